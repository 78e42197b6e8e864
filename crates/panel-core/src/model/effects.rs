//! Removes additive effects, exactly on unbalanced panels too.

use super::projection::Projection;
use crate::numeric::{Cholesky, add_scaled, dot, own_moments, parallel, sum, sum_of_squares};
use crate::{Error, Mask, Matrix, Result, Sample, Term};

crate::choice! {
    /// The additive effects of a model.
    pub enum Effects {
        /// An intercept for each unit.
        Unit = "unit",
        /// An intercept for each period.
        Time = "time",
        /// Both.
        Both = "both",
        /// Neither.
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

/// What time effects leave of a variable that they absorb, even one stored in single precision.
const ABSORBED_SHARE: f64 = 1e-13;
const NORMAL_EQUATIONS_TOLERANCE: f64 = 1e-15;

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
    /// itself a factor, so its slope cannot be told from theirs.
    pub fn refuse_common_regressors(&self, sample: &Sample, remedy: &str) -> Result<()> {
        let Some(position) = self.regressors.iter().position(|x| moves_alike(x, sample.mask()))
        else {
            return Ok(());
        };
        let term = &sample.design().regressors()[position];
        let problem =
            format!("{term} is common to all units, so its slope cannot be told from the factors");
        Err(Error::unusable(problem, remedy))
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
        let none = Matrix::zeros(sample.periods(), 0);
        let by_unit = Projection::new(&none, sample.design().effects().has_unit(), sample.mask());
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
        self.common_series = (series.cols() > 0).then(|| (series.clone(), name));
        self
    }

    /// The projection that takes `factors` out of transformed data. Over the periods of a unit with
    /// gaps, factors are no longer orthogonal to what was removed, so that goes with them.
    pub fn off_factors(&self, factors: &Matrix) -> Projection<'a> {
        let mask = self.sample.mask();
        let constant = !mask.is_balanced() && self.sample.design().effects().has_unit();
        match self.common_series.as_ref().filter(|_| !mask.is_balanced()) {
            Some((series, _)) => Projection::new(&series.beside(factors), constant, mask),
            None => Projection::new(factors, constant, mask),
        }
    }

    /// The dimensions removed from the series of each unit.
    pub fn unit_rank(&self) -> usize {
        self.by_unit.rank()
    }

    /// The most nonzero eigenvalues that so many variables can have once transformed.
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
        if values.as_slice().iter().any(|&value| value != 0.0) {
            return Ok(values);
        }
        let effects = match self.sample.design().effects() {
            Effects::Unit => "unit effects",
            Effects::Time => "time effects",
            Effects::Both => "unit and time effects",
            Effects::None => "any intercept",
        };
        let (by, remedy) = match &self.common_series {
            Some((_, name)) => (format!("{effects} and {name}"), "Drop it"),
            None => (effects.into(), "Drop it, or change --effects"),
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
        let design = self.sample.design();
        let terms = design.regressors();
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
        // The second pass removes the rounding error of the first, which matters under large means.
        let mut squares = [sum_of_squares(values.as_slice()), 0.0];
        self.remove_intercept(values);
        self.remove_intercept(values);
        if has_time {
            squares[1] = sum_of_squares(values.as_slice());
            self.remove_time_effects(values);
            self.remove_time_effects(values);
        }
        if sum_of_squares(values.as_slice()) <= 1e-30 * squares[0] + ABSORBED_SHARE * squares[1] {
            values.as_mut_slice().fill(0.0);
        }
    }

    fn remove_intercept(&self, values: &mut Matrix) {
        if self.sample.design().effects().has_unit() {
            return;
        }
        let ones = vec![1.0; values.rows()];
        let weight = sum(&self.period_totals(&ones));
        if weight > 1e-9 {
            self.subtract(values, &ones, sum(values.as_slice()) / weight);
        }
    }

    /// Solves the normal equations `(Σᵢ Mᵢ) τ = Σᵢ Mᵢyᵢ` by conjugate gradients, which needs no
    /// T × T matrix. A balanced panel takes one step, and a panel in separate pieces is no trouble.
    fn remove_time_effects(&self, values: &mut Matrix) {
        let counts = self.sample.mask().units_by_period();
        let per_unit = |totals: &[f64]| -> Vec<f64> {
            totals.iter().zip(&counts).map(|(total, &count)| total / count as f64).collect()
        };
        let mut residual = values.mul_vec(&vec![1.0; values.cols()]);
        let mut direction = per_unit(&residual);
        let mut size = dot(&residual, &direction);
        let target = NORMAL_EQUATIONS_TOLERANCE.powi(2) * sum_of_squares(values.as_slice());
        let mut effects = vec![0.0; values.rows()];
        for _ in 0..10 * values.rows() + 100 {
            if size <= target {
                break;
            }
            let image = self.period_totals(&direction);
            let curvature = dot(&direction, &image);
            // Only rounding error points along the null space, where a step would be unbounded.
            if curvature <= 1e-13 * sum_of_squares(&direction) {
                break;
            }
            add_scaled(&mut effects, size / curvature, &direction);
            add_scaled(&mut residual, -size / curvature, &image);
            let mut next = per_unit(&residual);
            let previous = std::mem::replace(&mut size, dot(&residual, &next));
            add_scaled(&mut next, size / previous, &direction);
            direction = next;
        }
        self.subtract(values, &effects, 1.0);
    }

    /// `Mᵢτ`: a common series as it shows in one unit once that unit's own part is removed.
    fn seen_by(&self, unit: usize, common: &[f64]) -> Vec<f64> {
        let mut series = common.to_vec();
        self.sample.mask().clear_gaps(unit, &mut series);
        self.by_unit.of_unit(unit).remove(&mut series);
        series
    }

    /// `Σᵢ Mᵢτ`.
    fn period_totals(&self, common: &[f64]) -> Vec<f64> {
        let units = self.sample.units();
        let (distinct, copies) =
            if self.sample.mask().is_balanced() { (1, units) } else { (units, 1) };
        let pieces = parallel::map_ranges(distinct, 4 * common.len(), |units| {
            let mut totals = vec![0.0; common.len()];
            units.for_each(|unit| {
                add_scaled(&mut totals, copies as f64, &self.seen_by(unit, common))
            });
            totals
        });
        Matrix::from_columns(common.len(), &pieces).mul_vec(&vec![1.0; pieces.len()])
    }

    fn subtract(&self, values: &mut Matrix, common: &[f64], scale: f64) {
        let shared = self.sample.mask().is_balanced().then(|| self.seen_by(0, common));
        parallel::for_each_column(values, 2 * common.len(), |unit, series| match &shared {
            Some(shared) => add_scaled(series, -scale, shared),
            None => add_scaled(series, -scale, &self.seen_by(unit, common)),
        });
    }
}
