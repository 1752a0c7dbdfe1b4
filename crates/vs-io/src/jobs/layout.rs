//! Which column of a job table is what, and the job in one row.

use vs_core::limits::MAX_JOBS;

use crate::error::{fault, quoted};
use crate::jobs::draft::{Draft, Record, Use};
use crate::options::ROLES;
use crate::table::Header;
use crate::table::column::Column;
use crate::table::headers::{Finder, Kind};
use crate::table::survey::Evidence;
use crate::value::number::{Rounding, plain_integer};
use crate::value::units::Quantity;

use crate::{ReadError, ReadOptions};

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub width: usize,
    pub id: Option<usize>,
    /// Whether ids that repeat or have gaps give way to row numbers.
    pub id_may_yield: bool,
    pub duration: Column,
    pub resources: Vec<Column>,
    count: Option<Column>,
    release: Option<Column>,
    fixed_start: Option<Column>,
    deadline: Option<Column>,
    actual: Option<Column>,
    /// Each column that has a default, with that value. A missing column lies past the header.
    defaults: Vec<(usize, String)>,
    pub kept: Vec<(String, usize)>,
    after: Option<usize>,
    /// The columns of the resources, if a row of whole numbers needs no further thought.
    plain: Option<Vec<usize>>,
    /// On the columns that were ignored, or taken for something they are not named after.
    pub notes: Vec<String>,
}

fn kind_of(role: &str) -> Kind {
    match role {
        "id" | "count" | "after" => Kind::Other,
        "duration" | "release" | "fixed_start" | "deadline" => Kind::Time,
        _ => Kind::Amount,
    }
}

