//! The paper's choice of the numbers of factors: steps 1* to 3* of section 2.4.

use panel_core::Matrix;
use panel_core::numeric::{Stream, sum_of_squares};
use panel_factors::{Scaling, Spectrum};

use super::iteration::{Iteration, local_residuals, residuals_and_time_effects};
use crate::counts::Limits;
use crate::model::{COLUMN, Cube, GLOBAL, ROW};

/// The mean square of `y − Xb` in the paper's design, to which the unit-free rule rescales the residuals.
const DESIGN_MEAN_SQUARE: f64 = 10.0;

/// Each block's number of factors.
pub(crate) fn choose_counts(
    iteration: &Iteration,
    cube: &Cube<'_>,
    limits: &Limits,
    stream: &mut Stream,
) -> Vec<usize> {
    if !limits.has_search() {
        return limits.most.clone();
    }
    // Step 1*: the fit with the most factors that each block may have.
    let (residuals, _) =
        residuals_and_time_effects(cube, &iteration.fit(cube, &limits.most, stream));

    let squared_unit = match iteration.scaling {
        Scaling::Published => 1.0,
        _ => {
            let values = residuals.as_slice();
            sum_of_squares(values) / values.len() as f64 / DESIGN_MEAN_SQUARE
        }
    };
    let [rows, columns] = [ROW, COLUMN].map(|layer| cube.hierarchy.layer(layer).len());
    let omega = 1.0 / (cube.periods.max(rows).max(columns) as f64).ln();
    let count = |block: usize, residuals: &Matrix| {
        let most = limits.most[block];
        if most == 0 || limits.search[cube.hierarchy.layer_of(block)].is_none() {
            return most;
        }
        ratio_rule(residuals, squared_unit, omega, most)
    };

    // Step 2*: the global number. Step 3*: each row's and column's, once those factors are out.
    let global = Spectrum::leading(&residuals, count(GLOBAL, &residuals), &Matrix::default());
    cube.map_blocks(100, |block| match block {
        GLOBAL => global.cols(),
        _ => count(block, &local_residuals(cube, &residuals, &global, block)),
    })
}

/// (2.15) and (2.16): the `s` up to `most` with the least `λₛ₊₁/λₛ`, where the mock eigenvalue `λ₀` is one and
/// the ratio counts as one if `λₛ < ω`. A tie goes to the smaller number.
fn ratio_rule(residuals: &Matrix, squared_unit: f64, omega: f64, most: usize) -> usize {
    let scale = squared_unit * residuals.as_slice().len() as f64;
    let mut values = vec![1.0];
    values.extend(
        Spectrum::new(&[residuals]).eigenvalues(most + 1).iter().map(|value| value / scale),
    );
    let ratio = |s: usize| if values[s] >= omega { values[s + 1] / values[s] } else { 1.0 };
    (0..=most).min_by(|&a, &b| ratio(a).total_cmp(&ratio(b))).unwrap_or(0)
}
