//! One step of the EM: each unit's regression on the factors, and then the factors given those.

use panel_core::numeric::{Cholesky, add_scaled, dot, unrolled};
use panel_core::{Convergence, Matrix};

use super::blocks::Blocks;
use super::data::Likelihood;
use super::floors::Floors;
use super::posterior::{Posterior, UnitFactorMoments};
use crate::products::{add_weighted, write_coordinates};
use crate::spells::levels;

/// The parameters at which [`Likelihood::maximise`] ended, and how it got there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Maximum {
    /// The loadings and the error covariances.
    pub blocks: Blocks,
    /// The factors that they were fitted to.
    pub posterior: Posterior,
    /// The mean over periods of `L'Ψ⁻¹L`.
    pub information: Matrix,
    /// `ln |LL' + Ψ|` for each observed value.
    pub log_determinant: f64,
    /// The objective after each step.
    pub objectives: Vec<f64>,
    /// Whether the objective settled, and after how many steps.
    pub convergence: Convergence,
}

/// An M-step and the E-step after it.
pub(super) struct Step {
    pub(super) objective: f64,
    /// The parameters of the M-step, with no record of the iteration.
    pub(super) maximum: Maximum,
    /// The factors given those parameters.
    pub(super) next: Posterior,
}

/// What turns the unrestricted M-step into that of the model.
pub(super) enum Restriction<'a> {
    /// It changes the error covariances of any run of units, given the first of them. The E-step can then
    /// take each run while its data are in cache.
    ByUnit(&'a Floors),
    /// It changes all the units' parameters together.
    Joint(&'a mut dyn FnMut(&mut Blocks)),
}

/// What the E-step sums over units.
struct Sums {
    /// `Σᵢ Lᵢ'Ψᵢ⁻¹zᵢₜ`: periods × r.
    scores: Matrix,
    /// `Σᵢ Lᵢ'Ψᵢ⁻¹Lᵢ` above `−Σᵢ Lᵢ'Ψᵢ⁻¹μᵢ`. With gaps, these are the steps from period to period.
    information: Matrix,
    /// `Σ Tᵢ ln |Ψᵢ|`.
    log_determinants: f64,
    /// `Σ Tᵢ tr(Ψᵢ⁻¹Sᵢ)`.
    traces: f64,
}

impl Sums {
    fn plus(self, other: &Self) -> Self {
        Self {
            scores: self.scores + &other.scores,
            information: self.information + &other.information,
            log_determinants: self.log_determinants + other.log_determinants,
            traces: self.traces + other.traces,
        }
    }
}

/// The factors' moments over the periods of one unit at a time, with their root.
struct UnitFactors<'a> {
    likelihood: &'a Likelihood<'a>,
    running_moments: &'a Matrix,
    moments: UnitFactorMoments,
    root: Cholesky,
}

impl<'a> UnitFactors<'a> {
    fn new(likelihood: &'a Likelihood<'a>, running_moments: &'a Matrix, count: usize) -> Self {
        let moments = UnitFactorMoments::new(count, likelihood.intercepts);
        Self { likelihood, running_moments, moments, root: Cholesky::identity(count) }
    }

    /// Whether the unit has gaps, and so moments of its own, or `None` if those are singular.
    #[inline]
    fn move_to(&mut self, unit: usize) -> Option<bool> {
        if self.likelihood.mask.pattern(unit).is_none() {
            return Some(false);
        }
        self.moments.gather(&self.likelihood.spells, unit, self.running_moments);
        self.root.refactor(self.moments.moments()).then_some(true)
    }
}

