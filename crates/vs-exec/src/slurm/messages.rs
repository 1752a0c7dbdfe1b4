//! What a launcher and the helper of a step say to each other. Both are the same release.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;
use std::time::Duration;

use crate::task::{Ended, Ending, Limits, Script, Task};

/// The helper's first line.
pub(super) const STARTED: &str = "vsched-step started";
/// Begins its last line, which is then six numbers.
const ENDED: &str = "vsched-step ended";
const ENDINGS: [Ending; 4] =
    [Ending::Exited, Ending::TimedOut, Ending::OutOfMemory, Ending::Stopped];
/// Goes before each of the helper's arguments, since `srun` would take one that is just `:` for
/// the start of another step. Alone, it stands for a value that is not set.
const PREFIX: &[u8] = b"=";

/// The helper's arguments.
pub(super) fn write_task(key: u64, task: &Task) -> [OsString; 8] {
    let number =
        |number: Option<u64>| number.map(|it| it.to_string()).unwrap_or_default().into_bytes();
    let path =
        |path: &Option<PathBuf>| path.clone().unwrap_or_default().into_os_string().into_vec();
    let Script { text, shell, is_endless, .. } = &task.script;
    let values = [
        number(Some(key)),
        number(task.limits.time.map(|time| time.as_micros() as u64)),
        number(task.limits.memory),
        number(Some((*is_endless).into())),
        path(&task.output),
        path(&task.receipts),
        path(shell),
        text.clone(),
    ];
    values.map(|value| OsString::from_vec([PREFIX, &value].concat()))
}

/// The key and the task that `arguments` describe.
pub(super) fn read_task(arguments: &[OsString], log: File) -> Option<(u64, Task)> {
    let values: Option<Vec<&[u8]>> =
        arguments.iter().map(|it| it.as_bytes().strip_prefix(PREFIX)).collect();
    let [key, time, memory, is_endless, output, receipts, shell, text] = values?[..] else {
        return None;
    };
    let number = |value: &[u8]| str::from_utf8(value).ok()?.parse::<u64>().ok();
    let path = |value: &[u8]| (!value.is_empty()).then(|| PathBuf::from(OsStr::from_bytes(value)));
    let script =
        Script { shell: path(shell), is_endless: number(is_endless)? == 1, ..Script::new(text) };
    let limits = Limits { time: number(time).map(Duration::from_micros), memory: number(memory) };
    let task =
        Task { limits, output: path(output), receipts: path(receipts), ..Task::new(script, log) };
    Some((number(key)?, task))
}

pub(super) fn write_end(ended: &Ended) -> String {
    let ending = ENDINGS.iter().position(|&ending| ending == ended.ending).unwrap_or(0);
    let [duration, cpu_time] = [ended.duration, ended.cpu_time].map(|time| time.as_micros());
    let (Ended { exit_code, peak_memory, .. }, had_leftovers) =
        (ended, u8::from(ended.had_leftovers));
    format!("{ENDED} {ending} {exit_code} {duration} {cpu_time} {peak_memory} {had_leftovers}")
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
        had_leftovers: next()? == 1,
        waited: Duration::ZERO,
    })
}
