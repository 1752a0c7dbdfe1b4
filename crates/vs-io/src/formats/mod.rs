//! Formats other than the job table. Each is rewritten as one, so that all share its checks.

mod benchmarks;
mod json;
mod logs;

use crate::error::{fault, quoted};
use crate::plan_write::csv_cell;
use crate::{ReadError, ReadOptions};

/// A job table made from a file of another format.
#[derive(Default)]
pub(crate) struct Rewritten {
    pub text: String,
    /// The line of the file behind each line of `text`.
    lines: Vec<usize>,
    /// The pool, where the file states it, in the form of `--capacity`.
    pub capacity: Option<String>,
    pub notes: Vec<String>,
    pub never_ran: usize,
    /// Whether the reader chose the columns, so that unused ones are not worth a note.
    pub is_log: bool,
}

impl Rewritten {
    fn push(&mut self, line: usize, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        let cell = |cell: &str| csv_cell(cell.to_owned());
        let row = cells.into_iter().map(|text| cell(text.as_ref())).collect::<Vec<_>>().join(",");
        self.lines.extend(std::iter::repeat_n(line, 1 + row.matches('\n').count()));
        self.text.extend([row.as_str(), "\n"]);
    }

    pub(crate) fn original_line(&self, line: usize) -> usize {
        self.lines.get(line.wrapping_sub(1)).copied().unwrap_or(line)
    }
}

/// `text` as a job table, or `None` if it is in none of these formats.
pub(crate) fn rewrite(text: &str, options: &ReadOptions) -> Result<Option<Rewritten>, ReadError> {
    json::read(text)
        .or_else(|| benchmarks::read(text))
        .or_else(|| logs::read(text, options))
        .transpose()
}

fn whole(line: usize, word: &str) -> Result<usize, ReadError> {
    let refuse = |_| fault!("{} is not a whole number of 0 or more; mend it", quoted(word));
    word.parse().or_else(refuse).map_err(|error: ReadError| error.at_line(line))
}
