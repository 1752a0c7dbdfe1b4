//! A search that learns from its conflicts (lazy clause generation). It finds a plan that ends by a
//! *target*, or proves that there is none.
//!
//! Each job has a range of starts. The search *decides* to narrow one range, and *propagates*: it
//! narrows others as the precedences and the capacity demand, and notes the reason each time. When
//! a range becomes empty, the reasons lead back to a few facts that cannot all hold, a *nogood*.
//! That nogood then propagates too, so the search never fails in the same way again.
//!
//! For example, let jobs `a` and `b` take 3 ticks each and not fit together. Once `a` starts by 1,
//! it surely runs at time 2. If `b` cannot start before 0 it would run then too, so it must start
//! at 3 or later, for the reason `a ≤ 2`, `a ≥ 0` and `b ≥ 0`. The reason asks only `a ≤ 2` and not
//! `a ≤ 1`, so what is learned from it holds in more cases.
//!
//! The method is that of Schutt, Feydy, Stuckey and Wallace for the cumulative constraint. Facts are
//! made as needed and never listed, so the cost does not depend on how long jobs last.
//!
//! | file | holds |
//! | --- | --- |
//! | `fact` | a statement such as "job 3 starts at 7 or later" |
//! | `trail` | the facts that hold, in order, each with its reason |
//! | `timetable` | the room that jobs surely take, and the facts that follow from it |
//! | `nogoods` | what has been learned, and the facts that follow from it |
//! | `analysis` | from a conflict to a nogood |
//! | `branching` | which fact to decide next |
//! | `solver` | the loop that joins them |

mod analysis;
mod branching;
mod fact;
mod nogoods;
pub(crate) mod solver;
mod timetable;
mod trail;
