//! The fit in which every unit has slopes of its own. It gives the factors, their number, and the errors' model.

use panel_core::numeric::sum_of_squares;
use panel_core::{Matrix, Result};
use panel_factors::Spectrum;

use super::adjustment::{Adjustment, RootRange};
use super::arma::Arma;
use super::climb::Goal;
use super::errors::{Endogeneity, Errors, Strength};
use super::likelihood::Likelihood;
use super::model::{Model, Point};
use super::roots::unit_roots;
use super::serial::Levels;
use super::series::Data;

/// It is only a start, and a spare factor has no clear best value.
pub(super) const GOAL: Goal = Goal { tolerance: 0.05, most_steps: 60 };
/// Innovations that explain this much of the errors' shocks, beside what they leave, get coefficients by unit.
const STRONG_ENDOGENEITY: f64 = 0.15;
const NORMAL_99: f64 = 2.326;
const CHI_SQUARED_99: f64 = 6.635;
/// Each decay that is tried has this share of the last one's speed.
const DECAY_STEP: f64 = 0.65;
const SLOWEST_DECAY: f64 = 0.88;

pub(crate) struct Pilot<'a> {
    pub(super) model: Model<'a>,
    pub(super) point: Point,
    /// For the next round's [`Errors`].
    strength: Strength,
    /// What the error-correction form says of the root, for I(1) regressors.
    range: Option<RootRange>,
    /// Whether the errors are taken to have no serial correlation, as a lagged outcome needs.
    is_white: bool,
}

impl<'a> Pilot<'a> {
    pub(super) fn without_factors(data: &'a Data, is_white: bool) -> Result<Self> {
        let point = Point::without_groups(data, Matrix::zeros(data.positions.len(), 0));
        let mut model =
            Model::new(data, Errors::white(data.positions.len()), vec![1.0; data.units.len()]);
        model.reweigh(&model.fits(&point)?);
        Ok(Self { model, point, strength: Strength::default(), range: None, is_white })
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
        self.started(point)?.refined()
    }

    /// Settles how the errors move with the regressors, and makes the units' variances agree with placebo regressions.
    pub(super) fn finished(&self) -> Result<Self> {
        let first = self.started(self.point.clone())?.refined()?;
        let mut pilot = first.refined()?;
        if pilot.model.data.kinds_of_innovations() == 0 || pilot.model.errors.arma.is_random_walk()
        {
            let (endogeneity, strength) = (Endogeneity::Ignored, Strength::default());
            pilot = pilot.with(Errors { endogeneity, strength, ..pilot.errors() })?;
        } else {
            pilot = pilot.with_best_decay()?.with_coefficients_by_unit()?;
        }
        pilot = pilot.with_unit_roots()?;
        pilot.model.calibrate(&pilot.model.fits(&pilot.point)?);
        Ok(pilot)
    }

    fn with(&self, errors: Errors) -> Result<Self> {
        self.fitted(self.point.clone(), errors)
    }

    /// The innovations' effect decays as the errors do, unless a slower decay fits better by a test at 1%. That is so
    /// when the outcome adjusts slowly, and also has noise that passes quickly.
    fn with_best_decay(self) -> Result<Self> {
        let squares = |decay: f64| -> Result<f64> {
            let (mut model, point) = self.reweighed(
                self.point.clone(),
                Errors {
                    decay: Some(decay),
                    strength: Strength { by_regressor: Vec::new(), ..self.strength.clone() },
                    ..self.errors()
                },
            )?;
            for (unit, earlier) in model.units.iter_mut().zip(&self.model.units) {
                unit.weight = earlier.weight;
            }
            Ok(-2.0
                * Likelihood { model: &model, known_groups: None }
                    .maximise(point, GOAL)?
                    .log_likelihood)
        };
        let root = self.model.errors.arma.root;
        let at_root = squares(root)?;
        let (mut decay, mut least) = (root, at_root);
        while decay < SLOWEST_DECAY {
            let slower = 1.0 - DECAY_STEP * (1.0 - decay);
            let at_slower = squares(slower)?;
            if at_slower >= least {
                break;
            }
            (decay, least) = (slower, at_slower);
        }
        if at_root - least < CHI_SQUARED_99 {
            return Ok(self);
        }
        self.with(Errors { decay: Some(decay), ..self.errors() })?.refined()
    }

