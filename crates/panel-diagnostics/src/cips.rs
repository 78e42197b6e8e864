//! Pesaran's (2007) CIPS test for unit roots under cross-section dependence.

use panel_core::numeric::{
    Cholesky, Stream, cross_moments, dot, mean, own_moments, parallel, subtract_fitted,
};
use panel_core::{DEFAULT_SEED, Layout, Matrix, Test};

use crate::panic::Panic;
use crate::series::random_signs;

const DRAWS: usize = 999;
const RESAMPLED: usize = 399;
/// The null distribution hardly changes beyond this many units.
const SIMULATED_UNITS: usize = 300;
/// Nor does it beyond the first number of periods, so a longer panel takes it from so many draws of so many periods and units.
pub(crate) const LONG: usize = 200;
const WHEN_LONG: [usize; 3] = [299, 60, 100];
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
    has_plain_means: bool,
}

/// The periods that one unit contributes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct UnitPeriods {
    /// Those that have all the lags, and so are rows of its regression.
    rows: Box<[usize]>,
    /// Those in which it was also seen in the sample's previous period, however long ago that was.
    steps: Box<[usize]>,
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
        let (mut cips, seed) =
            (Self::without_null(layout, lags, trend), seed.unwrap_or(DEFAULT_SEED));
        if layout.mask().median_periods() > LONG {
            cips.null_draws = cips.null_when_long(seed);
        } else if cips.has_rows() {
            let simulated = cips.of_some(&cips.representatives(|_| 0.0));
            cips.null_draws =
                simulated.draws(DRAWS, |draw| simulated.random_walks(&mut Stream::new(seed, draw)));
        }
        cips
    }

    fn without_null(layout: &Layout, lags: usize, trend: bool) -> Self {
        let units = (0..layout.units()).map(|unit| UnitPeriods::new(layout, unit, lags)).collect();
        Self {
            lags,
            trend,
            units,
            positions: layout.period_positions().to_vec(),
            null_draws: Vec::new(),
            has_plain_means: false,
        }
    }

    /// A regression has each lagged difference twice: the unit's own, and the mean's.
    fn has_rows(&self) -> bool {
        self.units.iter().any(|unit| unit.rows.len() / 2 > self.lags)
    }

    /// For these `values` alone. The usual null distribution allows for one factor. This one sums their own changes with a random sign for
    /// each period, and so allows for any. If pooled slopes were taken from the values, each draw does that too: `slopes` has the
    /// regressors, raw and as least squares had them. Any moving average that `panic` found in the changes is kept.
    pub(crate) fn resampled(
        layout: &Layout,
        (lags, trend, seed): (usize, bool, u64),
        values: &Matrix,
        slopes: [&[Matrix]; 2],
        panic: Option<&Panic>,
    ) -> Self {
        let mut cips = Self::without_null(layout, lags, trend);
        if layout.mask().median_periods() > LONG || !cips.has_rows() {
            return Self::new(layout, lags, trend, Some(seed));
        }
        let mut changes = Matrix::zeros(values.rows(), values.cols());
        for ((changes, y), unit) in changes.columns_mut().zip(values.columns()).zip(&cips.units) {
            let drift =
                unit.steps.iter().map(|&t| y[t] - y[t - 1]).sum::<f64>() / unit.steps.len() as f64;
            for &t in &unit.steps {
                changes[t] = y[t] - y[t - 1] - drift;
            }
        }
        let (chosen, periods) = (
            cips.representatives(|unit| dot(changes.col(unit), changes.col(unit))),
            Vec::from_iter(0..values.rows()),
        );
        let (simulated, changes) = (cips.of_some(&chosen), changes.select(&periods, &chosen));
        let carried = panic.and_then(|panic| simulated.carried(&changes, panic));
        let [regressors, projected] =
            slopes.map(|all| Vec::from_iter(all.iter().map(|x| x.select(&periods, &chosen))));
        let (regressors, projected) = (Vec::from_iter(&regressors), Vec::from_iter(&projected));
        let moments =
            if projected.is_empty() { None } else { Cholesky::new(&own_moments(&projected)).ok() };
        cips.null_draws = simulated.draws(RESAMPLED, |draw| {
            let (signs, mut walks) = (random_signs(periods.len(), seed, draw), changes.clone());
            for (unit, walk) in walks.columns_mut().enumerate() {
                for t in 1..walk.len() {
                    let carried = carried.as_ref().map_or(0.0, |carried| carried[(t, unit)]);
                    walk[t] = walk[t - 1] + signs[t] * (walk[t] - carried) + signs[t - 1] * carried;
                }
            }
            if let Some(moments) = &moments {
                let slopes = moments.solve(&cross_moments(&projected, &[&walks]));
                subtract_fitted(&mut walks, &regressors, &slopes);
            }
            walks
        });
        cips
    }

    /// [`Panic::carried`] of every unit's changes.
    fn carried(&self, changes: &Matrix, panic: &Panic) -> Option<Matrix> {
        let mut carried = Matrix::zeros(changes.rows(), changes.cols());
        for (unit, UnitPeriods { steps, .. }) in self.units.iter().enumerate() {
            let rows =
                Vec::from_iter(steps.iter().map(|&t| self.positions[t] - panic.first_period));
            let changes = Vec::from_iter(steps.iter().map(|&t| changes[(t, unit)]));
            for (&t, part) in steps.iter().zip(panic.carried(&rows, &changes)?) {
                carried[(t, unit)] = part;
            }
        }
        Some(carried)
    }

    /// Takes the mean level as plm does, over the units that are there. It jumps when one of another level enters.
    pub(crate) fn with_plain_means(self) -> Self {
        Self { has_plain_means: true, ..self }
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

    /// The units to simulate, in order of their periods and then of their `size`, so that the draws do not depend on their names.
    fn representatives(&self, size: impl Fn(usize) -> f64) -> Vec<usize> {
        let mut sorted = Vec::from_iter(0..self.units.len());
        sorted
            .sort_by(|&a, &b| self.units[a].cmp(&self.units[b]).then(size(a).total_cmp(&size(b))));
        let count = sorted.len().min(SIMULATED_UNITS);
        (0..count).map(|k| sorted[k * sorted.len() / count]).collect()
    }

    fn of_some(&self, units: &[usize]) -> Self {
        let units = units.iter().map(|&unit| self.units[unit].clone()).collect();
        Self { units, positions: self.positions.clone(), null_draws: Vec::new(), ..*self }
    }

    fn null_when_long(&self, seed: u64) -> Vec<f64> {
        let [draws, periods, units] = WHEN_LONG;
        let unit = UnitPeriods { rows: (1..periods).collect(), steps: (1..periods).collect() };
        let units = vec![unit; units.min(self.units.len())];
        let short = Self {
            lags: 0,
            units,
            positions: (0..periods).collect(),
            null_draws: Vec::new(),
            ..*self
        };
        short.draws(draws, |draw| short.random_walks(&mut Stream::new(seed, draw)))
    }

    fn draws(&self, count: usize, walks: impl Fn(usize) -> Matrix + Sync) -> Vec<f64> {
        let statistic = |draw| {
            if panel_core::interrupt::is_requested() { None } else { self.statistic(&walks(draw)) }
        };
        parallel::map(count, 50 * self.units.len() * self.positions.len(), statistic)
            .into_iter()
            .flatten()
            .collect()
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
        if self.has_plain_means {
            let mut levels = vec![0.0; periods];
            for (y, UnitPeriods { rows, .. }) in values.columns().zip(&self.units) {
                for &t in rows {
                    levels[t] += y[t - 1] / counts[t];
                }
            }
            common.push(levels);
        } else {
            common.push(self.mean_lagged_level(values));
        }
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
