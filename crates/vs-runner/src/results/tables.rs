//! The two tables that a run writes: the record of what happened, and the history as a job table.

use std::fs::{self, File};
use std::io::{self, Write};
use std::time::Duration;

use vs_core::{GroupId, JobId};

use crate::input::run::Run;
use crate::results::outcome::Outcome;
use crate::storage::history::{History, Sample};

/// A row of the record. A job that never started has no times.
#[derive(serde::Serialize)]
struct RecordRow {
    id: String,
    start: Option<f64>,
    end: Option<f64>,
    status: &'static str,
    attempts: u32,
    exit_code: Option<i32>,
    peak_mem: Option<u64>,
    /// Only where jobs have no ids.
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
}

impl Outcome<'_> {
    /// Writes the record as CSV, with a row for each job and the times of its last attempt.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(out);
        let columns = ["id", "start", "end", "status", "attempts", "exit_code", "peak_mem"];
        let has_names = !self.run.batch().has_ids() && self.counts.jobs > 0;
        table.write_record(columns.into_iter().chain(has_names.then_some("name")))?;
        for row in self.record() {
            let RecordRow { id, start, end, status, attempts, exit_code, peak_mem, name } = row;
            let cells = [
                guarded(&id),
                text(start),
                text(end),
                status.into(),
                attempts.to_string(),
                text(exit_code),
                text(peak_mem),
            ];
            table.write_record(cells.into_iter().chain(name.as_deref().map(guarded)))?;
        }
        table.flush()
    }

    /// Writes the same as a JSON array.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut out = io::BufWriter::new(out);
        serde::Serializer::collect_seq(
            &mut serde_json::Serializer::pretty(&mut out),
            self.record(),
        )?;
        writeln!(out)?;
        out.flush()
    }

    fn record(&self) -> impl Iterator<Item = RecordRow> {
        let mut last: Vec<Option<u32>> = vec![None; self.counts.jobs];
        (0..).zip(&self.attempts).for_each(|(at, (job, _))| last[job.index()] = Some(at));
        (0..).map(JobId).zip(last).map(|(job, at)| {
            let attempt = at.map(|at| &self.attempts[at as usize].1);
            RecordRow {
                id: self.run.batch().job_id(job),
                start: attempt.map(|it| seconds(self.start_of(it))),
                end: attempt.map(|it| seconds(self.start_of(it) + it.duration())),
                status: self.status(job).name(),
                attempts: attempt.map_or(0, |it| it.number),
                exit_code: attempt.map(|it| it.exit_code),
                peak_mem: attempt.map(|it| it.peak_memory).filter(|&bytes| bytes > 0),
                name: self.run.name(job),
            }
        })
    }
}

/// Through `Display`, which never writes an exponent.
fn text(number: Option<impl ToString>) -> String {
    number.map(|it| it.to_string()).unwrap_or_default()
}

/// `duration` in seconds. It goes through whole microseconds, so that it prints with no stray
/// digits.
pub(crate) fn seconds(duration: Duration) -> f64 {
    duration.as_micros() as f64 / 1e6
}

/// `id` with an apostrophe before it if a spreadsheet would run it as a formula. The reader takes
/// that off.
fn guarded(id: &str) -> String {
    let is_formula = id.trim_start_matches('\'').starts_with(['=', '+', '-', '@']);
    [if is_formula { "'" } else { "" }, id].concat()
}

/// Writes the rows that have succeeded with their present commands, with what they really took.
pub(crate) fn write_history(run: &Run, history: &History) -> io::Result<()> {
    let (batch, instance) = (run.batch(), run.instance());
    let sample_of = |group: GroupId| {
        let keys = instance.job_range(group).map(|job| run.job_key(JobId(job as u32)));
        keys.filter_map(|job| history.get(job, run.commands.key(group)))
            .map(Sample::of)
            .reduce(Sample::and)
    };
    let samples: Vec<Option<Sample>> = instance.groups().map(sample_of).collect();
    if samples.iter().all(Option::is_none) {
        return Ok(());
    }
    let path = run.folder.history_table();
    let draft = path.with_extension("csv.new");
    let mut table = csv::Writer::from_writer(File::create(&draft)?);
    let resources = instance.resources().map(|resource| instance.resource_name(resource));
    table
        .write_record(["id", "duration", "count"].into_iter().chain(resources).chain(["after"]))?;
    let mut demand = Vec::new();
    for (group, sample) in instance.groups().zip(&samples) {
        let Some(sample) = sample else { continue };
        let memory = run.pool.stated_memory(batch, group).unwrap_or(sample.peak_memory);
        run.pool.demand(batch, group, memory, &mut demand);
        let duration = seconds(Duration::from_micros(sample.duration()));
        // Six decimals, since a reader may take `1.234` for a thousand.
        let mut row = vec![
            guarded(batch.group_id(group)),
            format!("{duration:.6}s"),
            instance.count(group).to_string(),
        ];
        row.extend(instance.resources().map(|resource| {
            let unit = if batch.is_in_bytes(resource) { "B" } else { "" };
            format!("{}{unit}", batch.amount(resource, demand[resource.index()]))
        }));
        let earlier =
            instance.predecessors(group).iter().filter(|it| samples[it.index()].is_some());
        row.push(guarded(&earlier.map(|&it| batch.group_id(it)).collect::<Vec<_>>().join(";")));
        table.write_record(row)?;
    }
    table.flush()?;
    fs::rename(draft, path)
}
