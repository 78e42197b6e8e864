//! The fit in which every unit has slopes of its own. It gives the factors, their number, and the errors' model.

use panel_core::numeric::{dot, sum_of_squares};
use panel_core::{Matrix, Result};
use panel_factors::{Criterion, Spectrum};

use super::climb::Goal;
use super::errors::{Endogeneity, Errors};
use super::likelihood::Likelihood;
use super::model::{Model, Point};
use super::serial::Levels;
use super::series::Data;
use super::unit::{Unit, UnitFit};

/// It is only a start, and a spare factor has no clear best value.
const GOAL: Goal = Goal { tolerance: 0.05, most_steps: 60 };
/// The errors' model and the factors are fitted in turn so many times, for each number of factors.
const ROUNDS: usize = 2;
/// The 99% point of Tracy and Widom's distribution of the largest eigenvalue of noise.
const TRACY_WIDOM: f64 = 2.02;
/// A unit's sum of squares counts as at least this many of its variances, so that rounding error is no factor.
const LEAST_SQUARES: f64 = 1.0;
const NORMAL_95: f64 = 1.645;

pub(crate) struct Pilot<'a> {
    pub(super) model: Model<'a>,
    pub(super) point: Point,
    /// Whether the errors are taken to have no serial correlation, as a lagged outcome needs.
    is_white: bool,
}

/// The evidence for the last factor of a fit. Either part is enough, since a missed factor does more harm than a
/// spare one.
pub(super) struct FactorTest {
    /// The fall in the weighted sum of squares that it brings, over the penalty of Bai and Ng's IC1. A factor with
    /// equal loadings has a lower penalty, and counts in its place if it does better.
    pub(super) gain_over_penalty: f64,
    /// Whether Onatski's edge rule finds a factor in the residuals of the fit without it, and its gain is more than
    /// noise gives.
    pub(super) stands_apart: bool,
}

impl<'a> Pilot<'a> {
    pub(super) fn without_factors(data: &'a Data, is_white: bool) -> Result<Self> {
        let point = Point::without_groups(data, Matrix::zeros(data.positions.len(), 0));
        let mut model =
            Model::new(data, Errors::white(data.positions.len()), vec![1.0; data.units.len()]);
        model.reweigh(&model.fits(&point)?);
        Ok(Self { model, point, is_white })
    }

    /// Adds the residuals' first principal component, and fits again.
    pub(super) fn with_another_factor(&self) -> Result<Self> {
        let levels = self.levels(&self.point);
        let standardised = self.on_grid(|unit| {
            let residuals = levels.residuals(unit);
            let size = (sum_of_squares(residuals) / residuals.len() as f64).sqrt();
            (residuals, size.max(f64::MIN_POSITIVE).recip())
        });
        let component = Spectrum::new(&[&standardised]).eigenvectors(1);
        let point = Point { factors: self.point.factors.beside(&component), ..self.point.clone() };
        self.round(point)?.refined(ROUNDS - 1)
    }

    /// Settles how the errors move with the regressors, and makes the units' variances agree with placebo regressions.
    pub(super) fn finished(self) -> Result<Self> {
        let mut pilot = self.refined(ROUNDS)?;
        let with = |endogeneity| {
            pilot.fitted(pilot.point.clone(), Errors { endogeneity, ..pilot.model.errors.clone() })
        };
        if pilot.model.data.reach == 0 || pilot.model.errors.arma.is_random_walk() {
            pilot = with(Endogeneity::Ignored)?;
        } else {
            let by_unit = with(Endogeneity::ByUnit)?;
            if by_unit.fits_better_than(&pilot)? {
                pilot = by_unit;
            }
        }
        pilot.model.calibrate(&pilot.model.fits(&pilot.point)?);
        Ok(pilot)
    }

    /// An F test against a fit in which the units share more coefficients.
    fn fits_better_than(&self, restricted: &Self) -> Result<bool> {
        let (fits, others) =
            (self.model.fits(&self.point)?, restricted.model.fits(&restricted.point)?);
        let (mut fall, mut coefficients, mut left, mut free) = (0.0, 0, 0.0, 0);
        for (unit, other) in restricted.model.units.iter().enumerate() {
            let df = self.model.units[unit].residual_df(self.point.factors.cols());
            fall += other.weight * (others[unit].squares - fits[unit].squares);
            coefficients += other.residual_df(self.point.factors.cols()).saturating_sub(df);
            left += other.weight * fits[unit].squares;
            free += df;
        }
        let (coefficients, free) = (coefficients as f64, free as f64);
        let excess = (fall / coefficients / (left / free)).ln();
        Ok(excess > NORMAL_95 * (2.0 / coefficients + 2.0 / free).sqrt())
    }

    fn refined(mut self, rounds: usize) -> Result<Self> {
        for _ in 0..rounds {
            self = self.round(self.point.clone())?;
        }
        Ok(self)
    }

