//! How much memory is at hand, so that input too large for it is refused and nothing aborts.
//!
//! The figures come from Linux's `/proc` and `/sys`. Elsewhere there are none, and nothing is refused.

use std::fs;
use std::path::Path;

use crate::base::error::{ReadError, fault};

/// A need below this is not worth asking the system about.
const SMALL_BYTES: u64 = 16 << 20;
/// Each `ulimit` on memory as `/proc/self/limits` names it, with its use in `/proc/self/status`.
const ULIMITS: [(&str, &str); 2] = [("Max address space", "VmSize:"), ("Max data size", "VmData:")];

/// The files of one version of cgroups.
struct CgroupFiles {
    /// What the second field of its line in `/proc/self/cgroup` lists.
    controller: &'static str,
    root: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The entries of `memory.stat` for cached files, which the kernel gives up when asked.
    cache: [&'static str; 2],
}

const CGROUP_VERSIONS: [CgroupFiles; 2] = [
    CgroupFiles {
        controller: "",
        root: "/sys/fs/cgroup",
        limit: "memory.max",
        usage: "memory.current",
        cache: ["inactive_file ", "active_file "],
    },
    CgroupFiles {
        controller: "memory",
        root: "/sys/fs/cgroup/memory",
        limit: "memory.limit_in_bytes",
        usage: "memory.usage_in_bytes",
        cache: ["total_inactive_file ", "total_active_file "],
    },
];

/// The bytes that this machine, and every cgroup above this process, can still give without swapping.
#[doc(hidden)]
pub fn free_memory() -> Option<u64> {
    let available = number_after(&read("/proc/meminfo"), "MemAvailable:").map(|kib| kib << 10);
    available.into_iter().chain(room_in_cgroups()).min()
}

/// What this process can still take, and what sets that limit.
#[derive(Clone, Copy)]
pub(crate) struct Room {
    pub bytes: u64,
    limit: &'static str,
}

impl Room {
    pub(crate) fn at_hand() -> Self {
        let (limits, status, machine) =
            (read("/proc/self/limits"), read("/proc/self/status"), read("/proc/meminfo"));
        let kib = |text, key| number_after(text, key).map(|kib| kib << 10);
        let swap = kib(&machine, "SwapFree:").unwrap_or(0);
        let under_ulimits = ULIMITS.iter().filter_map(|(limit, used)| {
            Some(number_after(&limits, limit)?.saturating_sub(kib(&status, used)?))
        });
        let rooms = [
            (kib(&machine, "MemAvailable:").map(|free| free + swap), "on this machine"),
            (room_in_cgroups(), "under the limit of its cgroup"),
            (under_ulimits.min(), "under its ulimit"),
        ];
        let known =
            rooms.into_iter().filter_map(|(bytes, limit)| Some(Self { bytes: bytes?, limit }));
        known.min_by_key(|room| room.bytes).unwrap_or(Self { bytes: u64::MAX, limit: "" })
    }

    /// Fails unless there is room for the `needed` bytes of `work`, such as "reading it".
    pub(crate) fn ensure(self, needed: u64, work: &str) -> Result<(), ReadError> {
        if needed <= self.bytes {
            return Ok(());
        }
        let (needed, at_hand, limit) = (size_text(needed), size_text(self.bytes), self.limit);
        fault!(
            Memory,
            "{work} needs about {needed} of memory, and vsched has {at_hand} at hand {limit}; split the batch, or give it more memory"
        )
    }
}

/// As [`Room::ensure`], with what is at hand now.
pub(crate) fn ensure_room(needed: u64, work: &str) -> Result<(), ReadError> {
    if needed < SMALL_BYTES { Ok(()) } else { Room::at_hand().ensure(needed, work) }
}

fn size_text(bytes: u64) -> String {
    match bytes >> 20 {
        mib @ ..1024 => format!("{mib} MiB"),
        mib => format!("{:.2} GiB", mib as f64 / 1024.0),
    }
}

fn room_in_cgroups() -> Option<u64> {
    let memberships = read("/proc/self/cgroup");
    let rooms = CGROUP_VERSIONS.iter().filter_map(|files| {
        let own = memberships.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|name| name == files.controller).then_some(path)
        })?;
        let folders = Path::new(own.trim_start_matches('/')).ancestors();
        folders.filter_map(|folder| files.room(&Path::new(files.root).join(folder))).min()
    });
    rooms.min()
}

impl CgroupFiles {
    /// `None` if the cgroup in `folder` has no limit.
    fn room(&self, folder: &Path) -> Option<u64> {
        let limit = number_after(&read(folder.join(self.limit)), "")?;
        let usage = number_after(&read(folder.join(self.usage)), "").unwrap_or(0);
        let statistics = read(folder.join("memory.stat"));
        let cache = self.cache.iter().filter_map(|key| number_after(&statistics, key)).sum();
        Some(limit.saturating_sub(usage.saturating_sub(cache)))
    }
}

/// Empty if there is no such file.
fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The number that follows `key` at the start of a line.
fn number_after(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cgroup_has_room_up_to_its_limit_and_for_its_cache() {
        let folder = tempfile::tempdir().unwrap();
        let write = |name, text| fs::write(folder.path().join(name), text).unwrap();
        write("memory.current", "700\n");
        write("memory.stat", "anon 500\ninactive_file 150\nactive_file 50\n");
        write("memory.max", "1000\n");
        assert_eq!(CGROUP_VERSIONS[0].room(folder.path()), Some(500));
        write("memory.max", "max\n");
        assert_eq!(CGROUP_VERSIONS[0].room(folder.path()), None);
    }
}
