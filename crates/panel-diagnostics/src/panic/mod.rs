//! Bai and Ng's (2004) PANIC: Dickey-Fuller tests on what is left of each unit once the factors of the differences are out.
//!
//! With regressors, that remainder is first regressed on theirs, unit by unit. Each unit's null distribution is simulated
//! with its own gaps, factors and regressors, so it allows for all that was estimated.

mod moving_average;
mod null;
mod unit;

use panel_core::numeric::{
    Cholesky, Stream, add_scaled, mean, parallel, series_moments, sum_of_squares,
};
use panel_core::text::{counted, list};
use panel_core::{Count, Mask, Matrix, Result, Sample, Term, Warning};
use panel_factors::{Components, Criterion, FactorRequest, Spectrum};
use panel_regress::UnitRegression;

use crate::findings::SIGNIFICANCE;
use crate::series::{last_t_ratio, lower_tail, on_calendar, ranks, share_beyond};
use moving_average::moving_average;
use null::{Changes, SIMULATED_VALUES, pooled_lags, random_walk, sieve, volatility};
use unit::{FEWEST_DEGREES, Unit};

const MOST_FACTORS: usize = 8;
/// The least and the most draws for each unit.
const DRAWS: (usize, usize) = (2, 200);
const COMMON_DRAWS: usize = 999;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) lags: Count,
    pub(crate) factors: Count,
    pub(crate) seed: u64,
    /// Whether the null is always an autoregression, calibrated on draws that are not rescaled.
    pub(crate) as_published: bool,
}

pub(crate) struct Panic {
    /// The sum of the units' t ratios, standardised. Small values reject.
    pub(crate) statistic: f64,
    pub(crate) p_value: f64,
    pub(crate) lags: usize,
    pub(crate) units: usize,
    /// The factors' changes, periods × r.
    pub(crate) factors: Matrix,
    /// The place of their first row in the calendar.
    pub(crate) first_period: usize,
    /// The coefficient of the own parts' changes, if those are a negative moving average.
    pub(crate) moving_average: Option<f64>,
}

/// `terms` are the series to test, and then any regressors. There is no test if under three units are long enough.
pub(crate) fn panic(sample: &Sample, terms: &[Term], settings: Settings) -> Result<Option<Panic>> {
    let variables: Vec<Matrix> =
        terms.iter().map(|term| on_calendar(sample, term)).collect::<Result<_>>()?;
    let (periods, has_trend) = (variables[0].rows(), sample.design().has_trend());
    let most = settings.lags.fixed().unwrap_or(usual_lags(sample.mask().median_periods()));
    if periods < most + FEWEST_DEGREES + 2 {
        return Ok(None);
    }
    let with_trend = |factors: &Matrix| {
        with_sums(factors.beside(&Matrix::filled(periods, usize::from(has_trend), 1.0)))
    };
    let mut factors = factors_of_changes(&variables, has_trend, settings.factors)?;
    if variables.len() > 1 {
        // Factors taken from the regressors too carry some of their own random walks, which would pass into the errors.
        factors = factors_of_changes(
            &[errors(&variables, &with_trend(&factors))],
            has_trend,
            settings.factors,
        )?;
    }
    let common = with_trend(&factors);
    let units = parallel::map(sample.units(), 50 * periods, |unit| {
        let series = Vec::from_iter(variables.iter().map(|values| values.col(unit)));
        let unit = Unit::new(&common, series[0], &series[1..])?;
        let own_part = unit.remainder(series[0]);
        let scale = mean_square(&unit.changes(&own_part)).sqrt();
        // What is left of a series that its regressors or the factors fit exactly is rounding error.
        let is_left = scale > 1e-9 * mean_square(&unit.changes(series[0])).sqrt();
        is_left.then(|| (Vec::from_iter(own_part.iter().map(|value| value / scale)), unit))
    });
    let units = Vec::from_iter(units.into_iter().flatten());
    let Some(lags) =
        pooled_lags(&units, most, settings.lags.fixed().unwrap_or(1)).map(|slopes| slopes.len())
    else {
        return Ok(None);
    };
    let tested = parallel::map(units.len(), 50 * periods, |k| {
        units[k].1.t_ratio(&units[k].0, &units[k].1.rows(lags))
    });
    let (units, ratios): (Vec<_>, Vec<f64>) =
        units.into_iter().zip(tested).filter_map(|(unit, ratio)| Some((unit, ratio?))).unzip();
    if units.len() < 3 {
        return Ok(None);
    }

    let (volatility, ranks) = (volatility(&units), ranks(&ratios));
    let order = (2 * lags).saturating_sub(1).min(sample.mask().median_periods() / 6).max(lags);
    let streams = (&ranks[..], settings);
    let moving_average =
        moving_average(&units, sample.mask().median_periods(), &volatility, streams);
    let changes = match moving_average {
        Some(coefficient) => Changes::MovingAverage(coefficient),
        None => Changes::Autoregression(sieve(&units, order, &volatility, streams)),
    };
    let draws = (SIMULATED_VALUES / (units.len() * periods)).clamp(DRAWS.0, DRAWS.1);
    let moments = parallel::map(units.len(), 100 * draws * periods, |k| {
        let (unit, mut stream) = (&units[k].1, Stream::new(settings.seed, ranks[k]));
        let rows = unit.rows(lags);
        let draw = |_| {
            unit.t_ratio(&unit.remainder(&random_walk(&changes, &volatility, &mut stream)), &rows)
        };
        let null = Vec::from_iter((0..draws).filter_map(draw));
        let (centre, count) = (mean(&null), null.len() as f64);
        (
            ratios[k] - centre,
            (sum_of_squares(&null) - count * centre * centre) / (count - 1.0) * (1.0 + 1.0 / count),
        )
    });
    panel_core::interrupt::check()?;
    let statistic = moments.iter().map(|unit| unit.0).sum::<f64>()
        / moments.iter().map(|unit| unit.1).sum::<f64>().sqrt();
    Ok(statistic.is_finite().then(|| Panic {
        statistic,
        p_value: lower_tail(statistic),
        lags,
        units: units.len(),
        factors,
        first_period: sample.period_positions()[0],
        moving_average,
    }))
}

