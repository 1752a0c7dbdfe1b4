//! Splits the records of a log that never quotes, so that a name may hold the delimiter or a line
//! break.
//!
//! The typed fields show where the others end. Under `JobID|JobName|Elapsed|Constraints`, the line
//! `12|a|b|00:45:00|zen3|zen4` has six pieces for four fields. Only `00:45:00` can be `Elapsed`, so
//! the name is `a|b` and the constraint `zen3|zen4`. Where two placings give a field that matters
//! different values, the record is refused. A line with too few pieces is joined to those that
//! follow, up to the start of the next record.

use std::ops::Range;

use crate::base::error::{ReadError, fault, quoted};
use crate::base::limits::MAX_COLUMNS;
use crate::base::lines::{Lines, first_line, is_blank};
use crate::base::notes::{Remark, Tally};
use crate::base::scan;
use crate::table::cells::{Cell, Cells};
use crate::table::header::Header;
use crate::table::log::Shape;
use crate::table::rows::{Next, Rows, needs_whole_table};
use crate::table::split::split_row;

/// The most lines that one record may span, as it does when a field holds a script.
const MAX_RECORD_LINES: usize = 5000;
/// A line that begins with this many values of the right types is the start of a record.
const VALUES_OF_A_START: usize = 2;
const CONTINUED: Remark =
    Remark::note("Lines taken as the rest of the last field of the record above");

/// For each field, the pieces that it is made of.
type Placing = Vec<Range<usize>>;

#[derive(Clone)]
struct RecordShape {
    header: Header,
    shapes: Vec<Shape>,
    /// The text fields that the user chose, whose values matter as those of typed ones do.
    chosen: Vec<usize>,
    delimiter: char,
}

impl RecordShape {
    fn width(&self) -> usize {
        self.shapes.len()
    }

    fn fits(&self, field: usize, piece: &str) -> bool {
        let is_one_line = || piece.bytes().all(|byte| byte != b'\n');
        match self.shapes[field] {
            Shape::Text => true,
            Shape::Word => is_one_line(),
            Shape::Typed(test) => is_one_line() && test(piece.trim_ascii()),
            Shape::List(test) => is_one_line() && scan::split(piece.trim_ascii(), b',').all(test),
        }
    }

    fn is_typed(&self, field: usize) -> bool {
        matches!(self.shapes[field], Shape::Typed(_) | Shape::List(_))
    }

    fn may_span(&self, field: usize) -> bool {
        matches!((self.shapes[field], self.delimiter), (Shape::Text, _) | (Shape::List(_), ','))
    }

    /// Whether the first fields can be these pieces, one each.
    fn begin_with(&self, pieces: &[&str]) -> bool {
        pieces.len() <= self.width()
            && pieces.iter().enumerate().all(|(field, piece)| self.fits(field, piece))
    }

    /// The two extreme placings: with each field as short as it can be, and as long.
    fn placings(&self, pieces: &[&str]) -> Option<[Placing; 2]> {
        let surplus =
            pieces.len().checked_sub(self.width()).filter(|&surplus| surplus < MAX_COLUMNS)?;
        // `can_finish[field * stride + used]` says whether the fields from `field` on can take the
        // pieces from `field + used` on, where `used` counts the surplus pieces taken so far. The
        // last entry of each stride stays false, and ends every search.
        let stride = surplus + 2;
        let mut can_finish = vec![false; (self.width() + 1) * stride];
        can_finish[self.width() * stride + surplus] = true;
        for field in (0..self.width()).rev() {
            for used in (0..=surplus).rev() {
                let at = field * stride + used;
                let goes_on = can_finish[at + stride] || self.may_span(field) && can_finish[at + 1];
                can_finish[at] = goes_on && self.fits(field, pieces[field + used]);
            }
        }
        let place = |is_greedy: bool| {
            let mut used = 0;
            let pieces_of = |field: usize| {
                let (first, row) = (field + used, field * stride);
                while self.may_span(field)
                    && can_finish[row + used + 1]
                    && (is_greedy || !can_finish[row + stride + used])
                {
                    used += 1;
                }
                first..field + used + 1
            };
            (0..self.width()).map(pieces_of).collect()
        };
        can_finish[0].then(|| [place(false), place(true)])
    }

