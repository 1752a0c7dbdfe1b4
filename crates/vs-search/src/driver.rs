//! Chooses what to search: a small instance whole, and a large one by ever longer endings.
//!
//! An *ending* is the jobs that start from some time on. Planning them again around the earlier
//! jobs is cheap, and the end is where a greedy plan wastes the most. The search goes in *cycles*
//! over the endings and then the whole. It leaves each when its *patience* has passed without a
//! gain, and doubles the patience after every cycle.

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use vs_core::limits::MAX_TIME;
use vs_core::{BoundReason, Instance, LowerBound, Schedule, Time};

use crate::excerpt::Excerpt;
use crate::lanes::Lanes;
use crate::meter::{Flow, Meter};
use crate::options::{Options, Outcome, Stop};
use crate::tuning::driver::{
    ALWAYS_WHOLE, ENDING_GROWTH, FIRST_PATIENCE, LEAST_PATIENCE_PER_JOB, MOST_AMOUNTS,
    PASS_COST_PER_JOB, SHORTEST_ENDING,
};
use crate::tuning::lanes;

/// Improves `schedule`, which must be valid, and raises `bound`, which must be true, until the two
/// meet, `stop` returns true or the work limit is spent.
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
    let lane_count = match options.work_limit {
        Some(units) => (units / lanes::UNITS_PER_SQUARED_LANE)
            .isqrt()
            .min(lanes::MOST_UNDER_WORK_LIMIT) as usize,
        None => rayon::current_num_threads(),
    };
    let (starts, meter) = (schedule.into_starts(), Meter::new(options, stop));
    let rng = Pcg64Mcg::seed_from_u64(options.seed);
    let mut search = Search { instance, starts, makespan, bound, lane_count, rng, meter, progress };
    let halted = search.run().err().filter(|_| !search.is_optimal());
    let (schedule, stop) = (Schedule::new(search.starts), halted.unwrap_or(Stop::BoundMet));
    Outcome { schedule, bound: search.bound, stop }
}

struct Search<'a> {
    instance: &'a Instance,
    starts: Vec<Time>,
    makespan: u64,
    bound: LowerBound,
    lane_count: usize,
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
        let mut patience = FIRST_PATIENCE.max(LEAST_PATIENCE_PER_JOB * jobs as u64);
        // The search of the whole keeps its populations and nogoods from cycle to cycle.
        let mut whole = None;
        while !self.is_optimal() {
            let affordable = most_jobs.min((patience / PASS_COST_PER_JOB) as usize);
            let (before, mut size) = (self.meter.spent(), SHORTEST_ENDING);
            while jobs > ALWAYS_WHOLE && size <= affordable.min(jobs / 2) && !self.is_optimal() {
                let cut = self.start_of_ending(size)?;
                let (excerpt, mut lanes) = self.open(cut)?;
                self.pursue(&excerpt, &mut lanes, patience)?;
                size *= ENDING_GROWTH;
            }
            if jobs <= affordable && !self.is_optimal() {
                let (excerpt, lanes) = match &mut whole {
                    Some(open) => open,
                    None => whole.insert(self.open(0)?),
                };
                lanes.best = excerpt.read(&self.starts, &mut self.meter)?;
                // The whole gets at least as much as all the endings did.
                self.pursue(excerpt, lanes, patience.max(self.meter.spent() - before))?;
            }
            patience = patience.saturating_mul(2);
        }
        Ok(())
    }

    /// A time from which on about `size` jobs start. It is read from a histogram of how long before
    /// the last start each job starts, which takes one pass and no sort.
    fn start_of_ending(&mut self, size: usize) -> Flow<u64> {
        // For each bucket, its jobs and the longest lead among them.
        let mut buckets = vec![(0, 0); logarithmic_bucket(MAX_TIME.0) + 1];
        let last = self.starts.iter().max().map_or(0, |start| start.0);
        for start in &self.starts {
            let lead = last - start.0;
            let (jobs, longest) = &mut buckets[logarithmic_bucket(lead)];
            (*jobs, *longest) = (*jobs + 1, lead.max(*longest));
            self.meter.spend(3)?;
        }
        let mut total = 0;
        for (jobs, longest) in buckets {
            total += jobs;
            if total >= size {
                return Ok(last - longest);
            }
        }
        Ok(0)
    }

    fn open(&mut self, cut: u64) -> Flow<(Excerpt, Lanes)> {
        let (bound, meter) = (self.bound.value().0, &mut self.meter);
        let excerpt = Excerpt::new(self.instance, &self.starts, cut, bound, self.makespan, meter)?;
        let plan = excerpt.read(&self.starts, meter)?;
        let count =
            self.lane_count.min(lanes::MOST_JOBS / excerpt.model.len().max(1)).max(lanes::FEWEST);
        let lanes = Lanes::new(&excerpt.model, plan, count, meter, &mut self.rng);
        Ok((excerpt, lanes))
    }

    /// Searches an excerpt until each lane has spent `patience` operations without a better plan.
    fn pursue(&mut self, excerpt: &Excerpt, lanes: &mut Lanes, patience: u64) -> Flow {
        let (mut last_gain, mut flow) = (self.meter.spent(), Ok(()));
        loop {
            // Results come first, since one lane may finish a proof as another runs out of work.
            let (makespan, bound) =
                (excerpt.makespan(lanes.best.makespan), excerpt.makespan(lanes.bound));
            let is_shorter = makespan < self.makespan;
            let is_higher = excerpt.model.is_whole && bound > self.bound.value().0;
            if is_shorter {
                excerpt.write(&lanes.best, &mut self.starts);
                (self.makespan, last_gain) = (makespan, self.meter.spent());
            }
            if is_higher {
                self.bound = LowerBound::new(Time(bound), BoundReason::Exhaustive);
            }
            if is_shorter || is_higher {
                (self.progress)(Time(self.makespan), self.bound.value());
            }
            let waited = (self.meter.spent() - last_gain) / lanes.count() as u64;
            if lanes.best.makespan <= lanes.bound || flow.is_err() || waited >= patience {
                return flow;
            }
            flow = lanes.run_round(&excerpt.model, &mut self.meter);
        }
    }
}

/// Sixteen buckets for each doubling of `value`: a float's exponent and its four leading bits.
fn logarithmic_bucket(value: u64) -> usize {
    // Times fit an `i64`, which processors convert to a float in one instruction, unlike a `u64`.
    ((value as i64 as f32).to_bits() >> (f32::MANTISSA_DIGITS - 5)) as usize
}
