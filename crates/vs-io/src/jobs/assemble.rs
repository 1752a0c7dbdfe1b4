//! Chooses the resolution for a draft, and builds its instance.

use vs_core::limits::MAX_TIME;
use vs_core::{
    Amount, GroupId, Instance, InstanceBuilder, InstanceError, Job, Resource, ResourceId, Time,
};

use crate::batch::Names;
use crate::error::quoted;
use crate::jobs::Jobs;
use crate::jobs::draft::{Demands, Draft, Extras};
use crate::jobs::links::Link;
use crate::jobs::pool::{self, Change};
use crate::value::number::{MAX_DECIMALS, Number, Rounding};
use crate::value::numbers::Numbers;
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
struct Parts<'a> {
    names: &'a Names,
    extras: &'a [Extras],
    changes: &'a [Change],
    links: &'a [Link],
}

impl Jobs {
    pub(crate) fn into_batch(self, purpose: Purpose) -> Result<Batch, ReadError> {
        let file = self.file.clone();
        self.assemble(purpose).map_err(|error| error.in_file(&file))
    }

    fn assemble(self, purpose: Purpose) -> Result<Batch, ReadError> {
        let resources = pool::scales(&self)?;
        let Self { file, draft, links, changes, start, mut notes, skipped_oversized, .. } = self;
        let (time_decimals, times_are_rounded) = time_decimals(&draft, &changes, purpose);
        if matches!(purpose, Purpose::Planning) {
            check_moments_are_exact(&draft, &changes, time_decimals)?;
        }
        let Draft { ids, lines, durations, demands, extras, in_seconds, never_ran, .. } = draft;
        let names = Names { file, ids, lines, start, time_decimals, in_seconds, resources };
        let rounded = rounded_columns(&names, times_are_rounded);
        let is_rounded = |&row: &usize| !durations.get(row).is_exact_at(time_decimals);
        let rounded_rows =
            (0..if times_are_rounded { durations.len() } else { 0 }).filter(is_rounded).collect();

        let parts = Parts { names: &names, extras: &extras, changes: &changes, links: &links };
        let build = |durations, demands, rounding| {
            parts.instance(durations, demands, rounding).map_err(|error| names.explain(&error))
        };
        let (instance, relaxed) = match purpose {
            Purpose::Checking { .. } => (build(durations, demands, Rounding::Down)?, None),
            Purpose::Planning if rounded.is_empty() => {
                (build(durations, demands, Rounding::Up)?, None)
            }
            Purpose::Planning => {
                notes.push(format!(
                    "Rounded to the safe side: {}. The lower bound holds for the numbers as typed.",
                    rounded.join(", ")
                ));
                let safe = build(durations.clone(), demands.clone(), Rounding::Up)?;
                (safe, Some(build(durations, demands, Rounding::Down)?))
            }
        };
        tracing::debug!(jobs = instance.job_count(), time_decimals, "built the instance");
        Ok(Batch { instance, relaxed, names, notes, skipped_oversized, never_ran, rounded_rows })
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
    let moments = draft
        .extras
        .iter()
        .filter_map(|extras| extras.times.as_deref())
        .flatten()
        .flatten()
        .copied();
    let moments = moments.chain(changes.iter().map(|change| change.time.number));
    let typed =
        moments.clone().map(Number::decimals).fold(draft.durations.most_decimals(), u32::max);
    let (wanted, latest) = match purpose {
        Purpose::Planning => (typed, 0.0),
        Purpose::Checking { decimals, latest } => (typed.max(decimals), latest),
    };
    if wanted == 0 {
        return (0, false);
    }
    let copies = |extras: &Extras| {
        draft.durations.get(extras.row).approximate() * (extras.count as f64 - 1.0)
    };
    let total: f64 = draft.durations.approximate().chain(draft.extras.iter().map(copies)).sum();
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
        let mut builder = if self.extras.is_empty() && demands.listed.is_none() && !is_mostly_zero {
            InstanceBuilder::from_columns(resources, durations, amounts)
        } else {
            let (mut builder, mut extras, mut listed) =
                (Instance::builder(resources), self.extras.iter().peekable(), Vec::new());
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
