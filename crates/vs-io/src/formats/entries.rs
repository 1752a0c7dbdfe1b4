//! A list whose entries are bytes in no known encoding, as the names of files are.

use std::sync::Arc;

use crate::base::encoding;
use crate::base::error::{ReadError, fault, line_too_long};
use crate::base::limits::{MAX_LINE_BYTES, MAX_LINES};
use crate::base::lines::Lines;
use crate::base::notes::Tally;
use crate::base::source::{Content, Source};
use crate::model::line_numbers::LineNumbers;
use crate::table::cells::{Cell, Cells};
use crate::table::header::{Header, Naming};
use crate::table::options::ReadOptions;
use crate::table::rows::{Next, Rows};

/// What the one column is called, unless [`ReadOptions::lines`] names it.
const COLUMN: &str = "command";

/// The lines of a text, or the entries between its zero bytes.
#[derive(Clone, Debug)]
pub struct List {
    pub(crate) file: String,
    entries: Arc<Entries>,
}

#[derive(Debug, Default)]
struct Entries {
    /// All of them, with nothing between.
    bytes: Vec<u8>,
    ends: Vec<usize>,
    lines: LineNumbers,
}

impl Entries {
    fn new(content: Content, options: &ReadOptions, ends_in_nul: bool) -> Result<Self, ReadError> {
        let mut bytes = match content {
            Content::Bytes(bytes) => Arc::unwrap_or_clone(bytes),
            Content::Text(text) => Arc::unwrap_or_clone(text.load(options.memory)?).into_bytes(),
        };
        if !ends_in_nul {
            bytes = encoding::decode_list(bytes, options.encoding, options.memory)?;
        }
        let end = if ends_in_nul { 0 } else { b'\n' };
        let count = memchr::memchr_iter(end, &bytes).count();
        if count > MAX_LINES {
            return fault!(
                Limit,
                "it has more than the limit of {MAX_LINES} entries; split the batch"
            );
        }
        let needed = bytes.len() + count * size_of::<usize>();
        options.memory.ensure_room(needed as u64, "holding its entries")?;
        let mut entries = Self {
            bytes: Vec::with_capacity(bytes.len()),
            ends: Vec::with_capacity(count + 1),
            lines: LineNumbers::default(),
        };
        for (line, mut entry) in (1..).zip(bytes.split(|&byte| byte == end)) {
            if entry.len() > MAX_LINE_BYTES {
                return Err(line_too_long(MAX_LINE_BYTES).at_line(line));
            }
            if !ends_in_nul {
                entry = entry.strip_suffix(b"\r").unwrap_or(entry);
                if str::from_utf8(entry).is_ok_and(|text| text.trim().is_empty()) {
                    continue;
                }
            }
            if !entry.is_empty() {
                entries.push(entry, line);
            }
        }
        Ok(entries)
    }

    fn push(&mut self, entry: &[u8], line: usize) {
        self.bytes.extend_from_slice(entry);
        self.ends.push(self.bytes.len());
        self.lines.push(line, 1);
    }
}

impl List {
    /// Reads the lines that are not blank. Unicode, and text in a code page that `options` states,
    /// becomes UTF-8, and any other bytes stay as they are. With `ends_in_nul` it reads the entries
    /// that are not empty, byte for byte.
    ///
    /// # Errors
    /// If it cannot be decoded or is too large, or holds a zero byte without `ends_in_nul`.
    pub fn read(
        source: Source,
        options: &ReadOptions,
        ends_in_nul: bool,
    ) -> Result<Self, ReadError> {
        let Source { name, content } = source;
        let entries = Entries::new(content, options, ends_in_nul);
        Ok(Self { entries: entries.map_err(|error| error.in_file(&name))?.into(), file: name })
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.entries.ends.len()
    }

    /// Whether it has no entry.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The entry at `row`, from 0. Panics if there is none.
    pub fn get(&self, row: usize) -> &[u8] {
        let Entries { bytes, ends, .. } = &*self.entries;
        &bytes[row.checked_sub(1).map_or(0, |above| ends[above])..ends[row]]
    }

    /// Drops the entries that `keep` refuses. The others keep the numbers of their lines.
    pub fn retain(&mut self, mut keep: impl FnMut(&[u8]) -> bool) {
        let mut kept = Entries::default();
        for row in (0..self.len()).filter(|&row| keep(self.get(row))) {
            kept.push(self.get(row), self.entries.lines.get(row));
        }
        self.entries = kept.into();
    }

    /// A row for each entry. Its one cell is the entry, as far as that is UTF-8.
    pub(crate) fn rows(&self, options: &ReadOptions) -> Box<dyn Rows> {
        let name = options.lines.as_deref().unwrap_or(COLUMN);
        let header = Header { naming: Naming::Fixed, ..Header::new([name], 1) };
        Box::new(EntryRows { list: self.clone(), header, next: 0 })
    }
}

#[derive(Clone)]
struct EntryRows {
    list: List,
    header: Header,
    next: usize,
}

impl Rows for EntryRows {
    fn header(&self) -> &Header {
        &self.header
    }

    fn next(&mut self, cells: &mut Cells, _: &mut Tally) -> Result<Next, ReadError> {
        if self.has_ended()? {
            return Ok(Next::End);
        }
        cells.begin(self.list.entries.lines.get(self.next));
        cells.push(Cell::Text(&String::from_utf8_lossy(self.list.get(self.next))));
        self.next += 1;
        Ok(Next::Row)
    }

    fn fork(&self) -> Option<Box<dyn Rows>> {
        Some(Box::new(self.clone()))
    }

    fn lines(&self) -> Option<&Lines> {
        None
    }

    fn has_ended(&mut self) -> Result<bool, ReadError> {
        Ok(self.left() == 0)
    }

    fn left(&self) -> usize {
        self.list.len() - self.next
    }
}
