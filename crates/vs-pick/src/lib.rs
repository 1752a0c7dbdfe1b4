//! Picks the next job for the room that is free. The engine in `vs-solve` and the dispatcher in
//! `vs-dispatch` share this crate. **Nothing in it is part of vsched's stable API.**
//!
//! A pick looks at a *window* of a few hundred waiting jobs, however many wait, and takes the one
//! with the highest score among those that fit. A job's *tail* is its duration plus the longest
//! chain that follows it. With `x[r]` its demand on resource `r`, in units of a typical job,
//!
//! ```text
//! score = Σ say[r] · x[r] · (gap[r] + fill)                 fills the hole
//!       + Σ say[r] · (bulk · x[r] + square · x[r]²)         is large, or not too large
//!       + length · log₂ tail                                is long
//!       + urgency · max(0, tail / time left − urgency_floor)    would end last
//!       + aging · turnovers of the window waited            has been passed over
//! ```
//!
//! `gap[r]` is the free room that ought to be filled, and `say[r]` is 1 for the scarcest resource
//! and less for those with slack. Both follow from the work that is left. The other names are the
//! fields of `Weights`.
//!
//! For example, let two resources be equally scarce, with gaps of 1 and 0.2, and let `bulk` be 0.2
//! and `square` −0.2. A job of (0.8, 0.1) earns 0.82 + 0.05, and one of (0.2, 0.2) earns
//! 0.24 + 0.064. The first starts, since it has the shape of the hole.
//!
//! | file | holds |
//! | --- | --- |
//! | `weights` | the terms of the score, and the sets of them that have proved good |
//! | `prices` | `gap` and `say`, from the work that is left |
//! | `kinds` | sorts jobs by size and main resource, so that a window holds some of each |
//! | `window` | which waiting jobs are in view |
//! | `scan` | the scores of a whole window, in vector code |
//! | `rank_queue` | the order in which jobs come into view |
//! | `floats`, `prefetch` | quick conversions, and memory that is asked for ahead |
//!
//! Floats rank the jobs, and the caller checks in integers that a pick fits. Only additions,
//! products and quotients are used, which every processor rounds alike.

mod floats;
mod kinds;
mod prefetch;
mod prices;
mod rank_queue;
mod scan;
mod weights;
mod window;

#[doc(hidden)]
pub use {
    floats::{to_f32, to_f64},
    kinds::{Kinds, dipping_resources},
    prefetch::{prefetch, prefetch_all},
    prices::Prices,
    rank_queue::RankQueue,
    scan::{Query, Rating},
    weights::Weights,
    window::{Check, Items, Slot, Window},
};
