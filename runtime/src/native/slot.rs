//! Computes a top-level value of compiled code at its first use.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::{Claims, Outcome};

/// A top-level value. Its class is 0 until it has been computed.
#[repr(C)]
pub(super) struct Slot {
    class: AtomicU64,
    bits: AtomicU64,
}

static CLAIMS: Claims = Claims::new();

impl Slot {
    /// Fills the slot, or waits for the thread that is doing so. Gives `None` if that is this very thread.
    pub(super) fn fill(&self, compute: impl FnOnce() -> Outcome) -> Option<Outcome<()>> {
        CLAIMS.holding(self as *const Slot as usize, || {
            if self.class.load(Ordering::Acquire) == 0 {
                let value = compute()?.into_raw();
                self.bits.store(value.bits, Ordering::Relaxed);
                self.class.store(value.class, Ordering::Release);
            }
            Ok(())
        })
    }
}
