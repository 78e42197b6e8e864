//! Runs a request.

use std::collections::HashSet;
use std::path::Path;

use panel_core::{Design, SampleAccount, Spelling};
use panel_diagnostics::{Breaks, Cointegration, Dependence, Findings, Granger, UnitRoot};
use panel_mc::Shard;
use panel_report::Tidy;
use serde_json::Value;

use crate::command::OF_FRONT_ENDS;
use crate::commands::diagnose::diagnose_as_called;
use crate::commands::example::ExampleOptions;
use crate::commands::table::SavedFits;
use crate::commands::{calibrate, compare, describe, mc, replicate};
use crate::data::RowsOption;
use crate::response::Product;
use crate::styled::Styled;
use crate::{
    Comparison, DataOptions, Description, Error, EstimatorOptions, FactorReport, Failure,
    FitReport, Fitted, Gives, ModelOptions, Output, Progress, Registry, Request, Response, Result,
    Setting, Shards, Source, TableOptions, cluster, wrappers,
};

/// Runs a request with the standard estimators. Messages spell a setting as a field of JSON.
pub fn run(request: Request<'_>) -> Result<Response, Failure> {
    Context::new(&Registry::standard()).run(request)
}

/// What a front end brings to its requests. The work is done on the caller's rayon pool.
#[derive(Clone, Copy)]
#[must_use]
pub struct Context<'a> {
    registry: &'a Registry,
    spelling: Spelling,
    progress: Progress<'a>,
}

impl<'a> Context<'a> {
    /// With these estimators, messages spelled as JSON, and no reports of progress.
    pub fn new(registry: &'a Registry) -> Self {
        Self { registry, spelling: Spelling::Json, progress: &|_, _| {} }
    }

    /// Sets how messages spell a setting.
    pub fn spelling(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    /// Sets what is told of a long run's progress.
    pub fn progress(self, progress: Progress<'a>) -> Self {
        Self { progress, ..self }
    }

    /// Its estimators.
    pub fn registry(&self) -> &'a Registry {
        self.registry
    }

    /// Runs a request. It reads the files that the request names, and writes none but a study's checkpoint.
    pub fn run(&self, request: Request<'_>) -> Result<Response, Failure> {
        let command = request.command().to_string();
        let outcome = self.checked(request).and_then(|request| self.dispatch(request));
        let mut response = outcome.map_err(|error| self.failure(error))?;
        self.spell(&command, response.messages());
        Ok(response)
    }

    /// A fit with other settings of its inference. See [`Fitted::with_inference`].
    pub fn after_fit(
        &self,
        fitted: &Fitted,
        settings: serde_json::Map<String, Value>,
    ) -> Result<Response, Failure> {
        let fitted =
            fitted.with_inference(settings, self.progress).map_err(|error| self.failure(error))?;
        let command = fitted.call.estimator.name().to_string();
        let mut response = Response::new(Product::Fit(Box::new(fitted)));
        self.spell(&command, response.messages());
        Ok(response)
    }

    /// Checks a request for `mc`, `replicate` or `calibrate`, opens any checkpoint, and cuts the work into shards.
    pub fn shards(&self, request: Request<'_>) -> Result<Shards, Failure> {
        let outcome =
            self.checked(request).and_then(|mut request| Shards::new(&mut request, self.registry));
        outcome.map_err(|error| self.failure(error))
    }

    /// Runs one of those, and gives its result as text for [`Shards::add`].
    pub fn run_shard(&self, request: Request<'_>, shard: Shard) -> Result<String, Failure> {
        let outcome = self
            .checked(request)
            .and_then(|mut request| cluster::run_shard(&mut request, self.registry, shard));
        outcome.map_err(|error| self.failure(error))
    }

    /// An error in the front end's words.
    pub fn failure(&self, error: impl Into<Error>) -> Failure {
        let mut failure = Failure::from(error.into());
        self.spell("", vec![&mut failure.message]);
        failure
    }

    /// Spells the marks that name a setting. Any other is a user's own text.
    fn spell(&self, command: &str, mut messages: Vec<&mut String>) {
        messages.retain(|message| message.contains('⟨'));
        // Most marks are of the command's own settings, and listing all the others takes longer than a small fit.
        for names in [vec![command], self.registry.command_names()] {
            if messages.is_empty() {
                return;
            }
            let commands = names.into_iter().filter_map(|name| self.registry.command(name).ok());
            let known: HashSet<String> =
                commands.flat_map(|command| command.settings).map(|setting| setting.name).collect();
            for message in &mut messages {
                **message = self
                    .spelling
                    .apply(message, |name| known.contains(name) || OF_FRONT_ENDS.contains(&name));
            }
            messages.retain(|message| message.contains('⟨'));
        }
    }

