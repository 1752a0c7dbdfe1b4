//! Reads jobs a line at a time, and never waits for more than that line.

use std::fmt::{Display, Write};
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use crate::error::{fault, quoted};
use crate::layout::Layout;
use crate::number::Number;
use crate::source::GZIP_MAGIC;
use crate::table::{csv_reader, delimiter_of, fit_to_header, refuse_doubtful_point, unguarded};
use crate::{MAX_LINE_BYTES, ReadError, ReadOptions, Row, RowScale, Source, swf};

/// Lines that arrive together are answered together, up to about this many bytes of them.
const BUFFER_BYTES: usize = 1 << 20;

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

/// A job table or an SWF log, read a line at a time.
pub struct RowReader {
    lines: Lines,
    form: Form,
    scale: RowScale,
    rows: u64,
    demand: Vec<Number>,
}

enum Form {
    Table { layout: Layout, delimiter: u8 },
    Swf { is_memory: Vec<bool>, with_release: bool },
}

struct Lines {
    name: String,
    input: BufReader<Box<dyn Read + Send>>,
    is_live: bool,
    number: usize,
    bytes: Vec<u8>,
    /// Whether `bytes` is still to be handed out.
    is_pending: bool,
}

impl RowReader {
    /// Reads the header of the file at `path`, or of standard input for `-`.
    ///
    /// # Errors
    /// If it cannot be read, or the header does not suit `options`.
    pub fn open(path: &Path, options: &ReadOptions, scale: RowScale) -> Result<Self, ReadError> {
        if path == Path::new("-") {
            return Self::live("standard input", io::stdin(), options, scale);
        }
        if !path.is_file()
            && let Ok(pipe) = std::fs::File::open(path)
        {
            return Self::live(&path.display().to_string(), pipe, options, scale);
        }
        let Source { name, text, .. } = Source::open(path)?;
        Self::start(Lines::new(&name, Box::new(Cursor::new(text)), false), options, scale)
    }

    /// Reads the header of a stream of UTF-8, which may be gzipped.
    ///
    /// # Errors
    /// As [`RowReader::open`].
    pub fn live(
        name: &str,
        input: impl Read + Send + 'static,
        options: &ReadOptions,
        scale: RowScale,
    ) -> Result<Self, ReadError> {
        let mut lines = Lines::new(name, Box::new(input), true);
        if lines.input.fill_buf().is_ok_and(|bytes| bytes.first() == GZIP_MAGIC.first()) {
            lines =
                Lines::new(name, Box::new(flate2::bufread::MultiGzDecoder::new(lines.input)), true);
        }
        Self::start(lines, options, scale)
    }

    fn start(mut lines: Lines, options: &ReadOptions, scale: RowScale) -> Result<Self, ReadError> {
        let form = loop {
            if !lines.advance()? {
                return Err(ReadError::new(
                    "it is empty; it needs a header row, such as `id,duration,cpu`",
                )
                .in_file(&lines.name));
            }
            let text =
                lines.text().map_err(|error| lines.locate(error))?.trim_start_matches('\u{feff}');
            if !text.bytes().all(|byte| b" \t,;|".contains(&byte)) {
                break Form::new(text, options).map_err(|error| lines.locate(error))?;
            }
        };
        lines.is_pending = matches!(form, Form::Swf { .. });
        Ok(Self { lines, form, scale, rows: 0, demand: Vec::new() })
    }

    /// Whether the input is a stream, whose writer may be waiting for each answer.
    pub fn is_live(&self) -> bool {
        self.lines.is_live
    }

    /// Whether [`read`](Self::read) may have to wait for the writer.
    pub fn may_wait(&self) -> bool {
        memchr::memchr(b'\n', self.lines.input.buffer()).is_none()
    }

    /// Whether the jobs have ids of their own.
    pub fn has_ids(&self) -> bool {
        !matches!(&self.form, Form::Table { layout, .. } if layout.id.is_none())
    }

