//! Turns the bytes of an input into text: a sheet of a workbook, or characters in any encoding.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::fault;
use crate::formats::vsb;
use crate::formats::workbook::{self, Wanted};
use crate::source::line_of;
use crate::{ReadError, ReadOptions};

/// A code page is guessed from this many bytes, from the first that is not ASCII.
const SAMPLE_BYTES: usize = 1 << 20;
/// Binary files are told from text by a zero byte among this many.
const HEAD_BYTES: usize = 1024;

pub(crate) struct Text {
    /// Every line but perhaps the last ends in `\n` or `\r\n`.
    pub text: String,
    /// What had to be chosen or guessed.
    pub note: Option<String>,
    /// Whether a program wrote its numbers, so that a point in one is a decimal point.
    pub is_typed: bool,
}

impl Text {
    pub(crate) fn new(
        bytes: Vec<u8>,
        options: &ReadOptions,
        wanted: Wanted<'_>,
    ) -> Result<Self, ReadError> {
        if bytes.starts_with(&workbook::MAGIC) {
            return workbook::read(&bytes, options.sheet.as_deref(), wanted);
        }
        if vsb::is_meant(&bytes) {
            return Err(vsb::damaged("its first bytes are wrong, or it is cut off"));
        }
        if bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0]) {
            return fault!("it is an .xls workbook, or has a password; save it as .xlsx or CSV");
        }
        let (mut text, note) = decode(bytes, options.encoding)?;
        let bytes = text.as_bytes();
        if let Some(at) = memchr::memchr(0, &bytes[..bytes.len().min(HEAD_BYTES)]) {
            let message = "it holds a zero byte, so is not text; save the file as CSV in UTF-8";
            return Err(ReadError::new(message).at_line(line_of(bytes, at)));
        }
        if memchr::memchr_iter(b'\r', bytes).any(|at| bytes.get(at + 1) != Some(&b'\n')) {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        if text.starts_with("```") {
            // Copied from Markdown with its fences. Their lines stay, so that the others keep their numbers.
            text = text
                .lines()
                .flat_map(|line| [if line.starts_with("```") { "" } else { line }, "\n"])
                .collect();
        }
        Ok(Self { text, note, is_typed: false })
    }
}

/// The Unicode encoding that the first bytes show, and the length of its mark.
fn marked_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or(match bytes {
        [1..=127, 0, 1..=127, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=127, 0, 1..=127, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

fn decode(
    bytes: Vec<u8>,
    stated: Option<&'static Encoding>,
) -> Result<(String, Option<String>), ReadError> {
    let strictly = |encoding: &'static Encoding, bytes: &[u8]| match encoding
        .decode_without_bom_handling_and_without_replacement(bytes)
    {
        Some(text) => Ok((text.into_owned(), None)),
        None => fault!("it is not valid {}; save it again as UTF-8", encoding.name()),
    };
    if let Some((encoding, mark)) = marked_encoding(&bytes) {
        return strictly(encoding, &bytes[mark..]);
    }
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return Ok((text, None)),
        Err(error) => error.into_bytes(),
    };
    if let Some(encoding) = stated {
        return strictly(encoding, &bytes);
    }
    let (text, taken) = guess(&bytes);
    Ok((text, Some(format!("It is not UTF-8, and was read as {taken}; --encoding names another."))))
}

/// The text of bytes that are not all UTF-8, and what they were taken for.
fn guess(bytes: &[u8]) -> (String, &'static str) {
    let (mut valid, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    if valid >= stray {
        let mut text = String::new();
        for chunk in bytes.utf8_chunks() {
            text.extend([
                chunk.valid(),
                &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0,
            ]);
        }
        return (text, "a mix of that and windows-1252");
    }
    let end = bytes.len().min(Encoding::ascii_valid_up_to(bytes) + SAMPLE_BYTES);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..end], end == bytes.len());
    let encoding = detector.guess(None, Utf8Detection::Deny);
    match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => (text.into_owned(), encoding.name()),
        // It gives every byte a character, so nothing is lost.
        None => {
            (WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(), WINDOWS_1252.name())
        }
    }
}
