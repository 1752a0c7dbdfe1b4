//! A clock that plays a batch to its end. Playing a copy gives the expected end, and shows which
//! rule suits the batch.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use vs_core::{Amount, JobId, Time};
use vs_pick::to_f64;

use crate::batch::LiveBatch;
use crate::error::DispatchError;
use crate::jobs::Job;
use crate::pool::{Pool, later_by};
use crate::task::{Answer, Task};
use crate::tuning::{
    COMPARED_JOBS, COPIED_JOBS, LATE_AGAIN, MAX_RULES, PLAYED_JOBS, RECOMPARE_FACTOR, Rule,
};

/// Runs every unfinished job for its `duration`, tells `on_start` of each start, and returns when
/// the last job ends. A job that is running already ends no earlier than now.
pub(crate) fn play(
    batch: &mut LiveBatch,
    duration: impl Fn(JobId) -> Time,
    mut on_start: impl FnMut(JobId, Time),
) -> Result<Time, DispatchError> {
    let ending = |job, start, now: Time| Reverse((later_by(start, duration(job)).max(now), job));
    let mut ends: BinaryHeap<_> =
        batch.pool.runs.iter().map(|run| ending(run.job, run.start, batch.now)).collect();
    // As a caller's first call does, this passes a checkpoint that lies at this very time.
    batch.advance(batch.now);
    loop {
        let now = batch.now;
        compare_rules(batch);
        batch.start(|job| {
            on_start(job, now);
            ends.push(ending(job, now, now));
            Answer::Start
        });
        let next_end = ends.peek().map(|&Reverse((end, _))| end);
        let Some(next) = next_end.into_iter().chain(batch.next_wake()).min() else {
            return batch.first_ready().map_or(Ok(now), |job| Err(DispatchError::Stuck { job }));
        };
        batch.advance(next);
        while let Some(&Reverse((end, job))) = ends.peek()
            && end == next
        {
            ends.pop();
            batch.finish(job, end - batch.pool.runs[batch.jobs[job].run as usize].start);
        }
    }
}

/// Chooses the rule. Once the estimates have earned trust, it plays the rest of a small batch under
/// each rule, and goes on with the best. Until then it keeps the cautious rule, since a comparison
/// on wrong estimates would mislead.
#[inline]
pub(crate) fn compare_rules(batch: &mut LiveBatch) {
    if batch.chooser.rule.is_none() || batch.compared_at == 0 {
        return;
    }
    if !batch.estimates.are_trusted() {
        return batch.set_rule(Rule::CAUTIOUS);
    }
    if !is_small(batch) {
        if batch.chooser.rule == Some(Rule::CAUTIOUS)
            && batch.ranking.is_paid_for(batch.jobs.listed.len())
        {
            batch.set_rule(if demands_recur(batch) { Rule::WIDE_FIRST } else { Rule::PACKING });
        }
        return;
    }
    if batch.pending < 2 || batch.pending > batch.compared_at / RECOMPARE_FACTOR {
        return;
    }
    batch.compared_at = batch.pending;
    let outcome = |&rule: &Rule| {
        let mut copy = copy_to_play(batch);
        copy.set_rule(rule);
        copy.rank();
        let mut missed_by = 0u64;
        let duration = |job| expected_duration(batch, job, batch.now);
        let end = play(&mut copy, duration, |job, now| {
            let late =
                batch.jobs.deadline(job).map(|by| later_by(now, duration(job)).saturating_sub(by));
            missed_by = missed_by.saturating_add(late.unwrap_or_default().0);
        });
        (end.is_err(), missed_by, end.ok())
    };
    // The present rule comes first, and so stays where no other is better.
    let others = Rule::all()
        .take((COMPARED_JOBS / batch.pending).min(MAX_RULES))
        .filter(|&rule| Some(rule) != batch.chooser.rule);
    if let Some(best) = batch.chooser.rule.into_iter().chain(others).min_by_key(outcome) {
        // Ranked afresh, as the copies were, so that the batch goes as it was played.
        batch.set_rule(best);
        batch.rank();
    }
}

/// Whether most of a sample of the pending jobs share their demand with another.
fn demands_recur(batch: &LiveBatch) -> bool {
    let mut demands: Vec<_> = sample_of(batch).map(|job| batch.jobs.demand(job).amounts).collect();
    let sampled = demands.len();
    demands.sort_unstable();
    demands.dedup();
    2 * demands.len() < sampled
}