    /// Fills `cells` from the text of a whole record, and returns false if it is not one.
    fn split(&self, record: &str, cells: &mut Cells) -> Result<bool, ReadError> {
        let mut pieces = Vec::with_capacity(self.width());
        let ends = scan::positions(record.as_bytes(), |byte| byte == self.delimiter as u8);
        ends.chain([record.len()]).fold(0, |from, end| {
            pieces.push(&record[from..end]);
            end + 1
        });
        if pieces.len() == self.width() && self.begin_with(&pieces) {
            pieces.iter().for_each(|piece| cells.push(Cell::Text(piece)));
            return Ok(true);
        }
        let Some([mut shortest, mut longest]) = self.placings(&pieces) else { return Ok(false) };
        // Pieces that look like items of a list belong to it, and not to the text beside it.
        let is_list = |field: usize| matches!(self.shapes.get(field), Some(Shape::List(_)));
        for field in (0..self.width())
            .filter(|&at| is_list(at) && !is_list(at + 1) && !is_list(at.wrapping_sub(1)))
        {
            let (first, second) = (&mut shortest[field], &mut longest[field]);
            if first.start < second.end && second.start < first.end {
                *first = first.start.min(second.start)..first.end.max(second.end);
                second.clone_from(first);
            }
        }
        let text = |range: &Range<usize>| {
            pieces[range.clone()].join(self.delimiter.encode_utf8(&mut [0; 4]))
        };
        let mut that_matter =
            (0..self.width()).filter(|field| self.is_typed(*field) || self.chosen.contains(field));
        if let Some(field) =
            that_matter.find(|&field| text(&shortest[field]) != text(&longest[field]))
        {
            let [first, second] =
                [&shortest, &longest].map(|placing| quoted(&text(&placing[field])));
            return fault!(
                Ambiguous,
                "a field of the record holds the delimiter, and {} may be {first} or {second}; leave the fields of free text out of the log, or choose another delimiter",
                quoted(&self.header.names[field])
            );
        }
        shortest.iter().for_each(|range| cells.push(Cell::Text(&text(range))));
        Ok(true)
    }

    fn starts_record(&self, line: &str) -> bool {
        let pieces: Vec<&str> = line.split(self.delimiter).collect();
        let is_value = |&(field, piece): &(usize, &&str)| {
            self.is_typed(field) && !piece.trim().is_empty() && self.fits(field, piece)
        };
        let values = pieces.iter().take(self.width()).enumerate().filter(is_value).count();
        match pieces.len().cmp(&self.width()) {
            std::cmp::Ordering::Less => values >= VALUES_OF_A_START && self.begin_with(&pieces),
            std::cmp::Ordering::Equal => values > 0,
            std::cmp::Ordering::Greater => {
                values >= VALUES_OF_A_START || self.placings(&pieces).is_some()
            }
        }
    }

    /// Whether `line` can only be more of the last field of the record above.
    fn is_continuation(&self, line: &str) -> bool {
        let first = line.split(self.delimiter).next().unwrap_or("");
        matches!(self.shapes.last(), Some(Shape::Text))
            && !(self.is_typed(0) && self.fits(0, first))
            && !self.starts_record(line)
    }

    /// Fills `cells` from a line that is no sound record, so that its faults can be reported cell
    /// by cell. Fails if it has too few or too many fields for that.
    fn split_as_it_is(&self, line: &str, cells: &mut Cells) -> Result<(), ReadError> {
        line.split(self.delimiter)
            .take(MAX_COLUMNS)
            .for_each(|piece| cells.push(Cell::Text(piece)));
        // A spreadsheet may drop empty cells at the end of a row. It never saves with `|`, so with
        // that delimiter a missing typed field is a fault.
        let may_be_missing =
            |field| !self.is_typed(field) || self.delimiter != '|' && self.fits(field, "");
        let may_be_missing =
            |field: usize| may_be_missing(field) || self.header.names[field].is_empty();
        if (cells.len()..self.width()).all(may_be_missing) && self.header.check_width(cells).is_ok()
        {
            return Ok(());
        }
        fault!(
            Malformed,
            "the record {} has {} fields where the header has {}; mend it, or leave the fields of free text out of the log",
            quoted(line),
            cells.len(),
            self.width()
        )
    }
}

pub(crate) struct Unquoted {
    lines: Lines,
    fields: RecordShape,
    /// Whether the log may have passed through a program that quotes.
    may_be_quoted: bool,
    has_record: bool,
    /// Whether it reads one part of the log. A part may begin or end inside a record, so it gives
    /// up on any that is not sound.
    is_part: bool,
}

