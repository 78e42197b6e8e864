//! The long run at which the pooled mean group's scores, less their bias, sum to zero.
//!
//! The bias moves with the long run, so these equations are flatter than the likelihood's, and the error is larger by as much.

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, add_scaled, sum_of_squares, symmetric_eigen};

const MOST_STEPS: usize = 8;
/// A step that is shorter than this, in standard errors, is the last.
const SETTLED: f64 = 1e-3;
/// In no direction are the equations taken to have less than this share of the likelihood's slope.
const FLATTEST: f64 = 0.25;

pub(crate) struct Root {
    pub(crate) long_run: Vec<f64>,
    /// Each unit's corrected score there.
    pub(crate) scores: Matrix,
    /// What takes the error of the likelihood's maximum to that of the root.
    pub(crate) amplification: Matrix,
}

/// `scores` gives long runs × units. The work is in coordinates in which the likelihood's `curvature` at its `maximum` is `I`.
/// Where the equations have no root nearby, the long run is that at which they come closest to holding.
pub(crate) fn solve(
    scores: impl Fn(&[f64]) -> Matrix,
    maximum: Vec<f64>,
    curvature: &Cholesky,
) -> Root {
    let total = |scores: &Matrix| {
        curvature.whiten(&Matrix::column_vector(scores.mul_vec(&vec![1.0; scores.cols()])))
    };
    let moved = |from: &[f64], step: &[f64]| {
        let mut to = step.to_vec();
        curvature.unwhiten_in_place(&mut to);
        add_scaled(&mut to, 1.0, from);
        to
    };
    let axes = Matrix::identity(maximum.len());
    let inverse_slope = |at: &[f64]| {
        let secant = |axis: &[f64]| {
            let back = Vec::from_iter(axis.iter().map(|entry| -entry));
            (total(&scores(&moved(at, &back))) - &total(&scores(&moved(at, axis))))
                .scaled(0.5)
                .into_vec()
        };
        let slope = Matrix::from_columns(at.len(), axes.columns().map(secant));
        let (values, vectors) = symmetric_eigen(&(slope.transpose() + &slope).scaled(0.5));
        Matrix::from_fn(at.len(), at.len(), |j, k| vectors[(j, k)] / values[k].max(FLATTEST))
            .mul_t(&vectors)
    };

    let (mut here, mut long_run) = (scores(&maximum), maximum);
    let mut inverse = axes.clone();
    for step in 0..MOST_STEPS {
        if step == 1 {
            inverse = inverse_slope(&long_run);
        }
        let direction = &inverse * &total(&here);
        let next = moved(&long_run, direction.as_slice());
        let there = scores(&next);
        let is_closer =
            sum_of_squares(total(&there).as_slice()) < sum_of_squares(total(&here).as_slice());
        if is_closer {
            (long_run, here) = (next, there);
        }
        if step > 0 && (!is_closer || sum_of_squares(direction.as_slice()).sqrt() < SETTLED) {
            break;
        }
    }
    let mut amplification = &inverse * &curvature.lower().transpose();
    for column in amplification.columns_mut() {
        curvature.unwhiten_in_place(column);
    }
    Root { long_run, scores: here, amplification }
}
