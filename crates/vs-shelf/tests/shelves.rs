//! The packer against a naive twin, and the shelf lemma.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::{Amount, Constraint, Instance, Job, Resource, ResourceId, Time};
use vs_shelf::{ShelfError, Shelves};

#[test]
fn matches_a_linear_scan_and_keeps_the_shelf_lemma() {
    let mut rng = Pcg64::seed_from_u64(2);
    for largest in (1..=30).cycle().take(90) {
        let mut shelves = Shelves::new(&[Amount(30), Amount(60)], Time(7));
        // Start, length and sixtieths used.
        let mut twin: Vec<(u64, u64, u64)> = Vec::new();
        let (mut end, mut volume) = (7, 0.0);
        for _ in 0..1500 {
            let duration = rng.random_range(1..=16u64);
            let demand = [rng.random_range(0..=largest / 2), rng.random_range(0..=largest)];
            let (length, size) = (duration.next_power_of_two(), (2 * demand[0]).max(demand[1]));
            let shelf =
                twin.iter().position(|s| s.1 == length && s.2 + size <= 60).unwrap_or_else(|| {
                    twin.push((end, length, 0));
                    end += length;
                    twin.len() - 1
                });
            twin[shelf].2 += size;
            volume += (length * size) as f64 / 60.0;
            assert_eq!(shelves.place(Time(duration), &demand.map(Amount)), Ok(Time(twin[shelf].0)));
        }
        let delta = largest as f64 / 60.0;
        assert!((shelves.end().0 - 7) as f64 <= (1.0 + 2.0 * delta) * volume + 2.0 * 16.0);
    }
}

#[test]
fn one_unit_too_many_opens_a_new_shelf_at_any_capacity() {
    let mut shelves = Shelves::new(&[Amount(u64::MAX)], Time(0));
    let starts =
        [u64::MAX - 1, 1, 1].map(|amount| shelves.place(Time(1), &[Amount(amount)]).unwrap().0);
    assert_eq!(starts, [0, 0, 1]);
}

#[test]
fn refuses_what_cannot_be_placed() {
    let mut shelves = Shelves::new(&[Amount(2)], Time(u64::MAX - 3));
    assert!(matches!(
        shelves.place(Time(1), &[Amount(4)]),
        Err(ShelfError::Oversized {
            resource: ResourceId(0),
            demand: Amount(4),
            capacity: Amount(2),
            ..
        })
    ));
    assert_eq!(shelves.place(Time(3), &[Amount(1)]), Err(ShelfError::TooMuchTime));
}

#[test]
fn an_instance_is_shelved_in_order_and_a_deadline_is_refused_by_name() {
    let mut builder = Instance::builder([Resource::new("r", Amount(10))]);
    for (duration, amount, count) in [(3, 5, 3), (9, 0, 1), (0, 99, 1), (1, 1, 1)] {
        builder.add(Job::new(Time(duration), &[Amount(amount)]).count(count));
    }
    let plan = vs_shelf::schedule(&builder.clone().build().unwrap()).unwrap();
    assert_eq!(plan.starts(), [0, 0, 4, 0, 0, 8].map(Time));
    builder.add(Job::new(Time(1), &[Amount(1)]).deadline(Time(99)));
    assert_eq!(
        vs_shelf::schedule(&builder.build().unwrap()),
        Err(ShelfError::Unsupported(Constraint::Deadline))
    );
    assert_eq!(Shelves::new(&[Amount(1)], Time(5)).place(Time(0), &[Amount(9)]), Ok(Time(0)));
}

#[test]
fn a_job_may_take_a_whole_resource() {
    let mut shelves = Shelves::new(&[Amount(7)], Time(0));
    assert_eq!(
        [7, 7].map(|all| shelves.place(Time(2), &[Amount(all)])),
        [Ok(Time(0)), Ok(Time(2))]
    );
}
