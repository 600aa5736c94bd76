//! Lets one thread alone compute a top-level value.

use std::sync::{Condvar, Mutex, PoisonError};
use std::thread::{self, ThreadId};

use crate::sync::lock;
use crate::{Fault, Outcome, SharedFault};

/// The values that are being computed, and by whom, and those that could not be.
#[derive(Default)]
pub struct Claims {
    held: Mutex<Vec<(usize, ThreadId)>>,
    ended: Condvar,
    failed: Mutex<Vec<(usize, SharedFault)>>,
}

impl Claims {
    pub const fn new() -> Claims {
        Claims { held: Mutex::new(Vec::new()), ended: Condvar::new(), failed: Mutex::new(Vec::new()) }
    }

    /// Runs `work` once no other thread holds `key`. Gives `None` if this very thread does: the value needs itself.
    ///
    /// A fault of `work` is offered to `keep`. If that keeps it, it is the outcome for `key` from then on.
    pub fn holding<T>(
        &self,
        key: usize,
        work: impl FnOnce() -> Outcome<T>,
        keep: impl FnOnce(Fault) -> Option<SharedFault>,
    ) -> Option<Outcome<T>> {
        let (mut held, claim) = (lock(&self.held), (key, thread::current().id()));
        while let Some(other) = held.iter().find(|other| other.0 == key) {
            if *other == claim {
                return None;
            }
            held = self.ended.wait(held).unwrap_or_else(PoisonError::into_inner);
        }
        if let Some((_, fault)) = lock(&self.failed).iter().find(|failed| failed.0 == key) {
            return Some(Err(fault.clone().into_fault()));
        }
        held.push(claim);
        drop(held);
        let outcome = work();
        // Another use may have more stack or memory.
        if let Some(fault) = outcome.as_ref().err().filter(|fault| !fault.is_exhaustion()).cloned().and_then(keep) {
            lock(&self.failed).push((key, fault));
        }
        lock(&self.held).retain(|other| *other != claim);
        self.ended.notify_all();
        Some(outcome)
    }

    pub(crate) fn forget_failure(&self, key: usize) {
        lock(&self.failed).retain(|failed| failed.0 != key);
    }
}
