//! Builds the instance of a draft, with its numbers as whole ticks and units.

use std::sync::Arc;

use vs_core::limits::MAX_TIME;
use vs_core::{
    Amount, GroupId, Instance, InstanceBuilder, InstanceError, Job, Resource, ResourceId, Time,
};

use crate::base::error::ReadError;
use crate::front::batch::Batch;
use crate::front::names::Names;
use crate::front::need::ensure_room_for;
use crate::front::resolution::{Purpose, check_moments_are_exact, rounded_columns, time_decimals};
use crate::model::demands::Demands;
use crate::model::draft::Draft;
use crate::model::jobs::{Change, Jobs, Link};
use crate::model::scales::scales;
use crate::table::options::ReadOptions;
use crate::table::roles::{ByExtra, Extra};
use crate::value::number::{Direction, Number};
use crate::value::numbers::{Numbers, SparseNumbers};

/// This many demands tell whether most are zero, and so better stored sparsely.
const SAMPLE: usize = 1 << 16;

/// What the two instances of a draft, one rounded up and one down, are both built from.
#[derive(Clone, Copy)]
struct Ingredients<'a> {
    names: &'a Names,
    extras: &'a ByExtra<SparseNumbers>,
    /// Whether a fixed start only keeps its job from starting earlier.
    may_start_late: bool,
    changes: &'a [Change],
    links: &'a [Link],
}

pub(crate) fn assemble(
    jobs: Jobs,
    purpose: Purpose,
    options: &ReadOptions,
) -> Result<Batch, ReadError> {
    let file = jobs.file.clone();
    ensure_room_for(&jobs.draft, jobs.links.len(), options)
        .and_then(|()| batch_of(jobs, purpose))
        .map_err(|error| error.in_file(&file))
}

fn batch_of(jobs: Jobs, purpose: Purpose) -> Result<Batch, ReadError> {
    let resources = scales(&jobs)?;
    let Jobs { file, draft, links, changes, start, mut account, .. } = jobs;
    let (time_decimals, times_are_rounded) = time_decimals(&draft, &changes, purpose);
    let is_checking = matches!(purpose, Purpose::Checking { .. });
    if !is_checking {
        check_moments_are_exact(&draft, &changes, time_decimals)?;
    }
    let rounded = rounded_columns(&resources, times_are_rounded.then_some(time_decimals));
    let is_relaxed = !is_checking && !rounded.is_empty();
    if is_relaxed {
        account.notes.note(format!(
            "Rounded to the safe side: {}. The lower bound holds for the numbers as typed.",
            rounded.join(", ")
        ));
    }
    let Draft { ids, lines, durations, actuals, demands, defaulted, kept, in_seconds, .. } = draft;
    let names = Arc::new(Names {
        file,
        ids,
        lines,
        start,
        time_decimals,
        in_seconds,
        resources,
        defaulted,
        kept,
        account,
    });
    let parts = Ingredients {
        names: &names,
        extras: &draft.extras,
        may_start_late: false,
        changes: &changes,
        links: &links,
    };
    let batch = |parts: Ingredients<'_>, durations: Numbers, demands: Demands| {
        let is_rounded = |&row: &usize| !durations.get(row).is_exact_at(time_decimals);
        let rows = if times_are_rounded { durations.len() } else { 0 };
        let rounded_rows = (0..rows).filter(is_rounded).collect();
        let build = |durations, demands, rounding| {
            parts.instance(durations, demands, rounding).map_err(|error| names.explain(&error))
        };
        let (instance, relaxed) = match purpose {
            Purpose::Checking { .. } => (build(durations, demands, Direction::Down)?, None),
            _ if is_relaxed => {
                let safe = build(durations.clone(), demands.clone(), Direction::Up)?;
                (safe, Some(build(durations, demands, Direction::Down)?))
            }
            _ => (build(durations, demands, Direction::Up)?, None),
        };
        tracing::debug!(jobs = instance.job_count(), time_decimals, "built the instance");
        Ok::<_, ReadError>(Batch {
            instance,
            relaxed,
            actual: None,
            names: Arc::clone(&names),
            rounded_rows,
        })
    };
    let actual = names
        .account
        .has_actuals
        .then(|| batch(Ingredients { may_start_late: true, ..parts }, actuals, demands.clone()));
    let estimated = batch(parts, durations, demands)?;
    Ok(Batch { actual: actual.transpose()?.map(Box::new), ..estimated })
}

impl Ingredients<'_> {
    /// Durations, demands and release times go the way of `rounding`, and capacities and
    /// deadlines the other.
    fn instance(
        &self,
        durations: Numbers,
        mut demands: Demands,
        rounding: Direction,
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
                .map(|scale| Amount(scale.peak.scaled(scale.decimals, Direction::Up)))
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
        let mut extras: Vec<_> =
            self.extras.used().map(|(extra, column)| (extra, column.iter().peekable())).collect();
        let mut builder = if extras.is_empty() && demands.listed.is_none() && !is_mostly_zero {
            InstanceBuilder::from_columns(resources, durations, amounts)
        } else {
            let (mut builder, mut listed) = (Instance::builder(resources), Vec::new());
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
                let mut release = Time::ZERO;
                for (extra, column) in &mut extras {
                    let Some((_, number)) = column.next_if(|it| it.0 == row) else { continue };
                    match extra {
                        Extra::Count => job = job.count(number.whole().unwrap_or(1)),
                        Extra::Release => release = release.max(time(number)),
                        Extra::FixedStart if self.may_start_late => {
                            release = release.max(time(number))
                        }
                        Extra::FixedStart => job = job.fixed_start(time(number)),
                        Extra::Priority => {
                            job = job.priority(extra.whole(number).unwrap_or(0) as i32)
                        }
                        Extra::Deadline => {
                            let ticks = number.scaled(*time_decimals, rounding.opposite());
                            job = job.deadline(Time(ticks).min(MAX_TIME));
                        }
                    }
                }
                builder.add(job.release(release));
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
