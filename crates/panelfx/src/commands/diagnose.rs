//! The specification tests, and what they say about the choice of an estimator.

use panel_core::text::list;
use panel_core::{Design, Test, Warning};
use panel_diagnostics::{Diagnosis, Diagnostics};
use panel_ls::{BiasCorrection, Fe, FeMethod};
use panel_report::{Grid, Plot, Tidy, test_table};

use crate::output::{Output, no_table, pretty_json, reasons, rounded, warning_messages};
use crate::{Result, plots};

const SIGNIFICANCE: f64 = 0.05;
const FEW: usize = 20;
const MAIN_COLUMNS: [&str; 5] = ["on", "name", "variant", "statistic", "p_value"];

/// Runs the specification tests, and says which estimators suit the data.
pub fn diagnose(design: &Design, diagnostics: &Diagnostics) -> Result<Diagnosis> {
    let mut diagnosis = diagnostics.run(design)?;
    let pooled = Fe::new().bias_correct(BiasCorrection::Analytic);
    match panel_infer::hausman(design, &pooled, &Fe::new().method(FeMethod::MeanGroup)) {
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
    // In a panel too small for the test of sphericity, CD is all that there is.
    let dependence = ["residual-dependence", "cd"]
        .iter()
        .find_map(|name| diagnosis.test(name, "residuals", None));
    let is_dependent = rejects(dependence) == Some(true);
    let slope_test = |form| rejects(diagnosis.test("slope-homogeneity", "slopes", Some(form)));
    let slopes_differ = slope_test(if is_dependent { "hac-averages" } else { "hac" });
    let trending = variables_with_unit_roots(diagnosis);

    let mut lines = Vec::new();
    if !trending.is_empty() {
        lines.push(format!(
            "CIPS does not reject a unit root in {}, with or without a trend. `iv`, `ml`, `ife` and `3d` assume stationary data: take differences with `D.`, \
             or if the levels are cointegrated use `cce` or `lasso`. The other tests here also assume \
             stationary data.",
            list(&trending)
        ));
    }
    lines.push(String::from(if is_dependent {
        "The within residuals are correlated across units. `fe` is then biased if the regressors share the factors, and its clustered errors are too small."
    } else {
        "The test of sphericity does not find the within residuals correlated across units, so factors may not be needed."
    }));
    let condition = if trending.is_empty() { "" } else { "If the data are stationary after all: " };
    // The robust tests have little power with persistent data, and a mean group holds either way.
    let is_doubtful = slopes_differ == Some(false)
        && [slope_test("plain"), rejects(diagnosis.test("hausman", "slopes", None))]
            .contains(&Some(true));
    let choice = match (is_doubtful, is_dependent) {
        (true, true) => {
            "The tests of equal slopes disagree. Use `cce`, whose mean group holds either way, and compare with `iv`."
        }
        (true, false) => {
            "The tests of equal slopes disagree. Use `fe ⟨method=mean-group⟩`, which holds either way, and compare with `fe`."
        }
        (false, _) => suitable_estimators(slopes_differ, is_dependent, design.is_dynamic()),
    };
    lines.push(format!("{condition}{choice}"));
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
        let verdicts =
            ["drift", "trend"].map(|form| rejects(diagnosis.test("cips", on, Some(form))));
        verdicts.contains(&Some(false)) && !verdicts.contains(&Some(true))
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
            "Slopes differ across units, which biases pooled estimators of a dynamic model. Use `cce`, or `iv ⟨method=mean-group⟩`."
        }
        (Some(true), true, false) => {
            "Slopes differ across units. Use `cce` or `iv ⟨method=mean-group⟩` for their mean, `ml` for each unit's, or `lasso` for groups."
        }
        (Some(true), false, _) => {
            "Slopes differ across units. Use `fe ⟨method=mean-group⟩`, or `lasso` for groups."
        }
        (Some(false), _, true) => {
            "Equal slopes are not rejected. Use `iv`, which has no bias from the lagged outcome, and compare with `ife`."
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
