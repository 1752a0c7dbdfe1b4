//! The numbers that trade time against quality.

/// Past this many distinct demands, the jobs are too varied for classes to help.
pub(crate) const MAX_DEMANDS: usize = 50_000;
/// With more resources than this, a knapsack's relaxations prune next to nothing. It must
/// stay at most 16, up to which `vs-core` lists every resource in each demand.
pub(crate) const MAX_RESOURCES: usize = 8;

/// Each gap in a shelf is offered to every class, so similar ones merge beyond this many.
pub(crate) const PLAN_CLASSES: usize = 768;
/// The classes in a plan's programme. Twice as many take five times as long, and gain little.
pub(crate) const BLEND_CLASSES: usize = 128;
/// The bound needs its knapsack solved to the end, which only a few classes allow.
pub(crate) const BOUND_CLASSES: usize = 48;
/// A job below this share of the pool fills nearly any gap, so the bound counts only its volume.
pub(crate) const FINE_SHARE: f64 = 1.0 / 128.0;

/// A mix must beat the present ones by this share to be worth a step.
pub(crate) const LEAST_GAIN: f64 = 2e-5;
/// The simplex method stops after this many steps for each row; it seldom needs half of them.
pub(crate) const STEPS_PER_ROW: usize = 60;
/// The searches of one bound visit this many nodes in all, which is about a tenth of a second.
pub(crate) const PROOF_NODES: u64 = 4_000_000;
/// Each step of the bound first looks for a better mix within this many nodes.
pub(crate) const STEP_NODES: u64 = 4_000;

/// A plan's blend is good enough within this share of the volume, since its shelves lose more.
pub(crate) const CLOSE_ENOUGH: f64 = 1e-4;
/// The moves of one local search for a better mix. Many short searches beat a few long ones.
pub(crate) const SEARCH_MOVES: usize = 40;
/// The blend is taken for the best once this many searches in a row have found nothing.
pub(crate) const MAX_FAILED_SEARCHES: usize = 60;

/// Each round lays down one in this many of the classes. Smaller rounds cost time and gain nothing.
pub(crate) const ROUND_PARTS: usize = 3;
/// The stock usually runs out long before this many rounds. A last shelf takes any jobs that are
/// left.
pub(crate) const MAX_ROUNDS: usize = 40;
/// How much awkwardness brings a class forward: one whose size is 1% of the pool above its share of
/// the busiest resource counts as twice as lumpy.
pub(crate) const AWKWARD_FIRST: f64 = 100.0;
/// Added to the price of a rare and awkward class for each unit of its size, so that it fills gaps
/// in other shelves where it fits well.
pub(crate) const RARE_BONUS: f64 = 0.2;

/// The search for a gap in a shelf gets this many moves times the gap's share of all the work.
pub(crate) const GAP_MOVES: f64 = 1e6;
/// The most moves for one gap.
pub(crate) const MAX_GAP_MOVES: usize = 300;
/// Added to a filler's price for each share that it takes of any resource. A resource with slack
/// has no price, but using it now keeps the classes that need little of it to run beside awkward
/// ones.
pub(crate) const ROOM_BONUS: f64 = 0.3;
/// The most that a filler's price rises by, as a share, for being plentiful. Rare classes thus keep
/// their short jobs for their own slots.
pub(crate) const PLENTY_BONUS: f64 = 0.02;
