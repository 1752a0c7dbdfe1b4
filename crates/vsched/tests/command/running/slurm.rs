//! `--launcher srun` on the cluster that `.ci/slurm` starts: two nodes of 4 cores and 2 GPUs.

use std::process::Command;

use super::harness::{HOG, UNTIL_GO, counts, is_alive, wait_until};
use crate::Folder;

const ALLOCATION: &str = "--nodes 2 --ntasks 8 --mem 1000 --gres gpu:2";
const RUN: &str = "\"$VSCHED\" run jobs.csv --launcher srun";

fn in_allocation(script: &str) -> String {
    format!("exec salloc --quiet {ALLOCATION} {script}")
}

fn steps() -> usize {
    let listed =
        Command::new("squeue").args(["--steps", "--noheader", "--format=%j"]).output().unwrap();
    String::from_utf8(listed.stdout).unwrap().matches("vsched-").count()
}

#[test]
#[ignore = "needs .ci/slurm"]
fn steps_fill_both_nodes_and_have_their_own_gpus() {
    let job = format!(
        "echo $SLURMD_NODENAME $SLURM_CPUS_PER_TASK $CUDA_VISIBLE_DEVICES $VSCHED_GPU_DEVICES >>got; {UNTIL_GO}"
    );
    let folder = Folder::with(format!(
        "id,command,cpu,mem,gpu,count,after\nwork,{job},2,400MiB,1,4,\nbad,echo no$CUDA_VISIBLE_DEVICES; exit 7,,,,,work\n"
    ));
    let run = folder.start_shell(&in_allocation(&format!("{RUN} -o record.json")));
    wait_until(|| folder.lines("got").len() == 4);
    assert_eq!(steps(), 4);
    folder.write("go", "");
    assert_eq!(run.status(), Some(1), "{}", folder.read("err"));
    assert_eq!(folder.take_lines("got"), ["n1 2 0 0", "n1 2 1 1", "n2 2 0 0", "n2 2 1 1"]);
    assert!(folder.read("err").contains("| no\n"), "{}", folder.read("err"));
    assert_eq!(folder.record()[4]["exit_code"], 7);
}

#[test]
#[ignore = "needs .ci/slurm"]
fn a_job_that_fits_no_node_is_refused() {
    for (column, amount) in [("cpu", "5"), ("mem", "1001MiB"), ("gpu", "3")] {
        let folder = Folder::with(format!("id,command,{column}\na,touch ran,\nb,true,{amount}\n"));
        let outcome = folder.shell(&in_allocation(RUN));
        assert!(outcome.status == 2 && outcome.err.contains("on one node"), "{}", outcome.err);
        assert!(!folder.path("ran").exists());
    }
}

#[test]
#[ignore = "needs .ci/slurm"]
fn a_wait_in_slurm_is_no_part_of_a_duration() {
    // Another step holds every core until vsched's has waited for two seconds.
    let script = format!(
        "srun --nodes 2 --ntasks 8 sh -c 'touch held; {UNTIL_GO}' &\n\
         until [ -e held ]; do sleep 0.05; done\n\
         (until [ -e d/logs/a.log ]; do sleep 0.05; done; sleep 2; touch go) &\n\
         {RUN} --dir d --json"
    );
    let folder = Folder::with("id,command\na,[ -e go ]\n").and("run.sh", script);
    let outcome = folder.shell(&in_allocation("sh run.sh"));
    assert_eq!(outcome.status, 0, "{}", outcome.err);
    let summary: serde_json::Value = serde_json::from_str(&outcome.out).unwrap();
    let row = &folder.lines("d/history.csv")[1];
    let learned: f64 = row.split([',', 's']).nth(1).unwrap().parse().unwrap();
    assert!(learned + 2.0 < summary["elapsed"].as_f64().unwrap(), "{row} {summary}");
}

