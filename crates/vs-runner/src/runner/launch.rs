//! Turns an attempt at a job into a task for the launcher: its script, its variables and its limits.

use std::fs::File;

use vs_core::{Amount, GroupId};
use vs_exec::{GPU_VARIABLE, Limits, Script, Task};

use crate::input::run::Run;
use crate::placement::pool::variable;
use crate::placement::running::Start;

/// By these, common libraries and runtimes choose how many threads to start.
const THREAD_VARIABLES: [&str; 11] = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "POLARS_MAX_THREADS",
    "RAYON_NUM_THREADS",
    "JULIA_NUM_THREADS",
    "GOMAXPROCS",
];

/// The task for `start`, which runs `script` and writes to `log`.
pub(crate) fn task(run: &Run, start: &Start, script: Script, log: File) -> Task {
    let (batch, pool) = (run.batch(), &run.pool);
    let (group, mut demand) = (run.instance().group_of(start.job), Vec::new());
    pool.demand(batch, group, start.booked_memory, &mut demand);
    let variables = variables(run, start, group, &demand);

    let is_limited = pool.has_memory_limit(batch, group);
    if !is_limited && let Some(memory) = pool.memory {
        demand[memory.index()] = Amount::ZERO;
    }
    let memory = (is_limited && run.options.enforce_memory).then_some(start.booked_memory);
    Task {
        variables,
        limits: Limits { time: run.options.timeout, memory },
        share: pool.share(&demand),
        is_watched_closely: !run.instance().successors(group).is_empty()
            || may_detach(&script.text),
        ..Task::new(script, log)
    }
}

/// Whether `script` shows signs of starting work that leaves its process group.
fn may_detach(script: &[u8]) -> bool {
    script.contains(&b'&') || script.windows(6).any(|word| word == b"setsid")
}

fn variables(run: &Run, start: &Start, group: GroupId, demand: &[Amount]) -> Vec<(String, String)> {
    let (batch, instance, pool) = (run.batch(), run.instance(), &run.pool);
    let index = start.job.index() - instance.job_range(group).start + 1;
    let mut variables = vec![
        (variable("id"), batch.job_id(start.job).replace('\0', "")),
        (variable("index"), index.to_string()),
        (variable("attempt"), start.number.to_string()),
    ];
    let own_count = variables.len();
    // Where the pool says `cores`, a script may still ask for `VSCHED_CPU`.
    let usual = ["cpu", "mem", "gpu"].into_iter().filter_map(|name| {
        let resource = batch.resource(name).filter(|&it| instance.resource_name(it) != name)?;
        Some((name, resource))
    });
    for (name, resource) in
        instance.resources().map(|it| (instance.resource_name(it), it)).chain(usual)
    {
        let name = variable(name);
        let amount = match batch.is_in_bytes(resource) {
            true => pool.count(Some(resource), demand).to_string(),
            false => batch.amount(resource, demand[resource.index()]).to_string(),
        };
        if !variables[..own_count].iter().any(|(taken, _)| *taken == name) {
            variables.push((name, amount));
        }
    }
    for (devices, grant) in pool.devices.iter().zip(&start.grants) {
        let (name, list) =
            (variable(instance.resource_name(devices.resource)), devices.names(grant));
        if Some(devices.resource) == pool.gpu {
            variables.push((GPU_VARIABLE.to_owned(), list.clone()));
        }
        variables.push((name + "_DEVICES", list));
    }
    if pool.is_cpu_stated(batch, group) {
        let threads = pool.count(pool.cpu, demand).max(1).to_string();
        let unset = THREAD_VARIABLES.into_iter().filter(|name| std::env::var_os(name).is_none());
        variables.extend(unset.map(|name| (name.to_owned(), threads.clone())));
    }
    variables
}
