//! Pesaran and Yamagata's (2008) test that all units have the same slopes.

use std::f64::consts::{PI, SQRT_2};

use indexmap::IndexMap;
use panel_core::numeric::{Cholesky, add_scaled, dot, sum_of_squares};
use panel_core::{Distribution, Matrix, Projection, Result, Sample, Test, Within};
use panel_regress::PooledRegression;

/// In longer panels the cosines have nearly equal variances as they are.
const CALIBRATED_PERIODS: usize = 1_000;
/// Beyond this autocorrelation of the pooled residuals, the HAC forms take differences.
const PERSISTENT: f64 = 0.6;

panel_core::choice! {
    /// The forms of the test of equal slopes.
    pub enum SlopeTest {
        /// Their adjusted Δ, for errors that are independent over time and across units.
        Plain = "plain",
        /// For errors that may be autocorrelated and heteroskedastic.
        Hac = "hac",
        /// The same after the cross-section averages are removed, for errors with common factors.
        HacAverages = "hac-averages",
    }
}

/// One unit's observed rows.
struct UnitData {
    periods: Vec<usize>,
    outcome: Vec<f64>,
    regressors: Matrix,
    /// Its degrees of freedom: its periods less the dimensions that the transformation removed.
    degrees: usize,
}

impl UnitData {
    fn residuals(&self, slopes: &[f64]) -> Vec<f64> {
        let mut residuals = self.outcome.clone();
        add_scaled(&mut residuals, -1.0, &self.regressors.mul_vec(slopes));
        residuals
    }

    /// `xₜeₜ`, periods × regressors.
    fn scores(&self, slopes: &[f64]) -> Matrix {
        let residuals = self.residuals(slopes);
        Matrix::from_fn(residuals.len(), slopes.len(), |t, k| {
            self.regressors[(t, k)] * residuals[t]
        })
    }
}

/// The test on a sample's model, unless too few units are long enough. Large values reject.
///
/// Each unit's score at the pooled slopes is divided by its own variance, which makes it ν times a beta
/// variable with known moments. The plain form has ν = T − 1. The HAC forms take the variance from the
/// `ν = ⌊T^(2/3)⌋ + 1` lowest cosines, because a kernel estimate is biased, and the test multiplies that by √N.
pub fn slope_homogeneity(sample: &Sample, form: SlopeTest) -> Result<Option<Test>> {
    let units = unit_data(sample, form)?;
    let regressors = sample.design().regressors().len();
    let moments = |unit: &UnitData| Some(unit.regressors.t_mul(&unit.regressors));
    let Some(within_slopes) = pooled_slopes(&units, regressors, moments) else { return Ok(None) };
    let cosines = match form {
        SlopeTest::Plain => None,
        _ => Some(Cosines::new(&units, sample.periods(), &within_slopes)),
    };
    let variance = |unit: &UnitData, slopes: &[f64]| match &cosines {
        None => Some(plain_variance(unit, slopes)),
        Some(cosines) => cosines.variance(unit, slopes),
    };
    let weighted = |unit: &UnitData| Some(variance(unit, &within_slopes)?.matrix);
    let Some(slopes) = pooled_slopes(&units, regressors, weighted) else { return Ok(None) };

    let slopes_of_variance = if form == SlopeTest::Plain { &within_slopes } else { &slopes };
    let (mut excess, mut excess_variance, mut count) = (0.0, 0.0, 0);
    for unit in &units {
        let Some(ScoreVariance { matrix, degrees }) = variance(unit, slopes_of_variance) else {
            continue;
        };
        if degrees <= regressors {
            continue;
        }
        let Ok(root) = Cholesky::new(&matrix) else { continue };
        let mut score = unit.regressors.t_mul_vec(&unit.residuals(&slopes));
        root.whiten_in_place(&mut score);
        excess += sum_of_squares(&score) - regressors as f64;
        excess_variance += (2 * regressors * (degrees - regressors)) as f64 / (degrees + 2) as f64;
        count += 1;
    }
    // The pooled slopes take K from the sum. Pesaran and Yamagata's own form leaves that uncorrected.
    if form != SlopeTest::Plain {
        excess += regressors as f64;
    }
    let statistic = excess / excess_variance.sqrt();
    if count < 2 || !statistic.is_finite() {
        return Ok(None);
    }
    let two_sided = Distribution::Normal.p_value(statistic);
    let p_value = if statistic > 0.0 { two_sided / 2.0 } else { 1.0 - two_sided / 2.0 };
    let null = "all units have the same slopes";
    let test = Test::new("slope-homogeneity", "slopes", null, statistic, p_value);
    Ok(Some(test.titled("Equal slopes").variant(form.to_string())))
}

