//! The jobs as a sweep wants them: measured against the pool, and ranked.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use vs_core::{Amount, Constraint, Demand, Instance, Time};
use vs_pick::{Kinds, dipping_resources, to_f64};

use super::item::{Item, Rank, UNCOMMON};
use super::links::Links;
use super::shape::Shape;
use super::tails::{self, DUE_JOBS_FIRST};
use crate::dues::may_have_dues;
use crate::leftover::Holding;
use crate::tuning::workload::MAX_COMMON_DEMANDS;

/// The order of a workload's items.
#[derive(Clone, Copy)]
pub(super) enum Ranking {
    /// As in the instance.
    Input,
    /// Jobs that are due first, then the longest tail first, then as in the instance.
    Longest,
    /// The longest tail first, for a plan that is expected to end then, with long ties dealt out.
    Dealt { expected_end: Time },
}

/// The jobs of one instance, ready to be swept.
pub(super) struct Workload<'a> {
    pub instance: &'a Instance,
    /// In order of rank.
    pub items: Vec<Item>,
    /// The demands that a log repeats. Each item's own copy would be a cache miss.
    pub common_demands: Vec<Demand<'a>>,
    pub links: Arc<Links>,
    pub shape: Shape,
    /// For each resource, one over its mean capacity.
    pub shares_per_unit: Vec<f64>,
    /// For each resource, the time that the items would keep all of it busy.
    pub volumes: Vec<f64>,
    /// The longest chain of jobs, release time included.
    pub critical_path: Time,
    /// The mean size of the items, weighted by their work.
    pub typical_size: f64,
    /// How many kinds of item there are.
    pub kinds: usize,
    /// Jobs that are not among the items, but were placed beforehand and hold their room.
    pub placed: Vec<Holding>,
    /// The answer of `layers::threshold`, once that has been asked.
    pub layer_threshold: OnceLock<Option<f32>>,
}

impl<'a> Workload<'a> {
    pub(super) fn new(instance: &'a Instance, ranking: Ranking) -> Self {
        let span = instance.volume_bound().value().max(Time(1));
        let mean_capacity = |k| instance.capacity().supply(k, span) as f64 / span.0 as f64;
        let shares_per_unit: Vec<f64> =
            instance.resources().map(|k| 1.0 / mean_capacity(k).max(1.0)).collect();
        let volume = |(k, share): (_, &f64)| instance.volume(k) as f64 * share;
        let volumes = instance.resources().zip(&shares_per_unit).map(volume).collect();

        let mut kinds = Kinds::new(&shares_per_unit, dipping_resources(instance, span));
        let mut items = items_in_input_order(instance, &mut kinds);
        let shape = Shape::new(instance, items.len(), |at| instance.demand(items[at].group));
        let common_demands =
            if shape.repeats_demands { number_demands(instance, &mut items) } else { Vec::new() };
        let typical_size = typical_size(&items);
        let critical_path = tails::set_by_chains(instance, &mut items);
        rank(instance, &mut items, ranking);
        Self {
            instance,
            links: Arc::new(Links::new(instance, &items)),
            items,
            common_demands,
            shape,
            shares_per_unit,
            volumes,
            critical_path,
            typical_size,
            kinds: kinds.count(),
            placed: Vec::new(),
            layer_threshold: OnceLock::new(),
        }
    }

    /// The items that `is_kept`, in order. There must be no precedences, whose ranks would shift.
    pub(super) fn only(&self, is_kept: impl Fn(&Item) -> bool) -> Self {
        debug_assert!(!self.instance.has(Constraint::Precedence));
        let items: Vec<Item> = self.items.iter().copied().filter(is_kept).collect();
        self.measured_by(&items, items.clone())
    }

    /// All the items, with the volumes and the typical size of those that `is_measured`.
    pub(super) fn priced_for(&self, is_measured: impl Fn(&Item) -> bool) -> Self {
        let measured: Vec<Item> = self.items.iter().copied().filter(is_measured).collect();
        self.measured_by(&measured, self.items.clone())
    }

