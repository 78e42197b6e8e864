//! How the result of a test command is shown.

use panel_core::{Detail, Test, Warning};
use panel_diagnostics::{Findings, test_rows};
use panel_report::{Grid, Tidy, test_table};

use crate::Result;
use crate::output::{Output, no_table, pretty_json, reasons, warning_messages};

/// Tests as a table for a paper.
pub(crate) fn test_grid(tests: &[Test]) -> Grid {
    let (header, rows) = test_rows(tests);
    let mut grid = Grid::new(header, 3);
    for row in rows {
        grid.push(row);
    }
    grid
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
        &["tests"]
    }

    fn tidy(&self, name: &str) -> Result<Tidy> {
        match name {
            "tests" => Ok(test_table(&self.tests)),
            _ => Err(no_table(name, self.table_names())),
        }
    }

    fn table(&self) -> Grid {
        let mut grid = test_grid(&self.tests);
        for regime in &self.regimes {
            grid.rule();
            for row in &regime.coefficients {
                let (span, p_value) = (
                    format!("{} to {}", regime.from, regime.to),
                    row.p_value.filter(|&p_value| p_value >= 0.001),
                );
                let slope = format!(
                    "{:.3} ({})",
                    row.estimate,
                    row.std_error.map_or(".".into(), |error| format!("{error:.3}"))
                );
                let p_value = p_value
                    .map_or(if row.p_value.is_some() { "<0.001" } else { "" }.into(), |p_value| {
                        format!("{p_value:.3}")
                    });
                grid.push([span, row.term.clone(), "the slope is zero".into(), slope, p_value]);
            }
        }
        for date in &self.breaks {
            grid.note(format!(
                "Break after {} (95% interval: {} to {}).",
                date.date, date.conf_low, date.conf_high
            ));
        }
        let choices = match self.details.get("choices") {
            Some(Detail::Table(rows)) => Vec::from_iter(rows),
            _ => vec![&self.details],
        };
        for row in choices {
            let counts = Vec::from_iter(
                ["lags", "factors"]
                    .iter()
                    .filter_map(|name| Some(format!("{name}: {}", row.get(*name)?))),
            );
            if !counts.is_empty() {
                grid.note(format!(
                    "For {}, {}.",
                    row.get("term").map_or("the tests".into(), Detail::to_string),
                    counts.join(", ")
                ));
            }
        }
        grid.note(format!(
            "{} observations of {} units.",
            self.sample.observations, self.sample.units
        ));
        grid
    }

    fn records(&self) -> Grid {
        if self.regimes.is_empty() { test_table(&self.tests).grid(3) } else { self.table() }
    }
}
