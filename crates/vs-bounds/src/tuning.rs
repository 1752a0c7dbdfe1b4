//! Every number that trades the strength of a bound against its cost. None can make a bound false.

// Bottlenecks: what the work of a set of jobs is measured against.

/// Only this many of the busiest resources are followed, since each costs a pass over every set.
pub(crate) const MOST_RESOURCES: usize = 8;
/// The size classes followed. A workflow seldom has more kinds of step that hold it up.
pub(crate) const MOST_CLASSES: usize = 8;
/// Beyond this many groups only the busiest class is followed, to keep large batches quick.
pub(crate) const MOST_GROUPS_FOR_ALL_CLASSES: usize = 20_000;
/// The classes are chosen from a sample of about this many groups, which shows every common size.
pub(crate) const CLASS_SAMPLE: usize = 1024;

// The end of a set of jobs.

/// The work after a moment is measured at about this many moments. Smaller sets use all their heads.
pub(crate) const MOST_MOMENTS: usize = 512;
/// Waves are counted from this many of those moments for each class, as each count needs a sort.
pub(crate) const WAVE_MOMENTS: usize = 3;

// Walks through the ancestors of a group.

/// The precedences times bottlenecks that all walks in one direction share: some milliseconds.
pub(crate) const SHARED_WALK_BUDGET: usize = 1 << 19;
/// A walk that may follow fewer precedences than this finds too little work to raise a head.
pub(crate) const SHORTEST_WALK: usize = 32;
/// A group that waits for this many jobs is a barrier, which gets a walk however large the graph.
pub(crate) const BARRIER_JOBS: usize = 16;
/// A barrier's walk follows this many precedences for each predecessor, which covers the short
/// pipelines that workflows run between a split and a merge.
pub(crate) const BARRIER_DEPTH: usize = 6;

// Windows between a head and a tail.

/// The groups read in all windows that count parts of jobs and waves: some ten milliseconds.
pub(crate) const WINDOW_BUDGET: usize = 1 << 16;
/// The most tails tried for those windows. More found nothing new on recorded workflows.
pub(crate) const MOST_WINDOW_TAILS: usize = 48;
/// The most heads, and the most tails, in the grid of windows that count whole jobs.
pub(crate) const MOST_GRID_LINES: usize = 24;
/// Limits that grid's cells times resources times capacity steps, the cost of trying them all.
pub(crate) const MOST_GRID_COST: usize = 1 << 18;

// Work that is due.

/// Every group is checked against this many of the deadlines that leave the least room.
pub(crate) const MOST_TIGHT_DEADLINES: usize = 16;

// Room that large jobs leave unused.

/// Jobs of which more than this fit side by side are left out: they waste little.
pub(crate) const MOST_AT_ONCE: u64 = 32;
/// Demands are rounded down to this many leading bits, which limits the distinct sizes.
pub(crate) const SIZE_BITS: u32 = 10;
/// The staircase functions tried; finer ones come close to plain volume.
pub(crate) const MOST_STAIRS: u128 = 8;

// Jobs of which no two overlap.

/// The table of clashes is quadratic, so instances with more groups are skipped.
pub(crate) const MOST_CLASH_GROUPS: usize = 640;
/// Likewise where groups times resources pass this.
pub(crate) const MOST_CLASH_AMOUNTS: usize = 16_384;
/// The sets grown, each from another first member. Later ones start from jobs that clash little.
pub(crate) const CLIQUE_SEEDS: usize = 64;
