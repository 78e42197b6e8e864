//! The estimator's settings, and the order of its stages.

use panel_core::{
    Count, Design, Error, Estimator, Fit, Matrix, Result, Sample, Term, Warning, Within,
};
use serde::{Deserialize, Serialize};

use crate::defactor::defactored_instruments;
use crate::instruments::Instruments;
use crate::report::Problem;
use crate::{InstrumentSet, IvFit, mean_group, pooled};

/// The largest count that a search tries unless told otherwise, as in Stata.
pub(crate) const DEFAULT_MAX_FACTORS: usize = 4;

panel_core::choice! {
    /// Which IV estimator to compute.
    pub enum IvMethod {
        /// Common slopes, with the errors' factors projected out too: \[S\] (3.2), \[D\] (23).
        TwoStage = "two-stage",
        /// Common slopes, by 2SLS on the defactored instruments: \[S\] (3.1), \[D\] (14).
        FirstStage = "first-stage",
        /// A slope for each unit, and their mean: \[S\] (4.2), \[D\] (31).
        MeanGroup = "mean-group",
    }
}

panel_core::choice! {
    /// The weight matrix of the second stage.
    pub enum Weighting {
        /// The inverse of the moments' covariance at the first-stage residuals: \[D\] (23).
        Optimal = "optimal",
        /// That of 2SLS, with the sandwich at its own residuals: \[D\] (17), \[S\] (3.2), (3.5).
        TwoStageLeastSquares = "2sls",
    }
}

panel_core::choice! {
    /// What the mean group does with a unit in which a regressor does not vary.
    pub enum ConstantRegressors {
        /// Counts that slope as zero, as Stata does, with a warning.
        Zero = "zero",
        /// Leaves the unit out of the mean.
        LeaveOut = "leave-out",
    }
}

/// Defactored IV with its settings.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Iv {
    pub(crate) method: IvMethod,
    #[serde(rename = "iv")]
    pub(crate) sets: Vec<InstrumentSet>,
    pub(crate) factors: Count,
    pub(crate) max_factors: Option<usize>,
    pub(crate) error_factors: Count,
    pub(crate) max_error_factors: Option<usize>,
    pub(crate) standardize: bool,
    pub(crate) weighting: Weighting,
    double_defactor: Option<bool>,
    observed_factors: Option<String>,
    pub(crate) count_from_unlagged: bool,
    pub(crate) constant_regressors: ConstantRegressors,
}

impl Iv {
    /// The two-stage estimator with Stata's defaults, and instruments built from the model.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the estimator.
    pub fn method(self, method: IvMethod) -> Self {
        Self { method, ..self }
    }

    /// Adds a set of instruments, as `--iv` does. With none, the exogenous regressors serve, with further lags in
    /// a dynamic model.
    pub fn instruments(mut self, set: InstrumentSet) -> Self {
        self.sets.push(set);
        self
    }

    /// Sets the number of factors in each instrument set that has no count of its own.
    pub fn factors(self, count: impl Into<Count>) -> Self {
        Self { factors: count.into(), ..self }
    }

    /// Bounds every search for a number of factors. The default is 4, and 0 means no factors.
    pub fn max_factors(self, most: usize) -> Self {
        Self { max_factors: Some(most), ..self }
    }

    /// Sets the number of factors in the first-stage residuals.
    pub fn error_factors(self, count: impl Into<Count>) -> Self {
        Self { error_factors: count.into(), ..self }
    }

    /// Bounds the search in the first-stage residuals alone.
    pub fn max_error_factors(self, most: usize) -> Self {
        Self { max_error_factors: Some(most), ..self }
    }

    /// Takes the instruments' factors from variables standardised across units in each period.
    pub fn standardize(self, standardize: bool) -> Self {
        Self { standardize, ..self }
    }

    /// Sets the weight matrix of the second stage.
    pub fn weighting(self, weighting: Weighting) -> Self {
        Self { weighting, ..self }
    }

    /// Whether to project the joint factors of all the sets' unlagged variables out of every
    /// instrument, as \[D\] (28) does. The default is to do so for the mean group only.
    pub fn double_defactor(self, double: bool) -> Self {
        Self { double_defactor: Some(double), ..self }
    }

    /// Series common to all units, such as `oil + D.rate`, on which each unit has its own
    /// coefficients. They are projected out with the additive effects.
    pub fn observed_factors(self, terms: impl Into<String>) -> Self {
        Self { observed_factors: Some(terms.into()), ..self }
    }

