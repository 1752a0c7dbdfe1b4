//! Says what an input is that has no header to go by, and what would work in its place.
//!
//! It is asked only once reading has failed, so a wrong guess here never refuses a good file.

use crate::base::error::{ReadError, ReadErrorKind, quoted};
use crate::formats::slurm::accounting;
use crate::table::header::Header;
use crate::table::roles::Role;
use crate::table::spelling::{RoleNames, plain};

/// An input is known by this many of its first lines.
pub(super) const HEAD_LINES: usize = 60;
/// A record of Grid Engine's accounting has at least this many fields.
const GRID_ENGINE_FIELDS: usize = 40;

/// The first line that is not blank, and the first that is no comment either.
struct Head<'a> {
    first: &'a str,
    record: &'a str,
    all: &'a str,
}

/// A format that people try.
struct Foreign {
    name: &'static str,
    recognises: fn(&Head<'_>) -> bool,
    /// Where it keeps the duration and the cores, if it has them.
    fields: &'static str,
}

const FOREIGN: [Foreign; 13] = [
    Foreign {
        name: "JUnit XML",
        recognises: |head| is_markup(head) && head.all.contains("<testsuite"),
        fields: "the `name` and `time` of each `testcase`",
    },
    Foreign {
        name: "HTML",
        recognises: |head| {
            let all = head.all.to_ascii_lowercase();
            is_markup(head)
                && ["<html", "<!doctype html", "<table "].iter().any(|it| all.contains(it))
                && !all.starts_with("<?xml")
        },
        fields: "",
    },
    Foreign { name: "XML", recognises: is_markup, fields: "" },
    Foreign {
        name: "a log of Ninja",
        recognises: |head| head.first.starts_with("# ninja log"),
        fields: "its second field less its first, which are milliseconds",
    },
    Foreign {
        name: "accounting or job details of PBS",
        recognises: |head| {
            let fields: Vec<&str> = head.record.splitn(3, ';').collect();
            head.record.starts_with("Job Id:")
                || matches!(fields[..], [date, kind, _] if date.matches(['/', ':']).count() == 4 && kind.len() == 1 && !starts_with_digit(kind))
                    && head.all.contains('=')
        },
        fields: "`resources_used.walltime` and `Resource_List.ncpus`",
    },
    Foreign {
        name: "accounting of Grid Engine",
        recognises: |head| {
            head.record.matches(':').count() >= GRID_ENGINE_FIELDS && !head.record.contains('|')
                || head.record.starts_with("=====") && head.all.contains("\nqname ")
        },
        fields: "`ru_wallclock` and `slots`, as `qacct -j` prints them",
    },
    Foreign {
        name: "accounting or a queue of LSF",
        recognises: |head| {
            let words: Vec<&str> = head.record.split_whitespace().take(3).collect();
            let openings =
                ["\"JOB_", "Job <", "Accounting information about", "Summary of time in"];
            words == ["JOBID", "USER", "STAT"]
                || openings.iter().any(|it| head.record.starts_with(it))
        },
        fields: "what `bjobs -o 'jobid run_time nalloc_slot delimiter=\",\"'` prints",
    },
    Foreign {
        name: "a log or a queue of HTCondor",
        recognises: |head| {
            ["000 (", "-- Schedd:", "-- Submitter:"].iter().any(|it| head.record.starts_with(it))
        },
        fields: "`RemoteWallClockTime` and `RequestCpus`",
    },
    Foreign {
        name: "job details of Slurm",
        recognises: |head| head.record.starts_with("JobId="),
        fields: "what `sacct -P --format=JobID,State,Elapsed,AllocTRES` prints, which is read as it is",
    },
    Foreign { name: "PDF", recognises: |head| head.first.starts_with("%PDF-"), fields: "" },
    Foreign {
        name: "YAML",
        recognises: |head| {
            let is_item = |line: &str| line.trim_start().starts_with("- ") && line.contains(": ");
            head.record == "---"
                || head.record.starts_with("%YAML")
                || is_item(head.record)
                || head.record.ends_with(':')
                    && head.all.lines().nth(1).is_some_and(|it| is_item(it) || it.starts_with("  "))
        },
        fields: "",
    },
    Foreign {
        name: "TOML or INI",
        recognises: |head| {
            head.record.starts_with('[') && head.record.ends_with(']') && head.all.contains('=')
        },
        fields: "",
    },
    Foreign { name: "a shell script", recognises: |head| head.first.starts_with("#!"), fields: "" },
];

fn is_markup(head: &Head<'_>) -> bool {
    let rest = head.first.strip_prefix('<');
    rest.is_some_and(|rest| rest.starts_with(|c: char| c.is_alphabetic() || c == '?' || c == '!'))
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

impl<'a> Head<'a> {
    fn new(all: &'a str) -> Self {
        let mut lines = all.lines().map(str::trim).filter(|line| !line.is_empty());
        let first = lines.clone().next().unwrap_or("");
        Self { first, record: lines.find(|line| !line.starts_with('#')).unwrap_or(""), all }
    }
}

/// The fault of a text that begins with `head`, if that shows a format which is not read.
/// `columns` are those that a table would need.
pub(super) fn foreign(head: &str, columns: &[&str]) -> Option<ReadError> {
    let head = Head::new(head);
    let Foreign { name, fields, .. } = FOREIGN.iter().find(|it| (it.recognises)(&head))?;
    let from = if fields.is_empty() { String::new() } else { format!(", from {fields}") };
    let message = format!(
        "it looks like {name}, and this format is not read; give a CSV or JSON table with the columns {}{from}",
        quoted(&columns.join(","))
    );
    Some(ReadError::new(ReadErrorKind::Unsupported, message))
}

/// The fault of a text in which `likeliest`, the line that is most like a header, is none.
pub(super) fn headerless(head: &str, likeliest: &Header, columns: &[&str]) -> Option<ReadError> {
    let is_split = likeliest.names.len() > 1;
    let record = Head::new(head).record;
    let cells: Vec<&str> = if is_split {
        // The commas within Slurm's fields may outnumber the bars between them.
        likeliest.names.iter().flat_map(|name| name.split('|')).collect()
    } else {
        record.split_whitespace().collect()
    };
    let names = [Role::Id, Role::Duration].map(RoleNames::new);
    let is_name = |cell: &&str| names.iter().any(|names| names.likeness(&plain(cell)).is_some());
    let (shown, example) = (quoted(&cells.join(" ")), quoted(&columns.join(",")));
    let message = if accounting::is_like_record(&cells) {
        format!(
            "it has no header row, only records of Slurm such as {shown}; run `sacct -P --format=JobID,State,Elapsed,AllocTRES` without -n, or `squeue -o %all` without -h and pass --backlog"
        )
    } else if !cells.iter().any(is_name) && cells.iter().any(|cell| is_number(cell)) {
        let commas =
            if is_split || cells.len() == 1 { "" } else { ", and commas between the cells" };
        format!(
            "it has no header row, only data such as {shown}; put the names of its columns on the first line, with {example} among them{commas}"
        )
    } else if !is_split && cells.len() > 1 && cells.iter().any(is_name) {
        format!(
            "only blanks lie between the names in {shown}, and such a table is not read; put commas or tabs between its cells, or a ruler of dashes below the names"
        )
    } else {
        return None;
    };
    Some(ReadError::new(ReadErrorKind::Column, message))
}

/// Whether `cell` is a number, a clock or a date, perhaps with a unit, and so hardly a name.
fn is_number(cell: &str) -> bool {
    const LETTERS_OF_UNITS: usize = 3;
    starts_with_digit(cell)
        && cell.chars().filter(|c| c.is_alphabetic()).count() <= LETTERS_OF_UNITS
}
