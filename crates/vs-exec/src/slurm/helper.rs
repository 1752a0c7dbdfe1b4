//! The helper that `srun` starts on a node: it supervises one command there, and reports back.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGTERM};

use super::messages;
use crate::offer::GPU_VARIABLE;
use crate::receipts::write_receipt;
use crate::task::Ending;
use crate::tuning::{GRACE, SHORTEST_INTERVAL, SLURM_SIGNAL_LAG, USUAL_INTERVAL};
use crate::watcher::Watcher;

/// Acts as the helper of [`Srun`](crate::Srun): runs the task that
/// `arguments` describe, and returns the status to exit with. It takes over this process's streams
/// and signals. If Slurm has given the step GPUs, their list is also put in `gpu_variable`.
///
/// # Errors
/// If the arguments are not a launcher's, or the command cannot be started.
pub fn serve_step(arguments: &[OsString], gpu_variable: &str) -> io::Result<u8> {
    let log = File::from(io::stderr().as_fd().try_clone_to_owned()?);
    let (key, mut task) = messages::read_task(arguments, log)
        .ok_or_else(|| io::Error::other("these are not the arguments of a step"))?;
    task.variables.extend(std::env::var(GPU_VARIABLE).map(|gpus| (gpu_variable.to_owned(), gpus)));

    let [is_signalled, is_forewarned, is_told_to_stop] =
        [false; 3].map(|it| Arc::new(AtomicBool::new(it)));
    for signal in [SIGTERM, SIGINT, SIGHUP] {
        signal_hook::flag::register(signal, Arc::clone(&is_signalled))?;
    }
    signal_hook::flag::register(SIGCONT, Arc::clone(&is_forewarned))?;
    let input_ended = Arc::clone(&is_told_to_stop);
    std::thread::spawn(move || {
        // An error means the same as the end: the launcher is gone.
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        input_ended.store(true, Ordering::Relaxed);
    });

    // This process outlives a launcher that is killed, and knows better than a shell how the task ended.
    let receipts = task.receipts.take();
    let mut watcher = Watcher::new(&[])?;
    writeln!(io::stdout(), "{}", messages::STARTED)?;
    watcher.start_task(key, &task)?;
    let mut ended = loop {
        if let Some(ended) = watcher.wait(USUAL_INTERVAL).pop() {
            break ended;
        }
        if is_signalled.load(Ordering::Relaxed) || is_told_to_stop.load(Ordering::Relaxed) {
            watcher.stop(|_| Duration::ZERO, GRACE);
        }
    };
    // Slurm signals the command too, which may clean up and exit with 0 though its work is not
    // done. That must not count as success. The command may get its SIGTERM before this process does,
    // but Slurm sends SIGCONT to all of them first.
    let ended_at = Instant::now();
    while is_forewarned.load(Ordering::Relaxed)
        && !is_signalled.load(Ordering::Relaxed)
        && ended_at.elapsed() < SLURM_SIGNAL_LAG
    {
        std::thread::sleep(SHORTEST_INTERVAL);
    }
    if is_signalled.load(Ordering::Relaxed) && ended.ending == Ending::Exited {
        ended.ending = Ending::Stopped;
    }
    drop(watcher);
    if ended.ending == Ending::Exited
        && let Some(path) = receipts
    {
        // This node may not share the folder, and the launcher hears of the end below.
        let _ = write_receipt(&path, key, ended.exit_code);
    }
    writeln!(io::stdout(), "{}", messages::write_end(&ended))?;
    Ok(if ended.is_success() { 0 } else { (ended.exit_code as u8).max(1) })
}
