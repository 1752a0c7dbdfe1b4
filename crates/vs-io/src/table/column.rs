//! Reads the cells of a column by its unit, and by what the rest of the column shows.

use crate::base::error::{ReadError, ReadErrorKind, fault, quoted};
use crate::table::cells::Cell;
use crate::table::header::{Header, Kind, Naming, split_unit};
use crate::table::options::ReadOptions;
use crate::table::roles::{Form, Side, Subject, Whole};
use crate::value::convention::{Convention, Conventions, Doubt, unsettled};
use crate::value::dates::{self, DateTime, Start};
use crate::value::number::{Direction, Number, plain_integer};
use crate::value::units::{self, Quantity, Unit};
use crate::value::words::with_plain_blanks;

const EXAMPLE: &str = "2026-03-02T08:00";

/// What the other cells of a table show about a value that has two readings.
pub(crate) trait Evidence {
    fn settle(&self, column: usize, doubt: Doubt) -> Option<Convention>;
    /// Whether every cell of `column` is empty or a bare number in `range`.
    fn are_all_within(&self, column: usize, range: (f64, f64)) -> bool;
}

/// For a value that stands alone, as in an option.
pub(crate) struct NoEvidence;

impl Evidence for NoEvidence {
    fn settle(&self, _: usize, doubt: Doubt) -> Option<Convention> {
        unsettled(doubt)
    }

    fn are_all_within(&self, _: usize, _: (f64, f64)) -> bool {
        true
    }
}

/// A column of times or amounts.
#[derive(Clone, Debug)]
pub(crate) struct Column {
    /// Past the header if the table lacks it, so that all its cells are empty.
    pub at: usize,
    pub name: String,
    pub role: String,
    unit: Option<Unit>,
    /// Whether its amounts are to be in bytes.
    in_bytes: bool,
    /// What the options or the header state.
    stated: Conventions,
    start: Option<Start>,
}

/// A point in time.
pub(crate) struct Moment {
    /// From time zero, or zero for an earlier date.
    pub time: Quantity,
    /// The nanoseconds by which it is before time zero.
    pub early: i128,
}

impl Column {
    pub(crate) fn new(
        header: &Header,
        at: usize,
        subject: Subject<'_>,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        let (role, kind) = (subject.name(), subject.kind());
        let given = options.unit_for(role);
        if let Some(unit) = given.filter(|unit| kind.unit(unit).is_none()) {
            return fault!(
                Options,
                "{} is no unit for {}; mend --unit",
                quoted(unit),
                quoted(role)
            );
        }
        let below = header.units.get(at).map(String::as_str);
        let name = header.names.get(at).map_or(role, String::as_str);
        let remarks = match header.naming {
            Naming::Fixed | Naming::Format => [below, given, None],
            _ => [given, split_unit(name, kind).1, below],
        };
        let clock = |remark: &str| match remark.to_ascii_lowercase().as_str() {
            "h:mm" | "hh:mm" => Some(Convention::HoursMinutes),
            "m:ss" | "mm:ss" => Some(Convention::MinutesSeconds),
            _ => None,
        };
        let stated = remarks.into_iter().flatten().find_map(clock);
        Ok(Self {
            at,
            name: name.to_owned(),
            role: role.to_owned(),
            in_bytes: false,
            unit: remarks.into_iter().flatten().find_map(|unit| kind.unit(unit)),
            stated: stated
                .filter(|_| options.assumed.settle(Doubt::Clock).is_none())
                .into_iter()
                .fold(options.assumed, Conventions::with),
            start: options.start.clone().filter(|_| kind == Kind::Time),
        })
    }

    pub(crate) fn of_resource(
        header: &Header,
        at: usize,
        (name, capacity): &(String, Quantity),
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        let column = Self::new(header, at, Subject::Resource(name), options)?;
        // A resource that is itself called `mem_gb` may have a bare capacity in that unit.
        let is_own_unit = !capacity.has_unit
            && column.name.eq_ignore_ascii_case(name)
            && options.unit_for(name).is_none();
        Ok(Self {
            unit: column.unit.filter(|_| !is_own_unit),
            in_bytes: capacity.has_unit,
            ..column
        })
    }

