//! Reads a stream without hanging on a writer that waits for an answer before it sends more.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use flate2::read::MultiGzDecoder;

use crate::base::error::{ReadError, cannot_read};
use crate::base::magic;

/// Lines that arrive together are answered together, up to this many bytes of them.
const MOST_READ_BYTES: usize = 1 << 20;
/// Reads start this small, since many streams hold one job, and double while they come back full.
const FIRST_READ_BYTES: usize = 4 << 10;
/// A writer that sends nothing for this long is taken to be waiting for an answer.
const PATIENCE: Duration = Duration::from_millis(500);

struct Reader {
    input: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    /// The length of what the last read put into `buffer`.
    filled: io::Result<usize>,
}

impl Reader {
    fn read(mut self) -> Self {
        if self.filled.as_ref().is_ok_and(|&filled| filled == self.buffer.len()) {
            self.buffer.resize((2 * self.buffer.len()).clamp(FIRST_READ_BYTES, MOST_READ_BYTES), 0);
        }
        self.filled = loop {
            match self.input.read(&mut self.buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                other => break other,
            }
        };
        self
    }
}

enum State {
    Idle(Reader),
    /// A read is under way on another thread, so that waiting for it can time out. The thread sends
    /// the reader back when it is done.
    Reading(Receiver<Reader>),
    Ended,
}

pub(crate) struct Pipe {
    state: State,
    /// What has arrived and has not been taken.
    pub pending: Vec<u8>,
}

impl Pipe {
    /// Waits for the first bytes, and unpacks the stream if it is gzipped.
    pub(crate) fn new(input: impl Read + Send + 'static) -> Result<Self, ReadError> {
        let plain = |input| {
            let reader = Reader { input, buffer: Vec::new(), filled: Ok(0) };
            Self { state: State::Idle(reader), pending: Vec::new() }
        };
        let mut pipe = plain(Box::new(input));
        pipe.receive()?;
        if pipe.pending.first() == magic::GZIP.first() {
            pipe = plain(Box::new(MultiGzDecoder::new(pipe.into_read())));
        }
        Ok(pipe)
    }

    pub(crate) fn has_ended(&self) -> bool {
        matches!(self.state, State::Ended)
    }

    /// Waits until more bytes are pending, or the stream ends.
    pub(crate) fn receive(&mut self) -> Result<(), ReadError> {
        match std::mem::replace(&mut self.state, State::Ended) {
            State::Idle(reader) => self.take(reader.read()),
            State::Reading(answer) => self.take(answer.recv().map_err(lost_reader)?),
            State::Ended => Ok(()),
        }
    }

    /// As [`Self::receive`], but returns false if the writer seems to be waiting.
    pub(crate) fn receive_soon(&mut self) -> Result<bool, ReadError> {
        let answer = match std::mem::replace(&mut self.state, State::Ended) {
            State::Idle(reader) => {
                let (sender, answer) = mpsc::channel();
                let read = move || drop(sender.send(reader.read()));
                std::thread::Builder::new().spawn(read).map_err(cannot_read)?;
                answer
            }
            State::Reading(answer) => answer,
            State::Ended => return Ok(true),
        };
        match answer.recv_timeout(PATIENCE) {
            Ok(reader) => self.take(reader).map(|()| true),
            Err(RecvTimeoutError::Timeout) => {
                self.state = State::Reading(answer);
                Ok(false)
            }
            Err(error) => Err(lost_reader(error)),
        }
    }

    fn take(&mut self, reader: Reader) -> Result<(), ReadError> {
        match reader.filled {
            Err(error) => return Err(cannot_read(error)),
            Ok(0) => {}
            Ok(filled) => {
                self.pending.extend_from_slice(&reader.buffer[..filled]);
                self.state = State::Idle(reader);
            }
        }
        Ok(())
    }

    /// A plain reader of the pending bytes and then the rest of the stream. Only [`Self::receive`]
    /// may have been used so far, since a read on another thread holds the input.
    pub(crate) fn into_read(self) -> impl Read + Send {
        debug_assert!(!matches!(self.state, State::Reading(_)));
        let rest = match self.state {
            State::Idle(reader) => reader.input,
            _ => Box::new(io::empty()),
        };
        Cursor::new(self.pending).chain(rest)
    }
}

fn lost_reader(error: impl std::error::Error + Send + Sync + 'static) -> ReadError {
    cannot_read(io::Error::other(error))
}
