//! The calibrated variance of a unit's slopes.
//!
//! It starts from the equal-weighted cosine estimator (Müller 2007; Lazarus, Lewis, Stock and Watson 2018),
//! which allows for any serial correlation and heteroskedasticity as the series grows. In a short series that
//! is too small. So, as in Bell and McCaffrey (2002), it is rescaled to be unbiased for this unit's own
//! regressors if the errors are AR(1), and its degrees of freedom are those that match its variance.

use std::collections::HashMap;
use std::f64::consts::PI;

use panel_core::inference::UnitEstimate;
use panel_core::numeric::{add_scaled, sum_of_squares};
use panel_core::{Distribution, Mask, Matrix};

use crate::space::UnitSpace;

/// More would shorten an interval by under 6%, at a cost that grows with their square.
const MOST_COSINES: usize = 20;

pub(crate) struct Calibration {
    root: f64,
    /// Cosines × periods, for each length that a unit has.
    cosines: HashMap<usize, Matrix>,
}

impl Calibration {
    /// `root` is that of the errors.
    pub(crate) fn new(mask: &Mask, root: f64) -> Self {
        let mut cosines = HashMap::new();
        for unit in 0..mask.units() {
            cosines
                .entry(mask.periods_of(unit))
                .or_insert_with_key(|&periods| lowest_cosines(periods));
        }
        Self { root, cosines }
    }

    /// `weights` (slopes × periods) take the unit's errors to those of its `slopes`.
    pub(crate) fn estimate(
        &self,
        space: &UnitSpace,
        weights: &Matrix,
        residuals: &[f64],
        slopes: Vec<f64>,
    ) -> UnitEstimate {
        let (cosines, periods) = (&self.cosines[&space.periods()], space.periods());
        let residuals = Vec::from_iter(space.rows.iter().map(|&row| residuals[row]));
        let removed = sum_of_squares(space.coloured(self.root, space.basis.clone()).as_slice());
        let error_variance = sum_of_squares(&residuals) / (periods as f64 - removed);
        let coloured_weights = space.coloured(self.root, weights.clone());

        let mut scores = Matrix::zeros(cosines.rows(), slopes.len());
        let (mut degrees_of_freedom, mut working_variances) = (Vec::new(), Vec::new());
        for k in 0..slopes.len() {
            // Each row takes the residuals to one cosine's sum of the scores.
            let mut sums = Matrix::zeros(cosines.rows(), periods);
            for t in 0..periods {
                add_scaled(sums.col_mut(t), weights[(k, t)], cosines.col(t));
            }
            let observed = sums.mul_vec(&residuals);
            let within_basis = &sums.mul_t(&space.basis) * &space.basis;
            let of_innovations = space.coloured(self.root, sums - &within_basis);
            let covariance = of_innovations.mul_t(&of_innovations);

            let expected = sum_of_squares(of_innovations.as_slice());
            let target = sum_of_squares(&coloured_weights.row(k));
            add_scaled(scores.col_mut(k), (target / expected).sqrt(), &observed);
            let df = expected * expected / sum_of_squares(covariance.as_slice());
            // Rounding lets the units share their t quantiles, each of which takes a search.
            degrees_of_freedom.push(((10.0 * df).round() / 10.0).max(1.0));
            working_variances.push(error_variance * target);
        }
        let df = degrees_of_freedom.iter().copied().fold(f64::INFINITY, f64::min);
        let mut estimate = UnitEstimate::with_covariance(
            slopes,
            scores.t_mul(&scores),
            Distribution::StudentT { df },
        );
        estimate.degrees_of_freedom = degrees_of_freedom;
        estimate.working_variances = working_variances;
        estimate
    }
}

/// The lowest `⌊T^(2/3)⌋ + 1`. Their scale cancels in the calibration.
fn lowest_cosines(periods: usize) -> Matrix {
    let usual = ((periods as f64).powf(2.0 / 3.0) + 1e-9) as usize + 1;
    let count = usual.min(MOST_COSINES).min(periods - 1).max(1);
    Matrix::from_fn(count, periods, |j, t| {
        (PI * (j + 1) as f64 * (t as f64 + 0.5) / periods as f64).cos()
    })
}