    /// Whether the options or the header give its bare numbers a unit.
    pub(crate) fn has_unit(&self) -> bool {
        self.unit.is_some()
    }

    /// Whether a whole number in it means just that.
    pub(crate) fn is_plain(&self) -> bool {
        self.unit.is_none() && !self.in_bytes
    }

    #[inline(always)]
    fn read(
        &self,
        cell: Cell<'_>,
        evidence: &dyn Evidence,
        parse: units::Parser,
    ) -> Result<Quantity, ReadError> {
        match (cell, plain_integer(cell.text()).filter(|_| self.unit.is_none())) {
            (_, Some(whole)) => Ok(Quantity::bare(whole)),
            (Cell::Value(value), _) if self.unit.is_none() => Ok(value),
            _ => self.read_any(cell, evidence, parse),
        }
    }

    fn read_any(
        &self,
        cell: Cell<'_>,
        evidence: &dyn Evidence,
        parse: units::Parser,
    ) -> Result<Quantity, ReadError> {
        let quantity = match (cell, plain_integer(cell.text())) {
            (_, Some(whole)) => Ok(Quantity::bare(whole)),
            (Cell::Value(value), _) => Ok(value),
            (Cell::Numeral(text), _) => parse(text, &unsettled),
            (Cell::Text(text), _) => {
                parse(&with_plain_blanks(text), &|doubt| self.settle(doubt, evidence))
            }
        };
        let quantity = quantity.map_err(|error| error.in_column(&self.name))?;
        Ok(match self.unit {
            // `250m` already means thousandths, so a column in millicores must not scale it again.
            Some(unit)
                if !quantity.has_unit && (unit.is_physical || !cell.text().ends_with('m')) =>
            {
                unit.times(quantity.number)
            }
            _ => quantity,
        })
    }

    fn settle(&self, doubt: Doubt, evidence: &dyn Evidence) -> Option<Convention> {
        self.stated.settle(doubt).or_else(|| evidence.settle(self.at, doubt))
    }

    #[cold]
    pub(crate) fn fault<T>(
        &self,
        cell: Cell<'_>,
        fault: &str,
        remedy: &str,
    ) -> Result<T, ReadError> {
        self.fault_of_kind(ReadErrorKind::Value, cell, fault, remedy)
    }

    fn fault_of_kind<T>(
        &self,
        kind: ReadErrorKind,
        cell: Cell<'_>,
        fault: &str,
        remedy: &str,
    ) -> Result<T, ReadError> {
        let message = format!("{} {fault}; {remedy}", quoted(&cell.shown()));
        Err(ReadError::new(kind, message).in_column(&self.name))
    }

    #[inline(always)]
    pub(crate) fn time(
        &self,
        cell: Cell<'_>,
        evidence: &dyn Evidence,
    ) -> Result<Quantity, ReadError> {
        self.read(cell, evidence, units::time)
    }

    /// Reads an amount. It must be in bytes exactly if its capacity is, since guessing a missing
    /// unit could be off by 2^30.
    #[inline(always)]
    pub(crate) fn amount(
        &self,
        cell: Cell<'_>,
        evidence: &dyn Evidence,
    ) -> Result<Number, ReadError> {
        let Quantity { number, has_unit } = self.read(cell, evidence, units::amount)?;
        if has_unit == self.in_bytes || number.is_zero() {
            return Ok(number);
        }
        self.unsuited_unit(cell)
    }

    #[cold]
    fn unsuited_unit(&self, cell: Cell<'_>) -> Result<Number, ReadError> {
        let role = &self.role;
        if self.in_bytes {
            let remedy = format!("state it with --unit {role}=GiB, in the header, or in the cells");
            self.fault(cell, "has no unit but the capacity has", &remedy)
        } else {
            let remedy = format!("give it one, as in --capacity {role}=256GiB");
            self.fault(cell, "has a unit but the capacity has none", &remedy)
        }
    }

