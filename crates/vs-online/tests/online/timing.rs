//! `Auto` under releases, predecessors, fixed starts, deadlines and a capacity that changes.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{Amount, Constraint, GroupId, Instance, Job, Resource, ResourceId, Time};
use vs_online::{Arrival, Auto, OnlineError, Options, Scheduler};

use crate::schedulers;

const TICKS: usize = 200;

/// The starts that earliest fit gives `count` copies on `room`, which is left alone if any fails.
fn by_ticks(
    room: &mut [u64; TICKS],
    starts: &[usize],
    length: usize,
    need: u64,
    count: usize,
) -> Option<Vec<Time>> {
    let mut trial = *room;
    let mut place = |_| {
        let start =
            *starts.iter().find(|&&at| trial[at..at + length].iter().all(|&it| it >= need))?;
        trial[start..start + length].iter_mut().for_each(|room| *room -= need);
        Some(Time(start as u64))
    };
    let placed = (0..count).map(&mut place).collect::<Option<Vec<Time>>>()?;
    *room = trial;
    Some(placed)
}

#[test]
fn a_row_is_refused_only_if_no_start_suits_it_and_then_leaves_no_trace() {
    let (mut rng, mut refused) = (Pcg64::new(7, 0), 0);
    for _ in 0..300 {
        let (mut builder, mut room) =
            (Instance::builder([Resource::new("r", Amount(6))]), [6; TICKS]);
        for from in [rng.random_range(1..20), rng.random_range(20..40)] {
            let level = rng.random_range(2..8);
            builder.change_capacity(Time(from as u64), ResourceId(0), Amount(level));
            room[from..].fill(level);
        }
        let mut auto = Auto::from_capacity(builder.build().unwrap().capacity());
        for _ in 0..10 {
            let (length, count) = (rng.random_range(0..5), rng.random_range(1..4));
            let demand = [Amount(rng.random_range(0..6))];
            let [first, second] = [(); 2].map(|()| rng.random_range(0..30usize));
            let (job, time) = (Arrival::new(Time(length as u64), &demand), |at| Time(at as u64));
            let all = 0..TICKS - length;
            let (job, starts): (_, Vec<usize>) = match rng.random_range(0..4) {
                0 => (
                    job.after(time(first)).after(time(second)),
                    (first.max(second)..all.end).collect(),
                ),
                1 => (
                    job.release(time(first)).fixed_start(time(second)),
                    all.filter(|&at| at >= first && at == second).collect(),
                ),
                2 => (job.deadline(time(first)), all.filter(|at| at + length <= first).collect()),
                _ => (job, all.collect()),
            };
            let expected = by_ticks(&mut room, &starts, length, demand[0].0, count);
            refused += usize::from(expected.is_none());
            assert_eq!(auto.place_copies(job, count).ok(), expected);
        }
    }
    assert!((500..2000).contains(&refused), "{refused}");
}

#[test]
fn a_job_with_a_deadline_gets_a_gap_that_the_cursors_have_passed() {
    let mut auto = Auto::new(&[Amount(100)]);
    let job = |amount| Arrival::new(Time(1), amount);
    auto.place(job(&[Amount(49)])).unwrap();
    // These leave no room, and move the cursors of their kind far ahead.
    auto.place_copies(job(&[Amount(52)]), 40_000).unwrap();
    assert!(auto.place(job(&[Amount(51)])).unwrap().start() > Time(9));
    assert_eq!(auto.place(job(&[Amount(51)]).deadline(Time(9))).unwrap().start(), Time(0));
    let late = auto.place(job(&[Amount(51)]).deadline(Time(9)));
    assert!(matches!(late, Err(OnlineError::Late { earliest_end: Time(40_003), .. })), "{late:?}");
}

#[test]
fn the_papers_schedulers_refuse_each_constraint_by_name() {
    let job = Arrival::new(Time(1), &[Amount(1)]);
    for (job, constraint) in [
        (job.release(Time(9)), Constraint::Release),
        (job.after(Time(9)), Constraint::Precedence),
        (job.fixed_start(Time(9)), Constraint::FixedStart),
        (job.deadline(Time(9)), Constraint::Deadline),
    ] {
        let [auto, paper @ ..] =
            schedulers(&[Amount(1)], &Options::default()).map(|mut it| it.place(job));
        assert!(auto.is_ok());
        assert!(paper.iter().all(|it| *it == Err(OnlineError::Unsupported(constraint))));
    }
}

#[test]
fn an_instance_is_placed_in_order_and_the_scheduler_tells_its_makespan_and_bound() {
    let mut builder = Instance::builder([Resource::new("r", Amount(4))]);
    let merge = builder.add(Job::new(Time(2), &[Amount(1)]));
    let align = builder.add(Job::new(Time(5), &[Amount(3)]).count(2));
    for mut scheduler in schedulers(&[Amount(4)], &Options::default()) {
        let instance = builder.clone().build().unwrap();
        let verdict = vs_verify::verify(&instance, &scheduler.place_all(&instance).unwrap());
        assert!(verdict.is_valid());
        assert_eq!((scheduler.makespan(), scheduler.lower_bound()), (verdict.makespan(), Time(8)));
    }

    builder.precede(align, merge);
    let instance = builder.clone().build().unwrap();
    let [mut auto, mut paper, ..] = schedulers(&[Amount(4)], &Options::default());
    assert_eq!(paper.place_all(&instance), Err(OnlineError::Unsupported(Constraint::Precedence)));
    assert_eq!(Auto::new(&[Amount(5)]).place_all(&instance), Err(OnlineError::OtherCapacity));
    assert_eq!(auto.place_all(&instance).unwrap().starts(), [10, 0, 5].map(Time));
    assert_eq!((auto.makespan(), auto.lower_bound()), (Time(12), Time(8)));

    builder.add(Job::new(Time(1), &[Amount(4)]).deadline(Time(3)));
    let late = Auto::new(&[Amount(4)]).place_all(&builder.build().unwrap());
    assert!(matches!(late, Err(OnlineError::InInstance { group: GroupId(2), .. })), "{late:?}");
}
