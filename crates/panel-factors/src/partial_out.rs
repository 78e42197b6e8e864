//! Takes factors out of each unit's series, and loadings out of each period's cross-section.
//!
//! With gaps the two projections do not commute. The residual is `Mᵢ(xᵢ − Gλᵢ)`, where `Mᵢ` projects off the factors over
//! the unit's periods, and each period's coefficients `G` solve `Σᵢ MᵢGλᵢλᵢ' = Σᵢ Mᵢxᵢλᵢ'`. Conjugate gradients find them,
//! with each period's own regression as the preconditioner. With no gaps that regression is the solution.

use panel_core::numeric::{
    add_combination, add_scaled, dot, for_each_product, parallel, total_squares,
};
use panel_core::{Error, Mask, Matrix, Projection, Result, interrupt};

use crate::observed_moments::{Grams, OBSERVED_ONLY, PeriodMoments};
use crate::products::weighted_sums;
use crate::spells::Spells;

/// The share of the sum of squares that a further step must promise to remove.
const TOLERANCE: f64 = 1e-22;
/// It is so much larger for what only enters a variance.
const ROUGH: f64 = 1e4;
const MOST_STEPS: usize = 5_000;
/// The share that may still be promised when the steps end or stall, with no effect on the digits of a variance.
const NEAR_ENOUGH: f64 = 1e-10;

pub(crate) struct TwoWayProjection<'a> {
    off_factors: Projection<'a>,
    /// What that projects off: periods × r.
    factors: Matrix,
    /// A column for each unit.
    loadings: Matrix,
    spells: &'a Spells,
    /// Whether the factors leave nothing of a unit. Its moments would have a ridge, which leaves a little.
    is_exact: Vec<bool>,
    by_unit: Grams,
    by_period: Grams,
}

impl<'a> TwoWayProjection<'a> {
    pub(crate) fn new(
        off_factors: Projection<'a>,
        loadings: Matrix,
        spells: &'a Spells,
    ) -> Result<Self> {
        let whole = Mask::full(off_factors.mask().periods(), 1);
        let factors = off_factors.over(&whole).of_unit(0).columns();
        let mask = off_factors.mask();
        let is_exact = parallel::map(mask.units(), spells.work(factors.cols()), |unit| {
            mask.periods_of(unit) <= factors.cols()
                && mask.periods_of(unit) <= off_factors.of_unit(unit).rank()
        });
        let by_unit =
            Grams::of_some_units(&factors, spells, OBSERVED_ONLY, |unit| !is_exact[unit])?;
        let by_period = PeriodMoments::new(&loadings, spells).factorise(OBSERVED_ONLY)?;
        Ok(Self { off_factors, factors, loadings, spells, is_exact, by_unit, by_period })
    }

    /// `M_F X M_Λ`.
    pub(crate) fn residual(&self, variable: &Matrix) -> Result<Matrix> {
        let mut residual = self.off_factors.residual(variable);
        let products = weighted_sums(&residual, &self.loadings);
        if self.off_factors.mask().is_balanced() {
            self.subtract(&mut residual, &self.regress(&products));
        } else {
            let coefficients =
                self.solve(products, total_squares(&residual), |point| self.image(point))?;
            self.subtract(&mut residual, &coefficients);
            self.off_factors.remove(&mut residual);
        }
        Ok(residual)
    }

    /// The weights that `Σᵢ wᵢ'(Ĝλᵢ)` puts on the errors, where `Ĝ` is the error in the factors of a fit in which each unit has
    /// lost all of `by_unit`, its regressors included.
    pub(crate) fn through_factors(
        &self,
        weights: &Matrix,
        by_unit: &Projection<'_>,
    ) -> Result<Matrix> {
        let left_of = |coefficients: &Matrix| {
            let mut series = Matrix::zeros(weights.rows(), weights.cols());
            self.subtract(&mut series, &coefficients.clone().scaled(-1.0));
            by_unit.remove(&mut series);
            series
        };
        let image = |point: &Matrix| weighted_sums(&left_of(point), &self.loadings);
        let products = weighted_sums(weights, &self.loadings);
        Ok(left_of(&self.solve(products, ROUGH * total_squares(weights), image)?))
    }

