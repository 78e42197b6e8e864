//! A file that takes each replication as it ends.

use std::fs::{File, TryLockError};
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use panel_core::{Error, Result};

use crate::Plan;
use crate::records::{Record, Records, check_same_draws, header, line, read_first_header};

pub(crate) struct Checkpoint {
    path: PathBuf,
    file: Mutex<File>,
}

impl Checkpoint {
    /// Opens or creates the file, and returns what it holds. A file of anything else is left as it is.
    pub(crate) fn open(path: &Path, plan: &Plan) -> Result<(Self, Records)> {
        let fault = |cause: std::io::Error| unwritable(path, &cause);
        if path.exists() && !path.is_file() {
            return Err(fault(std::io::Error::other("it is not a plain file")));
        }
        let mut file =
            File::options().read(true).append(true).create(true).open(path).map_err(fault)?;
        // Some cluster file systems have no locks, and that alone should not stop a job.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            let problem = format!("another run is using the checkpoint {}", path.display());
            return Err(Error::unusable(problem, "Give each run and each shard its own"));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(fault)?;

        let mut records = Records::new(plan.clone());
        let mut has_header = false;
        // A file that is empty, or holds only part of the header, has no replications yet.
        if !header(plan).as_bytes().starts_with(&bytes) {
            let stored: Records = String::from_utf8_lossy(&bytes).parse()?;
            check_same_draws(&stored.plan, plan)?;
            has_header = stored.plan == *plan;
            records.records = stored.records;
        }
        // A last line that a kill cut short is dropped.
        let whole_lines = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
        file.set_len(whole_lines as u64).map_err(fault)?;
        if !has_header {
            file.write_all(header(plan).as_bytes()).map_err(fault)?;
        }
        Ok((Self { path: path.into(), file: Mutex::new(file) }, records))
    }

    /// One unbuffered write, so that a kill loses only the replications that were under way.
    pub(crate) fn append(&self, record: &Record) -> Result<()> {
        let line = line(record);
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.write_all(line.as_bytes()).map_err(|cause| unwritable(&self.path, &cause))
    }
}

impl Plan {
    /// The plan of the study in a checkpoint, if the file is there and is one.
    pub fn in_checkpoint(path: &Path) -> Option<Self> {
        // Reading a pipe or a device would take its content, or never end.
        if !path.is_file() {
            return None;
        }
        let file = File::open(path).ok()?;
        read_first_header(&BufReader::new(file).lines().next()?.ok()?).ok()
    }
}

fn unwritable(path: &Path, cause: &std::io::Error) -> Error {
    Error::unusable(
        format!("cannot use the checkpoint {}: {cause}", path.display()),
        "Check the path and the free space",
    )
}
