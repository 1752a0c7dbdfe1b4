//! A whole text, in blocks of whole lines that threads can read side by side.
//!
//! A large file that is already tidy UTF-8 stays on disk, and each block is read when it is needed.
//! That saves as much memory as the file is large.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use crate::base::encoding;
use crate::base::error::{ReadError, cannot_read, line_too_long};
use crate::base::limits::line_limit;
use crate::base::magic;
use crate::base::memory::Memory;
use crate::base::scan::count_line_ends;

/// A block and the rows made from it fit the processor's cache together.
const BLOCK_BYTES: usize = 256 << 10;
/// A block of a file may run on this far to end its last line. A file with longer lines is loaded whole.
const OVERHANG_BYTES: usize = 16 << 10;

#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub bytes: Range<usize>,
    /// The line ends in it.
    pub lines: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Store {
    Memory(Arc<String>),
    Disk(Arc<File>),
}

/// Every line but perhaps the last ends in `\n` or `\r\n`.
#[derive(Clone, Debug)]
pub(crate) struct Text {
    pub store: Store,
    pub blocks: Arc<[Block]>,
}

impl Text {
    pub(crate) fn new(text: String) -> Result<Self, ReadError> {
        let (bytes, mut blocks, mut from) = (text.as_bytes(), Vec::new(), 0);
        let limit = line_limit(bytes);
        while from < bytes.len() {
            let end = line_end_from(bytes, from + BLOCK_BYTES).unwrap_or(bytes.len());
            blocks.push(Block { bytes: from..end, lines: count_line_ends(&bytes[from..end]) });
            if end - from > BLOCK_BYTES + limit {
                return Err(line_too_long(limit).at_line(encoding::line_of(bytes, end - 1)));
            }
            from = end;
        }
        Ok(Self { store: Store::Memory(text.into()), blocks: blocks.into() })
    }

    /// The text of a file of `size` bytes, if it can be used as it is.
    pub(crate) fn on_disk(file: &Arc<File>, size: usize) -> Option<Self> {
        let survey = |buffer: &mut Vec<u8>, number: usize| {
            let offset = number * BLOCK_BYTES;
            buffer.resize((BLOCK_BYTES + OVERHANG_BYTES).min(size - offset), 0);
            read_at(file, buffer, offset).ok()?;
            if number == 0 && (magic::is_binary(buffer) || !encoding::starts_tidily(buffer)) {
                return None;
            }
            // A block and its neighbour agree on the first line end past their border.
            let file_end = (offset + buffer.len() == size).then_some(buffer.len());
            let from = if number == 0 { 0 } else { line_end_from(buffer, 0).or(file_end)? };
            let end = line_end_from(buffer, BLOCK_BYTES).or(file_end)?;
            let bytes = &buffer[from..end];
            (str::from_utf8(bytes).is_ok() && !encoding::has_lone_return(bytes)).then(|| Block {
                bytes: offset + from..offset + end,
                lines: count_line_ends(bytes),
            })
        };
        let numbers = (0..size.div_ceil(BLOCK_BYTES)).into_par_iter();
        let blocks: Option<Vec<Block>> = numbers.map_init(Vec::new, survey).collect();
        Some(Self { store: Store::Disk(Arc::clone(file)), blocks: blocks?.into() })
    }

    /// All of it in memory.
    pub(crate) fn load(&self, memory: Memory) -> Result<Arc<String>, ReadError> {
        match &self.store {
            Store::Memory(text) => Ok(Arc::clone(text)),
            Store::Disk(file) => {
                let size = self.blocks.last().map_or(0, |last| last.bytes.end);
                memory.ensure_room(size as u64, "reading it")?;
                Ok(read_text(file, 0..size)?.into())
            }
        }
    }
}

/// The position after the first line end at or past `from`.
fn line_end_from(bytes: &[u8], from: usize) -> Option<usize> {
    Some(from + memchr::memchr(b'\n', bytes.get(from..)?)? + 1)
}

pub(crate) fn read_text(file: &File, range: Range<usize>) -> Result<String, ReadError> {
    let mut bytes = vec![0; range.len()];
    read_at(file, &mut bytes, range.start).map_err(cannot_read)?;
    String::from_utf8(bytes)
        .map_err(|_| cannot_read(io::Error::other("it changed while it was read")))
}

#[cfg(unix)]
fn read_at(file: &File, buffer: &mut [u8], offset: usize) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset as u64)
}

/// Threads need reads that leave the file's position alone. Off Unix this fails, so every text is
/// loaded whole.
#[cfg(not(unix))]
fn read_at(_: &File, _: &mut [u8], _: usize) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
