//! Ways of writing that a value alone may not tell apart: `1,000`, `10:30` and `01/02/2026`.

use crate::base::error::{ReadError, fault, quoted};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Convention {
    DecimalPoint,
    DecimalComma,
    HoursMinutes,
    MinutesSeconds,
    DayFirst,
    MonthFirst,
}

use Convention::*;

/// A value that has two readings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    /// `1,000`
    Comma,
    /// `1.000`, which is in doubt only if the table shows signs of a decimal comma.
    Point,
    /// `10:30`
    Clock,
    /// `01/02/2026`
    Date,
}

/// Says which convention holds, if that is known.
pub(crate) type Settle<'a> = &'a dyn Fn(Doubt) -> Option<Convention>;

/// Settles a value that stands alone, as in an option: a point is a decimal point, and every other
/// doubt stays open.
pub(crate) fn unsettled(doubt: Doubt) -> Option<Convention> {
    (doubt == Doubt::Point).then_some(DecimalPoint)
}

impl Doubt {
    fn readings(self) -> [Convention; 2] {
        match self {
            Self::Comma | Self::Point => [DecimalPoint, DecimalComma],
            Self::Clock => [HoursMinutes, MinutesSeconds],
            Self::Date => [DayFirst, MonthFirst],
        }
    }
}

impl Convention {
    const ALL: [Self; 6] =
        [DecimalPoint, DecimalComma, HoursMinutes, MinutesSeconds, DayFirst, MonthFirst];

    /// As `--assume` takes it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            DecimalPoint => "decimal-point",
            DecimalComma => "decimal-comma",
            HoursMinutes => "hours-minutes",
            MinutesSeconds => "minutes-seconds",
            DayFirst => "day-first",
            MonthFirst => "month-first",
        }
    }

    fn opposite(self) -> Self {
        Self::ALL[self as usize ^ 1]
    }
}

/// A set of conventions: those that a user states, or that the cells of a column show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Conventions(pub u8);

impl Conventions {
    pub(crate) fn has(self, convention: Convention) -> bool {
        self.0 >> convention as u8 & 1 == 1
    }

    pub(crate) fn with(self, convention: Convention) -> Self {
        Self(self.0 | 1 << convention as u8)
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Convention> {
        Convention::ALL.into_iter().filter(move |&convention| self.has(convention))
    }

    pub(crate) fn with_named(self, name: &str) -> Result<Self, ReadError> {
        match Convention::ALL.into_iter().find(|known| known.name() == name) {
            Some(known) if self.has(known.opposite()) => {
                fault!(Options, "`{name}` contradicts `{}`; keep one", known.opposite().name())
            }
            Some(known) => Ok(self.with(known)),
            None => {
                let names = Convention::ALL.map(Convention::name).join(", ");
                fault!(Options, "{} is not a convention; choose from {names}", quoted(name))
            }
        }
    }

    /// The reading of `doubt` that is in the set, unless both or neither are.
    pub(crate) fn settle(self, doubt: Doubt) -> Option<Convention> {
        let [first, second] = doubt.readings();
        (self.has(first) != self.has(second)).then(|| if self.has(first) { first } else { second })
    }
}
