//! The two baselines, `fifo` and `lpt`, and the check that default effort does not lose to `lpt`.

use vs_core::{GroupId, Instance, LateJob, ResourceId, Schedule, Time};

use super::attempt::Attempt;
use super::rule::{Conditions, Rule};
use super::sweep::Halt;
use super::workload::{Ranking, Workload};
use crate::tuning::lpt;

const LONGEST_FIRST: Rule = Rule::Backfill { window: lpt::WINDOW };

/// Jobs start in input order, and none passes another.
pub(crate) fn first_come_first_served(instance: &Instance) -> Result<Schedule, Vec<LateJob>> {
    run(Rule::Queue, &Workload::new(instance, Ranking::Input), None).schedule(instance)
}

/// The longest job or chain that fits starts.
pub(crate) fn longest_first(instance: &Instance) -> Result<Schedule, Vec<LateJob>> {
    run(LONGEST_FIRST, &Workload::new(instance, Ranking::Longest), None).schedule(instance)
}

/// The plan of [`longest_first`], unless a trial of its beginning shows it to be no match for
/// `rival`: it has done less by then than the rival, and at that pace it would end later. A
/// rival that `is_good` has next to no slack to lose later on, so then the first is enough.
pub(crate) fn longest_first_if_promising(
    instance: &Instance,
    rival: &Schedule,
    is_good: bool,
) -> Option<Schedule> {
    let workload = Workload::new(instance, Ranking::Longest);
    let volume = |&k: &ResourceId| workload.volumes[k.index()];
    let scarcest = instance.resources().max_by(|a, b| volume(a).total_cmp(&volume(b)))?;
    let makespan = rival.makespan(instance);
    let until = Time(makespan.0.div_ceil(lpt::TRIAL_PARTS));
    let done_by_one = |group: GroupId, start: Time| {
        let time = until.saturating_sub(start).min(instance.duration(group));
        time.0 as f64 * instance.demand(group).get(scarcest).0 as f64
    };

    let trial = run(LONGEST_FIRST, &workload, Some(until));
    let launches = trial.launches.iter();
    let done: f64 =
        launches.map(|it| f64::from(it.copies) * done_by_one(it.group(instance), it.time)).sum();
    let early = instance.jobs().filter(|&(job, _)| rival.start(job) < until);
    let done_by_rival: f64 = early.map(|(job, group)| done_by_one(group, rival.start(job))).sum();
    let supply = |until| instance.capacity().supply(scarcest, until) as f64;
    let keeps_pace = done / supply(until) >= instance.volume(scarcest) as f64 / supply(makespan);
    let is_promising = done >= done_by_rival || (keeps_pace && !is_good);
    tracing::debug!(done, done_by_rival, keeps_pace, "tried lpt");
    is_promising.then(|| run(LONGEST_FIRST, &workload, None).schedule(instance).ok())?
}

fn run(rule: Rule, workload: &Workload<'_>, until: Option<Time>) -> Attempt {
    let conditions = Conditions { halt: Halt { at: until, ..Halt::NEVER }, is_patient: false };
    rule.run(workload, conditions).expect("nothing tells this sweep to stop")
}
