//! The helper that `srun` starts on a node: it supervises one command there, and reports back.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::messages;
use crate::task::{Ending, Task};
use crate::tuning::{GRACE, USUAL_INTERVAL};
use crate::watcher::Watcher;

/// Acts as the helper of [`Supervisor::slurm`](crate::Supervisor::slurm): runs the task that
/// `arguments` describe, and returns the status to exit with. It takes over this process's streams
/// and signals. If Slurm has given the step GPUs, their list is also put in `gpu_variable`.
///
/// # Errors
/// If the arguments are not a supervisor's, or the command cannot be started.
pub fn serve_step(arguments: &[String], gpu_variable: Option<&str>) -> io::Result<u8> {
    let foreign = || io::Error::other("these are not the arguments of a step");
    let [time, memory, command] = arguments else { return Err(foreign()) };
    let limits = messages::read_limits(time, memory).ok_or_else(foreign)?;

    let [is_signalled, is_told_to_stop] = [false; 2].map(|it| Arc::new(AtomicBool::new(it)));
    for signal in [SIGTERM, SIGINT, SIGHUP] {
        signal_hook::flag::register(signal, Arc::clone(&is_signalled))?;
    }
    let input_ended = Arc::clone(&is_told_to_stop);
    std::thread::spawn(move || {
        // An error means the same as the end: the supervisor is gone.
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        input_ended.store(true, Ordering::Relaxed);
    });

    let log = File::from(io::stderr().as_fd().try_clone_to_owned()?);
    let gpus = std::env::var("CUDA_VISIBLE_DEVICES").ok();
    let variables = gpu_variable.map(str::to_owned).zip(gpus).into_iter().collect();
    let mut watcher = Watcher::new(&[])?;
    writeln!(io::stdout(), "{}", messages::STARTED)?;
    watcher.start_shell(0, &Task { limits, ..Task::new(command, log).variables(variables) })?;
    let mut ended = loop {
        if let Some(ended) = watcher.wait(USUAL_INTERVAL).pop() {
            break ended;
        }
        if is_signalled.load(Ordering::Relaxed) || is_told_to_stop.load(Ordering::Relaxed) {
            watcher.stop(|_| Duration::ZERO, GRACE);
        }
    };
    // Slurm signals the command too, which may clean up and exit with 0 though its work is not
    // done. That must not count as success.
    if is_signalled.load(Ordering::Relaxed) && ended.ending == Ending::Exited {
        ended.ending = Ending::Stopped;
    }
    drop(watcher);
    writeln!(io::stdout(), "{}", messages::write_end(&ended))?;
    Ok(if ended.is_success() { 0 } else { (ended.exit_code as u8).max(1) })
}
