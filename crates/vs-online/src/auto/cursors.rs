//! Earliest fit at a cost that does not grow with the plan.
//!
//! Room only shrinks, so where a job found none, a similar one is unlikely to. Each job belongs to
//! a *fine* kind, which knows its shape, and to a *coarse* one. Each kind has a cursor.
//!
//! A search first looks at a short window from the fine cursor on, where old gaps may still suit
//! that shape. Then it goes on from the coarse cursor, which trails a little behind where such jobs
//! have lately started. A start within the window moves no cursor, and in a small plan the window
//! covers everything, so small plans are exact earliest fit.
//!
//! Searches begin at landmarks, at releases, or a few durations after either. So if durations
//! and releases are whole multiples of some unit, all starts are too.

use std::ops::Range;

use rustc_hash::FxHashMap;
use vs_core::{Amount, Time};
use vs_profile::Profile;

use super::landmarks::Landmarks;
use crate::Arrival;
use crate::arrival::largest;

/// A window has this many strides for each whole resource that the job takes, since large jobs
/// leave large gaps. A stride is the job's duration or some landmarks, whichever goes further.
const STRIDES_PER_SHARE: f64 = 320.0;
const FEWEST_STRIDES: usize = 6;
const MOST_STRIDES: usize = 64;
const LANDMARKS_PER_STRIDE: usize = 2;
/// A coarse cursor stays this many windows behind the start found, for others to try.
const TRAILING_WINDOWS: usize = 2;
/// A fine kind that finds nothing moves this part of the way to the start that was found, so that
/// a rare kind soon reaches the time where gaps begin to suit it.
const CATCH_UP: u64 = 8;
/// At most this many fine kinds get a cursor, which bounds memory when every demand differs.
const MOST_FINE_KINDS: usize = 1 << 16;

/// What the cursors need to know of a job.
#[derive(Clone, Copy)]
pub(super) struct JobShape {
    fine: u64,
    coarse: u64,
    ready: Time,
    duration: Time,
    strides: usize,
}

impl JobShape {
    /// Both kinds know the job's length, size and release to within a factor of two or so. The coarse
    /// one adds its dominant resource, and the fine one each share in halves of the largest.
    pub(super) fn of(job: Arrival<'_>, shares: &[f64]) -> Self {
        let mix = |kind: u64, part: u64| {
            (kind.rotate_left(23) ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        // The exponent of a float with the first bits of its mantissa is a rounded logarithm.
        let level = |value: f64, extra_bits: u32| value.to_bits() >> (52 - extra_bits);
        let (size, ready, duration) = (largest(shares), job.timing.ready(), job.duration);
        let base = [level(duration.0 as f64, 0), level(size, 1), level(ready.0 as f64, 0)];
        let base = base.into_iter().fold(0, mix);
        let dominant = shares.iter().position(|&share| share == size).unwrap_or(0);
        let halves = |&share: &f64| {
            [share > 0.0, 2.0 * share >= size, share == size].map(u64::from).iter().sum()
        };
        Self {
            fine: shares.iter().map(halves).fold(base, mix),
            coarse: mix(base, dominant as u64),
            ready,
            duration,
            strides: ((STRIDES_PER_SHARE * size) as usize).clamp(FEWEST_STRIDES, MOST_STRIDES),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Cursors {
    fine: FxHashMap<u64, Time>,
    coarse: FxHashMap<u64, Time>,
}

/// Where a job's search looks.
pub(super) struct Route {
    kind: JobShape,
    fine_cursor: Time,
    window: Range<Time>,
    /// Where it goes on if the window has no room.
    onwards: Time,
}

impl Route {
    /// The first start on the route, and before `limit`, from which `need` is free for long enough.
    pub(super) fn search(&self, profile: &Profile, need: &[Amount], limit: Time) -> Option<Time> {
        let search = |starts: Range<Time>| {
            profile.first_fit_within(starts.start..starts.end.min(limit), self.kind.duration, need)
        };
        if self.onwards == self.window.end {
            return search(self.window.start..limit);
        }
        search(self.window.clone()).or_else(|| search(self.onwards..limit))
    }
}

impl Cursors {
    pub(super) fn route(&self, kind: JobShape, landmarks: &Landmarks) -> Route {
        let fine_cursor = self.fine.get(&kind.fine).copied().unwrap_or_default();
        let (landmark, end) =
            landmarks.span_from(fine_cursor.max(kind.ready), kind.strides * LANDMARKS_PER_STRIDE);
        let start = landmark.max(kind.ready);
        let by_duration =
            start.0.saturating_add(kind.duration.0.saturating_mul(kind.strides as u64));
        let end = end.unwrap_or(Time(u64::MAX)).max(Time(by_duration));
        let onwards = end.max(self.coarse.get(&kind.coarse).copied().unwrap_or_default());
        Route { kind, fine_cursor, window: start..end, onwards }
    }

    /// Notes that the search along `route` found no room before `reached`.
    pub(super) fn advance(&mut self, route: &Route, reached: Time, landmarks: &Landmarks) {
        let Route { kind, fine_cursor, .. } = *route;
        if reached < route.window.end {
            return;
        }
        if self.fine.len() < MOST_FINE_KINDS || self.fine.contains_key(&kind.fine) {
            self.fine.insert(kind.fine, fine_cursor + Time((reached - fine_cursor).0 / CATCH_UP));
        }
        let strides = kind.strides * TRAILING_WINDOWS;
        let by_duration =
            reached.saturating_sub(Time(kind.duration.0.saturating_mul(strides as u64)));
        if by_duration > route.onwards {
            let by_steps = landmarks.back_from(reached, strides * LANDMARKS_PER_STRIDE);
            if by_steps > route.onwards {
                let cursor = if by_steps <= by_duration {
                    by_steps
                } else {
                    landmarks.back_from(by_duration, 0)
                };
                self.coarse.insert(kind.coarse, cursor);
            }
        }
    }
}
