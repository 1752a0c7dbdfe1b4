//! Reads a plan, vsched's or another tool's.

use crate::base::error::ReadError;
use crate::base::notes::Notes;
use crate::base::parts::read_in_order;
use crate::base::source::{Content, Source};
use crate::formats::vsb;
use crate::model::plan::Plan;
use crate::read::detect::{self, Opened};
use crate::read::survey::Survey;
use crate::table::cells::Cells;
use crate::table::column::Column;
use crate::table::finder::Finder;
use crate::table::header::Header;
use crate::table::options::ReadOptions;
use crate::table::roles::Role;
use crate::table::rows::{Rows, each_row, needs_whole_table};
use crate::value::words::{TOTAL_NOTE, label};

/// A row's two times, its id and where that ends.
const BYTES_PER_ROW: u64 = 32;

struct PlanColumns {
    id: usize,
    start: Column,
    end: Option<Column>,
    has_other_columns: bool,
    notes: Notes,
}

impl PlanColumns {
    fn new(header: &Header, options: &ReadOptions) -> Result<Self, ReadError> {
        let mut finder = Finder::new(header);
        // `--column id=` is meant for the jobs, so it counts only where a plan has no `id`.
        let id = finder
            .named(Role::Id.name())?
            .map_or_else(|| finder.chosen_or_usual(Role::Id, options), |at| Ok(Some(at)))?;
        let start = finder.chosen_or_usual(Role::Start, options)?;
        let end = finder.chosen_or_usual(Role::End, options)?;
        let missing = |role: Role| {
            finder.missing(
                role.name(),
                &format!("a plan has id,start,end, or name it with --column {role}=HEADER"),
            )
        };
        let column = |at, role: Role| Column::new(header, at, role.into(), options);
        let has_other_columns =
            finder.free().any(|free| !["", "start_time", "end_time"].contains(&free.1));
        Ok(Self {
            id: id.ok_or_else(|| missing(Role::Id))?,
            start: column(start.ok_or_else(|| missing(Role::Start))?, Role::Start)?,
            end: end.map(|at| column(at, Role::End)).transpose()?,
            has_other_columns,
            notes: finder.notes,
        })
    }
}

/// Whether `source` is a `.vsb` file that holds a plan.
pub(crate) fn is_stored(source: &Source) -> bool {
    matches!(&source.content, Content::Bytes(bytes) if vsb::holds_plan(bytes))
}

pub(crate) fn read(source: Source, options: &ReadOptions) -> Result<Plan, ReadError> {
    let (Source { name, content }, mut notes) = (source, Notes::default());
    let suits = |header: &Header| PlanColumns::new(header, options).is_ok();
    let plan = match detect::table(
        content,
        &[Role::Id, Role::Start, Role::End].map(Role::name),
        &suits,
        options,
        &mut notes,
    ) {
        Ok(Opened::Vsb(bytes)) => vsb::read_plan(&bytes, options.memory),
        Ok(Opened::Rows(rows)) => from_rows(rows, options),
        Err(error) => Err(error),
    };
    let mut plan = plan.map_err(|error| error.in_file(&name))?;
    plan.notes.add(&notes);
    Ok(Plan { notes: plan.notes.about(&name), ..plan })
}

fn from_rows(mut rows: Box<dyn Rows>, options: &ReadOptions) -> Result<Plan, ReadError> {
    let layout = PlanColumns::new(rows.header(), options)
        .map_err(|error| error.at_line(rows.header().line))?;
    options.memory.ensure_room(rows.left() as u64 * BYTES_PER_ROW, "holding its rows")?;
    let survey = Survey::new(&*rows, layout.times().map(|column| column.at).collect());
    let (mut plan, parts) = (Plan::default(), rows.parts());
    let is_read = !parts.is_empty()
        && read_in_order(
            parts,
            |mut part| layout.read(&mut *part, &survey, true).ok(),
            |part| plan.append(&part),
        )
        .is_some();
    if !is_read {
        plan = layout.read(&mut *rows, &survey, false)?;
    }
    let mut notes = layout.notes.clone();
    notes.add(&plan.notes);
    notes.add(&survey.notes());
    Ok(Plan { notes, has_other_columns: layout.has_other_columns, ..plan })
}

impl PlanColumns {
    fn times(&self) -> impl Iterator<Item = &Column> {
        [&self.start].into_iter().chain(&self.end)
    }

    /// Reads the rows of a plan. With `is_part` it gives up on a row that may be a total, since a
    /// part cannot tell whether that is the last row.
    fn read(&self, rows: &mut dyn Rows, survey: &Survey, is_part: bool) -> Result<Plan, ReadError> {
        let mut plan = Plan::default();
        each_row(rows, |cells: &Cells, rows| {
            let lacks_time = || self.times().any(|column| cells.get(column.at).is_empty());
            if cells.is_total || label(cells.text(self.id)).is_some() && lacks_time() {
                if is_part {
                    return needs_whole_table();
                }
                if rows.has_ended()? {
                    plan.notes.note(TOTAL_NOTE);
                    return Ok(());
                }
            }
            let time = |column: &Column| {
                column.moment_from_start(cells.get(column.at), survey).map(|time| time.number)
            };
            let (start, end) = (time(&self.start)?, self.end.as_ref().map(time).transpose()?);
            plan.ids.push(cells.text(self.id));
            plan.lines.push(cells.line, 1);
            plan.starts.push(start);
            end.into_iter().for_each(|end| plan.ends.push(end));
            Ok(())
        })?;
        Ok(plan)
    }
}
