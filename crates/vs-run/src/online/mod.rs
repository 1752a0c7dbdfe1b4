//! Online scheduling in a table's terms: ids, counts, `after`, repeats and the state file.

mod algorithm;
mod error;
mod ledger;
mod packed;
mod session;
mod state;
mod totals;

pub use algorithm::Algorithm;
pub use error::JobError;
pub use session::Session;
pub use state::StateError;
pub use totals::Totals;

/// The usual decimals of a tick: microseconds, with room for 290,000 years of them.
pub const TIME_DECIMALS: u32 = 6;
