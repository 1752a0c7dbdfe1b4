//! Chooses what to search: a small instance whole, and a large one by ever longer tails.

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use vs_core::limits::MAX_TIME;
use vs_core::{BoundReason, Instance, LowerBound, Schedule, Time};

use crate::lanes::Lanes;
use crate::meter::{Flow, Meter, UNIT};
use crate::window::Window;
use crate::{Options, Outcome, Stop};

/// Up to this many jobs, tails gain nothing over searching the whole.
const ALWAYS_WHOLE: usize = 512;
/// Jobs in the shortest tail. Each further tail has `TAIL_GROWTH` times as many.
const SHORTEST_TAIL: usize = 40;
const TAIL_GROWTH: usize = 3;
/// Steps for each tail in the first cycle. Every cycle doubles them.
const FIRST_BUDGET: u64 = 2 * UNIT;
/// A window waits until the budget has this many steps for each of its jobs: about one pass.
const STEPS_A_JOB: u64 = 500;
/// Jobs times resources in the largest window, which keeps its vectors to some hundred megabytes.
const MOST_AMOUNTS: usize = 1 << 26;
/// Jobs in all lanes together, at some 60 bytes each, beyond which there are only two lanes.
const MOST_LANE_JOBS: usize = 1 << 23;
/// Under a work limit there is a lane for each so many units, whatever the threads.
const UNITS_A_LANE: u64 = 4000;
const MOST_REPEATABLE_LANES: u64 = 64;

/// Improves `schedule`, which must be valid, until `stop` returns true, the work limit is spent or
/// `bound`, which must be true, is met.
///
/// `stop` is polled from several threads, about once a millisecond on each. `progress` gets the
/// makespan and the bound whenever either moves. A schedule of the wrong length, or one that ends
/// after [`MAX_TIME`], comes back as it is.
pub fn improve(
    instance: &Instance,
    schedule: Schedule,
    bound: LowerBound,
    options: &Options,
    stop: &(dyn Fn() -> bool + Sync),
    progress: &(dyn Fn(Time, Time) + Sync),
) -> Outcome {
    let makespan = schedule.makespan(instance).0;
    if schedule.starts().len() != instance.job_count() || makespan > MAX_TIME.0 {
        return Outcome { schedule, bound, stop: Stop::WorkLimit };
    }
    let lanes = match options.work_limit {
        Some(units) => (units / UNITS_A_LANE).min(MOST_REPEATABLE_LANES) as usize,
        None => rayon::current_num_threads(),
    };
    let (starts, meter) = (schedule.into_starts(), Meter::new(options, stop));
    let rng = Pcg64Mcg::seed_from_u64(options.seed);
    let mut search = Search { instance, starts, makespan, bound, lanes, rng, meter, progress };
    let halted = search.run().err().filter(|_| !search.is_optimal());
    let (schedule, stop) = (Schedule::new(search.starts), halted.unwrap_or(Stop::BoundMet));
    Outcome { schedule, bound: search.bound, stop }
}

struct Search<'a> {
    instance: &'a Instance,
    starts: Vec<Time>,
    makespan: u64,
    bound: LowerBound,
    lanes: usize,
    rng: Pcg64Mcg,
    meter: Meter<'a>,
    progress: &'a (dyn Fn(Time, Time) + Sync),
}

impl Search<'_> {
    fn is_optimal(&self) -> bool {
        self.makespan <= self.bound.value().0
    }

    fn run(&mut self) -> Flow {
        let jobs = self.starts.len();
        let most_jobs = ALWAYS_WHOLE.max(MOST_AMOUNTS / self.instance.resource_count().max(1));
        // Cutting a window out reads every job, and should not outweigh the search in it.
        let mut budget = FIRST_BUDGET.max(20 * jobs as u64);
        // The search of the whole keeps its populations and weights from cycle to cycle.
        let mut whole = None;
        while !self.is_optimal() {
            let affordable = most_jobs.min((budget / STEPS_A_JOB) as usize);
            let (before, mut size) = (self.meter.spent(), SHORTEST_TAIL);
            while jobs > ALWAYS_WHOLE && size <= affordable.min(jobs / 2) && !self.is_optimal() {
                let cut = self.cut(size)?;
                let (window, mut lanes) = self.open(cut)?;
                self.pursue(&window, &mut lanes, budget)?;
                size *= TAIL_GROWTH;
            }
            if jobs <= affordable && !self.is_optimal() {
                let (window, lanes) = match &mut whole {
                    Some(open) => open,
                    None => whole.insert(self.open(0)?),
                };
                lanes.best = window.read(&self.starts, &mut self.meter)?;
                let flow = self.pursue(window, lanes, budget.max(self.meter.spent() - before));
                // One lane may finish a proof in the round in which another runs out of work.
                if lanes.proved || self.makespan == window.floor {
                    self.bound = self
                        .bound
                        .clone()
                        .max(LowerBound::new(Time(self.makespan), BoundReason::Exhaustive));
                    (self.progress)(Time(self.makespan), self.bound.value());
                }
                flow?;
            }
            budget = budget.saturating_mul(2);
        }
        Ok(())
    }

    /// A time from which on about `size` jobs start, read from a logarithmic histogram.
    fn cut(&mut self, size: usize) -> Flow<u64> {
        // A float's exponent and four leading bits.
        const SHIFT: u32 = f32::MANTISSA_DIGITS - 5;
        let mut bins = vec![(0, 0); 1 << (u32::BITS - 1 - SHIFT)];
        let last = self.starts.iter().max().map_or(0, |start| start.0);
        for start in &self.starts {
            let lead = last - start.0;
            let (jobs, most) = &mut bins[((lead as i64 as f32).to_bits() >> SHIFT) as usize];
            (*jobs, *most) = (*jobs + 1, lead.max(*most));
            self.meter.spend(3)?;
        }
        let mut jobs = 0;
        let enough = bins.iter().find(|bin| {
            jobs += bin.0;
            jobs >= size
        });
        Ok(enough.map_or(0, |bin| last - bin.1))
    }

    fn open(&mut self, cut: u64) -> Flow<(Window, Lanes)> {
        let range = [self.bound.value().0, self.makespan];
        let window = Window::new(self.instance, &self.starts, cut, range, &mut self.meter)?;
        let plan = window.read(&self.starts, &mut self.meter)?;
        let count = self.lanes.min(MOST_LANE_JOBS / window.model.len().max(1)).max(2);
        let lanes = Lanes::new(&window.model, plan, count, &mut self.rng);
        Ok((window, lanes))
    }

    /// Searches a window until `budget` steps a lane have passed without a gain.
    fn pursue(&mut self, window: &Window, lanes: &mut Lanes, budget: u64) -> Flow {
        let (mut since, mut flow) = (self.meter.spent(), Ok(()));
        loop {
            if window.makespan(&lanes.best) < self.makespan {
                window.write(&lanes.best, &mut self.starts);
                self.makespan = window.makespan(&lanes.best);
                (self.progress)(Time(self.makespan), self.bound.value());
                since = self.meter.spent();
            }
            let done = lanes.proved || lanes.best.makespan <= window.model.enough;
            if done
                || flow.is_err()
                || (self.meter.spent() - since) / self.lanes.max(2) as u64 >= budget
            {
                return flow;
            }
            flow = lanes.advance(&window.model, &mut self.meter);
        }
    }
}
