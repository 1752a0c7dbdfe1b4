//! Why a run cannot begin.

use std::io;
use std::path::{Path, PathBuf};

use vs_io::ReadError;

use vs_records::RecordError;

/// Why a run cannot begin. Nothing was started.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum RunError {
    #[error(transparent)]
    Read(#[from] ReadError),
    /// A fault in the options, or in the table as a whole.
    #[error("{0}")]
    Usage(String),
    #[error("{file}, line {line}: job {id:?}: {fault}")]
    Job { file: String, line: usize, id: String, fault: String },
    #[error("another vsched is running in {}; wait for it, or give --dir another folder", .0.display())]
    InUse(PathBuf),
    #[error("{}: {fault}", path.display())]
    File { path: PathBuf, fault: String },
    #[error("cannot end what the last run left running: {0}; end it yourself, and run this again")]
    Survivors(io::Error),
}

impl RunError {
    /// `loss` says what is lost with the file.
    pub(crate) fn of_file(path: &Path, error: RecordError, loss: &str) -> Self {
        let fault = match error {
            RecordError::InUse => return Self::InUse(path.parent().unwrap_or(path).to_owned()),
            RecordError::Io(error) => return Self::of_io(path, &error),
            RecordError::Foreign => "vsched did not write it; give --dir another folder".to_owned(),
            RecordError::Version(version) => {
                format!(
                    "it has format version {version}, which this release does not read; upgrade vsched"
                )
            }
            RecordError::Damaged(at) => {
                format!("it is damaged at byte {at}; restore a copy, or delete it and {loss}")
            }
        };
        Self::File { path: path.to_owned(), fault }
    }

    pub(crate) fn of_io(path: &Path, error: &io::Error) -> Self {
        let fault = format!("{error}; check the free space, or give --dir another folder");
        Self::File { path: path.to_owned(), fault }
    }
}
