//! Turns ticks into numbers to draw and text to read.

use std::time::Duration;

use vs_core::Time;
use vs_io::Batch;

use crate::words::grouped;

const MINUTE: f64 = 60.0;
const HOUR: f64 = 3600.0;
/// Units of the clock with their seconds, the largest first.
const UNITS: [(f64, &str); 4] = [(86_400.0, "d"), (HOUR, "h"), (MINUTE, "m"), (1.0, "s")];
/// A run is drawn in microseconds, however coarse the estimates in its batch were.
const RUN_TICKS_PER_SECOND: f64 = 1e6;
/// Measured and simulated times are given to this many digits or to the whole unit, and from an
/// hour on to the minute.
const ROUGH_DIGITS: i32 = 3;
/// An axis is cut into at most this many steps.
const AXIS_STEPS: f64 = 9.0;

/// The meaning of the report's ticks. They are the batch's own, except in the report of a run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock<'a> {
    batch: &'a Batch,
    batch_ticks_per_unit: f64,
    is_measured: bool,
}

impl<'a> Clock<'a> {
    pub(crate) fn of_plan(batch: &'a Batch) -> Self {
        let tick: f64 = batch.time(Time(1)).to_string().parse().unwrap_or(1.0);
        Self { batch, batch_ticks_per_unit: tick.recip().round(), is_measured: false }
    }

    pub(crate) fn of_run(batch: &'a Batch) -> Self {
        Self { is_measured: true, ..Self::of_plan(batch) }
    }

    pub(crate) fn is_in_seconds(self) -> bool {
        self.is_measured || self.batch.is_in_seconds()
    }

    /// A time that a run measured, in the ticks of its report.
    pub(crate) fn measured(elapsed: Duration) -> Time {
        Time((elapsed.as_secs_f64() * RUN_TICKS_PER_SECOND).round() as u64)
    }

    /// A time of the batch, such as a deadline, in the report's ticks.
    pub(crate) fn convert(self, time: Time) -> Time {
        if !self.is_measured {
            return time;
        }
        Time((time.0 as f64 / self.batch_ticks_per_unit * RUN_TICKS_PER_SECOND).round() as u64)
    }

    /// A time in the unit of the plan, for drawing only.
    pub(crate) fn number(self, time: Time) -> f64 {
        let ticks = if self.is_measured { RUN_TICKS_PER_SECOND } else { self.batch_ticks_per_unit };
        time.0 as f64 / ticks
    }

    /// Such as "1d 2h 5s", or the plain number where the unit is unknown.
    pub(crate) fn text(self, time: Time) -> String {
        if self.is_measured {
            self.rough_text(self.number(time))
        } else {
            self.with_units(self.number(time), self.batch.time(time).to_string())
        }
    }

    /// As [`text`](Self::text), for a number in the unit of the plan whose last digits mean nothing.
    pub(crate) fn rough_text(self, number: f64) -> String {
        let number = self.rounded(number);
        self.with_units(number, number.to_string())
    }

    fn rounded(self, number: f64) -> f64 {
        if self.is_in_seconds() && number >= HOUR {
            return (number / MINUTE).round() * MINUTE;
        }
        let whole_digits = if number > 0.0 { number.log10().floor() as i32 + 1 } else { 1 };
        let scale = 10f64.powi((ROUGH_DIGITS - whole_digits).max(0));
        (number * scale).round() / scale
    }

    fn with_units(self, number: f64, digits: String) -> String {
        if !self.is_in_seconds() {
            return grouped(digits);
        }
        let mut left = number.round();
        if left < MINUTE {
            return digits + "s";
        }
        let part = |(seconds, unit): (f64, &str)| {
            let count = (left / seconds).floor();
            left -= count * seconds;
            (count > 0.0).then(|| format!("{count}{unit}"))
        };
        UNITS.into_iter().filter_map(part).collect::<Vec<_>>().join(" ")
    }

    /// [`text`](Self::text), and the date as well if the moment of time zero is known.
    pub(crate) fn dated_text(self, time: Time) -> String {
        self.text(time) + &self.date(time)
    }

    /// [`rough_text`](Self::rough_text), and the date as well if the moment of time zero is known.
    pub(crate) fn dated_rough_text(self, number: f64) -> String {
        let whole_units = Time((self.rounded(number).round() * self.batch_ticks_per_unit) as u64);
        self.rough_text(number) + &self.date(whole_units)
    }

    fn date(self, time: Time) -> String {
        let date = if self.is_measured { None } else { self.batch.clock_time(time) };
        date.map(|date| format!(" (at {date})")).unwrap_or_default()
    }

    /// Round numbers from zero to `end`, each with its label.
    pub(crate) fn axis(self, end: f64) -> Vec<(f64, String)> {
        if end <= 0.0 {
            return Vec::new();
        }
        let largest_unit = UNITS.into_iter().find(|unit| end >= 3.0 * unit.0).unwrap_or(UNITS[3]);
        let (size, unit) = if self.is_in_seconds() { largest_unit } else { (1.0, "") };
        let end = end / size;
        let power = 10f64.powf((end / AXIS_STEPS).log10().floor());
        let round_steps = [1.0, 2.0, 5.0, 10.0].map(|multiple| multiple * power);
        let step = round_steps.into_iter().find(|step| end / step <= AXIS_STEPS).unwrap_or(end);
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let mark = |at: u32| {
            let value = f64::from(at) * step;
            (value * size, grouped(format!("{value:.decimals$}")) + unit)
        };
        (0..=(end / step) as u32).map(mark).collect()
    }
}
