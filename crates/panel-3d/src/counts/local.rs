//! The number of factors of a row or a column: the fewest that leave its cells uncorrelated.
//!
//! A block is judged on residuals from which the other two layers have been taken. Its factors then stand
//! far above the noise, even in a small block. With `n` cells, `r` factors are enough when the largest
//! eigenvalue of the correlations that they leave is below `n/(n − r) × (1.15 edge + 0.35)`, where `edge` is
//! what noise would reach ([`Noise::edge`]). Correlations are used so that one noisy cell does not pass
//! for a factor. A missing factor biases the slopes, and a spare one only adds noise. So in a layer whose factors are
//! mostly weak, a block's first factor has a lower threshold.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use panel_core::Matrix;
use panel_core::numeric::{add_scaled, extend_basis, sum_of_squares};
use panel_factors::Spectrum;

use super::limits::Limits;
use super::noise::Noise;
use crate::joint::{Solution, weights};
use crate::model::{COLUMN, Cube, GLOBAL, ROW, project_off};

/// The two margins over the edge allow for sampling error, and for errors that are correlated at about
/// 0.2 between neighbours.
const RELATIVE_MARGIN: f64 = 1.15;
const ABSOLUTE_MARGIN: f64 = 0.35;
/// In edges. In a small block noise seldom reaches the first, and as often as not the second.
const BORDERLINE: f64 = 0.95;
const LENIENT: f64 = 0.85;
/// A cell is fitted exactly if its sum of squared residuals is less than this many error variances.
const EXACT_FIT: f64 = 1e-2;
const REFILLS: usize = 5;

/// What one round of the search allows the blocks.
pub(super) struct Round<'a> {
    /// Each block's number of factors after the round before. It is empty in the first round.
    pub(super) previous_counts: &'a [usize],
    pub(super) may_lower: bool,
    pub(super) has_trials: bool,
    /// Whether the global factors are new or fewer, so that the previous numbers say little.
    pub(super) has_new_global: bool,
}

/// A block's factors after a round.
pub(super) struct Recount {
    pub(super) factors: Matrix,
    /// One more factor, for the next round to judge.
    pub(super) on_trial: Option<Matrix>,
    /// Whether its first eigenvalue is about at the edge of the noise or above, but below twice the threshold.
    is_borderline: bool,
}

impl Recount {
    fn without_trial(factors: Matrix) -> Self {
        Self { factors, on_trial: None, is_borderline: false }
    }

    pub(super) fn with_trial(self) -> Matrix {
        match self.on_trial {
            Some(on_trial) => self.factors.beside(&on_trial),
            None => self.factors,
        }
    }
}

impl Round<'_> {
    /// Each block's factors. The global ones stay as they are.
    pub(super) fn recount(
        &self,
        cube: &Cube<'_>,
        solution: &Solution,
        variances: &[f64],
        limits: &Limits,
    ) -> Vec<Recount> {
        let residuals = solution.residuals(cube);
        let noise = Noise::of(cube, solution, &residuals);
        let shares = weights::residual_shares(cube, solution);
        let recount = |block: usize, is_lenient: bool| {
            let (layer, most) = (cube.hierarchy.layer_of(block), limits.most[block]);
            if layer == GLOBAL || most == 0 {
                return Recount::without_trial(solution.factors.blocks[block].clone());
            }
            let fewest = if limits.search[layer].is_none() {
                most
            } else if self.may_lower {
                0
            } else {
                self.previous_counts[block]
            };
            let series = standardised_series(cube, solution, block, &residuals, &shares, variances);
            self.fewest_components(
                cube,
                block,
                &series,
                fewest..=most,
                noise.in_block(cube, block),
                is_lenient,
            )
        };
        let mut recounts = cube.map_blocks(100, |block| recount(block, false));
        for layer in [ROW, COLUMN] {
            let blocks = cube.hierarchy.layer(layer);
            if has_weak_factors(&recounts[blocks.clone()]) {
                for block in blocks {
                    if recounts[block].factors.cols() == 0 {
                        recounts[block] = recount(block, true);
                    }
                }
            }
        }
        recounts
    }

    /// The slopes absorb most of a factor that is left out, and it shows in full only once it is in the
    /// fit. So a block that may well have one more than `count` takes it on trial.
    fn gives_trial(&self, block: usize, count: usize) -> bool {
        self.has_trials && (self.has_new_global || count > self.previous_counts[block])
    }

    /// The fewest principal components of `series` that leave them uncorrelated.
    fn fewest_components(
        &self,
        cube: &Cube<'_>,
        block: usize,
        series: &Matrix,
        counts: RangeInclusive<usize>,
        noise: Noise,
        is_lenient: bool,
    ) -> Recount {
        let mut spectrum = Spectrum::new(&[series]);
        let mut is_borderline = false;
        for count in *counts.start()..*counts.end() {
            let (factors, series) = refitted(cube, block, series, spectrum.eigenvectors(count));
            let (remainder, varying) = normalised_remainder(cube, block, &series, &factors);
            if varying <= count {
                return Recount { factors, on_trial: None, is_borderline };
            }
            let (edge, mean_eigenvalue) =
                (noise.edge(varying, count), varying as f64 / (varying - count) as f64);
            let mut threshold = mean_eigenvalue * (RELATIVE_MARGIN * edge + ABSOLUTE_MARGIN);
            let mut correlations = Spectrum::new(&[&remainder]);
            if count == 0 {
                is_borderline = correlations.is_below(2.0 * threshold)
                    && !correlations.is_below(BORDERLINE * edge);
                if is_lenient {
                    threshold = LENIENT * edge;
                }
            }
            if correlations.is_below(threshold) {
                let on_trial = self.gives_trial(block, count).then(|| correlations.eigenvectors(1));
                return Recount { factors, on_trial, is_borderline };
            }
        }
        Recount { factors: spectrum.eigenvectors(*counts.end()), on_trial: None, is_borderline }
    }
}

