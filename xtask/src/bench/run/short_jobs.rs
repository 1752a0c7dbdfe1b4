//! What it costs to run a job that does nothing.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, SystemTime};

use anyhow::{Context, ensure};

use crate::bench::case::Case;
use crate::bench::runner::{Run, Runner};
use crate::bench::tables::Table;

const JOBS: usize = 2000;
const MANY_JOBS: usize = 1_000_000;
const SLOTS: &str = "2";
/// Seldom enough that looking at the logs takes nothing from the run.
const POLL_INTERVAL: Duration = Duration::from_millis(250);

pub(in crate::bench) fn short_jobs(runner: &Runner) -> anyhow::Result<String> {
    let [few, many] = [JOBS, MANY_JOBS].map(|jobs| table_of(runner, jobs));
    let (few, many) = (few?, many?);
    let [lines, makefile] = ["lines", "Makefile"].map(|name| runner.folder().join(name));
    fs::write(&lines, "true\n".repeat(JOBS))?;
    let targets = (0..JOBS).map(|job| format!("j{job} ")).collect::<String>();
    // The semicolon makes it use a shell, as the others do.
    fs::write(&makefile, format!("all: {targets}\n.PHONY: all {targets}\n{targets}:\n\t@true;\n"))?;

    let peer = |program: &str, arguments: &[&str]| {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(runner.folder()).stdin(File::open(&lines)?);
        let run =
            runner.time(&mut command).with_context(|| format!("{program} must be installed"))?;
        run.with_context(|| format!("{program} failed"))
    };
    let whole_run = || {
        let dir = new_folder(runner)?;
        runner.time(runner.vsched("run", &few).arg("--dir").arg(&dir))?.context("vsched failed")
    };
    let [vsched, xargs, make, parallel, among_few, among_many] = runner.medians([
        &whole_run,
        &|| peer("xargs", &["-P", SLOTS, "-n1", "sh", "-c"]),
        &|| peer("make", &["-j", SLOTS]),
        &|| peer("parallel", &["-j", SLOTS]),
        &|| first_jobs(runner, &few),
        &|| first_jobs(runner, &many),
    ])?;

    let mut table =
        Table::new("2,000 jobs of `true` in two slots|first start, s|ms a job|over `xargs`");
    let rows = [
        ("`vsched run`, the whole command", vsched),
        ("`xargs -P2 -n1 sh -c`", xargs),
        ("`make -j2`", make),
        ("GNU `parallel -j2`", parallel),
        ("`vsched run`, from the first start to the last", among_few),
        ("the same in a table of a million", among_many),
    ];
    for (name, run) in &rows {
        let first_start =
            run.summary["first_start"].as_f64().map(|seconds| format!("{seconds:.2}"));
        let (each, ratio) = (1000.0 * run.seconds / JOBS as f64, run.seconds / rows[1].1.seconds);
        table.add([
            name.to_string(),
            first_start.unwrap_or_default(),
            format!("{each:.2}"),
            format!("{ratio:.2}"),
        ]);
    }
    Ok(table.0)
}

/// It stays until the benchmarks end. Just after thousands of files were removed, ext4 is slow to
/// make new ones, which would count against the next run.
fn new_folder(runner: &Runner) -> std::io::Result<PathBuf> {
    Ok(tempfile::tempdir_in(runner.folder())?.keep())
}

/// Each job has an id and a command of its own, as in a real table.
fn table_of(runner: &Runner, jobs: usize) -> anyhow::Result<Case> {
    let table = runner.folder().join(format!("true-{jobs}.csv"));
    let rows: String = (0..jobs).map(|job| format!("job-{job},true {job}\n")).collect();
    fs::write(&table, "id,command\n".to_owned() + &rows)?;
    Ok(Case { table, capacity: format!("cpu={SLOTS}"), ..Case::default() })
}

/// The time that the first [`JOBS`] starts span, by the dates of their logs. The run is then stopped.
fn first_jobs(runner: &Runner, case: &Case) -> anyhow::Result<Run> {
    let (dir, began) = (new_folder(runner)?, SystemTime::now());
    let mut command = runner.vsched("run", case);
    let mut child =
        command.arg("--dir").arg(&dir).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    let logs = dir.join("logs");
    while child.try_wait()?.is_none() {
        if fs::read_dir(&logs).map_or(0, Iterator::count) > JOBS {
            Command::new("sh").args(["-c", &format!("kill {}", child.id())]).status()?;
            child.wait()?;
        }
        std::thread::sleep(POLL_INTERVAL);
    }
    let starts = dates_in(&logs)?;
    ensure!(starts.len() >= JOBS, "only {} jobs of {} started", starts.len(), case.table.display());
    let first_start = starts[0].duration_since(began).unwrap_or_default().as_secs_f64();
    Ok(Run {
        seconds: starts[JOBS - 1].duration_since(starts[0])?.as_secs_f64(),
        peak_bytes: 0,
        summary: serde_json::json!({ "first_start": first_start }),
    })
}

/// In ascending order.
fn dates_in(folder: &Path) -> std::io::Result<Vec<SystemTime>> {
    let dates = fs::read_dir(folder)?.map(|entry| entry?.metadata()?.modified());
    let mut dates = dates.collect::<Result<Vec<_>, _>>()?;
    dates.sort_unstable();
    Ok(dates)
}
