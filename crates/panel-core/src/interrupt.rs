//! Stops the work of some threads from another.
//!
//! Run a fit on a rayon pool whose threads all watch one [`Interrupt`]. Once that is requested, iterations
//! end and the fit returns [`Error::Interrupted`].

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Result};

thread_local! {
    static WATCHED: RefCell<Option<Interrupt>> = const { RefCell::new(None) };
}

/// A request to stop, which its clones share.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Asks the threads that watch it to stop.
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Makes this the interrupt that the calling thread watches. Call it in a pool's `start_handler`.
    pub fn watch_on_this_thread(&self) {
        WATCHED.set(Some(self.clone()));
    }
}

/// Whether this thread has been asked to stop. A loop may then just end, since no fit can be finished.
pub fn is_requested() -> bool {
    WATCHED.with_borrow(|watched| {
        watched.as_ref().is_some_and(|interrupt| interrupt.0.load(Ordering::Relaxed))
    })
}

/// An error if this thread has been asked to stop.
pub fn check() -> Result<()> {
    if is_requested() { Err(Error::Interrupted) } else { Ok(()) }
}
