//! The weights of the terms in a score. The first page of the crate has the formula.

/// The most that chance adds to a score under varied weights: enough to break near ties.
const NOISE: f32 = 0.02;

/// The terms of a job's score. Amounts are in typical jobs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weights {
    /// A hole larger than this is priced as one of this size, so that its shape decides.
    pub reach: f32,
    /// Added to every gap.
    pub fill: f32,
    /// Earned for the sum of a job's demands.
    pub bulk: f32,
    /// Earned for the sum of their squares. Below zero, it favours even demands that fill the gaps.
    pub square: f32,
    /// How fast a resource loses its say as it gains slack.
    pub tolerance: f32,
    /// Earned for each turnover of the window that a job waits through.
    pub aging: f32,
    /// Earned for each doubling of a job's tail.
    pub length: f32,
    /// Earned as a job's tail, over the time that is left, rises above the floor.
    pub urgency: f32,
    /// The share of the time that is left up to which a tail earns nothing.
    pub urgency_floor: f32,
    /// The most that chance adds.
    pub noise: f32,
    /// The seed of that chance.
    pub seed: u32,
}

impl Weights {
    /// Fits each hole as closely as it can. The best rule where demands vary freely.
    pub const CLOSEST_FIT: Self = Self {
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
    pub const LARGEST_FIRST: Self = Self {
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
    pub const LONG_JOBS_EARLY: Self = Self {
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
    #[must_use]
    pub fn varied(self, seed: u32, mut draw: impl FnMut() -> f32) -> Self {
        Self {
            reach: (self.reach * draw()).min(f32::MAX),
            square: self.square * draw(),
            tolerance: self.tolerance * draw(),
            aging: self.aging * draw(),
            length: self.length * draw(),
            urgency: self.urgency * draw(),
            noise: NOISE * draw(),
            seed,
            ..self
        }
    }
}
