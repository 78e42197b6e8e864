//! Decides, before any work, which files a job may write.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use panelfx::panel_core::Error;
use panelfx::panel_mc::Records;
use panelfx::{FitReport, Result};

use crate::folder::Folder;
use crate::paths::{cannot, is_same, is_stream, resolved};

/// The files that a job reads, and the files and folders that it is to write.
pub(crate) struct Claims<'a> {
    inputs: Vec<PathBuf>,
    folders: Vec<&'a Folder>,
    files: Vec<&'a Path>,
}

impl<'a> Claims<'a> {
    pub(crate) fn new(inputs: &[PathBuf]) -> Self {
        // A folder stands for the fit that was saved in it.
        let file_of = |path: &PathBuf| {
            if path.is_dir() { path.join(FitReport::FILE_NAME) } else { path.clone() }
        };
        Self {
            inputs: inputs.iter().map(file_of).collect(),
            folders: Vec::new(),
            files: Vec::new(),
        }
    }

    /// Folders come before files, which may be inside them.
    pub(crate) fn folder(&mut self, folder: &'a Folder) -> Result<()> {
        let path = &folder.path;
        let target = resolved(path).map_err(|cause| cannot("write into", path, cause))?;
        let nearest = target.ancestors().find(|ancestor| ancestor.exists()).unwrap_or(&target);
        check_writable(nearest).map_err(|cause| cannot("write into", path, cause))?;
        for input in &self.inputs {
            if folder.would_write(input) || folder.present().iter().any(|file| is_same(file, input))
            {
                return Err(overwrites(input));
            }
        }
        folder.check()?;
        self.folders.push(folder);
        Ok(())
    }

    /// A file may replace a study's replications, which can hold days of work, only if it `repeats` them.
    pub(crate) fn file(
        &mut self,
        path: &'a Path,
        repeats: impl FnOnce(&Records) -> bool,
    ) -> Result<()> {
        if self.inputs.iter().any(|input| is_same(path, input)) {
            return Err(overwrites(path));
        }
        if is_stream(path) {
            return Ok(());
        }
        let target = resolved(path).map_err(|cause| cannot("write", path, cause))?;
        let new_folders =
            Vec::from_iter(self.folders.iter().filter_map(|folder| resolved(&folder.path).ok()));
        let will_be_folder =
            |path: &Path| new_folders.iter().any(|folder| folder.starts_with(path));
        if self.files.iter().any(|file| is_same(path, file))
            || will_be_folder(&target)
            || self.folders.iter().any(|folder| folder.would_write(path))
        {
            return Err(
                Error::setting(format!("two outputs would go to {}", path.display())).into()
            );
        }
        let parent = target.parent().unwrap_or(&target);
        if target.is_dir() {
            return Err(cannot("write", path, io::Error::other("it is a folder")));
        } else if !will_be_folder(parent) {
            check_writable(parent).map_err(|cause| cannot("write", path, cause))?;
        }
        let stored = || {
            std::fs::read(path).ok().and_then(|bytes| String::from_utf8_lossy(&bytes).parse().ok())
        };
        if holds_replications(path) && !stored().is_some_and(|records| repeats(&records)) {
            let problem = format!(
                "the output would overwrite the replications in {}. Move or delete that file",
                path.display()
            );
            return Err(Error::setting(problem).into());
        }
        self.files.push(path);
        Ok(())
    }
}

/// Refuses a path for a result if it cannot be written, is one of the `inputs`, or holds a study's replications.
pub fn check_result_file(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    Claims::new(inputs).file(path, |_| false)
}

fn overwrites(path: &Path) -> panelfx::Error {
    Error::setting(format!("the output would overwrite {}", path.display())).into()
}

fn check_writable(folder: &Path) -> io::Result<()> {
    if !folder.metadata()?.is_dir() {
        return Err(io::Error::other(format!("{} is not a folder", folder.display())));
    }
    tempfile::tempfile_in(folder).map(drop)
}

fn holds_replications(path: &Path) -> bool {
    let mut start = [0; 16];
    path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && Records::is_start_of_file(&start)
}
