//! The parameters of a factor model with a block of errors for each unit.

use panel_core::Matrix;
use panel_core::numeric::parallel;

/// Loadings and error covariances, with each unit's p variables in adjacent columns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Blocks {
    /// The loadings of every series, r × Np.
    pub loadings: Matrix,
    /// Each unit's p × p error covariance, side by side: p × Np.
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
            let series = units.len() * size;
            let run_loadings = loadings.split_off_mut(..series * count).unwrap_or_default();
            let run_covariances = covariances.split_off_mut(..series * size).unwrap_or_default();
            (units.start, run_loadings, run_covariances)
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

    /// Replaces one unit's loadings (r × p) and error covariance (p × p), as a restricted M-step does.
    pub fn set(&mut self, unit: usize, loadings: &Matrix, covariance: &Matrix) {
        for (variable, column) in self.columns_of(unit).enumerate() {
            self.loadings.col_mut(column).copy_from_slice(loadings.col(variable));
            self.covariances.col_mut(column).copy_from_slice(covariance.col(variable));
        }
    }
}
