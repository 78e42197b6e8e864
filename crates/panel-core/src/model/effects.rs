//! Removes additive effects, exactly on unbalanced panels too.

use super::projection::Projection;
use super::shared_effects::SharedEffects;
use crate::numeric::{Cholesky, own_moments, sum, sum_of_squares};
use crate::text::list;
use crate::{Error, Matrix, ModelData, Result, Sample, Term, Weights};

/// Data that were stored in single precision leave this share of a sum of squares where nothing should be left.
const ONLY_ROUNDING: f64 = 1e-10;

crate::choice! {
    /// The additive effects of a model.
    pub enum Effects {
        /// An intercept for each unit.
        Unit = "unit",
        /// An intercept for each period.
        Time = "time",
        /// An intercept for each unit and one for each period.
        Both = "both",
        /// No unit or time effects.
        None = "none",
    }
}

impl Effects {
    /// Whether there are unit effects.
    pub fn has_unit(self) -> bool {
        matches!(self, Self::Unit | Self::Both)
    }

    /// Whether there are time effects.
    pub fn has_time(self) -> bool {
        matches!(self, Self::Time | Self::Both)
    }
}

/// Time effects leave at most this share of the sum of squares of a variable that they absorb, even if
/// it was stored in single precision.
const ABSORBED_SHARE: f64 = 1e-13;

/// After a first pass that leaves less than this share, a second removes its rounding error.
const MOSTLY_CANCELLED: f64 = 1e-4;

/// The transformation that removes a sample's fixed effects, and each unit's trend and observed factors.
#[derive(Clone, Debug)]
pub struct Within<'a> {
    sample: &'a Sample,
    weights: Option<&'a Weights>,
    by_unit: Projection<'a>,
    common_intercept: bool,
    /// The series with a coefficient for each unit.
    common_series: Matrix,
    /// What messages call those that the estimator added.
    added_series: Option<&'a str>,
}

impl<'a> Within<'a> {
    /// Removes the effects of the sample's design, with no regard to any weights.
    pub fn new(sample: &'a Sample) -> Self {
        Self::with(sample, None, sample.common_series().clone())
    }

    /// Multiplies each row by the root of its weight, and removes the effects by weighted least squares.
    /// Give a fit's builder its residuals through [`Sample::unweighted`].
    pub fn weighted(sample: &'a Sample) -> Self {
        Self::with(sample, sample.weights(), sample.common_series().clone())
    }

    /// Removes the fixed effects alone.
    pub(crate) fn of_fixed_effects(sample: &'a Sample) -> Self {
        Self::with(sample, None, Matrix::zeros(sample.periods(), 0))
    }

    fn with(sample: &'a Sample, weights: Option<&'a Weights>, common_series: Matrix) -> Self {
        let by_unit = projection(sample, weights, &common_series);
        Self {
            sample,
            weights,
            by_unit,
            common_intercept: false,
            common_series,
            added_series: None,
        }
    }

    /// With [`Effects::None`], removes the overall mean unless the formula has `- 1`.
    /// For an estimator with common slopes, that is a common intercept.
    pub fn with_common_intercept(mut self) -> Self {
        let design = self.sample.design();
        self.common_intercept = design.effects() == Effects::None && design.has_intercept();
        self
    }

    /// Also gives each unit its own coefficients on these series (periods × p), such as cross-section averages.
    /// Messages call them `name`.
    pub fn with_common_series(self, series: &Matrix, name: &'a str) -> Self {
        let with_series = Self::with(self.sample, self.weights, self.common_series.beside(series));
        let added_series = if series.cols() > 0 { Some(name) } else { None };
        Self { common_intercept: self.common_intercept, added_series, ..with_series }
    }

    /// Also gives each unit its own coefficients on series that differ between units (each periods × units), such as
    /// its region's averages. Call it after [`Within::with_common_series`].
    pub fn with_unit_series(self, series: &[Matrix], name: &'a str) -> Self {
        let weighted = |series: &Matrix| {
            let mut series = series.clone();
            if let Some(weights) = self.weights {
                weights.apply(&mut series);
            }
            series
        };
        let by_unit = self.by_unit.with_unit_series(series.iter().map(weighted));
        let added_series = if series.is_empty() { self.added_series } else { Some(name) };
        Self { by_unit, added_series, ..self }
    }

