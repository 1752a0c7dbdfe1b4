//! The rules that the engine tries. No single one wins on every input.

use vs_pick::Weights;

use super::queue::Queue;
use super::sparse::Sparse;
use super::sweep::{Draft, Stuck, sweep};
use super::windowed::{ByPrice, ByRank, Windowed};
use super::workload::Workload;

/// Past this many jobs, ends that lie close together are handled as one moment.
const PATIENT_FROM_JOBS: usize = 50_000;
/// Such a wait is at most `duration / 2^11`, so it idles the pool for about 0.02% of the time.
const PATIENCE: u32 = 11;
/// A shift that leaves nothing of any duration.
const NO_PATIENCE: u32 = 63;

/// A way to choose the next job.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rule {
    /// Strictly by rank.
    Queue,
    /// The lowest rank that fits, among `window` distinct demands.
    Backfill { window: usize },
    /// The best score that fits, among about `window` distinct demands.
    Priced { window: usize, weights: Weights },
    /// As `Priced`, around room that is reserved for each job `above` a size once it is ready.
    Reserving { window: usize, above: f32 },
    /// The best that fits among `depth` jobs for each resource that has gained room.
    Sparse { depth: usize, margin: f64 },
}

impl Rule {
    pub(super) fn run(self, workload: &Workload<'_>) -> Result<Draft, Stuck> {
        let patience =
            if workload.instance.job_count() > PATIENT_FROM_JOBS { PATIENCE } else { NO_PATIENCE };
        match self {
            Self::Queue => sweep(workload, Queue::new(workload), NO_PATIENCE, None),
            Self::Backfill { window } => {
                sweep(workload, Windowed::new(workload, window, ByRank), NO_PATIENCE, None)
            }
            Self::Priced { window, weights } => sweep(
                workload,
                Windowed::new(workload, window, ByPrice::new(workload, weights)),
                patience,
                None,
            ),
            Self::Reserving { window, above } => {
                let prices = ByPrice::new(workload, Weights::CLOSEST_FIT);
                sweep(workload, Windowed::new(workload, window, prices), patience, Some(above))
            }
            Self::Sparse { depth, margin } => {
                sweep(workload, Sparse::new(workload, depth, margin), patience, None)
            }
        }
    }
}
