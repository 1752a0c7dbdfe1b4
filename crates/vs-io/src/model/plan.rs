//! The rows of a plan as typed.

use crate::base::notes::Notes;
use crate::model::line_numbers::LineNumbers;
use crate::value::numbers::Numbers;
use crate::value::texts::Texts;

#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    pub ids: Texts,
    /// Empty for a `.vsb` file.
    pub lines: LineNumbers,
    pub starts: Numbers,
    /// Empty if the plan has none.
    pub ends: Numbers,
    pub notes: Notes,
    pub has_other_columns: bool,
}

impl Plan {
    /// Adds the rows of `part` below these.
    pub(crate) fn append(&mut self, part: &Self) {
        self.ids.append(&part.ids);
        self.lines.append(&part.lines);
        self.starts.append(&part.starts);
        self.ends.append(&part.ends);
    }
}
