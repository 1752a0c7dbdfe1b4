//! The sentences and labels that every form of the report shares.

use vs_core::{ResourceId, Time};

use crate::Report;

/// Longer names are cut, so that they cannot swell a page.
const LONGEST_NAME: usize = 120;
/// Units of the clock with their seconds, the largest first.
pub(crate) const CLOCK: [(f64, &str); 4] =
    [(86_400.0, "d"), (3600.0, "h"), (60.0, "m"), (1.0, "s")];

/// A name without the characters that a terminal obeys or XML forbids.
pub(crate) fn printable(name: &str) -> String {
    let shown = |c: char| {
        if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { '\u{fffd}' } else { c }
    };
    let cut = name.chars().nth(LONGEST_NAME).map(|_| '…');
    name.chars().take(LONGEST_NAME).map(shown).chain(cut).collect()
}

/// A decimal with commas between its thousands.
pub(crate) fn grouped(digits: &str) -> String {
    let (mut text, whole) = (digits.to_owned(), digits.find('.').unwrap_or(digits.len()));
    (1..whole).rev().skip(2).step_by(3).for_each(|at| text.insert(at, ','));
    text
}

impl Report<'_> {
    /// A time in the unit of the plan, for drawing only.
    pub(crate) fn number(&self, time: Time) -> f64 {
        self.batch.time(time).to_string().parse().unwrap_or_default()
    }

    /// Such as "1d 2h 5s", or the plain number where the unit is unknown.
    pub(crate) fn span(&self, time: Time) -> String {
        let digits = self.batch.time(time).to_string();
        if !self.batch.is_in_seconds() {
            return grouped(&digits);
        }
        let mut left = self.number(time).round();
        if left < 60.0 {
            return digits + "s";
        }
        let part = |(seconds, unit): (f64, &str)| {
            let count = (left / seconds).floor();
            left -= count * seconds;
            (count > 0.0).then(|| format!("{count}{unit}"))
        };
        CLOCK.into_iter().filter_map(part).collect::<Vec<_>>().join(" ")
    }

    pub(crate) fn headline(&self) -> String {
        let clock = self.batch.clock_time(self.makespan).map(|clock| format!(" (at {clock})"));
        let makespan = self.span(self.makespan) + &clock.unwrap_or_default();
        if let Some(check) = self.failure() {
            let count = check.verdict().violation_count();
            format!(
                "This plan is not valid: it has {count} violation{}.",
                if count == 1 { "" } else { "s" }
            )
        } else if self.makespan <= self.bound.value() {
            format!("The batch ends after {makespan}, which is optimal.")
        } else {
            // Rounded up, so that a gap never shows as none.
            let gap = (self.bound.gap(self.makespan) * 1e4).ceil() / 1e2;
            format!("The batch ends after {makespan}, at most {gap}% above the optimum.")
        }
    }

    pub(crate) fn name(&self, resource: ResourceId) -> String {
        printable(self.batch.instance().resource_name(resource))
    }

    pub(crate) fn usage(&self, resource: ResourceId) -> String {
        let capacity = self.batch.instance().capacity();
        let share = 100.0 * self.batch.utilisation(resource, self.makespan);
        let peak = self.batch.amount_text(resource, capacity.peak()[resource.index()]);
        format!("{share:.1}% used of {}{peak}", if capacity.is_constant() { "" } else { "up to " })
    }
}
