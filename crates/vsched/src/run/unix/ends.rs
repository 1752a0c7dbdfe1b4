//! Describes the end of each attempt, with the last of its output if it failed.

use std::fmt::Write;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;

use vs_runner::{JobEnd, Run, Verdict};

use super::words;
use crate::summary::counted;

/// A failure is shown with at most this many lines and bytes from the end of its output.
const TAIL_LINES: usize = 10;
const TAIL_BYTES: u64 = 2000;
/// A longer command is cut.
const LONGEST_COMMAND: usize = 2000;

pub(super) fn is_failure(end: &JobEnd) -> bool {
    !matches!(end.tried.verdict, Verdict::Done | Verdict::Interrupted)
}

/// One line, and for a failure all that is needed to mend it.
pub(super) fn describe(run: &Run, end: &JobEnd) -> String {
    let (tried, counts) = (&end.tried, end.counts);
    let (total, label) = (counts.jobs.to_string(), words::label(run, tried.job));
    let place = format!("[{:>1$}/{total}]", counts.jobs - counts.unfinished, total.len());
    let took = words::span(tried.duration);
    if !is_failure(end) {
        let word = if tried.verdict == Verdict::Done { "done" } else { "stopped" };
        let peak = (tried.peak_memory > 0)
            .then(|| format!(", {}", words::bytes(tried.peak_memory as f64)));
        return format!("{place} {word} {label} ({took}{})\n", peak.unwrap_or_default());
    }
    let (id, ending) = (words::printable(&run.batch().job_id(tried.job)), words::ending(tried));
    let mut text = format!("{place} FAILED {id}: {ending} after {took}");
    if end.will_retry {
        let _ = write!(text, "; attempt {} follows", tried.number + 1);
    } else if end.ruled_out > 0 {
        let _ = write!(text, "; skipping {} after it", counted(end.ruled_out, "job"));
    }
    let command = words::shortened(&words::printable(run.command(tried.job)), LONGEST_COMMAND);
    let _ = writeln!(text, "\n    $ {command}");
    for line in tail(run, end).unwrap_or_default() {
        let _ = writeln!(text, "    | {line}");
    }
    text + &format!("    log: {}\n", run.log(tried.job).display())
}

/// The part of a log that one attempt wrote.
pub(super) struct Excerpt {
    log: PathBuf,
    range: Range<u64>,
}

impl Excerpt {
    pub(super) fn of(run: &Run, end: &JobEnd) -> Self {
        Self { log: run.log(end.tried.job), range: end.output.clone() }
    }

    /// At most its last `limit` bytes.
    pub(super) fn last(&self, limit: u64) -> io::Result<impl Read + use<>> {
        let mut log = File::open(&self.log)?;
        let stop = self.range.end.min(log.metadata()?.len());
        let start = self.range.start.max(stop.saturating_sub(limit)).min(stop);
        log.seek(SeekFrom::Start(start))?;
        Ok(log.take(stop - start))
    }

    /// Whether it is empty or ends with a line break.
    pub(super) fn ends_its_line(&self) -> bool {
        let mut last = [b'\n'];
        let _ = self.last(1).and_then(|mut output| output.read(&mut last));
        last == [b'\n']
    }
}

fn tail(run: &Run, end: &JobEnd) -> io::Result<Vec<String>> {
    let mut bytes = Vec::new();
    Excerpt::of(run, end).last(TAIL_BYTES)?.read_to_end(&mut bytes)?;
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
