//! A stable radix sort that can be stopped. Short time scales take a single pass.

use crate::meter::{Flow, Meter};
use crate::tuning::decoder::SORT_CHUNK;

#[derive(Default)]
pub(crate) struct Sorter {
    spare: Vec<u32>,
    places: Vec<u32>,
}

impl Sorter {
    /// Sorts `order`, which holds every index of `keys`, by falling key.
    pub(crate) fn descending(
        &mut self,
        order: &mut Vec<u32>,
        keys: &[u64],
        meter: &mut Meter,
    ) -> Flow {
        let top = keys.iter().copied().max().unwrap_or(0);
        let bits = u64::BITS - top.leading_zeros();
        // Digits of 8 to 12 bits: more keys repay a larger table, as long as it stays in the cache.
        let passes = bits.div_ceil((keys.len().max(1).ilog2() + 3).clamp(8, 12));
        let width = bits.div_ceil(passes.max(1));
        self.spare.resize(order.len(), 0);
        for pass in 0..passes {
            let digit = |key: u64| ((top - key) >> (pass * width)) as usize & ((1 << width) - 1);
            self.places.clear();
            self.places.resize(1 << width, 0);
            for chunk in keys.chunks(SORT_CHUNK) {
                chunk.iter().for_each(|&key| self.places[digit(key)] += 1);
                meter.spend(chunk.len())?;
            }
            let mut first = 0;
            for place in &mut self.places {
                first += std::mem::replace(place, first);
            }
            for chunk in order.chunks(SORT_CHUNK) {
                for &item in chunk {
                    let place = &mut self.places[digit(keys[item as usize])];
                    self.spare[*place as usize] = item;
                    *place += 1;
                }
                meter.spend(3 * chunk.len())?;
            }
            std::mem::swap(order, &mut self.spare);
        }
        Ok(())
    }
}
