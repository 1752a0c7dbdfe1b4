//! Books up to a million jobs, each at its first fit from time zero.
//!
//! `cargo bench -p vs-profile [--features simd] [-- JOBS]` prints microseconds for each job.

use std::hint::black_box;
use std::time::Instant;

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{Amount, Time};
use vs_profile::Profile;

/// A name, the number of resources, their capacity and the largest demand.
const WORKLOADS: [(&str, usize, u64, u64); 4] = [
    ("1 resource, up to 25%", 1, 1024, 256),
    ("2 resources, up to 25%", 2, 1024, 256),
    ("4 resources, up to 25%", 4, 1_000_000, 250_000),
    ("4 resources, up to 1%", 4, 1_000_000, 10_000),
];

fn main() {
    let most = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(1_000_000);
    println!("| demands | jobs | `first_fit` and `add` | `fits` | `remove` |");
    println!("| --- | --- | --- | --- | --- |");
    for (name, resources, capacity, largest) in WORKLOADS {
        for count in [most / 100, most / 10, most] {
            let mut rng = Pcg64::new(1, 0);
            let job = |_| {
                let demand =
                    (0..resources).map(|_| Amount(rng.random_range(1..=largest))).collect();
                (Time(0), Time((10.0 * 1024f64.powf(rng.random())) as u64), demand)
            };
            let mut jobs: Vec<(Time, Time, Vec<Amount>)> = (0..count).map(job).collect();
            let mut profile = Profile::new(&vec![Amount(capacity); resources]);
            let book = each(&mut jobs, |(start, duration, demand)| {
                *start = profile.first_fit(Time(0), *duration, demand).expect("it fits alone");
                profile.add(*start..*start + *duration, demand);
            });
            let ask = each(&mut jobs, |(start, duration, demand)| {
                black_box(profile.fits(*start..*start + *duration, demand));
            });
            let remove = each(&mut jobs, |(start, duration, demand)| {
                assert!(profile.remove(*start..*start + *duration, demand));
            });
            println!("| {name} | {count} | {book:.2} | {ask:.2} | {remove:.2} |");
        }
    }
}

/// The mean microseconds that `work` takes.
fn each<T>(jobs: &mut [T], work: impl FnMut(&mut T)) -> f64 {
    let began = Instant::now();
    jobs.iter_mut().for_each(work);
    began.elapsed().as_secs_f64() * 1e6 / jobs.len() as f64
}
