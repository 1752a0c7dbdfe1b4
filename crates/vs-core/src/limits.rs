//! The sizes past which an instance is refused.

use crate::{Amount, Time};

/// The most jobs in an instance, counting each job of a group.
pub const MAX_JOBS: usize = 200_000_000;

/// The most resources in an instance.
pub const MAX_RESOURCES: usize = 16_384;

/// The most precedences between groups.
pub const MAX_PRECEDENCES: usize = 1_000_000_000;

/// The latest that [`Instance::horizon`](crate::Instance::horizon) may be.
/// The sum of two times up to this cannot overflow.
pub const MAX_TIME: Time = Time(i64::MAX as u64);

/// The largest capacity. A load within capacity plus one more demand cannot overflow.
pub const MAX_AMOUNT: Amount = Amount(i64::MAX as u64);
