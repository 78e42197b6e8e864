//! Westerlund's (2007) four tests of no error correction, as xtwest computes them, with a wild bootstrap over the periods.

use panel_core::numeric::{Cholesky, add_scaled, dot, mean, parallel, series_moments};
use panel_core::{Matrix, Result};

use crate::panic::Panic;
use crate::series::{last_t_ratio, random_signs, share_beyond, slopes_of};

pub(crate) const NAMES: [&str; 4] = ["Gt", "Ga", "Pt", "Pa"];
const FEWEST_DEGREES: usize = 5;

/// The paper's Table 1 for one regressor: the means and the variances, by the number of deterministic terms.
const MOMENTS: [[[f64; 4]; 2]; 3] = [
    [[-0.9763, -3.8022, -0.5105, -1.0263], [1.0823, 20.6868, 1.3624, 8.3827]],
    [[-1.7776, -7.1423, -1.4476, -4.2303], [0.8071, 29.6336, 0.9885, 19.7090]],
    [[-2.3664, -12.0116, -2.1124, -8.9326], [0.6603, 46.2420, 0.7649, 37.5948]],
];
/// Those of xtwest's option `westerlund`, with a trend.
const ORIGINAL_MOMENTS: [[f64; 4]; 2] =
    [[-2.356, -11.8978, -2.1128, -8.9536], [0.6450, 44.2471, 0.7371, 35.6802]];

/// Series are periods × units on the calendar, with NaN in the gaps.
pub(crate) struct Westerlund {
    pub(crate) regressors: Vec<Matrix>,
    /// 0, a constant, or a trend too.
    pub(crate) deterministic: usize,
    /// The least and the most.
    pub(crate) lags: [usize; 2],
    pub(crate) leads: [usize; 2],
    pub(crate) window: usize,
    /// Whether it follows the paper's own table, which counts rows in place of degrees of freedom.
    pub(crate) is_original: bool,
}

pub(crate) struct Statistics {
    pub(crate) values: [f64; 4],
    /// Each unit's lags and leads, or `None` if it is too short.
    pub(crate) orders: Vec<Option<[usize; 2]>>,
}

struct Regression {
    speed: f64,
    t_ratio: f64,
    squares: f64,
    level_squares: f64,
    rows: usize,
    df: usize,
    /// The paper's `aᵢ(1)`.
    scale: f64,
}

/// A negative `lag` is a lead.
fn lagged(series: &[f64], lag: isize) -> Vec<f64> {
    let (mut lagged, shift) = (vec![f64::NAN; series.len()], lag.unsigned_abs().min(series.len()));
    let (kept, (from, to)) = (series.len() - shift, if lag < 0 { (shift, 0) } else { (0, shift) });
    lagged[to..to + kept].copy_from_slice(&series[from..from + kept]);
    lagged
}

fn changes(series: &[f64]) -> Vec<f64> {
    [f64::NAN].into_iter().chain(series.windows(2).map(|pair| pair[1] - pair[0])).collect()
}

/// Least squares of the last column on the others, over the rows that have them all. Also says which those are.
fn least_squares(columns: &[Vec<f64>]) -> Option<(Cholesky, Vec<usize>)> {
    let mut totals = vec![0.0; columns[0].len()];
    for column in columns {
        add_scaled(&mut totals, 1.0, column);
    }
    let rows = Vec::from_iter((0..totals.len()).filter(|&t| !totals[t].is_nan()));
    if rows.len() + 1 < columns.len() + FEWEST_DEGREES {
        return None;
    }
    let mut kept = Vec::with_capacity(rows.len() * columns.len());
    for column in columns {
        kept.extend(rows.iter().map(|&t| column[t]));
    }
    Some((Cholesky::new(&series_moments(&Vec::from_iter(kept.chunks(rows.len())))).ok()?, rows))
}

/// Bartlett's, about `centre`.
fn long_run_variance(series: &[f64], centre: f64, window: usize) -> f64 {
    let filled = Vec::from_iter(
        series.iter().map(|value| if value.is_nan() { 0.0 } else { value - centre }),
    );
    let term = |lag: usize| {
        (1.0 - lag as f64 / (window + 1) as f64)
            * dot(&filled[lag..], &filled[..filled.len() - lag])
    };
    (term(0) + 2.0 * (1..=window.min(filled.len())).map(term).sum::<f64>())
        / series.iter().filter(|value| !value.is_nan()).count() as f64
}

impl Westerlund {
    fn regressors_changes(&self, unit: usize, [lags, leads]: [usize; 2]) -> Vec<Vec<f64>> {
        let of_regressor = |x: &Matrix| {
            let changes = changes(x.col(unit));
            (-(leads as isize)..=lags as isize).map(move |lag| lagged(&changes, lag))
        };
        self.regressors.iter().flat_map(of_regressor).collect()
    }

