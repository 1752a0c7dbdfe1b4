//! Draws a plan: as one HTML page that needs no network, as SVG, or as a line for each resource.
//!
//! ```
//! use vs_core::{Schedule, Time};
//! use vs_io::{Batch, ReadOptions, Source};
//! use vs_report::Report;
//!
//! let jobs = Source::read("jobs.csv", "id,duration,cpu\na,5,4\nb,5,1\n".as_bytes())?;
//! let batch = Batch::read(jobs, &ReadOptions::default().capacity("cpu=4")?)?;
//! let schedule = Schedule::new(vec![Time(0), Time(5)]);
//! let report = Report::new(&batch, &schedule, batch.instance().lower_bound());
//!
//! assert_eq!(report.load_lines(4), "  cpu  ██▂▂\n");
//! assert!(report.svg().starts_with("<svg"));
//! # Ok::<(), vs_io::ReadError>(())
//! ```

mod bars;
mod html;
mod load;
mod svg;
mod terminal;
mod words;

use vs_core::{GroupId, JobId, LowerBound, ResourceId, Schedule, Time};
use vs_io::{Batch, PlanCheck};

/// A plan with all that is known about it, ready to draw.
#[derive(Clone, Debug)]
#[must_use]
pub struct Report<'a> {
    batch: &'a Batch,
    plan: Plan<'a>,
    makespan: Time,
    bound: LowerBound,
    alternatives: Vec<(String, Time)>,
}

#[derive(Clone, Copy, Debug)]
enum Plan<'a> {
    Valid(&'a Schedule),
    Checked(&'a PlanCheck),
}

/// A job that the plan places.
#[derive(Clone, Copy)]
struct Placed {
    job: JobId,
    group: GroupId,
    start: Time,
    end: Time,
}

impl<'a> Report<'a> {
    /// The report of a schedule that has passed verification.
    pub fn new(batch: &'a Batch, schedule: &'a Schedule, bound: LowerBound) -> Self {
        let makespan = schedule.makespan(batch.instance());
        Self { batch, plan: Plan::Valid(schedule), makespan, bound, alternatives: Vec::new() }
    }

    /// The report of any plan, with its violations marked.
    pub fn of_check(check: &'a PlanCheck, bound: LowerBound) -> Self {
        let (batch, makespan) = (check.batch(), check.verdict().makespan());
        Self { batch, plan: Plan::Checked(check), makespan, bound, alternatives: Vec::new() }
    }

    /// Other makespans to show beside the plan's, each with a label such as "25% more cpu".
    pub fn alternatives(self, alternatives: Vec<(String, Time)>) -> Self {
        Self { alternatives, ..self }
    }

    fn place(&self, job: JobId, group: GroupId) -> Option<Placed> {
        let start = match self.plan {
            Plan::Valid(schedule) => schedule.starts().get(job.index()).copied(),
            Plan::Checked(check) => check.start(job),
        }?;
        let end = Time(start.0.checked_add(self.batch.instance().duration(group).0)?);
        Some(Placed { job, group, start, end })
    }

    fn placed(&self) -> impl Iterator<Item = Placed> {
        self.batch.instance().jobs().filter_map(|(job, group)| self.place(job, group))
    }

    /// The check, if the plan failed it.
    fn failure(&self) -> Option<&'a PlanCheck> {
        match self.plan {
            Plan::Checked(check) if !check.verdict().is_valid() => Some(check),
            _ => None,
        }
    }

    /// At most `count` resources, the busiest first.
    fn busiest(&self, count: usize) -> Vec<ResourceId> {
        let used = |resource| (self.batch.utilisation(resource, self.makespan), resource);
        let mut all: Vec<_> = self.batch.instance().resources().map(used).collect();
        all.sort_by(|a, b| b.0.total_cmp(&a.0));
        all.into_iter().take(count).map(|used| used.1).collect()
    }
}
