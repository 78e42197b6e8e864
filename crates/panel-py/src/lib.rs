//! The native part of the Python package. It makes a request of a function's keywords, and runs that.

pub mod functions;
#[cfg(feature = "python")]
mod native;
