//! Song's (2013) estimator: each unit's slopes given the factors at which the iteration ended.

use panel_core::{Fit, FitBuilder, ModelData, Projection, Result, Sample};
use panel_regress::by_unit;

use super::alternation::Solution;
use super::options::Ife;

pub(super) fn fit(
    settings: &Ife,
    sample: &Sample,
    data: &ModelData,
    solution: &Solution,
) -> Result<FitBuilder> {
    let has_unit_effects = sample.design().effects().has_unit();
    let projection = Projection::new(&solution.factors, has_unit_effects, sample.mask());
    let mut defactored = data.without(&projection);
    // The outcome is rebuilt as `e + M_F Xb`, so that the time effects fitted with the factors are out of it.
    defactored.outcome = solution.residuals.clone();
    defactored.outcome = defactored.residuals(&solution.slopes.clone().scaled(-1.0));
    let slopes = by_unit(sample, &defactored, projection.rank());
    let fit = Fit::mean_group(settings.heading(), sample, slopes, &defactored, false)?;
    Ok(fit.total_variation(&data.outcome))
}
