//! What a reader is told besides the file.

use std::path::Path;

use vs_core::limits::MAX_RESOURCES;

use crate::base::code_page::CodePage;
use crate::base::error::{ReadError, fault, quoted};
use crate::base::memory::Memory;
use crate::base::source::Source;
use crate::table::given::Value;
use crate::table::roles::{Presence, Role};
use crate::table::spelling::is_same_resource;
use crate::value::convention::{Conventions, unsettled};
use crate::value::dates::Start;
use crate::value::units::{self, Quantity, Unit};

/// The header of a role that is to be taken from no column.
pub(crate) const NO_COLUMN: &str = "";

/// The pool, and how to read the jobs for it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) capacity: Vec<(String, Quantity)>,
    pub(crate) capacity_changes: Option<Source>,
    pub(crate) columns: Vec<(String, String)>,
    pub(crate) units: Vec<(String, String)>,
    pub(crate) assumed: Conventions,
    pub(crate) start: Option<Start>,
    #[cfg_attr(
        not(feature = "workbooks"),
        expect(dead_code, reason = "only workbooks have sheets")
    )]
    pub(crate) sheet: Option<String>,
    pub(crate) encoding: Option<CodePage>,
    pub(crate) skip_oversized: bool,
    /// The names in `capacity` that only [`Self::fallback_capacity`] gave.
    pub(crate) fallback_resources: Vec<String>,
    pub(crate) defaults: Vec<(String, String)>,
    pub(crate) fallback_defaults: Vec<(String, String)>,
    pub(crate) kept: Vec<String>,
    pub(crate) lines: Option<String>,
    pub(crate) actual: Option<String>,
    pub(crate) backlog: bool,
    /// Whether the jobs are answered one at a time.
    pub(crate) by_rows: bool,
    pub(crate) memory: Memory,
    pub(crate) bytes_per_job: Option<u64>,
    pub(crate) bytes_per_row: Option<u64>,
}

impl ReadOptions {
    /// Adds the resources of a list such as `cpu=64,mem=256GiB`.
    ///
    /// # Errors
    /// If an entry is malformed, or its name is taken.
    pub fn capacity(self, list: &str) -> Result<Self, ReadError> {
        list.split(',').try_fold(self, |options, entry| {
            let (name, amount) = pair(entry, "NAME=AMOUNT, such as cpu=64")?;
            options.resource(name, amount)
        })
    }

