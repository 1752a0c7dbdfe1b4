//! The compiled part of the Python package. Every input passes through the command's own reader,
//! so both give the same plans and the same messages.

mod dispatch;
mod errors;
mod input;
mod online;
mod plan;
mod simulate;
mod threads;
mod units;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::dispatch::{Core, load};
    #[pymodule_export]
    use crate::input::verify;
    #[pymodule_export]
    use crate::online::Session;
    #[pymodule_export]
    use crate::plan::{Solved, solve};
    #[pymodule_export]
    use crate::simulate::simulate;
    #[pymodule_export]
    use crate::units::Units;
}
