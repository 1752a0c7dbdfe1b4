//! The profile against a plain array of loads.

use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::{Amount, GroupId, Instance, Job, Resource, ResourceId, Time};
use vs_profile::{Grid, Profile};

/// The naive twin: a load and a capacity for each tick and resource. The last tick lasts for ever.
struct Ticks {
    loads: Vec<Vec<u128>>,
    capacities: Vec<Vec<u64>>,
}

impl Ticks {
    fn new(capacity: &[Amount], ticks: usize) -> Self {
        let capacity: Vec<u64> = capacity.iter().map(|it| it.0).collect();
        Self { loads: vec![vec![0; capacity.len()]; ticks], capacities: vec![capacity; ticks] }
    }

    fn has_room(&self, tick: usize, demand: &[Amount]) -> bool {
        let tick = tick.min(self.loads.len() - 1);
        let fits = |k: usize| {
            self.loads[tick][k] + u128::from(demand[k].0) <= self.capacities[tick][k].into()
        };
        (0..demand.len()).all(fits)
    }

    fn first_fit(&self, from: usize, length: usize, demand: &[Amount]) -> Option<Time> {
        let mut start = from;
        for tick in from..self.loads.len() + length {
            if tick - start == length {
                return Some(Time(start as u64));
            }
            if !self.has_room(tick, demand) {
                start = tick + 1;
            }
        }
        None
    }

    fn add(&mut self, span: Range<usize>, demand: &[Amount]) {
        for loads in &mut self.loads[span] {
            loads.iter_mut().zip(demand).for_each(|(load, it)| *load += u128::from(it.0));
        }
    }

    fn remove(&mut self, span: Range<usize>, demand: &[Amount]) -> bool {
        let holds =
            |loads: &Vec<u128>| loads.iter().zip(demand).all(|(&load, it)| load >= it.0.into());
        let is_held = self.loads[span.clone()].iter().all(holds);
        for loads in self.loads[span].iter_mut().filter(|_| is_held) {
            loads.iter_mut().zip(demand).for_each(|(load, it)| *load -= u128::from(it.0));
        }
        is_held
    }

    fn load(&self, tick: usize) -> Vec<Amount> {
        self.loads[tick].iter().map(|&load| Amount(load.min(u64::MAX.into()) as u64)).collect()
    }

    fn capacity(&self, tick: usize) -> Vec<Amount> {
        self.capacities[tick].iter().copied().map(Amount).collect()
    }

    /// Asks `profile` everything about this span and demand.
    #[track_caller]
    fn check(&self, profile: &Profile, span: Range<usize>, demand: &[Amount]) {
        let (resources, length) = (0..demand.len(), Time(span.len() as u64));
        let peak = |k| span.clone().map(|tick| self.load(tick)[k]).max().unwrap_or_default();
        assert_eq!(profile.peak(times(&span)), resources.clone().map(peak).collect::<Vec<_>>());
        let room = |k| {
            let rooms = span
                .clone()
                .map(|tick| Amount(self.capacities[tick][k]).saturating_sub(self.load(tick)[k]));
            rooms.min().unwrap_or(profile.capacity()[k])
        };
        assert_eq!(profile.room(times(&span)), resources.map(room).collect::<Vec<_>>());
        let fits = span.clone().all(|tick| self.has_room(tick, demand));
        assert_eq!(profile.fits(times(&span), demand), fits);
        let (from, first) = (times(&span).start, self.first_fit(span.start, span.len(), demand));
        assert_eq!(profile.first_fit(from, length, demand), first);
        let within = first.filter(|start| times(&span).contains(start));
        assert_eq!(profile.first_fit_within(times(&span), length, demand), within);
        assert_eq!(profile.capacity_at(from), self.capacity(span.start));
    }

    #[track_caller]
    fn check_steps(&self, profile: &Profile, span: Range<usize>) {
        let ticks: Vec<_> = span.clone().map(|at| (at, self.load(at), self.capacity(at))).collect();
        let expected = ticks.chunk_by(|a, b| (&a.1, &a.2) == (&b.1, &b.2)).map(|run| {
            (times(&(run[0].0..run[0].0 + run.len())), run[0].1.clone(), run[0].2.clone())
        });
        let steps = profile.steps(times(&span)).take(span.len() + 1);
        let steps = steps.map(|it| (it.span(), it.load().to_vec(), it.capacity().to_vec()));
        assert_eq!(steps.collect::<Vec<_>>(), expected.collect::<Vec<_>>());
    }
}