fn unit_data(sample: &Sample, form: SlopeTest) -> Result<Vec<UnitData>> {
    let within = Within::new(sample).with_common_intercept();
    let mask = sample.mask();
    let mut data = within.model_data()?;
    let mut removed = within.unit_rank();
    if form == SlopeTest::HacAverages {
        let average = |term| sample.period_effects(term);
        let averages: Vec<Vec<f64>> =
            sample.design().variables().iter().map(average).collect::<Result<_>>()?;
        let projection =
            Projection::new(&Matrix::from_columns(sample.periods(), averages), true, mask);
        data = data.without(&projection);
        removed = projection.rank();
    }
    let mut root = 0.0;
    if form != SlopeTest::Plain
        && !sample.design().is_dynamic()
        && let Ok(pooled) = PooledRegression::least_squares(sample, &data)
    {
        let residuals = data.residuals(&pooled.slopes);
        let products: f64 =
            residuals.columns().map(|series| dot(&series[1..], &series[..series.len() - 1])).sum();
        root = products / sum_of_squares(residuals.as_slice());
    }
    // Unequal slopes on persistent regressors leave scores that are as persistent, which the cosines would take for variance.
    let step = usize::from(root > PERSISTENT);
    if step > 0 {
        for series in std::iter::once(&mut data.outcome)
            .chain(&mut data.regressors)
            .flat_map(Matrix::columns_mut)
        {
            for t in (1..series.len()).rev() {
                series[t] -= series[t - 1];
            }
        }
    }
    let of_unit = |unit: usize| {
        let is_row = |&t: &usize| mask.is_observed(t, unit) && mask.is_observed(t - step, unit);
        let periods = Vec::from_iter((step..sample.periods()).filter(is_row));
        let regressors = Matrix::from_fn(periods.len(), data.regressors.len(), |row, k| {
            data.regressors[k][(periods[row], unit)]
        });
        let outcome = periods.iter().map(|&t| data.outcome[(t, unit)]).collect();
        UnitData { outcome, regressors, degrees: periods.len().saturating_sub(removed), periods }
    };
    Ok((0..sample.units()).map(of_unit).collect())
}

/// An estimate of the variance of a unit's score `X'e`, with its degrees of freedom ν.
struct ScoreVariance {
    matrix: Matrix,
    degrees: usize,
}

/// `σ²X'X`.
fn plain_variance(unit: &UnitData, slopes: &[f64]) -> ScoreVariance {
    let error_variance = sum_of_squares(&unit.residuals(slopes)) / unit.degrees as f64;
    let matrix = unit.regressors.t_mul(&unit.regressors).scaled(error_variance);
    ScoreVariance { matrix, degrees: unit.degrees }
}

/// The slopes that minimise the sum of the units' squared scores, each weighted by the inverse of its
/// variance. A unit whose variance is missing or singular is left out.
fn pooled_slopes(
    units: &[UnitData],
    regressors: usize,
    variance: impl Fn(&UnitData) -> Option<Matrix>,
) -> Option<Vec<f64>> {
    let mut moments = Matrix::zeros(regressors, regressors);
    let mut right_side = vec![0.0; regressors];
    for unit in units {
        let Some(variance) = variance(unit) else { continue };
        let Ok(variance) = Cholesky::new(&variance) else { continue };
        let unit_moments = unit.regressors.t_mul(&unit.regressors);
        let weighted = variance.solve(&unit_moments);
        moments = moments + &unit_moments.t_mul(&weighted);
        let with_outcome = unit.regressors.t_mul_vec(&unit.outcome);
        add_scaled(&mut right_side, 1.0, &weighted.t_mul_vec(&with_outcome));
    }
    Some(Cholesky::new(&moments).ok()?.solve_vec(&right_side))
}

/// For each pattern of periods, the lowest cosines. The first is flat, and gives the score itself. The
/// others are scaled to have its variance if one unit's regressors were paired with another's residuals,
/// which allows for the shape of the spectrum and for what the transformation has taken out.
struct Cosines<'a>(IndexMap<&'a [usize], Matrix>);

