//! Plans of every algorithm, through the verifier.

mod deadlines;
mod hard_kinds;
mod known_plans;
mod properties;
