//! Decides which column of a job table has which role. The rows of every format come through here.

use crate::base::error::{ReadError, ReadErrorKind, quoted};
use crate::base::notes::Notes;
use crate::table::cells::Cell;
use crate::table::column::{Column, Evidence, NoEvidence};
use crate::table::finder::Finder;
use crate::table::header::{ACTUAL, Header, Kind, Naming};
use crate::table::options::{NO_COLUMN, ReadOptions};
use crate::table::roles::{JOB_ROLES, Likeness, RoleNames, is_numbered_after, plain};
use crate::value::units::Quantity;

/// The position of a column that the table lacks. Every cell there is empty.
const MISSING: usize = usize::MAX;

/// Reads a cell of a column by the column's role.
pub(super) type Parse = fn(&Column, Cell<'_>, &dyn Evidence) -> Result<Quantity, ReadError>;

const TIME: Parse = |column, cell, evidence| column.time(cell, evidence);
const AMOUNT: Parse = |column, cell, evidence| column.amount(cell, evidence).map(Quantity::bare);
pub(super) const COUNT: Parse =
    |column, cell, evidence| column.count(cell, evidence).map(Quantity::bare);
/// A release before time zero holds from time zero.
pub(super) const RELEASE: Parse =
    |column, cell, evidence| column.moment(cell, evidence).map(|moment| moment.time);
pub(super) const MOMENT: Parse = |column, cell, evidence| column.moment_from_start(cell, evidence);

/// A column of numbers, and what stands in for a cell that has none.
#[derive(Clone, Debug)]
pub(super) struct Field {
    pub column: Column,
    pub default: Option<Quantity>,
}

impl Field {
    fn new(column: Column, parse: Parse, options: &ReadOptions) -> Result<Self, ReadError> {
        let default = options.default_for(&column.role).map(|text| {
            parse(&column, Cell::Text(text), &NoEvidence).map_err(|error| {
                ReadError::new(
                    ReadErrorKind::Options,
                    format!("--default {}: {}", column.role, error.message()),
                )
            })
        });
        Ok(Self { default: default.transpose()?, column })
    }

    pub(super) fn is_in_table(&self) -> bool {
        self.column.at != MISSING
    }
}

#[derive(Clone, Debug)]
pub(super) struct Layout {
    /// The numbers of names and of units in the header that it was made for.
    pub header_size: (usize, usize),
    pub id: Option<usize>,
    /// Whether the ids are from a column of another name than `id`.
    pub id_is_guessed: bool,
    /// Whether ids that repeat or have gaps give way to row numbers.
    pub id_may_yield: bool,
    /// Whether the ids also give way to row numbers if `after` holds numbers and no id is one.
    pub id_is_last_resort: bool,
    pub duration: Field,
    /// The start and the end, where the table has those and no duration.
    pub span: Option<[Column; 2]>,
    pub actual: Option<Column>,
    pub resources: Vec<Field>,
    pub count: Option<Field>,
    pub release: Option<Field>,
    pub fixed_start: Option<Field>,
    pub deadline: Option<Field>,
    /// A job waits for the ids in all of these.
    pub after: Vec<usize>,
    pub successors: Vec<usize>,
    /// Those of `after` and `successors` whose names leave open whether they hold ids.
    pub guessed_orders: Vec<usize>,
    /// The columns that are kept as text, each with the name that it was asked for by.
    pub kept: Vec<(String, usize)>,
    /// The columns that stand for nothing, and have had no warning for it.
    pub ignored: Vec<usize>,
    /// The roles that the user wants taken from no column.
    pub switched_off: Vec<String>,
    pub notes: Notes,
}

fn kind_of(role: &str) -> Kind {
    match role {
        "id" | "count" | "after" | "successors" => Kind::Other,
        "duration" | "release" | "fixed_start" | "deadline" => Kind::Time,
        _ => Kind::Amount,
    }
}

/// The search of a header for the columns of the roles and resources.
struct Search<'a> {
    finder: Finder<'a>,
    options: &'a ReadOptions,
    /// The columns that are known to hold no order, whatever their names.
    refuted: &'a [usize],
    guessed_orders: Vec<usize>,
}

