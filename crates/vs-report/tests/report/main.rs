//! What the page and the image hold. `browser/test_page.py` tests how the page behaves.

mod bands;
mod deadlines;
mod families;
mod forecasts;
mod large;
mod load;
mod runs;
mod support;
