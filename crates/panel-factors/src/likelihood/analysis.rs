//! The unrestricted factor model, and the choice of its number of factors.

use panel_core::numeric::{Cholesky, symmetric_eigen};
use panel_core::{Convergence, Error, FactorSet, Mask, Matrix, Result};

use super::blocks::Blocks;
use super::data::Likelihood;
use super::posterior::Posterior;
use super::step::{Maximum, Restriction};
use crate::spectrum::Spectrum;

/// The least eigenvalue of an error block, as a share of the unit's own variance (Assumption D).
const FLOOR: f64 = 1e-6;
/// Enough to rank the counts, whose criteria differ by far more.
const CRITERION_TOLERANCE: f64 = 1e-6;

/// The model `zᵢₜ = μᵢ + Lᵢfₜ + uᵢₜ`, where `zᵢₜ` holds one unit's variables and `uᵢₜ` has any
/// covariance within the unit. With one variable it is classical factor analysis.
///
/// Each unit is whitened first, so nothing depends on its units of measurement. Time and memory are
/// linear in the number of units.
#[derive(Clone, Debug)]
pub struct FactorAnalysis<'a> {
    likelihood: Likelihood<'a>,
    /// Each unit's `Cᵢ` in `Sᵢ = CᵢCᵢ'`.
    roots: Vec<Cholesky>,
}

/// A fitted [`FactorAnalysis`], in the units of the data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FactorModel {
    /// The loadings and the error covariances.
    pub blocks: Blocks,
    /// The factors given the data.
    pub posterior: Posterior,
    /// The mean over periods of `L'Ψ⁻¹L`, which is diagonal and descending.
    pub information: Matrix,
    /// The paper's criterion (7.2) at this number of factors.
    pub criterion: f64,
    /// The objective after each step: minus twice the log likelihood for each observed value, less
    /// a constant. It never rises.
    pub objectives: Vec<f64>,
    /// The units whose error covariance is singular but for the floor.
    pub floored: Vec<usize>,
    /// Whether the objective settled.
    pub convergence: Convergence,
}

impl<'a> FactorAnalysis<'a> {
    /// The fall in the objective below which a fit has converged.
    pub const DEFAULT_TOLERANCE: f64 = 1e-12;

    /// `variables` are periods × units, with zeros in the gaps. With `intercepts` they must have
    /// mean zero in each unit. Every unit's variables must be linearly independent.
    pub fn new(variables: &[&Matrix], mask: &'a Mask, intercepts: bool) -> Result<Self> {
        let mut likelihood = Likelihood::new(variables, mask, intercepts);
        let roots = likelihood.whiten().map_err(|unit| {
            let problem =
                format!("a variable is constant or collinear within the unit at position {unit}");
            Error::unusable(problem, "Leave that unit out")
        })?;
        Ok(Self { likelihood, roots })
    }

    /// The model with `count` factors, from the principal components of the whitened data.
    pub fn fit(&self, count: usize, tolerance: f64) -> Result<FactorModel> {
        let start = self.start(&mut Spectrum::new(&[&self.likelihood.series]), count);
        Ok(self.finish(self.maximise(start, tolerance)?))
    }

    /// The model whose count, from 0 to `most`, has the least criterion, and the criteria of the
    /// counts that were tried. The search ends once two counts in a row fail to improve.
    pub fn select(&self, most: usize, tolerance: f64) -> Result<(FactorModel, Vec<f64>)> {
        let mut spectrum = Spectrum::new(&[&self.likelihood.series]);
        let mut best = self.maximise(self.start(&mut spectrum, 0), CRITERION_TOLERANCE)?;
        let mut criteria = vec![self.criterion(&best)];
        while criteria.len() <= most.min(best.posterior.count() + 2) {
            let trial =
                self.maximise(self.start(&mut spectrum, criteria.len()), CRITERION_TOLERANCE)?;
            let least = criteria[best.posterior.count()];
            let criterion = self.criterion(&trial);
            criteria.push(criterion);
            if criterion < least {
                best = trial;
            }
        }
        let mut refined = self.maximise(best.posterior, tolerance)?;
        refined.convergence.iterations += best.convergence.iterations;
        refined.objectives.splice(0..0, best.objectives);
        Ok((self.finish(refined), criteria))
    }

