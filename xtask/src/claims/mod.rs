//! Each lemma and theorem of the paper, beside what the code does within the paper's terms.

mod offline;
mod online;
mod sample;
mod threshold;

use anyhow::ensure;

/// Allows for the rounding of sums of floats.
const TOLERANCE: f64 = 1e-9;

#[derive(Default)]
struct Claims {
    failed: usize,
}

impl Claims {
    fn at_most(&mut self, claim: &str, setting: &str, measured: f64, bound: f64) {
        let holds = measured <= bound + TOLERANCE;
        self.failed += usize::from(!holds);
        let verdict = if holds { "yes" } else { "NO" };
        println!("| {claim} | {setting} | {measured:.4} | {bound:.4} | {verdict} |");
    }
}

pub(crate) fn run() -> anyhow::Result<()> {
    println!("| claim | setting | measured | at most | holds |\n| --- | --- | --- | --- | --- |");
    let mut claims = Claims::default();
    offline::check(&mut claims)?;
    online::check_randomized(&mut claims)?;
    online::check_deterministic(&mut claims)?;
    threshold::show()?;
    ensure!(claims.failed == 0, "{} claims do not hold", claims.failed);
    Ok(())
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn highest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NEG_INFINITY, f64::max)
}
