//! The state file: a magic number and a version, then checksummed records that are only appended.
//!
//! The first record holds the settings, and each later one a row with its starts. A record's length
//! has a checksum of its own, so that damage to it cannot pass for a torn last record.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

const MAGIC: &[u8] = b"\x89VSSTATE";
const VERSION: u32 = 1;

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
    #[error("it has format version {0}, and this release reads {VERSION}; upgrade vsched")]
    Version(u32),
    #[error("it is damaged at byte {0}; restore a copy, or begin a new state file")]
    Damaged(usize),
    #[error("it was begun with `{stored}`, not `{given}`; use those, or begin a new state file")]
    #[non_exhaustive]
    Settings { stored: String, given: String },
    #[error(
        "the answer at byte {0} is not the one that this release gives; use the release that wrote it"
    )]
    Diverges(usize),
}

impl From<io::Error> for StateError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

pub(super) struct StateFile {
    file: File,
    synced_bytes: u64,
    pending: Vec<u8>,
}

impl StateFile {
    /// Locks the file, and hands each row's record to `replay`, which says whether it agrees.
    pub(super) fn open(
        path: &Path,
        settings: &str,
        mut replay: impl FnMut(&[u8]) -> bool,
    ) -> Result<Self, StateError> {
        if path.exists() && !path.is_file() {
            return Err(StateError::Foreign);
        }
        let mut file =
            File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        file.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => StateError::InUse,
            TryLockError::Error(error) => error.into(),
        })?;
        let (preamble, mut bytes) = ([MAGIC, &VERSION.to_le_bytes()].concat(), Vec::new());
        (&file).take(preamble.len() as u64).read_to_end(&mut bytes)?;
        if !preamble.starts_with(&bytes) {
            let version = bytes.strip_prefix(MAGIC).and_then(|rest| rest.try_into().ok());
            return Err(version
                .map_or(StateError::Foreign, |it| StateError::Version(u32::from_le_bytes(it))));
        }
        file.read_to_end(&mut bytes)?;

        let mut whole = 0;
        if let Some((stored, next)) = record_at(&bytes, preamble.len())? {
            if stored != settings.as_bytes() {
                let stored = String::from_utf8_lossy(stored).into_owned();
                return Err(StateError::Settings { stored, given: settings.to_owned() });
            }
            whole = next;
            while let Some((record, next)) = record_at(&bytes, whole)? {
                if !replay(record) {
                    return Err(StateError::Diverges(whole));
                }
                whole = next;
            }
        }
        file.set_len(whole as u64)?;
        // A killed run may have written records that it never synced, and they count from now on.
        file.sync_all()?;
        let mut state = Self { file, synced_bytes: whole as u64, pending: Vec::new() };
        if whole == 0 {
            state.pending = preamble;
            state.append(settings.as_bytes());
            state.sync()?;
            sync_folder(path)?;
        }
        Ok(state)
    }

    pub(super) fn append(&mut self, record: &[u8]) {
        // A row has at most 200 million starts of 9 bytes each.
        let length = (record.len() as u32).to_le_bytes();
        for part in [&length, record] {
            self.pending.extend_from_slice(part);
            self.pending.extend_from_slice(&crc32fast::hash(part).to_le_bytes());
        }
    }

    pub(super) fn sync(&mut self) -> Result<(), StateError> {
        if !self.pending.is_empty() {
            // From a known place, so that a try after a failure overwrites what that one left.
            self.file.seek(SeekFrom::Start(self.synced_bytes))?;
            self.file.write_all(&self.pending)?;
            self.file.sync_data()?;
            self.synced_bytes += self.pending.len() as u64;
            self.pending.clear();
        }
        Ok(())
    }
}

/// The record at `at` and where the next begins; `None` if the file ends before it does.
fn record_at(bytes: &[u8], at: usize) -> Result<Option<(&[u8], usize)>, StateError> {
    let checked = |from: usize, length: usize| {
        let part = bytes.get(from..).and_then(|rest| rest.get(..length.checked_add(4)?));
        match part.map(|part| part.split_at(length)) {
            Some((part, sum)) if sum != crc32fast::hash(part).to_le_bytes() => {
                Err(StateError::Damaged(at))
            }
            part => Ok(part.map(|(part, _)| part)),
        }
    };
    let Some(&[a, b, c, d]) = checked(at, 4)? else { return Ok(None) };
    let length = u32::from_le_bytes([a, b, c, d]) as usize;
    Ok(checked(at + 8, length)?.map(|record| (record, at + length + 12)))
}

/// Makes a new file's name last too. Only Unix needs and allows this.
fn sync_folder(path: &Path) -> io::Result<()> {
    match path.canonicalize()?.parent() {
        Some(folder) if cfg!(unix) => File::open(folder)?.sync_all(),
        _ => Ok(()),
    }
}