    fn checked<'r>(&self, request: Request<'r>) -> Result<Request<'r>> {
        let command = self.registry.command(request.command())?;
        request.checked(&command.settings, self.registry)
    }

    fn dispatch(&self, mut request: Request<'_>) -> Result<Response> {
        let (request, progress) = (&mut request, self.progress);
        if let Some(entry) = self.registry.entry(request.command()) {
            let estimator =
                EstimatorOptions::new(entry, request.take_values(&wrappers::with_theirs(entry)))?;
            let (options, style): (_, TableOptions) =
                (request.take_fit_options()?, request.take()?);
            style.layout(1).map(drop)?;
            let (design, model, reading) = request.take_design_as_read()?;
            let mut fitted = crate::analyse(&design, &model, &estimator, &options, progress)?;
            fitted.call.reading = reading;
            return Ok(Response::new(Product::Fit(Box::new(fitted.styled(&style)?))));
        }
        let is_of_fits = matches!(request.command(), "compare" | "table");
        let style: TableOptions =
            if is_of_fits { TableOptions::default() } else { request.take()? };
        style.layout(0).map(drop)?;
        let mut response = self.run_tool(request)?;
        response.product = match response.product {
            Product::Report(report) if style != TableOptions::default() => {
                Product::Report(Box::new(Styled::new(report, &style)?))
            }
            product => product,
        };
        Ok(response)
    }

    fn run_tool(&self, request: &mut Request<'_>) -> Result<Response> {
        let progress = self.progress;
        Ok(match request.command() {
            "diagnose" => {
                let (options, [file, others]) = (request.take()?, shell_words(request));
                Response::report(diagnose_as_called(
                    &request.take_design()?.0,
                    &options,
                    [&file, &others],
                )?)
            }
            "unit-root" => {
                Response::report(request.take::<UnitRoot>()?.run(&request.take_terms()?)?)
            }
            "cointegration" => {
                Response::report(request.take::<Cointegration>()?.run(&request.take_design()?.0)?)
            }
            "dependence" => Response::report(dependence(request)?),
            "breaks" => Response::report(request.take::<Breaks>()?.run(&request.take_design()?.0)?),
            "granger" => {
                Response::report(request.take::<Granger>()?.run(&request.take_design()?.0)?)
            }
            "compare" => {
                let comparison = compare::run(request, self.registry, progress)?;
                let has_converged =
                    comparison.fits.iter().all(|fit| fit.summary.convergence.converged);
                Response { has_converged, ..Response::report(comparison) }
            }
            "table" => {
                let fits = request.take::<SavedFits>()?.read(&mut request.inputs)?;
                Response::report(crate::table(fits, &request.take()?)?)
            }
            "factors" => {
                let options = request.take()?;
                let report = crate::factors(&request.take_terms()?, &options)?;
                Response { has_converged: report.convergence.converged, ..Response::report(report) }
            }
            "describe" => {
                let ((source, options), RowsOption { condition }) =
                    (request.take_data()?, request.take()?);
                Response::report(describe::describe_with(
                    source,
                    &options,
                    condition.as_deref(),
                    &mut request.inputs,
                )?)
            }
            "convert" => {
                let RowsOption { condition } = request.take()?;
                let mut panel = request.take_panel(condition.as_deref())?;
                if let Some(condition) = &condition {
                    panel = panel.filter(condition)?;
                }
                Response::new(Product::Data(panel))
            }
            "simulate" => {
                let draw = crate::simulate(&request.take()?)?;
                Response { truth: Some(draw.truth), ..Response::new(Product::Data(draw.panel)) }
            }
            "calibrate" => calibrate::run(request, self.registry, progress)?,
            "mc" => mc::run(request, self.registry, progress)?,
            "mc merge" => mc::merge(request)?,
            "replicate" => Response::report(replicate::run(request, progress)?),
            _ => {
                let ExampleOptions { name } = request.take()?;
                Response {
                    credit: Some(name.credit()),
                    ..Response::new(Product::Text(name.csv().into()))
                }
            }
        })
    }
}

