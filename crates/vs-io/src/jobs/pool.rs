//! The capacity and its changes as typed.

use vs_core::limits::MAX_AMOUNT;

use crate::error::{fault, quoted};
use crate::formats;
use crate::jobs::Jobs;
use crate::table::column::Column;
use crate::table::headers::{Finder, Kind, plain};
use crate::table::survey::Survey;
use crate::table::{Header, TOTAL_NOTE, Table, is_total};
use crate::value::convention::unsettled;
use crate::value::number::{MAX_DECIMALS, Number, Rounding};
use crate::value::units::{self, Quantity};
use crate::{ReadError, ReadOptions, Source};

/// Headers that would make a change a window.
const ENDS: [&str; 6] = ["to", "until", "end", "endtime", "till", "duration"];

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

/// The columns of a table of capacity changes.
struct Layout {
    time: Column,
    /// Where the date is apart from the time of day.
    date: Option<usize>,
    /// With the position of each resource.
    resources: Vec<(usize, Column)>,
    others: Vec<usize>,
    notes: Vec<String>,
}

impl Layout {
    fn new(header: &Header, options: &ReadOptions) -> Result<Self, ReadError> {
        let (mut finder, mut resources) = (Finder::new(header), Vec::new());
        let named = options.capacity.iter().map(|resource| finder.named(&resource.0));
        let named = named.collect::<Result<Vec<_>, _>>()?;
        let Some(time) = finder.chosen_or_usual("time", Kind::Time, options)? else {
            return Err(finder.missing(
                "time",
                "capacity changes need time,<resource>…, or name it with --column time=HEADER",
            ));
        };
        for (resource, (named, capacity)) in named.into_iter().zip(&options.capacity).enumerate() {
            let found =
                named.map_or_else(|| finder.usual(&capacity.0, Kind::Amount), |at| Ok(Some(at)))?;
            let column = found.map(|at| Column::of_resource(header, at, capacity, options));
            resources.extend(column.transpose()?.map(|column| (resource, column)));
        }
        if let Some((_, name)) = finder.free().find(|free| ENDS.contains(&&*plain(free.1))) {
            return fault!(
                "a change holds until the next one, so it has no {}; add a row that restores the capacity then",
                quoted(name)
            );
        }
        let date = finder.named("date")?.filter(|&date| date != time);
        if resources.is_empty() {
            return Err(finder
                .missing(&options.capacity[0].0, "name a resource of --capacity in the header"));
        }
        Ok(Self {
            time: Column::new(header, time, ("time", Kind::Time), options)?,
            date,
            resources,
            others: finder.free().map(|free| free.0).collect(),
            notes: finder.ignored_note().into_iter().chain(finder.notes).collect(),
        })
    }
}

pub(crate) fn read_changes(
    source: &Source,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Vec<Change>, ReadError> {
    let suits = |header: &Header| Layout::new(header, options).is_ok();
    let (table, note) = formats::plain_table(
        source.bytes.clone(),
        options,
        &["time", &options.capacity[0].0],
        &suits,
    )?;
    let (changes, more) = changes_in(&table.text, table.is_typed, options)
        .map_err(|error| error.map_lines(&|line| table.original_line(line)))?;
    notes.extend(note.into_iter().chain(more).map(|note| format!("{}: {note}", source.name)));
    Ok(changes)
}

fn changes_in(
    text: &str,
    is_typed: bool,
    options: &ReadOptions,
) -> Result<(Vec<Change>, Vec<String>), ReadError> {
    let table = Table::new(text, &|header| Layout::new(header, options).is_ok())?;
    let Layout { time, date, resources, others, mut notes } =
        Layout::new(&table.header, options).map_err(|error| error.at_line(table.header_line))?;
    let numeric = resources.iter().map(|resource| resource.1.at).chain([time.at]).collect();
    let survey = Survey::new(&table, numeric, is_typed);
    let add = |changes: &mut Vec<(i128, Change)>, cells: &[&str], _| {
        // A remark may be ignored, but a misspelt resource must not be.
        let is_amount = |&&at: &&usize| {
            !table.header.names[at].is_empty() && units::amount(cells[at], &unsettled).is_ok()
        };
        if let Some(&at) = others.iter().find(is_amount) {
            return fault!(
                "{} is not a resource; add it to --capacity or drop the column",
                quoted(&table.header.names[at])
            );
        }
        let joined = date.map(|date| {
            format!("{} {}", cells[date].trim_end_matches("T00:00:00.000"), cells[time.at])
        });
        let moment = time.moment(joined.as_deref().unwrap_or(cells[time.at]).trim(), &survey)?;
        for (resource, column) in
            resources.iter().filter(|resource| !cells[resource.1.at].is_empty())
        {
            if cells[column.at].starts_with('+') {
                return fault!(
                    "{} looks like a difference; write the whole capacity from that time on",
                    quoted(cells[column.at])
                );
            }
            let capacity = column.amount(cells[column.at], &survey)?;
            changes
                .push((-moment.early, Change { time: moment.time, resource: *resource, capacity }));
        }
        Ok(())
    };
    let total = table.split_last(|cells| is_total(&cells[time.at]));
    notes.extend(total.as_ref().map(|_| TOTAL_NOTE.to_owned()));
    let mut changes =
        total.as_ref().map_or(&table, |total| &total.2).fold(|_| Vec::new(), add)?.concat();
    // Of the changes before time zero, the latest holds.
    changes.sort_by_key(|change| change.0);
    notes.extend(survey.notes());
    Ok((changes.into_iter().map(|change| change.1).collect(), notes))
}

/// Sets the stored capacity of each resource that is `given`.
pub(crate) fn override_stored(
    stored: &mut [(String, Quantity)],
    given: &[(String, Quantity)],
) -> Result<(), ReadError> {
    for (name, amount) in given {
        let Some(at) = stored.iter().position(|stored| stored.0 == *name) else {
            let names: Vec<String> =
                stored.iter().take(30).map(|stored| quoted(&stored.0)).collect();
            return fault!(
                "it has no resource {}, only {}; mend --capacity, or convert the original again",
                quoted(name),
                names.join(", ")
            );
        };
        if stored[at].1.has_unit != amount.has_unit {
            let form =
                if amount.has_unit { "as a bare number" } else { "with a unit, such as 256GiB" };
            return fault!(
                "the capacity of {} does not suit its demands; give it {form}",
                quoted(name)
            );
        }
        stored[at].1 = *amount;
    }
    Ok(())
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
                "the capacity of {} is above the limit of {MAX_AMOUNT}; use a larger unit",
                quoted(&scale.name)
            );
        };
        (scale.is_rounded, scale.decimals) = (decimals < scale.decimals, decimals);
    }
    Ok(scales)
}