/// At most [`PLAYED_JOBS`] of the pending jobs, evenly spread.
fn sample_of(batch: &LiveBatch) -> impl Iterator<Item = JobId> {
    batch.jobs.pending().step_by(batch.pending / PLAYED_JOBS + 1)
}

fn is_small(batch: &LiveBatch) -> bool {
    batch.pending <= PLAYED_JOBS && batch.jobs.len() <= COPIED_JOBS
}

/// A copy that never compares rules, so that playing it does not start further plays.
fn copy_to_play(batch: &LiveBatch) -> LiveBatch {
    LiveBatch { compared_at: 0, ..batch.clone() }
}

/// How long `job` is expected to take in all, given how long it has run by `now`.
pub(crate) fn expected_duration(batch: &LiveBatch, job: JobId, now: Time) -> Time {
    let Job { class, given, run, .. } = batch.jobs[job];
    let expected = batch.estimates.expect(class, given);
    let run = batch.pool.runs.get(run as usize).filter(|run| run.job == job);
    let elapsed = run.map_or(Time::ZERO, |run| now.saturating_sub(run.start));
    let late = to_f64(elapsed.saturating_sub(expected).0);
    later_by(expected.max(elapsed), Time((late * LATE_AGAIN) as u64))
}

/// When the last job is expected to end, or `None` if some job can never start.
pub(crate) fn expected_end(batch: &LiveBatch, now: Time) -> Option<Time> {
    if batch.ranking.exists && !is_small(batch) {
        return extrapolate(batch, now);
    }
    let mut copy = copy_to_play(batch);
    copy.advance(now);
    if is_small(batch) {
        return play(&mut copy, |job| expected_duration(batch, job, now), |_, _| {}).ok();
    }
    copy.rank();
    extrapolate(&copy, now)
}

/// The later of the end of the longest chain, and the time by which the work can be done.
fn extrapolate(batch: &LiveBatch, now: Time) -> Option<Time> {
    let LiveBatch { jobs, pool, ranking, .. } = batch;
    let mut volumes = ranking.pending_volumes.clone();
    let mut chain = ranking.released_chains_end - to_f64(now.0);
    for run in &pool.runs {
        let end = later_by(run.start, expected_duration(batch, run.job, now));
        let (job, left) = (&jobs[run.job], to_f64(end.saturating_sub(now).0));
        chain = chain.max(left + f64::from(job.tail) - to_f64(job.estimate.0));
        for (resource, amount) in jobs.demand(run.job).iter() {
            volumes[resource.index()] += left * to_f64(amount.0);
        }
    }
    let may_change = pool.next_checkpoint().is_some();
    let has_shrunk = pool.capacity != pool.peak;
    for job in jobs.pending() {
        chain = chain.max(jobs[job].tail.into());
        if has_shrunk && !may_change && !jobs.demand(job).fits(&pool.capacity) {
            return None;
        }
    }
    let stretch = packing_stretch(batch);
    volumes.iter_mut().for_each(|volume| *volume *= stretch);
    Some(later_by(now, Time(chain.max(pool.time_to_supply(&volumes, now)) as u64)))
}

/// How many times longer than their volume the pending jobs need, because they do not fill the
/// pool. It is judged by the last start of a sample, which leaves out the sample's ragged end.
fn packing_stretch(batch: &LiveBatch) -> f64 {
    let mut sample = LiveBatch { compared_at: 0, ..LiveBatch::new(Pool::new(&batch.pool.peak)) };
    let mut demand = vec![Amount::ZERO; batch.pool.peak.len()];
    let mut durations = Vec::new();
    for job in sample_of(batch) {
        demand.fill(Amount::ZERO);
        batch
            .jobs
            .demand(job)
            .iter()
            .for_each(|(resource, amount)| demand[resource.index()] = amount);
        durations.push(batch.jobs[job].estimate);
        sample.add(&Task::new(&demand).estimate(batch.jobs[job].estimate));
    }
    sample.rank();
    let volume = sample.ranking.pending_time(&sample.pool.usual);
    let mut last_start = Time::ZERO;
    let played = play(&mut sample, |job| durations[job.index()], |_, now| last_start = now);
    debug_assert!(played.is_ok(), "every job fits the peak");
    if volume > 0.0 { (to_f64(last_start.0) / volume).max(1.0) } else { 1.0 }
}
