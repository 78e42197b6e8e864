//! Removes additive effects, exactly on unbalanced panels too.

use super::period_effects::PeriodEffects;
use super::projection::Projection;
use crate::numeric::{Cholesky, own_moments, sum, sum_of_squares};
use crate::{Error, Mask, Matrix, Result, Sample, Term};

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

/// The transformation that removes a sample's additive effects.
#[derive(Clone, Debug)]
pub struct Within<'a> {
    sample: &'a Sample,
    by_unit: Projection<'a>,
    common_intercept: bool,
    /// The series with a coefficient for each unit, and what messages call them.
    common_series: Option<(Matrix, &'a str)>,
}

/// The outcome and the regressors with the effects removed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModelData {
    /// The outcome, periods × units.
    pub outcome: Matrix,
    /// The regressors, in the design's order.
    pub regressors: Vec<Matrix>,
}

impl ModelData {
    /// Variables that are already periods × units, with zeros in the gaps.
    pub fn new(outcome: Matrix, regressors: Vec<Matrix>) -> Self {
        Self { outcome, regressors }
    }

    /// The regressors, as [`crate::numeric`] takes them.
    pub fn regressors(&self) -> Vec<&Matrix> {
        self.regressors.iter().collect()
    }

    /// The outcome, then the regressors.
    pub fn variables(&self) -> Vec<&Matrix> {
        std::iter::once(&self.outcome).chain(&self.regressors).collect()
    }

    /// Every variable with a projection removed.
    pub fn without(&self, projection: &Projection<'_>) -> Self {
        let mut regressors = projection.residuals(&self.variables());
        Self { outcome: regressors.remove(0), regressors }
    }

    /// Refuses a regressor that moves alike in all units, as a trend or a macro series does. It is
    /// itself a factor, so its slope cannot be told from theirs. An estimator of factors calls this before it
    /// starts. `remedy` is a sentence without its full stop.
    pub fn refuse_common_regressors(&self, sample: &Sample, remedy: &str) -> Result<()> {
        let Some(&position) = self.common_regressors(sample.mask()).first() else { return Ok(()) };
        let term = &sample.design().regressors()[position];
        let problem =
            format!("{term} is common to all units, so its slope cannot be told from the factors");
        Err(Error::unusable(problem, remedy))
    }

    /// The positions of the regressors that move alike in all units.
    pub fn common_regressors(&self, mask: &Mask) -> Vec<usize> {
        (0..self.regressors.len()).filter(|&k| moves_alike(&self.regressors[k], mask)).collect()
    }

    /// `y − Xb`. `slopes` has one column for each unit, or one for all.
    pub fn residuals(&self, slopes: &Matrix) -> Matrix {
        crate::numeric::residuals(&self.outcome, &self.regressors(), slopes)
    }
}

/// Whether every change from one period to the next is the same in all units, and not all are zero.
fn moves_alike(values: &Matrix, mask: &Mask) -> bool {
    let mut changes = vec![None; values.rows()];
    let mut compared = false;
    for (unit, series) in values.columns().enumerate() {
        let tolerance = 1e-5 * (sum_of_squares(series) / series.len() as f64).sqrt();
        for period in (1..series.len())
            .filter(|&t| mask.is_observed(t, unit) && mask.is_observed(t - 1, unit))
        {
            let change = series[period] - series[period - 1];
            compared |= changes[period].is_some() && change.abs() > tolerance;
            if (change - *changes[period].get_or_insert(change)).abs() > tolerance {
                return false;
            }
        }
    }
    compared
}

impl<'a> Within<'a> {
    /// Removes the effects of the sample's design.
    pub fn new(sample: &'a Sample) -> Self {
        let no_series = Matrix::zeros(sample.periods(), 0);
        let by_unit =
            Projection::new(&no_series, sample.design().effects().has_unit(), sample.mask());
        Self { sample, by_unit, common_intercept: false, common_series: None }
    }

    /// With [`Effects::None`], removes the overall mean unless the formula has `- 1`.
    /// For an estimator with common slopes, that is a common intercept.
    pub fn with_common_intercept(mut self) -> Self {
        let design = self.sample.design();
        self.common_intercept = design.effects() == Effects::None && design.has_intercept();
        self
    }

    /// Also gives each unit its own coefficients on these series (periods × p): a trend, or
    /// observed common factors. Messages call them `name`.
    pub fn with_common_series(mut self, series: &Matrix, name: &'a str) -> Self {
        let constant = self.sample.design().effects().has_unit();
        self.by_unit = Projection::new(series, constant, self.sample.mask());
        self.common_series = if series.cols() > 0 { Some((series.clone(), name)) } else { None };
        self
    }

