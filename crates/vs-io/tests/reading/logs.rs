use vs_io::{Format, ReadOptions};

use crate::{check, check_refused, convert, pool, warnings};

pub(crate) const SACCT: &str = "\
JobID|JobName|Submit|Elapsed|Timelimit|NNodes|NCPUS|ReqMem|AllocTRES
7_1|\"fit|2026-03-02T08:00:10|1-00:00:01|2-00:00:00|2|4|1Kc|
7_1.batch|batch|2026-03-02T08:00:10|1-00:00:01||1|4|1Kc|
7_[2-9]|fit|2026-03-02T08:00:10|00:00:00|30:00|1|4|1Kc|
8|map|2026-03-02T08:00:00|01:05|30:00|2|4|1Kn|
9|net|2026-03-02T08:01:00|00:00:02|30:00|1|1|9G|cpu=1K,gres/gpu:a100=2,gres/gpu:t4=1,mem=1.5K
";

pub(crate) const TRACE: &str = "\
task_id\tsubmit\tduration\trealtime\t%cpu\tpeak_rss
1\t1772438400500\t2m\t1m 3s\t250.0%\t1 KB
2\t1772438402000\t1500\t-\t-\t512
3\t-\t-\t-\t-\t-
";

pub(crate) const WORKFLOW: &str = r#"{"schemaVersion": "1.5", "workflow": {
"specification": {"tasks": [{"id": "a", "parents": [], "children": ["b"]}, {"id": "b", "parents": []}]},
"execution": {"tasks": [{"id": "b", "runtimeInSeconds": 0}, {"id": "a", "runtimeInSeconds": 1.5, "coreCount": 2, "memoryInBytes": 9}]}}}"#;

pub(crate) const SWF: &str =
    "; MaxNodes: 2\n; MaxProcs: 16\n4 0 0 10 2 -1 -1 4 60 1024 1 1 1 -1 1 -1 -1 -1\n";

fn choosing(capacity: &str, columns: &[&str]) -> ReadOptions {
    columns.iter().fold(pool(capacity), |options, column| options.column(column).unwrap())
}

#[test]
fn sacct_gives_the_allocations_that_ran() {
    let notes = check(
        SACCT,
        &pool("cpu=2000,mem=1GiB,gpu=4"),
        "7_1,86401s,4,4096B,0 8,65s,4,2048B,0 9,2s,1024,1536B,3",
    );
    assert!(notes.contains("never ran: 1"));
    let options = choosing("cores=2000", &["duration=Timelimit", "release=submit"]);
    check(SACCT, &options, "7_1,172800s,4,10s 8,1800s,4,0s 9,1800s,1024,60s");
    check("Task Id;Realtime;CPUs\n1;16.187;1\nTotal;16.187;1\n", &pool("cpu=1"), "1,16.187s,1");
    check_refused("JobID|Elapsed|NCPUS\n1.0|00:01|1\n", &pool("cpu=1"), "steps and no jobs");
    check_refused("JobID|Elapsed|NCPUS\n1|00:01|1\n", &pool("gpu=1"), "does not give `gpu`");
    check_refused("JobID      Elapsed \n------- ---------- \n", &pool("cpu=1"), "with -P --format");
}

#[test]
fn sacct_never_turns_a_missing_value_into_zero() {
    check_refused(SACCT, &pool("gpuu=1"), "`gpuu`");
    check_refused(
        "JobID|Elapsed|NCPUS|MaxRSS\n1|10:00|2|\n",
        &choosing("mem=1G", &["mem=MaxRSS"]),
        "no job has a value in `MaxRSS`",
    );
    check_refused(
        "JobID|Elapsed|NodeList|ReqMem\n1|10:00|n[1-4]|4Gn\n",
        &pool("mem=99G"),
        "no count of them",
    );
    check("JobID|JobName|Elapsed|NCPUS\n1|zcat | wc|10:00|2\n", &pool("cpu=2"), "1,600s,2");
}