impl Unquoted {
    /// `lines` are those below `header`, which has a delimiter and a field for each of `shapes`.
    pub(crate) fn new(
        lines: Lines,
        header: Header,
        mut shapes: Vec<Shape>,
        chosen: Vec<usize>,
        may_be_quoted: bool,
    ) -> Self {
        // With `-p`, sacct ends each record with a delimiter.
        if let Some(last) =
            shapes.last_mut().filter(|_| header.names.last().is_some_and(String::is_empty))
        {
            *last = Shape::Typed(str::is_empty);
        }
        let delimiter = header.delimiter.map_or('\n', char::from);
        Self {
            lines,
            fields: RecordShape { header, shapes, chosen, delimiter },
            may_be_quoted,
            has_record: false,
            is_part: false,
        }
    }

    /// The length of the record ahead, if it is one with quoted cells.
    fn split_quoted(&self, cells: &mut Cells) -> Option<usize> {
        let (text, fields) = (self.lines.ahead(), &self.fields);
        let has_quoted_cell = |line: &str| {
            line.split(fields.delimiter).any(|piece| piece.trim_start().starts_with('"'))
        };
        let line = Some(text).filter(|_| self.may_be_quoted).map(first_line)?.0;
        if !(line.contains('"') && has_quoted_cell(line)) {
            return None;
        }
        let length = split_row(text, fields.delimiter as u8, cells).ok().flatten();
        let is_sound = length.is_some()
            && fields.header.check_width(cells).is_ok()
            && (0..fields.width()).all(|field| {
                !fields.is_typed(field)
                    || fields.fits(field, cells.text(field))
                    || cells.get(field).is_empty()
            });
        if !is_sound {
            cells.begin(cells.line);
        }
        length.filter(|_| is_sound)
    }

    /// The length of the record ahead, if its first line and perhaps some more make a sound one.
    fn split_joined(&mut self, cells: &mut Cells) -> Result<Option<usize>, ReadError> {
        let (line, mut length) = first_line(self.lines.ahead());
        if self.fields.split(line, cells)? {
            return Ok(Some(length));
        }
        let pieces = line.matches(self.fields.delimiter).count() + 1;
        if !self.fields.shapes.iter().take(pieces).any(|shape| matches!(shape, Shape::Text)) {
            return Ok(None);
        }
        for _ in 1..MAX_RECORD_LINES {
            if length == self.lines.ahead().len() && !self.lines.load_more_soon()? {
                break;
            }
            let text = self.lines.ahead();
            let (line, more) = first_line(&text[length..]);
            if self.fields.starts_record(line) {
                break;
            }
            let record = &text[..length + line.len()];
            length += more;
            if line.contains(self.fields.delimiter) && self.fields.split(record, cells)? {
                return Ok(Some(length));
            }
        }
        Ok(None)
    }
}

impl Rows for Unquoted {
    fn header(&self) -> &Header {
        &self.fields.header
    }

    fn next(&mut self, cells: &mut Cells, tally: &mut Tally) -> Result<Next, ReadError> {
        if !self.lines.fill()? {
            return Ok(Next::End);
        }
        cells.begin(self.lines.number());
        let (line, line_length) = first_line(self.lines.ahead());
        // Several outputs may have been joined, each with its header.
        if is_blank(line)
            || scan::split(line, self.fields.delimiter as u8)
                .map(str::trim)
                .eq(&self.fields.header.names)
        {
            self.lines.skip_lines(line_length, 1);
            return Ok(Next::Nothing);
        }
        let length = self
            .split_quoted(cells)
            .map_or_else(|| self.split_joined(cells), |length| Ok(Some(length)));
        let line = || first_line(self.lines.ahead()).0;
        let next = match &length {
            Ok(Some(_)) => Ok(Next::Row),
            Ok(None) if self.has_record && self.fields.is_continuation(line()) => {
                tally.add(CONTINUED, cells.line);
                Ok(Next::Nothing)
            }
            Ok(None) if self.is_part => needs_whole_table(),
            Ok(None) => self.fields.split_as_it_is(line(), cells).map(|()| Next::Row),
            Err(error) => Err(error.clone()),
        };
        self.lines.skip(length.ok().flatten().unwrap_or(line_length));
        self.has_record = true;
        next
    }

    fn fork(&self) -> Option<Box<dyn Rows>> {
        Some(Box::new(Self { lines: self.lines.fork()?, fields: self.fields.clone(), ..*self }))
    }

    fn parts(&self) -> Vec<Box<dyn Rows>> {
        let part = |lines| Self {
            lines,
            fields: self.fields.clone(),
            has_record: false,
            is_part: true,
            ..*self
        };
        self.lines.parts().into_iter().map(|lines| Box::new(part(lines)) as _).collect()
    }

    fn lines(&self) -> Option<&Lines> {
        Some(&self.lines)
    }

    fn has_ended(&mut self) -> Result<bool, ReadError> {
        self.lines.has_ended()
    }
}
