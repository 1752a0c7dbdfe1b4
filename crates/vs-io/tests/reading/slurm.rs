//! Slurm's output in each of its forms, and what a queue has yet to do.

use vs_io::{Batch, ReadOptions};

use crate::{check, check_refused, pool, source, warnings};

pub(crate) const QUEUE: &str = "\
TRES_PER_NODE|JOBID|NAME|TIME_LIMIT|MIN_MEMORY|REASON||ST|JOBID|CPUS|NODES|DEPENDENCY|ARRAY_JOB_ID|ARRAY_TASK_ID|TIME|START_TIME
N/A|4_[2-4%2]|a|b|30:00|1K|JobArrayTaskLimit||PD|4|1|1|(null)|4|2-4%2|0:00|N/A
gres:gpu:a100:2|6|sum|1-00:00:00|2K|Dependency||PD|6|2|2|afterok:3(unfulfilled),afterany:4_*(unfulfilled),afterok:1|6|N/A|0:00|N/A
N/A|7_[3,9]|map|1:00|1K|Dependency||PD|7|1|1|aftercorr:4_*(unfulfilled)|7|3,9|0:00|N/A
N/A|8|fit|1:00|1K|BeginTime||PD|8|1|1|singleton(unfulfilled)|8|N/A|0:00|2026-03-02T09:00:00
gres/gpu|3|fit|2:00:00|1K|None||R|3|1|1|(null)|3|N/A|1:30:00|2026-03-02T06:30:00
N/A|4_1|a|b|30:00|1K|None||R|5|1|1|(null)|4|1|31:00|2026-03-02T07:29:00
N/A|2|old|30:00|1K|None||CG|2|1|1|(null)|2|N/A|10:00|2026-03-02T07:50:00
";

pub(crate) const JSON: &str = r#"{"meta": {"plugin": {}}, "jobs": [
{"job_id": 9, "array": {"job_id": 8, "task_id": {"set": true, "infinite": false, "number": 0}, "task": ""}, "state": {"current": ["COMPLETED"]},
 "time": {"elapsed": 60, "limit": {"set": true, "infinite": false, "number": 2}},
 "tres": {"allocated": [{"type": "cpu", "name": "", "count": 2}, {"type": "mem", "count": 1}, {"type": "energy", "count": -2}, {"type": "gres", "name": "gpu", "count": 1}]}},
{"job_id": 8, "array": {"job_id": 8, "task_id": null, "task": "0x16"}, "state": {"current": "PENDING"}, "time": {"elapsed": 0, "limit": 3},
 "tres": {"allocated": [], "requested": [{"type": "cpu", "name": null, "count": 1}, {"type": "mem", "count": 2}]}}]}"#;

pub(crate) const ALIGNED: &str = "\
JobID           JobName    Elapsed  AllocCPUS  AllocTRES 
------------ ---------- ---------- ---------- ---------- 
31              é b | c 1-00:00:00          4 billing=4+ 
31.bat+           batch 1-00:00:00          4 cpu=4,mem+ 
";

fn backlog(capacity: &str) -> ReadOptions {
    pool(capacity).backlog(true)
}

#[test]
fn typed_fields_place_a_stray_delimiter_or_line_break() {
    let options = pool("cpu=8,gpu=2");
    check(
        "JobID|JobName|Elapsed|Constraints|AllocTRES|\n1|a|b|10:00|x|y|cpu=2,gres/gpu=2|\n",
        &options,
        "1,600s,2,2",
    );
    check(
        "JobID,JobName,AllocTRES,Elapsed\n1,a, b,cpu=2,gres/gpu=1,10:00\n",
        &options,
        "1,600s,2,1",
    );
    let options = pool("cpu=8");
    check("JobID|NCPUS|Elapsed|SubmitLine|\n1|6|03:00|a | b\nc|\n", &options, "1,180s,6");
    check(
        "JobID|NCPUS|SubmitLine|Elapsed\n1|6|a &&\n\nb | c|03:00\n2|2|d|01:00\n",
        &options,
        "1,180s,6 2,60s,2",
    );
    check(
        "JobID|NCPUS|Elapsed|SubmitLine\n1|6|03:00|a &&\nb\n2|2|01:00|d\n",
        &options,
        "1,180s,6 2,60s,2",
    );
    check(
        "JobID|NCPUS|Elapsed\n1|6|03:00\nJobID|NCPUS|Elapsed\n2|2|01:00\n",
        &options,
        "1,180s,6 2,60s,2",
    );
    check_refused(
        "JobID|Elapsed|JobName|NCPUS|Comment\n1|10:00|a|2|4|b\n",
        &options,
        "`NCPUS` may be `2` or `4`",
    );
}

