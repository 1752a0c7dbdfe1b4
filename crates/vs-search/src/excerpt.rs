//! Cuts a [`Model`] out of a schedule: the jobs that start from some time on and are not fixed.
//!
//! All other jobs are *held*. They become lost capacity, release times and deadlines. A counted
//! group meets its precedences through *gates*, jobs of no duration, so edges never multiply:
//! 100 jobs that wait for 100 others take 200 edges through a gate, and not 10,000. Gates and jobs
//! together are the model's *nodes*.

use vs_core::{Amount, Constraint, GroupId, Instance, Time};

use crate::meter::{Flow, Meter};
use crate::model::{Lists, Model, NEVER, Plan};
use crate::packed::Packing;
use crate::sort::Sorter;
use crate::steps::Steps;

/// No job, node or field.
const NONE: u32 = u32::MAX;

pub(crate) struct Excerpt {
    pub(crate) model: Model,
    /// The instance's job for each of the model's; [`NONE`] for a gate.
    jobs: Vec<u32>,
    /// The instance's time at the model's zero.
    cut: u64,
    /// The instance's ticks in one of the model's.
    grain: u64,
    /// When the last held job ends.
    held_end: u64,
}

/// What the model's vectors are made from.
struct Loads {
    /// The group of each job that occupies something.
    groups: Vec<Option<GroupId>>,
    /// When held jobs start (`true`) and end.
    events: Vec<(GroupId, bool)>,
    event_times: Vec<u64>,
}

impl Excerpt {
    /// The excerpt of `starts` from `cut` on, for schedules that end by `horizon`, of which none can
    /// end before `bound`.
    pub(crate) fn new(
        instance: &Instance,
        starts: &[Time],
        cut: u64,
        bound: u64,
        horizon: u64,
        meter: &mut Meter,
    ) -> Flow<Self> {
        let mut excerpt =
            Self { model: Model::default(), jobs: Vec::new(), cut, grain: 1, held_end: 0 };
        let loads = excerpt.add_jobs(instance, starts, horizon, meter)?;
        excerpt.link_successors(meter)?;
        excerpt.coarsen(instance, &loads, meter)?;
        excerpt.model.horizon = (horizon - cut) / excerpt.grain;
        excerpt.model.good_enough = bound.max(excerpt.held_end).saturating_sub(cut) / excerpt.grain;
        excerpt.model.is_whole = cut == 0;
        excerpt.pack(instance, &loads, meter)?;
        Ok(excerpt)
    }

    /// The model's part of `starts`, which must be valid.
    pub(crate) fn read(&self, starts: &[Time], meter: &mut Meter) -> Flow<Plan> {
        let (model, mut ends, mut own) = (&self.model, Vec::new(), Vec::new());
        for (node, &job) in self.jobs.iter().enumerate() {
            own.push(match job {
                NONE => model.predecessors.highest(node, &ends, 0),
                _ => (starts[job as usize].0 - self.cut) / self.grain,
            });
            ends.push(own[node] + model.durations[node]);
            meter.spend(5)?;
        }
        Ok(model.plan(own))
    }

    pub(crate) fn write(&self, plan: &Plan, starts: &mut [Time]) {
        for (&job, start) in self.jobs.iter().zip(&plan.starts).filter(|pair| *pair.0 != NONE) {
            starts[job as usize] = Time(self.cut + start * self.grain);
        }
    }

    /// When the whole schedule ends if the model's plan ends at `end`.
    pub(crate) fn makespan(&self, end: u64) -> u64 {
        self.held_end.max(self.cut + end * self.grain)
    }

