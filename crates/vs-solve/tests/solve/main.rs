//! Plans of every algorithm, through the verifier.

mod hard_kinds;
mod properties;
