//! Plans a batch again with more of each resource, to show what that would gain.

use vs_core::limits::MAX_AMOUNT;
use vs_core::{Amount, Time};
use vs_io::Batch;
use vs_solve::{Algorithm, Options};

/// Each resource costs a run of the engine, so only this many of the busiest are tried.
const RESOURCES_TRIED: usize = 8;

/// The makespans of the default engine with a quarter more of each resource, and of a plain queue,
/// each with a label. A run that finds no plan is left out.
///
/// `is_default_plan` says that the caller's plan was made at default effort with `seed`. If it was
/// not, such a run on the same pool is added, so that the others can be compared with it.
pub fn what_if(batch: &Batch, seed: u64, is_default_plan: bool) -> Vec<(String, Time)> {
    let (instance, options) = (batch.instance(), Options::default().seed(seed));
    let makespan =
        |instance: &_, options: &_| Some(vs_solve::solve(instance, options).ok()?.makespan());
    let load = |resource| batch.utilisation(resource, instance.horizon());
    let mut resources: Vec<_> = instance.resources().collect();
    resources.sort_by(|&a, &b| load(b).total_cmp(&load(a)));

    let same_pool = (!is_default_plan).then(|| makespan(instance, &options)).flatten();
    let mut runs = vec![("Default engine, same pool".to_owned(), same_pool)];
    for resource in resources.into_iter().take(RESOURCES_TRIED) {
        let larger = instance.with_capacity(|other, amount| {
            if other == resource { (amount + Amount(amount.0 / 4)).min(MAX_AMOUNT) } else { amount }
        });
        let label = format!("25% more {}", instance.resource_name(resource));
        runs.push((label, larger.ok().and_then(|larger| makespan(&larger, &options))));
    }
    runs.push((
        "Plain queue, same pool".to_owned(),
        makespan(instance, &options.algorithm(Algorithm::Fifo)),
    ));
    runs.into_iter().filter_map(|(label, time)| Some((label, time?))).collect()
}
