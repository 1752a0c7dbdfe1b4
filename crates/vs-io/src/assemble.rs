//! Chooses the resolution for a draft, and builds its instance.

use std::collections::HashSet;

use vs_core::limits::MAX_TIME;
use vs_core::{
    Amount, GroupId, Instance, InstanceBuilder, InstanceError, Job, Resource, ResourceId, Time,
};

use crate::batch::Names;
use crate::draft::{Draft, Extras, Numbers};
use crate::error::{fault, quoted};
use crate::ids::{IdIndex, Ids};
use crate::number::{MAX_DECIMALS, Number, Rounding};
use crate::pool::{self, Change, ResourceScale};
use crate::{Batch, ReadError, ReadOptions};

/// Where times are rounded anyway, they leave this factor for algorithms that round them further.
const HEADROOM: f64 = 4.0;

#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// Round so that a plan is safe.
    Planning,
    /// Round so that rounding causes no violation, with ticks that also hold the times of a plan.
    Checking { decimals: u32, latest: f64 },
}

/// What both roundings of a draft share.
struct Parts<'a> {
    names: &'a Names,
    extras: &'a [Extras],
    changes: &'a [Change],
    edges: &'a [(GroupId, GroupId)],
}

pub(crate) fn batch(
    file: &str,
    mut draft: Draft,
    mut notes: Vec<String>,
    options: &ReadOptions,
    purpose: Purpose,
) -> Result<Batch, ReadError> {
    let changes = pool::read_changes(options)?;
    let resources = pool::scales(options, &changes, &draft.demands)?;
    if draft.ids.len() == 0 {
        (1..=draft.lines.len()).for_each(|row| draft.ids.push(itoa::Buffer::new().format(row)));
    }
    let (rows, skipped_oversized) = kept_rows(&draft, &resources, options.skip_oversized);
    let edges = precedences(&draft, rows.as_deref())?;
    let (time_decimals, times_are_rounded) =
        time_decimals(&draft, rows.as_deref(), &changes, purpose);
    if matches!(purpose, Purpose::Planning) {
        check_moments_are_exact(&draft, &changes, time_decimals)?;
    }

    let Draft {
        ids, lines, durations, demands, extras, in_seconds, bare_time_line, never_ran, ..
    } = draft;
    let in_seconds = in_seconds || changes.iter().any(|change| change.time.has_unit);
    let names =
        Names { file: file.to_owned(), ids, lines, rows, time_decimals, in_seconds, resources };
    notes.extend(
        bare_time_line
            .filter(|_| in_seconds)
            .map(|line| format!("Times with no unit, as on line {line}, are taken as seconds.")),
    );
    notes.extend(
        (never_ran > 0).then(|| format!("Records skipped because they never ran: {never_ran}.")),
    );
    notes.extend(
        (skipped_oversized > 0)
            .then(|| format!("Jobs skipped because they can never fit: {skipped_oversized}.")),
    );
    let rounded = rounded_columns(&names, times_are_rounded);
    let inexact =
        durations.others.iter().filter(|(_, duration)| !duration.is_exact_at(time_decimals));
    let rounded_rows = inexact.map(|&(row, _)| row).collect();

    let parts = Parts { names: &names, extras: &extras, changes: &changes, edges: &edges };
    let build = |durations, demands, rounding| {
        parts.instance(durations, demands, rounding).map_err(|error| names.explain(&error))
    };
    let (instance, relaxed) = match purpose {
        Purpose::Checking { .. } => (build(durations, demands, Rounding::Down)?, None),
        Purpose::Planning if rounded.is_empty() => (build(durations, demands, Rounding::Up)?, None),
        Purpose::Planning => {
            notes.push(format!(
                "Rounded to the safe side: {}. The lower bound holds for the numbers as typed.",
                rounded.join(", ")
            ));
            (
                build(durations.clone(), demands.clone(), Rounding::Up)?,
                Some(build(durations, demands, Rounding::Down)?),
            )
        }
    };
    tracing::debug!(jobs = instance.job_count(), time_decimals, "built the instance");
    Ok(Batch { instance, relaxed, names, notes, skipped_oversized, never_ran, rounded_rows })
}

fn rounded_columns(names: &Names, times_are_rounded: bool) -> Vec<String> {
    let times = times_are_rounded.then(|| format!("times to {} decimals", names.time_decimals));
    let amounts = names.resources.iter().filter(|scale| scale.is_rounded);
    times
        .into_iter()
        .chain(
            amounts.map(|scale| format!("{} to {} decimals", quoted(&scale.name), scale.decimals)),
        )
        .collect()
}

