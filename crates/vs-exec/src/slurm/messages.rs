//! What a supervisor and the helper of a step say to each other. Both are the same release.

use std::time::Duration;

use crate::task::{Ended, Ending, Limits};

/// The helper's first line.
pub(super) const STARTED: &str = "vsched-step started";
/// Begins its last line, which is then five numbers.
const ENDED: &str = "vsched-step ended";
const ENDINGS: [Ending; 4] =
    [Ending::Exited, Ending::TimedOut, Ending::OutOfMemory, Ending::Stopped];
/// Stands for a limit that is not set.
const NONE: &str = "none";

/// The helper's arguments before the command.
pub(super) fn write_limits(limits: Limits) -> [String; 2] {
    [limits.time.map(|time| time.as_micros() as u64), limits.memory]
        .map(|limit| limit.map_or(NONE.to_owned(), |limit| limit.to_string()))
}

pub(super) fn read_limits(time: &str, memory: &str) -> Option<Limits> {
    let read = |text: &str| if text == NONE { Some(None) } else { text.parse().ok().map(Some) };
    Some(Limits { time: read(time)?.map(Duration::from_micros), memory: read(memory)? })
}

pub(super) fn write_end(ended: &Ended) -> String {
    let ending = ENDINGS.iter().position(|&ending| ending == ended.ending).unwrap_or(0);
    let [duration, cpu_time] = [ended.duration, ended.cpu_time].map(|time| time.as_micros());
    format!("{ENDED} {ending} {} {duration} {cpu_time} {}", ended.exit_code, ended.peak_memory)
}

/// Finds the last line among all that a step has printed, since a site's prolog may print too.
pub(super) fn read_end(key: u64, output: &str) -> Option<Ended> {
    let line = output.rsplit_once(ENDED)?.1.split_once('\n')?.0;
    let mut numbers = line.split_whitespace().map(|word| word.parse::<u64>().ok());
    let mut next = || numbers.next().flatten();
    Some(Ended {
        key,
        ending: *ENDINGS.get(next()? as usize)?,
        exit_code: next()? as i32,
        duration: Duration::from_micros(next()?),
        cpu_time: Duration::from_micros(next()?),
        peak_memory: next()?,
    })
}
