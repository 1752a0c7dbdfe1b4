//! Reads the bytes of a file or a pipe, unpacks gzip, and enforces the limits on size.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use flate2::read::MultiGzDecoder;

use crate::base::error::{ReadError, cannot_open, cannot_read, fault, line_too_long};
use crate::base::limits::{MAX_INPUT_BYTES, MAX_LINES, line_limit};
use crate::base::magic;
use crate::base::memory::Memory;
use crate::base::text::Text;

/// Input is read in steps of this many bytes, each checked against the limits while it is still in
/// the cache.
const STEP_BYTES: usize = 1 << 20;
/// A gzip file that unpacks to more is measured first, so that refusing it takes no memory.
const TRUSTED_BYTES: usize = 128 << 20;
/// Deflate packs nothing tighter than this.
const MOST_GZIP_RATIO: u64 = 1032;
/// A smaller file is loaded whole, which costs no memory to speak of.
const LARGE_FILE_BYTES: u64 = 4 << 20;

#[derive(Clone, Debug)]
pub(crate) enum Content {
    Bytes(Arc<Vec<u8>>),
    /// A large file that needs no decoding.
    Text(Text),
}

/// One input, with the name that messages call it by.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) content: Content,
}

impl Source {
    /// Reads the file at `path`, or standard input for `-`.
    ///
    /// # Errors
    /// As [`Source::read`], or if the file cannot be opened.
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        Self::open_with(path, |_| false, Memory::default())
    }

    /// As [`Source::open`], in less time and memory: a large text file is only checked, and is read
    /// again when it is used. So it must not be written to before then.
    ///
    /// # Errors
    /// As [`Source::open`].
    pub fn open_lazily(path: &Path) -> Result<Self, ReadError> {
        Self::open_within(path, Memory::default())
    }

    /// As [`Source::open_lazily`], and refuses what does not fit in `memory`.
    pub(crate) fn open_within(path: &Path, memory: Memory) -> Result<Self, ReadError> {
        Self::open_with(path, |size| size >= LARGE_FILE_BYTES, memory)
    }

    fn open_with(
        path: &Path,
        may_stay_on_disk: fn(u64) -> bool,
        memory: Memory,
    ) -> Result<Self, ReadError> {
        if path == Path::new("-") {
            return Self::read_within("standard input", io::stdin().lock(), memory);
        }
        Self::named(&path.display().to_string(), open(path, may_stay_on_disk, memory))
    }

    /// Reads all of `input`, which may be gzipped.
    ///
    /// # Errors
    /// If it cannot be read, is cut off, or passes a limit on its size or its lines.
    pub fn read(name: &str, input: impl Read) -> Result<Self, ReadError> {
        Self::read_within(name, input, Memory::default())
    }

    pub(crate) fn read_within(
        name: &str,
        input: impl Read,
        memory: Memory,
    ) -> Result<Self, ReadError> {
        Self::named(name, unpack(input, 0, memory))
    }

    fn named(name: &str, content: Result<Content, ReadError>) -> Result<Self, ReadError> {
        Ok(Self { name: name.to_owned(), content: content.map_err(|error| error.in_file(name))? })
    }
}

fn open(
    path: &Path,
    may_stay_on_disk: fn(u64) -> bool,
    memory: Memory,
) -> Result<Content, ReadError> {
    let file = Arc::new(File::open(path).map_err(cannot_open)?);
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    check_size(size)?;
    match may_stay_on_disk(size).then(|| Text::on_disk(&file, size as usize)).flatten() {
        Some(text) => {
            check_lines(text.blocks.iter().map(|block| block.lines).sum())?;
            Ok(Content::Text(text))
        }
        None => unpack(&*file, size as usize, memory),
    }
}

fn unpack(input: impl Read, size: usize, memory: Memory) -> Result<Content, ReadError> {
    let mut bytes = read_within_limits(input, size, usize::MAX, memory)?.unwrap_or_default();
    if bytes.starts_with(&magic::GZIP) {
        let unpacked =
            |size, most| read_within_limits(MultiGzDecoder::new(&bytes[..]), size, most, memory);
        bytes = match unpacked(0, TRUSTED_BYTES)? {
            Some(unpacked) => unpacked,
            None => unpacked(unpacked_size(&bytes, memory)?, usize::MAX)?.unwrap_or_default(),
        };
    }
    Ok(Content::Bytes(bytes.into()))
}

