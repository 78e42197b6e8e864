//! Pesaran and Yamagata's (2008) test that all units have the same slopes.

use std::f64::consts::{PI, SQRT_2};

use indexmap::IndexMap;
use panel_core::numeric::{Cholesky, add_scaled, sum_of_squares};
use panel_core::{Distribution, Matrix, Projection, Result, Sample, Test, Within};

/// In longer panels the cosines have nearly equal variances as they are.
const CALIBRATED_PERIODS: usize = 1_000;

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
struct Unit {
    periods: Vec<usize>,
    outcome: Vec<f64>,
    regressors: Matrix,
    /// Its periods less what the transformation took.
    degrees: usize,
}

impl Unit {
    fn residuals(&self, slopes: &[f64]) -> Vec<f64> {
        let mut residuals = self.outcome.clone();
        add_scaled(&mut residuals, -1.0, &self.regressors.mul_vec(slopes));
        residuals
    }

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
    let units = units(sample, form)?;
    let size = sample.design().regressors().len();
    let own_moments = |unit: &Unit| Some((unit.regressors.t_mul(&unit.regressors), 0));
    let Some(first) = pooled(&units, size, own_moments) else { return Ok(None) };
    let cosines =
        Cosines::new(if form == SlopeTest::Plain { &[] } else { &units }, sample.periods(), &first);
    let variance = |unit: &Unit, slopes: &[f64]| match form {
        SlopeTest::Plain => {
            let scale = sum_of_squares(&unit.residuals(slopes)) / unit.degrees as f64;
            Some((unit.regressors.t_mul(&unit.regressors).scaled(scale), unit.degrees))
        }
        _ => cosines.variance(unit, slopes),
    };
    let Some(slopes) = pooled(&units, size, |unit| variance(unit, &first)) else { return Ok(None) };

    let (mut excess, mut spread, mut count) = (0.0, 0.0, 0);
    for unit in &units {
        let own = variance(unit, if form == SlopeTest::Plain { &first } else { &slopes });
        let Some((Ok(own), degrees)) = own
            .filter(|(_, degrees)| *degrees > size)
            .map(|(own, degrees)| (Cholesky::new(&own), degrees))
        else {
            continue;
        };
        let mut score = unit.regressors.t_mul_vec(&unit.residuals(&slopes));
        own.whiten_in_place(&mut score);
        excess += sum_of_squares(&score) - size as f64;
        spread += (2 * size * (degrees - size)) as f64 / (degrees + 2) as f64;
        count += 1;
    }
    // The pooled slopes take K from the sum. Pesaran and Yamagata's own form leaves that uncorrected.
    let taken = if form == SlopeTest::Plain { 0.0 } else { size as f64 };
    let statistic = (excess + taken) / spread.sqrt();
    let two_sided = Distribution::Normal.p_value(statistic);
    let p_value = if statistic > 0.0 { two_sided / 2.0 } else { 1.0 - two_sided / 2.0 };
    let test = Test::new(
        "slope-homogeneity",
        "slopes",
        "all units have the same slopes",
        statistic,
        p_value,
    );
    Ok((count > 1 && statistic.is_finite()).then(|| test.variant(form.to_string())))
}

fn units(sample: &Sample, form: SlopeTest) -> Result<Vec<Unit>> {
    let (within, mask) = (Within::new(sample).with_common_intercept(), sample.mask());
    let (mut data, mut taken) = (within.model_data()?, within.unit_rank());
    if form == SlopeTest::HacAverages {
        let average = |term| sample.period_means(term);
        let averages: Vec<Vec<f64>> =
            sample.design().variables().iter().map(average).collect::<Result<_>>()?;
        let projection =
            Projection::new(&Matrix::from_columns(sample.periods(), averages), true, mask);
        (data, taken) = (data.without(&projection), projection.rank());
    }
    let unit = |unit: usize| {
        let rows = Vec::from_iter((0..sample.periods()).filter(|&t| mask.is_observed(t, unit)));
        let regressors = Matrix::from_fn(rows.len(), data.regressors.len(), |t, k| {
            data.regressors[k][(rows[t], unit)]
        });
        let outcome = rows.iter().map(|&t| data.outcome[(t, unit)]).collect();
        Unit { outcome, regressors, degrees: rows.len().saturating_sub(taken), periods: rows }
    };
    Ok((0..sample.units()).map(unit).collect())
}

