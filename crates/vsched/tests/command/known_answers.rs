use crate::Folder;

#[track_caller]
fn check(rows: &str, capacity: &str, makespan: u64) {
    let summary =
        Folder::with(format!("duration,a,b\n{rows}")).solve(&format!("--capacity {capacity}"));
    assert_eq!(summary["makespan"], makespan);
}

#[test]
fn decimals_add_up_exactly() {
    check(&"1,0.1\n".repeat(10), "a=1", 1);
    check(&"1,0.1111111111111111\n".repeat(9), "a=1", 1);
    check("1,1\n1,1e-7\n", "a=1", 2);
}

#[test]
fn long_jobs_cost_nothing() {
    check(&"10000000000,1\n".repeat(2), "a=1", 20_000_000_000);
}

#[test]
fn a_job_of_zero_duration_occupies_nothing() {
    check("1,1\n0,5\n1,1\n", "a=1", 2);
}

#[test]
fn jobs_on_different_resources_overlap() {
    check(&("1,1,\n".repeat(1000) + &"10,,1\n".repeat(100)), "a=10,b=10", 100);
}

#[test]
fn three_fit_side_by_side() {
    check(&"7,3\n".repeat(1000), "a=10", 2338);
}

#[test]
fn no_jobs_make_an_empty_plan() {
    let folder = Folder::with("id,duration,a\n");
    assert_eq!(folder.solve("--capacity a=0")["makespan"], 0);
    assert_eq!(folder.read("plan.csv"), "id,start,end\n");
}

#[test]
fn constraints_are_honoured() {
    let jobs = "id,duration,a,after,release,fixed_start\nx,2,1,,1,\ny,4,1,x,,\nz,1,1,,,3\n";
    let folder = Folder::with(jobs).and("changes.csv", "time,a\n6,0\n8,1\n");
    folder.solve("--capacity a=1 --capacity-changes changes.csv");
    assert_eq!(folder.read("plan.csv"), "id,start,end\nx,1,3\ny,8,12\nz,3,4\n");
}

#[test]
fn the_bundled_example_has_a_summary_in_words() {
    let outcome = Folder::with(include_str!("../../../../fixtures/examples/pipeline.csv"))
        .run("solve - --capacity cpu=64,mem=256GiB");
    assert_eq!(outcome.out.lines().count(), 441);
    for words in [
        "440 jobs",
        "Makespan",
        "Lower bound",
        "`mem`",
        "Gap",
        "Utilisation  cpu",
        "Bottleneck   mem",
    ] {
        assert!(outcome.err.contains(words), "no {words:?} in {}", outcome.err);
    }
}