/// The rows that become groups, unless all do, and the number of jobs left out as oversized.
fn kept_rows(
    draft: &Draft,
    resources: &[ResourceScale],
    skip_oversized: bool,
) -> (Option<Vec<u32>>, u64) {
    if !skip_oversized && draft.extras.iter().all(|extras| extras.count > 0) {
        return (None, 0);
    }
    let limits: Vec<u64> =
        resources.iter().map(|scale| scale.peak.scaled(scale.decimals, Rounding::Up)).collect();
    let exceeds = |row: usize, k: usize| {
        draft.demands.get(row * limits.len() + k).scaled(resources[k].decimals, Rounding::Up)
            > limits[k]
    };
    let is_oversized = |row| {
        skip_oversized
            && draft.durations.get(row) != Number::default()
            && (0..limits.len()).any(|k| exceeds(row, k))
    };
    let (mut rows, mut skipped) = (Vec::new(), 0);
    for row in 0..draft.lines.len() {
        match draft.count(row) {
            count if count == 0 || is_oversized(row) => skipped += count,
            _ => rows.push(row as u32),
        }
    }
    (Some(rows), skipped)
}

/// Checks that the ids are distinct, and resolves `after`. Order passes through rows that are left out.
fn precedences(draft: &Draft, rows: Option<&[u32]>) -> Result<Vec<(GroupId, GroupId)>, ReadError> {
    let may_clash_with_count = draft.extras.iter().any(|extras| extras.count > 1)
        && draft.ids.any_contains(|byte| byte == b'#');
    if !draft.afters.any_contains(|_| true) && !may_clash_with_count && draft.ids.are_ascending() {
        return Ok(Vec::new());
    }
    let (index, repeat) = draft.ids.index();
    let clash = |row| Some([index.member(draft.ids.get(row), |row| draft.count(row))?.0, row]);
    if let Some([first, second]) =
        repeat.or_else(|| (0..draft.ids.len()).filter(|_| may_clash_with_count).find_map(clash))
    {
        let message = format!(
            "the id {} is taken by line {}; give each job its own",
            quoted(draft.ids.get(second)),
            draft.lines[first]
        );
        return Err(ReadError::new(message).at_line(draft.lines[second] as usize).in_column("id"));
    }

    let group = |row: usize| {
        rows.map_or(Some(row), |rows| rows.binary_search(&(row as u32)).ok())
            .map(|at| GroupId(at as u32))
    };
    let (mut edges, mut earlier_rows) = (Vec::new(), Vec::new());
    let push_named = |at: usize, rows: &mut Vec<usize>| {
        let place = |error: ReadError| {
            error.at_line(draft.lines[draft.extras[at].row] as usize).in_column("after")
        };
        push_rows_named(draft.afters.get(at), &draft.ids, &index, rows).map_err(place)
    };
    for (at, extras) in draft.extras.iter().enumerate() {
        let Some(later) = group(extras.row) else { continue };
        let mut passed = HashSet::new();
        push_named(at, &mut earlier_rows)?;
        while let Some(row) = earlier_rows.pop() {
            if let Some(earlier) = group(row) {
                edges.push((earlier, later));
            } else if let (true, Ok(at)) =
                (passed.insert(row), draft.extras.binary_search_by_key(&row, |extras| extras.row))
            {
                push_named(at, &mut earlier_rows)?;
            }
        }
    }
    Ok(edges)
}

/// An id may hold spaces, so text between semicolons is first tried as one id.
fn push_rows_named(
    cell: &str,
    ids: &Ids,
    index: &IdIndex<'_>,
    rows: &mut Vec<usize>,
) -> Result<(), ReadError> {
    for part in cell.split(';').map(str::trim) {
        if let Some(row) = index.row(part) {
            rows.push(row);
            continue;
        }
        for id in part.split_whitespace() {
            let Some(row) = index.row(id) else {
                let nearest = quoted(ids.nearest(id).unwrap_or_default());
                return fault!("no row has the id {}; the nearest is {nearest}", quoted(id));
            };
            rows.push(row);
        }
    }
    Ok(())
}

/// The decimals of a tick, and whether that is fewer than some time has.
fn time_decimals(
    draft: &Draft,
    rows: Option<&[u32]>,
    changes: &[Change],
    purpose: Purpose,
) -> (u32, bool) {
    let moments = draft
        .extras
        .iter()
        .filter_map(|extras| extras.times.as_deref())
        .flatten()
        .flatten()
        .copied();
    let moments = moments.chain(changes.iter().map(|change| change.time.number));
    let typed = moments
        .clone()
        .chain(draft.durations.others.iter().map(|other| other.1))
        .map(Number::decimals)
        .max()
        .unwrap_or(0);
    let (wanted, latest) = match purpose {
        Purpose::Planning => (typed, 0.0),
        Purpose::Checking { decimals, latest } => (typed.max(decimals), latest),
    };
    if wanted == 0 {
        return (0, false);
    }
    let mut times: Vec<f64> = draft.durations.wholes.iter().map(|&whole| whole as f64).collect();
    draft.durations.others.iter().for_each(|&(row, duration)| times[row] = duration.approximate());
    draft.extras.iter().for_each(|extras| times[extras.row] *= extras.count as f64);
    let total: f64 =
        rows.map_or(times.iter().sum(), |rows| rows.iter().map(|&row| times[row as usize]).sum());
    let total = (total + moments.map(Number::approximate).fold(0.0, f64::max)).max(latest);
    // The margin covers the error of the float sum, and a tick for each job that is rounded up.
    let fits = |decimals: u32, factor: f64| {
        total * factor * 10u128.pow(decimals) as f64 <= 0.999 * MAX_TIME.0 as f64
    };
    if wanted <= MAX_DECIMALS && fits(wanted, 1.0) {
        return (wanted, false);
    }
    let most =
        (0..wanted.min(MAX_DECIMALS + 1)).rfind(|&decimals| fits(decimals, HEADROOM)).unwrap_or(0);
    let decimals = if typed < wanted && typed <= MAX_DECIMALS && fits(typed, 1.0) {
        most.max(typed)
    } else {
        most
    };
    (decimals, decimals < typed)
}

