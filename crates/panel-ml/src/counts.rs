//! The number of factors in the outcome's error, r₁.

use panel_core::text::counted;
use panel_core::{Count, Error, ModelData, Result, Test};
use panel_factors::FactorAnalysis;

use crate::options::{Ml, OutcomeRule};
use crate::rules::MlRules;
use crate::slopes::{SecondStep, SlopeKind, Slopes};

/// Rejecting a true restriction costs some efficiency, and keeping a false one biases the slopes.
const TEST_LEVEL: f64 = 0.10;
/// The test's statistic has settled long before the slopes have.
const TEST_PASSES: usize = 10;
/// Enough for a factor analysis that serves only to count the factors.
const CRITERION_TOLERANCE: f64 = 1e-6;

pub(crate) struct OutcomeFactors {
    pub(crate) count: usize,
    /// How it was chosen, in the words of the report.
    pub(crate) rule: &'static str,
    /// Each number that was tested, from the smallest, with its test.
    pub(crate) tests: Vec<(usize, Test)>,
}

impl OutcomeFactors {
    /// The test of the number that was settled on. There is none if that restricts nothing.
    pub(crate) fn test(&self) -> Option<&Test> {
        self.tests.iter().find(|(count, _)| *count == self.count).map(|(_, test)| test)
    }
}

/// Settles r₁. The paper's criterion tries up to `most` factors.
pub(crate) fn outcome_factors(
    settings: &Ml,
    rules: &MlRules,
    second: &SecondStep<'_>,
    data: &ModelData,
    most: usize,
) -> Result<OutcomeFactors> {
    let total = second.factors();
    let all_factors = |rule| OutcomeFactors { count: total, rule, tests: Vec::new() };
    if !settings.method.restricts_loadings() {
        return Ok(all_factors("all: CV restricts none"));
    }
    if total == 0 && settings.outcome_factors == Count::Auto {
        return Ok(all_factors("there are no factors"));
    }
    let unrestricted = second.covariance_estimator(SlopeKind::ByUnit)?;
    let (count, rule) = match (settings.outcome_factors, rules.outcome_rule) {
        (Count::Auto, OutcomeRule::All) => return Ok(all_factors("all")),
        (Count::Auto, OutcomeRule::Test) => return by_test(second, &unrestricted),
        (Count::Auto, OutcomeRule::Criterion) => (
            by_criterion(second, &unrestricted, data, most)?,
            "Li and Lu's criterion on the CV residuals",
        ),
        (Count::Fixed(count), _) if count <= total => (count, "given"),
        (Count::Fixed(count), _) => {
            let origin = if settings.factors == Count::Auto { "as estimated" } else { "as given" };
            let problem = format!(
                "⟨outcome_factors⟩ is {count}, but the number of factors in all, {origin}, is {total}"
            );
            return Err(Error::unusable(problem, "Lower it, or give more ⟨factors⟩"));
        }
    };
    let mut tests = Vec::new();
    if count < total {
        tests.push((count, restriction_test(second, &unrestricted, count)?));
    }
    Ok(OutcomeFactors { count, rule, tests })
}

fn by_test(second: &SecondStep<'_>, unrestricted: &Slopes) -> Result<OutcomeFactors> {
    let rule = "the fewest that a test does not reject at 10%";
    let mut tests = Vec::new();
    for count in 0..second.factors() {
        let test = restriction_test(second, unrestricted, count)?;
        let is_accepted = test.p_value >= TEST_LEVEL;
        tests.push((count, test));
        if is_accepted {
            return Ok(OutcomeFactors { count, rule, tests });
        }
    }
    Ok(OutcomeFactors { count: second.factors(), rule, tests })
}

/// (7.2) on the residuals of CV, but no more than r.
fn by_criterion(
    second: &SecondStep<'_>,
    unrestricted: &Slopes,
    data: &ModelData,
    most: usize,
) -> Result<usize> {
    let (sample, residuals) = (second.sample, data.residuals(&unrestricted.values));
    let analysis =
        FactorAnalysis::new(&[&residuals], sample.mask(), sample.design().effects().has_unit())?;
    let (model, _) = analysis.select(most, CRITERION_TOLERANCE)?;
    Ok(model.posterior.count().min(second.factors()))
}

/// The sum of the units' likelihood ratios for keeping only `kept` factors in the outcome's equation,
/// each with Bartlett's correction. The restriction is fitted in each unit's own regression, so the
/// test holds whether or not the slopes are common.
fn restriction_test(second: &SecondStep<'_>, unrestricted: &Slopes, kept: usize) -> Result<Test> {
    let restricted =
        second.loading_covariance_estimator(SlopeKind::ByUnit, kept, Some(TEST_PASSES))?;
    let (sample, dropped) = (second.sample, second.factors() - kept);
    let coefficients = sample.design().unit_parameters() + unrestricted.values.rows() + kept;
    let likelihood_ratio = |(unit, periods): (usize, f64)| {
        (periods - coefficients as f64 - dropped as f64 / 2.0 - 1.0)
            * (restricted.variance(unit) / unrestricted.variance(unit)).ln()
    };
    let statistic = second.periods_by_unit().into_iter().enumerate().map(likelihood_ratio).sum();
    let df =
        sample.units().saturating_sub(restricted.restriction.explanatory.cols()).max(1) * dropped;
    let null =
        format!("the outcome's error has unknown loadings on only {}", counted(kept, "factor"));
    let test = Test::chi_squared("outcome-factors", "loadings", &null, statistic, df);
    Ok(test.titled("Outcome's factors"))
}
