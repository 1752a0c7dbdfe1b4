//! Commands, limits, failures, devices and what is written.

use std::fs;

use super::harness::{UNTIL_GO, counts, most_at_once, wait_until};
use crate::Folder;

#[test]
fn jobs_get_their_variables_and_keep_their_order() {
    let folder = Folder::with(
        "id,command,cpu,mem,count,after\n\
         last,echo $VSCHED_ID $VSCHED_CPU $VSCHED_MEM >>ran; cat,,,,first\n\
         first,echo $VSCHED_ID $VSCHED_INDEX $VSCHED_ATTEMPT $VSCHED_CPU $VSCHED_MEM >>ran,1.5,1MiB,2,\n",
    );
    let outcome = folder
        .shell("echo input | \"$VSCHED\" run jobs.csv --capacity cpu=2 -o record.csv --print");
    assert_eq!((outcome.status, &*outcome.out), (0, ""), "{}", outcome.err);
    assert_eq!(
        folder.lines("ran"),
        ["first#1 1 1 1.5 1048576", "first#2 2 1 1.5 1048576", "last 1 0"]
    );
    assert!(outcome.err.contains("[3/3] done last"), "{}", outcome.err);
    let record = folder.lines("record.csv");
    assert_eq!(record[0], "id,start,end,status,attempts,exit_code,peak_mem");
    assert!(record[2].starts_with("first#1,0,") && record[2].contains(",done,1,0,"), "{record:?}");
}

#[test]
fn the_pool_is_filled_and_never_passed() {
    let job = format!("echo >>began; {UNTIL_GO}");
    let folder = Folder::with(format!("command,licence,count\n{job},2,9\n"));
    let run = folder.start_jobs("--capacity cpu=8,licence=7 -o record.json");
    wait_until(|| folder.lines("began").len() >= 3);
    folder.write("go", "");
    assert_eq!(run.status(), Some(0));
    assert_eq!(most_at_once(&folder.record()), 3);
}

