//! Reads the cells of a column by its unit, and by what the rest of the column shows.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering};

use crate::error::{fault, quoted};
use crate::table::headers::{Kind, split_unit};
use crate::table::{Header, Table};
use crate::value::convention::{Convention, Conventions, Doubt};
use crate::value::dates::{self, Start};
use crate::value::number::{Number, plain_integer};
use crate::value::units::{self, Quantity, Unit};
use crate::{ReadError, ReadOptions};

/// A column of times or amounts.
#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub at: usize,
    pub name: String,
    role: String,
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

/// What other cells show.
pub(crate) trait Evidence {
    fn settle(&self, column: usize, doubt: Doubt) -> Option<Convention>;
    /// Whether every cell of `column` is empty or a bare number in `range`.
    fn are_all_within(&self, column: usize, range: (f64, f64)) -> bool;
}

impl Column {
    pub(crate) fn new(
        header: &Header,
        at: usize,
        (role, kind): (&str, Kind),
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        let given = options.unit_for(role);
        if let Some(unit) = given.filter(|unit| kind.unit(unit).is_none()) {
            return fault!("{} is no unit for {}; mend --unit", quoted(unit), quoted(role));
        }
        let below = header.units.get(at).map(String::as_str);
        let remarks = [given, split_unit(&header.names[at], kind).1, below];
        let clock = |remark: &str| match remark.to_ascii_lowercase().as_str() {
            "h:mm" | "hh:mm" => Some(Convention::HoursMinutes),
            "m:ss" | "mm:ss" => Some(Convention::MinutesSeconds),
            _ => None,
        };
        let stated = remarks.into_iter().flatten().find_map(clock);
        Ok(Self {
            at,
            name: header.names[at].clone(),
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
        let column = Self::new(header, at, (name, Kind::Amount), options)?;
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

    /// Whether a whole number in it means just that.
    pub(crate) fn is_plain(&self) -> bool {
        self.unit.is_none() && !self.in_bytes
    }

    #[inline]
    fn read(
        &self,
        cell: &str,
        evidence: &dyn Evidence,
        written: units::Parser,
    ) -> Result<Quantity, ReadError> {
        let quantity = match plain_integer(cell) {
            Some(whole) => Quantity::bare(whole),
            None => written(cell, &|doubt| self.settle(doubt, evidence))
                .map_err(|error| error.in_column(&self.name))?,
        };
        Ok(match self.unit {
            // `250m` has a factor of its own.
            Some(unit) if !quantity.has_unit && (unit.is_physical || !cell.ends_with('m')) => {
                unit.times(quantity.number)
            }
            _ => quantity,
        })
    }

    fn settle(&self, doubt: Doubt, evidence: &dyn Evidence) -> Option<Convention> {
        self.stated.settle(doubt).or_else(|| evidence.settle(self.at, doubt))
    }

    #[cold]
    fn fault<T>(&self, message: String) -> Result<T, ReadError> {
        Err(ReadError::new(message).in_column(&self.name))
    }

    #[inline]
    pub(crate) fn time(&self, cell: &str, evidence: &dyn Evidence) -> Result<Quantity, ReadError> {
        self.read(cell, evidence, units::time)
    }

    /// An amount that agrees with its capacity on being in bytes, since a guess could be off by 2^30.
    #[inline]
    pub(crate) fn amount(&self, cell: &str, evidence: &dyn Evidence) -> Result<Number, ReadError> {
        let Quantity { number, has_unit } = self.read(cell, evidence, units::amount)?;
        if has_unit == self.in_bytes || number.is_zero() {
            return Ok(number);
        }
        let (cell, role) = (quoted(cell), &self.role);
        self.fault(if self.in_bytes {
            format!("{cell} has no unit but the capacity has; state it with --unit {role}=GiB, in the header as {role}_gib, or in the cells")
        } else {
            format!("{cell} has a unit but the capacity has none; give it one, as in --capacity {role}=256GiB")
        })
    }

    /// A whole number.
    pub(crate) fn count(&self, cell: &str, evidence: &dyn Evidence) -> Result<Number, ReadError> {
        match self.read(cell, evidence, units::amount) {
            Ok(count) if !count.has_unit && count.number.is_exact_at(0) => Ok(count.number),
            Err(error) if cell.starts_with(|c: char| c.is_ascii_digit()) => Err(error),
            _ => self.fault(format!("{} is not a count; write a whole number", quoted(cell))),
        }
    }

    /// A time from time zero, or a date.
    #[inline]
    pub(crate) fn moment(&self, cell: &str, evidence: &dyn Evidence) -> Result<Moment, ReadError> {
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
        cell: &str,
        evidence: &dyn Evidence,
    ) -> Result<Quantity, ReadError> {
        match self.moment(cell, evidence)? {
            Moment { time, early: 0 } => Ok(time),
            _ => {
                self.fault(format!("{} is before time zero; give an earlier --start", quoted(cell)))
            }
        }
    }

    /// Refuses a time that may have been meant as a date or a time of day.
    fn beside_start(
        &self,
        cell: &str,
        time: Quantity,
        start: &Start,
        evidence: &dyn Evidence,
    ) -> Result<Moment, ReadError> {
        let is_meant = |range: &(f64, f64)| {
            (range.0..range.1).contains(&time.number.approximate())
                && evidence.are_all_within(self.at, *range)
        };
        if !time.has_unit && start.as_numbers().iter().any(is_meant) {
            let (cell, role) = (quoted(cell), &self.role);
            return self.fault(format!("{cell} may be a date written as a number; write it as 2026-03-02T08:00, or pass --unit {role}=s"));
        }
        if cell.contains(':') && !cell.contains(['-', ' ']) && self.unit.is_none() {
            return self.fault(format!("{} may be a time of day or a time after the start; add its date, or pass --unit {}=s for the latter", quoted(cell), self.role));
        }
        Ok(Moment { time, early: 0 })
    }

    fn date(
        &self,
        cell: &str,
        not_a_time: ReadError,
        evidence: &dyn Evidence,
    ) -> Result<Moment, ReadError> {
        let in_column = |error: ReadError| error.in_column(&self.name);
        let date = dates::parse(cell, &|doubt| self.settle(doubt, evidence)).map_err(in_column)?;
        if date.is_none()
            && self.start.is_some()
            && !cell.is_empty()
            && !cell.get(1..3).is_some_and(|it| it.contains(':'))
        {
            return self.fault(format!("{} is neither a date nor a time after the start; write it as 2026-03-02T08:00 or 1h30m", quoted(cell)));
        }
        let (date, Some(start)) = (date.ok_or(not_a_time)?, &self.start) else {
            return self.fault(format!("{} is a date; give the moment of time zero with --start, such as --start 2026-03-02T08:00", quoted(cell)));
        };
        let nanos = start.nanos_until(&date).map_err(in_column)?;
        Ok(Moment {
            time: Quantity { number: dates::seconds(nanos), has_unit: true },
            early: (-nanos).max(0),
        })
    }
}

/// What the cells of one column show.
#[derive(Clone, Copy)]
struct Seen {
    conventions: Conventions,
    /// The least and the most; unbounded if a cell is not a bare number.
    range: (f64, f64),
}

/// The evidence of a whole table, which is gathered only if some cell is in doubt.
pub(crate) struct Survey<'a> {
    table: &'a Table<'a>,
    columns: Vec<usize>,
    is_typed: bool,
    may_have_commas: bool,
    /// For each column of the table, and for all of `columns` together.
    seen: OnceLock<(Vec<Seen>, Conventions)>,
    relied_on: AtomicU8,
}

impl<'a> Survey<'a> {
    /// `columns` are those that hold numbers. In a table that `is_typed`, a program wrote them.
    pub(crate) fn new(table: &'a Table<'a>, columns: Vec<usize>, is_typed: bool) -> Self {
        let may_have_commas = match table.dialect.delimiter {
            b',' => table.dialect.has_quotes,
            b';' => true,
            _ => table.body.text.contains(','),
        };
        Self {
            table,
            columns,
            is_typed,
            may_have_commas,
            seen: OnceLock::new(),
            relied_on: AtomicU8::new(0),
        }
    }

    fn seen(&self) -> &(Vec<Seen>, Conventions) {
        self.seen.get_or_init(|| {
            let nothing = Seen { conventions: Conventions::default(), range: (f64::MAX, 0.0) };
            let mut seen = vec![nothing; self.table.header.names.len()];
            // Reading the rows for good reports whatever stops this.
            let _ = self.table.body.rows(self.table.dialect, |cells, _| {
                for &at in &self.columns {
                    let Some(cell) = cells.get(at).filter(|cell| !cell.is_empty()) else {
                        continue;
                    };
                    let Seen { conventions, range } = &mut seen[at];
                    conventions.observe(cell);
                    let number = cell.parse().unwrap_or(f64::INFINITY);
                    *range = (range.0.min(number), range.1.max(number));
                }
                Ok(())
            });
            let all = seen.iter().fold(0, |all, seen| all | seen.conventions.0);
            (seen, Conventions(all))
        })
    }

    /// Sentences on the doubts that were settled.
    pub(crate) fn notes(&self) -> impl Iterator<Item = String> + use<> {
        Conventions(self.relied_on.load(Ordering::Relaxed)).iter().map(|convention| {
            format!(
                "Values with two readings were taken as {}, like the rest of their column.",
                convention.name()
            )
        })
    }
}

impl Evidence for Survey<'_> {
    fn settle(&self, column: usize, doubt: Doubt) -> Option<Convention> {
        if doubt == Doubt::Point && !self.may_have_commas {
            return Some(Convention::DecimalPoint);
        }
        let (seen, all) = self.seen();
        let own = seen[column].conventions;
        if doubt == Doubt::Point && !own.has(Convention::DecimalComma) {
            // Semicolons are the mark of locales that group thousands with a point.
            let is_shown =
                all.has(Convention::DecimalPoint) || self.table.dialect.delimiter != b';';
            let is_decimal = own.has(Convention::DecimalPoint)
                || self.is_typed
                || is_shown && !all.has(Convention::DecimalComma);
            return is_decimal.then_some(Convention::DecimalPoint);
        }
        let settled = own.settle(doubt).filter(|_| !(self.is_typed && doubt == Doubt::Point))?;
        self.relied_on.fetch_or(Conventions::default().with(settled).0, Ordering::Relaxed);
        Some(settled)
    }

    fn are_all_within(&self, column: usize, (least, most): (f64, f64)) -> bool {
        let range = self.seen().0[column].range;
        least <= range.0 && range.1 <= most
    }
}
