//! Accounting logs that are tables with conventions of their own.

use std::collections::{HashMap, HashSet};

use super::{Rewritten, nextflow, slurm};
use crate::error::fault;
use crate::table::headers::{Finder, plain, usual_resource};
use crate::table::{Header, TOTAL_NOTE, Table, is_total};
use crate::value::convention::unsettled;
use crate::value::dates::{self, Start};
use crate::{ReadError, ReadOptions};

/// One kind of log.
pub(super) struct Log {
    /// What its columns are taken for.
    pub note: &'static str,
    /// Its header has a name from each of these lists, in [`plain`] form.
    pub marks: &'static [&'static [&'static str]],
    /// The id and the duration of a record, if it is a job that ran.
    pub entry: fn(&Fields<'_>) -> Result<Entry, ReadError>,
    /// The amount of a resource, given by its own name and its usual one.
    pub demand: fn(&Fields<'_>, &str, Option<&str>) -> Demand,
}

/// An amount, and whether it was measured for want of a request; `None` if the record has none.
pub(super) type Demand = Result<Option<(String, bool)>, ReadError>;

pub(super) enum Entry {
    Ran { id: String, duration: String },
    NeverRan,
    Step,
}

/// One record.
pub(super) struct Fields<'a> {
    columns: &'a HashMap<String, usize>,
    cells: &'a [&'a str],
    options: &'a ReadOptions,
}

impl<'a> Fields<'a> {
    /// The first of the fields `names`, in [`plain`] form, that holds a value.
    pub(super) fn first(&self, names: &[&str]) -> Option<&'a str> {
        let mut cells = names.iter().filter_map(|&name| Some(self.cells[*self.columns.get(name)?]));
        cells.find(|cell| !["", "-"].contains(cell))
    }

    /// The field that `--column` chose for `role`, which may be empty.
    pub(super) fn chosen(&self, role: &str) -> Option<&'a str> {
        Some(self.first(&[&plain(self.options.header_for(role)?)]).unwrap_or(""))
    }

    pub(super) fn is_chosen(&self, role: &str, name: &str) -> bool {
        self.options.header_for(role).is_some_and(|chosen| chosen.eq_ignore_ascii_case(name))
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.columns.contains_key(name)
    }

    /// The field chosen for `role`, or else the first of `names`.
    pub(super) fn role(&self, role: &str, names: &[&str]) -> Option<&'a str> {
        self.chosen(role).or_else(|| self.first(names)).filter(|cell| !cell.is_empty())
    }
}

fn kind(header: &Header) -> Option<&'static Log> {
    let has = |names: &&[&str]| header.names.iter().any(|name| names.contains(&&*plain(name)));
    [&slurm::LOG, &nextflow::LOG].into_iter().find(|log| log.marks.iter().all(has))
}

fn find(text: &str) -> Option<(Table<'_>, &'static Log)> {
    // The header is in the first lines, so the rest of a large table need not be looked at.
    let head: usize = text.split_inclusive('\n').take(Table::MAX_TITLE_LINES).map(str::len).sum();
    let suits = |header: &Header| kind(header).is_some();
    let log = kind(&Table::new(&text[..head], &suits).ok()?.header)?;
    Some((Table::new(text, &suits).ok()?, log))
}

pub(crate) fn is_log(text: &str) -> bool {
    find(text).is_some()
}

pub(super) fn read(text: &str, options: &mut ReadOptions) -> Option<Result<Rewritten, ReadError>> {
    if slurm::is_aligned(text) {
        return Some(fault!(
            "it is sacct's aligned output, which cuts values short; run sacct again with -P"
        ));
    }
    let (mut table, log) = find(text)?;
    // `sacct` never quotes, so unless a spreadsheet saved it, a quote is part of a name.
    table.dialect.has_quotes &= table.dialect.delimiter != b'|' || text.starts_with('"');
    let total = table.split_last(|cells| is_total(&cells[0]));
    Some(rewrite(total.as_ref().map_or(&table, |total| &total.2), log, options).map(
        |mut rewritten| {
            rewritten.notes.extend(total.map(|_| TOTAL_NOTE.to_owned()));
            rewritten
        },
    ))
}