/// Whether the blocks of a layer have factors, but mostly weak ones. A block that is a little short of the
/// threshold then most likely has one too.
fn has_weak_factors(layer: &[Recount]) -> bool {
    let borderline = layer.iter().filter(|block| block.is_borderline).count();
    let with_factors = layer.iter().filter(|block| block.factors.cols() > 0).count();
    2 * borderline >= layer.len() && 10 * with_factors >= layer.len()
}

/// The members' residuals with the block's factors put back, in units of each cell's standard deviation.
/// In the gaps they are the factors' part alone.
fn standardised_series(
    cube: &Cube<'_>,
    solution: &Solution,
    block: usize,
    residuals: &Matrix,
    residual_shares: &[[f64; 3]],
    variances: &[f64],
) -> Matrix {
    let mut all = &solution.factors.blocks[block] * &solution.regressions.loadings[block];
    for (series, &cell) in all.columns_mut().zip(cube.hierarchy.members(block)) {
        let other_side = if cube.hierarchy.place_of(block, cell) == ROW { COLUMN } else { ROW };
        // The other layers took a share of each cell's noise, but none in the direction of this block's
        // factors. The residuals are scaled back up, or a spare factor would seem to stand out.
        let share = residual_shares[cell][GLOBAL] * residual_shares[cell][other_side];
        add_scaled(series, share.sqrt().recip(), residuals.col(cell));
        let is_short = solution.regressions.is_short(cube, cell);
        let scale = if is_short { 0.0 } else { variances[cell].sqrt().recip() };
        for value in series {
            *value *= scale;
        }
    }
    all
}

/// The `factors` and the `series` once the gaps have been filled from these factors alone. They came filled from
/// all that the block had, and what a spare factor put there would keep it in.
fn refitted<'a>(
    cube: &Cube<'_>,
    block: usize,
    series: &'a Matrix,
    mut factors: Matrix,
) -> (Matrix, Cow<'a, Matrix>) {
    if !cube.has_gaps || factors.cols() == 0 {
        return (factors, Cow::Borrowed(series));
    }
    let mut series = series.clone();
    for _ in 0..REFILLS {
        let mut fitted = &factors * &factors.t_mul(&series);
        for ((fitted, series), &cell) in
            fitted.columns_mut().zip(series.columns_mut()).zip(cube.hierarchy.members(block))
        {
            add_scaled(series, -1.0, fitted);
            cube.observe(cell, series);
            add_scaled(series, 1.0, fitted);
        }
        // A step of the power method.
        let mut next = &series * &series.t_mul(&factors);
        factors = Matrix::zeros(cube.periods, 0);
        for factor in next.columns_mut() {
            extend_basis(factors.columns(), factor);
            factors.push_column(factor);
        }
    }
    (factors, Cow::Owned(series))
}

/// What `factors` leave of each series, scaled to unit length, and the number of series that they do not
/// fit exactly. The others become zero.
fn normalised_remainder(
    cube: &Cube<'_>,
    block: usize,
    all: &Matrix,
    factors: &Matrix,
) -> (Matrix, usize) {
    let mut remainder = all.clone();
    let mut varying = 0;
    for (series, &cell) in remainder.columns_mut().zip(cube.hierarchy.members(block)) {
        project_off(factors, series);
        cube.observe(cell, series);
        let squares = sum_of_squares(series);
        let mut scale = 0.0;
        if squares > EXACT_FIT {
            scale = 1.0 / squares.sqrt();
            varying += 1;
        }
        for value in series {
            *value *= scale;
        }
    }
    (remainder, varying)
}
