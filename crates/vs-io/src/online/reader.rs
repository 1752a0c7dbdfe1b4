//! Reads jobs a line at a time, and never waits for more than that line.

use std::fmt::{Display, Write};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::form::Form;
use super::lines::Lines;
use crate::error::{fault, quoted};
use crate::formats::{self, Rewritten, swf, vsb};
use crate::jobs::draft::Use;

use crate::jobs::{self, Jobs, rows};

use crate::table::{TOTAL_NOTE, Table, is_title, is_total, no_header};

use crate::{ReadError, ReadOptions, Row, RowScale, Source};

/// What a line held.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Line {
    /// A job.
    Job,
    /// Nothing: it is blank, a comment, or the record of a job that never ran.
    Blank,
    /// A fault. Of the row only the id is set, as far as it could be read.
    Bad(ReadError),
}

/// Jobs read a line at a time: a file in any format, or a table, a log or JSON Lines from a stream.
pub struct RowReader {
    lines: Lines,
    form: Form,
    scale: RowScale,
    rows: u64,
    /// The sum of the durations so far, by which a total is known.
    durations: f64,
    demand: Vec<Use>,
    notes: Vec<String>,
}

impl RowReader {
    /// Reads the header of the file at `path`, or of standard input for `-`. Times are counted in
    /// ticks of `time_decimals` decimals.
    ///
    /// # Errors
    /// If it cannot be read, or the header does not suit `options`; or as [`RowScale::new`].
    pub fn open(path: &Path, options: &ReadOptions, time_decimals: u32) -> Result<Self, ReadError> {
        let pipe: Option<(String, Box<dyn Read + Send>)> = match path.display().to_string() {
            name if name == "-" => Some(("standard input".to_owned(), Box::new(io::stdin()))),
            _ if path.is_file() => None,
            name => File::open(path).ok().map(|pipe| (name, Box::new(pipe) as _)),
        };
        let source = match pipe.map(|(name, pipe)| Lines::live(&name, pipe, options.encoding)) {
            Some(mut lines) => {
                if !lines.needs_whole() {
                    return Self::of_stream(lines, options, RowScale::new(options, time_decimals)?);
                }
                lines.into_source()?
            }
            None => Source::open(path)?,
        };
        let name = source.name.clone();
        Self::of_file(source, options.clone(), time_decimals).map_err(|error| error.in_file(&name))
    }

    fn of_file(
        source: Source,
        mut options: ReadOptions,
        time_decimals: u32,
    ) -> Result<Self, ReadError> {
        let (name, mut table) = (source.name.clone(), Rewritten::default());
        if source.bytes.starts_with(&vsb::MAGIC) {
            let (jobs, mut text) = (Jobs::read(source, &options)?, Vec::new());
            if !jobs.changes.is_empty() {
                return fault!(
                    "online scheduling cannot honour its capacity changes; use `vsched solve`"
                );
            }
            jobs.write_csv(&mut text).map_err(crate::source::cannot_read)?;
            table.text = String::from_utf8_lossy(&text).into_owned();
            options = ReadOptions {
                capacity: jobs.capacity,
                start: jobs.start,
                ..ReadOptions::default()
            };
        } else {
            let text = jobs::text(source.bytes, &options)?;
            match formats::rewrite(&text.text, &mut options)? {
                Some(rewritten) => table = rewritten,
                None => table.text = text.text,
            }
            table.notes.extend(text.note);
        }
        let (mut notes, mut from, mut above) = (std::mem::take(&mut table.notes), 0, 0);
        let form = if swf::recognises(&table.text) {
            notes.extend(swf::adopt_pool(&table.text, &mut options)?);
            Form::swf(&options)?
        } else {
            let (found, layout) = rows::find(&table.text, &options)?;
            (from, above) = (table.text.len() - found.body.text.len(), found.body.first_line - 1);
            Form::table(layout, found.dialect)
        };
        Ok(Self::new(
            Lines::of_file(&name, table, from, above),
            form,
            RowScale::new(&options, time_decimals)?,
            notes,
        ))
    }

