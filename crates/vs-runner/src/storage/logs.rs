//! The log of a job, and the parts of it that each attempt wrote.
//!
//! Under `-k` the standard output of an attempt goes to a file of its own, and is added to the log
//! when the attempt ends. So the log has both streams, each byte is stored once, and the journal
//! knows where one stream ends and the other begins.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::stored::LogPart;

/// Opens `log` for attempt `number`, and says where its output will begin. A retry adds to the log,
/// so that the first failure can still be read.
pub(crate) fn open(log: &Path, number: u32) -> io::Result<(File, u64)> {
    let file = File::options().create(true).append(true).open(log)?;
    let length = file.metadata()?.len();
    if number > 1 || length == 0 {
        return Ok((file, length));
    }
    file.set_len(0).map(|()| (file, 0))
}

/// Where the standard output of a running attempt goes, if it is kept apart.
pub(crate) fn output_file(log: &Path) -> PathBuf {
    log.with_extension("out")
}

/// The part of `log` that an attempt wrote to from `start` on, with both streams mixed. Its end is
/// looked up only if another attempt will add to the log.
pub(crate) fn mixed_part(log: &Path, start: u64, is_last: bool) -> LogPart {
    let end = if is_last { None } else { log.metadata().ok().map(|log| log.len()) };
    LogPart { start, split: None, end }
}

/// Adds the standard output of an attempt to `log`. The part is that which it should have, so that
/// reading it fails if this does.
pub(crate) fn join_output(log: &Path, start: u64) -> (LogPart, io::Result<()>) {
    let output = output_file(log);
    let length = |path: &Path| path.metadata().map(|file| file.len());
    let (split, output_length) = match (length(log), length(&output)) {
        (Ok(split), Ok(output_length)) => (split, output_length),
        // The job never came to its command, or has removed its own files.
        _ => return (LogPart { start, split: None, end: None }, Ok(())),
    };
    let append = || {
        io::copy(&mut File::open(&output)?, &mut File::options().append(true).open(log)?)?;
        fs::remove_file(&output)
    };
    let joined = if split == 0 { fs::rename(&output, log) } else { append() };
    (LogPart { start, split: Some(split), end: Some(split + output_length) }, joined)
}

/// What one attempt has printed.
#[derive(Clone, Debug)]
pub struct Output {
    /// The file that holds it.
    pub log: PathBuf,
    pub(crate) part: LogPart,
}

/// A stretch of a log.
#[derive(Clone, Debug)]
pub struct Excerpt {
    /// The file that holds it.
    pub log: PathBuf,
    start: u64,
    end: Option<u64>,
}

impl Output {
    /// Both streams.
    pub fn whole(&self) -> Excerpt {
        Excerpt { log: self.log.clone(), start: self.part.start, end: self.part.end }
    }

    /// Its errors, if they were kept apart.
    pub fn errors(&self) -> Option<Excerpt> {
        Some(Excerpt { end: Some(self.part.split?), ..self.whole() })
    }

    /// Its standard output, or both streams if they were not kept apart.
    pub fn standard(&self) -> Excerpt {
        Excerpt { start: self.part.split.unwrap_or(self.part.start), ..self.whole() }
    }
}

impl Excerpt {
    /// At most its last `limit` bytes.
    ///
    /// # Errors
    /// If the log cannot be opened, or no longer has all of it.
    pub fn last(&self, limit: u64) -> io::Result<io::Take<File>> {
        let mut log = File::open(&self.log)?;
        let length = log.metadata()?.len();
        let end = self.end.unwrap_or(length);
        if end > length {
            return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it was cut short"));
        }
        let start = self.start.max(end.saturating_sub(limit)).min(end);
        log.seek(SeekFrom::Start(start))?;
        Ok(log.take(end - start))
    }
}
