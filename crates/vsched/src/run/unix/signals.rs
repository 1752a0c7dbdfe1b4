//! Turns signals into requests to the run.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{
    SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
};
use vs_runner::Request;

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
        flags.extend((!is_under_nohup()).then_some((SIGHUP, &signals.terminate)));
        for (signal, flag) in flags {
            signal_hook::flag::register(signal, Arc::clone(flag))?;
        }
        // With this caught, a journal that passes `ulimit -f` is a failed write, and does not kill
        // this process.
        signal_hook::flag::register(SIGXFSZ, Arc::default())?;
        Ok(signals)
    }

    /// What has been asked for since the last call.
    pub(super) fn request(&mut self) -> Request {
        let [interrupt, terminate, suspend] = [&self.interrupt, &self.terminate, &self.suspend]
            .map(|flag| flag.swap(false, Ordering::Relaxed));
        if (interrupt || terminate) && !std::mem::replace(&mut self.is_stopping, true) {
            Request::Stop
        } else if interrupt {
            Request::Kill
        } else if suspend {
            Request::Suspend
        } else {
            Request::GoOn
        }
    }
}

/// Whether SIGHUP is ignored, as under `nohup`. Without `/proc`, it is taken to be so unless
/// standard error is a terminal.
fn is_under_nohup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.map_or_else(|| !io::stderr().is_terminal(), |mask| mask & (1 << (SIGHUP - 1)) != 0)
}
