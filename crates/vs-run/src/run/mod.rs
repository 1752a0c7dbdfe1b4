//! Carries a batch out. This is the inside of `vsched run`, and not part of the stable interface.
//!
//! [`Run::read`] checks all input. [`Run::execute`] then joins three things: `vs-dispatch`, which says
//! what starts; `vs-exec`, which runs it; and the folder of the run, which remembers it.
//!
//! | step | modules |
//! | --- | --- |
//! | what to run, and where | `input`, `commands`, `template`, `shell`; `site`, `pool` |
//! | what is left to do, and how long it will take | `resume`, `agenda` |
//! | running it | `runner`, `floor`, `launch`, `devices`, `memory` |
//! | remembering it | `recorder`, `folder`, `journal`, `history`, `stored` |
//! | telling of it | `observer`, `outcome`, `summary`, `tables`, `preview` |

mod agenda;
mod commands;
mod devices;
mod error;
mod floor;
mod folder;
mod history;
mod input;
mod journal;
mod launch;
mod memory;
mod observer;
mod options;
mod outcome;
mod pool;
mod preview;
mod recorder;
mod resume;
mod runner;
mod shell;
mod site;
mod stored;
mod summary;
mod tables;
mod template;

pub use error::RunError;
pub use input::Run;
pub use observer::{JobEnd, Observer, Progress, Request, RunningJob};
pub use options::{Launcher, RunOptions};
pub use outcome::{Counts, Outcome, Status, Tried};
pub use pool::serve_step;
pub use preview::Preview;
pub use stored::Verdict;
pub use summary::{Excess, MeanBooking, Summary};
