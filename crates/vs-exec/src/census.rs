//! Finds out which of the machine's processes belong to which task.
//!
//! A process belongs to a task if any of three things holds, since each alone can be escaped:
//! it is in the task's session; its environment has the launcher's [`Mark`], whose value is the
//! task's key; or its parent belongs to the task. So `setsid daemon &` is found by the mark,
//! and `env -i sleep 9 &` by its session. A process is judged once, when it is first seen.

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, SystemTime};

use nix::unistd::Pid;
use rustc_hash::FxHashMap;

use crate::processes::{Listed, Memory, Process, ProcessTable};
use crate::tuning::{PAUSE_PER_MEMBER, PAUSE_PER_PROCESS};

/// A random number that all processes of one launcher carry in their environment.
/// Store it before the first start, to find them again after a crash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark(pub u64);

impl Mark {
    pub(crate) fn random() -> Self {
        Self(RandomState::new().hash_one((std::process::id(), SystemTime::now())))
    }

    /// The name of the variable that holds a task's key. The mark is part of the name, so
    /// that a launcher within a task adds its own variable and does not replace this one.
    pub(crate) fn variable(self) -> String {
        format!("VSCHED_RUN_{self}")
    }
}

impl fmt::Display for Mark {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:016X}", self.0)
    }
}

/// What the caller calls one start of a task.
pub(crate) type Key = u64;

/// A living process of a task.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub pid: Pid,
    pub birth: u64,
    pub memory: Memory,
}

pub(crate) struct Census {
    pub table: ProcessTable,
    /// The mark's variable and an equals sign.
    prefix: String,
    /// A process born before this cannot be ours.
    earliest_birth: u64,
    /// The task and the birth of every process at the last census, or `None` for a stranger.
    owners: FxHashMap<Listed, Option<(Key, u64)>>,
}

impl Census {
    /// For tasks that this process will start.
    pub(crate) fn of_new_tasks(mark: Mark) -> Self {
        let mut census = Self::of_old_tasks(mark);
        census.earliest_birth = census.table.describe(Pid::this()).map_or(0, |this| this.birth);
        census
    }

    /// For tasks that an earlier process started.
    pub(crate) fn of_old_tasks(mark: Mark) -> Self {
        let prefix = format!("{}=", mark.variable());
        Self { table: ProcessTable::new(), prefix, earliest_birth: 0, owners: FxHashMap::default() }
    }

    /// The living processes of each task that has any, the oldest first. `sessions` gives the task of each session.
    pub(crate) fn take(&mut self, sessions: &FxHashMap<Pid, Key>) -> FxHashMap<Key, Vec<Member>> {
        let (known, mut newcomers) = (std::mem::take(&mut self.owners), Vec::new());
        let mut ours = FxHashMap::default();
        for listed in self.table.list() {
            if let Some(&owner) = known.get(&listed) {
                self.owners.insert(listed, owner);
                ours.extend(owner.map(|owner| (listed.pid, owner)));
            } else if let Some(process) = self.table.describe(listed.pid) {
                newcomers.push((listed, process));
            }
        }
        // Parents are judged first, so that their children can be known by them.
        newcomers.sort_by_key(|(listed, process)| (process.birth, listed.pid));
        for (listed, process) in newcomers {
            let of_parent = ours.get(&process.parent).map(|&(key, _)| key);
            let by_kin = sessions.get(&process.session).copied().or(of_parent);
            let verdict = by_kin.map(Some).or_else(|| self.owner_by_mark(listed.pid, process));
            if let Some(owner) = verdict {
                let owner = owner.map(|key| (key, process.birth));
                self.owners.insert(listed, owner);
                ours.extend(owner.map(|owner| (listed.pid, owner)));
            }
        }
        ours.remove(&Pid::this());
        let mut members = FxHashMap::<Key, Vec<Member>>::default();
        for (pid, (owner, birth)) in ours {
            if let Some(memory) = self.table.memory(pid) {
                members.entry(owner).or_default().push(Member { pid, birth, memory });
            }
        }
        members.values_mut().for_each(|all| all.sort_by_key(|member| (member.birth, member.pid)));
        members
    }

    /// How long to pause after a census of this size, to keep its share of a core small.
    pub(crate) fn least_pause(&self) -> Duration {
        let members = self.owners.values().flatten().count();
        PAUSE_PER_PROCESS * self.owners.len() as u32 + PAUSE_PER_MEMBER * members as u32
    }

    /// The task that the mark in a process's environment names, or `Some(None)` for a stranger.
    /// `None` if that cannot be told yet: the environment is empty for a moment during `exec`.
    fn owner_by_mark(&mut self, pid: Pid, process: Process) -> Option<Option<Key>> {
        if process.birth < self.earliest_birth {
            return Some(None);
        }
        let Some(environment) = self.table.environment(pid) else { return Some(None) };
        let mut entries = environment.split(|&byte| byte == 0);
        let value = entries.find_map(|entry| entry.strip_prefix(self.prefix.as_bytes()));
        let key = value.and_then(|value| str::from_utf8(value).ok()?.parse().ok());
        (!environment.is_empty()).then_some(key)
    }
}
