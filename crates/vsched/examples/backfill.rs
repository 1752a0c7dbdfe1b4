//! A queue with conservative backfilling: each job books its earliest start when it is submitted,
//! and passes earlier jobs only where that delays none of them.

use std::ops::Range;

use vsched::profile::Profile;
use vsched::{Amount, ResourceId, Time};

struct Booking {
    span: Range<Time>,
    demand: [Amount; 1],
}

/// `None` if the job can never run.
fn book(profile: &mut Profile, now: Time, limit: Time, demand: [Amount; 1]) -> Option<Booking> {
    let start = profile.first_fit(now, limit, &demand)?;
    profile.add(start..start + limit, &demand);
    Some(Booking { span: start..start + limit, demand })
}

fn main() {
    let mut profile = Profile::new(&[Amount(8)]);
    // Half of the cores are down for maintenance from 100 to 120.
    profile.set_capacity(Time(100)..Time(120), ResourceId(0), Amount(4));
    let mut queue: Vec<Booking> = [(60, 6), (50, 8), (20, 2)]
        .into_iter()
        .filter_map(|(limit, cores)| book(&mut profile, Time(0), Time(limit), [Amount(cores)]))
        .collect();
    let starts = |queue: &[Booking]| queue.iter().map(|it| it.span.start.0).collect::<Vec<_>>();
    // The wide job has to wait for the maintenance, and the small one slips in ahead of it.
    assert_eq!(starts(&queue), [0, 120, 0]);

    // The first job ends early. Its room is given back, and each waiting job books again.
    let (now, ended) = (Time(30), queue.remove(0));
    profile.remove(now..ended.span.end, &ended.demand);
    for waiting in queue.iter_mut().filter(|it| it.span.start > now) {
        profile.remove(waiting.span.clone(), &waiting.demand);
        let limit = waiting.span.end - waiting.span.start;
        *waiting = book(&mut profile, now, limit, waiting.demand).expect("its old place is free");
    }
    assert_eq!(starts(&queue), [30, 0]);

    for step in profile.steps(Time(0)..Time(130)) {
        let (Range { start, end }, used, all) = (step.span(), step.load()[0], step.capacity()[0]);
        println!("from {start} to {end}, {used} of {all} cores are booked");
    }
}
