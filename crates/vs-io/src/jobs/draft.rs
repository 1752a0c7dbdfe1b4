//! The jobs of a file as typed, before a resolution is chosen.

use std::ops::Range;

use crate::ids::Ids;
use crate::value::number::Number;
use crate::value::numbers::{Numbers, SparseNumbers};
use crate::value::units::Quantity;

/// With more resources than this, only the demands that are not zero are stored.
const MAX_FULL_WIDTH: usize = 128;

/// A resource's position and an amount of it.
pub(crate) type Use = (usize, Number);

/// One job, or one group of them, with its numbers as typed.
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    pub id: Option<&'a str>,
    pub duration: Quantity,
    /// In order of the resources. Those left out are zero.
    pub demand: &'a [Use],
    pub count: u64,
    pub release: Option<Quantity>,
    pub fixed_start: Option<Quantity>,
    pub deadline: Option<Quantity>,
    pub actual: Option<Quantity>,
    pub after: &'a str,
}

impl<'a> Record<'a> {
    pub(crate) fn new(id: Option<&'a str>, duration: Quantity, demand: &'a [Use]) -> Self {
        Self {
            id,
            duration,
            demand,
            count: 1,
            release: None,
            fixed_start: None,
            deadline: None,
            actual: None,
            after: "",
        }
    }
}

/// The demands of all rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Demands {
    pub width: usize,
    pub amounts: Numbers,
    /// `None` if each row has an amount for every resource.
    pub listed: Option<Listed>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Listed {
    /// One for each amount.
    pub resources: Vec<u16>,
    /// Where each row's amounts end.
    pub ends: Vec<usize>,
}

impl Demands {
    #[inline]
    fn push(&mut self, demand: &[Use]) {
        if let Some(Listed { resources, ends }) = &mut self.listed {
            resources.extend(demand.iter().map(|used| used.0 as u16));
            ends.push(resources.len());
        } else if demand.len() < self.width {
            let first = self.amounts.len();
            for &(resource, amount) in demand {
                self.amounts.digits.resize(first + resource, 0);
                self.amounts.push(amount);
            }
            return self.amounts.digits.resize(first + self.width, 0);
        }
        demand.iter().for_each(|used| self.amounts.push(used.1));
    }

    /// Adds a row with an amount for each resource, unless one is `None`.
    #[inline]
    pub(crate) fn push_wholes(
        &mut self,
        mut amounts: impl Iterator<Item = Option<u64>>,
    ) -> Option<()> {
        let (first, digits) = (self.amounts.len(), &mut self.amounts.digits);
        let pushed = match &mut self.listed {
            None => amounts.try_for_each(|amount| amount.map(|amount| digits.push(amount))),
            Some(Listed { resources, ends }) => {
                let mut used = amounts.zip(0..).filter(|used| used.0 != Some(0));
                let pushed = used.try_for_each(|(amount, resource)| {
                    digits.push(amount?);
                    resources.push(resource);
                    Some(())
                });
                if pushed.is_some() {
                    ends.push(resources.len())
                } else {
                    resources.truncate(first)
                }
                pushed
            }
        };
        if pushed.is_none() {
            digits.truncate(first);
        }
        pushed
    }

    fn append(&mut self, other: &Self) {
        if let (Some(own), Some(other)) = (&mut self.listed, &other.listed) {
            own.ends.extend(other.ends.iter().map(|end| end + own.resources.len()));
            own.resources.extend_from_slice(&other.resources);
        }
        self.amounts.append(&other.amounts);
    }

    /// The positions of the amounts of `row`.
    #[inline]
    pub(crate) fn span(&self, row: usize) -> Range<usize> {
        match &self.listed {
            Some(listed) => {
                row.checked_sub(1).map_or(0, |above| listed.ends[above])..listed.ends[row]
            }
            None => row * self.width..(row + 1) * self.width,
        }
    }

