use crate::Folder;

#[track_caller]
fn check(jobs: impl AsRef<[u8]>, options: &str, expected: &str) {
    let folder = Folder::with(jobs).and("plan.csv", "old");
    let outcome = folder.run(&format!("solve jobs.csv -o plan.csv {options}"));
    assert!(outcome.err.contains(expected), "{}", outcome.err);
    assert_eq!((outcome.status, folder.read("plan.csv").as_str()), (2, "old"));
}

#[test]
fn a_bad_cell_is_named_with_its_place() {
    for (row, expected) in [
        (
            "x,1,4",
            "jobs.csv, line 3, column `a`: job `x` needs 4 of `a`, but the capacity is 2; raise --capacity",
        ),
        ("x,soon,1", "line 3, column `duration`: `soon` is not a time; write"),
        ("x,-1,1", "`-1` is not a time"),
        ("x,10:30,1", "write it as H:MM:SS"),
        ("x,,1", "column `duration`: the cell is empty"),
        ("x,1,NaN", "column `a`: `NaN` is not an amount"),
        ("x,1,1GiB", "`1GiB` has a unit but the capacity has none"),
        ("x,1,1,1e18", "column `count`: `1e18` is more than the limit of 200000000 jobs"),
        ("x,1,1,200000000", "line 3: this row takes the batch past the limit"),
        ("x,1,1,1.5", "`1.5` is not a count"),
        ("x,1,1,1,,7", "`7` lies past the 5 columns"),
        ("ok#2,1,1", "the id `ok#2` is taken by line 2"),
        ("ok,1,1", "the id `ok` is taken by line 2"),
        ("x,1,1,1,okk", "no row has the id `okk`; the nearest is `ok`"),
        ("x,1,1,1,y\ny,1,1,1,x", "in a cycle: `x` -> `y` -> `x`"),
        ("x,9223372036854775807,1", "the limit of 9223372036854775807"),
        ("\"x,1,1\ny,1,1", "line 3: a quote opens here"),
        ("\n\"x\",?,1", "line 4, column `duration`"),
    ] {
        check(format!("id,duration,a,count,after\nok,1,1,2\n{row}\n"), "--capacity a=2", expected);
    }
}

#[test]
fn bad_options_name_their_remedy() {
    let jobs = "time,a,release\n1,1,5\n";
    check(jobs, "", "--capacity cpu=64");
    check(jobs, "--capacity a", "`a` is not of the form NAME=AMOUNT");
    check(jobs, "--capacity a=1", "--column duration=HEADER");
    check(jobs, "--capacity a=1GiB --column duration=time", "`1` has no unit but the capacity has");
    check(
        jobs,
        "--capacity a=1 --column duration=time --algorithm offline",
        "use the algorithm `auto`",
    );
}

#[test]
fn a_fault_late_in_a_large_file_has_the_right_line() {
    check(
        format!("duration,a\n{}?,1\n", "1,1\n".repeat(200_000)),
        "--capacity a=1 --threads 3",
        "line 200002,",
    );
}

#[test]
fn a_point_that_may_group_thousands_is_refused_unless_settled() {
    check(
        "duration;a\n1.500;1\n",
        "--capacity a=1",
        "`1.500` may have decimals or grouped thousands",
    );
    assert_eq!(Folder::with("duration;a\n1.500;0.5\n").solve("--capacity a=1")["makespan"], 1.5);
}

#[test]
fn an_endless_line_is_refused() {
    check(
        vec![b'x'; (64 << 20) + 1],
        "--capacity a=1",
        "line 1: the line is longer than the limit of 64 MiB",
    );
}

#[test]
fn a_cut_off_gzip_file_is_not_a_shorter_batch() {
    let packed = crate::reading::gzip(&format!("duration,a\n{}", "1,1\n".repeat(100)));
    check(&packed[..packed.len() - 4], "--capacity a=1", "whole, undamaged file");
}

