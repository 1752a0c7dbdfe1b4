//! What runs again, and what must not.

use std::fs;

use super::harness::{UNTIL_GO, counts, is_alive, wait_until};
use crate::Folder;

#[test]
fn jobs_run_again_by_their_ids_or_their_files_with_those_that_wait_for_them() {
    let folder = Folder::with("id,file,after\na,f,\nb,g,a\nc,h,\n")
        .and("f", "1")
        .and("g", "1")
        .and("h", "1");
    let run = |options: &str| {
        folder.run_jobs(&format!("--command 'echo {{id}} >>ran; : {{file}}' {options}"))
    };
    let ran = |options: &str, said: &[&str]| {
        run(options).expect(0, said);
        folder.take_lines("ran").concat()
    };
    assert_eq!(ran("", &[]), "abc");
    assert_eq!(ran("--rerun a", &["2 jobs ran now, and 1 earlier, at 2"]), "ab");
    assert_eq!(ran("--rerun b --rerun h", &[]), "bc");
    run("--rerun x").expect(2, &["no job \"x\""]);

    folder.write("f", "longer");
    fs::remove_file(folder.path("h")).unwrap();
    assert_eq!(ran("", &["changed since their jobs ran: f. --rerun-changed"]), "");
    assert_eq!([ran("--rerun-changed", &[]), ran("--rerun-changed", &[])], ["ab", ""]);
}

/// Starts jobs that use up the files `f` and `g` once there is `go`, and kills vsched under them.
fn killed_over_files(options: &str) -> (Folder, Vec<String>) {
    let folder = Folder::with("f\ng\n").and("f", "data").and("g", "data");
    let run = folder.start_jobs(options);
    wait_until(|| folder.lines("pids").len() == 2);
    run.signal("KILL");
    assert_eq!(run.status(), None);
    let pids = folder.take_lines("pids");
    (folder, pids)
}

#[test]
fn a_job_that_ends_while_vsched_is_gone_does_not_run_again() {
    for (end, option) in [("", ""), ("; exit", "-k"), ("; echo $RANDOM >&2", "-k")] {
        let template =
            format!("echo $$ >>pids; {UNTIL_GO}; cat {{}} >{{}}.copy && rm {{}} && echo {{}}{end}");
        let options = format!("--lines -j 2 {option} --command '{template}'");
        let (folder, _) = killed_over_files(&options);
        folder.write("go", "");
        wait_until(|| folder.standing("")["done"] == 2);
        assert_eq!(folder.standing("")["alive"], false);

        let resumed =
            folder.run_jobs(&options).expect(0, &["ended well after the last run was gone: 2"]);
        assert_eq!(resumed.out, if option == "-k" { "f\ng\n" } else { "" });
        assert!(folder.read("f.copy") == "data" && !folder.path("pids").exists());
    }
}

#[test]
fn where_an_end_is_not_known_a_job_whose_file_is_gone_waits_for_rerun() {
    let template =
        format!("cat {{}} >{{}}.copy; [ {{}} = g ] || rm -f f; echo $$ >>pids; {UNTIL_GO}");
    let options = format!("--lines -j 2 --command '{template}'");
    for is_journal_cut in [false, true] {
        let (folder, pids) = killed_over_files(&options);
        folder.shell(&format!("kill -9 {}", pids.join(" ")));
        wait_until(|| !pids.iter().any(|pid| is_alive(pid)));
        if is_journal_cut {
            // A power cut takes all that follows the first records of the run.
            let journal = fs::read(folder.path(".vsched/jobs.csv/journal.bin")).unwrap();
            let first_start = journal.windows(5).position(|it| it == b"1 (f)").unwrap();
            folder.write(".vsched/jobs.csv/journal.bin", &journal[..first_start]);
        }
        folder.write("go", "");
        for _ in 0..2 {
            let summary = folder.summary(&options, 1);
            assert_eq!(
                (counts(&summary), &summary["held"]),
                ([1, 0, 1], &serde_json::json!(["1"]))
            );
            assert!(summary["warnings"].to_string().contains("f (--rerun 1)"));
        }
        assert_eq!(folder.read("f.copy"), "data");
        assert_eq!(counts(&folder.summary(&format!("{options} --rerun 1"), 0)), [2, 0, 0]);
    }
}

#[test]
fn a_job_that_fails_after_it_has_used_up_its_file_is_not_tried_again() {
    let folder = Folder::with("f\n").and("f", "data");
    for _ in 0..2 {
        folder
            .run_jobs("--lines --retries 2 --command 'cat {} >copy; rm {}; false'")
            .expect(1, &["f (--rerun 1)"]);
        assert_eq!(folder.read("copy"), "data");
    }
}

