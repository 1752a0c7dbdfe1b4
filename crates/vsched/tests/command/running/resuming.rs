//! The journal under changes, kills, cuts, damage and a full disk.

use std::fs;

use super::harness::{UNTIL_GO, counts, is_alive, wait_until};
use crate::Folder;

const NOTE: &str = "echo $VSCHED_ID >>ran";

#[test]
fn only_what_is_not_done_runs_again() {
    let table = |first: &str| {
        format!("id,command,after\na,{NOTE}{first},\nb,{NOTE},a\nc,{NOTE},b\nd,{NOTE},\n")
    };
    let folder = Folder::with(table(""));
    let ran = |options, status| {
        folder.summary(options, status);
        folder.take_lines("ran").concat()
    };
    assert_eq!(ran("", 0), "abcd");
    assert_eq!(ran("", 0), "");
    assert!(folder.shell("\"$VSCHED\" run \"$PWD/./jobs.csv\"").err.contains("--again"));
    assert_eq!(ran("--again", 0), "abcd");

    folder.write("jobs.csv", table("; [ -e mended ]"));
    assert_eq!(ran("", 1), "a");
    folder.write("mended", "");
    assert_eq!(ran("", 0), "abc");

    // The change reaches `b` and `c` even though the run that redid `a` knew nothing of them.
    folder.write("jobs.csv", format!("id,command\na,{NOTE}\n"));
    assert_eq!(ran("", 0), "a");
    folder.write("jobs.csv", table(""));
    assert_eq!(ran("", 0), "bc");
}

#[test]
fn jobs_without_ids_go_by_their_commands() {
    let folder = Folder::with("");
    let ran = |lines| {
        folder.write("jobs.csv", lines);
        folder.summary("--lines --command 'echo {} >>ran'", 0);
        folder.take_lines("ran").concat()
    };
    assert_eq!(ran("b\nc\nc\n"), "bcc");
    assert_eq!(ran("a\nb\nc\nc\nc\n"), "ac");
    assert_eq!(ran("x\nb\n"), "x");
    assert_eq!(ran("a\nb\nc\n"), "");
    assert_eq!(fs::read_dir(folder.path(".vsched/jobs.csv/logs")).unwrap().count(), 6);

    // An edit that is undone is a change too.
    for word in ["old", "new", "old"] {
        folder.write("jobs.csv", format!("echo {word} >ran\n"));
        folder.summary("--lines", 0);
        assert_eq!(folder.lines("ran"), [word]);
    }
}

#[test]
fn after_a_kill_the_survivors_go_first_and_nothing_done_is_redone() {
    // The survivor takes its time to end, and the second start fails if it has not.
    let job = format!(
        "if [ -e pid ]; then exec test -e ended; fi; trap 'sleep 0.3; echo >ended; exit' TERM; \
         echo $$ >pid; ({UNTIL_GO}) & wait"
    );
    let folder = Folder::with(format!("id,command,after\na,{NOTE},\nb,{job},a\n"));
    let run = folder.start_jobs("");
    wait_until(|| !folder.lines("pid").is_empty() && folder.read("err").contains("done a"));
    let second = folder.run_jobs("--again");
    assert!(
        second.status == 2 && second.err.contains("another vsched is running"),
        "{}",
        second.err
    );
    run.signal("KILL");
    assert_eq!(run.status(), None);
    assert!(is_alive(&folder.lines("pid")[0]));

    let resumed = folder.run_jobs("");
    assert!(resumed.status == 0 && resumed.err.contains("left running"), "{}", resumed.err);
    assert!(!is_alive(&folder.lines("pid")[0]));
    assert_eq!(folder.lines("ran"), ["a"]);
}

