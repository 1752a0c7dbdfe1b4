//! Ends the steps of a launcher that was killed.

use std::io;
use std::thread::sleep;
use std::time::Instant;

use super::allocation::ask;
use crate::census::Mark;
use crate::tuning::{GRACE, HOPELESS, SLURM_INTERVAL};

/// The name by which the steps of the launcher with `mark` are found again.
pub(super) fn step_name(mark: Mark) -> String {
    format!("vsched-{mark}")
}

/// Ends the steps of the launcher that had `mark`, and says whether there were any.
pub(crate) fn end_steps(mark: Mark) -> io::Result<bool> {
    let (suffix, began) = (format!(" {}", step_name(mark)), Instant::now());
    let user = format!("--user={}", nix::unistd::getuid());
    let mut were_any = false;
    loop {
        let listed = match ask("squeue", &["--steps", "--noheader", "--format=%i %j", &user]) {
            // On a machine without Slurm there is no way to reach them.
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(false),
            listed => listed?,
        };
        let steps: Vec<&str> =
            listed.lines().filter_map(|line| line.strip_suffix(&suffix)).collect();
        let Some(first) = steps.first() else { return Ok(were_any) };
        were_any = true;
        // Each helper has seen its input end, and is ending its command politely.
        if began.elapsed() > 2 * GRACE + HOPELESS {
            return Err(io::Error::other(format!("the Slurm step {first} does not end")));
        } else if began.elapsed() > 2 * GRACE {
            // This fails for a step that has just ended, and the next list shows the truth.
            let _ = ask("scancel", &[&["--signal=KILL"], &steps[..]].concat());
        }
        sleep(SLURM_INTERVAL);
    }
}
