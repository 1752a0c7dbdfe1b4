//! Slurm's ids: `7`, the step `7.batch`, the component `7+1`, the task `7_3` and the tasks `7_[0-8:2,11%4]`.

use crate::base::error::{ReadError, fault, quoted};
use crate::value::number::plain_integer;

/// The most that Slurm's `MaxArraySize` can be.
const MAX_ARRAY_SIZE: u64 = 4_000_001;

pub(super) fn is_like_one(text: &str) -> bool {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
    rest.len() < text.len()
        && (rest.is_empty() || rest.starts_with(['.', '_', '+']))
        && !rest.contains(' ')
}

/// The number that `id` starts with, which all tasks of an array share.
pub(super) fn number(id: &str) -> Option<u64> {
    plain_integer(id.split(['_', '+', '.']).next()?)
}

/// The tasks of an array that one record stands for.
#[derive(Default)]
pub(super) struct Tasks {
    pub numbers: Vec<u64>,
    /// How many of the whole array may run at once.
    pub most_at_once: Option<usize>,
}

/// Reads `3`, `0-8:2,11%4`, or a mask such as `0x7E` with a bit for each task.
pub(super) fn tasks(list: &str) -> Result<Tasks, ReadError> {
    let inner = list.strip_prefix('[').map_or(Some(list), |rest| rest.strip_suffix(']'));
    match inner.and_then(parse) {
        Some(tasks) => Ok(tasks),
        None => fault!(
            Malformed,
            "the list of tasks {} is cut short or damaged; set SLURM_BITSTR_LEN=0 for squeue and sacct, and run sacct with -P",
            quoted(list)
        ),
    }
}

fn parse(list: &str) -> Option<Tasks> {
    let (list, most_at_once) = match list.split_once('%') {
        Some((list, most)) => (list, Some(plain_integer(most)? as usize).filter(|&most| most > 0)),
        None => (list, None),
    };
    let mut numbers = Vec::new();
    if let Some(mask) = list.strip_prefix("0x") {
        for (first, digit) in (0..).step_by(4).zip(mask.chars().rev()) {
            let bits = digit.to_digit(16)?;
            numbers.extend((0..4).filter(|bit| bits >> bit & 1 == 1).map(|bit| first + bit));
        }
        return Some(Tasks { numbers, most_at_once });
    }
    for item in list.split(',') {
        let (range, step) = item.split_once(':').unwrap_or((item, "1"));
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let (first, last, step) =
            (plain_integer(first)?, plain_integer(last)?, plain_integer(step)?);
        // Ranges must ascend, which also keeps the list within the size of an array.
        if first > last || last >= MAX_ARRAY_SIZE || step == 0 || numbers.last() >= Some(&first) {
            return None;
        }
        numbers.extend((first..=last).step_by(step as usize));
    }
    Some(Tasks { numbers, most_at_once })
}
