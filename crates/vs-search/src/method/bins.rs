//! Vector bin packing, for jobs of equal duration: each time slot is a bin.
//!
//! The emptiest bin is poured out. A loose item then enters the bin where it must
//! push out the least weight, at most two items, if that is less than its own. Otherwise it gains
//! weight, so the items that are hard to place end up placed and the easy ones fill the gaps.

use super::context::{Context, Method};
use crate::meter::Flow;
use crate::model::Model;
use crate::packed::{fits, give_back, take};
use crate::tuning::bins::{MOST_BINS, MOST_ITEMS, PATIENCE};

/// The size of an item that fills a resource.
const FULL: u128 = 1 << 16;
/// When a weight passes this, all are halved, so that their sums cannot overflow.
const HEAVIEST: u64 = 1 << 56;

#[derive(Default)]
pub(super) struct Bins {
    /// Each with its lightest item first.
    bins: Vec<Vec<u32>>,
    /// One packed vector for each bin.
    rooms: Vec<u64>,
    /// The items that are in no bin.
    loose: Vec<u32>,
    /// For each item, its shares of the resources summed, which is the weight that it starts with.
    sizes: Vec<u64>,
    weights: Vec<u64>,
}

/// A bin, and the places in it of the items to push out.
type Move = (usize, [Option<usize>; 2]);

impl Bins {
    /// Packs as the best plan does, but for its emptiest bin.
    fn restart(&mut self, context: &mut Context) -> Flow {
        let (model, layout) = (context.model, &context.model.layout);
        for item in self.sizes.len()..model.len() {
            let amounts = layout.amounts(model.demand(item)).zip(&layout.capacities);
            let share =
                |(amount, &of): (u64, &u64)| (u128::from(amount) * FULL / u128::from(of)) as u64;
            self.sizes.push(amounts.map(share).sum::<u64>() + PATIENCE);
            context.meter.spend(10 * layout.capacities.len())?;
        }
        self.weights.clone_from(&self.sizes);
        let mut slots = context.best.starts.clone();
        if context.best.makespan > model.len() as u64 {
            // Mostly idle, so even a slot for each job is better.
            slots = (0..model.len() as u64).collect();
        }
        let count = model.len().min(context.best.makespan as usize);
        (self.bins, self.rooms) = (vec![Vec::new(); count], model.base.room(0).repeat(count));
        for (item, &bin) in slots.iter().enumerate() {
            self.insert(model, bin as usize, item as u32);
            context.meter.spend(40 + self.bins[bin as usize].len() / 8)?;
        }
        self.loose.clear();
        Ok(())
    }

    /// Publishes the packing, and pours out the emptiest bin.
    fn shrink(&mut self, context: &mut Context) -> Flow {
        let (model, words) = (context.model, context.model.layout.words());
        let (mut starts, mut used, mut emptiest) = (vec![0; model.len()], 0, (u64::MAX, 0));
        for (bin, items) in self.bins.iter().enumerate() {
            items.iter().for_each(|&item| starts[item as usize] = used);
            used += u64::from(!items.is_empty());
            emptiest =
                emptiest.min((items.iter().map(|&item| self.sizes[item as usize]).sum(), bin));
            context.meter.spend(5 + 3 * items.len())?;
        }
        if used < context.best.makespan {
            *context.best = model.plan(starts);
        }
        if used <= 1 {
            context.prove_best();
        }
        self.loose = self.bins.swap_remove(emptiest.1);
        self.rooms.copy_within(self.bins.len() * words.., emptiest.1 * words);
        self.rooms.truncate(self.bins.len() * words);
        Ok(())
    }

    fn insert(&mut self, model: &Model, bin: usize, item: u32) {
        let (items, weight) = (&mut self.bins[bin], self.weights[item as usize]);
        items.insert(items.partition_point(|&other| self.weights[other as usize] <= weight), item);
        take(model.demand(item as usize), &mut self.rooms[bin * model.layout.words()..]);
    }

