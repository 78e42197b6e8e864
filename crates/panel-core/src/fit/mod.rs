//! The result that every estimator shares.

pub(crate) mod builder;
pub(crate) mod coefficient;
mod display;
pub(crate) mod estimates;
pub(crate) mod parameter;
pub(crate) mod parts;
pub(crate) mod records;
pub(crate) mod rules;
mod stored;
pub(crate) mod summary;
pub(crate) mod test;

use std::sync::Arc;

use indexmap::IndexMap;
use serde::Serialize;

use crate::inference::UnitSlopes;
use crate::{Design, Distribution, Effects, Layout, Matrix, Result};
use estimates::Estimates;
use parts::FittedSlopes;
use records::{
    Block, Convergence, Counts, Detail, FactorChoice, FactorSet, Method, TableRow, Warning,
};
use rules::Rules;
use summary::Variance;
use test::Test;

/// The part of a result that all estimators share. Reports, diagnostics and studies need no more.
///
/// It prints as a plain table. [`Fit::summary`] gives the form that is written as JSON.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Fit {
    method: Method,
    formula: String,
    outcome: String,
    effects: Effects,
    layout: Arc<Layout>,
    estimates: Estimates,
    vcov: Variance,
    rules: Option<Rules>,
    residuals: Matrix,
    removed_series: Option<Matrix>,
    total_squares: f64,
    /// The weighted sum of the squared residuals, if there are weights.
    #[serde(skip_serializing_if = "Option::is_none")]
    weighted_squares: Option<f64>,
    fitted_slopes: Option<FittedSlopes>,
    factor_choices: Vec<FactorChoice>,
    factor_sets: Vec<FactorSet>,
    unit_slopes: Option<UnitSlopes>,
    unit_groups: Option<Vec<usize>>,
    unit_details: IndexMap<String, Vec<Detail>>,
    blocks: Vec<Block>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    responses: IndexMap<String, Vec<f64>>,
    tests: Vec<Test>,
    details: IndexMap<String, Detail>,
    detail_titles: IndexMap<String, String>,
    table_rows: Vec<TableRow>,
    convergence: Convergence,
    warnings: Vec<Warning>,
}

impl Fit {
    /// Which estimator made the fit, and which of its variants.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The left side of the model.
    pub fn outcome(&self) -> &str {
        &self.outcome
    }

    /// The units, periods and rows used, and the account of the others.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The coefficients, their covariance and their reference distribution.
    pub fn estimates(&self) -> &Estimates {
        &self.estimates
    }

    /// The fit with another covariance of its coefficients, such as a bootstrap's. The covariance has
    /// a row and a column for each coefficient. The influences, the units' standard errors and the tests
    /// that the fit already has stay as they are.
    pub fn with_inference(
        mut self,
        covariance: Matrix,
        distribution: Distribution,
        vcov: Variance,
    ) -> Self {
        self.estimates.set_inference(covariance, distribution);
        self.vcov = vcov;
        self.warnings.retain(|warning| {
            !["few-clusters", "one-cluster", "zero-variance"].contains(&warning.code.as_str())
        });
        self
    }

    /// The variance that the standard errors come from.
    pub fn variance(&self) -> &Variance {
        &self.vcov
    }

    /// The fit with other coefficients, such as those of a further step.
    pub fn with_estimates(self, estimates: Estimates) -> Self {
        Self { estimates, ..self }
    }

    /// The fit with more warnings. Each takes the place of any that has its code.
    pub fn with_warnings(mut self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        let warnings = Vec::from_iter(warnings);
        self.warnings.retain(|old| warnings.iter().all(|new| new.code != old.code));
        self.warnings.extend(warnings);
        self
    }

    /// The fit with one more fact, as [`FitBuilder::detail`](crate::FitBuilder::detail) adds one.
    pub fn with_detail(mut self, name: &str, title: &str, value: impl Into<Detail>) -> Self {
        self.details.insert(name.into(), value.into());
        self.detail_titles.insert(name.into(), title.into());
        self
    }

    /// What is left of the outcome after the effects, the regressors and any estimated factors.
    /// Periods × units, with zeros in the gaps.
    pub fn residuals(&self) -> &Matrix {
        &self.residuals
    }

