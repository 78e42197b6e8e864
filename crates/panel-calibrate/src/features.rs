//! What is measured in a panel, the user's or a simulated one: its factors, and an equation for each series.

use panel_core::numeric::{dot, mean, sum_of_squares};
use panel_core::{Design, Error, Mask, Matrix, ModelData, Result, Sample, Within};
use panel_factors::{Components, Spectrum};

use crate::equation::{Equation, Regression, means_in_unit, typical};
use crate::rows::Rows;
use crate::series::Series;

const MOST_FACTORS: usize = 8;
const FEWEST_UNITS: usize = 8;
/// Above this root, principal components of the levels would find factors in independent random walks.
const NEAR_UNIT_ROOT: f64 = 0.85;

/// The choices that are made once on the user's panel, and then held in every simulated one.
#[derive(Clone, Debug)]
pub(crate) struct Method {
    pub(crate) series: Series,
    pub(crate) factors: usize,
    /// The number of lags in each autoregression.
    pub(crate) lag_order: usize,
    /// For each equation, whether its series is near a unit root before any factor is taken out.
    pub(crate) is_integrated: Vec<bool>,
    pub(crate) known_slopes: Option<Vec<f64>>,
    pub(crate) has_white_errors: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Features {
    pub(crate) rows: Rows,
    /// Periods × r.
    pub(crate) factors: Matrix,
    /// The outcome's, then one for each drawn series.
    pub(crate) equations: Vec<Equation>,
}

impl Method {
    /// Whether the factors come from first differences, as in Bai and Ng's PANIC.
    pub(crate) fn uses_differences(&self) -> bool {
        self.is_integrated.contains(&true)
    }

    /// Whether the panel can bear another factor.
    pub(crate) fn has_room(&self, sample: &Sample) -> bool {
        let periods = sample.mask().median_periods();
        self.factors < MOST_FACTORS.min(periods.saturating_sub(2) / 3).min(sample.units() / 4)
    }

    pub(crate) fn measure(&self, design: &Design) -> Result<Features> {
        let sample = self.series.sample(design)?;
        let (data, drawn) = self.series.within(&sample)?;
        let rows = Rows::of_order(&sample, self.lag_order, self.factors);
        check_rows(&rows)?;
        let mut start = vec![0.0; rows.order];
        if self.uses_differences() && rows.order > 0 {
            start[0] = 1.0;
        }
        let mut features =
            Features { rows, factors: Matrix::zeros(sample.periods(), 0), equations: Vec::new() };
        features.equations = self.equations(&sample, &data, &drawn, &features, &start)?;
        // The second extraction has better slopes, and weights from the idiosyncratic parts alone. With gaps
        // the units' levels take longer to settle.
        let extractions =
            if sample.mask().is_balanced() || self.uses_differences() { 2 } else { 4 };
        for _ in 0..if self.factors == 0 { 0 } else { extractions } {
            features.factors = self.extract(&sample, &features);
            features.equations = self.equations(&sample, &data, &drawn, &features, &start)?;
        }
        Ok(features)
    }

    fn equations(
        &self,
        sample: &Sample,
        data: &ModelData,
        drawn: &[Matrix],
        Features { rows, factors, .. }: &Features,
        start: &[f64],
    ) -> Result<Vec<Equation>> {
        let of_outcome = Regression {
            layout: sample,
            rows,
            outcome: &data.outcome,
            regressors: &data.regressors,
            known_slopes: self.known_slopes.as_deref(),
            is_white: self.has_white_errors,
        };
        // Differences would bias the slope of a lagged outcome far more than levels do.
        let outcome_start = if self.series.is_dynamic() || self.has_white_errors {
            vec![0.0; rows.order]
        } else {
            start.into()
        };
        let mut equations = vec![of_outcome.fit(factors, outcome_start)?];
        for outcome in drawn {
            let regression = Regression {
                outcome,
                regressors: &[],
                known_slopes: None,
                is_white: false,
                ..of_outcome
            };
            equations.push(regression.fit(factors, start.into())?);
        }
        Ok(equations)
    }

