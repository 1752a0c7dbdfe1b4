//! Text with a delimiter between cells, which may be quoted: CSV and its relatives.

use std::sync::Arc;

use crate::base::error::ReadError;
use crate::base::limits::MAX_LINE_BYTES;
use crate::base::lines::{Lines, first_line};
use crate::base::notes::Tally;
use crate::table::cells::Cells;
use crate::table::header::Header;
use crate::table::rows::{Next, Rows};
use crate::table::split::{NO_DELIMITER, split_row, unclosed_quote};

pub(crate) struct Delimited {
    lines: Lines,
    header: Arc<Header>,
    delimiter: u8,
    /// While the next row may be one of units: whether every job has a digit in its row.
    expects_units: Option<bool>,
}

impl Delimited {
    /// `lines` are those below `header`.
    pub(crate) fn new(
        mut lines: Lines,
        mut header: Header,
        jobs_have_digits: bool,
    ) -> Result<Self, ReadError> {
        let delimiter = header.delimiter.unwrap_or(NO_DELIMITER);
        // The writer of a stream may want the header of the plan before it sends another line.
        let is_at_hand = !lines.ahead().is_empty() || !lines.is_live() && lines.fill()?;
        let mut cells = Cells::default();
        if let Ok(Some(length)) = split_row(lines.ahead(), delimiter, &mut cells)
            && header.adopt_units(&cells, jobs_have_digits)
        {
            lines.skip(length);
        }
        let expects_units = (!is_at_hand).then_some(jobs_have_digits);
        Ok(Self { lines, header: header.into(), delimiter, expects_units })
    }

    fn with_lines(&self, lines: Lines) -> Box<dyn Rows> {
        Box::new(Self { lines, header: Arc::clone(&self.header), ..*self })
    }

    /// Returns the length of the row.
    fn split(&mut self, cells: &mut Cells) -> Result<usize, ReadError> {
        loop {
            cells.begin(self.lines.number());
            match split_row(self.lines.ahead(), self.delimiter, cells)? {
                Some(length) => return Ok(length),
                None if self.lines.ahead().len() <= MAX_LINE_BYTES
                    && self.lines.load_more_soon()? => {}
                None => return unclosed_quote(),
            }
        }
    }
}

impl Rows for Delimited {
    fn header(&self) -> &Header {
        &self.header
    }

    fn next(&mut self, cells: &mut Cells, _: &mut Tally) -> Result<Next, ReadError> {
        if !self.lines.fill()? {
            return Ok(Next::End);
        }
        let split = self.split(cells);
        self.lines.skip(split.clone().unwrap_or_else(|_| first_line(self.lines.ahead()).1));
        split?;
        let are_units = self.expects_units.take().is_some_and(|jobs_have_digits| {
            Arc::make_mut(&mut self.header).adopt_units(cells, jobs_have_digits)
        });
        if are_units || cells.is_blank() {
            return Ok(Next::Nothing);
        }
        self.header.check_width(cells).map(|()| Next::Row)
    }

    fn fork(&self) -> Option<Box<dyn Rows>> {
        Some(self.with_lines(self.lines.fork()?))
    }

    fn parts(&self) -> Vec<Box<dyn Rows>> {
        self.lines.parts().into_iter().map(|lines| self.with_lines(lines)).collect()
    }

    fn lines(&self) -> Option<&Lines> {
        Some(&self.lines)
    }

    fn has_ended(&mut self) -> Result<bool, ReadError> {
        self.lines.has_ended()
    }

    fn delimited(&mut self) -> Option<(&mut Lines, u8)> {
        self.expects_units.is_none().then_some((&mut self.lines, self.delimiter))
    }
}
