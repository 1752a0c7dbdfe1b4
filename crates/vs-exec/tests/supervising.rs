//! Real commands under a launcher. Every test waits for a condition, never for a time.

#![cfg(any(target_os = "linux", target_os = "macos"))]

use std::fs::{self, File};
use std::process::Command;
use std::time::{Duration, Instant};

use vs_exec::{
    Aftermath, Ended, Ending, Launcher, Leader, Local, LostLauncher, Mark, Script, Task,
};

/// Only a test that has failed waits this long.
const PATIENCE: Duration = Duration::from_secs(120);
/// Holds 30 MB, and goes on holding it.
const HOG: &str =
    "(x=$(head -c 30000000 /dev/zero | tr '\\0' x); echo >>full; sleep 600; : \"$x\")";

struct Bench {
    launcher: Local,
    starts: u64,
    folder: tempfile::TempDir,
}

impl Bench {
    fn new() -> Self {
        Self { launcher: Local::new().unwrap(), starts: 0, folder: tempfile::tempdir().unwrap() }
    }

    fn start(&mut self, command: &str, adjust: impl FnOnce(&mut Task)) -> Leader {
        let log = File::create(self.folder.path().join("log")).unwrap();
        let command = format!("cd '{}' || exit; {command}", self.folder.path().display());
        let mut task = Task::new(Script::new(command), log);
        adjust(&mut task);
        self.starts += 1;
        self.launcher.start(self.starts, &task).unwrap()
    }

    /// What a later process would do about a launcher with `mark`, whose last task had this leader.
    fn clear_up(&self, mark: Mark, leader: Option<Leader>) -> Aftermath {
        let leaders = leader.map(|leader| (self.starts, leader)).into_iter().collect();
        let receipts = &self.folder.path().join("receipts");
        LostLauncher { mark, was_remote: false, leaders, receipts }.clear_up(&mut || true).unwrap()
    }

    fn end(&mut self) -> Ended {
        self.launcher.wait(PATIENCE).pop().expect("the task should have ended")
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join(name)).unwrap_or_default()
    }

    fn watch_until(&mut self, condition: impl Fn(&Self) -> bool) {
        let began = Instant::now();
        while !condition(self) {
            assert_eq!(self.launcher.wait(Duration::from_millis(10)), [], "{}", self.read("log"));
            assert!(began.elapsed() < PATIENCE);
        }
    }

    /// Starts a task that hides processes in every way, and returns their ids once they all run.
    fn start_hiders(&mut self, then: &str) -> (Leader, Vec<String>) {
        let sleeper = "/bin/sh -c 'echo $$ >>pids; exec sleep 600'";
        let new_session = if cfg!(target_os = "linux") {
            "setsid"
        } else {
            "perl -MPOSIX -e 'setsid; exec @ARGV'"
        };
        let command = format!(
            "{sleeper} & (env -i PATH=\"$PATH\" {sleeper} &); ({new_session} {sleeper} &); {then}"
        );
        let leader = self.start(&command, |_| {});
        self.watch_until(|bench| bench.read("pids").lines().count() == 3);
        (leader, self.read("pids").lines().map(str::to_owned).collect())
    }
}

fn is_alive(pid: &str) -> bool {
    if cfg!(target_os = "linux") {
        return fs::read_to_string(format!("/proc/{pid}/stat"))
            .is_ok_and(|it| !it.contains(") Z "));
    }
    let state = Command::new("ps").args(["-o", "stat=", "-p", pid]).output().unwrap().stdout;
    state.trim_ascii().first().is_some_and(|&state| state != b'Z')
}

#[test]
fn a_task_has_its_variables_and_log_but_no_input_or_terminal() {
    let mut bench = Bench::new();
    let command = "echo $HOME; cat; yes | head -n 1 >&2; (: </dev/tty) 2>/dev/null || exit 7";
    bench.start(command, |task| task.variables = vec![("HOME".into(), "here".into())]);
    let ended = bench.end();
    assert_eq!((ended.ending, ended.exit_code), (Ending::Exited, 7));
    assert_eq!(bench.read("log"), "here\ny\n");

    bench.start("kill -9 $$", |_| {});
    assert_eq!(bench.end().exit_code, 137);
}

#[test]
fn stopping_asks_first_and_finds_every_process() {
    let mut bench = Bench::new();
    let (_, pids) = bench.start_hiders("trap 'echo asked; exit 0' TERM; echo >ready; wait");
    bench.watch_until(|bench| !bench.read("ready").is_empty());
    assert!(pids.iter().all(|pid| is_alive(pid)));
    bench.launcher.stop();
    let ended = bench.end();
    assert_eq!((ended.ending, ended.exit_code, ended.is_success()), (Ending::Stopped, 0, false));
    assert_eq!(bench.read("log"), "asked\n");
    assert!(!pids.iter().any(|pid| is_alive(pid)));
}

#[test]
fn a_task_that_will_not_end_is_forced() {
    let mut bench = Bench::new();
    bench.start("trap '' TERM; echo >ready; sleep 600", |_| {});
    bench.watch_until(|bench| !bench.read("ready").is_empty());
    bench.launcher.stop();
    assert_eq!(bench.end().exit_code, 137);
}

#[test]
fn what_a_command_leaves_behind_is_ended() {
    let mut bench = Bench::new();
    let (_, pids) = bench.start_hiders("until [ -e go ]; do sleep 0.05; done");
    fs::write(bench.folder.path().join("go"), "").unwrap();
    let ended = bench.end();
    assert!(ended.is_success() && ended.had_leftovers);
    assert!(!pids.iter().any(|pid| is_alive(pid)));
}

