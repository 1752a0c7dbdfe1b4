//! Every number that trades the planner's time against the length of its plans, with its reason.
//! None bears on whether a plan is valid. The terms of the score are in `vs-pick`'s `Weights`.
//!
//! Effort is counted, never timed, so that one input gives one plan everywhere. Its unit is the
//! *scanned number*: one float of one waiting job, read while a window is searched.

/// The scanned numbers in a unit of `--work-limit`, which is about a millisecond of one core.
pub(crate) const SCANNED_PER_WORK_UNIT: usize = 6_000_000;

/// Gaps, as shares of the lower bound, at which default effort changes.
pub(crate) mod gap {
    /// Nobody would wait for a shorter plan than this, so only a tiny batch gets more rounds.
    pub(crate) const GOOD: f64 = 0.0005;
    /// Up to this a plan gets the polishing budget, and beyond it the larger one for repair.
    pub(crate) const FAIR: f64 = 0.005;
    /// Beyond this, the jobs that cause the gap are worth a search of their own.
    pub(crate) const LARGE: f64 = 0.01;
    /// Beyond this a second round runs whatever it costs.
    pub(crate) const POOR: f64 = 0.03;
}

/// How many rounds run, and with how wide a window.
pub(crate) mod rounds {
    /// The first window is as wide as this many scanned numbers allow, about 0.1 s of them.
    pub(crate) const FIRST_SCAN_BUDGET: usize = 500_000_000;
    /// A narrower window leaves holes unfilled, and saves little beside the other costs of a job.
    pub(crate) const NARROWEST_WINDOW: usize = 64;
    /// Equal demands share a slot, so a log is in view as a whole from about this size.
    pub(crate) const NARROWEST_WINDOW_FOR_LOGS: usize = 512;
    /// A log seldom fills its window, and costs about one part in this many of it.
    pub(crate) const LOG_WINDOW_SPARSENESS: usize = 4;
    /// The first round is to be quick even on a small batch.
    pub(crate) const WIDEST_FIRST_WINDOW: usize = 1024;
    /// Later rounds have windows this many times wider, which takes about a third off the gap.
    pub(crate) const WIDENING: usize = 6;
    /// What an item costs a sweep besides its scans, in scanned numbers.
    pub(crate) const ITEM_COST: usize = 2_000;
    /// Rounds go on while they fit this: about 0.1 s for a fair plan, ...
    pub(crate) const POLISH_BUDGET: usize = 600_000_000;
    /// ... about 0.7 s for one that is worse, ...
    pub(crate) const REPAIR_BUDGET: usize = 4_500_000_000;
    /// ... and about a millisecond for one that is good but not proved optimal.
    pub(crate) const TRIFLING_BUDGET: usize = 6_000_000;
    /// By then, further variations of the weights next to never gain.
    pub(crate) const MAX_ROUNDS: u32 = 40;
    /// A plan that is not yet fair may have a round for every so many jobs, if that is more. From
    /// some hundred jobs on, a round gains more than the search does in the same time.
    pub(crate) const JOBS_PER_REPAIR_ROUND: usize = 4;
    /// A varied weight is multiplied by the square of a number from this to this plus one.
    pub(crate) const LEAST_VARIATION: f32 = 0.5;
}

/// When the first round is left out, since its narrow window cannot give a fair plan.
pub(crate) mod skipping {
    /// Up to this size, a window costs less to scan than its jobs do to handle, and is narrow ...
    pub(crate) const NARROW_WINDOW: usize = 128;
    /// ... for this many scarce resources. It then leaves about two jobs' worth of each idle.
    pub(crate) const SCARCE_RESOURCES: usize = 32;
    /// A resource is scarce if it has this share of the work of the scarcest.
    pub(crate) const SCARCE_SHARE: f64 = 0.95;
    /// The first round has the rule for long chains, so the work must last this many of the longest.
    pub(crate) const LEAST_DEPTH: f64 = 10.0;
}

/// What a time or work limit is spent on before the search.
pub(crate) mod limit {
    /// From this many jobs, wider sweeps gain more than the search does, ...
    pub(crate) const WIDEN_FROM_JOBS: usize = 10_000;
    /// ... and get this share of the limit.
    pub(crate) const SWEEP_SHARE: f64 = 0.8;
    /// Each round's window is this many times that of the last, ...
    pub(crate) const GROWTH: usize = 3;
    /// ... up to this, where it no longer fits the processor's cache.
    pub(crate) const WIDEST_WINDOW: usize = 16_384;
    /// The search takes over after this many rounds in a row have gained nothing.
    pub(crate) const MAX_FRUITLESS_ROUNDS: u32 = 2;
    /// A round of more scanned numbers than this, about half a second, may not end within a limit.
    pub(crate) const LONG_ROUND: usize = 3_000_000_000;
    /// It is sure to, if the limit has room for this many times its estimated cost.
    pub(crate) const COST_MARGIN: usize = 2;
    /// Before any other such round, the last of this many parts of the plan is swept anew, for
    /// each in turn.
    pub(crate) const ENDING_PARTS: [u64; 3] = [64, 16, 4];
    /// An ending gets this many rounds, since the second is the one that plans large jobs first.
    pub(crate) const ENDING_ROUNDS: u32 = 2;
}

