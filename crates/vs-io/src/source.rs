//! Turns a file or a pipe into text: unpacks it, decodes it and evens out its line ends.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::Encoding;

use crate::ReadError;
use crate::error::fault;

/// The most bytes that an input may have once it is unpacked.
pub const MAX_INPUT_BYTES: u64 = 8 << 30;
/// The most bytes in one line.
pub const MAX_LINE_BYTES: usize = 64 << 20;

pub(crate) const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// The text of one input, with the name that messages call it by.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    /// Every line but perhaps the last ends in `\n` or `\r\n`.
    pub(crate) text: String,
}

impl Source {
    /// Reads the file at `path`, or standard input for `-`.
    ///
    /// # Errors
    /// As [`Source::read`], or if the file cannot be opened.
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        if path == Path::new("-") {
            return Self::read("standard input", io::stdin().lock());
        }
        let name = path.display().to_string();
        let cannot_open = |error| {
            ReadError::new(format!("cannot open it: {error}; check the path")).in_file(&name)
        };
        let file = File::open(path).map_err(cannot_open)?;
        let size = file.metadata().map_or(0, |metadata| metadata.len().min(MAX_INPUT_BYTES));
        Self::read_sized(&name, file, size as usize)
    }

    /// Reads all of `input`, which may be gzipped, and UTF-8 or UTF-16 with a byte-order mark.
    ///
    /// # Errors
    /// If it cannot be read or decoded, is cut off, or passes [`MAX_INPUT_BYTES`] or [`MAX_LINE_BYTES`].
    pub fn read(name: &str, input: impl Read) -> Result<Self, ReadError> {
        Self::read_sized(name, input, 0)
    }

    fn read_sized(name: &str, input: impl Read, size: usize) -> Result<Self, ReadError> {
        let text = unpack(input, size).and_then(decode).map_err(|error| error.in_file(name))?;
        Ok(Self { name: name.to_owned(), text })
    }
}

fn unpack(mut input: impl Read, size: usize) -> Result<Vec<u8>, ReadError> {
    let cannot_read = |error| {
        ReadError::new(format!("cannot read it: {error}; check that it is a whole, undamaged file"))
    };
    let mut magic = Vec::new();
    input.by_ref().take(2).read_to_end(&mut magic).map_err(cannot_read)?;
    let input = magic.as_slice().chain(input);
    let mut input: Box<dyn Read> = if magic == GZIP_MAGIC {
        Box::new(flate2::read::MultiGzDecoder::new(input))
    } else {
        Box::new(input)
    };

    // In pieces, so that an endless line is refused as soon as it passes the limit.
    let (mut bytes, mut line_start) = (Vec::with_capacity(size + 1), 0);
    loop {
        let from = bytes.len();
        if input
            .by_ref()
            .take(MAX_LINE_BYTES as u64)
            .read_to_end(&mut bytes)
            .map_err(cannot_read)?
            == 0
        {
            return Ok(bytes);
        }
        let line_end =
            memchr::memchr2(b'\n', b'\r', &bytes[from..]).map_or(bytes.len(), |at| from + at);
        if line_end - line_start > MAX_LINE_BYTES {
            let message = format!(
                "the line is longer than the limit of {} MiB; is this a table?",
                MAX_LINE_BYTES >> 20
            );
            return Err(ReadError::new(message).at_line(line_of(&bytes, line_start)));
        }
        if bytes.len() as u64 > MAX_INPUT_BYTES {
            return fault!(
                "it holds more than the limit of {} GiB; split the batch",
                MAX_INPUT_BYTES >> 30
            );
        }
        line_start =
            memchr::memrchr2(b'\n', b'\r', &bytes[from..]).map_or(line_start, |at| from + at + 1);
    }
}

fn decode(bytes: Vec<u8>) -> Result<String, ReadError> {
    let unmarked = match bytes[..] {
        [b'P', b'K', 3, 4, ..] => return fault!("it is a workbook or archive; save it as CSV"),
        [1..=127, 0, 1..=127, 0, ..] => Some((encoding_rs::UTF_16LE, 0)),
        [0, 1..=127, 0, 1..=127, ..] => Some((encoding_rs::UTF_16BE, 0)),
        _ => None,
    };
    let text = match Encoding::for_bom(&bytes).or(unmarked) {
        Some((encoding, mark)) => {
            match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
                Some(text) => text.into_owned(),
                None => {
                    return fault!(
                        "it is marked as {} but is not; save it again as UTF-8",
                        encoding.name()
                    );
                }
            }
        }
        None => String::from_utf8(bytes).map_err(|error| {
            let (bytes, at) = (error.as_bytes(), error.utf8_error().valid_up_to());
            let message =
                format!("byte {:#04x} is not UTF-8; save the file as CSV in UTF-8", bytes[at]);
            ReadError::new(message).at_line(line_of(bytes, at))
        })?,
    };
    let bytes = text.as_bytes();
    if let Some(at) = memchr::memchr(0, &bytes[..bytes.len().min(1024)]) {
        let message = "it holds a zero byte, so is not UTF-8 text; save the file as CSV in UTF-8";
        return Err(ReadError::new(message).at_line(line_of(bytes, at)));
    }
    let has_lone_return =
        memchr::memchr_iter(b'\r', bytes).any(|at| bytes.get(at + 1) != Some(&b'\n'));
    Ok(if has_lone_return { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// The line, from 1, of the byte at `offset`.
pub(crate) fn line_of(bytes: &[u8], offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &bytes[..offset]).count()
}