#[test]
fn memory_is_summed_over_processes() {
    let mut bench = Bench::new();
    bench.start(&format!("{HOG} & {HOG} & {HOG} & {HOG} & wait"), |_| {});
    bench.watch_until(|bench| {
        bench.read("full").len() == 4
            && bench.launcher.usage().iter().any(|usage| usage.memory > 120_000_000)
    });
    bench.launcher.kill();
    assert!(bench.end().peak_memory > 120_000_000);

    bench.start(HOG, |task| task.limits.memory = Some(20_000_000));
    assert_eq!(bench.end().ending, Ending::OutOfMemory);
}

#[test]
fn survivors_are_ended_and_a_reused_id_is_left_alone() {
    let mut bench = Bench::new();
    let (leader, pids) = bench.start_hiders("wait");
    let earlier_owner_of_the_id = Leader { birth: leader.birth - 1, ..leader };
    assert!(!bench.clear_up(Mark(1), Some(earlier_owner_of_the_id)).had_survivors);
    assert!(pids.iter().all(|pid| is_alive(pid)));

    assert!(bench.clear_up(bench.launcher.mark(), Some(leader)).had_survivors);
    assert!(!pids.iter().any(|pid| is_alive(pid)));
}

#[test]
fn a_survivor_is_known_by_its_birth_alone_or_by_its_mark_alone() {
    for by_mark in [false, true] {
        let mut bench = Bench::new();
        let leader = bench.start("echo >ready; sleep 600; :", |_| {});
        bench.watch_until(|bench| !bench.read("ready").is_empty());
        let (mark, stored) =
            if by_mark { (bench.launcher.mark(), None) } else { (Mark(1), Some(leader)) };
        assert!(bench.clear_up(mark, stored).had_survivors);
        assert!(!is_alive(&leader.pid.to_string()));
    }
}

#[test]
fn leftovers_that_are_at_work_are_waited_for() {
    let mut bench = Bench::new();
    bench.start("(sleep 2.5; echo copied >out) & true", |_| {});
    let ended = bench.end();
    assert!(ended.is_success() && !ended.had_leftovers);
    assert_eq!(bench.read("out"), "copied\n");

    // Once they have to be ended all the same, the task has not done all that it says.
    bench.start("(while [ ! -e never ]; do :; done) & true", |_| {});
    bench.watch_until(|bench| bench.launcher.usage()[0].has_leftovers_at_work);
    bench.launcher.stop();
    assert_eq!(bench.end().ending, Ending::Stopped);
}

#[test]
fn a_task_that_is_being_ended_runs_no_further_command() {
    // The shells are in other groups than the leader, and one waits for its sibling's output.
    let script = "echo $$ >>pids; sh -c 'echo $$ >>pids; exec sleep 600' | (cat; echo >>further); echo >>further";
    let mut bench = Bench::new();
    fs::write(bench.folder.path().join("job.sh"), script).unwrap();
    for round in 1..=30 {
        let leader = bench.start("perl -e 'setpgrp; exec @ARGV' sh job.sh; echo >>further", |_| {});
        bench.watch_until(|bench| bench.read("pids").lines().count() == 2 * round);
        if round % 2 == 0 {
            bench.launcher.stop();
        } else {
            assert!(bench.clear_up(bench.launcher.mark(), Some(leader)).had_survivors);
        }
        bench.end();
        assert_eq!(bench.read("further"), "", "round {round}");
    }
}

#[test]
fn a_task_leaves_a_receipt_unless_it_was_cut_short() {
    let mut bench = Bench::new();
    let receipts = bench.folder.path().join("receipts");
    let scripts = [
        ("true", true, 0),
        ("set -x; cd /; (exit 3)", true, 3),
        ("exec false", false, 1),
        ("trap 'exit 5' EXIT; exit 0", false, 5),
    ];
    for (script, falls_through, status) in scripts {
        bench.start(script, |task| {
            (task.receipts, task.script.falls_through) = (Some(receipts.clone()), falls_through);
        });
        assert_eq!(bench.end().exit_code, status);
        assert_eq!(bench.clear_up(Mark(1), None).ends[&bench.starts].exit_code, status, "{script}");
        assert!(!bench.read("log").contains("vsched"), "{}", bench.read("log"));
    }

    bench.start("trap 'exit 0' TERM; echo >ready; sleep 600 & wait", |task| {
        task.receipts = Some(receipts)
    });
    bench.watch_until(|bench| !bench.read("ready").is_empty());
    bench.launcher.stop();
    assert_eq!(bench.end().exit_code, 0);
    assert_eq!(bench.clear_up(Mark(1), None).ends.len(), scripts.len());
}

/// Perl is the only common program that can be made to map a file and wait.
#[cfg(target_os = "linux")]
#[test]
fn a_file_that_is_mapped_to_be_read_is_not_held_against_a_task() {
    let mut bench = Bench::new();
    // The usual folder for temporary files may be in memory, and its pages do count.
    let file = tempfile::NamedTempFile::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    fs::write(&file, vec![1; 60_000_000]).unwrap();
    let (mmap, populate) = (nix::libc::SYS_mmap, nix::libc::MAP_SHARED | nix::libc::MAP_POPULATE);
    let program = format!(
        "open F, shift; syscall({mmap}, 0, 60000000, 1, {populate}, fileno F, 0) != -1 or die; sleep 1"
    );
    let command = format!("perl -e '{program}' '{}'", file.path().display());
    bench.start(&command, |task| task.limits.memory = Some(30_000_000));
    let ended = bench.end();
    assert!(
        ended.is_success() && ended.peak_memory < 30_000_000,
        "{ended:?} {}",
        bench.read("log")
    );
}