    fn eject(&mut self, model: &Model, bin: usize, place: usize) {
        let item = self.bins[bin].remove(place);
        give_back(model.demand(item as usize), &mut self.rooms[bin * model.layout.words()..]);
        self.loose.push(item);
    }

    /// The move that makes room for `item` at the least weight, and that weight.
    fn cheapest<const WORDS: usize>(
        &self,
        item: usize,
        context: &mut Context,
    ) -> Flow<Option<(Move, u64)>> {
        let model = context.model;
        let words = if WORDS == 0 { model.layout.words() } else { WORDS };
        let vector = |item: usize| &model.demands[item * words..][..words];
        let (demand, guards) = (vector(item), &model.layout.guards[..words]);
        let (mut best, mut least) = (None, u64::MAX);
        let (first, stretch) = (context.below(self.bins.len()), context.below(model.len()));
        for bin in (first..self.bins.len()).chain(0..first).take(MOST_BINS) {
            let room = &self.rooms[bin * words..][..words];
            if fits(demand, room, guards) {
                return Ok(Some(((bin, [None, None]), 0)));
            }
            let fits_without = |a: &[u64], b: Option<&[u64]>| {
                let left = |at: usize| room[at] + a[at] + b.map_or(0, |b| b[at]) - demand[at];
                (0..words).all(|at| guards[at] & !left(at) == 0)
            };
            let mut items = &self.bins[bin][..];
            let mut skip = 0;
            if items.len() > MOST_ITEMS {
                skip = stretch % (items.len() - MOST_ITEMS + 1);
                items = &items[skip..][..MOST_ITEMS];
            }
            let mut operations = 6;
            for (i, &a) in items.iter().enumerate() {
                let (weight, freed) = (self.weights[a as usize], vector(a as usize));
                if weight >= least {
                    break;
                }
                operations += 3 + 2 * i;
                if fits_without(freed, None) {
                    if freed != demand {
                        (best, least) = (Some((bin, [Some(skip + i), None])), weight);
                    }
                    continue;
                }
                for (j, &b) in items[..i].iter().enumerate() {
                    let both = weight + self.weights[b as usize];
                    if both < least
                        && fits_without(freed, Some(vector(b as usize)))
                        && vector(b as usize) != demand
                    {
                        (best, least) = (Some((bin, [Some(skip + i), Some(skip + j)])), both);
                    }
                }
            }
            context.meter.spend(operations)?;
        }
        Ok(best.map(|best| (best, least)))
    }
}

impl Method for Bins {
    fn advance(&mut self, context: &mut Context) -> Flow {
        let model = context.model;
        if self.bins.is_empty() || self.bins.len() as u64 >= context.best.makespan {
            self.restart(context)?;
        }
        if self.loose.is_empty() {
            return self.shrink(context);
        }
        let place = context.below(self.loose.len());
        let item = self.loose[place] as usize;
        let found = match model.layout.words() {
            1 => self.cheapest::<1>(item, context),
            2 => self.cheapest::<2>(item, context),
            _ => self.cheapest::<0>(item, context),
        }?;
        let bin = match found {
            Some(((bin, places), weight)) if weight < self.weights[item] => {
                places.into_iter().flatten().for_each(|place| self.eject(model, bin, place));
                bin
            }
            Some((_, weight)) => {
                // The gap counts too, or a light item would lag ever further behind the others.
                self.weights[item] +=
                    self.sizes[item] / PATIENCE + (weight - self.weights[item]) / PATIENCE;
                if self.weights[item] > HEAVIEST {
                    self.weights.iter_mut().for_each(|weight| *weight = weight.div_ceil(2));
                }
                return Ok(());
            }
            None => {
                let (bin, words) = (context.below(self.bins.len()), model.layout.words());
                while !fits(model.demand(item), &self.rooms[bin * words..], &model.layout.guards) {
                    self.eject(model, bin, context.below(self.bins[bin].len()));
                }
                bin
            }
        };
        self.loose.swap_remove(place);
        self.insert(model, bin, item as u32);
        context.meter.spend(60)
    }
}
