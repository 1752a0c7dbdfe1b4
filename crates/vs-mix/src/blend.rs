//! Finds the best blend for the jobs that have no start yet, by column generation.

use rand::RngCore;
use rand_pcg::Pcg64Mcg;

use crate::exchange::{Exchange, Offer};
use crate::mix::{Mix, copies_that_fit};
use crate::simplex::Simplex;
use crate::stock::{Stock, busiest};
use crate::tuning::{CLOSE_ENOUGH, LEAST_GAIN, MAX_FAILED_SEARCHES, SEARCH_MOVES, STEPS_PER_ROW};

/// Mixes with their times, which together run all the jobs of some classes.
#[derive(Default)]
pub(crate) struct Blend {
    /// The shortest first.
    pub mixes: Vec<(Mix, f64)>,
    /// For each class, the share of the pool that one of its jobs is worth. A class that is not
    /// in the blend is worth its share of the busiest resource.
    pub prices: Vec<f64>,
}

/// The blend for `classes`, which ascend and each have some job in stock. It starts from the mixes of the
/// `last` one.
pub(crate) fn best_blend(
    stocks: &[Stock],
    classes: &[usize],
    capacity: &[u64],
    last: &Blend,
    rng: &mut Pcg64Mcg,
) -> Blend {
    let offer = |&class: &usize| {
        let stock = &stocks[class];
        // More slots than this would make a mix shorter than the longest job of the class.
        let limit = copies_that_fit(&stock.demand, capacity).min(stock.time / stock.longest());
        Offer { demand: &stock.demand, size: stock.size, limit, price: 0.0 }
    };
    let mut offers: Vec<Offer<'_>> = classes.iter().map(offer).collect();
    let alone = |(row, offer): (usize, &Offer<'_>)| {
        (vec![(row, offer.limit)], offer.limit as f64, stocks[classes[row]].time as f64)
    };
    let mut simplex = Simplex::new(offers.iter().enumerate().map(alone));
    let by_row = |(mix, _): &(Mix, f64)| -> Mix {
        let rows =
            mix.iter().filter_map(|&(class, n)| Some((classes.binary_search(&class).ok()?, n)));
        rows.map(|(row, copies)| (row, copies.min(offers[row].limit))).collect()
    };
    let known: Vec<Mix> = last.mixes.iter().map(by_row).collect();
    let (busiest, volume) = busiest(classes.iter().map(|&class| &stocks[class]));

    let mut failures = 0;
    for _ in 0..STEPS_PER_ROW * classes.len() {
        if failures == MAX_FAILED_SEARCHES || simplex.total() <= volume * (1.0 + CLOSE_ENOUGH) {
            break;
        }
        let prices = simplex.prices();
        let worth = |mix: &Mix| mix.iter().map(|&(row, n)| n as f64 * prices[row]).sum::<f64>();
        let gains = |mix: &Mix| worth(mix) > 1.0 + LEAST_GAIN;
        let best_known =
            known.iter().map(|mix| (worth(mix), mix)).max_by(|a, b| a.0.total_cmp(&b.0));
        let mix = best_known.map(|(_, mix)| mix.clone()).filter(gains).unwrap_or_else(|| {
            offers.iter_mut().zip(prices).for_each(|(offer, &price)| offer.price = price);
            // Each mix in use is worth exactly 1, so any improvement on one shortens the blend.
            let start = drawn_by_time(&simplex, rng);
            Exchange::new(&offers, rng).improve(&start, capacity, SEARCH_MOVES)
        });
        if gains(&mix) {
            let column: Vec<_> = mix.iter().map(|&(row, copies)| (row, copies as f64)).collect();
            simplex.enter(mix, &column);
            failures = 0;
        } else {
            failures += 1;
        }
    }

    let by_class = |mix: &Mix| mix.iter().map(|&(row, copies)| (classes[row], copies)).collect();
    let used = simplex.blend().filter(|&(_, time)| time > 0.0);
    let mut mixes: Vec<(Mix, f64)> = used.map(|(mix, time)| (by_class(mix), time)).collect();
    mixes.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut prices: Vec<f64> = stocks.iter().map(|stock| stock.shares[busiest]).collect();
    classes.iter().zip(simplex.prices()).for_each(|(&class, &price)| prices[class] = price);
    Blend { mixes, prices }
}

/// One of the mixes in use. A longer one is likelier, since more is to be gained on it.
fn drawn_by_time(simplex: &Simplex<Mix>, rng: &mut Pcg64Mcg) -> Mix {
    let mut left = f64::from(rng.next_u32()) / f64::from(u32::MAX) * simplex.total();
    for (mix, time) in simplex.blend() {
        left -= time;
        if left <= 0.0 {
            return mix.clone();
        }
    }
    Mix::new()
}
