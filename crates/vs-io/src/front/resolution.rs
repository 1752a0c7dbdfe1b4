//! Chooses how many decimals a tick has, and says what that rounds.

use vs_core::limits::MAX_TIME;

use crate::base::error::{ReadError, ReadErrorKind, quoted};
use crate::model::draft::Draft;
use crate::model::jobs::Change;
use crate::model::scales::ResourceScale;
use crate::table::roles::Extra;
use crate::value::number::{MAX_DECIMALS, Number};
use crate::value::numbers::Numbers;

/// Where times must be rounded anyway, ticks are chosen so that the total time can still grow by
/// this factor, for algorithms that round durations up further.
const HEADROOM: f64 = 4.0;

#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// Round so that a plan is safe.
    Planning,
    /// Round so that rounding causes no violation, with ticks that also hold the times of a plan.
    Checking { decimals: u32, latest: f64 },
}

/// Says what was rounded, and to how many decimals. `time_decimals` is `None` if no time is.
pub(super) fn rounded_columns(
    resources: &[ResourceScale],
    time_decimals: Option<u32>,
) -> Vec<String> {
    let times = time_decimals.map(|decimals| format!("times to {decimals} decimals"));
    let amounts = resources.iter().filter(|scale| scale.is_rounded);
    times
        .into_iter()
        .chain(
            amounts.map(|scale| format!("{} to {} decimals", quoted(&scale.name), scale.decimals)),
        )
        .collect()
}

/// The decimals of a tick, and whether that is fewer than some time has.
pub(super) fn time_decimals(draft: &Draft, changes: &[Change], purpose: Purpose) -> (u32, bool) {
    let moments = draft
        .extras
        .iter()
        .filter(|(extra, _)| extra.is_time())
        .flat_map(|(_, times)| times.iter().map(|time| time.1));
    let moments = moments.chain(changes.iter().map(|change| change.time.number));
    let of_durations = draft.durations.most_decimals().max(draft.actuals.most_decimals());
    let typed = moments.clone().map(Number::decimals).fold(of_durations, u32::max);
    let (wanted, latest) = match purpose {
        Purpose::Planning => (typed, 0.0),
        Purpose::Checking { decimals, latest } => (typed.max(decimals), latest),
    };
    if wanted == 0 {
        return (0, false);
    }
    let sum = |durations: &Numbers| -> f64 {
        let copies = |(row, count): (usize, Number)| {
            durations.get(row).approximate() * (count.approximate() - 1.0)
        };
        let counted = draft.counts().iter().filter(|count| count.0 < durations.len());
        durations.approximate().chain(counted.map(copies)).sum()
    };
    let total = sum(&draft.durations).max(sum(&draft.actuals));
    let total = (total + moments.map(Number::approximate).fold(0.0, f64::max)).max(latest);
    // The margin covers the error of the float sum, and a tick for each job that is rounded up.
    let fits = |decimals: u32, factor: f64| {
        total * factor * 10u128.pow(decimals) as f64 <= 0.999 * MAX_TIME.0 as f64
    };
    if wanted <= MAX_DECIMALS && fits(wanted, 1.0) {
        return (wanted, false);
    }
    let most =
        (0..wanted.min(MAX_DECIMALS + 1)).rfind(|&decimals| fits(decimals, HEADROOM)).unwrap_or(0);
    let decimals = if typed < wanted && typed <= MAX_DECIMALS && fits(typed, 1.0) {
        most.max(typed)
    } else {
        most
    };
    (decimals, decimals < typed)
}

/// Refuses a fixed start or a capacity change that is finer than a tick, since neither direction of
/// rounding is safe for those.
pub(super) fn check_moments_are_exact(
    draft: &Draft,
    changes: &[Change],
    decimals: u32,
) -> Result<(), ReadError> {
    let fixed = draft.extras[Extra::FixedStart]
        .iter()
        .map(|(row, time)| (time, Some(draft.lines.get(row))));
    let mut moments = fixed.chain(changes.iter().map(|change| (change.time.number, None)));
    let Some((time, line)) = moments.find(|(time, _)| !time.is_exact_at(decimals)) else {
        return Ok(());
    };
    let what = if line.is_some() { "the fixed start" } else { "the capacity change at" };
    let error = ReadError::new(
        ReadErrorKind::Value,
        format!(
            "{what} {} has more digits than this batch allows; round it to {decimals} decimals",
            time.approximate()
        ),
    );
    Err(line
        .into_iter()
        .fold(error, |error, line| error.at_line(line).in_column(Extra::FixedStart.spec().name)))
}
