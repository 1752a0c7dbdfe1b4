//! Times, sizes and jobs in words, safe for a terminal.

use std::io::{self, Write};
use std::time::{Duration, SystemTime};

use vs_core::JobId;
use vs_runner::{Attempt, Run, Verdict, shortened};

/// Longer labels are cut in lists.
const LONGEST_LABEL: usize = 120;

/// Writes to standard error. With that closed there is nobody left to tell, and the jobs go on.
pub(super) fn tell(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// With the control characters escaped, which a terminal would obey.
pub(super) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character.is_control() && character != '\t' {
            true => shown.extend(character.escape_default()),
            false => shown.push(character),
        }
    }
    shown
}

/// The id of `job`, with its file or its cells if that is a row number.
pub(super) fn label(run: &Run, job: JobId) -> String {
    shortened(&printable(&run.label(job)), LONGEST_LABEL)
}

/// `word` as it can be typed to a shell.
pub(super) fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|it| it.is_alphanumeric() || "_-+./:@%,#".contains(it));
    if is_plain && !word.starts_with('#') {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// `time` on this machine's clock, such as `2026-03-02 08:00`.
pub(super) fn clock(time: SystemTime) -> String {
    jiff::ZonedDateTime::try_from(time)
        .map(|it| it.strftime("%Y-%m-%d %H:%M").to_string())
        .unwrap_or_default()
}

/// Such as `12ms`, `4.2s`, `3m 05s` or `2h 07m`.
pub(super) fn span(time: Duration) -> String {
    match time.as_secs() {
        0 => format!("{}ms", time.as_millis()),
        1..60 => format!("{:.1}s", time.as_secs_f64()),
        seconds @ 60..3600 => format!("{}m {:02}s", seconds / 60, seconds % 60),
        seconds @ 3600..172_800 => format!("{}h {:02}m", seconds / 3600, seconds / 60 % 60),
        seconds => format!("{}d {}h", seconds / 86_400, seconds / 3600 % 24),
    }
}

pub(super) fn bytes(count: f64) -> String {
    let power = ((count.max(1.0).log2() / 10.0) as usize).min(4);
    let (number, unit) =
        (count / 1024f64.powi(power as i32), ["B", "KiB", "MiB", "GiB", "TiB"][power]);
    format!("{number:.*} {unit}", usize::from(power > 0 && number < 100.0))
}

/// How an attempt ended.
pub(super) fn ending(attempt: &Attempt) -> String {
    let signal = || signal_hook::low_level::signal_name(attempt.exit_code - 128);
    match attempt.verdict {
        Verdict::TimedOut => "timed out".to_owned(),
        Verdict::OutOfMemory => {
            format!("outgrew its memory of {}", bytes(attempt.booked_memory as f64))
        }
        Verdict::Interrupted => "interrupted".to_owned(),
        Verdict::Done | Verdict::Failed => {
            let signal = signal().map(|name| format!(" ({name})")).unwrap_or_default();
            format!("exit status {}{signal}", attempt.exit_code)
        }
    }
}
