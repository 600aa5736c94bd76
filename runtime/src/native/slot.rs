//! Computes a top-level value of compiled code at its first use.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::{Claims, Fault, Outcome, SharedFault};

/// A top-level value. Its class is 0 until it has been computed.
#[repr(C)]
pub(super) struct Slot {
    class: AtomicU64,
    bits: AtomicU64,
}

static CLAIMS: Claims = Claims::new();

impl Slot {
    /// Fills the slot, or waits for the thread that is doing so. Gives `None` if that is this very thread.
    ///
    /// # Safety
    /// `is_threaded` is true if the program has threads. Other code cannot count a value that has been shared.
    pub(super) unsafe fn fill(&self, is_threaded: bool, compute: impl FnOnce() -> Outcome) -> Option<Outcome<()>> {
        let fill = || {
            if self.class.load(Ordering::Acquire) == 0 {
                let value = compute()?;
                if is_threaded {
                    value.share();
                }
                let value = value.into_raw();
                self.bits.store(value.bits, Ordering::Relaxed);
                self.class.store(value.class, Ordering::Release);
            }
            Ok(())
        };
        let keep = |fault: Fault| match is_threaded {
            true => fault.share(),
            // SAFETY: the caller's promise.
            false => unsafe { SharedFault::for_this_thread(fault) },
        };
        CLAIMS.holding(self as *const Slot as usize, fill, |fault| Some(keep(fault)))
    }

    /// Frees the fault that the slot at an address may have in place of a value.
    pub(super) fn forget_failure(slot: *const u64) {
        CLAIMS.forget_failure(slot as usize);
    }
}
