//! The apostrophe that keeps a spreadsheet from running a cell as a formula.

/// Whether a spreadsheet would run `text`, or would once its leading apostrophes were gone.
#[inline]
pub(crate) fn is_formula(text: &str) -> bool {
    matches!(text.bytes().find(|&byte| byte != b'\''), Some(b'=' | b'+' | b'-' | b'@'))
}

/// `cell` without the apostrophe that keeps a formula as text.
#[inline]
pub(crate) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(cell)
}