    /// Reads the header of a stream of text, which may be gzipped.
    ///
    /// # Errors
    /// As [`RowReader::open`].
    pub fn live(
        name: &str,
        input: impl Read + Send + 'static,
        options: &ReadOptions,
        scale: RowScale,
    ) -> Result<Self, ReadError> {
        Self::of_stream(Lines::live(name, input, options.encoding), options, scale)
    }

    fn of_stream(
        mut lines: Lines,
        options: &ReadOptions,
        scale: RowScale,
    ) -> Result<Self, ReadError> {
        let mut title = None;
        for _ in 0..Table::MAX_TITLE_LINES {
            if !lines.advance()? {
                break;
            }
            let text =
                lines.text().map_err(|error| lines.locate(error))?.trim_start_matches('\u{feff}');
            match Form::of_first_line(text, options).map_err(|error| lines.locate(error)) {
                Ok(form) => {
                    lines.is_pending = !form.has_header();
                    return Ok(Self::new(lines, form, scale, Vec::new()));
                }
                Err(error) if !is_title(text) => return Err(error),
                Err(error) => title = title.or((!text.trim().is_empty()).then_some(error)),
            }
        }
        Err(title.unwrap_or_else(|| no_header().in_file(&lines.name)))
    }

    fn new(lines: Lines, form: Form, scale: RowScale, mut notes: Vec<String>) -> Self {
        notes.extend(form.notes());
        Self { lines, form, scale, rows: 0, durations: 0.0, demand: Vec::new(), notes }
    }

    /// The pool, and the ticks and units in which rows are counted.
    pub fn scale(&self) -> &RowScale {
        &self.scale
    }

    /// Whether the input is a stream, whose writer may be waiting for each answer.
    pub fn is_live(&self) -> bool {
        self.lines.is_live()
    }

    /// Whether [`read`](Self::read) may have to wait for the writer.
    pub fn may_wait(&self) -> bool {
        self.lines.may_wait()
    }

    /// Whether the jobs have ids of their own.
    pub fn has_ids(&self) -> bool {
        self.form.has_ids()
    }

    /// Sentences on what was ignored or assumed.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// A fault of the job `id` on the line last read.
    pub fn fault(&self, id: &str, message: impl Display) -> ReadError {
        self.fault_at(self.line(), id, message)
    }

    /// The line, from 1, on which the row last read begins.
    pub fn line(&self) -> usize {
        self.lines.line()
    }

    /// As [`fault`](Self::fault), for an earlier [`line`](Self::line).
    pub fn fault_at(&self, line: usize, id: &str, message: impl Display) -> ReadError {
        let fault = ReadError::new(format!("job {}: {message}", quoted(id)));
        fault.in_file(&self.lines.name).at_line(line)
    }

    /// Reads the next line into `row`; `None` at the end.
    ///
    /// # Errors
    /// If the input itself fails, so that no later line can be read.
    pub fn read(&mut self, row: &mut Row) -> Result<Option<Line>, ReadError> {
        if !self.lines.advance()? {
            return Ok(None);
        }
        row.id.clear();
        let line = self.parse(row).unwrap_or_else(|error| Line::Bad(self.lines.locate(error)));
        self.rows += u64::from(line != Line::Blank);
        if !self.has_ids() {
            row.id.clear();
            write!(row.id, "{}", self.rows).expect("a string takes any write");
        }
        Ok(Some(line))
    }

    fn parse(&mut self, row: &mut Row) -> Result<Line, ReadError> {
        let (is_live, scale, durations, notes) =
            (self.lines.is_live(), &self.scale, &mut self.durations, &mut self.notes);
        let line =
            self.form.with_record(self.lines.text()?, row, &mut self.demand, |record, row| {
                let duration = record.duration.number.approximate();
                if is_total(&row.id)
                    && record.after.is_empty()
                    && rows::is_sum(duration, *durations)
                {
                    // The writer of a stream may be waiting for an answer to this line.
                    if !is_live {
                        notes.push(TOTAL_NOTE.to_owned());
                        return Ok(Line::Blank);
                    }
                    notes.push(format!(
                        "{} looks like a total, but on a pipe every row is a job.",
                        quoted(&row.id)
                    ));
                }
                *durations += duration;
                scale.convert(record, row).map(|()| Line::Job)
            })?;
        Ok(line.unwrap_or(Line::Blank))
    }
}
