//! `Report`, the public face of the crate: takes a plan or a run, and gives HTML, SVG or text.

use vs_core::{JobId, LowerBound, Schedule, Time};
use vs_io::{Batch, PlanCheck};

use crate::attempt::Attempt;
use crate::forecast::Forecast;
use crate::picture::Extras;
use crate::timeline::{Origin, Timeline};
use crate::{html, svg, terminal};

/// A plan or a run with all that is known about it, ready to draw.
#[derive(Clone, Debug)]
#[must_use]
pub struct Report<'a> {
    timeline: Timeline<'a>,
    extras: Extras,
}

impl<'a> Report<'a> {
    /// The report of a schedule that has passed verification.
    pub fn new(batch: &'a Batch, schedule: &'a Schedule, bound: LowerBound) -> Self {
        Self::of(batch, Origin::Plan(schedule), Some(bound))
    }

    /// The report of any plan, with its violations marked.
    pub fn of_check(check: &'a PlanCheck, bound: LowerBound) -> Self {
        Self::of(check.batch(), Origin::Check(check), Some(bound))
    }

    /// The report of what a dispatcher would have done. `batch` has the true durations, and `bound`
    /// is for them. Missed deadlines and an overloaded pool are shown as what would have happened.
    pub fn of_replay(batch: &'a Batch, schedule: &'a Schedule, bound: LowerBound) -> Self {
        Self::of(batch, Origin::Replay(schedule), Some(bound))
    }

    /// The report of what really happened, which makes no claim about a plan. The durations in
    /// `batch` are not used, and its other times are taken as seconds. `attempts` may be in any
    /// order. A job that has none and is not `skipped` shows as not started.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// use vs_core::JobId;
    /// use vs_io::{Batch, ReadOptions, Source};
    /// use vs_report::{Attempt, Outcome, Report};
    ///
    /// let jobs = "id,duration,cpu,after\nbuild,5,1,\ntest,5,1,build\n";
    /// let options = ReadOptions::default().capacity("cpu=4")?;
    /// let batch = Batch::read(Source::read("jobs.csv", jobs.as_bytes())?, &options)?;
    /// let build = Attempt::new(JobId(0), Duration::ZERO, Duration::from_secs(2), Outcome::Failed);
    ///
    /// let svg = Report::of_run(&batch, &[build.note("exit status 1")], &[JobId(1)]).svg();
    /// assert!(svg.contains("The run took 2s. Of 2 jobs: 1 failed, 1 skipped."));
    /// # Ok::<(), vs_io::ReadError>(())
    /// ```
    ///
    /// # Panics
    /// Drawing panics, as indexing does, if a job is not from `batch`.
    pub fn of_run(batch: &'a Batch, attempts: &'a [Attempt], skipped: &'a [JobId]) -> Self {
        let mut attempts: Vec<_> = attempts.iter().collect();
        attempts.sort_by_key(|attempt| (attempt.job, attempt.start));
        Self::of(batch, Origin::Run { attempts, skipped }, None)
    }

    fn of(batch: &'a Batch, origin: Origin<'a>, bound: Option<LowerBound>) -> Self {
        Self { timeline: Timeline::new(batch, origin, bound), extras: Extras::default() }
    }

    /// Other makespans to show beside the plan's, each with a label such as "25% more cpu".
    pub fn alternatives(mut self, alternatives: Vec<(String, Time)>) -> Self {
        self.extras.alternatives = alternatives;
        self
    }

    /// Leads with a forecast. The schedule then stands for the run in which every estimate holds.
    pub fn forecast(mut self, forecast: Forecast) -> Self {
        self.extras.forecast = Some(forecast);
        self
    }

    /// Sentences of the caller's own to show under the headline.
    pub fn remarks(mut self, remarks: Vec<String>) -> Self {
        self.extras.remarks = remarks;
        self
    }

    /// The whole report as one page that needs no network.
    pub fn html(&self) -> String {
        html::page(&self.timeline, &self.extras)
    }

    /// The verdict, the jobs and each resource's load, as an SVG image.
    pub fn svg(&self) -> String {
        svg::image(&self.timeline, &self.extras)
    }

    /// For the busiest resources, a name and `width` blocks that show the mean load over time.
    pub fn load_lines(&self, width: usize) -> String {
        terminal::load_lines(&self.timeline, width)
    }
}
