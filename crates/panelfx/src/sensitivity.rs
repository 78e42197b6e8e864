//! The estimates under other numbers of factors and groups, and without each unit in turn.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering};

use indexmap::IndexSet;
use panel_core::numeric::parallel;
use panel_core::text::{TextTable, field, list, significant};
use panel_core::{Coefficient, Design, Estimates, Fit, Summary, Warning};
use panel_report::{Interval, Plot};
use serde::{Deserialize, Serialize};

use crate::{EstimatorOptions, FitOptions, Progress, Result};

/// Each count runs to this, or to two above the chosen one.
const LARGEST_COUNT: usize = 4;
/// The local counts of a three-dimensional fit apply to every row or column, and slow it down.
const LARGEST_LOCAL_COUNT: usize = 2;
/// The units at each end that a plot shows.
const PLOTTED_UNITS: usize = 8;

/// The slopes under other choices.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sensitivity {
    /// With one count set, and the others as in the call.
    pub counts: Vec<Refit>,
    /// Without one unit, and with the counts held. In three dimensions, without one row or column.
    pub left_out: Vec<Refit>,
}

/// One further fit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Refit {
    /// The option and its value, or the unit.
    pub change: String,
    /// Whether that value is the fit's own.
    pub is_chosen: bool,
    /// The slopes.
    pub coefficients: Vec<Coefficient>,
    /// Whether it converged.
    pub converged: bool,
    /// Why there are no slopes.
    pub failure: Option<String>,
}

pub(crate) fn run(
    design: &Design,
    estimator: &EstimatorOptions,
    fit: &Fit,
    options: &FitOptions,
    progress: Progress<'_>,
) -> Result<Sensitivity> {
    let mut counts = Vec::new();
    for option in estimator.count_options(fit) {
        let is_local = matches!(option.name, "row-factors" | "column-factors");
        let most = if is_local {
            LARGEST_LOCAL_COUNT
        } else {
            LARGEST_COUNT.max(option.chosen.unwrap_or(0) + 2)
        };
        for count in usize::from(option.name == "groups")..=most {
            counts.push((
                format!("--{} {count}", option.name),
                option.chosen == Some(count),
                estimator.with(option.name, count)?,
            ));
        }
    }
    let left_out: Vec<(String, Vec<usize>)> = match fit.blocks() {
        [] => (0..fit.layout().units())
            .map(|unit| (fit.layout().unit_name(unit), vec![unit]))
            .collect(),
        blocks => blocks
            .iter()
            .map(|block| (format!("{} {}", block.id.0, block.id.1), block.units.clone()))
            .collect(),
    };

    let (done, total) = (AtomicUsize::new(0), counts.len() + left_out.len());
    let refit =
        |change, is_chosen, estimator: &EstimatorOptions, design: panel_core::Result<Design>| {
            let outcome = design.and_then(|design| estimator.build(options.seed).estimate(&design));
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
            let rows = outcome.iter().flat_map(|fit| fit.estimates().table(options.level));
            Refit {
                change,
                is_chosen,
                coefficients: rows.filter(|row| row.term != Estimates::INTERCEPT).collect(),
                converged: outcome.as_ref().is_ok_and(|fit| fit.convergence().converged),
                failure: outcome.err().map(|error| error.to_string()),
            }
        };
    let held = estimator.with_counts_of(fit)?;
    Ok(Sensitivity {
        counts: parallel::map_tasks(counts, |(change, is_chosen, own)| {
            refit(change, is_chosen, &own, Ok(design.clone()))
        }),
        left_out: parallel::map_tasks(left_out, |(name, units)| {
            refit(name, false, &held, panel_infer::without_units(design, fit, &units))
        }),
    })
}

fn is_positive(row: &Coefficient) -> bool {
    row.estimate > 0.0
}

fn is_significant(row: &Coefficient) -> bool {
    row.conf_low.zip(row.conf_high).is_some_and(|(low, high)| low > 0.0 || high < 0.0)
}

impl Sensitivity {
    fn terms(&self) -> IndexSet<&str> {
        self.counts
            .iter()
            .chain(&self.left_out)
            .flat_map(|refit| &refit.coefficients)
            .map(|row| row.term.as_str())
            .collect()
    }

