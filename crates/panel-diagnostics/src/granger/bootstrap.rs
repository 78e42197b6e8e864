//! Draws under the null, from each unit's vector autoregression.
//!
//! The outcome follows its own lags, and each cause its own and the outcome's. A draw gives all the errors of a period one
//! random sign, which keeps their correlation between units and between variables. The causes are drawn again too, since
//! one that responds to the outcome biases the slopes of a short panel.

use panel_core::numeric::{add_scaled, is_stable, parallel};
use panel_core::{Matrix, ModelData, Result, Term, Within, interrupt};
use panel_regress::UnitRegression;

use super::model::{Model, Pooled};
use crate::series::random_signs;

/// The draws that measure the bias of the autoregressions. Their noise is a seventh of a slope's standard error.
const BIAS_DRAWS: usize = 50;
/// A correction that would make a series explosive is cut back in so many steps.
const CUTS: usize = 20;

/// The statistics of one draw.
pub(super) struct Draw {
    pub(super) z_tilde: f64,
    pub(super) pooled: Option<Pooled>,
}

/// For each variable, its slopes as lags × units. A cause has those of the outcome's lags first.
type Slopes = Vec<Matrix>;

/// The outcome and the causes in the current period, and their lags, with the effects and the averages removed.
#[derive(Clone)]
struct Variables {
    current: Vec<Matrix>,
    lagged: Vec<Matrix>,
}

struct Autoregression<'a> {
    model: &'a Model,
    within: Within<'a>,
    data: Variables,
}

pub(super) fn draws(model: &Model, causes: &[Term], count: usize, seed: u64) -> Result<Vec<Draw>> {
    let system = Autoregression::new(model, causes)?;
    let slopes = system.corrected_slopes(seed, count);
    let errors = system.errors(&slopes);
    let draw = |draw: usize| {
        if interrupt::is_requested() {
            return None;
        }
        let Variables { mut current, lagged } = system.draw(&slopes, &errors, seed, draw);
        let data = ModelData::new(current.swap_remove(0), lagged);
        Some(Draw {
            z_tilde: model.standardised(&model.walds(&data))[2],
            pooled: model.pooled(data),
        })
    };
    let draws = parallel::map(count, system.work(), draw);
    interrupt::check()?;
    Ok(draws.into_iter().flatten().collect())
}

impl<'a> Autoregression<'a> {
    fn new(model: &'a Model, causes: &[Term]) -> Result<Self> {
        let (sample, within) = (&model.averages.sample, model.averages.within());
        let mut current = vec![model.data.outcome.clone()];
        for cause in causes {
            // A cause may be missing in a spell's last row, which no lag reads. Its value before stands in.
            let (known, mut values) =
                (sample.design().evaluate(cause)?, sample.values(&cause.lagged(1))?);
            for (unit, series) in values.columns_mut().enumerate() {
                let known = known.col(sample.unit_positions()[unit]);
                for (t, &position) in sample.period_positions().iter().enumerate() {
                    if sample.mask().is_observed(t, unit) && known[position].is_finite() {
                        series[t] = known[position];
                    }
                }
            }
            if let Some(weights) = sample.weights() {
                weights.apply(&mut values);
            }
            within.remove(&mut values);
            current.push(values);
        }
        Ok(Self {
            model,
            within,
            data: Variables { current, lagged: model.data.regressors.clone() },
        })
    }

    fn work(&self) -> usize {
        100 * self.data.lagged.len() * self.model.averages.sample.observations()
    }

    /// The places among the lags of those in a variable's equation.
    fn lags_in(&self, variable: usize) -> Vec<usize> {
        let lags = self.model.lags;
        let of_outcome = if variable == 0 { 0..0 } else { 0..lags };
        of_outcome.chain(variable * lags..(variable + 1) * lags).collect()
    }

    /// Least squares in each unit. One whose lags are collinear has zeros.
    fn fit(&self, data: &Variables) -> Slopes {
        let of_variable = |(variable, values): (usize, &Matrix)| {
            let places = self.lags_in(variable);
            let mut slopes = Matrix::zeros(places.len(), values.cols());
            for (unit, slopes) in slopes.columns_mut().enumerate() {
                let lags = Vec::from_iter(places.iter().map(|&k| data.lagged[k].col(unit)));
                if let Ok(fit) = UnitRegression::least_squares(values.col(unit), &lags) {
                    slopes.copy_from_slice(&fit.slopes);
                }
            }
            slopes
        };
        data.current.iter().enumerate().map(of_variable).collect()
    }

