//! Describes the end of each attempt, with the last of its output if it failed.

use std::fmt::Write;
use std::io::{self, Read};

use vs_runner::{JobEnd, Output, Run, Verdict, shortened};

use super::words;
use crate::summary::counted;

/// A failure is shown with at most this many lines and bytes from the end of its output.
const TAIL_LINES: usize = 10;
const TAIL_BYTES: u64 = 2000;
/// A longer command is cut.
const LONGEST_COMMAND: usize = 2000;

/// One line, and for a failure all that is needed to mend it.
pub(super) fn describe(run: &Run, end: &JobEnd, output: &Output) -> String {
    let (attempt, counts) = (&end.attempt, end.counts);
    let (total, label) = (counts.jobs.to_string(), words::label(run, end.job));
    let place = format!("[{:>1$}/{total}]", counts.jobs - counts.unfinished, total.len());
    let took = words::span(attempt.duration());
    if !attempt.verdict.is_failure() {
        let word = if attempt.verdict == Verdict::Done { "done" } else { "stopped" };
        let peak = (attempt.peak_memory > 0)
            .then(|| format!(", {}", words::bytes(attempt.peak_memory as f64)));
        let leftovers =
            if end.had_leftovers { "; what it left running had to be ended" } else { "" };
        return format!("{place} {word} {label} ({took}{}){leftovers}\n", peak.unwrap_or_default());
    }
    let mut text = format!("{place} FAILED {label}: {} after {took}", words::ending(attempt));
    if end.will_retry {
        let _ = write!(text, "; attempt {} follows", attempt.number + 1);
    } else if end.ruled_out > 0 {
        let _ = write!(text, "; skipping {} after it", counted(end.ruled_out, "job"));
    }
    let command = shortened(&words::printable(&run.command_text(end.job)), LONGEST_COMMAND);
    let _ = writeln!(text, "\n    $ {command}");
    for line in tail(output).unwrap_or_default() {
        let _ = writeln!(text, "    | {line}");
    }
    text + &format!("    log: {}\n", output.log.display())
}

/// Where the streams were kept apart, the errors say more than what follows them.
fn tail(output: &Output) -> io::Result<Vec<String>> {
    let mut bytes = Vec::new();
    for excerpt in output.errors().into_iter().chain([output.standard()]) {
        if excerpt.last(TAIL_BYTES)?.read_to_end(&mut bytes)? > 0 {
            break;
        }
    }
    let text = String::from_utf8_lossy(&bytes);
    // Of a line that a progress bar has drawn many times, the last state is shown, and without colours.
    let shown = |line: &str| {
        let last = line.rsplit('\r').find(|state| !state.is_empty()).unwrap_or_default();
        words::printable(&console::strip_ansi_codes(last))
    };
    let mut lines: Vec<String> =
        text.trim_end().lines().rev().take(TAIL_LINES).map(shown).collect();
    lines.reverse();
    Ok(lines)
}
