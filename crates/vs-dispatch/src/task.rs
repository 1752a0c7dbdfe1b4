//! The plain values that callers hand to a dispatcher, and get from it.

use std::fmt;

use vs_core::{Amount, JobId, Time};

/// A job to [`add`](crate::Dispatcher::add). Only its demand is required.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Task<'a> {
    pub(crate) demand: &'a [Amount],
    pub(crate) estimate: Option<Time>,
    pub(crate) after: &'a [JobId],
    pub(crate) release: Time,
    pub(crate) deadline: Option<Time>,
    pub(crate) class: Option<u32>,
    pub(crate) priority: i32,
    pub(crate) count: u32,
}

impl<'a> Task<'a> {
    /// A job that holds one amount of each resource, in order, while it runs.
    pub fn new(demand: &'a [Amount]) -> Self {
        Self {
            demand,
            estimate: None,
            after: &[],
            release: Time::ZERO,
            deadline: None,
            class: None,
            priority: 0,
            count: 1,
        }
    }

    /// How long it is thought to run. Without this, it is taken to be like the others of its
    /// [`class`](Self::class), or like all others.
    pub fn estimate(self, estimate: Time) -> Self {
        Self { estimate: Some(estimate), ..self }
    }

    /// Starts only once these jobs are done.
    pub fn after(self, after: &'a [JobId]) -> Self {
        Self { after, ..self }
    }

    /// Starts no earlier than `release`.
    pub fn release(self, release: Time) -> Self {
        Self { release, ..self }
    }

    /// Should have ended by `deadline`. That makes it, and what it waits for, urgent. It still
    /// runs if it is late.
    pub fn deadline(self, deadline: Time) -> Self {
        Self { deadline: Some(deadline), ..self }
    }

    /// Any number that similar jobs share, such as calls of one function. As they end, they correct
    /// the estimates of the others. The jobs of one [`count`](Self::count) are a class without this.
    pub fn class(self, class: u32) -> Self {
        Self { class: Some(class), ..self }
    }

    /// Once ready, it goes before every job of a lower priority. The default is 0.
    pub fn priority(self, priority: i32) -> Self {
        Self { priority, ..self }
    }

    /// Stands for `count` identical jobs with consecutive ids, at least one.
    pub fn count(self, count: u32) -> Self {
        Self { count, ..self }
    }
}

/// Where a job stands, as of the latest time that the dispatcher was given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum State {
    /// It waits for another job, or for its release.
    Waiting,
    /// It waits only for room.
    Ready,
    /// It holds its demand.
    Running,
    /// It has ended well.
    Done,
    /// It has ended badly.
    Failed,
    /// The caller has withdrawn it.
    Cancelled,
    /// It waits, directly or not, for a job that has failed or been cancelled.
    RuledOut,
}

impl fmt::Display for State {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Waiting => "waiting",
            Self::Ready => "ready",
            Self::Running => "running",
            Self::Done => "done",
            Self::Failed => "failed",
            Self::Cancelled => "cancelled",
            Self::RuledOut => "ruled out",
        })
    }
}

/// The caller's word on a job that [`start_if`](crate::Dispatcher::start_if) proposes. It holds
/// for that call only.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// The job starts.
    Start,
    /// This job does not start.
    Pass,
    /// No job with this demand starts, say because no single device or node has room for it.
    /// Once such a job has waited too long, no others start until it does or nothing runs.
    PassAlike,
    /// No more jobs start.
    Stop,
}

/// How a dispatcher chooses among the ready jobs that fit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// Weighs how long a job's chain is against how well it fills the free room, keeps room for
    /// large jobs, and learns from the jobs that end.
    #[default]
    Auto,
    /// The job with the longest estimated chain. A simple rule to compare with.
    CriticalPath,
    /// The job that was added first. A simple rule to compare with.
    InputOrder,
}

impl Policy {
    /// Every policy.
    pub const ALL: &[Self] = &[Self::Auto, Self::CriticalPath, Self::InputOrder];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::CriticalPath => "critical-path",
            Self::InputOrder => "input-order",
        }
    }

    /// The policy with this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|policy| policy.name() == name)
    }
}