/// The slopes that minimise the sum of the units' scores, each weighted by the inverse of its variance.
fn pooled(
    units: &[Unit],
    size: usize,
    variance: impl Fn(&Unit) -> Option<(Matrix, usize)>,
) -> Option<Vec<f64>> {
    let (mut moments, mut right_side) = (Matrix::zeros(size, size), vec![0.0; size]);
    for (unit, own) in
        units.iter().filter_map(|unit| Some((unit, Cholesky::new(&variance(unit)?.0).ok()?)))
    {
        let cross = unit.regressors.t_mul(&unit.regressors);
        let weighted = own.solve(&cross);
        moments = moments + &cross.t_mul(&weighted);
        add_scaled(
            &mut right_side,
            1.0,
            &weighted.t_mul_vec(&unit.regressors.t_mul_vec(&unit.outcome)),
        );
    }
    Some(Cholesky::new(&moments).ok()?.solve_vec(&right_side))
}

/// For each pattern of periods, the lowest cosines. The first is flat, and gives the score itself. The
/// others are scaled to have its variance if one unit's regressors were paired with another's residuals,
/// which allows for the shape of the spectrum and for what the transformation has taken out.
struct Cosines<'a>(IndexMap<&'a [usize], Matrix>);

impl<'a> Cosines<'a> {
    fn new(units: &'a [Unit], periods: usize, slopes: &[f64]) -> Self {
        let covariance = (periods <= CALIBRATED_PERIODS).then(|| {
            let regressors = units.iter().flat_map(|unit| {
                unit.regressors.columns().map(|own| (&unit.periods[..], own.to_vec()))
            });
            let errors = pooled_covariance(
                periods,
                units.iter().map(|unit| (&unit.periods[..], unit.residuals(slopes))),
            );
            let regressors = pooled_covariance(periods, regressors);
            Matrix::from_fn(periods, periods, |t, s| regressors[(t, s)] * errors[(t, s)])
        });
        let cosines = |own: &[usize]| {
            let length = own.len() as f64;
            let count = (((length * length).cbrt() + 1e-9) as usize + 1)
                .max(slopes.len() + 3)
                .min(own.len());
            let wave = |t: usize, j: usize| {
                if j == 0 {
                    1.0
                } else {
                    SQRT_2 * (PI * j as f64 * (t as f64 + 0.5) / length).cos()
                }
            };
            let cosines = Matrix::from_fn(own.len(), count, wave);
            let Some(covariance) = &covariance else { return cosines };
            let variances = cosines.t_mul(&(&covariance.select(own, own) * &cosines)).diagonal();
            Matrix::from_fn(own.len(), count, |t, j| {
                cosines[(t, j)] * (variances[0] / variances[j]).sqrt()
            })
        };
        let mut by_pattern = IndexMap::new();
        units.iter().for_each(|unit| {
            _ = by_pattern.entry(&unit.periods[..]).or_insert_with(|| cosines(&unit.periods))
        });
        Self(by_pattern)
    }

    fn variance(&self, unit: &Unit, slopes: &[f64]) -> Option<(Matrix, usize)> {
        let parts = self.0[&unit.periods[..]].t_mul(&unit.scores(slopes));
        (parts.rows() <= unit.degrees)
            .then(|| (parts.t_mul(&parts).scaled(1.0 / parts.rows() as f64), parts.rows()))
    }
}

/// The covariance over periods of series that are each scaled to a mean square of one.
fn pooled_covariance<'a>(
    periods: usize,
    series: impl Iterator<Item = (&'a [usize], Vec<f64>)>,
) -> Matrix {
    let (mut all, mut counts) = (Matrix::zeros(periods, 0), vec![0.0f64; periods]);
    for (own, values) in series.filter(|(_, values)| sum_of_squares(values) > 0.0) {
        let (mut spread, scale) =
            (vec![0.0; periods], (own.len() as f64 / sum_of_squares(&values)).sqrt());
        own.iter()
            .zip(values)
            .for_each(|(&t, value)| (spread[t], counts[t]) = (scale * value, counts[t] + 1.0));
        all.push_column(&spread);
    }
    let sums = all.mul_t(&all);
    Matrix::from_fn(periods, periods, |t, s| sums[(t, s)] / (counts[t] * counts[s]).sqrt().max(1.0))
}
