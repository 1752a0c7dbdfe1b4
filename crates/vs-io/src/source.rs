//! The bytes of a file or a pipe, unpacked and within the limits.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::ReadError;
use crate::error::fault;
use crate::formats::{vsb, workbook};
use crate::limits::{MAX_INPUT_BYTES, MAX_JSON_LINE_BYTES, MAX_LINE_BYTES, MAX_LINES};

pub(crate) const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
/// Limits are checked after each this many bytes, while they are still in the cache.
const STEP_BYTES: u64 = 1 << 20;
/// A gzip file that unpacks to more is measured first, so that refusing it takes no memory.
const TRUSTED_BYTES: usize = 256 << 20;

/// One input, with the name that messages call it by.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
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
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        Self::read_sized(&name, file, size)
    }

    /// Reads all of `input`, which may be gzipped.
    ///
    /// # Errors
    /// If it cannot be read, is cut off, or passes a limit on its size or its lines.
    pub fn read(name: &str, input: impl Read) -> Result<Self, ReadError> {
        Self::read_sized(name, input, 0)
    }

    fn read_sized(name: &str, input: impl Read, size: u64) -> Result<Self, ReadError> {
        let bytes = unpack(input, size).map_err(|error| error.in_file(name))?;
        Ok(Self { name: name.to_owned(), bytes })
    }
}

fn unpack(input: impl Read, size: u64) -> Result<Vec<u8>, ReadError> {
    check_size(size)?;
    let (bytes, _) = read_within_limits(input, size as usize, usize::MAX)?;
    if !bytes.starts_with(&GZIP_MAGIC) {
        return Ok(bytes);
    }
    match read_within_limits(MultiGzDecoder::new(&bytes[..]), 0, TRUSTED_BYTES)? {
        (unpacked, size) if unpacked.len() == size => Ok(unpacked),
        (_, size) => Ok(read_within_limits(MultiGzDecoder::new(&bytes[..]), size, usize::MAX)?.0),
    }
}

/// The size of `input`, and its bytes unless they are more than `kept`.
fn read_within_limits(
    mut input: impl Read,
    expected: usize,
    kept: usize,
) -> Result<(Vec<u8>, usize), ReadError> {
    let (mut bytes, mut gauge) = (Vec::new(), Gauge::default());
    // Only a hint: the lines may break a limit long before this much is read.
    let _ = bytes.try_reserve_exact(expected + 1);
    loop {
        if gauge.bytes > kept {
            bytes.clear();
        }
        let from = bytes.len();
        if input.by_ref().take(STEP_BYTES).read_to_end(&mut bytes).map_err(cannot_read)? == 0 {
            return Ok((bytes, gauge.bytes));
        }
        gauge.add(&bytes[from..])?;
    }
}

pub(crate) fn cannot_read(error: impl std::fmt::Display) -> ReadError {
    let reason: String = error.to_string().chars().filter(|c| !c.is_control()).take(200).collect();
    ReadError::new(format!("cannot read it: {reason}; check that it is a whole, undamaged file"))
}

pub(crate) fn line_too_long(limit: usize) -> ReadError {
    let limit = limit >> 20;
    ReadError::new(format!("the line is longer than the limit of {limit} MiB; is this a table?"))
}

fn check_size(bytes: u64) -> Result<(), ReadError> {
    if bytes > MAX_INPUT_BYTES {
        return fault!(
            "it holds more than the limit of {} GiB; split the batch",
            MAX_INPUT_BYTES >> 30
        );
    }
    Ok(())
}

/// What has been read so far.
#[derive(Default)]
struct Gauge {
    bytes: usize,
    lines: usize,
    line_bytes: usize,
    /// `None` for a binary format.
    line_limit: Option<usize>,
}

impl Gauge {
    fn add(&mut self, step: &[u8]) -> Result<(), ReadError> {
        if self.bytes == 0 {
            let is_binary = [&GZIP_MAGIC[..], &vsb::MAGIC, &workbook::MAGIC]
                .iter()
                .any(|magic| step.starts_with(magic));
            let is_json =
                matches!(step.iter().find(|byte| byte.is_ascii_graphic()), Some(b'[' | b'{'));
            self.line_limit =
                (!is_binary).then_some(if is_json { MAX_JSON_LINE_BYTES } else { MAX_LINE_BYTES });
        }
        self.bytes += step.len();
        check_size(self.bytes as u64)?;
        let Some(limit) = self.line_limit else { return Ok(()) };
        self.line_bytes += memchr::memchr2(b'\n', b'\r', step).unwrap_or(step.len());
        if self.line_bytes > limit {
            return Err(line_too_long(limit).at_line(self.lines + 1));
        }
        if let Some(at) = memchr::memrchr2(b'\n', b'\r', step) {
            self.line_bytes = step.len() - at - 1;
            self.lines += memchr::memchr_iter(step[at], step).count();
        }
        if self.lines > MAX_LINES {
            return fault!("it has more than the limit of {MAX_LINES} lines; split the batch");
        }
        Ok(())
    }
}

/// The line, from 1, of the byte at `offset`.
pub(crate) fn line_of(bytes: &[u8], offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &bytes[..offset]).count()
}
