//! One world, and the panels that are drawn from it.

use panel_core::numeric::{Stream, add_scaled, is_stable};
use panel_core::{Design, Error, Matrix, Result};

use crate::factors::Factors;
use crate::frame::Frame;
use crate::loadings::Loadings;
use crate::shocks::Process;

const BURN_IN: usize = 30;
/// The correlation of a weak factor's loadings between any two series.
const WEAK_CORRELATION: f64 = 0.5;

#[derive(Clone, Debug)]
pub(crate) struct World {
    pub(crate) factors: Factors,
    /// Whether every draw has the factors' path of the data, and not a new one.
    pub(crate) keeps_factors: bool,
    pub(crate) loadings: Loadings,
    /// The error's, then one for each drawn series.
    pub(crate) processes: Vec<Process>,
    pub(crate) shocks: Matrix,
    /// The mean of the units' slopes, which is the truth.
    pub(crate) slopes: Vec<f64>,
    /// A root of their covariance.
    pub(crate) slope_root: Matrix,
    /// The deviation of the loadings on a further factor, in units of the shocks.
    pub(crate) weak_factor: f64,
    /// For each drawn series, whether it starts at its value in the data, where others have their mean there. A random
    /// walk does, so that a unit starts as far from its long run as it did.
    pub(crate) starts_as_in_data: Vec<bool>,
}

impl World {
    /// The user's model on a panel with new loadings, slopes and shocks.
    pub(crate) fn draw(&self, frame: &Frame, stream: &mut Stream) -> Result<Design> {
        let (sample, periods) = (&frame.sample, frame.nearest_period.len());
        let missing = Matrix::filled(periods, frame.outcome_series.cols(), f64::NAN);
        let weak = Vec::from_iter((0..BURN_IN + periods).map(|_| stream.normal()));
        let factors =
            if self.keeps_factors { self.factors.path.clone() } else { self.factors.draw(stream) };
        let mut errors = Matrix::zeros(periods, 0);
        // A unit outside the sample keeps its data, which a neighbour's spatial lag may read.
        let mut drawn = Vec::from_iter(frame.drawn.iter().map(|fixed| fixed.values.clone()));
        for (unit, &position) in sample.unit_positions().iter().enumerate() {
            let parts = self.unit_series(frame, unit, &factors, &weak, stream);
            errors.push_column(parts.col(0));
            let first =
                (0..sample.periods()).find(|&period| sample.mask().is_observed(period, unit));
            let first = sample.period_positions()[first.unwrap_or(0)];
            for (k, (values, fixed)) in drawn.iter_mut().zip(&frame.drawn).enumerate() {
                if fixed.is_constant[unit] {
                    continue;
                }
                let level = if self.starts_as_in_data[k] {
                    parts[(first, k + 1)] - fixed.values[(first, position)]
                        + fixed.effects[(first, unit)]
                } else {
                    frame.mean_in_sample(unit, parts.col(k + 1))
                };
                for period in (0..periods).filter(|&t| !fixed.values[(t, position)].is_nan()) {
                    values[(period, position)] =
                        fixed.effects[(period, unit)] + parts[(period, k + 1)] - level;
                }
            }
        }
        let design = frame.design.with_series(frame.series.drawn.iter().cloned().zip(drawn))?;
        let regressors: Vec<Matrix> =
            design.regressors().iter().map(|term| design.evaluate(term)).collect::<Result<_>>()?;
        let mut outcome = missing;
        for (unit, &position) in sample.unit_positions().iter().enumerate() {
            let deviation = self.slope_deviation(frame, stream);
            let series = outcome.col_mut(position);
            series.copy_from_slice(frame.outcome_series.col(position));
            self.write_outcome(frame, unit, &regressors, &deviation, errors.col(unit), series);
        }
        let design = design.with_series([(frame.series.outcome.clone(), outcome)])?;
        // Rows that were lost for their values would leave a selected sample.
        if frame.series.sample(&design)?.observations() < sample.observations() {
            return Err(Error::unusable(
                "a simulated panel lacks rows that the data have, since a term is not defined at the values drawn",
                "Make each term that is a function of several regressors beforehand, as a column",
            ));
        }
        Ok(design)
    }