fn times(span: &Range<usize>) -> Range<Time> {
    Time(span.start as u64)..Time(span.end as u64)
}

/// Does `calls` things at random to a profile and its twin, with amounts that are multiples of `unit`.
fn play(rng: &mut Pcg64, ticks: usize, calls: usize, unit: u64) {
    let resources = rng.random_range(0..4);
    let capacity = vec![Amount(20 * unit); resources];
    let (mut profile, mut twin) = (Profile::new(&capacity), Ticks::new(&capacity, 2 * ticks));
    let (mut booked, mut batch) = (Vec::new(), Vec::new());
    for _ in 0..calls {
        let longest = if rng.random_bool(0.02) { ticks } else { 12 };
        let start = rng.random_range(0..ticks);
        let span = start..start + rng.random_range(0..longest);
        let demand: Vec<_> =
            (0..resources).map(|_| Amount(rng.random_range(0..9) * unit)).collect();
        twin.check(&profile, span.clone(), &demand);
        match rng.random_range(0..100) {
            0..50 => {
                profile.add(times(&span), &demand);
                twin.add(span.clone(), &demand);
                booked.push((span, demand));
            }
            50..70 if !booked.is_empty() => {
                let (span, demand) = booked.swap_remove(rng.random_range(0..booked.len()));
                assert_eq!(profile.remove(times(&span), &demand), twin.remove(span, &demand));
            }
            70..80 => assert_eq!(profile.remove(times(&span), &demand), twin.remove(span, &demand)),
            80..88 if resources > 0 => {
                let (resource, level) =
                    (rng.random_range(0..resources), rng.random_range(0..30) * unit);
                profile.set_capacity(times(&span), ResourceId(resource as u32), Amount(level));
                twin.capacities[span].iter_mut().for_each(|it| it[resource] = level);
            }
            88..94 => batch.push((span, demand)),
            94 if rng.random_bool(0.2) => {
                profile.add_all(batch.iter().map(|(span, demand)| (times(span), demand)));
                batch.drain(..).for_each(|(span, demand)| twin.add(span, &demand));
                profile = profile.clone();
            }
            _ => twin.check_steps(&profile, span),
        }
    }
    twin.check_steps(&profile, 0..2 * ticks);
}

#[test]
fn every_answer_matches_a_plain_array() {
    let mut rng = Pcg64::seed_from_u64(1);
    (0..100).for_each(|_| play(&mut rng, 90, 100, 1));
    // Enough steps for three levels of the tree.
    (0..4).for_each(|_| play(&mut rng, 3000, 3000, 1));
}

#[test]
fn loads_and_capacities_past_63_bits_stay_exact() {
    let mut rng = Pcg64::seed_from_u64(2);
    for unit in [u64::MAX / 30, u64::MAX / 41, u64::MAX / 60, u64::MAX / 100] {
        (0..10).for_each(|_| play(&mut rng, 100, 300, unit));
    }
}

/// Searches here are long enough to be remembered, and removals and repairs then outdate them.
#[test]
fn what_searches_remember_never_changes_an_answer() {
    let (mut rng, capacity) = (Pcg64::seed_from_u64(3), [Amount(12); 2]);
    let (mut profile, mut twin) = (Profile::new(&capacity), Ticks::new(&capacity, 20_000));
    let mut booked: Vec<(Range<usize>, [Amount; 2])> = Vec::new();
    for call in 0..4000 {
        let demand = [(); 2].map(|()| Amount(rng.random_range(1..8)));
        let from = if rng.random_bool(0.5) { 0 } else { rng.random_range(0..=call / 2) };
        let length = rng.random_range(1..8);
        let start = profile.first_fit(Time(from as u64), Time(length as u64), &demand);
        assert_eq!(start, twin.first_fit(from, length, &demand), "call {call}");
        let start = start.unwrap().0 as usize;
        profile.add(times(&(start..start + length)), &demand);
        twin.add(start..start + length, &demand);
        booked.push((start..start + length, demand));
        if call % 23 == 22 {
            let (span, demand) = booked.swap_remove(rng.random_range(0..booked.len()));
            assert!(profile.remove(times(&span), &demand) && twin.remove(span, &demand));
        }
        if call % 101 == 100 {
            let (span, resource) = (booked[rng.random_range(0..booked.len())].0.clone(), call % 2);
            profile.set_capacity(times(&span), ResourceId(resource as u32), Amount(20));
            twin.capacities[span].iter_mut().for_each(|it| it[resource] = 20);
        }
    }
}

