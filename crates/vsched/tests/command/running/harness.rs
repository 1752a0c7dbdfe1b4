//! Runs the command in the background, and looks at what its jobs have done.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::{Folder, Outcome};

/// Only a test that has failed waits this long.
const PATIENCE: Duration = Duration::from_secs(180);
/// A job that runs this goes on until the test makes the file `go`, or has ended and removed its folder.
pub(super) const UNTIL_GO: &str = "until [ -e go ] || [ ! -e jobs.csv ]; do sleep 0.05; done";
/// `sh hog.sh MEGABYTES COMMAND` holds that much memory while it runs the command.
pub(super) const HOG: &str =
    "x=$(head -c ${1}000000 /dev/zero | tr '\\0' x); eval \"$2\"; : \"$x\"";

/// `sh watched.sh PID` returns once that vsched has been seen at work for long enough to have measured
/// its jobs: its count of reads has changed between several looks.
pub(super) const WATCHED: &str = "for look in 1 2 3 4 5; do sleep 0.1; \
    until now=$(cat /proc/$1/io 2>/dev/null || date); [ \"$now\" != \"$last\" ]; do sleep 0.05; done; \
    last=$now; done";

#[track_caller]
pub(super) fn wait_until(mut condition: impl FnMut() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed() < PATIENCE, "the condition never came true");
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub(super) fn is_alive(pid: &str) -> bool {
    state_of(pid).is_some_and(|state| state != 'Z')
}

pub(super) fn state_of(pid: &str) -> Option<char> {
    if cfg!(target_os = "linux") {
        return fs::read_to_string(format!("/proc/{pid}/stat"))
            .ok()?
            .rsplit(") ")
            .next()?
            .chars()
            .next();
    }
    let output = Command::new("ps").args(["-o", "stat=", "-p", pid]).output().unwrap();
    output.stdout.trim_ascii().first().map(|&state| state.into())
}

/// A vsched in the background, which writes its messages to the file `err`.
pub(super) struct Background(pub Child);

impl Background {
    pub(super) fn signal(&self, name: &str) {
        let command = format!("kill -{name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &command]).status().unwrap().success());
    }

    #[track_caller]
    pub(super) fn status(mut self) -> Option<i32> {
        wait_until(|| self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        if self.0.try_wait().unwrap().is_none() {
            self.signal("TERM");
            self.signal("CONT");
            self.0.wait().unwrap();
        }
    }
}

impl Folder {
    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The lines of a file that jobs append to; none if there is no such file yet.
    pub(super) fn lines(&self, name: &str) -> Vec<String> {
        fs::read_to_string(self.path(name)).unwrap_or_default().lines().map(str::to_owned).collect()
    }

    /// The same in order, after which the file is gone.
    pub(super) fn take_lines(&self, name: &str) -> Vec<String> {
        let mut lines = self.lines(name);
        let _ = fs::remove_file(self.path(name));
        lines.sort();
        lines
    }

    pub(super) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// A shell command in this folder, in which `$VSCHED` is the program.
    pub(super) fn shell_command(&self, script: &str) -> Command {
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).current_dir(&self.0).stdin(Stdio::null());
        shell.env("VSCHED", env!("CARGO_BIN_EXE_vsched")).env_remove("CUDA_VISIBLE_DEVICES");
        shell
    }

    pub(super) fn shell(&self, script: &str) -> Outcome {
        let output = self.shell_command(script).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into_owned());
        Outcome { status: output.status.code().unwrap(), out, err }
    }

    /// Pipes `lines`, which may have `printf`'s escapes, into `vsched run - --lines`.
    pub(super) fn run_lines(&self, lines: &str, options: &str) -> Outcome {
        self.shell(&format!("printf '{lines}' | \"$VSCHED\" run - --lines {options}"))
    }

    /// What `vsched status --json` says, once there is a run.
    pub(super) fn standing(&self, target: &str) -> Value {
        serde_json::from_str(&self.shell(&format!("\"$VSCHED\" status --json {target}")).out)
            .unwrap_or_default()
    }

    /// `vsched run jobs.csv` with `options` as a shell reads them.
    pub(super) fn run_jobs(&self, options: &str) -> Outcome {
        self.shell(&format!("exec \"$VSCHED\" run jobs.csv {options}"))
    }

    /// The same, which must end with `status`; returns the summary.
    #[track_caller]
    pub(super) fn summary(&self, options: &str, status: i32) -> Value {
        let outcome = self.run_jobs(&format!("--json {options}"));
        assert_eq!(outcome.status, status, "{}", outcome.err);
        serde_json::from_str(&outcome.out).unwrap()
    }

    pub(super) fn start_shell(&self, script: &str) -> Background {
        let messages = File::create(self.path("err")).unwrap();
        Background(
            self.shell_command(script).stdout(Stdio::null()).stderr(messages).spawn().unwrap(),
        )
    }

    pub(super) fn start_jobs(&self, options: &str) -> Background {
        self.start_shell(&format!("exec \"$VSCHED\" run jobs.csv {options}"))
    }

    /// The rows of a record that was written with `-o record.json`.
    pub(super) fn record(&self) -> Vec<Value> {
        serde_json::from_str(&self.read("record.json")).unwrap()
    }
}

impl Outcome {
    /// Checks the status, and that standard error has each of `parts`.
    #[track_caller]
    pub(super) fn expect(self, status: i32, parts: &[&str]) -> Self {
        let missing = parts.iter().find(|part| !self.err.contains(*part));
        assert_eq!((self.status, missing), (status, None), "{}", self.err);
        self
    }
}

/// `done`, `failed` and `skipped`.
pub(super) fn counts(summary: &Value) -> [u64; 3] {
    ["done", "failed", "skipped"].map(|key| summary[key].as_u64().unwrap())
}

/// The most jobs of a record that ran at one time.
pub(super) fn most_at_once(record: &[Value]) -> usize {
    let span = |row: &Value| row["start"].as_f64().unwrap()..row["end"].as_f64().unwrap();
    let running_at = |time| record.iter().filter(|row| span(row).contains(&time)).count();
    record.iter().map(|row| running_at(span(row).start)).max().unwrap()
}
