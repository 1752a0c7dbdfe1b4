//! Times and amounts as people write them.

use std::borrow::Cow;

use crate::base::error::{ReadError, fault, quoted};
use crate::base::scan;
use crate::value::convention::{Convention, Doubt, Settle, unsettled};
use crate::value::number::{Direction, Number, plain_decimal, plain_integer};

const MINUTE: u64 = 60;
const HOUR: u64 = 60 * MINUTE;
const DAY: u64 = 24 * HOUR;

/// [`time`] or [`amount`].
pub(crate) type Parser = fn(&str, Settle<'_>) -> Result<Quantity, ReadError>;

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

    /// So many seconds, or bytes.
    #[inline]
    pub(crate) fn physical(number: impl Into<Number>) -> Self {
        Self { number: number.into(), has_unit: true }
    }
}

/// What a header or an option says that bare numbers are counted in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unit {
    factor: u64,
    exponent: i32,
    /// Whether it converts to seconds or bytes. False for a plain factor, such as millicores.
    pub is_physical: bool,
}

impl Unit {
    pub(crate) fn of_time(name: &str) -> Option<Self> {
        let (factor, exponent) = unit_of_time(&name.to_lowercase())?;
        Some(Self { factor, exponent, is_physical: true })
    }

    pub(crate) fn of_amount(name: &str) -> Option<Self> {
        if matches!(name, "m" | "millicores") {
            return Some(Self { factor: 1, exponent: -3, is_physical: false });
        }
        let is_among =
            |text: &str, words: &[&str]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
        let prefix = name.bytes().next()?.to_ascii_lowercase();
        let (factor, exponent) =
            match b"kmgtp".iter().position(|&known| known == prefix).map(|at| at as i32 + 1) {
                Some(power) if is_among(&name[1..], &["", "i", "ib"]) => (1 << (10 * power), 0),
                Some(power) if is_among(&name[1..], &["b"]) => (1, 3 * power),
                None if is_among(name, &["b", "byte", "bytes"]) => (1, 0),
                _ => return None,
            };
        Some(Self { factor, exponent, is_physical: true })
    }

    #[inline]
    pub(crate) fn times(self, number: Number) -> Quantity {
        Quantity { number: number.times(self.factor, self.exponent), has_unit: self.is_physical }
    }
}

/// The number at the front of a cell, where it has more than plain digits.
struct Marked<'a> {
    /// The runs of digits before the decimal mark.
    groups: Vec<&'a str>,
    fraction: &'a str,
    rest: &'a str,
    shows: Result<Option<Convention>, Doubt>,
}

impl<'a> Marked<'a> {
    /// `None` if the marks are not those of a number, or there are none.
    fn new(text: &'a str) -> Option<Self> {
        let is_mark = |c: char| ",. '’\u{a0}\u{202f}".contains(c);
        let end = text.find(|c: char| !c.is_ascii_digit() && !is_mark(c)).unwrap_or(text.len());
        let (number, rest) = (text[..end].trim_end(), &text[end..]);
        number.find(is_mark)?;
        let last = number.rfind([',', '.']).map(|at| (at, &number[at..=at]));
        let decimal = last.filter(|&(at, mark)| number.find(mark) == Some(at));
        let (whole, fraction) =
            decimal.map_or((number, ""), |(at, _)| (&number[..at], &number[at + 1..]));
        let groups: Vec<&str> = whole.split(is_mark).collect();
        let could_lead = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
        let is_regular =
            groups.len() == 1 || could_lead && groups[1..].iter().all(|g| g.len() == 3);
        // A mark that repeats must group thousands, so the other mark is the decimal one.
        let shows = match last.map(|(_, mark)| (mark == ",", decimal.is_some())) {
            Some((is_comma, true)) if groups.len() == 1 && could_lead && fraction.len() == 3 => {
                Err(if is_comma { Doubt::Comma } else { Doubt::Point })
            }
            Some((true, true) | (false, false)) => Ok(Some(Convention::DecimalComma)),
            Some(_) => Ok(Some(Convention::DecimalPoint)),
            None => Ok(None),
        };
        (is_regular && fraction.bytes().all(|byte| byte.is_ascii_digit())).then_some(Self {
            groups,
            fraction,
            rest,
            shows,
        })
    }
}

/// The convention that `text` follows, if it can be read in only one way.
pub(crate) fn convention_of(text: &str) -> Option<Convention> {
    if text.contains(':') {
        // In a column that has `1:02:03`, `10:30` is the same form without hours: minutes and
        // seconds.
        let has_fraction = text.contains('.') && clock(&format!("0:{text}")).is_some();
        return (has_fraction || clock(text).is_some()).then_some(Convention::MinutesSeconds);
    }
    Marked::new(text)?.shows.ok()?
}

/// `text` with a decimal point and no grouping.
fn ungrouped<'a>(text: &'a str, settle: Settle<'_>) -> Result<Cow<'a, str>, ReadError> {
    let (number, rest) = text
        .split_at(text.bytes().take_while(|&byte| byte == b'.' || byte.is_ascii_digit()).count());
    let may_group = scan::split_once(number, b'.')
        .is_some_and(|(_, after)| after.len() == 3 || after.contains('.'));
    let has_ended = rest
        .trim_start_matches(' ')
        .bytes()
        .next()
        .is_none_or(|next| next == b':' || next.is_ascii_alphabetic());
    if has_ended && !may_group {
        return Ok(text.into());
    }
    let Some(Marked { groups, fraction, rest, shows }) = Marked::new(text) else {
        return Ok(text.into());
    };
    let whole = groups.concat();
    let point = match shows.map_err(|doubt| (doubt, settle(doubt))) {
        Err((Doubt::Comma, Some(Convention::DecimalPoint)))
        | Err((Doubt::Point, Some(Convention::DecimalComma))) => "",
        Err((_, None)) => {
            return fault!(
                Ambiguous,
                "{} may have decimals or grouped thousands; pass --assume decimal-point or --assume decimal-comma, or write {whole}.{fraction}0 or {whole}{fraction}",
                quoted(text)
            );
        }
        _ => ".",
    };
    Ok(format!("{whole}{point}{fraction}{rest}").into())
}

