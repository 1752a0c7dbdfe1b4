//! What a run would do, without doing it.

use std::cmp::Reverse;
use std::time::Duration;

use vs_core::JobId;
use vs_dispatch::ForecastOptions;

use crate::agenda::{self, Agenda};
use crate::error::RunError;
use crate::input::run::Run;
use crate::storage::history::History;
use crate::storage::journal::Past;

/// A forecast plays about this many jobs in all, which takes a second or two.
const FORECAST_BUDGET: usize = 2_000_000;

/// What a run is expected to do.
#[derive(Clone, Debug)]
pub struct Preview {
    /// The jobs to run, in the order of their expected starts.
    pub order: Vec<JobId>,
    /// How many of them have no estimate of their duration.
    pub unestimated: usize,
    /// The 10th, 50th and 90th percentiles of the time to the end, if any job has an estimate.
    pub forecast: Option<[Duration; 3]>,
}

impl Run {
    /// Plays the run on its estimates. It starts nothing and writes nothing.
    ///
    /// # Errors
    /// If the journal or the history cannot be read, or a job can never start.
    pub fn preview(&self) -> Result<Preview, RunError> {
        let past =
            if self.options.again { Past::default() } else { Past::peek(&self.folder.journal())? };
        let Agenda { dispatcher, done, unestimated, .. } =
            Agenda::new(self, &past, &History::peek(&self.folder.history())?)?;
        let stuck = |error| RunError::Usage(format!("the run would not end: {error}"));

        let estimate =
            |job| dispatcher.estimate(job).unwrap_or(agenda::ticks(Duration::from_secs(1)));
        let schedule = vs_dispatch::replay(dispatcher.clone(), estimate).map_err(stuck)?;
        let mut is_done = vec![false; dispatcher.job_count()];
        done.iter().for_each(|(job, _)| is_done[job.index()] = true);
        let jobs = self.batch.instance().jobs().map(|(job, _)| job);
        let mut order: Vec<JobId> = jobs.filter(|job| !is_done[job.index()]).collect();
        order.sort_by_cached_key(|&job| (schedule.starts()[job.index()], Reverse(estimate(job))));

        let mut forecast = None;
        if unestimated < order.len() {
            let mut options = ForecastOptions::default();
            options.runs = options.runs.min((FORECAST_BUDGET / order.len()).max(1) as _);
            let ends = vs_dispatch::forecast(&dispatcher, &options).map_err(stuck)?;
            forecast = Some([10, 50, 90].map(|percent| agenda::duration(ends.percentile(percent))));
        }
        Ok(Preview { order, unestimated, forecast })
    }
}
