//! The convex step of the C-Lasso, solved exactly:
//!
//! `min Σᵢ (βᵢ − bᵢ)'Hᵢ(βᵢ − bᵢ)/2 + wᵢ |βᵢ − α|` over the units' `βᵢ` and the centre `α`.
//!
//! Given `α`, each `βᵢ` solves a scalar equation in the eigenbasis of `Hᵢ`. What is left is convex
//! and smooth in `α`, and takes damped Newton steps.

use panel_core::Matrix;
use panel_core::numeric::{
    Cholesky, add_combination, dot, sum_of_squares, symmetric_eigen, vectorised,
};

const MOST_STEPS: usize = 200;
/// The gradient, as a share of the total weight, at which `α` is optimal.
const TOLERANCE: f64 = 1e-9;
/// Shares of the majoriser in the curvature. The Hessian can be singular, and 1 always descends.
const DAMPINGS: [f64; 5] = [1e-9, 1e-3, 1e-2, 0.1, 1.0];

/// The units' quadratic losses. Every matrix here has a row for each unit, so that loops over units vectorise.
pub(crate) struct Losses {
    /// The eigenvalues of each `Hᵢ`, largest first.
    values: Matrix,
    /// For each eigenvalue, its eigenvector.
    vectors: Vec<Matrix>,
    /// `bᵢ` in that basis.
    targets: Matrix,
}

/// The units' solutions for one `α`.
struct Profile {
    objective: f64,
    /// That of the objective, with respect to `α`.
    gradient: Vec<f64>,
    /// `βᵢ − α` in each unit's basis.
    offsets: Matrix,
    /// `|βᵢ − α|`.
    lengths: Vec<f64>,
}

impl Losses {
    /// `targets` has a column `bᵢ` for each of the `curvatures`.
    pub(crate) fn new(curvatures: &[Matrix], targets: &Matrix) -> Self {
        let (size, units) = (targets.rows(), targets.cols());
        let pairs: Vec<(Vec<f64>, Matrix)> = curvatures.iter().map(symmetric_eigen).collect();
        let vector = |j: usize| Matrix::from_fn(units, size, |unit, k| pairs[unit].1[(k, j)]);
        Self {
            values: Matrix::from_fn(units, size, |unit, j| pairs[unit].0[j]),
            vectors: (0..size).map(vector).collect(),
            targets: Matrix::from_fn(units, size, |unit, j| {
                dot(pairs[unit].1.col(j), targets.col(unit))
            }),
        }
    }

    /// Moves `centre` to the optimum. Returns the units' offsets for [`Losses::slopes`], and their lengths.
    pub(crate) fn solve(&self, weights: &[f64], centre: &mut [f64]) -> (Matrix, Vec<f64>) {
        let total: f64 = weights.iter().sum();
        let mut profile = self.profile(weights, centre);
        for _ in 0..MOST_STEPS {
            if total == 0.0 || sum_of_squares(&profile.gradient).sqrt() <= TOLERANCE * total {
                break;
            }
            match self.newton_step(weights, centre, &profile) {
                Some(moved) => profile = moved,
                None => break,
            }
        }
        (profile.offsets, profile.lengths)
    }

    /// Moves `centre` by the least damped step that passes Armijo's test, and returns the profile there.
    /// `None` says that no step descends, so that `centre` is optimal but for rounding.
    fn newton_step(&self, weights: &[f64], centre: &mut [f64], at: &Profile) -> Option<Profile> {
        let (majoriser, excess) = self.curvatures(weights, at);
        for damping in DAMPINGS {
            let curvature = majoriser.clone() - &excess.clone().scaled(1.0 - damping);
            // A singular curvature needs more damping.
            let Ok(root) = Cholesky::new(&curvature) else { continue };
            let step = root.solve_vec(&at.gradient);
            let moved = Vec::from_iter(centre.iter().zip(&step).map(|(entry, step)| entry - step));
            let trial = self.profile(weights, &moved);
            let armijo = at.objective * (1.0 + 1e-14) - 1e-4 * dot(&at.gradient, &step);
            if trial.objective <= armijo {
                centre.copy_from_slice(&moved);
                return Some(trial);
            }
        }
        None
    }

