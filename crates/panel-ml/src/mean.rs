//! The mean of LV's slopes, with the error that they all share through the restriction.

use panel_core::inference::UnitSlopes;
use panel_core::numeric::Cholesky;
use panel_core::{Error, Estimates, Matrix, Result};

use crate::options::MlVariance;
use crate::slopes::{SecondStep, Slopes};

/// A unit moves the mean by its own slopes, and by its effect on the others'. The published variance
/// has only the first.
pub(crate) fn estimates(
    second: &SecondStep<'_>,
    slopes: &Slopes,
    by_unit: &UnitSlopes,
    vcov: MlVariance,
) -> Result<Estimates> {
    let mean = by_unit.mean_group(None)?;
    let mut weights = Matrix::zeros(by_unit.terms().len(), by_unit.units().len());
    for k in 0..weights.rows() {
        for share in by_unit.shares(k) {
            weights[(k, share.unit)] = share.weight;
        }
    }
    let indirect = effects_through_restriction(second, slopes, &weights)?;
    if vcov == MlVariance::Published {
        let influence = mean.influence().cloned().unwrap_or_default() + &indirect;
        return Ok(mean.with_influence(influence));
    }
    Ok(mean.with_indirect_influence(&indirect))
}

/// Each unit's effect on the mean slopes by way of `V`, K × N. `shares` are the units' weights in those means.
///
/// `V` solves `Σ wᵢ zᵢ ⊗ dᵢ = 0`, where `dᵢ` is what is left of the error's restricted loadings and
/// `zᵢ` is what they were regressed on. With `Dᵢ` the regressors' whitened loadings, a change in `V`
/// moves `bᵢ` by `−zᵢ' ⊗ mᵢ⁻¹Dᵢ'` and `dᵢ` by `−zᵢ' ⊗ (I − Dᵢmᵢ⁻¹Dᵢ')`. That holds where the
/// passes have settled, and is an approximation after a set number of them.
fn effects_through_restriction(
    second: &SecondStep<'_>,
    slopes: &Slopes,
    shares: &Matrix,
) -> Result<Matrix> {
    let (restriction, columns) = (&slopes.restriction, second.columns);
    let (directions, regressors) = (restriction.count(), slopes.values.rows());
    let weight_root = second.precision()?.overall_root(&restriction.directions)?;
    let whitened = weight_root.whiten(&second.restricted_loadings(restriction));
    let moments = columns.moments(&second.model.blocks.covariances, &whitened, 0);

    // The entries of V, with the direction running fastest.
    let parameters = restriction.explanatory.cols() * directions;
    let mut scores = Matrix::zeros(parameters, second.sample.units());
    let mut jacobian = Matrix::zeros(parameters, parameters);
    let mut effect_on_slopes = Matrix::zeros(regressors, parameters);
    // Workspaces for each unit's root of mᵢ, and its mᵢ⁻¹Dᵢ'.
    let mut root = Cholesky::identity(regressors);
    let mut response = Matrix::zeros(regressors, directions);
    for (unit, weight) in restriction.weights.iter().enumerate() {
        if !root.refactor(moments.of_regressors(unit).as_slice()) {
            return Err(not_identified());
        }
        for (direction, response) in response.columns_mut().enumerate() {
            for (entry, column) in response.iter_mut().zip(columns.regressors(unit)) {
                *entry = whitened[(direction, column)];
            }
            root.solve_in_place(response);
        }
        let z = |parameter: usize| restriction.explanatory[(unit, parameter / directions)];
        for j in 0..parameters {
            let direction = j % directions;
            let through = |slopes| columns.through_regressors(&whitened, unit, direction, slopes);
            let d = whitened[(direction, columns.outcome(unit))] - through(slopes.of_unit(unit));
            scores[(j, unit)] = weight * z(j) * d;
            for k in 0..regressors {
                effect_on_slopes[(k, j)] -= z(j) * shares[(k, unit)] * response[(k, direction)];
            }
            for k in 0..parameters {
                let other = k % directions;
                let remainder = f64::from(direction == other) - through(response.col(other));
                jacobian[(j, k)] += weight * z(j) * z(k) * remainder;
            }
        }
    }
    let jacobian = Cholesky::new(&jacobian).map_err(|_| not_identified())?;
    Ok(&effect_on_slopes * &jacobian.solve(&scores))
}

fn not_identified() -> Error {
    Error::unusable("the restriction on the loadings is not identified", "Use ⟨method=cv⟩")
}
