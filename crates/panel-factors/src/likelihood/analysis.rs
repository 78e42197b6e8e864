//! The unrestricted factor model, and the choice of its number of factors.

use panel_core::numeric::{Cholesky, symmetric_eigen};
use panel_core::{Convergence, Error, FactorSet, Mask, Matrix, Result};

use super::blocks::Blocks;
use super::data::Likelihood;
use super::em::singular;
use super::floors::Floors;
use super::posterior::Posterior;
use super::step::{Maximum, Restriction};
use crate::spectrum::Spectrum;

/// The least eigenvalue of an error block, as a share of the unit's own variance (Assumption D).
const FLOOR: f64 = 1e-6;
/// Enough to rank the counts, whose criteria differ by far more.
const CRITERION_TOLERANCE: f64 = 1e-6;

/// With a bound on the weights, the least error covariance as a share of what principal components leave.
const SHARE_OF_COMPONENTS: f64 = 0.5;
/// Enough for principal components that serve only as that bound.
const COMPONENTS_TOLERANCE: f64 = 1e-4;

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
    bounds_weights: bool,
}

/// A maximum at the tolerance that ranks the counts, with the floors under which it was found.
struct RoughFit {
    maximum: Maximum,
    floors: Floors,
    criterion: f64,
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
        Ok(Self { likelihood, roots, bounds_weights: false })
    }

    /// Keeps any factor from closing in on one unit.
    ///
    /// The likelihood weights a unit by the inverse of its error covariance, and so can gain without limit from a
    /// factor that copies one of its series. Principal components weight all units alike, and cannot. So for the
    /// weights alone, no unit's covariance may be below half of what those components leave of it.
    pub fn bound_weights(self, bounds_weights: bool) -> Self {
        Self { bounds_weights, ..self }
    }

    /// The eigenvalues of the whitened data, to which any [`crate::Criterion`] can be applied.
    pub fn spectrum(&self) -> Spectrum<'_> {
        Spectrum::new(&[&self.likelihood.series])
    }

    /// The model with `count` factors, from the principal components of the whitened data.
    pub fn fit(&self, count: usize, tolerance: f64) -> Result<FactorModel> {
        self.refine(self.rough_fit(&mut self.spectrum(), count)?, tolerance)
    }

    /// The model whose count, from 0 to `most`, has the least criterion, and the criteria of the
    /// counts that were tried. The search ends once two counts in a row fail to improve.
    pub fn select(&self, most: usize, tolerance: f64) -> Result<(FactorModel, Vec<f64>)> {
        let mut spectrum = self.spectrum();
        let mut best = self.rough_fit(&mut spectrum, 0)?;
        let mut criteria = vec![best.criterion];
        while criteria.len() <= most.min(best.maximum.posterior.count() + 2) {
            let trial = self.rough_fit(&mut spectrum, criteria.len())?;
            criteria.push(trial.criterion);
            if trial.criterion < best.criterion {
                best = trial;
            }
        }
        Ok((self.refine(best, tolerance)?, criteria))
    }

    fn rough_fit(&self, spectrum: &mut Spectrum<'_>, count: usize) -> Result<RoughFit> {
        let factors = spectrum.eigenvectors(count).scaled((spectrum.periods() as f64).sqrt());
        let mut start = Posterior::certain(&factors, self.likelihood.mask);
        let mut floors = self.least_floors();
        if self.bounds_weights && count > 0 {
            if !self.likelihood.mask.is_balanced() {
                // Components of data with zeros in the gaps would leave too much.
                start = self.likelihood.maximise(start, COMPONENTS_TOLERANCE, equalise)?.posterior;
            }
            floors = Floors::new(self.regress(&start)?.covariances.scaled(SHARE_OF_COMPONENTS));
        }
        let maximum =
            self.likelihood.climb(start, CRITERION_TOLERANCE, Restriction::ByUnit(&floors))?;
        Ok(RoughFit { criterion: self.criterion(&maximum), maximum, floors })
    }

    fn refine(&self, rough: RoughFit, tolerance: f64) -> Result<FactorModel> {
        let RoughFit { maximum, floors, .. } = rough;
        let mut refined =
            self.likelihood.climb(maximum.posterior, tolerance, Restriction::ByUnit(&floors))?;
        refined.convergence.iterations += maximum.convergence.iterations;
        refined.objectives.splice(0..0, maximum.objectives);
        if self.bounds_weights {
            refined.blocks = self.regress(&refined.posterior)?;
        }
        Ok(self.finish(refined))
    }

    fn least_floors(&self) -> Floors {
        Floors::new(Matrix::identity(self.likelihood.moments.rows()).scaled(FLOOR))
    }

    /// Each unit's loadings and error covariance given these factors.
    fn regress(&self, factors: &Posterior) -> Result<Blocks> {
        let step = self.likelihood.step(factors, &mut Restriction::ByUnit(&self.least_floors()));
        Ok(step.ok_or_else(singular)?.maximum.blocks)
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
        // The objective is one more than the log determinant, unless a covariance is at its floor.
        let fit = match maximum.objectives.last() {
            Some(objective) if self.bounds_weights => objective - 1.0,
            _ => maximum.log_determinant,
        };
        fit + whitening / values + maximum.posterior.count() as f64 * penalty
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

/// Gives every whitened series the same error variance, as probabilistic principal components do.
fn equalise(blocks: &mut Blocks) {
    let (size, series) = (blocks.covariances.rows(), blocks.covariances.cols());
    let total: f64 = (0..series).map(|column| blocks.covariances[(column % size, column)]).sum();
    let variance = (total / series as f64).max(FLOOR);
    blocks.covariances =
        Matrix::from_fn(size, series, |v, column| variance * f64::from(v == column % size));
}
