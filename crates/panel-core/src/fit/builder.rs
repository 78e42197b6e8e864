//! How an estimator puts a [`Fit`] together.

use super::Fit;
use super::estimates::Estimates;
use super::parameter::Role;
use super::parts::FittedSlopes;
use super::records::{
    Block, Convergence, Detail, FactorChoice, FactorSet, Method, TableRow, TableSection, Warning,
};
use super::rules::Rules;
use super::summary::Variance;
use super::test::Test;
use crate::inference::{Mean, RawMeans, Sandwich, UnitSlopes};
use crate::numeric::total_squares;
use crate::text::list;
use crate::{Effects, Error, Matrix, ModelData, Result, Sample};

/// Collects the parts of a [`Fit`]. Made by [`Fit::builder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct FitBuilder(Fit, Sample);

impl Fit {
    /// Starts a fit whose coefficients are the mean of the units' slopes. The residuals are those
    /// of `data`, which has no weights applied, at the mean slopes in a unit that has none of its own. With `intercept` and unit
    /// effects, the mean of the units' intercepts is reported too.
    pub fn mean_group(
        method: Method,
        sample: &Sample,
        slopes: UnitSlopes,
        data: &ModelData,
        intercept: bool,
    ) -> Result<FitBuilder> {
        let has_intercept = intercept && sample.design().effects().has_unit();
        let means = if has_intercept { Some(RawMeans::new(sample)?) } else { None };
        let estimates = slopes.mean_group(means.as_ref())?;
        let residuals =
            data.residuals(&slopes.to_matrix(&estimates.values()[..data.regressors.len()]));
        Ok(Self::builder(method, sample, estimates, &data.outcome, residuals)
            .vcov("mean-group", "from the spread of the units' slopes")
            .unit_slopes(slopes))
    }

    /// Starts a fit. `outcome` has the additive effects removed, and serves for R².
    /// `residuals` have any estimated factors removed too. Both have the sample's layout, and no weights applied.
    pub fn builder(
        method: Method,
        sample: &Sample,
        estimates: Estimates,
        outcome: &Matrix,
        residuals: Matrix,
    ) -> FitBuilder {
        assert_eq!((residuals.rows(), residuals.cols()), (sample.periods(), sample.units()));
        assert!(estimates.influence().is_none_or(|influence| influence.cols() == sample.units()));
        let design = sample.design();
        let mut warnings = sample.data_warnings();
        warnings.extend(sample.hidden_lag_warning());
        if design.effects() == Effects::None
            && design.has_intercept()
            && design.absorbed().is_none()
            && !estimates.roles().contains(&Role::Intercept)
        {
            let message =
                "With ⟨effects=none⟩ this method has no intercept, so it fits through the origin.";
            // Warning `no-intercept`: With ⟨effects=none⟩ this method has no intercept, so it fits through the origin.
            warnings.push(Warning::new("no-intercept", message));
        }
        let fit = Self {
            method,
            formula: design.formula(),
            outcome: design.outcome().to_string(),
            effects: design.effects(),
            layout: sample.shared_layout(),
            estimates,
            vcov: Variance::default(),
            rules: None,
            removed_series: None,
            total_squares: weighted_squares(sample, outcome),
            weighted_squares: sample.weights().map(|_| weighted_squares(sample, &residuals)),
            residuals,
            fitted_slopes: None,
            factor_choices: Vec::new(),
            factor_sets: Vec::new(),
            unit_slopes: None,
            unit_groups: None,
            unit_details: Default::default(),
            blocks: Vec::new(),
            responses: Default::default(),
            tests: Vec::new(),
            details: Default::default(),
            detail_titles: Default::default(),
            table_rows: Vec::new(),
            convergence: Convergence::DIRECT,
            warnings,
        };
        FitBuilder(fit, sample.clone()).with_controls()
    }
}

fn weighted_squares(sample: &Sample, values: &Matrix) -> f64 {
    let Some(weights) = sample.weights() else { return total_squares(values) };
    let mut values = values.clone();
    weights.apply(&mut values);
    total_squares(&values)
}

impl FitBuilder {
    /// Names what the model has beside its formula and its additive effects.
    fn with_controls(mut self) -> Self {
        let design = self.1.design().clone();
        for (name, title, value) in [
            ("absorb", "Absorbed effects", design.absorbed().map(Detail::from)),
            ("trend", "Unit trends", design.has_trend().then_some(true.into())),
            ("observed_factors", "Observed factors", design.observed_factors().map(Detail::from)),
            ("weights", "Weights", design.weights().map(|term| term.name().into())),
        ] {
            if let Some(value) = value {
                // Detail `absorb`: The further fixed effects that were removed, as given to ⟨absorb⟩.
                // Detail `trend`: True if each unit has a linear trend of its own.
                // Detail `observed_factors`: The observed common series on which each unit has its own coefficients.
                // Detail `weights`: The column or term that weights the observations.
                self =
                    self.table_row(TableSection::Method, title, &value).detail(name, title, value);
            }
        }
        self
    }

