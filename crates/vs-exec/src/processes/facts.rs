//! What every system can say of a process.

use std::time::Duration;

use nix::unistd::Pid;

/// An entry in the list of processes. A later process with the same id is another entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Listed {
    pub pid: Pid,
    pub incarnation: u64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Process {
    pub parent: Pid,
    pub session: Pid,
    /// Rises with the time of its start, and differs between boots.
    pub birth: u64,
}

/// In bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Memory {
    /// What it holds, without the pages of files, which the kernel takes back when it needs room.
    pub held: u64,
    /// Those pages.
    pub of_files: u64,
    /// The most of both that it has ever had, where the system keeps that.
    pub peak: u64,
}

/// What a process has done so far, with the children that it has waited for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Activity {
    pub parent: Pid,
    /// Whether it runs, or waits for a core or a disk.
    pub is_running: bool,
    pub cpu_time: Duration,
    /// In bytes.
    pub read: u64,
    pub written: u64,
    /// How long it sleeps in all, if it is the program `sleep`.
    pub pause: Option<Duration>,
}

/// The time that a process with these arguments sleeps for, if it is the program `sleep`.
pub(super) fn pause_of<'a>(mut arguments: impl Iterator<Item = &'a str>) -> Option<Duration> {
    if arguments.next()?.rsplit('/').next() != Some("sleep") {
        return None;
    }
    let length = |argument: &str| {
        let (number, unit) = match argument.strip_suffix('m') {
            Some(minutes) => (minutes, 60.0),
            None => (argument.trim_end_matches('s'), 1.0),
        };
        Duration::try_from_secs_f32(number.parse::<f32>().ok()? * unit).ok()
    };
    arguments.try_fold(Duration::ZERO, |sum, argument| sum.checked_add(length(argument)?))
}