/// Warns if one factor more or fewer than was chosen would change the verdict.
pub(crate) fn doubt(
    found: &Panic,
    sample: &Sample,
    terms: &[Term],
    settings: Settings,
) -> Option<Warning> {
    let (count, rejects) = (found.factors.cols(), |found: &Panic| found.p_value < SIGNIFICANCE);
    let differs = |factors: usize| {
        let other =
            panic(sample, terms, Settings { factors: factors.into(), ..settings }).ok()??;
        (rejects(&other) != rejects(found))
            .then(|| format!("⟨factors={factors}⟩ gives p = {:.3}", other.p_value))
    };
    if settings.factors != Count::Auto {
        return None;
    }
    let others = Vec::from_iter(
        [count.saturating_sub(1), count + 1]
            .into_iter()
            .filter(|&other| other > 0 && other != count)
            .filter_map(differs),
    );
    let message = format!(
        "PANIC's verdict on {} rests on its {}: {}.",
        terms[0],
        counted(count, "factor"),
        list(&others)
    );
    (!others.is_empty()).then(|| Warning::new("sensitive-to-count", message))
}

/// The outcome less the regressors, at each unit's slopes among their own parts. The factors stay in it.
fn errors(variables: &[Matrix], common: &[Matrix; 2]) -> Matrix {
    let of_unit = |unit: usize| {
        let mut errors = variables[0].col(unit).to_vec();
        let Some(plain) = Unit::new(common, &errors, &[]) else { return errors };
        let mut series =
            Vec::from_iter(variables.iter().map(|values| plain.remainder(values.col(unit))));
        series.push(plain.is_seen.iter().map(|&seen| f64::from(seen)).collect());
        let series = Vec::from_iter(series.iter().map(Vec::as_slice));
        let used = Cholesky::independent_columns(&series_moments(&series[1..]));
        let fit = UnitRegression::least_squares(
            series[0],
            &Vec::from_iter(used.iter().map(|k| series[1 + k])),
        );
        for (k, slope) in used
            .iter()
            .zip(fit.map_or(Vec::new(), |fit| fit.slopes))
            .filter(|(k, _)| **k + 1 < variables.len())
        {
            add_scaled(&mut errors, -slope, variables[1 + k].col(unit));
        }
        errors
    };
    Matrix::from_columns(
        variables[0].rows(),
        parallel::map(variables[0].cols(), 50 * variables[0].rows(), of_unit),
    )
}

/// Schwert's short rule, `⌊4 (T/100)^(1/4)⌋`, as far as the units are long enough.
fn usual_lags(periods: usize) -> usize {
    ((4.0 * (periods as f64 / 100.0).powf(0.25)) as usize).min(periods / 10).max(1)
}

/// Of the values that are not gaps.
fn mean_square(changes: &[f64]) -> f64 {
    sum_of_squares(changes) / changes.iter().filter(|&&change| change != 0.0).count().max(1) as f64
}

fn with_sums(changes: Matrix) -> [Matrix; 2] {
    let mut sums = changes.clone();
    for series in sums.columns_mut() {
        for t in 1..series.len() {
            series[t] += series[t - 1];
        }
    }
    [changes, sums]
}

