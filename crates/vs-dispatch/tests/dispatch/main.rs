//! The dispatcher, driven from outside.

mod events;
