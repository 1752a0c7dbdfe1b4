//! The profile's methods, which join the capacity, the tree of rooms and the index of gaps.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use vs_core::{Amount, Capacity, ResourceId, Time};

use crate::gap_index::GapIndex;
use crate::pool::Pool;
use crate::rooms::{Reservations, Rooms};
use crate::step::Step;
use crate::tree::END;

/// A profile is not tidied before this many removals, however small it is.
const FEWEST_REMOVALS: usize = 256;

/// The load on each resource at every tick, beside a capacity.
///
/// With `d` resources and `n` reservations, [`add`](Self::add), [`remove`](Self::remove),
/// [`fits`](Self::fits), [`room`](Self::room) and [`peak`](Self::peak) take `O(d·log n)`; `remove`
/// and `peak` take that for each capacity within their span. Loads may pass the capacity. They are
/// kept exactly, and one above `u64::MAX` is reported as that.
///
/// # Panics
/// Every method that takes a demand panics if that is for another number of resources.
#[derive(Debug)]
pub struct Profile {
    pool: Pool,
    rooms: Rooms,
    /// Searches build this, and must be able to do so through a shared reference.
    index: Mutex<GapIndex>,
    /// Removals leave steps that no longer differ from their neighbours. They are merged once the
    /// removals outnumber half of `recent_size`, so that tidying adds a constant to each call.
    removals: usize,
    /// The steps after the last tidying, plus the reservations since.
    recent_size: usize,
}

impl Profile {
    /// An empty profile with one resource for each entry of `capacity`.
    pub fn new(capacity: &[Amount]) -> Self {
        let mut rooms = Rooms::new(capacity.len());
        rooms.change(0..END, signed(capacity), capacity);
        let (pool, index) = (Pool::new(capacity), Mutex::default());
        Self { pool, rooms, index, removals: 0, recent_size: 0 }
    }

    /// An empty profile with the capacity of an instance, and all its changes.
    pub fn from_capacity(capacity: &Capacity) -> Self {
        let mut profile = Self::new(capacity.at(Time::ZERO));
        for ((_, before), (from, after)) in capacity.steps().zip(capacity.steps().skip(1)) {
            for (resource, (old, &new)) in (0..).map(ResourceId).zip(before.iter().zip(after)) {
                if *old != new {
                    profile.set_capacity(from..Time(END), resource, new);
                }
            }
        }
        profile
    }

    /// The capacity of each resource; where that changes, the highest that it has been given.
    pub fn capacity(&self) -> &[Amount] {
        &self.pool.highest
    }

    /// The capacity of each resource at `time`.
    pub fn capacity_at(&self, time: Time) -> &[Amount] {
        self.pool.level_at(time.0).0
    }

    /// Sets the capacity of `resource` throughout `span`, which for a lasting change ends at
    /// `Time(u64::MAX)`. The load stays, even where it is now above the capacity.
    ///
    /// # Panics
    /// If the profile has no such resource.
    pub fn set_capacity(&mut self, span: Range<Time>, resource: ResourceId, capacity: Amount) {
        let (span, at, resources) = (ticks(span), resource.index(), self.resources());
        assert!(at < resources, "there is no resource {at} among {resources}; they count from 0");
        if span.is_empty() {
            return;
        }
        let rise =
            |(piece, old): (_, &[Amount])| (piece, i128::from(capacity.0) - i128::from(old[at].0));
        let rises: Vec<(Range<u64>, i128)> = self.pool.pieces(span.clone()).map(rise).collect();
        self.pool.set(span, at, capacity);
        for (piece, rise) in rises {
            if rise > 0 {
                self.forget_gaps(&piece);
            }
            let by = (0..resources).map(|other| if other == at { rise } else { 0 });
            self.rooms.change(piece, by, &self.pool.highest);
        }
    }

    /// The number of tree nodes, to which its memory is proportional.
    #[doc(hidden)]
    pub fn node_count(&self) -> usize {
        self.rooms.node_count()
    }

    /// Adds `demand` to the load throughout `span`, whether it fits or not.
    pub fn add(&mut self, span: Range<Time>, demand: &[Amount]) {
        self.check_width(demand);
        self.rooms.change(ticks(span), signed(demand).map(|it| -it), &self.pool.highest);
        self.recent_size += 1;
    }

    /// Adds many reservations by one sweep over the whole profile. Where they are not few beside
    /// those that it holds, that is several times faster than adding each.
    pub fn add_all(
        &mut self,
        reservations: impl IntoIterator<Item = (Range<Time>, impl AsRef<[Amount]>)>,
    ) {
        let mut all = Reservations::default();
        for (span, demand) in reservations.into_iter().filter(|(span, _)| !span.is_empty()) {
            self.check_width(demand.as_ref());
            all.push(ticks(span), demand.as_ref());
        }
        self.rebuild(all);
    }

    /// Takes `demand` off the load throughout `span`: a whole reservation, or a part of one, such as
    /// what is left when a job ends early. Memory shrinks again as reservations are removed.
    ///
    /// Returns `false`, and changes nothing, if the load is less than that anywhere in the span.
    pub fn remove(&mut self, span: Range<Time>, demand: &[Amount]) -> bool {
        self.check_width(demand);
        let span = ticks(span);
        let is_held = self.pool.pieces(span.clone()).all(|(piece, capacity)| {
            demand.iter().enumerate().filter(|(_, amount)| amount.0 > 0).all(
                |(resource, &amount)| {
                    load(capacity[resource], self.rooms.extremes(&piece, resource).1) >= amount
                },
            )
        });
        if is_held && !span.is_empty() {
            self.forget_gaps(&span);
            self.rooms.change(span, signed(demand), &self.pool.highest);
            self.removals += 1;
            if self.removals > FEWEST_REMOVALS + self.recent_size / 2 {
                self.rebuild(Reservations::default());
            }
        }
        is_held
    }

