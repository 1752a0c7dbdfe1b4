//! Deadlines, from the column to the message.

use crate::Folder;

#[track_caller]
fn check_refused(jobs: &str, options: &str, expected: &[&str]) {
    let folder = Folder::with(jobs).and("closes.csv", "time,cpu\n12,0\n");
    let outcome = folder.run(&format!("solve jobs.csv --capacity cpu=4 {options}"));
    assert_eq!((outcome.status, outcome.out.as_str()), (2, ""), "{}", outcome.err);
    for words in expected {
        assert!(outcome.err.contains(words), "no {words:?} in {}", outcome.err);
    }
}

const SHORT_JOB_DUE: &str = "id,duration,cpu,deadline\nlong,10,4,\nshort,2,4,3\n";

#[test]
fn a_job_that_is_due_goes_first() {
    let folder = Folder::with(SHORT_JOB_DUE).and("late.csv", "id,start\nlong,0\nshort,10\n");
    assert_eq!(folder.solve("--capacity cpu=4")["makespan"], 12);
    assert_eq!(folder.read("plan.csv"), "id,start,end\nlong,2,12\nshort,0,2\n");
    let verdict = folder.run("verify jobs.csv late.csv --capacity cpu=4");
    assert_eq!(verdict.status, 1);
    assert!((verdict.out + &verdict.err).contains("after its deadline"));
}

#[test]
fn deadlines_that_cannot_be_met_name_the_jobs_and_the_reason() {
    let chain = "id,duration,cpu,after,deadline\na,5,1,,\nb,5,1,a,9\n";
    check_refused(chain, "", &["no plan exists", "`b` is due by 9", "before 10", "`a` -> `b`"]);
    let crowd = "id,duration,cpu,deadline\na,5,4,8\nb,5,4,8\nc,1,1,\n";
    check_refused(crowd, "", &["no plan exists", "jobs `a`, `b` must", "`cpu` busy until 10"]);
    let dated = "id,duration,cpu,deadline\na,2h,1,2026-03-02T09:00\n";
    check_refused(dated, "--start 2026-03-02T08:00", &["due by 2026-03-02T09:00"]);
}

#[test]
fn a_plan_that_may_exist_is_not_denied() {
    let expected = ["one may exist", "`short` is due by 3 and ends at 12", "--time-limit"];
    check_refused(SHORT_JOB_DUE, "--algorithm fifo", &expected);
    let closing = "id,duration,cpu\na,2,1\nb,8,4\nc,4,1\n";
    let expected = ["one may exist", "`c` finds no room", "--time-limit"];
    check_refused(closing, "--capacity-changes closes.csv --algorithm fifo", &expected);
}

#[test]
fn the_papers_algorithms_refuse_deadlines_by_name() {
    for algorithm in ["offline", "shelf"] {
        check_refused(SHORT_JOB_DUE, &format!("--algorithm {algorithm}"), &["`deadline`"]);
    }
}