    /// Writes one unit's `βᵢ`.
    pub(crate) fn slopes(&self, unit: usize, centre: &[f64], offsets: &Matrix, slopes: &mut [f64]) {
        for (k, (slope, entry)) in slopes.iter_mut().zip(centre).enumerate() {
            *slope = *entry;
            for (vector, offsets) in self.vectors.iter().zip(offsets.columns()) {
                *slope += offsets[unit] * vector[(unit, k)];
            }
        }
    }

    fn profile(&self, weights: &[f64], centre: &[f64]) -> Profile {
        // bᵢ − α, in each unit's basis.
        let mut gaps = self.targets.clone();
        for (gaps, vector) in gaps.columns_mut().zip(&self.vectors) {
            add_combination(gaps, centre.iter().map(|entry| -entry).zip(vector.columns()));
        }
        let (lengths, offsets) = vectorised(
            #[inline(always)]
            || shrink(&self.values, &gaps, weights),
        );
        // βᵢ − bᵢ, in each unit's basis.
        let deviations = offsets.clone() - &gaps;
        let (mut objective, mut gradient) = (dot(weights, &lengths), vec![0.0; centre.len()]);
        for (j, vector) in self.vectors.iter().enumerate() {
            let pulls = products(self.values.col(j), deviations.col(j));
            objective += 0.5 * dot(&pulls, deviations.col(j));
            for (sum, entries) in gradient.iter_mut().zip(vector.columns()) {
                *sum += dot(entries, &pulls);
            }
        }
        Profile { objective, gradient, offsets, lengths }
    }

    /// The curvature of a majoriser, and its excess over the Hessian.
    ///
    /// In a unit's basis, with offset `d` and `cⱼ = hⱼw/(hⱼ|d| + w)`, the first is `diag(c)` and the
    /// second is `(cd)(cd)'/d'(cd)`, or zero if the unit is fused.
    fn curvatures(&self, weights: &[f64], at: &Profile) -> (Matrix, Matrix) {
        let (units, size) = (weights.len(), self.vectors.len());
        let moments = |rows: &Matrix, weights: &[f64]| {
            let mut weighted = Matrix::zeros(units, size);
            add_rows(&mut weighted, weights, rows);
            Matrix::from_fn(size, size, |j, k| dot(weighted.col(j), rows.col(k)))
        };
        let mut majoriser = Matrix::zeros(size, size);
        // Each unit's cd in the common basis, and its d'(cd).
        let (mut pulls, mut denominators) = (Matrix::zeros(units, size), vec![0.0; units]);
        for ((vector, values), offsets) in
            self.vectors.iter().zip(self.values.columns()).zip(at.offsets.columns())
        {
            let curvature = |((h, &w), length): ((&f64, &f64), &f64)| {
                if w > 0.0 { h * w / (h * length + w) } else { 0.0 }
            };
            let curvatures =
                Vec::from_iter(values.iter().zip(weights).zip(&at.lengths).map(curvature));
            majoriser = majoriser + &moments(vector, &curvatures);
            let forces = products(&curvatures, offsets);
            add_rows(&mut pulls, &forces, vector);
            for (sum, (force, offset)) in denominators.iter_mut().zip(forces.iter().zip(offsets)) {
                *sum += force * offset;
            }
        }
        for value in &mut denominators {
            *value = if *value > 1e-300 { value.recip() } else { 0.0 };
        }
        (majoriser, moments(&pulls, &denominators))
    }
}