/// The search's part in default effort.
pub(crate) mod search {
    /// Up to this many jobs get a short search, since that is where it gains the most.
    pub(crate) const POLISH_JOBS: usize = 2000;
    /// So do up to this many with precedences, where a sweep can miss what holds the plan up,
    /// if the gap is large.
    pub(crate) const WORKFLOW_JOBS: usize = 10_000;
    /// That search has a unit of work for this many jobs, ...
    pub(crate) const JOBS_PER_POLISH_UNIT: usize = 2;
    /// ... and this many units at the most, which nobody notices.
    pub(crate) const MAX_POLISH_WORK: usize = 100;
    /// While the plan is poor, a search that gains this share of the makespan earns a longer one: ...
    pub(crate) const PAYING_GAIN: f64 = 0.005;
    /// ... first one of this many units, ...
    pub(crate) const SECOND_WORK: u64 = 300;
    /// ... and then one of this many, which takes over a second. That is only for a pool that changes,
    /// where a plan that ends in a dip magnifies every loss, ...
    pub(crate) const THIRD_WORK: u64 = 3000;
    /// ... and for as many jobs as the search anneals.
    pub(crate) const THIRD_JOBS: usize = 400;
    /// The units spent on finding any plan at all, where some job was late in every sweep.
    pub(crate) const RESCUE_WORK: u64 = 300;
}

/// Planning the heaviest jobs first.
pub(crate) mod heavy {
    /// So many jobs are heavy. With a third as many, the light ones are too coarse to fill the gaps,
    /// and with twice as many the search gains no more.
    pub(crate) const JOBS: usize = 1000;
    /// They must be this share of the work, or the gap has another cause.
    pub(crate) const LEAST_SHARE: f64 = 0.5;
    /// They get this many rounds, which only give the search a start, ...
    pub(crate) const ROUNDS: u32 = 2;
    /// ... and this many units of it. Without those, cluster logs end several percent later.
    pub(crate) const WORK: u64 = 150;
    /// The light jobs get this many rounds. A second costs more than all the rest, and gains little.
    pub(crate) const LIGHT_ROUNDS: u32 = 1;
    /// So many reserves for the light jobs are tried, which finds the best to within an eighth.
    pub(crate) const TRIES: usize = 3;
    /// Up to this many groups, all that takes about a second. A larger batch must have a poor plan.
    pub(crate) const QUICK_GROUPS: usize = 250_000;
}

/// When the linear programme over mixes is tried.
pub(crate) mod mixes {
    /// Below this gap, its few tenths of a second could gain too little.
    pub(crate) const FROM_GAP: f64 = 0.001;
    /// A second round of up to this many scanned numbers comes first, since it may close the gap.
    pub(crate) const CHEAPER_ROUND: usize = 300_000_000;
    /// Counted rows stand for repeated demands from this many jobs a row.
    pub(crate) const JOBS_PER_GROUP: usize = 4;
    /// Its plan needs many shelves, each as long as a job: the bound must be this many longest jobs.
    pub(crate) const LEAST_DEPTH: u64 = 10;
    /// Plans are made two seeds at a time, and again while that gains, but no more often than this.
    pub(crate) const MAX_PAIRS: u64 = 2;
}

/// The baseline `lpt`, which default effort must not lose to.
pub(crate) mod lpt {
    /// How many distinct demands it looks past a job that does not fit.
    pub(crate) const WINDOW: usize = 1024;
    /// Up to this many groups it takes some hundredths of a second, and always runs.
    pub(crate) const ALWAYS_UP_TO_GROUPS: usize = 20_000;
    /// From this many groups, even ranking them is too dear for a plan that is already fair.
    pub(crate) const SELDOM_FROM_GROUPS: usize = 200_000;
    /// Between them it first runs for one part in this many of the makespan, to show its pace.
    pub(crate) const TRIAL_PARTS: u64 = 32;
}