    /// So many of a constant and a trend.
    fn powers(&self, count: usize) -> impl Iterator<Item = Vec<f64>> {
        (0..count).map(|power| {
            (0..self.regressors[0].rows())
                .map(|t| if power == 0 { 1.0 } else { t as f64 })
                .collect()
        })
    }

    fn regress(&self, outcome: &[f64], unit: usize, orders: [usize; 2]) -> Option<Regression> {
        let (mut change, mut columns) = (changes(outcome), self.regressors_changes(unit, orders));
        let first_of_core = columns.len();
        columns.extend(self.powers(self.deterministic));
        columns.extend(self.regressors.iter().map(|x| lagged(x.col(unit), 1)));
        columns.extend((1..=orders[0]).map(|lag| lagged(&change, lag as isize)));
        columns.extend([lagged(outcome, 1), change.clone()]);
        let (root, rows) = least_squares(&columns)?;
        let (slopes, last) = (slopes_of(&root), columns.len() - 1);

        // The composite error keeps the regressors' changes, so it exists in the last periods too.
        let mut composite = change.clone();
        for (slope, column) in slopes.iter().zip(&columns).skip(first_of_core) {
            add_scaled(&mut composite, -slope, column);
        }
        let mut centre = 0.0;
        if self.is_original {
            [composite, change] =
                [composite, change].map(|series| rows.iter().map(|&t| series[t]).collect());
        } else if self.deterministic == 2 {
            centre = mean(&Vec::from_iter(change.iter().copied().filter(|value| !value.is_nan())));
        }
        let df = rows.len() - last;
        Some(Regression {
            speed: slopes[last - 1],
            t_ratio: last_t_ratio(&root, if self.is_original { rows.len() } else { df }),
            squares: root.lower()[(last, last)].powi(2),
            level_squares: root.lower()[(last - 1, last - 1)].powi(2),
            scale: (long_run_variance(&composite, 0.0, self.window)
                / long_run_variance(&change, centre, self.window))
            .sqrt(),
            rows: rows.len(),
            df,
        })
    }

    /// By Akaike's criterion, with each candidate on its own rows as in xtwest. The larger orders win a tie.
    fn best_fit(&self, outcome: &[f64], unit: usize) -> Option<([usize; 2], Regression)> {
        let criterion = |([lags, leads], fit): &([usize; 2], Regression)| {
            let (rows, variance) = (fit.rows as f64, fit.squares / fit.rows as f64);
            if self.is_original {
                variance.ln()
                    + 2.0 * (lags + leads + self.deterministic + 1) as f64
                        / (outcome.len() - self.lags[1] - self.leads[1]) as f64
            } else {
                rows * ((std::f64::consts::TAU * variance).ln() + 1.0)
                    + 2.0 * (fit.rows - fit.df) as f64
            }
        };
        let with_leads =
            |lags: usize| (self.leads[0]..=self.leads[1]).rev().map(move |leads| [lags, leads]);
        let candidates = (self.lags[0]..=self.lags[1]).rev().flat_map(with_leads);
        let fits =
            candidates.filter_map(|orders| Some((orders, self.regress(outcome, unit, orders)?)));
        fits.min_by(|a, b| criterion(a).total_cmp(&criterion(b)))
    }

    /// `None` if under three units are long enough.
    pub(crate) fn statistics(&self, outcome: &Matrix) -> Option<Statistics> {
        let best =
            Vec::from_iter((0..outcome.cols()).map(|unit| self.best_fit(outcome.col(unit), unit)));
        let (orders, count) = (
            Vec::from_iter(best.iter().map(|best| Some(best.as_ref()?.0))),
            best.iter().flatten().count(),
        );
        if count < 3 {
            return None;
        }
        let size =
            |fit: &Regression| if self.is_original { fit.rows as f64 } else { fit.df as f64 };
        let group_mean = |of: &dyn Fn(&Regression) -> f64| {
            best.iter().flatten().map(|(_, fit)| of(fit)).sum::<f64>() / count as f64
        };
        let (gt, ga) =
            (group_mean(&|fit| fit.t_ratio), group_mean(&|fit| size(fit) * fit.speed / fit.scale));

        let usual =
            [0, 1].map(|k| orders.iter().flatten().map(|orders| orders[k]).sum::<usize>() / count);
        let at_usual = |(unit, best): (usize, Option<([usize; 2], Regression)>)| match best? {
            (orders, fit) if orders == usual => Some(fit),
            _ => self.regress(outcome.col(unit), unit, usual),
        };
        let pooled = Vec::from_iter(best.into_iter().enumerate().filter_map(at_usual));
        let pooled_mean =
            |of: &dyn Fn(&Regression) -> f64| mean(&Vec::from_iter(pooled.iter().map(of)));
        let level_squares = pooled_mean(&|fit| fit.level_squares);
        let speed = pooled_mean(&|fit| fit.speed * fit.level_squares / fit.scale) / level_squares;
        let variance = pooled_mean(&|fit| fit.squares / size(fit) / fit.scale.powi(2))
            / (level_squares * pooled.len() as f64);
        Some(Statistics {
            values: [gt, ga, speed / variance.sqrt(), pooled_mean(&size) * speed],
            orders,
        })
    }

