//! How small is small: the jobs that overflow as demands rise past the paper's limits.

use vs_online::{Deterministic, Options, Randomized};

use super::sample::{Sample, horizon, lifted, volume};
use super::table::mean;

const SEEDS: u64 = 5;

pub(super) fn show() -> anyhow::Result<()> {
    println!("\n| largest share (d = 4, T = 16) | offline, ε = 1/5 | randomized | deterministic |");
    println!("| --- | --- | --- | --- |");
    for share in [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6] {
        let mut overflows = [(); 3].map(|()| Vec::new());
        for seed in 0..SEEDS {
            let sample = Sample::new(4, 16, share, 30.0, seed)?;
            let options = vs_offline::Options::default().seed(seed);
            let offline = vs_offline::schedule(&sample.instance, &options)?.overflowed().len();
            overflows[0].push(offline as f64 / sample.instance.job_count() as f64);
            let horizon = horizon(volume(sample.rounded().map(lifted)));
            let (options, pool) =
                (Options::default().seed(seed).horizon(horizon), &sample.capacity);
            overflows[1].push(sample.run(&mut Randomized::new(pool, &options))?.overflow);
            overflows[2].push(sample.run(&mut Deterministic::new(pool, &options))?.overflow);
        }
        let cells = overflows.map(|parts| format!("{:.3}%", 100.0 * mean(&parts)));
        println!("| {:.1}% | {} |", 100.0 * share, cells.join(" | "));
    }
    Ok(())
}
