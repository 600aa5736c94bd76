//! Turns a lack of memory into an error, before the system ends the process with a signal.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::capacity::{machine_memory, resident_memory};
use super::shortage::is_obtainable;
use super::thread;
use crate::{Fault, Outcome};

/// A thread adds to [`ALLOCATED`] each time that it has allocated this much more.
const REPORT_INTERVAL: usize = 16 << 10;

/// All bytes that all threads have reported, whether or not they have freed them since.
static ALLOCATED: AtomicUsize = AtomicUsize::new(0);
/// The last request that was tested was refused. That stops only one thread, so the next must be tested too.
static IS_FULL: AtomicBool = AtomicBool::new(false);

thread_local! {
    static LARGEST_REQUEST: Cell<usize> = const { Cell::new(isize::MAX as usize / 2) };
}

/// Makes this thread's requests for more than `bytes` at once fail, and gives the limit that held before.
pub fn limit_requests(bytes: usize) -> usize {
    LARGEST_REQUEST.replace(bytes)
}

/// All bytes that this thread has taken from the system, whether or not it has freed them since.
pub fn allocated_bytes() -> usize {
    // SAFETY: the state is this thread's own.
    unsafe { (*thread()).allocated }
}

/// Fails unless `bytes` more can be allocated. For buffers of a size that the program chooses.
pub fn check_room(bytes: usize) -> Outcome<()> {
    let fits =
        bytes <= LARGEST_REQUEST.get() && (bytes < REPORT_INTERVAL || bytes < check_interval() || has_room(bytes));
    if fits && is_obtainable(bytes) { Ok(()) } else { Err(Fault::out_of_memory()) }
}

#[inline]
pub(super) fn charge(bytes: usize) -> Outcome<()> {
    if bytes > LARGEST_REQUEST.get() || charge_machine(bytes).is_err() { Err(Fault::out_of_memory()) } else { Ok(()) }
}

pub(super) struct NoRoom;

#[inline]
pub(super) fn charge_machine(bytes: usize) -> Result<(), NoRoom> {
    let before = allocated_bytes();
    let after = before.wrapping_add(bytes);
    if before / REPORT_INTERVAL != after / REPORT_INTERVAL && !report(bytes) {
        return Err(NoRoom);
    }
    // SAFETY: the state is this thread's own.
    unsafe { (*thread()).allocated = after };
    Ok(())
}

/// Counts a request that has taken this thread past an interval, and says whether it may be granted.
#[cold]
fn report(bytes: usize) -> bool {
    let (added, interval) = (bytes.next_multiple_of(REPORT_INTERVAL), check_interval());
    if ALLOCATED.fetch_add(added, Relaxed) % interval + added < interval && !IS_FULL.load(Relaxed) {
        return true;
    }
    let fits = has_room(bytes);
    IS_FULL.store(!fits, Relaxed);
    fits
}

/// The system is asked how much memory is in use each time that this much more has been allocated. That is well
/// within the part that `has_room` keeps free.
fn check_interval() -> usize {
    (machine_memory() / 32).clamp(REPORT_INTERVAL, 64 << 20)
}

#[cold]
fn has_room(bytes: usize) -> bool {
    resident_memory().saturating_add(bytes) <= machine_memory() / 8 * 7
}

pub(crate) fn page_size() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}