/// Measures a gzip file, and stops as soon as it is known not to fit.
fn unpacked_size(packed: &[u8], memory: Memory) -> Result<usize, ReadError> {
    const WORK: &str = "unpacking it";
    let room = memory.room();
    // A gzip file ends with the lower 32 bits of its unpacked size, unless it is cut off.
    let stated = packed.last_chunk().map_or(0, |&bytes| u64::from(u32::from_le_bytes(bytes)));
    if stated <= packed.len() as u64 * MOST_GZIP_RATIO {
        room.ensure(stated, WORK)?;
    }
    let (mut input, mut step, mut gauge) =
        (MultiGzDecoder::new(packed), Vec::new(), Gauge::default());
    while read_step(&mut input, &mut step, &mut gauge)? {
        room.ensure(gauge.bytes as u64, "unpacking even its first part")?;
        step.clear();
    }
    Ok(gauge.bytes)
}

/// The bytes of `input`, unless they are more than `most`.
fn read_within_limits(
    mut input: impl Read,
    expected: usize,
    most: usize,
    memory: Memory,
) -> Result<Option<Vec<u8>>, ReadError> {
    memory.ensure_room(expected as u64, "reading it")?;
    let (mut bytes, mut gauge) = (Vec::new(), Gauge::default());
    // Only a hint: the lines may break a limit long before this much is read.
    let _ = bytes.try_reserve_exact(expected + 1);
    while read_step(&mut input, &mut bytes, &mut gauge)? {
        if bytes.len() > most {
            return Ok(None);
        }
        if bytes.len() > expected.max(STEP_BYTES) && bytes.capacity() - bytes.len() <= STEP_BYTES {
            let more = bytes.len() / 2 + STEP_BYTES;
            memory.ensure_room(more as u64, "reading more of it")?;
            bytes.reserve_exact(more);
        }
    }
    Ok(Some(bytes))
}

/// Returns whether there were any more bytes.
fn read_step(input: impl Read, bytes: &mut Vec<u8>, gauge: &mut Gauge) -> Result<bool, ReadError> {
    let from = bytes.len();
    input.take(STEP_BYTES as u64).read_to_end(bytes).map_err(cannot_read)?;
    gauge.add(&bytes[from..]).map(|()| bytes.len() > from)
}

fn check_lines(lines: usize) -> Result<(), ReadError> {
    if lines > MAX_LINES {
        return fault!(Limit, "it has more than the limit of {MAX_LINES} lines; split the batch");
    }
    Ok(())
}

fn check_size(bytes: u64) -> Result<(), ReadError> {
    if bytes > MAX_INPUT_BYTES {
        return fault!(
            Limit,
            "it holds more than the limit of {} GiB; split the batch",
            MAX_INPUT_BYTES >> 30
        );
    }
    Ok(())
}

/// Counts the bytes and lines read so far, to check them against the limits.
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
            self.line_limit = (!magic::is_binary(step)).then(|| line_limit(step));
        }
        self.bytes += step.len();
        check_size(self.bytes as u64)?;
        let Some(limit) = self.line_limit else { return Ok(()) };
        let first_end = memchr::memchr2(b'\n', b'\r', step);
        // The entries of a list may end in zero bytes. A text that has some is measured once it
        // is decoded. Zeros alone, as from a device, are no entries.
        if first_end.is_none() && step.contains(&0) && step.iter().any(|&byte| byte != 0) {
            self.line_bytes = 0;
            return Ok(());
        }
        self.line_bytes += first_end.unwrap_or(step.len());
        if self.line_bytes > limit {
            return Err(line_too_long(limit).at_line(self.lines + 1));
        }
        if let Some(at) = memchr::memrchr2(b'\n', b'\r', step) {
            self.line_bytes = step.len() - at - 1;
            self.lines += memchr::memchr_iter(step[at], step).count();
        }
        check_lines(self.lines)
    }
}
