//! Waits until a descriptor can be read or written.

use std::os::fd::RawFd;
use std::time::Duration;

/// Says which of the descriptors have one of their events, or have failed. After `patience`, or a signal, none has.
/// A negative descriptor is left out.
pub(crate) fn wait<const N: usize>(wanted: [(RawFd, i16); N], patience: Option<Duration>) -> [bool; N] {
    let mut entries = wanted.map(|(fd, events)| libc::pollfd { fd, events, revents: 0 });
    let milliseconds = patience.map_or(-1, |time| time.as_micros().div_ceil(1000).try_into().unwrap_or(i32::MAX));
    // SAFETY: the pointer and the length describe the array.
    unsafe { libc::poll(entries.as_mut_ptr(), N as libc::nfds_t, milliseconds) };
    entries.map(|entry| entry.revents != 0)
}
