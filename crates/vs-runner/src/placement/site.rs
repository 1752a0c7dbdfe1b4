//! What the machine or the allocation offers, which is the pool unless the user says otherwise.

use vs_exec::{Allocation, Share};
use vs_io::ReadOptions;

use crate::error::RunError;
use crate::options::{Launcher, RunOptions};

pub(crate) const GPU_VARIABLE: &str = "CUDA_VISIBLE_DEVICES";
/// The duration of a job whose row has none. It is never used as an estimate.
pub(crate) const PLACEHOLDER_SECONDS: f64 = 1.0;

pub(crate) struct Site {
    pub allocation: Option<Allocation>,
    pub devices: Vec<DeviceList>,
    total: Share,
}

pub(crate) struct DeviceList {
    pub resource: String,
    pub names: Vec<String>,
    /// The option or the variable that gave it.
    pub origin: &'static str,
}

impl Site {
    pub(crate) fn survey(options: &RunOptions) -> Result<Self, RunError> {
        let mut devices = parse_devices(&options.devices)?;
        let names_gpus = devices.iter().any(|list| ["gpu", "gpus"].contains(&&*list.resource));
        let memory = || {
            let remedy = "cannot tell how much memory is free; is /proc mounted?";
            free_memory().ok_or_else(|| RunError::Usage(remedy.to_owned()))
        };
        if matches!(options.launcher, Launcher::Local) {
            if !names_gpus {
                devices.extend(visible_gpus());
            }
            // This heeds the affinity and the cgroup's quota.
            let cpus = std::thread::available_parallelism().map_or(1, usize::from);
            return Ok(Self {
                allocation: None,
                devices,
                total: Share::new(cpus as u64, memory()?, 0),
            });
        }
        if names_gpus {
            let remedy = "Slurm hands out the GPUs of an allocation; leave them out of --devices";
            return Err(RunError::Usage(remedy.to_owned()));
        }
        let allocation = Allocation::current().map_err(RunError::Slurm)?;
        let mut total = allocation.total();
        if total.memory == 0 {
            // Slurm does not count memory here, so each node is taken to be like this one.
            total.memory = memory()? * allocation.nodes().len() as u64;
        }
        Ok(Self { allocation: Some(allocation), devices, total })
    }

    /// Adds the pool and the demands that hold where the user names none.
    pub(crate) fn fill_in(&self, read: ReadOptions) -> Result<ReadOptions, RunError> {
        let Share { cpus, memory, gpus, .. } = self.total;
        let mut pool = vec![format!("cpu={cpus}"), format!("mem={}MiB", (memory >> 20).max(1))];
        pool.extend((gpus > 0).then(|| format!("gpu={gpus}")));
        pool.extend(self.devices.iter().map(|it| format!("{}={}", it.resource, it.names.len())));
        // `--devices cpu=...` replaces the machine's count of cores, which is the first entry.
        pool.drain(..self.devices.iter().filter(|list| list.resource == "cpu").count());
        let read = read.fallback_capacity(&pool.join(","))?;
        Ok(read.fallback_defaults(&format!("cpu=1,mem=0,gpu=0,duration={PLACEHOLDER_SECONDS}s"))?)
    }
}

/// The bytes that this process and its jobs can still get.
pub(crate) fn free_memory() -> Option<u64> {
    vs_exec::machine::free_memory()
}

fn visible_gpus() -> Option<DeviceList> {
    let list = std::env::var(GPU_VARIABLE).ok()?;
    // CUDA itself stops at the first entry that names no device.
    let is_device = |name: &&str| !["", "-1", "NoDevFiles"].contains(name);
    let names: Vec<_> =
        list.split(',').map(str::trim).take_while(is_device).map(str::to_owned).collect();
    (!names.is_empty()).then(|| DeviceList {
        resource: "gpu".to_owned(),
        names,
        origin: GPU_VARIABLE,
    })
}

/// Reads values such as `gpu=0,1` or `gpu=0,1,disk=a,b`.
fn parse_devices(values: &[String]) -> Result<Vec<DeviceList>, RunError> {
    let mut lists: Vec<DeviceList> = Vec::new();
    for value in values {
        let fault = |what: &str| {
            RunError::Usage(format!("--devices: {value:?} {what}; write a list such as gpu=0,1"))
        };
        let lists_before = lists.len();
        for mut name in value.split(',').map(str::trim) {
            if let Some((resource, first)) = name.split_once('=') {
                let resource = resource.trim().to_owned();
                if resource.is_empty() || lists.iter().any(|list| list.resource == resource) {
                    return Err(fault("does not name a new resource"));
                }
                lists.push(DeviceList { resource, names: Vec::new(), origin: "--devices" });
                name = first.trim();
            }
            let list =
                lists[lists_before..].last_mut().ok_or_else(|| fault("names no resource"))?;
            for name in unfold(name) {
                if name.is_empty() || list.names.contains(&name) {
                    return Err(fault("has an empty name, or one name twice"));
                }
                list.names.push(name);
            }
        }
    }
    Ok(lists)
}

/// The numbers of a range such as `0-3`, or else `name` alone.
fn unfold(name: &str) -> Vec<String> {
    let range = || {
        let (first, last) = name.split_once('-')?;
        Some(first.parse::<u8>().ok()?..=last.parse().ok()?).filter(|range| !range.is_empty())
    };
    range().map_or_else(|| vec![name.to_owned()], |range| range.map(|it| it.to_string()).collect())
}