    /// Each unit gets coefficients of its own on the innovations if they differ, or are large. The test has little
    /// power when the errors are persistent, and much then rests on them.
    fn with_coefficients_by_unit(self) -> Result<Self> {
        let shared = self.with(self.errors())?;
        let by_unit = self.with(Errors { endogeneity: Endogeneity::ByUnit, ..self.errors() })?;
        if self.strength.explained < STRONG_ENDOGENEITY && !by_unit.fits_better_than(&shared)? {
            return Ok(shared);
        }
        // Shared coefficients can only have overstated the persistence, so a higher estimate now is noise.
        let arma = by_unit.arma(&by_unit.point)?;
        if arma.root >= self.model.errors.arma.root {
            return Ok(by_unit);
        }
        by_unit.round(by_unit.point.clone(), Errors { arma, ..by_unit.errors() })
    }

    fn with_unit_roots(self) -> Result<Self> {
        if self.is_white {
            return Ok(self);
        }
        let periods = self.model.data.mean_periods();
        let unit_roots = unit_roots(&self.levels(&self.point), self.model.errors.arma, periods);
        if unit_roots.is_empty() {
            return Ok(self);
        }
        let mut pilot = self.with(Errors { unit_roots, ..self.errors() })?;
        for (unit, of_root) in pilot.model.units.iter_mut().zip(&pilot.model.errors.unit_roots) {
            unit.df = (unit.df.recip() + of_root.df.recip()).recip();
        }
        Ok(pilot)
    }

    /// An F test at 1%, against a fit in which the units share more coefficients.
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
        Ok(excess > NORMAL_99 * (2.0 / coefficients + 2.0 / free).sqrt())
    }

    /// A first round at the factors of `point`.
    fn started(&self, point: Point) -> Result<Self> {
        let (data, errors) =
            (self.model.data, Errors { endogeneity: Endogeneity::Shared, ..self.errors() });
        let with_kind = |innovations| {
            (
                innovations,
                Adjustment::new(data, &point.factors, Errors { innovations, ..errors.clone() }),
            )
        };
        let best = (0..data.kinds_of_innovations())
            .map(with_kind)
            .max_by(|a, b| a.1.fit.total_cmp(&b.1.fit));
        let Some((innovations, adjustment)) = best else {
            return self.round(point.clone(), Errors { arma: self.arma(&point)?, ..errors });
        };
        let range = adjustment.range();
        let arma = Arma { root: range.root, moving_average: 0.0 };
        Ok(Self {
            range: Some(range),
            ..self.round(point, Errors { arma, innovations, ..errors })?
        })
    }

    /// Another round, from the serial correlation that this one's residuals have.
    fn refined(&self) -> Result<Self> {
        self.round(self.point.clone(), Errors { arma: self.arma(&self.point)?, ..self.errors() })
    }

    fn arma(&self, point: &Point) -> Result<Arma> {
        let last = self.model.errors.arma;
        if self.is_white {
            return Ok(last);
        }
        let (simple, best) = self.levels(point).arma(last)?;
        // Strong endogeneity that is not yet well fitted drives the root towards one, where it would then stay.
        if let Some(RootRange { root, ceiling }) = self.range
            && simple.root > ceiling
            && (self.strength.explained > STRONG_ENDOGENEITY || best.is_random_walk())
        {
            return Ok(Arma { root, moving_average: 0.0 });
        }
        Ok(best)
    }

    /// Fits the volatility of these errors at `point`, and then the rest.
    fn round(&self, point: Point, errors: Errors) -> Result<Self> {
        let (model, point) = self.reweighed(point, errors)?;
        let volatility = model.volatility(&model.fits(&point)?);
        self.fitted(point, Errors { volatility, ..model.errors })
    }

    /// Fits the factors, from those of `point`, and the leads and lags and the units' variances.
    fn fitted(&self, point: Point, errors: Errors) -> Result<Self> {
        let (mut model, point) = self.reweighed(point, errors)?;
        let point = Likelihood { model: &model, known_groups: None }.maximise(point, GOAL)?.point;
        model.reweigh(&model.fits(&point)?);
        let mut strength = model.errors.strength.clone();
        if model.errors.endogeneity == Endogeneity::Shared {
            strength = model.strength(&point.leads_and_lags);
        }
        Ok(Self { model, point, strength, range: self.range, is_white: self.is_white })
    }

    /// This fit's errors, with the strength of the endogeneity that it has shown.
    fn errors(&self) -> Errors {
        Errors { strength: self.strength.clone(), ..self.model.errors.clone() }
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
        Levels::new(self.model.data, point, &self.errors(), &self.model.scales)
    }

    /// Each unit's series times its multiplier, as periods × units with zeros in the gaps.
    pub(super) fn on_grid<'s>(&self, of_unit: impl Fn(usize) -> (&'s [f64], f64)) -> Matrix {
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
