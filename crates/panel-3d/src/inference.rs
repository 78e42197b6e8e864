//! Standard errors by the dependent wild bootstrap of section 2.3.
//!
//! The factors are not estimated again, so a draw of `b* − b` is a cell's scores times the multipliers.
//! Its variance is then a kernel sum, and needs no draws.

use std::cmp::Ordering;

use panel_core::inference::{Kernel, LongRun};
use panel_core::numeric::{Cholesky, add_scaled, dot, parallel, sum, sum_of_squares};
use panel_core::{Distribution, Matrix};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::cube::Cube;
use crate::factors::remove;
use crate::grid::{GLOBAL, ROW};
use crate::joint::Solution;
use crate::regression::{RIDGE, add_on_diagonal};
use crate::weights::{LEAST_RESIDUAL_SHARE, residual_shares};

/// How one cell's slopes respond to its errors.
pub(crate) struct Influence {
    /// Periods × K. The error in a slope is the sum of its column.
    pub(crate) scores: Matrix,
    /// The smallest share of a regressor's variation that the others and the factors leave.
    pub(crate) own_variation: f64,
    /// The share of the cell's errors that goes into the estimates of its factors.
    pub(crate) leverage: f64,
}

/// The influence of each cell. The published scores have errors with the factors left in, which makes up
/// for the drift of its iteration. Otherwise they have the residuals, corrected for leverage.
pub(crate) fn influences(
    cube: &Cube<'_>,
    solution: &Solution,
    residuals: Option<&Matrix>,
) -> Vec<Influence> {
    let Solution { factors, regression, penalty, .. } = solution;
    let ridges = penalty.ridges(&cube.weighted(&regression.loadings));
    let residual_shares = residual_shares(cube, solution);
    let confounding = cube.map_blocks(1, |block| shared_weights(cube, solution, block));
    let intercept = f64::from(cube.effects.has_unit()) / cube.periods as f64;

    parallel::map(cube.cells.len(), 60 * cube.periods, |cell| {
        let (data, seats) = (cube.cells[cell], cube.grid.seats(cell));
        let (weights, period_leverages) = cell_weights(
            factors.of(cube, cell),
            seats.map(|(block, _)| &ridges[block]),
            &data.basis,
        );
        let mut scores = weights.mul_t(&data.to_slopes);
        let shares =
            scores.columns().zip(&data.squares).map(|(own, x)| 1.0 / (sum_of_squares(own) * x));
        let own_variation = shares.fold(1.0, f64::min);
        let kept: f64 = residual_shares[cell].iter().product();

        let Some(residuals) = residuals else {
            scale_rows(&mut scores, regression.errors.col(cell));
            return Influence { scores, own_variation, leverage: 1.0 - kept };
        };
        // The factors take a share of the residual, and the same share of what is known about the slopes.
        let corrected =
            residuals.col(cell).iter().zip(&period_leverages).map(|(residual, leverage)| {
                residual / (kept * (1.0 - intercept - leverage).max(LEAST_RESIDUAL_SHARE).sqrt())
            });
        scale_rows(&mut scores, &Vec::from_iter(corrected));
        for (block, seat) in seats.into_iter().filter(|&(block, _)| confounding[block].cols() > 0) {
            let mut own = confounding[block].clone();
            scale_rows(
                &mut own,
                &factors.blocks[block].mul_vec(regression.loadings[block].col(seat)),
            );
            let first = cube.cells[cube.grid.members(block)[0]];
            for (&k, extra) in cube.shared[block].terms.iter().zip(own.columns()) {
                add_scaled(scores.col_mut(k), (first.squares[k] / data.squares[k]).sqrt(), extra);
            }
        }
        Influence { scores, own_variation, leverage: 1.0 - kept }
    })
}

fn scale_rows(matrix: &mut Matrix, scales: &[f64]) {
    for column in matrix.columns_mut() {
        column.iter_mut().zip(scales).for_each(|(value, scale)| *value *= scale);
    }
}