/// The value of a plain decimal, unless its point may group thousands.
#[inline]
fn sure_decimal(text: &str, settle: Settle<'_>) -> Option<Quantity> {
    let (number, decimals) = plain_decimal(text)?;
    (decimals != 3 || settle(Doubt::Point) == Some(Convention::DecimalPoint))
        .then_some(Quantity::bare(number))
}

pub(crate) fn time(text: &str, settle: Settle<'_>) -> Result<Quantity, ReadError> {
    if let Some(time) = sure_decimal(text, settle) {
        return Ok(time);
    }
    let plain = ungrouped(text, settle)?;
    if let Some((number, "")) = Number::parse_prefix(plain.strip_prefix('+').unwrap_or(&plain)) {
        return Ok(Quantity::bare(number));
    }
    let has_capitals = plain.bytes().any(|byte| byte.is_ascii_uppercase());
    let lower = if has_capitals { plain.to_ascii_lowercase().into() } else { plain };
    let seconds =
        match (lower.strip_prefix('p'), lower.bytes().filter(|&byte| byte == b':').count()) {
            (Some(period), _) => iso_period(period),
            (_, 0) => terms(&lower, unit_of_time),
            (_, 1) if !lower.contains('-') => short_clock(&lower, settle)?,
            // Python and pandas print `2 days, 3:04:05`.
            _ => match lower.rsplit_once(' ') {
                Some((days, time)) => terms(days.trim_end_matches(','), unit_of_time)
                    .and_then(|days| days.plus(clock(time)?)),
                None => clock(&lower),
            },
        };
    match seconds {
        Some(number) => Ok(Quantity { number, has_unit: true }),
        None if text.is_empty() => fault!(Value, "the cell is empty; give a time, or 0"),
        None => fault!(
            Value,
            "{} is not a time; write 0 or more, such as 90, 1.5, 1h30m, 1-02:03:04 or PT5M",
            quoted(text)
        ),
    }
}

/// Reads a length of time as a table's cell may give it: `90`, `5m`, `1h30m` or `1:30:00`.
/// A bare number counts seconds.
///
/// # Errors
/// If `text` is no time, or has two readings.
pub fn parse_duration(text: &str) -> Result<std::time::Duration, ReadError> {
    let seconds = time(text.trim(), &unsettled)?.number;
    Ok(std::time::Duration::from_nanos(seconds.scaled(9, Direction::Up)))
}

/// `H:MM` or `M:SS`.
fn short_clock(text: &str, settle: Settle<'_>) -> Result<Option<Number>, ReadError> {
    let Some(seconds) = clock(&format!("0:{text}")) else { return Ok(None) };
    match settle(Doubt::Clock).or(convention_of(text)) {
        Some(Convention::HoursMinutes) => Ok(Some(seconds.times(MINUTE, 0))),
        Some(_) => Ok(Some(seconds)),
        None => fault!(
            Ambiguous,
            "{} may be hours and minutes, or minutes and seconds; pass --assume hours-minutes or --assume minutes-seconds, or write it as H:MM:SS",
            quoted(text)
        ),
    }
}

/// A factor and a power of ten, in seconds.
fn unit_of_time(unit: &str) -> Option<(u64, i32)> {
    Some(match unit {
        "ns" => (1, -9),
        "us" | "µs" => (1, -6),
        "ms" | "msec" | "millis" | "milliseconds" => (1, -3),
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
pub(crate) fn clock(text: &str) -> Option<Number> {
    let (days, time) = scan::split_once(text, b'-').unwrap_or(("0", text));
    let (hours, rest) = scan::split_once(time, b':')?;
    let (minutes, seconds) =
        scan::split_once(rest, b':').or((time.len() < text.len()).then_some((rest, "0")))?;
    let add = |sum: u64, (count, unit): (&str, u64)| {
        sum.checked_add(plain_integer(count)?.checked_mul(unit)?)
    };
    let whole = [(days, DAY), (hours, HOUR), (minutes, MINUTE)].into_iter().try_fold(0, add)?;
    if let Some(all) = add(whole, (seconds, 1)) {
        return Some(all.into());
    }
    let (seconds, "") = Number::parse_prefix(seconds)? else { return None };
    seconds.plus(whole.into())
}

pub(crate) fn amount(text: &str, settle: Settle<'_>) -> Result<Quantity, ReadError> {
    if let Some(amount) = sure_decimal(text, settle) {
        return Ok(amount);
    }
    let plain = ungrouped(text, settle)?;
    let Some((number, unit)) = Number::parse_prefix(plain.strip_prefix('+').unwrap_or(&plain))
    else {
        return fault!(
            Value,
            "{} is not an amount; write 0 or more, such as 8, 0.5, 250m or 32GiB",
            quoted(text)
        );
    };
    match unit.trim_start() {
        "" | "core" | "cores" => Ok(Quantity::bare(number)),
        name => match Unit::of_amount(name) {
            Some(unit) => Ok(unit.times(number)),
            None => fault!(
                Value,
                "{} is not an amount; write a number, then no unit or m, K, KiB, kB, M, MiB, MB and so on",
                quoted(text)
            ),
        },
    }
}
