//! Reads jobs a line at a time, and never waits for more than that line.

use std::fmt::{Display, Write};
use std::io::{self, Read};
use std::path::Path;

use super::lines::Lines;
use crate::error::{fault, quoted};
use crate::formats::{self, Rewritten, swf, vsb};
use crate::jobs::draft::Use;
use crate::jobs::layout::Layout;
use crate::jobs::{self, Jobs, rows};
use crate::table::column::Evidence;
use crate::table::split::{Dialect, fit_to_header, unguarded};
use crate::table::{Header, TOTAL_NOTE, Table, is_title, is_total, no_header};
use crate::value::convention::{Convention, Conventions, Doubt};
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

/// Jobs read a line at a time: a file in any format, or a table or an SWF log from a stream.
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

enum Form {
    Table { layout: Box<Layout>, earlier: EarlierRows },
    Swf { is_memory: Vec<bool>, with_release: bool },
}

/// What the rows so far have shown, which is all the evidence that there is online.
struct EarlierRows {
    dialect: Dialect,
    numeric: Vec<usize>,
    shown: Vec<Conventions>,
}

impl Evidence for EarlierRows {
    fn settle(&self, column: usize, doubt: Doubt) -> Option<Convention> {
        let is_plain = doubt == Doubt::Point
            && self.dialect.delimiter != b';'
            && !self.shown[column].has(Convention::DecimalComma);
        self.shown[column].settle(doubt).or(is_plain.then_some(Convention::DecimalPoint))
    }

    fn are_all_within(&self, _: usize, _: (f64, f64)) -> bool {
        false
    }
}

impl RowReader {
    /// Reads the header of the file at `path`, or of standard input for `-`. Times are counted in
    /// ticks of `time_decimals` decimals.
    ///
    /// # Errors
    /// If it cannot be read, or the header does not suit `options`; or as [`RowScale::new`].
    pub fn open(path: &Path, options: &ReadOptions, time_decimals: u32) -> Result<Self, ReadError> {
        if path == Path::new("-") {
            return Self::live(
                "standard input",
                io::stdin(),
                options,
                RowScale::new(options, time_decimals)?,
            );
        }
        if !path.is_file()
            && let Ok(pipe) = std::fs::File::open(path)
        {
            return Self::live(
                &path.display().to_string(),
                pipe,
                options,
                RowScale::new(options, time_decimals)?,
            );
        }
        let source = Source::open(path)?;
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
        let (mut lines, mut title) = (Lines::live(name, input, options.encoding), None);
        for _ in 0..Table::MAX_TITLE_LINES {
            if !lines.advance()? {
                break;
            }
            let text =
                lines.text().map_err(|error| lines.locate(error))?.trim_start_matches('\u{feff}');
            match Form::of_first_line(text, options).map_err(|error| lines.locate(error)) {
                Ok(form) => {
                    lines.is_pending = matches!(form, Form::Swf { .. });
                    return Ok(Self::new(lines, form, scale, Vec::new()));
                }
                Err(error) if !is_title(text) => return Err(error),
                Err(error) => title = title.or((!text.trim().is_empty()).then_some(error)),
            }
        }
        Err(title.unwrap_or_else(|| no_header().in_file(name)))
    }

    fn new(lines: Lines, form: Form, scale: RowScale, mut notes: Vec<String>) -> Self {
        if let Form::Table { layout, .. } = &form {
            notes.extend_from_slice(&layout.notes);
        }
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
        !matches!(&self.form, Form::Table { layout, .. } if layout.id.is_none())
    }

    /// Sentences on what was ignored or assumed.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// A fault of the job `id` on the line last read.
    pub fn fault(&self, id: &str, message: impl Display) -> ReadError {
        self.lines.locate(ReadError::new(format!("job {}: {message}", quoted(id))))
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
            write!(row.id, "{}", self.rows).expect("a string takes any write");
        }
        Ok(Some(line))
    }

    fn parse(&mut self, row: &mut Row) -> Result<Line, ReadError> {
        let text = self.lines.text()?;
        let unquoted;
        let record = match &mut self.form {
            Form::Table { layout, earlier } => {
                let mut cells = Vec::with_capacity(layout.width);
                if text.contains('"') {
                    // With its line end, which a cell that has no closing quote swallows.
                    unquoted = earlier.dialect.cells(&format!("{text}\n"))?;
                    cells.extend(unquoted.iter().map(|cell| unguarded(cell)));
                } else {
                    cells.extend(
                        text.split(char::from(earlier.dialect.delimiter))
                            .map(|cell| unguarded(cell.trim())),
                    );
                }
                if cells.iter().all(|cell| cell.is_empty()) {
                    return Ok(Line::Blank);
                }
                row.id.push_str(layout.id.and_then(|at| cells.get(at)).unwrap_or(&""));
                fit_to_header(&mut cells, layout.width)?;
                let record = layout.record(&cells, &mut self.demand, earlier)?;
                earlier.numeric.iter().for_each(|&at| earlier.shown[at].observe(cells[at]));
                let duration = record.duration.number.approximate();
                if !self.lines.is_live()
                    && is_total(&row.id)
                    && record.after.is_empty()
                    && rows::is_sum(duration, self.durations)
                {
                    self.notes.push(TOTAL_NOTE.to_owned());
                    return Ok(Line::Blank);
                }
                self.durations += duration;
                Some(record)
            }
            Form::Swf { .. } if !swf::is_record(&text) => None,
            Form::Swf { is_memory, with_release } => {
                let fields: Vec<&str> = text.split_ascii_whitespace().collect();
                row.id.push_str(fields.first().unwrap_or(&""));
                swf::record(&fields, is_memory, *with_release, &mut self.demand)?
            }
        };
        record
            .map_or(Ok(Line::Blank), |record| self.scale.convert(&record, row).map(|()| Line::Job))
    }
}

impl Form {
    fn swf(options: &ReadOptions) -> Result<Self, ReadError> {
        swf::wanted(options).map(|(is_memory, with_release)| Self::Swf { is_memory, with_release })
    }

    fn table(layout: Layout, dialect: Dialect) -> Self {
        let shown = vec![Conventions::default(); layout.width];
        let earlier = EarlierRows {
            dialect: Dialect { has_quotes: true, ..dialect },
            numeric: layout.numeric(),
            shown,
        };
        Self::Table { layout: layout.into(), earlier }
    }

    fn of_first_line(text: &str, options: &ReadOptions) -> Result<Self, ReadError> {
        if swf::recognises(text) {
            return Self::swf(options);
        }
        let dialect = Dialect::of(text);
        let header = Header { names: dialect.cells(text)?, units: Vec::new() };
        Ok(Self::table(Layout::new(&header, options)?, dialect))
    }
}