    /// The statistics as standard normal ones for independent units. The paper's moments are here for one regressor.
    pub(crate) fn standardised(&self, found: &Statistics) -> Option<[f64; 4]> {
        let is_original = self.is_original && self.deterministic == 2;
        let [means, variances] =
            if is_original { ORIGINAL_MOMENTS } else { MOMENTS[self.deterministic] };
        let root = (found.orders.iter().flatten().count() as f64).sqrt();
        let of = |k: usize| {
            (found.values[k] * if k == 2 { 1.0 } else { root } - root * means[k])
                / variances[k].sqrt()
        };
        (self.regressors.len() == 1).then(|| [0, 1, 2, 3].map(of))
    }

    /// Each draw gives all the units' errors of a period one random sign, which keeps their dependence and their gaps. The
    /// regressors stay as they are. Any moving average that `panic` found takes the place of the outcome's lags.
    pub(crate) fn p_values(
        &self,
        outcome: &Matrix,
        found: &Statistics,
        draws: usize,
        seed: u64,
        panic: Option<&Panic>,
    ) -> Result<[f64; 4]> {
        let has_lags = panic.is_none_or(|panic| panic.moving_average.is_none());
        let under_null = |unit: usize| {
            let (series, orders) = (outcome.col(unit), found.orders[unit]?);
            let (change, mut columns) = (changes(series), self.regressors_changes(unit, orders));
            columns.extend(self.powers(self.deterministic / 2));
            let given = columns.len();
            if has_lags {
                columns.extend((1..=orders[0]).map(|lag| lagged(&change, lag as isize)));
            }
            columns.push(change);
            let (root, rows) = least_squares(&columns)?;
            let (slopes, mut steps) = (slopes_of(&root), Vec::new());
            let leverage = (rows.len() as f64 / (rows.len() - slopes.len()) as f64).sqrt();
            // Outside the regression's rows, the outcome follows the regressors at their lasting effects.
            let (terms, damping) =
                (orders[0] + orders[1] + 1, (1.0 - slopes[given..].iter().sum::<f64>()).max(0.1));
            let effects = Vec::from_iter(
                slopes
                    .chunks(terms)
                    .take(self.regressors.len())
                    .map(|slopes| slopes.iter().sum::<f64>() / damping),
            );
            let seen = Vec::from_iter((0..series.len()).filter(|&t| !series[t].is_nan()));
            for pair in seen.windows(2) {
                let (t, change) = (pair[1], series[pair[1]] - series[pair[0]]);
                let fitted = |count: usize| {
                    slopes[..count]
                        .iter()
                        .zip(&columns)
                        .map(|(slope, column)| slope * column[t])
                        .sum::<f64>()
                };
                let is_row = rows.binary_search(&t).is_ok();
                let lasting: f64 = effects
                    .iter()
                    .zip(&self.regressors)
                    .map(|(effect, x)| effect * (x[(t, unit)] - x[(pair[0], unit)]))
                    .sum();
                steps.push(if is_row {
                    (t, true, fitted(given), leverage * (change - fitted(slopes.len())))
                } else {
                    (t, false, lasting, change - lasting)
                });
            }
            let errors = Vec::from_iter(steps.iter().map(|step| step.3));
            let carried = panic.and_then(|panic| panic.carried(&seen[1..], &errors));
            Some((seen[0], steps, slopes[given..].to_vec(), carried))
        };
        let models = Vec::from_iter((0..outcome.cols()).map(under_null));
        let draw = |draw: usize| {
            let (signs, mut drawn) = (
                random_signs(outcome.rows(), seed, draw),
                Matrix::filled(outcome.rows(), outcome.cols(), f64::NAN),
            );
            for (series, model) in drawn.columns_mut().zip(&models) {
                let Some((first, steps, slopes, carried)) = model else { continue };
                let mut level = 0.0;
                series[*first] = level;
                for (step, &(t, is_row, given, error)) in steps.iter().enumerate() {
                    let of_lags = || {
                        slopes
                            .iter()
                            .zip(1..)
                            .map(|(slope, lag)| slope * (series[t - lag] - series[t - lag - 1]))
                            .sum::<f64>()
                    };
                    level += signs[t] * error + given + if is_row { of_lags() } else { 0.0 };
                    if let Some(carried) = carried {
                        level += (signs[t - 1] - signs[t]) * carried[step];
                    }
                    series[t] = level;
                }
            }
            if panel_core::interrupt::is_requested() { None } else { self.statistics(&drawn) }
        };
        let null = parallel::map(draws, 200 * outcome.as_slice().len(), draw);
        panel_core::interrupt::check()?;
        Ok([0, 1, 2, 3].map(|k| {
            share_beyond(null.iter().flatten().map(|draw| draw.values[k] <= found.values[k]))
        }))
    }
}
