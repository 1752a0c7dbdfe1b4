//! The first bytes by which binary files are known.

pub(crate) const GZIP: [u8; 2] = [0x1f, 0x8b];
/// An `.xlsx` or `.ods` workbook is a zip archive.
pub(crate) const ZIP: [u8; 4] = *b"PK\x03\x04";
/// The container of `.xls` workbooks, and of those with a password.
pub(crate) const COMPOUND_FILE: [u8; 4] = [0xd0, 0xcf, 0x11, 0xe0];
/// As in PNG, the line ends and the high bit show a transfer that treated the file as text.
pub(crate) const VSB: [u8; 8] = *b"\x89VSB\r\n\x1a\n";

/// Whether `head` starts as a `.vsb` file does, even one whose magic is damaged or cut off.
pub(crate) fn is_like_vsb(head: &[u8]) -> bool {
    head.first() == VSB.first() && head.len() < 4
        || head.get(1..4) == VSB.get(1..4) && !head[0].is_ascii()
}

pub(crate) fn is_binary(head: &[u8]) -> bool {
    is_like_vsb(head)
        || [&GZIP[..], &ZIP, &COMPOUND_FILE].iter().any(|magic| head.starts_with(magic))
}
