/// The result of a command.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a command failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data, the model or a setting is at fault.
    #[error(transparent)]
    Model(#[from] panel_core::Error),
    /// A file could not be read.
    #[error(transparent)]
    Read(Box<panel_io::ReadError>),
    /// One of several estimators failed.
    #[error("in '{estimator}': {cause}")]
    In {
        /// Its command.
        estimator: String,
        /// Why.
        cause: Box<Error>,
    },
}

impl From<panel_io::ReadError> for Error {
    fn from(error: panel_io::ReadError) -> Self {
        Self::Read(error.into())
    }
}

impl Error {
    /// Whether the call is at fault, whatever the data hold.
    pub fn is_usage(&self) -> bool {
        match self {
            Self::Model(error) => error.is_usage(),
            Self::Read(error) => {
                matches!(&**error, panel_io::ReadError::Table(cause) if cause.is_usage())
            }
            Self::In { cause, .. } => cause.is_usage(),
        }
    }
}