    /// Reads a number of that `form`, as it is stored.
    #[inline]
    pub(crate) fn number(
        &self,
        form: Form,
        cell: Cell<'_>,
        evidence: &dyn Evidence,
    ) -> Result<Quantity, ReadError> {
        match form {
            Form::Text | Form::Time => self.time(cell, evidence),
            Form::Moment(Side::NotBefore) => self.moment(cell, evidence).map(|moment| moment.time),
            Form::Moment(Side::Exactly | Side::NotAfter) => self.moment_from_start(cell, evidence),
            Form::Whole(whole) => self.whole(whole, cell, evidence).map(Quantity::bare),
        }
    }

    /// The distance of a whole number from the least that is allowed.
    fn whole(
        &self,
        form: Whole,
        cell: Cell<'_>,
        evidence: &dyn Evidence,
    ) -> Result<u64, ReadError> {
        let (sign, digits) = match cell.text().strip_prefix(['-', '−', '–']) {
            Some(digits) if form.least < 0 => (-1, Cell::Text(digits)),
            _ => (1, cell),
        };
        let size = match self.read(digits, evidence, units::amount) {
            Ok(size) if !size.has_unit && size.number.is_exact_at(0) => size.number,
            Err(error) if cell.text().starts_with(|c: char| c.is_ascii_digit()) => {
                return Err(error);
            }
            _ => {
                return self.fault(
                    cell,
                    &format!("is not a {}", self.role),
                    "write a whole number",
                );
            }
        };
        let whole = sign * i64::try_from(size.scaled(0, Direction::Down)).unwrap_or(i64::MAX);
        if (form.least..=form.most).contains(&whole) {
            return Ok(whole.abs_diff(form.least));
        }
        let (side, limit) =
            if whole < form.least { ("less", form.least) } else { ("more", form.most) };
        let shown = quoted(&cell.shown());
        let message = format!("{shown} is {side} than the limit of {limit}{}", form.past_limit);
        Err(ReadError::new(ReadErrorKind::Limit, message).in_column(&self.name))
    }

    /// A time from time zero, or a date.
    #[inline]
    pub(crate) fn moment(
        &self,
        cell: Cell<'_>,
        evidence: &dyn Evidence,
    ) -> Result<Moment, ReadError> {
        match (self.time(cell, evidence), &self.start) {
            (Ok(time), None) => Ok(Moment { time, early: 0 }),
            (Ok(time), Some(start)) => self.beside_start(cell, time, start, evidence),
            (Err(error), _) => self.date(cell, error, evidence),
        }
    }

    /// As [`Self::moment`], where one before time zero is a fault.
    #[inline]
    pub(crate) fn moment_from_start(
        &self,
        cell: Cell<'_>,
        evidence: &dyn Evidence,
    ) -> Result<Quantity, ReadError> {
        match self.moment(cell, evidence)? {
            Moment { time, early: 0 } => Ok(time),
            _ => self.fault(cell, "is before time zero", "give an earlier --start"),
        }
    }

    /// Refuses a time that may have been meant as a date or a time of day.
    fn beside_start(
        &self,
        cell: Cell<'_>,
        time: Quantity,
        start: &Start,
        evidence: &dyn Evidence,
    ) -> Result<Moment, ReadError> {
        let doubt = if self.is_within_any(time, &start.as_numbers(), evidence) {
            "may be a date written as a number"
        } else if cell.text().contains(':')
            && !cell.text().contains(['-', ' '])
            && self.unit.is_none()
        {
            "may be a time of day"
        } else {
            return Ok(Moment { time, early: 0 });
        };
        let role = &self.role;
        let remedy =
            format!("write it as {EXAMPLE}, or pass --unit {role}=s for a time after the start");
        self.fault_of_kind(ReadErrorKind::Ambiguous, cell, doubt, &remedy)
    }

    fn as_date(
        &self,
        cell: Cell<'_>,
        evidence: &dyn Evidence,
    ) -> Result<Option<DateTime>, ReadError> {
        let date =
            dates::parse(&with_plain_blanks(cell.text()), &|doubt| self.settle(doubt, evidence));
        date.map_err(|error| error.in_column(&self.name))
    }