#[test]
fn a_table_with_a_few_names_of_a_log_is_not_one() {
    check("job_id,elapsed,ncpus,count\n2.1,70,2,3\n", &pool("cpu=2"), "2.1,70,2,3");
    check("task_id,duration,cpus,status\n1,70,2,COMPLETED\n", &pool("cpu=2"), "1,70,2");
    check(
        "task_id\tstatus\tduration\tmemory\n1\tCOMPLETED\t1m\t1 KB\n",
        &pool("mem=1G"),
        "1,60s,1024B",
    );
    check("JobID|Elapsed|NCPUS|after\n1|0:01|2|\n2|0:01|2|1\n", &pool("cpu=2"), "1,1s,2, 2,1s,2,1");
}

#[test]
fn a_nextflow_trace_falls_back_on_what_was_measured() {
    assert!(
        check(TRACE, &pool("cpu=4,mem=1GiB"), "1,63s,2.5,1024B 2,1.5s,1,512B").contains("measured")
    );
    check(
        TRACE,
        &choosing("cpu=4", &["duration=duration", "release=submit"]),
        "1,120s,2.5,0s 2,1.5s,1,1.5s",
    );
}

#[test]
fn a_workflow_keeps_every_task_and_its_order() {
    check(WORKFLOW, &pool("cpu=2,mem=1kB"), "a,1.5s,2,9B, b,0s,1,0B,a");
    let older = r#"{"workflow": {"tasks": [{"name": "a", "id": "ID1", "runtime": 3, "cores": 2, "memory": 1}]}}"#;
    check(older, &pool("cpu=2,mem=1kB"), "a,3s,2,1000B");
    let by_ids = r#"{"workflow": {"tasks": [{"name": "a", "id": "1", "runtime": 3},
        {"name": "a", "id": "2", "runtime": 4, "parents": ["1"]}]}}"#;
    check(by_ids, &pool("cpu=2"), "1,3s,1, 2,4s,1,1");
    check_refused(
        WORKFLOW.replace(r#""runtimeInSeconds": 0"#, r#""x": 0"#),
        &pool("cpu=2"),
        "task `b` has no",
    );
}

#[test]
fn an_swf_header_states_the_pool() {
    assert!(check(SWF, &ReadOptions::default(), "4,10s,2").contains("cpu=16"));
    assert!(
        check(SWF.replace("MaxProcs", "Note"), &ReadOptions::default(), "4,10s,2")
            .contains("cpu=2")
    );
}

pub(crate) const PREEMPTED: &str = "\
1 0 0 100 4 -1 -1 4 200 -1 1 1 1 -1 1 -1 -1 -1
1 0 0 60 4 -1 -1 4 200 -1 2 1 1 -1 1 -1 -1 -1
2 0 0 5 2 -1 -1 2 -1 -1 2 1 1 -1 1 -1 1 10
1 0 0 40 4 -1 -1 4 200 -1 3 1 1 -1 1 -1 -1 -1
2 0 0 7 2 -1 -1 2 -1 -1 4 1 1 -1 1 -1 1 10
3 0 0 0 1 -1 -1 1 50 -1 5 1 1 -1 1 -1 2 0
4 0 0 9 1 -1 -1 1 50 -1 1 1 1 -1 1 -1 3 0
5 0 0 8 1 -1 -1 1 50 -1 2 1 1 -1 1 -1 -1 -1
";

#[test]
fn an_swf_job_counts_once_and_waits_for_its_preceding_job() {
    let options = pool("cpu=4");
    check(PREEMPTED, &options, "1,100s,4, 2,12s,2,1 4,9s,1,2 5,8s,1,");
    assert!(!warnings(PREEMPTED, &options).contains("independent"));
    check(PREEMPTED.replacen(" 100 ", " -1 ", 1), &options, "1,100s,4, 2,12s,2,1 4,9s,1,2 5,8s,1,");
    assert!(warnings(SWF, &options).contains("independent"));
    check(PREEMPTED, &options.clone().actual("elapsed"), "1,200s,4, 2,12s,2,1 4,50s,1,2 5,50s,1,");
    check_refused(SWF.replace(" 10 ", " -1 "), &options, "nothing to plan");
    let unknown = SWF.replace("2 -1 -1 4", "-1 -1 -1 -1");
    check_refused(&unknown, &options, "--default cpu=1");
    check(&unknown, &options.defaults("cpu=3").unwrap(), "4,10s,3");
}

