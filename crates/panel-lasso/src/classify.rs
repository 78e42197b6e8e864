//! The C-Lasso (2.11), and the classification (2.13).
//!
//! The penalty is a product over the groups, so it is convex in one group at a time. Each sweep solves
//! that convex problem for each group in turn, and each group keeps its own copy of the units' slopes.

use panel_core::numeric::sum_of_squares;
use panel_core::{Convergence, Matrix, Result};
use panel_regress::UnitMoments;

use crate::convex::Losses;
use crate::options::Distance;
use crate::problem::{Problem, State, absorbed_by_factors, largest_change};

/// The constants c that the paper tries in its penalty.
pub(crate) const PENALTY_CONSTANTS: [f64; 4] = [0.05, 0.1, 0.2, 0.4];
const TOLERANCE: f64 = 1e-4;
const MOST_SWEEPS: usize = 200;

/// The paper's penalty, `λ = c T^(−3/4)`.
pub(crate) fn penalty(constant: f64, periods: usize) -> f64 {
    constant * (periods as f64).powf(-0.75)
}

pub(crate) struct Classifier<'a> {
    pub(crate) problem: &'a Problem,
    /// λ, against a sum of squares that is divided by T².
    pub(crate) penalty: f64,
    pub(crate) distance: Distance,
    /// Whether the factors follow the slopes in each sweep (2.12), or stay as they were given.
    pub(crate) updates_factors: bool,
}

/// The units' unpenalised regressions, given the factors.
struct UnitFits {
    moments: UnitMoments,
    slopes: Matrix,
    losses: Losses,
}

impl Classifier<'_> {
    /// Finds so many groups, whose slopes all start at zero.
    pub(crate) fn run(&self, factors: &Matrix, groups: usize) -> Result<State> {
        self.run_from(factors.clone(), Matrix::zeros(self.problem.grouped, groups))
    }

    /// Finds a group for each column of `centres`, at which its slopes start.
    pub(crate) fn run_from(&self, mut factors: Matrix, mut centres: Matrix) -> Result<State> {
        let (problem, count) = (self.problem, centres.cols());
        let mut fits = self.unit_fits(&factors)?;
        let mut slopes = fits.slopes.clone();
        // For each group k, its copy of every βᵢ − αₖ, and their lengths.
        let mut offsets = vec![Matrix::default(); count];
        let mut distances: Vec<Vec<f64>> =
            centres.columns().map(|centre| distances_from(centre, &slopes)).collect();
        let mut sweep = 0;
        loop {
            panel_core::interrupt::check()?;
            sweep += 1;
            let previous = centres.clone();
            for group in 0..count {
                let weights = self.weights(group, &distances);
                (offsets[group], distances[group]) =
                    fits.losses.solve(&weights, centres.col_mut(group));
            }
            let settled = largest_change(&centres, &previous) < TOLERANCE;
            let is_last = settled || sweep == MOST_SWEEPS;
            if !is_last && !self.updates_factors {
                continue;
            }

            let groups = self.nearest_groups(&distances, &centres);
            for (unit, (slopes, &group)) in slopes.columns_mut().zip(&groups).enumerate() {
                fits.losses.slopes(unit, centres.col(group), &offsets[group], slopes);
            }
            (fits.moments.fit_remaining(problem.grouped, &mut slopes))
                .map_err(|_| absorbed_by_factors())?;
            if self.updates_factors {
                factors = problem.factors_given(&slopes, &factors)?;
            }
            if is_last {
                let convergence = Convergence::new(settled, sweep);
                return Ok(State { centres, groups, factors, slopes, convergence });
            }
            fits = self.unit_fits(&factors)?;
        }
    }

    fn unit_fits(&self, factors: &Matrix) -> Result<UnitFits> {
        let (grouped, units) = (self.problem.grouped, self.problem.units());
        let moments = self.problem.moments_given(factors);
        let slopes = moments.slopes().map_err(|_| absorbed_by_factors())?;
        // The second derivative of a unit's sum of squares over T².
        let scale = 2.0 / (self.problem.length() as f64).powi(2);
        let mut hessians = Vec::with_capacity(units);
        for unit in 0..units {
            let curvature = moments.curvature(unit, grouped).map_err(|_| absorbed_by_factors())?;
            hessians.push(curvature.scaled(scale));
        }
        let losses = Losses::new(&hessians, &slopes.block(0..grouped, 0..units));
        Ok(UnitFits { moments, slopes, losses })
    }

    /// Each unit's weight on its distance from `group`: λ times its distances from all the others.
    fn weights(&self, group: usize, distances: &[Vec<f64>]) -> Vec<f64> {
        let mut weights = vec![self.penalty; self.problem.units()];
        for (other, distances) in distances.iter().enumerate() {
            if other == group {
                continue;
            }
            for (weight, distance) in weights.iter_mut().zip(distances) {
                *weight *= distance;
            }
        }
        weights
    }

    /// Most units are not fused exactly, so each joins the group that it is nearest to, as the text
    /// after Theorem 3.3 has it.
    fn nearest_groups(&self, distances: &[Vec<f64>], centres: &Matrix) -> Vec<usize> {
        let yardstick = |centre: &[f64]| match self.distance {
            Distance::Absolute => 1.0,
            Distance::Relative => sum_of_squares(centre).sqrt().max(f64::MIN_POSITIVE),
        };
        let yardsticks = Vec::from_iter(centres.columns().map(yardstick));
        let nearest = |unit: usize| {
            let distance = |&group: &usize| distances[group][unit] / yardsticks[group];
            (0..centres.cols()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
        };
        (0..self.problem.units()).map(nearest).collect()
    }
}

/// The distance of each unit's slopes on `x₁` from a group's.
fn distances_from(centre: &[f64], slopes: &Matrix) -> Vec<f64> {
    let distance = |slopes: &[f64]| {
        slopes.iter().zip(centre).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
    };
    slopes.columns().map(distance).collect()
}