    /// Gives the model a node for each job that is not held, and the gates between them.
    fn add_jobs(
        &mut self,
        instance: &Instance,
        starts: &[Time],
        horizon: u64,
        meter: &mut Meter,
    ) -> Flow<Loads> {
        let mut loads = Loads { groups: Vec::new(), events: Vec::new(), event_times: Vec::new() };
        let cut = self.cut;
        let linked = if instance.has(Constraint::Precedence) { instance.group_count() } else { 0 };
        // For each group, when its held jobs end, and the node whose end is that of all the others.
        let (mut held_ends, mut exits) = (vec![0; linked], vec![NONE; linked]);
        let (mut free, mut waits) = (Vec::new(), Vec::new());
        self.model.predecessors.offsets.push(0);
        for group in instance.topological_order() {
            let (duration, mut held_end) = (instance.duration(group).0, 0);
            let (earlier, later) = (instance.predecessors(group), instance.successors(group));
            free.clear();
            for job in instance.job_range(group) {
                meter.spend(4)?;
                let Some(start) = held_start(instance, group, starts[job], cut) else {
                    free.push(job as u32);
                    continue;
                };
                held_end = held_end.max(start + duration);
                if start + duration > cut && instance.occupies(group) {
                    loads.events.extend([(group, true), (group, false)]);
                    loads.event_times.extend([start.saturating_sub(cut), start + duration - cut]);
                }
            }
            self.held_end = self.held_end.max(held_end);
            if linked > 0 {
                held_ends[group.index()] = held_end;
            }
            if free.is_empty() {
                continue;
            }

            let ready = earlier.iter().map(|other| held_ends[other.index()]);
            let release = ready.fold(instance.release(group).0, u64::max).saturating_sub(cut);
            let booked = later.iter().filter_map(|&other| instance.fixed_start(other)).min();
            let due = booked.into_iter().chain(instance.deadline(group)).min();
            // A deadline that every schedule of the model meets would only hinder the methods.
            let deadline =
                due.filter(|due| due.0 < horizon).map_or(NEVER, |due| due.0.saturating_sub(cut));
            waits.clear();
            waits.extend(
                earlier.iter().map(|other| exits[other.index()]).filter(|&exit| exit != NONE),
            );
            meter.spend(4 * (earlier.len() + later.len()))?;
            if free.len() > 1 && waits.len() > 1 {
                waits = vec![self.add_node(NONE, [0, 0, NEVER], &waits)];
            }
            let (first, occupant) = (self.jobs.len(), instance.occupies(group).then_some(group));
            loads.groups.resize(first, None);
            for &job in &free {
                self.add_node(job, [duration, release, deadline], &waits);
                loads.groups.push(occupant);
                meter.spend(30)?;
            }
            if !later.is_empty() {
                if free.len() > 1 {
                    let members: Vec<u32> = (first as u32..self.jobs.len() as u32).collect();
                    self.add_node(NONE, [0, 0, NEVER], &members);
                }
                exits[group.index()] = self.jobs.len() as u32 - 1;
            }
        }
        Ok(loads)
    }

    fn add_node(
        &mut self,
        job: u32,
        [duration, release, deadline]: [u64; 3],
        waits: &[u32],
    ) -> u32 {
        let model = &mut self.model;
        model.durations.push(duration);
        model.releases.push(release);
        model.deadlines.push(deadline);
        model.predecessors.items.extend_from_slice(waits);
        model.predecessors.offsets.push(model.predecessors.items.len());
        self.jobs.push(job);
        self.jobs.len() as u32 - 1
    }

    /// Turns the lists of predecessors round, by a counting sort.
    fn link_successors(&mut self, meter: &mut Meter) -> Flow {
        let (nodes, before) = (self.model.len(), &self.model.predecessors);
        let (mut offsets, mut items) = (vec![0; nodes + 1], vec![0; before.items.len()]);
        for &earlier in &before.items {
            offsets[earlier as usize] += 1;
            meter.spend(3)?;
        }
        for node in 0..nodes {
            offsets[node + 1] += offsets[node];
            meter.spend(2)?;
        }
        for node in (0..nodes).rev() {
            for &earlier in before.of(node) {
                offsets[earlier as usize] -= 1;
                items[offsets[earlier as usize]] = node as u32;
            }
            meter.spend(1 + 5 * before.of(node).len())?;
        }
        self.model.successors = Lists { offsets, items };
        Ok(())
    }

    /// Divides all times by their common divisor. Rounding starts down to it keeps a plan valid.
    fn coarsen(&mut self, instance: &Instance, loads: &Loads, meter: &mut Meter) -> Flow {
        let model = &mut self.model;
        let changes = instance.capacity().steps().map(|(time, _)| time.0.saturating_sub(self.cut));
        let own = model.durations.iter().chain(&model.releases).chain(&loads.event_times);
        let mut grain = Time::ZERO;
        for time in own.copied().chain(changes) {
            grain = grain.gcd(Time(time));
            meter.spend(5)?;
            if grain == Time(1) {
                return Ok(());
            }
        }
        self.grain = grain.0.max(1);
        let deadlines = model.deadlines.iter_mut().filter(|deadline| **deadline != NEVER);
        for time in model.durations.iter_mut().chain(&mut model.releases).chain(deadlines) {
            *time /= self.grain;
            meter.spend(3)?;
        }
        Ok(())
    }

