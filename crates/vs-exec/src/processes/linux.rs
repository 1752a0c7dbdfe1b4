//! Processes as `/proc` shows them; see proc(5).

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::DirEntryExt;
use std::time::Duration;

use nix::unistd::Pid;

use super::facts::{Activity, Listed, Memory, Process, pause_of};

/// The unit of processor time in `/proc`, which is the same on every common architecture.
const CLOCK_TICK: Duration = Duration::from_millis(10);

pub(crate) struct ProcessTable {
    /// A number from the id of this boot. It is added to each start time, so that births differ
    /// between boots.
    boot: u64,
    buffer: Vec<u8>,
}

impl ProcessTable {
    pub(crate) fn new() -> Self {
        let id = fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
        let digits: String = id.chars().filter(char::is_ascii_hexdigit).take(15).collect();
        Self { boot: u64::from_str_radix(&digits, 16).unwrap_or(0), buffer: Vec::new() }
    }

    pub(crate) fn list(&mut self) -> Vec<Listed> {
        let listed = |entry: fs::DirEntry| {
            let pid = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?);
            Some(Listed { pid, incarnation: entry.ino() })
        };
        fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(listed).collect()
    }

    pub(crate) fn describe(&mut self, pid: Pid) -> Option<Process> {
        let (boot, stat) = (self.boot, Stat::new(self.read(pid, "stat")?)?);
        Some(Process {
            parent: Pid::from_raw(stat.number(4)?),
            session: Pid::from_raw(stat.number(6)?),
            birth: boot + stat.number::<u64>(22)?,
        })
    }

    pub(crate) fn activity(&mut self, pid: Pid) -> Option<Activity> {
        let stat = Stat::new(self.read(pid, "stat")?)?;
        let (parent, is_running) =
            (Pid::from_raw(stat.number(4)?), ["R", "D"].contains(stat.0.first()?));
        let ticks: u64 = (14..=17).filter_map(|field| stat.number::<u64>(field)).sum();
        let io = String::from_utf8_lossy(self.read(pid, "io").unwrap_or_default());
        let [read, written] = ["rchar:", "wchar:"]
            .map(|key| value(&io, key).and_then(|it| it.parse().ok()).unwrap_or(0));
        let arguments = String::from_utf8_lossy(self.read(pid, "cmdline").unwrap_or_default());
        let pause = pause_of(arguments.split_terminator('\0'));
        Some(Activity {
            parent,
            is_running,
            cpu_time: CLOCK_TICK.mul_f64(ticks as f64),
            read,
            written,
            pause,
        })
    }

    /// The `NAME=value` entries that it started with, each ended by a zero byte.
    pub(crate) fn environment(&mut self, pid: Pid) -> Option<&[u8]> {
        self.read(pid, "environ")
    }

    /// `None` if it has ended, even if nobody has collected its status yet.
    pub(crate) fn memory(&mut self, pid: Pid) -> Option<Memory> {
        let status = String::from_utf8_lossy(self.read(pid, "status")?);
        let is_zombie = value(&status, "State:")?.starts_with(['Z', 'X']);
        // A process whose first thread has ended shows as a zombie while the others run.
        if is_zombie
            && value(&status, "Threads:").is_none_or(|threads| ["0", "1"].contains(&threads))
        {
            return None;
        }
        let [resident, of_files, peak] =
            ["VmRSS:", "RssFile:", "VmHWM:"].map(|key| bytes(&status, key).unwrap_or(0));
        Some(Memory { held: resident.saturating_sub(of_files), of_files, peak })
    }

    /// What it holds, with each shared page divided among those who share it. This is slow to read.
    pub(crate) fn proportional_memory(&mut self, pid: Pid) -> Option<u64> {
        let totals = String::from_utf8_lossy(self.read(pid, "smaps_rollup")?);
        Some(bytes(&totals, "Pss:")?.saturating_sub(bytes(&totals, "Pss_File:").unwrap_or(0)))
    }

    fn read(&mut self, pid: Pid, name: &str) -> Option<&[u8]> {
        self.buffer.clear();
        // `take` keeps `read_to_end` from asking for the file's size, which costs system calls and
        // is unknown in `/proc`.
        let mut file = File::open(format!("/proc/{pid}/{name}")).ok()?.take(u64::MAX);
        file.read_to_end(&mut self.buffer).ok()?;
        Some(&self.buffer)
    }
}

/// The fields of `/proc/PID/stat` from the third on.
struct Stat<'a>(Vec<&'a str>);

impl<'a> Stat<'a> {
    fn new(file: &'a [u8]) -> Option<Self> {
        // The name of the program comes first, in brackets, and may hold anything.
        let after_name = file.rsplit(|&byte| byte == b')').next()?;
        Some(Self(str::from_utf8(after_name).ok()?.split_whitespace().collect()))
    }

    /// The field that proc(5) gives this number.
    fn number<T: std::str::FromStr>(&self, field: usize) -> Option<T> {
        self.0.get(field - 3)?.parse().ok()
    }
}

fn value<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    text.lines().find_map(|line| line.strip_prefix(key)).map(str::trim)
}

fn bytes(text: &str, key: &str) -> Option<u64> {
    Some(value(text, key)?.strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}
