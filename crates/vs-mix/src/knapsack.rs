//! The most valuable mix that fits the pool: a knapsack in several dimensions, by branch and bound.
//!
//! Everything here is in integers, since a bound rests on it. A *gauge* weighs the resources and
//! adds them up to one number. No mix gains more than the room that is left on a gauge, times the
//! best value per unit of it among the classes still to be decided, and that prunes the search.

use crate::mix::{Mix, copies_that_fit};
use crate::tuning::LEAST_GAIN;

/// The value that stands for a price of 1.
const UNIT_VALUE: u64 = 1 << 30;
/// The room of the whole pool on any gauge.
const FULL_GAUGE: u64 = 1 << 30;
/// The binary digits after the point in a value per unit of a gauge.
const RATE_DIGITS: u32 = 24;
/// The weights of a gauge add up to at most this.
const GAUGE_PARTS: u64 = 8;

/// Prices are cut to this, which keeps sums of values in range. The search loses nothing, since one
/// job at this price already beats every mix in use.
const HIGHEST_PRICE: f64 = 2.0;

/// A price as a value, which is never above it.
pub(crate) fn value_of(price: f64) -> u64 {
    (price.clamp(0.0, HIGHEST_PRICE) * UNIT_VALUE as f64) as u64
}

pub(crate) struct Knapsack<'a> {
    capacity: &'a [u64],
    demands: Vec<&'a [u64]>,
    /// The most jobs of each class that a mix may have.
    limits: Vec<u64>,
    gauges: usize,
    /// For each class, what one job takes of each gauge, rounded down.
    weights: Vec<u64>,

    values: Vec<u64>,
    /// The classes that have a value, the best for its weight first.
    order: Vec<usize>,
    /// For each place in the order and each gauge, the best rate from there on, rounded up.
    rates: Vec<u64>,

    room: Vec<u64>,
    gauge_room: Vec<u64>,
    chosen: Mix,
    best: Option<Mix>,
    /// Only a mix worth more than this is of interest.
    threshold: u64,
    /// The most that a mix which was passed over for lack of nodes could be worth.
    unexplored: u64,
    nodes_left: u64,
}

/// What a search learnt.
pub(crate) struct Found {
    /// The best mix that was seen above the threshold.
    pub mix: Option<Mix>,
    /// No mix that the search covers is worth more than this.
    pub ceiling: u64,
}

