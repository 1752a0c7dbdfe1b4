//! Writes a plan, formatting its rows on every core.

use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;
use vs_core::{GroupId, JobId, Schedule, Time};

use crate::base::error::{ReadError, fault};
use crate::formats::vsb;
use crate::front::batch::Batch;
use crate::model::plan::Plan;
use crate::table::split::{needs_escape, needs_quotes, push_cell};
use crate::value::dates::Start;
use crate::value::formula::is_formula;
use crate::value::number::Decimal;
use crate::value::numbers::Numbers;

/// Rows are formatted in pieces of this many jobs, this many pieces at a time.
const PIECE: usize = 1 << 13;
const PIECES_AT_ONCE: usize = 8;

/// How jobs or a plan are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A header, then a row for each job.
    Csv,
    /// An array with an object for each job.
    Json,
    /// vsched's binary format.
    Vsb,
}

impl Format {
    /// The format that a file's extension asks for, without its point: CSV unless it names another.
    ///
    /// # Errors
    /// If it names one that cannot be written.
    pub fn of_extension(extension: &str) -> Result<Self, ReadError> {
        match extension.to_ascii_lowercase().as_str() {
            "json" => Ok(Self::Json),
            "vsb" => Ok(Self::Vsb),
            other @ ("xlsx" | "xls" | "ods" | "gz" | "zip" | "tsv" | "jsonl" | "parquet"
            | "svg" | "html") => {
                fault!(
                    Unsupported,
                    "cannot write this as .{other}; give a name that ends in .csv, .json or .vsb"
                )
            }
            _ => Ok(Self::Csv),
        }
    }
}

/// The text of a plan's rows.
#[derive(Clone, Copy)]
pub(crate) struct RowText<'a> {
    pub is_json: bool,
    pub has_ends: bool,
    pub start: Option<&'a Start>,
}

impl RowText<'_> {
    pub(crate) fn opening(self) -> &'static str {
        match self {
            Self { is_json: true, .. } => "[",
            Self { has_ends: false, .. } => "id,start\n",
            Self { start: None, .. } => "id,start,end\n",
            _ => "id,start,end,start_time,end_time\n",
        }
    }

    fn closing(self) -> &'static str {
        if self.is_json { "\n]\n" } else { "" }
    }

    /// Opens the row at position `row` with `id`, and `#member` if it is one of several.
    #[inline]
    pub(crate) fn push_id(self, row: usize, id: &str, member: Option<usize>, out: &mut Vec<u8>) {
        if self.is_json || needs_escape(id) {
            let id = member.map_or(id.to_owned(), |member| format!("{id}#{member}"));
            let mut text = String::new();
            if self.is_json {
                text = format!(
                    "{}\n{{\"id\":{}",
                    if row == 0 { "" } else { "," },
                    serde_json::Value::from(id)
                );
            } else {
                push_cell(&mut text, &id);
            }
            return out.extend_from_slice(text.as_bytes());
        }
        out.extend_from_slice(id.as_bytes());
        if let Some(member) = member {
            out.push(b'#');
            out.extend_from_slice(itoa::Buffer::new().format(member).as_bytes());
        }
    }

    #[inline]
    fn push_key(self, key: &str, out: &mut Vec<u8>) {
        out.push(b',');
        if self.is_json {
            out.extend_from_slice(format!("\"{key}\":").as_bytes());
        }
    }

    /// Closes a row with its start and end.
    #[inline]
    pub(crate) fn push_times(self, times: [Decimal; 2], out: &mut Vec<u8>) {
        for (key, time) in ["start", "end"].into_iter().zip(times) {
            self.push_key(key, out);
            time.write_to(out);
        }
        if let Some(start) = self.start {
            for (key, time) in ["start_time", "end_time"].into_iter().zip(times) {
                self.push_key(key, out);
                let (clock, quote) = (
                    start.clock_time(time).unwrap_or_default(),
                    if self.is_json { "\"" } else { "" },
                );
                out.extend_from_slice([quote, &clock, quote].concat().as_bytes());
            }
        }
        self.push_closing(out);
    }

    #[inline]
    fn push_closing(self, out: &mut Vec<u8>) {
        out.push(if self.is_json { b'}' } else { b'\n' });
    }

    /// Writes the whole plan, of which `push_rows` formats any part.
    fn write(
        self,
        rows: usize,
        push_rows: impl Fn(Range<usize>, &mut Vec<u8>) + Sync,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        out.write_all(self.opening().as_bytes())?;
        let (mut to_write, mut to_fill) =
            (vec![Vec::new(); PIECES_AT_ONCE], vec![Vec::new(); PIECES_AT_ONCE]);
        // While this thread writes some pieces, the others format the next.
        for first in (0..rows + PIECE * PIECES_AT_ONCE).step_by(PIECE * PIECES_AT_ONCE) {
            let fill = |(piece, buffer): (usize, &mut Vec<u8>)| {
                // Fill a local vector. The lengths of neighbouring buffers share a cache line, so
                // threads that updated them in place would slow each other down.
                let (mut text, from) = (std::mem::take(buffer), first + piece * PIECE);
                text.clear();
                push_rows(from..rows.min(from + PIECE), &mut text);
                *buffer = text;
            };
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| to_fill.par_iter_mut().enumerate().with_max_len(1).for_each(fill));
                to_write.iter().try_for_each(|buffer| out.write_all(buffer))
            })?;
            std::mem::swap(&mut to_write, &mut to_fill);
        }
        out.write_all(self.closing().as_bytes())
    }
}

