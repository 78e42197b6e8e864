//! Pesaran's (2007) CIPS test for unit roots under cross-section dependence.

use panel_core::numeric::{Cholesky, Stream, dot, mean, parallel};
use panel_core::{DEFAULT_SEED, Layout, Matrix, Test};

const DRAWS: usize = 999;
/// The null distribution hardly changes beyond this many units.
const SIMULATED_UNITS: usize = 300;
/// With fewer degrees of freedom a unit's t statistic has wild tails.
const FEWEST_DEGREES: usize = 5;

/// The CIPS test for one sample, with its null distribution simulated on that sample's units, periods and gaps.
#[derive(Clone, Debug)]
pub struct Cips {
    lags: usize,
    trend: bool,
    units: Vec<UnitPeriods>,
    /// Each period's place in the calendar.
    positions: Vec<usize>,
    null_draws: Vec<f64>,
}

/// The periods that one unit contributes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct UnitPeriods {
    /// Those that have all the lags, and so are rows of its regression.
    rows: Vec<usize>,
    /// Those in which it was also seen in the sample's previous period, however long ago that was.
    steps: Vec<usize>,
}

impl UnitPeriods {
    fn new(layout: &Layout, unit: usize, lags: usize) -> Self {
        let (mask, positions) = (layout.mask(), layout.period_positions());
        let has_lags = |&t: &usize| {
            positions[t] - positions[t - lags - 1] == lags + 1
                && (t - lags - 1..=t).all(|s| mask.is_observed(s, unit))
        };
        let is_step = |&t: &usize| mask.is_observed(t - 1, unit) && mask.is_observed(t, unit);
        Self {
            rows: (lags.saturating_add(1)..layout.periods()).filter(has_lags).collect(),
            steps: (1..layout.periods()).filter(is_step).collect(),
        }
    }
}

impl Cips {
    /// Each unit's regression has a constant, this many lagged differences and, if asked, a trend.
    pub fn new(layout: &Layout, lags: usize, trend: bool, seed: Option<u64>) -> Self {
        let units = (0..layout.units()).map(|unit| UnitPeriods::new(layout, unit, lags)).collect();
        let positions = layout.period_positions().to_vec();
        let mut cips = Self { lags, trend, units, positions, null_draws: Vec::new() };
        // A regression has each lagged difference twice: the unit's own, and the mean's.
        if cips.units.iter().any(|unit| unit.rows.len() / 2 > lags) {
            cips.null_draws = cips.simulate_null(seed.unwrap_or(DEFAULT_SEED));
        }
        cips
    }

    /// Tests a variable of the sample, unless its units are too short or constant.
    pub fn test(&self, values: &Matrix, on: &str) -> Option<Test> {
        if self.null_draws.is_empty() {
            return None;
        }
        let statistic = self.statistic(values)?;
        let as_low = self.null_draws.iter().filter(|&&draw| draw <= statistic).count();
        let p_value = (1 + as_low) as f64 / (1 + self.null_draws.len()) as f64;
        let test = Test::new("cips", on, "every unit has a unit root", statistic, p_value);
        Some(test.titled("CIPS").variant(if self.trend { "trend" } else { "drift" }))
    }

    fn simulate_null(&self, seed: u64) -> Vec<f64> {
        // The units are taken in order of their periods, so that the draws do not depend on their names.
        let mut sorted = Vec::from_iter(&self.units);
        sorted.sort();
        let count = sorted.len().min(SIMULATED_UNITS);
        let simulated = Self {
            units: (0..count).map(|k| sorted[k * sorted.len() / count].clone()).collect(),
            positions: self.positions.clone(),
            null_draws: Vec::new(),
            ..*self
        };
        let draws = parallel::map(DRAWS, 50 * count * self.positions.len(), |draw| {
            if panel_core::interrupt::is_requested() {
                return None;
            }
            simulated.statistic(&simulated.random_walks(&mut Stream::new(seed, draw)))
        });
        draws.into_iter().flatten().collect()
    }

