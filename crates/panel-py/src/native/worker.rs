//! Runs a job on threads of its own, while the caller's thread waits without the GIL and listens for Ctrl-C.

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use panelfx::Progress;
use panelfx::panel_core::interrupt::Interrupt;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

const POLL: Duration = Duration::from_millis(50);
/// How long an interrupted job gets to let go of its files. After that it winds down unwatched.
const GRACE: Duration = Duration::from_millis(300);

/// `progress` is called with the work done and the work in all.
pub(super) fn run<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<NonZeroUsize>,
    progress: Option<&Bound<'_, PyAny>>,
    job: impl FnOnce(Progress<'_>) -> T + Send + 'static,
) -> PyResult<T> {
    let (interrupt, state) = (Interrupt::default(), Arc::new(Mutex::new((0, 0))));
    let (watched, reported) = (interrupt.clone(), state.clone());
    // A pool for each call also works in a forked process, which has lost the threads of a global one.
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, NonZeroUsize::get))
        .start_handler(move |_| watched.watch_on_this_thread())
        .build()
        .map_err(|error| PyOSError::new_err(format!("cannot start the threads: {error}")))?;
    let (sender, receiver) = mpsc::channel();
    pool.spawn(move || {
        let report =
            |done, total| *reported.lock().unwrap_or_else(PoisonError::into_inner) = (done, total);
        // Nobody is left to tell if the caller has gone.
        let _ = sender.send(catch_unwind(AssertUnwindSafe(|| job(&report))));
    });

    let receiver = Mutex::new(receiver);
    let wait = |time| {
        py.detach(|| receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(time))
    };
    loop {
        if let Ok(outcome) = wait(POLL) {
            return Ok(outcome.unwrap_or_else(|panic| resume_unwind(panic)));
        }
        let now = *state.lock().unwrap_or_else(PoisonError::into_inner);
        if let Err(error) = py
            .check_signals()
            .and_then(|()| progress.map(|callback| callback.call1(now)).transpose())
        {
            interrupt.request();
            let _ = wait(GRACE);
            return Err(error);
        }
    }
}
