//! Which column of a job table is what, and the job in one row.

use vs_core::limits::MAX_JOBS;

use crate::error::{fault, quoted};
use crate::number::{Number, Rounding};
use crate::table::{find_column, missing_column};
use crate::units::{self, Quantity};
use crate::{ReadError, ReadOptions};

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
}

impl Layout {
    pub(crate) fn new(header: &[String], options: &ReadOptions) -> Result<Self, ReadError> {
        let required = |role: &str| {
            let name = options.header_for(role).unwrap_or(role);
            let missing = || {
                missing_column(
                    header,
                    name,
                    &format!("name the right one with --column {role}=HEADER"),
                )
            };
            find_column(header, name)?.ok_or_else(missing)
        };
        let optional = |role: &str| match options.header_for(role) {
            Some(_) => required(role).map(Some),
            // A column that was given another role does not keep the one of its name.
            None if options.columns.iter().any(|(_, taken)| taken.eq_ignore_ascii_case(role)) => {
                Ok(None)
            }
            None => find_column(header, role),
        };
        let resource =
            |(name, capacity): &(String, Quantity)| Ok((required(name)?, capacity.has_unit));
        Ok(Self {
            header: header.to_vec(),
            id: optional("id")?,
            duration: required("duration")?,
            resources: options.capacity.iter().map(resource).collect::<Result<_, ReadError>>()?,
            count: optional("count")?,
            release: optional("release")?,
            fixed_start: optional("fixed_start")?,
            after: optional("after")?,
        })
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
        let time = |at: usize| units::time(cells[at]).map_err(in_column(at));
        if let Some(at) = self.id.filter(|&at| cells[at].is_empty()) {
            return fault!(
                "the id is empty; give every job one, or drop the column to use row numbers"
            )
            .map_err(in_column(at));
        }
        let duration = time(self.duration)?;
        demand.clear();
        for &(at, in_bytes) in &self.resources {
            demand.push(amount_like(cells[at], in_bytes).map_err(in_column(at))?);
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