#[test]
fn a_damaged_record_is_never_one_that_did_not_run() {
    for (record, expected) in [
        ("1|6|a", "has 3 fields"),
        ("1|6|a|", "the cell is empty"),
        ("1|6|a|soon", "`soon` is not a time"),
    ] {
        check_refused(
            format!("JobID|NCPUS|JobName|Elapsed\n{record}\n2|2|b|01:00\n"),
            &pool("cpu=8"),
            expected,
        );
    }
}

#[test]
fn a_last_job_may_be_called_like_a_total() {
    check(
        "JobName|JobID|Elapsed|NCPUS\nx|1|01:00|1\nall|2|01:00|1\n",
        &pool("cpu=1"),
        "1,60s,1 2,60s,1",
    );
}

#[test]
fn a_long_log_tells_repeated_ids_apart_and_keeps_records_of_many_lines() {
    let script = "echo a\n".repeat(90);
    let record = |id: usize| format!("{id}|{script}|01:00|1\n");
    for ids in [Vec::from_iter(1..=500), vec![1, 2, 1]] {
        let log = ids
            .iter()
            .fold("JobID|SubmitLine|Elapsed|NCPUS\n".to_owned(), |log, &id| log + &record(id));
        let batch = Batch::read(source(log), &pool("cpu=1")).unwrap();
        assert_eq!(batch.instance().job_count(), ids.len());
    }
}

#[test]
fn any_choice_of_fields_is_read() {
    check("JobID|Elapsed|NNodes\n5|10:00|2\n5.0|09:00|2\n", &pool("nnodes=2"), "5,600s,2");
    check(
        "JobID|Elapsed|AllocTRES\n5|10:00|gres/gpu=2,license/x=3\n",
        &pool("gres/gpu=2,x=3"),
        "5,600s,2,3",
    );
    check(
        "JobID|Start|End|NCPUS\n5|2026-03-02T08:00:00|2026-03-02T09:00:00|1\n",
        &pool("cpu=1"),
        "5,3600s,1",
    );
    check("JobID|Elapsed|AllocCPUS|ReqTRES\n5|10:00|4|cpu=1\n", &pool("cpu=4"), "5,600s,4");
    check("JobID,Elapsed,cpu,NNodes\n1.1,5,1,1\n", &pool("cpu=4"), "1.1,5,1");
    let (waiting, options) =
        ("JobID|Elapsed|NCPUS|Dependency\n1|1:00|1|\n2|1:00|1|afterok:1\n", pool("cpu=4"));
    assert!(warnings(waiting, &options).contains("--column after=Dependency"));
    check(waiting, &options.column("after=Dependency").unwrap(), "1,60s,1, 2,60s,1,1");
    let limits = "ReqCPUS|ReqMem|Timelimit|State\n4|1Kc|02:00|COMPLETED\n4|1Kc||COMPLETED\n";
    check(limits, &pool("mem=1G").column("duration=Timelimit").unwrap(), "1,120s,4096B");
    check_refused(limits, &pool("mem=1G"), "--column duration=Timelimit");
}

#[test]
fn the_default_layout_is_read_unless_it_cuts_what_is_needed() {
    check(ALIGNED, &pool("cpu=4"), "31,86400s,4");
    check_refused(ALIGNED, &pool("gpu=4"), "cut short");
    check_refused(
        ALIGNED.replace("31          ", "12345678_10+"),
        &pool("cpu=4"),
        "of a job or of a step",
    );
}

#[test]
fn json_of_old_and_new_releases_is_read() {
    check(JSON, &pool("cpu=2,mem=1G,gpu=1"), "8_0,60s,2,1048576B,1");
    check(JSON, &backlog("cpu=2"), "8_1,180s,1 8_2,180s,1 8_4,180s,1");
}

#[test]
fn what_bears_on_the_answer_is_a_warning() {
    let log = |record| format!("JobID|State|Elapsed|NCPUS|ReqMem\n1|FAILED|10:00|1|1G\n{record}\n");
    for (record, expected) in [
        ("", "independent"),
        ("2|RUNNING|00:07|1|1G", "still running: 1, on line 3"),
        ("1|FAILED|10:00|1|1G", "the id of an earlier one"),
        ("2|PENDING|00:00|1|1G", "--backlog"),
        ("2+1|FAILED|01:00|1|1G", "starts those of one job together"),
        ("2|FAILED|01:00|1|0n", "all of a node's memory"),
    ] {
        assert!(warnings(log(record), &pool("mem=2G")).contains(expected), "{record}");
    }
    check(
        log("2|FAILED|01:00|1|0n"),
        &pool("mem=2G").defaults("mem=1K").unwrap(),
        "1,600s,1073741824B 2,60s,1024B",
    );
}