    /// The highest load on each resource during `span`.
    pub fn peak(&self, span: Range<Time>) -> Vec<Amount> {
        let mut peaks = vec![Amount::ZERO; self.resources()];
        for (piece, capacity) in self.pool.pieces(ticks(span)) {
            for (resource, peak) in peaks.iter_mut().enumerate() {
                let least_room = self.rooms.extremes(&piece, resource).0;
                *peak = load(capacity[resource], least_room).max(*peak);
            }
        }
        peaks
    }

    /// How much of each resource is free throughout `span`. For an empty one it is the
    /// [`capacity`](Self::capacity).
    pub fn room(&self, span: Range<Time>) -> Vec<Amount> {
        let span = ticks(span);
        if span.is_empty() {
            return self.capacity().to_vec();
        }
        let room = |resource| Amount(self.rooms.extremes(&span, resource).0.max(0) as u64);
        (0..self.resources()).map(room).collect()
    }

    /// Whether adding `demand` throughout `span` would leave the load there within the capacity.
    pub fn fits(&self, span: Range<Time>, demand: &[Amount]) -> bool {
        let only_start = span.start..Time(span.start.0.saturating_add(1));
        let found = self.first_fit_within(only_start, span.end.saturating_sub(span.start), demand);
        found.is_some() || span.is_empty()
    }

    /// The earliest start from `from` on at which `demand` fits for `duration`; `None` if it never
    /// does, or would end after the last tick.
    ///
    /// Once searches grow long, the profile remembers the largest gaps of each stretch of time,
    /// and skips the stretches where none is large enough. So with a few resources the cost of a
    /// search grows only slowly, even if each is from zero. With a dozen independent ones few gaps
    /// are comparable, and a search reads all earlier steps that are not full on one resource;
    /// [`first_fit_within`](Self::first_fit_within) can set a limit to that.
    pub fn first_fit(&self, from: Time, duration: Time, demand: &[Amount]) -> Option<Time> {
        self.check_width(demand);
        if duration == Time::ZERO {
            return Some(from);
        }
        if !is_within(demand, self.capacity()) {
            return None;
        }
        let start = match self.index.try_lock() {
            Ok(mut index) => index.first_fit(&self.rooms, from.0, duration.0, demand),
            // Another thread is searching. The answer is the same without the index.
            Err(_) => self.rooms.first_fit(from.0..END, duration.0, demand).start,
        };
        start.map(Time)
    }

    /// The earliest of `starts` at which `demand` fits for `duration`. It looks at those starts
    /// alone, and neither uses nor adds to what [`first_fit`](Self::first_fit) remembers.
    pub fn first_fit_within(
        &self,
        starts: Range<Time>,
        duration: Time,
        demand: &[Amount],
    ) -> Option<Time> {
        self.check_width(demand);
        if duration == Time::ZERO {
            return (!starts.is_empty()).then_some(starts.start);
        }
        if !is_within(demand, self.capacity()) {
            return None;
        }
        self.rooms.first_fit(ticks(starts), duration.0, demand).start.map(Time)
    }

    /// The steps that make up `span`, in order. Neighbours differ in their load or their capacity.
    pub fn steps(&self, span: Range<Time>) -> impl Iterator<Item = Step> {
        let (mut now, mut rooms) = (span.start, vec![0; self.resources()]);
        let pieces = std::iter::from_fn(move || {
            let (capacity, level_end) = (now < span.end).then(|| self.pool.level_at(now.0))?;
            let end = Time(self.rooms.step_at(now.0, &mut rooms).min(level_end)).min(span.end);
            Some(Step {
                span: std::mem::replace(&mut now, end)..end,
                load: capacity.iter().zip(&rooms).map(|(&all, &room)| load(all, room)).collect(),
                capacity: capacity.to_vec(),
            })
        });
        let mut pieces = pieces.peekable();
        std::iter::from_fn(move || {
            let mut step = pieces.next()?;
            while let Some(same) =
                pieces.next_if(|it| it.load == step.load && it.capacity == step.capacity)
            {
                step.span.end = same.span.end;
            }
            Some(step)
        })
    }

    fn resources(&self) -> usize {
        self.pool.highest.len()
    }

    fn check_width(&self, demand: &[Amount]) {
        let (given, resources) = (demand.len(), self.resources());
        assert!(
            given == resources,
            "{given} amounts were given for {resources} resources; give one for each, or hand an \
             instance's `Demand` to the method whose name ends in `_demand`"
        );
    }

    fn forget_gaps(&mut self, span: &Range<u64>) {
        self.index.get_mut().unwrap_or_else(PoisonError::into_inner).forget(span);
    }

    fn rebuild(&mut self, reservations: Reservations) {
        self.recent_size = self.rooms.rebuild(reservations, &self.pool.highest);
        (self.removals, self.index) = (0, Mutex::default());
    }
}

impl Clone for Profile {
    fn clone(&self) -> Self {
        let index = self.index.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let (pool, rooms) = (self.pool.clone(), self.rooms.clone());
        Self { pool, rooms, index: Mutex::new(index), ..*self }
    }
}

fn ticks(span: Range<Time>) -> Range<u64> {
    span.start.0..span.end.0
}

fn signed(amounts: &[Amount]) -> impl Iterator<Item = i128> + Clone {
    amounts.iter().map(|amount| amount.0.into())
}

fn load(capacity: Amount, room: i128) -> Amount {
    Amount(u64::try_from(i128::from(capacity.0) - room).unwrap_or(u64::MAX))
}

fn is_within(demand: &[Amount], capacity: &[Amount]) -> bool {
    demand.iter().zip(capacity).all(|(amount, all)| amount <= all)
}
