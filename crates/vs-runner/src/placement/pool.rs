//! The resources of a batch as a run sees them: which are cores, memory and devices.

use vs_core::{Amount, GroupId, ResourceId};
use vs_exec::{GPU_VARIABLE, Offer, Share};
use vs_io::Batch;

use super::defaults::DeviceList;
use super::devices::Devices;
use crate::error::RunError;

pub(crate) struct Pool {
    pub cpu: Option<ResourceId>,
    /// Only if it is counted in bytes, and so can be compared with what jobs really use.
    pub memory: Option<ResourceId>,
    pub gpu: Option<ResourceId>,
    pub devices: Vec<Devices>,
    pub offer: Offer,
    /// Whether the user, and not vsched, gave the default for `cpu`.
    has_default_cpu: bool,
    /// For each resource, the amount that is one core, byte or device.
    wholes: Vec<u64>,
    /// The most bytes that one job can book.
    pub largest_booking: u64,
}

impl Pool {
    pub(crate) fn new(
        batch: &Batch,
        offer: Offer,
        devices: Vec<DeviceList>,
        has_default_cpu: bool,
    ) -> Result<Self, RunError> {
        let instance = batch.instance();
        let whole = |resource| (1.0 / batch.amount(resource, Amount(1)).to_f64()).round() as u64;
        let mut pool = Self {
            cpu: batch.resource("cpu"),
            memory: batch.resource("mem").filter(|&memory| batch.is_in_bytes(memory)),
            gpu: batch.resource("gpu"),
            devices: Vec::new(),
            offer,
            has_default_cpu,
            wholes: instance.resources().map(whole).collect(),
            largest_booking: 0,
        };
        for mut list in devices {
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
        let largest_node =
            pool.offer.nodes.iter().map(|node| node.memory).max().filter(|&memory| memory > 0);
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

    /// Whether the jobs of `group` have memory that can be enforced. A learned booking is a guess,
    /// and nothing should end a job for passing that.
    pub(crate) fn has_memory_limit(&self, batch: &Batch, group: GroupId) -> bool {
        self.stated_memory(batch, group).is_some_and(|bytes| bytes > 0)
    }

    /// The bytes that this machine had free at first; `None` if jobs run on others.
    pub(crate) fn local_memory(&self) -> Option<u64> {
        (!self.offer.is_remote()).then_some(self.offer.total.memory)
    }

    /// Whether the row of `group`, or the user's default, says how many cores its jobs take.
    pub(crate) fn is_cpu_stated(&self, batch: &Batch, group: GroupId) -> bool {
        self.cpu.is_some_and(|cpu| self.has_default_cpu || !batch.is_demand_defaulted(group, cpu))
    }

    /// What a job of `group` holds if it books `memory` bytes.
    pub(crate) fn demand(&self, batch: &Batch, group: GroupId, memory: u64, out: &mut Vec<Amount>) {
        out.clear();
        out.resize(self.wholes.len(), Amount::ZERO);
        batch.instance().demand(group).write_to(out);
        if let Some(at) = self.memory.filter(|_| Some(memory) != self.stated_memory(batch, group)) {
            out[at.index()] = Amount(memory.saturating_mul(self.wholes[at.index()]));
        }
        if self.offer.is_remote() {
            // A node does not divide a core or a GPU between jobs.
            for at in [self.cpu, self.gpu].into_iter().flatten().map(ResourceId::index) {
                out[at] = Amount(out[at].0.next_multiple_of(self.wholes[at]));
            }
        }
    }

    /// What a job with `demand` asks of a node.
    pub(crate) fn share(&self, demand: &[Amount]) -> Share {
        let [cpus, memory, gpus] =
            [self.cpu, self.memory, self.gpu].map(|it| self.count(it, demand));
        Share { cpus: cpus.max(1), memory, gpus }
    }

    /// Words for why no node can run a job with `demand`, if none can.
    pub(crate) fn why_no_node_fits(&self, demand: &[Amount]) -> Option<String> {
        self.offer.why_no_node_fits(self.share(demand))
    }
}

/// The variable that tells a job its amount of the resource `name`.
pub fn variable(name: &str) -> String {
    let safe = |it: char| if it.is_ascii_alphanumeric() { it.to_ascii_uppercase() } else { '_' };
    format!("VSCHED_{}", name.chars().map(safe).collect::<String>())
}
