//! Sorts jobs into classes by their demand.

use rustc_hash::FxHashMap;
use vs_core::{Amount, GroupId, Instance};

use crate::tuning::{MAX_DEMANDS, MAX_RESOURCES};

/// Jobs that take the same room.
#[derive(Clone, Debug, Default)]
pub(crate) struct Class {
    /// One amount for each resource, of which at least one is above zero.
    pub demand: Vec<u64>,
    pub groups: Vec<GroupId>,
    pub jobs: u64,
    /// The sum of the jobs' durations.
    pub time: u64,
}

impl Class {
    /// The largest share that a job takes of any resource.
    pub(crate) fn size(&self, capacity: &[u64]) -> f64 {
        let shares =
            self.demand.iter().zip(capacity).map(|(&a, &all)| a as f64 / all.max(1) as f64);
        shares.fold(0.0, f64::max)
    }

    /// The time for which the class would fill the resource that it leans on.
    pub(crate) fn work(&self, capacity: &[u64]) -> f64 {
        self.size(capacity) * self.time as f64
    }

    /// Takes in the jobs of `other`, and grows to the larger of the two demands.
    fn absorb(&mut self, other: &Self) {
        self.demand.resize(other.demand.len(), 0);
        self.demand.iter_mut().zip(&other.demand).for_each(|(own, &more)| *own = more.max(*own));
        self.groups.extend(&other.groups);
        self.jobs += other.jobs;
        self.time += other.time;
    }
}

/// The most that the pool ever has of each resource.
pub(crate) fn capacity(instance: &Instance) -> Vec<u64> {
    instance.capacity().peak().iter().map(|amount| amount.0).collect()
}

/// A class for each demand of a job that occupies something, the one with the most work first.
pub(crate) fn by_demand(instance: &Instance) -> Option<Vec<Class>> {
    if instance.resource_count() > MAX_RESOURCES {
        return None;
    }
    // With so few resources, every demand lists all of them.
    let mut numbers: FxHashMap<&[Amount], usize> = FxHashMap::default();
    let mut classes: Vec<Class> = Vec::new();
    for group in instance.groups().filter(|&group| instance.occupies(group)) {
        let amounts = instance.demand(group).amounts();
        assert_eq!(amounts.len(), instance.resource_count());
        let number = *numbers.entry(amounts).or_insert(classes.len());
        if number == MAX_DEMANDS {
            return None;
        } else if number == classes.len() {
            let demand = amounts.iter().map(|amount| amount.0).collect();
            classes.push(Class { demand, ..Class::default() });
        }
        let (class, jobs) = (&mut classes[number], instance.count(group) as u64);
        class.groups.push(group);
        class.jobs += jobs;
        class.time += jobs * instance.duration(group).0;
    }
    let capacity = capacity(instance);
    classes.sort_by(|a, b| b.work(&capacity).total_cmp(&a.work(&capacity)));
    Some(classes)
}

/// At most about `limit` classes. The first third of that many stay as they are, and the others
/// merge with those whose amounts begin with the same binary digits.
pub(crate) fn merged(classes: &[Class], limit: usize) -> Vec<Class> {
    if classes.len() <= limit {
        return classes.to_vec();
    }
    let (kept, rest) = classes.split_at(limit / 3);
    // Fewer and fewer digits are compared until few enough classes remain. At zero digits, classes
    // differ only in which resources they use.
    let numbers = (0..=FINEST_DIGITS).rev().map(|digits| numbered_by_leading_digits(rest, digits));
    let mut numbers = numbers.peekable();
    while numbers.next_if(|(_, count)| *count > limit - kept.len()).is_some() {}
    let (numbers, count) = numbers.next().unwrap_or_else(|| numbered_by_leading_digits(rest, 0));

    let mut merged = vec![Class::default(); count];
    rest.iter().zip(numbers).for_each(|(class, number)| merged[number].absorb(class));
    [kept.to_vec(), merged].concat()
}

/// Amounts that share this many leading binary digits differ by less than 1%.
const FINEST_DIGITS: u32 = 8;

/// A number for each class that is equal where the leading digits are, and how many there are.
fn numbered_by_leading_digits(classes: &[Class], digits: u32) -> (Vec<usize>, usize) {
    // Rounding up keeps a power of two with the amounts just below it, which it can stand for.
    let rounded_up = |&amount: &u64| match (amount, digits) {
        (0, _) | (_, 0) => amount.min(1),
        _ => amount.next_multiple_of(1 << (amount.ilog2() + 1).saturating_sub(digits)),
    };
    let mut known: FxHashMap<Vec<u64>, usize> = FxHashMap::default();
    let mut number = |class: &Class| {
        let next = known.len();
        *known.entry(class.demand.iter().map(rounded_up).collect()).or_insert(next)
    };
    let numbers = classes.iter().map(&mut number).collect();
    (numbers, known.len())
}