    /// Packs the demands and the base, on just the resources in use and in their coarsest units.
    fn pack(&mut self, instance: &Instance, loads: &Loads, meter: &mut Meter) -> Flow {
        let mut units = vec![Amount::ZERO; instance.resource_count()];
        for &group in loads.groups.iter().flatten() {
            for (resource, amount) in instance.demand(group).iter() {
                if units[resource.index()] != Amount(1) {
                    units[resource.index()] = units[resource.index()].gcd(amount);
                }
            }
            meter.spend(3 * instance.demand(group).amounts().len())?;
        }
        let (capacity, model) = (instance.capacity(), &mut self.model);
        let used: Vec<usize> = (0..units.len()).filter(|&at| units[at].0 > 0).collect();
        let layout =
            Packing::new(used.iter().map(|&at| capacity.peak()[at].0 / units[at].0).collect());
        let fields: Vec<usize> =
            (0..units.len()).map(|at| used.partition_point(|&other| other < at)).collect();
        model.demands = vec![0; model.len() * layout.words()];
        for (vector, group) in model.demands.chunks_exact_mut(layout.words()).zip(&loads.groups) {
            let demand = group.iter().flat_map(|&group| instance.demand(group).iter());
            for (resource, amount) in demand.filter(|(_, amount)| amount.0 > 0) {
                layout.add(vector, fields[resource.index()], amount.0 / units[resource.index()].0);
                meter.spend(5)?;
            }
        }

        // The base is the capacity less the held jobs, from one sweep over the changes of both.
        let mut pending: Vec<u32> = (0..loads.events.len() as u32).collect();
        Sorter::default().descending(&mut pending, &loads.event_times, meter)?;
        let changes = capacity.steps().filter_map(|(time, _)| time.0.checked_sub(self.cut));
        let mut changes = changes.peekable();
        let (mut held, mut base, mut now) = (vec![0u64; units.len()], Steps::default(), 0);
        let room = |level: &dyn Fn(usize) -> u64| {
            let mut room = layout.guards.clone();
            for (field, &at) in used.iter().enumerate() {
                layout.add(&mut room, field, level(at) / units[at].0);
            }
            room
        };
        while now / self.grain < model.horizon {
            while let Some(event) = pending.pop_if(|at| loads.event_times[*at as usize] == now) {
                let (group, begins) = loads.events[event as usize];
                for (resource, Amount(amount)) in instance.demand(group).iter() {
                    // Starts and ends at one time come in any order, so the sum may wrap meanwhile.
                    let change = if begins { amount } else { amount.wrapping_neg() };
                    held[resource.index()] = held[resource.index()].wrapping_add(change);
                    meter.spend(5)?;
                }
            }
            let level = capacity.at(Time(self.cut + now));
            base.push(now / self.grain, &room(&|at| level[at].0.saturating_sub(held[at])));
            meter.spend(40 + 5 * used.len())?;
            changes.next_if_eq(&now);
            let event = pending.last().map(|&at| loads.event_times[at as usize]);
            now = event.unwrap_or(NEVER).min(changes.peek().copied().unwrap_or(NEVER));
        }
        base.push(model.horizon, &room(&|at| capacity.peak()[at].0));
        (model.base, model.layout) = (base, layout);
        Ok(())
    }
}

/// When a job of `group` that now starts at `start` is held; `None` if the model may move it.
#[inline]
fn held_start(instance: &Instance, group: GroupId, start: Time, cut: u64) -> Option<u64> {
    if let Some(fixed) = instance.fixed_start(group) {
        return Some(fixed.0);
    }
    // A job that meets no other and starts at its release has nothing to gain.
    let is_settled = || {
        start == instance.release(group)
            && instance.predecessors(group).is_empty()
            && instance.successors(group).is_empty()
            && !instance.occupies(group)
    };
    (start.0 < cut || is_settled()).then_some(start.0)
}
