//! A file of jobs together with its pool.

use vs_core::limits::MAX_AMOUNT;

use crate::base::error::{ReadError, fault, quoted};
use crate::base::notes::Notes;
use crate::model::draft::Draft;
use crate::value::dates::Start;
use crate::value::number::{MAX_DECIMALS, Number, Rounding};
use crate::value::units::Quantity;

/// An earlier row and a later one. A list of them is in order of the later rows.
pub(crate) type Link = (u32, u32);

/// The links into `later`.
pub(crate) fn links_into(links: &[Link], later: usize) -> &[Link] {
    let rest = &links[links.partition_point(|link| (link.1 as usize) < later)..];
    &rest[..rest.iter().take_while(|link| link.1 as usize == later).count()]
}

/// What is known of a table besides its rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Account {
    pub notes: Notes,
    pub headers: Vec<String>,
    /// The name that each column of [`Draft::kept`] was asked for by.
    pub kept: Vec<String>,
    pub has_actuals: bool,
    /// Whether the ids are row numbers, for want of any in the file.
    pub is_numbered: bool,
    pub never_ran: usize,
    pub skipped_oversized: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Jobs {
    pub file: String,
    pub draft: Draft,
    /// These take the place of the lists of ids in `draft`, once those are resolved.
    pub links: Vec<Link>,
    pub capacity: Vec<(String, Quantity)>,
    pub changes: Vec<Change>,
    pub start: Option<Start>,
    pub account: Account,
}

/// The capacity of a resource from a time on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub time: Quantity,
    pub resource: usize,
    pub capacity: Number,
}

/// How the amounts of one resource are counted.
#[derive(Clone, Debug)]
pub(crate) struct ResourceScale {
    pub name: String,
    pub in_bytes: bool,
    pub decimals: u32,
    pub initial: Number,
    /// The largest capacity that it ever has.
    pub peak: Number,
    pub is_rounded: bool,
}

/// Gives each resource as many decimals as its numbers have, or as its capacity leaves room for.
pub(crate) fn scales(jobs: &Jobs) -> Result<Vec<ResourceScale>, ReadError> {
    let (changes, demands) = (&jobs.changes, &jobs.draft.demands);
    let scale = |(name, capacity): &(String, Quantity)| ResourceScale {
        name: name.clone(),
        in_bytes: capacity.has_unit,
        decimals: capacity.number.decimals(),
        initial: capacity.number,
        peak: capacity.number,
        is_rounded: false,
    };
    let mut scales: Vec<ResourceScale> = jobs.capacity.iter().map(scale).collect();
    let fractions = demands.amounts.fractions().filter(|fraction| fraction.1 > 0);
    let changed = changes.iter().map(|change| (change.resource, change.capacity.decimals()));
    for (resource, decimals) in
        fractions.map(|(at, decimals)| (demands.resource(at), decimals)).chain(changed)
    {
        scales[resource].decimals = scales[resource].decimals.max(decimals);
    }
    for &Change { resource, capacity, .. } in changes {
        if capacity.approximate() > scales[resource].peak.approximate() {
            scales[resource].peak = capacity;
        }
    }
    for scale in &mut scales {
        let fits = |&decimals: &u32| scale.peak.scaled(decimals, Rounding::Up) <= MAX_AMOUNT.0;
        let Some(decimals) = (0..=scale.decimals.min(MAX_DECIMALS)).rfind(fits) else {
            return fault!(
                Limit,
                "the capacity of {} is above the limit of {MAX_AMOUNT}; use a larger unit",
                quoted(&scale.name)
            );
        };
        (scale.is_rounded, scale.decimals) = (decimals < scale.decimals, decimals);
    }
    Ok(scales)
}
