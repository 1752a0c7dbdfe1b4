//! The journal: every start and end, from which the next run knows what is left to do.
//!
//! An end is written at once, so it outlasts `kill -9`. It outlasts a power cut only once it is synced,
//! which takes longer than a short job does. So a thread syncs many ends together while the next jobs
//! run, and the runner tells nobody of an end until [`Journal::synced`] covers it.

use std::io;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use vs_records::{RecordError, RecordFile};

use super::past::Past;
use super::stored::{self, JOURNAL, Record};
use crate::error::RunError;

/// The least time between syncs, each of which holds up the making of logs on the same disk.
const SYNC_PAUSE: Duration = Duration::from_millis(50);
/// A run that was killed a moment ago holds the lock until the system has cleared it away.
const LOCK_PATIENCE: Duration = Duration::from_millis(200);
const LOSS: &str = "run every job anew";

/// Reads the journal without locking or changing it.
pub(crate) fn peek(path: &Path) -> Result<Past, RunError> {
    let mut past = Past::default();
    RecordFile::peek(path, JOURNAL, |at, record| replay(&mut past, at, record))
        .map_err(|error| RunError::of_file(path, error, LOSS))?;
    Ok(past)
}

fn replay(past: &mut Past, at: usize, record: &[u8]) -> Result<(), RecordError> {
    stored::decode(at, record).map(|record| past.apply(record))
}

/// An open journal, whose lock keeps other runs out of the folder.
pub(crate) struct Journal {
    file: RecordFile,
    /// How many records have been appended, written and synced since it was opened.
    appended: u64,
    written: u64,
    synced: u64,
    syncer: Option<Syncer>,
}

struct Syncer {
    /// Takes a count of records that are written.
    requests: Sender<u64>,
    /// Gives the count that is synced.
    answers: Receiver<io::Result<u64>>,
    thread: JoinHandle<()>,
}

impl Journal {
    pub(crate) fn open(path: &Path) -> Result<(Self, Past), RunError> {
        let mut past = Past::default();
        let mut open =
            || RecordFile::open(path, JOURNAL, |at, record| replay(&mut past, at, record));
        let mut opened = open();
        if matches!(opened, Err(RecordError::InUse)) {
            thread::sleep(LOCK_PATIENCE);
            opened = open();
        }
        let file = opened.map_err(|error| RunError::of_file(path, error, LOSS))?;
        let syncer = Syncer::start(&file).map_err(|error| RunError::of_io(path, &error))?;
        Ok((Self { file, appended: 0, written: 0, synced: 0, syncer: Some(syncer) }, past))
    }

    pub(crate) fn clear(&mut self) -> io::Result<()> {
        self.file.clear()
    }

    /// Adds `record` in memory, and returns the count of records up to it.
    pub(crate) fn append(&mut self, record: &Record) -> u64 {
        stored::append(&mut self.file, record);
        self.appended += 1;
        self.appended
    }

    /// Writes the records so far, and has them synced soon.
    pub(crate) fn write(&mut self) -> io::Result<()> {
        self.file.write()?;
        if let Some(syncer) = self.syncer.as_ref().filter(|_| self.written < self.appended) {
            // The thread ends only after an error, which `synced` gives.
            let _ = syncer.requests.send(self.appended);
        }
        self.written = self.appended;
        Ok(())
    }

    /// Writes the records so far, and waits until they are on disk.
    pub(crate) fn sync(&mut self) -> io::Result<()> {
        self.file.write()?;
        self.file.file().sync_data()?;
        self.synced = self.appended;
        Ok(())
    }

    /// The count of records that are on disk.
    pub(crate) fn synced(&mut self) -> io::Result<u64> {
        for answer in self.syncer.iter().flat_map(|syncer| syncer.answers.try_iter()) {
            self.synced = self.synced.max(answer?);
        }
        Ok(self.synced)
    }
}

impl Drop for Journal {
    /// Joins the syncing thread. Its copy of the file holds the lock too, so it must be gone before
    /// another run can open the journal.
    fn drop(&mut self) {
        if let Some(Syncer { requests, thread, .. }) = self.syncer.take() {
            drop(requests);
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}

impl Syncer {
    fn start(file: &RecordFile) -> io::Result<Self> {
        let file = file.file().try_clone()?;
        let ((requests, asked), (answer, answers)) = (mpsc::channel::<u64>(), mpsc::channel());
        let thread = thread::Builder::new().spawn(move || {
            while let Ok(first) = asked.recv() {
                let count = asked.try_iter().last().unwrap_or(first);
                let result = file.sync_data().map(|()| count);
                let has_failed = result.is_err();
                if answer.send(result).is_err() || has_failed {
                    return;
                }
                thread::park_timeout(SYNC_PAUSE);
            }
        })?;
        Ok(Self { requests, answers, thread })
    }
}
