//! What is left to do, given what earlier runs have stored, and how long it will take.

pub(crate) mod estimates;
pub(crate) mod piped;
pub(crate) mod resume;
pub(crate) mod sizes;
