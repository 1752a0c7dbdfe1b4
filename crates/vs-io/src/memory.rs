//! How much memory is at hand, so that input too large for it is refused and nothing aborts.
//!
//! The figures come from Linux's `/proc` and `/sys`. Elsewhere there are none, and nothing is refused.

use std::fs;
use std::path::Path;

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
