//! One job at a resolution that is fixed before any job is seen.

use vs_core::limits::{MAX_AMOUNT, MAX_TIME};
use vs_core::{Amount, ResourceId, Time};

use crate::base::error::{ReadError, ReadErrorKind, fault, quoted};
use crate::base::memory::Memory;
use crate::base::notes::Notes;
use crate::front::write_plan::RowText;
use crate::model::jobs::Change;
use crate::model::record::Record;
use crate::read::changes;
use crate::table::options::ReadOptions;
use crate::table::roles::Extra;
use crate::value::after;
use crate::value::dates::Start;
use crate::value::number::{Decimal, Direction, MAX_DECIMALS, Number, POWERS_OF_TEN};
use crate::value::units::Quantity;

/// A time of 2^63 ticks still fits 128 bits with this many more decimals.
const MAX_EXTRA_DECIMALS: u32 = 18;
/// With more decimals, not even one unit of time fits 2^63 ticks.
const MAX_TIME_DECIMALS: u32 = 18;
/// The memory for answering one job of a counted row: its start, its check and its line of the
/// plan.
const BYTES_PER_ANSWER: u64 = 64;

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
    /// The exact start, if it has one.
    pub fixed_start: Option<Time>,
    /// The latest end, rounded down, if it has one.
    pub deadline: Option<Time>,
    /// The ids to wait for, as typed. [`predecessors`](Self::predecessors) tells them apart.
    pub after: String,
    /// Whether any number was rounded.
    pub is_rounded: bool,
}

impl Row {
    /// The ids that [`after`](Self::after) names, unknown ones included. An id may hold a
    /// separator or be a word such as `none`, so this asks which ids there are.
    pub fn predecessors(&self, is_known: impl Fn(&str) -> bool) -> Vec<&str> {
        let mut ids = Vec::new();
        if !self.after.is_empty() {
            after::each_id(&self.after, &|id| is_known(id).then_some(()), &mut |id, _| {
                ids.push(id)
            });
        }
        ids
    }
}

pub(super) fn ensure_room_to_answer(record: &Record, memory: Memory) -> Result<(), ReadError> {
    memory.ensure_room(record.count() * BYTES_PER_ANSWER, "answering all jobs of this row")
}

/// The pool, and the ticks and units in which rows are counted.
#[derive(Clone, Debug)]
pub struct RowScale {
    time_decimals: u32,
    names: Vec<String>,
    capacity: Vec<Amount>,
    changes: Vec<(Time, ResourceId, Amount)>,
    decimals: Vec<u32>,
    start: Option<Start>,
}

impl RowScale {
    /// A scale whose ticks have `time_decimals` decimals. Each resource gets as many decimals as
    /// its capacity leaves room for, since the demands are not known yet.
    ///
    /// # Errors
    /// If there is no pool, its capacity is too large, its changes cannot be read, or
    /// `time_decimals` is above 18.
    pub fn new(options: &ReadOptions, time_decimals: u32) -> Result<Self, ReadError> {
        options.check()?;
        let changes = options
            .capacity_changes
            .as_ref()
            .map(|source| changes::read(source, options, &mut Notes::default()));
        Self::with_changes(options, &changes.transpose()?.unwrap_or_default(), time_decimals)
    }

    pub(crate) fn with_changes(
        options: &ReadOptions,
        changes: &[Change],
        time_decimals: u32,
    ) -> Result<Self, ReadError> {
        if time_decimals > MAX_TIME_DECIMALS {
            return fault!(
                Options,
                "{time_decimals} decimals of time are too many; use at most {MAX_TIME_DECIMALS}"
            );
        }
        let mut scale = Self {
            time_decimals,
            names: Vec::new(),
            capacity: Vec::new(),
            changes: Vec::new(),
            decimals: Vec::new(),
            start: options.start.clone(),
        };
        for (resource, (name, capacity)) in options.capacity.iter().enumerate() {
            let later = changes.iter().filter(|change| change.resource == resource);
            let levels = later.map(|change| change.capacity).chain([capacity.number]);
            let fits = |&decimals: &u32| {
                levels.clone().all(|level| level.scaled(decimals, Direction::Up) <= MAX_AMOUNT.0)
            };
            let Some(decimals) = (0..=MAX_DECIMALS).rfind(fits) else {
                return fault!(
                    Limit,
                    "the capacity of {} is above the limit of {MAX_AMOUNT}; use a larger unit",
                    quoted(name)
                );
            };
            scale.names.push(name.clone());
            scale.capacity.push(Amount(capacity.number.scaled(decimals, Direction::Down)));
            scale.decimals.push(decimals);
        }
        for &Change { time, resource, capacity } in changes {
            let amount = Amount(capacity.scaled(scale.decimals[resource], Direction::Down));
            let time = scale.exact_time(time.number, "the capacity change at")?;
            scale.changes.push((time, ResourceId(resource as u32), amount));
        }
        scale.changes.sort_by_key(|change| change.0);
        Ok(scale)
    }

