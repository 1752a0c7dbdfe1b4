//! The three parts of the argument that online `auto` is within 368 times the optimum.

use anyhow::ensure;
use vs_core::{Amount, Time};
use vs_online::{Area, Arrival, Auto, Scheduler};

use super::table::Claims;

/// Plain earliest fit takes about as many times the bound on a convoy as there are resources, so
/// with this many the first row fails without the guard.
const RESOURCES: usize = 16;
/// With `T = 2`, a job may take one part in `4000·log d`.
const LARGEST: u64 = 1000;
const CAPACITY: [Amount; RESOURCES] = [Amount(LARGEST * 16_000); RESOURCES];
const LONGEST: Time = Time(64);
const SHORTEST: Time = Time(32);

fn leaning_on(resource: usize, main: u64, crumb: u64) -> [Amount; RESOURCES] {
    std::array::from_fn(|at| Amount(if at == resource { main } else { crumb }))
}

pub(super) fn check(claims: &mut Claims) -> anyhow::Result<()> {
    let setting = format!("d = {RESOURCES}, T = 2");
    let (mut latest_gap, mut longest_plan) = (0.0f64, 0.0f64);
    // The second crumb is just too large to be left a sliver, and so needs the guard's step 2.
    for crumb in [1, LARGEST / 100] {
        let mut auto = Auto::new(&CAPACITY);
        auto.place(Arrival::new(SHORTEST, &leaning_on(0, LARGEST, crumb)))?;
        for job in 1..RESOURCES * 16_000 {
            let placed =
                auto.place(Arrival::new(LONGEST, &leaning_on(job / 16_000, LARGEST, crumb)))?;
            let over_bound = |time: Time| time.0 as f64 / auto.lower_bound().0 as f64;
            if placed.area() == Area::Gap {
                latest_gap = latest_gap.max(over_bound(placed.start() + LONGEST));
            }
            longest_plan = longest_plan.max(over_bound(auto.makespan()));
        }
        ensure!(auto.theorem_applies(), "the convoy is outside the terms of Theorem 4.5");
    }
    claims.at_most("`auto` on convoys: end of steps 1 and 2 over B", &setting, latest_gap, 8.0);
    claims.at_most(
        "`auto` on convoys: makespan over OPT after any job",
        &setting,
        longest_plan,
        368.0,
    );
    claims.at_most("`auto`: length of a handover over B", &setting, handover_length()?, 120.0);
    Ok(())
}

/// Jobs that each fill a resource block all early starts, so that small ones are handed over.
fn handover_length() -> anyhow::Result<f64> {
    let mut auto = Auto::new(&CAPACITY);
    for resource in 0..RESOURCES {
        auto.place(Arrival::new(LONGEST, &leaning_on(resource, CAPACITY[0].0, 1)))?;
    }
    let (origin, mut length) = (auto.makespan(), None);
    for duration in [SHORTEST, LONGEST].into_iter().cycle() {
        if auto.place(Arrival::new(duration, &[Amount(LARGEST); RESOURCES]))?.area() == Area::Gap {
            break;
        }
        length = Some((auto.makespan() - origin).0 as f64 / auto.lower_bound().0 as f64);
    }
    length.ok_or_else(|| anyhow::anyhow!("no job was handed over"))
}
