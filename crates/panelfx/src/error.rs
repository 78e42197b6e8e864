//! Why a command failed.

use panel_io::ReadError;
use serde::Serialize;

/// The result of a command's function.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a command's function failed. Its message marks settings, as [`Spelling`](crate::Spelling) describes.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data, the model or a setting is at fault.
    #[error(transparent)]
    Model(#[from] panel_core::Error),
    /// A file could not be read.
    #[error(transparent)]
    Read(Box<ReadError>),
    /// One of several estimators or files is at fault.
    #[error("{place}: {cause}")]
    In {
        /// Which, as the message starts.
        place: String,
        /// What is wrong with it.
        cause: Box<Error>,
    },
    /// The system would not open or write a file.
    #[error(transparent)]
    System(#[from] std::io::Error),
}

impl From<ReadError> for Error {
    fn from(error: ReadError) -> Self {
        Self::Read(error.into())
    }
}

impl Error {
    /// The error, with `place` before its message.
    pub fn at(self, place: impl Into<String>) -> Self {
        Self::In { place: place.into(), cause: Box::new(self) }
    }

    pub(crate) fn in_estimator(self, call: &str) -> Self {
        self.at(format!("in '{call}'"))
    }

    /// What is to blame.
    pub fn fault(&self) -> Fault {
        match self {
            Self::Model(error) => fault_in_model(error),
            Self::Read(error) => match &**error {
                ReadError::Table(cause) => fault_in_model(cause),
                ReadError::Io { .. } => Fault::File,
                _ => Fault::Data,
            },
            Self::In { cause, .. } => cause.fault(),
            Self::System(_) => Fault::File,
        }
    }
}

fn fault_in_model(error: &panel_core::Error) -> Fault {
    match error {
        panel_core::Error::UnknownColumn { .. } => Fault::UnknownColumn,
        _ if error.is_usage() => Fault::Call,
        _ => Fault::Data,
    }
}

/// What is to blame for a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Fault {
    /// The call, whatever the data hold.
    Call,
    /// A name that the data have no column for.
    UnknownColumn,
    /// Anything else in the data or the model.
    Data,
    /// The system, which would not open or write a file.
    File,
}

/// Why a request failed, in the words of the front end that made it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    /// What is to blame.
    pub fault: Fault,
    /// The cause, and the way out.
    pub message: String,
}

/// For an error whose message marks no setting. [`Context::failure`](crate::Context::failure) spells them.
impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { fault: error.fault(), message: error.to_string() }
    }
}
