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

use rustc_hash::FxHashMap;
use vs_exec::{Leader, Mark};

use crate::error::RunError;
use crate::input::commands::{JobKey, TextKey};
use crate::storage::stored::{self, Attempt, Event, JOURNAL, Verdict};
use vs_records::{RecordError, RecordFile};

/// The least time between syncs, each of which holds up the making of logs on the same disk.
const SYNC_PAUSE: Duration = Duration::from_millis(50);
/// A run that was killed a moment ago holds the lock until the system has cleared it away.
const LOCK_PATIENCE: Duration = Duration::from_millis(200);
const LOSS: &str = "run every job anew";

/// What the journal says when it is opened.
#[derive(Debug, Default)]
pub(crate) struct Past {
    /// The jobs whose last attempt succeeded.
    pub done: FxHashMap<JobKey, Done>,
    /// When the first run began.
    pub first_moment: Option<u64>,
    /// The latest moment in the journal. The next run's moments are kept above it, even if the
    /// clock is put back.
    pub last_moment: u64,
    /// The last run, if it did not finish.
    pub crash: Option<Crash>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Done {
    pub command: TextKey,
    pub row: u32,
    pub attempt: Attempt,
}

#[derive(Debug)]
pub(crate) struct Crash {
    pub mark: Mark,
    pub used_slurm: bool,
    /// The first process of each job that started and was not seen to end.
    pub leaders: FxHashMap<JobKey, Leader>,
}

impl Past {
    /// Reads the journal without locking or changing it.
    pub(crate) fn peek(path: &Path) -> Result<Self, RunError> {
        let mut past = Self::default();
        RecordFile::peek(path, JOURNAL, |at, record| past.replay(at, record))
            .map_err(|error| RunError::of_file(path, error, LOSS))?;
        Ok(past)
    }

    fn replay(&mut self, at: usize, record: &[u8]) -> Result<(), RecordError> {
        match stored::decode(at, record)? {
            Event::Begin { moment, mark, uses_slurm } => {
                self.first_moment.get_or_insert(moment);
                self.last_moment = self.last_moment.max(moment);
                let leaders = FxHashMap::default();
                self.crash = Some(Crash { mark: Mark(mark), used_slurm: uses_slurm, leaders });
            }
            Event::Start { job, pid, birth } => {
                self.done.remove(&job);
                if let Some(crash) = &mut self.crash {
                    crash.leaders.insert(job, Leader::new(pid, birth));
                }
            }
            Event::End { job, command, row, attempt } => {
                self.last_moment = self.last_moment.max(attempt.end);
                if let Some(crash) = &mut self.crash {
                    crash.leaders.remove(&job);
                }
                if attempt.verdict == Verdict::Done {
                    self.done.insert(job, Done { command, row, attempt });
                }
            }
            Event::Forget { job } => _ = self.done.remove(&job),
            Event::Finish => self.crash = None,
        }
        Ok(())
    }
}

/// An open journal, whose lock keeps other runs out of the folder.
pub(crate) struct Journal {
    file: RecordFile,
    /// How many events have been appended, written and synced since it was opened.
    appended: u64,
    written: u64,
    synced: u64,
    syncer: Option<Syncer>,
}

struct Syncer {
    /// Takes a count of events that are written.
    requests: Sender<u64>,
    /// Gives the count that is synced.
    answers: Receiver<io::Result<u64>>,
    thread: JoinHandle<()>,
}

impl Journal {
    pub(crate) fn open(path: &Path) -> Result<(Self, Past), RunError> {
        let mut past = Past::default();
        let mut open = || RecordFile::open(path, JOURNAL, |at, record| past.replay(at, record));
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

    /// Adds `event` in memory, and returns the count of events up to it.
    pub(crate) fn append(&mut self, event: Event) -> u64 {
        stored::append(&mut self.file, &event);
        self.appended += 1;
        self.appended
    }

    /// Writes the events so far, and has them synced soon.
    pub(crate) fn write(&mut self) -> io::Result<()> {
        self.file.write()?;
        if let Some(syncer) = self.syncer.as_ref().filter(|_| self.written < self.appended) {
            // The thread ends only after an error, which `synced` gives.
            let _ = syncer.requests.send(self.appended);
        }
        self.written = self.appended;
        Ok(())
    }

    /// Writes the events so far, and waits until they are on disk.
    pub(crate) fn sync(&mut self) -> io::Result<()> {
        self.file.write()?;
        self.file.file().sync_data()?;
        self.synced = self.appended;
        Ok(())
    }

    /// The count of events that are on disk.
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
