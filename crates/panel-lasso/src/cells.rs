//! Factors and loadings by least squares, over the cells that are observed.

use panel_core::numeric::{add_combination, add_scaled, total_squares};
use panel_core::{Mask, Matrix, Projection, Result};
use panel_factors::{Grams, Spectrum, Spells, coordinates};

/// The share of the sum of squares by which a step must lower it, for the steps with gaps to go on.
const TOLERANCE: f64 = 1e-9;
const MOST_STEPS: usize = 50;

/// The sample's cells, and the deterministic terms that each unit has lost.
#[derive(Clone)]
pub(crate) struct Cells {
    pub(crate) mask: Mask,
    /// A constant, a trend and observed factors, as far as the model has them: periods × d.
    pub(crate) deterministic: Matrix,
    spells: Spells,
}

impl Cells {
    pub(crate) fn new(mask: Mask, deterministic: Matrix) -> Self {
        Self { spells: Spells::new(&mask), mask, deterministic }
    }

    /// The projection off `factors`. Over the periods of a unit with gaps they are not orthogonal to its
    /// deterministic terms, so those are projected out again.
    pub(crate) fn projection(&self, factors: &Matrix) -> Projection<'_> {
        Projection::new(&self.deterministic.beside(factors), false, &self.mask)
    }

    /// Orthonormal columns that span what `factors` add to the deterministic terms.
    pub(crate) fn orthonormal(&self, factors: &Matrix) -> Matrix {
        let whole = Mask::full(factors.rows(), 1);
        let all = Projection::new(&self.deterministic.beside(factors), false, &whole);
        let all = all.of_unit(0).columns();
        let added = all.block(0..all.rows(), self.deterministic.cols()..all.cols());
        added.beside(&Matrix::zeros(all.rows(), factors.cols() - added.cols()))
    }

    /// Takes orthonormal `factors` out of `values`, and returns the loadings.
    pub(crate) fn remove_factors(&self, values: &mut Matrix, factors: &Matrix) -> Result<Matrix> {
        let is_direct = self.mask.is_balanced() || factors.cols() == 0;
        let series = if is_direct { factors.clone() } else { self.deterministic.beside(factors) };
        let mut loadings = coordinates(&series, values);
        if !is_direct {
            let moments = Grams::by_unit(&series, &self.spells, (0, 0.0))?;
            for (unit, loadings) in loadings.columns_mut().enumerate() {
                moments.of(unit).solve_in_place(loadings);
            }
        }
        for (unit, values) in values.columns_mut().enumerate() {
            let terms = loadings.col(unit).iter().map(|loading| -loading).zip(series.columns());
            add_combination(values, terms);
            self.mask.clear_gaps(unit, values);
        }
        Ok(loadings.block(series.cols() - factors.cols()..series.cols(), 0..values.cols()))
    }

    /// `M_F` times `values`, for orthonormal factors `F`.
    pub(crate) fn defactored(&self, mut values: Matrix, factors: &Matrix) -> Result<Matrix> {
        self.remove_factors(&mut values, factors)?;
        Ok(values)
    }

    /// As many principal components of `values` as `guess` has columns. `held` factors have been taken out of the
    /// values already. A good guess saves time, and a guess of zeros is none.
    pub(crate) fn components(
        &self,
        values: &Matrix,
        held: &Matrix,
        guess: &Matrix,
    ) -> Result<Matrix> {
        if self.mask.is_balanced() || guess.cols() == 0 {
            return Ok(Spectrum::leading(values, guess.cols(), guess));
        }
        let has_guess = total_squares(guess) > 0.0;
        let mut factors =
            if has_guess { guess.clone() } else { Spectrum::leading(values, guess.cols(), guess) };
        // With gaps, the regressions of the units on the factors and of the periods on the loadings take turns.
        let (new, mut squares) = (held.cols()..held.cols() + guess.cols(), f64::INFINITY);
        for _ in 0..MOST_STEPS {
            let all = self.orthonormal(&held.beside(&factors));
            factors = all.block(0..all.rows(), new.clone());
            let mut residuals = values.clone();
            let loadings = self.remove_factors(&mut residuals, &all)?;
            let earlier = std::mem::replace(&mut squares, total_squares(&residuals));
            if earlier - squares <= TOLERANCE * squares {
                break;
            }
            let loadings = loadings.block(new.clone(), 0..values.cols()).transpose();
            let moments = Grams::by_period(&loadings, &self.spells, (0, 0.0))?;
            let mut steps = (&residuals * &loadings).transpose();
            for (period, step) in steps.columns_mut().enumerate() {
                moments.of(period).solve_in_place(step);
            }
            add_scaled(factors.as_mut_slice(), 1.0, steps.transpose().as_slice());
        }
        Ok(self.orthonormal(&held.beside(&factors)).block(0..values.rows(), new))
    }

    /// Each observed value less the unit's last one, with zero for its first. A change spans a gap on purpose: the
    /// levels have the innovations of the missing periods too, and so does the bias that they cause.
    pub(crate) fn changes(&self, values: &Matrix) -> Matrix {
        let mut changes = Matrix::zeros(values.rows(), values.cols());
        for (unit, series) in values.columns().enumerate() {
            let mut last = None;
            for t in (0..series.len()).filter(|&t| self.mask.is_observed(t, unit)) {
                changes[(t, unit)] = series[t] - last.replace(series[t]).unwrap_or(series[t]);
            }
        }
        changes
    }
}
