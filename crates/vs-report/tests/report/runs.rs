//! The report of what really happened.

use std::time::Duration;

use serde_json::json;
use vs_core::{Amount, JobId};
use vs_report::{Attempt, Outcome, Report};

use crate::support::{END, TROUBLE, assert_image_says, batch, data, each};

fn attempt(job: u32, start_ms: u64, end_ms: u64, outcome: Outcome) -> Attempt {
    Attempt::new(
        JobId(job),
        Duration::from_millis(start_ms),
        Duration::from_millis(end_ms),
        outcome,
    )
}

#[test]
fn every_job_is_accounted_for() {
    let jobs = "id,duration,cpu,after\nflaky,1h,1,\nbroken,1h,1,\nnext,1h,1,broken\nslow,1h,1,\nlast,1h,1,slow\n";
    let batch = batch(jobs, "cpu=4");
    let attempts = [
        attempt(0, 300, 750, Outcome::Done),
        attempt(1, 0, 500, Outcome::Failed).note("exit status 3"),
        attempt(0, 0, 250, Outcome::Failed),
        attempt(3, 0, 1500, Outcome::Stopped),
    ];
    let report = Report::of_run(&batch, &attempts, &[JobId(2)]);
    let data = data(&report);
    assert_eq!(
        data["headline"],
        "The run took 1.5s. Of 5 jobs: 1 done, 1 failed, 1 stopped, 1 skipped, 1 not started."
    );
    assert!(data["bound"].is_null() && data["reason"].is_null());
    assert_eq!(each(&data["bands"][0]["bars"], END), json!([0.25, 0.75]));
    assert_eq!(each(&data["bands"][0]["bars"], TROUBLE), json!(["retried", ""]));
    assert_eq!(
        each(&data["violations"], "text"),
        json!([
            "`broken` failed after 0.5s: exit status 3",
            "`slow` was stopped after 1.5s",
            "`flaky` failed after 0.25s and was started again",
        ])
    );
    assert_image_says(&report, &["1 retried", "1 failed", "1 skipped", "1 not started"]);
}

#[test]
fn the_load_is_what_was_booked_and_may_pass_the_pool() {
    let batch = batch("id,duration,cpu\na,1h,1\nb,1h,1\n", "cpu=4");
    let attempts = [
        attempt(0, 0, 2000, Outcome::Done),
        attempt(1, 500, 1500, Outcome::Done).holding(vec![Amount(4)]),
    ];
    let report = Report::of_run(&batch, &attempts, &[]);
    let data = data(&report);
    assert_eq!(data["headline"], "The run took 2s. All 2 jobs are done.");
    assert_eq!(data["resources"][0]["load"], json!([2500, 12500, 2500, 0]));
    assert_eq!(data["resources"][0]["usage"], "75.0% booked of 4");
    assert_eq!(data["findings"][1], "More of `cpu` was booked than the pool had, for 1s in all.");
    assert_eq!(report.load_lines(4), "  cpu  ▂██▂\n");
}

#[test]
fn deadlines_are_compared_with_measured_times() {
    let batch = batch("id,duration,cpu,deadline\na,0.5s,1,1.5s\n", "cpu=1");
    let data = data(&Report::of_run(&batch, &[attempt(0, 0, 1750, Outcome::Done)], &[]));
    assert_eq!(data["deadlines"][0]["slack"], "0.25s late");
}

#[test]
fn a_run_in_which_nothing_started_can_be_drawn() {
    let batch = batch("id,duration,cpu\na,1h,1\n", "cpu=1");
    let report = Report::of_run(&batch, &[], &[]);
    assert_image_says(&report, &["The run took 0s. Of 1 job: 1 not started.", "0.0% booked of 1"]);
}
