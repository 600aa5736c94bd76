//! Keeps a failed write from ending the host, without a change to how the host handles signals.

use std::mem::MaybeUninit;
use std::ptr::null_mut;

/// The signals that a write may cause.
const SIGNALS: [libc::c_int; 2] = [libc::SIGPIPE, libc::SIGXFSZ];

/// While it lasts, they are blocked on this thread, and on the threads that it starts. Holds those that were not before.
pub(super) struct HeldSignals(libc::sigset_t);

fn set_of(signals: impl IntoIterator<Item = libc::c_int>) -> libc::sigset_t {
    let mut set = MaybeUninit::zeroed();
    // SAFETY: a set of signals is plain bits.
    unsafe {
        libc::sigemptyset(set.as_mut_ptr());
        signals.into_iter().for_each(|signal| _ = libc::sigaddset(set.as_mut_ptr(), signal));
        set.assume_init()
    }
}

impl HeldSignals {
    pub fn new() -> HeldSignals {
        let mut before = set_of([]);
        // SAFETY: both sets are valid.
        unsafe {
            libc::pthread_sigmask(libc::SIG_BLOCK, &set_of(SIGNALS), &mut before);
            HeldSignals(set_of(SIGNALS.into_iter().filter(|signal| libc::sigismember(&before, *signal) == 0)))
        }
    }
}

impl Drop for HeldSignals {
    fn drop(&mut self) {
        let at_once = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        // SAFETY: the set and the time are valid.
        unsafe {
            while libc::sigtimedwait(&self.0, null_mut(), &at_once) > 0 {}
            libc::pthread_sigmask(libc::SIG_UNBLOCK, &self.0, null_mut());
        }
    }
}
