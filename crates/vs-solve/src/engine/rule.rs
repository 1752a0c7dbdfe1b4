//! The rules that the engine tries. No single one wins on every input.

use super::prices::Prices;
use super::queue::Queue;
use super::sparse::Sparse;
use super::sweep::{Draft, Stuck, sweep};
use super::window::{ByRank, Window};
use super::workload::Workload;

/// Past this many jobs, ends that lie close together are handled as one moment.
const PATIENT_FROM_JOBS: usize = 50_000;
/// Such a wait is at most `duration / 2^11`, so it idles the pool for about 0.02% of the time.
const PATIENCE: u32 = 11;
/// A shift that leaves nothing of any duration.
const NO_PATIENCE: u32 = 63;

/// The terms of a job's score. Amounts are in typical jobs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Weights {
    /// A hole larger than this is priced as one of this size, so that its shape decides.
    pub reach: f32,
    /// Added to every gap.
    pub fill: f32,
    /// Earned for the sum of a job's demands, and for the sum of their squares.
    pub bulk: f32,
    pub square: f32,
    /// How fast a resource loses its say as it gains slack.
    pub tolerance: f32,
    /// Earned for each turnover of the window that a job waits through.
    pub aging: f32,
    /// Earned for each doubling of a job's tail.
    pub length: f32,
    /// Earned as a job's tail, over the time that is left, rises above the floor.
    pub urgency: f32,
    pub urgency_floor: f32,
    /// The most that chance adds, and the seed of that chance.
    pub noise: f32,
    pub seed: u32,
}

impl Weights {
    /// Fits each hole as closely as it can. The best rule where demands vary freely.
    pub(super) const CLOSEST_FIT: Self = Self {
        reach: 1.0,
        fill: 0.0,
        bulk: 0.2,
        square: -0.2,
        tolerance: 9.0,
        aging: 0.03,
        length: 0.05,
        urgency: 20.0,
        urgency_floor: 0.6,
        noise: 0.0,
        seed: 0,
    };

    /// Runs wide jobs back to back while narrow ones remain to go beside them, as cluster logs need.
    pub(super) const LARGEST_FIRST: Self = Self {
        reach: f32::MAX,
        bulk: 0.0,
        square: 10.0,
        tolerance: 1.0,
        aging: 0.0,
        length: 0.0,
        urgency: 10_000.0,
        urgency_floor: 0.8,
        ..Self::CLOSEST_FIT
    };

    /// Leans toward long jobs, for batches where they are a large part of the makespan.
    pub(super) const LONG_JOBS_EARLY: Self = Self {
        reach: 0.5,
        fill: 0.15,
        bulk: 0.0,
        tolerance: 0.6,
        aging: 0.07,
        length: 0.15,
        urgency: 7.0,
        urgency_floor: 0.4,
        ..Self::CLOSEST_FIT
    };

    /// Each of the main terms times a factor from `draw`, and a little chance in every score.
    pub(super) fn varied(self, seed: u32, mut draw: impl FnMut() -> f32) -> Self {
        Self {
            reach: (self.reach * draw()).min(f32::MAX),
            square: self.square * draw(),
            tolerance: self.tolerance * draw(),
            aging: self.aging * draw(),
            length: self.length * draw(),
            urgency: self.urgency * draw(),
            noise: 0.02 * draw(),
            seed,
            ..self
        }
    }
}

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
                sweep(workload, Window::new(workload, window, ByRank), NO_PATIENCE, None)
            }
            Self::Priced { window, weights } => sweep(
                workload,
                Window::new(workload, window, Prices::new(workload, weights)),
                patience,
                None,
            ),
            Self::Reserving { window, above } => {
                let prices = Prices::new(workload, Weights::CLOSEST_FIT);
                sweep(workload, Window::new(workload, window, prices), patience, Some(above))
            }
            Self::Sparse { depth, margin } => {
                sweep(workload, Sparse::new(workload, depth, margin), patience, None)
            }
        }
    }
}