#[test]
#[ignore = "needs .ci/slurm"]
fn limits_are_kept_and_memory_is_measured_on_the_node() {
    let folder =
        Folder::with("id,command,mem\nhog,sh hog.sh 40 'sleep 600',20MB\n").and("hog.sh", HOG);
    let outcome = folder.shell(&in_allocation(&format!("{RUN} --enforce-memory -o record.json")));
    assert!(outcome.status == 1 && outcome.err.contains("outgrew its memory"), "{}", outcome.err);
    assert!(folder.record()[0]["peak_mem"].as_u64().unwrap() > 20_000_000);
    assert!(
        folder.shell(&in_allocation(&format!("{RUN} --timeout 0.2s"))).err.contains("timed out")
    );
}

#[test]
#[ignore = "needs .ci/slurm"]
fn a_step_keeps_its_streams_apart_and_gets_its_shell_and_its_bytes() {
    let folder =
        Folder::with(b":\necho a{1..2}; echo error >&2\necho \xE9 | od -An -tx1\n(exit 3) &\n");
    let outcome = folder.shell(&in_allocation(&format!("{RUN} --lines -k")));
    assert_eq!(outcome.expect(1, &["error\n", "exit status 3"]).out, "a1 a2\n e9 0a\n");
}

fn long_second_job() -> Folder {
    let job = format!(
        "trap 'echo >>asked; exit 0' TERM; echo $SLURM_JOB_ID >job; echo $$ >>pids; {UNTIL_GO}"
    );
    Folder::with(format!("id,command,after\nfirst,:,\na,echo a >>ran,first\nb,{job},a\n"))
}

#[track_caller]
fn check_carries_on(folder: &Folder) {
    wait_until(|| !is_alive(&folder.lines("pids")[0]));
    folder.write("go", "");
    let outcome = folder.shell(&in_allocation(&format!("{RUN} --json")));
    assert_eq!(counts(&serde_json::from_str(&outcome.out).unwrap()), [3, 0, 0], "{}", outcome.err);
    assert_eq!((folder.lines("ran").len(), folder.lines("pids").len(), steps()), (1, 2, 0));
}

#[test]
#[ignore = "needs .ci/slurm"]
fn a_signal_or_a_kill_ends_the_steps_politely() {
    for signal in ["INT", "KILL"] {
        let folder = long_second_job();
        folder.write(
            "run.sh",
            format!("{RUN} & echo $! >vsched; wait $!; echo $? >status; {UNTIL_GO}"),
        );
        let allocation = folder.start_shell(&in_allocation("sh run.sh"));
        wait_until(|| !folder.lines("pids").is_empty() && !folder.lines("vsched").is_empty());
        folder.shell(&format!("kill -{signal} $(cat vsched)"));
        wait_until(|| !folder.lines("status").is_empty() && folder.path("asked").exists());
        assert_eq!(folder.lines("status"), [if signal == "INT" { "130" } else { "137" }]);
        check_carries_on(&folder);
        assert_eq!(allocation.status(), Some(0));
    }
}

#[test]
#[ignore = "needs .ci/slurm"]
fn when_the_allocation_ends_the_next_one_carries_on() {
    // Under `sbatch` vsched is signalled too; with `--no-shell` it has only its steps to go by.
    let under_sbatch =
        format!("sbatch --wait {ALLOCATION} --wrap 'trap : TERM; {RUN} 2>log; echo $? >status'");
    let from_outside = format!(
        "export SLURM_JOB_ID=$(salloc --no-shell {ALLOCATION} 2>&1 | sed -n 's/.*Granted job allocation //p'); \
         {RUN} 2>log; echo $? >status"
    );
    for script in [under_sbatch, from_outside] {
        let folder = long_second_job();
        let run = folder.start_shell(&script);
        wait_until(|| !folder.lines("pids").is_empty());
        folder.shell("scancel $(cat job)");
        run.status();
        assert_eq!(folder.lines("status"), ["130"], "{}", folder.read("log"));
        check_carries_on(&folder);
    }
}
