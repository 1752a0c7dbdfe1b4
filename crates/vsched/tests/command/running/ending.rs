//! Time-outs, memory limits and signals.

use super::harness::{HOG, UNTIL_GO, counts, is_alive, state_of, wait_until};
use crate::Folder;

#[test]
fn a_job_that_times_out_has_failed() {
    let folder = Folder::with("id,command\nslow,trap 'exit 0' TERM; sleep 600 & wait\n");
    let outcome = folder.run_jobs("--timeout 0.2s --retries 1");
    assert_eq!((outcome.status, outcome.err.matches("FAILED slow: timed out").count()), (1, 2));
}

#[test]
fn a_job_that_outgrows_its_memory_is_retried_with_twice_as_much() {
    // It ends by itself only once it has enough, so no measurement can come too late.
    let job = "echo $VSCHED_MEM >>booked; [ $VSCHED_ATTEMPT = 3 ] || sh hog.sh 40 'sleep 600'";
    let folder = Folder::with(format!("id,command,mem\nhog,{job},10MB\n")).and("hog.sh", HOG);
    let outcome = folder.run_jobs("--enforce-memory --retries 2 --capacity mem=35MB");
    assert_eq!(folder.lines("booked"), ["10000000", "20000000", "35000000"]);
    assert_eq!((outcome.status, outcome.err.matches("outgrew its memory").count()), (0, 2));
    assert!(outcome.err.contains("Took more than they booked: hog (mem"), "{}", outcome.err);
}

#[test]
fn a_signal_ends_every_process_and_the_next_run_carries_on() {
    for signal in ["INT", "TERM", "USR1"] {
        let job = format!("trap 'echo >asked; exit 0' TERM; ({UNTIL_GO}) & echo $! >>pids; wait");
        let folder = Folder::with(format!(
            "id,command,after\na,echo a >>ran,\nb,{job},a\nc,echo c >>ran,b\n"
        ));
        let run = folder.start_jobs("-o record.json");
        wait_until(|| !folder.lines("pids").is_empty());
        run.signal(signal);
        assert_eq!(run.status(), Some(130));
        assert!(folder.path("asked").exists() && !is_alive(&folder.lines("pids")[0]));
        let statuses: Vec<_> = folder.record().iter().map(|row| row["status"].clone()).collect();
        assert_eq!(statuses, ["done", "interrupted", "pending"]);

        folder.write("go", "");
        assert_eq!(counts(&folder.summary("", 0)), [3, 0, 0]);
        assert_eq!(
            (folder.lines("ran"), folder.lines("pids").len()),
            (vec!["a".into(), "c".into()], 2)
        );
    }
}

#[test]
fn ctrl_z_holds_the_jobs_too_and_nohup_is_heeded() {
    let folder = Folder::with("id,command\na,echo $$ >pid; sleep 600 & wait\n");
    let run = folder.start_shell("exec nohup \"$VSCHED\" run jobs.csv");
    wait_until(|| !folder.lines("pid").is_empty());
    let (job, vsched) = (&folder.lines("pid")[0], run.0.id().to_string());
    run.signal("HUP");
    run.signal("TSTP");
    wait_until(|| state_of(job) == Some('T') && state_of(&vsched) == Some('T'));
    run.signal("CONT");
    wait_until(|| state_of(job) != Some('T'));
    assert!(is_alive(job) && !folder.read("err").contains("Ending"));
}

#[test]
fn a_reader_that_stalls_does_not_stall_the_jobs() {
    // `b` goes on once the output of `a` has begun to fill the pipe, and only then can `c` start.
    let jobs = format!("id,command,after\na,seq 100000,\nb,{UNTIL_GO},a\nc,touch last,b\n");
    let reader = "read first; touch go; until [ -e last ] || [ ! -e jobs.csv ]; do sleep 0.05; done; cat >out";
    let folder = Folder::with(jobs);
    let run = folder.start_shell(&format!("\"$VSCHED\" run jobs.csv --print | ({reader})"));
    assert_eq!((run.status(), folder.lines("out").len()), (Some(0), 99_999));
}
