//! Dates and times, and the moment that is time zero.

use jiff::civil::{self, Date};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use crate::base::error::{ReadError, fault, quoted};
use crate::value::convention::{Convention, Doubt, Settle, unsettled};
use crate::value::number::{Decimal, Direction, Number};

const PLAIN_DATES: [&str; 14] = [
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%d.%m.%y",
    "%d %B %Y",
    "%d %b %Y",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%b %d, %Y",
    "%b %d %Y",
    "%d-%b-%y",
    "%A, %B %d, %Y",
    "%A, %d %B %Y",
];
const DAY_FIRST: [&str; 3] = ["%d/%m/%Y", "%d-%m-%Y", "%d/%m/%y"];
const MONTH_FIRST: [&str; 3] = ["%m/%d/%Y", "%m-%d-%Y", "%m/%d/%y"];
const TIMES: [&str; 4] = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p"];
/// A year before this is taken for a day or a month that was read in the wrong place.
const FIRST_YEAR: i16 = 1900;
const NANOS: i128 = 1_000_000_000;

/// A date and a time of day, as typed.
#[derive(Clone, Debug)]
pub(crate) struct DateTime {
    civil: civil::DateTime,
    /// The zone that fixes the moment, and the zone in which clock times are shown. They differ if
    /// the text has both an offset and a name, as in `+01:00[Europe/Paris]`.
    zones: Option<(TimeZone, TimeZone)>,
}

/// `None` if `text` is not a date.
pub(crate) fn parse(text: &str, settle: Settle<'_>) -> Result<Option<DateTime>, ReadError> {
    if let Some(stated) = iso(text)? {
        return Ok(Some(stated));
    }
    let text = &text.replace(['\u{a0}', '\u{202f}'], " ");
    let civil = match (in_any(&DAY_FIRST, text), in_any(&MONTH_FIRST, text)) {
        (None, None) => in_any(&PLAIN_DATES, text),
        (Some(first), Some(second)) if first != second => match settle(Doubt::Date) {
            Some(Convention::DayFirst) => Some(first),
            Some(_) => Some(second),
            None => {
                return fault!(
                    Ambiguous,
                    "{} may be {} or {}; pass --assume day-first or --assume month-first, or write it in that form",
                    quoted(text),
                    first.date(),
                    second.date()
                );
            }
        },
        (first, second) => first.or(second),
    };
    Ok(civil.map(|civil| DateTime { civil, zones: None }))
}

/// If `text` counts seconds or milliseconds since 1970, as in logs, that date in ISO 8601.
pub(crate) fn of_epoch(text: &str) -> Option<String> {
    /// In seconds since 1970. A smaller number counts from time zero.
    const YEAR_2001: u64 = 1_000_000_000;
    let (number, "") = Number::parse_prefix(text)? else { return None };
    let millis = match number.scaled(0, Direction::Down) {
        ..YEAR_2001 => return None,
        whole if whole < YEAR_2001 * 1000 => number.scaled(3, Direction::Down),
        millis => millis,
    };
    Some(format!("{:.3}", Timestamp::from_millisecond(millis.try_into().ok()?).ok()?))
}

/// The nanoseconds since midnight, if `text` is a time with AM or PM.
pub(crate) fn time_of_day(text: &str) -> Option<i128> {
    let text = text.to_ascii_uppercase().replace(['\u{a0}', '\u{202f}'], " ").replace(".M.", "M");
    let formats = ["%I:%M %p", "%I:%M:%S %p", "%I %p"];
    let time = formats.iter().find_map(|format| civil::Time::strptime(format, &text).ok())?;
    Some(time.duration_since(civil::Time::midnight()).as_nanos())
}

/// A date as a log writes it.
pub(crate) fn in_log(text: &str) -> Option<DateTime> {
    parse(of_epoch(text).as_deref().unwrap_or(text), &unsettled).ok().flatten()
}

impl DateTime {
    /// The nanoseconds from `self` to `later`. A date with no zone is taken to be in that of
    /// `start`.
    pub(crate) fn nanos_until(
        &self,
        later: &Self,
        start: Option<&Start>,
    ) -> Result<i128, ReadError> {
        let local = start.and_then(|start| start.zone.as_ref());
        if local.is_none() && self.zones.is_some() != later.zones.is_some() {
            return fault!(
                Value,
                "only one of the start and the end has a time zone; give both one"
            );
        }
        let nanos = |date: &Self| {
            let zone = date.zones.as_ref().map(|zones| &zones.0).or(local);
            date.nanos_in(zone.unwrap_or(&TimeZone::UTC))
        };
        Ok(nanos(later)? - nanos(self)?)
    }

    /// The nanoseconds since 1970, if this is a clock time in `zone`.
    fn nanos_in(&self, zone: &TimeZone) -> Result<i128, ReadError> {
        match zone.to_timestamp(self.civil) {
            Ok(moment) => Ok(moment.as_nanosecond()),
            Err(_) => fault!(Value, "{} is out of range; write a year before 9999", self.civil),
        }
    }
}

/// The order of day and month, if `text` is a date in only one of them.
pub(crate) fn convention_of(text: &str) -> Option<Convention> {
    if text.bytes().take(6).filter(|byte| b"/-".contains(byte)).count() < 2 {
        return None;
    }
    match (in_any(&DAY_FIRST, text), in_any(&MONTH_FIRST, text)) {
        (Some(_), None) => Some(Convention::DayFirst),
        (None, Some(_)) => Some(Convention::MonthFirst),
        _ => None,
    }
}

