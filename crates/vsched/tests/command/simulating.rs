//! `vsched simulate`.

use serde_json::Value;

use crate::Folder;

#[track_caller]
fn summary(folder: &Folder, options: &str) -> Value {
    let outcome = folder.run(&format!("simulate jobs.csv --json {options}"));
    assert_eq!(outcome.status, 0, "{}", outcome.err);
    serde_json::from_str(&outcome.out).unwrap()
}

/// Jobs whose estimates are off by up to three times, with the header `duration` where asked.
fn misjudged(columns: &str) -> String {
    let row = |job: u32| {
        let (estimate, after) = (10 + job * 37 % 90, job.checked_sub(7).filter(|_| job % 3 == 1));
        let after = after.map_or(String::new(), |earlier| format!("j{earlier}"));
        format!("j{job},{estimate},{},{},{after}\n", estimate * (1 + job % 6) / 2, 1 + job % 5)
    };
    format!("id,{columns},cpu,after\n") + &(0..60).map(row).collect::<String>()
}

#[test]
fn a_replay_is_valid_for_the_true_durations() {
    let folder =
        Folder::with(misjudged("duration,took")).and("true.csv", misjudged("guess,duration"));
    for policy in ["auto", "critical-path", "input-order"] {
        let options = format!("--capacity cpu=8 --actual took --policy {policy} -o replay.csv");
        let replayed = summary(&folder, &options);
        let verified = folder.run("verify true.csv replay.csv --capacity cpu=8 --json");
        assert_eq!(verified.status, 0, "{}{}", verified.out, verified.err);
        let verdict: Value = serde_json::from_str(&verified.out).unwrap();
        assert_eq!(replayed["makespan"], verdict["makespan"]);
        assert!(
            replayed["lower_bound"].as_u64().unwrap() <= replayed["makespan"].as_u64().unwrap()
        );
    }
}

#[test]
fn a_replay_chooses_by_the_estimates_and_waits_for_the_true_ends() {
    let folder = Folder::with("id,duration,took,cpu\nshort,1,50,1\nlong,9,2,1\n");
    let replay = |policy| {
        folder
            .run(&format!("simulate jobs.csv --capacity cpu=1 --actual took --policy {policy}"))
            .out
    };
    assert_eq!(replay("auto"), "id,start,end\nshort,2,52\nlong,0,2\n");
    assert_eq!(replay("input-order"), "id,start,end\nshort,0,50\nlong,50,52\n");
}

#[test]
fn the_forecast_of_one_job_has_the_percentiles_of_its_distribution() {
    // Even a job of one tick. The 90th percentile of a standard normal is 1.2816.
    let forecast = summary(&Folder::with("duration,cpu\n1,1\n"), "--capacity cpu=1 --runs 4000");
    for (key, normal) in [("p10", -1.2816), ("p50", 0.0), ("p90", 1.2816f64)] {
        let ratio = forecast[key].as_f64().unwrap() / (0.5 * normal).exp();
        assert!((0.95..1.05).contains(&ratio), "{key} is {}", forecast[key]);
    }
}

#[test]
fn one_seed_gives_one_forecast_on_any_number_of_threads() {
    let folder = Folder::with(misjudged("duration,took"));
    let forecast = |options| summary(&folder, &format!("--capacity cpu=8 --runs 30 {options}"));
    assert_eq!(forecast("--threads 1"), forecast("--threads 3"));
    assert_ne!(forecast("--seed 1")["p50"], forecast("--seed 2")["p50"]);
    let exact = forecast("--spread 0");
    assert_eq!(exact["p10"], exact["p90"]);
    assert_eq!(exact["p50"].as_f64(), exact["makespan"].as_f64());
}

#[test]
fn a_forecast_has_clock_times_and_a_report() {
    let folder = Folder::with("id,duration,cpu\na,1h,1\nb,30m,1\n");
    let options = "--capacity cpu=1 --start 2026-03-02T08:00 --spread 0 --report page.html";
    let words = folder.run(&format!("simulate jobs.csv {options}")).out;
    assert!(words.contains("Median end         2026-03-02T09:30:00, after 5400 s"), "{words}");
    assert!(folder.read("page.html").contains("Played 2 jobs in 200 runs"));
}