    /// Sets the outcome that R² is measured against, where the one first given had factors removed.
    pub fn total_variation(mut self, outcome: &Matrix) -> Self {
        self.0.total_squares = weighted_squares(&self.1, outcome);
        self
    }

    /// Gives the slopes at which the residuals were taken, for [`Fit::parts`]. Without this they are taken
    /// to be each unit's group's, or else its own, or else the coefficients. `slopes` has a row for each
    /// regressor and then for each of `further_terms`, and a column for each unit or one for all.
    pub fn fitted_slopes(mut self, further_terms: Option<&str>, slopes: Matrix) -> Self {
        assert!([1, self.0.layout.units()].contains(&slopes.cols()));
        let further_terms = further_terms.map(String::from);
        self.0.fitted_slopes = Some(FittedSlopes { further_terms, slopes });
        self
    }

    /// Names the variance estimator, and describes it for people.
    pub fn vcov(mut self, name: &str, description: impl Into<String>) -> Self {
        self.0.vcov = Variance::new(name, description);
        self
    }

    /// Takes the variance from the influences, as [`Sandwich::apply`] does.
    pub fn sandwich(self, sandwich: &Sandwich, factor: Option<f64>) -> Result<Self> {
        Ok(Self(sandwich.apply(self.0, &self.1, factor)?, self.1))
    }

    /// Records the rules that made the fit.
    pub fn rules(mut self, rules: Rules) -> Self {
        let is_as_published = rules.is_as_published();
        self.0.rules = Some(rules);
        if is_as_published {
            self.table_row(TableSection::Method, "Rules", "as published")
        } else {
            self
        }
    }

    /// Gives [`Fit::removed_series`], where those are not just the factors of the fit's sets. The sample's
    /// [common series](Sample::common_series) are added to them.
    pub fn removed_series(mut self, series: Matrix) -> Self {
        assert_eq!(series.rows(), self.0.layout.periods());
        self.0.removed_series = Some(self.1.common_series().beside(&series));
        self
    }

    /// Adds numbers of factors, each with the rule that chose it.
    pub fn factor_choices(mut self, choices: impl IntoIterator<Item = FactorChoice>) -> Self {
        self.0.factor_choices.extend(choices);
        self
    }

    /// Adds factors and loadings. Sets with no factors are passed over.
    pub fn factor_sets(mut self, sets: impl IntoIterator<Item = FactorSet>) -> Self {
        self.0.factor_sets.extend(sets.into_iter().filter(|set| set.factors.cols() > 0));
        self
    }

    /// Sets each unit's slopes, and warns of the units that have none.
    pub fn unit_slopes(mut self, slopes: UnitSlopes) -> Self {
        assert_eq!(slopes.units().len(), self.0.layout.units());
        // With latent groups the units' own slopes are not averaged, so none can distort a mean.
        if self.0.estimates.groups().is_none() {
            self.0.warnings.extend(slopes.warnings(&self.0.layout));
        }
        if slopes.mean() != Mean::Plain {
            self = self.table_row(TableSection::Method, "Mean of the slopes", slopes.mean());
        }
        if slopes.estimated().any(|(_, estimate)| !estimate.unidentified.is_empty()) {
            let row = |(k, term): (usize, &String)| {
                [("term", term.as_str().into()), ("units", slopes.of_term(k).count().into())]
            };
            let counts = Detail::table(slopes.terms().iter().enumerate().map(row));
            // Detail `units_by_term`: How many units enter the mean of each slope, where some units do not identify
            // them all. The columns are `term` and `units`.
            self = self.detail("units_by_term", "Units in a mean", counts);
        }
        self.0.unit_slopes = Some(slopes);
        self
    }

    /// Sets each unit's latent group, numbered from 1.
    pub fn unit_groups(mut self, groups: Vec<usize>) -> Self {
        assert_eq!(groups.len(), self.0.layout.units());
        self.0.unit_groups = Some(groups);
        self
    }

    /// Adds a fact about each unit of the sample, under a `snake_case` name for JSON.
    pub fn unit_detail(mut self, name: &str, values: Vec<Detail>) -> Self {
        assert_eq!(values.len(), self.0.layout.units());
        self.0.unit_details.insert(name.into(), values);
        self
    }

