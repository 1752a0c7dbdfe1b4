//! Processes as `/proc` shows them; see proc(5).

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::DirEntryExt;

use nix::unistd::Pid;

use super::facts::{Listed, Memory, Process};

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
        let boot = self.boot;
        // The name of the program comes first, in brackets, and may hold anything.
        let after_name = self.read(pid, "stat")?.rsplit(|&byte| byte == b')').next()?;
        let fields: Vec<&str> = str::from_utf8(after_name).ok()?.split_whitespace().collect();
        let field = |number: usize| fields.get(number - 3);
        Some(Process {
            parent: Pid::from_raw(field(4)?.parse().ok()?),
            session: Pid::from_raw(field(6)?.parse().ok()?),
            birth: boot + field(22)?.parse::<u64>().ok()?,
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
        let [resident, peak] = ["VmRSS:", "VmHWM:"].map(|key| bytes(&status, key).unwrap_or(0));
        Some(Memory { resident, peak })
    }

    /// Its memory with each shared page divided among those who share it. This is slow to read.
    pub(crate) fn proportional_memory(&mut self, pid: Pid) -> Option<u64> {
        bytes(&String::from_utf8_lossy(self.read(pid, "smaps_rollup")?), "Pss:")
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

fn value<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    text.lines().find_map(|line| line.strip_prefix(key)).map(str::trim)
}

fn bytes(text: &str, key: &str) -> Option<u64> {
    Some(value(text, key)?.strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}