    /// Periods × equations: the common component plus the idiosyncratic part.
    fn unit_series(
        &self,
        frame: &Frame,
        unit: usize,
        factors: &Matrix,
        weak: &[f64],
        stream: &mut Stream,
    ) -> Matrix {
        let length = weak.len();
        let rows = Vec::from_iter((0..=length).map(|_| stream.index(self.shocks.cols())));
        let common = factors * &self.loadings.draw(unit, stream);
        let shared = stream.normal();
        let mut parts = Matrix::zeros(length - BURN_IN, 0);
        for (k, process) in self.processes.iter().enumerate() {
            let weak_loading =
                self.weak_factor * stream.correlated(shared, WEAK_CORRELATION.sqrt());
            let (scale, own) = (
                process.scale * process.unit_scales[unit],
                (1.0 - process.feedback.powi(2)).sqrt(),
            );
            let mut series = vec![0.0; length];
            for t in 0..length {
                let shock = own * self.shocks[(k, rows[t + 1])]
                    + process.feedback * self.shocks[(0, rows[t])]
                    + weak_loading * weak[t];
                let period = frame.nearest_period[t.saturating_sub(BURN_IN)];
                let lags = process.roots.iter().zip(series[..t].iter().rev());
                let from_past: f64 = lags.map(|(root, value)| root * value).sum();
                series[t] = from_past + scale * process.period_scales[period] * shock;
            }
            let mut part = Vec::from_iter(frame.nearest_period.iter().map(|&t| common[(t, k)]));
            let level = frame.mean_in_sample(unit, &part);
            for (value, own) in part.iter_mut().zip(&series[BURN_IN..]) {
                *value += own - level;
            }
            parts.push_column(&part);
        }
        parts
    }

    /// One that would make the unit explode, or whose opposite would, is drawn in. The mean is then still zero.
    fn slope_deviation(&self, frame: &Frame, stream: &mut Stream) -> Vec<f64> {
        let normals = Vec::from_iter((0..self.slope_root.cols()).map(|_| stream.normal()));
        let deviation = self.slope_root.mul_vec(&normals);
        if !frame.series.is_dynamic() {
            return deviation;
        }
        let is_stable_at = |share: f64| {
            let mut slopes = self.slopes.clone();
            add_scaled(&mut slopes, share, &deviation);
            is_stable(frame.series.dynamics(&slopes))
        };
        let mut shares = (0..20).map(|step| 0.8f64.powi(step));
        let share =
            shares.find(|&share| is_stable_at(share) && is_stable_at(-share)).unwrap_or(0.0);
        let is_lag = frame.series.own_lags.iter().map(|lags| !lags.is_empty());
        deviation
            .iter()
            .zip(is_lag)
            .map(|(d, is_lag)| if is_lag { share * d } else { *d })
            .collect()
    }

    /// `series` holds the data. A row whose lags are missing keeps its value, and starts the rows after it.
    fn write_outcome(
        &self,
        frame: &Frame,
        unit: usize,
        regressors: &[Matrix],
        deviation: &[f64],
        errors: &[f64],
        series: &mut [f64],
    ) {
        let (position, is_dynamic) =
            (frame.sample.unit_positions()[unit], frame.series.is_dynamic());
        let mut slopes = self.slopes.clone();
        add_scaled(&mut slopes, 1.0, deviation);
        let dynamics = frame.series.dynamics(&slopes);
        let first = if is_dynamic { frame.sample.period_positions()[0] } else { 0 };
        for period in first.max(dynamics.len() - 1)..series.len() {
            let mut value = frame.outcome.effects[(period, unit)] + errors[period];
            for (k, fixed) in frame.regressors.iter().enumerate() {
                value -= self.slopes[k] * fixed.effects[(period, unit)];
                value -= deviation[k] * fixed.means[unit];
                if frame.series.own_lags[k].is_empty() {
                    value += slopes[k] * regressors[k][(period, position)];
                }
            }
            for (lag, coefficient) in
                dynamics.iter().enumerate().filter(|(_, c)| **c != 0.0).skip(1)
            {
                value -= coefficient * series[period - lag];
            }
            if !series[period].is_nan() && (!value.is_nan() || !is_dynamic) {
                series[period] = value;
            }
        }
    }
}