#[test]
fn a_job_holds_nothing_while_it_waits_for_its_retry() {
    let folder = Folder::with("id,command\nflaky,[ -e other ]\nother,touch other\n");
    let summary = folder.summary("-j 1 --retries 1 --retry-delay 0.5s -o record.json", 0);
    assert!(
        summary["retries"] == 1 && folder.record()[0]["start"].as_f64().unwrap() > 0.5,
        "{summary}"
    );
}

#[test]
fn a_file_that_is_used_up_stays_safe_from_an_edit_of_the_command_but_not_from_other_work() {
    let folder = Folder::with("").and("f", "data");
    folder.run_lines("f", "--command 'cat {} >copy && rm {}'").expect(0, &[]);
    folder.run_lines("true", "--again").expect(0, &[]);
    folder.run_lines("f", "--command 'cat -u {} >copy && rm {}'").expect(1, &["f (--rerun 1)"]);
    folder.run_lines("f", "--command 'cp copy {}'").expect(0, &[]);
    assert_eq!(folder.read("f"), "data");
}

#[test]
fn an_edited_list_ends_what_its_killed_run_has_left() {
    let folder = Folder::with("");
    let template = format!("echo $$ >pid; {UNTIL_GO}");
    let run = folder.start_shell(&format!(
        "exec \"$VSCHED\" run - --lines --command '{template}' <<END\na\nEND"
    ));
    wait_until(|| !folder.lines("pid").is_empty());
    run.signal("KILL");
    assert_eq!(run.status(), None);
    folder.run_lines("a", "--command ': {}'").expect(0, &["Ended the jobs that the last run left"]);
    assert!(!is_alive(&folder.lines("pid")[0]));
}

#[test]
fn work_in_the_background_that_nobody_saw_finish_gets_a_warning() {
    let options = format!("--lines -j 2 --command '({UNTIL_GO}) & : {{}}; echo $! >>pids'");
    let (folder, pids) = killed_over_files(&options);
    wait_until(|| folder.standing("")["done"] == 2);
    folder.write("go", "");
    wait_until(|| !pids.iter().any(|pid| is_alive(pid)));
    folder.run_jobs(&options).expect(0, &["was not seen to finish"]);
}

#[test]
fn a_file_that_a_plain_command_uses_and_removes_is_guarded_too() {
    let folder = Folder::with("command\ncat <f >copy && rm f; rm -f stale; false\n")
        .and("f", "data")
        .and("stale", "");
    folder.run_jobs("").expect(1, &["FAILED"]);
    for (option, status) in [("--dry-run", 0), ("", 1)] {
        assert_eq!(
            folder.run_jobs(option).expect(status, &["not started: f (--rerun 1)."]).out,
            ""
        );
    }
    assert_eq!(folder.read("copy"), "data");
}

#[test]
fn a_new_file_with_the_name_of_one_that_was_used_up_has_changed() {
    let folder = Folder::with("f\n").and("f", "old");
    let run = |option: &str| folder.run_jobs(&format!("--lines --command 'mv {{}} kept' {option}"));
    run("").expect(0, &[]);
    folder.write("f", "newer");
    run("").expect(0, &["changed since their jobs ran: f."]);
    run("--rerun-changed").expect(0, &[]);
    assert_eq!(folder.read("kept"), "newer");
}

#[test]
fn a_step_that_has_used_up_its_input_stays_done_whatever_follows_on_its_lines() {
    for first in [
        "cat {} >{}.all && rm {}",
        "cat {}_* >{}.all && rm {}_*",
        "cat {}.d/x >{}.all && ls {}.d && rm -r {}.d",
    ] {
        let folder = Folder::with("").and("a", "data").and("a_1", "data");
        folder.shell("mkdir a.d; cp a a.d/x");
        for said in ["1 of 1", "Nothing to do"] {
            folder.run_lines("a", &format!("--command '{first}'")).expect(0, &[said]);
            folder.run_lines("a", "--again --command 'cat {}.all'").expect(0, &["1 of 1"]);
        }
        folder.run_lines("./a", &format!("--command '{first}'")).expect(1, &["are gone"]);
        assert_eq!(folder.read("a.all"), "data");
    }
}

#[test]
fn a_temporary_file_holds_no_job() {
    for making in ["cp {} tmp", "sort -o tmp {}", "cat {} >tmp; cat tmp", "[ -e tmp ]"] {
        let folder = Folder::with("").and("f", "data").and("tmp", "left over");
        let template = format!("{making}; rm -f tmp; [ $VSCHED_ATTEMPT = 2 ]");
        folder.run_lines("f", &format!("--retries 1 --command '{template}'")).expect(0, &[]);
    }
}
