//! The table of jobs: what each demands, how long it may take, and where it stands.

use std::ops::{Index, IndexMut};

use vs_core::{Amount, JobId, ResourceId, Time};
use vs_pick::{prefetch, prefetch_all};

use crate::estimates::{Class, Given};
use crate::task::State;

/// A [`State`], with the distinctions that callers do not see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum JobPhase {
    /// It waits for another job.
    Blocked,
    /// It waits for its release.
    Early,
    /// The chooser may pick it.
    Ready,
    /// It is ready, but out of the window: the caller has passed it, or it cannot start for now.
    SetAside,
    Running,
    Done,
    Failed,
    Cancelled,
    RuledOut,
}

impl JobPhase {
    pub(crate) fn state(self) -> State {
        match self {
            Self::Blocked | Self::Early => State::Waiting,
            Self::Ready | Self::SetAside => State::Ready,
            Self::Running => State::Running,
            Self::Done => State::Done,
            Self::Failed => State::Failed,
            Self::Cancelled => State::Cancelled,
            Self::RuledOut => State::RuledOut,
        }
    }

    /// Whether the job has yet to start, and can.
    pub(crate) fn is_pending(self) -> bool {
        matches!(self, Self::Blocked | Self::Early | Self::Ready | Self::SetAside)
    }

    pub(crate) fn is_unstarted(self) -> bool {
        self.is_pending() || self == Self::RuledOut
    }

    pub(crate) fn is_unfinished(self) -> bool {
        self.is_pending() || self == Self::Running
    }

    /// Whether the jobs that wait for this one are ruled out.
    pub(crate) fn is_lost(self) -> bool {
        matches!(self, Self::Failed | Self::Cancelled | Self::RuledOut)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Job {
    /// The caller's estimate.
    pub given: Given,
    /// The estimate as corrected at the last ranking.
    pub estimate: Time,
    pub demand: DemandId,
    pub class: Class,
    pub priority: i32,
    /// Its estimate plus the longest chain that follows it.
    pub tail: f32,
    /// Orders the jobs of one priority: the lower, the more urgent.
    pub place: u32,
    /// The largest share of any resource that it takes. Set when it becomes ready, as is `kind`.
    pub size: f32,
    pub kind: u32,
    /// While it runs, its position among the pool's runs.
    pub run: u32,
    pub phase: JobPhase,
    /// Whether it is in [`Jobs::listed`].
    pub is_listed: bool,
}

impl Job {
    pub(crate) fn new(given: Given, demand: DemandId, class: Class, priority: i32) -> Self {
        Self {
            given,
            estimate: Time::ZERO,
            demand,
            class,
            priority,
            tail: 0.0,
            place: 0,
            size: 0.0,
            kind: 0,
            run: 0,
            // `Done` is in no count, so the move to its first real phase counts the job in.
            phase: JobPhase::Done,
            is_listed: false,
        }
    }
}

/// A row of [`Demands`]. A row never changes, so a new demand takes a new row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct DemandId(u32);

/// The amounts above zero that a job holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Demand<'a> {
    resources: &'a [ResourceId],
    pub amounts: &'a [Amount],
}

impl<'a> Demand<'a> {
    #[inline]
    pub(crate) fn iter(self) -> impl ExactSizeIterator<Item = (ResourceId, Amount)> + Clone + 'a {
        self.resources.iter().copied().zip(self.amounts.iter().copied())
    }