    /// The resource of the amount at a position.
    #[inline]
    pub(crate) fn resource(&self, at: usize) -> usize {
        self.listed.as_ref().map_or_else(|| at % self.width, |listed| listed.resources[at].into())
    }

    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = Use> {
        self.span(row).map(|at| (self.resource(at), self.amounts.get(at)))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Draft {
    /// Empty where the file has no ids.
    pub ids: Ids,
    pub lines: Vec<u32>,
    pub durations: Numbers,
    pub demands: Demands,
    /// The true durations; empty unless they were asked for.
    pub actuals: Numbers,
    /// Those that are not 1.
    pub counts: SparseNumbers,
    pub releases: SparseNumbers,
    pub fixed_starts: SparseNumbers,
    pub deadlines: SparseNumbers,
    /// For each row, whether its duration and then each demand came from a default. It stops
    /// after the last that did.
    pub defaulted: Vec<bool>,
    pub headers: Vec<String>,
    /// The columns that are kept as text, each with the name that it was asked for by.
    pub kept: Vec<(String, Ids)>,
    /// The `after` cells that are not empty, and their rows.
    pub afters: Ids,
    pub after_rows: Vec<u32>,
    pub in_seconds: bool,
    /// The first line with a time that has no unit.
    pub bare_time_line: Option<usize>,
    pub never_ran: usize,
}

impl Draft {
    pub(crate) fn new(width: usize, rows: usize) -> Self {
        let listed = (width > MAX_FULL_WIDTH).then(Listed::default);
        let amounts = if listed.is_some() { rows } else { rows * width };
        let mut draft =
            Self { demands: Demands { width, listed, ..Demands::default() }, ..Self::default() };
        // Only a hint: the lines may be blank, so failing to reserve for them is no fault.
        let _ = draft.demands.amounts.digits.try_reserve(amounts);
        let _ = draft.durations.digits.try_reserve(rows);
        draft
    }

    pub(crate) fn rows(&self) -> usize {
        self.lines.len()
    }

    #[inline]
    pub(crate) fn push(&mut self, record: Record<'_>, line: usize) {
        self.demands.push(record.demand);
        self.push_but_demand(record, line);
    }

    #[inline]
    pub(crate) fn push_but_demand(&mut self, record: Record<'_>, line: usize) {
        let Record { id, duration, count, release, fixed_start, deadline, actual, after, .. } =
            record;
        let row = self.rows();
        let [release, fixed_start, deadline, actual] = [release, fixed_start, deadline, actual]
            .map(|time| time.map(|time| self.time(time, line)));
        self.counts.push(row, (count != 1).then(|| count.into()));
        self.releases.push(row, release);
        self.fixed_starts.push(row, fixed_start);
        self.deadlines.push(row, deadline);
        actual.into_iter().for_each(|actual| self.actuals.push(actual));
        if !after.is_empty() {
            self.after_rows.push(self.rows() as u32);
            self.afters.push(after);
        }
        if let Some(id) = id {
            self.ids.push(id);
        }
        self.lines.push(u32::try_from(line).unwrap_or(u32::MAX));
        let duration = self.time(duration, line);
        self.durations.push(duration);
    }

    #[inline]
    fn time(&mut self, time: Quantity, line: usize) -> Number {
        self.in_seconds |= time.has_unit;
        if self.bare_time_line.is_none() && !time.has_unit && !time.number.is_zero() {
            self.bare_time_line = Some(line);
        }
        time.number
    }

    pub(crate) fn join(parts: impl IntoIterator<Item = Self>) -> Self {
        let join = |mut all: Self, part: Self| {
            let above = all.rows();
            all.ids.append(&part.ids);
            all.durations.append(&part.durations);
            all.demands.append(&part.demands);
            all.afters.append(&part.afters);
            all.after_rows.extend(part.after_rows.iter().map(|row| row + above as u32));
            all.actuals.append(&part.actuals);
            all.counts.append(&part.counts, above);
            all.releases.append(&part.releases, above);
            all.fixed_starts.append(&part.fixed_starts, above);
            all.deadlines.append(&part.deadlines, above);
            if !part.defaulted.is_empty() {
                all.defaulted.resize(above * (all.demands.width + 1), false);
                all.defaulted.extend(part.defaulted);
            }
            all.kept.iter_mut().zip(&part.kept).for_each(|(all, part)| all.1.append(&part.1));
            all.lines.extend(part.lines);
            all.in_seconds |= part.in_seconds;
            all.bare_time_line = all.bare_time_line.or(part.bare_time_line);
            all.never_ran += part.never_ran;
            all
        };
        parts.into_iter().reduce(join).unwrap_or_default()
    }

    pub(crate) fn count(&self, row: usize) -> u64 {
        self.counts.get(row).and_then(Number::whole).unwrap_or(1)
    }

    /// Only `rows`, without their `after` cells.
    pub(crate) fn only(&self, rows: &[usize]) -> Self {
        let (mut kept, mut demand) = (Self::new(self.demands.width, rows.len()), Vec::new());
        kept.kept = self.kept.iter().map(|column| (column.0.clone(), Ids::default())).collect();
        let stride = self.demands.width + 1;
        for &row in rows {
            demand.clear();
            demand.extend(self.demands.row(row));
            let [release, fixed_start, deadline] =
                [&self.releases, &self.fixed_starts, &self.deadlines]
                    .map(|times| times.get(row).map(Quantity::bare));
            let actual = (self.actuals.len() > 0).then(|| Quantity::bare(self.actuals.get(row)));
            let plain = Record::new(
                Some(self.ids.get(row)),
                Quantity::bare(self.durations.get(row)),
                &demand,
            );
            let record =
                Record { count: self.count(row), release, fixed_start, deadline, actual, ..plain };
            kept.push(record, self.lines[row] as usize);
            kept.defaulted.extend(self.defaulted.iter().skip(row * stride).take(stride));
            kept.kept.iter_mut().zip(&self.kept).for_each(|(new, old)| new.1.push(old.1.get(row)));
        }
        let Self { in_seconds, bare_time_line, never_ran, .. } = *self;
        Self { in_seconds, bare_time_line, never_ran, headers: self.headers.clone(), ..kept }
    }
}
