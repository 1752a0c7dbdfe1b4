//! The first bytes by which binary files are known.

pub(crate) const GZIP: [u8; 2] = [0x1f, 0x8b];
/// An `.xlsx` or `.ods` workbook is a zip archive.
pub(crate) const ZIP: [u8; 4] = *b"PK\x03\x04";
/// The container of `.xls` workbooks, and of those with a password.
pub(crate) const COMPOUND_FILE: [u8; 4] = [0xd0, 0xcf, 0x11, 0xe0];
/// As in PNG, the line ends and the high bit show a transfer that treated the file as text.
pub(crate) const VSB: [u8; 8] = *b"\x89VSB\r\n\x1a\n";

/// Binary formats that are not read: their first bytes, their names, and what to do.
const FOREIGN: [(&[u8], &str, &str); 6] = [
    (b"\xfd7zXZ\0", "packed with xz", "pipe it in through `xz -dc`, with - as the file"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd", "pipe it in through `zstd -dc`, with - as the file"),
    (b"BZh91AY&SY", "packed with bzip2", "pipe it in through `bzip2 -dc`, with - as the file"),
    (b"PAR1\x15", "Parquet", "export the table as CSV or JSON"),
    (b"ARROW1\0", "Arrow or Feather", "export the table as CSV or JSON"),
    (b"SQLite format 3\0", "an SQLite database", "export the table as CSV or JSON"),
];

/// What a file is that starts with `head`, and what to do with it, if it is one of those.
pub(crate) fn foreign(head: &[u8]) -> Option<(&'static str, &'static str)> {
    FOREIGN.iter().find(|format| head.starts_with(format.0)).map(|format| (format.1, format.2))
}

/// Whether `head` starts as a `.vsb` file does, even one whose magic is damaged or cut off.
pub(crate) fn is_like_vsb(head: &[u8]) -> bool {
    head.first() == VSB.first() && head.len() < 4
        || head.get(1..4) == VSB.get(1..4) && !head[0].is_ascii()
}

pub(crate) fn is_binary(head: &[u8]) -> bool {
    is_like_vsb(head)
        || [&GZIP[..], &ZIP, &COMPOUND_FILE].iter().any(|magic| head.starts_with(magic))
}
