//! Work that runs without the GIL, and that Ctrl-C can reach.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use vs_solve::Observer;

use crate::errors::bad_input;

/// How long Ctrl-C can go unnoticed.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Default)]
pub(crate) struct Interrupt(AtomicBool);

impl Observer for Interrupt {
    fn should_stop(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Runs `work` on another thread, because Python handles signals only on its main one. A signal's
/// exception ends the work early, and comes back beside what the work returned.
pub(crate) fn interruptibly<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&Interrupt) -> PyResult<T> + Send,
) -> PyResult<(T, Option<PyErr>)> {
    let interrupt = &Interrupt::default();
    py.detach(|| {
        std::thread::scope(|scope| {
            let ((sender, receiver), mut signal) = (mpsc::channel(), None);
            scope.spawn(move || drop(sender.send(work(interrupt))));
            loop {
                match receiver.recv_timeout(SIGNAL_INTERVAL) {
                    Ok(Ok(done)) => return Ok((done, signal)),
                    Ok(Err(error)) => return Err(signal.unwrap_or(error)),
                    Err(RecvTimeoutError::Timeout) => {
                        signal = signal.or_else(|| Python::attach(|py| py.check_signals()).err());
                        interrupt.0.store(signal.is_some(), Ordering::Relaxed);
                    }
                    Err(error) => return Err(PyRuntimeError::new_err(error.to_string())),
                }
            }
        })
    })
}

/// A pool for one call, since a shared one would have no threads in a forked process.
pub(crate) fn threads_of(count: Option<usize>) -> PyResult<rayon::ThreadPool> {
    rayon::ThreadPoolBuilder::new().num_threads(count.unwrap_or(0)).build().map_err(bad_input)
}