#[test]
fn lines_and_cells_stay_text_and_ids_stay_in_the_folder() {
    let folder =
        Folder::with("id,word\n../../../out,\"a \"\"b\"\" $(touch bad) 'c'\"\n/,`touch bad`;*\n");
    let outcome = folder.run_jobs(
        r#"--dir d --print --capacity cpu=1 --command 'echo "<{word}>" | awk "{print}"'"#,
    );
    assert_eq!(outcome.out, "<a \"b\" $(touch bad) 'c'>\n<`touch bad`;*>\n", "{}", outcome.err);
    assert_eq!(fs::read_dir(folder.path("d/logs")).unwrap().count(), 2);
    assert!(!folder.path("bad").exists());

    let piped = folder
        .shell(r#"printf 'a, b.x\n\nit;s.y\n' | "$VSCHED" run - --lines --command 'touch {.}.z'"#);
    assert_eq!(piped.status, 0, "{}", piped.err);
    assert!(folder.path("a, b.z").exists() && folder.path("it;s.z").exists());
}

#[test]
fn bad_input_starts_nothing() {
    let cases = [
        ("id,command\na,touch ran\nb,\n", "", "line 3: job \"b\": its command is empty"),
        (
            "<?xml version=\"1.0\"?>\n<testsuite>\n",
            "",
            "not read; give a CSV or JSON table with the columns `command`",
        ),
        ("101|a|COMPLETED|00:01:00\n102|b|FAILED|00:02:00\n", "", "no header row"),
        ("id,file\na,b\n", "", "no column `command`, only `id`, `file`"),
        ("id,file\na,b\n", "--command 'touch ran {flie}'", "{flie} is not a column"),
        (
            "id,command,cpu,after\na,true,3,\nb,touch ran,1,a\n",
            "--capacity cpu=2 --skip-oversized",
            "leaves out",
        ),
        (
            "id,command,cpu,successors\na,true,3,b\nb,touch ran,1,\n",
            "-j 2 --skip-oversized",
            "waits for \"a\"",
        ),
        ("id,command\na,touch ran\n", "-j 0", "above 0"),
        ("id,command\na,touch ran\n", "-j 2 --capacity cpu=2", "give only one"),
        ("id,command\na,touch ran\n", "--dir . -o history.csv", "a file of the run"),
        ("a\nb\n", "--command 'touch ran {}'", "{} needs --lines"),
        ("id,file\na,ran\nb,x y\n", "--command 'eval touch {file}'", "\"x y\" would not stay text"),
        ("id,command,cpu\na,touch ran,1\nb,true,3\n", "--capacity cpu=2", "`cpu`"),
        (
            "id,command,cpu,duration\na,touch ran,3,0\n",
            "--capacity cpu=2",
            "more than the pool has",
        ),
        ("id,command,after\na,touch ran,\nb,true,c\n", "", "`c`"),
        ("id,command\na,touch ran\n", "--devices gpu=0,0", "one name twice"),
        ("id,command\na,touch ran\n", "--devices gpu=0 --capacity gpu=2", "names only 1"),
        ("id,command\na,touch ran\n", "--timeout soon", "soon"),
        ("id,command\na,touch ran\n", "-o nowhere/record.csv", "no folder"),
        ("id,command\na,touch ran\n", "--dir jobs.csv", "another folder"),
        ("id,command\na,touch ran\n", "--launcher srun", "not a Slurm allocation"),
    ];
    for (jobs, options, message) in cases {
        let folder = Folder::with(jobs);
        let outcome =
            folder.shell(&format!("unset SLURM_JOB_ID; \"$VSCHED\" run jobs.csv {options}"));
        assert!(outcome.status == 2 && outcome.err.contains(message), "{message}: {}", outcome.err);
        assert!(!folder.path("ran").exists() && !folder.path(".vsched").exists());
    }
}

const ONE_FAILS: &str = "id,command,duration,after\n\
    bad,seq 30; echo why $VSCHED_ATTEMPT >&2; exit 3,9,\nnext,true,1,bad\nother,true,1,\n";

#[test]
fn a_failure_is_explained_and_skips_what_waits_for_it() {
    let folder = Folder::with(ONE_FAILS);
    let outcome = folder.run_jobs("--dir d --retries 1 -o record.json --report report.html");
    assert_eq!(outcome.status, 1);
    for part in [
        "FAILED bad: exit status 3",
        "$ seq 30; echo",
        "| 30\n    | why 2\n    log: d/logs/bad.log",
    ] {
        assert!(outcome.err.contains(part), "{part}: {}", outcome.err);
    }
    assert!(!outcome.err.contains("| 1\n") && folder.read("d/logs/bad.log").contains("why 1"));
    let rows: Vec<_> = folder
        .record()
        .iter()
        .map(|it| format!("{} {} {}", it["status"], it["attempts"], it["exit_code"]))
        .collect();
    assert_eq!(rows, ["\"failed\" 2 3", "\"skipped\" 0 null", "\"done\" 1 0"]);
    assert!(folder.read("report.html").contains("exit status 3"));
}

#[test]
fn fail_fast_starts_nothing_more_and_a_retry_can_succeed() {
    assert_eq!(
        counts(&Folder::with(ONE_FAILS).summary("--fail-fast --capacity cpu=1", 1)),
        [0, 1, 2]
    );
    let flaky = Folder::with("id,command,after\na,[ $VSCHED_ATTEMPT = 3 ],\nb,true,a\n");
    let summary = flaky.summary("--fail-fast --retries 5", 0);
    assert_eq!((counts(&summary), &summary["retries"]), ([2, 0, 0], &2.into()));
}

#[test]
fn devices_are_handed_out_by_name() {
    let job =
        format!("echo $VSCHED_GPU:$CUDA_VISIBLE_DEVICES:$VSCHED_GPU_DEVICES >>got; {UNTIL_GO}");
    for source in
        ["\"$VSCHED\" run --devices gpu=a,b,c", "env CUDA_VISIBLE_DEVICES=a,b,c \"$VSCHED\" run"]
    {
        let folder = Folder::with(format!(
            "command,gpu,count,duration\n{job},2,1,9\n{job},0.5,2,1\n{job},,1,1\n"
        ));
        let run = folder.start_shell(&format!("exec {source} jobs.csv --capacity cpu=4"));
        wait_until(|| folder.lines("got").len() == 4);
        folder.write("go", "");
        assert_eq!(run.status(), Some(0));
        let got = folder.take_lines("got");
        let halves_last = ["0.5:c:c", "0.5:c:c", "0::", "2:a,b:a,b"];
        assert!(got == halves_last || got == ["0.5:a:a", "0.5:a:a", "0::", "2:b,c:b,c"], "{got:?}");
    }
    let silent = Folder::with("command\necho $CUDA_VISIBLE_DEVICES\n");
    assert_eq!(
        silent.shell("CUDA_VISIBLE_DEVICES=4,5 \"$VSCHED\" run jobs.csv --print").out,
        "4,5\n"
    );
    // Three of these fit two devices by their sum, but not one by one.
    let folder = Folder::with("command,gpu,count\nsleep 0.05,0.6,6\n");
    folder.summary("--devices gpu=0-1 --capacity cpu=6 -o record.json", 0);
    assert!(most_at_once(&folder.record()) <= 2);
}

#[test]
fn times_are_kept_as_far_as_they_can_be() {
    let folder = Folder::with("id,command,release,fixed_start,deadline\nb,true,0.3s,,\nc,true,,0.2s,\nd,sleep 0.1,,,0.01s\n")
        .and("pool.csv", "time,cpu\n0.1s,2\n");
    let summary = folder.summary("--capacity cpu=1 --capacity-changes pool.csv", 0);
    assert!(summary["elapsed"].as_f64().unwrap() > 0.29, "{summary}");
    assert_eq!(summary["late"], serde_json::json!(["d"]));
    assert_eq!(summary["warnings"].to_string().matches("cannot be kept exactly").count(), 2);
}

#[test]
fn a_dry_run_shows_the_order_and_touches_nothing() {
    let folder = Folder::with("id,duration,after\nshort,1m,\nlong,1h,\nlast,1s,short long\n");
    let outcome = folder.run_jobs("--dry-run --capacity cpu=2 --command 'touch {id}'");
    assert_eq!(outcome.out, "touch 'long'\ntouch 'short'\ntouch 'last'\n");
    assert!(outcome.err.contains("Forecast: it ends after about"), "{}", outcome.err);
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 1);
}

