//! Columns of fixed width with a ruler of dashes below their names, as `sacct` prints by default.
//!
//! ```text
//! JobID           Elapsed  AllocCPUS
//! ------------ ---------- ----------
//! 701            00:10:00          4
//! ```

use crate::base::error::{ReadError, fault};
use crate::base::limits::MAX_COLUMNS;
use crate::base::lines::Lines;
use crate::base::notes::Tally;
use crate::table::cells::{Cell, Cells};
use crate::table::header::Header;
use crate::table::rows::{Next, Rows};

/// What [`Header::delimiter`] is for such a table.
pub(crate) const DELIMITER: u8 = b' ';

/// Where each column but the last ends: at the blank that follows its dashes.
#[derive(Clone)]
pub(crate) struct Ruler(Vec<usize>);

impl Ruler {
    /// `None` unless `line` is two or more runs of dashes.
    pub(crate) fn new(line: &str) -> Option<Self> {
        let line =
            Some(line.trim_end()).filter(|line| line.bytes().all(|byte| b"- ".contains(&byte)))?;
        let ends: Vec<usize> = line.match_indices("- ").map(|found| found.0 + 1).collect();
        (line.contains("--") && (1..MAX_COLUMNS).contains(&ends.len())).then_some(Self(ends))
    }

    /// Splits `line` into `cells`, and returns false if it does not keep to the columns. Some
    /// programs pad by bytes and others by characters, so both are tried.
    pub(crate) fn split(&self, line: &str, cells: &mut Cells) -> bool {
        let keeps_to = |ends: &[usize]| {
            ends.iter().all(|&end| line.as_bytes().get(end).is_none_or(|&byte| byte == b' '))
        };
        let mut in_characters = Vec::new();
        if !keeps_to(&self.0) {
            let starts: Vec<usize> = line.char_indices().map(|found| found.0).collect();
            in_characters
                .extend(self.0.iter().map(|&end| starts.get(end).copied().unwrap_or(line.len())));
        }
        let (ends, mut from) = (if in_characters.is_empty() { &self.0 } else { &in_characters }, 0);
        if !keeps_to(ends) {
            return false;
        }
        for end in ends.iter().map(|&end| end.min(line.len())).chain([line.len()]) {
            cells.push(Cell::Text(line[from..end].trim()));
            from = end;
        }
        true
    }
}

pub(crate) struct Aligned {
    /// The lines below the ruler.
    pub lines: Lines,
    pub header: Header,
    pub ruler: Ruler,
}

impl Rows for Aligned {
    fn header(&self) -> &Header {
        &self.header
    }

    fn next(&mut self, cells: &mut Cells, _: &mut Tally) -> Result<Next, ReadError> {
        let Some((text, line)) = self.lines.next()? else { return Ok(Next::End) };
        cells.begin(line);
        if !self.ruler.split(text, cells) {
            return fault!(
                Malformed,
                "the line does not keep to the columns of the header; mend it, or print the table with delimiters, as sacct does with -P"
            );
        }
        // Several outputs may have been joined, each with its header.
        let is_header = cells.texts().eq(&self.header.names) || Ruler::new(text).is_some();
        Ok(if cells.is_blank() || is_header { Next::Nothing } else { Next::Row })
    }

    fn fork(&self) -> Option<Box<dyn Rows>> {
        Some(Box::new(Self {
            lines: self.lines.fork()?,
            header: self.header.clone(),
            ruler: self.ruler.clone(),
        }))
    }

    fn lines(&self) -> Option<&Lines> {
        Some(&self.lines)
    }

    fn has_ended(&mut self) -> Result<bool, ReadError> {
        self.lines.has_ended()
    }
}