/// A fixed start or a capacity change has no safe side to be rounded to.
fn check_moments_are_exact(
    draft: &Draft,
    changes: &[Change],
    decimals: u32,
) -> Result<(), ReadError> {
    let fixed = draft
        .extras
        .iter()
        .filter_map(|extras| Some((extras.times.as_ref()?[1]?, Some(draft.lines[extras.row]))));
    let mut moments = fixed.chain(changes.iter().map(|change| (change.time.number, None)));
    let Some((time, line)) = moments.find(|(time, _)| !time.is_exact_at(decimals)) else {
        return Ok(());
    };
    let what = if line.is_some() { "the fixed start" } else { "the capacity change at" };
    let error = ReadError::new(format!(
        "{what} {} has more digits than this batch allows; round it to {decimals} decimals",
        time.approximate()
    ));
    Err(line
        .into_iter()
        .fold(error, |error, line| error.at_line(line as usize).in_column("fixed_start")))
}

impl Parts<'_> {
    /// Durations, demands and release times go the way of `rounding`, and capacities the other.
    fn instance(
        &self,
        durations: Numbers,
        demands: Numbers,
        rounding: Rounding,
    ) -> Result<Instance, InstanceError> {
        let Names { resources: scales, time_decimals, rows, .. } = self.names;
        let time = |number: Number| Time(number.scaled(*time_decimals, rounding));
        let capacity = |number: Number, k: usize| {
            Amount(number.scaled(scales[k].decimals, rounding.opposite()))
        };
        let resources = scales
            .iter()
            .enumerate()
            .map(|(k, scale)| Resource::new(&scale.name, capacity(scale.initial, k)));
        let decimals: Vec<u32> = scales.iter().map(|scale| scale.decimals).collect();
        let durations: Vec<Time> =
            durations.into_scaled(&[*time_decimals], rounding).into_iter().map(Time).collect();
        let mut demands: Vec<Amount> =
            demands.into_scaled(&decimals, rounding).into_iter().map(Amount).collect();
        for (k, scale) in
            scales.iter().enumerate().filter(|(_, scale)| !scale.peak.is_exact_at(scale.decimals))
        {
            // A job that takes all of a resource must not be rounded past it.
            let all = Amount(scale.peak.scaled(scale.decimals, Rounding::Up));
            let takes_all =
                demands.iter_mut().skip(k).step_by(scales.len()).filter(|amount| **amount == all);
            takes_all.for_each(|amount| *amount = capacity(scale.peak, k));
        }

        let is_plain = rows.is_none()
            && self.extras.iter().all(|extras| extras.count == 1 && extras.times.is_none());
        let is_mostly_zero = demands.iter().take(1 << 16).filter(|amount| amount.0 > 0).count() * 4
            < demands.len().min(1 << 16);
        let mut builder = if is_plain && !is_mostly_zero {
            InstanceBuilder::from_columns(resources, durations, demands)
        } else {
            let (mut builder, mut extras) =
                (Instance::builder(resources), self.extras.iter().peekable());
            for row in (0..rows.as_ref().map_or(durations.len(), Vec::len) as u32)
                .map(|group| self.names.row(GroupId(group)))
            {
                let mut job =
                    Job::new(durations[row], &demands[row * scales.len()..][..scales.len()]);
                while extras.next_if(|extras| extras.row < row).is_some() {}
                if let Some(Extras { count, times, .. }) =
                    extras.next_if(|extras| extras.row == row)
                {
                    let [release, fixed_start] = times
                        .as_deref()
                        .copied()
                        .unwrap_or_default()
                        .map(|number| number.map(time));
                    job = job.count(*count).release(release.unwrap_or_default());
                    job = fixed_start.into_iter().fold(job, Job::fixed_start);
                }
                builder.add(job);
            }
            builder
        };
        self.edges.iter().for_each(|&(earlier, later)| builder.precede(earlier, later));
        for &Change { time: from, resource, capacity: amount } in self.changes {
            builder.change_capacity(
                time(from.number),
                ResourceId(resource as u32),
                capacity(amount, resource),
            );
        }
        builder.build()
    }
}
