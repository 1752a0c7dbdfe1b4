//! Words that stand where a value would: for nothing, for no limit, and for a total.

use std::borrow::Cow;

const NOTHING: [&str; 10] =
    ["none", "null", "nil", "n/a", "#n/a", "na", "nan", "nat", "[]", "(null)"];
/// Editors turn a hyphen into a longer dash.
const DASHES: [char; 8] = ['-', '‐', '‑', '‒', '–', '—', '―', '−'];
/// The last three are what Slurm prints for a limit that it does not know.
const UNLIMITED: [&str; 8] =
    ["unlimited", "infinite", "infinity", "inf", "∞", "partition_limit", "not_set", "invalid"];
/// What a row that adds up others is called. A job may be called so too.
const TOTALS: [&str; 10] = [
    "total",
    "totals",
    "sum",
    "all",
    "summe",
    "gesamt",
    "ergebnis",
    "gesamtergebnis",
    "totaal",
    "totale",
];
/// What a row that adds up a group is called, as hardly any job is.
const SUBTOTALS: [&str; 5] = ["subtotal", "sub-total", "sub total", "grand total", "zwischensumme"];
/// Spreadsheets put these after the name of a group, as in `red Total`.
const AFTER_GROUP: [&str; 6] = [" total", " subtotal", " sum", " summe", " ergebnis", " totale"];

/// What a row that describes the others is called.
const STATISTICS: [(&str, Statistic); 10] = [
    ("average", Statistic::Mean),
    ("avg", Statistic::Mean),
    ("mean", Statistic::Mean),
    ("mittelwert", Statistic::Mean),
    ("moyenne", Statistic::Mean),
    ("median", Statistic::Median),
    ("min", Statistic::Least),
    ("minimum", Statistic::Least),
    ("max", Statistic::Most),
    ("maximum", Statistic::Most),
];
/// These may follow such a name, as in `Average duration`.
const AFTER_STATISTIC: [&str; 6] = ["", "duration", "time", "runtime", "value", "per job"];

pub(crate) const TOTAL_NOTE: &str = "The last row is a total, not a job, and was left out.";

fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// Whether `character` is a blank of any width. Text that was pasted from a page often has some
/// that take no room.
pub(crate) fn is_any_blank(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
}

/// `text` with a space for each wider or narrower blank, and without those that take no room.
#[inline]
pub(crate) fn with_plain_blanks(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let shown = text.chars().filter(|&c| c.is_whitespace() || !is_any_blank(c));
    shown
        .map(|c| if c.is_whitespace() { ' ' } else { c })
        .collect::<String>()
        .trim()
        .to_owned()
        .into()
}

/// Whether `text` is empty or only dashes.
pub(crate) fn is_dash(text: &str) -> bool {
    text.chars().all(|c| DASHES.contains(&c))
}

/// Whether `text` is empty, a dash or a word such as `none`.
#[inline]
pub(crate) fn means_nothing(text: &str) -> bool {
    // A quick test of the first byte rules out nearly every value.
    let may_be = !matches!(text.bytes().next(), Some(b'0'..=b'9' | b'A'..=b'M' | b'a'..=b'm'));
    may_be && (is_dash(text) || is_among(text, &NOTHING))
}

pub(crate) fn means_unlimited(text: &str) -> bool {
    is_among(text, &UNLIMITED)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Statistic {
    Mean,
    Median,
    Least,
    Most,
}

/// The statistic that `text` is the name of.
#[inline]
pub(crate) fn statistic(text: &str) -> Option<Statistic> {
    // A quick test of the first letter rules out nearly every id. `| 0x20` makes it lower case.
    text.bytes().next().filter(|first| matches!(first | 0x20, b'a' | b'm'))?;
    let (word, rest) = text.split_once([' ', ':', '.']).unwrap_or((text, ""));
    let named = STATISTICS.iter().find(|named| word.eq_ignore_ascii_case(named.0))?;
    is_among(rest.trim_matches([' ', ':']), &AFTER_STATISTIC).then_some(named.1)
}

/// What the name of a row says that it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Label {
    Total,
    Subtotal,
}

#[inline]
pub(crate) fn label(text: &str) -> Option<Label> {
    // A quick test of the first and last letters rules out nearly every id.
    let [first, _, .., last] = *text.as_bytes() else { return None };
    let may_be = matches!(first | 0x20, b't' | b's' | b'a' | b'g' | b'e' | b'z')
        || matches!(last | 0x20, b'l' | b'm' | b'e' | b's');
    may_be.then(|| label_by_words(text)).flatten()
}

fn label_by_words(text: &str) -> Option<Label> {
    let leads = |word: &&str| {
        text.split_at_checked(word.len()).is_some_and(|(start, rest)| {
            (rest.is_empty() || rest.starts_with([' ', ':'])) && start.eq_ignore_ascii_case(word)
        })
    };
    let trails = |word: &&str| {
        let end = text.len().checked_sub(word.len()).and_then(|at| text.get(at..));
        end.is_some_and(|end| end.eq_ignore_ascii_case(word))
    };
    let leads_group =
        text.get(.."total ".len()).is_some_and(|start| start.eq_ignore_ascii_case("total "));
    if leads_group || SUBTOTALS.iter().any(leads) || AFTER_GROUP.iter().any(trails) {
        return Some(Label::Subtotal);
    }
    TOTALS.iter().any(leads).then_some(Label::Total)
}