#[test]
fn a_limit_may_be_the_estimate_and_a_default_settles_none() {
    let log = "JobID|Elapsed|Timelimit|NCPUS\n1|01:00|02:00|1\n2|00:07|UNLIMITED|1\n";
    let options = pool("cpu=1").actual("elapsed");
    check_refused(log, &options, "--default duration=");
    let batch = Batch::read(source(log), &options.defaults("duration=1h").unwrap()).unwrap();
    let durations = |batch: &Batch| {
        batch.instance().groups().map(|it| batch.instance().duration(it).0).collect::<Vec<_>>()
    };
    assert_eq!(
        (durations(&batch), durations(batch.actual().unwrap())),
        (vec![120, 3600], vec![60, 7])
    );
}

#[test]
fn the_backlog_of_sacct_is_what_has_not_ended() {
    let header = "JobID|State|Elapsed|Timelimit|AllocCPUS|ReqCPUS\n";
    let (pending, ended) = ("5_[0-4:2]|PENDING|00:00|10:00|0|4\n", "3|TIMEOUT|10:00|10:00|1|1\n");
    let log =
        format!("{header}{ended}{pending}6|RUNNING|04:00|10:00|2|1\n6.0|RUNNING|04:00||2|2\n");
    check(log, &backlog("cpu=8"), "6,360s,2,0s 5_0,600s,4, 5_2,600s,4, 5_4,600s,4,");
    check_refused(format!("{header}{pending}"), &pool("cpu=8"), "--backlog");
    check_refused(format!("{header}{ended}"), &backlog("cpu=8"), "all its jobs have ended");
    check_refused(
        format!("{header}5_[1,3,...]|PENDING|00:00|10:00|0|4\n"),
        &backlog("cpu=8"),
        "SLURM_BITSTR_LEN=0",
    );
    check_refused("duration,cpu\n1,1\n", &backlog("cpu=8"), "leave it out");
}

#[test]
fn the_backlog_of_squeue_keeps_its_order() {
    let options = backlog("mem=1G,gpu=5").start("2026-03-02T08:00").unwrap();
    let rows = [
        "3,1800s,1024B,1,,0s,",
        "4_1,0s,1024B,0,,0s,",
        "4_2,1800s,1024B,0,,,",
        "4_3,1800s,1024B,0,,,4_1",
        "4_4,1800s,1024B,0,,,4_2",
        "6,86400s,4096B,4,,,\"3;4_1;4_2;4_3;4_4\"",
        "7_3,60s,1024B,0,,,4_3",
        "7_9,60s,1024B,0,,,",
        "8,60s,1024B,0,3600s,,3",
    ];
    check(QUEUE, &options, &rows.join(" "));
    assert!(warnings(QUEUE, &backlog("cpu=8")).contains("may only begin later"));
    check_refused(QUEUE.replace("|CG|", "|ZZ|"), &options, "`ZZ` is not a state");
    let held = warnings(
        "JOBID|ST|TIME_LIMIT|CPUS|NODELIST(REASON)\n1|PD|1:00|1|(JobHeldUser)\n",
        &backlog("cpu=8"),
    );
    assert!(held.contains("are held") && held.contains("independent"));
    check_refused(
        QUEUE,
        &options.column("release=START_TIME").unwrap(),
        "takes no --column release",
    );
    check_refused(QUEUE, &pool("cpu=8"), "pass --backlog");
    check_refused("  JOBID NAME ST TIME\n  1 a R 0:01\n", &backlog("cpu=8"), "squeue -o %all");
}

#[test]
fn a_large_array_after_another_needs_few_links() {
    let queue = "JOBID|ST|TIME_LIMIT|CPUS|DEPENDENCY\n1_[1-600]|PD|1:00|1|\n2_[1-600]|PD|1:00|1|afterok:1_*\n";
    let batch = Batch::read(source(queue), &backlog("cpu=8")).unwrap();
    assert_eq!((batch.instance().job_count(), batch.instance().precedence_count()), (1201, 1200));
}

#[test]
fn time_zero_is_the_earliest_date_in_any_form() {
    let log = "JobID|Elapsed|AllocCPUS|Submit\n1|00:01:00|1|28.2.2026 8:00\n2|00:01:00|1|13.3.2026 8:00\n";
    let options = pool("cpu=1").column("release=Submit").unwrap();
    let notes = vs_io::Batch::read(crate::source(log), &options).unwrap().notes().join("\n");
    assert!(notes.contains("first moment, 28.2.2026 8:00"), "{notes}");
}
