//! The data of the likelihood, arranged unit by unit.

use panel_core::numeric::{Cholesky, add_scaled, for_each_product, parallel};
use panel_core::{Mask, Matrix};

use crate::spells::Spells;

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
        let mut series = Matrix::zeros(size * periods, mask.units());
        let mut moments = Matrix::zeros(size * size, mask.units());
        parallel::map_shared_runs(
            vec![&mut series, &mut moments],
            2 * size * periods,
            |first, runs| {
                let [series, moments] = runs else { return };
                let units = series
                    .chunks_exact_mut(size * periods)
                    .zip(moments.chunks_exact_mut(size * size));
                for (unit, (series, moments)) in (first..).zip(units) {
                    let of_unit = variables.iter().map(|variable| variable.col(unit));
                    let length = mask.periods_of(unit) as f64;
                    for (to, from) in series.chunks_exact_mut(periods).zip(of_unit.clone()) {
                        to.copy_from_slice(from);
                    }
                    for_each_product(of_unit.clone(), of_unit, |j, k, sum| {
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
                let (earlier, current) = series[..(v + 1) * periods].split_at_mut(v * periods);
                for (w, other) in earlier.chunks_exact(periods).enumerate() {
                    add_scaled(current, -root.lower()[(v, w)], other);
                }
                let scale = root.lower()[(v, v)].recip();
                for value in current {
                    *value *= scale;
                }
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
}
