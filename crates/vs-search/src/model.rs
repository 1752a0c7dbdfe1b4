//! The problem as the methods see it: single jobs in topological order, in coarsest units.

use crate::packed::Packing;
use crate::steps::Steps;

/// Stands for no deadline.
pub(crate) const NEVER: u64 = u64::MAX;

/// Which way time runs. Backward, a job's successors come first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub(crate) fn opposite(self) -> Self {
        if self == Self::Forward { Self::Backward } else { Self::Forward }
    }
}

#[derive(Default)]
pub(crate) struct Model {
    pub(crate) durations: Vec<u64>,
    pub(crate) releases: Vec<u64>,
    /// The latest end that the job's own deadline and its fixed successors allow.
    pub(crate) deadlines: Vec<u64>,
    pub(crate) layout: Packing,
    /// One packed vector a job; zero if the job occupies nothing.
    pub(crate) demands: Vec<u64>,
    pub(crate) predecessors: Lists,
    pub(crate) successors: Lists,
    /// The capacity less the jobs that stay put. From `horizon` on it is the peak, so all jobs fit.
    pub(crate) base: Steps,
    /// No schedule that ends later is valid.
    pub(crate) horizon: u64,
    /// A makespan that needs no improving, since a bound or a job that stays put ends no sooner.
    pub(crate) good_enough: u64,
    /// Whether it stands for the whole instance, and not just for the ending of a schedule.
    pub(crate) is_whole: bool,
}

impl Model {
    pub(crate) fn len(&self) -> usize {
        self.durations.len()
    }

    #[inline]
    pub(crate) fn demand(&self, job: usize) -> &[u64] {
        &self.demands[job * self.layout.words()..][..self.layout.words()]
    }

    /// The jobs that each job waits for when time runs in `direction`.
    pub(crate) fn before(&self, direction: Direction) -> &Lists {
        if direction == Direction::Forward { &self.predecessors } else { &self.successors }
    }

    pub(crate) fn has_precedences(&self) -> bool {
        !self.predecessors.items.is_empty()
    }

    pub(crate) fn has_deadlines(&self) -> bool {
        self.deadlines.iter().any(|&deadline| deadline != NEVER)
    }

    /// Whether `job` takes both time and some resource.
    pub(crate) fn occupies(&self, job: usize) -> bool {
        self.demand(job).iter().any(|&word| word != 0)
    }

    /// The last job before `job` that differs from it in nothing. Such *twins* can swap places in
    /// any plan, so an exact search need try only one of their orders.
    pub(crate) fn earlier_twin(&self, job: usize) -> Option<usize> {
        let traits = |job: usize| {
            let times = (self.durations[job], self.releases[job], self.deadlines[job]);
            (times, self.demand(job), self.predecessors.of(job), self.successors.of(job))
        };
        (0..job).rfind(|&other| traits(other) == traits(job))
    }

    /// Whether the room changes before the horizon, with the capacity or with jobs that stay put.
    pub(crate) fn has_changing_room(&self) -> bool {
        self.base.spans(self.horizon).nth(1).is_some()
    }

    /// Whether a schedule stays valid when it is mirrored in time.
    pub(crate) fn is_reversible(&self) -> bool {
        self.base.len() == 1
            && self.releases.iter().all(|&release| release == 0)
            && !self.has_deadlines()
    }

    pub(crate) fn is_bin_packing(&self) -> bool {
        !self.has_precedences() && self.durations.iter().all(|&d| d == 1) && self.is_reversible()
    }

    pub(crate) fn plan(&self, starts: Vec<u64>) -> Plan {
        let ends = starts.iter().zip(&self.durations).map(|(start, duration)| start + duration);
        Plan { makespan: ends.max().unwrap_or(0), starts }
    }
}

/// A valid schedule of a model.
#[derive(Clone)]
pub(crate) struct Plan {
    pub(crate) starts: Vec<u64>,
    pub(crate) makespan: u64,
}

/// A list of jobs for each job.
#[derive(Default)]
pub(crate) struct Lists {
    /// Where each list begins, and then the number of items.
    pub(crate) offsets: Vec<usize>,
    pub(crate) items: Vec<u32>,
}

impl Lists {
    #[inline]
    pub(crate) fn of(&self, job: usize) -> &[u32] {
        &self.items[self.offsets[job]..self.offsets[job + 1]]
    }

    /// The highest of `values` over the list of `job`, and at least `least`.
    #[inline]
    pub(crate) fn highest(&self, job: usize, values: &[u64], least: u64) -> u64 {
        self.of(job).iter().fold(least, |most, &other| most.max(values[other as usize]))
    }
}
