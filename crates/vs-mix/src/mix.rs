//! Mixes, and how many jobs fit one.

/// How many jobs of each class run side by side. Classes with none are left out.
pub(crate) type Mix = Vec<(usize, u64)>;

/// How many jobs with this demand fit `room`.
#[inline]
pub(crate) fn copies_that_fit(demand: &[u64], room: &[u64]) -> u64 {
    // Most demands do not fit at all, and comparing is far quicker than dividing.
    if demand.iter().zip(room).any(|(amount, room)| amount > room) {
        return 0;
    }
    let copies = demand.iter().zip(room).filter_map(|(&amount, room)| room.checked_div(amount));
    copies.min().unwrap_or(u64::MAX)
}
