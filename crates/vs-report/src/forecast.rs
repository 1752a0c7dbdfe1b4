//! When a batch may end, if its durations are only estimates.

/// The curve of a forecast has at most this many points, however many runs were simulated.
const POINTS: usize = 500;
/// The time axis reaches at most this many times the 90th percentile, so that one freak run
/// cannot squeeze the charts.
const LONGEST_TAIL: f64 = 1.25;

/// The ends of many simulated runs of one batch. All times are in the unit of the plan.
#[derive(Clone, Debug)]
pub struct Forecast {
    pub(crate) p10: f64,
    pub(crate) p50: f64,
    pub(crate) p90: f64,
    /// Ascending.
    ends: Vec<f64>,
}

impl Forecast {
    /// Takes the 10th, 50th and 90th percentile, and the end of each run in any order. The caller
    /// gives the percentiles so that the report has the same figures as the caller's own summary.
    pub fn new([p10, p50, p90]: [f64; 3], mut ends: Vec<f64>) -> Self {
        ends.sort_by(f64::total_cmp);
        Self { p10, p50, p90, ends }
    }

    pub(crate) fn runs(&self) -> usize {
        self.ends.len()
    }

    /// How far the time axis should reach.
    pub(crate) fn horizon(&self) -> f64 {
        self.ends.last().map_or(self.p90, |last| last.min(LONGEST_TAIL * self.p90))
    }

    /// Ascending times, each with the share of the runs that had ended by then.
    pub(crate) fn curve(&self) -> Vec<(f64, f64)> {
        let (runs, points) = (self.runs(), self.runs().min(POINTS));
        let point = |at: usize| {
            let ended = at * runs / points;
            (self.ends[ended - 1], ended as f64 / runs as f64)
        };
        std::iter::once((0.0, 0.0)).chain((1..=points).map(point)).collect()
    }
}
