//! A few thousand lines of input, which are read, answered and written together.

use std::io::{self, Write};
use std::ops::Range;

use vs_core::Time;
use vs_io::{Line, ReadError, Row, RowReader, RowScale};
use vs_run::online::{JobError, Session};

/// Enough lines that handing them between threads costs nothing, and few enough for the cache.
const MOST_LINES: usize = 4096;

#[derive(Default)]
pub(super) struct Chunk {
    /// There may be more than there are `lines`, kept for their memory.
    rows: Vec<Row>,
    /// The number of each row's line, and how far it has got.
    lines: Vec<(usize, LineState)>,
    starts: Vec<Time>,
    /// Whether the input ends after these lines, and how.
    end: Option<Result<(), ReadError>>,
}

enum LineState {
    Unanswered,
    Bad(ReadError),
    Refused(Box<JobError>),
    /// The row's part of [`Chunk::starts`].
    Placed(Range<usize>),
}

/// The rows that got no start.
#[derive(Default)]
pub(super) struct LeftOut {
    pub bad_lines: u64,
    pub oversized: u64,
}

/// What has been written so far.
pub(super) struct Answers {
    pub plan: Vec<u8>,
    pub left_out: LeftOut,
    /// Whether every line gets an answer at once, and a bad one does not end the run.
    pub streams: bool,
    is_plan_wanted: bool,
    skips_oversized: bool,
}

impl Answers {
    pub(super) fn new(
        scale: &RowScale,
        streams: bool,
        is_plan_wanted: bool,
        skips_oversized: bool,
    ) -> Self {
        let plan = scale.header().as_bytes().to_vec();
        Self { plan, left_out: LeftOut::default(), streams, is_plan_wanted, skips_oversized }
    }
}

impl Chunk {
    pub(super) fn is_last(&self) -> bool {
        self.end.is_some()
    }

    /// Reads at least one line, and on a pipe no more than are already there.
    pub(super) fn read(&mut self, reader: &mut RowReader) {
        self.lines.clear();
        while self.end.is_none() && self.lines.len() < MOST_LINES {
            if self.rows.len() == self.lines.len() {
                self.rows.push(Row::default());
            }
            match reader.read(&mut self.rows[self.lines.len()]) {
                Ok(Some(Line::Job)) => self.lines.push((reader.line(), LineState::Unanswered)),
                Ok(Some(Line::Bad(error))) => {
                    self.lines.push((reader.line(), LineState::Bad(error)))
                }
                Ok(Some(_)) => {}
                Ok(None) => self.end = Some(Ok(())),
                Err(error) => self.end = Some(Err(error)),
            }
            if reader.is_live() && reader.may_wait() {
                break;
            }
        }
    }

    pub(super) fn answer(&mut self, session: &mut Session) {
        self.starts.clear();
        for (row, (_, outcome)) in self.rows.iter().zip(&mut self.lines) {
            if let LineState::Unanswered = outcome {
                *outcome = match session.answer(row) {
                    Ok(starts) => {
                        self.starts.extend_from_slice(starts);
                        LineState::Placed(self.starts.len() - starts.len()..self.starts.len())
                    }
                    Err(error) => LineState::Refused(error.into()),
                };
            }
        }
    }

    /// Adds the chunk's answers to the plan. A bad line is an error, unless the answers stream. So
    /// is a failure of the input itself.
    pub(super) fn write(&self, reader: &RowReader, answers: &mut Answers) -> Result<(), ReadError> {
        for (row, (line, outcome)) in self.rows.iter().zip(&self.lines) {
            let starts = match outcome {
                LineState::Placed(starts) => Ok(Some(&self.starts[starts.clone()])),
                LineState::Refused(error) => match **error {
                    JobError::Oversized { .. } if answers.skips_oversized => Ok(None),
                    _ => Err(reader.fault_at(*line, &row.id, error)),
                },
                LineState::Bad(error) => Err(error.clone()),
                LineState::Unanswered => unreachable!("a chunk is answered before it is written"),
            };
            match &starts {
                Ok(Some(_)) => {}
                Ok(None) => answers.left_out.oversized += row.count,
                Err(error) if answers.streams => {
                    answers.left_out.bad_lines += 1;
                    let _ = writeln!(io::stderr(), "error: {error}");
                }
                Err(error) => return Err(error.clone()),
            }
            let starts = starts.ok().flatten();
            if answers.streams || (starts.is_some() && answers.is_plan_wanted) {
                reader.scale().write_answer(row, starts, &mut answers.plan);
            }
        }
        self.end.clone().unwrap_or(Ok(()))
    }
}
