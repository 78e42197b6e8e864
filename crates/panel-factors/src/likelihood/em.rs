//! The parameter-expanded EM over the observed unit-periods, with Anderson's acceleration.

use panel_core::numeric::{Cholesky, add_scaled, for_each_product, parallel};
use panel_core::{Convergence, Error, Mask, Matrix, Result};

use super::Posterior;
use super::step::Restriction;
use crate::Anderson;
use crate::spells::Spells;

const MOST_ITERATIONS: usize = 2_000;

/// Loadings and error covariances, with each unit's p variables in adjacent columns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Blocks {
    /// r × Np.
    pub loadings: Matrix,
    /// p × Np.
    pub covariances: Matrix,
}

impl Blocks {
    fn columns_of(&self, unit: usize) -> std::ops::Range<usize> {
        unit * self.covariances.rows()..(unit + 1) * self.covariances.rows()
    }

    /// Gives `job` the loadings and covariances of runs of units, each with the first unit.
    pub(super) fn map_runs<T: Send>(
        &mut self,
        work: usize,
        job: impl Fn(usize, &mut [f64], &mut [f64]) -> T + Sync,
    ) -> Vec<T> {
        let (count, size) = (self.loadings.rows(), self.covariances.rows());
        let runs = parallel::ranges(self.covariances.cols() / size, work);
        let (mut loadings, mut covariances) =
            (self.loadings.as_mut_slice(), self.covariances.as_mut_slice());
        let tasks = runs.map(|units| {
            let own = loadings.split_off_mut(..units.len() * size * count).unwrap_or_default();
            (
                units.start,
                own,
                covariances.split_off_mut(..units.len() * size * size).unwrap_or_default(),
            )
        });
        parallel::map_tasks(tasks.collect(), |(first, loadings, covariances)| {
            job(first, loadings, covariances)
        })
    }

    /// One unit's loadings, r × p.
    pub fn loadings(&self, unit: usize) -> Matrix {
        self.loadings.block(0..self.loadings.rows(), self.columns_of(unit))
    }

    /// One unit's error covariance, p × p.
    pub fn covariance(&self, unit: usize) -> Matrix {
        self.covariances.block(0..self.covariances.rows(), self.columns_of(unit))
    }

    /// Replaces one unit's loadings and error covariance.
    pub fn set(&mut self, unit: usize, loadings: &Matrix, covariance: &Matrix) {
        for (own, column) in self.columns_of(unit).enumerate() {
            self.loadings.col_mut(column).copy_from_slice(loadings.col(own));
            self.covariances.col_mut(column).copy_from_slice(covariance.col(own));
        }
    }
}

/// Where [`Likelihood::maximise`] ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Maximum {
    /// The parameters.
    pub blocks: Blocks,
    /// The factors that they were fitted to.
    pub posterior: Posterior,
    /// The mean over periods of `L'Ψ⁻¹L`.
    pub information: Matrix,
    /// `ln |LL' + Ψ|` for each observed value.
    pub log_determinant: f64,
    /// The objective after each step.
    pub objectives: Vec<f64>,
    /// Whether it settled.
    pub convergence: Convergence,
}

/// The Gaussian likelihood of a factor model with a block of errors for each unit. An estimator
/// that restricts the loadings or the blocks supplies its own M-step.
#[derive(Clone, Debug)]
pub struct Likelihood<'a> {
    /// Periods × Np.
    pub(super) series: Matrix,
    /// Each unit's `Sᵢ`: p × Np.
    pub(super) moments: Matrix,
    pub(super) mask: &'a Mask,
    pub(super) spells: Spells,
    pub(super) intercepts: bool,
}