impl<'a> Search<'a> {
    /// What `--column` calls the column of `role`.
    fn chosen(&self, role: &str) -> Option<&'a str> {
        // A format has already put its chosen fields under the names of their roles.
        let is_left_to_do =
            |name: &&str| *name == NO_COLUMN || self.finder.header.naming != Naming::Format;
        self.options.header_for(role).filter(is_left_to_do)
    }

    /// The column that is chosen for `role`, or has its very name.
    fn exact(&mut self, role: &str) -> Result<Option<usize>, ReadError> {
        let is_optional = JOB_ROLES.contains(&role) && role != "duration";
        let is_given_away = || {
            self.options.columns.iter().any(|(other, name)| {
                name.eq_ignore_ascii_case(role) && self.chosen(other).is_some()
            })
        };
        match self.chosen(role) {
            Some(NO_COLUMN) => Ok(None),
            Some(name) if self.finder.header.naming == Naming::AuthorSoFar => {
                self.finder.named(name)
            }
            Some(name) => self.finder.named(name)?.ok_or_else(|| self.missing(role)).map(Some),
            None if is_optional && is_given_away() => Ok(None),
            None => self.finder.named(role),
        }
    }

    fn missing(&self, role: &str) -> ReadError {
        let value = if role == "duration" { "5m" } else { "1" };
        let remedy = match self.chosen(role) {
            Some(_) => format!("name the right one with --column {role}=HEADER"),
            None => format!(
                "name the right one with --column {role}=HEADER, or give all jobs one value, as in --default {role}={value}"
            ),
        };
        self.finder.missing(self.chosen(role).unwrap_or(role), &remedy)
    }

    /// All columns of `role`, which is `after` or `successors`. `exact` is the one with its name.
    fn order(&mut self, role: &str, exact: Option<usize>) -> Result<Vec<usize>, ReadError> {
        if self.chosen(role).is_some() {
            return Ok(Vec::from_iter(exact));
        }
        let (names, is_after) = (RoleNames::new(role, false), role == "after");
        let is_sure = |name| {
            is_after && names.likeness(&plain(name)).is_some_and(|it| it < Likeness::LastResort)
        };
        let sure = match exact {
            None if self.finder.free().any(|free| is_sure(free.1)) => {
                self.finder.usual(role, Kind::Other)?
            }
            exact => exact,
        };
        let is_guess = |&(at, name): &(usize, &str)| {
            let name = plain(name);
            !self.refuted.contains(&at)
                && (sure.is_none() && names.likeness(&name).is_some()
                    || is_after && is_numbered_after(&name))
        };
        let guessed: Vec<usize> = self.finder.free().filter(is_guess).map(|free| free.0).collect();
        guessed.iter().for_each(|&at| self.finder.take(at, role));
        self.guessed_orders.extend(&guessed);
        Ok(sure.into_iter().chain(guessed).collect())
    }

    /// The start and the end, if the table has both and they are not only text to keep.
    fn span(&mut self) -> Result<Option<[usize; 2]>, ReadError> {
        let notes = self.finder.notes.clone();
        let [start, end] = ["start", "end"]
            .map(|role| self.finder.chosen_or_usual(role, Kind::Time, self.options));
        self.finder.notes = notes;
        let is_kept = |at: usize| {
            self.options
                .kept
                .iter()
                .any(|kept| kept.eq_ignore_ascii_case(&self.finder.header.names[at]))
        };
        match (start, end) {
            (Ok(Some(start)), Ok(Some(end))) if !is_kept(start) && !is_kept(end) => {
                let [from, until] = [start, end].map(|at| quoted(&self.finder.header.names[at]));
                self.finder.notes.note(format!("There is no duration, so each is the end less the start: {until} less {from}. The plan has starts of its own."));
                Ok(Some([start, end]))
            }
            (Err(doubt), Ok(Some(_)) | Err(_)) | (Ok(Some(_)), Err(doubt)) => Err(doubt),
            (start, end) => {
                [start, end]
                    .into_iter()
                    .flatten()
                    .flatten()
                    .for_each(|at| self.finder.give_back(at));
                Ok(None)
            }
        }
    }
}

