//! The jobs as a sweep wants them: measured against the pool, and ranked longest first.

use std::sync::Arc;

use vs_core::{Amount, Constraint, Demand, GroupId, Instance, Time};
use vs_pick::{Kinds, dipping_resources};

use super::links::Links;
use super::sweep::Start;

/// A run of equal tails that is longer than this is longer than most windows.
const LONG_TIE: usize = 1024;

/// Jobs that use less than one resource in this many suit the sparse picker.
const SPARSE_RATIO: usize = 12;
/// How many items are looked at to tell whether demands repeat.
const SAMPLE: usize = 2048;

/// An item's position in its workload. Lower ranks are more urgent.
pub(super) type Rank = u32;

/// Identical jobs with consecutive ids: a group, or a run of equal groups that nothing constrains.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    /// The longest chain that begins with this item. Where a deadline lies ahead, it is
    /// `u64::MAX` less the latest start, which ranks the item above all without one.
    pub tail: u64,
    pub duration: Time,
    pub group: GroupId,
    pub count: u32,
    /// Its number among the [`Kinds`].
    pub kind: u32,
    /// The largest share of any resource that one job takes; zero if it occupies nothing.
    pub size: f32,
}

impl Item {
    /// The share of the pool times the time that all its jobs take.
    pub(super) fn work(&self) -> f64 {
        f64::from(self.size) * self.duration.0 as f64 * f64::from(self.count)
    }
}

