//! One number for each entry of a tree node, and the loops over them.
//!
//! Each loop runs over all [`WIDTH`] entries without a branch, even those that are not in use, so
//! that the compiler turns it into a few vector instructions.

use std::fmt::Debug;
use std::ops::{BitOr, Range};

/// The entries of a node. Wider nodes make a search faster and a change slower.
pub(crate) const WIDTH: usize = 64;

/// A signed number that holds the room on a resource: the capacity less the load.
pub(crate) trait Room:
    Copy + Debug + Default + Ord + BitOr<Output = Self> + Into<i128> + Send + Sync
{
    const MIN: Self;
    const MAX: Self;

    /// The low bits of `value`.
    fn wrapping_from(value: i128) -> Self;

    /// Only a final sum is sure to be in range, so all sums wrap around.
    fn plus(self, other: Self) -> Self;

    fn minus(self, other: Self) -> Self;
}

macro_rules! room {
    ($($number:ty),*) => {$(
        impl Room for $number {
            const MIN: Self = Self::MIN;
            const MAX: Self = Self::MAX;

            #[inline(always)]
            fn wrapping_from(value: i128) -> Self {
                value as Self
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
        }
    )*};
}

room!(i64, i128);

/// A number to add to the room on one resource.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change<N> {
    pub resource: usize,
    pub by: N,
}

/// Aligned to a cache line, so that no vector straddles two.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Column<N>(pub [N; WIDTH]);

impl<N: Room> Column<N> {
    pub(crate) fn zeros() -> Self {
        Self([N::default(); WIDTH])
    }
}

/// Adds each change to these `entries` of its resource's column.
pub(crate) fn add<N: Room>(
    columns: &mut [Column<N>],
    entries: Range<usize>,
    changes: &[Change<N>],
) {
    let (first, count) = (entries.start as u64, entries.len() as u64);
    vectorized(
        #[inline(always)]
        || {
            for &Change { resource, by } in changes {
                for (at, room) in (0u64..).zip(&mut columns[resource].0) {
                    let is_within = at.wrapping_sub(first) < count;
                    *room = room.plus(if is_within { by } else { N::default() });
                }
            }
        },
    );
}

/// A bit for each entry in which some change would leave the room below zero.
pub(crate) fn below_zero<N: Room>(columns: &[Column<N>], changes: &[Change<N>]) -> u64 {
    vectorized(
        #[inline(always)]
        || {
            // The sign bit of an `or` is set if that of any of its terms is.
            let mut signs = [N::default(); WIDTH];
            for &Change { resource, by } in changes {
                for (sign, room) in signs.iter_mut().zip(&columns[resource].0) {
                    *sign = *sign | room.plus(by);
                }
            }
            (0..WIDTH).fold(0, |bits, at| bits | u64::from(signs[at] < N::default()) << at)
        },
    )
}

/// Hands `take` each of `resources` with the least of its first `len` entries in `least`, and the
/// most of those in `most`.
pub(crate) fn extremes<N: Room>(
    [least, most]: [&[Column<N>]; 2],
    len: usize,
    resources: impl Iterator<Item = usize>,
    mut take: impl FnMut(usize, N, N),
) {
    vectorized(
        #[inline(always)]
        || {
            for resource in resources {
                let (least, most) = (&least[resource].0, &most[resource].0);
                let (mut low, mut high) = (N::MAX, N::MIN);
                for at in 0..WIDTH {
                    let (least, most) = (least[at], most[at]);
                    low = low.min(if at < len { least } else { N::MAX });
                    high = high.max(if at < len { most } else { N::MIN });
                }
                take(resource, low, high);
            }
        },
    );
}

/// Runs a copy of `work` that was compiled for the widest vectors that this processor has.
#[inline(always)]
fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(feature = "simd")]
    return fearless_simd::dispatch!(fearless_simd::Level::new(), _ => work());
    #[cfg(not(feature = "simd"))]
    work()
}
