//! Puts errors, bounds and violations into the file's own ids and units.

mod bound;
mod instance;
mod no_plan;
mod violation;
