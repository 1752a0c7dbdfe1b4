//! An instance together with the names and units of its file.

use vs_core::{Instance, JobId, ResourceId, Time};

use crate::ids::Ids;
use crate::jobs::Jobs;
use crate::jobs::assemble::Purpose;
use crate::jobs::pool::ResourceScale;
use crate::value::dates::Start;
use crate::{Decimal, ReadError, ReadOptions, Source};

/// The jobs of a file, ready to plan.
#[derive(Clone, Debug)]
pub struct Batch {
    pub(crate) instance: Instance,
    pub(crate) relaxed: Option<Instance>,
    pub(crate) names: Names,
    pub(crate) notes: Vec<String>,
    pub(crate) skipped_oversized: u64,
    pub(crate) never_ran: usize,
    /// The rows whose duration has more digits than a tick holds, ascending.
    pub(crate) rounded_rows: Vec<usize>,
}

/// What turns the model's numbers back into the file's terms.
#[derive(Clone, Debug)]
pub(crate) struct Names {
    pub file: String,
    /// One for each group.
    pub ids: Ids,
    pub lines: Vec<u32>,
    pub start: Option<Start>,
    pub time_decimals: u32,
    pub in_seconds: bool,
    pub resources: Vec<ResourceScale>,
}

impl Names {
    #[inline]
    pub(crate) fn time(&self, time: Time) -> Decimal {
        Decimal { scaled: time.0.into(), decimals: self.time_decimals }
    }
}

impl Batch {
    /// Reads a job table, a log or a benchmark instance, whichever `jobs` holds.
    ///
    /// # Errors
    /// The first faults in the file or the options, or a request that cannot be met.
    pub fn read(jobs: Source, options: &ReadOptions) -> Result<Self, ReadError> {
        Jobs::read(jobs, options)?.into_batch(Purpose::Planning)
    }

    /// The problem to solve. Where numbers had to be rounded, its plans suit them as typed too.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// Where numbers had to be rounded, the problem with all of them rounded the other way.
    /// Its lower bounds are true for the numbers as typed.
    pub fn relaxed(&self) -> Option<&Instance> {
        self.relaxed.as_ref()
    }

    /// Sentences on what was ignored, skipped, assumed or rounded.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// How many jobs [`ReadOptions::skip_oversized`] left out.
    pub fn skipped_oversized(&self) -> u64 {
        self.skipped_oversized
    }

    /// How many records of a log were left out because they never ran.
    pub fn never_ran(&self) -> usize {
        self.never_ran
    }

    /// The id of `job`, with `#n` if it is one of several.
    pub fn job_id(&self, job: JobId) -> String {
        let group = self.instance.group_of(job);
        let (id, jobs) = (self.names.ids.get(group.index()), self.instance.job_range(group));
        if jobs.len() == 1 {
            id.to_owned()
        } else {
            format!("{id}#{}", job.index() - jobs.start + 1)
        }
    }

    /// A time in the unit of the plan.
    pub fn time(&self, time: Time) -> Decimal {
        self.names.time(time)
    }

    /// The date and time of day at `time` in ISO 8601, if the moment of time zero is known.
    pub fn clock_time(&self, time: Time) -> Option<String> {
        self.names.start.as_ref()?.clock_time(self.time(time))
    }

    /// An amount of `resource` in the file's terms, such as "1.5 GiB".
    pub fn amount_text(&self, resource: ResourceId, amount: vs_core::Amount) -> String {
        self.names.amount(resource, amount.0)
    }

    /// Whether the plan's unit is known to be the second.
    pub fn is_in_seconds(&self) -> bool {
        self.names.in_seconds
    }

    /// The share of the capacity up to `makespan` that the jobs use of `resource`.
    pub fn utilisation(&self, resource: ResourceId, makespan: Time) -> f64 {
        self.instance.volume(resource) as f64
            / self.instance.capacity().supply(resource, makespan).max(1) as f64
    }
}
