//! The window against a plain list.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::{Amount, ResourceId, Time};
use vs_pick::{Check, Items, Query, Rating, Window};

const ITEMS: usize = 400;
const LARGEST: u64 = 40;

/// The demand of each rank on one resource. The lower the rank, the higher its score.
struct Demands {
    amounts: Vec<[Amount; 1]>,
    kinds: usize,
}

impl Items for Demands {
    type Rank = usize;

    fn demand(&self, rank: usize) -> impl ExactSizeIterator<Item = (ResourceId, Amount)> {
        self.amounts[rank].into_iter().map(|amount| (ResourceId(0), amount))
    }

    fn have_same_demand(&self, one: usize, other: usize) -> bool {
        self.amounts[one] == self.amounts[other]
    }

    fn kind(&self, rank: usize) -> usize {
        self.amounts[rank][0].0.ilog2() as usize % self.kinds
    }

    fn work(&self, _: usize) -> f64 {
        1.0
    }

    fn rating(&self, rank: usize) -> Rating {
        Rating { bonus: -(rank as f32), tail: 0.0, duration: 0.0 }
    }
}

/// Offers and picks at random until every item has been picked. `judge` gets each pick, the lowest
/// rank that fits, and whether the room holds any item.
fn play(size: usize, kinds: usize, judge: impl Fn(Option<usize>, Option<usize>, bool)) {
    let mut rng = Pcg64::seed_from_u64(size as u64);
    let amounts = (0..ITEMS).map(|_| [Amount(rng.random_range(1..=LARGEST))]).collect();
    let items = Demands { amounts, kinds };
    let (mut window, mut query) = (Window::new(size, 1, 1, 0.0), Query::new(1));
    let (mut unoffered, mut waiting): (Vec<_>, Vec<_>) = ((0..ITEMS).collect(), Vec::new());
    while unoffered.len() + waiting.len() > 0 {
        for _ in 0..rng.random_range(0..5).min(unoffered.len()) {
            let rank = unoffered.swap_remove(rng.random_range(0..unoffered.len()));
            window.offer(rank, &items);
            waiting.push(rank);
        }
        window.admit_offers(&items);
        assert_eq!(window.prepare(&items), !waiting.is_empty());
        let room = [Amount(rng.random_range(0..2 * LARGEST))];
        query.set_opening(&room, Time::ZERO);
        let slot = window.best(&query, &items, |_| Check::Fits);
        let lowest = waiting.iter().copied().filter(|&rank| items.amounts[rank] <= room).min();
        judge(slot.map(|slot| window.leader(slot)), lowest, room[0].0 >= LARGEST);
        if let Some(slot) = slot {
            let position = waiting.iter().position(|&rank| rank == window.leader(slot));
            assert!(items.amounts[waiting.swap_remove(position.unwrap())] <= room);
            window.remove_leader(slot, &items);
            window.count_pick();
        }
    }
}

#[test]
fn a_window_with_room_for_all_picks_the_best_that_fits() {
    play(1 << 20, 1, |pick, lowest, _| assert_eq!(pick, lowest));
}

#[test]
fn a_narrow_window_loses_no_item_and_never_idles_an_empty_pool() {
    play(4, 6, |pick, lowest, holds_any| assert!(!holds_any || pick.is_some() == lowest.is_some()));
}
