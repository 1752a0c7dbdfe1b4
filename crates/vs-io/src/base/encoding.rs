//! Turns bytes in any encoding into text whose lines end in `\n` or `\r\n`.

use std::string::FromUtf8Error;

use crate::base::code_page::CodePage;
use crate::base::error::{ReadError, fault};
use crate::base::memory::Memory;
use crate::base::notes::Notes;
use crate::base::scan::count_line_ends;

/// A file with a zero byte among its first this many is binary, not text.
const HEAD_BYTES: usize = 1024;
pub(crate) const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
/// The code fence that may surround a table copied from Markdown.
const FENCE: &[u8] = b"```";

/// What to do with bytes that are not Unicode.
#[derive(Clone, Copy)]
pub(crate) enum Fallback {
    Stated(CodePage),
    Guess,
    Refuse,
}

pub(crate) fn decode(
    bytes: Vec<u8>,
    fallback: Fallback,
    memory: Memory,
    notes: &mut Notes,
) -> Result<String, ReadError> {
    let text = match characters(bytes, fallback, memory, notes)? {
        Ok(text) => text,
        Err(error) => {
            let (bytes, at) = (error.as_bytes(), error.utf8_error().valid_up_to());
            return fault!(Encoding at line_of(bytes, at), "byte {:#04x} is not valid UTF-8; save the file as UTF-8, or name its code page with --encoding", bytes[at]);
        }
    };
    let bytes = text.as_bytes();
    if let Some(at) = memchr::memchr(0, &bytes[..bytes.len().min(HEAD_BYTES)]) {
        return fault!(Encoding at line_of(bytes, at), "it holds a zero byte, so is not text; save the file as CSV in UTF-8");
    }
    Ok(match mended(bytes, memory)? {
        Some(bytes) => String::from_utf8(bytes).expect("only whole lines and their ends changed"),
        None => text,
    })
}

/// As [`decode`] for a list, in which bytes of no known encoding stay as they are. It often holds
/// file names, which any guess would change.
pub(crate) fn decode_list(
    bytes: Vec<u8>,
    code_page: Option<CodePage>,
    memory: Memory,
) -> Result<Vec<u8>, ReadError> {
    let ends_in_zeros = |line| fault!(Encoding at line, "it holds a zero byte, so is not a list of lines; if its entries end in one, as those of `find -print0` do, pass -0");
    // Short entries with zeros between them look like UTF-16, but have no line ends.
    let lacks_mark = utf16_form(&bytes).is_some_and(|form| form.1 == 0);
    if lacks_mark && memchr::memchr2(b'\n', b'\r', &bytes).is_none() {
        return ends_in_zeros(1);
    }
    let fallback = code_page.map_or(Fallback::Refuse, Fallback::Stated);
    let bytes = characters(bytes, fallback, memory, &mut Notes::default())?
        .map_or_else(FromUtf8Error::into_bytes, String::into_bytes);
    match memchr::memchr(0, &bytes) {
        Some(at) => ends_in_zeros(line_of(&bytes, at)),
        None => Ok(mended(&bytes, memory)?.unwrap_or(bytes)),
    }
}

/// The text with `\n` at the end of every line and without a code fence, unless it is tidy as it is.
fn mended(text: &[u8], memory: Memory) -> Result<Option<Vec<u8>>, ReadError> {
    let is_fenced = text.starts_with(FENCE);
    if !is_fenced && !has_lone_return(text) {
        return Ok(None);
    }
    memory.ensure_room(text.len() as u64, "mending its lines")?;
    let (mut mended, mut rest) = (Vec::with_capacity(text.len() + 1), text);
    while !rest.is_empty() {
        let (line, end) = rest.split_at(memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()));
        // The fences become blank lines, so that the other lines keep their numbers.
        if !(is_fenced && line.starts_with(FENCE)) {
            mended.extend_from_slice(line);
        }
        if is_fenced || !end.is_empty() {
            mended.push(b'\n');
        }
        rest = end.strip_prefix(b"\r\n").or(end.get(1..)).unwrap_or_default();
    }
    Ok(Some(mended))
}

