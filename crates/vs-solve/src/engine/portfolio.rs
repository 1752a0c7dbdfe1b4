//! Chooses which rules run, round by round, and keeps the best plan.

use rand::RngCore;
use rand_pcg::Pcg64;
use vs_core::{Constraint, Instance, Schedule, Time};
use vs_pick::Weights;

use super::rule::Rule;
use super::sweep::{Draft, Stuck};
use super::workload::Workload;
use super::{layers, schedule_of};

/// A first sweep's window is as wide as this many scanned numbers allow, about 0.1 s of them.
const FIRST_SCAN_BUDGET: usize = 500_000_000;
const WINDOWS: std::ops::RangeInclusive<usize> = 64..=1024;
/// Later rounds have windows this many times wider.
const WIDENING: usize = 6;
/// What an item costs a sweep besides its scans, in scanned numbers.
const ITEM_COST: usize = 2_000;
/// Further rounds go on while they fit this budget: about 0.1 s for a plan that is within
/// `FAIR_GAP`, and 0.7 s for one that is not. Above `POOR_GAP` one round runs whatever it costs.
const POLISH_BUDGET: usize = 600_000_000;
const REPAIR_BUDGET: usize = 4_500_000_000;
/// Under a limit, windows grow to this, while at most so many rounds in a row gain nothing.
const WIDEST_WINDOW: usize = 16_384;
const MAX_FRUITLESS: u32 = 2;
/// The scanned numbers in a unit of work, which is about a millisecond.
const COST_A_UNIT: usize = 6_000_000;
const MAX_ROUNDS: u32 = 40;
const GOOD_GAP: f64 = 0.0005;
const FAIR_GAP: f64 = 0.005;
const POOR_GAP: f64 = 0.03;
/// From this many items, each core plans half of them, provided that no job is longer than
/// `1/SPLIT_DEPTH` of the whole, so that the seam between the halves costs next to nothing.
const SPLIT_FROM: usize = 200_000;
const SPLIT_DEPTH: f64 = 100.0;
/// How many waiting users of each resource a sparse sweep tries at first.
const SPARSE_DEPTH: usize = 16;
/// A tight pace suits small demands, and a loose one large demands.
const SPARSE_MARGINS: [f64; 2] = [0.03, 0.12];

/// The rules of one instance, and the best plan that they have found.
pub(crate) struct Portfolio<'a> {
    /// The whole instance, or two halves that run one after the other.
    parts: Vec<Workload<'a>>,
    /// The best draft of each part.
    best: Vec<Result<Draft, Stuck>>,
    repeats_demands: bool,
    /// The size above which jobs are large. The second round plans those first, and so do later
    /// ones if that gained.
    layers: Option<f32>,
    are_layers_best: bool,
    rounds: u32,
    spent: usize,
    rng: Pcg64,
}

impl<'a> Portfolio<'a> {
    /// Runs the first round.
    pub(crate) fn new(instance: &'a Instance, seed: u64) -> Self {
        let mut whole = Workload::new(instance);
        let repeats_demands = whole.repeats_demands();
        let splits = whole.items.len() >= SPLIT_FROM
            && !repeats_demands
            && !whole.is_sparse()
            && instance.constraints().next().is_none()
            && whole.critical_path.0 as f64 * SPLIT_DEPTH <= whole.volume();
        let rank = |part: &mut Workload<'_>| {
            part.rank_by_tail();
            part.mix_ties();
            part.link();
        };
        let parts = if splits {
            let [mut first, mut second] = whole.halves();
            rayon::join(|| rank(&mut first), || rank(&mut second));
            vec![first, second]
        } else {
            rank(&mut whole);
            vec![whole]
        };
        let layers = layers::threshold(&parts[0]).filter(|_| !parts[0].is_sparse());
        let rng = Pcg64::new(seed.into(), 0);
        let mut portfolio = Self {
            parts,
            best: Vec::new(),
            repeats_demands,
            layers,
            are_layers_best: false,
            rounds: 0,
            spent: 0,
            rng,
        };
        portfolio.run_round();

