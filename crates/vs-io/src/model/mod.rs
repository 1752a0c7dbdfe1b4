//! Jobs, pools and plans as they were read, with every number as typed.

pub(crate) mod demands;
pub(crate) mod draft;
pub(crate) mod jobs;
pub(crate) mod line_numbers;
pub(crate) mod plan;
pub(crate) mod record;
pub(crate) mod scales;
