//! Song's (2013) estimator: each unit's slopes given the factors at which the iteration ended.

use panel_core::inference::UnitSlopes;
use panel_core::{Matrix, ModelData, Result, Warning, Within};
use panel_factors::{Components, Spectrum};
use panel_regress::{ByUnit, Correction, UnitRules, UnitVariance};

use super::iterated::Iterated;

/// Each takes about a fifth from the bias that is left. Going on to the end lets single units drift.
const CORRECTION_ROUNDS: usize = 10;

pub(super) struct Song {
    pub(super) slopes: UnitSlopes,
    /// The data without the factors.
    pub(super) defactored: ModelData,
    /// The factors, if they are no longer those of least squares.
    pub(super) refitted: Option<Components>,
    pub(super) warnings: Vec<Warning>,
}

pub(super) fn estimate(
    iterated: &Iterated,
    rules: UnitRules,
    correction: &Correction,
) -> Result<Song> {
    let (sample, solution) = (&iterated.sample, &iterated.solution);
    let mut projection = iterated.projection();
    let mut defactored = iterated.data.without(&projection);
    // The outcome is rebuilt as `e + M_F Xb`, so that the time effects fitted with the factors are out of it.
    defactored.outcome = solution.residuals.clone();
    defactored.outcome = defactored.residuals(&solution.slopes.clone().scaled(-1.0));

    // Factors that were fitted to biased slopes hold part of the bias, so they are taken again at corrected ones.
    let mut refitted = None;
    if matches!(correction, Correction::Analytic(_)) && solution.factors.cols() > 0 {
        for _ in 0..CORRECTION_ROUNDS {
            let plain = UnitRules::new(false).without_variance();
            let slopes = ByUnit::new(sample, &defactored, &projection, plain)
                .corrected(correction)
                .least_squares();
            let components = components_of_errors(iterated, &with_mean_for_the_rest(&slopes)?);
            projection = Within::new(sample).with_factors(components.basis());
            defactored = iterated.data.without(&projection);
            refitted = Some(components);
        }
    }

    let by_unit = ByUnit::new(sample, &defactored, &projection, rules).corrected(correction);
    let mut slopes = by_unit.least_squares();
    if rules.variance == Some(UnitVariance::Calibrated) {
        // The factors take the share h of a unit's errors, and as much of what its regressors tell.
        let leverages = iterated.interactive().leverages();
        slopes = slopes.map(|unit, estimate| {
            let ratios = vec![(1.0 - leverages[unit]).powi(-2); estimate.slopes.len()];
            Ok(estimate.with_variances_times(&ratios))
        });
    }
    let mut warnings = by_unit.zero_slope_warnings(&slopes);
    if *correction == Correction::Jackknife {
        let remedy = "The jackknife removes only part of it, since it holds the factors: use `cce`";
        warnings.extend(sample.design().dynamic_bias(remedy));
    }
    Ok(Song { slopes, defactored, refitted, warnings })
}

/// As many principal components of `y − Xb` as the iteration had factors, with loadings in the data's units.
pub(super) fn components_of_errors(iterated: &Iterated, slopes: &Matrix) -> Components {
    let (errors, count) = (iterated.data.residuals(slopes), iterated.solution.factors.cols());
    let mut components =
        Components::extract(&mut Spectrum::new(&[&errors]), iterated.sample.mask(), count);
    components.unweight_loadings(std::slice::from_ref(&iterated.weights));
    components
}

pub(super) fn with_mean_for_the_rest(slopes: &UnitSlopes) -> Result<Matrix> {
    Ok(slopes.to_matrix(slopes.mean_group(None)?.values()))
}
