//! Why a row or a state file is refused.

use std::io;

use vs_core::limits::{MAX_JOBS, MAX_TIME};
use vs_io::RowPool;
use vs_online::OnlineError;

/// Why a row gets no answer. The session is as if the row had never come.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum AnswerError {
    #[error("the id {0:?} is taken by an earlier job; give each job an id of its own")]
    IdTaken(String),
    #[error("the id {0:?} was answered before with other values; send those, or use a new id")]
    Changed(String),
    #[error("`after` names {0:?}, which is not an earlier job; send that job first")]
    UnknownId(String),
    #[error("there would be more than the limit of {MAX_JOBS} jobs; split the stream")]
    TooManyJobs,
    #[error(
        "the plan could pass the online limit of {}; use a larger unit of time",
        RowPool::time(MAX_TIME)
    )]
    TooMuchTime,
    #[error(transparent)]
    Refused(OnlineError),
}

impl From<OnlineError> for AnswerError {
    fn from(error: OnlineError) -> Self {
        if error == OnlineError::TooMuchTime { Self::TooMuchTime } else { Self::Refused(error) }
    }
}

/// Why a state file cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum StateError {
    #[error("{0}; check the path, its permissions and the free space")]
    Io(io::Error),
    #[error("another process is using it; stop that one, or use another file")]
    InUse,
    #[error("it is not a vsched state file; name a new file, or one that `online` wrote")]
    Foreign,
    #[error("it has format version {0}, so is damaged or newer than this vsched; upgrade vsched")]
    Version(u32),
    #[error("the record at byte {0} is damaged; restore a copy, or start a new file")]
    Damaged(usize),
    #[error("it was written with `{stored}`, not `{given}`; use those options, or a new file")]
    Settings { stored: String, given: String },
    #[error("job {0:?} would now get another answer; use the vsched that wrote the file")]
    Diverged(String),
}

impl From<io::Error> for StateError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}
