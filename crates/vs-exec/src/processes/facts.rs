//! What every system can say of a process.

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
    pub resident: u64,
    /// The most that it has ever held, where the system keeps that.
    pub peak: u64,
}