impl Layout {
    /// Whether `header` is that of the jobs. Defaults could make any title pass for it, so it must
    /// also have a column of numbers, or one that is to be kept.
    pub(super) fn suits(header: &Header, options: &ReadOptions) -> bool {
        Self::new(header, options)
            .is_ok_and(|layout| !layout.numeric().is_empty() || !layout.kept.is_empty())
    }

    pub(super) fn new(header: &Header, options: &ReadOptions) -> Result<Self, ReadError> {
        Self::without_columns(header, options, &[])
    }

    /// As [`Self::new`], where the columns `refuted` have turned out to hold something else than ids.
    pub(super) fn without_columns(
        header: &Header,
        options: &ReadOptions,
        refuted: &[usize],
    ) -> Result<Self, ReadError> {
        let mut search =
            Search { finder: Finder::new(header), options, refuted, guessed_orders: Vec::new() };
        let actual = match (&options.actual, header.naming) {
            (None, _) => None,
            (Some(_), Naming::Format) => Some(search.finder.required(ACTUAL, "--actual")?),
            (Some(name), _) => Some(search.finder.required(name, "--actual")?),
        };
        let resources = options.capacity.iter().map(|resource| resource.0.as_str());
        let roles: Vec<&str> = JOB_ROLES.into_iter().chain(resources).collect();
        let mut found =
            roles.iter().map(|role| search.exact(role)).collect::<Result<Vec<_>, _>>()?;
        let (id_is_guessed, mut span, mut to_come) = (found[0].is_none(), None, Vec::new());
        let position = |role: &str| roles.iter().position(|other| *other == role).unwrap_or(0);
        let after = search.order("after", found[position("after")])?;
        let successors = search.order("successors", found[position("successors")])?;
        for (&role, at) in roles.iter().zip(&mut found).filter(|role| role.1.is_none()) {
            if search.chosen(role).is_none() && !["after", "successors"].contains(&role) {
                *at = search.finder.usual(role, kind_of(role))?;
            }
            if role == "duration" && at.is_none() {
                span = search.span()?;
            }
            let is_resource = kind_of(role) == Kind::Amount;
            let is_lacking = at.is_none()
                && !options.can_do_without(role)
                && (is_resource || role == "duration" && span.is_none());
            match header.naming {
                Naming::AuthorSoFar if is_lacking && is_resource => to_come.push(quoted(role)),
                _ if is_lacking => return Err(search.missing(role)),
                _ => {}
            }
        }
        if let Some(at) = found[position("deadline")].take_if(|at| refuted.contains(at)) {
            search.finder.give_back(at);
        }
        let mut kept = Vec::new();
        for name in &options.kept {
            let is_renamed = header.naming == Naming::Format;
            let at = search.finder.named(if is_renamed {
                name
            } else {
                options.header_to_keep(name)
            })?;
            kept.extend(at.map(|at| (name.clone(), at)));
        }
        let mut ignored: Vec<usize> = search.finder.free().map(|free| free.0).collect();
        if ignored.len() == header.names.len()
            && options.kept.is_empty()
            && header.naming != Naming::Fixed
        {
            return Err(search.finder.missing(
                "duration",
                "it needs a header row with some column that is known, such as `id`",
            ));
        }
        ignored.retain(|at| !refuted.contains(at));

        let mut notes = Notes::default();
        if matches!(header.naming, Naming::Author | Naming::AuthorSoFar) {
            search.finder.ignored_note().into_iter().for_each(|note| notes.note(note));
            notes.add(&search.finder.notes);
        }
        if !to_come.is_empty() {
            notes.warn(format!(
                "No job has had a key for {} so far; a job without one takes none.",
                to_come.join(", ")
            ));
        }
        let at = |role: &str| found[position(role)];
        let column = |at: Option<usize>, role: &str| {
            Column::new(header, at.unwrap_or(MISSING), (role, kind_of(role)), options)
        };
        let optional = |role: &str, parse| {
            let field = Field::new(column(at(role), role)?, parse, options)?;
            Ok::<_, ReadError>((field.is_in_table() || field.default.is_some()).then_some(field))
        };
        let resource = |(at, pool): (&Option<usize>, _)| {
            Field::new(
                Column::of_resource(header, at.unwrap_or(MISSING), pool, options)?,
                AMOUNT,
                options,
            )
        };
        let time_of = |at, role| {
            // The unit of the durations is also that of the starts and ends which give them.
            let role = if options.unit_for(role).is_none() && options.unit_for("duration").is_some()
            {
                "duration"
            } else {
                role
            };
            Column::new(header, at, (role, Kind::Time), options)
        };
        Ok(Self {
            header_size: (header.names.len(), header.units.len()),
            id: at("id"),
            id_is_last_resort: id_is_guessed
                && at("id").is_some_and(|at| {
                    RoleNames::new("id", false).likeness(&plain(&header.names[at]))
                        == Some(Likeness::LastResort)
                }),
            id_may_yield: id_is_guessed && after.is_empty() && successors.is_empty(),
            id_is_guessed,
            duration: Field::new(column(at("duration"), "duration")?, TIME, options)?,
            span: span
                .map(|[start, end]| Ok([time_of(start, "start")?, time_of(end, "end")?]))
                .transpose()?,
            actual: actual.map(|at| time_of(at, "duration")).transpose()?,
            resources: found[JOB_ROLES.len()..]
                .iter()
                .zip(&options.capacity)
                .map(resource)
                .collect::<Result<_, _>>()?,
            count: optional("count", COUNT)?,
            release: optional("release", RELEASE)?,
            fixed_start: optional("fixed_start", MOMENT)?,
            deadline: optional("deadline", MOMENT)?,
            after,
            successors,
            guessed_orders: search.guessed_orders,
            kept,
            ignored,
            switched_off: options.switched_off().map(str::to_owned).collect(),
            notes,
        })
    }

