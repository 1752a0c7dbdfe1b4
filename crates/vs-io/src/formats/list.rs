//! Text with no header, where each line is the one cell of a row.

use crate::base::error::ReadError;
use crate::base::lines::Lines;
use crate::base::notes::Tally;
use crate::table::cells::{Cell, Cells};
use crate::table::header::{Header, Naming};
use crate::table::rows::{Next, Rows};

pub(crate) struct ListRows {
    lines: Lines,
    header: Header,
}

impl ListRows {
    pub(crate) fn new(lines: Lines, name: &str) -> Self {
        Self { lines, header: Header { naming: Naming::Fixed, ..Header::new([name], 1) } }
    }

    fn with_lines(&self, lines: Lines) -> Box<dyn Rows> {
        Box::new(Self { lines, header: self.header.clone() })
    }
}

impl Rows for ListRows {
    fn header(&self) -> &Header {
        &self.header
    }

    fn next(&mut self, cells: &mut Cells, _: &mut Tally) -> Result<Next, ReadError> {
        let Some((text, line)) = self.lines.next()? else { return Ok(Next::End) };
        cells.begin(line);
        cells.push(Cell::Text(text));
        Ok(if cells.is_blank() { Next::Nothing } else { Next::Row })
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
}