    /// Kilian's (1998) bootstrap after bootstrap. Least squares understates persistence, and draws at its slopes would
    /// understate the bias of the tests. These draws have the streams from `first_draw` on.
    fn corrected_slopes(&self, seed: u64, first_draw: usize) -> Slopes {
        let mut slopes = self.fit(&self.data);
        let errors = self.errors(&slopes);
        let refits = parallel::map(BIAS_DRAWS, self.work(), |draw| {
            self.fit(&self.draw(&slopes, &errors, seed, first_draw + draw))
        });
        for (variable, slopes) in slopes.iter_mut().enumerate() {
            let mut corrections = slopes.clone();
            for refit in &refits {
                add_scaled(
                    corrections.as_mut_slice(),
                    -1.0 / BIAS_DRAWS as f64,
                    refit[variable].as_slice(),
                );
            }
            for (slopes, correction) in slopes.columns_mut().zip(corrections.columns()) {
                correct(slopes, correction, self.model.lags);
            }
        }
        slopes
    }

    fn errors(&self, slopes: &Slopes) -> Vec<Matrix> {
        let mut errors = self.data.current.clone();
        for (variable, errors) in errors.iter_mut().enumerate() {
            let places = self.lags_in(variable);
            for (unit, series) in errors.columns_mut().enumerate() {
                for (slope, &k) in slopes[variable].col(unit).iter().zip(&places) {
                    add_scaled(series, -slope, self.data.lagged[k].col(unit));
                }
            }
        }
        errors
    }

    fn draw(&self, slopes: &Slopes, errors: &[Matrix], seed: u64, draw: usize) -> Variables {
        let (sample, lags) = (&self.model.averages.sample, self.model.lags);
        let (positions, signs) =
            (sample.period_positions(), random_signs(sample.periods(), seed, draw));
        let spent = (self.within.unit_rank() + lags) as f64;

        // These first hold how far the variables move from the data's.
        let zeros = |count| vec![Matrix::zeros(sample.periods(), sample.units()); count];
        let (mut current, mut lagged) = (zeros(errors.len()), zeros(self.data.lagged.len()));
        for (variable, moves) in current.iter_mut().enumerate() {
            let places = self.lags_in(variable);
            for (unit, moves) in moves.columns_mut().enumerate() {
                let periods = sample.mask().periods_of(unit) as f64;
                let leverage = (periods / (periods - spent).max(1.0)).sqrt();
                for t in (0..moves.len()).filter(|&t| sample.mask().is_observed(t, unit)) {
                    for lag in
                        (1..=lags.min(t)).filter(|&lag| positions[t] - positions[t - lag] == lag)
                    {
                        lagged[variable * lags + lag - 1][(t, unit)] = moves[t - lag];
                    }
                    moves[t] = (signs[t] * leverage - 1.0) * errors[variable][(t, unit)];
                    for (slope, &k) in slopes[variable].col(unit).iter().zip(&places) {
                        moves[t] += slope * lagged[k][(t, unit)];
                    }
                }
            }
        }
        self.within.by_unit().remove_from_each(current.iter_mut().chain(&mut lagged));
        let data = self.data.current.iter().chain(&self.data.lagged);
        for (moves, values) in current.iter_mut().chain(&mut lagged).zip(data) {
            add_scaled(moves.as_mut_slice(), 1.0, values.as_slice());
        }
        Variables { current, lagged }
    }
}

/// Adds as much of the correction as leaves the variable stationary. Its own `lags` have the last slopes.
fn correct(slopes: &mut [f64], correction: &[f64], lags: usize) {
    for cut in (1..=CUTS).rev() {
        let mut moved = slopes.to_vec();
        add_scaled(&mut moved, cut as f64 / CUTS as f64, correction);
        let own_lags = moved[moved.len() - lags..].iter().map(|slope| -slope);
        if is_stable([1.0].into_iter().chain(own_lags).collect()) {
            slopes.copy_from_slice(&moved);
            return;
        }
    }
}