    /// Names the terms whose sign or significance depends on a choice. With latent groups, it is whether
    /// any group has each sign, or each verdict, that counts.
    pub(crate) fn warnings(&self, fit: &Summary) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for (refits, code, how) in [
            (&self.counts, "sensitive-to-count", "with"),
            (&self.left_out, "sensitive-to-unit", "without"),
        ] {
            for term in self.terms() {
                for (aspect, verdict) in [
                    ("sign", is_positive as fn(&Coefficient) -> bool),
                    ("significance", is_significant),
                ] {
                    let verdicts = |rows: &[Coefficient]| {
                        BTreeSet::from_iter(rows.iter().filter(|row| row.term == term).map(verdict))
                    };
                    let differs = |refit: &&Refit| {
                        refit.converged
                            && verdicts(&refit.coefficients) != verdicts(&fit.coefficients)
                    };
                    let changes =
                        Vec::from_iter(refits.iter().filter(differs).map(|refit| &refit.change));
                    let message = format!(
                        "The {aspect} of {term} changes {how} each of: {}.",
                        list(&changes)
                    );
                    warnings.extend((!changes.is_empty()).then(|| Warning::new(code, message)));
                }
            }
        }
        warnings
    }

    /// The converged fits without one unit, in the order of one coefficient.
    fn ranked(&self, term: &str, group: Option<usize>) -> Vec<(&str, &Coefficient)> {
        let refits = self.left_out.iter().filter(|refit| refit.converged);
        let rows = refits
            .flat_map(|refit| refit.coefficients.iter().map(|row| (refit.change.as_str(), row)));
        let mut rows =
            Vec::from_iter(rows.filter(|(_, row)| row.term == term && row.group == group));
        rows.sort_by(|a, b| a.1.estimate.total_cmp(&b.1.estimate));
        rows
    }

    pub(crate) fn plots(&self, fit: &Summary) -> Vec<Plot> {
        let (axis, mut plots) = (format!("Estimate and {}% interval", fit.level), Vec::new());
        for term in self.terms().into_iter().filter(|_| !self.counts.is_empty()) {
            let rows = self.counts.iter().filter(|refit| refit.converged).flat_map(|refit| {
                let rows = refit.coefficients.iter().filter(|row| row.term == term);
                rows.map(|row| {
                    Interval::new(in_group(refit.change.trim_start_matches('-'), row), row)
                        .marked(refit.is_chosen)
                })
            });
            plots.push(Plot::intervals(
                &format!("{term} under other counts"),
                &axis,
                &Vec::from_iter(rows),
            ));
        }
        for own in fit.coefficients.iter().filter(|row| row.term != Estimates::INTERCEPT) {
            let mut rows = self.ranked(&own.term, own.group);
            rows.drain(
                PLOTTED_UNITS.min(rows.len() / 2)
                    ..rows.len().saturating_sub(PLOTTED_UNITS).max(rows.len() / 2),
            );
            let mut intervals = Vec::from_iter(
                rows.iter().map(|(unit, row)| Interval::new(format!("without {unit}"), row)),
            );
            intervals.insert(
                rows.partition_point(|(_, row)| row.estimate < own.estimate),
                Interval::new("whole sample", own).marked(true),
            );
            plots.push(Plot::intervals(
                &format!("{}: the units that move it most", in_group(&own.term, own)),
                &axis,
                &intervals,
            ));
        }
        plots
    }
}

fn in_group(label: &str, row: &Coefficient) -> String {
    row.group.map_or(label.into(), |group| format!("{label}, group {group}"))
}

impl fmt::Display for Sensitivity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terms = self.terms();
        let mut counts = TextTable::new(["With"].into_iter().chain(terms.iter().copied()), 1);
        for refit in self.counts.iter().filter(|refit| refit.failure.is_none()) {
            let mark = if refit.is_chosen {
                " (this fit)"
            } else if refit.converged {
                ""
            } else {
                " (not converged)"
            };
            for rows in refit.coefficients.chunk_by(|a, b| a.group == b.group) {
                let cell = |row: &Coefficient| {
                    format!(
                        "{} ({})",
                        significant(row.estimate),
                        row.std_error.map_or(".".into(), significant)
                    )
                };
                counts.push(
                    [in_group(&refit.change, &rows[0]) + mark]
                        .into_iter()
                        .chain(rows.iter().map(cell)),
                );
            }
        }
        if !self.counts.is_empty() {
            write!(f, "\n{counts}")?;
        }

        let mut left_out =
            TextTable::new(["Leaving one out", "Lowest", "without", "Highest", "without"], 1);
        let keys = IndexSet::<(&str, Option<usize>)>::from_iter(
            self.left_out
                .iter()
                .flat_map(|refit| &refit.coefficients)
                .map(|row| (row.term.as_str(), row.group)),
        );
        for rows in keys.into_iter().map(|(term, group)| self.ranked(term, group)) {
            if let Some(((first, low), (last, high))) = rows.first().zip(rows.last()) {
                left_out.push([
                    &in_group(&low.term, low),
                    &significant(low.estimate),
                    *first,
                    &significant(high.estimate),
                    *last,
                ]);
            }
        }
        write!(f, "\n{left_out}")?;
        let unusable = self
            .counts
            .iter()
            .filter(|refit| refit.failure.is_some())
            .chain(self.left_out.iter().filter(|refit| !refit.converged));
        let unusable = Vec::from_iter(unusable.map(|refit| &refit.change));
        field(f, "No fit", (!unusable.is_empty()).then(|| list(&unusable)))
    }
}
