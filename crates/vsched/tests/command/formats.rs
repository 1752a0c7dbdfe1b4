use crate::Folder;

#[track_caller]
fn check(jobs: &str, options: &str, makespan: f64) {
    assert_eq!(Folder::with(jobs).solve(options)["makespan"].as_f64(), Some(makespan));
}

#[track_caller]
fn check_refused(jobs: &str, options: &str, expected: &str) {
    let outcome = Folder::with(jobs).run(&format!("solve - {options}"));
    assert!(outcome.status == 2 && outcome.err.contains(expected), "{}", outcome.err);
}

#[test]
fn benchmark_files_bring_their_own_pool() {
    check("2 1\n9\n3 1 1\n 2\n4 1 0\n", "", 7.0);
    check("2\n10 10\n1\n6 1 3\n", "", 3.0);
    check_refused("2 1\n9\n3 1 1\n", "", "cut off");
}

#[test]
fn logs_follow_their_own_conventions() {
    let sacct =
        "JobID|Elapsed|NCPUS|ReqMem\n1|01:00|2|1Gc\n1.batch|01:00|2|1Gc\n2|00:01:00|1|1Gn\n";
    check(sacct, "--capacity mem=2GiB", 120.0);
    let trace = "task_id\trealtime\tcpus\tmemory\n1\t1m\t1\t1 GB\n2\t500\t1\t1 GB\n";
    check(trace, "--capacity mem=2GB", 60.5);
}

#[test]
fn json_is_a_table() {
    let jobs = r#"[{"id":"x","duration":1.5,"a":1},{"id":"y","duration":"2s","after":["x"]}]"#;
    check(jobs, "--capacity a=1", 3.5);
    check_refused(
        "{\"duration\":1,\"a\":1}\n\n{\"duration\":1,\"a\":5}",
        "--capacity a=1",
        "line 3",
    );
}

#[test]
fn a_spreadsheet_export_needs_no_cleaning() {
    let jobs = "Batch;;\nName;Runtime (min);memory_gb\nx;1,5;2\ny;1;2\nTotal;2,5;4\n";
    check(jobs, "--capacity mem=3GB", 150.0);
    check_refused("duration;a\n1,000;1\n", "--capacity a=1", "--assume decimal-comma");
    check_refused("duration;a\n1.000;0,5\n", "--capacity a=1", "grouped thousands");
}

#[test]
fn an_id_is_never_written_as_a_formula() {
    let folder = Folder::with("id,duration,a\n=1+1,1,1\n");
    folder.solve("--capacity a=1");
    assert_eq!(folder.read("plan.csv"), "id,start,end\n'=1+1,0,1\n");
}

#[test]
fn a_psplib_file_is_read_unless_it_has_several_modes() {
    let sections = [
        "jobs (incl. supersource/sink ):  4\n  - renewable  :  1   R\n  - nonrenewable  :  0   N",
        "PRECEDENCE RELATIONS:\njobnr. #modes #successors\n 1 1 2 2 3\n 2 1 1 4\n 3 1 1 4\n 4 1 0",
        "REQUESTS/DURATIONS:\njobnr. mode duration R 1\n 1 1 0 0\n 2 1 5 3\n 3 1 6 2\n 4 1 0 0",
        "RESOURCEAVAILABILITIES:\n  R 1\n   4",
    ];
    let file = sections.map(|section| format!("********\n{section}\n")).concat();
    check(&file, "", 11.0);
    check_refused(&file.replace(" 2 1 1 4", " 2 3 1 4"), "", "multi-mode");
}

#[test]
fn converted_jobs_and_plans_serve_every_command() {
    let folder = Folder::with("name,runtime,cpus,deps\nx,1m,2,\ny,30.5s,1,x\n");
    let plan = "id,start,end\nx,0,60\ny,60,90.5\n";
    for name in ["b.csv --capacity cpu=2", "b.json --capacity cpu=2", "b.vsb"] {
        let file = name.split(' ').next().unwrap();
        assert_eq!(folder.run(&format!("convert jobs.csv --capacity cpu=2 -o {file}")).status, 0);
        assert_eq!(folder.run(&format!("solve {name}")).out, plan);
        assert_eq!(folder.run(&format!("online {name}")).out, plan);
    }
    folder.run("solve b.vsb -o plan.vsb");
    assert_eq!(folder.run("verify b.vsb plan.vsb").status, 0);
    assert_eq!(folder.run("convert plan.vsb").out, plan);
    assert!(folder.run("verify plan.vsb b.vsb").err.contains("give the jobs first"));
}

#[test]
fn with_a_start_the_plan_has_clock_times() {
    let folder = Folder::with("id,duration,a,release\nx,90m,1,2026-03-02 09:00\n");
    let options = "--capacity a=1 --start 2026-03-02T08:00";
    let plan =
        "id,start,end,start_time,end_time\nx,3600,9000,2026-03-02T09:00:00,2026-03-02T10:30:00\n";
    assert_eq!(folder.solve(options)["end_time"], "2026-03-02T10:30:00");
    assert_eq!(folder.read("plan.csv"), plan);
    assert_eq!(folder.run(&format!("online {options}")).out, plan);
}

#[test]
fn only_a_pipe_settles_a_doubt_by_earlier_rows_alone() {
    let folder = Folder::with("Batch\nduration;a\n1,250;1\n0,5;1\n");
    assert!(folder.run("online jobs.csv --capacity a=1").out.ends_with("2,1.25,1.75\n"));
    assert!(folder.run("online --capacity a=1").err.contains("line 3"));
}

#[test]
fn a_warning_stands_beside_the_verdict() {
    let folder = Folder::with("id,duration,a,needs\nx,4,1,\ny,6,1,x\n");
    let summary = folder.run("solve jobs.csv --capacity a=2").err;
    assert!(
        summary.contains("optimal\n  Warning      The column `needs` was ignored"),
        "{summary}"
    );
    assert_eq!(summary.matches("--column after=needs").count(), 1);
    assert_eq!(folder.solve("--capacity a=2 --column after=needs")["makespan"], 10);
}

#[test]
fn a_backlog_drains() {
    let queue = "JobID|State|Elapsed|Timelimit|ReqTRES\n1|RUNNING|30:00|1:00:00|cpu=8\n2_[1-3]|PENDING|00:00|UNLIMITED|cpu=4\n";
    check_refused(queue, "--capacity cpu=8 --backlog", "--default duration=");
    check(queue, "--capacity cpu=8 --backlog --default duration=1h", 9000.0);
}
