//! Writes several files, all or none.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use panelfx::Result;
use tempfile::{NamedTempFile, TempPath};

use crate::paths::{cannot, is_stream, resolved};

/// Files that are written beside their places, and then all moved in. Dropping it leaves everything as it was.
#[derive(Default)]
pub(crate) struct Batch {
    copies: Vec<(TempPath, PathBuf)>,
    obsolete: Vec<PathBuf>,
    /// What goes to devices and pipes, which cannot be taken back and so comes last.
    streams: Vec<(PathBuf, Vec<u8>)>,
    new_folders: Vec<PathBuf>,
}

/// Writes a file whole or not at all, by renaming a finished copy into place.
pub fn write_whole(path: &Path, text: &str) -> Result<()> {
    let mut batch = Batch::default();
    batch.write(path, text.as_bytes())?;
    batch.commit()
}

fn beside(file: &Path) -> io::Result<NamedTempFile> {
    // Opening it here gives the usual permissions, where a temporary file's are private.
    tempfile::Builder::new().make_in(file.parent().unwrap_or(file), |name| File::create_new(name))
}

impl Batch {
    pub(crate) fn make_folder(&mut self, folder: &Path) -> io::Result<()> {
        let folder = resolved(folder)?;
        let missing = folder.ancestors().take_while(|ancestor| !ancestor.exists());
        self.new_folders.splice(0..0, missing.map(PathBuf::from));
        std::fs::create_dir_all(folder)
    }

    pub(crate) fn write(&mut self, path: &Path, bytes: &[u8]) -> Result<()> {
        if is_stream(path) {
            self.streams.push((path.into(), bytes.into()));
            return Ok(());
        }
        let copy = || {
            let target = resolved(path)?;
            let mut copy = beside(&target)?;
            copy.as_file_mut().write_all(bytes)?;
            if let Ok(existing) = target.metadata() {
                copy.as_file().set_permissions(existing.permissions())?;
            }
            Ok((copy.into_temp_path(), target))
        };
        self.copies.push(copy().map_err(|cause| cannot("write", path, cause))?);
        Ok(())
    }

    /// These files go before any new one comes, so that a kill cannot leave the two mixed.
    pub(crate) fn remove(&mut self, files: Vec<PathBuf>) {
        self.obsolete.extend(files);
    }

    pub(crate) fn commit(mut self) -> Result<()> {
        let (mut set_aside, mut added) = (Vec::new(), Vec::new());
        if let Err(error) = self.move_files(&mut set_aside, &mut added) {
            for file in added {
                let _ = std::fs::remove_file(file);
            }
            for (backup, file) in set_aside {
                let _ = backup.persist(file).map_err(|failure| failure.path.keep());
            }
            return Err(error);
        }
        self.new_folders.clear();
        for (path, bytes) in &self.streams {
            match File::options()
                .append(true)
                .open(path)
                .and_then(|mut stream| stream.write_all(bytes))
            {
                Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                    return Err(cannot("write", path, cause));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn move_files(
        &mut self,
        set_aside: &mut Vec<(TempPath, PathBuf)>,
        added: &mut Vec<PathBuf>,
    ) -> Result<()> {
        for file in self.obsolete.drain(..) {
            let backup = beside(&file).map(NamedTempFile::into_temp_path);
            let backup = backup.and_then(|backup| std::fs::rename(&file, &backup).map(|()| backup));
            set_aside.push((backup.map_err(|cause| cannot("replace", &file, cause))?, file));
        }
        for (copy, target) in self.copies.drain(..) {
            let is_new = !target.exists();
            copy.persist(&target).map_err(|failure| cannot("write", &target, failure.error))?;
            added.extend(is_new.then_some(target));
        }
        Ok(())
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        self.copies.clear();
        for folder in &self.new_folders {
            let _ = std::fs::remove_dir(folder);
        }
    }
}