    /// Fits the errors' serial correlation and volatility at `point`, and then the rest.
    fn round(&self, point: Point) -> Result<Self> {
        let last = self.model.errors.arma;
        let arma = if self.is_white { last } else { self.levels(&point).arma(last)? };
        let errors = Errors {
            arma,
            endogeneity: Endogeneity::Shared,
            volatility: self.model.errors.volatility.clone(),
        };
        let (model, point) = self.reweighed(point, errors)?;
        let volatility = model.volatility(&model.fits(&point)?);
        self.fitted(point, Errors { volatility, ..model.errors })
    }

    /// Fits the factors, from those of `point`, and the leads and lags and the units' variances.
    fn fitted(&self, point: Point, errors: Errors) -> Result<Self> {
        let (mut model, point) = self.reweighed(point, errors)?;
        let point = Likelihood { model: &model, known_groups: None }.maximise(point, GOAL)?.point;
        model.reweigh(&model.fits(&point)?);
        Ok(Self { model, point, is_white: self.is_white })
    }

    /// A model with other errors, and with the variances that the units have at the factors of `point`.
    fn reweighed(&self, mut point: Point, errors: Errors) -> Result<(Model<'a>, Point)> {
        point.leads_and_lags = vec![0.0; self.model.data.shared_count(errors.endogeneity)];
        let scales = self.model.units.iter().map(|unit| unit.weight.powf(-0.5)).collect();
        let mut model = Model::new(self.model.data, errors, scales);
        model.reweigh(&model.fits(&point)?);
        Ok((model, point))
    }

    fn levels(&self, point: &Point) -> Levels<'_> {
        Levels::new(self.model.data, point, &self.model.errors, &self.model.scales)
    }

    /// Tests this fit against `fewer`, which has one factor less. The edge rule may look `further` factors ahead.
    pub(super) fn test(&self, fewer: &Self, further: Option<usize>) -> Result<FactorTest> {
        let (units, fits) = (&self.model.units, self.model.fits(&self.point)?);
        let without = Point { factors: fewer.point.factors.clone(), ..self.point.clone() };
        let likelihood = Likelihood { model: &self.model, known_groups: None };
        let without = self.model.fits(&likelihood.maximise(without, GOAL)?.point)?;
        // The weights are those of the smaller fit, since a spare factor would earn more by following one unit.
        let weight = |(unit, fit): (&Unit<'_>, &UnitFit)| {
            unit.residual_df(fit.loadings.len()) as f64
                / fit.squares.max(LEAST_SQUARES / unit.weight)
        };
        let weights = Vec::from_iter(units.iter().zip(&without).map(weight));
        let falls = Vec::from_iter(without.iter().zip(&fits).map(|(a, b)| a.squares - b.squares));
        let gain = dot(&weights, &falls).max(0.0);

        let periods = units.iter().map(|unit| unit.series.rows.len()).sum::<usize>() / units.len();
        let (n, t) = ((units.len() as f64).sqrt(), (periods as f64).sqrt());
        let of_noise = (n + t) * (n + t + TRACY_WIDOM * (n.recip() + t.recip()).cbrt());
        let penalty = (units.len() * periods) as f64 * Criterion::Ic1.penalty(units.len(), periods);
        let ones = vec![1.0; self.point.factors.rows()];
        let residuals = self.on_grid(|unit| (&without[unit].residuals, weights[unit].sqrt()));
        // Equal loadings need no estimates, so such a factor pays only Schwarz's penalty for its periods.
        let present = self.on_grid(|unit| (&ones[..], f64::from(weights[unit] > 0.0)));
        let [totals, counts] =
            [&residuals, &present].map(|grid| grid.mul_vec(&vec![1.0; units.len()]));
        let of_equal: f64 =
            totals.iter().zip(&counts).map(|(total, count)| total * total / count.max(1.0)).sum();
        let equal_penalty = totals.len() as f64 * (units.len() as f64).ln();
        let is_found =
            |most: usize| Criterion::Edge.choose(&mut Spectrum::new(&[&residuals]), most) > 0;
        Ok(FactorTest {
            // In a very small panel the penalty is less than noise gains.
            gain_over_penalty: (gain / penalty.max(of_noise)).max(of_equal / equal_penalty),
            stands_apart: gain > of_noise && further.is_some_and(|further| is_found(further + 1)),
        })
    }

    /// Each unit's series times its multiplier, as periods × units with zeros in the gaps.
    fn on_grid<'s>(&self, of_unit: impl Fn(usize) -> (&'s [f64], f64)) -> Matrix {
        let data = self.model.data;
        let mut grid = Matrix::zeros(data.positions.len(), data.units.len());
        for (unit, column) in grid.columns_mut().enumerate() {
            let (values, multiplier) = of_unit(unit);
            for (&row, value) in data.units[unit].rows.iter().zip(values) {
                column[row] = multiplier * value;
            }
        }
        grid
    }
}