/// The principal components of all the variables' standardised changes, with a first row of zeros.
fn factors_of_changes(variables: &[Matrix], has_trend: bool, count: Count) -> Result<Matrix> {
    let (periods, units) = (variables[0].rows() - 1, variables[0].cols());
    let change = |values: &Matrix| {
        Matrix::from_fn(periods, units, |t, unit| values[(t + 1, unit)] - values[(t, unit)])
    };
    let mut changes = Vec::from_iter(variables.iter().map(change));
    let mask = Mask::from_cells(
        periods,
        changes[0].as_slice().iter().map(|value| !value.is_nan()).collect(),
    );
    for series in changes.iter_mut().flat_map(Matrix::columns_mut) {
        let known = Vec::from_iter(series.iter().copied().filter(|value| !value.is_nan()));
        let centre = if has_trend { mean(&known) } else { 0.0 };
        let scale = (sum_of_squares(&known) / known.len() as f64 - centre * centre).sqrt().recip();
        for value in series {
            *value = if (*value * scale).is_finite() { (*value - centre) * scale } else { 0.0 };
        }
    }
    let rank = (periods - usize::from(has_trend)).min(units);
    let plan = FactorRequest::new("factors", count, None, MOST_FACTORS)
        .rule(Criterion::Edge)
        .plan(rank, &mask)?;
    let mut spectrum = Spectrum::new(&Vec::from_iter(&changes));
    let count = plan.choose(&mut spectrum);
    let basis = Components::without_loadings(&mut spectrum, &mask, count).basis().clone();
    Ok(Matrix::from_fn(
        periods + 1,
        basis.cols(),
        |t, k| if t == 0 { 0.0 } else { basis[(t - 1, k)] },
    ))
}

impl Panic {
    /// The part of each of a unit's `changes` that the moving average, if there is one, carries over from its own shock of the
    /// period before. A draw must give that part the earlier period's sign. `rows` are the changes' rows in the factors.
    pub(crate) fn carried(&self, rows: &[usize], changes: &[f64]) -> Option<Vec<f64>> {
        let coefficient = self.moving_average?;
        let factors = self.factors.select(rows, &Vec::from_iter(0..self.factors.cols()));
        let own_parts = UnitRegression::least_squares(changes, &Vec::from_iter(factors.columns()))
            .map_or_else(|_| changes.to_vec(), |fit| fit.residuals);
        let mut carried = vec![0.0; rows.len()];
        for k in (1..rows.len()).filter(|&k| rows[k] == rows[k - 1] + 1) {
            carried[k] = coefficient * (own_parts[k - 1] - carried[k - 1]);
        }
        Some(carried)
    }

    /// The Dickey-Fuller t ratio of the factors' most persistent combination, with its p-value.
    pub(crate) fn of_factors(&self, has_trend: bool, seed: u64) -> Option<(f64, f64)> {
        let t_ratio = |series: &[f64]| {
            let (rows, lags) = (series.len().checked_sub(self.lags + 1)?, self.lags);
            let change = |lag: usize| {
                Vec::from_iter(
                    (lags + 1..series.len()).map(|t| series[t - lag] - series[t - lag - 1]),
                )
            };
            let powers = (0..=i32::from(has_trend))
                .map(|power| Vec::from_iter((0..rows).map(|t| (t as f64).powi(power))));
            let columns = Vec::from_iter(
                powers
                    .chain((1..=lags).map(change))
                    .chain([series[lags..lags + rows].to_vec(), change(0)]),
            );
            let root =
                Cholesky::new(&series_moments(&Vec::from_iter(columns.iter().map(Vec::as_slice))))
                    .ok()?;
            Some(last_t_ratio(&root, (rows + 1).checked_sub(columns.len())?))
        };
        let [_, mut sums] = with_sums(self.factors.clone());
        for series in sums.columns_mut() {
            let centre = mean(series);
            for value in series {
                *value -= centre;
            }
        }
        let direction = panel_core::numeric::symmetric_eigen(&sums.t_mul(&sums));
        let largest =
            (0..sums.cols()).max_by(|&a, &b| direction.0[a].total_cmp(&direction.0[b]))?;
        let statistic = t_ratio(&sums.mul_vec(direction.1.col(largest)))?;
        // The null distribution hardly changes beyond this length.
        let (ones, mut stream) =
            (vec![1.0; sums.rows().min(100 + 4 * self.lags)], Stream::new(seed, 0));
        let null = (0..COMMON_DRAWS).filter_map(|_| {
            t_ratio(&random_walk(&Changes::Autoregression(Vec::new()), &ones, &mut stream))
        });
        Some((statistic, share_beyond(null.map(|draw| draw <= statistic))))
    }
}
