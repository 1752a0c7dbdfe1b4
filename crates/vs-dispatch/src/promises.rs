//! Which job is promised room.
//!
//! Scores alone would let small jobs take each bit of room as it comes free, so that a large job
//! never fits. One job at a time is therefore *promised* room, and others start only if they leave
//! it. On 4 cores, let a job of 4 be promised room at time 10, when the last run should end. A job
//! of 1 core may then start at 6 if it takes 4, and not if it takes 5.
//!
//! A promise idles part of the pool, so it is made only to a job that
//!
//! - is *overdue*: many more jobs have started than were pending when it became ready;
//! - has a higher priority than another that is ready, or is near its latest start;
//! - begins a chain that takes most of the time that is left, by estimates that are trusted; or
//! - is the largest in view, and has waited many times as long as emptying the pool takes.

use std::cmp::Reverse;
use std::collections::VecDeque;

use vs_core::{JobId, Time};
use vs_pick::to_f64;

use crate::jobs::{JobPhase, Jobs};
use crate::ranking::Ticket;
use crate::scene::Scene;
use crate::tuning::{DEADLINE_NOTICE, MUCH_LARGER, OVERDUE_FACTOR, OVERDUE_SLACK, PATIENCE, Rule};

/// What stands out among the ready jobs in the window.
#[derive(Default)]
pub(crate) struct InView {
    pub slots: usize,
    pub longest_tail: f32,
    first: Option<Ticket>,
    lowest_priority: Option<i32>,
    /// By priority, then by the bits of the size, which order as the sizes do.
    largest: Option<(i32, u32, Reverse<Ticket>)>,
}

impl InView {
    #[inline]
    pub(crate) fn add(&mut self, ticket: Ticket, jobs: &Jobs) {
        self.slots += 1;
        if ticket.is_valid(jobs) {
            let job = &jobs[ticket.job];
            self.longest_tail = self.longest_tail.max(job.tail);
            self.first = Some(self.first.map_or(ticket, |first| first.min(ticket)));
            self.lowest_priority = Some(job.priority.min(self.lowest_priority.unwrap_or(i32::MAX)));
            self.largest =
                self.largest.max(Some((job.priority, job.size.to_bits(), Reverse(ticket))));
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Promises {
    /// How many jobs the chooser has started.
    pub starts: u64,
    /// The jobs in the order in which they became ready, each with the value of `starts` at which
    /// it is overdue.
    arrivals: VecDeque<(JobId, u64)>,
    /// How many of them came since the last call, and have no such value yet.
    new_arrivals: usize,
    /// That value for the jobs that are new in this call.
    overdue_at: u64,
    /// The large job whose wait is timed, and since when.
    watched: Option<(JobId, Time)>,
    /// The largest ready job that fitted, but for which the caller found no place.
    refused: Option<JobId>,
    /// The highest priority in view at the last review.
    highest_priority: i32,
}

impl Promises {
    /// Notes that `job` has become ready. Its wait counts from the next call.
    #[inline]
    pub(crate) fn note_arrival(&mut self, job: JobId) {
        self.arrivals.push_back((job, 0));
        self.new_arrivals += 1;
    }

    /// Notes that the caller has no place for the demand of `job`, which thus lacks room.
    pub(crate) fn note_refusal(&mut self, job: JobId, jobs: &Jobs) {
        let is_larger =
            |&old: &JobId| jobs[old].phase == JobPhase::Ready && jobs[old].size > jobs[job].size;
        self.refused = self.refused.filter(is_larger).or(Some(job));
    }

    /// Begins a round of choices, at which `pending` jobs have yet to start.
    #[inline]
    pub(crate) fn begin_call(&mut self, pending: usize) {
        self.overdue_at = self.starts + OVERDUE_FACTOR * pending as u64 + OVERDUE_SLACK;
        let new = std::mem::take(&mut self.new_arrivals);
        self.arrivals.iter_mut().rev().take(new).for_each(|(_, at)| *at = self.overdue_at);
    }

    /// Promises room to the job that has been ready for longest, if that is overdue.
    #[inline]
    pub(crate) fn serve_overdue(&mut self, scene: &mut Scene<'_>) {
        while scene.pool.promised_job().is_none()
            && let Some(&(job, overdue_at)) = self.arrivals.front()
        {
            let is_ready = matches!(scene.jobs[job].phase, JobPhase::Ready | JobPhase::SetAside);
            if is_ready && self.starts < overdue_at {
                return;
            }
            self.arrivals.pop_front();
            if is_ready {
                // It goes to the back, in case it cannot be served now.
                self.arrivals.push_back((job, self.overdue_at));
                if scene.lacks_only_room(job) && scene.jobs[job].priority >= self.highest_priority {
                    scene.pool.promise(job, scene.jobs, scene.now);
                }
            }
        }
    }

    /// Promises room to the most urgent or the largest job in view, if one of them needs it.
    pub(crate) fn review(
        &mut self,
        view: &InView,
        rule: Option<Rule>,
        time_left: f64,
        scene: &mut Scene<'_>,
    ) {
        let (Some(first), Some((.., Reverse(largest)))) = (view.first, view.largest) else {
            return;
        };
        let job = scene.jobs[first.job];
        self.highest_priority = job.priority;
        match scene.pool.promised_job() {
            Some(promised) if scene.jobs[promised].priority >= job.priority => return,
            _ => scene.pool.withdraw_promise(),
        }
        let longest_run = scene.longest_run();
        let outranks_another = view.lowest_priority < Some(job.priority);
        let is_near_deadline = first.is_pressed()
            && scene.ranking.latest_start(&job)
                < to_f64(scene.now.0) + DEADLINE_NOTICE * longest_run;
        let is_critical = scene.estimates.are_trusted()
            && rule.is_some_and(|rule| f64::from(job.tail) >= rule.critical_share * time_left);
        let (watched, since) = self.watch(largest.job, scene);
        let has_waited = rule.is_some() && to_f64((scene.now - since).0) > PATIENCE * longest_run;

        let is_urgent = outranks_another || is_near_deadline || is_critical;
        let needy = [is_urgent.then_some(first.job), has_waited.then_some(watched)];
        let lacks_room = |&job: &JobId| {
            (!scene.has_room_for(job) || self.refused == Some(job)) && scene.lacks_only_room(job)
        };
        if let Some(job) = needy.into_iter().flatten().find(lacks_room) {
            scene.pool.promise(job, scene.jobs, scene.now);
        }
    }

    /// The large job whose wait is timed, and since when.
    fn watch(&mut self, largest: JobId, scene: &Scene<'_>) -> (JobId, Time) {
        let still_counts = |&(watched, _): &(JobId, Time)| {
            let (watched, largest) = (&scene.jobs[watched], &scene.jobs[largest]);
            watched.phase == JobPhase::Ready
                && watched.priority >= largest.priority
                && MUCH_LARGER * watched.size > largest.size
        };
        *self.watched.insert(self.watched.filter(still_counts).unwrap_or((largest, scene.now)))
    }
}