#[test]
fn the_output_never_replaces_an_input() {
    let folder = Folder::with("duration,a\n1,1\n");
    for input in ["jobs.csv", "-"] {
        let outcome = folder.run(&format!("solve {input} --capacity a=1 -o ./jobs.csv"));
        assert!(outcome.status == 2 && outcome.err.contains("is an input"), "{}", outcome.err);
    }
    assert_eq!(folder.read("jobs.csv"), "duration,a\n1,1\n");
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let folder = Folder::with("duration,a,count\n1,1,100000\n");
    let mut child = folder.command("solve - --capacity a=100").spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

/// The status of `script`, in which `$0` is the command, and what it prints on standard error.
#[cfg(unix)]
fn in_shell(folder: &Folder, script: &str) -> (Option<i32>, String) {
    let mut shell = std::process::Command::new("sh");
    let output = shell
        .args(["-c", script, env!("CARGO_BIN_EXE_vsched")])
        .current_dir(&folder.0)
        .output()
        .unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[test]
#[cfg(target_os = "linux")]
fn input_that_cannot_fit_in_memory_is_refused_with_both_figures() {
    // Each member unpacks to 16 MiB, and the last alone states its size.
    let packed =
        crate::reading::gzip(&format!("{}\n", " ".repeat(1023)).repeat(1 << 14)).repeat(100);
    let folder = Folder::with("duration,a,count\n1,1,190000000\n").and("jobs.gz", packed);
    for jobs in ["jobs.csv", "jobs.gz"] {
        let (status, err) = in_shell(
            &folder,
            &format!("ulimit -v 700000; $0 solve {jobs} --capacity a=1 --threads 1"),
        );
        assert!(
            status == Some(2)
                && err.contains("needs about")
                && err.contains("at hand under its ulimit"),
            "{err}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn each_command_is_refused_by_its_own_need() {
    let folder =
        Folder::with("duration,took,a,count\n1,1,1,33554432\n").and("plan", "id,start\n1#1,0\n");
    let run = |args| in_shell(&folder, &format!("ulimit -v 1000000; $0 {args} --capacity a=1"));
    let need = |args| {
        let (status, err) = run(args);
        assert!(status == Some(2) && err.contains("its 33554432 jobs needs about"), "{err}");
        let figure = err.split_once("needs about ").unwrap().1.split_once(" GiB").unwrap().0;
        figure.parse::<f64>().unwrap()
    };
    let needs = [
        "solve jobs.csv --threads 1",
        "report jobs.csv plan --threads 1",
        "simulate jobs.csv --actual took --threads 1",
        "simulate jobs.csv --threads 3 --runs 1",
        "simulate jobs.csv --threads 3",
    ];
    assert!(needs.map(need).is_sorted_by(|a, b| a < b));
    assert!(
        need("verify jobs.csv plan --threads 1").min(need("online jobs.csv --threads 1")) > 1.0
    );
    assert_eq!(run("convert jobs.csv --threads 1").0, Some(0));
}

#[test]
#[cfg(target_os = "linux")]
fn memory_that_runs_out_all_the_same_gives_that_message_too() {
    // No estimate can cover a stream that never ends, and each row alone is small.
    let rows = "(echo duration,a,count; yes 1,0,100000)";
    let script =
        format!("ulimit -v 200000; {rows} | $0 online --capacity a=1 --threads 1 -o plan.csv");
    let (status, err) = in_shell(&Folder::with(""), &script);
    assert!(status == Some(2) && err.starts_with("error: the next step needs about "), "{err}");
    assert!(err.contains("at hand under its ulimit") && err.lines().count() == 1, "{err}");
}

#[test]
#[cfg(unix)]
fn an_output_never_loses_what_was_there() {
    let (plan, solve) = ("id,start,end\n1,0,1\n", "$0 solve jobs.csv --capacity a=1 -o");
    let folder = Folder::with("duration,a\n1,1\n").and("log", "old\n").and("locked", "old\n");
    let script = format!(
        "{solve} /dev/stdout >> log && {solve} /dev/fd/3 3>> log && ln -s new link && {solve} link && test -L link"
    );
    assert_eq!(in_shell(&folder, &script).0, Some(0));
    assert_eq!(
        [folder.read("log"), folder.read("new")],
        [format!("old\n{plan}{plan}"), plan.to_owned()]
    );
    let (status, err) = in_shell(&folder, &format!("chmod a-w locked; {solve} locked"));
    assert!(
        status == Some(2) && err.contains("read-only") && folder.read("locked") == "old\n",
        "{err}"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_folder_that_cannot_be_written_is_found_before_the_jobs_are_read() {
    let outcome =
        Folder::with("not a table").run("solve jobs.csv --capacity a=1 -o /proc/plan.csv");
    assert!(
        outcome.status == 2 && outcome.err.contains("no file can be made in /proc"),
        "{}",
        outcome.err
    );
}

#[test]
fn online_does_not_write_over_its_capacity_changes() {
    let folder = Folder::with("duration,a\n1,1\n").and("changes.csv", "time,a\n5,2\n");
    let outcome =
        folder.run("online jobs.csv --capacity a=1 --capacity-changes changes.csv -o changes.csv");
    assert!(outcome.status == 2 && outcome.err.contains("is an input"), "{}", outcome.err);
    assert_eq!(folder.read("changes.csv"), "time,a\n5,2\n");
}

#[test]
fn a_report_and_a_summary_do_not_share_standard_output() {
    let outcome = Folder::with("duration,a\n1,1\n")
        .run("solve jobs.csv --capacity a=1 -o plan.csv --report - --json");
    assert_eq!((outcome.status, outcome.out.as_str()), (2, ""));
}