impl Layout {
    pub(crate) fn new(header: &Header, options: &ReadOptions) -> Result<Self, ReadError> {
        let resources = options.capacity.iter().map(|resource| resource.0.as_str());
        let roles: Vec<&str> = ROLES.into_iter().chain(resources).collect();
        let width = header.names.len();
        let mut finder = Finder::new(header);
        let actual = options
            .actual
            .as_ref()
            .map(|name| finder.named(name)?.ok_or_else(|| finder.missing(name, "mend --actual")));
        let actual = actual.transpose()?;
        let (mut defaults, mut widened) = (Vec::new(), header.clone());
        let missing = |finder: &Finder<'_>, role: &str| {
            let remedy = format!("name the right one with --column {role}=HEADER");
            finder.missing(options.header_for(role).unwrap_or(role), &remedy)
        };
        let is_optional = |role: &str| ROLES.contains(&role) && role != "duration";
        let mut found = Vec::new();
        for &role in &roles {
            let is_given_away =
                || options.columns.iter().any(|(_, name)| name.eq_ignore_ascii_case(role));
            found.push(match options.header_for(role) {
                Some(name) => Some(finder.named(name)?.ok_or_else(|| missing(&finder, role))?),
                None if is_optional(role) && is_given_away() => None,
                None => finder.named(role)?,
            });
        }
        let id_is_guessed = found[0].is_none();
        for (role, at) in roles.iter().zip(&mut found) {
            *at = at.map_or_else(|| finder.usual(role, kind_of(role)), |at| Ok(Some(at)))?;
            if let Some(value) = options.default_for(role) {
                let at = *at.get_or_insert_with(|| {
                    widened.names.push((*role).to_owned());
                    widened.names.len() - 1
                });
                defaults.push((at, value.to_owned()));
            }
            if at.is_none() && !is_optional(role) {
                return Err(missing(&finder, role));
            }
        }
        let mut kept = Vec::new();
        for name in &options.kept {
            kept.extend(
                finder
                    .named(options.header_for(name).unwrap_or(name))?
                    .map(|at| (name.clone(), at)),
            );
        }
        let header = &widened;
        let column = |role: usize| {
            found[role]
                .map(|at| Column::new(header, at, (ROLES[role], kind_of(ROLES[role])), options))
                .transpose()
        };
        let [id, duration, count, release, after, fixed_start, deadline] =
            std::array::from_fn(column);
        let (id, after) = (id?.map(|column| column.at), after?.map(|column| column.at));
        let resources = found[ROLES.len()..].iter().flatten().zip(&options.capacity);
        let mut layout = Self {
            plain: None,
            width,
            deadline: deadline?,
            actual: actual
                .map(|at| Column::new(header, at, ("duration", Kind::Time), options))
                .transpose()?,
            defaults,
            kept,
            id,
            id_may_yield: id_is_guessed && after.is_none(),
            duration: duration?.ok_or_else(|| missing(&finder, "duration"))?,
            resources: resources
                .map(|(&at, pool)| Column::of_resource(header, at, pool, options))
                .collect::<Result<_, _>>()?,
            count: count?,
            release: release?,
            fixed_start: fixed_start?,
            after,
            notes: finder.ignored_note().into_iter().chain(finder.notes).collect(),
        };
        let is_plain = layout.defaults.is_empty()
            && [
                &layout.count,
                &layout.release,
                &layout.fixed_start,
                &layout.deadline,
                &layout.actual,
            ]
            .iter()
            .all(|column| column.is_none())
            && layout.resources.iter().chain([&layout.duration]).all(Column::is_plain);
        layout.plain = is_plain.then(|| layout.resources.iter().map(|column| column.at).collect());
        Ok(layout)
    }

    /// The same, but taking a row with no id.
    pub(crate) fn lenient(&self) -> Self {
        Self { id_may_yield: true, ..self.clone() }
    }

    /// The columns that hold numbers.
    pub(crate) fn numeric(&self) -> Vec<usize> {
        let optional =
            [&self.count, &self.release, &self.fixed_start, &self.deadline, &self.actual]
                .into_iter()
                .flatten();

        optional
            .chain([&self.duration])
            .chain(&self.resources)
            .map(|column| column.at)
            .filter(|&at| at < self.width)
            .collect()
    }

    /// Adds the row to `draft` if it has an id and only whole numbers, as nearly all rows of large
    /// files do. This is several times quicker than [`Self::record`].
    #[inline]
    pub(crate) fn push_plain(&self, cells: &[&str], line: usize, draft: &mut Draft) -> Option<()> {
        let (columns, id) = (self.plain.as_ref()?, self.id.map(|at| cells[at]));
        let duration = plain_integer(cells[self.duration.at]).filter(|_| id != Some(""))?;
        draft.demands.push_wholes(
            columns
                .iter()
                .map(|&at| if cells[at].is_empty() { Some(0) } else { plain_integer(cells[at]) }),
        )?;
        draft.push_but_demand(
            Record {
                after: self.after.map_or("", |at| cells[at]),
                ..Record::new(id, Quantity::bare(duration), &[])
            },
            line,
        );
        Some(())
    }

    /// Adds to `draft` what its last row keeps as text or took from defaults.
    pub(crate) fn push_rest(&self, cells: &[&str], draft: &mut Draft) {
        draft.kept.iter_mut().zip(&self.kept).for_each(|(texts, kept)| texts.1.push(cells[kept.1]));
        if !self.defaults.is_empty() {
            draft.defaulted.extend([&self.duration].into_iter().chain(&self.resources).map(
                |column| {
                    cells.get(column.at).is_none_or(|cell| cell.is_empty())
                        && self.defaults.iter().any(|default| default.0 == column.at)
                },
            ));
        }
    }

    #[inline]
    pub(crate) fn record<'a>(
        &self,
        cells: &[&'a str],
        demand: &'a mut Vec<Use>,
        evidence: &dyn Evidence,
    ) -> Result<Record<'a>, ReadError> {
        let id = self.id.map(|at| cells[at]);
        if id == Some("") && !self.id_may_yield {
            let message =
                "the id is empty; give every job one, or drop the column to use row numbers";
            return Err(ReadError::new(message).in_column("id"));
        }
        let after = self.after.map_or("", |at| cells[at]);
        let (mut cells, mut filled): (&[&str], Vec<&str>) = (cells, Vec::new());
        if !self.defaults.is_empty() {
            filled.extend(cells);
            for (at, value) in &self.defaults {
                filled.resize(filled.len().max(at + 1), "");
                if filled[*at].is_empty() {
                    filled[*at] = value;
                }
            }
            cells = &filled;
        }
        let duration = self.duration.time(cells[self.duration.at], evidence)?;
        demand.clear();
        for (resource, column) in self.resources.iter().enumerate() {
            if !matches!(cells[column.at], "" | "0") {
                demand.push((resource, column.amount(cells[column.at], evidence)?));
            }
        }
        let mut record = Record::new(id, duration, demand);
        record.after = after;
        if let Some(column) = &self.actual {
            record.actual = Some(column.time(cells[column.at], evidence)?);
        }
        let is_filled = |column: &&Column| !cells[column.at].is_empty();
        if let Some(column) = self.count.as_ref().filter(is_filled) {
            record.count = column.count(cells[column.at], evidence)?.scaled(0, Rounding::Down);
            if record.count > MAX_JOBS as u64 {
                let count = quoted(cells[column.at]);
                return fault!(
                    "{count} is more than the limit of {MAX_JOBS} jobs; split the batch"
                )
                .map_err(|error: ReadError| error.in_column(&column.name));
            }
        }
        if let Some(column) = self.release.as_ref().filter(is_filled) {
            record.release = Some(column.moment(cells[column.at], evidence)?.time);
        }
        if let Some(column) = self.fixed_start.as_ref().filter(is_filled) {
            record.fixed_start = Some(column.moment_from_start(cells[column.at], evidence)?);
        }
        if let Some(column) = self.deadline.as_ref().filter(is_filled) {
            record.deadline = Some(column.moment_from_start(cells[column.at], evidence)?);
        }
        Ok(record)
    }
}
