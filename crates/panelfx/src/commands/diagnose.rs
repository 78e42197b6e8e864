//! The specification tests, and what they say about the choice of an estimator.

use panel_core::text::list;
use panel_core::{Design, Test, Warning};
use panel_diagnostics::{Diagnosis, Diagnostics};
use panel_ls::{Fe, FeMethod};
use panel_report::{Grid, Plot, Tidy, test_table};

use crate::output::{Output, no_table, pretty_json, reasons, rounded, warning_messages};
use crate::{Result, plots};

const SIGNIFICANCE: f64 = 0.05;
const FEW: usize = 20;
const MAIN_COLUMNS: [&str; 5] = ["on", "name", "variant", "statistic", "p_value"];

/// Runs the specification tests, and says which estimators suit the data.
pub fn diagnose(design: &Design, diagnostics: &Diagnostics) -> Result<Diagnosis> {
    let mut diagnosis = diagnostics.run(design)?;
    match panel_infer::hausman(design, &Fe::new(), &Fe::new().method(FeMethod::MeanGroup)) {
        Ok(test) => diagnosis.tests.push(test),
        Err(_) => {
            let message = "These data do not give the Hausman test.";
            diagnosis.warnings.push(Warning::new("not-available", message));
        }
    }
    panel_core::interrupt::check()?;
    diagnosis.advice = advice(design, &diagnosis);
    Ok(diagnosis)
}

/// `None` if the test could not be made.
fn rejects(test: Option<&Test>) -> Option<bool> {
    test.map(|test| test.p_value < SIGNIFICANCE)
}

fn advice(design: &Design, diagnosis: &Diagnosis) -> Vec<String> {
    let finds_dependence =
        |name: &&str| rejects(diagnosis.test(name, "residuals", None)) == Some(true);
    let is_dependent = ["cd", "cd-weighted", "cd-star"].iter().any(finds_dependence);
    let slope_test = |form| rejects(diagnosis.test("slope-homogeneity", "slopes", Some(form)));
    let slopes_differ = slope_test(if is_dependent { "hac-averages" } else { "hac" });
    let trending = variables_with_unit_roots(diagnosis);

    let mut lines = Vec::new();
    if !trending.is_empty() {
        lines.push(format!(
            "CIPS, in one form or both, does not reject a unit root in {}. `iv`, `ml`, `ife` and `3d` assume stationary data: take differences with `D.`, \
             or if the levels are cointegrated use `cce`, or `lasso` on a balanced panel. The other tests here also assume \
             stationary data.",
            list(&trending)
        ));
    }
    lines.push(String::from(if is_dependent {
        "The within residuals are correlated across units. `fe` is then biased if the regressors share the factors, and its clustered errors are too small."
    } else {
        "No test finds the within residuals correlated across units, so factors may not be needed."
    }));
    let condition = if trending.is_empty() { "" } else { "If the data are stationary after all: " };
    lines.push(
        condition.to_string()
            + suitable_estimators(slopes_differ, is_dependent, design.is_dynamic()),
    );
    if slopes_differ == Some(false) && slope_test("plain") == Some(true) {
        lines.push("The plain test does reject equal slopes, and the robust ones have little power with persistent data. Compare with a mean group.".into());
    }
    if slopes_differ == Some(false)
        && rejects(diagnosis.test("hausman", "slopes", None)) == Some(true)
    {
        lines.push("The Hausman test finds that the within and mean-group slopes differ, so report both kinds.".into());
    }
    let sample = &diagnosis.sample;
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

fn variables_with_unit_roots(diagnosis: &Diagnosis) -> Vec<&str> {
    let has_unit_root = |on: &&str| {
        ["drift", "trend"]
            .iter()
            .any(|form| rejects(diagnosis.test("cips", on, Some(form))) == Some(false))
    };
    diagnosis.factors.iter().map(|counts| counts.on.as_str()).filter(has_unit_root).collect()
}

fn suitable_estimators(
    slopes_differ: Option<bool>,
    is_dependent: bool,
    is_dynamic: bool,
) -> &'static str {
    match (slopes_differ, is_dependent, is_dynamic) {
        (Some(true), true, true) => {
            "Slopes differ across units, which biases pooled estimators of a dynamic model. Use `iv ⟨method=mean-group⟩` or `cce`."
        }
        (Some(true), true, false) => {
            "Slopes differ across units. Use `cce` or `iv ⟨method=mean-group⟩` for their mean, `ml` for each unit's, or `lasso` for groups."
        }
        (Some(true), false, _) => {
            "Slopes differ across units. Use `fe ⟨method=mean-group⟩`, or `lasso` for groups."
        }
        (Some(false), _, true) => {
            "Equal slopes are not rejected. Use `iv`, which has no bias from the lagged outcome, and compare with `ife ⟨bias_correct=true⟩`."
        }
        (Some(false), true, false) => {
            "Equal slopes are not rejected. Use `iv`, and compare with `ife` and `cce ⟨method=pooled⟩`."
        }
        (Some(false), false, false) => "Equal slopes are not rejected, so `fe` suits these data.",
        (None, ..) => {
            "The units are too short for slopes of their own, so only the pooled methods apply."
        }
    }
}

impl Output for Diagnosis {
    fn title(&self) -> String {
        format!("Specification tests: {}", self.formula)
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn messages(&mut self) -> Vec<&mut String> {
        let mut messages = warning_messages(&mut self.warnings);
        messages.extend(reasons(&mut self.sample));
        messages.extend(&mut self.advice);
        messages
    }

    fn json(&self) -> String {
        pretty_json(self)
    }

    fn table_names(&self) -> &'static [&'static str] {
        &["tests"]
    }

    fn tidy(&self, name: &str) -> Result<Tidy> {
        match name {
            "tests" => Ok(test_table(&self.tests)),
            _ => Err(no_table(name, self.table_names())),
        }
    }

    fn table(&self) -> Grid {
        let mut grid = test_table(&self.tests).select(&MAIN_COLUMNS).grid_with(3, rounded);
        for line in &self.advice {
            grid.note(line);
        }
        grid
    }

    fn records(&self) -> Grid {
        test_table(&self.tests).select(&MAIN_COLUMNS).grid(3)
    }

    fn plots(&self) -> Vec<Plot> {
        vec![plots::scree(
            self.factors.iter().map(|counts| (counts.on.as_str(), counts.shares.clone())),
        )]
    }
}