/// The weights that take a cell's outcome to its coordinates (periods × K), and each period's leverage.
fn cell_weights(factors: [&Matrix; 3], ridges: [&Matrix; 3], basis: &Matrix) -> (Matrix, Vec<f64>) {
    let periods = basis.rows();
    let all = Matrix::from_columns(
        periods,
        factors.iter().flat_map(|own| own.columns()).chain(basis.columns()),
    );
    let (size, first) = (all.cols(), all.cols() - basis.cols());
    let mut moments = Matrix::from_fn(size, size, |j, k| match j.cmp(&k) {
        Ordering::Less => 0.0,
        Ordering::Equal => 1.0 + if j < first { RIDGE } else { 0.0 },
        Ordering::Greater => dot(all.col(j), all.col(k)),
    });
    ridges.iter().fold(0, |start, ridge| {
        add_on_diagonal(&mut moments, start, ridge);
        start + ridge.rows()
    });
    let Ok(cholesky) = Cholesky::new(&moments) else {
        return (Matrix::filled(periods, basis.cols(), f64::NAN), vec![0.0; periods]);
    };
    let whitener = cholesky.whiten(&Matrix::identity(size));
    let whitened = all.mul_t(&whitener);
    let mut leverages = vec![0.0; periods];
    for column in whitened.columns() {
        leverages.iter_mut().zip(column).for_each(|(total, value)| *total += value * value);
    }
    (&whitened * &whitener.block(0..size, first..size), leverages)
}

/// A shared regressor's slope takes in the chance correlation between it and the block's factors. These
/// weights (periods × shared regressors) give that error from the block's fitted part.
fn shared_weights(cube: &Cube<'_>, solution: &Solution, block: usize) -> Matrix {
    let mut series = cube.shared[block].series.clone();
    if cube.grid.layer_of(block) >= ROW {
        series.columns_mut().for_each(|own| remove(&solution.factors.blocks[GLOBAL], own));
    }
    match Cholesky::new(&series.t_mul(&series)) {
        Ok(moments) if solution.factors.blocks[block].cols() > 0 => &series * &moments.inverse(),
        _ => Matrix::zeros(cube.periods, 0),
    }
}

/// The covariance of the multipliers, exact or as drawn, and the reference distribution.
pub(crate) struct Multipliers {
    pub(crate) bandwidth: usize,
    pub(crate) distribution: Distribution,
    long_run: LongRun,
    /// Periods × draws.
    draws: Option<Matrix>,
    inflation: f64,
}

impl Multipliers {
    /// Bartlett's kernel, by default with the paper's `m = ⌊1.75 T^(1/3)⌋`.
    pub(crate) fn new(positions: &[usize], bandwidth: Option<usize>, fixed_b: bool) -> Self {
        let bandwidth =
            bandwidth.unwrap_or((1.75 * (positions.len() as f64).cbrt() + 1e-9) as usize);
        let long_run = LongRun::new(Kernel::Bartlett, bandwidth, positions);
        let (inflation, distribution) =
            if fixed_b { long_run.fixed_b(positions.len()) } else { (1.0, Distribution::Normal) };
        Self { bandwidth, distribution, long_run, draws: None, inflation }
    }

    /// A moving sum of `m` normals has Bartlett's covariance. One draw serves all the cells.
    pub(crate) fn drawn(self, positions: &[usize], count: usize, random: &mut ChaCha8Rng) -> Self {
        let (first, scale) = (positions[0], ((self.bandwidth * count) as f64).sqrt());
        let length = positions[positions.len() - 1] - first + self.bandwidth;
        let draws = (0..count).map(|_| {
            let normals: Vec<f64> = (0..length).map(|_| random.sample(StandardNormal)).collect();
            Vec::from_iter(
                positions.iter().map(|at| sum(&normals[at - first..][..self.bandwidth]) / scale),
            )
        });
        Self { draws: Some(Matrix::from_columns(positions.len(), draws)), ..self }
    }

    pub(crate) fn covariance(&self, scores: &Matrix) -> Matrix {
        let covariance = match &self.draws {
            Some(draws) => {
                let errors = draws.t_mul(scores);
                errors.t_mul(&errors)
            }
            None => self.long_run.covariance(scores),
        };
        covariance.scaled(self.inflation)
    }

    pub(crate) fn std_errors(&self, scores: &Matrix) -> Vec<f64> {
        let variances = match self.draws {
            Some(_) => self.covariance(scores).diagonal(),
            None => {
                scores.columns().map(|own| self.inflation * self.long_run.variance(own)).collect()
            }
        };
        variances.into_iter().map(f64::sqrt).collect()
    }
}
