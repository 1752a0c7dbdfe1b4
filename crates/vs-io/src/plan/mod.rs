//! Plans as files.

pub(crate) mod check;
pub(crate) mod write;

use crate::formats::{self, vsb};
use crate::ids::Ids;
use crate::table::column::Column;
use crate::table::headers::{Finder, Kind};
use crate::table::survey::Survey;
use crate::table::{Header, TOTAL_NOTE, Table, is_total};
use crate::value::numbers::Numbers;
use crate::{ReadError, ReadOptions, Source};

/// The rows of a plan as typed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    pub ids: Ids,
    /// Empty for a `.vsb` file.
    pub lines: Vec<u32>,
    pub starts: Numbers,
    /// Empty if the plan has none.
    pub ends: Numbers,
    pub notes: Vec<String>,
    pub has_other_columns: bool,
}

struct Layout {
    id: usize,
    start: Column,
    end: Option<Column>,
    has_other_columns: bool,
    notes: Vec<String>,
}

impl Layout {
    fn new(header: &Header, options: &ReadOptions) -> Result<Self, ReadError> {
        let mut finder = Finder::new(header);
        // `--column id=` is meant for the jobs, so it counts only where a plan has no `id`.
        let id = finder.named("id")?.map_or_else(
            || finder.chosen_or_usual("id", Kind::Other, options),
            |at| Ok(Some(at)),
        )?;
        let start = finder.chosen_or_usual("start", Kind::Time, options)?;
        let end = finder.chosen_or_usual("end", Kind::Time, options)?;
        let missing = |role| {
            finder.missing(
                role,
                &format!("a plan has id,start,end, or name it with --column {role}=HEADER"),
            )
        };
        let column = |at, role| Column::new(header, at, (role, Kind::Time), options);
        let has_other_columns =
            finder.free().any(|free| !["", "start_time", "end_time"].contains(&free.1));
        Ok(Self {
            id: id.ok_or_else(|| missing("id"))?,
            start: column(start.ok_or_else(|| missing("start"))?, "start")?,
            end: end.map(|at| column(at, "end")).transpose()?,
            has_other_columns,
            notes: finder.notes,
        })
    }
}

impl Plan {
    pub(crate) fn read(source: Source, options: &ReadOptions) -> Result<Self, ReadError> {
        let Source { name, bytes } = source;
        let plan = if bytes.starts_with(&vsb::MAGIC) {
            vsb::read_plan(&bytes)
        } else {
            Self::parse(bytes, options)
        };
        let mut plan = plan.map_err(|error| error.in_file(&name))?;
        plan.notes.iter_mut().for_each(|note| *note = format!("{name}: {note}"));
        Ok(plan)
    }

    fn parse(bytes: Vec<u8>, options: &ReadOptions) -> Result<Self, ReadError> {
        let suits = |header: &Header| Layout::new(header, options).is_ok();
        let (source, note) = formats::plain_table(bytes, options, &["id", "start", "end"], &suits)?;
        let original = |line| source.original_line(line);
        let mut plan = Self::from_table(&source.text, source.is_typed, options)
            .map_err(|error| error.map_lines(&original))?;
        plan.lines.iter_mut().for_each(|line| *line = original(*line as usize) as u32);
        plan.notes.extend(note);
        Ok(plan)
    }

    fn from_table(text: &str, is_typed: bool, options: &ReadOptions) -> Result<Self, ReadError> {
        let whole = Table::new(text, &|header| Layout::new(header, options).is_ok())?;
        let Layout { id, start, end, has_other_columns, mut notes } =
            Layout::new(&whole.header, options)
                .map_err(|error| error.at_line(whole.header_line))?;
        let times = || [&start].into_iter().chain(&end);
        let total = whole.split_last(|cells| {
            is_total(&cells[id]) && times().any(|column| cells[column.at].is_empty())
        });
        notes.extend(total.as_ref().map(|_| TOTAL_NOTE.to_owned()));
        let survey = Survey::new(&whole, times().map(|column| column.at).collect(), is_typed);
        let add = |plan: &mut Self, cells: &[&str], line: usize| {
            let time = |column: &Column| {
                Ok::<_, ReadError>(column.moment_from_start(cells[column.at], &survey)?.number)
            };
            plan.ids.push(cells[id]);
            plan.lines.push(line as u32);
            plan.starts.push(time(&start)?);
            end.iter().try_for_each(|end| time(end).map(|end| plan.ends.push(end)))
        };
        let join = |mut all: Self, part: Self| {
            all.ids.append(&part.ids);
            all.lines.extend(part.lines);
            all.starts.append(&part.starts);
            all.ends.append(&part.ends);
            all
        };
        let parts =
            total.as_ref().map_or(&whole, |total| &total.2).fold(|_| Self::default(), add)?;
        notes.extend(survey.notes());
        Ok(Self { notes, has_other_columns, ..parts.into_iter().reduce(join).unwrap_or_default() })
    }
}
