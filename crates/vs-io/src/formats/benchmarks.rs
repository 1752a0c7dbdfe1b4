//! The formats of published benchmarks: PSPLIB `.sm`, Patterson `.rcp` and vector packing `.vbp`.

use vs_core::limits::MAX_RESOURCES;

use crate::base::error::{ReadError, fault, quoted};
use crate::table::cells::{Cell, Cells};
use crate::table::grid::Grid;
use crate::table::header::{Header, Naming};
use crate::table::rows::Rows;

fn whole(line: usize, word: &str) -> Result<usize, ReadError> {
    match word.parse() {
        Ok(number) => Ok(number),
        Err(_) => {
            fault!(Value at line, "{} is not a whole number of 0 or more; mend it", quoted(word))
        }
    }
}

/// A reader of whole numbers: the words still to come with their lines, and the line of the last
/// one read.
struct Words<'a>(Box<dyn Iterator<Item = (usize, &'a str)> + 'a>, usize);

impl<'a> Words<'a> {
    fn of(lines: impl Iterator<Item = (usize, &'a str)> + 'a) -> Self {
        let words =
            |(line, text): (usize, &'a str)| text.split_whitespace().map(move |w| (line, w));
        Self(Box::new(lines.flat_map(words)), 1)
    }

    fn one(&mut self) -> Result<usize, ReadError> {
        let Some((line, word)) = self.0.next() else {
            return fault!(
                Malformed,
                "numbers are missing after line {}; is the file cut off?",
                self.1
            );
        };
        self.1 = line;
        whole(line, word)
    }

    fn many(&mut self, count: usize) -> Result<Vec<usize>, ReadError> {
        (0..count).map(|_| self.one()).collect()
    }

    fn end(mut self) -> Result<(), ReadError> {
        match self.0.next() {
            Some((line, _)) => {
                fault!(Malformed, "line {line} holds more than the file declares; mend its counts")
            }
            None => Ok(()),
        }
    }
}

/// The jobs, and the pool in the form of `--capacity`.
pub(crate) type Benchmark = (Box<dyn Rows>, String);

struct Activity {
    line: usize,
    /// The duration, then the demands.
    numbers: Vec<usize>,
    successors: Vec<usize>,
}

fn first_line(text: &str) -> &str {
    text.trim_start().lines().next().unwrap_or("")
}

/// Whether the first line of `head` is that of a benchmark. Only the rest can tell for certain.
pub(crate) fn may_start(head: &str) -> bool {
    let first = first_line(head);
    let is_numeric = first.bytes().all(|byte| byte.is_ascii_digit() || byte.is_ascii_whitespace());
    first.starts_with("*****")
        || is_numeric && matches!(first.split_whitespace().count(), 1 | 2 | 4)
}

/// Reads a text that [may start](may_start) a benchmark; `None` if it turns out to be none.
pub(crate) fn read(text: &str) -> Option<Result<Benchmark, ReadError>> {
    let (first, words) = (first_line(text), Words::of((1..).zip(text.lines())));
    match first.split_whitespace().count() {
        _ if first.starts_with('*') => text.contains("PRECEDENCE RELATIONS").then(|| psplib(text)),
        1 => Some(vector_packing(words).map_err(or_table)),
        2 => Some(patterson(words).map_err(or_table)),
        _ => text.contains('[').then(|| {
            fault!(
                Unsupported,
                "files with time lags (RCPSP/max) are not supported; use .sm or .rcp"
            )
        }),
    }
}

/// Bare numbers may as well be a table that lacks its header.
fn or_table(error: ReadError) -> ReadError {
    error.with_remedy(" (It has no header row, so it was taken for a benchmark instance. A table needs one, such as `duration,cpu`, and commas between its cells.)")
}

fn psplib(text: &str) -> Result<Benchmark, ReadError> {
    let stated = |key: &str| {
        let (line, text) = (1..).zip(text.lines()).find(|(_, text)| text.contains(key))?;
        Some(whole(line, text.split_once(':')?.1.split_whitespace().next()?))
    };
    let section = |title: &'static str| {
        let rest = (1..).zip(text.lines()).skip_while(move |(_, text)| !text.contains(title));
        let is_row = |text: &str| text.trim_start().starts_with(|c: char| c.is_ascii_digit());
        Words::of(rest.take_while(|(_, text)| !text.starts_with('*')).filter(move |r| is_row(r.1)))
    };
    let (Some(jobs), Some(width)) = (stated("jobs (incl"), stated("- renewable")) else {
        return fault!(
            Malformed,
            "the numbers of jobs and renewable resources are missing from its head"
        );
    };
    let (jobs, width) = (jobs?, width?);
    for kind in ["- nonrenewable", "- doubly constrained"] {
        if stated(kind).transpose()?.unwrap_or(0) > 0 {
            return fault!(
                Unsupported,
                "multi-mode files and nonrenewable resources are not supported; use .sm"
            );
        }
    }
    let (mut order, mut requests) =
        (section("PRECEDENCE RELATIONS"), section("REQUESTS/DURATIONS"));
    let mut activities = Vec::new();
    for job in 1..=jobs {
        let (number, modes, count) = (order.one()?, order.one()?, order.one()?);
        if modes != 1 {
            return fault!(
                Unsupported,
                "job {job} has {modes} modes; multi-mode files are not supported"
            );
        }
        if number != job || requests.many(2)?[0] != job {
            return fault!(Malformed, "job {job} is out of place; list jobs in order, from 1");
        }
        let (numbers, successors) = (requests.many(width.saturating_add(1))?, order.many(count)?);
        activities.push(Activity { line: requests.1, numbers, successors });
    }
    order.end().and(requests.end())?;
    table(&section("RESOURCEAVAILABILITIES").many(width)?, &activities)
}

fn patterson(mut words: Words<'_>) -> Result<Benchmark, ReadError> {
    let (jobs, width) = (words.one()?, words.one()?);
    let (capacity, mut activities) = (words.many(width)?, Vec::new());
    for _ in 0..jobs {
        let (numbers, line, count) = (words.many(width + 1)?, words.1, words.one()?);
        activities.push(Activity { line, numbers, successors: words.many(count)? });
    }
    words.end()?;
    table(&capacity, &activities)
}

fn vector_packing(mut words: Words<'_>) -> Result<Benchmark, ReadError> {
    /// Each copy of an item becomes a row, so a huge multiplicity must be refused first.
    const MAX_CELLS: usize = 20_000_000;
    let width = words.one()?;
    let (capacity, mut activities) = (words.many(width)?, Vec::new());
    for _ in 0..words.one()? {
        let (numbers, copies) = ([vec![1], words.many(width)?].concat(), words.one()?);
        if copies > MAX_CELLS / (width + 8) - activities.len() {
            return fault!(
                Limit,
                "line {} has too many items; use a job table with `count`",
                words.1
            );
        }
        let item = || Activity { line: words.1, numbers: numbers.clone(), successors: Vec::new() };
        activities.extend(std::iter::repeat_with(item).take(copies));
    }
    words.end()?;
    table(&capacity, &activities)
}

fn table(capacity: &[usize], activities: &[Activity]) -> Result<Benchmark, ReadError> {
    if capacity.len() > MAX_RESOURCES {
        return fault!(
            Limit,
            "it has more than the limit of {MAX_RESOURCES} resources; drop or merge some"
        );
    }
    let mut afters = vec![String::new(); activities.len()];
    for (job, activity) in (1..).zip(activities) {
        for &later in &activity.successors {
            let Some(after) = afters.get_mut(later.wrapping_sub(1)) else {
                return fault!(
                    Malformed,
                    "job {job} has the successor {later}, which is no job; mend it"
                );
            };
            after.push_str(&format!("{job} "));
        }
    }
    let names: Vec<String> = (1..=capacity.len()).map(|number| format!("R{number}")).collect();
    let pool: Vec<String> = names.iter().zip(capacity).map(|(r, c)| format!("{r}={c}")).collect();
    let (mut grid, mut cells) = (Grid::default(), Cells::default());
    for (activity, after) in activities.iter().zip(afters) {
        cells.begin(activity.line);
        activity
            .numbers
            .iter()
            .for_each(|&number| cells.push(Cell::Numeral(itoa::Buffer::new().format(number))));
        cells.push(Cell::Text(&after));
        grid.push(&cells);
    }
    let header = Header::new(
        ["duration"].into_iter().chain(names.iter().map(String::as_str)).chain(["after"]),
        1,
    );
    Ok((grid.into_rows(Header { naming: Naming::Fixed, ..header }, 0), pool.join(",")))
}
