//! The lines of a whole text or of a stream, so that a format reads both in one way.

use std::ops::Range;
use std::sync::Arc;

use crate::base::code_page::CodePage;
use crate::base::encoding;
use crate::base::error::{ReadError, line_too_long};
use crate::base::limits::line_limit;
use crate::base::pipe::Pipe;
use crate::base::scan::count_line_ends;
use crate::base::text::{Store, Text, read_text};

/// Where more lines come from.
enum Feed {
    Blocks(Text, Range<usize>),
    Stream { pipe: Pipe, code_page: Option<CodePage>, is_lossy: bool },
}

pub(crate) struct Lines {
    buffer: Arc<String>,
    /// The whole lines of `buffer` that are still to be read.
    unread: Range<usize>,
    /// The number, from 1, of the first of them.
    line: usize,
    feed: Feed,
}

/// The first line of `text` without its line end, and its length in bytes with the line end.
#[inline]
pub(crate) fn first_line(text: &str) -> (&str, usize) {
    let end = memchr::memchr(b'\n', text.as_bytes());
    let line = &text[..end.unwrap_or(text.len())];
    (line.strip_suffix('\r').unwrap_or(line), end.map_or(text.len(), |end| end + 1))
}

/// Whether `text` has nothing but blanks and delimiters, as the empty rows of a spreadsheet do.
pub(crate) fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| b" \t\r\n,;|".contains(&byte))
}

impl Lines {
    fn new(feed: Feed, line: usize) -> Self {
        Self { buffer: Arc::default(), unread: 0..0, line, feed }
    }

    pub(crate) fn of_text(text: &Text) -> Self {
        Self::new(Feed::Blocks(text.clone(), 0..text.blocks.len()), 1)
    }

    pub(crate) fn of_stream(pipe: Pipe, code_page: Option<CodePage>) -> Self {
        Self::new(Feed::Stream { pipe, code_page, is_lossy: false }, 1)
    }

    pub(crate) fn is_live(&self) -> bool {
        matches!(self.feed, Feed::Stream { .. })
    }

    /// Whether a stream has had bytes that are not UTF-8, which became U+FFFD.
    pub(crate) fn is_lossy(&self) -> bool {
        matches!(self.feed, Feed::Stream { is_lossy: true, .. })
    }

    /// The number of the next line.
    #[inline]
    pub(crate) fn number(&self) -> usize {
        self.line
    }

    /// The whole lines that can be read without loading or waiting.
    #[inline]
    pub(crate) fn ahead(&self) -> &str {
        &self.buffer[self.unread.clone()]
    }

    /// Passes over the first `bytes` of what is [`ahead`](Self::ahead).
    #[inline]
    pub(crate) fn skip(&mut self, bytes: usize) {
        self.skip_lines(bytes, count_line_ends(&self.ahead().as_bytes()[..bytes]));
    }

    /// As [`Self::skip`], for a caller that has counted the lines.
    #[inline]
    pub(crate) fn skip_lines(&mut self, bytes: usize, lines: usize) {
        self.unread.start += bytes;
        self.line += lines;
    }

