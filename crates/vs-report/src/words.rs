//! Names and numbers as text.

/// Longer names are cut, so that they cannot swell a page.
const LONGEST_NAME: usize = 120;

/// `text` without the characters that a terminal obeys or XML forbids.
pub(crate) fn harmless(text: &str) -> impl Iterator<Item = char> {
    let is_harmful = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.chars().map(move |c| if is_harmful(c) { '\u{fffd}' } else { c })
}

/// A name that is harmless and not too long.
pub(crate) fn printable(name: &str) -> String {
    let cut = name.chars().nth(LONGEST_NAME).map(|_| '…');
    harmless(name).take(LONGEST_NAME).chain(cut).collect()
}

/// A decimal with commas between its thousands.
pub(crate) fn grouped(number: impl ToString) -> String {
    let mut text = number.to_string();
    let whole = text.find('.').unwrap_or(text.len());
    (1..whole).rev().skip(2).step_by(3).for_each(|at| text.insert(at, ','));
    text
}

/// Such as "1 job" or "1,200 jobs".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// Such as "2 failed, 1 skipped", without the counts that are zero.
pub(crate) fn tally(counts: &[(usize, &str)]) -> String {
    let present = counts.iter().filter(|(count, _)| *count > 0);
    let parts: Vec<_> = present.map(|(count, what)| format!("{} {what}", grouped(count))).collect();
    parts.join(", ")
}
