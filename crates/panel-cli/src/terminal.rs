//! Standard output and standard error.

use std::io::{ErrorKind, Write};

use panelfx::panel_core::Warning;
use panelfx::panel_core::text::printable;
use panelfx::{Failure, Fault};

/// Writes to standard output. A reader that has gone away, as `head` does, is no error.
pub(crate) fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.map_err(|error| Failure {
            fault: Fault::File,
            message: format!("cannot write to standard output: {error}"),
        }),
    }
}

pub(crate) fn warn(warnings: &[Warning]) {
    for warning in warnings {
        say(&format!("warning: {}", warning.message));
    }
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub(crate) fn say(message: &str) {
    for line in message.lines() {
        let _ = writeln!(std::io::stderr(), "{}", printable(line));
    }
}