impl Batch {
    /// Writes each job's `id`, `start` and `end` in input order. Where the moment of time zero is
    /// known, CSV and JSON also have the clock times `start_time` and `end_time`.
    ///
    /// # Errors
    /// If `out` fails, or the schedule does not have one start for each job.
    pub fn write_plan(
        &self,
        schedule: &Schedule,
        format: Format,
        mut out: impl Write,
    ) -> io::Result<()> {
        let (jobs, starts) = (self.instance.job_count(), schedule.starts().len());
        if starts != jobs {
            let message = format!("the schedule has {starts} starts for {jobs} jobs");
            return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
        }
        if format == Format::Vsb {
            vsb::write_plan(&self.plan(schedule), &mut out)?;
        } else {
            let text = RowText {
                is_json: format == Format::Json,
                has_ends: true,
                start: self.names.start.as_ref(),
            };
            text.write(jobs, |jobs, out| self.push_rows(schedule, jobs, text, out), &mut out)?;
        }
        out.flush()
    }

    fn push_rows(
        &self,
        schedule: &Schedule,
        jobs: Range<usize>,
        text: RowText<'_>,
        out: &mut Vec<u8>,
    ) {
        let Some(first) = jobs.clone().next() else { return };
        if self.has_simple_rows(jobs.clone(), text) {
            return self.push_simple_rows(schedule, jobs, out);
        }
        let mut group = self.instance.group_of(JobId(first as u32));
        // The times of the last row, which jobs that start together repeat.
        let (mut times, mut last) = (Vec::new(), None);
        for job in jobs {
            group.0 += u32::from(job == self.instance.job_range(group).end);
            let members = self.instance.job_range(group);
            let member = (members.len() > 1).then(|| job - members.start + 1);
            text.push_id(job, self.names.ids.get(group.index()), member, out);
            let (start, duration) = (schedule.starts()[job], self.instance.duration(group));
            if last.replace((start, duration)) != Some((start, duration)) {
                times.clear();
                text.push_times([self.time(start), self.time(start + duration)], &mut times);
            }
            out.extend_from_slice(&times);
        }
    }

    /// Whether each of `jobs` is a plain row of CSV with an id that needs no quotes. `jobs` must
    /// not be empty.
    fn has_simple_rows(&self, jobs: Range<usize>, text: RowText<'_>) -> bool {
        let (ids, instance) = (&self.names.ids, &self.instance);
        if text.is_json || text.start.is_some() || instance.job_count() != instance.group_count() {
            return false;
        }
        let all =
            &ids.text()[ids.end(jobs.start) - ids.get(jobs.start).len()..ids.end(jobs.end - 1)];
        // No early exit, so that the loop becomes vector code.
        !all.bytes().fold(false, |any, byte| any | needs_quotes(byte))
    }

    /// The fast path for nearly all large plans.
    fn push_simple_rows(&self, schedule: &Schedule, jobs: Range<usize>, out: &mut Vec<u8>) {
        for job in jobs {
            let (id, start) = (self.names.ids.get(job), schedule.starts()[job]);
            if is_formula(id) {
                out.push(b'\'');
            }
            out.extend_from_slice(id.as_bytes());
            for time in [start, start + self.instance.duration(GroupId(job as u32))] {
                out.push(b',');
                self.time(time).write_to(out);
            }
            out.push(b'\n');
        }
    }

    fn plan(&self, schedule: &Schedule) -> Plan {
        let jobs = || self.instance.jobs();
        let numbers = |times: Vec<u64>| {
            let length = if self.names.time_decimals == 0 { 0 } else { times.len() };
            Numbers {
                digits: times,
                decimals: vec![self.names.time_decimals as u8; length],
                long: Vec::new(),
            }
        };
        let times = |length: &dyn Fn(_) -> Time| {
            numbers(jobs().map(|(job, group)| (schedule.start(job) + length(group)).0).collect())
        };
        let (starts, ends) =
            (times(&|_| Time::ZERO), times(&|group| self.instance.duration(group)));
        let mut plan = Plan { starts, ends, ..Plan::default() };
        jobs().for_each(|(job, _)| plan.ids.push(&self.job_id(job)));
        plan
    }
}

impl Plan {
    pub(crate) fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        if format == Format::Vsb {
            return vsb::write_plan(self, out);
        }
        let text = RowText {
            is_json: format == Format::Json,
            has_ends: self.ends.len() == self.ids.len(),
            start: None,
        };
        let push_rows = |rows: Range<usize>, out: &mut Vec<u8>| {
            for row in rows {
                text.push_id(row, self.ids.get(row), None, out);
                for (key, times) in [("start", &self.starts), ("end", &self.ends)] {
                    if row < times.len() {
                        text.push_key(key, out);
                        out.extend_from_slice(times.get(row).to_string().as_bytes());
                    }
                }
                text.push_closing(out);
            }
        };
        text.write(self.ids.len(), push_rows, out)
    }
}
