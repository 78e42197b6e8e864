//! Interactive effects: least squares over the slopes, the factors and the loadings.

mod alternation;
mod iterated;
mod joint;
mod pooled_inference;

use panel_core::{Choice, Count, Design, Error, Estimator, Fit, Method, Result, Warning};
use panel_factors::{Criterion, FactorRequest, Scaling};
use serde::{Deserialize, Serialize};

use crate::IfeFit;

const DEFAULT_MAX_FACTORS: usize = 5;

panel_core::choice! {
    /// Which estimator with principal components to compute.
    pub enum IfeMethod {
        /// Bai's (2009) iterated principal components, with common slopes.
        Pooled = "pooled",
        /// Song's (2013) form, with a slope for each unit.
        MeanGroup = "mean-group",
        /// Common slopes, with factors taken once from the outcome and the regressors jointly.
        PcPooled = "pc-pooled",
        /// The same with a slope for each unit.
        PcMeanGroup = "pc-mean-group",
    }
}

panel_core::choice! {
    /// The variance of Bai's estimator.
    pub enum IfeVariance {
        /// Clustered by unit, which allows serial correlation.
        Cluster = "cluster",
        /// Robust to heteroskedasticity alone, as in Bai (2009) and Moon and Weidner (2017).
        Robust = "robust",
    }
}

/// Least squares with estimated factors.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Ife {
    method: IfeMethod,
    factors: Count,
    max_factors: Option<usize>,
    criterion: Option<Criterion>,
    vcov: IfeVariance,
    bias_correct: bool,
    bandwidth: Option<usize>,
    scaling: Scaling,
    single_start: bool,
    ignore_effects_bias: bool,
}

impl Ife {
    /// Bai's estimator, with the number of factors chosen from the data.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the estimator.
    pub fn method(self, method: IfeMethod) -> Self {
        Self { method, ..self }
    }

    /// Sets the number of factors.
    pub fn factors(self, count: impl Into<Count>) -> Self {
        Self { factors: count.into(), ..self }
    }

    /// Bounds the search for it. The default is 5.
    pub fn max_factors(self, most: usize) -> Self {
        Self { max_factors: Some(most), ..self }
    }

    /// Sets the rule of the search. The default is Bai and Ng's IC2 for the iterated methods, where
    /// a missed factor does more harm than a spare one, and the eigenvalue ratio for the others.
    pub fn criterion(self, criterion: Criterion) -> Self {
        Self { criterion: Some(criterion), ..self }
    }

    /// Sets the variance of Bai's estimator.
    pub fn vcov(self, vcov: IfeVariance) -> Self {
        Self { vcov, ..self }
    }

    /// Corrects the bias of common slopes: Bai's correction, Moon and Weidner's in a dynamic model,
    /// or Westerlund and Urbain's for [`IfeMethod::PcPooled`].
    pub fn bias_correct(self, bias_correct: bool) -> Self {
        Self { bias_correct, ..self }
    }

    /// The correction uses lags below this. The default is `1 + ⌊4 (T/100)^(2/9)⌋` in a dynamic
    /// model, and 1 in a static one, which corrects for heteroskedasticity alone.
    pub fn bandwidth(self, bandwidth: usize) -> Self {
        Self { bandwidth: Some(bandwidth), ..self }
    }

    /// Sets whether the joint extraction first puts the variables on one scale.
    pub fn scaling(self, scaling: Scaling) -> Self {
        Self { scaling, ..self }
    }

    /// Iterates from the within estimate alone, as the papers' simulations do. The default is to
    /// try three starts and keep the least sum of squares.
    pub fn single_start(self, single_start: bool) -> Self {
        Self { single_start, ..self }
    }

    /// Leaves the unit effects' own dynamic bias out of Moon and Weidner's correction, as happens
    /// when their program is given demeaned data.
    pub fn ignore_effects_bias(self, ignore_effects_bias: bool) -> Self {
        Self { ignore_effects_bias, ..self }
    }

    /// Fits the model.
    pub fn fit(&self, design: &Design) -> Result<IfeFit> {
        let is_bai = self.method == IfeMethod::Pooled;
        Error::first_that_applies([
            (self.bias_correct && !self.is_pooled(), "--bias-correct is for the pooled methods"),
            (self.vcov != IfeVariance::default() && !is_bai, "--vcov is for --method pooled"),
            (
                self.bandwidth.is_some() && !(self.bias_correct && is_bai),
                "--bandwidth is for --method pooled with --bias-correct",
            ),
        ])?;
        let sample = self.sample(design)?;
        let (fit, uncorrected) = match self.method {
            IfeMethod::Pooled | IfeMethod::MeanGroup => iterated::fit(self, &sample)?,
            IfeMethod::PcPooled | IfeMethod::PcMeanGroup => joint::fit(self, &sample)?,
        };
        Ok(IfeFit { fit: fit.warnings(self.cautions(design)).finish()?, uncorrected })
    }

    /// What the user should know of these settings, whatever the data.
    fn cautions(&self, design: &Design) -> Vec<Warning> {
        let is_iterated = matches!(self.method, IfeMethod::Pooled | IfeMethod::MeanGroup);
        let searches = self.max_factors.is_some() || self.criterion.is_some();
        let mut warnings = Warning::each_that_applies([
            (
                self.factors != Count::Auto && searches,
                "unused-option",
                "--factors is given, so --max-factors and --criterion had no effect.",
            ),
            (
                is_iterated && self.scaling != Scaling::default(),
                "unused-option",
                "--scaling is for the pc- methods, and had no effect.",
            ),
        ]);
        if !(self.bias_correct && self.method == IfeMethod::Pooled) {
            warnings.extend(design.dynamic_bias("--method pooled --bias-correct removes it"));
        }
        warnings
    }

    fn is_pooled(&self) -> bool {
        matches!(self.method, IfeMethod::Pooled | IfeMethod::PcPooled)
    }

    fn request(&self, usual: Criterion) -> FactorRequest {
        FactorRequest::new("factors", self.factors, self.max_factors, DEFAULT_MAX_FACTORS)
            .criterion(self.criterion.unwrap_or(usual))
    }

    fn heading(&self) -> Method {
        let title = match self.method {
            IfeMethod::Pooled => "Interactive effects, pooled",
            IfeMethod::MeanGroup => "Interactive effects, mean group",
            IfeMethod::PcPooled => "Joint principal components, pooled",
            IfeMethod::PcMeanGroup => "Joint principal components, mean group",
        };
        Method::new("ife", self.method.name(), title)
    }
}

impl Estimator for Ife {
    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.fit(design).map(Fit::from)
    }
}