    #[inline]
    pub(crate) fn fits(self, room: &[Amount]) -> bool {
        self.iter().all(|(resource, amount)| amount <= room[resource.index()])
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Demands {
    /// Where each row begins, and where the last one ends.
    offsets: Vec<usize>,
    resources: Vec<ResourceId>,
    amounts: Vec<Amount>,
}

impl Default for Demands {
    fn default() -> Self {
        Self { offsets: vec![0], resources: Vec::new(), amounts: Vec::new() }
    }
}

impl Demands {
    pub(crate) fn push(&mut self, demand: impl Iterator<Item = (ResourceId, Amount)>) -> DemandId {
        for (resource, amount) in without_zeros(demand) {
            self.resources.push(resource);
            self.amounts.push(amount);
        }
        self.offsets.push(self.amounts.len());
        DemandId(self.offsets.len() as u32 - 2)
    }

    #[inline]
    pub(crate) fn get(&self, DemandId(row): DemandId) -> Demand<'_> {
        let range = self.offsets[row as usize]..self.offsets[row as usize + 1];
        Demand { resources: &self.resources[range.clone()], amounts: &self.amounts[range] }
    }

    #[inline]
    pub(crate) fn prefetch_offset(&self, DemandId(row): DemandId) {
        prefetch(&self.offsets[row as usize]);
    }

    #[inline]
    pub(crate) fn prefetch_row(&self, row: DemandId) {
        let Demand { resources, amounts } = self.get(row);
        prefetch_all(resources);
        prefetch_all(amounts);
    }
}

pub(crate) fn without_zeros(
    demand: impl Iterator<Item = (ResourceId, Amount)>,
) -> impl Iterator<Item = (ResourceId, Amount)> {
    demand.filter(|&(_, amount)| amount > Amount::ZERO)
}

/// A full vector of amounts, each with its resource.
pub(crate) fn by_resource(
    amounts: &[Amount],
) -> impl Iterator<Item = (ResourceId, Amount)> + Clone {
    (0..).map(ResourceId).zip(amounts.iter().copied())
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Jobs {
    records: Vec<Job>,
    pub demands: Demands,
    /// By job id, up to the last job that has a release.
    releases: Vec<Time>,
    /// By job id, up to the last job that has a deadline.
    deadlines: Vec<Option<Time>>,
    /// Every unfinished job, and those that have ended since the last ranking. A dispatcher that
    /// lives long thus ranks only what is left.
    pub listed: Vec<JobId>,
}

impl Jobs {
    pub(crate) fn len(&self) -> usize {
        self.records.len()
    }

    pub(crate) fn reserve(&mut self, jobs: usize) {
        self.records.reserve(jobs);
        self.listed.reserve(jobs);
    }

    pub(crate) fn get(&self, job: JobId) -> Option<&Job> {
        self.records.get(job.index())
    }

    pub(crate) fn push(&mut self, job: Job, release: Time, deadline: Option<Time>) {
        let id = JobId(self.records.len() as u32);
        self.records.push(job);
        if release > Time::ZERO {
            self.releases.resize(id.index(), Time::ZERO);
            self.releases.push(release);
        }
        if deadline.is_some() {
            self.deadlines.resize(id.index(), None);
            self.deadlines.push(deadline);
        }
    }

    #[inline]
    pub(crate) fn demand(&self, job: JobId) -> Demand<'_> {
        self.demands.get(self[job].demand)
    }

    pub(crate) fn release(&self, job: JobId) -> Time {
        self.releases.get(job.index()).copied().unwrap_or_default()
    }

    pub(crate) fn deadline(&self, job: JobId) -> Option<Time> {
        self.deadlines.get(job.index()).copied().flatten()
    }

    pub(crate) fn list(&mut self, job: JobId) {
        if !std::mem::replace(&mut self[job].is_listed, true) {
            self.listed.push(job);
        }
    }

    /// Leaves only the unfinished jobs in [`Self::listed`].
    pub(crate) fn unlist_ended(&mut self) {
        self.listed.retain(|job| {
            let job = &mut self.records[job.index()];
            job.is_listed = job.phase.is_unfinished();
            job.is_listed
        });
    }

    pub(crate) fn pending(&self) -> impl Iterator<Item = JobId> + Clone {
        self.listed.iter().copied().filter(|&job| self[job].phase.is_pending())
    }
}

impl Index<JobId> for Jobs {
    type Output = Job;

    #[inline]
    fn index(&self, job: JobId) -> &Job {
        &self.records[job.index()]
    }
}

impl IndexMut<JobId> for Jobs {
    #[inline]
    fn index_mut(&mut self, job: JobId) -> &mut Job {
        &mut self.records[job.index()]
    }
}