    /// Adds one resource to the pool.
    ///
    /// ```
    /// use std::time::Duration;
    /// use vs_io::{ReadOptions, Value};
    ///
    /// let options = ReadOptions::default()
    ///     .resource("cpu", 64)?
    ///     .resource("mem", Value::Bytes(256 << 30))?
    ///     .default_value("duration", Duration::from_secs(300))?
    ///     .column_of("deadline", None)?;
    /// # Ok::<(), vs_io::ReadError>(())
    /// ```
    ///
    /// # Errors
    /// If `amount` is not an amount, or `name` is taken or could not stand in a list of resources.
    pub fn resource<'a>(
        mut self,
        name: &str,
        amount: impl Into<Value<'a>>,
    ) -> Result<Self, ReadError> {
        let name = name.trim();
        if name.contains(char::is_control) {
            return fault!(
                Options,
                "the name {} holds a control character; remove it",
                quoted(name)
            );
        }
        if name.is_empty() || name.contains([',', '=']) {
            return fault!(
                Options,
                "{} cannot name a resource; use a word with no `,` or `=`",
                quoted(name)
            );
        }
        let resource = (name.to_owned(), units::amount(&amount.into().to_string(), &unsettled)?);
        let replaced =
            self.fallback_resources.iter().position(|other| is_same_resource(other, name));
        if let Some(replaced) = replaced.map(|at| self.fallback_resources.remove(at)) {
            self.capacity
                .iter_mut()
                .filter(|old| old.0 == replaced)
                .for_each(|old| old.clone_from(&resource));
            return Ok(self);
        }
        if Role::of_jobs().any(|role| role.name() == name && !role.spec().gives_way)
            || self.capacity.iter().any(|(other, _)| other == name)
        {
            return fault!(
                Options,
                "the name {} is taken; give each resource a name of its own, and its column with --column NAME=HEADER",
                quoted(name)
            );
        }
        if self.capacity.len() == MAX_RESOURCES {
            return fault!(
                Options,
                "there are more than the limit of {MAX_RESOURCES} resources; drop or merge some"
            );
        }
        self.capacity.push(resource);
        Ok(self)
    }

    /// As [`capacity`](Self::capacity), for a program's own choice of pool. A resource that
    /// `capacity` names, in an earlier or a later call, takes its amount from there instead.
    ///
    /// # Errors
    /// If an entry is malformed.
    #[doc(hidden)]
    pub fn fallback_capacity(mut self, list: &str) -> Result<Self, ReadError> {
        for resource in Self::default().capacity(list)?.capacity {
            if !self.capacity.iter().any(|(given, _)| is_same_resource(given, &resource.0)) {
                self.fallback_resources.push(resource.0.clone());
                self.capacity.push(resource);
            }
        }
        Ok(self)
    }

    /// Gives roles and resources a value where their column is missing, or their cell is empty or
    /// unlimited, by a list such as `cpu=1,duration=5m`.
    ///
    /// # Errors
    /// If an entry is malformed, or its role already has a default or can have none.
    pub fn defaults(self, list: &str) -> Result<Self, ReadError> {
        list.split(',').try_fold(self, |options, entry| {
            let (role, value) = pair(entry, "ROLE=VALUE, such as cpu=1 or duration=5m")?;
            options.default_value(role, value)
        })
    }

    /// Gives one role or resource a [default](Self::defaults).
    ///
    /// # Errors
    /// If it already has a default, or can have none.
    pub fn default_value<'a>(
        mut self,
        role: &str,
        value: impl Into<Value<'a>>,
    ) -> Result<Self, ReadError> {
        let role = role.trim();
        if Role::named(role).is_some_and(|role| !role.spec().may_have_default) {
            return fault!(Options, "{} can have no default; give it in a column", quoted(role));
        }
        if self.has_given_default(role) {
            return fault!(Options, "{} is given a default twice; keep one", quoted(role));
        }
        self.defaults.push((role.to_owned(), value.into().to_string()));
        Ok(self)
    }

    /// As [`defaults`](Self::defaults), for a program's own choices. `defaults` overrides them, and
    /// one for a resource that is not in the pool is no fault.
    ///
    /// # Errors
    /// If an entry is malformed.
    #[doc(hidden)]
    pub fn fallback_defaults(mut self, list: &str) -> Result<Self, ReadError> {
        self.fallback_defaults.extend(Self::default().defaults(list)?.defaults);
        Ok(self)
    }

    /// Keeps the exact text of the column `header`, if there is one, for
    /// [`Batch::kept_column`](crate::Batch::kept_column).
    pub fn keep_column(mut self, header: &str) -> Self {
        if !self.kept.iter().any(|kept| kept == header) {
            self.kept.push(header.to_owned());
        }
        self
    }

    /// Reads text with no header: each line that is not blank is a job, and is kept as the column
    /// `header`. Its duration and demands come from the defaults.
    pub fn lines(self, header: &str) -> Self {
        Self { lines: Some(header.to_owned()), ..self.keep_column(header) }
    }

    /// Reads the true durations from the column `header`, for [`Batch::actual`](crate::Batch::actual).
    /// Where that is the elapsed time of a log, the time limit becomes the duration.
    pub fn actual(self, header: &str) -> Self {
        Self { actual: Some(header.to_owned()), ..self }
    }

    /// Sets the table `time,<resource>…` that gives the capacity from each time on.
    pub fn capacity_changes(self, table: Source) -> Self {
        Self { capacity_changes: Some(table), ..self }
    }

    /// Takes a role or resource from a column of another name, given as `duration=runtime`. With
    /// no name, as in `deadline=`, a role that a job can do without is taken from no column. A
    /// resource then has its default, or is zero.
    ///
    /// # Errors
    /// If that is malformed, or the role already has a column.
    pub fn column(self, assignment: &str) -> Result<Self, ReadError> {
        if let Some((role, NO_COLUMN)) = assignment.split_once('=') {
            return self.column_of(role, None);
        }
        let (role, header) = pair(assignment, "ROLE=HEADER, such as duration=runtime")?;
        self.column_of(role, Some(header))
    }

    /// Takes a role or resource from the [column](Self::column) `header`, or from none.
    ///
    /// # Errors
    /// If it already has a column, or cannot do without one.
    pub fn column_of(mut self, role: &str, header: Option<&str>) -> Result<Self, ReadError> {
        let (role, header) = (role.trim(), header.map_or(NO_COLUMN, str::trim));
        if header == NO_COLUMN && Role::named(role).is_some_and(|role| !role.is_optional()) {
            let optional: Vec<&str> =
                Role::of_jobs().filter(|role| role.is_optional()).map(Role::name).collect();
            return fault!(
                Options,
                "{} needs a header, as in duration=runtime; only resources and {} can do without",
                quoted(role),
                optional.join(", ")
            );
        }
        if self.header_for(role).is_some() {
            return fault!(Options, "{} is given a column twice; keep one", quoted(role));
        }
        self.columns.push((role.to_owned(), header.to_owned()));
        Ok(self)
    }

    /// Gives the bare numbers of a role or resource a unit, as in `mem=GiB` or `duration=min`.
    ///
    /// # Errors
    /// If that is malformed, or the unit is unknown.
    pub fn unit(self, assignment: &str) -> Result<Self, ReadError> {
        let (role, unit) = pair(assignment, "ROLE=UNIT, such as mem=GiB")?;
        self.unit_of(role, unit)
    }

    /// Gives the bare numbers of one role or resource a [unit](Self::unit).
    ///
    /// # Errors
    /// If the unit is unknown.
    pub fn unit_of(mut self, role: &str, unit: &str) -> Result<Self, ReadError> {
        let (role, unit) = (role.trim(), unit.trim());
        if Unit::of_time(unit).or(Unit::of_amount(unit)).is_none() {
            return fault!(
                Options,
                "{} is not a unit; write one such as s, min, h, MB or GiB",
                quoted(unit)
            );
        }
        self.units.retain(|(other, _)| other != role);
        self.units.push((role.to_owned(), unit.to_owned()));
        Ok(self)
    }

    /// Settles values with two readings by a list of `decimal-point` or `decimal-comma` for
    /// `1,000`, `hours-minutes` or `minutes-seconds` for `10:30`, and `day-first` or `month-first`.
    ///
    /// # Errors
    /// If a name is unknown, or contradicts another.
    pub fn assume(mut self, list: &str) -> Result<Self, ReadError> {
        self.assumed =
            list.split(',').map(str::trim).try_fold(self.assumed, Conventions::with_named)?;
        Ok(self)
    }

    /// Sets the moment of time zero, such as `2026-03-02T08:00`, with or without a zone.
    /// Times are then seconds and may be given as dates, and a plan has clock times too.
    ///
    /// # Errors
    /// If that is not a date and time.
    pub fn start(self, moment: &str) -> Result<Self, ReadError> {
        Ok(Self { start: Some(Start::new(moment)?), ..self })
    }

    /// Takes the jobs of a workbook from the sheet with this name, or this number from 1.
    pub fn sheet(self, sheet: &str) -> Self {
        Self { sheet: Some(sheet.to_owned()), ..self }
    }

    /// Names the code page of inputs that are not Unicode, such as `windows-1251`.
    ///
    /// # Errors
    /// If the name is unknown, or the feature `code-pages` is off.
    pub fn encoding(self, name: &str) -> Result<Self, ReadError> {
        Ok(Self { encoding: Some(CodePage::named(name)?), ..self })
    }

    /// Leaves out, and counts, jobs that need more of a resource than there ever is.
    pub fn skip_oversized(self, skip_oversized: bool) -> Self {
        Self { skip_oversized, ..self }
    }

    /// Takes from Slurm's `sacct` or `squeue -o %all` what is yet to do: pending jobs by their
    /// requests and time limits, and running jobs, fixed at time zero, for the rest of theirs.
    pub fn backlog(self, backlog: bool) -> Self {
        Self { backlog, ..self }
    }

    /// Has input refused that cannot fit in memory, with both figures. `probe` is asked before each
    /// large allocation. It gives the bytes that the process can still take, and what sets that
    /// limit, such as "on this machine". Without it nothing is refused.
    pub fn memory_at_hand(self, probe: fn() -> Option<(u64, &'static str)>) -> Self {
        Self { memory: Memory(Some(probe)), ..self }
    }

    /// The memory that the caller needs for each job once they are read, in place of that for a plan.
    #[doc(hidden)]
    pub fn bytes_per_job(self, bytes: u64) -> Self {
        Self { bytes_per_job: Some(bytes), ..self }
    }

    /// The same for each row, however many jobs it stands for.
    #[doc(hidden)]
    pub fn bytes_per_row(self, bytes: u64) -> Self {
        Self { bytes_per_row: Some(bytes), ..self }
    }

    /// As [`Source::open_lazily`], within the [memory at hand](Self::memory_at_hand).
    ///
    /// # Errors
    /// As that, or if the input does not fit.
    pub fn open(&self, path: &Path) -> Result<Source, ReadError> {
        Source::open_within(path, self.memory)
    }

    /// Adds the pool that a file states. A capacity that the caller gave overrides the file's.
    pub(crate) fn add_stated(&mut self, list: &str) -> Result<(), ReadError> {
        let given = std::mem::replace(&mut self.capacity, Self::default().capacity(list)?.capacity);
        for (name, amount) in given {
            match self.capacity.iter_mut().find(|stated| stated.0.eq_ignore_ascii_case(&name)) {
                Some(stated) => stated.1 = amount,
                None => self.capacity.push((name, amount)),
            }
        }
        Ok(())
    }

    /// The roles of jobs that apply: not those whose name a resource has, or that mean nothing here.
    pub(crate) fn job_roles(&self) -> impl Iterator<Item = Role> {
        Role::of_jobs().filter(|role| {
            let spec = role.spec();
            let is_resource =
                || self.capacity.iter().any(|it| it.0.eq_ignore_ascii_case(spec.name));
            !(spec.gives_way && is_resource() || spec.unused_in_rows.is_some() && self.by_rows)
        })
    }

    pub(crate) fn header_for(&self, role: &str) -> Option<&str> {
        self.columns.iter().find(|(other, _)| other == role).map(|(_, header)| header.as_str())
    }

    /// The `--column` choices that are about jobs, and not about a plan or capacity changes.
    pub(crate) fn job_columns(&self) -> impl Iterator<Item = &(String, String)> {
        let is_of_jobs =
            |name| Role::named(name).is_none_or(|role| role.spec().presence != Presence::Elsewhere);
        self.columns.iter().filter(move |(name, header)| is_of_jobs(name) && header != NO_COLUMN)
    }

    /// The header of the column that is kept under `name`. One that is switched off is plain data.
    pub(crate) fn header_to_keep<'a>(&'a self, name: &'a str) -> &'a str {
        self.header_for(name).filter(|&header| header != NO_COLUMN).unwrap_or(name)
    }

    /// The roles and resources that are to be taken from no column.
    pub(crate) fn switched_off(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().filter(|column| column.1 == NO_COLUMN).map(|column| column.0.as_str())
    }

    pub(crate) fn is_switched_off(&self, role: &str) -> bool {
        self.header_for(role) == Some(NO_COLUMN)
    }

    /// Whether a job needs no value of its own for `role`.
    pub(crate) fn can_do_without(&self, role: &str) -> bool {
        self.default_for(role).is_some() || self.is_switched_off(role)
    }

    /// Whether the user gave `role` a default, and not only the program.
    pub(crate) fn has_given_default(&self, role: &str) -> bool {
        self.defaults.iter().any(|default| default.0 == role)
    }

    /// Whether [`defaults`](Self::defaults) has given `resource` one, under any of its usual names.
    #[doc(hidden)]
    pub fn has_default(&self, resource: &str) -> bool {
        self.defaults.iter().any(|(other, _)| is_same_resource(other, resource))
    }

    pub(crate) fn default_for(&self, role: &str) -> Option<&str> {
        let given = self.defaults.iter().find(|(other, _)| other == role);
        let fallback =
            || self.fallback_defaults.iter().find(|(other, _)| is_same_resource(other, role));
        given.or_else(fallback).map(|(_, value)| value.as_str())
    }

    pub(crate) fn unit_for(&self, role: &str) -> Option<&str> {
        self.units.iter().find(|(other, _)| other == role).map(|(_, unit)| unit.as_str())
    }

    pub(crate) fn check(&self) -> Result<(), ReadError> {
        if self.capacity.is_empty() {
            return fault!(
                Options,
                "the pool is not known; state it, such as --capacity cpu=64,mem=256GiB"
            );
        }
        let is_known = |role: &str| {
            Role::named(role).is_some()
                || self.kept.iter().any(|kept| kept == role) && !self.is_switched_off(role)
                || self.capacity.iter().any(|(name, _)| name == role)
        };
        let columns = self.columns.iter().map(|(role, _)| ("--column", role));
        let units = self.units.iter();
        match columns
            .chain(units.map(|(role, _)| ("--unit", role)))
            .chain(self.defaults.iter().map(|(role, _)| ("--default", role)))
            .find(|named| !is_known(named.1))
        {
            Some((option, role)) => fault!(
                Options,
                "{option} names {}; use a resource of --capacity, or one of {}",
                quoted(role),
                Role::ALL.iter().map(|role| role.name()).collect::<Vec<_>>().join(", ")
            ),
            None => Ok(()),
        }
    }
}

fn pair<'a>(text: &'a str, form: &str) -> Result<(&'a str, &'a str), ReadError> {
    match text.split_once('=').map(|(left, right)| (left.trim(), right.trim())) {
        Some((left, right)) if !left.is_empty() && !right.is_empty() => Ok((left, right)),
        _ => fault!(Options, "{} is not of the form {form}", quoted(text)),
    }
}
