//! A file of records that are only appended, and that survives being cut at any byte.
//!
//! It begins with a magic number and a version. Each record is then its length in four bytes, a
//! checksum of the length, its bytes, and a checksum of those. The length has a checksum of its own
//! so that damage to it cannot pass for a last record that was cut short.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

/// What tells one kind of file from another.
#[derive(Clone, Copy)]
pub struct FileKind {
    /// The first bytes of the file.
    pub magic: &'static [u8],
    /// The version that is written.
    pub version: u32,
    /// The records of each version from this one on are valid in the later ones.
    pub oldest_version: u32,
    /// Whether zeros at the end are dropped like a record that was cut short. A power cut can leave
    /// them in place of records that were written and not yet synced.
    pub forgives_zeros: bool,
}

impl FileKind {
    fn preamble(self, version: u32) -> Vec<u8> {
        [self.magic, &version.to_le_bytes()].concat()
    }
}

/// Why a file of records cannot be used. Each kind of file words this for its own users.
#[derive(Debug)]
pub enum RecordError {
    /// The system refused.
    Io(io::Error),
    /// Another process holds the lock.
    InUse,
    /// It is another kind of file.
    Foreign,
    /// It has this version, which is not read.
    Version(u32),
    /// The record that begins at this byte fails its checksum.
    Damaged(usize),
}

impl From<io::Error> for RecordError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

/// An open file of records, locked against other processes.
pub struct RecordFile {
    file: File,
    layout: FileKind,
    /// Its preamble has an older version, which the first new record raises.
    is_old: bool,
    written_bytes: u64,
    pending: Vec<u8>,
}

impl RecordFile {
    /// Opens or creates the file, and hands each record to `visit` with the byte at which it begins.
    /// A last record that was cut short is dropped. After an error the file is as it was.
    pub fn open<E: From<RecordError>>(
        path: &Path,
        layout: FileKind,
        visit: impl FnMut(usize, &[u8]) -> Result<(), E>,
    ) -> Result<Self, E> {
        let file = lock(path)?;
        let bytes = read_all(&file, layout)?;
        let whole = visit_all(&bytes, layout, visit)?;
        keep_only(&file, whole as u64, path).map_err(RecordError::Io)?;
        let preamble = layout.preamble(layout.version);
        let is_old = whole > 0 && !bytes.starts_with(&preamble);
        let pending = if whole == 0 { preamble } else { Vec::new() };
        Ok(Self { file, layout, is_old, written_bytes: whole as u64, pending })
    }

    /// Whether no record has been written to the file.
    pub fn is_empty(&self) -> bool {
        self.written_bytes == 0
    }

    /// Adds a record of less than 4 GiB, in memory only.
    pub fn append(&mut self, record: &[u8]) {
        debug_assert!(u32::try_from(record.len()).is_ok());
        let length = (record.len() as u32).to_le_bytes();
        for part in [&length, record] {
            self.pending.extend_from_slice(part);
            self.pending.extend_from_slice(&crc32fast::hash(part).to_le_bytes());
        }
    }

    /// Puts the records that were appended since the last write on disk, where they outlast a power cut.
    pub fn sync(&mut self) -> io::Result<()> {
        self.flush(File::sync_data)
    }

    /// Writes the pending records and calls `then`. They count as written only if that succeeds
    /// too.
    fn flush(&mut self, then: fn(&File) -> io::Result<()>) -> io::Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        if self.is_old {
            self.file.rewind()?;
            self.file.write_all(&self.layout.preamble(self.layout.version))?;
            self.file.sync_data()?;
            self.is_old = false;
        }
        // Seek first, so that a retry overwrites whatever a failed write left behind.
        self.file.seek(SeekFrom::Start(self.written_bytes))?;
        self.file.write_all(&self.pending)?;
        then(&self.file)?;
        self.written_bytes += self.pending.len() as u64;
        self.pending.clear();
        Ok(())
    }

    /// Visits the records with no lock, and changes nothing. A missing file has none.
    pub fn peek(
        path: &Path,
        layout: FileKind,
        visit: impl FnMut(usize, &[u8]) -> Result<(), RecordError>,
    ) -> Result<(), RecordError> {
        if !path.is_file() {
            return Ok(());
        }
        visit_all(&read_all(&File::open(path)?, layout)?, layout, visit).map(drop)
    }

    /// Whether a process has the file at `path` open. For a moment, this keeps others from opening it.
    pub fn is_in_use(path: &Path) -> bool {
        File::open(path)
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    /// Hands the records to the system, where they outlast this process but not yet a power cut.
    pub fn write(&mut self) -> io::Result<()> {
        self.flush(|_| Ok(()))
    }

    /// The file itself, for syncing what [`write`](Self::write) wrote.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Drops every record, and keeps the lock.
    pub fn clear(&mut self) -> io::Result<()> {
        self.file.set_len(0)?;
        (self.written_bytes, self.is_old) = (0, false);
        self.pending = self.layout.preamble(self.layout.version);
        self.file.sync_all()
    }
}

