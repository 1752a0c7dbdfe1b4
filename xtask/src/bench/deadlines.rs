//! How much slack default effort needs to meet deadlines that are cut from a known plan.
//!
//! The known plans are vsched's own under another seed, so they are as tight as it can plan, and
//! yet it cannot find them again by ignoring the deadlines.

use anyhow::ensure;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::{Amount, GroupId, Instance, Job, Resource, Time};
use vs_solve::{Options, solve};

use super::tables::Table;

/// The jobs of a batch, and how many batches of that size are tried.
const SIZES: [(u64, u64); 4] = [(50, 10), (500, 10), (5000, 5), (100_000, 2)];
/// The slacks that are tried, in thousandths of each deadline.
const SLACKS: [u64; 9] = [0, 5, 10, 20, 30, 50, 100, 200, 500];
const LOTS: u32 = 4;
/// The seed of the known plans. The plans under deadlines have the default one.
const KNOWN_SEED: u64 = 1;

/// For each group, the time that its deadline is before any slack.
type Cut = fn(&Instance) -> anyhow::Result<Vec<Time>>;

const CUTS: [(&str, Cut); 4] = [
    ("one for all", |batch| by_stretches(batch, 1)),
    ("four lots, end to end", by_lots),
    ("the quarters of one plan", |batch| by_stretches(batch, 4)),
    ("each job's own end", known_ends),
];

/// The table of the least slack at which every batch gets a plan.
pub(super) fn slack() -> anyhow::Result<String> {
    let names = CUTS.map(|(name, _)| name).join("|");
    let mut table = Table::new(&format!("jobs|batches|{names}"));
    for (jobs, batches) in SIZES {
        let mut row = vec![jobs.to_string(), batches.to_string()];
        for (_, cut) in CUTS {
            let cut_batch = |seed| {
                let batch = batch(jobs, seed)?;
                anyhow::Ok((cut(&batch)?, batch))
            };
            let batches: Vec<_> = (0..batches).map(cut_batch).collect::<Result<_, _>>()?;
            row.push(least_slack(&batches)?);
        }
        table.add(row);
    }
    Ok(table.0)
}

fn least_slack(batches: &[(Vec<Time>, Instance)]) -> anyhow::Result<String> {
    'slacks: for slack in SLACKS {
        for (ends, batch) in batches {
            let mut due = batch.derive();
            for (group, end) in batch.groups().zip(ends) {
                due.add(group, batch.job(group).deadline(Time(end.0 + end.0 * slack / 1000)));
            }
            let due = due.build()?;
            match vs_solve::solve_or_explain(&due, &Options::default(), &())? {
                Ok(solution) => ensure!(vs_verify::verify(&due, solution.schedule()).is_valid()),
                Err(why) => {
                    ensure!(!why.is_proof(), "a batch with a known plan was proved to have none");
                    continue 'slacks;
                }
            }
        }
        return Ok(format!("{}%", slack as f64 / 10.0));
    }
    Ok("more".to_owned())
}

/// Jobs of up to half the pool. One row in ten is counted, one in ten has a release in the first
/// third of the plan, and one in four waits for a recent row of its lot.
fn batch(jobs: u64, seed: u64) -> anyhow::Result<Instance> {
    let pool = [("cpu", 32), ("mem", 128)].map(|(name, all)| Resource::new(name, Amount(all)));
    let (mut builder, mut rng) = (Instance::builder(pool), Pcg64::seed_from_u64(seed));
    let mut left = jobs;
    while left > 0 {
        let demand = [1 << rng.random_range(0..5), 2 << rng.random_range(0..6)].map(Amount);
        let duration = Time(rng.random_range(10..20) << rng.random_range(0..5));
        let count = if rng.random_bool(0.1) { rng.random_range(2..6).min(left) } else { 1 };
        let release = if rng.random_bool(0.1) { rng.random_range(0..6 * jobs) } else { 0 };
        let group = builder.add(Job::new(duration, &demand).count(count).release(Time(release)));
        if rng.random_bool(0.25)
            && let Some(earlier) = group.0.checked_sub(LOTS * rng.random_range(1..10))
        {
            builder.precede(GroupId(earlier), group);
        }
        left -= count;
    }
    Ok(builder.build()?)
}

/// When each group ends in the known plan.
fn known_ends(batch: &Instance) -> anyhow::Result<Vec<Time>> {
    let plan = solve(batch, &Options::default().seed(KNOWN_SEED))?.into_schedule();
    let end = |group| {
        let last_start = plan.starts()[batch.job_range(group)].iter().copied().max();
        last_start.unwrap_or_default() + batch.duration(group)
    };
    Ok(batch.groups().map(end).collect())
}

/// The known plan is cut into equal stretches, and each group is due when its own is over.
fn by_stretches(batch: &Instance, stretches: u64) -> anyhow::Result<Vec<Time>> {
    let ends = known_ends(batch)?;
    let length = ends.iter().max().map_or(1, |makespan| makespan.0.div_ceil(stretches));
    Ok(ends.iter().map(|end| Time(end.0.next_multiple_of(length))).collect())
}

/// The rows are dealt out to lots, each of which is planned alone from when the last has ended.
fn by_lots(batch: &Instance) -> anyhow::Result<Vec<Time>> {
    let (mut ends, mut now) = (Vec::new(), Time::ZERO);
    for lot in 0..LOTS {
        let mut part = batch.derive();
        for group in batch.groups().filter(|group| group.0 % LOTS == lot) {
            part.add(group, batch.job(group).with_moments(|time| time.saturating_sub(now)));
        }
        now += solve(&part.build()?, &Options::default().seed(KNOWN_SEED))?.makespan();
        ends.push(now);
    }
    Ok(batch.groups().map(|group| ends[(group.0 % LOTS) as usize]).collect())
}