    /// The series, periods × p, whose multiples were taken out of every unit's residuals beside the additive
    /// effects: factors, cross-section averages, a trend and observed factors.
    pub fn removed_series(&self) -> Matrix {
        if let Some(series) = &self.removed_series {
            return series.clone();
        }
        let of_all_units = self.factor_sets.iter().filter(|set| set.units.is_none());
        Matrix::from_columns(
            self.layout.periods(),
            of_all_units.flat_map(|set| set.factors.columns()),
        )
    }

    /// The rules that made the fit, if its estimator has a choice of them.
    pub fn rules(&self) -> Option<&Rules> {
        self.rules.as_ref()
    }

    /// The outcome of `design`, which was fitted, less the residuals.
    pub fn fitted(&self, design: &Design) -> Result<Matrix> {
        Ok(design.sample_at(&self.layout)?.values(design.outcome())? - &self.residuals)
    }

    /// The root mean square of the residuals, with no correction for degrees of freedom.
    pub fn rmse(&self) -> f64 {
        (self.residual_squares() / self.layout.observations() as f64).sqrt()
    }

    /// The share of the outcome's variation, after the additive effects, that the regressors and
    /// factors explain. It can be negative for an estimator that is not least squares.
    pub fn r_squared(&self) -> f64 {
        1.0 - self.residual_squares() / self.total_squares
    }

    fn residual_squares(&self) -> f64 {
        self.weighted_squares.unwrap_or_else(|| crate::numeric::total_squares(&self.residuals))
    }

    /// The numbers of factors, and how each was chosen.
    pub fn factor_choices(&self) -> &[FactorChoice] {
        &self.factor_choices
    }

    /// The number of factors with this name, such as `errors`.
    pub fn factor_count(&self, name: &str) -> Option<&Counts> {
        self.factor_choices.iter().find(|choice| choice.name == name).map(|choice| &choice.count)
    }

    /// The same where the whole model has one such number, and not one for each set or block.
    pub fn single_factor_count(&self, name: &str) -> Option<usize> {
        match self.factor_count(name)? {
            Counts::One(count) => Some(*count),
            Counts::Each(_) => None,
        }
    }

    /// The factors and their loadings.
    pub fn factor_sets(&self) -> &[FactorSet] {
        &self.factor_sets
    }

    /// Each unit's own slopes, if the estimator has them.
    pub fn unit_slopes(&self) -> Option<&UnitSlopes> {
        self.unit_slopes.as_ref()
    }

    /// Each unit's latent group, numbered from 1, if the estimator has groups.
    pub fn unit_groups(&self) -> Option<&[usize]> {
        self.unit_groups.as_deref()
    }

    /// A fact about each unit that only some estimators have, by its name in JSON.
    pub fn unit_detail(&self, name: &str) -> Option<&[Detail]> {
        self.unit_details.get(name).map(Vec::as_slice)
    }

    /// The rows and then the columns of a three-dimensional panel.
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// The estimator's own tests, followed by any that were added afterwards.
    pub fn tests(&self) -> &[Test] {
        &self.tests
    }

    /// The fit with one more test.
    pub fn with_test(mut self, test: Test) -> Self {
        self.tests.push(test);
        self
    }

    /// A fact that only some estimators have, by its name in JSON.
    pub fn detail(&self, name: &str) -> Option<&Detail> {
        self.details.get(name)
    }

    /// Whether every iteration met its tolerance.
    pub fn convergence(&self) -> Convergence {
        self.convergence
    }

    /// What a reader of the result should know.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl AsRef<Fit> for Fit {
    fn as_ref(&self) -> &Fit {
        self
    }
}

/// Makes a struct with a `fit: Fit` field usable as its common part: `Deref`, `AsRef`, `Into`
/// and `Display`.
#[macro_export]
macro_rules! wraps_fit {
    ($name:ty) => {
        impl ::std::ops::Deref for $name {
            type Target = $crate::Fit;

            fn deref(&self) -> &$crate::Fit {
                &self.fit
            }
        }

        impl AsRef<$crate::Fit> for $name {
            fn as_ref(&self) -> &$crate::Fit {
                &self.fit
            }
        }

        impl From<$name> for $crate::Fit {
            fn from(wrapper: $name) -> Self {
                wrapper.fit
            }
        }

        impl ::std::fmt::Display for $name {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                ::std::fmt::Display::fmt(&self.fit, f)
            }
        }
    };
}
