//! Curves and lanes, against a count at every tick.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::Value;

use crate::support::{END, LANE, START, batch, data, report, schedule};

const FAMILIES: [&str; 3] = ["map", "fold", "scan"];

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

/// Jobs as their family, start, duration and demand, and their page. With a capacity of 10,000,
/// the page's hundredths of a percent are amounts.
fn random_plan(seed: u64, jobs: usize, latest_start: u64) -> (Vec<[u64; 4]>, Value) {
    let mut rng = Pcg64::seed_from_u64(seed);
    let mut job = |at: usize| {
        let (start, duration) = (rng.random_range(0..latest_start), rng.random_range(1..20));
        // A sixteenth of the capacity is exact as a float.
        [at as u64 % 3, start, duration, 625 * rng.random_range(0..4)]
    };
    let jobs: Vec<_> = (0..jobs).map(&mut job).collect();
    let row = |(at, [family, _, duration, cpu]): (usize, &[u64; 4])| {
        format!("{}-{at},{duration},{cpu}\n", FAMILIES[*family as usize])
    };
    let rows: String = jobs.iter().enumerate().map(row).collect();
    let batch = batch(&format!("id,duration,cpu\n{rows}"), "cpu=10000");
    let data = data(&report(&batch, &schedule(jobs.iter().map(|job| job[1]))));
    (jobs, data)
}

fn load_at(jobs: &[[u64; 4]], time: u64, counts: impl Fn(&str) -> bool) -> f64 {
    let running =
        jobs.iter().filter(|[_, start, duration, _]| (*start..start + duration).contains(&time));
    running.filter(|job| counts(FAMILIES[job[0] as usize])).map(|job| job[3]).sum::<u64>() as f64
}

#[test]
fn each_band_has_its_part_of_the_load_at_every_tick() {
    for seed in 0..20 {
        let (jobs, data) = random_plan(seed, 30, 60);
        let times = numbers(&data["times"]);
        for (at, band) in data["bands"].as_array().unwrap().iter().enumerate() {
            let part = numbers(&data["resources"][0]["parts"][at]);
            for time in 0..80 {
                let step = times.partition_point(|&start| start <= time as f64) - 1;
                let expected = load_at(&jobs, time, |family| band["name"] == family);
                assert_eq!(part[step], expected, "seed {seed}, time {time}");
            }
        }
    }
}

#[test]
fn a_thinned_curve_is_never_below_the_load() {
    let (jobs, data) = random_plan(0, 3000, 40_000);
    let (times, load) = (numbers(&data["times"]), numbers(&data["resources"][0]["load"]));
    for &[_, start, ..] in &jobs {
        let step = times.partition_point(|&time| time <= start as f64) - 1;
        assert!(load[step] >= load_at(&jobs, start, |_| true), "time {start}");
    }
}

#[test]
fn bars_never_overlap_and_take_no_more_lanes_than_needed() {
    for seed in 0..20 {
        let (_, data) = random_plan(seed, 60, 60);
        for band in data["bands"].as_array().unwrap() {
            let bar =
                |bar: &Value| [START, END, LANE].map(|entry| bar[entry].as_f64().unwrap() as usize);
            let bars: Vec<_> = band["bars"].as_array().unwrap().iter().map(bar).collect();
            let mut most_at_once = 0;
            for time in 0..80 {
                let running = bars.iter().filter(|bar| (bar[0]..bar[1]).contains(&time));
                let mut lanes: Vec<_> = running.map(|bar| bar[2]).collect();
                lanes.sort_unstable();
                assert!(lanes.is_sorted_by(|a, b| a < b), "seed {seed}, time {time}");
                most_at_once = most_at_once.max(lanes.len());
            }
            assert_eq!(bars.iter().map(|bar| bar[2] + 1).max(), Some(most_at_once));
        }
    }
}