    /// `time` in ticks, which must hold it exactly: neither direction of rounding is safe for a
    /// fixed start or a capacity change.
    fn exact_time(&self, time: Number, what: &str) -> Result<Time, ReadError> {
        let ticks = Time(time.scaled(self.time_decimals, Direction::Down));
        if ticks > MAX_TIME {
            return Err(self.too_late());
        }
        if !time.is_exact_at(self.time_decimals) {
            let decimals = self.time_decimals;
            return fault!(
                Value,
                "{what} {time} has more than {decimals} decimals; round it, or raise --time-decimals"
            );
        }
        Ok(ticks)
    }

    fn too_late(&self) -> ReadError {
        ReadError::new(
            ReadErrorKind::Limit,
            format!(
                "a time is above the limit of {}; use a coarser unit of time, or fewer --time-decimals",
                self.time(MAX_TIME)
            ),
        )
    }

    /// When a resource's capacity changes and to what, in order of time. Of two changes to one
    /// resource at one time, the later in the list holds.
    pub fn changes(&self) -> &[(Time, ResourceId, Amount)] {
        &self.changes
    }

    /// The resources' names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The capacities in units, before any change.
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
    pub(crate) fn convert(&self, record: &Record, row: &mut Row) -> Result<(), ReadError> {
        (row.count, row.fixed_start, row.deadline) = (1, None, None);
        let (mut release, mut is_rounded) = (Number::default(), false);
        for (extra, value) in record.extras.iter() {
            let Some(Quantity { number, .. }) = *value else { continue };
            match extra {
                Extra::Count => row.count = record.count(),
                Extra::Release => release = number,
                Extra::FixedStart => {
                    row.fixed_start = Some(self.exact_time(number, "the fixed start")?)
                }
                Extra::Priority => {}
                Extra::Deadline => {
                    let ticks = Time(number.scaled(self.time_decimals, Direction::Down));
                    row.deadline = Some(ticks.min(MAX_TIME));
                    is_rounded |= !number.is_exact_at(self.time_decimals);
                }
            }
        }
        let mut scaled = |number: Number, decimals: u32| match number
            .whole()
            .zip(POWERS_OF_TEN.get(decimals as usize))
        {
            Some((whole, &factor)) => whole.saturating_mul(factor),
            None => {
                is_rounded |= !number.is_exact_at(decimals);
                number.scaled(decimals, Direction::Up)
            }
        };
        let (duration, decimals) = (record.duration.number, self.time_decimals);
        row.duration = Time(scaled(duration, decimals));
        row.release = Time(scaled(release, decimals));
        if row.duration.max(row.release) > MAX_TIME {
            return Err(self.too_late());
        }
        row.demand.clear();
        row.demand.resize(self.decimals.len(), Amount::ZERO);
        for &(resource, amount) in &record.demand {
            row.demand[resource] = Amount(scaled(amount, self.decimals[resource]));
        }
        row.fine_duration =
            (1..=duration.decimals().saturating_sub(decimals).min(MAX_EXTRA_DECIMALS))
                .map(|extra| (duration.scaled(decimals + extra, Direction::Up), extra))
                .rfind(|&(digits, _)| digits < u64::MAX);
        row.is_rounded = is_rounded;
        row.after.clone_from(&record.after);
        Ok(())
    }
}
