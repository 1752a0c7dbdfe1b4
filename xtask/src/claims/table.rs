//! The table of claims, and the statistics that go into it.

/// Allows for the rounding of sums of floats.
const TOLERANCE: f64 = 1e-9;

#[derive(Default)]
pub(super) struct Claims {
    pub failed: usize,
}

impl Claims {
    pub(super) fn at_most(&mut self, claim: &str, setting: &str, measured: f64, bound: f64) {
        let holds = measured <= bound + TOLERANCE;
        self.failed += usize::from(!holds);
        let verdict = if holds { "yes" } else { "NO" };
        println!("| {claim} | {setting} | {measured:.4} | {bound:.4} | {verdict} |");
    }
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(super) fn highest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NEG_INFINITY, f64::max)
}