    fn measured_by(&self, measured: &[Item], items: Vec<Item>) -> Self {
        let mut volumes = vec![0.0; self.volumes.len()];
        for item in measured {
            let time = to_f64(item.duration.0 * u64::from(item.count));
            for (k, amount) in self.instance.demand(item.group).iter() {
                volumes[k.index()] += to_f64(amount.0) * self.shares_per_unit[k.index()] * time;
            }
        }
        Self {
            typical_size: typical_size(measured),
            items,
            common_demands: self.common_demands.clone(),
            volumes,
            shares_per_unit: self.shares_per_unit.clone(),
            placed: self.placed.clone(),
            layer_threshold: OnceLock::new(),
            links: Arc::clone(&self.links),
            ..*self
        }
    }

    #[inline]
    pub(super) fn item(&self, rank: Rank) -> &Item {
        &self.items[rank as usize]
    }

    #[inline]
    pub(super) fn demand(&self, rank: Rank) -> Demand<'a> {
        let item = self.item(rank);
        let common = self.common_demands.get(usize::from(item.demand_number));
        common.copied().unwrap_or_else(|| self.instance.demand(item.group))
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

fn items_in_input_order(instance: &Instance, kinds: &mut Kinds) -> Vec<Item> {
    let can_merge = instance.constraints().all(|kind| kind == Constraint::CapacityChange);
    let mut items: Vec<Item> = Vec::with_capacity(instance.group_count());
    for group in instance.groups() {
        let (duration, demand) = (instance.duration(group), instance.demand(group));
        let count = instance.count(group) as u32;
        if let Some(last) = items.last_mut()
            && can_merge
            && last.duration == duration
            && instance.demand(last.group) == demand
        {
            last.count += count;
            continue;
        }
        let (kind, size) = kinds.classify(demand.iter());
        let size = if duration == Time::ZERO { 0.0 } else { size };
        let kind = u16::try_from(kind).unwrap_or(u16::MAX);
        items.push(Item { tail: 0, duration, group, count, kind, demand_number: UNCOMMON, size });
    }
    items
}

/// Numbers the first distinct demands that list every resource, and returns them.
fn number_demands<'a>(instance: &'a Instance, items: &mut [Item]) -> Vec<Demand<'a>> {
    let (mut demands, mut numbers) = (Vec::<Demand<'a>>::new(), FxHashMap::default());
    let mut last = UNCOMMON;
    for item in items {
        let demand = instance.demand(item.group);
        if demand.amounts().len() < instance.resource_count() {
            continue;
        }
        // Neighbours in a log are mostly alike, which saves the search.
        let is_last = |it: &Demand<'_>| it.amounts().iter().eq(demand.amounts());
        if !demands.get(usize::from(last)).is_some_and(is_last) {
            last = numbers.get(demand.amounts()).copied().unwrap_or(UNCOMMON);
        }
        if last == UNCOMMON && demands.len() < MAX_COMMON_DEMANDS {
            last = demands.len() as u16;
            numbers.insert(demand.amounts(), last);
            demands.push(demand);
        }
        item.demand_number = last;
    }
    demands
}

fn rank(instance: &Instance, items: &mut Vec<Item>, ranking: Ranking) {
    let expected_end = match ranking {
        Ranking::Input => return,
        Ranking::Longest => DUE_JOBS_FIRST,
        Ranking::Dealt { expected_end } => expected_end,
    };
    if may_have_dues(instance) {
        tails::set_by_dues(instance, items, expected_end);
    }
    tails::sort(items);
    if matches!(ranking, Ranking::Dealt { .. }) {
        tails::deal_ties(items);
    }
}

fn typical_size(items: &[Item]) -> f64 {
    let (work, sized_work) = items.iter().fold((0.0, 0.0), |(work, sized_work), item| {
        (work + item.work(), sized_work + item.work() * f64::from(item.size))
    });
    if work > 0.0 { sized_work / work } else { 1.0 }
}