/// The data may be the folder of a saved fit, whose term is `residuals`.
fn dependence(request: &mut Request<'_>) -> Result<Findings> {
    let options: Dependence = request.take()?;
    let folder = request.get("data").and_then(|data| request.path(data.as_str()?.as_ref()).ok());
    let Some(folder) = folder.filter(|path| path.is_dir()) else {
        return Ok(options.run(&request.take_terms()?)?);
    };
    let is_changed =
        options != Dependence::new() || request.take::<ModelOptions>()? != ModelOptions::default();
    if is_changed || request.get("terms").is_none_or(|terms| *terms != "residuals") {
        return Err(panel_core::Error::setting(
            "for a saved fit, the term to test is `residuals`, and there are no further options",
        )
        .into());
    }
    let saved = Source::File(folder.join(FitReport::FILE_NAME))
        .into_text()
        .and_then(|json| FitReport::from_json(&json));
    let saved =
        saved.map_err(|cause| cause.at(format!("cannot read the fit in {}", folder.display())))?;
    let [FitReport { summary: fit, .. }] = &saved[..] else {
        return Err(panel_core::Error::setting("the folder must hold one saved fit").into());
    };
    Ok(Dependence::of_residuals(&saved_residuals(&folder, &fit.sample)?, &fit.tests)?)
}

fn saved_residuals(folder: &Path, sample: &SampleAccount) -> Result<Design> {
    let [csv, dta] = ["observations.csv", "observations.dta"].map(|name| folder.join(name));
    if csv.exists() || !dta.exists() {
        let options =
            DataOptions::new(sample.unit_columns.iter().map(String::as_str), &sample.time_column);
        return Ok(Design::from_terms(&options.panel(Source::File(csv))?, "residual")?);
    }
    // Stata's rules may have changed the names of the ids, but these still come first.
    let table = panel_io::read(&dta)?;
    let names = Vec::from_iter(table.columns().map(|(name, _)| name.to_string()));
    let Some([unit_columns @ .., time_column, _fitted, residual]) =
        names.get(..sample.unit_columns.len() + 3)
    else {
        let problem = format!("{} lacks the columns of a saved fit", dta.display());
        return Err(panel_core::Error::unusable(problem, "Save the fit again").into());
    };
    let options = DataOptions::new(unit_columns.iter().map(String::as_str), time_column);
    Ok(Design::from_terms(&options.panel(Source::Table(table))?, residual)?)
}

/// The data's file, and the options of the data and the model, as a shell has them.
fn shell_words(request: &Request<'_>) -> [String; 2] {
    let quoted = |text: &str| shlex::try_quote(text).unwrap_or_default().into_owned();
    let file = request.get("data").and_then(|data| request.path(data.as_str()?.as_ref()).ok());
    let mut options = String::new();
    for setting in [Setting::of::<DataOptions>(""), Setting::of::<ModelOptions>("")].concat() {
        // The advice writes these itself, since it may add to them.
        if setting.name == "observed_factors" {
            continue;
        }
        let Some(value) = request.get(&setting.name) else { continue };
        let flag = setting.name.replace('_', "-");
        for item in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
            match item {
                Value::Bool(false) => {}
                Value::Bool(true) => options += &format!(" --{flag}"),
                Value::String(text) => options += &format!(" --{flag} {}", quoted(text)),
                other => options += &format!(" --{flag} {other}"),
            }
        }
    }
    [file.map_or("DATA".into(), |path| quoted(&path.to_string_lossy())), options]
}

impl Gives {
    /// A tidy table of a result in a pickle of format 1, which holds its JSON and no tables. Of a fit, it has those
    /// that need no residuals, factors or layout: `coefficients`, `derived`, `long_run`, `tests` and `blocks`. That
    /// format has no calibrations, and of the tests only those of `diagnose`.
    pub fn stored_table(self, json: &str, name: &str) -> Result<Tidy> {
        fn read<T: serde::de::DeserializeOwned>(json: &str) -> Result<T> {
            let refusal = |error| {
                panel_core::Error::unusable(
                    format!("the stored result cannot be read: {error}"),
                    "Run it again",
                )
            };
            Ok(serde_json::from_str(json).map_err(refusal)?)
        }
        match self {
            Self::Fit => read::<FitReport>(json)?.tidy(name),
            Self::Comparison => read::<Comparison>(json)?.tidy(name),
            Self::Diagnosis => read::<panel_diagnostics::Diagnosis>(json)?.tidy(name),
            Self::Description => read::<Description>(json)?.tidy(name),
            Self::Factors => read::<FactorReport>(json)?.tidy(name),
            Self::Study => read::<panel_mc::Report>(json)?.tidy(name),
            Self::Replication => read::<panel_papers::Replication>(json)?.tidy(name),
            _ => Err(panel_core::Error::setting(format!(
                "no pickle of format 1 holds a result of the kind `{self}`"
            ))
            .into()),
        }
    }
}
