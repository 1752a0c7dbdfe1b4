//! Every number that was chosen by measurement or by judgement, with its reason.
//!
//! None of them can make a plan invalid or a bound false. Limits that follow from the width of a
//! type stand beside the code that needs them, and so does what each loop charges to the meter.

/// Operations in a unit of work: about a millisecond. It is also how often the stop rule is polled.
pub(crate) const UNIT: u64 = 1_000_000;

/// The share of a lane's work for a method that is as promising as any. It leaves room for methods
/// that get a thirty-second of that.
pub(crate) const FULL_SHARE: u64 = 32;

/// Which part of a plan is searched, and for how long.
pub(crate) mod driver {
    /// Up to this many jobs, endings gain nothing over searching the whole.
    pub(crate) const ALWAYS_WHOLE: usize = 512;
    /// Jobs in the shortest ending, which is small enough to be solved exactly.
    pub(crate) const SHORTEST_ENDING: usize = 40;
    /// Each further ending has this many times the jobs, so that there are few of them.
    pub(crate) const ENDING_GROWTH: usize = 3;
    /// Operations without a gain after which an excerpt is left in the first cycle. Every cycle
    /// doubles them, since the time allowed is unknown.
    pub(crate) const FIRST_PATIENCE: u64 = 2 * super::UNIT;
    /// The patience is at least this for each job of the instance, since cutting an excerpt out
    /// reads them all and should not outweigh the search in it.
    pub(crate) const LEAST_PATIENCE_PER_JOB: u64 = 20;
    /// An excerpt waits until the patience is this for each of its jobs: about one pass over it.
    pub(crate) const PASS_COST_PER_JOB: u64 = 500;
    /// Jobs times resources in the largest excerpt, which keeps it to some hundred megabytes.
    pub(crate) const MOST_AMOUNTS: usize = 1 << 26;
}

/// How many lanes run, and how often they meet.
pub(crate) mod lanes {
    /// One lane raises the bound while another lowers the plan.
    pub(crate) const FEWEST: usize = 2;
    /// Jobs in all lanes together, at some 60 bytes each, beyond which there are the fewest lanes.
    pub(crate) const MOST_JOBS: usize = 1 << 23;
    /// Under a work limit, the lanes are the root of the limit divided by this, whatever the threads.
    /// So more work gives both more lanes and longer ones, which proofs need.
    pub(crate) const UNITS_PER_SQUARED_LANE: u64 = 1000;
    /// Few machines have more cores than this.
    pub(crate) const MOST_UNDER_WORK_LIMIT: u64 = 64;
    /// Rounds start short, so that easy instances end soon.
    pub(crate) const SHORTEST_ROUND: u64 = super::UNIT / 2;
    /// Each round is longer than the last by its length divided by this.
    pub(crate) const ROUND_GROWTH_DIVISOR: u64 = 4;
    /// At this length, waiting for the slowest lane costs little.
    pub(crate) const LONGEST_ROUND: u64 = 24 * super::UNIT;
}

/// Turning a list of jobs into a plan.
pub(crate) mod decoder {
    /// The steps that all jobs of a pass may look back together, which keeps large passes near-linear.
    pub(crate) const TOTAL_REACH: usize = 1 << 27;
    /// Every job may look back this many steps, or it would miss most gaps.
    pub(crate) const LEAST_REACH: usize = 256;
    /// With more resources, a byte for each tick costs more than packed steps.
    pub(crate) const MOST_TICK_RESOURCES: usize = 12;
    /// Likewise with more ticks than this for each job.
    pub(crate) const MOST_TICKS_PER_JOB: u64 = 16;
    /// With more ticks or jobs than this, the bytes no longer stay in the processor's cache.
    pub(crate) const MOST_TICKS: u64 = 1 << 12;
    /// Items sorted between two charges to the meter: some microseconds.
    pub(crate) const SORT_CHUNK: usize = 4096;
}

