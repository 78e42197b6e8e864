//! Whether a fit for stationary data may be a spurious regression.
//!
//! A test of cointegration is slow beside most fits, and often misses stationary errors that are persistent. So it is run only
//! if the errors are near a unit root, and the outcome seems to have one.

use panel_core::numeric::{dot, sum_of_squares};
use panel_core::{Count, DEFAULT_SEED, Matrix, Sample, Support, Test, Within};
use panel_regress::error_root;

use crate::cointegration::cointegration_test;
use crate::findings::SIGNIFICANCE;
use crate::panic::{Settings, panic};

/// Ordinary stationary errors have roots up to this.
const PERSISTENT: f64 = 0.8;
/// Halfway from there to a unit root.
const NEAR_UNIT_ROOT: f64 = 0.9;
/// A larger panel is tested on some of its units, but on no fewer than these.
const MOST_ROWS: usize = 20_000;
const FEWEST_UNITS: usize = 30;

/// Whether the errors are near a unit root. `root` is that of the residuals, and `errors` are those with any common component
/// put back, since estimated factors take up most of the units' own random walks. `regressors` have slopes for each unit.
pub(crate) fn is_suspect(
    sample: &Sample,
    errors: Option<&Matrix>,
    regressors: &[Matrix],
    root: f64,
    support: Support,
) -> bool {
    let Some(errors) = errors else { return root >= NEAR_UNIT_ROOT };
    // Such an estimator allows the factors their unit roots.
    if support.integrated && root <= PERSISTENT {
        return false;
    }
    error_root(sample, errors, Within::new(sample).by_unit(), regressors) >= NEAR_UNIT_ROOT
}

/// The test of cointegration, unless the outcome has no unit root of its own.
pub(crate) fn test_if_integrated(sample: &Sample, residuals: &Matrix) -> Option<Test> {
    let tested = representatives(sample, residuals)?;
    let settings = Settings {
        lags: Count::Auto,
        factors: Count::Auto,
        seed: DEFAULT_SEED,
        as_published: false,
    };
    let of_outcome = panic(&tested, &sample.design().variables()[..1], settings).ok()??;
    if of_outcome.p_value < SIGNIFICANCE { None } else { cointegration_test(&tested) }
}

/// Units that are spread evenly by their residuals' autocorrelations, so that their order and names play no part.
fn representatives(sample: &Sample, residuals: &Matrix) -> Option<Sample> {
    let count = (MOST_ROWS / sample.mask().median_periods()).max(FEWEST_UNITS);
    if count >= sample.units() {
        return Some(sample.clone());
    }
    let autocorrelation = |series: &[f64]| {
        dot(&series[1..], &series[..series.len() - 1])
            / (sum_of_squares(series) + f64::MIN_POSITIVE)
    };
    let mut units =
        Vec::from_iter(residuals.columns().map(autocorrelation).zip(sample.unit_positions()));
    units.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut is_tested = vec![false; sample.design().panel().units().len()];
    for k in 0..count {
        is_tested[*units[(2 * k + 1) * units.len() / (2 * count)].1] = true;
    }
    let design = sample.design().clone().restrict("not tested", |_, unit| is_tested[unit]).ok()?;
    design.sample().select().ok()
}
