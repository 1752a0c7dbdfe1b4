//! Chooses the resolution for a draft, and builds its instance.

use std::sync::Arc;

use vs_core::limits::MAX_TIME;
use vs_core::{
    Amount, GroupId, Instance, InstanceBuilder, InstanceError, Job, Resource, ResourceId, Time,
};

use crate::batch::Names;
use crate::error::quoted;
use crate::jobs::Jobs;
use crate::jobs::draft::{Demands, Draft};
use crate::jobs::links::Link;
use crate::jobs::pool::{self, Change};
use crate::value::number::{MAX_DECIMALS, Number, Rounding};
use crate::value::numbers::{Numbers, SparseNumbers};
use crate::{Batch, ReadError};

/// Where times are rounded anyway, they leave this factor for algorithms that round them further.
const HEADROOM: f64 = 4.0;
/// This many demands tell whether most are zero, and so better stored sparsely.
const SAMPLE: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// Round so that a plan is safe.
    Planning,
    /// Round so that rounding causes no violation, with ticks that also hold the times of a plan.
    Checking { decimals: u32, latest: f64 },
}

/// What both roundings of a draft share.
#[derive(Clone, Copy)]
struct Parts<'a> {
    names: &'a Names,
    counts: &'a SparseNumbers,
    releases: &'a SparseNumbers,
    fixed_starts: &'a SparseNumbers,
    deadlines: &'a SparseNumbers,
    /// Whether a fixed start only keeps its job from starting earlier.
    may_start_late: bool,
    changes: &'a [Change],
    links: &'a [Link],
}

impl Jobs {
    pub(crate) fn into_batch(self, purpose: Purpose) -> Result<Batch, ReadError> {
        let file = self.file.clone();
        self.assemble(purpose).map_err(|error| error.in_file(&file))
    }

    fn assemble(self, purpose: Purpose) -> Result<Batch, ReadError> {
        let (resources, is_numbered) = (pool::scales(&self)?, self.is_numbered);
        let Self {
            file,
            draft,
            links,
            changes,
            start,
            mut notes,
            skipped_oversized,
            has_actuals,
            ..
        } = self;
        let (time_decimals, times_are_rounded) = time_decimals(&draft, &changes, purpose);
        if matches!(purpose, Purpose::Planning) {
            check_moments_are_exact(&draft, &changes, time_decimals)?;
        }
        let Draft { ids, lines, durations, actuals, demands, in_seconds, never_ran, .. } = draft;
        let Draft { defaulted, headers, kept, .. } = draft;
        let names = Arc::new(Names {
            file,
            ids,
            lines,
            start,
            time_decimals,
            in_seconds,
            resources,
            defaulted,
            headers,
            is_numbered,
            kept,
        });
        let rounded = rounded_columns(&names, times_are_rounded);
        let is_relaxed = matches!(purpose, Purpose::Planning) && !rounded.is_empty();
        if is_relaxed {
            notes.push(format!(
                "Rounded to the safe side: {}. The lower bound holds for the numbers as typed.",
                rounded.join(", ")
            ));
        }
        let parts = Parts {
            names: &names,
            counts: &draft.counts,
            releases: &draft.releases,
            fixed_starts: &draft.fixed_starts,
            deadlines: &draft.deadlines,
            may_start_late: false,
            changes: &changes,
            links: &links,
        };
        let batch = |parts: Parts<'_>, durations: Numbers, demands: Demands| {
            let is_rounded = |&row: &usize| !durations.get(row).is_exact_at(time_decimals);
            let rows = if times_are_rounded { durations.len() } else { 0 };
            let rounded_rows = (0..rows).filter(is_rounded).collect();
            let build = |durations, demands, rounding| {
                parts.instance(durations, demands, rounding).map_err(|error| names.explain(&error))
            };
            let (instance, relaxed) = match purpose {
                Purpose::Checking { .. } => (build(durations, demands, Rounding::Down)?, None),
                Purpose::Planning if is_relaxed => {
                    let safe = build(durations.clone(), demands.clone(), Rounding::Up)?;
                    (safe, Some(build(durations, demands, Rounding::Down)?))
                }
                Purpose::Planning => (build(durations, demands, Rounding::Up)?, None),
            };
            tracing::debug!(jobs = instance.job_count(), time_decimals, "built the instance");
            Ok::<_, ReadError>(Batch {
                instance,
                relaxed,
                actual: None,
                names: Arc::clone(&names),
                notes: notes.clone(),
                warnings: Vec::new(),
                skipped_oversized,
                never_ran,
                rounded_rows,
            })
        };
        let actual = has_actuals
            .then(|| batch(Parts { may_start_late: true, ..parts }, actuals, demands.clone()));
        let estimated = batch(parts, durations, demands)?;
        Ok(Batch { actual: actual.transpose()?.map(Box::new), ..estimated })
    }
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

