//! Recorded workflows, played as `sleep`s by vsched, make and Snakemake. None is told a duration.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, ensure};
use vs_core::{Amount, GroupId, Instance, Job, Resource};
use vs_io::{Batch, ReadOptions, Source};

use crate::bench::case::Case;
use crate::bench::runner::Runner;
use crate::bench::tables::Table;

const WORKFLOWS: usize = 10;
/// With more jobs the sleeps would be so short that only the cost of a start is measured.
const MOST_JOBS: usize = 300;
/// Each job takes one, since make knows no other size.
const SLOTS: u64 = 8;
/// Durations are scaled so that no order can end sooner than this.
const BOUND_SECONDS: f64 = 10.0;
const SNAKEMAKE: &str = "snakemake==9.*";

/// Plays ten of the job tables in `folder`, evenly spread over its names.
pub(in crate::bench) fn workflows(runner: &Runner, folder: &Path) -> anyhow::Result<String> {
    let (all, snakemake) = (read_all(folder)?, find_snakemake()?);
    let mut table = Table::new(
        "workflow|jobs|vsched, first run|vsched, second run|`make -j`|Snakemake, greedy|Snakemake, ILP",
    );
    let (count, mut sums) = (all.len().min(WORKFLOWS), [0.0; 5]);
    for (name, instance) in (0..count).map(|at| &all[at * all.len() / count]) {
        let place = tempfile::tempdir_in(runner.folder())?;
        let case = write_files(instance, place.path())?;
        let time = |command: &mut Command| {
            let made = place.path().join("made");
            // Nothing is there before the first player.
            let _ = fs::remove_dir_all(&made);
            fs::create_dir(&made)?;
            let run = runner.time(command.current_dir(place.path()))?;
            let is_complete = fs::read_dir(made)?.count() == instance.group_count();
            run.filter(|_| is_complete)
                .map(|run| run.seconds)
                .with_context(|| format!("{command:?} failed on {name}"))
        };
        let slots = SLOTS.to_string();
        let by_snakemake = |scheduler| {
            time(Command::new(&snakemake).args([
                "--quiet",
                "all",
                "--cores",
                &slots,
                "--scheduler",
                scheduler,
            ]))
        };
        let seconds = [
            time(&mut runner.vsched("run", &case))?,
            time(runner.vsched("run", &case).arg("--again"))?,
            time(Command::new("make").args(["-j", &slots]))?,
            by_snakemake("greedy")?,
            by_snakemake("ilp")?,
        ];
        sums.iter_mut().zip(seconds).for_each(|(sum, seconds)| *sum += seconds);
        let figures = seconds.map(|seconds| format!("{seconds:.1}"));
        table.add([name.clone(), instance.group_count().to_string()].into_iter().chain(figures));
    }
    let means = sums.map(|sum| format!("{:.2}", sum / count as f64));
    table.add(["mean".to_owned(), String::new()].into_iter().chain(means));
    Ok(table.0)
}

/// By name, each on a pool of [`SLOTS`].
fn read_all(folder: &Path) -> anyhow::Result<Vec<(String, Instance)>> {
    let mut all = Vec::new();
    for entry in fs::read_dir(folder).with_context(|| folder.display().to_string())? {
        let (entry, options) = (entry?, ReadOptions::default().capacity("cpu=1000000")?);
        let batch = Batch::read(Source::open(&entry.path())?, &options)?;
        let (recorded, name) = (batch.instance(), entry.file_name().display().to_string());
        let mut builder = Instance::builder([Resource::new("slot", Amount(SLOTS))]);
        for group in recorded.groups() {
            builder.add(Job::new(recorded.duration(group), &[Amount(1)]));
            recorded
                .predecessors(group)
                .iter()
                .for_each(|&earlier| builder.precede(earlier, group));
        }
        if recorded.group_count() <= MOST_JOBS {
            all.push((name.split('.').next().unwrap_or_default().to_owned(), builder.build()?));
        }
    }
    ensure!(!all.is_empty(), "{} has no workflow of at most {MOST_JOBS} jobs", folder.display());
    all.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(all)
}

/// Writes the same commands as a job table, a Makefile and a Snakefile.
fn write_files(instance: &Instance, place: &Path) -> anyhow::Result<Case> {
    let scale = BOUND_SECONDS / vs_solve::lower_bound(instance).value().0.max(1) as f64;
    let listed = |groups: &[GroupId], form: fn(u32) -> String| {
        groups.iter().map(|it| form(it.0)).collect::<String>()
    };
    let for_make = |groups: &[GroupId]| listed(groups, |job| format!(" made/j{job}"));
    let for_snakemake = |groups: &[GroupId]| listed(groups, |job| format!("'made/j{job}',"));
    let all: Vec<GroupId> = instance.groups().collect();
    let mut table = "id,command,after\n".to_owned();
    let mut makefile = format!("all:{}\n", for_make(&all));
    let mut snakefile = format!("rule all:\n input: [{}]\n", for_snakemake(&all));
    for group in instance.groups() {
        let (job, earlier) = (group.0, instance.predecessors(group));
        let command =
            format!("sleep {:.3}; : >made/j{job}", instance.duration(group).0 as f64 * scale);
        writeln!(table, "j{job},{command},{}", listed(earlier, |job| format!("j{job} ")))?;
        writeln!(makefile, "made/j{job}:{}\n\t@{command}", for_make(earlier))?;
        let inputs = for_snakemake(earlier);
        writeln!(
            snakefile,
            "rule j{job}:\n input: [{inputs}]\n output: 'made/j{job}'\n shell: '{command}'"
        )?;
    }
    for (name, text) in [("jobs.csv", table), ("Makefile", makefile), ("Snakefile", snakefile)] {
        fs::write(place.join(name), text)?;
    }
    Ok(Case { table: place.join("jobs.csv"), capacity: format!("cpu={SLOTS}"), ..Case::default() })
}

/// The one on the `PATH`, or else one installed for the purpose.
fn find_snakemake() -> anyhow::Result<PathBuf> {
    if Command::new("snakemake").arg("--version").output().is_ok() {
        return Ok("snakemake".into());
    }
    Ok(crate::bench::peer::install("snakemake", SNAKEMAKE)?.join("snakemake"))
}