/// Whether nothing in the first bytes of an input calls for [`decode`].
pub(crate) fn starts_tidily(head: &[u8]) -> bool {
    let head = &head[..head.len().min(HEAD_BYTES)];
    // A final `\r` may be the first half of a `\r\n`, so it does not count as a lone one.
    let lines = head.strip_suffix(b"\r").unwrap_or(head);
    !(head.starts_with(UTF8_MARK)
        || utf16_form(head).is_some()
        || head.starts_with(FENCE)
        || head.contains(&0)
        || has_lone_return(lines))
}

/// Whether some line ends in `\r` alone, as on an old Mac.
pub(crate) fn has_lone_return(bytes: &[u8]) -> bool {
    memchr::memchr_iter(b'\r', bytes).any(|at| bytes.get(at + 1) != Some(&b'\n'))
}

/// The line, from 1, of the byte at `offset`.
pub(crate) fn line_of(bytes: &[u8], offset: usize) -> usize {
    1 + count_line_ends(&bytes[..offset])
}

/// Decodes lines of a stream, and says whether any bytes had to become U+FFFD. The code page is
/// never guessed, since a few lines are too little to guess from.
pub(crate) fn decode_lines(bytes: Vec<u8>, code_page: Option<CodePage>) -> (String, bool) {
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return (text, false),
        Err(error) => error.into_bytes(),
    };
    let (mut text, mut is_lossy) = (String::new(), false);
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        let decoded =
            String::from_utf8(line.to_vec()).ok().or_else(|| code_page?.decode(line).ok());
        is_lossy |= decoded.is_none();
        text += &decoded.unwrap_or_else(|| String::from_utf8_lossy(line).into_owned());
    }
    (text, is_lossy)
}

/// How two bytes make a unit of UTF-16.
type ByteOrder = fn([u8; 2]) -> u16;

/// If the first bytes show UTF-16: its byte order, and the length of its mark.
fn utf16_form(bytes: &[u8]) -> Option<(ByteOrder, usize)> {
    match bytes {
        [0xff, 0xfe, ..] => Some((u16::from_le_bytes, 2)),
        [0xfe, 0xff, ..] => Some((u16::from_be_bytes, 2)),
        [1..=127, 0, 1..=127, 0, ..] => Some((u16::from_le_bytes, 0)),
        [0, 1..=127, 0, 1..=127, ..] => Some((u16::from_be_bytes, 0)),
        _ => None,
    }
}

/// The inner error holds the bytes, if `fallback` does not tell what they mean.
fn characters(
    mut bytes: Vec<u8>,
    fallback: Fallback,
    memory: Memory,
    notes: &mut Notes,
) -> Result<Result<String, FromUtf8Error>, ReadError> {
    let ensure_room = |bytes: &[u8]| memory.ensure_room(2 * bytes.len() as u64, "decoding it");
    if let Some((order, mark)) = utf16_form(&bytes) {
        ensure_room(&bytes)?;
        let (units, odd) = bytes[mark..].as_chunks();
        return match char::decode_utf16(units.iter().copied().map(order)).collect() {
            Ok(text) if odd.is_empty() => Ok(Ok(text)),
            _ => fault!(Encoding, "it is not valid UTF-16; save it again as UTF-8"),
        };
    }
    let is_marked = bytes.starts_with(UTF8_MARK);
    while bytes.starts_with(UTF8_MARK) {
        bytes.drain(..UTF8_MARK.len());
    }
    let error = match String::from_utf8(bytes) {
        Ok(text) => return Ok(Ok(text)),
        Err(error) => error,
    };
    let bytes = error.as_bytes();
    ensure_room(bytes)?;
    let guessed = match fallback {
        Fallback::Stated(code_page) if !is_marked => return code_page.decode(bytes).map(Ok),
        Fallback::Guess if !is_marked => CodePage::guess(bytes),
        _ => None,
    };
    let Some((text, taken)) = guessed else { return Ok(Err(error)) };
    notes.note(format!("It is not UTF-8, and was read as {taken}; --encoding names another."));
    Ok(Ok(text))
}
