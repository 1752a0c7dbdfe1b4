//! One job at a resolution that is fixed before any job is seen.

use vs_core::limits::{MAX_AMOUNT, MAX_TIME};
use vs_core::{Amount, Time};

use crate::error::{fault, quoted};
use crate::jobs::draft::Record;
use crate::plan::write::RowText;
use crate::value::dates::Start;
use crate::value::number::{MAX_DECIMALS, Number, Rounding};
use crate::{Decimal, ReadError, ReadOptions};

/// A time of 2^63 ticks still fits 128 bits with this many more decimals.
const MAX_EXTRA_DECIMALS: u32 = 18;
/// With more, not even one unit of time fits 2^63 ticks.
const MAX_TIME_DECIMALS: u32 = 18;

/// One row of a job table in ticks and units, with whatever they cannot hold rounded up.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The id, or the row number.
    pub id: String,
    /// The duration.
    pub duration: Time,
    /// A duration that is finer than a tick, as typed: its digits, and its decimals past a tick.
    #[doc(hidden)]
    pub fine_duration: Option<(u64, u32)>,
    /// One amount for each resource.
    pub demand: Vec<Amount>,
    /// How many such jobs there are.
    pub count: u64,
    /// The earliest start.
    pub release: Time,
    /// The ids to wait for, between spaces or semicolons.
    pub after: String,
    /// Whether any number was rounded.
    pub is_rounded: bool,
}

/// The pool, and the ticks and units in which rows are counted.
#[derive(Clone, Debug)]
pub struct RowScale {
    time_decimals: u32,
    names: Vec<String>,
    capacity: Vec<Amount>,
    decimals: Vec<u32>,
    start: Option<Start>,
}

impl RowScale {
    /// Ticks of `time_decimals` decimals, and for each resource all that its capacity has room for.
    ///
    /// # Errors
    /// If there is no pool, its capacity is too large or changes, or `time_decimals` is above 18.
    pub fn new(options: &ReadOptions, time_decimals: u32) -> Result<Self, ReadError> {
        options.check()?;
        if options.capacity_changes.is_some() {
            return fault!(
                "online scheduling cannot honour capacity changes; use `vsched solve` with the algorithm `auto`"
            );
        }
        if time_decimals > MAX_TIME_DECIMALS {
            return fault!(
                "{time_decimals} decimals of time are too many; use at most {MAX_TIME_DECIMALS}"
            );
        }
        let mut scale = Self {
            time_decimals,
            names: Vec::new(),
            capacity: Vec::new(),
            decimals: Vec::new(),
            start: options.start.clone(),
        };
        for (name, capacity) in &options.capacity {
            let fits =
                |&decimals: &u32| capacity.number.scaled(decimals, Rounding::Up) <= MAX_AMOUNT.0;
            let Some(decimals) = (0..=MAX_DECIMALS).rfind(fits) else {
                return fault!(
                    "the capacity of {} is above the limit of {MAX_AMOUNT}; use a larger unit",
                    quoted(name)
                );
            };
            scale.names.push(name.clone());
            scale.capacity.push(Amount(capacity.number.scaled(decimals, Rounding::Down)));
            scale.decimals.push(decimals);
        }
        Ok(scale)
    }

    /// The resources' names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The capacities in units.
    pub fn capacity(&self) -> &[Amount] {
        &self.capacity
    }

    /// The ticks in one unit of the input.
    pub fn unit(&self) -> Time {
        Time(10u64.pow(self.time_decimals))
    }

    /// `ticks` in the unit of the input.
    pub fn time(&self, ticks: Time) -> Decimal {
        Decimal { scaled: ticks.0.into(), decimals: self.time_decimals }
    }

    /// The date and time of day at `ticks` in ISO 8601, if the moment of time zero is known.
    pub fn clock_time(&self, ticks: Time) -> Option<String> {
        self.start.as_ref()?.clock_time(self.time(ticks))
    }

    /// `units` of the resource at position `resource`, in the unit of the input.
    pub fn amount(&self, resource: usize, units: Amount) -> Decimal {
        Decimal { scaled: units.0.into(), decimals: self.decimals[resource] }
    }

    /// When a job of `row` ends if it begins at `start`, by its duration as typed.
    pub fn end(&self, row: &Row, start: Time) -> Decimal {
        let (digits, extra) = row.fine_duration.unwrap_or((row.duration.0, 0));
        let scaled = u128::from(start.0) * 10u128.pow(extra) + u128::from(digits);
        Decimal { scaled, decimals: self.time_decimals + extra }
    }

    fn text(&self) -> RowText<'_> {
        RowText { is_json: false, has_ends: true, start: self.start.as_ref() }
    }

    /// The header line of a plan in CSV.
    pub fn header(&self) -> &'static str {
        self.text().opening()
    }

    /// Appends the CSV rows of a plan for the jobs of `row`; with no `starts`, one with empty times.
    pub fn write_answer(&self, row: &Row, starts: Option<&[Time]>, out: &mut Vec<u8>) {
        let Some(starts) = starts else {
            self.text().push_id(0, &row.id, None, out);
            return out.extend(self.header().bytes().filter(|byte| b",\n".contains(byte)));
        };
        for (member, &start) in (1..).zip(starts) {
            self.text().push_id(0, &row.id, (starts.len() > 1).then_some(member), out);
            self.text().push_times([self.time(start), self.end(row, start)], out);
        }
    }

    /// Fills in all of `row` but its id.
    pub(crate) fn convert(&self, record: &Record<'_>, row: &mut Row) -> Result<(), ReadError> {
        if record.fixed_start.is_some() {
            return fault!(
                "online scheduling cannot honour `fixed_start`; use `release`, or `vsched solve` with the algorithm `auto`"
            );
        }
        let mut is_rounded = false;
        let mut scaled =
            |number: Number, decimals: u32| match number.whole().zip(10u64.checked_pow(decimals)) {
                Some((whole, factor)) => whole.saturating_mul(factor),
                None => {
                    is_rounded |= !number.is_exact_at(decimals);
                    number.scaled(decimals, Rounding::Up)
                }
            };
        let (duration, decimals) = (record.duration.number, self.time_decimals);
        row.duration = Time(scaled(duration, decimals));
        row.release = Time(scaled(record.release.unwrap_or_default().number, decimals));
        if row.duration.max(row.release) > MAX_TIME {
            return fault!(
                "a time is above the limit of {}; use a coarser unit of time, or fewer --time-decimals",
                self.time(MAX_TIME)
            );
        }
        row.demand.clear();
        row.demand.resize(self.decimals.len(), Amount::ZERO);
        for &(resource, amount) in record.demand {
            row.demand[resource] = Amount(scaled(amount, self.decimals[resource]));
        }
        row.fine_duration =
            (1..=duration.decimals().saturating_sub(decimals).min(MAX_EXTRA_DECIMALS))
                .map(|extra| (duration.scaled(decimals + extra, Rounding::Up), extra))
                .rfind(|&(digits, _)| digits < u64::MAX);
        (row.count, row.is_rounded) = (record.count, is_rounded);
        record.after.clone_into(&mut row.after);
        Ok(())
    }
}
