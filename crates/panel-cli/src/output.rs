//! Where results and warnings go.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::{Args, ValueEnum};
use indicatif::{ProgressBar, ProgressStyle};
use panelfx::panel_core::text::printable;
use panelfx::panel_core::{Error, Warning};
use panelfx::panel_mc::Records;
use serde::Serialize;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputOptions {
    /// The form of the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// Write the result to this file, in place of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,

    /// Send no progress or warnings to standard error. The result still holds its warnings
    #[arg(long)]
    quiet: bool,
}

impl OutputOptions {
    /// Refuses, before any work is done, a file that cannot be written or is one of the `inputs`.
    /// Nor may a result replace a study's replications, which can hold days of work.
    pub(crate) fn check<'a>(&self, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
        let mut start = [0; 16];
        if let Some(out) = self.out.as_ref().filter(|out| out.is_file())
            && std::fs::File::open(out).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && Records::is_start_of_file(&start)
        {
            return Err(Error::setting(format!(
                "--out would overwrite the replications in {}",
                out.display()
            ))
            .into());
        }
        self.check_path(inputs)
    }

    pub(crate) fn check_path<'a>(&self, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
        self.out.as_deref().map_or(Ok(()), |out| check_destination(out, inputs))
    }

    /// Runs `job` with a function that takes the work done and the work in all, and draws a bar.
    pub(crate) fn with_progress<T>(
        &self,
        job: impl FnOnce(&(dyn Fn(usize, usize) + Sync)) -> T,
    ) -> T {
        let bar = if self.quiet { ProgressBar::hidden() } else { ProgressBar::no_length() };
        if let Ok(style) = ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left") {
            bar.set_style(style);
        }
        let result = job(&|done, total| {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
        });
        bar.finish_and_clear();
        result
    }

    /// Writes text that has one format only.
    pub(crate) fn write(&self, text: &str) -> Result<()> {
        write(self.out.as_deref(), text)
    }

    pub(crate) fn emit(
        &self,
        result: &(impl Display + Serialize),
        warnings: &[Warning],
    ) -> Result<()> {
        let text = match self.format {
            Format::Text => result.to_string(),
            Format::Json => serde_json::to_string_pretty(result)? + "\n",
        };
        // The text holds the warnings, and a terminal need not show them twice.
        let on_screen =
            self.format == Format::Text && self.out.is_none() && std::io::stdout().is_terminal();
        if !self.quiet && !on_screen {
            warn(warnings);
        }
        self.write(&text)
    }
}

pub(crate) fn check_destination<'a>(
    path: &Path,
    others: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    let target = resolved(path).with_context(|| format!("cannot write {}", path.display()))?;
    anyhow::ensure!(!target.is_dir(), "cannot write {}: it is a folder", path.display());
    match others.into_iter().find(|other| resolved(other).is_ok_and(|other| other == target)) {
        Some(other) => {
            Err(Error::setting(format!("the output would overwrite {}", other.display())).into())
        }
        None => Ok(()),
    }
}

/// The path with its links followed. The file need not exist, but its folder must.
fn resolved(path: &Path) -> std::io::Result<PathBuf> {
    path.canonicalize().or_else(|_| {
        let path = std::path::absolute(path)?;
        Ok(path
            .parent()
            .unwrap_or(&path)
            .canonicalize()?
            .join(path.file_name().unwrap_or_default()))
    })
}

/// Writes to a file, or to standard output if there is none.
pub(crate) fn write(path: Option<&Path>, text: &str) -> Result<()> {
    path.map_or_else(|| print(text), |path| write_whole(path, text))
}

/// Writes to standard output. A reader that has gone away, as `head` does, is no error.
pub(crate) fn print(text: &str) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}

pub(crate) fn warn(warnings: &[Warning]) {
    warnings.iter().for_each(|warning| say(&format!("warning: {}", warning.message)));
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub(crate) fn say(message: &str) {
    for line in message.lines() {
        let _ = writeln!(std::io::stderr(), "{}", printable(line));
    }
}

/// Writes a file whole or not at all, by renaming a finished copy into place.
fn write_whole(path: &Path, text: &str) -> Result<()> {
    let write = || -> std::io::Result<()> {
        let existing = path.metadata().ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return std::fs::write(path, text);
        }
        let target = resolved(path)?;
        let folder = target.parent().unwrap_or(&target);

        // Opening it here gives the usual permissions, where a temporary file's are private.
        let mut copy =
            tempfile::Builder::new().make_in(folder, |name| std::fs::File::create_new(name))?;
        copy.write_all(text.as_bytes())?;
        if let Some(existing) = existing {
            copy.as_file().set_permissions(existing.permissions())?;
        }
        copy.persist(&target).map(drop).map_err(|failure| failure.error)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
