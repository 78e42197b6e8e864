//! The bias of order 1/T that a lagged outcome brings to the groups' slopes.
//!
//! With `P` for the projection on a unit's controls and factors, its normal equation for regressor k has the
//! expectation `−Σ_{s>t} Pₜₛ E(eₜxₖₛ)`, as in Nickell (1981) and Moon and Weidner (2017).

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, add_scaled, dot, parallel};

use super::columns::orthonormal;
use super::information::Information;
use super::likelihood::Standing;
use super::model::{Model, Point};
use super::unit::{Unit, filtered};
use crate::lags::Dynamics;

/// The formula is taken at the estimates, and then again at the corrected ones.
const PASSES: usize = 3;

/// `vec(α)`, less its bias.
pub(super) fn corrected(
    dynamics: &Dynamics,
    (model, point): (&Model<'_>, &Point),
    standings: &[Standing],
    information: &Information<'_>,
) -> Vec<f64> {
    let work = model.work() + model.data.positions.len().pow(2);
    let mut centres = point.centres.clone();
    for _ in 0..PASSES {
        let shifts = parallel::map(standings.len(), work, |index| {
            let (unit, standing) = (&model.units[index], &standings[index]);
            let factors = filtered(&unit.filter, unit.series.of_common(&point.factors));
            let basis = orthonormal(unit.controls.clone(), factors);
            let slopes = centres.mul_vec(&standing.membership.probabilities);
            let terms = match dynamics {
                Dynamics::Modelled(feedback) => {
                    let span = unit.series.offsets.last().map_or(0, |last| last + 1);
                    let (sums, mut terms) =
                        (sums_by_lag(unit, &basis, span), vec![0.0; slopes.len()]);
                    let df = unit.residual_df(point.factors.cols()).max(1);
                    let variance = standing.fit.squares / df as f64;
                    for (k, response) in feedback.responses(&slopes, span) {
                        terms[k] = unit.weight * variance * dot(&sums, &response);
                    }
                    terms
                }
                Dynamics::Observed(bandwidth) => observed_terms(unit, standing, &basis, *bandwidth),
            };
            // A unit that does not identify all its slopes has little weight, and is passed over.
            match Cholesky::new(&unit.precision(&standing.fit)) {
                Ok(precision) => precision.solve_vec(&terms),
                Err(_) => vec![0.0; terms.len()],
            }
        });
        centres = point.centres.clone();
        let response = information.response_to(&Matrix::from_columns(centres.rows(), shifts));
        add_scaled(centres.as_mut_slice(), 1.0, &response);
    }
    centres.into_vec()
}

/// `Σₜ Pₜ,ₜ₊ⱼ σₜ/σₜ₊ⱼ` for each lag j on the calendar, with zero for j = 0. With no serial correlation, the filter only
/// divides each period by its `σ`.
fn sums_by_lag(unit: &Unit<'_>, basis: &Matrix, span: usize) -> Vec<f64> {
    let mut inverse_scales = vec![1.0; basis.rows()];
    unit.filter.apply(&mut inverse_scales);
    let mut sums = vec![0.0; span];
    for direction in basis.columns() {
        let (mut early, mut late) = (vec![0.0; span], vec![0.0; span]);
        for (t, &offset) in unit.series.offsets.iter().enumerate() {
            early[offset] = direction[t] / inverse_scales[t];
            late[offset] = direction[t] * inverse_scales[t];
        }
        for (lag, sum) in sums.iter_mut().enumerate().skip(1) {
            *sum += dot(&late[lag..], &early[..span - lag]);
        }
    }
    sums
}

fn observed_terms(
    unit: &Unit<'_>,
    standing: &Standing,
    basis: &Matrix,
    bandwidth: usize,
) -> Vec<f64> {
    let (offsets, by_period) = (&unit.series.offsets, basis.transpose());
    let mut weights = vec![0.0; offsets.len()];
    for (early, residual) in standing.fit.residuals.iter().enumerate() {
        for late in
            (early + 1..offsets.len()).take_while(|&t| offsets[t] - offsets[early] < bandwidth)
        {
            weights[late] +=
                unit.weight * residual * dot(by_period.col(early), by_period.col(late));
        }
    }
    filtered(&unit.filter, unit.series.regressors.clone()).t_mul_vec(&weights)
}
