//! The rows of a job table as typed, a column at a time, before a resolution is chosen.

use crate::model::demands::Demands;
use crate::model::line_numbers::LineNumbers;
use crate::model::record::{Record, set_text};
use crate::table::roles::{ByExtra, Extra};
use crate::value::number::Number;
use crate::value::numbers::{Numbers, SparseNumbers};
use crate::value::texts::{SparseTexts, Texts};
use crate::value::units::Quantity;

#[derive(Clone, Debug, Default)]
pub(crate) struct Draft {
    /// Empty where the file has no ids.
    pub ids: Texts,
    pub lines: LineNumbers,
    pub durations: Numbers,
    /// The true durations; empty unless they were asked for.
    pub actuals: Numbers,
    pub demands: Demands,
    /// Each only for the rows that have another than the usual value.
    pub extras: ByExtra<SparseNumbers>,
    pub afters: SparseTexts,
    pub successors: SparseTexts,
    /// For each row, whether its duration and then each demand came from a default. It stops
    /// after the last that did.
    pub defaulted: Vec<bool>,
    /// The columns that are kept as text.
    pub kept: Vec<Texts>,
    pub in_seconds: bool,
    /// The first line with a time that has no unit.
    pub bare_time_line: Option<usize>,
}

impl ByExtra<SparseNumbers> {
    /// The extras that some row has.
    pub(crate) fn used(&self) -> impl Iterator<Item = (Extra, &SparseNumbers)> {
        self.iter().filter(|(_, column)| !column.is_empty())
    }
}

impl Draft {
    /// For `width` resources and `kept` columns of text.
    pub(crate) fn new(width: usize, kept: usize) -> Self {
        Self { demands: Demands::new(width), kept: vec![Texts::default(); kept], ..Self::default() }
    }

    /// Reserves room for `rows` rows if it can. Failing is no fault, since many of the lines that
    /// were counted may be blank.
    pub(crate) fn reserve(&mut self, rows: usize) {
        let amounts = rows.saturating_mul(self.demands.amounts_per_row());
        let _ = self.demands.amounts.digits.try_reserve_exact(amounts);
        let _ = self.durations.digits.try_reserve_exact(rows);
        self.ids.reserve(rows, 0);
    }

    pub(crate) fn rows(&self) -> usize {
        self.lines.len()
    }

    #[inline]
    pub(crate) fn push(&mut self, record: &Record) {
        let (row, line) = (self.rows(), record.line);
        let duration = self.time(record.duration, line);
        self.durations.push(duration);
        self.demands.push(&record.demand);
        for (extra, &value) in record.extras.iter() {
            if let Some(value) = value {
                let number = if extra.is_time() { self.time(value, line) } else { value.number };
                self.extras[extra].push(row, Some(number));
            }
        }
        if let Some(actual) = record.actual {
            let number = self.time(actual, line);
            self.actuals.push(number);
        }
        record.id.iter().for_each(|id| self.ids.push(id));
        self.afters.push(row, &record.after);
        self.successors.push(row, &record.successors);
        for value in &record.defaulted {
            self.defaulted.resize(row * (self.demands.width + 1) + value, false);
            self.defaulted.push(true);
        }
        self.kept.iter_mut().zip(&record.kept).for_each(|(column, text)| column.push(text));
        self.lines.push(line, 1);
    }

    /// Records whether `time` has a unit, and returns its number.
    #[inline]
    pub(crate) fn time(&mut self, time: Quantity, line: usize) -> Number {
        self.in_seconds |= time.has_unit;
        if self.bare_time_line.is_none() && !time.has_unit && !time.number.is_zero() {
            self.bare_time_line = Some(line);
        }
        time.number
    }

    /// Fills `record` with what was pushed for `row`.
    #[inline]
    pub(crate) fn read(&self, row: usize, record: &mut Record) {
        let time = |number| Quantity { number, has_unit: self.in_seconds };
        record.line = self.lines.get(row);
        record.set_id((self.ids.len() > 0).then(|| self.ids.get(row)));
        record.duration = time(self.durations.get(row));
        record.actual = (self.actuals.len() > 0).then(|| time(self.actuals.get(row)));
        record.demand.clear();
        record.demand.extend(self.demands.row(row));
        for (extra, column) in self.extras.iter() {
            let has_unit = self.in_seconds && extra.is_time();
            record.extras[extra] = column.get(row).map(|number| Quantity { number, has_unit });
        }
        set_text(&mut record.after, self.afters.get(row));
        set_text(&mut record.successors, self.successors.get(row));
        let values = self.demands.width + 1;
        let flags = self.defaulted.iter().skip(row * values).take(values);
        record.defaulted.clear();
        record.defaulted.extend(flags.enumerate().filter(|flag| *flag.1).map(|flag| flag.0));
        record.kept.clear();
        record.kept.extend(self.kept.iter().map(|column| column.get(row).to_owned()));
    }

    /// Adds the rows of `part` below these.
    pub(crate) fn append(&mut self, part: &Self) {
        let above = self.rows();
        self.ids.append(&part.ids);
        self.lines.append(&part.lines);
        self.durations.append(&part.durations);
        self.actuals.append(&part.actuals);
        self.demands.append(&part.demands);
        for (extra, column) in part.extras.iter() {
            self.extras[extra].append(column, above);
        }
        self.afters.append(&part.afters, above);
        self.successors.append(&part.successors, above);
        if !part.defaulted.is_empty() {
            self.defaulted.resize(above * (self.demands.width + 1), false);
            self.defaulted.extend_from_slice(&part.defaulted);
        }
        self.kept.iter_mut().zip(&part.kept).for_each(|(own, other)| own.append(other));
        self.in_seconds |= part.in_seconds;
        self.bare_time_line = self.bare_time_line.or(part.bare_time_line);
    }

    /// The counts that are not 1.
    pub(crate) fn counts(&self) -> &SparseNumbers {
        &self.extras[Extra::Count]
    }

    pub(crate) fn count(&self, row: usize) -> u64 {
        self.counts().get(row).and_then(Number::whole).unwrap_or(1)
    }

    /// The jobs in all rows.
    pub(crate) fn jobs(&self) -> u64 {
        let counted: u64 = self.counts().iter().filter_map(|count| count.1.whole()).sum();
        counted + (self.rows() - self.counts().rows.len()) as u64
    }

    /// A draft of only these `rows`.
    pub(crate) fn only(&self, rows: &[usize]) -> Self {
        let (mut kept, mut record) =
            (Self::new(self.demands.width, self.kept.len()), Record::default());
        kept.reserve(rows.len());
        for &row in rows {
            self.read(row, &mut record);
            kept.push(&record);
        }
        Self { in_seconds: self.in_seconds, bare_time_line: self.bare_time_line, ..kept }
    }
}
