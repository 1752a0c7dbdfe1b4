//! Inputs that cannot be read get one message, whose advice works.

use vs_io::{Batch, PlanCheck, ReadErrorKind, ReadOptions};

use crate::{check, check_refused, pool, source};

fn message(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    Batch::read(source(bytes), options).unwrap_err().to_string()
}

#[test]
fn a_format_that_is_not_read_is_named() {
    let grid_engine = format!("# Version: 8.1\nall.q:n1:lab:ann:fit:7{}\n", ":0".repeat(39));
    let inputs = [
        ("JUnit XML", "<?xml version=\"1.0\"?>\n<testsuites>\n<testcase name=\"a\" time=\"1\"/>\n"),
        ("XML", "\n<Project><Tasks><Task><Duration>PT8H</Duration></Task></Tasks></Project>"),
        ("HTML", "<!DOCTYPE html>\n<html><body>Sign in, please</body></html>\n"),
        ("Ninja", "# ninja log v6\n3\t950\t0\tmain.o\t1f2e\n"),
        ("PBS", "05/04/2026 09:00:00;E;31.head;user=ann resources_used.walltime=00:02:00\n"),
        ("PBS", "Job Id: 31.head\n    Job_Name = fit\n"),
        ("Grid Engine", &grid_engine),
        ("Grid Engine", "==========\nqname        all.q\nru_wallclock 12s\n"),
        ("LSF", "\"JOB_FINISH\" \"10.1\" 1777885200 31 1000 \"ann\" \"\n"),
        ("LSF", "JOBID   USER    STAT  QUEUE\n31      ann     RUN   short\n"),
        ("HTCondor", "000 (031.000.000) 2026-05-04 09:00:00 Job submitted\n...\n"),
        ("Slurm", "JobId=31 JobName=fit\n   RunTime=00:02:00\n"),
        ("YAML", "jobs:\n  - id: fit\n    duration: 5\n"),
        ("TOML", "[job.fit]\nduration = 5\n"),
    ];
    for (name, text) in inputs {
        let with_defaults = pool("cpu=1").defaults("cpu=1,duration=1").unwrap();
        for options in [pool("cpu=1"), ReadOptions::default(), with_defaults] {
            let error = Batch::read(source(text), &options).unwrap_err();
            let said = error.to_string();
            assert!(
                said.contains(name) && said.contains("this format is not read; "),
                "{name}: {said}"
            );
            assert_eq!(error.kind(), ReadErrorKind::Unsupported);
        }
    }
    check_refused(b"\xfd7zXZ\0\0\x04", &pool("cpu=1"), "`xz -dc`");
    check("<b>Jobs</b>\nduration,cpu\n5,1\n", &pool("cpu=1"), "1,5,1");
}

#[test]
fn data_is_not_taken_for_a_header() {
    let of_slurm = [
        "31|task|gpu|4|COMPLETED|0:0\n31.batch|batch||4|COMPLETED|0:0\n",
        "31       fit      gpu      4 CANCELLED+      0:0 \n",
        "      31_[1-4]   short   fit   ann PD   0:00   1 (Priority)\n",
        "31|00:02:00|billing=4,cpu=4,node=1\n",
    ];
    for (text, backlog) in of_slurm.into_iter().zip([false, false, true, false]) {
        let said = message(text, &pool("cpu=8").backlog(backlog));
        assert!(said.contains("no header row") && said.contains("without -n"), "{said}");
    }
    for text in [
        "fit,5,1\nplot,7,2\n",
        "# made today\nfit 1h30m 1\n",
        "fit\t0:05:00\n",
        "5\n7\n",
        "5 1\n7 2\n",
    ] {
        let said = message(text, &pool("cpu=8"));
        assert!(said.contains("no header row") && said.contains("`duration,cpu`"), "{said}");
    }
    check_refused("id duration cpu\nfit 5 1\n", &pool("cpu=8"), "only blanks lie between");
    check_refused("name,2025,2026\nfit,5,1\n", &pool("cpu=8"), "--column duration=HEADER");
    let plan = PlanCheck::new(source("duration,cpu\n5,1\n"), source("1,0,5\n"), &pool("cpu=8"));
    let said = plan.unwrap_err().to_string();
    assert!(said.contains("no header row") && said.contains("`id,start,end`"), "{said}");
}

#[test]
fn a_queue_is_not_called_accounting() {
    let (queue, options) = ("JOBID;ST;NODES;CPUS\n31;PD;1;4\n32;PD;1;2\n", pool("cpu=8"));
    for options in [options.clone(), options.clone().backlog(true)] {
        let said = message(queue, &options);
        assert!(said.contains("run `squeue -o %all`") && !said.contains("sacct"), "{said}");
    }
    check(queue, &options.backlog(true).defaults("duration=1h").unwrap(), "31,3600s,4 32,3600s,2");
}

#[test]
fn a_fault_that_an_option_mends_is_said_once() {
    let rows = |row: fn(usize) -> String| (1..=30).map(row).collect::<String>();
    let log = "Seq\tJobRuntime\tCommand\n".to_owned() + &rows(|n| format!("{n}\t1.5\ttrue\n"));
    assert_eq!(
        message(log, &pool("cpu=8,mem=8GiB")),
        "file, line 1: a job log of GNU parallel holds no resources; say what each job takes, as in --default cpu=1,mem=1GiB"
    );
    let tables = [
        ("duration,mem\n".to_owned() + &rows(|n| format!("1,{n}\n")), "--unit mem="),
        ("duration,mem\n".to_owned() + &rows(|n| format!("{n}:30,0\n")), "--assume"),
        (
            "duration,mem,release\n".to_owned() + &rows(|n| format!("1,0,v{n}\n")),
            "--column release=",
        ),
    ];
    for (table, option) in tables {
        let error = Batch::read(source(table), &pool("mem=8GiB")).unwrap_err();
        let said = error.to_string();
        assert_eq!((error.faults().count(), said.lines().count()), (10, 1), "{said}");
        assert!(
            said.contains(option) && said.ends_with("lines 3, 4, 5, 6, 7, 8, 9, 10, 11, …)"),
            "{said}"
        );
    }
    let mixed = message("duration,mem\n1,2\n?,0\n1,3\n", &pool("mem=8GiB"));
    assert!(mixed.contains("(likewise on line 4)\nfile, line 3, column `duration`"), "{mixed}");
}
