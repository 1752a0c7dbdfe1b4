//! Vectors of amounts packed into words, so that one subtraction compares several resources.
//!
//! Each amount has a field with a guard bit on top. *Room* has its guards set and a *demand* has
//! them clear, so the demand fits exactly if subtracting it leaves every guard standing.
//!
//! For example, with two capacities of 7, room for 5 and 2 is `1_101 1_010`. Less a demand of 3 and
//! 3 that is `1_010 0_111`: the second guard has fallen, so the demand does not fit.

/// Where one resource's amount lies in a vector.
#[derive(Clone, Copy)]
struct Field {
    word: usize,
    /// Its lowest bit, and its bits without the guard.
    shift: u32,
    width: u32,
}

/// Where the amounts of all resources lie in a vector.
#[derive(Default)]
pub(crate) struct Packing {
    fields: Vec<Field>,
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
            fields.push(Field { word, shift: used, width });
            guards[word] |= 1 << (used + width);
            used += width + 1;
        }
        Self { fields, guards, capacities }
    }

    pub(crate) fn words(&self) -> usize {
        self.guards.len()
    }

    pub(crate) fn add(&self, vector: &mut [u64], field: usize, amount: u64) {
        let Field { word, shift, width } = self.fields[field];
        debug_assert!(amount >> width == 0);
        vector[word] += amount << shift;
    }

    pub(crate) fn amounts(&self, vector: &[u64]) -> impl Iterator<Item = u64> {
        self.fields
            .iter()
            .map(|&Field { word, shift, width }| vector[word] >> shift & ((1 << width) - 1))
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

#[inline(always)]
pub(crate) fn give_back(demand: &[u64], room: &mut [u64]) {
    room.iter_mut().zip(demand).for_each(|(room, demand)| *room += demand);
}
