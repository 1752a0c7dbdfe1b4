//! Refuses input that is too large for the memory at hand, so that nothing aborts.

use crate::base::error::{ReadError, ReadErrorKind};

/// A need below this is not worth asking the system about.
const SMALL_BYTES: u64 = 16 << 20;

/// Gives the bytes that the process can still take, and what sets that limit.
pub(crate) type Probe = fn() -> Option<(u64, &'static str)>;

/// The caller's way to tell how much memory is at hand. Without one, nothing is refused.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Memory(pub Option<Probe>);

impl Memory {
    pub(crate) fn room(self) -> Room {
        let (bytes, limit) = self.0.and_then(|probe| probe()).unwrap_or((u64::MAX, ""));
        Room { bytes, limit }
    }

    /// As [`Room::ensure`], with what is at hand now.
    pub(crate) fn ensure_room(self, needed: u64, work: &str) -> Result<(), ReadError> {
        if needed < SMALL_BYTES { Ok(()) } else { self.room().ensure(needed, work) }
    }
}

/// What this process can still take, and what sets that limit.
#[derive(Clone, Copy)]
pub(crate) struct Room {
    bytes: u64,
    limit: &'static str,
}

impl Room {
    /// Fails unless there is room for the `needed` bytes of `work`, such as "reading it".
    pub(crate) fn ensure(self, needed: u64, work: &str) -> Result<(), ReadError> {
        if needed <= self.bytes {
            return Ok(());
        }
        Err(ReadError::lack_of_memory(work, needed, Some((self.bytes, self.limit))))
    }
}

impl ReadError {
    /// The fault that `work` needs more bytes than are at hand, as far as those are known.
    #[doc(hidden)]
    pub fn lack_of_memory(work: &str, needed: u64, at_hand: Option<(u64, &str)>) -> Self {
        let at_hand = match at_hand {
            Some((bytes, limit)) => format!("vsched has {} at hand {limit}", size_text(bytes)),
            None => "vsched cannot get that".to_owned(),
        };
        let needed = size_text(needed.max(1 << 20));
        let message = format!(
            "{work} needs about {needed} of memory, and {at_hand}; split the batch, or give it more memory"
        );
        Self::new(ReadErrorKind::Memory, message)
    }
}

fn size_text(bytes: u64) -> String {
    match bytes >> 20 {
        mib @ ..1024 => format!("{mib} MiB"),
        mib => format!("{:.2} GiB", mib as f64 / 1024.0),
    }
}