    /// Loads input until a line is ahead. Returns false if none is left.
    #[inline]
    pub(crate) fn fill(&mut self) -> Result<bool, ReadError> {
        while self.unread.is_empty() {
            if !self.load_more()? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The next line without its end, and its number.
    #[inline]
    pub(crate) fn next(&mut self) -> Result<Option<(&str, usize)>, ReadError> {
        if !self.fill()? {
            return Ok(None);
        }
        let (text, length) = first_line(&self.buffer[self.unread.clone()]);
        self.unread.start += length;
        self.line += 1;
        Ok(Some((text, self.line - 1)))
    }

    /// Adds lines to those ahead, and returns false if there are no more.
    pub(crate) fn load_more(&mut self) -> Result<bool, ReadError> {
        self.load(true)
    }

    /// As [`Self::load_more`], but also returns false if the writer of a stream seems to be waiting.
    pub(crate) fn load_more_soon(&mut self) -> Result<bool, ReadError> {
        self.load(false)
    }

    /// Whether only blank lines are left. A stream whose writer is waiting has not ended.
    pub(crate) fn has_ended(&mut self) -> Result<bool, ReadError> {
        let mut checked = 0;
        while is_blank(&self.ahead()[checked..]) {
            checked = self.unread.len();
            if !self.load_more_soon()? {
                return Ok(!matches!(&self.feed, Feed::Stream { pipe, .. } if !pipe.has_ended()));
            }
        }
        Ok(false)
    }

    fn load(&mut self, may_wait: bool) -> Result<bool, ReadError> {
        let more = match &mut self.feed {
            Feed::Blocks(text, blocks) => {
                let Some(block) = blocks.next() else { return Ok(false) };
                let bytes = text.blocks[block].bytes.clone();
                match &text.store {
                    Store::Disk(file) => read_text(file, bytes)?,
                    Store::Memory(whole) => {
                        self.buffer = Arc::clone(whole);
                        self.unread = bytes.start - self.unread.len()..bytes.end;
                        return Ok(true);
                    }
                }
            }
            Feed::Stream { pipe, code_page, is_lossy } => {
                let bytes = whole_lines(pipe, may_wait, &mut self.line)?;
                if bytes.is_empty() {
                    return Ok(false);
                }
                let (text, has_losses) = encoding::decode_lines(bytes, *code_page);
                *is_lossy |= has_losses;
                text
            }
        };
        self.buffer =
            Arc::new(if self.unread.is_empty() { more } else { [self.ahead(), &more].concat() });
        self.unread = 0..self.buffer.len();
        Ok(true)
    }

    /// A second reader from here on; `None` for a stream.
    pub(crate) fn fork(&self) -> Option<Self> {
        let Feed::Blocks(text, blocks) = &self.feed else { return None };
        let feed = Feed::Blocks(text.clone(), blocks.clone());
        Some(Self {
            buffer: Arc::clone(&self.buffer),
            unread: self.unread.clone(),
            ..Self::new(feed, self.line)
        })
    }

    /// Readers of consecutive parts of what is left; none for a stream.
    pub(crate) fn parts(&self) -> Vec<Self> {
        let (Feed::Blocks(text, blocks), Some(first)) = (&self.feed, self.fork()) else {
            return Vec::new();
        };
        let mut line = self.line + count_line_ends(self.ahead().as_bytes());
        let mut parts = vec![Self { feed: Feed::Blocks(text.clone(), 0..0), ..first }];
        for block in blocks.clone() {
            parts.push(Self::new(Feed::Blocks(text.clone(), block..block + 1), line));
            line += text.blocks[block].lines;
        }
        parts
    }

    /// An upper bound on the lines that are left of a whole text; 0 for a stream.
    pub(crate) fn left(&self) -> usize {
        let Feed::Blocks(text, blocks) = &self.feed else { return 0 };
        let later: usize = text.blocks[blocks.clone()].iter().map(|block| block.lines).sum();
        count_line_ends(self.ahead().as_bytes()) + later + 1
    }

    /// Whether `byte` may be in the lines that are left.
    pub(crate) fn may_hold(&self, byte: u8) -> bool {
        let holds = |mut part: Self| {
            part.fill().is_err() || memchr::memchr(byte, part.ahead().as_bytes()).is_some()
        };
        self.is_live() || self.parts().into_iter().any(holds)
    }
}

/// Takes the whole lines that have arrived, after waiting for one if need be. A line that is too
/// long is dropped and reported, and `line` moves past it.
fn whole_lines(pipe: &mut Pipe, may_wait: bool, line: &mut usize) -> Result<Vec<u8>, ReadError> {
    let mut searched = 0;
    loop {
        let last_end =
            memchr::memrchr(b'\n', &pipe.pending[searched..]).map(|at| searched + at + 1);
        if let Some(end) = last_end.or(pipe.has_ended().then_some(pipe.pending.len())) {
            let rest = pipe.pending.split_off(end);
            return Ok(std::mem::replace(&mut pipe.pending, rest));
        }
        searched = pipe.pending.len();
        let limit = line_limit(&pipe.pending);
        if searched > limit {
            drop_line(pipe)?;
            *line += 1;
            return Err(line_too_long(limit).at_line(*line - 1));
        }
        // A writer in the middle of a line is not waiting for an answer.
        if may_wait || searched > 0 {
            pipe.receive()?;
        } else if !pipe.receive_soon()? {
            return Ok(Vec::new());
        }
    }
}

fn drop_line(pipe: &mut Pipe) -> Result<(), ReadError> {
    loop {
        let end = memchr::memchr(b'\n', &pipe.pending);
        pipe.pending.drain(..end.map_or(pipe.pending.len(), |end| end + 1));
        if end.is_some() || pipe.has_ended() {
            return Ok(());
        }
        pipe.receive()?;
    }
}
