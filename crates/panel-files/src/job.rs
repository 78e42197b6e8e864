//! A request with its destinations.

use std::num::NonZeroUsize;
use std::path::Path;

use panelfx::{
    Command, Context, Failure, Gives, OutputFormat, Registry, Request, Response, Result, Setting,
};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::destination::Destination;

/// More threads than this for each core would only take time to start.
const MOST_THREADS_A_CORE: usize = 8;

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
        Gives::Fit => &["format", "out", "report", "plots", "plot_format", "save", "save_format"],
        _ => &["format", "out", "report", "plots", "plot_format"],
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
        Self::checked(request, context.registry(), None).map_err(|error| context.failure(error))
    }

    /// The same for a request that was read from the file `source`, and whose response the caller writes to `out`.
    pub fn from_file(
        request: Request<'a>,
        context: &Context<'_>,
        source: &Path,
        out: Option<&Path>,
    ) -> Result<Self, Failure> {
        Self::checked(request, context.registry(), Some((source, out)))
            .map_err(|error| context.failure(error))
    }

    fn checked(
        request: Request<'a>,
        registry: &Registry,
        further: Option<(&Path, Option<&Path>)>,
    ) -> Result<Self> {
        let command = command(registry, request.command())?;
        let mut request = request.checked(&command.settings, registry)?;
        let running: Running = request.take()?;
        if running.threads == Some(0) {
            return Err(panelfx::panel_core::Error::setting("⟨threads⟩ must be at least 1").into());
        }
        if request.get("shard").is_some()
            && request.get("report").or(request.get("plots")).is_some()
        {
            return Err(panelfx::panel_core::Error::setting(
                "a ⟨shard⟩ has no ⟨report⟩ and no ⟨plots⟩: ask for them when you merge",
            )
            .into());
        }
        let destination = request.take::<Destination>()?.resolved(&request)?;
        if destination.is_for_stata() && !matches!(command.gives, Gives::Data | Gives::Draw) {
            let problem = "⟨out⟩ writes a Stata file only of data. For a fit, use ⟨save⟩ with ⟨save_format=dta⟩";
            return Err(panelfx::panel_core::Error::setting(problem).into());
        }
        let (source, out) = further.unzip();
        let mut inputs = request.files(&command.settings);
        inputs.extend(source.map(Path::to_path_buf));
        destination.check(&inputs, out.flatten(), |stored| request.repeats(stored, registry))?;
        Ok(Self { request, destination, running })
    }

    /// The request for the facade, without the settings of files and threads.
    pub fn request(&self) -> &Request<'a> {
        &self.request
    }

    /// The threads that were asked for. The caller provides the pool.
    pub fn threads(&self) -> Option<NonZeroUsize> {
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        NonZeroUsize::new(self.running.threads?.min(MOST_THREADS_A_CORE * cores))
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