impl<'a> Likelihood<'a> {
    /// `variables` are periods × units, with zeros in the gaps. With `intercepts` they must have
    /// mean zero in each unit.
    pub fn new(variables: &[&Matrix], mask: &'a Mask, intercepts: bool) -> Self {
        let (size, periods) = (variables.len(), mask.periods());
        let (mut series, mut moments) =
            (Matrix::zeros(size * periods, mask.units()), Matrix::zeros(size * size, mask.units()));
        parallel::map_shared_runs(
            vec![&mut series, &mut moments],
            2 * size * periods,
            |first, runs| {
                let [series, moments] = runs else { return };
                let units = series
                    .chunks_exact_mut(size * periods)
                    .zip(moments.chunks_exact_mut(size * size));
                for (unit, (series, moments)) in (first..).zip(units) {
                    let (own, length) = (
                        variables.iter().map(|variable| variable.col(unit)),
                        mask.periods_of(unit) as f64,
                    );
                    series
                        .chunks_exact_mut(periods)
                        .zip(own.clone())
                        .for_each(|(to, from)| to.copy_from_slice(from));
                    for_each_product(own.clone(), own, |j, k, sum| {
                        moments[k * size + j] = sum / length
                    });
                }
            },
        );
        Self {
            series: series.reshaped(periods),
            moments: moments.reshaped(size),
            mask,
            spells: Spells::new(mask),
            intercepts,
        }
    }

    pub(super) fn observed_values(&self) -> f64 {
        (self.mask.observations() * self.moments.rows()) as f64
    }

    /// Makes each unit's moments the identity, and returns their roots, or the unit that has none.
    pub(super) fn whiten(&mut self) -> Result<Vec<Cholesky>, usize> {
        let (size, periods) = (self.moments.rows(), self.series.rows());
        let mut by_unit = std::mem::take(&mut self.series).reshaped(size * periods);
        let whiten = |(unit, series): (usize, &mut [f64])| {
            let root = Cholesky::new(&self.moments.block(0..size, unit * size..(unit + 1) * size))
                .map_err(|_| unit)?;
            for v in 0..size {
                let (earlier, own) = series[..(v + 1) * periods].split_at_mut(v * periods);
                earlier
                    .chunks_exact(periods)
                    .enumerate()
                    .for_each(|(w, other)| add_scaled(own, -root.lower()[(v, w)], other));
                let scale = root.lower()[(v, v)].recip();
                own.iter_mut().for_each(|value| *value *= scale);
            }
            Ok(root)
        };
        let roots = parallel::map_column_runs(&mut by_unit, 2 * size * periods, |first, run| {
            Vec::from_iter((first..).zip(run.chunks_exact_mut(size * periods)).map(whiten))
        });
        self.series = by_unit.reshaped(periods);
        let roots = roots.into_iter().flatten().collect::<Result<_, usize>>()?;
        self.moments =
            Matrix::from_fn(size, self.moments.cols(), |v, column| f64::from(v == column % size));
        Ok(roots)
    }

    /// Climbs from `start` until the objective twice falls by less than `tolerance`.
    ///
    /// `restrict` gets each unit's unrestricted regression on the factors, made orthonormal over its
    /// own periods by a lower-triangular change, and turns it into the restricted one.
    pub fn maximise(
        &self,
        start: Posterior,
        tolerance: f64,
        mut restrict: impl FnMut(&mut Blocks),
    ) -> Result<Maximum> {
        self.climb(start, tolerance, Restriction::Joint(&mut restrict))
    }

    pub(super) fn climb(
        &self,
        start: Posterior,
        tolerance: f64,
        mut restrict: Restriction<'_>,
    ) -> Result<Maximum> {
        let (mut state, mut accelerator) = (start, Anderson::default());
        let (mut best, mut objectives, mut small_falls) = (None, Vec::<f64>::new(), 0);
        for iteration in 1..=MOST_ITERATIONS {
            panel_core::interrupt::check()?;
            let step = self.step(&state, &mut restrict);
            if let Some(plain_step) =
                accelerator.reject(step.as_ref().map_or(f64::INFINITY, |step| step.0))
            {
                state.assign(&plain_step);
                continue;
            }
            let Some((objective, maximum, next)) = step else { break };
            let fall = objectives.last().map_or(f64::INFINITY, |last| last - objective);
            small_falls = if fall < tolerance { small_falls + 1 } else { 0 };
            objectives.push(objective);
            let converged = small_falls == 2 || state.count() == 0;
            best = Some(Maximum { convergence: Convergence::new(converged, iteration), ..maximum });
            if converged {
                break;
            }
            state.assign(&accelerator.propose(&state.to_vec(), &next.to_vec()));
        }
        let remedy = "A unit has too few periods for so many factors. Use fewer";
        best.map(|best| Maximum { objectives, ..best })
            .ok_or_else(|| Error::unusable("the likelihood is singular", remedy))
    }
}
