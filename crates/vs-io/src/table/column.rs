//! Reads the cells of a column by its unit, and by what the rest of the column shows.

use crate::error::{fault, quoted};
use crate::table::Header;
use crate::table::headers::{Kind, split_unit};
use crate::table::survey::Evidence;
use crate::value::convention::{Convention, Conventions, Doubt};
use crate::value::dates::{self, Start};
use crate::value::number::{Number, plain_integer};
use crate::value::units::{self, Quantity, Unit};
use crate::{ReadError, ReadOptions};

const EXAMPLE: &str = "2026-03-02T08:00";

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
    fn fault<T>(&self, cell: &str, fault: &str, remedy: &str) -> Result<T, ReadError> {
        Err(ReadError::new(format!("{} {fault}; {remedy}", quoted(cell))).in_column(&self.name))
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
        let role = &self.role;
        if self.in_bytes {
            let remedy = format!("state it with --unit {role}=GiB, in the header, or in the cells");
            self.fault(cell, "has no unit but the capacity has", &remedy)
        } else {
            let remedy = format!("give it one, as in --capacity {role}=256GiB");
            self.fault(cell, "has a unit but the capacity has none", &remedy)
        }
    }

    /// A whole number.
    pub(crate) fn count(&self, cell: &str, evidence: &dyn Evidence) -> Result<Number, ReadError> {
        match self.read(cell, evidence, units::amount) {
            Ok(count) if !count.has_unit && count.number.is_exact_at(0) => Ok(count.number),
            Err(error) if cell.starts_with(|c: char| c.is_ascii_digit()) => Err(error),
            _ => self.fault(cell, "is not a count", "write a whole number"),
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
            _ => self.fault(cell, "is before time zero", "give an earlier --start"),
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
        let doubt = if !time.has_unit && start.as_numbers().iter().any(is_meant) {
            "may be a date written as a number"
        } else if cell.contains(':') && !cell.contains(['-', ' ']) && self.unit.is_none() {
            "may be a time of day"
        } else {
            return Ok(Moment { time, early: 0 });
        };
        let role = &self.role;
        let remedy =
            format!("write it as {EXAMPLE}, or pass --unit {role}=s for a time after the start");
        self.fault(cell, doubt, &remedy)
    }

    fn date(
        &self,
        cell: &str,
        not_a_time: ReadError,
        evidence: &dyn Evidence,
    ) -> Result<Moment, ReadError> {
        let in_column = |error: ReadError| error.in_column(&self.name);
        let date = dates::parse(cell, &|doubt| self.settle(doubt, evidence)).map_err(in_column)?;
        // The fault of an empty cell or of a short clock says more.
        let is_explained =
            cell.is_empty() || cell.split_once(':').is_some_and(|parts| parts.0.len() <= 2);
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
