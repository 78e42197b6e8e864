//! Which file a path stands for.

use std::io;
use std::path::{Component, Path, PathBuf};

use panelfx::Error;
use same_file::Handle;

/// As in Linux.
const MOST_LINKS: usize = 40;

pub(crate) fn cannot(action: &str, path: &Path, cause: io::Error) -> Error {
    Error::from(cause).at(format!("cannot {action} {}", path.display()))
}

/// The absolute path with its links followed, whether or not the file and its folders exist.
pub(crate) fn resolved(path: &Path) -> io::Result<PathBuf> {
    let mut resolved = PathBuf::new();
    for component in std::path::absolute(path)?.components() {
        if component == Component::ParentDir {
            resolved.pop();
            continue;
        }
        resolved.push(component);
        for _ in 0..MOST_LINKS {
            let Ok(target) = resolved.read_link() else { break };
            resolved.set_file_name(target);
        }
        resolved = resolved.canonicalize().unwrap_or(resolved);
    }
    Ok(resolved)
}

/// Whether two paths stand for one regular file, or would if it were written. `-` is standard input.
pub(crate) fn is_same(path: &Path, other: &Path) -> bool {
    if other == Path::new("-") {
        return is_open_as(path, Handle::stdin());
    }
    // Opening a pipe to compare it would wait for its writer.
    if path.is_file() && other.is_file() {
        return same_file::is_same_file(path, other).unwrap_or(false);
    }
    !is_stream(path)
        && resolved(path).is_ok_and(|path| resolved(other).is_ok_and(|other| other == path))
}

fn is_open_as(path: &Path, handle: io::Result<Handle>) -> bool {
    path.is_file()
        && handle.is_ok_and(|handle| Handle::from_path(path).is_ok_and(|file| file == handle))
}

/// Whether it is a device, a pipe or a file that the shell has opened for us. Those are added to, and not replaced.
pub(crate) fn is_stream(path: &Path) -> bool {
    let is_special = path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir());
    is_special
        || path.starts_with("/dev/fd")
        || [Handle::stdout(), Handle::stderr()].into_iter().any(|handle| is_open_as(path, handle))
}
