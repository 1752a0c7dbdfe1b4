//! The largest share for which the code says that a theorem applies, beside the paper's.

use vs_core::{Amount, Instance, Job, Resource, Time};
use vs_offline::Epsilon;
use vs_online::{Arrival, Auto, Deterministic, Options, Randomized, Rounding, Scheduler};

use super::table::Claims;

const FULL: u64 = 1 << 50;
/// Allows for the rounding of a share to whole units.
const SAME: f64 = 1e-6;

pub(super) fn check(claims: &mut Claims) {
    let (d, ratio) = (4, 16);
    let (capacity, options) = (vec![Amount(FULL); d], Options::default().duration_ratio(ratio));
    let online = |new: &dyn Fn() -> Box<dyn Scheduler>| {
        scale_in_code(|amount| {
            let (mut scheduler, demand) = (new(), vec![amount; d]);
            let job =
                |duration| Arrival::new(Time(duration), &demand).distribution(&[(Time::ZERO, 1.0)]);
            [1, ratio].into_iter().all(|it| scheduler.place(job(it)).is_ok())
                && scheduler.theorem_applies()
        })
    };
    let offline = scale_in_code(|amount| {
        let mut builder = Instance::builder(capacity.iter().map(|&all| Resource::new("r", all)));
        builder.add(Job::new(Time(1), &vec![amount; d]));
        builder.build().is_ok_and(|instance| Epsilon::default().theorem_applies(&instance))
    });
    let logs = (d as f64).log2() * (ratio as f64).log2();
    let q = online(&|| Box::new(Deterministic::new(&capacity, &options)));
    for (theorem, in_code, in_paper) in [
        ("Theorem 2.1", offline, 24.0 * (5.0 * d as f64).log2() * 25.0),
        ("Theorem 3.3", online(&|| Box::new(Randomized::new(&capacity, &options))), 100.0 * logs),
        (
            "Lemma 4.1",
            online(&|| Box::new(Rounding::new(&capacity, Time(ratio), ratio))),
            4000.0 * logs,
        ),
        ("Theorem 4.5", q, 4000.0 * logs),
        ("`auto`", online(&|| Box::new(Auto::new(&capacity))), 4000.0 * logs),
    ] {
        let name = format!("{theorem}: error in the largest share that is said to apply");
        claims.at_most(&name, "d = 4, T = 16", (in_code / in_paper - 1.0).abs(), SAME);
    }
    // The lemma says L − 3Q/4 ≥ 96 for every load L above Q − 1, so the least such load decides.
    let name = "Lemma 4.3: 96 over L − 3Q/4 at L = Q − 1, with the code's Q";
    claims.at_most(name, "d = 4, T = 16", 96.0 / (q - 1.0 - 0.75 * q).max(0.0), 1.0);
}

/// One over the largest share for which `applies`, found by bisection.
fn scale_in_code(applies: impl Fn(Amount) -> bool) -> f64 {
    let (mut within, mut beyond) = (1, FULL);
    while beyond - within > 1 {
        let middle = within + (beyond - within) / 2;
        if applies(Amount(middle)) { within = middle } else { beyond = middle }
    }
    FULL as f64 / within as f64
}
