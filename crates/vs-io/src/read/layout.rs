//! Decides which column of a job table has which role. The rows of every format come through here.

use crate::base::error::{ReadError, ReadErrorKind, quoted};
use crate::base::notes::Notes;
use crate::table::cells::Cell;
use crate::table::column::{Column, NoEvidence};
use crate::table::finder::Finder;
use crate::table::header::{ACTUAL, Header, Naming};
use crate::table::options::{NO_COLUMN, ReadOptions};
use crate::table::roles::{Extra, Role, Subject};
use crate::table::spelling::{Likeness, RoleNames, is_numbered_after, plain};
use crate::value::units::Quantity;

/// The position of a column that the table lacks. Every cell there is empty.
const MISSING: usize = usize::MAX;

/// A column of numbers, and what stands in for a cell that has none.
#[derive(Clone, Debug)]
pub(super) struct Field {
    pub column: Column,
    pub default: Option<Quantity>,
}

impl Field {
    fn new(column: Column, subject: Subject<'_>, options: &ReadOptions) -> Result<Self, ReadError> {
        let parse = |cell| match subject {
            Subject::Role(role) => column.number(role.spec().form, cell, &NoEvidence),
            Subject::Resource(_) => column.amount(cell, &NoEvidence).map(Quantity::bare),
        };
        let default =
            options.default_for(subject.name()).map(|text| parse(Cell::Text(text))).transpose();
        let default = default.map_err(|error| {
            let message = format!("--default {}: {}", subject.name(), error.message());
            ReadError::new(ReadErrorKind::Options, message)
        })?;
        Ok(Self { default, column })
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
    /// Those that have a column or a default.
    pub extras: Vec<(Extra, Field)>,
    /// A job waits for the ids in all of these.
    pub after: Vec<usize>,
    pub successors: Vec<usize>,
    /// Those of `after` and `successors` whose names leave open whether they hold ids.
    pub guessed_orders: Vec<usize>,
    /// The columns that are kept as text, each with the name that it was asked for by.
    pub kept: Vec<(String, usize)>,
    /// The columns that stand for nothing, and have had no warning for it.
    pub ignored: Vec<usize>,
    /// The roles and resources that are to be taken from no column, or do not apply.
    unwanted: Vec<String>,
    pub notes: Notes,
}

/// The search of a header for the columns of the roles and resources.
struct Search<'a> {
    finder: Finder<'a>,
    options: &'a ReadOptions,
    /// The columns that are known not to hold what their names say.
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

    /// The column that is chosen for `subject`, or has its very name.
    fn exact(&mut self, subject: Subject<'_>) -> Result<Option<usize>, ReadError> {
        let own = subject.name();
        let is_given_away = || {
            self.options
                .columns
                .iter()
                .any(|(other, name)| name.eq_ignore_ascii_case(own) && self.chosen(other).is_some())
        };
        match (self.chosen(own), subject) {
            (Some(NO_COLUMN), _) => Ok(None),
            (Some(name), _) if self.finder.header.naming == Naming::AuthorSoFar => {
                self.finder.named(name)
            }
            (Some(name), _) => {
                self.finder.named(name)?.ok_or_else(|| self.missing(subject)).map(Some)
            }
            (None, Subject::Role(role)) if role.is_optional() && is_given_away() => Ok(None),
            (None, _) => self.by_name(subject, |finder| finder.named(own)),
        }
    }