/// Batches that are planned as a series of parts.
pub(crate) mod series {
    /// A slice has about this many groups or more, so that its resources come out evenly loaded.
    pub(crate) const SLICE_GROUPS: usize = 100_000;
    /// A slice lasts this many longest jobs or more, so that its seam costs next to nothing.
    pub(crate) const SLICE_DEPTH: u64 = 50;
    /// All seams together may cost one part in this many of the makespan, ...
    pub(crate) const SEAM_PARTS: u64 = 10_000;
    /// ... where each costs the longest duration among the shortest jobs, one in this many.
    pub(crate) const SHORT_JOB_PARTS: usize = 20;
    /// If jobs that take more than this share of the pool ...
    pub(crate) const LARGE_SIZE: f64 = 0.25;
    /// ... have more than this share of the work, ...
    pub(crate) const LARGE_WORK: f64 = 0.5;
    /// ... a slice has this many of them or more, which fills their widest window.
    pub(crate) const PARTNERS: usize = 10_000;
    /// The window of a slice is wider by one part in this many, which wins back what seams cost.
    pub(crate) const SEAM_WINDOW_PARTS: usize = 8;
    /// Where a few jobs are too long for any slice, one job in this many goes to a slice of the
    /// longest. With a heavy tail, that is more than half of the work, ...
    pub(crate) const LONG_JOB_PARTS: usize = 64;
    /// ... so its window is this many times wider, which adds a quarter to the scans.
    pub(crate) const LONG_JOB_WIDENING: usize = 16;
    /// It ends evenly if the jobs in it that are shorter than any one fill the pool this many times
    /// as long as that one runs.
    pub(crate) const LONG_JOB_DEPTH: f64 = 2.0;
    /// Its jobs may be this many times the mean size, or they need the small ones for their gaps.
    pub(crate) const LONG_JOB_CONTRAST: f64 = 2.0;
    /// The long jobs may lean on other resources than the rest. Apart, they may need more time by this
    /// times the mean size of a job, which is about half of what the wider window gains.
    pub(crate) const LONG_JOB_LOSS: f64 = 0.04;
    /// A stage with fewer groups is joined to its neighbours, since each costs an instance.
    pub(crate) const STAGE_GROUPS: usize = 1000;
    /// While a part is gathered, the demand of the group this many places on is prefetched.
    pub(crate) const GROUPS_AHEAD: usize = 24;
}

/// How the jobs are ranked and measured.
pub(crate) mod workload {
    /// A run of equal tails that is longer than this is longer than most windows, and is dealt out.
    pub(crate) const LONG_TIE: usize = 1024;
    /// Jobs that use less than one resource in this many suit the sparse picker.
    pub(crate) const SPARSE_RATIO: usize = 12;
    /// How many demands are looked at to tell whether they repeat.
    pub(crate) const SAMPLE: usize = 2048;
    /// So many demands of a log are kept at hand, which fits the second-level cache.
    pub(crate) const MAX_COMMON_DEMANDS: usize = 4096;
    /// A thread gathers at least this many ranked items, so that a slice stays on its own core.
    pub(crate) const ITEMS_PER_THREAD: usize = 100_000;
    /// Links are looked up for this many items at a time, so that the cache misses overlap.
    pub(crate) const LINK_BLOCK: usize = 256;
}

/// The clock of a sweep.
pub(crate) mod sweep {
    /// Past this many jobs, ends that lie close together are handled as one moment.
    pub(crate) const PATIENT_FROM_JOBS: usize = 50_000;
    /// Room waits for the next end for at most the duration of the job that left it, over this.
    /// That idles the pool for about 0.02% of the time, and saves many moments.
    pub(crate) const PATIENCE_DIVISOR: u64 = 2048;
    /// Each reservation makes every look ahead longer.
    pub(crate) const MAX_RESERVATIONS: usize = 64;
    /// Asking whether to stop reads the clock, which costs as much as a moment.
    pub(crate) const MOMENTS_PER_POLL: u32 = 64;
    /// The successors of this many started items are prefetched at once.
    pub(crate) const READ_AHEAD: usize = 32;
    /// Jobs of one item start together up to this share of the pool, with no new look at prices, ...
    pub(crate) const BATCH_SHARE: f32 = 0.002;
    /// ... or up to one in this many of those that fit, if that is more.
    pub(crate) const BATCH_DIVISOR: u32 = 4;
}

/// Filling the room before the capacity drops.
pub(crate) mod stairs {
    /// Past this many stairs, the further ones merge into the last.
    pub(crate) const MAX_STAIRS: usize = 6;
    /// How many steps a moment may look ahead on average. This keeps one very long job that waits
    /// from making every moment slow.
    pub(crate) const STEPS_PER_MOMENT: usize = 128;
    /// How many of the longest jobs within an opening's length are tried for it.
    pub(crate) const SHORT_JOBS_TRIED: usize = 24;
    /// At most moments the room is too small for an average job. Then the tries, times the items
    /// of the workload, are at most this, ...
    pub(crate) const TIGHT_ROOM_BUDGET: usize = 3_000_000;
    /// ... but there are always this many.
    pub(crate) const FEWEST_TRIED: usize = 2;
}

