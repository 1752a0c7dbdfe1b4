//! Checks a plan that another tool has made, and says how far from the best it can be.

use vsched::{Amount, Instance, InstanceError, Job, JobId, PlanRow, Resource, Schedule, Time};

fn main() -> Result<(), InstanceError> {
    let mut builder = Instance::builder([Resource::new("cpu", Amount(4))]);
    builder.add(Job::new(Time(10), &[Amount(3)]).count(2));
    builder.add(Job::new(Time(5), &[Amount(1)]).deadline(Time(12)));
    let instance = builder.build()?;

    // Rows may come in any order, and some may be missing or repeated.
    let rows = [(2, 8), (0, 0), (1, 9)];
    let rows = rows.map(|(job, start)| PlanRow::new(Some(JobId(job)), Time(start), None));
    let verdict = vsched::verify_rows(&instance, rows);
    for violation in verdict.violations() {
        println!("{violation}");
    }
    assert_eq!(verdict.violation_count(), 2);

    let mended = vsched::verify(&instance, &Schedule::new(vec![Time(0), Time(12), Time(0)]));
    assert!(mended.is_valid());
    let gap = vsched::lower_bound(&instance).gap(mended.makespan());
    println!("the mended plan is at most {:.0}% longer than the best", 100.0 * gap);
    Ok(())
}
