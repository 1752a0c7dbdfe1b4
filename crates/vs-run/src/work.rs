//! The memory that each kind of work on a batch takes, so that one too large for it is refused at once.
//!
//! The figures are peaks of resident memory beyond the rows as read. They were measured on a
//! million jobs or two: as one counted row, as a thousand of those, and with a row for each job.

use vs_io::ReadOptions;

/// What is to be done with a batch, where that is more or less than planning it.
#[derive(Clone, Copy, Debug)]
pub enum Work {
    /// Checking a plan that has been read.
    Verifying,
    /// Drawing a plan, with the runs that show what more capacity would buy.
    Reporting,
    /// Answering each job, and keeping the answers for a last check.
    Answering,
    /// Playing the batch once.
    Dispatching,
    /// Playing it so many times. Each thread of the current pool plays on a copy of its own.
    Forecasting {
        /// The number of runs.
        runs: u32,
    },
}

impl Work {
    /// Has the reader refuse a batch for which the memory at hand is too little.
    pub fn state_need(self, options: ReadOptions) -> ReadOptions {
        let (per_job, per_row) = match self {
            Self::Verifying => (64, 16),
            Self::Reporting => (104, 104),
            Self::Answering => (72, 224),
            Self::Dispatching => (144, 104),
            Self::Forecasting { runs } => {
                let copies = u64::from(runs).min(rayon::current_num_threads() as u64);
                (192 + 128 * copies, 112 + 56 * copies)
            }
        };
        options.bytes_per_job(per_job).bytes_per_row(per_row)
    }
}
