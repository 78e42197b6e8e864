//! The specification tests, and what they say about the choice of an estimator.

use panel_core::text::list;
use panel_core::{Count, DEFAULT_SEED, Design, Test, Warning};
use panel_diagnostics::{Diagnosis, Diagnostics};
use panel_ls::{Fe, FeMethod};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::arguments::SetIfGiven;

const SIGNIFICANCE: f64 = 0.05;
const FEW: usize = 20;

/// The options of `panelfx diagnose`.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[command(next_help_heading = "Tests")]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DiagnoseOptions {
    /// The lagged differences in the unit-root tests [default: 1]
    #[arg(long, value_name = "N")]
    pub lags: Option<usize>,

    /// The number of factors that CD* removes
    #[arg(long, value_name = "N|auto", default_value_t)]
    pub factors: Count,

    /// The most factors that a criterion may pick [default: 8]
    #[arg(long, value_name = "N")]
    pub max_factors: Option<usize>,

    /// The seed of the random signs and of the simulated p-values [default: 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
}

/// Runs the specification tests, and says which estimators suit the data.
pub fn diagnose(design: &Design, options: &DiagnoseOptions) -> Result<Diagnosis> {
    let diagnostics =
        Diagnostics::new().factors(options.factors).seed(options.seed.unwrap_or(DEFAULT_SEED));
    let mut diagnosis = diagnostics
        .set_if(options.lags, Diagnostics::lags)
        .set_if(options.max_factors, Diagnostics::max_factors)
        .run(design)?;
    match panel_infer::hausman(design, &Fe::new(), &Fe::new().method(FeMethod::MeanGroup)) {
        Ok(test) => diagnosis.tests.push(test),
        Err(_) => diagnosis
            .warnings
            .push(Warning::new("not-available", "These data do not give the Hausman test.")),
    }
    panel_core::interrupt::check()?;
    diagnosis.advice = advice(design, &diagnosis);
    Ok(diagnosis)
}

fn advice(design: &Design, diagnosis: &Diagnosis) -> Vec<String> {
    let rejects = |test: Option<&Test>| test.map(|test| test.p_value < SIGNIFICANCE);
    let is_dependent = ["cd", "cd-weighted", "cd-star"]
        .iter()
        .any(|name| rejects(diagnosis.test(name, "residuals", None)) == Some(true));
    let slopes_differ = rejects(diagnosis.test(
        "slope-homogeneity",
        "slopes",
        Some(if is_dependent { "hac-averages" } else { "hac" }),
    ));
    let has_unit_root = |on: &&str| {
        ["drift", "trend"]
            .iter()
            .any(|form| rejects(diagnosis.test("cips", on, Some(form))) == Some(false))
    };
    let trending =
        Vec::from_iter(diagnosis.factors.iter().map(|own| own.on.as_str()).filter(has_unit_root));
    let (sample, is_dynamic) = (&diagnosis.sample, design.is_dynamic());

    let mut lines = vec![String::from(match is_dependent {
        true => {
            "The within residuals are correlated across units. `fe` is then biased if the regressors share the factors, and its clustered errors are too small."
        }
        false => {
            "No test finds the within residuals correlated across units, so factors may not be needed."
        }
    })];
    lines.push(String::from(match (slopes_differ, is_dependent, is_dynamic) {
        (Some(true), true, true) => "Slopes differ across units, which biases pooled estimators of a dynamic model. Use `iv --method mean-group` or `cce`.",
        (Some(true), true, false) => "Slopes differ across units. Use `cce` or `iv --method mean-group` for their mean, `ml` for each unit's, or `lasso` for groups.",
        (Some(true), false, _) => "Slopes differ across units. Use `fe --method mean-group`, or `lasso` for groups.",
        (Some(false), _, true) => "Equal slopes are not rejected. Use `iv`, which has no bias from the lagged outcome, and compare with `ife --bias-correct`.",
        (Some(false), true, false) => "Equal slopes are not rejected. Use `iv`, and compare with `ife` and `cce --method pooled`.",
        (Some(false), false, false) => "Equal slopes are not rejected, so `fe` suits these data.",
        (None, ..) => "The units are too short for slopes of their own, so only the pooled methods apply.",
    }));
    if slopes_differ == Some(false)
        && rejects(diagnosis.test("slope-homogeneity", "slopes", Some("plain"))) == Some(true)
    {
        lines.push("The plain test does reject equal slopes, and the robust ones have little power with persistent data. Compare with a mean group.".into());
    }
    if slopes_differ == Some(false)
        && rejects(diagnosis.test("hausman", "slopes", None)) == Some(true)
    {
        lines.push("The Hausman test finds that the within and mean-group slopes differ, so report both kinds.".into());
    }
    if !trending.is_empty() {
        lines[1].insert_str(0, "If the data are stationary after all: ");
        lines.insert(0, format!(
            "CIPS, in one form or both, does not reject a unit root in {}. `iv`, `ml`, `ife` and `3d` assume stationary data: take differences with `D.`, \
             or if the levels are cointegrated use `cce`, or `lasso` on a balanced panel. The other tests here also assume \
             stationary data.",
            list(&trending)
        ));
    }
    if sample.unit_columns.len() == 2 {
        lines.push(
            "The units have two ids. `3d` also allows factors that only a row or a column has."
                .into(),
        );
    }
    if sample.units.min(sample.observations / sample.units) < FEW {
        lines.push(format!("With under {FEW} units or periods, these tests and every method with factors are unreliable."));
    }
    lines
}
