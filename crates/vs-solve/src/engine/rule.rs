//! The ways to choose the next job in one sweep. No single one wins on every input.

use vs_pick::Weights;

use super::attempt::Attempt;
use super::queue::Queue;
use super::sparse::Sparse;
use super::sweep::{Halt, Manner, sweep};
use super::windowed::{ByPrice, ByRank, Windowed};
use super::workload::Workload;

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

/// What the sweeps of one round have in common.
#[derive(Clone, Copy)]
pub(super) struct Conditions<'a> {
    pub halt: Halt<'a>,
    /// Whether a rule that scores jobs may handle ends that lie close together as one moment.
    pub is_patient: bool,
}

impl Rule {
    /// `None` if the sweep was told to stop.
    pub(super) fn run(
        self,
        workload: &Workload<'_>,
        conditions: Conditions<'_>,
    ) -> Option<Attempt> {
        let Conditions { halt, is_patient } = conditions;
        let (prompt, scored) = (Manner::default(), Manner { is_patient, reserves_above: None });
        let priced = |window, weights, manner| {
            let picker = Windowed::new(workload, window, ByPrice::new(workload, weights));
            sweep(workload, picker, manner, halt)
        };
        match self {
            Self::Queue => sweep(workload, Queue::new(workload), prompt, halt),
            Self::Backfill { window } => {
                sweep(workload, Windowed::new(workload, window, ByRank), prompt, halt)
            }
            Self::Priced { window, weights } => priced(window, weights, scored),
            Self::Reserving { window, above } => priced(
                window,
                Weights::CLOSEST_FIT,
                Manner { reserves_above: Some(above), ..scored },
            ),
            Self::Sparse { depth, margin } => {
                sweep(workload, Sparse::new(workload, depth, margin), scored, halt)
            }
        }
    }
}