    /// The projection `M_F` that takes `factors` (periods × r) out of data whose effects this has removed.
    /// The factors must be estimated from such data. Give the result to [`ModelData::without`].
    ///
    /// Use it in place of [`Projection::new`]. Over all periods, such factors are orthogonal to the
    /// constant and to any common series, but over those of a unit with gaps they are not. Projecting off
    /// the factors alone would then bring the unit's effect back, so this projects off them all together.
    pub fn off_factors(&self, factors: &Matrix) -> Projection<'a> {
        let mask = self.sample.mask();
        if mask.is_balanced() && self.weights.and_then(Weights::changing_unit).is_none() {
            return Projection::new(factors, false, mask);
        }
        self.with_factors(factors)
    }

    /// The projection off all that each unit loses: its effect, any common series, and `factors`.
    pub fn with_factors(&self, factors: &Matrix) -> Projection<'a> {
        projection(self.sample, self.weights, &self.common_series.beside(factors))
    }

    /// The projection off each unit's effect and any common series.
    pub fn by_unit(&self) -> &Projection<'a> {
        &self.by_unit
    }

    /// The series on which each unit has its own coefficients, periods × p.
    pub fn common_series(&self) -> Matrix {
        self.common_series.clone()
    }

    /// The degrees of freedom that each unit loses: one for its effect, and one for each common series.
    pub fn unit_rank(&self) -> usize {
        self.by_unit.rank()
    }

    /// The highest rank that so many variables, side by side, can have once the effects are removed. It
    /// bounds the number of factors that can be extracted from them.
    pub fn rank_bound(&self, variables: usize) -> usize {
        let units = self.sample.units() - usize::from(self.sample.design().effects().has_time());
        (units * variables).min(self.sample.periods().saturating_sub(self.unit_rank()))
    }

    /// A term with the effects removed. One that they absorb comes back as exact zeros.
    pub fn values(&self, term: &Term) -> Result<Matrix> {
        Ok(self.with_raw_squares(term)?.0)
    }

    fn with_raw_squares(&self, term: &Term) -> Result<(Matrix, f64)> {
        let (mut values, raw_squares) =
            self.sample.transformed(term, self.weights.map(Weights::roots), Some(&self.by_unit))?;
        if !self.remove_shared(&mut values) {
            crate::interrupt::check()?;
            return Err(Error::unusable(
                format!(
                    "the effects could not be removed from {term}, because too few rows connect their levels"
                ),
                "Give ⟨absorb⟩ fewer or coarser effects",
            ));
        }
        Ok((values, raw_squares))
    }

    /// Removes the effects from a matrix that has the sample's layout, with zeros in the gaps.
    pub fn remove(&self, values: &mut Matrix) {
        self.by_unit.remove(values);
        self.remove_shared(values);
    }

    /// As [`Within::values`], but a term that the effects absorb is an error.
    pub fn varying(&self, term: &Term) -> Result<Matrix> {
        let (values, raw_squares) = self.with_raw_squares(term)?;
        let is_left = if self.common_series.cols() == 0 && self.added_series.is_none() {
            values.as_slice().iter().any(|&value| value != 0.0)
        } else {
            // The raw squares bound those without the effects, and nearly always settle it.
            let (squares, no_series) =
                (sum_of_squares(values.as_slice()), Matrix::zeros(self.sample.periods(), 0));
            squares > ONLY_ROUNDING * raw_squares
                || squares
                    > ONLY_ROUNDING
                        * sum_of_squares(
                            Self::with(self.sample, self.weights, no_series)
                                .values(term)?
                                .as_slice(),
                        )
        };
        if is_left {
            return Ok(values);
        }
        let (by, remedy) = self.cause_of_absorption(term)?;
        let remedy = if term == self.sample.design().outcome() {
            "There is nothing to explain"
        } else {
            remedy
        };
        Err(Error::Absorbed { term: term.to_string(), by, remedy: remedy.into() })
    }

    /// What leaves nothing of a term, and the way out.
    fn cause_of_absorption(&self, term: &Term) -> Result<(String, &'static str)> {
        let design = self.sample.design();
        let mut causes = vec![String::from(match design.effects() {
            Effects::Unit => "unit effects",
            Effects::Time => "time effects",
            Effects::Both => "unit and time effects",
            Effects::None => "any intercept",
        })];
        let unit_effects = projection(self.sample, None, &Matrix::zeros(self.sample.periods(), 0));
        let net_of_units = self.sample.transformed(term, None, Some(&unit_effects))?.0;
        if design.effects().has_unit() && net_of_units.as_slice().iter().all(|&value| value == 0.0)
        {
            return Ok((
                causes.remove(0),
                "Drop it, move it to ⟨time_invariant⟩, or change ⟨effects⟩",
            ));
        }
        let mut remedy = "Drop it, or change ⟨effects⟩";
        if let Some(absorbed) = design.absorbed() {
            causes.push(format!("the effects of {absorbed}"));
            remedy = "Drop it, or change ⟨absorb⟩";
        }
        if design.has_trend() {
            causes.push("the trends".into());
        }
        if design.observed_factors().is_some() {
            causes.push("the observed factors".into());
            remedy = "Drop it, or change ⟨observed_factors⟩";
        }
        if let Some(name) = self.added_series {
            causes.push(name.into());
            remedy = "Drop it, or use `ife`, which removes only the errors' factors";
        }
        Ok((list(&causes), remedy))
    }

    /// The outcome and the regressors. One that is absorbed or collinear is an error.
    pub fn model_data(&self) -> Result<ModelData> {
        self.model_data_with(self.sample.design().regressors())
    }

    /// As [`Within::model_data`], for regressors that are not just those of the formula.
    pub fn model_data_with(&self, terms: &[Term]) -> Result<ModelData> {
        let design = self.sample.design();
        let data = ModelData {
            outcome: self.varying(design.outcome())?,
            regressors: terms.iter().map(|term| self.varying(term)).collect::<Result<_>>()?,
        };
        if let Err(dependent) = Cholesky::new(&own_moments(&data.regressors())) {
            return Err(Error::Collinear {
                term: terms[dependent.column].to_string(),
                with: dependent.depends_on.iter().map(|&k| terms[k].to_string()).collect(),
            });
        }
        Ok(data)
    }

    /// Removes what units share, from values whose unit parts are already gone. It is false if absorbed effects
    /// could not be found.
    fn remove_shared(&self, values: &mut Matrix) -> bool {
        let (design, absorbed) = (self.sample.design(), self.sample.absorbed());
        if !design.has_shared_effects() && !self.common_intercept {
            return true;
        }
        // Each second pass removes the rounding error of the first, which matters under large means.
        let mut negligible = 1e-30 * sum_of_squares(values.as_slice());
        self.remove_intercept(values);
        self.remove_intercept(values);
        let mut is_solved = true;
        if design.has_shared_effects() {
            let before = sum_of_squares(values.as_slice());
            negligible += if absorbed.is_empty() { ABSORBED_SHARE } else { ONLY_ROUNDING } * before;
            let shared = SharedEffects {
                has_time: design.effects().has_time(),
                absorbed,
                ..self.time_effects()
            };
            let (effects, is_found) = shared.solve(values);
            shared.subtract(values, &effects, 1.0);
            if absorbed.is_empty() || sum_of_squares(values.as_slice()) < MOSTLY_CANCELLED * before
            {
                shared.subtract(values, &shared.solve(values).0, 1.0);
            }
            is_solved = is_found || absorbed.is_empty();
        }
        if sum_of_squares(values.as_slice()) <= negligible {
            values.as_mut_slice().fill(0.0);
        }
        is_solved
    }

    fn time_effects(&self) -> SharedEffects<'_> {
        SharedEffects {
            by_unit: &self.by_unit,
            has_time: true,
            absorbed: &[],
            root_weights: self.weights.map(Weights::roots),
        }
    }

    /// The intercept is a time effect that is the same in every period.
    fn remove_intercept(&self, values: &mut Matrix) {
        if self.sample.design().effects().has_unit() {
            return;
        }
        let (ones, periods) = (vec![1.0; values.rows()], self.time_effects());
        let weight = sum(&periods.image(&ones));
        if weight > 1e-9 {
            periods.subtract(values, &ones, sum(&periods.totals(values)) / weight);
        }
    }
}

/// The projection off each unit's effect and `series`. A weight that is constant in a unit does not change it.
fn projection<'a>(
    sample: &'a Sample,
    weights: Option<&'a Weights>,
    series: &Matrix,
) -> Projection<'a> {
    let roots = weights.filter(|weights| weights.changing_unit().is_some()).map(Weights::roots);
    Projection::weighted(series, sample.design().effects().has_unit(), sample.mask(), roots)
}
