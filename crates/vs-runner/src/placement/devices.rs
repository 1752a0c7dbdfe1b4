//! Hands out named devices, whole or in fractions.
//!
//! A demand of 2.5 takes two devices that are wholly free and half of a third. A fraction goes to the
//! fullest device that has room for it, which keeps the others free for whole demands.

use vs_core::{Amount, ResourceId};

/// The devices of one resource.
#[derive(Clone, Debug)]
pub(crate) struct Devices {
    pub resource: ResourceId,
    names: Vec<String>,
    /// The amount that is one device.
    whole: u64,
    free: Vec<u64>,
    /// Set once a job has found too few whole devices in this round. Later jobs then get none, so
    /// that devices come free for it.
    pub is_draining: bool,
}

/// What one job holds: the position of each device, with the amount of it.
pub(crate) type Grant = Vec<(usize, u64)>;

impl Devices {
    pub(crate) fn new(resource: ResourceId, names: Vec<String>, whole: Amount) -> Self {
        Self {
            resource,
            free: vec![whole.0; names.len()],
            names,
            whole: whole.0,
            is_draining: false,
        }
    }

    /// What `demand` would get now, if there is room for it.
    pub(crate) fn find(&mut self, demand: Amount) -> Option<Grant> {
        if self.is_draining && demand.0 > 0 {
            return None;
        }
        let (count, fraction) = ((demand.0 / self.whole) as usize, demand.0 % self.whole);
        let devices = 0..self.free.len();
        let untouched = devices.clone().filter(|&device| self.free[device] == self.whole);
        let mut grant: Grant = untouched.take(count).map(|device| (device, self.whole)).collect();
        if grant.len() < count {
            self.is_draining = true;
            return None;
        }
        if fraction > 0 {
            let suits = |&device: &usize| {
                self.free[device] >= fraction && !grant.contains(&(device, self.whole))
            };
            let fullest = devices.filter(suits).min_by_key(|&device| self.free[device])?;
            grant.push((fullest, fraction));
        }
        Some(grant)
    }

    pub(crate) fn take(&mut self, grant: &Grant) {
        grant.iter().for_each(|&(device, amount)| self.free[device] -= amount);
    }

    pub(crate) fn give_back(&mut self, grant: &Grant) {
        grant.iter().for_each(|&(device, amount)| self.free[device] += amount);
        debug_assert!(self.free.iter().all(|&free| free <= self.whole));
    }

    /// The names of the devices in `grant`, with commas between them.
    pub(crate) fn names(&self, grant: &Grant) -> String {
        grant.iter().map(|&(device, _)| &*self.names[device]).collect::<Vec<_>>().join(",")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fractions_share_a_device_and_never_straddle_two() {
        let names = ["a", "b", "c"].map(String::from).to_vec();
        let mut devices = Devices::new(ResourceId(0), names, Amount(10));
        let mut take = |tenths| {
            let grant = devices.find(Amount(tenths))?;
            devices.take(&grant);
            Some(devices.names(&grant))
        };
        assert_eq!(take(0).unwrap(), "");
        assert_eq!(take(6).unwrap(), "a");
        assert_eq!(take(16).unwrap(), "b,c");
        assert_eq!(take(5), None, "0.8 is free, but on two devices");
        assert_eq!(take(2).unwrap(), "a");
        assert_eq!(take(2).unwrap(), "a");
        devices.give_back(&vec![(1, 10)]);
        assert_eq!(devices.find(Amount(14)), Some(vec![(1, 10), (2, 4)]));
        assert_eq!(devices.find(Amount(20)), None);
        assert_eq!(devices.find(Amount(1)), None, "or the job of two devices could wait for ever");
    }
}
