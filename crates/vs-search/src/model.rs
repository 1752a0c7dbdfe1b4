//! The problem as the methods see it: single jobs in topological order, in coarsest units.

use crate::packing::Packing;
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
    pub(crate) packing: Packing,
    /// One packed vector a job; zero if the job occupies nothing.
    pub(crate) demands: Vec<u64>,
    pub(crate) predecessors: Lists,
    pub(crate) successors: Lists,
    /// The capacity less the jobs that stay put. From `limit` on it is the peak, so all jobs fit.
    pub(crate) base: Steps,
    /// No schedule that ends later is valid.
    pub(crate) limit: u64,
    /// A makespan that needs no improving.
    pub(crate) enough: u64,
}

impl Model {
    pub(crate) fn len(&self) -> usize {
        self.durations.len()
    }

    #[inline]
    pub(crate) fn demand(&self, job: usize) -> &[u64] {
        &self.demands[job * self.packing.words()..][..self.packing.words()]
    }

    /// The jobs that each job waits for when time runs in `direction`.
    pub(crate) fn before(&self, direction: Direction) -> &Lists {
        if direction == Direction::Forward { &self.predecessors } else { &self.successors }
    }

    pub(crate) fn has_precedences(&self) -> bool {
        !self.predecessors.items.is_empty()
    }

    /// Whether a schedule stays valid when it is mirrored in time.
    pub(crate) fn is_reversible(&self) -> bool {
        self.base.len() == 1
            && self.releases.iter().all(|&release| release == 0)
            && self.deadlines.iter().all(|&deadline| deadline == NEVER)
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