#[test]
fn an_instance_gives_its_capacity_and_its_demands_as_they_are() {
    for resources in [3, 17, 200] {
        let last = ResourceId(resources - 1);
        let mut builder = Instance::builder((0..resources).map(|_| Resource::new("r", Amount(4))));
        builder.add(Job::sparse(Time(5), &[(last, Amount(3))]));
        builder.change_capacity(Time(7), last, Amount(2));
        builder.change_capacity(Time(9), last, Amount(6));
        let instance = builder.build().unwrap();
        let (mut profile, demand) =
            (Profile::from_capacity(instance.capacity()), instance.demand(GroupId(0)));
        assert_eq!(profile.capacity(), instance.capacity().peak());
        let starts = [(); 4].map(|()| {
            let start = profile.first_fit_demand(Time(0), Time(5), demand).unwrap();
            profile.add_demand(start..start + Time(5), demand);
            start.0
        });
        assert_eq!(starts, [0, 9, 9, 14]);
        assert!(!profile.fits_demand(Time(2)..Time(7), demand));
        assert!(profile.remove_demand(Time(0)..Time(5), demand));
        assert!(profile.fits_demand(Time(2)..Time(7), demand));
        assert!(!profile.remove_demand(Time(0)..Time(5), demand));
    }
}

#[test]
#[should_panic(expected = "1 amounts were given for 2 resources")]
fn a_demand_for_another_pool_is_named() {
    Profile::new(&[Amount(1); 2]).add(Time(0)..Time(1), &[Amount(1)]);
}

#[test]
#[should_panic(expected = "the demand lists 3 resources, the profile 2")]
fn so_is_the_demand_of_an_instance_with_more_resources() {
    let mut builder = Instance::builder((0..3).map(|_| Resource::new("r", Amount(4))));
    let group = builder.add(Job::new(Time(5), &[Amount(1); 3]));
    let instance = builder.build().unwrap();
    Profile::new(&[Amount(4); 2]).add_demand(Time(0)..Time(1), instance.demand(group));
}

#[test]
fn a_queue_that_removes_what_has_ended_stays_small() {
    let (mut profile, mut most_nodes) = (Profile::new(&[Amount(100)]), 0);
    let span = |job: u64| Time(3 * job)..Time(3 * job + 100);
    for job in 0..20_000 {
        profile.add(span(job), &[Amount(1)]);
        assert!(job < 50 || profile.remove(span(job - 50), &[Amount(1)]));
        most_nodes = most_nodes.max(profile.node_count());
    }
    assert!((10..150).contains(&most_nodes), "{most_nodes} nodes");
}

#[test]
fn memory_follows_the_jobs_and_not_the_horizon() {
    let mut profile = Profile::new(&[Amount(1)]);
    profile.add(Time(3)..Time((1 << 40) - 5), &[Amount(1)]);
    assert!(profile.node_count() <= 4 * 40, "{} nodes", profile.node_count());
    assert_eq!(profile.first_fit(Time(0), Time(4), &[Amount(1)]), Some(Time((1 << 40) - 5)));
}

#[test]
fn nothing_fits_above_the_capacity_or_past_the_last_tick() {
    let mut profile = Profile::new(&[Amount(1)]);
    assert_eq!(profile.first_fit(Time(0), Time(1), &[Amount(2)]), None);
    profile.add(Time(0)..Time(u64::MAX), &[Amount(1)]);
    assert_eq!(profile.first_fit(Time(0), Time(2), &[Amount(1)]), None);
    assert!(profile.remove(Time(u64::MAX - 2)..Time(u64::MAX), &[Amount(1)]));
    assert_eq!(profile.first_fit(Time(0), Time(2), &[Amount(1)]), Some(Time(u64::MAX - 2)));
    assert_eq!(profile.first_fit(Time(0), Time(3), &[Amount(1)]), None);
    assert!(profile.fits(Time(u64::MAX)..Time(u64::MAX), &[Amount(9)]));
}

#[test]
fn a_grid_numbers_the_points_within_a_span() {
    assert_eq!(Grid::new(vec![70, 10, 10, 45]).cover(11..71), Time(1)..Time(3));
}

#[test]
fn a_grid_numbers_the_points_from_the_start_of_a_span_up_to_but_not_its_end() {
    let grid = vs_profile::Grid::new(vec![30, 10, 20, 10]);
    assert_eq!([grid.cover(10..30), grid.cover(11..31)], [Time(0)..Time(2), Time(1)..Time(3)]);
}
