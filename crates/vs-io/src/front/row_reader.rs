//! Reads jobs a row at a time, and never waits for more of a stream than it must.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::base::error::{ReadError, ReadErrorKind, cannot_open, fault, quoted};
use crate::base::memory::Memory;
use crate::base::notes::Notes;
use crate::front::need::ensure_room_for;
use crate::front::row::{Row, RowScale, ensure_room_to_answer};
use crate::model::draft::Draft;
use crate::model::jobs::{Account, Change};
use crate::model::record::Record;
use crate::read::detect::{self, Input, Opened};
use crate::read::reader::JobReader;
use crate::read::{collect, jobs, links};
use crate::table::options::ReadOptions;
use crate::table::rows::Next;
use crate::value::after::is_zero;
use crate::value::words::means_nothing;

/// What a line held.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Line {
    /// A job.
    Job,
    /// Nothing: it is blank, a comment, a total, or the record of a job that never ran.
    Blank,
    /// A fault. Of the row only the id is set, as far as it could be read.
    Bad(ReadError),
}

/// Where the jobs come from.
enum Supply {
    /// A whole input, which was read just as a batch is.
    Collected { draft: Box<Draft>, account: Box<Account> },
    /// A stream, or a whole input with bad rows.
    RowByRow { reader: Box<JobReader>, has_order: bool, has_finished: bool },
}

/// Jobs read a row at a time, from a file or a stream in any format.
///
/// They are the jobs of a [`Batch`](crate::Batch). A stream refuses a row that only a later line
/// could settle, such as a first `1,000`. It is read whole if its format has no lines to go by.
pub struct RowReader {
    name: String,
    supply: Supply,
    scale: RowScale,
    record: Record,
    /// The jobs and bad rows so far.
    rows: usize,
    zero: Zero,
    memory: Memory,
}

/// How the rows so far have used the id `0`. In `after` it means none, unless a job has that id.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Zero {
    Unused,
    WaitedFor,
    Job,
}

impl RowReader {
    /// Reads the header of the file at `path`, or of standard input for `-`. Times are counted in
    /// ticks of `time_decimals` decimals.
    ///
    /// # Errors
    /// If it cannot be read, or the header does not suit `options`; or as [`RowScale::new`].
    pub fn open(path: &Path, options: &ReadOptions, time_decimals: u32) -> Result<Self, ReadError> {
        let is_standard = path == Path::new("-");
        let name =
            if is_standard { "standard input".to_owned() } else { path.display().to_string() };
        let input = match path.is_file() {
            _ if is_standard => Input::of_stream(&name, io::stdin(), options),
            true => options.open(path).map(|source| Input::Whole(source.content)),
            false => File::open(path)
                .map_err(cannot_open)
                .and_then(|pipe| Input::of_stream(&name, pipe, options)),
        };
        let (supply, options, stored) = input
            .and_then(|input| Supply::new(input, options))
            .map_err(|error| error.in_file(&name))?;
        if let Supply::Collected { draft, .. } = &supply
            && options.bytes_per_job.is_some()
        {
            // Only a caller that keeps its answers has a need for the whole file, and states it.
            ensure_room_for(draft, draft.afters.rows.len(), &options)
                .map_err(|error| error.in_file(&name))?;
        }
        let scale = match options.capacity_changes {
            Some(_) => RowScale::new(&options, time_decimals)?,
            None => RowScale::with_changes(&options, &stored, time_decimals)?,
        };
        Ok(Self::new(name, supply, scale, options.memory))
    }

    /// Reads the header of a stream, which may be gzipped.
    ///
    /// # Errors
    /// As [`RowReader::open`], or if `scale` is for other resources than the jobs are.
    pub fn live(
        name: &str,
        input: impl Read + Send + 'static,
        options: &ReadOptions,
        scale: RowScale,
    ) -> Result<Self, ReadError> {
        let opened =
            Input::of_stream(name, input, options).and_then(|input| Supply::new(input, options));
        let (supply, options, _) = opened.map_err(|error| error.in_file(name))?;
        if !options.capacity.iter().map(|resource| &resource.0).eq(scale.names()) {
            return fault!(
                Options,
                "the jobs are for other resources than the scale; make it from the same options"
            );
        }
        Ok(Self::new(name.to_owned(), supply, scale, options.memory))
    }

    fn new(name: String, supply: Supply, scale: RowScale, memory: Memory) -> Self {
        Self { name, supply, scale, record: Record::default(), rows: 0, zero: Zero::Unused, memory }
    }

    /// The pool, and the ticks and units in which rows are counted.
    pub fn scale(&self) -> &RowScale {
        &self.scale
    }

    /// Whether the input is a stream, whose writer may be waiting for each answer.
    pub fn is_live(&self) -> bool {
        matches!(&self.supply, Supply::RowByRow { reader, .. } if reader.is_live())
    }

    /// Whether [`read`](Self::read) may have to wait for the writer.
    pub fn may_wait(&self) -> bool {
        matches!(&self.supply, Supply::RowByRow { reader, .. } if reader.may_wait())
    }

    /// Whether the jobs have ids of their own.
    pub fn has_ids(&self) -> bool {
        match &self.supply {
            Supply::Collected { account, .. } => !account.is_numbered,
            Supply::RowByRow { reader, .. } => reader.has_ids(),
        }
    }