impl<'a> Cosines<'a> {
    fn new(units: &'a [UnitData], periods: usize, slopes: &[f64]) -> Self {
        let covariance = if periods <= CALIBRATED_PERIODS {
            Some(score_covariance(units, periods, slopes))
        } else {
            None
        };
        // A long panel can have a pattern for each unit, and all their cosines would not fit in memory.
        let is_kept = |unit: &&UnitData| covariance.is_some() || unit.periods.len() + 1 >= periods;
        let mut by_pattern = IndexMap::new();
        for unit in units.iter().filter(is_kept) {
            by_pattern.entry(&unit.periods[..]).or_insert_with(|| {
                lowest_cosines(&unit.periods, slopes.len(), covariance.as_ref())
            });
        }
        Self(by_pattern)
    }

    /// `None` if the unit has fewer degrees of freedom than cosines.
    fn variance(&self, unit: &UnitData, slopes: &[f64]) -> Option<ScoreVariance> {
        let transforms = match self.0.get(&unit.periods[..]) {
            Some(cosines) => cosines.t_mul(&unit.scores(slopes)),
            None => lowest_cosines(&unit.periods, slopes.len(), None).t_mul(&unit.scores(slopes)),
        };
        let degrees = transforms.rows();
        if degrees > unit.degrees {
            return None;
        }
        let matrix = transforms.t_mul(&transforms).scaled(1.0 / degrees as f64);
        Some(ScoreVariance { matrix, degrees })
    }
}

/// `⌊T^(2/3)⌋ + 1` cosines over these periods, or 3 more than the regressors. Given the scores' covariance
/// over all periods, they are scaled to equal variances.
fn lowest_cosines(periods: &[usize], regressors: usize, covariance: Option<&Matrix>) -> Matrix {
    let length = periods.len() as f64;
    let usual_count = ((length * length).cbrt() + 1e-9) as usize + 1;
    let count = usual_count.max(regressors + 3).min(periods.len());
    // By cos (j + 1)θ = 2 cos θ cos jθ − cos (j − 1)θ.
    let first = Vec::from_iter((0..periods.len()).map(|t| (PI * (t as f64 + 0.5) / length).cos()));
    let mut cosines = Matrix::filled(periods.len(), count, 1.0);
    let (mut last, mut current) =
        (vec![SQRT_2; first.len()], Vec::from_iter(first.iter().map(|c| SQRT_2 * c)));
    for column in cosines.columns_mut().skip(1) {
        column.copy_from_slice(&current);
        for ((last, current), first) in last.iter_mut().zip(&current).zip(&first) {
            *last = 2.0 * first * current - *last;
        }
        std::mem::swap(&mut last, &mut current);
    }
    let Some(covariance) = covariance else { return cosines };
    let variances = cosines.t_mul(&(&covariance.select(periods, periods) * &cosines)).diagonal();
    Matrix::from_fn(periods.len(), count, |t, j| {
        cosines[(t, j)] * (variances[0] / variances[j]).sqrt()
    })
}

/// The covariance over periods of a regressor times an independent residual.
fn score_covariance(units: &[UnitData], periods: usize, slopes: &[f64]) -> Matrix {
    let regressors = units.iter().flat_map(|unit| {
        unit.regressors.columns().map(|regressor| (&unit.periods[..], regressor.to_vec()))
    });
    let residuals = units.iter().map(|unit| (&unit.periods[..], unit.residuals(slopes)));
    let of_regressors = pooled_covariance(periods, regressors);
    let of_residuals = pooled_covariance(periods, residuals);
    Matrix::from_fn(periods, periods, |t, s| of_regressors[(t, s)] * of_residuals[(t, s)])
}

/// The covariance over periods of series that are each scaled to a mean square of one. A series is its
/// observed periods and its values in them.
fn pooled_covariance<'a>(
    periods: usize,
    series: impl Iterator<Item = (&'a [usize], Vec<f64>)>,
) -> Matrix {
    let mut scaled = Matrix::zeros(periods, 0);
    let mut counts = vec![0.0f64; periods];
    for (observed, values) in series.filter(|(_, values)| sum_of_squares(values) > 0.0) {
        let scale = (observed.len() as f64 / sum_of_squares(&values)).sqrt();
        let mut column = vec![0.0; periods];
        for (&t, value) in observed.iter().zip(values) {
            column[t] = scale * value;
            counts[t] += 1.0;
        }
        scaled.push_column(&column);
    }
    let sums = scaled.mul_t(&scaled);
    Matrix::from_fn(periods, periods, |t, s| sums[(t, s)] / (counts[t] * counts[s]).sqrt().max(1.0))
}
