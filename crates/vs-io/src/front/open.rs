//! The ways to make a [`Batch`].

use crate::base::error::ReadError;
use crate::base::source::Source;
use crate::formats::entries::List;
use crate::front::assemble::assemble;
use crate::front::batch::Batch;
use crate::front::resolution::Purpose;
use crate::read::jobs;
use crate::table::options::ReadOptions;

impl Batch {
    /// Reads a job table, a log or a benchmark instance, whichever `jobs` holds.
    ///
    /// # Errors
    /// The first faults in the file or the options, a request that cannot be met, or too little
    /// [memory at hand](ReadOptions::memory_at_hand) to plan so many jobs.
    pub fn read(jobs: Source, options: &ReadOptions) -> Result<Self, ReadError> {
        assemble(jobs::read(jobs, options)?, Purpose::Planning, options)
    }

    /// Makes a numbered job of each entry of `list`, with the duration and the demands of the defaults.
    ///
    /// # Errors
    /// As [`Batch::read`].
    #[doc(hidden)]
    pub fn of_list(list: &List, options: &ReadOptions) -> Result<Self, ReadError> {
        assemble(jobs::of_list(list, options)?, Purpose::Planning, options)
    }
}
