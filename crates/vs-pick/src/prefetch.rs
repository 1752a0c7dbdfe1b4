//! Asks the processor for memory that will be read soon, without waiting for it.
//!
//! In the order of their ranks, jobs lie all over memory, and a wait for one costs as much as a pick.

use prefetch_index::prefetch_index;

const CACHE_LINE_BYTES: usize = 64;

/// Prefetches the cache line on which `value` begins.
#[inline]
pub fn prefetch<T>(value: &T) {
    prefetch_index(std::slice::from_ref(value), 0);
}

/// Prefetches every cache line of `values`.
#[inline]
pub fn prefetch_all<T>(values: &[T]) {
    values.iter().step_by((CACHE_LINE_BYTES / size_of::<T>()).max(1)).for_each(prefetch);
    values.last().into_iter().for_each(prefetch);
}
