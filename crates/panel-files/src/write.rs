//! Files are written whole or not at all, and never over an input.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use panelfx::{Error, Result};

fn cannot(action: &str, path: &Path, cause: io::Error) -> Error {
    Error::from(cause).at(format!("cannot {action} {}", path.display()))
}

/// Refuses a path that cannot be written, or that is one of the `others`.
pub(crate) fn check_destination(path: &Path, others: &[PathBuf]) -> Result<()> {
    let target = resolved(path).map_err(|cause| cannot("write", path, cause))?;
    if target.is_dir() {
        return Err(cannot("write", path, io::Error::other("it is a folder")));
    }
    let is_target = |other: &PathBuf| {
        if other == Path::new("-") {
            // The shell may have opened the same file.
            target.is_file()
                && Path::new("/dev/stdin").canonicalize().is_ok_and(|input| input == target)
        } else {
            resolved(other).is_ok_and(|other| other == target)
        }
    };
    if others.iter().any(is_target) {
        let problem = format!("the output would overwrite {}", path.display());
        return Err(panelfx::panel_core::Error::setting(problem).into());
    }
    Ok(())
}

/// The path with its links followed. The file need not exist, but its folder must.
fn resolved(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|_| {
        let path = std::path::absolute(path)?;
        let folder = path.parent().unwrap_or(&path).canonicalize()?;
        Ok(folder.join(path.file_name().unwrap_or_default()))
    })
}

/// The folder need not exist yet.
pub(crate) fn check_folder(folder: &Path) -> Result<()> {
    if folder.exists() && !folder.is_dir() {
        return Err(cannot("write into", folder, io::Error::other("it is not a folder")));
    }
    Ok(())
}

/// Takes each file's name and content.
pub(crate) fn write_folder(folder: &Path, files: &[(String, String)]) -> Result<()> {
    std::fs::create_dir_all(folder).map_err(|cause| cannot("make", folder, cause))?;
    for (name, text) in files {
        write_whole(&folder.join(name), text)?;
    }
    Ok(())
}

/// Writes a file whole or not at all, by renaming a finished copy into place.
pub fn write_whole(path: &Path, text: &str) -> Result<()> {
    replace(path, text).map_err(|cause| cannot("write", path, cause))
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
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
}
