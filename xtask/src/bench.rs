//! Times the release build of the whole command beside `sort`, and prints a Markdown table.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, ensure};
use serde_json::Value;
use wait4::Wait4;

use crate::families::FAMILIES;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Measure the tables in this folder in place of the generated families. Each NAME.csv takes its
    /// pool from NAME.capacity, or from the columns file and capacity of reference.csv
    folder: Option<PathBuf>,
    /// Only the families or tables with these names; a name may end in *
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// Multiply the size of each family by this
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    /// Report the fastest of this many runs
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Also give the quality of these algorithms
    #[arg(long, value_delimiter = ',', default_value = "lpt,fifo")]
    beside: Vec<String>,
    /// Search this many seconds on each file of the folder's reference.csv, and compare with its
    /// column best_known
    #[arg(long, requires = "folder", value_name = "SECONDS")]
    time_limit: Option<String>,
}

struct Case {
    table: PathBuf,
    capacity: String,
    best_known: Option<f64>,
}

struct Bench<'a> {
    args: &'a Args,
    program: PathBuf,
    scratch: tempfile::TempDir,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let bench = Bench { args, program: build()?, scratch: tempfile::tempdir()? };
    let is_wanted = |name: &OsStr| {
        let name = name.to_string_lossy();
        let matches = |only: &String| {
            only.strip_suffix('*').map_or(name == *only, |start| name.starts_with(start))
        };
        args.only.is_empty() || args.only.iter().any(matches)
    };
    let read = |folder: &PathBuf| cases_in(folder).with_context(|| folder.display().to_string());
    let mut cases = args.folder.as_ref().map(read).transpose()?.unwrap_or_default();
    cases.retain(|case| case.table.file_stem().is_some_and(is_wanted));
    if let Some(seconds) = &args.time_limit {
        return bench.search(&cases, seconds);
    }
    let beside: String = args.beside.iter().map(|name| format!(" `{name}` |")).collect();
    println!("| table | jobs × resources | `auto` |{beside} seconds | × `sort` | peak MB |");
    println!("|{}", " --- |".repeat(6 + args.beside.len()));
    if args.folder.is_some() {
        return cases.iter().try_for_each(|case| bench.measure(case));
    }
    for family in FAMILIES.iter().filter(|family| is_wanted(family.name.as_ref())) {
        let table = bench.scratch.path().join(format!("{}.csv", family.name));
        family.write_table(
            (family.jobs as f64 * args.scale) as usize,
            0,
            BufWriter::new(File::create(&table)?),
        )?;
        bench.measure(&Case {
            table: table.clone(),
            capacity: family.capacity(),
            best_known: None,
        })?;
        fs::remove_file(table)?;
    }
    Ok(())
}

fn build() -> anyhow::Result<PathBuf> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args([
        "build",
        "--release",
        "--quiet",
        "--package",
        "vsched",
        "--message-format",
        "json-render-diagnostics",
    ]);
    let output = cargo.current_dir(crate::workspace_root()).stderr(Stdio::inherit()).output()?;
    ensure!(output.status.success(), "vsched does not build");
    let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    messages
        .flatten()
        .find_map(|message| message["executable"].as_str().map(PathBuf::from))
        .context("cargo built no program")
}

fn cases_in(folder: &Path) -> anyhow::Result<Vec<Case>> {
    let mut cases = Vec::new();
    for entry in fs::read_dir(folder)? {
        let table = entry?.path();
        if table.extension().is_some_and(|extension| extension == "csv")
            && let Ok(capacity) = fs::read_to_string(table.with_extension("capacity"))
        {
            cases.push(Case { table, capacity: capacity.trim().to_owned(), best_known: None });
        }
    }
    if let Ok(mut reference) = csv::Reader::from_path(folder.join("reference.csv")) {
        for row in reference.deserialize::<std::collections::HashMap<String, String>>() {
            let row = row?;
            let cell =
                |name| row.get(name).with_context(|| format!("reference.csv has no column {name}"));
            let best_known = row.get("best_known").map(|value| value.parse()).transpose()?;
            cases.push(Case {
                table: folder.join(cell("file")?),
                capacity: row.get("capacity").cloned().unwrap_or_default(),
                best_known,
            });
        }
    }
    ensure!(!cases.is_empty(), "no table has a pool; see `cargo xtask bench --help`");
    cases.sort_by(|a, b| a.table.cmp(&b.table));
    Ok(cases)
}

