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

fn fixture(name: &str) -> Vec<u8> {
    fs::read(format!("{}/../../fixtures/state/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn state_files_of_version_1_still_open_and_carry_on() {
    for algorithm in ALGORITHMS {
        let stored = fixture(&format!("v1-{algorithm}.state"));
        let folder = Folder::with("id,duration,cpu,mem\n").and("state", &stored);
        let command = format!(
            "online --capacity cpu=64,mem=1GiB --state state --json --algorithm {algorithm}"
        );
        let resumed = folder.run(&command);
        assert!(resumed.out.contains("\"jobs\":300,"), "{}", resumed.err);
        assert_eq!(fs::read(folder.0.path().join("state")).unwrap(), stored);

        let folder = folder.and("jobs.csv", "id,duration,cpu,mem\nnew,5,64,1MiB\n");
        for _ in ["added", "sent again"] {
            let resumed = folder.run(&command);
            assert!(resumed.out.contains("\"jobs\":301,"), "{}", resumed.err);
        }
        let raised = fs::read(folder.0.path().join("state")).unwrap();
        assert_eq!((raised[8], &raised[9..stored.len()]), (2, &stored[9..]));
    }
}

/// Version 1 ignored deadlines, and so gave a start that this release would not.
#[test]
fn every_recorded_answer_is_given_again() {
    for (name, options) in [("v1-deadline", ""), ("v2-auto", "--capacity-changes changes.csv")] {
        let folder = Folder::with(fixture(&format!("{name}.jobs.csv")))
            .and("state", fixture(&format!("{name}.state")))
            .and("changes.csv", CHANGES);
        let resumed = folder.run(&format!("online --capacity cpu=8,gpu=8 --state state {options}"));
        assert_eq!(resumed.out.as_bytes(), fixture(&format!("{name}.plan.csv")), "{}", resumed.err);
    }
}

const CHANGES: &str = "time,cpu\n10,2\n20,8\n100,4\n";

#[test]
fn auto_honours_fixed_starts_deadlines_and_changes_or_refuses_the_line() {
    let jobs = "id,duration,cpu,count,fixed_start,deadline,after\n\
        fixed,4,6,,2,,\nwide,5,6,,,,\nclash,1,6,,3,,\nlate,3,6,,,8,\ndue,2,6,,,2,\n\
        three,2,6,3,,12,\ntwo,2,6,2,,12,\nearly,1,1,,5,,fixed\nendless,80,6,,,,\n";
    let folder = Folder::with(jobs).and("changes.csv", CHANGES);
    let command = "online --capacity cpu=8 --capacity-changes changes.csv";
    let piped = folder.run(command);
    let plan = "id,start,end\nfixed,2,6\nwide,20,25\nclash,,\nlate,,\ndue,0,2\nthree,,\n\
        two#1,6,8\ntwo#2,8,10\nearly,,\nendless,,\n";
    assert_eq!((piped.status, &*piped.out), (2, plan));
    for message in [
        "line 4: job `clash`: there is no room for it at its fixed start 3",
        "line 5: job `late`: beside the jobs before it, it cannot end before 9, which is past its deadline 8",
        "job `early`: it is fixed at 5, but its release time and predecessors allow no start before 6",
        "job `endless`: from 0 on there is never enough room",
        "No plan ends before 15,",
    ] {
        assert!(piped.err.contains(message), "{}", piped.err);
    }
    assert_eq!(folder.run(&format!("{command} jobs.csv")).out, "");

    folder.run(&format!("{command} --state state"));
    assert!(folder.run("online --capacity cpu=8 --state state").err.contains("cpu=2 from 10"));
    let paper = folder.run(&format!("{command} --algorithm randomized"));
    assert!(paper.out.is_empty() && paper.err.contains("cannot honour capacity changes"));
    let paper = folder.run("online --capacity cpu=8 --algorithm deterministic").err;
    for name in ["fixed starts", "deadlines", "precedences"] {
        assert!(paper.contains(&format!("cannot honour {name}")), "{paper}");
    }
}

#[test]
fn a_long_file_is_answered_alike_in_one_run_or_in_two_and_fails_at_its_first_bad_line() {
    let row = |at: u64| format!("j{at},{},{},{}\n", 1 + at * at % 97, at * 7 % 11, at * at % 13);
    let table =
        |rows: u64| (0..rows).fold("id,duration,cpu,mem\n".to_owned(), |all, at| all + &row(at));
    for algorithm in ALGORITHMS {
        let folder = Folder::with(table(9000)).and("half.csv", table(5000));
        let options = format!("--capacity cpu=200,mem=200 --algorithm {algorithm}");
        let plan = folder.run(&format!("online jobs.csv {options}")).out;
        assert!(plan.lines().count() == 9001 && !plan.contains('.'));
        folder.run(&format!("online half.csv --state state {options}"));
        assert!(folder.run(&format!("online --state state {options}")).out == plan, "{algorithm}");
    }
    let spoiled = table(9000).replace("\nj4500,", "\nj1,").replace("\nj8500,", "\nj8500,x");
    let refused = Folder::with(spoiled).run("online jobs.csv --capacity cpu=200,mem=200");
    assert!(refused.err.contains("line 4502: job `j1`: its id is taken"), "{}", refused.err);
}

#[test]
fn a_guarantee_is_printed_only_within_its_terms() {
    let folder = Folder::with("id,duration,cpu,mem\na,1,1,1\nb,2,1,1\n");
    for (algorithm, least, factor) in
        [("auto", 4000, 368), ("randomized", 100, 96), ("deterministic", 4000, 160)]
    {
        let summary = |cpu| {
            folder.run(&format!("online --capacity cpu={cpu},mem=5000 --algorithm {algorithm}")).err
        };
        assert!(summary(least + 1).contains(&format!("at most {factor} times the optimum")));
        assert!(summary(least - 1).contains("No theorem applies"));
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
