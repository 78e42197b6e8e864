//! Slopes for each unit that need no iteration, from which the mean group's search for its factors starts.
//!
//! Song's iteration with spare factors cannot serve. A spare factor turns into one unit's regressor, whose slope
//! then runs away.

use panel_core::{Count, Matrix, ModelData, Result, Sample, Within};
use panel_factors::{Components, Criterion, FactorRequest, Spectrum};
use panel_regress::{ByUnit, PooledRegression, UnitRules, error_root};

use super::combinations::Combinations;
use super::options::Ife;

/// Each unit's slopes once the principal components of all the variables are out, and the root of its errors.
pub(super) fn slopes_given_joint_factors(
    settings: &Ife,
    sample: &Sample,
    data: &ModelData,
) -> Result<(Matrix, f64)> {
    let (within, mask) = (Within::new(sample), sample.mask());
    let scaled = Combinations::new(settings, sample, data)?.of(data);
    let mut spectrum = Spectrum::new(&Vec::from_iter(&scaled));
    let request = FactorRequest::new("factors", Count::Auto, None, 0).rule(Criterion::Edge);
    let count = request.plan(within.rank_bound(scaled.len()), mask)?.choose(&mut spectrum);
    let projection =
        within.with_factors(Components::without_loadings(&mut spectrum, mask, count).basis());
    let defactored = data.without(&projection);
    let slopes =
        ByUnit::new(sample, &defactored, &projection, UnitRules::new(false).without_variance())
            .least_squares();
    let slopes =
        slopes.to_matrix(PooledRegression::least_squares(sample, &defactored)?.slopes.as_slice());
    let root =
        error_root(sample, &defactored.residuals(&slopes), &projection, &defactored.regressors);
    Ok((slopes, root))
}