fn products(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

/// Adds each row of `rows`, times its weight, to that row of `sum`.
fn add_rows(sum: &mut Matrix, weights: &[f64], rows: &Matrix) {
    for (sum, column) in sum.columns_mut().zip(rows.columns()) {
        for (sum, (weight, entry)) in sum.iter_mut().zip(weights.iter().zip(column)) {
            *sum += weight * entry;
        }
    }
}

/// For each unit, the `|d|` and the `d` that minimise `Σⱼ hⱼ(dⱼ − gⱼ)²/2 + w|d|`.
///
/// The length solves `Σⱼ (hⱼgⱼ/(hⱼs + w))² = 1`. The inverse root of that sum is concave and rising,
/// so Newton's method climbs to it from the left with no safeguard.
#[inline(always)]
fn shrink(values: &Matrix, gaps: &Matrix, weights: &[f64]) -> (Vec<f64>, Matrix) {
    let units = weights.len();
    let mut space = [(); 3].map(|()| vec![0.0; units]);
    // Slices of one known length let the compiler drop the bounds checks, and vectorise.
    let [lengths, totals, derivatives] = space.each_mut().map(|vector| &mut vector[..units]);
    let axes = || values.columns().zip(gaps.columns()).map(|(h, g)| (&h[..units], &g[..units]));
    for (h, g) in axes() {
        for i in 0..units {
            totals[i] += (h[i] * g[i]).powi(2);
        }
    }
    let largest = &values.col(0)[..units];
    for i in 0..units {
        lengths[i] = (totals[i].sqrt() - weights[i]).max(0.0) / largest[i];
    }
    for _ in 0..50 {
        totals.fill(0.0);
        derivatives.fill(0.0);
        for (h, g) in axes() {
            for i in 0..units {
                let shrunk = h[i] / (h[i] * lengths[i] + weights[i]);
                totals[i] += (shrunk * g[i]).powi(2);
                derivatives[i] += (shrunk * g[i]).powi(2) * shrunk;
            }
        }
        let mut moving = 0u64;
        for i in 0..units {
            let step = totals[i] * (totals[i].sqrt() - 1.0) / derivatives[i];
            let step = if lengths[i] > 0.0 { step } else { 0.0 };
            lengths[i] += step;
            moving += u64::from(step > 1e-8 * lengths[i]);
        }
        if moving == 0 {
            break;
        }
    }
    let mut offsets = gaps.clone();
    for (offsets, h) in offsets.columns_mut().zip(values.columns()) {
        for ((offset, h), (length, &w)) in
            offsets.iter_mut().zip(h).zip(lengths.iter().zip(weights))
        {
            *offset *= if w > 0.0 { h * length / (h * length + w) } else { 1.0 };
        }
    }
    (std::mem::take(&mut space[0]), offsets)
}

#[cfg(test)]
mod tests {
    use panel_core::numeric::add_scaled;
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// A fused unit's gradient is within its weight, another's balances the pull of the penalty,
    /// and the gradients sum to zero.
    #[test]
    fn every_solution_meets_the_optimality_conditions() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let (mut fused, mut free) = (0, 0);
        for case in 0..600 {
            let (size, units, strength) =
                (1 + case % 4, 2 + case % 11, 0.1f64.powi(case as i32 % 5 - 1));
            let mut random =
                |rows, cols| Matrix::from_fn(rows, cols, |_, _| rng.random_range(-1.0..1.0));
            let curvatures: Vec<Matrix> =
                (0..units).map(|_| random(size + 1, size)).map(|x| x.t_mul(&x)).collect();
            let targets = random(size, units);
            let weights: Vec<f64> =
                random(units, 1).as_slice().iter().map(|w| strength * (w + 0.5).max(0.0)).collect();
            let mut centre = random(size, 1).into_vec();
            let (losses, mut slopes) = (Losses::new(&curvatures, &targets), targets.clone());
            let (offsets, lengths) = losses.solve(&weights, &mut centre);
            for (unit, slopes) in slopes.columns_mut().enumerate() {
                losses.slopes(unit, &centre, &offsets, slopes);
            }

            let mut total = vec![0.0; size];
            let deviations = slopes.clone() - &targets;
            for unit in 0..units {
                let mut gradient = curvatures[unit].mul_vec(deviations.col(unit));
                add_scaled(&mut total, 1.0, &gradient);
                let offset: Vec<f64> = slopes
                    .col(unit)
                    .iter()
                    .zip(&centre)
                    .map(|(slope, centre)| slope - centre)
                    .collect();
                assert!(
                    (sum_of_squares(&offset).sqrt() - lengths[unit]).abs() < 1e-9,
                    "case {case}"
                );
                if lengths[unit] == 0.0 {
                    assert!(
                        sum_of_squares(&gradient).sqrt() <= weights[unit] + 1e-12,
                        "case {case}"
                    );
                    fused += 1;
                } else {
                    add_scaled(&mut gradient, weights[unit] / lengths[unit], &offset);
                    assert!(sum_of_squares(&gradient).sqrt() < 1e-7, "case {case}");
                    free += 1;
                }
            }
            assert!(
                sum_of_squares(&total).sqrt() <= 1e-7 * weights.iter().sum::<f64>() + 1e-12,
                "case {case}"
            );
        }
        assert!(fused > 500 && free > 500);
    }
}
