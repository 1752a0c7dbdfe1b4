//! The records of the journal and the history, and their bytes.
//!
//! These types are the file formats: a field is never changed, and a new kind of record goes last and
//! raises the version. Times are microseconds, moments count from 1970, and memory is in bytes.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use vs_records::{FileKind, RecordError, RecordFile};

pub(crate) const JOURNAL: FileKind =
    FileKind { magic: b"\x89VSJOURN", version: 1, oldest_version: 1, forgives_zeros: true };
pub(crate) const HISTORY: FileKind =
    FileKind { magic: b"\x89VSHISTO", version: 1, oldest_version: 1, forgives_zeros: true };

/// A record of the journal.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Event {
    /// A run begins, and nothing of an earlier one is left running.
    Begin {
        moment: u64,
        mark: u64,
        uses_slurm: bool,
    },
    Start {
        job: u128,
        pid: i32,
        birth: u64,
    },
    End {
        job: u128,
        command: u64,
        row: u32,
        attempt: Attempt,
    },
    /// Another command has taken the row of this job.
    Forget {
        job: u128,
    },
    /// The run is over, and has left nothing running.
    Finish,
}

/// One start of a job, and how it ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Attempt {
    /// From 1 in each run.
    pub number: u32,
    pub start: u64,
    pub end: u64,
    pub verdict: Verdict,
    pub exit_code: i32,
    pub cpu_time: u64,
    /// Zero if it was too brief to measure.
    pub peak_memory: u64,
    pub booked_memory: u64,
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

/// A record of the history: what a job took when it succeeded.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Measurement {
    pub job: u128,
    pub command: u64,
    pub template: Option<u64>,
    pub duration: u64,
    pub peak_memory: u64,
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
