//! What the history changes.

use super::harness::{HOG, WATCHED, most_at_once};
use crate::Folder;

#[test]
fn the_second_run_starts_the_long_job_first() {
    let folder = Folder::with("id\nlong\na\nb\n");
    // `long` outlasts the others however slow they are, since it starts first and waits for them.
    folder.write("job.sh", "[ $1 != long ] || { until [ $(grep -c '] done' err) = 2 ]; do sleep 0.05; done; sleep 0.1; }");
    let options = "--command 'sh job.sh {id}' --capacity cpu=3";
    let order = || folder.run_jobs(&format!("{options} --again --dry-run"));
    assert!(order().err.contains("No forecast"));
    assert_eq!(folder.start_jobs(options).status(), Some(0));
    folder.write("jobs.csv", "id\na\nb\nlong\n");
    assert!(order().out.starts_with("sh job.sh 'long'") && order().err.contains("Forecast"));

    // A new row is like the others of its template, and a stated duration beats a learned one.
    folder.write("jobs.csv", "id,duration\nnew,\nlong,\nb,1h\n");
    assert!(order().out.starts_with("sh job.sh 'b'\nsh job.sh 'long'"), "{}", order().out);
    assert_eq!(folder.summary(&format!("{options} --again --dry-run"), 0)["unestimated"], 0);
}

#[test]
fn learned_memory_limits_the_next_run_and_the_history_is_a_job_table() {
    let folder =
        Folder::with("id,after\na,\nb,\nc,a\n").and("hog.sh", HOG).and("watched.sh", WATCHED);
    let command =
        "--dir d --command 'echo $VSCHED_MEM >>booked; sh hog.sh 60 \"sh watched.sh $PPID\"'";
    folder.summary(&format!("{command} --capacity cpu=1 -o record.json"), 0);
    assert_eq!(folder.take_lines("booked"), ["0", "0", "0"]);
    assert!(folder.record().iter().all(|row| row["peak_mem"].as_u64().unwrap() > 60_000_000));

    folder.summary(&format!("{command} --capacity cpu=3,mem=120MB --again -o record.json"), 0);
    assert!(folder.lines("booked").iter().all(|bytes| bytes.parse::<u64>().unwrap() > 60_000_000));
    assert_eq!(most_at_once(&folder.record()), 1);

    let makespan = |pool: &str| {
        let solved = folder.run(&format!("solve d/history.csv --json --capacity {pool}"));
        assert_eq!(solved.status, 0, "{}", solved.err);
        serde_json::from_str::<serde_json::Value>(&solved.out).unwrap()["makespan"]
            .as_f64()
            .unwrap()
    };
    let larger = makespan("cpu=3,mem=9GB");
    assert!(larger >= 1.0 && larger + 0.49 < makespan("cpu=1,mem=9GB"));
}

#[test]
fn within_a_run_an_end_informs_the_jobs_like_it() {
    let folder = Folder::with("id,after\nfirst,\na,first\nb,first\nc,first\n")
        .and("hog.sh", HOG)
        .and("watched.sh", WATCHED);
    folder.summary(
        "--command 'sh hog.sh 60 \"sh watched.sh $PPID\" {id}' --capacity cpu=3,mem=120MB -o record.json",
        0,
    );
    assert_eq!(most_at_once(&folder.record()), 1);
}

#[test]
fn the_summary_says_what_was_booked_and_never_used() {
    let folder = Folder::with("id,command,cpu,mem\nidle,sleep 0.2,8,1GiB\n");
    let said = folder.run_jobs("--capacity cpu=8,mem=1GiB").err;
    for part in ["Booked and never used: ", "% of cpu (8 for", "% of mem (1.0 GiB for"] {
        assert!(said.contains(part), "{said}");
    }
    let cpu = &folder.summary("--capacity cpu=8,mem=1GiB --again", 0)["bookings"]["cpu"];
    assert!(cpu["booked"] == 8.0 && cpu["unused"].as_f64().unwrap() > 7.0, "{cpu}");
}

#[test]
fn sizes_order_a_first_run_unless_there_is_one_slot() {
    let folder = Folder::with("small\nlarge\nmiddle\n");
    for (name, size) in [("small", 10), ("large", 900), ("middle", 200)] {
        folder.write(name, "x".repeat(size));
    }
    let order = |slots: &str| {
        folder.run_jobs(&format!("--lines --again --dry-run --command ': {{}}' -j {slots}")).out
    };
    assert_eq!(order("2"), ": 'large'\n: 'middle'\n: 'small'\n");
    assert_eq!(order("1"), ": 'small'\n: 'large'\n: 'middle'\n");

    // Neither do learned durations change it.
    for _ in 0..2 {
        folder
            .run_jobs("--lines --again -j 1 --command 'echo {} >>ran; [ {} = small ] || sleep 0.1'")
            .expect(0, &[]);
    }
    assert_eq!(folder.lines("ran"), ["small", "large", "middle"].repeat(2));
}

#[test]
fn jobs_of_one_program_inform_each_other() {
    let job = |number| format!("sh hog.sh 60 \"sh watched.sh $PPID\" {number}");
    let rows: String = (1..4).map(|number| format!("j{number},{},j0\n", job(number))).collect();
    let folder = Folder::with(format!("id,command,after\nj0,nice {},\n{rows}", job(0)))
        .and("hog.sh", HOG)
        .and("watched.sh", WATCHED);
    folder.summary("--capacity cpu=3,mem=120MB -o record.json", 0);
    assert_eq!(most_at_once(&folder.record()), 1);
}