fn iso(text: &str) -> Result<Option<DateTime>, ReadError> {
    let in_utc = text.strip_suffix(" UTC").map(|rest| format!("{rest}Z"));
    let pieces = Pieces::parse(in_utc.as_deref().unwrap_or(text)).ok();
    let Some(pieces) = pieces.filter(|_| text.get(4..5) == Some("-")) else { return Ok(None) };
    let Ok(named) = pieces.to_time_zone() else {
        return fault!(
            Value,
            "{} has an unknown time zone; write an offset such as +01:00",
            quoted(text)
        );
    };
    let fixed = pieces.to_numeric_offset().map(TimeZone::fixed);
    let zones = fixed.clone().or(named.clone()).zip(named.or(fixed));
    Ok(Some(DateTime {
        civil: pieces.date().to_datetime(pieces.time().unwrap_or_default()),
        zones,
    }))
}

fn in_any(formats: &[&str], text: &str) -> Option<civil::DateTime> {
    formats.iter().find_map(|format| {
        let (date, length) = BrokenDownTime::parse_prefix(format, text).ok()?;
        let date = date.to_date().ok().filter(|date: &Date| date.year() >= FIRST_YEAR)?;
        let time = match text.get(length..)? {
            "" => civil::Time::midnight(),
            rest => {
                let rest = rest.strip_prefix([' ', 'T', ','])?.trim_start();
                TIMES.iter().find_map(|format| civil::Time::strptime(format, rest).ok())?
            }
        };
        Some(date.to_datetime(time))
    })
}

/// The moment of time zero. Dates with no zone of their own are taken to be in its zone.
#[derive(Clone, Debug)]
pub(crate) struct Start {
    /// In a form that [`Start::new`] reads.
    pub text: String,
    moment: Timestamp,
    /// With no zone, there is no daylight saving time.
    zone: Option<TimeZone>,
}

impl Start {
    pub(crate) fn new(text: &str) -> Result<Self, ReadError> {
        let start = parse(text.trim(), &unsettled).ok().flatten().and_then(|typed| {
            let (fixing, zone) = typed.zones.unzip();
            let moment = fixing.unwrap_or(TimeZone::UTC).to_timestamp(typed.civil).ok()?;
            Some(Self { text: text.trim().to_owned(), moment, zone })
        });
        start.map_or_else(
            || {
                fault!(
                    Value,
                    "{} is not a date and time; write it as 2026-03-02T08:00",
                    quoted(text)
                )
            },
            Ok,
        )
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.moment == other.moment
    }

    /// The nanoseconds from time zero to `date`, which are negative before it.
    pub(crate) fn nanos_until(&self, date: &DateTime) -> Result<i128, ReadError> {
        let zone = match (&date.zones, &self.zone) {
            (Some(_), None) => {
                return fault!(
                    Value,
                    "the date has a time zone but --start has none; add one, such as Z, +01:00 or [Europe/Paris]"
                );
            }
            (Some((zone, _)), _) | (None, Some(zone)) => zone,
            (None, None) => &TimeZone::UTC,
        };
        Ok(date.nanos_in(zone)? - self.moment.as_nanosecond())
    }

    /// The ranges in which a date near time zero lies if it is written as a number: in a
    /// spreadsheet's days, in seconds since 1970, in milliseconds since 1970, and as 20260302.
    pub(crate) fn as_numbers(&self) -> [(f64, f64); 4] {
        /// A spreadsheet's number for 1970-01-01.
        const EPOCH: f64 = 25_569.0;
        const NEAR_DAYS: f64 = 400.0;
        let day = self.moment.as_second() as f64 / 86_400.0;
        let near = |zero: f64, per_day: f64| {
            (zero + (day - NEAR_DAYS) * per_day, zero + (day + NEAR_DAYS) * per_day)
        };
        let year = (1970.0 + day / 365.25).floor();
        [
            near(EPOCH, 1.0),
            near(0.0, 86_400.0),
            near(0.0, 86_400e3),
            ((year - 1.0) * 1e4, (year + 2.0) * 1e4),
        ]
    }

    /// The clock time `seconds` later in ISO 8601, unless that is past the year 9999.
    pub(crate) fn clock_time(&self, seconds: Decimal) -> Option<String> {
        let nanos = match seconds.decimals.checked_sub(9) {
            Some(finer) => seconds.scaled / 10u128.checked_pow(finer)?,
            None => seconds.scaled.checked_mul(10u128.pow(9 - seconds.decimals))?,
        };
        let (whole, rest) = (nanos / NANOS as u128, nanos % NANOS as u128);
        let later = SignedDuration::new(whole.try_into().ok()?, rest as i32);
        let moment = self.moment.checked_add(later).ok()?;
        Some(match &self.zone {
            Some(zone) => moment.display_with_offset(zone.to_offset(moment)).to_string(),
            None => TimeZone::UTC.to_datetime(moment).to_string(),
        })
    }
}

/// `nanos` as seconds; 0 if it is negative.
pub(crate) fn seconds(nanos: i128) -> Number {
    Number::new(nanos.max(0) as u128, 0, -9)
}
