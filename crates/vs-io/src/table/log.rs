//! What all logs share: their records become rows whose columns are named after their roles.
//!
//! A format describes its log in a [`Log`]. `LogRows` then reads the records from any rows, so
//! a log may come as text, as JSON or in a sheet.

use rustc_hash::FxHashMap;

use crate::base::error::{ReadError, fault};
use crate::base::memory::Memory;
use crate::base::notes::Tally;
use crate::table::cells::{Cell, Cells};
use crate::table::finder::Finder;
use crate::table::header::{Header, Naming};
use crate::table::options::ReadOptions;
use crate::table::roles::Role;
use crate::table::spelling::{plain, usual_resource};
use crate::value::dates;
use crate::value::units::Quantity;
use crate::value::words::means_nothing;

/// What a field can hold. Logs do not quote, so the shapes decide which field a stray delimiter
/// belongs to.
#[derive(Clone, Copy)]
pub(crate) enum Shape {
    /// Anything but a delimiter or a line break.
    Word,
    /// Anything.
    Text,
    /// What passes this test.
    Typed(fn(&str) -> bool),
    /// Items with commas between them, each of which passes this test.
    List(fn(&str) -> bool),
}

/// A value of a record, or `None` if it has none.
pub(crate) type MaybeCell<'a> = Result<Option<Cell<'a>>, ReadError>;

/// What a log must give by its usual fields, since the options name no other and no default.
pub(crate) struct Needs {
    /// How long jobs ran, or for a backlog how long they may.
    pub durations: bool,
    pub limits: bool,
    /// The resources, each as an example of its default, such as `cpu=1`.
    pub demands: Vec<String>,
}

/// One kind of log. Its fields go by their [`plain`] names.
pub(crate) struct Log {
    /// The note that tells the user how the fields are read.
    pub note: &'static str,
    /// Whether a table is one, by its header and its first row, which may be missing.
    pub recognises: fn(&Fields<'_>) -> bool,
    /// Fails if the header lacks what is needed.
    pub check: fn(&Fields<'_>, &Needs) -> Result<(), ReadError>,
    pub shape: fn(&str) -> Shape,
    pub id_fields: &'static [&'static str],
    /// The fields that tell how long a job ran, and how long it was allowed to.
    pub elapsed_fields: &'static [&'static str],
    pub limit_fields: &'static [&'static str],
    /// How long the job of a record ran; `None`, with a remark, if it is no job that ran.
    pub run_time: for<'a> fn(&Fields<'a>, &mut Tally) -> MaybeCell<'a>,
    /// Reads the text of a field, given by its name, as a length of time.
    pub time: for<'a> fn(&str, &'a str) -> Result<Cell<'a>, ReadError>,
    pub demand: for<'a> fn(&Fields<'a>, &Resource, &mut Tally) -> MaybeCell<'a>,
}

/// Where each field of a log is.
pub(crate) struct FieldIndex {
    pub header: Header,
    /// The plain names with their positions, by [`bucket_of`]. A record is asked for some twenty
    /// fields, most of which its log lacks, so an empty bucket must be quick to find.
    buckets: Vec<Vec<(String, usize)>>,
}

#[inline]
fn bucket_of(name: &str) -> u8 {
    let [first, last] =
        [name.bytes().next(), name.bytes().next_back()].map(|byte| usize::from(byte.unwrap_or(0)));
    (first * 31 + last * 7 + name.len() * 53) as u8
}

impl FieldIndex {
    pub(crate) fn new(header: &Header) -> Self {
        let mut buckets = vec![Vec::new(); usize::from(u8::MAX) + 1];
        for (at, name) in header.names.iter().map(|name| plain(name)).enumerate() {
            buckets[usize::from(bucket_of(&name))].push((name, at));
        }
        Self { header: header.clone(), buckets }
    }

    /// Of two fields with one name, the first counts.
    #[inline]
    fn position(&self, name: &str) -> Option<usize> {
        self.buckets[usize::from(bucket_of(name))]
            .iter()
            .find(|field| field.0 == name)
            .map(|field| field.1)
    }

    pub(crate) fn fields<'a>(&'a self, cells: &'a Cells) -> Fields<'a> {
        Fields { index: self, cells }
    }

