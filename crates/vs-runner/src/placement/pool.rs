//! The resources of a batch as a run sees them: which are cores, memory and devices.

use std::io;

use vs_core::{Amount, GroupId, ResourceId};
use vs_exec::{Allocation, Share};
use vs_io::Batch;

use crate::error::RunError;
use crate::placement::devices::Devices;
use crate::placement::site::{GPU_VARIABLE, Site};

pub(crate) struct Pool {
    pub cpu: Option<ResourceId>,
    /// Only if it is counted in bytes, and so can be compared with what jobs really use.
    pub memory: Option<ResourceId>,
    pub gpu: Option<ResourceId>,
    pub devices: Vec<Devices>,
    pub allocation: Option<Allocation>,
    /// For each resource, the amount that is one core, byte or device.
    wholes: Vec<u64>,
    /// The most bytes that one job can book.
    pub largest_booking: u64,
}

impl Pool {
    pub(crate) fn new(batch: &Batch, site: Site) -> Result<Self, RunError> {
        let instance = batch.instance();
        let whole = |resource| (1.0 / batch.amount(resource, Amount(1)).to_f64()).round() as u64;
        let mut pool = Self {
            cpu: batch.resource("cpu"),
            memory: batch.resource("mem").filter(|&memory| batch.is_in_bytes(memory)),
            gpu: batch.resource("gpu"),
            devices: Vec::new(),
            allocation: site.allocation,
            wholes: instance.resources().map(whole).collect(),
            largest_booking: 0,
        };
        for mut list in site.devices {
            let Some(resource) = batch.resource(&list.resource) else { continue };
            // Where the table says nothing of GPUs, jobs keep the variable that they would inherit.
            let is_silent = |group| {
                batch.is_demand_defaulted(group, resource)
                    && instance.demand(group).get(resource).0 == 0
            };
            if list.origin == GPU_VARIABLE && instance.groups().all(is_silent) {
                continue;
            }
            let wanted = pool.count(Some(resource), instance.capacity().peak());
            if wanted > list.names.len() as u64 {
                return Err(RunError::Usage(format!(
                    "the capacity of `{}` is {wanted}, but {} names only {}; name them all with --devices",
                    list.resource,
                    list.origin,
                    list.names.len()
                )));
            }
            list.names.truncate(wanted as usize);
            pool.devices.push(Devices::new(resource, list.names, Amount(whole(resource))));
        }
        let nodes = pool.allocation.iter().flat_map(Allocation::nodes);
        let largest_node = nodes.map(|node| node.memory).max().filter(|&memory| memory > 0);
        let lasting = pool.memory.map_or(0, |memory| {
            instance.capacity().last()[memory.index()].0 / pool.wholes[memory.index()]
        });
        pool.largest_booking = lasting.min(largest_node.unwrap_or(u64::MAX));
        Ok(pool)
    }

    /// The cores, bytes or devices of `resource` in `amounts`, rounded up.
    pub(crate) fn count(&self, resource: Option<ResourceId>, amounts: &[Amount]) -> u64 {
        resource.map_or(0, |it| amounts[it.index()].0.div_ceil(self.wholes[it.index()]))
    }

    /// The bytes that the row of `group`, or the user's default, gives each of its jobs.
    pub(crate) fn stated_memory(&self, batch: &Batch, group: GroupId) -> Option<u64> {
        let memory = self.memory?;
        let amount = batch.instance().demand(group).get(memory).0;
        let is_stated = amount > 0 || !batch.is_demand_defaulted(group, memory);
        is_stated.then(|| amount.div_ceil(self.wholes[memory.index()]))
    }

    /// What a job of `group` holds if it books `memory` bytes.
    pub(crate) fn demand(&self, batch: &Batch, group: GroupId, memory: u64, out: &mut Vec<Amount>) {
        out.clear();
        out.resize(self.wholes.len(), Amount::ZERO);
        batch.instance().demand(group).write_to(out);
        if let Some(at) = self.memory.filter(|_| Some(memory) != self.stated_memory(batch, group)) {
            out[at.index()] = Amount(memory.saturating_mul(self.wholes[at.index()]));
        }
        if self.allocation.is_some() {
            // Slurm does not divide a core or a GPU between steps.
            for at in [self.cpu, self.gpu].into_iter().flatten().map(ResourceId::index) {
                out[at] = Amount(out[at].0.next_multiple_of(self.wholes[at]));
            }
        }
    }

    /// What a step with `demand` asks of Slurm.
    pub(crate) fn share(&self, demand: &[Amount]) -> Share {
        let [cpus, memory, gpus] =
            [self.cpu, self.memory, self.gpu].map(|it| self.count(it, demand));
        Share::new(cpus.max(1), memory, gpus)
    }

    /// Words for why no node can run a job with `demand`, if none can.
    pub(crate) fn why_no_node_fits(&self, demand: &[Amount]) -> Option<String> {
        let (nodes, share) = (self.allocation.as_ref()?.nodes(), self.share(demand));
        let fits = |node: &Share| {
            share.cpus <= node.cpus
                && share.gpus <= node.gpus
                && (node.memory == 0 || share.memory <= node.memory)
        };
        let words = |it: &Share| {
            format!("{} cpu, {} MiB and {} gpu", it.cpus, it.memory.div_ceil(1 << 20), it.gpus)
        };
        let largest = nodes.iter().max_by_key(|node| (node.cpus, node.memory))?;
        (!nodes.iter().any(fits)).then(|| {
            format!(
                "it needs {} on one node, and the largest of this allocation has {}; ask Slurm for larger nodes",
                words(&share),
                words(largest)
            )
        })
    }
}

/// The variable that tells a job its amount of the resource `name`.
pub(crate) fn variable(name: &str) -> String {
    let safe = |it: char| if it.is_ascii_alphanumeric() { it.to_ascii_uppercase() } else { '_' };
    format!("VSCHED_{}", name.chars().map(safe).collect::<String>())
}

/// Runs one job on a node, as the helper of [`Launcher::Srun`](crate::Launcher::Srun), and returns
/// the status to exit with.
///
/// # Errors
/// If the arguments do not come from a run, or the command cannot be started.
pub fn serve_step(arguments: &[String]) -> io::Result<u8> {
    vs_exec::serve_step(arguments, Some(&(variable("gpu") + "_DEVICES")))
}
