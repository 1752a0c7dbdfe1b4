//! The lines of a stream, each handed over as soon as it is whole.

use std::io::{BufRead, BufReader, Cursor, Read};

use encoding_rs::{Encoding, WINDOWS_1252};

use crate::error::fault;
use crate::formats::{Rewritten, vsb, workbook};
use crate::limits::MAX_LINE_BYTES;
use crate::source::{GZIP_MAGIC, cannot_read, line_too_long};
use crate::{ReadError, Source};

/// Lines that arrive together are answered together, up to about this many bytes of them.
const BUFFER_BYTES: usize = 1 << 20;

pub(super) struct Lines {
    pub name: String,
    input: BufReader<Box<dyn Read + Send>>,
    /// What a file's lines were rewritten from; `None` for a stream.
    file: Option<Rewritten>,
    number: usize,
    bytes: Vec<u8>,
    encoding: Option<&'static Encoding>,
    /// Whether `bytes` is still to be handed out.
    pub is_pending: bool,
}

impl Lines {
    pub(super) fn live(
        name: &str,
        input: impl Read + Send + 'static,
        encoding: Option<&'static Encoding>,
    ) -> Self {
        let mut input =
            BufReader::with_capacity(BUFFER_BYTES, Box::new(input) as Box<dyn Read + Send>);
        if input.fill_buf().is_ok_and(|bytes| bytes.first() == GZIP_MAGIC.first()) {
            input = BufReader::with_capacity(
                BUFFER_BYTES,
                Box::new(flate2::bufread::MultiGzDecoder::new(input)),
            );
        }
        Self {
            name: name.to_owned(),
            input,
            file: None,
            number: 0,
            bytes: Vec::new(),
            encoding,
            is_pending: false,
        }
    }

    /// The text of `table` from the byte `from` on, which is below `above` lines.
    pub(super) fn of_file(name: &str, mut table: Rewritten, from: usize, above: usize) -> Self {
        let mut text = Cursor::new(std::mem::take(&mut table.text));
        text.set_position(from as u64);
        Self { file: Some(table), number: above, ..Self::live(name, text, None) }
    }

    /// Whether a stream starts as a file that cannot be read line by line does.
    pub(super) fn needs_whole(&mut self) -> bool {
        let head = self.input.fill_buf().unwrap_or_default();
        let has_lone_return = head.windows(2).any(|pair| pair[0] == b'\r' && pair[1] != b'\n');
        let starts =
            [&vsb::MAGIC[..], &workbook::MAGIC, b"\xff\xfe", b"\xfe\xff", b"[", b"{\n", b"{\r"];
        has_lone_return || starts.iter().any(|start| head.starts_with(start))
    }

    pub(super) fn into_source(self) -> Result<Source, ReadError> {
        Source::read(&self.name, self.input)
    }

    pub(super) fn is_live(&self) -> bool {
        self.file.is_none()
    }

    pub(super) fn may_wait(&self) -> bool {
        memchr::memchr(b'\n', self.input.buffer()).is_none()
    }

    /// Returns whether there was another line.
    pub(super) fn advance(&mut self) -> Result<bool, ReadError> {
        if std::mem::take(&mut self.is_pending) {
            return Ok(true);
        }
        self.bytes.clear();
        self.number += 1;
        let mut read =
            self.input.by_ref().take(MAX_LINE_BYTES as u64 + 1).read_until(b'\n', &mut self.bytes);
        if self.bytes.len() > MAX_LINE_BYTES && !self.bytes.ends_with(b"\n") {
            read = self.input.skip_until(b'\n');
        }
        read.map_err(|error| self.locate(cannot_read(error)))?;
        if let Some(encoding) = self.encoding.filter(|_| str::from_utf8(&self.bytes).is_err()) {
            self.bytes =
                encoding.decode_without_bom_handling(&self.bytes).0.into_owned().into_bytes();
        }
        Ok(!self.bytes.is_empty())
    }

    pub(super) fn text(&self) -> Result<&str, ReadError> {
        if self.bytes.len() > MAX_LINE_BYTES {
            return Err(line_too_long(MAX_LINE_BYTES));
        }
        match str::from_utf8(&self.bytes) {
            Ok(text) => Ok(text.trim_end_matches(['\r', '\n'])),
            Err(error) => fault!(
                "byte {:#04x} is not UTF-8; send UTF-8, or pass the code page, as in --encoding {}",
                self.bytes[error.valid_up_to()],
                WINDOWS_1252.name()
            ),
        }
    }

    pub(super) fn line(&self) -> usize {
        self.file.as_ref().map_or(self.number, |file| file.original_line(self.number))
    }

    pub(super) fn locate(&self, error: ReadError) -> ReadError {
        error.in_file(&self.name).at_line(self.line())
    }
}