    fn first(&self, names: &[&str]) -> Option<Field> {
        names
            .iter()
            .find_map(|&name| Some(Field { name: name.to_owned(), at: self.position(name)? }))
    }
}

/// One record.
pub(crate) struct Fields<'a> {
    pub index: &'a FieldIndex,
    pub cells: &'a Cells,
}

impl<'a> Fields<'a> {
    /// The first of the fields `names` that holds a value.
    #[inline]
    pub(crate) fn first(&self, names: &[&str]) -> Option<&'a str> {
        names.iter().find_map(|&name| self.at(self.index.position(name)?))
    }

    /// The field at a position, if it holds a value.
    pub(crate) fn at(&self, at: usize) -> Option<&'a str> {
        let text = self.cells.text(at);
        (!means_nothing(text)).then_some(text)
    }

    /// Whether the log has any of the fields `names`.
    #[inline]
    pub(crate) fn has(&self, names: &[&str]) -> bool {
        names.iter().any(|&name| self.index.position(name).is_some())
    }

    /// How many of `names` the header has, spelt exactly so.
    pub(crate) fn spelt(&self, names: &[&str]) -> usize {
        names.iter().filter(|&name| self.index.header.names.iter().any(|own| own == name)).count()
    }

    /// The time between two fields, if both hold a date.
    pub(crate) fn time_between(&self, from: &str, until: &str) -> Option<Cell<'a>> {
        let date = |name| dates::in_log(self.first(&[name])?);
        let nanos =
            date(from)?.nanos_until(&date(until)?, None).ok().filter(|&nanos| nanos >= 0)?;
        Some(Cell::Value(Quantity::physical(dates::seconds(nanos))))
    }

    pub(crate) fn line(&self) -> usize {
        self.cells.line
    }
}

#[derive(Clone)]
pub(crate) struct Field {
    pub name: String,
    pub at: usize,
}

/// A resource of the pool, as a log is asked for it.
pub(crate) struct Resource {
    pub name: String,
    /// `cpu`, `mem` or `gpu`, if it is one of those.
    pub usual: Option<&'static str>,
    /// The field that `--column` chose for it.
    pub chosen: Option<Field>,
    /// The field that has its name.
    pub own: Option<usize>,
    /// Whether a job can do without a value, since there is a default or the resource is switched off.
    pub has_default: bool,
    is_switched_off: bool,
}

/// The fields of one log that the options call for.
pub(crate) struct LogColumns {
    pub log: &'static Log,
    pub index: FieldIndex,
    pub resources: Vec<Resource>,
    pub id: Option<Field>,
    /// The field of the duration, unless that is the time that the job ran.
    pub duration: Option<Field>,
    /// `None` unless true durations are asked for. Then it is their field, or `Some(None)` for the
    /// time that the job ran.
    pub actual: Option<Option<Field>>,
    /// The fields that are handed on as they are, with their names in the header and any roles.
    pub passed_on: Vec<(String, Option<Role>, usize)>,
    pub memory: Memory,
    unclaimed: Vec<usize>,
}

