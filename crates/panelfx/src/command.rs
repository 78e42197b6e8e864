//! The list of commands, with the settings of each.

use panel_core::{Error, Support};
use panel_diagnostics::{Breaks, Cointegration, Dependence, Diagnostics, Granger, UnitRoot};
use panel_papers::ReplicateOptions;
use serde::Serialize;

use crate::commands::calibrate::{CalibrateOptions, MergeOption};
use crate::commands::compare::{CompareOptions, Formulas};
use crate::commands::example::ExampleOptions;
use crate::commands::factors::FactorOptions;
use crate::commands::mc::{MergeOptions, RunnerOptions, StudyOptions};
use crate::commands::replicate::CheckpointOption;
use crate::commands::simulate::SimulateOptions;
use crate::commands::table::SavedFits;
use crate::data::{DataInput, DataOptions, RowsOption};
use crate::fit_options::FitOptions;
use crate::model::{FormulaOption, ModelOptions, TermsOption};
use crate::registry::{Entry, Registry};
use crate::setting::{self, Setting};
use crate::wrappers;
use crate::{Result, TableOptions};

/// The commands that are not an estimator.
const TOOLS: [&str; 17] = [
    "diagnose",
    "unit-root",
    "cointegration",
    "dependence",
    "breaks",
    "granger",
    "calibrate",
    "compare",
    "table",
    "factors",
    "describe",
    "convert",
    "simulate",
    "mc",
    "mc merge",
    "replicate",
    "example",
];

/// The settings of a result's files and of the threads, which are the front ends' to define.
pub(crate) const OF_FRONT_ENDS: [&str; 10] = [
    "format",
    "out",
    "report",
    "plots",
    "plot_format",
    "save",
    "save_format",
    "truth",
    "quiet",
    "threads",
];

/// What a front end needs to offer a command.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Command {
    /// Its name, such as `iv` or `mc merge`.
    pub name: String,
    /// What it does, in one sentence.
    pub about: String,
    /// Any further paragraphs.
    pub details: Vec<String>,
    /// Its settings. Those that are given with no name come in their order.
    pub settings: Vec<Setting>,
    /// The kind of its result.
    pub gives: Gives,
    /// For an estimator, the data and models that it takes by default.
    pub support: Option<Support>,
}

panel_core::choice! {
    /// The kind of a command's result.
    pub enum Gives {
        /// A fit.
        Fit = "fit",
        /// Fits side by side.
        Comparison = "comparison",
        /// Specification tests.
        Diagnosis = "diagnosis",
        /// What a file holds.
        Description = "description",
        /// Factors and loadings.
        Factors = "factors",
        /// A Monte Carlo study, or the text of one of its shards.
        Study = "study",
        /// How estimators do on panels like the user's, or the text of a shard of that study.
        Calibration = "calibration",
        /// A paper's figures beside ours.
        Replication = "replication",
        /// A panel.
        Data = "data",
        /// A simulated panel, with the truth behind it.
        Draw = "draw",
        /// A data set as CSV, with its credit.
        Example = "example",
    }
}

impl Registry {
    /// The name of every command: the estimators, and then the others.
    pub fn command_names(&self) -> Vec<&str> {
        self.names().into_iter().chain(TOOLS).collect()
    }

    /// Every command.
    pub fn commands(&self) -> Vec<Command> {
        self.command_names().into_iter().filter_map(|name| self.command(name).ok()).collect()
    }

    /// The command of this name.
    pub fn command(&self, name: &str) -> Result<Command> {
        if let Some(entry) = self.entry(name) {
            return Ok(estimator(entry));
        }
        tool(name).ok_or_else(|| {
            let names = self.command_names().join(", ");
            Error::setting(format!("there is no command `{name}`. The commands are {names}")).into()
        })
    }
}

fn data() -> Vec<Setting> {
    [Setting::of::<DataInput>("Data"), Setting::of::<DataOptions>("Data")].concat()
}

fn model() -> Vec<Setting> {
    [data(), Setting::of::<FormulaOption>("Model"), Setting::of::<ModelOptions>("Model")].concat()
}

fn terms() -> Vec<Setting> {
    [data(), Setting::of::<TermsOption>("Model"), Setting::of::<ModelOptions>("Model")].concat()
}

/// For a test of each unit's own series, which has ways of its own with what the units share.
fn in_levels(mut settings: Vec<Setting>) -> Vec<Setting> {
    settings.retain(|setting| {
        !["absorb", "observed_factors", "weights"].contains(&setting.name.as_str())
    });
    settings
}

/// For a command that describes the data, and estimates no slopes.
fn without_weights(mut settings: Vec<Setting>) -> Vec<Setting> {
    settings.retain(|setting| setting.name != "weights");
    settings
}

fn inference() -> Vec<Setting> {
    Setting::of::<FitOptions>("Inference")
}

