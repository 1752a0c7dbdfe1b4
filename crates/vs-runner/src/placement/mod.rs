//! Where jobs run: the pool, its devices and its real memory.

pub(crate) mod defaults;
pub(crate) mod devices;
pub(crate) mod memory;
pub(crate) mod pool;
pub(crate) mod running;
