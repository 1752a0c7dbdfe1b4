//! The sizes past which an input is refused. The model has [its own](vs_core::limits).

/// The most bytes in an input, once it is unpacked.
pub(crate) const MAX_INPUT_BYTES: u64 = 8 << 30;
/// The most bytes in a workbook once it is unpacked, and in the cells of its sheets.
#[cfg(feature = "workbooks")]
pub(crate) const MAX_WORKBOOK_BYTES: u64 = 1 << 30;
pub(crate) const MAX_LINE_BYTES: usize = 64 << 20;
/// JSON may have longer lines, since a whole array is often one line.
const MAX_JSON_LINE_BYTES: usize = 1 << 30;
/// Enough lines for the largest batch, and for blank lines and records that are not jobs.
pub(crate) const MAX_LINES: usize = 250_000_000;
/// Enough columns for the largest pool, and as many other columns.
pub(crate) const MAX_COLUMNS: usize = 2 * vs_core::limits::MAX_RESOURCES;
/// The most lines times columns in a table, which short rows under a wide header could inflate.
pub(crate) const MAX_CELLS: u64 = 4_000_000_000;
pub(crate) const MAX_JSON_DEPTH: usize = 64;

/// The most bytes in a line of the text that starts with `head`.
pub(crate) fn line_limit(head: &[u8]) -> usize {
    match head.iter().find(|byte| byte.is_ascii_graphic()) {
        Some(b'[' | b'{') => MAX_JSON_LINE_BYTES,
        _ => MAX_LINE_BYTES,
    }
}
