//! Describes jobs in code, plans them, and reads the plan with its proof.

use vsched::{Amount, Instance, Job, Options, Resource, Time};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Ticks and units are yours to choose: here minutes, cores and GiB.
    let pool = [Resource::new("cpu", Amount(16)), Resource::new("mem", Amount(64))];
    let mut builder = Instance::builder(pool);
    let index = builder.add(Job::new(Time(10), &[Amount(2), Amount(8)]));
    let align = builder.add(Job::new(Time(30), &[Amount(8), Amount(24)]).count(4));
    builder.add(Job::new(Time(5), &[Amount(4), Amount(4)]).deadline(Time(20)));
    builder.precede(index, align);
    let instance = builder.build()?;

    let solution = vsched::solve(&instance, &Options::default())?;
    for (job, group) in instance.jobs() {
        let start = solution.schedule().start(job);
        println!("job {job} runs from {start} to {}", start + instance.duration(group));
    }
    // No plan can end before the bound, so this one is the best.
    assert_eq!((solution.makespan(), solution.lower_bound().value()), (Time(70), Time(70)));
    Ok(())
}
