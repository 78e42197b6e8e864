//! The number of factors: they are added while the shocks that are left have one.

use panel_core::numeric::{Stream, sum_of_squares};
use panel_core::{Design, Matrix, ParameterEstimate, Result, Sample};
use panel_factors::{Criterion, Spectrum};

use crate::equation::Equation;
use crate::features::{Features, Method, is_near_one};
use crate::rows::Rows;
use crate::series::Series;

/// In standard deviations.
const OUTLIER: f64 = 2.5;
const EVIDENT_CORRELATION: f64 = 3.0;
const SHUFFLES: usize = 9;

impl Method {
    /// Adds factors until the shocks that are left have none. The shocks are white and on
    /// one scale, so neither persistence nor a noisy unit passes for a factor.
    pub(crate) fn choose(
        design: &Design,
        series: Series,
        by_instruments: Option<&[ParameterEstimate]>,
    ) -> Result<Self> {
        let sample = series.sample(design)?;
        let mut method = Self {
            series,
            factors: 0,
            lag_order: Rows::choose_order(&sample),
            is_integrated: Vec::new(),
            known_slopes: None,
            has_white_errors: false,
        };
        let mut features = method.measure(design)?;
        let is_near_one = |equation: &Equation| is_near_one(equation, &sample);
        method.is_integrated = features.equations.iter().map(is_near_one).collect();
        while method.has_room(&sample) && leaves_a_factor(&features, &sample) {
            let next = Self { factors: method.factors + 1, ..method.clone() };
            let Ok(measured) = next.measure(design) else { break };
            (method, features) = (next, measured);
        }
        let differs = |(estimate, slope): (&ParameterEstimate, &f64)| {
            (estimate.value - slope).abs()
                > estimate.distribution.critical_value(95.0) * estimate.std_error
        };
        if let Some(estimates) = by_instruments
            && estimates.iter().zip(&features.equations[0].slopes).any(differs)
        {
            method.known_slopes = Some(estimates.iter().map(|estimate| estimate.value).collect());
        }
        Ok(method)
    }
}

/// Onatski's rule needs a run of eigenvalues from the noise, which a small or ragged panel lacks. There the largest
/// eigenvalue is set against those of shuffled shocks, as in Horn's (1965) parallel analysis.
fn leaves_a_factor(features: &Features, sample: &Sample) -> bool {
    let (units, periods) = (features.rows.units(), features.rows.periods());
    let tamed = |equation| tamed(features.standardised(equation).select(&periods, &units));
    let shocks = Vec::from_iter((0..features.equations.len()).map(tamed));
    let (taken, length) = (
        features.factors.cols() + sample.design().unit_parameters() + features.rows.order,
        sample.mask().median_periods(),
    );
    let room = length.min(units.len()).saturating_sub(taken + Criterion::Edge.spare_eigenvalues());
    // Residuals have their variance in fewer directions than shuffled ones, so their eigenvalues are larger.
    let inflation = length as f64 / length.saturating_sub(taken).max(1) as f64;
    let has_one = |shocks: &[Matrix]| {
        let mut spectrum = Spectrum::new(&Vec::from_iter(shocks));
        let by_chance =
            (0..SHUFFLES).map(|index| largest_when_shuffled(shocks, &mut Stream::new(0, index)));
        Criterion::Edge.choose(&mut spectrum, room.clamp(1, 4)) > 0
            || spectrum.eigenvalues(1)[0] > inflation * by_chance.fold(0.0, f64::max)
    };
    // The error may have a factor of its own, which the other series would drown.
    has_one(&shocks) || has_one(&shocks[..1]) || shocks.iter().any(move_together)
}

/// Pesaran's CD test, on one side. Gaps do not weaken it, as they do an eigenvalue.
fn move_together(shocks: &Matrix) -> bool {
    let (mut products, mut variance) = (0.0, 0.0);
    for values in shocks.transpose().columns() {
        let squares = sum_of_squares(values);
        products += values.iter().sum::<f64>().powi(2) - squares;
        variance +=
            2.0 * (squares * squares - values.iter().map(|value| value.powi(4)).sum::<f64>());
    }
    products > EVIDENT_CORRELATION * variance.sqrt()
}

/// An outlier is no factor, and nor is a volatile period.
fn tamed(shocks: Matrix) -> Matrix {
    let mut by_period = shocks.transpose();
    for values in by_period.columns_mut() {
        for value in values.iter_mut() {
            *value = value.clamp(-OUTLIER, OUTLIER);
        }
        let count = values.iter().filter(|&&value| value != 0.0).count();
        let scale = (sum_of_squares(values) / count.max(1) as f64).sqrt().max(f64::MIN_POSITIVE);
        for value in values {
            *value /= scale;
        }
    }
    by_period.transpose()
}

/// Each unit's periods are shuffled, the same way in all its series.
fn largest_when_shuffled(shocks: &[Matrix], stream: &mut Stream) -> f64 {
    let mut shuffled = shocks.to_vec();
    for (unit, series) in shocks[0].columns().enumerate() {
        let periods = Vec::from_iter((0..series.len()).filter(|&period| series[period] != 0.0));
        for last in 1..periods.len() {
            let other = stream.index(last + 1);
            for values in &mut shuffled {
                values.col_mut(unit).swap(periods[last], periods[other]);
            }
        }
    }
    Spectrum::new(&Vec::from_iter(&shuffled)).eigenvalues(1)[0]
}