#[test]
fn what_late_jobs_run_into_is_named() {
    let jobs = "id,duration,took,cpu,deadline,fixed_start\nlate,5,30,2,20,\nfixed,5,5,1,,10\n";
    let folder = Folder::with(jobs).and("drop.csv", "time,cpu\n25,1\n100,2\n");
    let replayed = summary(&folder, "--capacity cpu=2 --capacity-changes drop.csv --actual took");
    let expected = [
        "Jobs that ran longer than estimated overhang a drop in capacity, first that of `cpu` at 25.",
        "Job `late` ended after its deadline, by 10.",
        "Job `fixed` started after its fixed start, by 20.",
    ];
    assert_eq!(replayed["warnings"], Value::from(expected.to_vec()));
}

#[test]
fn wrong_options_are_refused_with_the_remedy() {
    let jobs = "id,duration,took,cpu\nfirst,8,18,2\nwide,8,8,2\n";
    let folder = Folder::with(jobs).and("drop.csv", "time,cpu\n20,1\n");
    for (options, complaint) in [
        ("--spread -1", "write 0 or more"),
        ("--spread 11", "from 0 to 10"),
        ("--runs 0", "--runs"),
        ("--actual took --runs 5", "cannot be used with"),
        ("--capacity-changes drop.csv", "in some runs"),
        ("--actual missing", "missing"),
        ("--actual took --capacity-changes drop.csv", "job `wide` on line 3 could not start"),
    ] {
        let outcome = folder.run(&format!("simulate jobs.csv --capacity cpu=2 {options}"));
        assert_eq!(outcome.status, 2, "{options}");
        assert!(outcome.err.contains(complaint), "{options}: {}", outcome.err);
    }
}

#[test]
fn one_odd_end_does_not_cost_a_job_its_last_chance() {
    let folder = Folder::with("id,duration,cpu,took,after\na,1,1,50,\nb,40,2,10,a\n")
        .and("drop.csv", "time,cpu\n100,1\n");
    let replayed = summary(&folder, "--capacity cpu=2 --capacity-changes drop.csv --actual took");
    assert_eq!(replayed["makespan"], 60);
}

#[test]
fn the_report_of_a_replay_allows_a_job_to_overhang_a_drop_in_capacity() {
    let folder = Folder::with("duration,took,a\n4,9,2\n").and("changes.csv", "time,a\n5,1\n20,2\n");
    let options = "--capacity a=2 --capacity-changes changes.csv --actual took";
    assert!(
        folder.run(&format!("simulate jobs.csv {options} -o plan.csv")).err.contains("overhang")
    );
    let report = folder.run(&format!("report jobs.csv plan.csv {options} -o report.html"));
    assert_eq!((report.status, report.err.as_str()), (0, ""));
}

#[test]
fn a_priority_orders_a_replay_and_no_plan() {
    let folder =
        Folder::with("id,duration,took,a,priority\nlow,9,9,1,-1\nplain,5,5,1,\nhigh,1,1,1,2\n");
    assert_eq!(folder.run("convert jobs.csv --capacity a=1 -o jobs.vsb").status, 0);
    for jobs in ["jobs.csv --actual took", "jobs.vsb -o -"] {
        let replay = folder.run(&format!("simulate {jobs} --capacity a=1"));
        assert_eq!(replay.out, "id,start,end\nlow,6,15\nplain,1,6\nhigh,0,1\n");
    }
    let notes = folder.solve("--capacity a=1")["notes"].to_string();
    assert!(notes.contains("makespan alone"), "{notes}");
    for jobs in ["jobs.csv", "jobs.vsb", "-"] {
        let answered = folder.run(&format!("online {jobs} --capacity a=1"));
        assert_eq!(answered.out, "id,start,end\nlow,0,9\nplain,9,14\nhigh,14,15\n");
        assert!(answered.err.contains("`priority` is ignored"), "{}", answered.err);
    }
}

#[test]
fn the_bound_of_a_replay_allows_for_a_missed_deadline() {
    let folder =
        Folder::with("id,duration,took,cpu,deadline\nsoon,3,8,1,6\nlong,12,12,1,\nbrief,2,2,1,\n");
    let replayed = summary(&folder, "--capacity cpu=2 --actual took");
    assert!(replayed["makespan"] == 12 && replayed["lower_bound"] == 12, "{replayed}");
}

#[test]
fn a_fixed_job_that_is_estimated_at_nothing_holds_its_demand() {
    let folder = Folder::with("id,duration,took,cpu,fixed_start\nbuild,20,20,2,\ncheck,0,3,2,5\n");
    let replay = folder.run("simulate jobs.csv --capacity cpu=2 --actual took");
    assert_eq!(replay.out, "id,start,end\nbuild,8,28\ncheck,5,8\n", "{}", replay.err);
}