    /// Sets the rows and columns, whose means are of the units' slopes.
    pub fn blocks(mut self, blocks: Vec<Block>) -> Self {
        self.0.blocks = blocks;
        self
    }

    /// Adds the path of the outcome after a regressor has risen by one for good, from the same period on.
    pub fn response(mut self, term: &str, path: Vec<f64>) -> Self {
        self.0.responses.insert(term.into(), path);
        self
    }

    /// Adds specification tests, which are reported in this order.
    pub fn tests(mut self, tests: impl IntoIterator<Item = Test>) -> Self {
        self.0.tests.extend(tests);
        self
    }

    /// Adds a fact, under a `snake_case` name for JSON and a title for people. The text output has room
    /// for a title of 17 characters.
    pub fn detail(mut self, name: &str, title: &str, value: impl Into<Detail>) -> Self {
        self.0 = self.0.with_detail(name, title, value);
        self
    }

    /// Adds a row to a journal's table of this fit.
    pub fn table_row(mut self, section: TableSection, label: &str, value: impl ToString) -> Self {
        self.0.table_rows.push(TableRow::new(section, label, value));
        self
    }

    /// Records how an iteration ended. One that did not converge becomes a warning, which names
    /// it as `what` and ends with `remedy`.
    pub fn iteration(mut self, what: &str, convergence: Convergence, remedy: &str) -> Self {
        if !convergence.converged {
            let message =
                format!("{what} did not converge, so the estimates are unreliable. {remedy}.");
            // Warning `not-converged`: An iteration did not converge, so its estimates are unreliable; the message says
            // what to try. A Monte Carlo study keeps such replications in its figures.
            self.0.warnings.push(Warning::new("not-converged", message));
        }
        self.0.convergence = self.0.convergence.and(convergence);
        self
    }

    /// Adds warnings after those about the data, which the fit has already.
    pub fn warnings(mut self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        self.0.warnings.extend(warnings);
        self
    }

    /// Ends the fit. An estimate that is not a number is an error, and a missing standard error
    /// or test is a warning, so that no NaN passes silently.
    pub fn finish(self) -> Result<Fit> {
        crate::interrupt::check()?;
        let mut fit = self.0;
        if self.1.common_series().cols() > 0 && fit.removed_series.is_none() {
            fit.removed_series = Some(self.1.common_series().beside(&fit.removed_series()));
        }
        let r_squared = fit.r_squared();
        if !fit.estimates.values().iter().all(|value| value.is_finite()) || !r_squared.is_finite() {
            let remedy = "Look for extreme values and nearly collinear terms";
            return Err(Error::unusable("the estimates are not finite numbers", remedy));
        }
        let unavailable = fit.take_unavailable();
        if !unavailable.is_empty() {
            let message = format!("These data do not give {}.", list(&unavailable));
            // Warning `not-available`: The data do not give the standard errors, tests or statistics named, so they are
            // left out.
            fit.warnings.push(Warning::new("not-available", message));
        }
        let mut pairs = fit.estimates.values().iter().zip(fit.estimates.std_errors());
        if r_squared > 1.0 - 1e-15 {
            let message = "The model fits exactly, or a few extreme values of the outcome dwarf the rest. Either way its \
                           standard errors and tests mean nothing.";
            // Warning `exact-fit`: The model fits exactly, or a few extreme values of the outcome dwarf the rest, so
            // its standard errors and tests mean nothing. Look for an identity among the variables, or a miscoded
            // value.
            fit.warnings.push(Warning::new("exact-fit", message));
        } else if pairs.any(|(value, std_error)| std_error <= 1e-13 * value.abs()) {
            let message = "A standard error is zero but for rounding, so its test means nothing. Are there too few units?";
            // Warning `zero-variance`: A standard error is zero but for rounding, so its test means nothing. There may
            // be too few units.
            fit.warnings.push(Warning::new("zero-variance", message));
        }
        Ok(fit)
    }
}

impl Fit {
    /// Names the standard errors, tests and details that are not numbers, and removes the last two.
    fn take_unavailable(&mut self) -> Vec<String> {
        let mut names = Vec::new();
        let pairs = self.estimates.terms().iter().zip(self.estimates.std_errors());
        let without =
            Vec::from_iter(pairs.filter(|(_, error)| !error.is_finite()).map(|(term, _)| term));
        if !without.is_empty() {
            names.push(format!("the standard error of {}", list(&without)));
        }
        // A statistic may be reported with no p-value.
        for test in self.tests.extract_if(.., |test| !test.statistic.is_finite()) {
            names.push(test.name);
        }
        for (name, _) in self.details.extract_if(.., |_, detail| !detail.is_finite()) {
            self.detail_titles.shift_remove(&name);
            names.push(name);
        }
        names
    }
}