/// Planning large jobs before small ones.
pub(crate) mod layers {
    /// The sizes at which jobs may be divided, as shares of the pool.
    pub(crate) const THRESHOLDS: [f32; 5] = [1. / 64., 1. / 32., 1. / 16., 1. / 8., 1. / 4.];
    /// The large jobs must be this many times the size of the small ones, which fill their gaps.
    pub(crate) const CONTRAST: f64 = 5.0;
    /// Each layer must have this share of the work to be worth a run.
    pub(crate) const LEAST_WORK: f64 = 0.002;
    /// How often large jobs may meet a running small one, for each item, so that cost stays linear.
    pub(crate) const MEETINGS_PER_ITEM: f64 = 50.0;
    /// A smaller workload may cost as much as one of this many items.
    pub(crate) const FEW_ITEMS: usize = 100_000;
    /// The large jobs are few, so their window may be as wide as this many scanned numbers allow, ...
    pub(crate) const SCAN_BUDGET: usize = 500_000_000;
    /// ... up to this.
    pub(crate) const WIDEST_WINDOW: usize = 8192;
    /// Reordering compares every two runs of large jobs, which for this many takes a tenth of a second.
    pub(crate) const MOST_SMOOTHED_RUNS: usize = 8000;
}

/// The picker for many resources of which each job uses few.
pub(crate) mod sparse {
    /// How many waiting users of each resource are tried in the first round, and added in each.
    pub(crate) const DEPTH: usize = 16;
    /// How far past its pace a resource may be loaded. Little suits small demands, and more large.
    pub(crate) const MARGINS: [f64; 2] = [0.03, 0.12];
    /// The rounds multiply the margins by each of these in turn.
    pub(crate) const MARGIN_FACTORS: [f64; 3] = [1.0, 1.5, 2.0];
    /// A resource's say in a score is one over its slack plus this, which keeps it finite.
    pub(crate) const LEAST_SLACK: f64 = 0.03;
    /// What a job earns for its size, so that large ones do not wait for ever.
    pub(crate) const BULK: f64 = 0.3;
    /// What a job earns for a tail as long as the time that is left.
    pub(crate) const LENGTH: f64 = 8.0;
    /// A job whose tail is above this share of the time left never waits, ...
    pub(crate) const URGENT: f64 = 0.7;
    /// ... and earns this much for each further whole of it.
    pub(crate) const URGENCY: f64 = 50.0;
    /// Finding the time that is left reads every resource, so each pick pays for this many.
    pub(crate) const RESOURCES_PER_PICK: usize = 16;
    /// One in this many of an item's jobs that fit start at once, so that others get a turn.
    pub(crate) const BATCH_DIVISOR: u32 = 2;
}

/// Meeting deadlines.
pub(crate) mod deadlines {
    /// Up to this many jobs, all rounds together take less time than anybody notices.
    pub(crate) const FEW_JOBS: usize = 2000;
    /// A layer that has late jobs gets this many rounds, of which the second goes strictly by rank.
    pub(crate) const LAYER_ROUNDS: u32 = 2;
    /// A stricter ranking expects the plan to end later than the first one did, by one part in this many.
    pub(crate) const CAUTION_PARTS: u64 = 4;
    /// A job is tight if it can wait for less than this many longest jobs, which could block it.
    pub(crate) const TIGHT_SLACK: u64 = 2;
    /// The first stretch has this many rows, few enough for the exact methods. A later one has as
    /// many more as are settled, since slack grows with time.
    pub(crate) const FIRST_STRETCH: usize = 48;
    /// The units spent on the best late attempt. Nobody minds them, since the alternative is no plan.
    pub(crate) const SHORTENING_WORK: u64 = 1000;
}

/// Planning one deadline after another.
pub(crate) mod lots {
    /// Due times share a lot if they are within one part in this many, since each lot has a ragged end.
    pub(crate) const CLOSE_PARTS: u64 = 128;
    /// Each lot reads the whole batch, so lots times groups are at most this: about a second.
    pub(crate) const BUDGET: usize = 50_000_000;
    /// A lot may run beside this many jobs of earlier lots, those that end last. Each is a change of
    /// capacity for its sweeps, and the earlier ones leave next to no room.
    pub(crate) const OVERLAPPED_JOBS: usize = 2000;
    /// A lot gets this many rounds around those, of which the second plans large jobs first.
    pub(crate) const ROUNDS: u32 = 2;
    /// The units of search for a lot that is late all the same.
    pub(crate) const WORK: u64 = 200;
    /// Up to this many lots may each get all of default effort, which takes some tenths of a second.
    pub(crate) const MOST_FOR_EARLIEST: usize = 32;
}
