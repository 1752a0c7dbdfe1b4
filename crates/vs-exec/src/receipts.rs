//! Has each task note its own end, so that the end is not lost if the launcher is killed.
//!
//! Only a parent learns a process's status. So a shell that outlives the launcher appends the task's
//! key and status to a file, as a line such as `17 0.`. Where it can, that is the shell that runs
//! the script, by a further line, which costs next to nothing. A script that may never reach that
//! line, or that another program reads, gets a second shell around it. A task that a signal cuts
//! short leaves no receipt.

use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::environment::{exported_functions, find_program};
use crate::task::Script;

/// Holds the path of the file of receipts.
pub(crate) const VARIABLE: &str = "VSCHED_RECEIPTS";
const SH: &str = "/bin/sh";
/// A longer script may have no room for a further line, since it is one argument of its shell.
const LONGEST_EXTENDED: usize = 100 << 10;

/// Makes the arguments that run a script.
pub(crate) struct Witness {
    /// The shell that stands around a script. dash would drop the functions that bash has exported.
    outer_shell: PathBuf,
}

impl Witness {
    pub(crate) fn new() -> Self {
        let bash =
            if exported_functions().is_empty() { None } else { find_program("bash".as_ref()) };
        Self { outer_shell: bash.unwrap_or_else(|| SH.into()) }
    }

    /// The program and the arguments that run `script`. With a `key`, they leave a receipt for it.
    pub(crate) fn arguments(&self, script: &Script, key: Option<u64>) -> Vec<OsString> {
        // A space, so that a script that begins with a dash is not taken for an option.
        let space = if matches!(script.text.first(), Some(b'-' | b'+')) { " " } else { "" };
        let mut text = [space.as_bytes(), &script.text].concat();
        let mut arguments = Vec::new();
        if let Some(key) = key {
            // Neither a limit on the size of files nor a folder that is gone may change the status.
            let note = format!(r#"trap '' XFSZ; echo "{key} $vsched_status." >>"${VARIABLE}""#);
            if script.shell.is_none() && script.falls_through && text.len() < LONGEST_EXTENDED {
                let line =
                    format!("\n{{ vsched_status=$?; {note}; exit $vsched_status; }} 2>/dev/null");
                text.extend(line.bytes());
            } else {
                // A script that is asked to end may clean up and exit with 0, its work not done.
                let outer = format!(
                    "vsched_cut=; trap vsched_cut=1 HUP INT QUIT TERM USR1 USR2; \
                     \"$@\" && vsched_status=0 || vsched_status=$?; \
                     [ -n \"$vsched_cut\" ] || {{ {note}; }} 2>/dev/null || :; exit $vsched_status"
                );
                arguments =
                    vec![self.outer_shell.clone().into(), "-c".into(), outer.into(), "sh".into()];
            }
        }
        let shell = script.shell.as_deref().unwrap_or(Path::new(SH));
        arguments.extend([shell.into(), "-c".into(), OsString::from_vec(text)]);
        arguments
    }
}

/// Leaves the receipt of a task that this process has seen to its end.
pub(crate) fn write_receipt(path: &Path, key: u64, exit_code: i32) -> io::Result<()> {
    let line = format!("{key} {exit_code}.\n");
    fs::File::options().create(true).append(true).open(path)?.write_all(line.as_bytes())
}

/// The status of each task that has a receipt in the file at `path`. The full stop tells a whole
/// line from one that a power cut has left in part.
pub fn read_receipts(path: &Path) -> FxHashMap<u64, i32> {
    let receipt = |line: &str| {
        let (key, status) = line.strip_suffix('.')?.split_once(' ')?;
        Some((key.parse().ok()?, status.parse().ok()?))
    };
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default())
        .lines()
        .filter_map(receipt)
        .collect()
}
