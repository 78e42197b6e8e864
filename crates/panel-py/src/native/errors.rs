//! From a failure to the package's exceptions.

use panelfx::{Context, Error, Failure, Fault, Registry, Spelling};
use pyo3::PyErr;

pyo3::import_exception!(panelfx._errors, UsageError);
pyo3::import_exception!(panelfx._errors, DataError);
pyo3::import_exception!(panelfx._errors, ColumnError);
pyo3::import_exception!(panelfx._errors, FileError);

/// Runs `job` with the standard estimators, and with messages that spell keywords.
pub(super) fn in_context<T>(job: impl FnOnce(Context<'_>) -> T) -> T {
    job(Context::new(&Registry::standard()).spelling(Spelling::Python))
}

pub(super) fn exception(Failure { fault, message }: Failure) -> PyErr {
    match fault {
        Fault::Call => UsageError::new_err(message),
        Fault::UnknownColumn => ColumnError::new_err(message),
        Fault::Data => DataError::new_err(message),
        Fault::File => FileError::new_err(message),
    }
}

pub(super) fn raise(error: impl Into<Error>) -> PyErr {
    exception(in_context(|context| context.failure(error)))
}