impl Case {
    fn check_bound(&self, summary: &Value) -> anyhow::Result<()> {
        let bound = summary["lower_bound"].as_f64().context("the summary has no bound")?;
        let holds = self.best_known.is_none_or(|best| bound <= best);
        ensure!(holds, "{}: the bound {bound} is above a known plan", self.table.display());
        Ok(())
    }
}

impl Bench<'_> {
    fn search(&self, cases: &[Case], seconds: &str) -> anyhow::Result<()> {
        let (mut excess, mut sum, mut best_sum, mut optimal) = (0.0, 0.0, 0.0, 0);
        for case in cases {
            self.time(self.solve(case, "auto").args(["--time-limit", seconds]))?;
            let summary = self.summary()?;
            case.check_bound(&summary)?;
            let makespan = summary["makespan"].as_f64().context("the summary has no makespan")?;
            let best = case.best_known.context("reference.csv has no column best_known")?;
            eprintln!("{}: {makespan}, best known {best}", case.table.display());
            (excess, sum, best_sum) =
                (excess + makespan / best - 1.0, sum + makespan, best_sum + best);
            optimal += usize::from(summary["optimal"] == true);
        }
        let percent = 100.0 * excess / cases.len() as f64;
        println!(
            "| files | mean % above best known | sum of makespans | sum of best known | proved optimal |"
        );
        println!(
            "|{}\n| {} | {percent:.3} | {sum} | {best_sum} | {optimal} |",
            " --- |".repeat(5),
            cases.len()
        );
        Ok(())
    }

    fn measure(&self, case: &Case) -> anyhow::Result<()> {
        let name = case.table.file_stem().unwrap_or_default().display();
        let mut sort = Command::new("sort");
        sort.env("LC_ALL", "C")
            .args(["-t,", "-k2,2n", "--parallel=1", "-S", "4G"])
            .arg(&case.table)
            .arg("-o")
            .arg(self.out());
        let (mut seconds, mut sort_seconds, mut bytes) = (f64::MAX, f64::MAX, 0);
        for _ in 0..self.args.runs {
            sort_seconds = sort_seconds.min(self.time(&mut sort)?.0);
            let (run_seconds, run_bytes) = self.time(&mut self.solve(case, "auto"))?;
            (seconds, bytes) = (seconds.min(run_seconds), bytes.max(run_bytes));
        }
        let summary = self.summary()?;
        case.check_bound(&summary)?;

        let ratio =
            |summary: Value| format!(" {:.4} |", 1.0 + summary["gap"].as_f64().unwrap_or(f64::NAN));
        let size = format!(
            "{} × {}",
            summary["jobs"],
            summary["utilisation"].as_object().map_or(0, |resources| resources.len())
        );
        let mut ratios = ratio(summary);
        for algorithm in &self.args.beside {
            let refused = |_| " refused |".to_owned();
            ratios += &self
                .time(&mut self.solve(case, algorithm))
                .and_then(|_| self.summary())
                .map_or_else(refused, ratio);
        }
        println!(
            "| `{name}` | {size} |{ratios} {seconds:.2} | {:.2} | {} |",
            seconds / sort_seconds,
            bytes / 1_000_000
        );
        Ok(())
    }

    /// The command verifies every plan before it writes it.
    fn solve(&self, case: &Case, algorithm: &str) -> Command {
        let mut solve = Command::new(&self.program);
        solve
            .arg("solve")
            .arg(&case.table)
            .args((!case.capacity.is_empty()).then(|| format!("--capacity={}", case.capacity)))
            .args(["--algorithm", algorithm, "--json", "-o"])
            .arg(self.out());
        solve
    }

    /// Wall seconds and peak resident bytes.
    fn time(&self, command: &mut Command) -> anyhow::Result<(f64, u64)> {
        // Removing a large old output would otherwise count as part of the run.
        if self.out().exists() {
            fs::remove_file(self.out())?;
        }
        command.stdout(File::create(self.scratch.path().join("stdout"))?);
        let started = Instant::now();
        let usage = command.spawn()?.wait4()?;
        ensure!(usage.status.success(), "{} failed", command.get_program().display());
        Ok((started.elapsed().as_secs_f64(), usage.rusage.maxrss))
    }

    fn summary(&self) -> anyhow::Result<Value> {
        Ok(serde_json::from_slice(&fs::read(self.scratch.path().join("stdout"))?)?)
    }

    fn out(&self) -> PathBuf {
        self.scratch.path().join("out")
    }
}