    /// The time from a cell of this column to one of `end`. Both are numbers, dates or times of day.
    pub(crate) fn time_until(
        &self,
        from: Cell<'_>,
        (end, until): (&Self, Cell<'_>),
        evidence: &dyn Evidence,
    ) -> Result<Quantity, ReadError> {
        let is_early = || {
            end.fault(
                until,
                &format!("is before the start, {}", quoted(&from.shown())),
                "mend it, or write both with their dates",
            )
        };
        match (self.time(from, evidence), end.time(until, evidence)) {
            (Ok(first), _) if self.is_date_in_other_units(first, evidence) => {
                let remedy = "give its unit, as in --unit start=d --unit end=d for the days of a spreadsheet";
                self.fault_of_kind(
                    ReadErrorKind::Ambiguous,
                    from,
                    "may be a date written as a number",
                    remedy,
                )
            }
            (Ok(first), Ok(last)) if first.has_unit == last.has_unit || first.number.is_zero() => {
                last.number
                    .minus(first.number)
                    .map_or_else(is_early, |number| Ok(Quantity { number, ..last }))
            }
            (Ok(_), Ok(_)) => {
                end.fault(until, "and its start are not both with a unit", "write them alike")
            }
            (first, last) => match (self.as_date(from, evidence)?, end.as_date(until, evidence)?) {
                (Some(first), Some(last)) => {
                    let nanos = first.nanos_until(&last, self.start.as_ref());
                    match nanos.map_err(|error| error.in_column(&end.name))? {
                        ..0 => is_early(),
                        nanos => Ok(Quantity::physical(dates::seconds(nanos))),
                    }
                }
                (None, None) => match [from, until]
                    .map(|cell| dates::time_of_day(&with_plain_blanks(cell.text())))
                {
                    [Some(first), Some(last)] if last < first => is_early(),
                    [Some(first), Some(last)] => {
                        Ok(Quantity::physical(dates::seconds(last - first)))
                    }
                    [None, None] => first.and(last),
                    _ => end.fault(
                        until,
                        "and its start are not both with AM or PM",
                        "write them alike",
                    ),
                },
                (None, _) => self.fault(from, "is not a date, as the end is", "write them alike"),
                (_, None) => end.fault(until, "is not a date, as the start is", "write them alike"),
            },
        }
    }

    /// Whether `time` looks like a date near `--start`, written as a spreadsheet's days, as
    /// milliseconds or as 20260302. Taking those for seconds would give a wrong duration.
    fn is_date_in_other_units(&self, time: Quantity, evidence: &dyn Evidence) -> bool {
        self.start.as_ref().is_some_and(|start| {
            let [days, _seconds, millis, digits] = start.as_numbers();
            self.is_within_any(time, &[days, millis, digits], evidence)
        })
    }

    /// Whether `time` is a bare number in one of `ranges`, as the whole column is.
    fn is_within_any(
        &self,
        time: Quantity,
        ranges: &[(f64, f64)],
        evidence: &dyn Evidence,
    ) -> bool {
        let holds = |range: &(f64, f64)| {
            (range.0..range.1).contains(&time.number.approximate())
                && evidence.are_all_within(self.at, *range)
        };
        !time.has_unit && ranges.iter().any(holds)
    }

    fn date(
        &self,
        cell: Cell<'_>,
        not_a_time: ReadError,
        evidence: &dyn Evidence,
    ) -> Result<Moment, ReadError> {
        let in_column = |error: ReadError| error.in_column(&self.name);
        let date = self.as_date(cell, evidence)?;
        // For an empty cell or a clock such as `10:30`, the error from reading it as a time says
        // more than one about dates would.
        let is_explained =
            cell.is_empty() || cell.text().split_once(':').is_some_and(|parts| parts.0.len() <= 2);
        let (date, start) = match (date, &self.start) {
            (Some(date), Some(start)) => (date, start),
            (Some(_), None) => {
                let remedy =
                    format!("give the moment of time zero with --start, such as {EXAMPLE}");
                return self.fault(cell, "is a date", &remedy);
            }
            (None, Some(_)) if !is_explained => {
                let remedy = format!("write it as {EXAMPLE} or 1h30m");
                return self.fault(cell, "is neither a date nor a time after the start", &remedy);
            }
            (None, _) => return Err(not_a_time),
        };
        let nanos = start.nanos_until(&date).map_err(in_column)?;
        Ok(Moment {
            time: Quantity { number: dates::seconds(nanos), has_unit: true },
            early: (-nanos).max(0),
        })
    }
}
