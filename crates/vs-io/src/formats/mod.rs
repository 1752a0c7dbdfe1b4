//! Formats other than the job table. Most are rewritten as one, so that they share its checks.

mod benchmarks;
pub(crate) mod json;
pub(crate) mod logs;
mod nextflow;
mod slurm;
pub(crate) mod swf;
pub(crate) mod vsb;
mod wfformat;
pub(crate) mod workbook;

use workbook::Wanted;

use crate::error::{fault, quoted};
use crate::jobs::rows::Origin;
use crate::table::split::push_cell;
use crate::table::{Header, Table};
use crate::text::Text;
use crate::{ReadError, ReadOptions};

/// A table made from a file of any format.
#[derive(Default)]
pub(crate) struct Rewritten {
    pub text: String,
    /// The line of the file behind each line of `text`; empty if they are the same.
    lines: Vec<u32>,
    pub notes: Vec<String>,
    pub never_ran: usize,
    pub is_typed: bool,
    /// Whether the reader chose the columns, so that unused ones are not worth a note.
    is_log: bool,
}

impl Rewritten {
    fn push(&mut self, line: usize, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        let from = self.text.len();
        for (at, cell) in cells.into_iter().enumerate() {
            self.text.push_str(if at == 0 { "" } else { "," });
            push_cell(&mut self.text, cell.as_ref());
        }
        self.text.push('\n');
        let lines = memchr::memchr_iter(b'\n', &self.text.as_bytes()[from..]);
        self.lines.extend(lines.map(|_| line as u32));
    }

    pub(crate) fn original_line(&self, line: usize) -> usize {
        self.lines.get(line.wrapping_sub(1)).map_or(line, |&line| line as usize)
    }

    pub(crate) fn origin(&self) -> Origin {
        if self.is_log { Origin::Log } else { Origin::Typed }
    }
}

/// `text` as a job table, or `None` if it is one or an SWF log. `options` then suit that table,
/// and have the pool if the file states it.
pub(crate) fn rewrite(
    text: &str,
    options: &mut ReadOptions,
) -> Result<Option<Rewritten>, ReadError> {
    if json::recognises(text) {
        let roles =
            ["duration"].into_iter().chain(options.capacity.iter().map(|resource| &*resource.0));
        let required: Vec<&str> =
            roles.map(|role| options.header_for(role).unwrap_or(role)).collect();
        return json::read(text, &required).map(Some);
    }
    if let Some((table, pool)) = benchmarks::read(text).transpose()? {
        options.add_stated(&pool)?;
        return Ok(Some(table));
    }
    logs::read(text, options).transpose()
}

/// A plan or capacity changes as a table with a header that `suits`, and a note on its text.
/// With no rows, the header is `required`.
pub(crate) fn plain_table(
    bytes: Vec<u8>,
    options: &ReadOptions,
    required: &[&str],
    suits: &dyn Fn(&Header) -> bool,
) -> Result<(Rewritten, Option<String>), ReadError> {
    if bytes.starts_with(&vsb::MAGIC) {
        return fault!("a .vsb file cannot be read here; give a table or JSON");
    }
    let suits = |text: &str| Table::new(text, suits).is_ok_and(|table| suits(&table.header));
    let Text { text, note, is_typed } =
        Text::new(bytes, options, Wanted { suits: &suits, is_jobs: false })?;
    if json::recognises(&text) {
        return Ok((json::read(&text, required)?, note));
    }
    Ok((Rewritten { text, is_typed, ..Rewritten::default() }, note))
}

fn whole(line: usize, word: &str) -> Result<usize, ReadError> {
    let refuse = |_| fault!("{} is not a whole number of 0 or more; mend it", quoted(word));
    word.parse().or_else(refuse).map_err(|error: ReadError| error.at_line(line))
}
