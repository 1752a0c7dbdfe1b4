//! The options for reading jobs, which every command shares.

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use clap::Args;
use vs_io::{ReadError, ReadOptions};

use crate::allocator::memory_at_hand;

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub(crate) struct InputArgs {
    /// The pool, such as cpu=64,mem=256GiB
    #[arg(long, value_name = "NAME=AMOUNT,...")]
    capacity: Vec<String>,
    /// A table `time,<resource>...` with the capacity from each time on
    #[arg(long, value_name = "FILE")]
    pub capacity_changes: Option<PathBuf>,
    /// Take a role or resource from a column of another name, such as duration=runtime, or from none, as in deadline= or mem=; repeat it for each
    #[arg(long, value_name = "ROLE=HEADER")]
    column: Vec<String>,
    /// The value of a role or resource where its column is missing or its cell empty or unlimited, such as cpu=1,duration=5m
    #[arg(long, value_name = "ROLE=VALUE,...")]
    default: Vec<String>,
    /// Give a column's bare numbers a unit, such as mem=GiB or duration=min
    #[arg(long, value_name = "ROLE=UNIT")]
    unit: Vec<String>,
    /// The moment of time zero, such as 2026-03-02T08:00; times may then be dates, and the plan has clock times
    #[arg(long, value_name = "DATE")]
    start: Option<String>,
    /// Settle 1,000 (decimal-point, decimal-comma), 10:30 (hours-minutes, minutes-seconds) or 01/02/2026 (day-first, month-first)
    #[arg(long, value_name = "CONVENTION,...")]
    assume: Vec<String>,
    /// The sheet of a workbook that holds the jobs, by name or number [default: the one with their columns]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The code page of text that is not Unicode, such as windows-1251 [default: guessed]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// From Slurm's `sacct` or `squeue -o %all`, plan what is yet to do: pending jobs by their limits, and the rest of running ones
    #[arg(long)]
    backlog: bool,
    /// Leave out, and count, jobs that can never fit
    #[arg(long)]
    pub skip_oversized: bool,
}

impl InputArgs {
    /// The options for the reader. `others` are the command's other inputs, since at most one of
    /// all may be standard input.
    pub(crate) fn read_options(&self, others: &[&PathBuf]) -> anyhow::Result<ReadOptions> {
        let piped = others
            .iter()
            .copied()
            .chain(&self.capacity_changes)
            .filter(|path| *path == Path::new("-"));
        ensure!(
            piped.count() <= 1,
            "only one input can be standard input; give the others as files"
        );
        let mut options = ReadOptions::default()
            .skip_oversized(self.skip_oversized)
            .backlog(self.backlog)
            .memory_at_hand(memory_at_hand);
        type Setter = fn(ReadOptions, &str) -> Result<ReadOptions, ReadError>;
        let given: [(&str, &[String], Setter); 8] = [
            ("--capacity", &self.capacity, ReadOptions::capacity),
            ("--column", &self.column, ReadOptions::column),
            ("--default", &self.default, ReadOptions::defaults),
            ("--unit", &self.unit, ReadOptions::unit),
            ("--start", self.start.as_slice(), ReadOptions::start),
            ("--assume", &self.assume, ReadOptions::assume),
            ("--sheet", self.sheet.as_slice(), |options, name| Ok(options.sheet(name))),
            ("--encoding", self.encoding.as_slice(), ReadOptions::encoding),
        ];
        for (flag, values, set) in given {
            options = values
                .iter()
                .try_fold(options, |options, value| set(options, value))
                .context(flag)?;
        }
        if let Some(path) = &self.capacity_changes {
            let table = options.open(path)?;
            options = options.capacity_changes(table);
        }
        Ok(options)
    }
}
