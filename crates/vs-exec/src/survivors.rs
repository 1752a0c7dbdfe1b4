//! Ends what an earlier supervisor left running when it was killed.
//!
//! A stored process id proves nothing, since the system reuses ids. A process counts as a survivor only
//! if it carries the mark, is a leader with the stored time of birth, or is kin to one of those.

use std::io;
use std::thread::sleep;
use std::time::Instant;

use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, getsid};
use rustc_hash::FxHashMap;

use crate::census::{Census, Mark, Serial};
use crate::slurm::steps;
use crate::task::Leader;
use crate::tuning::{GRACE, HOPELESS, SHORTEST_INTERVAL};

/// Ends the processes of the supervisor that had `mark`, politely and then by force, and returns once
/// they are gone, saying whether there were any. `leaders` are those of its tasks that were not seen to
/// end. If it `used_slurm`, its steps are ended too, in whichever allocation they are.
///
/// # Errors
/// If a process or a step cannot be ended, or Slurm cannot be asked.
pub fn end_survivors(mark: Mark, leaders: &[Leader], used_slurm: bool) -> io::Result<bool> {
    // Steps come first, since ending their `srun` would kill them with no warning. They come last too,
    // since a surviving `srun` may have started its step in between.
    let end_steps = || if used_slurm { steps::end_surviving(mark) } else { Ok(false) };
    Ok(end_steps()? | end_processes(mark, leaders)? | end_steps()?)
}

fn end_processes(mark: Mark, leaders: &[Leader]) -> io::Result<bool> {
    let mut sessions = proven_sessions(mark, leaders);
    let mut census = Census::of_old_tasks(mark);
    let mut asked_at: Option<Instant> = None;
    loop {
        let found = census.take(&sessions);
        // An empty session is forgotten, since the system may give its id to a stranger.
        sessions.retain(|_, serial| found.contains_key(serial));
        let pids: Vec<Pid> = found.values().flatten().map(|member| member.pid).collect();
        let Some(first) = pids.first() else { return Ok(asked_at.is_some()) };
        let signals: &[Signal] = match asked_at.map(|at| at.elapsed()) {
            None => &[Signal::SIGTERM, Signal::SIGCONT],
            Some(waited) if waited < GRACE => &[],
            Some(waited) if waited < GRACE + HOPELESS => &[Signal::SIGKILL],
            Some(_) => return Err(io::Error::other(format!("process {first} does not end"))),
        };
        asked_at.get_or_insert_with(Instant::now);
        for &signal in signals {
            // A failure is ignored: the process has ended, or else the error above will name it
            // once the wait is over.
            pids.iter().for_each(|&pid| _ = kill(pid, signal));
        }
        sleep(SHORTEST_INTERVAL);
    }
}

/// The sessions of those `leaders` that are still alive, or in which a process has the mark.
fn proven_sessions(mark: Mark, leaders: &[Leader]) -> FxHashMap<Pid, Serial> {
    let mut census = Census::of_old_tasks(mark);
    let marked = census.take(&FxHashMap::default()).into_values().flatten();
    let marked: Vec<Pid> = marked.filter_map(|member| getsid(Some(member.pid)).ok()).collect();
    let is_proven = |leader: &&Leader| {
        let pid = Pid::from_raw(leader.pid);
        marked.contains(&pid)
            || census.table.describe(pid).is_some_and(|it| it.birth == leader.birth)
    };
    // The serial numbers of these tasks were not stored, so they get new ones from the top of the
    // range, where no real task's can be.
    let serials = (0..=Serial::MAX).rev();
    leaders.iter().filter(is_proven).map(|leader| Pid::from_raw(leader.pid)).zip(serials).collect()
}