    /// A random walk for each unit, whose steps have one common factor. A step over a period that the
    /// whole sample misses has a larger variance.
    fn random_walks(&self, stream: &mut Stream) -> Matrix {
        let positions = &self.positions;
        let factor = Vec::from_iter(positions.iter().map(|_| stream.normal()));
        let mut walks = Matrix::zeros(positions.len(), self.units.len());
        for walk in walks.columns_mut() {
            let mut level = 0.0;
            for t in 1..positions.len() {
                let span = (positions[t] - positions[t - 1]) as f64;
                level += span.sqrt() * (factor[t] + stream.normal());
                walk[t] = level;
            }
        }
        walks
    }

    /// The mean over units of the t statistic on the lagged level, unless fewer than two have one.
    fn statistic(&self, values: &Matrix) -> Option<f64> {
        let common = self.common_regressors(values);
        let regressors = common.len() + self.lags + 1;
        let mut moments = Matrix::zeros(regressors + 1, regressors + 1);
        let mut cholesky = Cholesky::identity(regressors + 1);
        let mut columns = Vec::new();
        let (mut total, mut count) = (0.0, 0);
        for (y, UnitPeriods { rows, .. }) in values.columns().zip(&self.units) {
            if rows.len() <= regressors + FEWEST_DEGREES {
                continue;
            }
            self.fill_regression(&mut columns, y, rows, &common);
            for (j, first) in columns.chunks_exact(rows.len()).enumerate() {
                for (k, second) in columns.chunks_exact(rows.len()).take(j + 1).enumerate() {
                    moments[(j, k)] = dot(first, second);
                }
            }
            // The lagged level and then the outcome come last, so the factorisation ends in the t statistic.
            if cholesky.refactor(moments.as_slice()) {
                let lower = cholesky.lower();
                let degrees = (rows.len() - regressors - 1) as f64;
                total += lower[(regressors, regressors - 1)] / lower[(regressors, regressors)]
                    * degrees.sqrt();
                count += 1;
            }
        }
        if count < 2 { None } else { Some(total / f64::from(count)) }
    }

    /// Writes the centred columns of one unit's regression, end to end: the common regressors, its lagged
    /// differences, its lagged level, and its difference.
    fn fill_regression(
        &self,
        columns: &mut Vec<f64>,
        y: &[f64],
        rows: &[usize],
        common: &[Vec<f64>],
    ) {
        columns.clear();
        for series in common {
            columns.extend(rows.iter().map(|&t| series[t]));
        }
        for lag in 1..=self.lags {
            columns.extend(rows.iter().map(|&t| y[t - lag] - y[t - lag - 1]));
        }
        columns.extend(rows.iter().map(|&t| y[t - 1]));
        columns.extend(rows.iter().map(|&t| y[t] - y[t - 1]));
        for column in columns.chunks_exact_mut(rows.len()) {
            let centre = mean(column);
            for value in column {
                *value -= centre;
            }
        }
    }

    /// The mean difference and its lags, the mean lagged level, and any trend.
    fn common_regressors(&self, values: &Matrix) -> Vec<Vec<f64>> {
        let periods = values.rows();
        let mut common = vec![vec![0.0; periods]; self.lags.min(periods) + 1];
        let mut counts = vec![0.0f64; periods];
        for (y, UnitPeriods { rows, .. }) in values.columns().zip(&self.units) {
            for &t in rows {
                counts[t] += 1.0;
            }
            for (lag, totals) in common.iter_mut().enumerate() {
                for &t in rows {
                    totals[t] += y[t - lag] - y[t - lag - 1];
                }
            }
        }
        for totals in &mut common {
            for (total, count) in totals.iter_mut().zip(&counts) {
                *total /= count.max(1.0);
            }
        }
        common.push(self.mean_lagged_level(values));
        if self.trend {
            common.push(self.positions.iter().map(|&position| position as f64).collect());
        }
        common
    }

    /// It is built up from the mean changes, so that it does not jump when a unit enters or leaves.
    fn mean_lagged_level(&self, values: &Matrix) -> Vec<f64> {
        let mut changes = vec![(0.0, 0.0f64); values.rows()];
        for (y, UnitPeriods { steps, .. }) in values.columns().zip(&self.units) {
            for &t in steps {
                let (total, count) = &mut changes[t];
                *total = *total + y[t] - y[t - 1];
                *count += 1.0;
            }
        }
        let mut lagged_levels = Vec::with_capacity(changes.len());
        let mut level = 0.0;
        for (total, count) in changes {
            lagged_levels.push(level);
            level += total / count.max(1.0);
        }
        lagged_levels
    }
}
