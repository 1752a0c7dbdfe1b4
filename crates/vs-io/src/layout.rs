//! Which column of a job table is what, and the job in one row.

use std::borrow::Cow;

use vs_core::limits::MAX_JOBS;

use crate::draft::Draft;
use crate::error::{fault, quoted};
use crate::headers::{find_usual, split_unit};
use crate::ids::Ids;
use crate::number::{Number, Rounding};
use crate::options::ROLES;
use crate::table::{find_column, missing_column};
use crate::units::{self, Quantity};
use crate::{ReadError, ReadOptions};

/// A total may differ from the sum by this share, since spreadsheets round what they show.
const TOTAL_TOLERANCE: f64 = 0.01;

/// One job, or one group of them, with its numbers as typed.
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    pub id: Option<&'a str>,
    pub duration: Quantity,
    pub demand: &'a [Number],
    pub count: u64,
    pub release: Option<Quantity>,
    pub fixed_start: Option<Quantity>,
    pub after: &'a str,
}

impl<'a> Record<'a> {
    pub(crate) fn new(id: Option<&'a str>, duration: Quantity, demand: &'a [Number]) -> Self {
        Self { id, duration, demand, count: 1, release: None, fixed_start: None, after: "" }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub header: Vec<String>,
    pub id: Option<usize>,
    pub duration: usize,
    /// Each resource's column, and whether its capacity is in bytes.
    pub resources: Vec<(usize, bool)>,
    count: Option<usize>,
    release: Option<usize>,
    fixed_start: Option<usize>,
    after: Option<usize>,
    /// For each column, the unit that its header gives to bare numbers.
    units: Vec<Option<String>>,
    /// Notes on the columns that were taken for something they are not named after.
    pub taken: Vec<String>,
    id_is_guessed: bool,
}

impl Layout {
    pub(crate) fn new(header: &[String], options: &ReadOptions) -> Result<Self, ReadError> {
        let resources = options.capacity.iter().map(|resource| resource.0.as_str());
        let roles: Vec<&str> = ROLES.into_iter().chain(resources).collect();
        let missing = |role: &str| {
            let remedy = format!("name the right one with --column {role}=HEADER");
            missing_column(header, options.header_for(role).unwrap_or(role), &remedy)
        };
        let named = |role: &&str| match options.header_for(role) {
            Some(name) => find_column(header, name)?.ok_or_else(|| missing(role)).map(Some),
            // A column that was given another role does not keep the one of its name.
            None if ROLES.contains(role)
                && *role != "duration"
                && options.columns.iter().any(|(_, taken)| taken.eq_ignore_ascii_case(role)) =>
            {
                Ok(None)
            }
            None => find_column(header, role),
        };
        let mut columns = roles.iter().map(named).collect::<Result<Vec<_>, _>>()?;
        let id_is_guessed = columns[0].is_none();
        let (mut units, mut taken) = (vec![None; header.len()], Vec::new());
        let mut is_free = vec![true; header.len()];
        columns.iter().flatten().for_each(|&at| is_free[at] = false);
        for (index, (column, &role)) in columns.iter_mut().zip(&roles).enumerate() {
            let is_time = matches!(role, "duration" | "release" | "fixed_start");
            if column.is_none() {
                let free = header.iter().map(String::as_str).enumerate().filter(|c| is_free[c.0]);
                *column = find_usual(free, role)?;
                taken
                    .extend(column.map(|at| format!("Took {} for `{role}`.", quoted(&header[at]))));
            }
            let Some(at) = *column else { continue };
            is_free[at] = false;
            // A resource that is itself called `mem_gb` may have a bare capacity in that unit.
            let capacity = index.checked_sub(ROLES.len()).map(|at| options.capacity[at].1);
            let is_own_unit = capacity.is_some_and(|capacity| !capacity.has_unit)
                && header[at].eq_ignore_ascii_case(role);
            if !is_own_unit {
                units[at] = split_unit(&header[at], is_time).1.map(str::to_owned);
            }
        }
        let resource = |((name, capacity), column): (&(String, Quantity), &Option<usize>)| {
            Ok((column.ok_or_else(|| missing(name))?, capacity.has_unit))
        };
        let resources = options.capacity.iter().zip(&columns[ROLES.len()..]).map(resource);
        Ok(Self {
            header: header.to_vec(),
            id: columns[0],
            duration: columns[1].ok_or_else(|| missing("duration"))?,
            resources: resources.collect::<Result<_, ReadError>>()?,
            count: columns[2],
            release: columns[3],
            after: columns[4],
            fixed_start: columns[5],
            units,
            taken,
            id_is_guessed,
        })
    }