impl Likelihood<'_> {
    /// An M-step from `state` and then an E-step. `None` if a covariance is singular.
    pub(super) fn step(&self, state: &Posterior, restrict: &mut Restriction<'_>) -> Option<Step> {
        let (count, size, periods) = (state.count(), self.moments.rows(), self.mask.periods());
        let (factors, running_moments) = (state.factors(), state.running_moments());
        let unit_factors = || UnitFactors::new(self, &running_moments, count);
        let mut blocks = Blocks {
            loadings: Matrix::zeros(count, self.series.cols()),
            covariances: self.moments.clone(),
        };
        let work = size * (periods * count / 2 + 25 * size);

        let regress = |first: usize, loadings: &mut [f64], covariances: &mut [f64]| {
            write_coordinates(
                &factors,
                &self.series.as_slice()[first * size * periods..],
                loadings,
            );
            unrolled(
                count,
                #[inline(always)]
                |count| self.regress(first, count, loadings, covariances, unit_factors()),
            )
        };
        let sum = |first: usize, loadings: &mut [f64], covariances: &mut [f64]| {
            unrolled(
                count,
                #[inline(always)]
                |count| self.sums(first, count, loadings, covariances, unit_factors()),
            )
        };
        let pieces = match *restrict {
            Restriction::ByUnit(floors) => blocks.map_runs(work, |first, loadings, covariances| {
                regress(first, loadings, covariances)?;
                floors.raise(first, covariances);
                sum(first, loadings, covariances)
            }),
            Restriction::Joint(ref mut restrict) => {
                blocks.map_runs(work, regress).into_iter().collect::<Option<()>>()?;
                restrict(&mut blocks);
                blocks.map_runs(work, sum)
            }
        };
        let pieces: Vec<Sums> = pieces.into_iter().collect::<Option<_>>()?;
        let sums = pieces.into_iter().reduce(|total, piece| total.plus(&piece))?;
        self.expect(sums, blocks, state)
    }

    /// Turns the products and moments of the units from `first` on into loadings and error covariances.
    #[inline(always)]
    fn regress(
        &self,
        first: usize,
        count: usize,
        loadings: &mut [f64],
        covariances: &mut [f64],
        mut unit_factors: UnitFactors<'_>,
    ) -> Option<()> {
        let size = self.moments.rows();
        for (offset, covariance) in covariances.chunks_exact_mut(size * size).enumerate() {
            let loadings = &mut loadings[offset * size * count..][..size * count];
            let has_gaps = unit_factors.move_to(first + offset)?;
            let share = 1.0 / self.mask.periods_of(first + offset) as f64;
            for v in 0..size {
                let (earlier, later) = loadings.split_at_mut(v * count);
                let loadings = &mut later[..count];
                for loading in loadings.iter_mut() {
                    *loading *= share;
                }
                if has_gaps {
                    unit_factors.root.whiten_in_place(loadings);
                }
                covariance[v * size + v] -= dot(loadings, loadings);
                for w in 0..v {
                    covariance[v * size + w] -= dot(&earlier[w * count..][..count], loadings);
                    covariance[w * size + v] = covariance[v * size + w];
                }
            }
        }
        Some(())
    }

    /// The E-step's sums over the units from `first` on. It also takes the loadings of a unit with gaps back
    /// from factors that are orthonormal over its periods to the common ones.
    #[inline(always)]
    fn sums(
        &self,
        first: usize,
        count: usize,
        loadings: &mut [f64],
        covariances: &[f64],
        mut unit_factors: UnitFactors<'_>,
    ) -> Option<Sums> {
        let (size, periods) = (self.moments.rows(), self.mask.periods());
        let steps = if self.mask.is_balanced() { 1 } else { periods + 1 };
        let mut information = Matrix::zeros(count * count + count, steps);
        let (mut log_determinants, mut traces) = (0.0, 0.0);
        let mut root = Cholesky::identity(size);
        let mut column = vec![0.0; size];
        let whitened = &mut vec![0.0; count][..count];
        let mut weights = vec![0.0; loadings.len()];
        let mut unit_information = vec![0.0; count * count + count];
        for (offset, covariance) in covariances.chunks_exact(size * size).enumerate() {
            let unit = first + offset;
            let part = offset * size * count..(offset + 1) * size * count;
            let (loadings, weights) = (&mut loadings[part.clone()], &mut weights[part]);
            let has_gaps = unit_factors.move_to(unit)?;
            let length = self.mask.periods_of(unit) as f64;
            if has_gaps {
                for v in 0..size {
                    unit_factors.root.unwhiten_in_place(&mut loadings[v * count..][..count]);
                }
            }
            if !root.refactor(covariance) {
                return None;
            }
            log_determinants += length * root.log_determinant();
            unit_information.fill(0.0);
            let (precision, of_intercept) = unit_information.split_at_mut(count * count);
            // Row by row of Ψ's inverse root. Ψ⁻¹ itself would lose the digits that show whether the objective fell.
            for v in 0..size {
                for (w, entry) in column.iter_mut().enumerate() {
                    *entry = f64::from(w == v);
                }
                root.unwhiten_in_place(&mut column);
                let row = &column[..=v];
                whitened.fill(0.0);
                for (w, &entry) in row.iter().enumerate() {
                    traces += length * entry * dot(row, &self.moments.col(unit * size + w)[..=v]);
                    add_scaled(whitened, entry, &loadings[w * count..][..count]);
                }
                for (w, &entry) in row.iter().enumerate() {
                    add_scaled(&mut weights[w * count..][..count], entry, whitened);
                }
                for k in 0..count {
                    add_scaled(&mut precision[k * count..][..count], whitened[k], whitened);
                }
            }
            if has_gaps {
                // The intercept is μᵢ = −Lᵢf̄ᵢ, because the unit's own mean is zero.
                let mean = &unit_factors.moments.mean()[..count];
                for k in 0..count {
                    of_intercept[k] = dot(&precision[k * count..][..count], mean);
                }
                traces += length * dot(&of_intercept[..count], mean);
                self.spells.scatter(unit, &unit_information, &mut information);
            } else {
                add_scaled(information.col_mut(0), 1.0, &unit_information);
            }
        }
        let mut scores = Matrix::zeros(periods, count);
        add_weighted(&mut scores, &self.series.as_slice()[first * size * periods..], &weights);
        Some(Sums { scores, information, log_determinants, traces })
    }

    /// The E-step: each period's factors have the precision `I + L'Ψ⁻¹L`, and that times their mean is the scores.
    fn expect(&self, sums: Sums, blocks: Blocks, state: &Posterior) -> Option<Step> {
        let (count, periods) = (state.count(), self.mask.periods());
        let by_period = levels(sums.information);
        let mut scores = sums.scores.transpose();
        if !self.mask.is_balanced() {
            for (scores, sums) in scores.columns_mut().zip(by_period.columns()) {
                add_scaled(scores, 1.0, &sums[count * count..]);
            }
        }
        let square = |sums: &[f64]| Matrix::from_vec(count, count, &sums[..count * count]);
        let by_period = Vec::from_iter(by_period.columns().take(periods).map(square));
        let roots = by_period
            .iter()
            .map(|information| Cholesky::new(&(Matrix::identity(count) + information)).ok());
        let roots: Vec<Cholesky> = roots.collect::<Option<_>>()?;

        let mut means = scores.clone();
        // In a balanced panel one root serves every period.
        for (mean, root) in means.columns_mut().zip(roots.iter().cycle()) {
            root.solve_in_place(mean);
        }
        let of_factors = roots.iter().map(Cholesky::log_determinant).sum::<f64>()
            * (periods / roots.len()) as f64;
        let log_determinant = (sums.log_determinants + of_factors) / self.observed_values();
        let objective = log_determinant
            + (sums.traces - dot(scores.as_slice(), means.as_slice())) / self.observed_values();

        let variances =
            Matrix::from_columns(count * count, roots.iter().map(|root| root.inverse().into_vec()));
        let next = Posterior::standardised(means, variances, self.intercepts)?;
        let information = by_period
            .into_iter()
            .reduce(|sum, period| sum + &period)?
            .scaled(1.0 / roots.len() as f64);
        let maximum = Maximum {
            blocks,
            posterior: state.clone(),
            information,
            log_determinant,
            objectives: Vec::new(),
            convergence: Convergence::DIRECT,
        };
        objective.is_finite().then_some(Step { objective, maximum, next })
    }
}
