//! The `panelfx` program: it turns arguments into a request, runs that and prints the response.
//!
//! A program with an estimator of your own beside the standard ones takes one line:
//!
//! ```no_run
//! # use panelfx::panel_ls::Fe as MyEstimator;
//! fn main() -> std::process::ExitCode {
//!     panel_cli::main(&panelfx::Registry::standard().with::<MyEstimator>("mine"))
//! }
//! ```

mod arguments;
mod examples;
mod manual;
mod program;
mod progress;
mod terminal;

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::ArgMatches;
use panel_files::Job;
use panelfx::{
    Context, Error, Failure, Fault, OutputFormat, Registry, Request, Response, Source, Spelling,
};
pub use program::program;

const DATA_AT_FAULT: u8 = 1;
const CALL_AT_FAULT: u8 = 2;
const NOT_CONVERGED: u8 = 3;

/// Runs the command that the process's arguments give.
pub fn main(registry: &Registry) -> ExitCode {
    let words = arguments::with_bare_values(registry, std::env::args_os().collect());
    let first = words.get(1).and_then(|word| word.to_str()).unwrap_or_default();
    // A write beyond the limit on a file's size is then an error, after which we tidy up.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Default::default());
    let outcome = match program::for_command(registry, first).try_get_matches_from(&words) {
        Ok(matches) => dispatch(registry, &matches),
        Err(error) if error.use_stderr() || std::io::stdout().is_terminal() => error.exit(),
        Err(help) => terminal::print(&help.to_string()).map(|()| ExitCode::SUCCESS),
    };
    outcome.unwrap_or_else(|failure| {
        terminal::say(&format!("error: {}", failure.message));
        ExitCode::from(if failure.fault == Fault::Call { CALL_AT_FAULT } else { DATA_AT_FAULT })
    })
}

fn status(response: &Response) -> Result<ExitCode, Failure> {
    response.verdict()?;
    Ok(if response.has_converged() { ExitCode::SUCCESS } else { ExitCode::from(NOT_CONVERGED) })
}

fn dispatch(registry: &Registry, matches: &ArgMatches) -> Result<ExitCode, Failure> {
    match matches.subcommand() {
        Some(("completions", given)) => {
            let shell = given.get_one("shell").expect("the shell is required");
            terminal::print(&manual::completions(program(registry), *shell))?;
            Ok(ExitCode::SUCCESS)
        }
        Some(("man", _)) => {
            terminal::print(&manual::page(program(registry)).map_err(Error::from)?)?;
            Ok(ExitCode::SUCCESS)
        }
        Some(("run", given)) => {
            let request: &PathBuf = given.get_one("request").expect("the request is required");
            let is_r = given.get_one::<String>("spelling").is_some_and(|name| name == "r");
            let context =
                Context::new(registry).spelling(if is_r { Spelling::R } else { Spelling::Json });
            run_json(context, request, given.get_one("out").filter(|out| *out != Path::new("-")))
        }
        Some(("schema", _)) => {
            let commands = panel_files::commands(registry);
            let schema =
                serde_json::json!({"version": env!("CARGO_PKG_VERSION"), "commands": commands});
            terminal::print(&format!("{schema:#}\n"))?;
            Ok(ExitCode::SUCCESS)
        }
        _ => run_arguments(registry, arguments::request(registry, matches)?),
    }
}

fn run_arguments(registry: &Registry, request: Request<'_>) -> Result<ExitCode, Failure> {
    let context = Context::new(registry).spelling(Spelling::Flags);
    let job = Job::new(request, &context)?;
    let (format, is_quiet) = (job.format_to_print(), job.is_quiet());
    let response = run(job, context)?;
    if let Some(credit) = response.credit() {
        terminal::say(credit);
    }
    // The text holds the warnings, and a terminal need not show them twice.
    let is_on_screen = format == Some(OutputFormat::Text)
        && response.output().is_some()
        && std::io::stdout().is_terminal();
    if !is_quiet && !is_on_screen {
        terminal::warn(response.warnings());
    }
    if let Some(format) = format {
        terminal::print(&response.render(format)?)?;
    }
    status(&response)
}

/// A failure is written as JSON too, since not every caller can see the exit status.
fn run_json(context: Context<'_>, path: &Path, out: Option<&PathBuf>) -> Result<ExitCode, Failure> {
    let request = Source::File(path.into())
        .into_text()
        .map_err(|cause| cause.at(format!("cannot read {}", path.display())))
        .and_then(|json| Request::from_json(&json));
    if let Some(out) = out {
        // Even a request that is refused names files, which its error must not overwrite.
        let mut taken = vec![path.into()];
        if let Ok(request) = &request {
            taken.extend(request.paths());
        }
        panel_files::check_result_file(out, &taken)?;
    }
    let outcome = request.map_err(Failure::from).and_then(|request| {
        let job = Job::from_file(request, &context, path, out.map(PathBuf::as_path))?;
        let response = run(job, context)?;
        Ok((status(&response)?, response.to_json()?))
    });
    let json = match &outcome {
        Ok((_, json)) => json,
        Err(failure) => &format!("{}\n", serde_json::json!({"error": failure})),
    };
    match out {
        Some(out) => panel_files::write_whole(out, json)?,
        None => terminal::print(json)?,
    }
    outcome.map(|(status, _)| status)
}

fn run(job: Job<'_>, context: Context<'_>) -> Result<Response, Failure> {
    if let Some(threads) = job.threads() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.get()).build_global();
        pool.map_err(|error| Failure {
            fault: Fault::Data,
            message: format!("cannot start the threads: {error}"),
        })?;
    }
    progress::watch(job.is_quiet(), |progress| job.run(&context.progress(progress)))
}
