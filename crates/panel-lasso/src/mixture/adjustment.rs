//! The errors' root, from the error-correction form of a model with I(1) regressors.
//!
//! The root also sets how fast the innovations' effect decays, and a wrong decay leaves residuals that look like random
//! walks. Here the two move together, and nothing is assumed of a unit's first error. That is not the most precise
//! estimate, but it gives the others a start and a bound.

use panel_core::Matrix;

use super::arma::Arma;
use super::errors::{Endogeneity, Errors, Strength};
use super::model::Point;
use super::serial::{Filtered, HIGHEST_ROOT, Levels};
use super::series::Data;

/// The roots among which least squares looks for a start.
const FIRST_ROOTS: [f64; 6] = [0.0, 0.3, 0.55, 0.7, 0.82, 0.91];
/// Each step up from there covers this share of the distance to one.
const STEP: f64 = 0.15;
/// Half of the 99% point of a chi-squared variable with one degree of freedom.
const SIGNIFICANT_FALL: f64 = 3.32;
/// A variance so large that an observation counts for nothing.
const UNKNOWN: f64 = 1e6;

/// The error-correction form, given the factors.
pub(super) struct Adjustment<'a> {
    data: &'a Data,
    point: Point,
    errors: Errors,
    /// The best of [`FIRST_ROOTS`] by least squares. It is too low.
    start: f64,
    /// Minus the log of the shocks' variance there, times its degrees of freedom.
    pub(super) fit: f64,
}

/// An estimate of the root, and the highest that the data admit.
#[derive(Clone, Copy)]
pub(super) struct RootRange {
    pub(super) root: f64,
    pub(super) ceiling: f64,
}

impl<'a> Adjustment<'a> {
    pub(super) fn new(data: &'a Data, factors: &Matrix, errors: Errors) -> Self {
        let strength = Strength { explained: UNKNOWN, by_regressor: Vec::new() };
        let errors = Errors { endogeneity: Endogeneity::ByUnit, decay: None, strength, ..errors };
        let point = Point::without_groups(data, factors.clone());
        let mut adjustment = Self { data, point, errors, start: 0.0, fit: f64::NEG_INFINITY };
        for root in FIRST_ROOTS {
            // The filter scales the shocks by 1/√(1 − ρ²).
            let log_variance =
                |fit: Filtered| fit.df * (fit.log_squares + (1.0 - root * root).ln());
            let fit = -sum(&adjustment.levels(root), root, log_variance);
            if fit > adjustment.fit {
                (adjustment.start, adjustment.fit) = (root, fit);
            }
        }
        adjustment
    }

    /// The first peak above the start, of the likelihood that is adjusted for the units' coefficients (Dhaene and
    /// Jochmans 2016). It rises again towards a unit root, and in a short panel it may have no peak at all.
    pub(super) fn range(&self) -> RootRange {
        let at_start = self.levels(self.start);
        let log_likelihood = |root: f64| {
            let of_squares = sum(&self.levels(root), root, |fit| fit.df * fit.log_squares);
            -(of_squares + sum(&at_start, root, |fit| fit.log_determinant)) / 2.0
        };
        let (mut root, mut peak) = (self.start, (self.start, log_likelihood(self.start)));
        while root < HIGHEST_ROOT {
            root += STEP * (1.0 - root);
            let value = log_likelihood(root);
            if value < peak.1 - SIGNIFICANT_FALL {
                return RootRange { root: peak.0, ceiling: root };
            } else if value > peak.1 {
                peak = (root, value);
            }
        }
        RootRange { root: self.start, ceiling: 1.0 }
    }

    fn levels(&self, decay: f64) -> Levels<'a> {
        Levels::new(
            self.data,
            &self.point,
            &Errors { decay: Some(decay), ..self.errors.clone() },
            &[],
        )
    }
}

fn sum(levels: &Levels<'_>, root: f64, term: impl Fn(Filtered) -> f64 + Sync) -> f64 {
    levels.by_unit(Arma { root, moving_average: 0.0 }, term).iter().sum()
}