impl<'a> Knapsack<'a> {
    /// Each class is a demand and a limit. `busiest` are the two resources most likely to bind.
    pub(crate) fn new(
        capacity: &'a [u64],
        classes: impl Iterator<Item = (&'a [u64], u64)>,
        busiest: [usize; 2],
    ) -> Self {
        let (demands, limits): (Vec<&[u64]>, Vec<u64>) = classes.unzip();
        let gauges = gauges(capacity.len(), busiest);
        let weight = |demand: &[u64], gauge: &[u64]| -> u64 {
            let part = |k: usize| {
                let full = u128::from(FULL_GAUGE / GAUGE_PARTS * gauge[k]);
                (full * u128::from(demand[k]) / u128::from(capacity[k].max(1))) as u64
            };
            (0..capacity.len()).map(part).sum()
        };
        let weights = demands.iter().flat_map(|it| gauges.iter().map(|gauge| weight(it, gauge)));
        Self {
            capacity,
            weights: weights.collect(),
            demands,
            limits,
            gauges: gauges.len(),
            values: Vec::new(),
            order: Vec::new(),
            rates: Vec::new(),
            room: capacity.to_vec(),
            gauge_room: vec![FULL_GAUGE; gauges.len()],
            chosen: Vec::new(),
            best: None,
            threshold: 0,
            unexplored: 0,
            nodes_left: 0,
        }
    }

    /// Sets what one job of each class is worth, each from [`value_of`].
    pub(crate) fn set_values(&mut self, values: impl Iterator<Item = u64>) {
        self.values.clear();
        self.values.extend(values);
        let (values, weights, gauges) = (&self.values, &self.weights, self.gauges);
        let rate = |class: usize, gauge: usize| match weights[class * gauges + gauge] {
            0 => u64::MAX,
            weight => (values[class] << RATE_DIGITS).div_ceil(weight),
        };
        let valued = || (0..values.len()).filter(|&class| values[class] > 0);
        let rates: Vec<u64> =
            (0..values.len()).flat_map(|class| (0..gauges).map(move |g| rate(class, g))).collect();
        let best_rate = |&gauge: &usize| valued().map(|class| rates[class * gauges + gauge]).max();
        let tightest = (0..gauges).min_by_key(best_rate).unwrap_or(0);
        self.order.clear();
        self.order.extend(valued());
        self.order.sort_by_key(|&class| std::cmp::Reverse(rates[class * gauges + tightest]));

        self.rates.clear();
        self.rates.resize((self.order.len() + 1) * gauges, 0);
        for (place, &class) in self.order.iter().enumerate().rev() {
            for gauge in 0..gauges {
                let later = self.rates[(place + 1) * gauges + gauge];
                self.rates[place * gauges + gauge] = later.max(rates[class * gauges + gauge]);
            }
        }
    }

    /// Looks for a mix worth more than `threshold`, among the classes from place `first` in the
    /// order on, and takes the nodes that it visits from `nodes`.
    pub(crate) fn search(&mut self, first: usize, threshold: u64, nodes: &mut u64) -> Found {
        debug_assert!(self.room == self.capacity && self.chosen.is_empty());
        (self.threshold, self.unexplored, self.nodes_left) = (threshold, 0, *nodes);
        self.extend(first, 0);
        *nodes = self.nodes_left;
        Found { mix: self.best.take(), ceiling: self.threshold.max(self.unexplored) }
    }

    /// Tries every way to add classes from place `first` on to the chosen ones, worth `value`.
    fn extend(&mut self, first: usize, value: u64) {
        if value > self.threshold {
            // Mixes that are barely better than this one are not worth the search for them.
            self.threshold = value + (UNIT_VALUE as f64 * LEAST_GAIN) as u64;
            self.best = Some(self.chosen.clone());
        }
        for place in first..self.order.len() {
            let (class, hope) = (self.order[place], value.saturating_add(self.most_to_gain(place)));
            if hope <= self.threshold {
                return;
            }
            let most = copies_that_fit(self.demands[class], &self.room).min(self.limits[class]);
            for copies in (1..=most).rev() {
                if self.nodes_left == 0 {
                    self.unexplored = self.unexplored.max(hope);
                    return;
                }
                self.nodes_left -= 1;
                self.change_room(class, copies, |room, amount| room - amount);
                self.chosen.push((class, copies));
                self.extend(place + 1, value + copies * self.values[class]);
                self.chosen.pop();
                self.change_room(class, copies, |room, amount| room + amount);
            }
        }
    }

    /// The most that classes from `place` on could add in the room that is left.
    fn most_to_gain(&self, place: usize) -> u64 {
        let rates = &self.rates[place * self.gauges..][..self.gauges];
        let gain = |(&rate, &room): (&u64, &u64)| match rate {
            u64::MAX => u128::MAX,
            _ => (u128::from(rate) * u128::from(room)) >> RATE_DIGITS,
        };
        let least = rates.iter().zip(&self.gauge_room).map(gain).min().unwrap_or(u128::MAX);
        u64::try_from(least).unwrap_or(u64::MAX)
    }

    fn change_room(&mut self, class: usize, copies: u64, change: impl Fn(u64, u64) -> u64) {
        let weights = &self.weights[class * self.gauges..][..self.gauges];
        let resources = self.room.iter_mut().zip(self.demands[class]);
        for (room, amount) in resources.chain(self.gauge_room.iter_mut().zip(weights)) {
            *room = change(*room, copies * amount);
        }
    }
}

/// The parts that each gauge gives to each resource: every resource alone, all of them evenly, and
/// the two busiest in several proportions.
fn gauges(resources: usize, [first, second]: [usize; 2]) -> Vec<Vec<u64>> {
    let gauge = |parts: &[(usize, u64)]| {
        let mut gauge = vec![0; resources];
        parts.iter().for_each(|&(resource, part)| gauge[resource] += part);
        gauge
    };
    let alone = (0..resources).map(|resource| gauge(&[(resource, GAUGE_PARTS)]));
    let paired = [1, 2, 4, 6, 7].map(|part| gauge(&[(first, part), (second, GAUGE_PARTS - part)]));
    let even = vec![GAUGE_PARTS / resources as u64; resources];
    let mut gauges: Vec<Vec<u64>> = alone.chain(paired).chain([even]).collect();
    gauges.sort_unstable();
    gauges.dedup();
    gauges
}

/// The two resources with the highest of `loads`; the same one twice if there is no other.
pub(crate) fn two_busiest(loads: impl Iterator<Item = f64>) -> [usize; 2] {
    let mut loads: Vec<(usize, f64)> = loads.enumerate().collect();
    loads.sort_by(|a, b| b.1.total_cmp(&a.1));
    [0, 1].map(|at| loads.get(at).or(loads.first()).map_or(0, |load| load.0))
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64;

    use super::*;

    /// The best value by brute force, which tries every count of every class.
    fn best_value(classes: &[(Vec<u64>, u64, u64)], room: &[u64]) -> u64 {
        let Some(((demand, limit, value), rest)) = classes.split_first() else { return 0 };
        let with = |copies: u64| {
            let left = room.iter().zip(demand).map(|(room, it)| room.checked_sub(copies * it));
            Some(copies * value + best_value(rest, &left.collect::<Option<Vec<_>>>()?))
        };
        (0..=*limit).filter_map(with).max().unwrap_or(0)
    }

    #[test]
    fn no_mix_is_above_the_ceiling_and_a_full_search_comes_close_to_it() {
        let mut rng = Pcg64::new(1, 0);
        for round in 0..1500 {
            let most = [12, 1 << 60][round % 2];
            let capacity: Vec<u64> = (0..=round % 3).map(|_| rng.random_range(1..most)).collect();
            let mut class = |_| {
                let demand = capacity.iter().map(|all| rng.random_range(0..=all / 2)).collect();
                (demand, rng.random_range(1..4), rng.random_range(0..UNIT_VALUE))
            };
            let classes: Vec<(Vec<u64>, u64, u64)> = (0..5).map(&mut class).collect();
            let limited = classes.iter().map(|class| (&class.0[..], class.1));
            let mut knapsack = Knapsack::new(&capacity, limited, [0, capacity.len() - 1]);
            knapsack.set_values(classes.iter().map(|class| class.2));

            let best = best_value(&classes, &capacity);
            assert!(knapsack.search(0, 0, &mut 3).ceiling >= best, "round {round}");
            let ceiling = knapsack.search(0, 0, &mut 10_000).ceiling;
            assert!((best..best + UNIT_VALUE / 10_000).contains(&ceiling), "round {round}");
        }
    }
}