fn lock(path: &Path) -> Result<File, RecordError> {
    if path.exists() && !path.is_file() {
        return Err(RecordError::Foreign);
    }
    let file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
    file.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => RecordError::InUse,
        TryLockError::Error(error) => error.into(),
    })?;
    Ok(file)
}

/// Checks the preamble first, so that a large file of another kind is not read.
fn read_all(mut file: &File, layout: FileKind) -> Result<Vec<u8>, RecordError> {
    let mut bytes = Vec::new();
    file.take(layout.preamble(0).len() as u64).read_to_end(&mut bytes)?;
    let is_known = |start: &[u8]| {
        (layout.oldest_version..=layout.version).any(|it| layout.preamble(it).starts_with(start))
    };
    if layout.forgives_zeros && !is_known(&bytes) && is_known(without_last_zeros(&bytes)) {
        let mut rest = Vec::new();
        file.read_to_end(&mut rest)?;
        if without_last_zeros(&rest).is_empty() {
            return Ok(Vec::new());
        }
    }
    if !is_known(&bytes) {
        let version = bytes.strip_prefix(layout.magic).and_then(|rest| rest.try_into().ok());
        let version = version.map(u32::from_le_bytes);
        return Err(version.map_or(RecordError::Foreign, RecordError::Version));
    }
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Returns where the last whole record ends, or 0 if there is none.
fn visit_all<E: From<RecordError>>(
    bytes: &[u8],
    layout: FileKind,
    mut visit: impl FnMut(usize, &[u8]) -> Result<(), E>,
) -> Result<usize, E> {
    let (mut at, mut whole) = (layout.preamble(0).len(), 0);
    loop {
        let found = match record_at(bytes, at) {
            Err(_) if layout.forgives_zeros => record_at(without_last_zeros(bytes), at),
            found => found,
        };
        let Some((record, next)) = found? else { return Ok(whole) };
        visit(at, record)?;
        (at, whole) = (next, next);
    }
}

fn without_last_zeros(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |at| at + 1)]
}

/// The record at `at` and where the next begins; `None` if the file ends before it does.
fn record_at(bytes: &[u8], at: usize) -> Result<Option<(&[u8], usize)>, RecordError> {
    let checked = |from: usize, length: usize| {
        let part = bytes.get(from..).and_then(|rest| rest.get(..length.checked_add(4)?));
        match part.map(|part| part.split_at(length)) {
            Some((part, sum)) if sum != crc32fast::hash(part).to_le_bytes() => {
                Err(RecordError::Damaged(at))
            }
            part => Ok(part.map(|(part, _)| part)),
        }
    };
    let Some(&[a, b, c, d]) = checked(at, 4)? else { return Ok(None) };
    let length = u32::from_le_bytes([a, b, c, d]) as usize;
    Ok(checked(at + 8, length)?.map(|record| (record, at + length + 12)))
}

/// Cuts the file to `length` and puts it on disk: a killed process may have written records that it
/// never synced, and they count from now on.
fn keep_only(file: &File, length: u64, path: &Path) -> io::Result<()> {
    file.set_len(length)?;
    file.sync_all()?;
    // The folder is synced too, so that a new file's name outlasts a power cut. Only Unix needs and
    // allows this.
    match path.canonicalize()?.parent() {
        Some(folder) if cfg!(unix) && length == 0 => File::open(folder)?.sync_all(),
        _ => Ok(()),
    }
}
