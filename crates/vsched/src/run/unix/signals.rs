//! Turns signals into requests to the run.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{
    SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
};
use vs_exec::environment::is_hangup_ignored;
use vs_runner::{Request, Stop};

#[derive(Default)]
pub(super) struct Signals {
    interrupt: Arc<AtomicBool>,
    terminate: Arc<AtomicBool>,
    suspend: Arc<AtomicBool>,
    is_stopping: bool,
}

impl Signals {
    pub(super) fn new() -> io::Result<Self> {
        let signals = Self::default();
        let mut flags = vec![
            (SIGINT, &signals.interrupt),
            (SIGQUIT, &signals.interrupt),
            (SIGTERM, &signals.terminate),
            (SIGTSTP, &signals.suspend),
        ];
        // Batch systems send these to warn that time is nearly up. By default they would kill
        // vsched and leave its jobs running.
        flags.extend(
            [SIGUSR1, SIGUSR2, SIGALRM, SIGXCPU].map(|signal| (signal, &signals.terminate)),
        );
        flags.extend((!is_hangup_ignored()).then_some((SIGHUP, &signals.terminate)));
        for (signal, flag) in flags {
            signal_hook::flag::register(signal, Arc::clone(flag))?;
        }
        // With this caught, a journal that passes `ulimit -f` is a failed write, and does not kill
        // this process.
        signal_hook::flag::register(SIGXFSZ, Arc::default())?;
        Ok(signals)
    }

    /// What has been asked for since the last call.
    pub(super) fn request(&mut self) -> Option<Request> {
        let [interrupt, terminate, suspend] = [&self.interrupt, &self.terminate, &self.suspend]
            .map(|flag| flag.swap(false, Ordering::Relaxed));
        if (interrupt || terminate) && !std::mem::replace(&mut self.is_stopping, true) {
            Some(Request::Stop(Stop::Politely))
        } else if interrupt {
            Some(Request::Stop(Stop::ByForce))
        } else {
            suspend.then_some(Request::Suspend)
        }
    }
}