impl LogColumns {
    pub(crate) fn new(
        log: &'static Log,
        header: &Header,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        options.check()?;
        let (index, mut finder) = (FieldIndex::new(header), Finder::new(header));
        let mut chosen = FxHashMap::default();
        for (role, name) in options.job_columns() {
            let at = finder.required(name, &format!("--column {role}={name}"))?;
            chosen.insert(role.as_str(), Field { name: plain(name), at });
        }
        let (mut duration, mut actual) = (chosen.remove(Role::Duration.name()), None);
        match &options.actual {
            Some(name)
                if plain(name) == "elapsed" || log.elapsed_fields.contains(&&*plain(name)) =>
            {
                duration = duration.or(index.first(log.limit_fields));
                if duration.is_none() {
                    return fault!(
                        Column,
                        "it has no time limits to estimate by; record them, or name the estimates with --column duration=HEADER"
                    );
                }
                actual = Some(None);
            }
            Some(name) => {
                actual =
                    Some(Some(Field { name: plain(name), at: finder.required(name, "--actual")? }))
            }
            None => {}
        }
        let optional = || options.job_roles().filter(|role| role.is_optional());
        if let Some(role) =
            optional().find(|role| chosen.contains_key(role.name()) && options.backlog)
        {
            return fault!(
                Options,
                "--backlog takes no --column {role}, since it reads the queue by its own fields; leave it out"
            );
        }
        // Slurm's dependencies may name jobs that are not in the log, so they count only if chosen.
        let dependency = finder.named("dependency")?;
        let mut passed_on = Vec::new();
        // A log has the optional columns of a job table only if someone added or chose them.
        for role in optional().filter(|&role| role != Role::Id && !options.backlog) {
            let at = match chosen.get(role.name()) {
                Some(field) => Some(field.at),
                None if role.spec().is_in_logs => finder.named_or_usual(role)?,
                None => None,
            };
            passed_on.extend(at.map(|at| (role.name().to_owned(), Some(role), at)));
        }
        let is_role = |name: &str| {
            matches!(Role::named(name), Some(Role::Id | Role::Duration))
                || options.capacity.iter().any(|it| it.0 == name)
        };
        for name in options.kept.iter().filter(|name| !is_role(name)) {
            let at = finder.named(options.header_to_keep(name))?;
            let is_new = passed_on.iter().all(|other| other.0 != *name);
            passed_on.extend(at.filter(|_| is_new).map(|at| (name.clone(), None, at)));
        }
        let resource = |name: &String| Resource {
            name: name.clone(),
            usual: usual_resource(name),
            chosen: chosen.get(name.as_str()).cloned(),
            own: index.first(&[&plain(name)]).map(|field| field.at),
            has_default: options.can_do_without(name),
            is_switched_off: options.is_switched_off(name),
        };
        let resources: Vec<_> = options.capacity.iter().map(|it| resource(&it.0)).collect();
        let needs_time = duration.is_none() && options.default_for(Role::Duration.name()).is_none();
        let mut needs = Needs {
            durations: needs_time && !options.backlog,
            limits: needs_time && options.backlog,
            demands: Vec::new(),
        };
        for (it, (name, capacity)) in resources.iter().zip(&options.capacity) {
            if it.chosen.is_none() && it.own.is_none() && !it.has_default {
                needs
                    .demands
                    .push(format!("{name}={}", if capacity.has_unit { "1GiB" } else { "1" }));
            }
        }
        (log.check)(&index.fields(&Cells::default()), &needs)?;
        let unchosen = dependency.filter(|_| !chosen.contains_key(Role::After.name()));
        let unclaimed = finder.free().map(|free| free.0).chain(unchosen).collect();
        let id = chosen.remove(Role::Id.name()).or(index.first(log.id_fields));
        Ok(Self {
            log,
            index,
            resources,
            id,
            duration,
            actual,
            passed_on,
            memory: options.memory,
            unclaimed,
        })
    }

    /// The fields that neither the options nor a role's name call for.
    pub(crate) fn unclaimed(&self) -> impl Iterator<Item = &str> {
        self.unclaimed.iter().map(|&at| self.index.header.names[at].as_str())
    }

    /// The header of the rows: the resources first, then `more`.
    pub(crate) fn header<'a>(&'a self, more: impl IntoIterator<Item = &'a str>) -> Header {
        let names = self.resources.iter().map(|resource| resource.name.as_str()).chain(more);
        Header { naming: Naming::Format, ..Header::new(names, self.index.header.line) }
    }

    /// Begins `row` with a cell for each resource.
    pub(crate) fn push_demands(
        &self,
        fields: &Fields<'_>,
        row: &mut Cells,
        tally: &mut Tally,
    ) -> Result<(), ReadError> {
        for resource in &self.resources {
            let name = &resource.name;
            let demand = if resource.is_switched_off {
                None
            } else {
                (self.log.demand)(fields, resource, tally)?
            };
            match demand {
                Some(demand) => row.push(demand),
                None if resource.has_default => row.push(Cell::EMPTY),
                None => {
                    return fault!(
                        Column,
                        "the record does not give `{name}`; record it, name its field with --column {name}=HEADER, or pass --default {name}=AMOUNT"
                    );
                }
            }
        }
        Ok(())
    }

    pub(crate) fn time<'a>(
        &self,
        fields: &Fields<'a>,
        field: &Field,
    ) -> Result<Cell<'a>, ReadError> {
        let time =
            fields.at(field.at).map_or(Ok(Cell::EMPTY), |text| (self.log.time)(&field.name, text));
        time.map_err(|error| error.in_column(&self.index.header.names[field.at]))
    }
}
