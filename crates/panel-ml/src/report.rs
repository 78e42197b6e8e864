//! From the estimates to the result that all estimators share.

use panel_core::inference::UnitSlopes;
use panel_core::numeric::mean;
use panel_core::{
    Choice, Count, Detail, FactorChoice, Fit, FitBuilder, Method, Result, TableSection, Term, Test,
    Warning,
};
use panel_factors::{BlockSample, FactorModel, small_panel_warning};

use crate::counts::OutcomeFactors;
use crate::inference::Inference;
use crate::options::{Ml, MlMethod, MlVariance};
use crate::result::MlFit;
use crate::slopes::Slopes;

/// A restriction that is in use gets a warning when its test has a p-value below this.
const CLEAR_REJECTION: f64 = 0.01;

/// What the steps of a fit found.
pub(crate) struct Report<'a> {
    pub(crate) settings: &'a Ml,
    pub(crate) rows: &'a BlockSample,
    pub(crate) invariant_terms: &'a [Term],
    pub(crate) model: &'a FactorModel,
    /// (7.2) at each number of factors that was tried. Empty if the number was given.
    pub(crate) criteria: &'a [f64],
    pub(crate) outcome_factors: &'a OutcomeFactors,
    pub(crate) slopes: &'a Slopes,
}

impl Report<'_> {
    pub(crate) fn assemble(&self, inference: &Inference<'_>) -> Result<MlFit> {
        let model = self.model;
        let mut fit = if self.settings.method.is_pooled() {
            self.common_slopes(inference)?
        } else {
            self.mean_of_slopes(inference)?
        };
        fit = fit
            .total_variation(&self.rows.data.outcome)
            .factor_choices(self.factor_choices())
            .factor_sets([model.to_factor_set("total", &self.rows.sample.design().variables())])
            .iteration(
                "The factor analysis",
                model.convergence,
                "Use fewer factors: in a small panel one can drift towards a single unit",
            )
            .warnings(self.warnings());
        if let Some(test) = self.outcome_factors.test() {
            fit = fit.tests([test.clone()]);
        }
        fit = self.with_second_step(fit);
        fit = self.with_searches(fit);
        Ok(MlFit { fit: fit.finish()?, objectives: model.objectives.clone() })
    }

    /// Whether the outcome's error lacks some of the factors.
    fn is_restricted(&self) -> bool {
        self.outcome_factors.count < self.model.posterior.count()
    }

    fn heading(&self) -> Method {
        let (method, restricted) = (self.settings.method, self.is_restricted());
        let name = match method {
            MlMethod::Ilv if restricted => "iterated loading-covariance estimator (LV)",
            MlMethod::Lv if restricted => "loading-covariance estimator (LV)",
            MlMethod::PooledLv if restricted => "pooled loading-covariance estimator (LV)",
            MlMethod::Ilv | MlMethod::Lv => {
                "covariance estimator (CV), as the error has every factor"
            }
            MlMethod::PooledLv => "pooled covariance estimator (CV), as the error has every factor",
            MlMethod::Cv => "covariance estimator (CV)",
            MlMethod::PooledCv => "pooled covariance estimator (CV)",
            MlMethod::PooledMl => "Bai and Li's common slopes",
        };
        Method::new("ml", method.name(), format!("Maximum-likelihood factor analysis: {name}"))
    }

    fn variance_description(&self) -> &'static str {
        match self.settings.vcov {
            MlVariance::Corrected => {
                "for errors with no serial correlation, corrected for degrees of freedom"
            }
            MlVariance::Published => "for errors with no serial correlation",
            MlVariance::Hac => "Newey-West",
        }
    }

    fn common_slopes(&self, inference: &Inference<'_>) -> Result<FitBuilder> {
        let (sample, outcome) = (&self.rows.sample, &inference.defactored.outcome);
        let estimates = inference.common_slopes()?;
        Ok(Fit::builder(self.heading(), sample, estimates, outcome, inference.residuals())
            .vcov(self.settings.vcov.name(), self.variance_description()))
    }

    fn mean_of_slopes(&self, inference: &Inference<'_>) -> Result<FitBuilder> {
        let (sample, data) = (&self.rows.sample, &inference.defactored);
        let by_unit = inference.unit_slopes();
        let spread = spread(&by_unit);
        let fit = if self.is_restricted() {
            let mean = inference.restricted_mean(&by_unit)?;
            let description = if self.settings.vcov == MlVariance::Published {
                "from the spread of the units' slopes"
            } else {
                "from the spread of the units' slopes, and the error in their restriction"
            };
            // A unit that is left out of the mean still has its residuals at its own slopes.
            Fit::builder(self.heading(), sample, mean, &data.outcome, inference.residuals())
                .fitted_slopes(None, self.slopes.values.clone())
                .vcov("mean-group", description)
                .unit_slopes(by_unit)
        } else {
            Fit::mean_group(self.heading(), sample, by_unit, data, false)?
        };
        let fit = fit.detail("slope_spread", "Spread of slopes", spread);
        Ok(fit.detail("unit_vcov", "Unit std. errors", self.variance_description()))
    }

    fn factor_choices(&self) -> [FactorChoice; 2] {
        let rule = match self.settings.factors {
            Count::Auto => format!("Li and Lu's criterion, from 0 to {}", self.rows.most),
            Count::Fixed(_) => "given".into(),
        };
        [
            FactorChoice::one("total", self.model.posterior.count(), rule),
            FactorChoice::one("outcome", self.outcome_factors.count, self.outcome_factors.rule),
        ]
    }

    fn with_second_step(&self, mut fit: FitBuilder) -> FitBuilder {
        let (method, convergence) = (self.settings.method, self.slopes.convergence);
        // A set number of passes is an estimator in its own right, with nothing to converge.
        if self.settings.passes.is_some() || method == MlMethod::Lv {
            fit = fit.detail("passes", "Passes of LV", convergence.iterations);
            fit = fit.detail("passes_settled", "Passes settled", convergence.converged);
        } else {
            fit = fit.iteration("The second step", convergence, "Use more ⟨outcome_factors⟩");
        }
        let without_restriction = match method {
            MlMethod::Ilv | MlMethod::Lv => Some(MlMethod::Cv),
            MlMethod::PooledLv => Some(MlMethod::PooledCv),
            MlMethod::Cv | MlMethod::PooledCv | MlMethod::PooledMl => None,
        };
        if !self.is_restricted()
            && let Some(simpler) = without_restriction
        {
            fit = fit.detail("reduces_to", "Reduces to", simpler.name());
            fit = fit.table_row(TableSection::Method, "Reduces to", simpler);
        }
        if !self.invariant_terms.is_empty() {
            let terms = Vec::from_iter(self.invariant_terms.iter().map(Term::name)).join(" + ");
            fit = fit.table_row(TableSection::Method, "Time-invariant", &terms);
            fit = fit.detail("time_invariant", "Time-invariant", terms);
        }
        fit
    }

    fn with_searches(&self, mut fit: FitBuilder) -> FitBuilder {
        if !self.criteria.is_empty() {
            let row = |(count, &criterion): (usize, &f64)| {
                [("factors", count.into()), ("criterion", criterion.into())]
            };
            let table = Detail::table(self.criteria.iter().enumerate().map(row));
            fit = fit.detail("factor_search", "Factor search", table);
        }
        let OutcomeFactors { count: chosen, tests, .. } = self.outcome_factors;
        if tests.iter().any(|(count, _)| count != chosen) {
            let row = |(count, test): &(usize, Test)| {
                [
                    ("outcome_factors", (*count).into()),
                    ("statistic", test.statistic.into()),
                    ("df", test.df.unwrap_or(0).into()),
                    ("p_value", test.p_value.into()),
                ]
            };
            let table = Detail::table(tests.iter().map(row));
            fit = fit.detail("outcome_search", "Restriction tests", table);
        }
        fit
    }

    fn warnings(&self) -> Vec<Warning> {
        let (settings, sample) = (self.settings, &self.rows.sample);
        let mut warnings = self.rows.warnings.clone();
        if let Some(warning) = self.rows.count_warning(self.model, settings.factors) {
            warnings.push(warning);
        }
        if let Some(warning) = small_panel_warning(sample.mask()) {
            warnings.push(warning);
        }
        if settings.factors != Count::Auto && settings.max_factors.is_some() {
            let message = "⟨factors⟩ is given, so ⟨max_factors⟩ had no effect.";
            warnings.push(Warning::new("unused-option", message));
        }
        if self.outcome_factors.test().is_some_and(|test| test.p_value < CLEAR_REJECTION) {
            let message = "A test rejects so few factors in the outcome, and too few bias the slopes. \
                           Raise ⟨outcome_factors⟩.";
            warnings.push(Warning::new("restriction-rejected", message));
        }
        if !self.invariant_terms.is_empty() && !self.is_restricted() {
            let message = "The outcome has unknown loadings on every factor, so ⟨time_invariant⟩ had \
                           no effect. ⟨outcome_factors⟩ sets their number.";
            warnings.push(Warning::new("unused-option", message));
        }
        let is_given = settings.outcome_factors != Count::Auto;
        if is_given && !settings.method.restricts_loadings() {
            let message = "CV restricts no loading, so ⟨outcome_factors⟩ had no effect.";
            warnings.push(Warning::new("unused-option", message));
        }
        let has_time_effects = sample.design().effects().has_time();
        if is_given && self.is_restricted() && has_time_effects && !settings.method.is_pooled() {
            let message = "Where slopes differ, removing time effects puts the regressors' factors into \
                           the error, against the restriction. Use ⟨effects=unit⟩, and let a factor \
                           stand in for them.";
            warnings.push(Warning::new("time-effects", message));
        }
        if let Some(warning) = sample.design().dynamic_bias("The method is for static models") {
            warnings.push(warning);
        }
        warnings
    }
}

/// The slopes' standard deviation across units, and the same less their sampling variance.
fn spread(by_unit: &UnitSlopes) -> Detail {
    let mut rows = Vec::new();
    for (k, term) in by_unit.terms().iter().enumerate() {
        let estimates = || by_unit.estimated().map(|(_, estimate)| estimate);
        let slopes = Vec::from_iter(estimates().map(|estimate| estimate.slopes[k]));
        let std_errors = estimates().filter_map(|estimate| estimate.std_errors[k]);
        let noise = mean(&Vec::from_iter(std_errors.map(|std_error| std_error.powi(2))));
        let centre = mean(&slopes);
        let squares: f64 = slopes.iter().map(|slope| (slope - centre).powi(2)).sum();
        let variance = squares / (slopes.len() as f64 - 1.0);
        rows.push([
            ("term", term.as_str().into()),
            ("std_dev", variance.sqrt().into()),
            ("net_of_noise", (variance - noise).max(0.0).sqrt().into()),
        ]);
    }
    Detail::table(rows)
}
