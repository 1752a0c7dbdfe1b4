//! An instance together with the names and units of its file.

use std::sync::Arc;

use vs_core::{Amount, GroupId, Instance, JobId, ResourceId, Time};

use crate::front::names::Names;
use crate::model::jobs::Account;
use crate::table::spelling::is_same_resource;
use crate::value::number::Decimal;
use crate::value::texts::Texts;

/// The jobs of a file, ready to plan.
#[derive(Clone, Debug)]
pub struct Batch {
    pub(crate) instance: Instance,
    pub(crate) relaxed: Option<Instance>,
    pub(crate) actual: Option<Box<Batch>>,
    pub(crate) names: Arc<Names>,
    /// The rows whose duration has more digits than a tick holds, ascending.
    pub(crate) rounded_rows: Vec<usize>,
}

/// The cells of a column that [`ReadOptions::keep_column`](crate::ReadOptions::keep_column) kept.
#[derive(Clone, Copy, Debug)]
pub struct KeptColumn<'a>(&'a Texts);

impl<'a> KeptColumn<'a> {
    /// The exact text in the row of `group`. Panics if that is not a group of the batch.
    pub fn get(self, group: GroupId) -> &'a str {
        self.0.get(group.index())
    }
}

impl Batch {
    /// The problem to solve. Where numbers had to be rounded, its plans suit them as typed too.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// Where numbers had to be rounded, the problem with all of them rounded the other way.
    /// Its lower bounds are true for the numbers as typed.
    pub fn relaxed(&self) -> Option<&Instance> {
        self.relaxed.as_ref()
    }

    /// Sentences on what was ignored, skipped, assumed or rounded.
    pub fn notes(&self) -> &[String] {
        &self.names.account.notes.all
    }

    /// Those of the [`notes`](Self::notes) that may make the answer wrong or misleading.
    pub fn warnings(&self) -> &[String] {
        &self.names.account.notes.warnings
    }

    /// With [`ReadOptions::actual`](crate::ReadOptions::actual), the same jobs in the same ticks with their true durations.
    /// A job may then start late, so its fixed start is only a release time.
    pub fn actual(&self) -> Option<&Self> {
        self.actual.as_deref()
    }

    /// Whether the jobs have ids of their own, and do not go by row number.
    pub fn has_ids(&self) -> bool {
        !self.names.account.is_numbered
    }

    /// The resource called `name`, or else the one with a name that means the same, as `cores` does `cpu`.
    pub fn resource(&self, name: &str) -> Option<ResourceId> {
        let names = || self.names.resources.iter().map(|scale| scale.name.as_str());
        let at = names().position(|other| other == name);
        let at = at.or_else(|| names().position(|other| is_same_resource(other, name)));
        at.map(|at| ResourceId(at as u32))
    }

    /// The names of all columns of the table.
    pub fn headers(&self) -> &[String] {
        &self.names.account.headers
    }