    /// The columns of the table that hold numbers.
    pub(super) fn numeric(&self) -> Vec<usize> {
        let optional =
            [&self.count, &self.release, &self.fixed_start, &self.deadline].into_iter().flatten();
        let fields =
            optional.chain([&self.duration]).chain(&self.resources).map(|field| &field.column);
        let columns = fields.chain(self.span.iter().flatten()).chain(&self.actual);
        columns.map(|column| column.at).filter(|&at| at != MISSING).collect()
    }

    pub(super) fn is_switched_off(&self, role: &str) -> bool {
        self.switched_off.iter().any(|off| off == role)
    }

    /// The role or resource of each column of the header, where it has one.
    pub(super) fn column_roles(&self) -> Vec<Option<String>> {
        let optional = [&self.count, &self.release, &self.fixed_start, &self.deadline];
        let fields = optional.into_iter().flatten().chain([&self.duration]).chain(&self.resources);
        let taken = (self.id.iter().map(|&at| (at, "id")))
            .chain(self.after.iter().map(|&at| (at, "after")))
            .chain(self.successors.iter().map(|&at| (at, "successors")))
            .chain(self.span.iter().flat_map(|[start, end]| [(start.at, "start"), (end.at, "end")]))
            .chain(fields.map(|field| (field.column.at, field.column.role.as_str())));
        let mut roles = vec![None; self.header_size.0];
        for (at, role) in taken.filter(|taken| taken.0 != MISSING) {
            roles[at] = Some(role.to_owned());
        }
        roles
    }

    /// Whether a job has more than an id, a duration, demands and predecessors.
    pub(super) fn has_extras(&self) -> bool {
        let optional = [&self.count, &self.release, &self.fixed_start, &self.deadline];
        optional.iter().any(|field| field.is_some())
            || self.actual.is_some()
            || !self.successors.is_empty()
            || !self.kept.is_empty()
    }
}