    /// Principal components of the composite error and the drawn series together, with less weight on noisy units.
    fn extract(&self, sample: &Sample, features: &Features) -> Matrix {
        let lag = usize::from(self.uses_differences() && features.rows.order > 0);
        let mut rows = Rows::of_order(sample, lag, 0);
        for (periods, taking_part) in rows.by_unit.iter_mut().zip(&features.rows.by_unit) {
            if taking_part.is_empty() {
                periods.clear();
            }
        }
        let (units, periods) = (rows.units(), rows.periods());
        let is_known =
            |t: usize, i: usize| rows.by_unit[units[i]].binary_search(&periods[t]).is_ok();
        let cells = (0..units.len()).flat_map(|i| (0..periods.len()).map(move |t| is_known(t, i)));
        let mask = Mask::from_cells(periods.len(), cells.collect());
        let change = |values: &Matrix, period: usize, unit: usize| {
            values[(period, unit)] - if lag == 1 { values[(period - 1, unit)] } else { 0.0 }
        };
        let mut variables = Vec::new();
        // A unit with gaps has lost its own periods' mean of the factors with its effect, and gets it back.
        let factor_means = Vec::from_iter(
            units.iter().map(|&unit| means_in_unit(&features.factors, sample, unit)),
        );
        for Equation { composite, residuals, loadings, .. } in &features.equations {
            let level = |(&unit, means): (&usize, &Vec<f64>)| {
                if lag == 1 { 0.0 } else { dot(means, loadings.col(unit)) }
            };
            let levels = Vec::from_iter(units.iter().zip(&factor_means).map(level));
            let spread = |(unit, periods): (usize, &Vec<usize>)| {
                let values = Vec::from_iter(periods.iter().map(|&t| change(residuals, t, unit)));
                (sum_of_squares(&values) / values.len().max(1) as f64).sqrt()
            };
            let spreads = Vec::from_iter(rows.by_unit.iter().enumerate().map(spread));
            let least = typical(&spreads, &rows).max(f64::MIN_POSITIVE);
            variables.push(Matrix::from_fn(periods.len(), units.len(), |t, i| {
                if mask.is_observed(t, i) {
                    (change(composite, periods[t], units[i]) + levels[i])
                        / spreads[units[i]].max(least)
                } else {
                    0.0
                }
            }));
        }
        let mut spectrum = Spectrum::new(&Vec::from_iter(&variables));
        let components = Components::without_loadings(&mut spectrum, &mask, self.factors);
        let mut factors = Matrix::zeros(sample.periods(), self.factors);
        for (series, basis) in factors.columns_mut().zip(components.basis().columns()) {
            for (&period, value) in periods.iter().zip(basis) {
                series[period] = value * (periods.len() as f64).sqrt();
            }
            if lag == 1 {
                for period in 1..series.len() {
                    series[period] += series[period - 1];
                }
            }
            let centre = mean(series);
            for value in series {
                *value -= centre;
            }
        }
        factors
    }
}

/// Nickell's bias in the root is about (1 + ρ)/T.
pub(crate) fn is_near_one(equation: &Equation, sample: &Sample) -> bool {
    let root: f64 = equation.roots.iter().sum();
    root + (1.0 + root) / sample.mask().median_periods() as f64 > NEAR_UNIT_ROOT
}

/// Whether the outcome is persistent enough to be taken for a series in levels.
pub(crate) fn is_near_unit_root(design: &Design) -> Result<bool> {
    let sample = design.sample().select()?;
    let rows = Rows::of_order(&sample, Rows::choose_order(&sample), 0);
    let outcome = Within::new(&sample).varying(design.outcome())?;
    check_rows(&rows)?;
    let regression = Regression {
        layout: &sample,
        rows: &rows,
        outcome: &outcome,
        regressors: &[],
        known_slopes: None,
        is_white: false,
    };
    let equation = regression.fit(&Matrix::zeros(sample.periods(), 0), vec![0.0; rows.order])?;
    Ok(is_near_one(&equation, &sample))
}

fn check_rows(rows: &Rows) -> Result<()> {
    let remedy = "A world needs more units, or longer ones";
    Error::unless_enough("units that are long enough", FEWEST_UNITS, rows.units().len(), remedy)
}

impl Features {
    /// The shocks of one equation over each unit's own scale.
    pub(crate) fn standardised(&self, equation: usize) -> Matrix {
        let Equation { innovations, scales, .. } = &self.equations[equation];
        Matrix::from_fn(innovations.rows(), innovations.cols(), |period, unit| {
            if scales[unit] > 0.0 { innovations[(period, unit)] / scales[unit] } else { 0.0 }
        })
    }

    /// The covariance of the units' estimated deviations from the mean slopes.
    pub(crate) fn slope_spread(&self) -> Matrix {
        let deviations = &self.equations[0].deviations;
        let all = Vec::from_iter(0..deviations.rows());
        let mut by_term = deviations.select(&all, &self.rows.units()).transpose();
        for values in by_term.columns_mut() {
            let centre = mean(values);
            for value in values {
                *value -= centre;
            }
        }
        by_term.t_mul(&by_term).scaled(1.0 / by_term.rows() as f64)
    }

    /// The correlation of an equation's shock with the outcome's shock of the period before.
    pub(crate) fn feedback(&self, equation: usize) -> f64 {
        let (errors, shocks) = (self.standardised(0), self.standardised(equation));
        let mut total = 0.0;
        for (unit, periods) in self.rows.by_unit.iter().enumerate() {
            for pair in periods.windows(2).filter(|pair| pair[1] == pair[0] + 1) {
                total += errors[(pair[0], unit)] * shocks[(pair[1], unit)];
            }
        }
        total / self.rows.count() as f64
    }

    pub(crate) fn kurtosis(&self, equation: usize) -> f64 {
        let shocks = self.standardised(equation).into_vec();
        let squares = Vec::from_iter(shocks.iter().map(|shock| shock * shock));
        self.rows.count() as f64 * sum_of_squares(&squares) / sum_of_squares(&shocks).powi(2)
    }

    /// The geometric mean of the units' scales in an equation.
    pub(crate) fn scale(&self, equation: usize) -> f64 {
        let scales = &self.equations[equation].scales;
        let logs = scales.iter().filter(|&&scale| scale > 0.0).map(|scale| scale.ln());
        mean(&Vec::from_iter(logs)).exp()
    }
}
