//! What a format hands on: rows of cells under a header.

use crate::base::error::{Faults, ReadError, fault};
use crate::base::lines::Lines;
use crate::base::notes::Tally;
use crate::table::cells::Cells;
use crate::table::header::Header;

/// What [`Rows::next`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Next {
    Row,
    /// A blank line, a comment, or a record that is no job. A stream stops at each, since the
    /// line after it may be long in coming.
    Nothing,
    End,
}

/// A job with nothing but an id and whole numbers, which its format has read by its own rules.
pub(crate) struct WholeRow<'a> {
    pub line: usize,
    pub id: &'a str,
    pub seconds: u64,
    /// One for each resource of the header, in its order. Sizes are in bytes.
    pub demands: &'a [u64],
}

pub(crate) trait Rows: Send {
    /// That of a stream may gain columns or units as rows are read.
    fn header(&self) -> &Header;

    /// Reads a row into `cells`, and counts in `tally` what it leaves out or assumes. After a fault
    /// that is not [fatal](ReadError::is_fatal), `cells` has its line and the next call goes on.
    fn next(&mut self, cells: &mut Cells, tally: &mut Tally) -> Result<Next, ReadError>;

    /// A second reader from here on; `None` for a stream.
    fn fork(&self) -> Option<Box<dyn Rows>>;

    /// Readers of consecutive parts, for threads to share; none if rows must be read in order.
    /// A part may fail where the whole would not, as when it ends inside a record.
    fn parts(&self) -> Vec<Box<dyn Rows>> {
        Vec::new()
    }

    /// The lines that the rows are made from as they are read, if they are.
    fn lines(&self) -> Option<&Lines>;

    /// Whether no row is left.
    fn has_ended(&mut self) -> Result<bool, ReadError>;

    /// At least as many as the rows that are left; 0 for a stream.
    fn left(&self) -> usize {
        self.lines().map_or(0, Lines::left)
    }

    /// If each line with no quote is a row whose cells lie between delimiters: the lines, for a
    /// caller that takes such rows by itself, and the delimiter.
    fn delimited(&mut self) -> Option<(&mut Lines, u8)> {
        None
    }

    /// Hands `take` the rows that come next, as long as they are whole and call for no remark. It
    /// is a quicker [`Self::next`] for a part, and may stop at any row.
    fn take_whole_rows(&mut self, _take: &mut dyn FnMut(&WholeRow<'_>)) {}
}

/// How a part gives up. Nobody sees it, since the table is then read in order.
pub(crate) fn needs_whole_table<T>() -> Result<T, ReadError> {
    fault!(Unsupported, "the row can only be read together with the others")
}

/// Hands `visit` each row of a whole table, and gathers the first faults.
pub(crate) fn each_row(
    rows: &mut dyn Rows,
    mut visit: impl FnMut(&Cells, &mut dyn Rows) -> Result<(), ReadError>,
) -> Result<(), ReadError> {
    let (mut cells, mut tally, mut faults) =
        (Cells::default(), Tally::default(), Faults::default());
    loop {
        let visited = match rows.next(&mut cells, &mut tally) {
            Ok(Next::End) => return faults.finish(),
            Ok(Next::Nothing) => continue,
            Ok(Next::Row) => visit(&cells, rows),
            Err(error) => Err(error),
        };
        visited.or_else(|error| faults.add(error.at_line(cells.line)))?;
    }
}
