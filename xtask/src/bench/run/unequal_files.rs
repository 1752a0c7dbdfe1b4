//! What the sizes of files gain on a first run, when no duration is known.

use std::fs::{self, File};
use std::process::Command;

use anyhow::Context;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::bench::case::Case;
use crate::bench::runner::Runner;
use crate::bench::tables::Table;

const FILES: usize = 80;
const LARGEST_BYTES: f64 = 4e6;
/// The file of rank `r` has the largest size over `r` to this power, so the largest is two fifths of all.
const SKEW: f64 = 1.5;
const SLOTS: &str = "2";
const COMMAND: &str = "xz -c {} >/dev/null";

pub(in crate::bench) fn unequal_files(runner: &Runner) -> anyhow::Result<String> {
    let (mut rng, folder) = (Pcg64::seed_from_u64(0), tempfile::tempdir_in(runner.folder())?);
    let mut names = String::new();
    for number in 0..FILES {
        // The ranks are scattered, with the largest file three quarters down the list.
        let rank = (number * 37 + FILES / 4) % FILES + 1;
        let bytes = (LARGEST_BYTES / (rank as f64).powf(SKEW)) as usize;
        let text: Vec<u8> = (0..bytes).map(|_| rng.random_range(b'a'..=b'p')).collect();
        let path = folder.path().join(format!("{number}.txt"));
        fs::write(&path, text)?;
        names += &format!("{}\n", path.display());
    }
    let (list, dir) = (folder.path().join("list"), folder.path().join("run"));
    fs::write(&list, names)?;

    let case = Case { table: list.clone(), capacity: format!("cpu={SLOTS}"), ..Case::default() };
    let again = || {
        let mut command = runner.vsched("run", &case);
        command.args(["--lines", "--again", "--command", COMMAND, "--dir"]).arg(&dir);
        runner.time(&mut command)?.context("vsched failed; xz must be installed")
    };
    let first = || {
        if dir.exists() {
            fs::remove_dir_all(&dir)?;
        }
        again()
    };
    let parallel = || {
        let mut command = Command::new("parallel");
        command.args(["-j", SLOTS, COMMAND]).stdin(File::open(&list)?);
        runner.time(&mut command).context("parallel must be installed")?.context("parallel failed")
    };
    let runs = runner.medians([&first, &again, &parallel])?;

    let mut table =
        Table::new("`xz` on 80 files of unequal size, in two slots|s|over the second run");
    for (name, run) in ["`vsched run`, first run", "`vsched run`, second run", "GNU `parallel -j2`"]
        .iter()
        .zip(&runs)
    {
        table.add([
            name.to_string(),
            format!("{:.2}", run.seconds),
            format!("{:.2}", run.seconds / runs[1].seconds),
        ]);
    }
    Ok(table.0)
}
