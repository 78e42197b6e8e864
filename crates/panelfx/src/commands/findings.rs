//! How the result of a test command is shown.

use indexmap::IndexMap;
use panel_core::text::{or_blank, p_value};
use panel_core::{Coefficient, Detail, Test, Warning};
use panel_diagnostics::{Findings, Regime, test_rows};
use panel_report::{Grid, Tidy, test_table, with_coefficients};

use crate::Result;
use crate::output::{Output, no_table, pretty_json, reasons, warning_messages};

const CHOICES: [(&str, &str); 2] = [("lags", "Lags"), ("factors", "Factors")];
const NULL_OF_A_SLOPE: &str = "the slope is zero";

/// Tests as a table for a paper, with a column for each number that `choices` gives for each term.
pub(crate) fn test_grid(tests: &[Test], choices: &[IndexMap<String, Detail>]) -> Grid {
    let shown = Vec::from_iter(
        CHOICES.iter().filter(|(name, _)| choices.iter().any(|row| row.contains_key(*name))),
    );
    let (header, rows) = test_rows(tests);
    let mut grid = Grid::new(header.iter().chain(shown.iter().map(|(_, title)| title)), 3);
    for row in rows {
        let of_term = choices
            .iter()
            .find(|choice| choice.get("term").is_some_and(|term| term.to_string() == row[0]));
        let counts =
            shown.iter().map(|(name, _)| or_blank(of_term.and_then(|choice| choice.get(*name))));
        grid.push(row.into_iter().chain(counts));
    }
    grid
}

fn break_table(findings: &Findings) -> Tidy {
    let breaks = || findings.breaks.iter();
    Tidy::new("breaks")
        .column("date", breaks().map(|found| &found.date))
        .column("position", breaks().map(|found| found.position))
        .column("conf_low", breaks().map(|found| &found.conf_low))
        .column("conf_high", breaks().map(|found| &found.conf_high))
}

/// Each slope of each regime.
fn slopes(findings: &Findings) -> impl Iterator<Item = (&Regime, &Coefficient)> {
    let regimes = findings.regimes.iter();
    regimes.flat_map(|regime| regime.coefficients.iter().map(move |row| (regime, row)))
}

fn regime_table(findings: &Findings) -> Tidy {
    let table = Tidy::new("regimes")
        .column("from", slopes(findings).map(|(regime, _)| &regime.from))
        .column("to", slopes(findings).map(|(regime, _)| &regime.to));
    with_coefficients(table, &Vec::from_iter(slopes(findings).map(|(_, row)| Some(row))))
}

/// The table `tests`, and below it a row for each slope of each regime, which has further columns.
fn tests_and_slopes(findings: &Findings) -> Tidy {
    let (mut tests, mut rows) = (findings.tests.clone(), vec![None; findings.tests.len()]);
    for (regime, row) in slopes(findings) {
        let [statistic, p_value] =
            [row.statistic, row.p_value].map(|value| value.unwrap_or(f64::NAN));
        tests.push(Test::new("slope", &row.term, NULL_OF_A_SLOPE, statistic, p_value));
        rows.push(Some((regime, row)));
    }
    test_table(&tests)
        .column("from", rows.iter().map(|&row| Some(row?.0.from.clone())))
        .column("to", rows.iter().map(|&row| Some(row?.0.to.clone())))
        .column("estimate", rows.iter().map(|&row| Some(row?.1.estimate)))
        .column("std_error", rows.iter().map(|&row| row?.1.std_error))
}

impl Output for Findings {
    fn title(&self) -> String {
        format!("{}: {}", self.title, self.subject)
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn messages(&mut self) -> Vec<&mut String> {
        let mut messages = warning_messages(&mut self.warnings);
        messages.extend(reasons(&mut self.sample));
        messages.extend(&mut self.verdict);
        messages
    }

    fn json(&self) -> String {
        pretty_json(self)
    }

    fn table_names(&self) -> &'static [&'static str] {
        if self.regimes.is_empty() { &["tests"] } else { &["tests", "breaks", "regimes"] }
    }

    fn tidy(&self, name: &str) -> Result<Tidy> {
        match name {
            "tests" => Ok(test_table(&self.tests)),
            "breaks" if !self.regimes.is_empty() => Ok(break_table(self)),
            "regimes" if !self.regimes.is_empty() => Ok(regime_table(self)),
            _ => Err(no_table(name, self.table_names())),
        }
    }

    fn table(&self) -> Grid {
        let choices = match self.details.get("choices") {
            Some(Detail::Table(rows)) => rows.as_slice(),
            _ => &[],
        };
        let mut grid = test_grid(&self.tests, choices);
        for regime in &self.regimes {
            grid.rule();
            for row in &regime.coefficients {
                let span = format!("{} to {}", regime.from, regime.to);
                let slope = format!(
                    "{:.3} ({})",
                    row.estimate,
                    row.std_error.map_or(".".into(), |error| format!("{error:.3}"))
                );
                let p_value = or_blank(row.p_value.map(p_value));
                grid.push([span, row.term.clone(), NULL_OF_A_SLOPE.into(), slope, p_value]);
            }
        }
        for date in &self.breaks {
            grid.note(format!(
                "Break after {} (95% interval: {} to {}).",
                date.date, date.conf_low, date.conf_high
            ));
        }
        let counts = CHOICES
            .iter()
            .filter_map(|(name, title)| Some(format!("{title}: {}.", self.details.get(*name)?)));
        for count in counts {
            grid.note(count);
        }
        grid.note(format!(
            "{} observations of {} units.",
            self.sample.observations, self.sample.units
        ));
        grid
    }

    fn records(&self) -> Grid {
        if self.regimes.is_empty() {
            test_table(&self.tests).grid(3)
        } else {
            tests_and_slopes(self).grid(3)
        }
    }
}