    /// A note that names the columns with no role.
    pub fn ignored_note(&self) -> Option<String> {
        let Form::Table { layout, .. } = &self.form else { return None };
        layout.ignored_note()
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
        let (text, unquoted) = (self.lines.text()?, &mut csv::StringRecord::new());
        let record = match &self.form {
            Form::Table { layout, delimiter } => {
                let mut cells = split(text, *delimiter, unquoted)?;
                if cells.iter().all(|cell| cell.is_empty()) {
                    return Ok(Line::Blank);
                }
                cells.iter_mut().for_each(|cell| *cell = unguarded(cell));
                row.id.push_str(layout.id.and_then(|at| cells.get(at)).unwrap_or(&""));
                fit_to_header(&mut cells, layout.header.len())?;
                if *delimiter == b';' {
                    refuse_doubtful_point(&cells)?;
                }
                Some(layout.record(&cells, &mut self.demand)?)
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
    fn new(first_line: &str, options: &ReadOptions) -> Result<Self, ReadError> {
        if swf::recognises(first_line) {
            let (is_memory, with_release) = swf::wanted(options)?;
            return Ok(Self::Swf { is_memory, with_release });
        }
        let (delimiter, unquoted) = (delimiter_of(first_line), &mut csv::StringRecord::new());
        let header: Vec<String> =
            split(first_line, delimiter, unquoted)?.into_iter().map(str::to_owned).collect();
        Ok(Self::Table { layout: Layout::new(&header, options)?, delimiter })
    }
}

fn split<'a>(
    text: &'a str,
    delimiter: u8,
    unquoted: &'a mut csv::StringRecord,
) -> Result<Vec<&'a str>, ReadError> {
    if !text.contains('"') {
        let mut cells = Vec::with_capacity(16);
        cells.extend(text.split(char::from(delimiter)).map(str::trim));
        return Ok(cells);
    }
    // A cell that swallows the line end has no closing quote.
    csv_reader(&format!("{text}\n"), delimiter)
        .read_record(unquoted)
        .map_err(|error| ReadError::new(error.to_string()))?;
    if unquoted.as_slice().ends_with('\n') {
        return fault!("a quote opens here and never closes; online, each job must be on one line");
    }
    Ok(unquoted.iter().map(str::trim).collect())
}

impl Lines {
    fn new(name: &str, input: Box<dyn Read + Send>, is_live: bool) -> Self {
        let input = BufReader::with_capacity(BUFFER_BYTES, input);
        Self {
            name: name.to_owned(),
            input,
            is_live,
            number: 0,
            bytes: Vec::new(),
            is_pending: false,
        }
    }

    /// Returns whether there was another line.
    fn advance(&mut self) -> Result<bool, ReadError> {
        if std::mem::take(&mut self.is_pending) {
            return Ok(true);
        }
        self.bytes.clear();
        self.number += 1;
        let mut read =
            self.input.by_ref().take(MAX_LINE_BYTES as u64 + 1).read_until(b'\n', &mut self.bytes);
        if self.bytes.len() > MAX_LINE_BYTES && !self.bytes.ends_with(b"\n") {
            read = self.input.skip_until(b'\n');
        }
        read.map_err(|error| {
            self.locate(ReadError::new(format!(
                "cannot read it: {error}; check that it is a whole, undamaged file"
            )))
        })?;
        Ok(!self.bytes.is_empty())
    }

    fn text(&self) -> Result<&str, ReadError> {
        if self.bytes.len() > MAX_LINE_BYTES {
            return fault!(
                "the line is longer than the limit of {} MiB; is this a table?",
                MAX_LINE_BYTES >> 20
            );
        }
        match str::from_utf8(&self.bytes) {
            Ok(text) => Ok(text.trim_end_matches(['\r', '\n'])),
            Err(error) => {
                fault!("byte {:#04x} is not UTF-8; send UTF-8", self.bytes[error.valid_up_to()])
            }
        }
    }

    fn locate(&self, error: ReadError) -> ReadError {
        error.in_file(&self.name).at_line(self.number)
    }
}