pub(crate) mod climb {
    /// How far a job moves in the list at most. Farther moves seldom leave a plan as good.
    pub(crate) const REACH: usize = 64;
    /// A try shifts up to this many jobs, since justifying often undoes a single shift.
    pub(crate) const SHIFTS: usize = 4;
    /// It may shift one more for each so many jobs, as shifts far apart hardly interact.
    pub(crate) const JOBS_PER_SHIFT: usize = 200;
    /// With fewer jobs than this, evolution overtakes climbing after [`HEAD_START`] operations.
    pub(crate) const FEW_JOBS: usize = 400;
    pub(crate) const HEAD_START: u64 = 2 * super::UNIT;
    /// The share that climbing keeps once it is overtaken.
    pub(crate) const LATE_SHARE: u64 = 1;
}

pub(crate) mod anneal {
    /// With more jobs, too few tries are made to cool down slowly.
    pub(crate) const MOST_JOBS: usize = 400;
    /// A lane with fewer operations is better spent on the other methods, which settle small batches.
    pub(crate) const LEAST_WORK: u64 = 100 * super::UNIT;
    /// The operations of an epoch, unless the work limit is nearer. Sixty jobs gain little from more.
    pub(crate) const LONGEST_EPOCH: u64 = 1500 * super::UNIT;
    /// Its share for that long, which is about three quarters of a lane's work.
    pub(crate) const SHARE: u64 = 12 * super::FULL_SHARE;
}

pub(crate) mod evolution {
    /// With more jobs, too few children are born for a population to pay.
    pub(crate) const MOST_JOBS: usize = 2000;
    /// Children in the first epoch, which default effort can finish on a small batch.
    pub(crate) const FIRST_EPOCH: usize = 1000;
    /// The factor from each epoch to the next, so that the last one has most of the time.
    pub(crate) const EPOCH_GROWTH: usize = 3;
    /// The population is the root of the epoch's children divided by this, which lets it converge.
    pub(crate) const CROWDING: usize = 12;
    /// Fewer members converge at once, and with more, comparing a child to all outweighs decoding it.
    pub(crate) const MEMBERS: std::ops::RangeInclusive<usize> = 16..=400;
    /// *Close* begins as the first members' mean distance divided by this, so that few start close.
    pub(crate) const NICHES: u64 = 3;
    /// Each child has fewer than this many jobs shifted, which keeps it like its parents.
    pub(crate) const SHIFTS: usize = 6;
    /// The first members' priorities vary by the makespan divided by this, enough to break all ties.
    pub(crate) const NOISE_DIVISOR: u64 = 16;
}

pub(crate) mod exchange {
    /// Every move times all jobs again, so with more of them too few moves are made.
    pub(crate) const MOST_JOBS: usize = 20_000;
    /// After this many critical jobs in a row had no better place, the others seldom have one.
    pub(crate) const FAILURES_BEFORE_KICK: usize = 4;
    /// After this many kicks without a gain, the queues have drifted too far from the best plan.
    pub(crate) const KICKS_BEFORE_RELOAD: usize = 100;
    /// Where it applies, it gains faster than the other methods do, for this many operations.
    pub(crate) const HOPEFUL: u64 = 100 * super::UNIT;
    /// Its share until then.
    pub(crate) const EARLY_SHARE: u64 = 6 * super::FULL_SHARE;
}

pub(crate) mod overload {
    /// A move reads every tick of every resource, and this keeps it to some microseconds.
    pub(crate) const MOST_CELLS: u64 = 1 << 13;
    /// After each sweep, overloaded cells gain weight fast enough to drive jobs out in a few sweeps.
    pub(crate) const GROWTH: f32 = 1.15;
    /// The others lose weight slowly, so that jobs do not move straight back.
    pub(crate) const DECAY: f32 = 0.98;
}

pub(crate) mod bins {
    /// An item that finds no place gains its size divided by this, so it wins after a few tries.
    pub(crate) const PATIENCE: u64 = 8;
    /// A move looks at no more bins than this, so that its cost does not grow with the batch.
    pub(crate) const MOST_BINS: usize = 512;
    /// Nor does it look at more items in a bin, since it tries their pairs.
    pub(crate) const MOST_ITEMS: usize = 24;
}

