//! Song's (2013) estimator: each unit's slopes given the factors at which the iteration ended.

use panel_core::inference::UnitSlopes;
use panel_core::numeric::sum_of_squares;
use panel_core::{Estimates, Matrix, ModelData, Result, Warning, Within};
use panel_factors::{Components, Spectrum, weighted};
use panel_regress::{ByUnit, Correction, UnitRules, UnitVariance};

use super::iterated::Iterated;

/// Each takes about a fifth from the bias that is left. Going on to the end lets single units drift.
const CORRECTION_ROUNDS: usize = 10;

pub(super) struct Song {
    pub(super) slopes: UnitSlopes,
    pub(super) mean: Estimates,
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
    let (mut projection, mut defactored) = (iterated.projection(), iterated.defactored());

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
    let mut mean = slopes.mean_group(None)?;
    if rules.small_sample && solution.factors.cols() > 0 {
        mean = mean.with_indirect_influence(&influence_through_factors(iterated, &slopes)?);
    }
    Ok(Song { slopes, mean, defactored, refitted, warnings })
}

/// Where the regressors move with the loadings, as lags of the outcome do, an error in the factors moves all the units' slopes
/// alike. Their spread does not show it.
fn influence_through_factors(iterated: &Iterated, slopes: &UnitSlopes) -> Result<Matrix> {
    let (regressors, projection) = (&iterated.data.regressors, iterated.projection());
    let mut weights = Vec::new();
    for (k, regressor) in regressors.iter().enumerate() {
        let others = (0..regressors.len()).filter(|&j| j != k).map(|j| regressors[j].clone());
        let partialled = projection.with_unit_series(others).residual(regressor);
        let mut multiples = vec![0.0; partialled.cols()];
        for share in slopes.shares(k) {
            let squares = sum_of_squares(partialled.col(share.unit));
            if squares > 0.0 {
                multiples[share.unit] = share.weight / squares;
            }
        }
        weights.push(weighted(&partialled, &multiples));
    }
    iterated.interactive().influence_through_factors(regressors, &weights)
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
