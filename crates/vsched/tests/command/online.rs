//! `vsched online` on files and pipes, and its state file under cuts, damage and kills.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::Folder;

const JOBS: &str =
    "id,duration,cpu,count\na,3,2,\n\"b,1\",0.5,1.5,2\nc,1m,1,\n=d,0,9,\ne,0.1234567,3,\n";
const ALGORITHMS: [&str; 3] = ["auto", "randomized", "deterministic"];
const RESUME: &str = "online --capacity cpu=3 --state state";

#[test]
fn a_file_and_a_pipe_give_the_same_valid_plan() {
    for algorithm in ALGORITHMS {
        let folder = Folder::with(JOBS);
        let options = format!("--capacity cpu=3 --algorithm {algorithm}");
        assert_eq!(folder.run(&format!("online jobs.csv -o plan.csv {options}")).status, 0);
        assert_eq!(folder.run(&format!("online {options}")).out, folder.read("plan.csv"));
        assert!(folder.read("plan.csv").contains("\n'=d,0,0\n"));
        let verified = folder.run("verify jobs.csv plan.csv --capacity cpu=3");
        assert_eq!(verified.status, 0, "{}{}", verified.out, verified.err);
    }
}

#[test]
fn a_bad_line_gets_empty_times_and_changes_nothing() {
    let folder = Folder::with(
        "id,duration,cpu,count\na,1,1\nb,soon,1\nc,1,4\na,1,1\nhuge,4e12,1,3\nd,1,1\n",
    );
    let piped = folder.run("online --capacity cpu=1");
    assert_eq!(
        (piped.status, &*piped.out),
        (2, "id,start,end\na,0,1\nb,,\nc,,\na,,\nhuge,,\nd,1,2\n")
    );
    assert!(
        piped.err.contains("line 4: job `c`: it needs 4 of `cpu`, whose capacity is 1"),
        "{}",
        piped.err
    );
    let filed = folder.run("online jobs.csv --capacity cpu=1");
    assert_eq!((filed.status, &*filed.out), (2, ""));
}

#[test]
fn only_auto_honours_release_and_after() {
    let folder =
        Folder::with("id,duration,cpu,count,release,after\na,2,2,2,5,\nb,1,1,,,a\nc,1,1,,,a#1\n");
    let plan = "id,start,end\na#1,5,7\na#2,7,9\nb,9,10\nc,7,8\n";
    assert_eq!(folder.run("online --capacity cpu=3").out, plan);
    let refused = folder.run("online --capacity cpu=3 --algorithm randomized");
    assert_eq!(refused.err.matches("use the algorithm `auto`").count(), 3, "{}", refused.err);
}

#[test]
fn a_state_cut_at_any_byte_resumes_to_the_same_answers() {
    let folder = Folder::with(JOBS);
    let command = format!("{RESUME} --algorithm randomized");
    let (plan, path) = (folder.run(&command).out, folder.0.path().join("state"));
    let whole = fs::read(&path).unwrap();
    for length in 0..=whole.len() {
        fs::write(&path, &whole[..length]).unwrap();
        assert_eq!(folder.run(&command).out, plan, "cut at {length}");
        assert_eq!(fs::read(&path).unwrap(), whole);
    }
}

#[test]
fn damage_and_other_settings_are_refused_and_left_alone() {
    let folder = Folder::with(JOBS);
    folder.run(RESUME);
    let other = folder.run("online --capacity cpu=4 --state state");
    assert!(other.err.contains("begun with `--capacity cpu=3 --algorithm auto"), "{}", other.err);
    let path = folder.0.path().join("state");
    let whole = fs::read(&path).unwrap();
    for at in 0..whole.len() {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x10;
        fs::write(&path, &damaged).unwrap();
        let refused = folder.run(RESUME);
        assert_eq!((refused.status, &*refused.out), (2, ""), "byte {at}");
        assert_eq!(fs::read(&path).unwrap(), damaged);
    }
}

#[test]
fn a_killed_filter_keeps_every_printed_answer() {
    let folder = Folder::with("id,duration,cpu\nc,1,3\nb,2,3.0\na,9,3\n");
    let mut filter = folder.command(RESUME).stdin(Stdio::piped()).spawn().unwrap();
    let mut answers = BufReader::new(filter.stdout.take().unwrap()).lines();
    for (line, answer) in
        [("id,duration,cpu", "id,start,end"), ("a,1,3\n", "a,0,1"), ("b,2,3", "b,1,3")]
    {
        writeln!(filter.stdin.as_ref().unwrap(), "{line}").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), answer);
    }
    assert!(folder.run(RESUME).err.contains("another process is using it"));
    filter.kill().unwrap();
    filter.wait().unwrap();

    let resumed = folder.run(RESUME);
    assert_eq!(resumed.out, "id,start,end\nc,3,4\nb,1,3\na,,\n");
    assert!(resumed.err.contains("answered before with other values"), "{}", resumed.err);
}

#[test]
fn state_files_of_version_1_still_open() {
    for algorithm in ALGORITHMS {
        let stored =
            format!("{}/../../fixtures/state/v1-{algorithm}.state", env!("CARGO_MANIFEST_DIR"));
        let folder = Folder::with("id,duration,cpu,mem\n").and("state", fs::read(stored).unwrap());
        let resumed = folder.run(&format!(
            "online --capacity cpu=64,mem=1GiB --state state --json --algorithm {algorithm}"
        ));
        assert!(resumed.out.contains("\"jobs\":300,"), "{}", resumed.err);
    }
}

#[test]
fn an_id_with_a_space_can_be_waited_for() {
    let folder = Folder::with("id,duration,cpu,after\nstep 1,2,1,\nb,3,1,\nc,1,1,step 1; b\n");
    for _ in ["new", "resumed"] {
        assert!(folder.run("online --capacity cpu=9 --state state").out.ends_with("c,3,4\n"));
    }
}

#[test]
fn a_pipe_takes_what_a_file_does() {
    let wide = "\u{feff}id,duration,cpu\n1,60s,2\n".encode_utf16().flat_map(u16::to_le_bytes);
    let texts = [
        "JobID|Elapsed|NCPUS\n1|01:00|2\n1.batch|01:00|2\n",
        "task_id\thash\trealtime\tcpus\n1\tab/1\t60000\t2\n",
        "{\"id\": 1, \"cpu\": 2, \"duration\": 60}\n",
        "[{\"id\": 1, \"cpu\": 2, \"duration\": 60}]",
        "sep=;\rid;duration;cpu\r1;60;2\r",
    ];
    for jobs in texts.map(Vec::from).into_iter().chain([wide.collect()]) {
        assert_eq!(Folder::with(jobs).run("online --capacity cpu=2").out, "id,start,end\n1,0,60\n");
    }
    let later_key = "{\"duration\": 1, \"cpu\": 1}\n{\"release\": 5, \"duration\": 1}\n";
    assert!(Folder::with(later_key).run("online --capacity cpu=2").out.ends_with("2,5,6\n"));
}

#[test]
fn a_state_keeps_its_moment_of_time_zero() {
    let folder = Folder::with("id,duration,cpu\na,1h,1\n");
    let from = |day| folder.run(&format!("online --capacity cpu=1 --state state --start {day}"));
    assert_eq!((from("2026-03-02").status, from("2026-03-02T00:00").status), (0, 0));
    assert!(from("2026-03-03").err.contains("--start 2026-03-02T00:00:00"));
}
