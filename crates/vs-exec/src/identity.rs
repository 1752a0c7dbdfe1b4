//! Processes in a form that can be stored, and recognised later by another process.

use nix::unistd::{Pid, gethostname};

use crate::processes::ProcessTable;

/// The first process of a session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Leader {
    /// Its process id, which is also that of its group and its session.
    pub pid: i32,
    /// Tells it from any other process that has the same id, before or after a reboot.
    pub birth: u64,
}

/// A process on one of several machines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity {
    /// The name of its machine.
    pub host: String,
    /// Tells containers on one machine apart, each of which numbers processes in its own way.
    pub namespace: String,
    /// Its process id.
    pub pid: i32,
    /// As that of a [`Leader`].
    pub birth: u64,
}

impl Identity {
    /// That of the present process.
    pub fn own() -> Self {
        let namespace = std::fs::read_link("/proc/self/ns/pid").unwrap_or_default();
        Self {
            host: gethostname().unwrap_or_default().to_string_lossy().into_owned(),
            namespace: namespace.to_string_lossy().into_owned(),
            pid: Pid::this().as_raw(),
            birth: ProcessTable::new().describe(Pid::this()).map_or(0, |this| this.birth),
        }
    }

    /// Whether it still exists; `None` if that cannot be seen from here.
    pub fn is_alive(&self) -> Option<bool> {
        let own = Self::own();
        if (&own.host, &own.namespace) != (&self.host, &self.namespace) {
            return None;
        }
        let (mut table, pid) = (ProcessTable::new(), Pid::from_raw(self.pid));
        let is_same = table.describe(pid).is_some_and(|process| process.birth == self.birth);
        Some(is_same && table.memory(pid).is_some())
    }
}
