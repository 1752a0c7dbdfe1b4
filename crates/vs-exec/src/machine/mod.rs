//! How much disk space and memory this machine has free.

#[cfg(target_os = "linux")]
mod linux;

use std::path::Path;

use nix::sys::statvfs::statvfs;
use nix::unistd::geteuid;

#[cfg(target_os = "linux")]
pub use linux::{free_memory, memory_at_hand};

/// The bytes that this user can still write on the disk that holds `path`, if the disk says.
pub fn free_disk_space(path: &Path) -> Option<u64> {
    let disk = statvfs(path).ok().filter(|disk| disk.blocks() > 0)?;
    let blocks = if geteuid().is_root() { disk.blocks_free() } else { disk.blocks_available() };
    u64::try_from(u128::from(blocks) * u128::from(disk.fragment_size())).ok()
}

/// The bytes of memory that can be had without swapping.
#[cfg(target_os = "macos")]
pub fn free_memory() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    // `available_memory` takes compressed pages off twice, and is often zero on a busy Mac.
    Some(system.total_memory().saturating_sub(system.used_memory())).filter(|&bytes| bytes > 0)
}

/// Always `None`: macOS adds swap as it is needed, so no figure would be a reason to refuse work.
#[cfg(target_os = "macos")]
pub fn memory_at_hand() -> Option<(u64, &'static str)> {
    None
}
