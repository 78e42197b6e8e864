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
    Read(#[from] panel_io::ReadError),
    /// One of several estimators failed.
    #[error("in '{estimator}': {cause}")]
    In {
        /// Its command.
        estimator: String,
        /// Why.
        cause: Box<Error>,
    },
}

impl Error {
    /// Whether the call is at fault, whatever the data hold.
    pub fn is_usage(&self) -> bool {
        match self {
            Self::Model(error) | Self::Read(panel_io::ReadError::Table(error)) => error.is_usage(),
            Self::Read(_) => false,
            Self::In { cause, .. } => cause.is_usage(),
        }
    }
}