fn estimator(entry: &Entry) -> Command {
    let mut details = setting::paragraphs((entry.schema)().as_value());
    let by_default = (entry.build)(Default::default()).ok();
    let (settings, shared) = (wrappers::with_theirs(entry), [model(), inference()].concat());
    assert!(
        !TOOLS.contains(&entry.name.as_str()),
        "`{}` is the name of another command",
        entry.name
    );
    for Setting { name, .. } in &settings {
        let is_taken = shared.iter().any(|setting| setting.name == *name)
            || OF_FRONT_ENDS.contains(&name.as_str());
        assert!(
            !is_taken,
            "`{}` has a setting `{name}`, which every estimator has already",
            entry.name
        );
    }
    // A setting of the estimator's own takes the place of the table's of that name.
    let mut of_table = Setting::of::<TableOptions>("Table");
    of_table.retain(|setting| {
        setting.name != "column_group" && settings.iter().all(|own| own.name != setting.name)
    });
    Command {
        name: entry.name.clone(),
        about: details.remove(0),
        details,
        settings: [settings, shared, of_table].concat(),
        gives: Gives::Fit,
        support: by_default.map(|(estimator, _)| estimator.support()),
    }
}

fn tool(name: &str) -> Option<Command> {
    let designs = || vec![format!("Designs: {}.", panel_dgp::preset_names().join(", "))];
    let (about, mut settings, gives) = match name {
        "diagnose" => (
            "Tests of dependence, unit roots, cointegration, breaks and equal slopes, and which estimators suit the data.",
            vec![without_weights(model()), Setting::of::<Diagnostics>("Tests")],
            Gives::Diagnosis,
        ),
        "unit-root" => (
            "Tests for unit roots in some variables and their changes, allowing for common factors.",
            vec![
                in_levels(terms())
                    .into_iter()
                    .filter(|setting| setting.name != "effects")
                    .collect(),
                Setting::of::<UnitRoot>("Tests"),
            ],
            Gives::Diagnosis,
        ),
        "cointegration" => (
            "Tests of whether a relation in levels is cointegrated, allowing for common factors.",
            vec![in_levels(model()), Setting::of::<Cointegration>("Tests")],
            Gives::Diagnosis,
        ),
        "dependence" => (
            "Tests of correlation between units, in some variables or in a saved fit's residuals.",
            vec![without_weights(terms()), Setting::of::<Dependence>("Tests")],
            Gives::Diagnosis,
        ),
        "breaks" => (
            "Tests for breaks in the slopes, with their dates and each regime's slopes.",
            vec![without_weights(model()), Setting::of::<Breaks>("Tests")],
            Gives::Diagnosis,
        ),
        "granger" => (
            "Tests of whether the regressors' past helps to predict the outcome.",
            vec![in_levels(model()), Setting::of::<Granger>("Tests")],
            Gives::Diagnosis,
        ),
        "calibrate" => (
            "Which estimators can be trusted on these data: their bias and coverage on simulated panels like them.",
            vec![
                model(),
                Setting::of::<CalibrateOptions>("Study"),
                Setting::of::<RunnerOptions>("Study"),
                Setting::of::<MergeOption>("Study"),
            ],
            Gives::Calibration,
        ),
        "compare" => (
            "Several estimators, formulas and subsamples in one table, on a common sample.",
            vec![
                Setting::of::<CompareOptions>("Estimators"),
                data(),
                Setting::of::<Formulas>("Model"),
                Setting::of::<ModelOptions>("Model"),
                wrappers::settings(),
                inference(),
                Setting::of::<TableOptions>("Table"),
            ],
            Gives::Comparison,
        ),
        "table" => (
            "Saved fits side by side.",
            vec![Setting::of::<SavedFits>("Table"), Setting::of::<TableOptions>("Table")],
            Gives::Comparison,
        ),
        "factors" => (
            "The number of factors in some variables by every criterion, with factors and loadings.",
            vec![Setting::of::<FactorOptions>("Factors"), without_weights(terms())],
            Gives::Factors,
        ),
        "describe" => (
            "What a file holds, and how it was read.",
            vec![data(), Setting::of::<RowsOption>("Data")],
            Gives::Description,
        ),
        "convert" => (
            "The data as a tidy panel, with a row for each unit and period.",
            vec![data(), Setting::of::<RowsOption>("Data")],
            Gives::Data,
        ),
        "simulate" => (
            "One data set drawn from a simulation design.",
            vec![Setting::of::<SimulateOptions>("Simulation")],
            Gives::Draw,
        ),
        "mc" => (
            "A Monte Carlo study of estimators on a design.",
            vec![Setting::of::<StudyOptions>("Study"), Setting::of::<RunnerOptions>("Study")],
            Gives::Study,
        ),
        "mc merge" => (
            "Shards of a study, put together into the result of a single run.",
            vec![Setting::of::<MergeOptions>("Study")],
            Gives::Study,
        ),
        "replicate" => (
            "A paper's printed simulation results beside ours.",
            vec![
                Setting::of::<ReplicateOptions>("Figures"),
                Setting::of::<CheckpointOption>("Figures"),
            ],
            Gives::Replication,
        ),
        "example" => (
            "A data set that ships with panelfx.",
            vec![Setting::of::<ExampleOptions>("Data")],
            Gives::Example,
        ),
        _ => return None,
    };
    if matches!(gives, Gives::Diagnosis | Gives::Calibration) {
        settings.push(TableOptions::settings_of_any_table());
    }
    Some(Command {
        name: name.into(),
        about: about.into(),
        details: if matches!(name, "simulate" | "mc") { designs() } else { Vec::new() },
        settings: settings.concat(),
        gives,
        support: None,
    })
}
