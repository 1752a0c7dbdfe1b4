//! Turns a job into a task for the supervisor: its log, its variables and its limits.

use std::fs::File;
use std::io;

use vs_core::{Amount, JobId};
use vs_exec::Task;

use crate::input::run::Run;
use crate::placement::devices::{Devices, Grant};
use crate::placement::pool::variable;
use crate::placement::site::GPU_VARIABLE;

/// Which try at a job comes next, and the bytes that it books.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turn {
    pub number: u32,
    pub booked_memory: u64,
}

/// The task, and where its output will begin in the log. `grants` has one entry for each of `devices`.
pub(crate) fn task(
    run: &Run,
    job: JobId,
    turn: Turn,
    devices: &[Devices],
    grants: &[Grant],
) -> io::Result<(Task, u64)> {
    let (batch, instance, pool) = (&run.batch, run.batch.instance(), &run.pool);
    let (group, id, mut demand) = (instance.group_of(job), batch.job_id(job), Vec::new());
    pool.demand(batch, group, turn.booked_memory, &mut demand);

    // A retry adds to the log, so that the first failure can still be read.
    let log = File::options().create(true).append(true).open(run.log(job))?;
    let mut offset = log.metadata()?.len();
    if turn.number == 1 && offset > 0 {
        log.set_len(0)?;
        offset = 0;
    }

    let index = job.index() - instance.job_range(group).start + 1;
    let mut variables = vec![
        (variable("id"), id.replace('\0', "")),
        (variable("index"), index.to_string()),
        (variable("attempt"), turn.number.to_string()),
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
            true => pool.count(Some(resource), &demand).to_string(),
            false => batch.amount(resource, demand[resource.index()]).to_string(),
        };
        if !variables[..own_count].iter().any(|(taken, _)| *taken == name) {
            variables.push((name, amount));
        }
    }
    for (devices, grant) in devices.iter().zip(grants) {
        let (name, list) =
            (variable(instance.resource_name(devices.resource)), devices.names(grant));
        variables.extend(
            (Some(devices.resource) == pool.gpu).then(|| (GPU_VARIABLE.to_owned(), list.clone())),
        );
        variables.push((name + "_DEVICES", list));
    }

    // Only stated memory becomes a limit. A learned booking is a guess, and neither vsched nor
    // Slurm should end a job for passing that.
    let limit =
        pool.stated_memory(batch, group).filter(|&bytes| bytes > 0).map(|_| turn.booked_memory);
    if let Some(memory) = pool.memory.filter(|_| limit.is_none()) {
        demand[memory.index()] = Amount::ZERO;
    }
    let task = Task::new(run.commands.text(group), log)
        .variables(variables)
        .timeout(run.options.timeout)
        .memory_limit(limit.filter(|_| run.options.enforce_memory))
        .share(pool.share(&demand));
    Ok((task, offset))
}