    /// The column that [`ReadOptions::keep_column`](crate::ReadOptions::keep_column) asked for by this name, if the table has it.
    pub fn kept_column(&self, header: &str) -> Option<KeptColumn<'_>> {
        let at = self.names.account.kept.iter().position(|name| name == header)?;
        Some(KeptColumn(&self.names.kept[at]))
    }

    /// The role or resource for which the column that `keep_column(header)` keeps was taken, if any.
    #[doc(hidden)]
    pub fn role_of(&self, header: &str) -> Option<&str> {
        let Account { headers, column_roles, chosen, .. } = &self.names.account;
        let position = |name: &str| {
            let (exact, lower) = (headers.iter().position(|own| own == name), name.to_lowercase());
            exact.or_else(|| headers.iter().position(|own| own.to_lowercase() == lower))
        };
        // A log has renamed a chosen field after its role.
        let chosen = chosen.iter().find(|chosen| chosen.0 == header);
        let at = chosen.and_then(|chosen| position(&chosen.1)).or_else(|| position(header))?;
        column_roles.get(at)?.as_deref()
    }

    /// Each group that waited for a row that was left out as oversized, with the id of that row.
    #[doc(hidden)]
    pub fn dropped_links(&self) -> &[(GroupId, String)] {
        &self.names.account.dropped_links
    }

    /// Whether the duration of `group` is a default, for want of one in its row.
    #[doc(hidden)]
    pub fn is_duration_defaulted(&self, group: GroupId) -> bool {
        self.is_defaulted(group, 0)
    }

    /// Whether the demand of `group` for `resource` is a default, for want of one in its row.
    #[doc(hidden)]
    pub fn is_demand_defaulted(&self, group: GroupId, resource: ResourceId) -> bool {
        self.is_defaulted(group, 1 + resource.index())
    }

    fn is_defaulted(&self, group: GroupId, value: usize) -> bool {
        let at = group.index() * (self.names.resources.len() + 1) + value;
        self.names.defaulted.get(at) == Some(&true)
    }

    /// The id of the row of `group`, with no `#n`.
    pub fn group_id(&self, group: GroupId) -> &str {
        self.names.ids.get(group.index())
    }

    /// The number of the row of `group`, from 1. Rows that were left out count too.
    #[doc(hidden)]
    pub fn row_number(&self, group: GroupId) -> usize {
        self.names.account.kept_rows.get(group.index()).map_or(group.index(), |&row| row) + 1
    }

    /// The line of the file, from 1, on which the row of `group` begins.
    pub fn group_line(&self, group: GroupId) -> usize {
        self.names.lines.get(group.index())
    }

    /// An amount of `resource` as a plain number, which counts bytes if it [is in bytes](Self::is_in_bytes).
    pub fn amount(&self, resource: ResourceId, amount: Amount) -> Decimal {
        Decimal {
            scaled: amount.0.into(),
            decimals: self.names.resources[resource.index()].decimals,
        }
    }

    /// Whether the capacity of `resource` was given with a unit of bytes.
    pub fn is_in_bytes(&self, resource: ResourceId) -> bool {
        self.names.resources[resource.index()].in_bytes
    }

    /// How many jobs [`ReadOptions::skip_oversized`](crate::ReadOptions::skip_oversized) left out.
    pub fn skipped_oversized(&self) -> u64 {
        self.names.account.skipped_oversized
    }

    /// How many records of a log were left out because they never ran.
    pub fn never_ran(&self) -> usize {
        self.names.account.never_ran
    }

    /// The id of `job`, with `#n` if it is one of several.
    pub fn job_id(&self, job: JobId) -> String {
        let group = self.instance.group_of(job);
        let (id, jobs) = (self.names.ids.get(group.index()), self.instance.job_range(group));
        if jobs.len() == 1 {
            id.to_owned()
        } else {
            format!("{id}#{}", job.index() - jobs.start + 1)
        }
    }

    /// A time in the unit of the plan.
    pub fn time(&self, time: Time) -> Decimal {
        self.names.time(time)
    }

    /// The date and time of day at `time` in ISO 8601, if the moment of time zero is known.
    pub fn clock_time(&self, time: Time) -> Option<String> {
        self.names.start.as_ref()?.clock_time(self.time(time))
    }

    /// An amount of `resource` in the file's terms, such as "1.5 GiB".
    pub fn amount_text(&self, resource: ResourceId, amount: Amount) -> String {
        self.names.amount(resource, amount.0)
    }

    /// Whether the plan's unit is known to be the second.
    pub fn is_in_seconds(&self) -> bool {
        self.names.in_seconds
    }

    /// The share of the capacity up to `makespan` that the jobs use of `resource`.
    pub fn utilisation(&self, resource: ResourceId, makespan: Time) -> f64 {
        self.instance.volume(resource) as f64
            / self.instance.capacity().supply(resource, makespan).max(1) as f64
    }
}
