//! The long run at which the pooled mean group's scores, less any bias, sum to zero.
//!
//! These equations are flatter than the information says: the speeds are estimated, and the bias moves with the long run.
//! The error is larger by as much.

use panel_core::Matrix;
use panel_core::inference::chi_squared_tail;
use panel_core::numeric::{Cholesky, add_scaled, sum, sum_of_squares, symmetric_eigen};

const MOST_STEPS: usize = 12;
/// A step that is shorter than this, in standard errors, is the last.
const SETTLED: f64 = 1e-3;
/// In no direction are the equations taken to have less than this share of the slope that the information gives them.
const FLATTEST: f64 = 0.2;

/// The equations at one long run.
pub(crate) struct Point {
    pub(crate) long_run: Vec<f64>,
    /// Long runs × units.
    pub(crate) scores: Matrix,
    pub(crate) information: Cholesky,
}

pub(crate) struct Root {
    pub(crate) point: Point,
    /// The error of the long run is this times the inverse of the information times the sum of the scores.
    pub(crate) amplification: Matrix,
    /// Whether the equations are flatter than they were taken to be.
    pub(crate) is_flat: bool,
}

impl Point {
    fn total(&self) -> Matrix {
        Matrix::column_vector(self.scores.mul_vec(&vec![1.0; self.scores.cols()]))
    }

    /// That of the score test of long run `k` at this point, clustered by unit. It needs no slope of the equations.
    pub(crate) fn p_value(&self, k: usize) -> f64 {
        let scores = self.information.solve(&self.scores).row(k);
        chi_squared_tail(sum(&scores).powi(2) / sum_of_squares(&scores), 1)
    }

    /// The length of the score statistic. The scores themselves fade as the long run grows without bound.
    fn distance(&self) -> f64 {
        sum_of_squares(self.information.whiten(&self.total()).as_slice()).sqrt()
    }

    /// The long run after a `step` in standard errors.
    fn moved(&self, step: &[f64], scale: f64) -> Vec<f64> {
        let (mut step, mut long_run) = (step.to_vec(), self.long_run.clone());
        self.information.unwhiten_in_place(&mut step);
        add_scaled(&mut long_run, scale, &step);
        long_run
    }

    /// The inverse of the equations' slope over a standard error on either side, in standard errors.
    fn inverse_slope(&self, at: &impl Fn(Vec<f64>) -> Option<Point>) -> (Matrix, bool) {
        let count = self.long_run.len();
        let secant = |axis: &[f64]| match [-1.0, 1.0].map(|side| at(self.moved(axis, side))) {
            [Some(back), Some(ahead)] => {
                self.information.whiten(&(back.total() - &ahead.total())).scaled(0.5).into_vec()
            }
            _ => vec![0.0; count],
        };
        let slope = Matrix::from_columns(count, Matrix::identity(count).columns().map(secant));
        let (values, vectors) = symmetric_eigen(&(slope.transpose() + &slope).scaled(0.5));
        let inverse =
            Matrix::from_fn(count, count, |j, k| vectors[(j, k)] / values[k].max(FLATTEST))
                .mul_t(&vectors);
        (inverse, values.iter().any(|&value| value < FLATTEST))
    }
}

/// The root nearest to the likelihood's `maximum`. Where there is none, it is the point at which the equations come closest
/// to holding. It is never farther than the flattest equations would put it.
pub(crate) fn solve(at: impl Fn(Vec<f64>) -> Option<Point>, maximum: Point) -> Root {
    let (mut here, mut inverse) = (maximum, None);
    let mut allowance = here.distance() / FLATTEST;
    for _ in 0..MOST_STEPS {
        let mut step = here.information.whiten(&here.total());
        if let Some((inverse, false)) = &inverse {
            step = inverse * &step;
        }
        let length = sum_of_squares(step.as_slice()).sqrt();
        if length < SETTLED || length > allowance {
            break;
        }
        match at(here.moved(step.as_slice(), 1.0)) {
            Some(there) if there.distance() < here.distance() => {
                (here, allowance) = (there, allowance - length)
            }
            _ => break,
        }
        inverse.get_or_insert_with(|| here.inverse_slope(&at));
    }
    let (inverse, is_flat) = here.inverse_slope(&at);
    let mut amplification = &inverse * &here.information.lower().transpose();
    for column in amplification.columns_mut() {
        here.information.unwhiten_in_place(column);
    }
    Root { point: here, amplification, is_flat }
}
