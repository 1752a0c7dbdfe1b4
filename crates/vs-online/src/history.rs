//! The jobs that a scheduler has placed, with the start that each was given.

use std::ops::Range;

use vs_core::{Amount, Time};
use vs_profile::Profile;

use crate::RestoreError;
use crate::arrival::{Arrival, Timing};

/// Jobs with their starts, in the order in which they were placed. That is all that a scheduler
/// needs in order to [carry on](crate::Scheduler::restore).
#[derive(Clone, Debug, Default)]
pub struct History {
    answers: Vec<Answer>,
    /// One demand after another.
    demands: Vec<Amount>,
}

#[derive(Clone, Debug)]
struct Answer {
    start: Time,
    duration: Time,
    resources: usize,
    /// Boxed, so that plain jobs take little memory.
    extras: Option<Box<Extras>>,
}

#[derive(Clone, Debug)]
struct Extras {
    timing: Timing,
    distribution: Vec<(Time, f64)>,
}

impl History {
    /// Adds that `job` was given `start`.
    pub fn push(&mut self, job: Arrival<'_>, start: Time) {
        let Arrival { duration, demand, timing, distribution } = job;
        let has_extras = timing != Timing::default() || !distribution.is_empty();
        let extras =
            has_extras.then(|| Box::new(Extras { timing, distribution: distribution.to_vec() }));
        self.answers.push(Answer { start, duration, resources: demand.len(), extras });
        self.demands.extend_from_slice(demand);
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = (Arrival<'_>, Time)> {
        let mut demands = self.demands.as_slice();
        self.answers.iter().map(move |answer| {
            let demand;
            (demand, demands) = demands.split_at(answer.resources);
            let mut job = Arrival::new(answer.duration, demand);
            if let Some(extras) = &answer.extras {
                (job.timing, job.distribution) = (extras.timing, &extras.distribution);
            }
            (job, answer.start)
        })
    }
}

/// What an answer of a history holds.
#[derive(Clone)]
pub(crate) struct Booking<'a> {
    /// Its place in the history.
    pub answer: usize,
    pub span: Range<Time>,
    pub demand: &'a [Amount],
}

/// Adds `bookings` to `profile` in one sweep, and names the first that runs during an overload.
pub(crate) fn book_all<'a, I: Iterator<Item = Booking<'a>>>(
    profile: &mut Profile,
    bookings: impl Fn() -> I,
) -> Result<(), RestoreError> {
    profile.add_all(bookings().map(|it| (it.span, it.demand)));
    let nothing = vec![Amount::ZERO; profile.capacity().len()];
    if profile.fits(Time::ZERO..Time(u64::MAX), &nothing) {
        return Ok(());
    }
    let overloaded = bookings().find(|it| !profile.fits(it.span.clone(), &nothing));
    Err(RestoreError::impossible_start(overloaded.map_or(0, |it| it.answer)))
}
