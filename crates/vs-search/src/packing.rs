//! Vectors of amounts packed into words, so that one subtraction compares several resources.
//!
//! Each amount has a field with a guard bit on top. *Room* has its guards set and a *demand* has
//! them clear, so the demand fits exactly if subtracting it leaves every guard standing.

#[derive(Default)]
pub(crate) struct Packing {
    /// Each field's word, lowest bit and width without the guard.
    fields: Vec<(usize, u32, u32)>,
    /// One for each word, and never empty.
    pub(crate) guards: Vec<u64>,
    pub(crate) capacities: Vec<u64>,
}

impl Packing {
    pub(crate) fn new(capacities: Vec<u64>) -> Self {
        let (mut fields, mut guards, mut used) = (Vec::new(), vec![0], 0);
        for capacity in &capacities {
            let width = u64::BITS - capacity.leading_zeros();
            if used + width >= u64::BITS {
                guards.push(0);
                used = 0;
            }
            let word = guards.len() - 1;
            fields.push((word, used, width));
            guards[word] |= 1 << (used + width);
            used += width + 1;
        }
        Self { fields, guards, capacities }
    }

    pub(crate) fn words(&self) -> usize {
        self.guards.len()
    }

    pub(crate) fn add(&self, vector: &mut [u64], field: usize, amount: u64) {
        let (word, shift, _) = self.fields[field];
        vector[word] += amount << shift;
    }

    pub(crate) fn amounts(&self, vector: &[u64]) -> impl Iterator<Item = u64> {
        self.fields.iter().map(|&(word, shift, width)| vector[word] >> shift & ((1 << width) - 1))
    }
}

#[inline(always)]
pub(crate) fn fits(demand: &[u64], room: &[u64], guards: &[u64]) -> bool {
    demand
        .iter()
        .zip(room)
        .zip(guards)
        .all(|((demand, room), guards)| guards & !(room - demand) == 0)
}

#[inline(always)]
pub(crate) fn take(demand: &[u64], room: &mut [u64]) {
    room.iter_mut().zip(demand).for_each(|(room, demand)| *room -= demand);
}