    /// Lets guessed ids that repeat give way to row numbers, and leaves out a last total.
    pub(crate) fn settle_ids(&self, draft: &mut Draft, notes: &mut Vec<String>) {
        let Some(last) = draft.ids.len().checked_sub(1) else { return };
        let label = draft.ids.get(last).trim_end_matches(':').to_lowercase();
        if ["total", "totals", "sum", "grand total"].contains(&label.as_str()) {
            let duration = |row| draft.durations.get(row).approximate();
            let others: f64 = (0..last).map(duration).sum();
            if last > 0 && (others - duration(last)).abs() <= others * TOTAL_TOLERANCE {
                draft.drop_last_row(self.resources.len());
                notes.push("The last row is a total, not a job, and was left out.".to_owned());
            }
        }
        if self.id_is_guessed && self.after.is_none() {
            let mut seen = std::collections::HashSet::new();
            let mut ids = (0..draft.ids.len()).map(|row| draft.ids.get(row));
            if ids.any(|id| id.is_empty() || !seen.insert(id)) {
                notes.push("Its ids repeat or have gaps, so jobs go by row number.".to_owned());
                draft.ids = Ids::default();
            }
        }
    }

    /// The cell with the unit of its header, if it is a bare number.
    #[inline]
    fn with_unit<'a>(&self, cells: &[&'a str], at: usize) -> Cow<'a, str> {
        match &self.units[at] {
            Some(unit)
                if cells[at].ends_with(|c: char| c.is_ascii_digit())
                    && !cells[at].contains(':') =>
            {
                format!("{}{unit}", cells[at]).into()
            }
            _ => cells[at].into(),
        }
    }

    /// A note that names the columns with no role, so that a forgotten resource is seen.
    pub(crate) fn ignored_note(&self) -> Option<String> {
        let mut is_used = vec![false; self.header.len()];
        let roles =
            [self.id, Some(self.duration), self.count, self.release, self.fixed_start, self.after];
        roles
            .into_iter()
            .flatten()
            .chain(self.resources.iter().map(|r| r.0))
            .for_each(|at| is_used[at] = true);
        let name = |at: usize| {
            if self.header[at].is_empty() {
                format!("column {} (no name)", at + 1)
            } else {
                quoted(&self.header[at])
            }
        };
        let names: Vec<String> = (0..is_used.len()).filter(|&at| !is_used[at]).map(name).collect();
        (!names.is_empty()).then(|| format!("Ignored columns: {}.", names.join(", ")))
    }

    #[inline]
    pub(crate) fn record<'a>(
        &self,
        cells: &[&'a str],
        demand: &'a mut Vec<Number>,
    ) -> Result<Record<'a>, ReadError> {
        let in_column = |at: usize| move |error: ReadError| error.in_column(&self.header[at]);
        let filled = |column: Option<usize>| column.filter(|&at| !cells[at].is_empty());
        let time = |at: usize| units::time(&self.with_unit(cells, at)).map_err(in_column(at));
        if let Some(at) = self
            .id
            .filter(|&at| !(self.id_is_guessed && self.after.is_none()) && cells[at].is_empty())
        {
            return fault!(
                "the id is empty; give every job one, or drop the column to use row numbers"
            )
            .map_err(in_column(at));
        }
        let duration = time(self.duration)?;
        demand.clear();
        for &(at, in_bytes) in &self.resources {
            demand.push(amount_like(&self.with_unit(cells, at), in_bytes).map_err(in_column(at))?);
        }
        Ok(Record {
            count: filled(self.count)
                .map_or(Ok(1), |at| count(cells[at]).map_err(in_column(at)))?,
            release: filled(self.release).map(time).transpose()?,
            fixed_start: filled(self.fixed_start).map(time).transpose()?,
            after: self.after.map_or("", |at| cells[at]),
            ..Record::new(self.id.map(|at| cells[at]), duration, demand)
        })
    }
}

/// An amount that agrees with its capacity on being in bytes, since a guess could be off by 2^30.
#[inline]
pub(crate) fn amount_like(text: &str, in_bytes: bool) -> Result<Number, ReadError> {
    let Quantity { number, has_unit } = units::amount(text)?;
    if has_unit == in_bytes || number == Number::default() {
        Ok(number)
    } else if in_bytes {
        fault!(
            "{} has no unit but the capacity has; add one (B, MiB, GiB), or give the capacity as a bare number",
            quoted(text)
        )
    } else {
        fault!(
            "{} has a unit but the capacity has none; give it one in --capacity, such as 256GiB",
            quoted(text)
        )
    }
}

fn count(text: &str) -> Result<u64, ReadError> {
    match Number::parse_prefix(text) {
        Some((count, "")) if count.is_exact_at(0) => match count.scaled(0, Rounding::Down) {
            count if count <= MAX_JOBS as u64 => Ok(count),
            _ => fault!(
                "{} is more than the limit of {MAX_JOBS} jobs; split the batch",
                quoted(text)
            ),
        },
        _ => fault!("{} is not a count; write a whole number", quoted(text)),
    }
}
