//! A request with its destinations.

use std::num::NonZeroUsize;
use std::path::Path;

use panelfx::{
    Command, Context, Failure, Gives, OutputFormat, Registry, Request, Response, Result, Setting,
};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::destination::Destination;

/// More than any machine has, and few enough that a slip of the finger does no harm.
const MOST_THREADS: usize = 1024;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
struct Running {
    /// Show no progress and no warnings beside the result, which still holds its warnings.
    quiet: bool,
    /// The number of threads, on which no result depends. The default is one for each core.
    threads: Option<usize>,
}

/// A command of the facade, with the settings of its files and its threads.
pub fn command(registry: &Registry, name: &str) -> Result<Command> {
    let mut command = registry.command(name)?;
    let names: &[&str] = match command.gives {
        Gives::Example => return Ok(command),
        Gives::Data => &["out"],
        Gives::Draw => &["out", "truth"],
        Gives::Fit => &["format", "out", "report", "plots", "save"],
        _ => &["format", "out", "report", "plots"],
    };
    let destinations = Setting::of::<Destination>("Output").into_iter();
    command.settings.extend(destinations.filter(|setting| names.contains(&setting.name.as_str())));
    command.settings.extend(Setting::of::<Running>("Running"));
    Ok(command)
}

/// Every command, as [`command`] gives it.
pub fn commands(registry: &Registry) -> Vec<Command> {
    registry.command_names().into_iter().filter_map(|name| command(registry, name).ok()).collect()
}

/// A request whose destinations have been checked, so that no work is lost to a file that cannot be written.
#[derive(Clone, Debug)]
pub struct Job<'a> {
    request: Request<'a>,
    destination: Destination,
    running: Running,
}

impl<'a> Job<'a> {
    /// Checks a request that may have any of the settings of [`command`].
    pub fn new(request: Request<'a>, context: &Context<'_>) -> Result<Self, Failure> {
        Self::checked(request, context.registry()).map_err(|error| context.failure(error))
    }

    fn checked(request: Request<'a>, registry: &Registry) -> Result<Self> {
        let command = command(registry, request.command())?;
        let mut request = request.checked(&command.settings, registry)?;
        let running: Running = request.take()?;
        if running.threads == Some(0) {
            return Err(panelfx::panel_core::Error::setting("⟨threads⟩ must be at least 1").into());
        }
        let destination = request.take::<Destination>()?.resolved(&request)?;
        let is_shard = request.get("shard").is_some();
        destination.check(&request.files(&command.settings), is_shard)?;
        Ok(Self { request, destination, running })
    }

    /// Refuses the job if it would overwrite this further input.
    pub fn spare(&self, input: &Path) -> Result<()> {
        self.destination.check(&[input.into()], self.request.get("shard").is_some())
    }

    /// The request for the facade, without the settings of files and threads.
    pub fn request(&self) -> &Request<'a> {
        &self.request
    }

    /// The threads that were asked for. The caller provides the pool.
    pub fn threads(&self) -> Option<NonZeroUsize> {
        NonZeroUsize::new(self.running.threads?.min(MOST_THREADS))
    }

    /// Whether progress and warnings are to be kept off the screen.
    pub fn is_quiet(&self) -> bool {
        self.running.quiet
    }

    /// The format in which to print the result, unless it goes to a file.
    pub fn format_to_print(&self) -> Option<OutputFormat> {
        self.destination.out.is_none().then(|| self.destination.format())
    }

    /// Does the work, and writes the files.
    pub fn run(self, context: &Context<'_>) -> Result<Response, Failure> {
        let response = context.run(self.request)?;
        self.destination.write(&response).map_err(|error| context.failure(error))?;
        Ok(response)
    }
}