/// Jobs of one instance that are planned together.
pub(super) struct Workload<'a> {
    pub instance: &'a Instance,
    pub items: Vec<Item>,
    pub links: Arc<Links>,
    /// For each resource, one over its mean capacity.
    pub shares_per_unit: Vec<f64>,
    /// For each resource, the time that the items would keep all of it busy.
    pub volumes: Vec<f64>,
    /// The longest chain of jobs, release time included.
    pub critical_path: Time,
    /// The mean size of the items, weighted by their work.
    pub typical_size: f64,
    pub kinds: usize,
    /// The mean number of resources that an item lists.
    pub mean_width: usize,
    /// Jobs that were placed beforehand, and hold their room.
    pub placed: Vec<Start>,
    /// Whether a sweep should give up.
    pub must_stop: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Workload<'a> {
    /// All jobs of the instance, in input order.
    pub(super) fn new(instance: &'a Instance) -> Self {
        let span = instance.volume_bound().value().max(Time(1));
        let shares_per_unit = shares_per_unit(instance, span);
        let mergeable = instance.constraints().all(|kind| kind == Constraint::CapacityChange);
        let mut kinds = Kinds::new(&shares_per_unit, dipping_resources(instance, span));
        let mut listed = 0;
        let mut items: Vec<Item> = Vec::with_capacity(instance.group_count());
        for group in instance.groups() {
            let (duration, demand) = (instance.duration(group), instance.demand(group));
            let count = instance.count(group) as u32;
            if let Some(last) = items.last_mut()
                && mergeable
                && last.duration == duration
                && instance.demand(last.group) == demand
            {
                last.count += count;
                continue;
            }
            let (kind, size) = kinds.classify(demand.iter());
            let size = if duration == Time::ZERO { 0.0 } else { size };
            listed += demand.amounts().len();
            items.push(Item { tail: duration.0, duration, group, count, kind, size });
        }

        let critical_path = if instance.constraints().next().is_none() {
            items.iter().map(|item| item.duration).max().unwrap_or_default()
        } else {
            let critical_path = set_tails(instance, &mut items, |_| None);
            if instance.has(Constraint::FixedStart) || instance.has(Constraint::CapacityChange) {
                set_tails(instance, &mut items, |item| deadline(instance, item));
            }
            critical_path
        };

        let volumes =
            instance.resources().map(|r| instance.volume(r) as f64 * shares_per_unit[r.index()]);
        Self {
            instance,
            volumes: volumes.collect(),
            kinds: kinds.count(),
            shares_per_unit,
            critical_path,
            typical_size: typical_size(&items),
            mean_width: listed.div_ceil(items.len().max(1)),
            placed: Vec::new(),
            must_stop: &|| false,
            links: Arc::default(),
            items,
        }
    }

    /// Puts the longest tail first, and equal tails in input order.
    pub(super) fn rank_by_tail(&mut self) {
        match self.items.iter().map(|item| item.tail).max().map(u32::try_from) {
            Some(Ok(longest)) => {
                radsort::sort_by_key(&mut self.items, |item| longest - item.tail as u32)
            }
            _ => radsort::sort_by_key(&mut self.items, |item| !item.tail),
        }
    }

    /// Deals out each long run of equal tails, so that a window sees a fair sample of it even if
    /// the input is sorted.
    pub(super) fn mix_ties(&mut self) {
        let mut copy = Vec::new();
        for run in
            self.items.chunk_by_mut(|a, b| a.tail == b.tail).filter(|run| run.len() > LONG_TIE)
        {
            run.clone_into(&mut copy);
            // Steps of about the golden ratio spread evenly at every scale.
            let length = run.len() as u64;
            let step = (length * 618 / 1000..)
                .find(|&step| Time(step).gcd(Time(length)) == Time(1))
                .unwrap_or(1);
            let mut from = 0;
            for item in run {
                *item = copy[from as usize];
                from = if from + step >= length { from + step - length } else { from + step };
            }
        }
    }

    /// Readies the precedences for a sweep, once the ranks are final.
    pub(super) fn link(&mut self) {
        self.links = Arc::new(Links::new(self.instance, &self.items));
    }

    /// The items that `is_kept`, in order. With precedences, it cannot be swept.
    pub(super) fn only(&self, is_kept: impl Fn(&Item) -> bool) -> Self {
        let items: Vec<Item> = self.items.iter().copied().filter(is_kept).collect();
        let mut volumes = vec![0.0; self.volumes.len()];
        items
            .iter()
            .flat_map(|item| self.volumes_of(item))
            .for_each(|(k, volume)| volumes[k] += volume);
        let (shares_per_unit, placed) = (self.shares_per_unit.clone(), self.placed.clone());
        Self {
            typical_size: typical_size(&items),
            items,
            volumes,
            shares_per_unit,
            placed,
            links: Arc::clone(&self.links),
            ..*self
        }
    }

    #[inline]
    fn volumes_of(&self, item: &Item) -> impl Iterator<Item = (usize, f64)> + Clone {
        let time = (item.duration.0 * u64::from(item.count)) as i64 as f64;
        self.instance.demand(item.group).iter().map(move |(k, amount)| {
            (k.index(), amount.0 as i64 as f64 * self.shares_per_unit[k.index()] * time)
        })
    }

    /// Two workloads with nearly equal volumes on every resource, to be run one after the other.
    pub(super) fn halves(self) -> [Self; 2] {
        let mut halves = [(); 2].map(|()| Vec::with_capacity(self.items.len() * 9 / 16));
        let mut surplus = vec![0.0; self.volumes.len()];
        for item in &self.items {
            let volumes = self.volumes_of(item);
            let first_is_ahead =
                volumes.clone().map(|(k, volume)| surplus[k] * volume).sum::<f64>() > 0.0;
            // A job that occupies nothing starts at zero, so it belongs in the first half.
            let first_is_ahead = first_is_ahead && item.size > 0.0;
            let sign = if first_is_ahead { -1.0 } else { 1.0 };
            volumes.for_each(|(k, volume)| surplus[k] += sign * volume);
            halves[usize::from(first_is_ahead)].push(*item);
        }
        let half = |items, sign: f64| Self {
            items,
            volumes: self
                .volumes
                .iter()
                .zip(&surplus)
                .map(|(all, more)| (all + sign * more) / 2.0)
                .collect(),
            shares_per_unit: self.shares_per_unit.clone(),
            placed: Vec::new(),
            links: Arc::default(),
            ..self
        };
        let [first, second] = halves;
        [half(first, 1.0), half(second, -1.0)]
    }

    /// Whether a sample of the items shows the same demands again and again, as real traces do.
    pub(super) fn repeats_demands(&self) -> bool {
        let sample = self.items.iter().step_by(self.items.len() / SAMPLE + 1);
        let mut demands: Vec<_> =
            sample.map(|item| self.instance.demand(item.group).amounts()).collect();
        let sampled = demands.len();
        demands.sort_unstable();
        demands.dedup();
        demands.len() * 2 < sampled
    }

    #[inline]
    pub(super) fn item(&self, rank: Rank) -> &Item {
        &self.items[rank as usize]
    }

    #[inline]
    pub(super) fn demand(&self, rank: Rank) -> Demand<'a> {
        self.instance.demand(self.item(rank).group)
    }

    pub(super) fn is_sparse(&self) -> bool {
        self.mean_width.max(1) * SPARSE_RATIO < self.volumes.len()
            && !self.instance.has(Constraint::CapacityChange)
            && !self.instance.has(Constraint::FixedStart)
    }

    /// How many numbers a scan reads for each candidate.
    pub(super) fn scanned_numbers(&self) -> usize {
        3 + if self.is_sparse() { self.mean_width } else { self.volumes.len() }
    }

    /// What a running job holds on average.
    pub(super) fn mean_demand(&self) -> Vec<Amount> {
        let time: f64 =
            self.items.iter().map(|item| item.duration.0 as f64 * f64::from(item.count)).sum();
        let amounts = self.volumes.iter().zip(&self.shares_per_unit);
        amounts.map(|(volume, share)| Amount((volume / share / time.max(1.0)) as u64)).collect()
    }

    /// The time that the scarcest resource needs.
    pub(super) fn volume(&self) -> f64 {
        self.volumes.iter().copied().fold(0.0, f64::max)
    }
}

