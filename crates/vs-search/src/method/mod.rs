//! The ways to improve a plan or its bound. `choice` says which of them suit a model.

mod anneal;
mod bins;
pub(crate) mod choice;
mod climb;
pub(crate) mod context;
mod evolution;
mod exchange;
pub(crate) mod exhaustive;
mod overload;
mod prover;
