//! The file's own ids and units for what the model counts.

use vs_core::{GroupId, ResourceId, Time};

use crate::base::error::{ReadError, ReadErrorKind, quoted};
use crate::base::notes::list_up_to;
use crate::model::jobs::Account;
use crate::model::line_numbers::LineNumbers;
use crate::model::scales::ResourceScale;
use crate::value::dates::Start;
use crate::value::number::Decimal;
use crate::value::texts::Texts;

/// What turns the model's numbers back into the file's terms.
#[derive(Clone, Debug)]
pub(crate) struct Names {
    pub file: String,
    /// One for each group.
    pub ids: Texts,
    pub lines: LineNumbers,
    pub start: Option<Start>,
    pub time_decimals: u32,
    pub in_seconds: bool,
    pub resources: Vec<ResourceScale>,
    /// As in a [`Draft`](crate::model::draft::Draft).
    pub defaulted: Vec<bool>,
    pub kept: Vec<Texts>,
    pub account: Account,
}

/// Lists of jobs stop after this many.
const LISTED: usize = 10;

pub(crate) fn list(names: impl Iterator<Item = String>, count: usize, separator: &str) -> String {
    list_up_to(LISTED, names, count, separator)
}

impl Names {
    pub(crate) fn group(&self, group: GroupId) -> String {
        quoted(self.ids.get(group.index()))
    }

    pub(crate) fn groups(&self, groups: &[GroupId], separator: &str) -> String {
        list(groups.iter().map(|&group| self.group(group)), groups.len(), separator)
    }

    pub(crate) fn resource(&self, resource: ResourceId) -> String {
        quoted(&self.resources[resource.index()].name)
    }

    /// An amount as exact text. Bytes are shown in the largest binary unit that needs no more than
    /// three decimals.
    pub(crate) fn amount(&self, resource: ResourceId, amount: impl Into<u128>) -> String {
        let (scale, scaled) = (&self.resources[resource.index()], amount.into());
        let plain = Decimal { scaled, decimals: scale.decimals };
        if scaled == u128::from(u64::MAX) {
            return format!("more than {plain}");
        }
        let in_unit = |(name, bits): (&str, u32)| {
            let fits =
                scaled >> bits >= 10u128.pow(scale.decimals) && scaled.trailing_zeros() + 3 >= bits;
            fits.then(|| {
                format!(
                    "{} {name}",
                    Decimal { scaled: (scaled >> (bits - 3)) * 125, decimals: scale.decimals + 3 }
                )
            })
        };
        let with_unit =
            || [("TiB", 40), ("GiB", 30), ("MiB", 20), ("KiB", 10)].into_iter().find_map(in_unit);
        if scale.in_bytes {
            with_unit().unwrap_or_else(|| format!("{plain} B"))
        } else {
            plain.to_string()
        }
    }

    pub(crate) fn at(&self, group: GroupId, fault: String, remedy: &str) -> ReadError {
        ReadError::new(ReadErrorKind::Unplannable, format!("{fault}; {remedy}"))
            .at_line(self.lines.get(group.index()))
            .in_file(&self.file)
    }

    /// A time with its unit, where that is known.
    pub(crate) fn time_text(&self, time: Time) -> String {
        format!("{}{}", self.time(time), if self.in_seconds { " s" } else { "" })
    }

    #[inline]
    pub(crate) fn time(&self, time: Time) -> Decimal {
        Decimal { scaled: time.0.into(), decimals: self.time_decimals }
    }
}
