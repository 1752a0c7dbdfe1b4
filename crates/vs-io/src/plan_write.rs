//! Writes a plan, formatting its rows on every core.

use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;
use vs_core::{JobId, Schedule};

use crate::Batch;
use crate::table::is_formula;

/// Rows are formatted in pieces of this many jobs, this many pieces at a time.
const PIECE: usize = 1 << 14;
const PIECES_AT_ONCE: usize = 8;

/// How a plan is written. Either way it has each job's `id`, `start` and `end`, in input order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanFormat {
    /// A header, then a row for each job.
    Csv,
    /// An array with an object for each job.
    Json,
}

impl Batch {
    /// Writes `schedule`.
    ///
    /// # Errors
    /// If `out` fails, or the schedule does not have one start for each job.
    pub fn write_plan(
        &self,
        schedule: &Schedule,
        format: PlanFormat,
        mut out: impl Write,
    ) -> io::Result<()> {
        let jobs = self.instance.job_count();
        if schedule.starts().len() != jobs {
            let message =
                format!("the schedule has {} starts for {jobs} jobs", schedule.starts().len());
            return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
        }
        let (opening, closing) =
            if format == PlanFormat::Csv { ("id,start,end\n", "") } else { ("[", "\n]\n") };
        let needs_quotes = format == PlanFormat::Csv
            && self.names.ids.any_contains(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r'));
        let has_formulas =
            || (0..self.names.ids.len()).any(|row| is_formula(self.names.ids.get(row)));
        let needs_quotes = needs_quotes || format == PlanFormat::Csv && has_formulas();
        out.write_all(opening.as_bytes())?;
        let mut buffers = vec![Vec::new(); PIECES_AT_ONCE];
        for first in (0..jobs).step_by(PIECE * PIECES_AT_ONCE) {
            buffers.par_iter_mut().enumerate().for_each(|(piece, buffer)| {
                // A local, since the vectors' lengths share a cache line.
                let (mut rows, from) = (std::mem::take(buffer), first + piece * PIECE);
                rows.clear();
                self.format_rows(
                    schedule,
                    from..jobs.min(from + PIECE),
                    format,
                    needs_quotes,
                    &mut rows,
                );
                *buffer = rows;
            });
            buffers.iter().try_for_each(|buffer| out.write_all(buffer))?;
        }
        out.write_all(closing.as_bytes())?;
        out.flush()
    }

    fn format_rows(
        &self,
        schedule: &Schedule,
        jobs: Range<usize>,
        format: PlanFormat,
        needs_quotes: bool,
        out: &mut Vec<u8>,
    ) {
        let Some(first) = jobs.clone().next() else { return };
        let mut group = self.instance.group_of(JobId(first as u32));
        // The times of the last row, which jobs that start together repeat.
        let (mut times, mut last) = (Vec::new(), None);
        for job in jobs {
            group.0 += u32::from(job == self.instance.job_range(group).end);
            let members = self.instance.job_range(group);
            if format == PlanFormat::Json {
                let id = serde_json::Value::from(self.job_id(JobId(job as u32)));
                out.extend_from_slice(
                    format!("{}\n{{\"id\":{id}", if job == 0 { "" } else { "," }).as_bytes(),
                );
            } else if needs_quotes {
                let id = self.job_id(JobId(job as u32));
                let id = if is_formula(&id) { format!("'{id}") } else { id };
                out.extend_from_slice(csv_cell(id).as_bytes());
            } else {
                out.extend_from_slice(self.names.ids.get(self.names.row(group)).as_bytes());
                if members.len() > 1 {
                    out.push(b'#');
                    out.extend_from_slice(
                        itoa::Buffer::new().format(job - members.start + 1).as_bytes(),
                    );
                }
            }
            let (start, duration) = (schedule.starts()[job], self.instance.duration(group));
            if last.replace((start, duration)) != Some((start, duration)) {
                let text = if format == PlanFormat::Csv {
                    [",", ",", "\n"]
                } else {
                    [",\"start\":", ",\"end\":", "}"]
                };
                times.clear();
                times.extend_from_slice(text[0].as_bytes());
                self.time(start).write_to(&mut times);
                times.extend_from_slice(text[1].as_bytes());
                self.time(start + duration).write_to(&mut times);
                times.extend_from_slice(text[2].as_bytes());
            }
            out.extend_from_slice(&times);
        }
    }
}

pub(crate) fn csv_cell(text: String) -> String {
    if text.contains([',', '"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}