    fn all_notes(&self) -> &Notes {
        match &self.supply {
            Supply::Collected { account, .. } => &account.notes,
            Supply::RowByRow { reader, .. } => &reader.notes,
        }
    }

    /// Sentences on what was ignored or assumed. More may be added as rows are read.
    pub fn notes(&self) -> &[String] {
        &self.all_notes().all
    }

    /// Those of the [`notes`](Self::notes) that may make the answers wrong or misleading.
    pub fn warnings(&self) -> &[String] {
        &self.all_notes().warnings
    }

    /// The line, from 1, on which the row last read begins.
    pub fn line(&self) -> usize {
        self.record.line
    }

    /// A fault of the job `id` on the line last read.
    pub fn fault(&self, id: &str, message: impl Display) -> ReadError {
        self.fault_at(self.line(), id, message)
    }

    /// As [`fault`](Self::fault), for an earlier [`line`](Self::line).
    pub fn fault_at(&self, line: usize, id: &str, message: impl Display) -> ReadError {
        let fault =
            ReadError::new(ReadErrorKind::Unplannable, format!("job {}: {message}", quoted(id)));
        fault.in_file(&self.name).at_line(line)
    }

    /// Reads the next line into `row`; `None` at the end.
    ///
    /// # Errors
    /// If the input itself fails, so that no later line can be read, or it ends with all its
    /// records left out.
    pub fn read(&mut self, row: &mut Row) -> Result<Option<Line>, ReadError> {
        let read = match self.supply.next(self.rows, &mut self.record) {
            Ok(Next::End) => return Ok(None),
            Ok(Next::Nothing) => return Ok(Some(Line::Blank)),
            Ok(Next::Row) => self.convert(row),
            Err(error) if error.is_fatal() || error.line().is_none() => {
                return Err(error.in_file(&self.name));
            }
            Err(error) => Err(error),
        };
        self.rows += 1;
        row.id.clear();
        row.id.push_str(self.record.id());
        if self.record.id.is_none() {
            row.id.push_str(itoa::Buffer::new().format(self.rows));
        }
        Ok(Some(read.map_or_else(
            |error| Line::Bad(error.in_file(&self.name).at_line(self.line())),
            |()| Line::Job,
        )))
    }

    fn convert(&mut self, row: &mut Row) -> Result<(), ReadError> {
        let Record { after, successors, .. } = &self.record;
        match self.zero {
            Zero::WaitedFor if self.record.id() == "0" => {
                return fault!(
                    Id,
                    "an earlier job waits for `0`, which was taken for none; send job `0` first"
                );
            }
            Zero::Unused if self.record.id() == "0" => self.zero = Zero::Job,
            Zero::Unused
                if !after.is_empty()
                    && after
                        .split(|c: char| !c.is_alphanumeric() && !"._-#".contains(c))
                        .any(is_zero) =>
            {
                self.zero = Zero::WaitedFor
            }
            _ => {}
        }
        if !successors.is_empty() && !means_nothing(successors) {
            return fault!(
                Unsupported,
                "its `successors` are jobs yet to come; give the jobs as a file, or name predecessors in `after`"
            );
        }
        ensure_room_to_answer(&self.record, self.memory)?;
        self.scale.convert(&self.record, row)
    }
}

impl Supply {
    /// Opens `input`. Also returns the options with what the input adds to them, and the capacity
    /// changes that it holds.
    fn new(
        input: Input,
        given: &ReadOptions,
    ) -> Result<(Self, ReadOptions, Vec<Change>), ReadError> {
        let (mut options, mut notes) =
            (ReadOptions { by_rows: true, ..given.clone() }, Notes::default());
        let rows = match detect::jobs(input, &mut options, &mut notes)? {
            Opened::Rows(rows) => rows,
            Opened::Vsb(bytes) => {
                let mut jobs = jobs::stored(&bytes, &mut options)?;
                for note in jobs.draft.extras.used().filter_map(|it| it.0.spec().unused_in_rows) {
                    jobs.account.notes.note(note);
                }
                links::write_as_afters(&jobs.links, &mut jobs.draft);
                return Ok((
                    Self::Collected { draft: jobs.draft.into(), account: jobs.account.into() },
                    options,
                    jobs.changes,
                ));
            }
        };
        let reader = JobReader::new(rows, &mut options, notes)?;
        let supply = match reader.fork().map(collect::collect) {
            Some(Ok((mut draft, account))) => {
                links::fold_successors(&mut draft)?;
                Self::Collected { draft: draft.into(), account: account.into() }
            }
            Some(Err(error)) if error.line().is_none() => return Err(error),
            _ => Self::RowByRow { reader: reader.into(), has_order: false, has_finished: false },
        };
        Ok((supply, options, Vec::new()))
    }

    /// Reads the next job into `record`. `rows` is how many have been read so far.
    #[inline]
    fn next(&mut self, rows: usize, record: &mut Record) -> Result<Next, ReadError> {
        match self {
            Self::Collected { draft, .. } if rows < draft.rows() => {
                draft.read(rows, record);
                Ok(Next::Row)
            }
            Self::Collected { .. } | Self::RowByRow { has_finished: true, .. } => Ok(Next::End),
            Self::RowByRow { reader, has_order, has_finished } => {
                let next = reader.next(record)?;
                *has_order |= next == Next::Row && !record.after.is_empty();
                *has_finished = next == Next::End;
                if *has_finished {
                    reader.finish(rows, *has_order)?;
                }
                Ok(next)
            }
        }
    }
}