/// The decimals of a tick, and whether that is fewer than some time has.
fn time_decimals(draft: &Draft, changes: &[Change], purpose: Purpose) -> (u32, bool) {
    let moments = [&draft.releases, &draft.fixed_starts, &draft.deadlines]
        .into_iter()
        .flat_map(|times| times.iter().map(|time| time.1));
    let moments = moments.chain(changes.iter().map(|change| change.time.number));
    let of_durations = draft.durations.most_decimals().max(draft.actuals.most_decimals());
    let typed = moments.clone().map(Number::decimals).fold(of_durations, u32::max);
    let (wanted, latest) = match purpose {
        Purpose::Planning => (typed, 0.0),
        Purpose::Checking { decimals, latest } => (typed.max(decimals), latest),
    };
    if wanted == 0 {
        return (0, false);
    }
    let sum = |durations: &Numbers| -> f64 {
        let copies = |(row, count): (usize, Number)| {
            durations.get(row).approximate() * (count.approximate() - 1.0)
        };
        let counted = draft.counts.iter().filter(|count| count.0 < durations.len());
        durations.approximate().chain(counted.map(copies)).sum()
    };
    let total = sum(&draft.durations).max(sum(&draft.actuals));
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
    let fixed = draft.fixed_starts.iter().map(|(row, time)| (time, Some(draft.lines[row])));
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
    /// Durations, demands and release times go the way of `rounding`, and capacities and
    /// deadlines the other.
    fn instance(
        &self,
        durations: Numbers,
        mut demands: Demands,
        rounding: Rounding,
    ) -> Result<Instance, InstanceError> {
        let Names { resources: scales, time_decimals, .. } = self.names;
        let time = |number: Number| Time(number.scaled(*time_decimals, rounding));
        let capacity = |number: Number, resource: usize| {
            Amount(number.scaled(scales[resource].decimals, rounding.opposite()))
        };
        let resources = scales
            .iter()
            .enumerate()
            .map(|(at, scale)| Resource::new(&scale.name, capacity(scale.initial, at)));
        let scaled = |numbers: Numbers, is_whole: bool, decimals: &mut dyn Iterator<Item = u32>| {
            if is_whole && numbers.are_whole() {
                numbers.digits
            } else {
                numbers.into_scaled(decimals, rounding)
            }
        };
        let durations =
            scaled(durations, *time_decimals == 0, &mut std::iter::repeat(*time_decimals));
        let durations: Vec<Time> = durations.into_iter().map(Time).collect();
        let amounts = std::mem::take(&mut demands.amounts);
        let mut decimals = (0..).map(|at| scales[demands.resource(at)].decimals);
        let amounts =
            scaled(amounts, scales.iter().all(|scale| scale.decimals == 0), &mut decimals);
        let mut amounts: Vec<Amount> = amounts.into_iter().map(Amount).collect();
        if scales.iter().any(|scale| !scale.peak.is_exact_at(scale.decimals)) {
            // A job that takes all of a resource must not be rounded past it.
            let all: Vec<_> = scales
                .iter()
                .map(|scale| Amount(scale.peak.scaled(scale.decimals, Rounding::Up)))
                .collect();
            for (at, amount) in amounts.iter_mut().enumerate() {
                let resource = demands.resource(at);
                if *amount == all[resource] {
                    *amount = capacity(scales[resource].peak, resource);
                }
            }
        }

        let sample = &amounts[..amounts.len().min(SAMPLE)];
        let is_mostly_zero = sample.iter().filter(|amount| amount.0 > 0).count() * 4 < sample.len();
        let optional = [self.counts, self.releases, self.fixed_starts, self.deadlines];
        let mut builder = if optional.iter().all(|column| column.is_empty())
            && demands.listed.is_none()
            && !is_mostly_zero
        {
            InstanceBuilder::from_columns(resources, durations, amounts)
        } else {
            let (mut builder, mut listed) = (Instance::builder(resources), Vec::new());
            let mut optional = optional.map(|column| column.iter().peekable());
            for (row, &duration) in durations.iter().enumerate() {
                let mut job = if demands.listed.is_some() {
                    listed.clear();
                    listed.extend(
                        demands
                            .span(row)
                            .map(|at| (ResourceId(demands.resource(at) as u32), amounts[at])),
                    );
                    Job::sparse(duration, &listed)
                } else {
                    Job::new(duration, &amounts[demands.span(row)])
                };
                let [count, release, fixed_start, deadline] =
                    optional.each_mut().map(|column| Some(column.next_if(|it| it.0 == row)?.1));
                let release = release.map(time).unwrap_or_default();
                job = job.count(count.and_then(Number::whole).unwrap_or(1)).release(release);
                job = match fixed_start.map(time) {
                    Some(start) if self.may_start_late => job.release(release.max(start)),
                    Some(start) => job.fixed_start(start),
                    None => job,
                };
                if let Some(deadline) = deadline {
                    let ticks = deadline.scaled(*time_decimals, rounding.opposite());
                    job = job.deadline(Time(ticks).min(MAX_TIME));
                }
                builder.add(job);
            }
            builder
        };
        self.links
            .iter()
            .for_each(|&(earlier, later)| builder.precede(GroupId(earlier), GroupId(later)));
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
