use crate::Folder;

/// Jobs that no bound settles, so that a search runs until it is stopped.
fn hard() -> Folder {
    let row =
        |job: u64| format!("{},{},{}\n", 1 + job * 37 % 97, 1 + job * 53 % 61, 1 + job * job % 59);
    Folder::with(format!("duration,a,b\n{}", (0..90).map(row).collect::<String>()))
}

fn summary(folder: &Folder, options: &str) -> serde_json::Value {
    serde_json::from_str(&folder.run(&format!("solve jobs.csv --json {options}")).out).unwrap()
}

#[test]
fn a_plan_that_meets_the_bound_is_proved_at_once() {
    let summary = summary(
        &Folder::with("duration,a,count\n7,3,1000\n"),
        "--capacity a=10 --time-limit 100000",
    );
    assert!(
        summary["makespan"] == 2338
            && summary["optimal"] == true
            && summary["stop_reason"] == "bound_met",
        "{summary}"
    );
    assert!(
        summary["lower_bound_reason"].as_str().unwrap().contains("fit side by side on `a`"),
        "{summary}"
    );
}

#[test]
fn a_work_limit_repeats_and_is_never_worse_than_default_effort() {
    let (folder, pool) = (hard(), "--capacity a=100,b=100");
    let searched = summary(&folder, &format!("{pool} --work-limit 60 --threads 1 -o one.csv"));
    summary(&folder, &format!("{pool} --work-limit 60 --threads 3 -o three.csv"));
    assert_eq!(folder.read("one.csv"), folder.read("three.csv"));
    assert_eq!(searched["stop_reason"], "work_limit");
    assert!(searched["makespan"].as_u64() <= summary(&folder, pool)["makespan"].as_u64());
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_the_search_and_still_writes_the_plan() {
    use std::io::{BufRead, BufReader};

    let folder = hard();
    let mut child = folder
        .command("solve jobs.csv --capacity a=100,b=100 --time-limit 60 -o plan.csv --json -v")
        .spawn()
        .unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    log.find(|line| line.contains("best makespan")).unwrap();
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    log.for_each(drop);
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.success()
            && String::from_utf8_lossy(&output.stdout).contains("\"interrupted\"")
    );
    assert_eq!(folder.run("verify jobs.csv plan.csv --capacity a=100,b=100").status, 0);
}

#[test]
fn a_large_gap_names_the_option_that_searches_until_it_is_used() {
    let (folder, command) = (hard(), "solve jobs.csv --capacity a=100,b=100 -o plan.csv");
    let suggests =
        |options: &str| folder.run(&format!("{command} {options}")).err.contains("--time-limit");
    assert_eq!(["", "--work-limit 1", "--algorithm fifo"].map(suggests), [true, false, false]);
    let easy = Folder::with("duration,a\n7,3\n").run("solve jobs.csv --capacity a=10");
    assert!(!easy.err.contains("--time-limit"), "{}", easy.err);
}

#[test]
fn a_proof_survives_rounding() {
    let jobs = |duration: &str, cpu: &str| {
        format!("duration,cpu\n83,2\n64,1\n59,1\n51,1\n44,1\n28,1\n{duration},{cpu}\n")
    };
    for (duration, cpu) in [("0.70000000000000007", "1"), ("0.7", "0.99999999999999999999")] {
        let summary =
            summary(&Folder::with(jobs(duration, cpu)), "--capacity cpu=3 --work-limit 500");
        assert!(summary["notes"][0].as_str().unwrap().contains("Rounded"), "{summary}");
        assert!(summary["lower_bound_reason"].as_str().unwrap().contains("search"), "{summary}");
        assert!(summary["gap"].as_f64().unwrap() < 1e-9, "{summary}");
    }
}