        portfolio
    }

    pub(crate) fn makespan(&self) -> Option<Time> {
        self.best.iter().map(|draft| Some(draft.as_ref().ok()?.makespan)).sum()
    }

    /// Whether another round is part of default effort.
    pub(crate) fn wants_round(&self, bound: Time) -> bool {
        let gap = self
            .makespan()
            .map_or(f64::INFINITY, |end| (end - bound).0 as f64 / bound.0.max(1) as f64);
        let budget = if gap > FAIR_GAP { REPAIR_BUDGET } else { POLISH_BUDGET };
        let affordable =
            self.spent + self.cost(self.window()) <= budget && self.rounds < MAX_ROUNDS;
        let is_small = self.spent < POLISH_BUDGET / 100;
        (affordable && (gap > GOOD_GAP || (gap > 0.0 && is_small)))
            || (self.rounds == 1 && gap > if self.layers.is_some() { FAIR_GAP } else { POOR_GAP })
    }

    /// Goes on past default effort with ever wider windows, until they gain nothing, would cost more
    /// than `work` units in all, or `must_stop`. Returns the units spent.
    pub(crate) fn widen(
        &mut self,
        work: u64,
        must_stop: &'a (dyn Fn() -> bool + Sync),
        progress: impl Fn(Time),
    ) -> u64 {
        self.parts.iter_mut().for_each(|part| part.must_stop = must_stop);
        let (before, mut window, mut fruitless) = (self.spent, self.window(), 0);
        let units = |cost: usize| (2 * cost / COST_A_UNIT) as u64;
        while let Some(best) = self.makespan().filter(|_| fruitless < MAX_FRUITLESS && !must_stop())
            && units(self.spent - before + self.cost(window)) <= work
        {
            self.run_with(window);
            let makespan = self.makespan().unwrap_or(best);
            progress(makespan);
            fruitless = if makespan < best { 0 } else { fruitless + 1 };
            window = (window * 3).min(WIDEST_WINDOW.max(window));
        }
        units(self.spent - before).min(work)
    }

    pub(crate) fn run_round(&mut self) {
        self.run_with(self.window());
    }

    fn run_with(&mut self, window: usize) {
        let [first_rule, second_rule] = self.rules(window);
        let layers = self.layers.filter(|_| self.rounds == 1 || self.are_layers_best);

        let first = |part| {
            layers.map_or_else(
                || first_rule.run(part),
                |size| layers::run(part, size, window / WIDENING),
            )
        };
        let drafts = match self.parts.as_slice() {
            [early, late] => rayon::join(|| first(early), || first(late)),
            whole => rayon::join(|| first(&whole[0]), || second_rule.run(&whole[0])),
        };
        let length = |draft: &Result<Draft, Stuck>| {
            draft.as_ref().map_or(u64::MAX, |draft| draft.makespan.0)
        };
        // An item of many jobs is picked many times, which the estimate does not see.
        let picks = drafts.0.as_ref().map_or(0, |draft| draft.starts.len());
        self.spent += self.cost(window).max(picks * ITEM_COST);
        let by_layers_gained =
            self.best.first().is_some_and(|best| length(&drafts.0) < length(best));
        for (at, draft) in [drafts.0, drafts.1].into_iter().enumerate() {
            tracing::debug!(round = self.rounds, window, makespan = length(&draft), "swept");
            match self.best.get_mut(at % self.parts.len()) {
                Some(best) if length(&draft) < length(best) => *best = draft,
                Some(_) => {}
                None => self.best.push(draft),
            }
        }
        self.are_layers_best |= layers.is_some() && by_layers_gained;
        self.rounds += 1;
    }

    pub(crate) fn into_schedule(self) -> Result<Schedule, Stuck> {
        let instance = self.parts[0].instance;
        drop(self.parts);
        Ok(schedule_of(instance, &self.best.into_iter().collect::<Result<Vec<_>, _>>()?))
    }

    /// The window of the next round.
    fn window(&self) -> usize {
        let items: usize = self.parts.iter().map(|part| part.items.len()).sum();
        let affordable = FIRST_SCAN_BUDGET / (items * self.parts[0].scanned_numbers()).max(1);
        let least = if self.repeats_demands { *WINDOWS.end() / 2 } else { *WINDOWS.start() };
        affordable.clamp(least, *WINDOWS.end()) * if self.rounds == 0 { 1 } else { WIDENING }
    }

    fn cost(&self, window: usize) -> usize {
        let part = &self.parts[0];
        let scanned = if self.repeats_demands { window / 4 } else { window }.min(part.items.len());
        part.items.len() * (ITEM_COST + scanned * part.scanned_numbers())
    }

    fn rules(&mut self, window: usize) -> [Rule; 2] {
        let whole = &self.parts[0];
        if whole.is_sparse() {
            let depth = SPARSE_DEPTH * (1 + self.rounds as usize);
            let margins =
                SPARSE_MARGINS.map(|margin| margin * (1.0 + f64::from(self.rounds % 3) / 2.0));
            return margins.map(|margin| Rule::Sparse { depth, margin });
        }
        let priced = |weights| Rule::Priced { window, weights };
        let (closest, long, largest) =
            (Weights::CLOSEST_FIT, Weights::LONG_JOBS_EARLY, Weights::LARGEST_FIRST);
        // Strict order is the best chance of meeting a deadline, and of following a critical path.
        let by_rank = Rule::Backfill { window };
        let order_matters = self.makespan().is_none() || whole.instance.has(Constraint::Precedence);
        match self.rounds {
            0 if self.repeats_demands => [priced(closest), priced(largest)],
            0 => [priced(closest), priced(long)],
            1 if order_matters => [priced(closest), by_rank],
            1 if self.repeats_demands => [priced(long), by_rank],
            1 => [priced(closest), priced(largest)],
            round => [closest, if round % 2 == 0 { long } else { largest }].map(|weights| {
                let seed = self.rng.next_u32();
                // The square of a number from 0.5 to 1.5.
                let factor = || {
                    let root = 0.5 + (self.rng.next_u32() >> 8) as f32 / (1 << 24) as f32;
                    root * root
                };
                priced(weights.varied(seed, factor))
            }),
        }
    }
}
