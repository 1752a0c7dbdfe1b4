//! The memory that is free on Linux, by `/proc` and the files of its cgroups.

use std::fs;
use std::path::Path;

/// Each `ulimit` on memory as `/proc/self/limits` names it, with its use in `/proc/self/status`.
const ULIMITS: [(&str, &str); 2] = [("Max address space", "VmSize:"), ("Max data size", "VmData:")];

/// The files of one version of cgroups.
struct CgroupFiles {
    /// What the second field of its line in `/proc/self/cgroup` lists.
    controller: &'static str,
    root: &'static str,
    /// The lowest counts. Past `memory.high` nothing is killed, but the kernel slows it to a crawl.
    limits: &'static [&'static str],
    usage: &'static str,
    /// The entries of `memory.stat` for what the kernel gives up when asked: cached files, and
    /// what it remembers of their names.
    reclaimable: &'static [&'static str],
}

const CGROUP_VERSIONS: [CgroupFiles; 2] = [
    CgroupFiles {
        controller: "",
        root: "sys/fs/cgroup",
        limits: &["memory.max", "memory.high"],
        usage: "memory.current",
        reclaimable: &["inactive_file ", "active_file ", "slab_reclaimable "],
    },
    CgroupFiles {
        controller: "memory",
        root: "sys/fs/cgroup/memory",
        limits: &["memory.limit_in_bytes"],
        usage: "memory.usage_in_bytes",
        reclaimable: &["total_inactive_file ", "total_active_file "],
    },
];

/// The bytes that this machine, and every cgroup above this process, can still give without swapping.
pub fn free_memory() -> Option<u64> {
    free_below(Path::new("/"))
}

/// The bytes that this process can still take, swap included, and what sets that limit.
pub fn memory_at_hand() -> Option<(u64, &'static str)> {
    at_hand_below(Path::new("/"))
}

/// `root` is the folder that holds `proc` and `sys`.
fn free_below(root: &Path) -> Option<u64> {
    let available = bytes_after(&read(root, "proc/meminfo"), "MemAvailable:");
    available.into_iter().chain(room_in_cgroups(root)).min()
}

fn at_hand_below(root: &Path) -> Option<(u64, &'static str)> {
    let [limits, status, machine] =
        ["proc/self/limits", "proc/self/status", "proc/meminfo"].map(|file| read(root, file));
    let swap = bytes_after(&machine, "SwapFree:").unwrap_or(0);
    let under_ulimits = ULIMITS.iter().filter_map(|(limit, used)| {
        Some(number_after(&limits, limit)?.saturating_sub(bytes_after(&status, used)?))
    });
    let rooms = [
        (bytes_after(&machine, "MemAvailable:").map(|free| free + swap), "on this machine"),
        (room_in_cgroups(root), "under the limit of its cgroup"),
        (under_ulimits.min(), "under its ulimit"),
    ];
    rooms.into_iter().filter_map(|(bytes, limit)| Some((bytes?, limit))).min_by_key(|room| room.0)
}

fn room_in_cgroups(root: &Path) -> Option<u64> {
    let memberships = read(root, "proc/self/cgroup");
    let rooms = CGROUP_VERSIONS.iter().filter_map(|files| {
        let own = memberships.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|name| name == files.controller).then_some(path)
        })?;
        let folders = Path::new(own.trim_start_matches('/')).ancestors();
        folders.filter_map(|folder| files.room(&root.join(files.root).join(folder))).min()
    });
    rooms.min()
}

impl CgroupFiles {
    /// `None` if the cgroup in `folder` has no limit.
    fn room(&self, folder: &Path) -> Option<u64> {
        let number_in = |file: &str| number_after(&read(folder, file), "");
        let limit = self.limits.iter().filter_map(|file| number_in(file)).min()?;
        let usage = number_in(self.usage).unwrap_or(0);
        let statistics = read(folder, "memory.stat");
        let cache = self.reclaimable.iter().filter_map(|key| number_after(&statistics, key)).sum();
        Some(limit.saturating_sub(usage.saturating_sub(cache)))
    }
}

/// Empty if there is no such file.
fn read(folder: &Path, file: &str) -> String {
    fs::read_to_string(folder.join(file)).unwrap_or_default()
}

/// The number that follows `key` at the start of a line.
fn number_after(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

/// The same for a number that counts KiB.
fn bytes_after(text: &str, key: &str) -> Option<u64> {
    number_after(text, key).map(|kib| kib << 10)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn write(root: &Path, file: &str, text: &str) {
        let path = root.join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    #[test]
    fn a_cgroup_has_room_up_to_the_lowest_limit_above_it_and_for_its_caches() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path();
        let set = |file: &str, text| write(root, &format!("sys/fs/cgroup/{file}"), text);
        write(root, "proc/meminfo", "MemAvailable: 8 kB\n");
        write(root, "proc/self/cgroup", "0::/user/job\n");
        set("user/job/memory.current", "700\n");
        set("user/job/memory.stat", "anon 500\ninactive_file 150\nactive_file 50\n");
        set("user/job/memory.max", "max\n");
        set("user/job/memory.high", "max\n");
        assert_eq!(free_below(root), Some(8192));
        set("user/job/memory.max", "1000\n");
        assert_eq!(free_below(root), Some(500));
        set("user/job/memory.high", "800\n");
        assert_eq!(free_below(root), Some(300));
        set("user/job/memory.stat", "slab_reclaimable 600\nslab_unreclaimable 50\nslab 650\n");
        assert_eq!(free_below(root), Some(700));
        set("user/memory.current", "900\n");
        set("user/memory.high", "1000\n");
        assert_eq!(free_below(root), Some(100));
        assert_eq!(at_hand_below(root), Some((100, "under the limit of its cgroup")));
    }

    #[test]
    fn swap_and_a_ulimit_count_for_this_process_and_not_for_its_jobs() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path();
        assert_eq!((free_below(root), at_hand_below(root)), (None, None));
        write(root, "proc/meminfo", "MemAvailable: 8 kB\nSwapFree: 2 kB\n");
        assert_eq!(at_hand_below(root), Some((10_240, "on this machine")));
        write(root, "proc/self/limits", "Max data size unlimited\nMax address space 5000 9000\n");
        write(root, "proc/self/status", "VmSize: 1 kB\nVmData: 1 kB\n");
        assert_eq!(at_hand_below(root), Some((3976, "under its ulimit")));
        assert_eq!(free_below(root), Some(8192));
    }
}
