//! Finds the stretches of time in which a resource is over its capacity.

use std::ops::ControlFlow;

use vs_core::{Amount, Capacity, JobId, ResourceId, Time};

use crate::placement::{Placement, Starts};
use crate::sweep::{Watcher, sweep};
use crate::{MAX_LISTED, MAX_LISTED_JOBS, Verdict, Violation};

/// A stretch of time in which one resource is overloaded, with its state at the beginning.
struct Overload {
    resource: ResourceId,
    from: Time,
    until: Time,
    load: u128,
    capacity: Amount,
    jobs: Vec<JobId>,
    job_count: usize,
}

/// Records every overload. `verdict` already has the makespan.
pub(crate) fn check(placement: Placement<'_, impl Starts>, verdict: &mut Verdict) {
    let end = Time(verdict.makespan.0 + 1);
    #[cfg(feature = "rayon")]
    if parallel::proves_clear(placement, end) {
        return;
    }
    let instance = placement.instance;
    let mut log = Log {
        capacity: instance.capacity(),
        states: vec![State::Clear; instance.resource_count()],
        open: 0,
        listed: Vec::new(),
        unlisted: 0,
    };
    let _ = sweep(placement, Time::ZERO..end, &mut log);
    log.listed.sort_by_key(|overload| (overload.from, overload.resource));
    name_jobs(placement, &mut log.listed);
    for Overload { resource, from, until, load, capacity, jobs, job_count } in log.listed {
        verdict.add(Violation::Overload { resource, from, until, load, capacity, jobs, job_count });
    }
    verdict.add_unlisted(log.unlisted);
}

#[derive(Clone, Copy)]
enum State {
    Clear,
    /// In the overload with this index.
    Listed(usize),
    Unlisted,
}

struct Log<'a> {
    capacity: &'a Capacity,
    states: Vec<State>,
    /// How many states are not clear.
    open: usize,
    listed: Vec<Overload>,
    unlisted: usize,
}

impl Log<'_> {
    fn begin(&mut self, from: Time, resource: ResourceId, excess: u128) -> State {
        self.open += 1;
        if self.listed.len() == MAX_LISTED {
            self.unlisted += 1;
            return State::Unlisted;
        }
        let capacity = self.capacity.at(from)[resource.index()];
        self.listed.push(Overload {
            resource,
            from,
            until: from,
            load: u128::from(capacity.0) + excess,
            capacity,
            jobs: Vec::new(),
            job_count: 0,
        });
        State::Listed(self.listed.len() - 1)
    }
}

impl Watcher for Log<'_> {
    #[inline]
    fn is_alert(&self) -> bool {
        self.open > 0
    }

    fn see(&mut self, time: Time, resource: ResourceId, room: i128) -> ControlFlow<()> {
        let at = resource.index();
        if room >= 0 {
            let state = std::mem::replace(&mut self.states[at], State::Clear);
            self.open -= usize::from(!matches!(state, State::Clear));
            if let State::Listed(index) = state {
                self.listed[index].until = time;
            }
            return ControlFlow::Continue(());
        }
        if let State::Clear = self.states[at] {
            self.states[at] = self.begin(time, resource, room.unsigned_abs());
        }
        ControlFlow::Continue(())
    }
}

/// Fills in who holds the resource as each overload begins. They are in order of time.
fn name_jobs(placement: Placement<'_, impl Starts>, overloads: &mut [Overload]) {
    if overloads.is_empty() {
        return;
    }
    placement.lasting_runs(|run| {
        let first = overloads.partition_point(|overload| overload.from < run.start);
        for overload in overloads[first..].iter_mut().take_while(|o| o.from < run.end) {
            if placement.instance.demand(run.group).get(overload.resource) > Amount::ZERO {
                overload.job_count += run.count as usize;
                overload.jobs.extend(run.jobs().take(MAX_LISTED_JOBS - overload.jobs.len()));
            }
        }
    });
}

#[cfg(feature = "rayon")]
mod parallel {
    use std::ops::ControlFlow;

    use rayon::prelude::*;
    use vs_core::{ResourceId, Time};

    use crate::placement::{Placement, Starts};
    use crate::sweep::{Watcher, sweep};

    /// Below this many jobs, waking the threads takes longer than the sweep.
    const FEWEST_JOBS: usize = 20_000;
    /// Each window reads the whole plan, so more than this gain nothing.
    const MOST_WINDOWS: usize = 8;
    /// From this many jobs, there are always the most windows, since those not in work take no memory.
    const MANY_JOBS: usize = 4_000_000;
    /// Enough to cut the plan into windows that are even to a few percent.
    const SAMPLED_STARTS: usize = 1024;

    struct Alarm;

    impl Watcher for Alarm {
        fn is_alert(&self) -> bool {
            false
        }

        fn see(&mut self, _: Time, _: ResourceId, room: i128) -> ControlFlow<()> {
            if room < 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }

    /// Whether sweeps of separate windows of time, side by side, show that there is no overload.
    pub(super) fn proves_clear(placement: Placement<'_, impl Starts>, end: Time) -> bool {
        let (threads, jobs) = (rayon::current_num_threads(), placement.instance.job_count());
        let windows = if jobs < MANY_JOBS { threads.min(MOST_WINDOWS) } else { MOST_WINDOWS };
        if windows < 2 || jobs < FEWEST_JOBS {
            return false;
        }
        let mut starts: Vec<Time> =
            (0..jobs).step_by(jobs / SAMPLED_STARTS).filter_map(placement.start_of).collect();
        starts.sort_unstable();
        let cut = |window: usize| match window {
            0 => Time::ZERO,
            _ => starts.get(window * starts.len() / windows).map_or(end, |&cut| cut.min(end)),
        };
        (0..windows)
            .into_par_iter()
            .all(|window| sweep(placement, cut(window)..cut(window + 1), &mut Alarm).is_continue())
    }
}
