//! Reads the parts of a table on all cores.

use rayon::prelude::*;

/// Each thread gets about this many parts at a time, which evens out their lengths.
const PARTS_PER_THREAD: usize = 4;

/// Hands `append` what `read` makes of each part, in order, or stops at a part that fails.
///
/// Parts are read in waves, and each wave is appended while the next is read. So at most two waves
/// are held at once, and reading goes on while the caller appends.
pub(crate) fn read_in_order<P: Send, T: Send>(
    parts: Vec<P>,
    read: impl Fn(P) -> Option<T> + Sync + Send,
    mut append: impl FnMut(T) + Send,
) -> Option<()> {
    if parts.len() == 1 {
        return parts.into_iter().try_for_each(|part| read(part).map(&mut append));
    }
    let (mut parts, mut done) = (parts.into_iter(), Vec::new());
    while parts.len() + done.len() > 0 {
        let wave: Vec<P> =
            parts.by_ref().take(PARTS_PER_THREAD * rayon::current_num_threads()).collect();
        let read_wave =
            || wave.into_par_iter().with_max_len(1).map(&read).collect::<Option<Vec<T>>>();
        done = rayon::join(|| done.into_iter().for_each(&mut append), read_wave).1?;
    }
    Some(())
}