    /// The projection `M_F` that takes `factors` (periods × r) out of data whose effects this has removed.
    /// The factors must be estimated from such data. Give the result to [`ModelData::without`].
    ///
    /// Use it in place of [`Projection::new`]. Over all periods, such factors are orthogonal to the
    /// constant and to any common series, but over those of a unit with gaps they are not. Projecting off
    /// the factors alone would then bring the unit's effect back, so this projects off them all together.
    pub fn off_factors(&self, factors: &Matrix) -> Projection<'a> {
        let mask = self.sample.mask();
        if mask.is_balanced() {
            return Projection::new(factors, false, mask);
        }
        self.with_factors(factors)
    }

    /// The projection off all that each unit loses: its effect, any common series, and `factors`.
    pub fn with_factors(&self, factors: &Matrix) -> Projection<'a> {
        let constant = self.sample.design().effects().has_unit();
        Projection::new(&self.common_series().beside(factors), constant, self.sample.mask())
    }

    /// The projection off each unit's effect and any common series.
    pub fn by_unit(&self) -> &Projection<'a> {
        &self.by_unit
    }

    /// The series on which each unit has its own coefficients, periods × p.
    pub fn common_series(&self) -> Matrix {
        match &self.common_series {
            Some((series, _)) => series.clone(),
            None => Matrix::zeros(self.sample.periods(), 0),
        }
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
        let mut values = self.sample.transformed(term, Some(&self.by_unit))?;
        self.remove_shared(&mut values);
        Ok(values)
    }

    /// Removes the effects from a matrix that has the sample's layout, with zeros in the gaps.
    pub fn remove(&self, values: &mut Matrix) {
        self.by_unit.remove(values);
        self.remove_shared(values);
    }

    /// As [`Within::values`], but a term that the effects absorb is an error.
    pub fn varying(&self, term: &Term) -> Result<Matrix> {
        let values = self.values(term)?;
        let is_left = match self.common_series {
            None => values.as_slice().iter().any(|&value| value != 0.0),
            Some(_) => {
                let before = Within::new(self.sample).values(term)?;
                sum_of_squares(values.as_slice())
                    > ONLY_ROUNDING * sum_of_squares(before.as_slice())
            }
        };
        if is_left {
            return Ok(values);
        }
        let effects = match self.sample.design().effects() {
            Effects::Unit => "unit effects",
            Effects::Time => "time effects",
            Effects::Both => "unit and time effects",
            Effects::None => "any intercept",
        };
        let (by, remedy) = match &self.common_series {
            Some((_, name)) => (
                format!("{effects} and {name}"),
                "Drop it, or use `ife`, which removes only the errors' factors",
            ),
            None => (effects.into(), "Drop it, or change ⟨effects⟩"),
        };
        let remedy = if term == self.sample.design().outcome() {
            "There is nothing to explain"
        } else {
            remedy
        };
        Err(Error::Absorbed { term: term.to_string(), by, remedy: remedy.into() })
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

    /// Removes what units share, from values whose unit parts are already gone.
    fn remove_shared(&self, values: &mut Matrix) {
        let has_time = self.sample.design().effects().has_time();
        if !has_time && !self.common_intercept {
            return;
        }
        // Each second pass removes the rounding error of the first, which matters under large means.
        let mut negligible = 1e-30 * sum_of_squares(values.as_slice());
        self.remove_intercept(values);
        self.remove_intercept(values);
        if has_time {
            negligible += ABSORBED_SHARE * sum_of_squares(values.as_slice());
            let periods = self.period_effects();
            for _ in 0..2 {
                periods.subtract(values, &periods.solve(values), 1.0);
            }
        }
        if sum_of_squares(values.as_slice()) <= negligible {
            values.as_mut_slice().fill(0.0);
        }
    }

    fn period_effects(&self) -> PeriodEffects<'_> {
        PeriodEffects { mask: self.sample.mask(), by_unit: &self.by_unit }
    }

    fn remove_intercept(&self, values: &mut Matrix) {
        if self.sample.design().effects().has_unit() {
            return;
        }
        let ones = vec![1.0; values.rows()];
        let weight = sum(&self.period_effects().period_totals(&ones));
        if weight > 1e-9 {
            self.period_effects().subtract(values, &ones, sum(values.as_slice()) / weight);
        }
    }
}
