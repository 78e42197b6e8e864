//! Shows on a terminal that a long run is alive.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use panelfx::Progress;

/// A run that ends sooner shows no progress.
const PATIENCE: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(120);

/// Runs `job`, and if it takes long shows the time gone, or a bar once it reports its progress.
pub(crate) fn watch<T>(quiet: bool, job: impl FnOnce(Progress<'_>) -> T) -> T {
    if quiet || !std::io::stderr().is_terminal() {
        return job(&|_, _| {});
    }
    let (bar, (finish, finished)) = (ProgressBar::hidden(), mpsc::channel::<()>());
    let style = |template| {
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
    };
    std::thread::scope(|scope| {
        let bar = &bar;
        scope.spawn(move || {
            let mut wait = PATIENCE;
            while finished.recv_timeout(std::mem::replace(&mut wait, REDRAW))
                == Err(RecvTimeoutError::Timeout)
            {
                bar.set_style(style(if bar.position() > 0 {
                    "{wide_bar} {percent}%, {eta} left"
                } else {
                    "{spinner} working, {elapsed}"
                }));
                if bar.is_hidden() {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                bar.tick();
            }
            bar.finish_and_clear();
        });
        let _finish_on_return = finish;
        job(&|done, total| {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
        })
    })
}
