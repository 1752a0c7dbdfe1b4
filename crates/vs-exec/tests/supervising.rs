//! Real commands under a supervisor. Every test waits for a condition, never for a time.

#![cfg(any(target_os = "linux", target_os = "macos"))]

use std::fs::{self, File};
use std::process::Command;
use std::time::{Duration, Instant};

use vs_exec::{Ended, Ending, Leader, Mark, Supervisor, Task, end_survivors};

/// Only a test that has failed waits this long.
const PATIENCE: Duration = Duration::from_secs(120);
/// Holds 30 MB, and goes on holding it.
const HOG: &str =
    "(x=$(head -c 30000000 /dev/zero | tr '\\0' x); echo >>full; sleep 600; : \"$x\")";

struct Bench {
    supervisor: Supervisor,
    folder: tempfile::TempDir,
}

impl Bench {
    fn new() -> Self {
        Self { supervisor: Supervisor::local().unwrap(), folder: tempfile::tempdir().unwrap() }
    }

    fn start(&mut self, command: &str, adjust: impl FnOnce(Task) -> Task) -> Leader {
        let log = File::create(self.folder.path().join("log")).unwrap();
        let command = format!("cd '{}' || exit; {command}", self.folder.path().display());
        self.supervisor.start(0, adjust(Task::new(command, log))).unwrap()
    }

    fn end(&mut self) -> Ended {
        self.supervisor.wait(PATIENCE).pop().expect("the task should have ended")
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join(name)).unwrap_or_default()
    }

    fn watch_until(&mut self, condition: impl Fn(&Self) -> bool) {
        let began = Instant::now();
        while !condition(self) {
            assert_eq!(self.supervisor.wait(Duration::from_millis(10)), [], "{}", self.read("log"));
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
        let leader = self.start(&command, |task| task);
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
    bench.start(command, |task| task.variables(vec![("HOME".into(), "here".into())]));
    let ended = bench.end();
    assert_eq!((ended.ending, ended.exit_code), (Ending::Exited, 7));
    assert_eq!(bench.read("log"), "here\ny\n");

    bench.start("kill -9 $$", |task| task);
    assert_eq!(bench.end().exit_code, 137);
}

#[test]
fn stopping_asks_first_and_finds_every_process() {
    let mut bench = Bench::new();
    let (_, pids) = bench.start_hiders("trap 'echo asked; exit 0' TERM; echo >ready; wait");
    bench.watch_until(|bench| !bench.read("ready").is_empty());
    assert!(pids.iter().all(|pid| is_alive(pid)));
    bench.supervisor.stop();
    let ended = bench.end();
    assert_eq!((ended.ending, ended.exit_code, ended.is_success()), (Ending::Stopped, 0, false));
    assert_eq!(bench.read("log"), "asked\n");
    assert!(!pids.iter().any(|pid| is_alive(pid)));
}

#[test]
fn a_task_that_will_not_end_is_forced() {
    let mut bench = Bench::new();
    bench.start("trap '' TERM; echo >ready; sleep 600", |task| task);
    bench.watch_until(|bench| !bench.read("ready").is_empty());
    bench.supervisor.stop();
    assert_eq!(bench.end().exit_code, 137);
}

#[test]
fn what_a_command_leaves_behind_is_ended() {
    let mut bench = Bench::new();
    let (_, pids) = bench.start_hiders("until [ -e go ]; do sleep 0.05; done");
    fs::write(bench.folder.path().join("go"), "").unwrap();
    assert!(bench.end().is_success());
    assert!(!pids.iter().any(|pid| is_alive(pid)));
}

#[test]
fn memory_is_summed_over_processes() {
    let mut bench = Bench::new();
    bench.start(&format!("{HOG} & {HOG} & {HOG} & {HOG} & wait"), |task| task);
    bench.watch_until(|bench| {
        bench.read("full").len() == 4
            && bench.supervisor.usage().any(|(_, usage)| usage.memory > 120_000_000)
    });
    bench.supervisor.kill();
    assert!(bench.end().peak_memory > 120_000_000);

    bench.start(HOG, |task| task.memory_limit(Some(20_000_000)));
    assert_eq!(bench.end().ending, Ending::OutOfMemory);
}

#[test]
fn survivors_are_ended_and_a_reused_id_is_left_alone() {
    let mut bench = Bench::new();
    let (leader, pids) = bench.start_hiders("wait");
    let earlier_owner_of_the_id = Leader::new(leader.pid, leader.birth - 1);
    assert!(!end_survivors(Mark(1), &[earlier_owner_of_the_id], false).unwrap());
    assert!(pids.iter().all(|pid| is_alive(pid)));

    assert!(end_survivors(bench.supervisor.mark(), &[leader], false).unwrap());
    assert!(!pids.iter().any(|pid| is_alive(pid)));
}

#[test]
fn a_survivor_is_known_by_its_birth_alone_or_by_its_mark_alone() {
    for by_mark in [false, true] {
        let mut bench = Bench::new();
        let leader = bench.start("echo >ready; sleep 600; :", |task| task);
        bench.watch_until(|bench| !bench.read("ready").is_empty());
        let (mark, leaders) =
            if by_mark { (bench.supervisor.mark(), vec![]) } else { (Mark(1), vec![leader]) };
        assert!(end_survivors(mark, &leaders, false).unwrap());
        assert!(!is_alive(&leader.pid.to_string()));
    }
}