#[test]
fn time_in_nextflows_queue_is_not_run_time() {
    let options = pool("cpu=4");
    let trace = "task_id,hash,name,status,duration,realtime,cpus\n1,a/1,MAP (x, 2),FAILED,12m,10m,2\n2,a/2,QC,ABORTED,6h,-,2\n";
    assert!(check(trace, &options, "1,600s,2").contains("never ran: 1"));
    check("name\thash\tstatus\tduration\na\ta/1\tCOMPLETED\t60000\n", &options, "1,60s,1");
    let raw =
        "task_id\thash\tstart\tcomplete\tduration\n1\ta/1\t1772438400000\t1772438401500\t9000\n";
    check(raw, &options, "1,1.5s,1");
    assert!(
        warnings("task_id\thash\tduration\n1\ta/1\t1m\n", &options).contains("time in the queue")
    );
}

pub(crate) const JOBLOG: &str = "\
Seq\tHost\tStarttime\tJobRuntime\tSend\tReceive\tExitval\tSignal\tCommand
2\t:\t1772438400.250\t     1.250\t0\t0\t1\t0\tcut -d'\t' \"a
1\t:\t1772438401.750\t    10.000\t0\t0\t0\t0\tsleep 10
";

#[test]
fn a_job_log_of_gnu_parallel_needs_default_demands() {
    check_refused(JOBLOG, &pool("cpu=2"), "--default cpu=");
    let options = choosing("cpu=2", &["release=Starttime"]).defaults("cpu=1").unwrap();
    check(JOBLOG, &options, "2,1.25s,1,0s 1,10s,1,1.5s");
}

#[test]
fn an_swf_run_time_of_zero_is_a_short_run_unless_the_job_was_cancelled() {
    let log = |status| format!("{SWF}5 0 0 0 2 -1 -1 4 60 -1 {status} 1 1 -1 1 -1 -1 -1\n");
    let notes = check(log(1), &pool("cpu=4"), "4,10s,2");
    assert!(notes.contains("half a second: 1") && !notes.contains("never ran"));
    assert!(check(log(5), &pool("cpu=4"), "4,10s,2").contains("never ran: 1"));
}

#[test]
fn whole_numbers_in_swf_mean_what_they_do_with_a_point() {
    let log = |point: &str| {
        let record = |job: usize| {
            let pick = |step: usize, values: &[&'static str]| values[job / step % values.len()];
            let time = pick(1, &["7", "0", "-1", "123456789012"]);
            let (allocated, requested) = (pick(4, &["3", "-1", "0"]), pick(12, &["4", "-1"]));
            let (used, memory) = (pick(24, &["-1", "5", "2.5"]), pick(72, &["-1", "1024"]));
            let (status, blanks) = (pick(144, &["1", "0", "5"]), " ".repeat(job % 70));
            format!(
                "{blanks}{job} 0 0 {time}{point}\t{allocated} -1 {used} {requested} 60 {memory} {status} 1 1 -1 1 -1 -1 -1\n"
            )
        };
        (1..=432).map(record).collect::<String>()
    };
    for options in [
        pool("cpu=4"),
        pool("mem=1GiB,cpu=4"),
        pool("cpu=4,gpu=1").defaults("gpu=1").unwrap(),
        pool("cpu=4").defaults("release=5").unwrap(),
        choosing("cpu=4", &["duration=timelimit"]),
    ] {
        let general =
            String::from_utf8(convert(log(".0"), &options, Format::Csv).unwrap()).unwrap();
        let rows = general.lines().skip(1).collect::<Vec<_>>().join(" ");
        assert_eq!(check(log(""), &options, &rows), check(log(".0"), &options, &rows));
    }
    let cut = format!("{SWF}5 0 0 9 2 -1 -1 4 60 -1 1 1 1 -1 1 -1 -1\n{SWF}");
    check_refused(cut, &pool("cpu=4"), "line 4: the record has 17 fields");
}

#[test]
fn the_order_of_an_swf_log_can_be_switched_off() {
    let log = "; MaxProcs: 4\n1 0 0 5 1 -1 -1 1 5 -1 1 1 1 1 1 1 -1 -1\n2 0 0 7 1 -1 -1 1 7 -1 1 1 1 1 1 1 1 -1\n";
    check(log, &pool("cpu=4"), "1,5s,1, 2,7s,1,1");
    check(log, &pool("cpu=4").column("after=").unwrap(), "1,5s,1 2,7s,1");
}
