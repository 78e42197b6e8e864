//! A calibration as text for people.

use std::fmt::{self, Display, Formatter};

use panel_core::text::{TextTable, field, list, or_blank, roughly};

use crate::calibration::{Calibration, Performance, SlopeRecord};
use crate::worlds::WorldSummary;

impl Display for Calibration {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "How the estimators do on panels like this one\n")?;
        field(f, "Model", [&self.formula])?;
        write!(f, "{}", self.sample)?;
        let reps =
            format!("{}, with seed {}; Monte Carlo errors in brackets", self.reps, self.seed);
        field(f, "Replications", [reps])?;
        for (position, world) in self.worlds.iter().enumerate() {
            field(f, if position == 0 { "Worlds" } else { "" }, [world.to_string()])?;
        }
        if !self.held_regressors.is_empty() {
            field(f, "As in data", [list(&self.held_regressors)])?;
        }
        for term in self.terms() {
            write!(f, "\n{}", self.table_of(term))?;
        }
        writeln!(
            f,
            "\nThe estimate is that on your data. The other figures are from the fitted world, but for the"
        )?;
        writeln!(
            f,
            "worst coverage. A test finds the detectable effect four times in five; it is blank if none is\nwithin reach.\n"
        )?;
        let recommended = if self.recommended.is_empty() {
            vec!["none".into()]
        } else {
            self.recommended.clone()
        };
        let is_trusted = crate::verdict::first_choice(self).is_none_or(Performance::is_trusted);
        field(f, if is_trusted { "Recommended" } else { "Closest" }, recommended)?;
        let skipped = self.skipped.iter().map(|it| format!("{}: {}", it.estimator, it.reason));
        field(f, "Not tried", skipped)?;
        field(f, "Cannot see", &self.unseen)?;
        write!(f, "\n{}\n", self.resemblance_table())?;
        field(f, "Appendix", [&self.paragraph])?;
        panel_core::text::warnings(f, &self.warnings)
    }
}

impl Calibration {
    /// The regressors that any estimator has figures for.
    pub fn terms(&self) -> Vec<&str> {
        let mut terms = Vec::new();
        for slope in self.estimators.iter().flat_map(|estimator| &estimator.coefficients) {
            if !terms.contains(&slope.term.as_str()) {
                terms.push(slope.term.as_str());
            }
        }
        terms
    }

    fn table_of(&self, term: &str) -> TextTable {
        let truth = self.slopes_of(term).next().map_or(0.0, |slope| slope.truth);
        let title = format!("{term} (truth {truth:.*})", self.decimals(term));
        let headings = [
            title.as_str(),
            "estimate",
            "bias",
            "rmse",
            "detectable",
            "coverage",
            "worst",
            "in world",
        ];
        let mut table = TextTable::new(headings, 1);
        for estimator in &self.estimators {
            let Some(slope) = estimator.coefficients.iter().find(|slope| slope.term == term) else {
                continue;
            };
            let typical = &slope.typical;
            let number = |value: f64| format!("{value:.*}", self.decimals(term));
            table.push([
                estimator.estimator.clone(),
                or_blank(slope.estimate.map(number)),
                format!("{} ({})", number(typical.bias), number(typical.bias_mc_error)),
                format!("{} ({})", number(typical.rmse), number(typical.rmse_mc_error)),
                or_blank(slope.detectable_effect.map(number)),
                format!("{:.2} ({:.2})", typical.coverage, typical.coverage_mc_error),
                format!("{:.2} ({:.2})", slope.worst.coverage, slope.worst.coverage_mc_error),
                slope.worst.world.clone(),
            ]);
        }
        table
    }

    fn slopes_of(&self, term: &str) -> impl Iterator<Item = &SlopeRecord> {
        let slopes = self.estimators.iter().flat_map(|estimator| &estimator.coefficients);
        slopes.filter(move |slope| slope.term == term)
    }

    /// The decimals that show two digits of the smallest error of a term's slope, simulated or real.
    pub fn decimals(&self, term: &str) -> usize {
        let errors =
            self.slopes_of(term).flat_map(|slope| [Some(slope.typical.rmse), slope.std_error]);
        (1.0 - errors.flatten().fold(f64::MAX, f64::min).log10().floor()).clamp(0.0, 15.0) as usize
    }

    fn resemblance_table(&self) -> TextTable {
        let headings = [
            "Data [simulated range]",
            "1st eigenvalue",
            "2nd eigenvalue",
            "autocorrelation",
            "kurtosis",
        ];
        let mut table = TextTable::new(headings, 1);
        for rows in self.resemblance.chunk_by(|a, b| a.series == b.series) {
            let cells = rows.iter().map(|row| {
                let digits = if row.feature == "kurtosis" { 1 } else { 2 };
                let mark = if row.is_far() { "far: " } else { "" };
                format!("{mark}{:.digits$} [{:.digits$}, {:.digits$}]", row.data, row.low, row.high)
            });
            table.push([rows[0].series.clone()].into_iter().chain(cells));
        }
        table
    }
}

impl Display for WorldSummary {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, panel_core::text::counted(self.factors, "factor"))?;
        if self.correlated_loadings {
            write!(f, " with correlated loadings")?;
        }
        if self.slope_spreads.iter().any(|&spread| spread > 0.0) {
            let spreads = Vec::from_iter(self.slope_spreads.iter().map(|&spread| roughly(spread)));
            write!(f, "; slopes with standard deviations of {}", spreads.join(", "))?;
        }
        write!(f, "; errors' persistence {:.2}", self.error_persistence)?;
        if !self.feedback.is_empty() {
            write!(f, "; feedback to {}", list(&self.feedback))?;
        }
        if self.endogenous {
            write!(f, "; endogenous regressors")?;
        }
        Ok(())
    }
}