    /// `X M_Λ`.
    pub(crate) fn off_loadings(&self, variable: &Matrix) -> Matrix {
        let mut residual = variable.clone();
        self.subtract(&mut residual, &self.regress(&weighted_sums(variable, &self.loadings)));
        residual
    }

    /// Each period's coefficients, from its `products` with the loadings. Both have a row for each period.
    fn regress(&self, products: &Matrix) -> Matrix {
        self.by_period.solve_each(products.transpose()).transpose()
    }

    fn solve(
        &self,
        mut products: Matrix,
        squares: f64,
        image: impl Fn(&Matrix) -> Matrix,
    ) -> Result<Matrix> {
        let mut coefficients = Matrix::zeros(products.rows(), products.cols());
        let mut direction = self.regress(&products);
        let mut promised = dot(products.as_slice(), direction.as_slice());
        // Once only rounding error is left, further steps can drift away from the solution.
        let mut best = (promised, coefficients.clone());
        for _ in 0..MOST_STEPS {
            interrupt::check()?;
            let is_drifting = best.0 < 1e-14 * squares && promised > 1e3 * best.0;
            if promised <= TOLERANCE * squares || is_drifting {
                break;
            }
            let image = image(&direction);
            let curvature = dot(direction.as_slice(), image.as_slice());
            if curvature <= 1e-12 * promised {
                break;
            }
            add_scaled(coefficients.as_mut_slice(), promised / curvature, direction.as_slice());
            add_scaled(products.as_mut_slice(), -promised / curvature, image.as_slice());
            let step = self.regress(&products);
            let next = dot(products.as_slice(), step.as_slice());
            direction = direction.scaled(next / promised) + &step;
            promised = next;
            if promised < best.0 {
                best = (promised, coefficients.clone());
            }
        }
        if best.0 <= NEAR_ENOUGH * squares {
            return Ok(best.1);
        }
        let problem =
            "the units overlap too little in time to tell the factors from their loadings";
        Err(Error::unusable(problem, "Use fewer ⟨factors⟩, or leave out the shortest units"))
    }

    /// `Σᵢ MᵢGλᵢλᵢ'`.
    fn image(&self, coefficients: &Matrix) -> Matrix {
        let (mask, size) = (self.off_factors.mask(), coefficients.cols());
        let pieces = self.spells.map_units(2 * (size + self.factors.cols()), |units| {
            let mut image = Matrix::zeros(mask.periods(), size);
            let (mut series, mut slopes) =
                (vec![0.0; mask.periods()], vec![0.0; self.factors.cols()]);
            for unit in units.filter(|&unit| !self.is_exact[unit]) {
                let (span, loadings) = (self.spells.span(unit), self.loadings.col(unit));
                let series = &mut series[span.clone()];
                series.fill(0.0);
                self.add_observed(series, unit, loadings.iter().copied(), coefficients);
                let factors = self.factors.columns().map(|factor| &factor[span.clone()]);
                for_each_product(factors, [&*series].into_iter(), |k, _, sum| slopes[k] = -sum);
                self.by_unit.of(unit).solve_in_place(&mut slopes);
                self.add_observed(series, unit, slopes.iter().copied(), &self.factors);
                for (image, &loading) in image.columns_mut().zip(loadings) {
                    add_scaled(&mut image[span.clone()], loading, series);
                }
            }
            image
        });
        pieces.iter().fold(Matrix::zeros(mask.periods(), size), |total, piece| total + piece)
    }

    /// Takes `Gλᵢ` from each unit's observed cells.
    fn subtract(&self, variable: &mut Matrix, coefficients: &Matrix) {
        parallel::for_each_column(variable, coefficients.as_slice().len(), |unit, series| {
            let loadings = self.loadings.col(unit).iter().map(|loading| -loading);
            self.add_observed(&mut series[self.spells.span(unit)], unit, loadings, coefficients);
        });
    }

    /// Adds a combination of some `columns` to a series over the unit's span.
    fn add_observed(
        &self,
        series: &mut [f64],
        unit: usize,
        weights: impl Iterator<Item = f64>,
        columns: &Matrix,
    ) {
        let span = self.spells.span(unit);
        add_combination(series, weights.zip(columns.columns().map(|column| &column[span.clone()])));
        self.spells.clear_holes(unit, series);
    }
}