fn fixture(name: &str) -> Vec<u8> {
    fs::read(format!("{}/../../fixtures/run/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// A folder with the stored files of version 1, from a run in which `c` failed.
fn stored() -> (Folder, [Vec<u8>; 2]) {
    let files = [fixture("v1-journal.bin"), fixture("v1-history.bin")];
    let folder = Folder::with(fixture("jobs.csv"));
    fs::create_dir(folder.path("d")).unwrap();
    folder.write("d/journal.bin", &files[0]);
    folder.write("d/history.bin", &files[1]);
    (folder, files)
}

#[test]
fn files_of_version_1_still_open() {
    let (folder, _) = stored();
    assert_eq!(folder.summary("--dir d --dry-run --again", 0)["unestimated"], 1);
    folder.write("mended", "");
    folder.summary("--dir d -o record.json", 0);
    assert_eq!(folder.lines("ran"), ["c"]);
    assert_eq!(folder.record()[0]["start"], 0.0);
}

#[test]
fn files_cut_at_any_byte_lose_only_their_ends() {
    let (folder, [journal, history]) = stored();
    folder.write("mended", "");
    let mut seen = Vec::new();
    for length in 0..=journal.len().max(history.len()) {
        // A power cut may also leave zeros where the rest should be.
        let zeros = vec![0; if length % 2 == 1 { 600 } else { 0 }];
        for (name, whole) in [("d/journal.bin", &journal), ("d/history.bin", &history)] {
            folder.write(name, [&whole[..length.min(whole.len())], &zeros].concat());
        }
        assert_eq!(counts(&folder.summary("--dir d", 0)), [3, 0, 0], "cut at {length}");
        seen.push(folder.take_lines("ran").concat());
        // What was appended after the cut can be read. Every record is longer than this step.
        if length % 11 == 0 {
            assert_eq!(
                folder.summary("--dir d --dry-run", 0)["already_done"],
                3,
                "cut at {length}"
            );
        }
    }
    seen.dedup();
    assert_eq!(seen, ["abc", "bc", "c"]);
}

#[test]
fn damage_is_refused_and_left_alone() {
    let (folder, files) = stored();
    for (name, whole) in ["d/journal.bin", "d/history.bin"].into_iter().zip(files) {
        for at in 0..whole.len() {
            let mut damaged = whole.clone();
            damaged[at] ^= 0x10;
            folder.write(name, &damaged);
            let refused = folder.run_jobs("--dir d");
            assert!(
                refused.status == 2 && refused.err.contains(name),
                "byte {at}: {}",
                refused.err
            );
            assert_eq!(fs::read(folder.path(name)).unwrap(), damaged);
        }
        folder.write(name, whole);
    }
    assert!(folder.lines("ran").is_empty());
}

#[test]
fn a_journal_that_cannot_grow_stops_new_starts_and_loses_no_reported_job() {
    let folder = Folder::with(format!("id,command,count\na,{NOTE},100\n"));
    let full = folder.shell("ulimit -f 4; \"$VSCHED\" run jobs.csv --capacity cpu=2");
    assert!(full.status == 1 && full.err.contains("whether the disk is full"), "{}", full.err);
    assert!(folder.take_lines("ran").len() < 50);

    assert_eq!(counts(&folder.summary("", 0)), [100, 0, 0]);
    for id in folder.lines("ran") {
        assert!(!full.err.contains(&format!("done {id} ")), "{id} was reported done");
    }
}

/// The journal is that of a piped list which was killed, carried on with `-k`, and run with `--rerun f`.
#[test]
fn a_journal_of_version_2_still_opens() {
    let folder = Folder::with("").and("f", "another").and("h", "").and("mended", "").and("go", "");
    fs::create_dir_all(folder.path(".vsched/stdin")).unwrap();
    folder.write(".vsched/stdin/journal.bin", fixture("v2-journal.bin"));
    let standing = folder.standing("-");
    assert_eq!(
        (counts(&standing), &standing["failed_jobs"][0]["job"]),
        ([2, 1, 0], &"3 (h)".into())
    );

    let template =
        "echo {} >>ran; [ -e go ] || sleep 9; [ {} != g ] || rm {}; [ {} != h -o -e mended ]";
    let run = |template| folder.run_lines(r"f\ng\nh", &format!("--command '{template}'"));
    run(template).expect(0, &["changed since their jobs ran: f."]);
    assert_eq!(folder.lines("ran"), ["h"]);
    run("echo {}").expect(1, &["g (--rerun 2)"]);
}
