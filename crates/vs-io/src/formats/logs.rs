//! Accounting logs that are tables with conventions of their own.

use std::collections::{HashMap, HashSet};

use super::{Rewritten, nextflow, slurm};
use crate::error::{fault, quoted};
use crate::options::OTHER_ROLES;
use crate::table::headers::{Finder, Kind, plain, usual_resource};
use crate::table::split::Dialect;
use crate::table::{Header, TOTAL_NOTE, Table, is_total};
use crate::value::convention::unsettled;
use crate::value::dates::{self, Start};
use crate::{ReadError, ReadOptions};

/// One kind of log.
pub(super) struct Log {
    /// What its columns are taken for.
    pub note: &'static str,
    /// Whether a table is one, by its header and its first row, which may be missing.
    pub recognises: fn(&Fields<'_>, Dialect) -> bool,
    /// The id and the duration of a record, if it is a job that ran.
    pub entry: fn(&Fields<'_>) -> Result<Entry, ReadError>,
    /// The amount of a resource, given by its own name and its usual one.
    pub demand: fn(&Fields<'_>, &str, Option<&str>) -> Demand,
}

/// An amount, and whether it was measured for want of a request; `None` if the record has none.
pub(super) type Demand = Result<Option<(String, bool)>, ReadError>;

pub(crate) enum Entry {
    /// A row that begins with the id and the duration, and whether a demand in it was measured.
    Ran {
        row: Vec<String>,
        is_measured: bool,
    },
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

    pub(super) fn has(&self, names: &[&str]) -> bool {
        names.iter().any(|&name| self.columns.contains_key(name))
    }

    /// The field chosen for `role`, or else the first of `names`.
    pub(super) fn role(&self, role: &str, names: &[&str]) -> Option<&'a str> {
        self.chosen(role).or_else(|| self.first(names)).filter(|cell| !cell.is_empty())
    }
}

/// The optional columns of a job table, which a log has only if someone added or chose them.
const EXTRAS: [(&str, Kind); 5] = [
    ("deadline", Kind::Time),
    ("release", Kind::Time),
    ("fixed_start", Kind::Time),
    ("count", Kind::Other),
    ("after", Kind::Other),
];
/// Fields that hold any text, so perhaps the delimiter too.
const FREE_TEXT: [&str; 5] = ["jobname", "submitline", "comment", "constraints", "workdir"];

/// Turns the records of a log into rows of a job table.
pub(crate) struct LogRows {
    log: &'static Log,
    columns: HashMap<String, usize>,
    /// With the column of each.
    extras: Vec<(&'static str, usize)>,
    options: ReadOptions,
}

fn columns(header: &Header) -> HashMap<String, usize> {
    header.names.iter().map(|name| plain(name)).zip(0..).collect()
}

fn kind(header: &Header, first_row: &[String], dialect: Dialect) -> Option<&'static Log> {
    let cells: Vec<&str> =
        (0..header.names.len()).map(|at| first_row.get(at).map_or("", String::as_str)).collect();
    let fields =
        Fields { columns: &columns(header), cells: &cells, options: &ReadOptions::default() };
    [&slurm::LOG, &nextflow::LOG].into_iter().find(|log| (log.recognises)(&fields, dialect))
}

impl LogRows {
    /// `None` if `header` is not that of a log.
    pub(crate) fn of_header(
        header: &Header,
        dialect: Dialect,
        options: &ReadOptions,
    ) -> Option<Result<Self, ReadError>> {
        kind(header, &[], dialect).map(|log| Self::new(log, header, options))
    }

    fn new(log: &'static Log, header: &Header, options: &ReadOptions) -> Result<Self, ReadError> {
        options.check()?;
        let mut finder = Finder::new(header);
        for (role, name) in
            options.columns.iter().filter(|chosen| !OTHER_ROLES.contains(&&*chosen.0))
        {
            finder
                .named(name)?
                .ok_or_else(|| finder.missing(name, &format!("mend --column {role}={name}")))?;
        }
        let mut extras = Vec::new();
        for (role, kind) in EXTRAS {
            let found = finder.named_or_usual(options.header_for(role).unwrap_or(role), kind)?;
            extras.extend(found.map(|at| (role, at)));
        }
        Ok(Self { log, columns: columns(header), extras, options: options.clone() })
    }

    pub(crate) fn note(&self) -> String {
        let chosen = self
            .options
            .columns
            .iter()
            .map(|(role, name)| format!(" Took {} for `{role}`.", quoted(name)));
        chosen.fold(self.log.note.to_owned(), |note, more| note + &more)
    }

    pub(crate) fn has_ids(&self) -> bool {
        ["jobid", "jobidraw", "taskid"].iter().any(|&name| self.columns.contains_key(name))
    }

    pub(crate) fn width(&self) -> usize {
        self.columns.values().max().map_or(0, |last| last + 1)
    }

    /// The header of the job table.
    pub(crate) fn header(&self) -> Vec<String> {
        let resources = self.options.capacity.iter().map(|resource| resource.0.as_str());
        let roles = ["id", "duration"].into_iter().chain(self.extras.iter().map(|extra| extra.0));
        roles.chain(resources).map(str::to_owned).collect()
    }

    /// A row of the job table, if the record is a job that ran.
    pub(crate) fn row(&self, cells: &[&str]) -> Result<Entry, ReadError> {
        let fields = Fields { columns: &self.columns, cells, options: &self.options };
        let mut entry = (self.log.entry)(&fields)?;
        let Entry::Ran { row, is_measured } = &mut entry else { return Ok(entry) };
        row.extend(self.extras.iter().map(|&(role, at)| extra(role, cells[at])));
        for (name, _) in &self.options.capacity {
            let Some(demand) = (self.log.demand)(&fields, name, usual_resource(name))? else {
                return fault!(
                    "the record does not give `{name}`; record it, or name its field with --column {name}=HEADER"
                );
            };
            row.push(demand.0);
            *is_measured |= demand.1;
        }
        Ok(entry)
    }
}

fn find(text: &str) -> Option<(Table<'_>, &'static Log)> {
    // The header is in the first lines, so the rest of a large table need not be looked at.
    let head: usize = text.split_inclusive('\n').take(Table::MAX_TITLE_LINES).map(str::len).sum();
    let suits = |header: &Header| kind(header, &[], Dialect::of("|")).is_some();
    let table = Table::new(&text[..head], &suits).ok()?;
    let first_row =
        table.dialect.cells(table.body.text.lines().next().unwrap_or("")).unwrap_or_default();
    let log = kind(&table.header, &first_row, table.dialect)?;
    Some((Table::new(text, &suits).ok()?, log))
}

pub(crate) fn is_log(text: &str) -> bool {
    find(text).is_some()
}

pub(super) fn read(text: &str, options: &mut ReadOptions) -> Option<Result<Rewritten, ReadError>> {
    let Some((mut table, log)) = find(text) else { return slurm::unusable(text).map(Err) };
    if table.dialect.delimiter == b'|' && !text.starts_with('"') {
        // `sacct` never quotes, so a quote is part of a name, and so may a bar be.
        table.dialect.has_quotes = false;
        let mut free =
            (0..).zip(&table.header.names).filter(|name| FREE_TEXT.contains(&&*plain(name.1)));
        table.free_text = free.next().filter(|_| free.next().is_none()).map(|name| name.0);
    }
    let total = table.split_last(|cells| is_total(&cells[0]));
    let rows =
        LogRows::new(log, &table.header, options).map_err(|error| error.at_line(table.header_line));
    let rewritten = rows
        .and_then(|rows| rewrite(total.as_ref().map_or(&table, |total| &total.2), &rows, options));
    Some(rewritten.map(|mut rewritten| {
        rewritten.notes.extend(total.map(|_| TOTAL_NOTE.to_owned()));
        rewritten
    }))
}

fn rewrite(
    source: &Table<'_>,
    rows: &LogRows,
    options: &mut ReadOptions,
) -> Result<Rewritten, ReadError> {
    let entries = source.fold(
        |_| Vec::new(),
        |entries, cells, line| rows.row(cells).map(|entry| entries.push((line, entry))),
    )?;
    let (header, mut table) = (rows.header(), Rewritten { is_log: true, ..Rewritten::default() });
    table.push(source.header_line, &header);
    let (mut measured, mut steps, mut ids, mut moments) = (0, 0, HashSet::new(), Vec::new());
    let mut is_given = vec![false; header.len()];
    for (line, entry) in entries.into_iter().flatten() {
        let Entry::Ran { mut row, is_measured } = entry else {
            *if matches!(entry, Entry::Step) { &mut steps } else { &mut table.never_ran } += 1;
            continue;
        };
        if row[0].is_empty() {
            row[0] = (ids.len() + 1).to_string();
        } else if ids.contains(&row[0]) {
            // A requeued job is listed once for each time that it ran.
            row[0] = format!("{}@{line}", row[0]);
        }
        ids.insert(row[0].clone());
        table.push(line, &row);
        measured += usize::from(is_measured);
        is_given.iter_mut().zip(&row).for_each(|(is_given, cell)| *is_given |= !cell.is_empty());
        moments.extend(
            row.into_iter().zip(&header).filter(|cell| is_moment(cell.1)).map(|cell| cell.0),
        );
    }
    if ids.is_empty() && table.never_ran == 0 && steps > 0 {
        return fault!("it lists steps and no jobs; export the jobs too, with whole ids");
    }
    let resources = header.iter().zip(is_given).skip(header.len() - options.capacity.len());
    if let Some((name, _)) = resources.into_iter().find(|resource| !resource.1 && !ids.is_empty()) {
        return fault!(
            "no job has a value for `{name}`; drop it from --capacity, or name its field with --column {name}=HEADER"
        );
    }
    table.notes.push(rows.note());
    table.notes.extend((measured > 0).then(|| {
        let instead = "the measured use or else one core and no memory";
        format!("Tasks with no `cpus` or `memory`, which take {instead}: {measured}.")
    }));
    // ISO dates sort as text.
    let is_date = |text: &&String| dates::parse(text, &unsettled).is_ok_and(|date| date.is_some());
    if let Some(first) = moments.iter().filter(is_date).min().filter(|_| options.start.is_none()) {
        options.start = Some(Start::new(first)?);
        table
            .notes
            .push(format!("Time zero is the log's first moment, {first}; --start sets another."));
    }
    options.forget_job_columns();
    Ok(table)
}

fn is_moment(role: &str) -> bool {
    matches!(role, "release" | "fixed_start" | "deadline")
}

/// A cell of one of the roles that a log has only if asked.
fn extra(role: &str, cell: &str) -> String {
    /// In seconds since 1970. A smaller number counts from time zero.
    const YEAR_2001: i64 = 1_000_000_000;
    /// Milliseconds since 1970 have this many digits from then on.
    const MILLISECOND_DIGITS: usize = 13;
    let moment = |count: i64| match cell.len() {
        MILLISECOND_DIGITS.. => jiff::Timestamp::from_millisecond(count).ok(),
        _ => jiff::Timestamp::from_second(count).ok(),
    };
    match cell.parse().ok().filter(|&count| is_moment(role) && count >= YEAR_2001).and_then(moment)
    {
        Some(moment) => format!("{moment:.3}"),
        None if ["Unknown", "None"].contains(&cell) => String::new(),
        None => cell.to_owned(),
    }
}
