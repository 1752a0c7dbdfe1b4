//! When jobs are due, their slack, and which are late.

use serde_json::json;
use vs_core::LowerBound;
use vs_report::Report;

use crate::support::{NOTES, TROUBLE, assert_image_says, check, data, each};

const JOBS: &str = "id,duration,cpu,count,deadline
loose,10m,1,1,2h
tight,10m,1,2,25m
free,1h,1,1,
";

#[test]
fn slack_is_listed_from_the_least() {
    let check = check(JOBS, "id,start\nloose,0\ntight#1,0\ntight#2,600\nfree,0\n", "cpu=4");
    let report = Report::of_check(&check, LowerBound::default());
    let data = data(&report);
    assert_eq!(
        data["findings"],
        json!(["Every deadline is met (3 jobs). The closest is `tight`, with 5m to spare."])
    );
    assert_eq!(each(&data["deadlines"], "slack"), json!(["5m to spare", "1h 50m to spare"]));
    assert_eq!(data["bands"][1]["bars"][0][NOTES], json!(["due by 25m: 15m to spare"]));
    assert_image_says(&report, &["due by 25m", "due by 2h", "deadline"]);
}

#[test]
fn only_a_job_that_ends_after_its_deadline_is_late() {
    let check = check(JOBS, "id,start\nloose,0\ntight#1,900\ntight#2,901\nfree,0\n", "cpu=4");
    let report = Report::of_check(&check, LowerBound::default());
    let data = data(&report);
    assert_eq!(
        data["findings"],
        json!(["Of 3 jobs with a deadline, 1 is late. The worst is `tight`, 1s late."])
    );
    assert_eq!(each(&data["bands"][2]["bars"], TROUBLE), json!(["", "late"]));
    assert_eq!(data["bands"][2]["deadlines"], json!([[1500.0, true]]));
    assert_eq!(data["violations"][0]["at"], json!([1500.0, 1501.0]));
    assert_image_says(&report, &["1 late"]);
}

#[test]
fn a_job_that_the_plan_leaves_out_does_not_meet_its_deadline() {
    let check = check(JOBS, "id,start\nloose,0\ntight#1,0\nfree,0\n", "cpu=4");
    let data = data(&Report::of_check(&check, LowerBound::default()));
    assert_eq!(data["findings"], json!(["Of 3 jobs with a deadline, 1 is not done."]));
    assert_eq!(data["deadlines"][0]["slack"], "not done");
}
