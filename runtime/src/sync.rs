//! Takes a lock.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// No lock is held while IRIS code runs, so a poisoned one still guards consistent data.
#[inline]
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