    /// What `find` finds by the names of the columns, where a name is enough for `subject`.
    fn by_name(
        &mut self,
        subject: Subject<'_>,
        find: impl FnOnce(&mut Finder<'a>) -> Result<Option<usize>, ReadError>,
    ) -> Result<Option<usize>, ReadError> {
        let Subject::Role(role) = subject else { return find(&mut self.finder) };
        let is_log = self.finder.header.naming == Naming::Format;
        if is_log && !role.spec().is_in_logs && self.options.header_for(role.name()).is_none() {
            return Ok(None);
        }
        match find(&mut self.finder) {
            // Two columns could be meant, and neither need be.
            Err(_) if role.spec().gives_way => Ok(None),
            found => found,
        }
    }

    fn missing(&self, subject: Subject<'_>) -> ReadError {
        let (role, value) =
            (subject.name(), if subject == Role::Duration.into() { "5m" } else { "1" });
        let remedy = match self.chosen(role) {
            Some(_) => format!("name the right one with --column {role}=HEADER"),
            None => format!(
                "name the right one with --column {role}=HEADER, or give all jobs one value, as in --default {role}={value}"
            ),
        };
        self.finder.missing(self.chosen(role).unwrap_or(role), &remedy)
    }

    /// All columns of `role`, which is `after` or `successors`. `exact` is the one with its name.
    fn order(&mut self, role: Role, exact: Option<usize>) -> Result<Vec<usize>, ReadError> {
        if self.chosen(role.name()).is_some() {
            return Ok(Vec::from_iter(exact));
        }
        let (names, is_after) = (RoleNames::new(role), role == Role::After);
        let is_sure = |name| {
            is_after && names.likeness(&plain(name)).is_some_and(|it| it < Likeness::LastResort)
        };
        let sure = match exact {
            None if self.finder.free().any(|free| is_sure(free.1)) => {
                self.finder.usual(role.into())?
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
        guessed.iter().for_each(|&at| self.finder.take(at, role.name()));
        self.guessed_orders.extend(&guessed);
        Ok(sure.into_iter().chain(guessed).collect())
    }

    /// The start and the end, if the table has both and they are not only text to keep.
    fn span(&mut self) -> Result<Option<[usize; 2]>, ReadError> {
        let notes = self.finder.notes.clone();
        let [start, end] =
            [Role::Start, Role::End].map(|role| self.finder.chosen_or_usual(role, self.options));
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

    /// As [`Self::new`], where the columns `refuted` have turned out not to hold what their names say.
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
        let resources = options.capacity.iter().map(|resource| Subject::Resource(&resource.0));
        let subjects: Vec<Subject<'_>> =
            options.job_roles().map(Subject::Role).chain(resources).collect();
        let mut found =
            subjects.iter().map(|&it| search.exact(it)).collect::<Result<Vec<_>, _>>()?;
        let column_of = |role: Role, found: &[Option<usize>]| {
            found[subjects.iter().position(|&other| other == role.into())?]
        };
        let (id_is_guessed, mut span, mut to_come) =
            (column_of(Role::Id, &found).is_none(), None, Vec::new());
        let after = search.order(Role::After, column_of(Role::After, &found))?;
        let successors = search.order(Role::Successors, column_of(Role::Successors, &found))?;
        for (&subject, at) in subjects.iter().zip(&mut found).filter(|it| it.1.is_none()) {
            let is_order = matches!(subject, Subject::Role(Role::After | Role::Successors));
            if search.chosen(subject.name()).is_none() && !is_order {
                *at = search.by_name(subject, |finder| finder.usual(subject))?;
            }
            if subject == Role::Duration.into() && at.is_none() {
                span = search.span()?;
            }
            if at.is_some() || options.can_do_without(subject.name()) {
                continue;
            }
            match subject {
                Subject::Resource(name) if header.naming == Naming::AuthorSoFar => {
                    to_come.push(quoted(name))
                }
                Subject::Role(role) if role.is_optional() || span.is_some() => {}
                _ => return Err(search.missing(subject)),
            }
        }
        for (subject, at) in subjects.iter().zip(&mut found) {
            if let (Subject::Role(Role::Extra(_)), Some(column)) = (subject, *at)
                && refuted.contains(&column)
            {
                search.finder.give_back(column);
                *at = None;
            }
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
                Role::Duration.name(),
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
        let unused = || Role::of_jobs().filter(|&role| !subjects.contains(&role.into()));
        for spec in unused().map(Role::spec) {
            let name = options.header_to_keep(spec.name);
            if ignored.iter().any(|&at| header.names[at].eq_ignore_ascii_case(name)) {
                spec.unused_in_rows.into_iter().for_each(|note| notes.note(note));
            }
        }
        let at = |role: Role| column_of(role, &found);
        let field = |role: Role| {
            let column = Column::new(header, at(role).unwrap_or(MISSING), role.into(), options)?;
            Field::new(column, role.into(), options)
        };
        let mut extras = Vec::new();
        for subject in &subjects {
            if let Subject::Role(role @ Role::Extra(extra)) = *subject {
                let field = field(role)?;
                if field.is_in_table() || field.default.is_some() {
                    extras.push((extra, field));
                }
            }
        }
        let resource = |(at, pool): (&Option<usize>, &(String, _))| {
            let column = Column::of_resource(header, at.unwrap_or(MISSING), pool, options)?;
            Field::new(column, Subject::Resource(&pool.0), options)
        };
        let time_of = |at, role: Role| {
            // The unit of the durations is also that of the starts and ends which give them.
            let has_unit = |role: Role| options.unit_for(role.name()).is_some();
            let role =
                if !has_unit(role) && has_unit(Role::Duration) { Role::Duration } else { role };
            Column::new(header, at, role.into(), options)
        };
        Ok(Self {
            header_size: (header.names.len(), header.units.len()),
            id: at(Role::Id),
            id_is_last_resort: id_is_guessed
                && at(Role::Id).is_some_and(|at| {
                    RoleNames::new(Role::Id).likeness(&plain(&header.names[at]))
                        == Some(Likeness::LastResort)
                }),
            id_may_yield: id_is_guessed && after.is_empty() && successors.is_empty(),
            id_is_guessed,
            duration: field(Role::Duration)?,
            span: span
                .map(|[start, end]| Ok([time_of(start, Role::Start)?, time_of(end, Role::End)?]))
                .transpose()?,
            actual: actual.map(|at| time_of(at, Role::Duration)).transpose()?,
            resources: found[found.len() - options.capacity.len()..]
                .iter()
                .zip(&options.capacity)
                .map(resource)
                .collect::<Result<_, _>>()?,
            extras,
            after,
            successors,
            guessed_orders: search.guessed_orders,
            kept,
            ignored,
            unwanted: (unused()
                .map(Role::name)
                .filter(|name| !options.capacity.iter().any(|it| it.0 == *name))
                .map(str::to_owned))
            .chain(options.switched_off().map(str::to_owned))
            .collect(),
            notes,
        })
    }

    /// The column or the default of `extra`, if it has either.
    pub(super) fn extra(&self, extra: Extra) -> Option<&Field> {
        self.extras.iter().find(|it| it.0 == extra).map(|it| &it.1)
    }

    /// All columns of numbers, those that the table lacks included.
    pub(super) fn columns(&self) -> impl Iterator<Item = &Column> {
        let extras = self.extras.iter().map(|extra| &extra.1);
        let fields =
            extras.chain([&self.duration]).chain(&self.resources).map(|field| &field.column);
        fields.chain(self.span.iter().flatten()).chain(&self.actual)
    }

    /// The columns of the table that hold numbers.
    pub(super) fn numeric(&self) -> Vec<usize> {
        self.columns().map(|column| column.at).filter(|&at| at != MISSING).collect()
    }

    /// The positions of the columns of `role`. One is past the header if a default stands for it.
    fn positions(&self, role: Role) -> Vec<usize> {
        match role {
            Role::Id => Vec::from_iter(self.id),
            Role::Duration => vec![self.duration.column.at],
            Role::After => self.after.clone(),
            Role::Successors => self.successors.clone(),
            Role::Start => self.span.iter().map(|[start, _]| start.at).collect(),
            Role::End => self.span.iter().map(|[_, end]| end.at).collect(),
            Role::Time => Vec::new(),
            Role::Extra(extra) => Vec::from_iter(self.extra(extra).map(|field| field.column.at)),
        }
    }

    /// Whether `role` has a column or a default.
    pub(super) fn has(&self, role: Role) -> bool {
        !self.positions(role).is_empty()
    }

    /// Whether a row gives nothing but its demands and some of `roles`.
    pub(super) fn has_only(&self, roles: &[Role]) -> bool {
        let has_others = Role::ALL.iter().any(|role| self.has(*role) && !roles.contains(role));
        !has_others && self.actual.is_none() && self.kept.is_empty()
    }

    /// Whether the role or resource `name` is to be taken from no column.
    pub(super) fn is_unwanted(&self, name: &str) -> bool {
        self.unwanted.iter().any(|unwanted| unwanted == name)
    }

    /// The role or resource of each column of the header, where it has one.
    pub(super) fn column_roles(&self) -> Vec<Option<String>> {
        let of_role =
            |&role: &Role| self.positions(role).into_iter().map(move |at| (at, role.name()));
        let resources = self.resources.iter().map(|it| (it.column.at, it.column.role.as_str()));
        let mut roles = vec![None; self.header_size.0];
        for (at, name) in Role::ALL.iter().flat_map(of_role).chain(resources) {
            if let Some(role) = roles.get_mut(at) {
                *role = Some(name.to_owned());
            }
        }
        roles
    }
}
