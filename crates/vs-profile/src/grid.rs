//! Uneven grid points, numbered so that a [`Profile`](crate::Profile) can cover just them.

use std::ops::Range;

use vs_core::Time;

/// A set of points in time, such as the starts drawn on the 2^ε grid.
///
/// Load rises only where a job starts, so checking the starts checks every moment.
#[derive(Clone, Debug)]
pub struct Grid<P> {
    points: Vec<P>,
}

impl<P: Ord> Grid<P> {
    /// The grid of `points`, which may repeat and come in any order.
    pub fn new(mut points: Vec<P>) -> Self {
        points.sort_unstable();
        points.dedup();
        Self { points }
    }

    /// The numbers of the points within `span`, as a range for a profile.
    pub fn cover(&self, span: Range<P>) -> Range<Time> {
        let number = |at: &P| Time(self.points.partition_point(|point| point < at) as u64);
        number(&span.start)..number(&span.end)
    }
}
