//! A scheduler that is restored, or read back, answers as one that was never stopped.

use rand::Rng;
use rand_pcg::Pcg64;
use serde_json::json;
use vs_core::{Amount, Time};
use vs_online::{
    Area, Arrival, Auto, Deterministic, History, Options, Randomized, Rounding, Scheduler,
};

use crate::{Jobs, orders, schedulers};

fn random_jobs(count: usize, largest: u64) -> Jobs {
    let mut rng = Pcg64::new(8, 0);
    let job = |_| {
        let duration = Time(rng.random_range(0..300) >> rng.random_range(0..6));
        (duration, (0..3).map(|_| Amount(rng.random_range(0..=largest))).collect())
    };
    (0..count).map(job).collect()
}

#[test]
fn a_restored_scheduler_answers_as_an_unbroken_one() {
    let (pool, wide_pool) = (vec![Amount(100); 3], vec![Amount(orders::FULL); 16]);
    let (options, mut areas) = (Options::default().seed(3).unit(Time(3)), Vec::new());
    let cases = [
        (random_jobs(4000, 5), &pool),
        (random_jobs(1500, 90), &pool),
        (orders::handed_over(), &wide_pool),
    ];
    for (jobs, capacity) in cases {
        for which in 0..3 {
            let new = || schedulers(capacity, &options).into_iter().nth(which).unwrap();
            let (mut unbroken, mut restored, mut history) = (new(), new(), History::default());
            for (at, (duration, demand)) in jobs.iter().enumerate() {
                if at % 700 == 30 {
                    restored = new();
                    restored.restore(&history).unwrap();
                }
                let job = Arrival::new(*duration, demand);
                let placed = unbroken.place(job).unwrap();
                assert_eq!(restored.place(job), Ok(placed), "scheduler {which}, job {at}");
                history.push(job, placed.start());
                areas.push((which, placed.area()));
            }
            let figures =
                |it: &dyn Scheduler| (it.makespan(), it.lower_bound(), it.theorem_applies());
            assert_eq!(figures(&*restored), figures(&*unbroken));
        }
    }
    assert!(
        [(0, Area::Strip), (1, Area::Shelf), (2, Area::Shelf)].iter().all(|it| areas.contains(it))
    );
}

#[test]
fn auto_takes_on_any_valid_plan_and_no_scheduler_an_invalid_one() {
    let job = Arrival::new(Time(4), &[Amount(6)]);
    let history = |starts: [u64; 2]| {
        let mut history = History::default();
        starts.into_iter().for_each(|start| history.push(job, Time(start)));
        history
    };
    let mut auto = Auto::new(&[Amount(8)]);
    auto.restore(&history([50, 3])).unwrap();
    assert_eq!((auto.place(job).unwrap().start(), auto.makespan()), (Time(7), Time(54)));
    for starts in [[0, 0], [0, 3], [0, u64::MAX]] {
        for mut scheduler in schedulers(&[Amount(8)], &Options::default().horizon(Time(4))) {
            assert!(scheduler.restore(&history(starts)).is_err(), "{starts:?}");
        }
    }
}

#[test]
fn a_history_keeps_a_job_s_timing_and_its_first_fault_is_named() {
    let job = Arrival::new(Time(4), &[Amount(6)]);
    let refusal = |answers: &[(Arrival<'_>, u64)]| {
        let mut history = History::default();
        answers.iter().for_each(|&(job, start)| history.push(job, Time(start)));
        Auto::new(&[Amount(8)]).restore(&history).err()
    };
    let too_early = refusal(&[(job, 0), (job.release(Time(9)), 5)]);
    assert!(too_early.is_some());
    assert_eq!(refusal(&[(job, 0), (job, 10), (job, 12)]), too_early);
    assert_ne!(refusal(&[(job, 10), (job, 12), (job, 0)]), too_early);
}

#[test]
fn the_paper_s_schedulers_refuse_a_start_that_they_could_not_have_given() {
    // A job of 3 is rounded to 4, and so starts at a multiple of that.
    let mut history = History::default();
    history.push(Arrival::new(Time(3), &[Amount(1)]), Time(2));
    let [_, paper @ ..] = schedulers(&[Amount(8)], &Options::default().horizon(Time(16)));
    assert!(paper.into_iter().all(|mut scheduler| scheduler.restore(&history).is_err()));
}

#[test]
fn every_scheduler_survives_json() {
    macro_rules! check {
        ($scheduler:expr) => {{
            let (mut unbroken, mut read) = ($scheduler, $scheduler);
            for (at, (duration, demand)) in random_jobs(200, 60).iter().enumerate() {
                if at % 90 == 0 {
                    read = serde_json::from_str(&serde_json::to_string(&read).unwrap()).unwrap();
                }
                let starts = [(Time(at as u64), 0.25), (Time(900), 0.75)];
                let job = Arrival::new(*duration, demand).distribution(&starts);
                let job = if at % 7 == 0 { job.release(Time(40)).deadline(Time(999)) } else { job };
                assert_eq!(read.place(job), unbroken.place(job));
            }
        }};
    }
    let (capacity, options) = ([Amount(100); 3], Options::default().seed(5).unit(Time(10)));
    check!(Auto::new(&capacity));
    check!(Randomized::new(&capacity, &options));
    check!(Deterministic::new(&capacity, &options));
    check!(Rounding::new(&capacity, Time(1200), 2));
}

#[test]
fn reading_refuses_what_placing_would() {
    let read = |demand: u64, second_start: u64| {
        let answer = |start| json!({"duration": 4, "demand": [demand], "start": start});
        let state = json!({"capacity": [8], "settings": {"unit": 1}, "history": [answer(0), answer(second_start)]});
        serde_json::from_value::<Auto>(state).map(|it| it.makespan()).map_err(|it| it.to_string())
    };
    assert_eq!(read(6, 4), Ok(Time(8)));
    assert!(read(6, 3).unwrap_err().contains("cannot have that start"));
    assert!(read(9, 4).unwrap_err().contains("needs 9 of resource 0"));
}

#[test]
fn a_capacity_that_changes_survives_json_and_must_be_that_of_an_instance() {
    let instance = |later: u64| {
        let mut builder = vs_core::Instance::builder([vs_core::Resource::new("r", Amount(8))]);
        builder.add(vs_core::Job::new(Time(4), &[Amount(6)]).count(2));
        builder.change_capacity(Time(5), vs_core::ResourceId(0), Amount(2));
        builder.change_capacity(Time(later), vs_core::ResourceId(0), Amount(8));
        builder.build().unwrap()
    };
    let text = serde_json::to_string(&Auto::from_capacity(instance(20).capacity())).unwrap();
    let mut read: Auto = serde_json::from_str(&text).unwrap();
    assert!(read.place_all(&instance(30)).is_err());
    assert_eq!(read.place_all(&instance(20)).unwrap().starts(), [Time(0), Time(20)]);
}
