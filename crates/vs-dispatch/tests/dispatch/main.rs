//! The dispatcher, driven from outside.

mod choices;
mod events;
mod instances;
mod promises;
