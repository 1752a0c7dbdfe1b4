//! Runs the paper's offline algorithm on small and on large demands, and reads what overflowed.

use vsched::{Amount, Instance, Job, Resource, Time, offline};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for demand in [4, 1000] {
        let pool = ["cpu", "mem"].map(|name| Resource::new(name, Amount(10_000)));
        let mut builder = Instance::builder(pool);
        builder.add(Job::new(Time(60), &[Amount(demand), Amount(1)]).count(400_000 / demand));
        let instance = builder.build()?;

        let outcome = offline::schedule(&instance, &offline::Options::default().seed(1))?;
        println!(
            "with demands of {demand}, {} of {} jobs overflow; the strip ends at {}, the plan at {}",
            outcome.overflowed().len(),
            instance.job_count(),
            outcome.strip_end(),
            outcome.makespan()
        );
        // A job that did not fit where it was drawn goes on a shelf after the strip.
        for &job in outcome.overflowed() {
            assert!(outcome.schedule().start(job) >= outcome.strip_end());
        }
        assert_eq!(outcome.theorem_applies(), outcome.overflowed().is_empty());
    }
    Ok(())
}
