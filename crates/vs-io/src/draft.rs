//! The jobs of a file as typed, before a resolution is chosen.

use crate::ids::Ids;
use crate::layout::Record;
use crate::number::{Number, Rounding};
use crate::units::Quantity;

/// Exact numbers, nearly all of which are whole in most files.
#[derive(Clone, Debug, Default)]
pub(crate) struct Numbers {
    /// Zero where the number is among the `others`.
    pub wholes: Vec<u64>,
    /// With their positions, ascending.
    pub others: Vec<(usize, Number)>,
}

impl Numbers {
    #[inline]
    pub(crate) fn push(&mut self, number: Number) {
        if number.whole().is_none() {
            self.others.push((self.wholes.len(), number));
        }
        self.wholes.push(number.whole().unwrap_or(0));
    }

    pub(crate) fn append(&mut self, other: &Self) {
        self.others
            .extend(other.others.iter().map(|&(at, number)| (at + self.wholes.len(), number)));
        self.wholes.extend_from_slice(&other.wholes);
    }

    pub(crate) fn get(&self, at: usize) -> Number {
        self.others
            .binary_search_by_key(&at, |other| other.0)
            .map_or(self.wholes[at].into(), |found| self.others[found].1)
    }

    /// Each number in the units of its column, where rows have one entry of `decimals` for each.
    pub(crate) fn into_scaled(self, decimals: &[u32], rounding: Rounding) -> Vec<u64> {
        let mut scaled = self.wholes;
        if decimals.iter().any(|&decimals| decimals > 0) {
            let factors: Vec<u64> =
                decimals.iter().map(|&decimals| 10u64.saturating_pow(decimals)).collect();
            scaled
                .iter_mut()
                .zip(factors.iter().cycle())
                .for_each(|(value, factor)| *value = value.saturating_mul(*factor));
        }
        for (at, number) in self.others {
            scaled[at] = number.scaled(decimals[at % decimals.len()], rounding);
        }
        scaled
    }
}

/// What a row has beyond a duration and a demand.
#[derive(Clone, Debug)]
pub(crate) struct Extras {
    pub row: usize,
    pub count: u64,
    /// The release time and the fixed start. Boxed, since far more rows have only a count or `after`.
    pub times: Option<Box<[Option<Number>; 2]>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Draft {
    /// Empty where the file has no ids.
    pub ids: Ids,
    pub lines: Vec<u32>,
    pub durations: Numbers,
    pub demands: Numbers,
    /// In order of their rows.
    pub extras: Vec<Extras>,
    /// The `after` cell of each of the `extras`.
    pub afters: Ids,
    pub in_seconds: bool,
    /// The first line with a time that has no unit.
    pub bare_time_line: Option<usize>,
    pub never_ran: usize,
}

impl Draft {
    pub(crate) fn new(resources: usize, rows: usize) -> Self {
        let mut draft = Self::default();
        // Only a hint: the lines may be blank, so failing to reserve for them is no fault.
        let _ = draft.demands.wholes.try_reserve(rows * resources);
        let _ = draft.durations.wholes.try_reserve(rows);
        draft
    }

    #[inline]
    pub(crate) fn push(&mut self, record: Record<'_>, line: usize) {
        let Record { id, duration, demand, count, release, fixed_start, after } = record;
        if count != 1 || release.is_some() || fixed_start.is_some() || !after.is_empty() {
            let times = [release, fixed_start].map(|time| time.map(|time| self.time(time, line)));
            let times = times.iter().any(Option::is_some).then(|| Box::new(times));
            self.extras.push(Extras { row: self.lines.len(), count, times });
            self.afters.push(after);
        }
        if let Some(id) = id {
            self.ids.push(id);
        }
        self.lines.push(u32::try_from(line).unwrap_or(u32::MAX));
        let duration = self.time(duration, line);
        self.durations.push(duration);
        demand.iter().for_each(|&amount| self.demands.push(amount));
    }

    #[inline]
    fn time(&mut self, time: Quantity, line: usize) -> Number {
        self.in_seconds |= time.has_unit;
        if self.bare_time_line.is_none() && !time.has_unit && time.number != Number::default() {
            self.bare_time_line = Some(line);
        }
        time.number
    }

    pub(crate) fn join(parts: impl IntoIterator<Item = Self>) -> Self {
        let join = |mut all: Self, part: Self| {
            all.ids.append(&part.ids);
            all.durations.append(&part.durations);
            all.demands.append(&part.demands);
            all.afters.append(&part.afters);
            all.extras.extend(
                part.extras
                    .into_iter()
                    .map(|extras| Extras { row: extras.row + all.lines.len(), ..extras }),
            );
            all.lines.extend(part.lines);
            all.in_seconds |= part.in_seconds;
            all.bare_time_line = all.bare_time_line.or(part.bare_time_line);
            all.never_ran += part.never_ran;
            all
        };
        parts.into_iter().reduce(join).unwrap_or_default()
    }

    pub(crate) fn drop_last_row(&mut self, resources: usize) {
        let rows = self.lines.len() - 1;
        self.lines.truncate(rows);
        for (numbers, length) in
            [(&mut self.durations, rows), (&mut self.demands, rows * resources)]
        {
            numbers.wholes.truncate(length);
            numbers.others.retain(|other| other.0 < length);
        }
        self.extras.retain(|extras| extras.row < rows);
        for (texts, length) in [(&mut self.ids, rows), (&mut self.afters, self.extras.len())] {
            let all = std::mem::take(texts);
            (0..length).for_each(|at| texts.push(all.get(at)));
        }
    }

    pub(crate) fn count(&self, row: usize) -> u64 {
        self.extras
            .binary_search_by_key(&row, |extras| extras.row)
            .map_or(1, |at| self.extras[at].count)
    }
}