    /// Chooses a set's count from its unlagged variables alone, as \[D\] does. The default is
    /// Stata's: the largest count that any lag chooses.
    pub fn count_from_unlagged(self, unlagged: bool) -> Self {
        Self { count_from_unlagged: unlagged, ..self }
    }

    /// Sets what the mean group does with a unit in which a regressor does not vary.
    pub fn constant_regressors(self, constant_regressors: ConstantRegressors) -> Self {
        Self { constant_regressors, ..self }
    }

    /// Fits the model.
    pub fn fit(&self, design: &Design) -> Result<IvFit> {
        let (sample, instruments, observed) = self.choose_sample(design)?;
        let mut within = Within::new(&sample)
            .with_common_series(&common_series(&sample, &observed)?, "the observed factors");
        if self.method != IvMethod::MeanGroup {
            within = within.with_common_intercept();
        }
        let data = within.model_data()?;
        let defactored = defactored_instruments(self, &instruments, &sample, &within, &data)?;
        let problem =
            Problem { settings: self, sample: &sample, within, data, instruments, observed };
        match self.method {
            IvMethod::MeanGroup => mean_group::fit(problem, defactored),
            IvMethod::TwoStage | IvMethod::FirstStage => pooled::fit(problem, defactored),
        }
    }

    pub(crate) fn defactors_twice(&self) -> bool {
        self.double_defactor.unwrap_or(self.method == IvMethod::MeanGroup)
    }

    /// What the user should know of these settings, whatever the data.
    pub(crate) fn cautions(&self) -> Vec<Warning> {
        let given = self.error_factors != Count::Auto
            || self.max_error_factors.is_some()
            || self.weighting != Weighting::default();
        let unused = "This method has no second stage, so --error-factors, --max-error-factors and \
                      --weighting had no effect.";
        let distorted = "Scaling each period by its own spread distorts the factors. With no second \
                         stage to remove what is left of them, --standardize can bias this method.";
        let has_second_stage = self.method == IvMethod::TwoStage;
        Warning::each_that_applies([
            (given && !has_second_stage, "unused-option", unused),
            (self.standardize && !has_second_stage, "standardize-bias", distorted),
            (
                has_second_stage
                    && self.error_factors != Count::Auto
                    && self.max_error_factors.is_some(),
                "unused-option",
                "--error-factors is given, so --max-error-factors had no effect.",
            ),
            (
                self.method != IvMethod::MeanGroup
                    && self.constant_regressors != ConstantRegressors::default(),
                "unused-option",
                "--constant-regressors is for the mean group, and had no effect.",
            ),
        ])
    }

    fn choose_sample(&self, design: &Design) -> Result<(Sample, Instruments, Vec<Term>)> {
        let instruments = Instruments::new(&self.sets, design)?;
        let observed =
            self.observed_factors.as_ref().map_or(Ok(Vec::new()), |t| design.terms(t))?;
        let sample =
            design.sample().requiring(instruments.terms()).requiring(observed.clone()).select()?;
        Error::unless_enough("units", 2, sample.units(), "Check --unit and --where")?;
        Ok((sample, instruments, observed))
    }
}

impl Estimator for Iv {
    fn sample(&self, design: &Design) -> Result<Sample> {
        Ok(self.choose_sample(design)?.0)
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.fit(design).map(Fit::from)
    }
}

/// One column for each term, which must be the same for all units in each period.
fn common_series(sample: &Sample, terms: &[Term]) -> Result<Matrix> {
    let mut series = Matrix::zeros(sample.periods(), 0);
    for term in terms {
        let values = sample.values(term)?;
        let mut common: Vec<Option<(usize, f64)>> = vec![None; sample.periods()];
        for (unit, own) in values.columns().enumerate() {
            for period in (0..own.len()).filter(|&period| sample.mask().is_observed(period, unit)) {
                let (first, value) = *common[period].get_or_insert((unit, own[period]));
                if (own[period] - value).abs() > 1e-6 * value.abs() {
                    let (a, b) = (sample.unit_name(first), sample.unit_name(unit));
                    let when = sample.period_name(period);
                    return Err(Error::unusable(
                        format!(
                            "the observed factor {term} differs between units {a} and {b} in {when}"
                        ),
                        "An observed factor is the same for all units: make this one a regressor",
                    ));
                }
            }
        }
        series
            .push_column(&Vec::from_iter(common.iter().map(|c| c.map_or(0.0, |(_, value)| value))));
    }
    Ok(series)
}
