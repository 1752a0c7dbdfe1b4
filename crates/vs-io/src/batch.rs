//! An instance together with the names and units of its file.

use vs_core::{Instance, JobId, ResourceId, Time};

use crate::assemble::{self, Purpose};
use crate::draft::Draft;
use crate::ids::Ids;
use crate::layout::Layout;
use crate::pool::ResourceScale;
use crate::table::Table;
use crate::{Decimal, ReadError, ReadOptions, Source, formats, swf};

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
    /// One for each row of the file, kept or not.
    pub ids: Ids,
    pub lines: Vec<u32>,
    /// The row of each group; `None` if every row was kept.
    pub rows: Option<Vec<u32>>,
    pub time_decimals: u32,
    pub in_seconds: bool,
    pub resources: Vec<ResourceScale>,
}

impl Names {
    #[inline]
    pub(crate) fn row(&self, group: vs_core::GroupId) -> usize {
        self.rows.as_ref().map_or(group.index(), |rows| rows[group.index()] as usize)
    }

    #[inline]
    pub(crate) fn time(&self, time: Time) -> Decimal {
        Decimal { scaled: time.0.into(), decimals: self.time_decimals }
    }
}

impl Batch {
    /// Reads a job table, a log or a benchmark instance, whichever `jobs` holds.
    ///
    /// # Errors
    /// The first fault in the file or the options, or a request that cannot be met.
    pub fn read(jobs: Source, options: &ReadOptions) -> Result<Self, ReadError> {
        Self::read_for(jobs, options, Purpose::Planning)
    }

    pub(crate) fn read_for(
        jobs: Source,
        options: &ReadOptions,
        purpose: Purpose,
    ) -> Result<Self, ReadError> {
        let Source { name, text } = jobs;
        let mut options = options.clone();
        let parsed = parse(&text, &mut options).map_err(|error| error.in_file(&name));
        let ((draft, notes), options) = (parsed?, &options);
        drop(text);
        tracing::debug!(file = name, rows = draft.lines.len(), "parsed");
        assemble::batch(&name, draft, notes, options, purpose).map_err(|error| error.in_file(&name))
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
        let (id, jobs) =
            (self.names.ids.get(self.names.row(group)), self.instance.job_range(group));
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

/// Adds to `options` the pool that the file states.
fn parse(text: &str, options: &mut ReadOptions) -> Result<(Draft, Vec<String>), ReadError> {
    if swf::recognises(text) {
        if let Some(pool) = swf::stated_pool(text).filter(|_| options.capacity.is_empty()) {
            options.add_stated(&pool)?;
        }
        options.check()?;
        return Ok((swf::read(text, options)?, Vec::new()));
    }
    let Some(table) = formats::rewrite(text, options)? else { return parse_table(text, options) };
    table.capacity.iter().try_for_each(|pool| options.add_stated(pool))?;
    let (mut draft, mut notes) =
        parse_table(&table.text, options).map_err(|error| match error.line() {
            Some(line) => error.at_line(table.original_line(line)),
            None => error,
        })?;
    draft.lines.iter_mut().for_each(|line| *line = table.original_line(*line as usize) as u32);
    draft.bare_time_line = draft.bare_time_line.map(|line| table.original_line(line));
    draft.never_ran = table.never_ran;
    if table.is_log {
        notes = table.notes;
    }
    Ok((draft, notes))
}

fn parse_table(text: &str, options: &ReadOptions) -> Result<(Draft, Vec<String>), ReadError> {
    options.check()?;
    let table = Table::new(text)?;
    let layout =
        Layout::new(&table.header, options).map_err(|error| error.at_line(table.header_line))?;
    let parts = table.fold(
        |piece| (Draft::new(layout.resources.len(), piece.lines), Vec::new()),
        |(draft, demand), cells, line| {
            layout.record(cells, demand).map(|record| draft.push(record, line))
        },
    )?;
    let mut draft = Draft::join(parts.into_iter().map(|part| part.0));
    let mut notes: Vec<String> =
        layout.ignored_note().into_iter().chain(layout.taken.iter().cloned()).collect();
    layout.settle_ids(&mut draft, &mut notes);
    Ok((draft, notes))
}
