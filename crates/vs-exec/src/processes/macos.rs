//! Processes as `sysinfo` shows them.

use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

use nix::unistd::{Pid, getsid};
use sysinfo::{ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, System, UpdateKind};

use super::facts::{Activity, Listed, Memory, Process, pause_of};

pub(crate) struct ProcessTable {
    system: System,
    buffer: Vec<u8>,
}

impl ProcessTable {
    pub(crate) fn new() -> Self {
        Self { system: System::new(), buffer: Vec::new() }
    }

    pub(crate) fn list(&mut self) -> Vec<Listed> {
        let nothing = ProcessRefreshKind::nothing().without_tasks();
        self.system.refresh_processes_specifics(ProcessesToUpdate::All, true, nothing);
        let listed = |process: &sysinfo::Process| Listed {
            pid: Pid::from_raw(process.pid().as_u32() as i32),
            incarnation: process.start_time(),
        };
        self.system.processes().values().map(listed).collect()
    }

    pub(crate) fn describe(&mut self, pid: Pid) -> Option<Process> {
        let process = self.refresh(pid, ProcessRefreshKind::nothing())?;
        Some(Process {
            parent: Pid::from_raw(process.parent().map_or(0, |parent| parent.as_u32() as i32)),
            session: getsid(Some(pid)).ok()?,
            birth: process.start_time(),
        })
    }

    pub(crate) fn activity(&mut self, pid: Pid) -> Option<Activity> {
        let wanted = ProcessRefreshKind::nothing().with_cpu().with_disk_usage();
        let process = self.refresh(pid, wanted.with_cmd(UpdateKind::Always))?;
        Some(Activity {
            parent: Pid::from_raw(process.parent().map_or(0, |parent| parent.as_u32() as i32)),
            // macOS calls every process runnable that is neither stopped nor ended.
            is_running: false,
            cpu_time: Duration::from_millis(process.accumulated_cpu_time()),
            read: process.disk_usage().total_read_bytes,
            written: process.disk_usage().total_written_bytes,
            pause: pause_of(process.cmd().iter().map(|it| it.to_str().unwrap_or_default())),
        })
    }

    /// The `NAME=value` entries that it started with, each ended by a zero byte.
    pub(crate) fn environment(&mut self, pid: Pid) -> Option<&[u8]> {
        let wanted = ProcessRefreshKind::nothing().with_environ(UpdateKind::Always);
        let entries = self.refresh(pid, wanted)?.environ().iter();
        self.buffer = entries.flat_map(|entry| [entry.as_bytes(), b"\0"].concat()).collect();
        Some(&self.buffer)
    }

    /// `None` if it has ended, even if nobody has collected its status yet.
    pub(crate) fn memory(&mut self, pid: Pid) -> Option<Memory> {
        let process = self.refresh(pid, ProcessRefreshKind::nothing().with_memory())?;
        let memory = Memory { held: process.memory(), of_files: 0, peak: process.memory() };
        (process.status() != ProcessStatus::Zombie).then_some(memory)
    }

    /// macOS does not say how pages are shared, so this is all that it holds.
    pub(crate) fn proportional_memory(&mut self, pid: Pid) -> Option<u64> {
        Some(self.memory(pid)?.held)
    }

    fn refresh(&mut self, pid: Pid, wanted: ProcessRefreshKind) -> Option<&sysinfo::Process> {
        let pid = sysinfo::Pid::from_u32(pid.as_raw() as u32);
        let only = ProcessesToUpdate::Some(&[pid]);
        self.system.refresh_processes_specifics(only, true, wanted.without_tasks());
        self.system.process(pid)
    }
}
