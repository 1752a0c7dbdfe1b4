//! Accounting logs that are tables with their own conventions: Slurm's `sacct -P` and Nextflow.

use std::collections::HashSet;

use super::{Rewritten, whole};
use crate::error::fault;
use crate::number::{Number, plain_integer};
use crate::table::{Table, delimiter_of};
use crate::{ReadError, ReadOptions, units};

/// Gives the first of the named cells that holds a value.
type Cells<'a> = &'a dyn Fn(&[&str]) -> Option<String>;

struct Job {
    /// Id, duration, cpu, mem and gpu.
    cells: [String; 5],
    is_measured: bool,
}

enum Entry {
    Ran(Job),
    NeverRan,
    Step,
}

pub(super) fn read(text: &str, options: &ReadOptions) -> Option<Result<Rewritten, ReadError>> {
    let first = text.trim_start().lines().next()?;
    let delimiter = char::from(delimiter_of(first));
    let has = |names: &[&str]| first.split(delimiter).any(|name| names.contains(&name.trim()));
    let entry = if has(&["JobID", "JobIDRaw"])
        && has(&["Elapsed", "ElapsedRaw"])
        && has(&["AllocTRES", "AllocCPUS", "NCPUS", "ReqCPUS", "ReqMem"])
    {
        slurm
    } else if has(&["task_id"])
        && has(&["realtime", "duration"])
        && has(&["realtime", "hash", "native_id", "%cpu", "peak_rss"])
    {
        nextflow
    } else {
        return None;
    };
    Some(rewrite(text, options, entry))
}

fn rewrite(
    text: &str,
    options: &ReadOptions,
    entry: fn(Cells<'_>, usize, &ReadOptions) -> Result<Entry, ReadError>,
) -> Result<Rewritten, ReadError> {
    if let Some((role, header)) = options.columns.first() {
        return fault!("this log takes no --column {role}={header}; its columns are fixed");
    }
    let log = Table::new(text)?;
    let parts = log.fold(
        |_| Vec::new(),
        |entries, cells, line| {
            let value = |name: &&str| Some(cells[log.header.iter().position(|h| h == name)?]);
            let first = |names: &[&str]| {
                names.iter().filter_map(value).find(|c| !["", "-"].contains(c)).map(str::to_owned)
            };
            entry(&first, line, options).map(|entry| entries.push((line, entry)))
        },
    )?;
    let mut table = Rewritten { is_log: true, ..Rewritten::default() };
    table.push(log.header_line, ["id", "duration", "cpu", "mem", "gpu"]);
    let (mut measured, mut ids) = (0, HashSet::new());
    for (line, entry) in parts.into_iter().flatten() {
        match entry {
            Entry::Ran(Job { mut cells, is_measured }) => {
                // A requeued job is listed once for each time that it ran.
                if !ids.insert(cells[0].clone()) {
                    cells[0] = format!("{}@{line}", cells[0]);
                }
                measured += usize::from(is_measured);
                table.push(line, cells);
            }
            Entry::NeverRan => table.never_ran += 1,
            Entry::Step => {}
        }
    }
    table.notes.extend((measured > 0).then(|| {
        format!("Tasks with no `cpus` or `memory`, which take the measured use or else one core and no memory: {measured}.")
    }));
    Ok(table)
}

fn slurm(cell: Cells<'_>, line: usize, options: &ReadOptions) -> Result<Entry, ReadError> {
    let id = cell(&["JobID", "JobIDRaw"]).unwrap_or_default();
    if id.contains('.') {
        return Ok(Entry::Step);
    }
    let duration = match cell(&["Elapsed", "ElapsedRaw"]).unwrap_or("0".into()) {
        short if short.matches(':').count() == 1 && !short.contains('-') => format!("0:{short}"),
        raw if plain_integer(&raw).is_some() => raw + "s",
        clock => clock,
    };
    if units::time(&duration)?.number == Number::default() {
        return Ok(Entry::NeverRan);
    }
    let list = cell(&["AllocTRES", "ReqTRES"]).unwrap_or_default();
    let listed = || list.split(',').filter_map(|entry| entry.split_once('='));
    let tres = |name: &str| listed().find(|entry| entry.0 == name).map(|entry| entry.1.to_owned());
    let cpu = tres("cpu").or_else(|| cell(&["AllocCPUS", "NCPUS", "ReqCPUS"]));
    let mem = tres("mem").or_else(|| cell(&["ReqMem"]));
    for (name, value) in [("cpu", &cpu), ("mem", &mem)] {
        if value.is_none() && options.capacity.iter().any(|resource| resource.0 == name) {
            return fault!("the record does not give `{name}`; add AllocTRES to sacct's --format");
        }
    }
    let (cpu, mem) = (cpu.unwrap_or("1".into()), mem.unwrap_or("0".into()));
    let times = match mem.chars().last() {
        Some('c') => whole(line, &cpu)?,
        Some('n') => whole(line, &cell(&["NNodes", "AllocNodes"]).unwrap_or("1".into()))?,
        _ => 1,
    };
    let each = units::amount(mem.trim_end_matches(['c', 'n', '?']))?;
    let bytes = each.number.times(times.min(1 << 40) as u64, 0);
    let unit = if each.has_unit { "B" } else { "M" };
    let mem = format!("{}{unit}", bytes.scaled(0, crate::number::Rounding::Up));
    let typed_gpus = listed().filter(|entry| entry.0.starts_with("gres/gpu:"));
    let typed_gpus = typed_gpus.filter_map(|entry| plain_integer(entry.1)).map(u128::from);
    let gpu = tres("gres/gpu").unwrap_or_else(|| typed_gpus.sum::<u128>().to_string());
    Ok(Entry::Ran(Job { cells: [id, duration, cpu, mem, gpu], is_measured: false }))
}

fn nextflow(cell: Cells<'_>, _: usize, _: &ReadOptions) -> Result<Entry, ReadError> {
    let Some(duration) = cell(&["realtime", "duration"]) else { return Ok(Entry::NeverRan) };
    let raw = |text: String, unit| if plain_integer(&text).is_some() { text + unit } else { text };
    let share = cell(&["%cpu"]).map(|percent| format!("{}e-2", percent.trim_end_matches('%')));
    let cpu = cell(&["cpus"]).or(share).unwrap_or("1".into());
    // Nextflow's KB, MB and GB are powers of 1024.
    let mem = match raw(cell(&["memory", "peak_rss", "rss"]).unwrap_or("0".into()), "B") {
        sized if sized.contains(['K', 'M', 'G', 'T', 'P']) => sized.replace('B', "iB"),
        bytes => bytes,
    };
    let is_measured = cell(&["cpus"]).is_none() || cell(&["memory"]).is_none();
    let id = cell(&["task_id"]).unwrap_or_default();
    Ok(Entry::Ran(Job { cells: [id, raw(duration, "ms"), cpu, mem, "0".into()], is_measured }))
}
