//! What a run would do, without doing it.

use std::cmp::Reverse;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use rustc_hash::FxHashSet;
use vs_core::JobId;
use vs_dispatch::ForecastOptions;

use crate::error::RunError;
use crate::input::run::Run;
use crate::remaining::estimates::{self, Estimates};
use crate::remaining::guard::JobFiles;
use crate::remaining::piped;
use crate::remaining::resume::{Resumption, changed_files};
use crate::remaining::sizes::Sizes;
use crate::storage::history::History;
use crate::storage::past::Past;
use crate::storage::{journal, recovery, stored};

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
    /// The files of jobs that are done, and that have changed since.
    pub changed: Vec<PathBuf>,
    /// The jobs that would wait for `--rerun` as things stand, each with the file that is gone.
    pub held: Vec<(JobId, PathBuf)>,
}

impl Run {
    /// Plays the run on its estimates. It starts nothing and writes nothing.
    ///
    /// # Errors
    /// If the journal or the history cannot be read, or a job can never start.
    pub fn preview(&mut self) -> Result<Preview, RunError> {
        if self.folder.is_piped {
            self.folder = piped::choose(self)?.folder;
        }
        let mut past = if self.options.again {
            Past::default()
        } else {
            journal::peek(&self.folder.journal())?
        };
        recovery::add_unseen_ends(&self.folder, &mut past);
        let Resumption { done, is_done, .. } = Resumption::new(self, &mut past);
        let (history, sizes) =
            (History::peek(&self.folder.history())?, Sizes::survey(self, &is_done));
        let now = stored::moment(SystemTime::now());
        let Estimates { dispatcher, unestimated, .. } =
            Estimates::new(self, &is_done, &history, &sizes, past.first_moment, now)?;
        let stuck = |error| RunError::Usage(format!("the run would not end: {error}"));

        let estimate =
            |job| dispatcher.estimate(job).unwrap_or(estimates::ticks(Duration::from_secs(1)));
        let schedule = vs_dispatch::replay(dispatcher.clone(), estimate).map_err(stuck)?;
        let jobs = self.instance().jobs().map(|(job, _)| job);
        let mut order: Vec<JobId> = jobs.filter(|job| !is_done[job.index()]).collect();
        order.sort_by_cached_key(|&job| (schedule.starts()[job.index()], Reverse(estimate(job))));

        let held = self.held(&past, &order);
        let is_held: FxHashSet<JobId> = held.iter().map(|it| it.0).collect();
        order.retain(|job| !is_held.contains(job));

        let mut forecast = None;
        if unestimated < order.len() {
            let mut options = ForecastOptions::default();
            options.runs = options.runs.min((FORECAST_BUDGET / order.len()).max(1) as _);
            let ends = vs_dispatch::forecast(&dispatcher, &options).map_err(stuck)?;
            forecast =
                Some([10, 50, 90].map(|percent| estimates::duration(ends.percentile(percent))));
        }
        let changed = done
            .iter()
            .flat_map(|(_, done)| changed_files(done))
            .map(|it| it.path().to_owned())
            .collect();
        Ok(Preview { order, unestimated, forecast, changed, held })
    }

    /// Those of `jobs` that would wait for `--rerun`, each with its file that is gone.
    fn held(&self, past: &Past, jobs: &[JobId]) -> Vec<(JobId, PathBuf)> {
        if past.last_run.is_none() {
            return Vec::new();
        }
        // A job that another waits for may make the file anew.
        let is_first =
            |&job: &JobId| self.instance().predecessors(self.instance().group_of(job)).is_empty();
        let with_file = |job| {
            Some((job, JobFiles::of(self, job).gone(self, &past.used_files, job, 1)?.to_owned()))
        };
        jobs.iter().copied().filter(is_first).filter_map(with_file).collect()
    }
}