    fn start(&self, spectrum: &mut Spectrum<'_>, count: usize) -> Posterior {
        let factors = spectrum.eigenvectors(count).scaled((spectrum.periods() as f64).sqrt());
        Posterior::certain(&factors, self.likelihood.mask)
    }

    fn maximise(&self, start: Posterior, tolerance: f64) -> Result<Maximum> {
        self.likelihood.climb(start, tolerance, Restriction::ByUnit(raise_to_floor))
    }

    /// (7.2), with the observed values in place of `NTK̄`.
    fn criterion(&self, maximum: &Maximum) -> f64 {
        let mask = self.likelihood.mask;
        let (series, periods) = (self.likelihood.series.cols() as f64, mask.periods() as f64);
        let values = self.likelihood.observed_values();
        let whitening: f64 = self
            .roots
            .iter()
            .enumerate()
            .map(|(i, root)| mask.periods_of(i) as f64 * root.log_determinant())
            .sum();
        let penalty = (series + periods) / values * series.min(periods).ln();
        maximum.log_determinant + whitening / values + maximum.posterior.count() as f64 * penalty
    }

    /// Rotates the factors to make the information diagonal, and undoes the whitening.
    fn finish(&self, maximum: Maximum) -> FactorModel {
        let criterion = self.criterion(&maximum);
        let Maximum { mut blocks, posterior, information, objectives, convergence, .. } = maximum;
        let at_floor = |unit: &usize| !is_above(&blocks.covariance(*unit), 1.001 * FLOOR);
        let floored = (0..self.roots.len()).filter(at_floor).collect();
        let rotation = symmetric_eigen(&information).1;
        blocks.loadings = rotation.t_mul(&blocks.loadings);
        for (unit, root) in self.roots.iter().enumerate() {
            let root = root.lower();
            blocks.set(
                unit,
                &blocks.loadings(unit).mul_t(root),
                &(root * &blocks.covariance(unit)).mul_t(root),
            );
        }
        let information = rotation.t_mul(&(&information * &rotation));
        FactorModel {
            blocks,
            posterior: posterior.rotated(&rotation),
            information,
            criterion,
            objectives,
            floored,
            convergence,
        }
    }
}

impl FactorModel {
    /// The factors' means given the data, with the loadings of each variable under the names given.
    pub fn to_factor_set(&self, name: &str, variables: &[impl ToString]) -> FactorSet {
        let loadings = variables.iter().enumerate().map(|(v, variable)| {
            let of_variable = self.blocks.loadings.columns().skip(v).step_by(variables.len());
            (variable.to_string(), Matrix::from_columns(self.posterior.count(), of_variable))
        });
        FactorSet::new(name, self.posterior.factors(), loadings.collect()).signed()
    }
}

fn is_above(block: &Matrix, floor: f64) -> bool {
    Cholesky::new(&(block.clone() - &Matrix::identity(block.rows()).scaled(floor))).is_ok()
}

/// The nearest blocks with no eigenvalue below the floor, which is also the constrained M-step.
fn raise_to_floor(covariances: &mut [f64], size: usize) {
    let mut shifted = Matrix::zeros(size, size);
    let mut root = Cholesky::identity(size);
    for block in covariances.chunks_exact_mut(size * size) {
        shifted.as_mut_slice().copy_from_slice(block);
        for k in 0..size {
            shifted[(k, k)] -= FLOOR;
        }
        if !root.refactor(shifted.as_slice()) {
            let (values, vectors) = symmetric_eigen(&shifted);
            let scaled =
                Matrix::from_fn(size, size, |j, k| vectors[(j, k)] * (values[k].max(0.0) + FLOOR));
            block.copy_from_slice(scaled.mul_t(&vectors).as_slice());
        }
    }
}