fn typical_size(items: &[Item]) -> f64 {
    let (work, sized_work) = items.iter().fold((0.0, 0.0), |(work, sized_work), item| {
        (work + item.work(), sized_work + item.work() * f64::from(item.size))
    });
    if work > 0.0 { sized_work / work } else { 1.0 }
}

fn shares_per_unit(instance: &Instance, span: Time) -> Vec<f64> {
    let capacity = instance.capacity();
    let mean = |resource| capacity.supply(resource, span) as f64 / span.0 as f64;
    instance.resources().map(|resource| 1.0 / mean(resource).max(1.0)).collect()
}

/// The time by which an item must end, if there is one.
fn deadline(instance: &Instance, item: &Item) -> Option<Time> {
    if let Some(start) = instance.fixed_start(item.group) {
        return Some(start + item.duration);
    }
    let (last_change, for_good) = instance.capacity().steps().next_back()?;
    (item.size > 0.0 && !instance.demand(item.group).fits(for_good)).then_some(last_change)
}

/// Sets the tails of items that are in input order, and returns when the longest chain ends.
fn set_tails(
    instance: &Instance,
    items: &mut [Item],
    deadline: impl Fn(&Item) -> Option<Time>,
) -> Time {
    let own_tail = |item: &Item| deadline(item).map_or(0, |end| u64::MAX - end.0);
    if instance.has(Constraint::Precedence) {
        for group in instance.topological_order().rev() {
            let later = instance.successors(group).iter().map(|later| items[later.index()].tail);
            let rest = later.fold(own_tail(&items[group.index()]), u64::max);
            items[group.index()].tail = rest.saturating_add(instance.duration(group).0);
        }
    } else {
        for item in &mut *items {
            item.tail = own_tail(item).saturating_add(item.duration.0);
        }
    }
    let head = |group| instance.fixed_start(group).unwrap_or(instance.release(group)).0;
    Time(items.iter().map(|item| item.tail.saturating_add(head(item.group))).max().unwrap_or(0))
}
