//! Chooses the resolution for a draft, and builds its instance.

use std::sync::Arc;

use vs_core::limits::{MAX_JOBS, MAX_TIME};
use vs_core::{
    Amount, GroupId, Instance, InstanceBuilder, InstanceError, Job, Resource, ResourceId, Time,
};

use crate::base::error::{ReadError, ReadErrorKind, quoted};
use crate::base::memory;
use crate::front::batch::Batch;
use crate::front::names::Names;
use crate::model::demands::Demands;
use crate::model::draft::Draft;
use crate::model::jobs::{Change, Jobs, Link, ResourceScale, scales};
use crate::value::number::{MAX_DECIMALS, Number, Rounding};
use crate::value::numbers::{Numbers, SparseNumbers};

/// What planning takes beyond the instance, as measured with a margin: for each job, row, stored
/// demand and precedence.
const BYTES_PER_JOB: u64 = 40;
const BYTES_PER_ROW: u64 = 32;
const BYTES_PER_DEMAND: u64 = 4;
const BYTES_PER_LINK: u64 = 32;
/// Where times must be rounded anyway, ticks are chosen so that the total time can still grow by
/// this factor, for algorithms that round durations up further.
const HEADROOM: f64 = 4.0;
/// This many demands tell whether most are zero, and so better stored sparsely.
const SAMPLE: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// Round so that a plan is safe.
    Planning,
    /// The same, only to see that the jobs could be planned.
    Converting,
    /// Round so that rounding causes no violation, with ticks that also hold the times of a plan.
    Checking { decimals: u32, latest: f64 },
}

/// What the two instances of a draft, one rounded up and one down, are both built from.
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

pub(crate) fn assemble(jobs: Jobs, purpose: Purpose) -> Result<Batch, ReadError> {
    let file = jobs.file.clone();
    check_memory(&jobs, purpose)
        .and_then(|()| batch_of(jobs, purpose))
        .map_err(|error| error.in_file(&file))
}

fn check_memory(Jobs { draft, links, .. }: &Jobs, purpose: Purpose) -> Result<(), ReadError> {
    let jobs = draft.jobs();
    // Past the limit on jobs, that limit is the fault to report, and not the lack of memory.
    if matches!(purpose, Purpose::Converting) || jobs > MAX_JOBS as u64 {
        return Ok(());
    }
    let needed = jobs * BYTES_PER_JOB
        + draft.rows() as u64 * BYTES_PER_ROW
        + draft.demands.amounts.len() as u64 * BYTES_PER_DEMAND
        + links.len() as u64 * BYTES_PER_LINK;
    memory::ensure_room(needed, &format!("a plan of its {jobs} jobs"))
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
            _ if is_relaxed => {
                let safe = build(durations.clone(), demands.clone(), Rounding::Up)?;
                (safe, Some(build(durations, demands, Rounding::Down)?))
            }
            _ => (build(durations, demands, Rounding::Up)?, None),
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
        .then(|| batch(Parts { may_start_late: true, ..parts }, actuals, demands.clone()));
    let estimated = batch(parts, durations, demands)?;
    Ok(Batch { actual: actual.transpose()?.map(Box::new), ..estimated })
}

/// Says what was rounded, and to how many decimals. `time_decimals` is `None` if no time is.
fn rounded_columns(resources: &[ResourceScale], time_decimals: Option<u32>) -> Vec<String> {
    let times = time_decimals.map(|decimals| format!("times to {decimals} decimals"));
    let amounts = resources.iter().filter(|scale| scale.is_rounded);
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
        Purpose::Planning | Purpose::Converting => (typed, 0.0),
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

/// Refuses a fixed start or a capacity change that is finer than a tick, since neither direction of
/// rounding is safe for those.
fn check_moments_are_exact(
    draft: &Draft,
    changes: &[Change],
    decimals: u32,
) -> Result<(), ReadError> {
    let fixed = draft.fixed_starts.iter().map(|(row, time)| (time, Some(draft.lines.get(row))));
    let mut moments = fixed.chain(changes.iter().map(|change| (change.time.number, None)));
    let Some((time, line)) = moments.find(|(time, _)| !time.is_exact_at(decimals)) else {
        return Ok(());
    };
    let what = if line.is_some() { "the fixed start" } else { "the capacity change at" };
    let error = ReadError::new(
        ReadErrorKind::Value,
        format!(
            "{what} {} has more digits than this batch allows; round it to {decimals} decimals",
            time.approximate()
        ),
    );
    Err(line.into_iter().fold(error, |error, line| error.at_line(line).in_column("fixed_start")))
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
