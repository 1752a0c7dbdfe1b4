//! How many decimals each resource is counted in.

use vs_core::limits::MAX_AMOUNT;

use crate::base::error::{ReadError, fault, quoted};
use crate::model::jobs::{Change, Jobs};
use crate::value::number::{Direction, MAX_DECIMALS, Number};
use crate::value::units::Quantity;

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
        let fits = |&decimals: &u32| scale.peak.scaled(decimals, Direction::Up) <= MAX_AMOUNT.0;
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
