//! The default engine: a few sweeps under different rules, of which the shortest plan is kept.
//!
//! A sweep moves from one job's end to the next and fills the free room from a window of waiting
//! jobs, in `O(d·window + log n)` a job. Rules run two at a time, and which ones run depends only
//! on the instance and on earlier results, so the plan is the same on any number of threads.

mod calendar;
mod layers;
mod links;
mod picker;
mod portfolio;
mod queue;
mod rule;
mod sparse;
mod sweep;
mod waits;
mod windowed;
mod workload;

pub(crate) use portfolio::Portfolio;
use rule::Rule;
pub(crate) use sweep::Stuck;
use sweep::{Draft, Start};
use vs_core::{Instance, Schedule, Time};
use workload::Workload;

/// How many distinct demands the `lpt` baseline looks past a job that does not fit.
const LPT_WINDOW: usize = 1024;

/// The `fifo` baseline.
pub(crate) fn first_come_first_served(instance: &Instance) -> Result<Schedule, Stuck> {
    let mut workload = Workload::new(instance);
    workload.link();
    Ok(schedule_of(instance, &[Rule::Queue.run(&workload)?]))
}

/// The `lpt` baseline.
pub(crate) fn longest_first(instance: &Instance) -> Result<Schedule, Stuck> {
    let mut workload = Workload::new(instance);
    workload.rank_by_tail();
    workload.link();
    Ok(schedule_of(instance, &[Rule::Backfill { window: LPT_WINDOW }.run(&workload)?]))
}

/// Runs the drafts one after another.
fn schedule_of(instance: &Instance, drafts: &[Draft]) -> Schedule {
    let mut starts = vec![Time::ZERO; instance.job_count()];
    let mut offset = Time::ZERO;
    for draft in drafts {
        for &Start { time, first_job, copies } in &draft.starts {
            starts[first_job as usize..][..copies as usize].fill(offset + time);
        }
        offset += draft.makespan;
    }
    Schedule::new(starts)
}
