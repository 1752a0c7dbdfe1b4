//! The command, run as users run it.

mod bad_input;
mod deadlines;
mod formats;
mod known_answers;
#[cfg(unix)]
mod manual;
mod online;
mod reading;
mod released;
mod reporting;
#[cfg(any(target_os = "linux", target_os = "macos"))]
mod running;
mod searching;
mod simulating;
mod verifying;

use std::fs;
use std::process::{Command, Stdio};

struct Folder(tempfile::TempDir);

struct Outcome {
    status: i32,
    out: String,
    err: String,
}

impl Folder {
    /// A folder that holds `jobs.csv`.
    fn with(jobs: impl AsRef<[u8]>) -> Self {
        Self(tempfile::tempdir().unwrap()).and("jobs.csv", jobs)
    }

    fn and(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.0.path().join(name), content).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// With `jobs.csv` on standard input.
    fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_vsched"));
        command
            .args(args.split_whitespace())
            .current_dir(&self.0)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command.stdin(fs::File::open(self.0.path().join("jobs.csv")).unwrap());
        command
    }

    fn run(&self, args: &str) -> Outcome {
        let output = self.command(args).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { status: output.status.code().unwrap(), out, err }
    }

    /// Solves into `plan.csv`, has `verify` accept that, and returns the JSON summary.
    #[track_caller]
    fn solve(&self, options: &str) -> serde_json::Value {
        let solved = self.run(&format!("solve jobs.csv -o plan.csv --json {options}"));
        assert_eq!(solved.status, 0, "{}", solved.err);
        let verified = self.run(&format!("verify jobs.csv plan.csv {options}"));
        assert_eq!(verified.status, 0, "{}{}", verified.out, verified.err);
        serde_json::from_str(&solved.out).unwrap()
    }
}
