//! Locks, and the claims that let one thread alone compute a top-level value.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

/// No lock is held while IRIS code runs, so a poisoned one still guards consistent data.
#[inline]
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The values that are being computed, and by whom.
#[derive(Default)]
pub struct Claims {
    held: Mutex<Vec<(usize, ThreadId)>>,
    ended: Condvar,
}

impl Claims {
    pub const fn new() -> Claims {
        Claims { held: Mutex::new(Vec::new()), ended: Condvar::new() }
    }

    /// Runs `work` once no other thread holds `key`. Gives `None` if this very thread does: the value needs itself.
    pub fn holding<T>(&self, key: usize, work: impl FnOnce() -> T) -> Option<T> {
        let (mut held, claim) = (lock(&self.held), (key, thread::current().id()));
        while let Some(other) = held.iter().find(|other| other.0 == key) {
            if *other == claim {
                return None;
            }
            held = self.ended.wait(held).unwrap_or_else(PoisonError::into_inner);
        }
        held.push(claim);
        drop(held);
        let result = work();
        lock(&self.held).retain(|other| *other != claim);
        self.ended.notify_all();
        Some(result)
    }
}
