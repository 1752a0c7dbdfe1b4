//! The records of the journal and the history, and their bytes.
//!
//! These types are the file formats: a field is never changed, and a new kind of record goes last and
//! raises the version. Times are microseconds, moments count from 1970, and memory is in bytes.

use std::time::{Duration, SystemTime};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use vs_records::{FileKind, RecordError, RecordFile};

pub(crate) const JOURNAL: FileKind =
    FileKind { magic: b"\x89VSJOURN", version: 2, oldest_version: 1, forgives_zeros: true };
pub(crate) const HISTORY: FileKind =
    FileKind { magic: b"\x89VSHISTO", version: 1, oldest_version: 1, forgives_zeros: true };

/// A record of the journal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Record {
    /// A run begins, and nothing of an earlier one is left running.
    Begin {
        moment: u64,
        mark: u64,
        is_remote: bool,
    },
    /// The first process of a job.
    Start {
        job: u128,
        pid: i32,
        birth: u64,
    },
    /// What version 1 has in place of a [`Launch`] and its [`Conclusion`].
    End {
        job: u128,
        command: u64,
        row: u32,
        attempt: Attempt,
    },
    /// The job counts as done no longer.
    Forget {
        job: u128,
    },
    /// The run is over, and has left nothing running.
    Finish,
    // Version 2 has added the rest.
    /// The size of the batch, and how much of it earlier runs had done.
    Totals {
        jobs: u64,
        done: u64,
    },
    /// A hash of the path of each file that the jobs to run have at first.
    Files {
        paths: Vec<u64>,
    },
    Launch(Launch),
    Conclusion(Conclusion),
    /// The run did not finish, and a later one has cleared up after it.
    Recovered,
    /// The piped lists whose progress the folder keeps, the present one last. Each has a hash of
    /// every job with its command.
    Lists {
        lists: Vec<Vec<u64>>,
    },
}

/// A job is about to start. This is written first, so that no end can come without it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Launch {
    pub job: u128,
    pub command: u64,
    pub row: u32,
    pub template: Option<u64>,
    /// Its line, if it is one of a list for a template.
    pub line: Option<u64>,
    /// What the launcher, and the job's receipt, call this attempt.
    pub key: u64,
    pub number: u32,
    pub moment: u64,
    pub booked_memory: u64,
    /// What messages call the job.
    pub label: String,
    /// The name of its log, and where the output of this attempt begins there.
    pub log: String,
    pub log_start: u64,
    /// Whether its standard output is kept apart from its errors.
    pub splits_output: bool,
    pub files: Vec<FileStamp>,
}

/// The end of the attempt that the job's last [`Launch`] began.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Conclusion {
    pub job: u128,
    pub attempt: Attempt,
    pub will_retry: bool,
    /// How many jobs cannot run because it failed.
    pub ruled_out: u64,
    pub output: LogPart,
    pub files: Vec<FileStamp>,
}

/// Where the output of an attempt lies in its log.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct LogPart {
    pub start: u64,
    /// Where its errors end and its standard output begins, if they were kept apart.
    pub split: Option<u64>,
    /// `None` if it goes on to the end of the log.
    pub end: Option<u64>,
}

/// A file of a job, as it was at some moment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FileStamp {
    pub path: Vec<u8>,
    pub size: u64,
    /// In nanoseconds since 1970.
    pub modified: i64,
}

/// One start of a job, and how it ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Attempt {
    /// From 1 in each run.
    pub number: u32,
    pub(crate) start: u64,
    pub(crate) end: u64,
    /// How it ended.
    pub verdict: Verdict,
    /// The exit status, or 128 plus the number of the signal.
    pub exit_code: i32,
    pub(crate) cpu_time: u64,
    /// Zero if it was too brief to measure.
    pub peak_memory: u64,
    /// What it had of the pool's memory.
    pub booked_memory: u64,
}

impl Attempt {
    /// How long it ran.
    pub fn duration(&self) -> Duration {
        Duration::from_micros(self.end.saturating_sub(self.start))
    }
}

/// How an attempt ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Verdict {
    /// With status 0.
    Done,
    /// With another status.
    Failed,
    /// By `--timeout`.
    TimedOut,
    /// By `--enforce-memory`.
    OutOfMemory,
    /// Because the run was stopped.
    Interrupted,
}

impl Verdict {
    /// Whether the job itself is at fault.
    pub fn is_failure(self) -> bool {
        !matches!(self, Self::Done | Self::Interrupted)
    }
}

/// A record of the history: what a job took when it succeeded.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Measurement {
    pub job: u128,
    pub command: u64,
    pub template: Option<u64>,
    pub duration: u64,
    pub peak_memory: u64,
}

/// `time` as the files have it.
pub(crate) fn moment(time: SystemTime) -> u64 {
    time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_micros() as u64
}

pub(crate) fn time_of(moment: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_micros(moment)
}

pub(crate) fn append(file: &mut RecordFile, record: &impl Serialize) {
    let bytes = bincode::serde::encode_to_vec(record, bincode::config::standard());
    file.append(&bytes.expect("plain numbers can always be written to memory"));
}

/// `at` is where the record begins in its file.
pub(crate) fn decode<T: DeserializeOwned>(at: usize, record: &[u8]) -> Result<T, RecordError> {
    let decoded = bincode::serde::decode_from_slice(record, bincode::config::standard());
    decoded.map(|(value, _)| value).map_err(|_| RecordError::Damaged(at))
}