fn rewrite(
    source: &Table<'_>,
    log: &Log,
    options: &mut ReadOptions,
) -> Result<Rewritten, ReadError> {
    options.check()?;
    let mut finder = Finder::new(&source.header);
    for (role, name) in &options.columns {
        let missing =
            |finder: &Finder<'_>| finder.missing(name, &format!("mend --column {role}={name}"));
        finder.named(name)?.ok_or_else(|| missing(&finder).at_line(source.header_line))?;
    }
    let columns = source.header.names.iter().map(|name| plain(name)).zip(0..).collect();
    let is_chosen = |role: &&str| options.header_for(role).is_some();
    let extras: Vec<&str> =
        ["release", "fixed_start", "count", "after"].into_iter().filter(is_chosen).collect();
    let resources = || options.capacity.iter().map(|resource| resource.0.as_str());
    let parts = source.fold(
        |_| (Vec::new(), 0, 0),
        |(rows, never_ran, measured), cells, line| {
            let fields = Fields { columns: &columns, cells, options };
            let mut row = match (log.entry)(&fields)? {
                Entry::Ran { id, duration } => vec![id, duration],
                other => {*never_ran += usize::from(matches!(other, Entry::NeverRan)); return Ok(());}
            };
            row.extend(extras.iter().map(|role| extra(role, fields.chosen(role).unwrap_or(""))));
            let mut is_measured = false;
            for name in resources() {
                let Some(demand) = (log.demand)(&fields, name, usual_resource(name))? else {
                    return fault!("the record does not give `{name}`; record it, or name its field with --column {name}=HEADER");
                };
                row.push(demand.0);
                is_measured |= demand.1;
            }
            *measured += usize::from(is_measured);
            rows.push((line, row));
            Ok(())
        },
    )?;

    let mut table = Rewritten { is_log: true, ..Rewritten::default() };
    table.push(
        source.header_line,
        ["id", "duration"].into_iter().chain(extras.iter().copied()).chain(resources()),
    );
    let (mut measured, mut ids, mut moments) = (0, HashSet::new(), Vec::new());
    for (rows, never_ran, measured_here) in parts {
        (table.never_ran, measured) = (table.never_ran + never_ran, measured + measured_here);
        for (line, mut row) in rows {
            // A requeued job is listed once for each time that it ran.
            if !ids.insert(row[0].clone()) {
                row[0] = format!("{}@{line}", row[0]);
            }
            table.push(line, &row);
            moments.extend(
                row.into_iter().skip(2).take(extras.iter().filter(|role| is_moment(role)).count()),
            );
        }
    }
    if ids.is_empty() && table.never_ran == 0 && !source.body.text.trim().is_empty() {
        return fault!(
            "every id has a point in it, so it lists steps and no jobs; export the jobs too, with whole ids"
        );
    }
    table.notes.push(log.note.to_owned());
    table.notes.extend((measured > 0).then(|| {
        format!("Tasks with no `cpus` or `memory`, which take the measured use or else one core and no memory: {measured}.")
    }));
    // ISO dates sort as text.
    let is_date = |text: &&String| dates::parse(text, &unsettled).is_ok_and(|date| date.is_some());
    if let Some(first) = moments.iter().filter(is_date).min().filter(|_| options.start.is_none()) {
        options.start = Some(Start::new(first)?);
        table
            .notes
            .push(format!("Time zero is the log's first moment, {first}; --start sets another."));
    }
    options.columns.clear();
    Ok(table)
}

fn is_moment(role: &str) -> bool {
    matches!(role, "release" | "fixed_start")
}

/// A cell of one of the roles that a log has only if asked.
fn extra(role: &str, cell: &str) -> String {
    /// Milliseconds since 1970 have this many digits from 2001 on; seconds have fewer.
    const MILLISECOND_DIGITS: usize = 13;
    let moment = |count: i64| match cell.len() {
        MILLISECOND_DIGITS.. => jiff::Timestamp::from_millisecond(count).ok(),
        _ => jiff::Timestamp::from_second(count).ok(),
    };
    match cell.parse().ok().filter(|_| is_moment(role)).and_then(moment) {
        Some(moment) => format!("{moment:.3}"),
        None if ["Unknown", "None"].contains(&cell) => String::new(),
        None => cell.to_owned(),
    }
}
