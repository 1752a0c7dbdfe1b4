//! What this process has inherited: its `PATH`, shell functions, terminal and signals.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use nix::unistd::{AccessFlags, access, getpgrp, tcgetpgrp};

/// The file that would run for the command `name`.
pub fn find_program(name: &Path) -> Option<PathBuf> {
    let can_run = |path: &PathBuf| path.is_file() && access(path, AccessFlags::X_OK).is_ok();
    let found = if name.components().count() > 1 {
        Some(name.to_owned()).filter(can_run)
    } else {
        let folders = std::env::var_os("PATH").unwrap_or_else(|| "/usr/bin:/bin".into());
        std::env::split_paths(&folders).map(|folder| folder.join(name)).find(can_run)
    };
    std::path::absolute(found?).ok()
}

/// The names of the functions that bash's `export -f` has put into the environment.
pub fn exported_functions() -> Vec<String> {
    let function = |variable: &str| {
        let name = variable.strip_prefix("BASH_FUNC_")?;
        Some(name.strip_suffix("%%").or(name.strip_suffix("()"))?.to_owned())
    };
    std::env::vars_os().filter_map(|(variable, _)| function(variable.to_str()?)).collect()
}

/// Whether standard error is this process's terminal, and the user is typing to something else there.
pub fn is_in_background() -> bool {
    tcgetpgrp(io::stderr()).is_ok_and(|foreground| foreground != getpgrp())
}

/// Whether SIGHUP is ignored, as under `nohup`. Ask before handling that signal.
pub fn is_hangup_ignored() -> bool {
    // A child inherits an ignored signal, so it survives this only then. Asking the system directly
    // would take `unsafe`.
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", "kill -s HUP $$"]).stdin(Stdio::null()).stderr(Stdio::null());
    shell.status().is_ok_and(|status| status.success())
}
