//! The state file, a file of [records](vs_records).
//!
//! The first record holds the settings, and each later one a row with its starts.

use std::io;
use std::path::Path;

use vs_records::{FileKind, RecordError, RecordFile};

const VERSION: u32 = 2;
const LAYOUT: FileKind =
    FileKind { magic: b"\x89VSSTATE", version: VERSION, oldest_version: 1, forgives_zeros: false };

/// Why a state file cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum StateError {
    #[error("{0}; check the path and the free space")]
    Io(io::Error),
    #[error("another process is using it; wait for that one to end")]
    InUse,
    #[error("it is not a state file of vsched; give --state another name")]
    Foreign,
    #[error("it has format version {0}, and this release reads up to {VERSION}; upgrade vsched")]
    Version(u32),
    #[error("it is damaged at byte {0}; restore a copy, or begin a new state file")]
    Damaged(usize),
    #[error("it was begun with `{stored}`, not `{given}`; use those, or begin a new state file")]
    #[non_exhaustive]
    Settings { stored: String, given: String },
    #[error(
        "the answer at byte {0} cannot be one that vsched gave; restore a copy, or begin a new state file"
    )]
    Diverges(usize),
}

impl From<io::Error> for StateError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<RecordError> for StateError {
    fn from(error: RecordError) -> Self {
        match error {
            RecordError::Io(error) => Self::Io(error),
            RecordError::InUse => Self::InUse,
            RecordError::Foreign => Self::Foreign,
            RecordError::Version(version) => Self::Version(version),
            RecordError::Damaged(at) => Self::Damaged(at),
        }
    }
}

pub(super) struct StateFile(RecordFile);

impl StateFile {
    /// Locks the file, and hands each row's record with its place in the file to `recall`, which
    /// says whether it makes sense.
    pub(super) fn open(
        path: &Path,
        settings: &str,
        mut recall: impl FnMut(usize, &[u8]) -> bool,
    ) -> Result<Self, StateError> {
        let mut is_first = true;
        let mut file = RecordFile::open(path, LAYOUT, |at, record| {
            if !std::mem::take(&mut is_first) {
                return if recall(at, record) { Ok(()) } else { Err(StateError::Diverges(at)) };
            }
            if record == settings.as_bytes() {
                return Ok(());
            }
            let stored = String::from_utf8_lossy(record).into_owned();
            Err(StateError::Settings { stored, given: settings.to_owned() })
        })?;
        if file.is_empty() {
            file.append(settings.as_bytes());
            file.sync()?;
        }
        Ok(Self(file))
    }

    /// A row has at most 200 million starts of 9 bytes each, so its record is short enough.
    pub(super) fn append(&mut self, record: &[u8]) {
        self.0.append(record);
    }

    pub(super) fn sync(&mut self) -> Result<(), StateError> {
        Ok(self.0.sync()?)
    }
}
