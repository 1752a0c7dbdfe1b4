//! Times and amounts as people write them.

use crate::ReadError;
use crate::error::{fault, quoted};
use crate::number::{Number, plain_integer};

const MINUTE: u64 = 60;
const HOUR: u64 = 60 * MINUTE;
const DAY: u64 = 24 * HOUR;

/// A number, and whether it came with a unit: seconds for a time, bytes for an amount.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Quantity {
    pub number: Number,
    pub has_unit: bool,
}

impl Quantity {
    #[inline]
    pub(crate) fn bare(number: impl Into<Number>) -> Self {
        Self { number: number.into(), has_unit: false }
    }
}

#[inline]
pub(crate) fn time(text: &str) -> Result<Quantity, ReadError> {
    match plain_integer(text) {
        Some(whole) => Ok(Quantity::bare(whole)),
        None => written_time(text),
    }
}

#[inline]
pub(crate) fn amount(text: &str) -> Result<Quantity, ReadError> {
    match plain_integer(text) {
        Some(whole) => Ok(Quantity::bare(whole)),
        None if text.is_empty() => Ok(Quantity::default()),
        None => written_amount(text),
    }
}

/// `text` with a decimal point and no grouping, if it has a decimal comma or grouped thousands.
fn ungrouped(text: &str) -> Result<Option<String>, ReadError> {
    let is_space = |c: char| " '’\u{a0}\u{202f}".contains(c);
    let end = text.find(|c: char| !(c.is_ascii_digit() || ",.".contains(c) || is_space(c)));
    let (number, unit) = text.split_at(end.unwrap_or(text.len()));
    let number = number.trim_end();
    if !number.contains(|c| c == ',' || is_space(c)) && number.matches('.').count() < 2 {
        return Ok(None);
    }
    let mark = number.rfind([',', '.']).filter(|&at| number.find(&number[at..=at]) == Some(at));
    let (whole, fraction) = mark.map_or((number, ""), |at| (&number[..at], &number[at + 1..]));
    let groups: Vec<&str> = whole.split(|c: char| !c.is_ascii_digit()).collect();
    let could_lead = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
    if groups.len() == 1 && could_lead && fraction.len() == 3 {
        return fault!(
            "{} may have a decimal comma or grouped thousands; write {whole}.{fraction} or {whole}{fraction}",
            quoted(text)
        );
    }
    let is_regular = groups.len() == 1 || could_lead && groups[1..].iter().all(|g| g.len() == 3);
    let is_regular = is_regular && fraction.bytes().all(|byte| byte.is_ascii_digit());
    Ok(is_regular.then(|| format!("{}.{fraction}{unit}", groups.concat())))
}

fn written_time(text: &str) -> Result<Quantity, ReadError> {
    if let Some(plain) = ungrouped(text)? {
        return written_time(&plain);
    }
    if let Some((number, "")) = Number::parse_prefix(text.strip_prefix('+').unwrap_or(text)) {
        return Ok(Quantity::bare(number));
    }
    let lower = text.to_ascii_lowercase();
    let seconds = if let Some(period) = lower.strip_prefix('p') {
        iso_period(period)
    } else if lower.contains(':') {
        clock(&lower)
    } else {
        terms(&lower, unit_of_time)
    };
    match seconds {
        Some(number) => Ok(Quantity { number, has_unit: true }),
        None if text.is_empty() => fault!("the cell is empty; give a time, or 0"),
        None if clock(&format!("0:{lower}")).is_some() => {
            fault!(
                "{} may be hours and minutes, or minutes and seconds; write it as H:MM:SS",
                quoted(text)
            )
        }
        None => fault!(
            "{} is not a time; write 0 or more, such as 90, 1.5, 1h30m, 1-02:03:04 or PT5M",
            quoted(text)
        ),
    }
}

/// A factor and a power of ten, in seconds.
fn unit_of_time(unit: &str) -> Option<(u64, i32)> {
    Some(match unit {
        "ns" => (1, -9),
        "us" | "µs" => (1, -6),
        "ms" => (1, -3),
        "s" | "sec" | "secs" | "second" | "seconds" => (1, 0),
        "m" | "min" | "mins" | "minute" | "minutes" => (MINUTE, 0),
        "h" | "hr" | "hrs" | "hour" | "hours" => (HOUR, 0),
        "d" | "day" | "days" => (DAY, 0),
        "w" | "week" | "weeks" => (7 * DAY, 0),
        _ => return None,
    })
}

/// The sum of one or more terms such as `1h 30m`.
fn terms(mut text: &str, unit: impl Fn(&str) -> Option<(u64, i32)>) -> Option<Number> {
    let mut sum = Number::default();
    loop {
        let (number, rest) = Number::parse_prefix(text)?;
        let rest = rest.trim_start();
        let (name, rest) =
            rest.split_at(rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()));
        let (factor, exponent) = unit(name)?;
        sum = sum.plus(number.times(factor, exponent))?;
        text = rest.trim_start();
        if text.is_empty() {
            return Some(sum);
        }
    }
}

/// ISO 8601 after the `P`. Years and months have no fixed length, and are refused.
fn iso_period(period: &str) -> Option<Number> {
    let days = |text| terms(text, |unit| unit_of_time(unit).filter(|&(factor, _)| factor >= DAY));
    match period.split_once('t') {
        None => days(period),
        Some(("", time)) => terms(time, unit_of_time),
        Some((date, time)) => days(date)?.plus(terms(time, unit_of_time)?),
    }
}

/// `H:MM:SS`, `D-HH:MM:SS` or `D-HH:MM`.
fn clock(text: &str) -> Option<Number> {
    let (days, time) = text.split_once('-').unwrap_or(("0", text));
    let parts: Vec<&str> = time.split(':').collect();
    let (hours, minutes, seconds) = match parts[..] {
        [hours, minutes, seconds] => (hours, minutes, seconds),
        [hours, minutes] if text.contains('-') => (hours, minutes, "0"),
        _ => return None,
    };
    let (seconds, "") = Number::parse_prefix(seconds)? else { return None };
    let add =
        |sum: Number, (count, unit)| sum.plus(Number::from(plain_integer(count)?).times(unit, 0));
    [(days, DAY), (hours, HOUR), (minutes, MINUTE)].into_iter().try_fold(seconds, add)
}

fn written_amount(text: &str) -> Result<Quantity, ReadError> {
    if let Some(plain) = ungrouped(text)? {
        return written_amount(&plain);
    }
    let Some((number, unit)) = Number::parse_prefix(text.strip_prefix('+').unwrap_or(text)) else {
        return fault!(
            "{} is not an amount; write 0 or more, such as 8, 0.5, 250m or 32GiB",
            quoted(text)
        );
    };
    let bytes =
        |factor, exponent| Ok(Quantity { number: number.times(factor, exponent), has_unit: true });
    let unit = unit.trim_start();
    let lower = unit.to_ascii_lowercase();
    let power =
        lower.chars().next().and_then(|prefix| "kmgtp".find(prefix)).map(|at| at as i32 + 1);
    match (unit, power, lower.get(1..)) {
        ("", ..) => Ok(Quantity::bare(number)),
        ("m", ..) => Ok(Quantity::bare(number.times(1, -3))),
        ("B" | "bytes", ..) => bytes(1, 0),
        (_, Some(power), Some("" | "i" | "ib")) => bytes(1 << (10 * power), 0),
        (_, Some(power), Some("b")) => bytes(1, 3 * power),
        _ => fault!(
            "{} is not an amount; write a number with a point for decimals, then no unit or m, K, KiB, kB, M, MiB, MB and so on",
            quoted(text)
        ),
    }
}
