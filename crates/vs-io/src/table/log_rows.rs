//! Turns the records of a log into rows whose columns are named after their roles.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::base::error::{ReadError, fault, quoted};
use crate::base::lines::Lines;
use crate::base::notes::{Remark, Tally};
use crate::table::cells::{Cell, Cells};
use crate::table::header::{ACTUAL, Header, Kind};
use crate::table::log::Resource;
use crate::table::log::{LogColumns, Shape};
use crate::table::roles::Role;
use crate::table::rows::{Next, Rows, needs_whole_table};
use crate::table::spelling::plain;
use crate::value::dates;
use crate::value::words::label;

const REPEATED: Remark = Remark::warning(
    "Records with the id of an earlier one",
    "Each counts as a job, as a requeued one should; remove them if two exports overlap.",
);
const TOTAL: Remark = Remark::note("Rows left out because they are totals");

/// The jobs of a log that ran.
pub(crate) struct LogRows {
    records: Box<dyn Rows>,
    columns: Arc<LogColumns>,
    header: Header,
    record: Cells,
    /// The ids so far; `None` in a part of the log, which leaves repeats for its caller to find.
    ids: Option<FxHashSet<String>>,
    /// The resources that no job has had a value for so far, among those that need one: those with
    /// a chosen field or no default. `None` until the first job.
    ungiven: Option<Vec<usize>>,
}

impl LogRows {
    pub(crate) fn new(columns: LogColumns, records: Box<dyn Rows>) -> Self {
        let own = [
            Some(Role::Duration.name()),
            columns.actual.as_ref().map(|_| ACTUAL),
            columns.id.as_ref().map(|_| Role::Id.name()),
        ];
        let passed_on = columns.passed_on.iter().map(|field| field.0.as_str());
        let header = Header {
            may_hide_order: true,
            ..columns.header(own.into_iter().flatten().chain(passed_on))
        };
        Self::with_header(columns.into(), header, records)
    }

    fn with_header(columns: Arc<LogColumns>, header: Header, records: Box<dyn Rows>) -> Self {
        Self {
            records,
            columns,
            header,
            record: Cells::default(),
            ids: Some(FxHashSet::default()),
            ungiven: None,
        }
    }

    /// Whether the record is a total that someone added, and not a job that is called so.
    fn is_total(&mut self) -> Result<bool, ReadError> {
        let (log, fields) = (self.columns.log, self.columns.index.fields(&self.record));
        let lacks_id = || match fields.has(log.id_fields) {
            true => fields.first(log.id_fields).is_none_or(|id| label(id).is_some()),
            false => matches!((log.shape)(&plain(&fields.index.header.names[0])), Shape::Typed(_)),
        };
        if label(self.record.text(0)).is_none() || !lacks_id() {
            return Ok(self.record.is_total);
        }
        if self.ids.is_none() { needs_whole_table() } else { self.records.has_ended() }
    }

    /// Fills `row` from the current record, and returns false if that is no job that ran.
    fn fill(&mut self, row: &mut Cells, tally: &mut Tally) -> Result<bool, ReadError> {
        let columns = &*self.columns;
        let fields = columns.index.fields(&self.record);
        let Some(run_time) = (columns.log.run_time)(&fields, tally)? else { return Ok(false) };
        columns.push_demands(&fields, row, tally)?;
        for field in [Some(&columns.duration), columns.actual.as_ref()].into_iter().flatten() {
            row.push(field.as_ref().map_or(Ok(run_time), |field| columns.time(&fields, field))?);
        }
        match (columns.id.as_ref().map(|field| fields.cells.text(field.at)), &mut self.ids) {
            (Some(id), Some(ids)) => row.push(Cell::Text(&distinct(id, fields.line(), ids, tally))),
            (Some(id), None) => row.push(Cell::Text(id)),
            (None, _) => {}
        }
        for &(_, role, at) in &columns.passed_on {
            match (role.map_or(Kind::Other, Role::kind), fields.cells.text(at)) {
                (Kind::Time, "Unknown" | "0") => row.push(Cell::EMPTY),
                (Kind::Time, text) => {
                    row.push(Cell::Text(dates::of_epoch(text).as_deref().unwrap_or(text)))
                }
                (_, text)
                    if role == Some(Role::After)
                        && text.starts_with("after")
                        && text.contains(':') =>
                {
                    let words = text
                        .split([':', ',', '('])
                        .filter(|word| word.starts_with(|c: char| c.is_ascii_digit()));
                    row.push(Cell::Text(&words.collect::<Vec<_>>().join(";")));
                }
                _ => row.push(fields.cells.exact(at)),
            }
        }
        let needed = || {
            (0..columns.resources.len())
                .filter(|&at| {
                    !columns.resources[at].has_default || columns.resources[at].chosen.is_some()
                })
                .collect()
        };
        self.ungiven.get_or_insert_with(needed).retain(|&at| row.get(at).is_empty());
        Ok(true)
    }
}

