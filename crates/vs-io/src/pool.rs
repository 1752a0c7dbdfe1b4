//! The capacity and its changes as typed.

use vs_core::limits::MAX_AMOUNT;

use crate::draft::Numbers;
use crate::error::{fault, quoted};
use crate::layout::amount_like;
use crate::number::{MAX_DECIMALS, Number, Rounding};
use crate::table::Table;
use crate::units::{self, Quantity};
use crate::{ReadError, ReadOptions, Source};

#[derive(Clone, Copy)]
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

pub(crate) fn read_changes(options: &ReadOptions) -> Result<Vec<Change>, ReadError> {
    let Some(Source { name, text }) = &options.capacity_changes else { return Ok(Vec::new()) };
    changes_in(text, options).map_err(|error| error.in_file(name))
}

fn changes_in(text: &str, options: &ReadOptions) -> Result<Vec<Change>, ReadError> {
    let table = Table::new(text)?;
    let time = table.require("time", "capacity changes need the header time,<resource>…")?;
    let mut columns = Vec::new();
    for (resource, (name, capacity)) in options.capacity.iter().enumerate() {
        columns.extend(table.find(name)?.map(|at| (at, resource, capacity.has_unit)));
    }
    let is_stray = |&at: &usize| {
        at != time && !table.header[at].is_empty() && columns.iter().all(|column| column.0 != at)
    };
    if let Some(at) = (0..table.header.len()).find(is_stray) {
        let message = format!(
            "{} is not a resource; add it to --capacity or drop the column",
            quoted(&table.header[at])
        );
        return Err(ReadError::new(message).at_line(table.header_line));
    }
    let add = |changes: &mut Vec<Change>, cells: &[&str], _| {
        let time =
            units::time(cells[time]).map_err(|error| error.in_column(&table.header[time]))?;
        for &(at, resource, in_bytes) in columns.iter().filter(|column| !cells[column.0].is_empty())
        {
            let capacity = amount_like(cells[at], in_bytes)
                .map_err(|error| error.in_column(&table.header[at]))?;
            changes.push(Change { time, resource, capacity });
        }
        Ok(())
    };
    Ok(table.fold(|_| Vec::new(), add)?.concat())
}

/// Gives each resource as many decimals as its numbers have, or as its capacity leaves room for.
pub(crate) fn scales(
    options: &ReadOptions,
    changes: &[Change],
    demands: &Numbers,
) -> Result<Vec<ResourceScale>, ReadError> {
    let scale = |(name, capacity): &(String, Quantity)| ResourceScale {
        name: name.clone(),
        in_bytes: capacity.has_unit,
        decimals: capacity.number.decimals(),
        initial: capacity.number,
        peak: capacity.number,
        is_rounded: false,
    };
    let mut scales: Vec<ResourceScale> = options.capacity.iter().map(scale).collect();
    let demands = demands.others.iter().map(|&(at, number)| (at % options.capacity.len(), number));
    for (resource, number) in
        demands.chain(changes.iter().map(|change| (change.resource, change.capacity)))
    {
        scales[resource].decimals = scales[resource].decimals.max(number.decimals());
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
                "the capacity of {} is above the limit of {MAX_AMOUNT}; use a larger unit",
                quoted(&scale.name)
            );
        };
        (scale.is_rounded, scale.decimals) = (decimals < scale.decimals, decimals);
    }
    Ok(scales)
}
