//! Ends the command with a message and status 2 when memory runs out, in place of an abort.
//!
//! Each command estimates its need before it begins. This is for when that estimate was too low.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use vs_io::ReadError;

use crate::status::BAD_INPUT;

/// Enough to ask the system what is at hand, and to word the message.
const SPARE_BYTES: usize = 256 << 10;

static IS_REPORTING: AtomicBool = AtomicBool::new(false);
/// Freed by the first thread that runs out. That keeps the lock, so any other waits for the end.
static SPARE: Mutex<Vec<u8>> = Mutex::new(Vec::new());

thread_local! {
    static HAS_RUN_OUT: Cell<bool> = const { Cell::new(false) };
}

/// The bytes that this process can still take, and what sets that limit.
pub(crate) fn memory_at_hand() -> Option<(u64, &'static str)> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    return vs_exec::machine::memory_at_hand();
    #[cfg(not(any(target_os = "linux", target_os = "macos")))]
    None
}

/// From now on, an allocation that fails ends the command. So does one by `try_reserve`.
pub(crate) fn report_failures() {
    let spare = Vec::with_capacity(SPARE_BYTES);
    *SPARE.lock().unwrap_or_else(PoisonError::into_inner) = spare;
    IS_REPORTING.store(true, Ordering::Relaxed);
}

#[inline]
fn checked(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null() && IS_REPORTING.load(Ordering::Relaxed) {
        run_out(bytes);
    }
    block
}

#[cold]
fn run_out(bytes: usize) -> ! {
    // With standard error closed there is nobody left to tell.
    if HAS_RUN_OUT.replace(true) {
        let message = b"error: it needs more memory than there is at hand; split the batch, or give it more memory\n";
        let _ = io::stderr().write_all(message);
        std::process::exit(BAD_INPUT.into());
    }
    let mut spare = SPARE.lock().unwrap_or_else(PoisonError::into_inner);
    *spare = Vec::new();
    let fault = ReadError::lack_of_memory("the next step", bytes as u64, memory_at_hand());
    let _ = io::stderr().write_all(format!("error: {fault}\n").as_bytes());
    std::process::exit(BAD_INPUT.into())
}

struct Reporting;

#[global_allocator]
static ALLOCATOR: Reporting = Reporting;

// SAFETY: each call goes to `System` with its arguments unchanged, and returns what that does, or
// ends the process without unwinding.
#[expect(unsafe_code, reason = "stable Rust has no other way to see that an allocation failed")]
unsafe impl GlobalAlloc for Reporting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        checked(unsafe { System.realloc(block, layout, bytes) }, bytes)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
