//! The pool and the demands that hold where the user names none, and the lists of devices.

use vs_exec::{GPU_VARIABLE, Gpus, Offer, Share};
use vs_io::ReadOptions;

use crate::error::RunError;

/// The duration of a job whose row has none. It is never used as an estimate.
pub(crate) const PLACEHOLDER_SECONDS: f64 = 1.0;

pub(crate) struct DeviceList {
    pub resource: String,
    pub names: Vec<String>,
    /// The option or the variable that gave it.
    pub origin: &'static str,
}

impl DeviceList {
    /// Those of the `values` of `--devices`, and the GPUs of `offer` unless the user names some.
    pub(crate) fn all(values: &[String], offer: &Offer) -> Result<Vec<Self>, RunError> {
        let mut lists = parse_devices(values)?;
        let names_gpus = lists.iter().any(|list| ["gpu", "gpus"].contains(&&*list.resource));
        match &offer.gpus {
            Gpus::HandedOut if names_gpus => {
                let remedy = "this launcher hands out the GPUs itself; leave them out of --devices";
                return Err(RunError::Usage(remedy.to_owned()));
            }
            Gpus::Visible(names) if !names_gpus && !names.is_empty() => {
                lists.push(Self {
                    resource: "gpu".to_owned(),
                    names: names.clone(),
                    origin: GPU_VARIABLE,
                });
            }
            _ => {}
        }
        Ok(lists)
    }
}

/// Adds the pool and the demands that hold where the user names none.
pub(crate) fn fill_in(
    read: ReadOptions,
    offer: &Offer,
    devices: &[DeviceList],
) -> Result<ReadOptions, RunError> {
    let Share { cpus, memory, gpus } = offer.total;
    let mut pool = vec![format!("cpu={cpus}"), format!("mem={}MiB", (memory >> 20).max(1))];
    pool.extend((gpus > 0).then(|| format!("gpu={gpus}")));
    pool.extend(devices.iter().map(|it| format!("{}={}", it.resource, it.names.len())));
    // `--devices cpu=...` replaces the machine's count of cores, which is the first entry.
    pool.drain(..devices.iter().filter(|list| list.resource == "cpu").count());
    let read = read.fallback_capacity(&pool.join(","))?;
    Ok(read.fallback_defaults(&format!("cpu=1,mem=0,gpu=0,duration={PLACEHOLDER_SECONDS}s"))?)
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