/// Returns `id`, changed if need be so that it is not among `ids`, and adds it to them.
fn distinct(id: &str, line: usize, ids: &mut FxHashSet<String>, tally: &mut Tally) -> String {
    if ids.contains(id) {
        tally.add(REPEATED, line);
    }
    let id = match id {
        "" => (ids.len() + 1).to_string(),
        // A job that was requeued is listed once for each time that it ran.
        _ if ids.contains(id) => format!("{id}@{line}"),
        _ => id.to_owned(),
    };
    // Records of JSON may share a line.
    let id = if ids.contains(&id) { format!("{id}.{}", ids.len()) } else { id };
    ids.insert(id.clone());
    id
}

impl Rows for LogRows {
    fn header(&self) -> &Header {
        &self.header
    }

    fn next(&mut self, row: &mut Cells, tally: &mut Tally) -> Result<Next, ReadError> {
        // Clear the line, so that a fault found at the end of the log is not put on the last
        // record.
        self.record.begin(0);
        let next = self.records.next(&mut self.record, tally);
        row.begin(self.record.line);
        match next? {
            Next::Row if self.is_total()? => {
                tally.add(TOTAL, row.line);
                Ok(Next::Nothing)
            }
            Next::Row => Ok(if self.fill(row, tally)? { Next::Row } else { Next::Nothing }),
            Next::Nothing => Ok(Next::Nothing),
            Next::End => match self.ungiven.take().unwrap_or_default().first() {
                Some(&at) => {
                    let Resource { name, chosen, .. } = &self.columns.resources[at];
                    if let Some(field) = chosen {
                        let field = quoted(&self.columns.index.header.names[field.at]);
                        return fault!(
                            Column,
                            "no job has a value in {field}; choose another field for `{name}`. Slurm records measured use, such as `MaxRSS`, only for steps"
                        );
                    }
                    fault!(
                        Column,
                        "no job has a value for {}; drop it from --capacity, or name its field with --column {name}=HEADER",
                        quoted(name)
                    )
                }
                None => Ok(Next::End),
            },
        }
    }

    fn fork(&self) -> Option<Box<dyn Rows>> {
        let fresh =
            Self::with_header(Arc::clone(&self.columns), self.header.clone(), self.records.fork()?);
        Some(Box::new(Self { ids: self.ids.clone(), ungiven: self.ungiven.clone(), ..fresh }))
    }

    fn parts(&self) -> Vec<Box<dyn Rows>> {
        let part = |records| Self {
            ids: None,
            ..Self::with_header(Arc::clone(&self.columns), self.header.clone(), records)
        };
        self.records.parts().into_iter().map(|records| Box::new(part(records)) as _).collect()
    }

    fn lines(&self) -> Option<&Lines> {
        self.records.lines()
    }

    fn has_ended(&mut self) -> Result<bool, ReadError> {
        self.records.has_ended()
    }

    fn left(&self) -> usize {
        self.records.left()
    }
}
