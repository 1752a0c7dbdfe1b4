//! The default engine: a few sweeps under different rules, of which the shortest plan is kept.
//!
//! A *sweep* moves a clock from one job's end to the next. At each such *moment* a *picker* fills
//! the free room, one job at a time, from a *window* of a few dozen to a few thousand waiting jobs.
//! A job costs `O(resources · window + log running)`, however many wait.
//!
//! # The score
//!
//! The usual picker takes the job with the highest score among those that fit. With `x[r]` its
//! demand on resource `r` in units of a typical job, and its *tail* the least time from its start
//! to the end of the plan,
//!
//! ```text
//! score = Σ say[r] · x[r] · (gap[r] + fill + bulk + square · x[r])
//!       + length · log₂ tail
//!       + urgency · max(0, tail / time left − urgency_floor)
//!       + aging · turnovers of the window that it has waited
//! ```
//!
//! `gap[r]` is the room that ought to be filled for `r` to keep pace with the scarcest resource.
//! `say[r]` is 1 for that one, and less the more slack `r` has. The other names are the weights of
//! a *rule*. `vs-pick` computes all this.
//!
//! # An example
//!
//! The pool is 10 `cpu` and 10 `mem`. Three jobs take (6, 2) for 4 ticks, and two take (2, 7) for 6.
//! There is 96 of work on `cpu` and 108 on `mem`, so both should be nearly full. At time 0 one of
//! the longer jobs starts, and leaves the gaps (8, 3), less a little that `cpu` can spare. Only a
//! job of (6, 2) fits, and it also has the shape of the hole. At 4 it ends, and the next takes its
//! place; at 6 the second long job follows the first; at 8 the last short one starts. The plan
//! ends at 12, which is optimal, since no two of the long jobs fit together.
//!
//! # The files
//!
//! Each uses only those above it. The numbers that tune them are in `tuning.rs`.
//!
//! | files | hold |
//! | --- | --- |
//! | `item`, `tails`, `links`, `shape`, `workload` | the jobs, measured and ranked |
//! | `picker` | what a sweep asks of a picker |
//! | `queue`, `windowed`, `sparse` | the pickers: strictly in order, from a window, by resource |
//! | `waits`, `events`, `calendar`, `stairs` | what a job waits for, and the room that lies ahead |
//! | `attempt`, `sweep` | the clock, and the plan that it leaves |
//! | `rule`, `smoothing`, `layers`, `round` | which pickers run, and large jobs before small ones |
//! | `slices`, `stages`, `series` | a large batch as parts that run one after another |
//! | `portfolio`, `baselines` | the rounds of `auto`; `lpt` and `fifo` |

mod attempt;
mod baselines;
mod calendar;
mod events;
mod item;
mod layers;
mod links;
mod picker;
mod portfolio;
mod queue;
mod round;
mod rule;
mod series;
mod shape;
mod slices;
mod smoothing;
mod sparse;
mod stages;
mod stairs;
mod sweep;
mod tails;
mod waits;
mod windowed;
mod workload;

pub(crate) use baselines::{first_come_first_served, longest_first, longest_first_if_promising};
pub(crate) use portfolio::Portfolio;
pub(crate) use shape::size;
pub(crate) use sweep::Halt;
pub(crate) use tails::{DUE_JOBS_FIRST, expected_end};
