//! The fast path: rows of delimited text with an id and whole numbers, as nearly all rows of large
//! files are. It takes them straight from the bytes, several times quicker than through cells, and
//! leaves every other row to [`Layout::read`].

use crate::base::scan::leading_number;
use crate::model::draft::Draft;
use crate::model::record::Record;
use crate::read::layout::Layout;
use crate::table::roles::Role;
use crate::table::rows::WholeRow;
use crate::value::units::Quantity;
use crate::value::words;

/// The roles that this path knows. A table with any other goes the general way.
const ROLES: [Role; 3] = [Role::Id, Role::Duration, Role::After];

#[derive(Clone, Copy, PartialEq, Eq)]
enum ColumnUse {
    Id,
    After,
    /// Text that is ignored, but for the label of a total.
    Ignored {
        may_be_label: bool,
    },
    /// A position among the numbers of a row: 0 for the duration, and then the resources.
    Number {
        at: usize,
        empty_is_zero: bool,
    },
}

/// The use of each column, in a table whose whole numbers need no unit or other conversion.
pub(super) struct CleanRows {
    columns: Vec<ColumnUse>,
    numbers: usize,
}

struct CleanRow<'a> {
    id: Option<&'a str>,
    after: &'a str,
    /// Where the next line begins.
    end: usize,
}

impl CleanRows {
    pub(super) fn new(layout: &Layout) -> Option<Self> {
        let ignored = |at| ColumnUse::Ignored { may_be_label: at == 0 || layout.id.is_none() };
        let mut columns: Vec<ColumnUse> = (0..layout.header_size.0).map(ignored).collect();
        // `--column` may give one column two roles, and then the fast path does not apply.
        let mut assign = |at: usize, role: ColumnUse| {
            matches!(std::mem::replace(columns.get_mut(at)?, role), ColumnUse::Ignored { .. })
                .then_some(())
        };
        for (at, field) in [&layout.duration].into_iter().chain(&layout.resources).enumerate() {
            let role = ColumnUse::Number { at, empty_is_zero: at > 0 && field.default.is_none() };
            assign(Some(field.column.at).filter(|_| field.column.is_plain())?, role)?;
        }
        layout.id.map_or(Some(()), |at| assign(at, ColumnUse::Id))?;
        layout.after.first().map_or(Some(()), |&at| assign(at, ColumnUse::After))?;
        (layout.has_only(&ROLES) && layout.after.len() <= 1)
            .then_some(Self { columns, numbers: 1 + layout.resources.len() })
    }

    /// Adds to `draft` the clean rows that `text`, from `first_line` on, starts with. Returns their
    /// length and their number.
    pub(super) fn take_all(
        &self,
        text: &str,
        delimiter: u8,
        first_line: usize,
        numbers: &mut Vec<u64>,
        draft: &mut Draft,
    ) -> (usize, usize) {
        numbers.resize(self.numbers, 0);
        let (first_row, mut taken, mut rows) = (draft.rows(), 0, 0);
        while let Some(row) = self.scan(text, taken, delimiter, numbers) {
            if draft.bare_time_line.is_none() {
                draft.time(Quantity::bare(numbers[0]), first_line + rows);
            }
            draft.durations.digits.push(numbers[0]);
            draft.demands.push_wholes(&numbers[1..]);
            row.id.into_iter().for_each(|id| draft.ids.push(id));
            draft.afters.push(first_row + rows, row.after);
            (taken, rows) = (row.end, rows + 1);
        }
        draft.lines.push(first_line, rows);
        (taken, rows)
    }

    /// Fills `record` from the row that `text` starts with, if that is clean, and returns its
    /// length. The other fields of `record` are not cleared: the table has no column for them, so
    /// they are always empty.
    #[inline]
    pub(super) fn take_one(
        &self,
        text: &str,
        delimiter: u8,
        numbers: &mut Vec<u64>,
        record: &mut Record,
    ) -> Option<usize> {
        numbers.resize(self.numbers, 0);
        let row = self.scan(text, 0, delimiter, numbers)?;
        record.set_id(row.id);
        row.after.clone_into(&mut record.after);
        record.duration = Quantity::bare(numbers[0]);
        record.demand.clear();
        let used = numbers[1..].iter().enumerate().filter(|used| *used.1 > 0);
        record.demand.extend(used.map(|(resource, &amount)| (resource, amount.into())));
        record.defaulted.clear();
        Some(row.end)
    }

    #[inline(always)]
    fn scan<'a>(
        &self,
        text: &'a str,
        mut at: usize,
        delimiter: u8,
        numbers: &mut [u64],
    ) -> Option<CleanRow<'a>> {
        let (bytes, mut id, mut after) = (text.as_bytes(), None, "");
        for (nth, &column) in self.columns.iter().enumerate() {
            if nth > 0 {
                at += (*bytes.get(at)? == delimiter && delimiter != b'\n').then_some(1)?;
            }
            if let ColumnUse::Number { at: slot, empty_is_zero } = column {
                let (number, length) = leading_number(bytes.get(at..)?)?;
                numbers[slot] = Some(number).filter(|_| length > 0 || empty_is_zero)?;
                at += length;
                continue;
            }
            let length = bytes
                .get(at..)?
                .iter()
                .position(|&byte| byte == delimiter || byte == b'\n' || byte == b'\r')?;
            let cell = text.get(at..at + length).filter(|cell| is_bare(cell))?;
            at += length;
            match column {
                ColumnUse::Id if cell.is_empty() => return None,
                ColumnUse::Id | ColumnUse::Ignored { may_be_label: true }
                    if words::label(cell).is_some() || words::statistic(cell).is_some() =>
                {
                    return None;
                }
                ColumnUse::Id => id = Some(cell),
                ColumnUse::After => after = cell,
                _ => {}
            }
        }
        match bytes.get(at..)? {
            [b'\n', ..] => Some(CleanRow { id, after, end: at + 1 }),
            [b'\r', b'\n', ..] => Some(CleanRow { id, after, end: at + 2 }),
            _ => None,
        }
    }
}

/// Whether a [`WholeRow`] says all that `layout` would make of its cells.
pub(super) fn suits_whole_rows(layout: &Layout) -> bool {
    let mut fields = [&layout.duration].into_iter().chain(&layout.resources);
    layout.has_only(&ROLES)
        && layout.id.is_some()
        && fields.all(|field| field.is_in_table() && !field.column.has_unit())
}

#[inline]
pub(super) fn push_whole_row(row: &WholeRow<'_>, draft: &mut Draft) {
    draft.in_seconds = true;
    draft.durations.digits.push(row.seconds);
    draft.demands.push_wholes(row.demands);
    draft.ids.push(row.id);
    draft.lines.push(row.line, 1);
}

/// Whether a cell means exactly its text: with no quotes, apostrophe or blanks to take off.
#[inline]
fn is_bare(cell: &str) -> bool {
    match (cell.as_bytes().first(), cell.as_bytes().last()) {
        (Some(b'"' | b'\''), _) => false,
        (Some(b'!'..=b'~'), Some(b'!'..=b'~')) => true,
        _ => cell.trim().len() == cell.len(),
    }
}