/// util-linux's `script` gives the command a terminal.
#[cfg(target_os = "linux")]
#[test]
fn a_terminal_shows_what_runs_and_no_job_waits_on_it() {
    if std::process::Command::new("script").arg("--version").output().is_err() {
        return eprintln!("skipped, since `script` is not installed");
    }
    let folder = Folder::with(format!(
        "id,command,duration\nwaiter,{UNTIL_GO},1h\nasker,read x </dev/tty,1s\n"
    ));
    let run = folder.start_shell(
        "TERM=xterm exec script -qefc '\"$VSCHED\" run jobs.csv --capacity cpu=4' screen",
    );
    let parts = ["FAILED asker", "1 failed, 1 running", "ends in about", "1 of 4", "waiter"];
    wait_until(|| {
        parts.iter().all(|part| folder.lines("screen").iter().any(|line| line.contains(part)))
    });
    folder.write("go", "");
    assert_eq!(run.status(), Some(1));

    // In the background it draws nothing, since the user may be typing.
    folder.write("behind.sh", "set -m; \"$VSCHED\" run jobs.csv --again & wait");
    folder.shell("TERM=xterm script -qefc 'sh behind.sh' screen");
    let screen = folder.read("screen");
    assert!(screen.contains("FAILED asker") && !screen.contains('\x1b'), "{screen}");
}

#[test]
fn a_higher_priority_keeps_few_files_at_once() {
    let pair =
        |n| format!("fetch{n},touch d/{n}; ls d | wc -l >>seen,,\nuse{n},rm d/{n},1,fetch{n}\n");
    let folder = Folder::with(
        "id,command,priority,after\n".to_owned() + &(0..40).map(pair).collect::<String>(),
    );
    fs::create_dir(folder.path("d")).unwrap();
    folder.run_jobs("-j 2").expect(0, &[]);
    let most = folder.lines("seen").iter().map(|count| count.trim().parse::<u32>().unwrap()).max();
    assert!(matches!(most, Some(1..=3)), "{most:?}");
}
