//! The shelf algorithm: Algorithm 2 of Azar, Das and Sun.
//!
//! A job's length is rounded up to a power of two, and its size is the largest share that it takes
//! of any resource. It goes on the first shelf of its length that has room for that size, or on a
//! new shelf after all others. Each job takes `O(d + log n)` and needs no knowledge of later ones.
//!
//! With sizes up to δ ≤ ½, the shelves take at most `(1 + 2δ)·Σ length·size` plus twice the
//! longest length (Lemma 2.4).
//!
//! ```
//! use vs_core::{Amount, Time};
//! use vs_shelf::Shelves;
//!
//! let mut shelves = Shelves::new(&[Amount(10), Amount(100)], Time(50));
//! assert_eq!(shelves.place(Time(3), &[Amount(6), Amount(1)])?, Time(50));
//! assert_eq!(shelves.place(Time(4), &[Amount(1), Amount(60)])?, Time(54));
//! assert_eq!(shelves.place(Time(4), &[Amount(4), Amount(4)])?, Time(50));
//! # Ok::<(), vs_shelf::ShelfError>(())
//! ```

mod first_fit;

use std::collections::BTreeMap;

use first_fit::FirstFit;
use vs_core::{Amount, Constraint, Instance, ResourceId, Schedule, Time};

/// The size of a whole shelf. Sizes round up to a 2^-100th, less a slack of [`Shelves::SLACK`].
const WHOLE: u128 = 1 << 100;

/// Why a job cannot go on a shelf.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum ShelfError {
    #[error(
        "a job needs {demand} of resource {resource}, whose capacity is {capacity}; raise the capacity"
    )]
    #[non_exhaustive]
    Oversized { resource: ResourceId, demand: Amount, capacity: Amount },
    #[error("a job has {given} amounts for {expected} resources; give one for each")]
    #[non_exhaustive]
    DemandLength { given: usize, expected: usize },
    #[error(
        "with durations rounded up, the plan would pass 2^64 ticks; use a coarser unit of time"
    )]
    TooMuchTime,
    #[error("the shelf algorithm cannot honour {0}; use the algorithm `auto`")]
    Unsupported(Constraint),
}

/// Shelves laid end to end from some start time.
#[derive(Clone, Debug)]
pub struct Shelves {
    capacity: Vec<Amount>,
    end: Time,
    by_length: BTreeMap<Time, (FirstFit, Vec<Time>)>,
}

impl Shelves {
    /// Forgives the rounding of up to 2^36 sizes, so that ten tenths fill a shelf. It is less than
    /// one unit of any resource, which is 2^36 at the least, so it never admits an overload.
    const SLACK: u128 = (1 << 36) - 1;

    /// No shelves yet; the first will begin at `start`.
    pub fn new(capacity: &[Amount], start: Time) -> Self {
        Self { capacity: capacity.to_vec(), end: start, by_length: BTreeMap::new() }
    }

    /// When the last shelf ends.
    pub fn end(&self) -> Time {
        self.end
    }

    /// Gives a job its start, for good. One of zero duration needs no shelf and starts at zero.
    ///
    /// # Errors
    /// If the job cannot be placed, in which case nothing changes.
    pub fn place(&mut self, duration: Time, demand: &[Amount]) -> Result<Time, ShelfError> {
        let length =
            if duration == Time::ZERO { Some(0) } else { duration.0.checked_next_power_of_two() };
        self.place_rounded(Time(length.ok_or(ShelfError::TooMuchTime)?), demand)
    }

    /// As [`place`](Self::place), for a caller that rounds lengths to a scale of its own. Lemma 2.4
    /// then needs the distinct lengths to add up to at most twice the longest.
    ///
    /// # Errors
    /// As [`place`](Self::place).
    pub fn place_rounded(&mut self, length: Time, demand: &[Amount]) -> Result<Time, ShelfError> {
        if length == Time::ZERO {
            return Ok(Time::ZERO);
        }
        let size = self.size(demand)?;
        let (rooms, starts) = self.by_length.entry(length).or_default();
        if let Some(shelf) = rooms.take(size) {
            return Ok(starts[shelf]);
        }
        let start = self.end;
        self.end = Time(start.0.checked_add(length.0).ok_or(ShelfError::TooMuchTime)?);
        rooms.push(WHOLE + Self::SLACK - size);
        starts.push(start);
        Ok(start)
    }

    fn size(&self, demand: &[Amount]) -> Result<u128, ShelfError> {
        if demand.len() != self.capacity.len() {
            return Err(ShelfError::DemandLength {
                given: demand.len(),
                expected: self.capacity.len(),
            });
        }
        let (mut part, mut whole) = (0, 1);
        for (k, (&demand, &capacity)) in (0..).zip(demand.iter().zip(&self.capacity)) {
            if demand > capacity {
                return Err(ShelfError::Oversized { resource: ResourceId(k), demand, capacity });
            }
            if u128::from(demand.0) * whole > part * u128::from(capacity.0) {
                (part, whole) = (demand.0.into(), capacity.0.into());
            }
        }
        // Long division in two steps of 50 bits, since `part << 100` would overflow.
        let high = part << 50;
        Ok(((high / whole) << 50) + ((high % whole) << 50).div_ceil(whole))
    }
}

/// Puts every job on a shelf, in input order. Jobs that occupy nothing start at zero.
///
/// # Errors
/// If the instance has a [`Constraint`], or the shelves run past the last tick.
pub fn schedule(instance: &Instance) -> Result<Schedule, ShelfError> {
    if let Some(constraint) = instance.constraints().next() {
        return Err(ShelfError::Unsupported(constraint));
    }
    let mut shelves = Shelves::new(instance.capacity().peak(), Time::ZERO);
    let mut demand = vec![Amount::ZERO; instance.resource_count()];
    let mut starts = vec![Time::ZERO; instance.job_count()];
    for group in instance.groups().filter(|&group| instance.occupies(group)) {
        instance.demand(group).write_to(&mut demand);
        for start in &mut starts[instance.job_range(group)] {
            *start = shelves.place(instance.duration(group), &demand)?;
        }
    }
    Ok(Schedule::new(starts))
}