pub(crate) mod exhaustive {
    /// Every node reads the base, whose steps times resources this keeps to some microseconds.
    pub(crate) const MOST_BASE: usize = 4096;
    /// Words kept of states already seen: 32 MB.
    pub(crate) const MOST_MEMORY: usize = 1 << 22;
    /// Beyond [`FEW_JOBS`], a proof that takes more operations than this is left to the provers.
    pub(crate) const HOPEFUL: u64 = 8 * super::UNIT;
    pub(crate) const FEW_JOBS: usize = 40;
    /// The share that the method keeps after that.
    pub(crate) const LATE_SHARE: u64 = 2;
}

pub(crate) mod prover {
    /// The operations that any target gets before the stride is halved: some hundred conflicts.
    pub(crate) const FIRST_PATIENCE: u64 = 4 * super::UNIT;
    /// A refutation is quick if it takes the patience divided by this.
    pub(crate) const QUICK_PART: u64 = 8;
    /// A stride is at most the gap divided by this, since targets near the optimum cost the most.
    pub(crate) const STRIDES_PER_GAP: u64 = 4;
    /// From above, gains and proofs mostly come within this many operations on a target.
    pub(crate) const HOPEFUL_FROM_ABOVE: u64 = 10 * super::UNIT;
    /// From below, a bound that has not moved after this many seldom moves soon.
    pub(crate) const HOPEFUL_FROM_BELOW: u64 = 60 * super::UNIT;
    /// Once it has moved, the next target may take this many times as long as all before it.
    pub(crate) const HOPEFUL_GROWTH: u64 = 4;
    /// A gap below the makespan divided by this gets a full share from below, however long it takes.
    pub(crate) const SMALL_GAP_DIVISOR: u64 = 50;
    /// The share of a hopeful prover. It leaves most of a short search to the plan.
    pub(crate) const HOPEFUL_SHARE: u64 = 12;
    /// The share that a prover keeps when it is not hopeful, which leaves the plan almost all.
    pub(crate) const LATE_SHARE: u64 = 2;
}

pub(crate) mod learning {
    /// With more jobs, or more steps of capacity, a conflict costs too much and teaches too little.
    pub(crate) const MOST_JOBS: usize = 512;
    /// Every blockage copies a packed vector, which this keeps short.
    pub(crate) const MOST_WORDS: usize = 64;
    /// The buckets of time for each job. Short plans get one for each tick, and tables stay small.
    pub(crate) const BUCKETS: usize = 256;
    /// Up to this many ticks for each job, a step for each tick is faster than splitting steps.
    pub(crate) const MOST_TICKS_PER_JOB: u64 = 8;
    /// The reward's growth with each conflict, so that about the last ten conflicts count.
    pub(crate) const REWARD_GROWTH: f32 = 1.1;
    /// The conflicts in the shortest run between two restarts.
    pub(crate) const RESTART_CONFLICTS: u64 = 100;
    /// Half of the nogoods are forgotten when there are this many, since each slows propagation.
    pub(crate) const FIRST_NOGOOD_LIMIT: usize = 2000;
    /// The limit rises by this each time, since a longer proof needs more of them.
    pub(crate) const NOGOOD_LIMIT_GROWTH: usize = 200;
    /// It stops rising here, at some tens of megabytes.
    pub(crate) const MOST_NOGOODS: usize = 100_000;
    /// Nogoods over this few levels propagate often, and are kept even when idle.
    pub(crate) const ALWAYS_KEPT_LEVELS: u32 = 3;
    /// That holds while they are at most all nogoods divided by this, so that the store can shrink.
    pub(crate) const ALWAYS_KEPT_DIVISOR: usize = 4;
    /// How far back causes are followed to show that a fact is implied. Few lie deeper.
    pub(crate) const DEEPEST_IMPLICATION: u32 = 12;
}

/// The search for a first plan.
pub(crate) mod feasible {
    /// Attempts after which the gathered urgency is forgotten, in case it leads in a circle.
    pub(crate) const ATTEMPTS: usize = 64;
}
