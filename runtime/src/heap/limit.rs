//! Turns a lack of memory into an error, before the system ends the process with a signal.

use std::cell::Cell;
use std::ffi::CStr;
use std::sync::OnceLock;

use super::thread;
use crate::{Fault, Outcome};

/// The system is asked how much memory is in use each time a thread has allocated this much more.
const CHECK_INTERVAL: usize = 64 << 20;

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
    let fits = bytes <= LARGEST_REQUEST.get() && (bytes < CHECK_INTERVAL || has_room(bytes));
    if fits { Ok(()) } else { Err(Fault::out_of_memory()) }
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
    if before / CHECK_INTERVAL != after / CHECK_INTERVAL && !has_room(bytes) {
        return Err(NoRoom);
    }
    // SAFETY: the state is this thread's own.
    unsafe { (*thread()).allocated = after };
    Ok(())
}

#[cold]
fn has_room(bytes: usize) -> bool {
    let resident = number_in(c"/proc/self/statm", 1).unwrap_or(0) * page_size();
    resident.saturating_add(bytes) <= machine_memory() / 8 * 7
}

/// The bytes of memory that the machine, or the container, has.
pub(crate) fn machine_memory() -> usize {
    static BYTES: OnceLock<usize> = OnceLock::new();
    *BYTES.get_or_init(|| {
        // SAFETY: `sysconf` has no preconditions.
        let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
        let physical = usize::try_from(pages).map_or(usize::MAX, |pages| pages.saturating_mul(page_size()));
        let container = number_in(c"/sys/fs/cgroup/memory.max", 0)
            .or_else(|| number_in(c"/sys/fs/cgroup/memory/memory.limit_in_bytes", 0));
        physical.min(container.unwrap_or(usize::MAX))
    })
}

pub(super) fn page_size() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// Reads one of the numbers in a small file. It must not allocate, since the allocator calls it.
fn number_in(path: &CStr, position: usize) -> Option<usize> {
    let mut text = [0u8; 128];
    // SAFETY: the path ends in a zero, and the read stays inside the buffer.
    let length = unsafe {
        let file = libc::open(path.as_ptr(), libc::O_RDONLY | libc::O_CLOEXEC);
        if file < 0 {
            return None;
        }
        let length = libc::read(file, text.as_mut_ptr().cast(), text.len());
        libc::close(file);
        usize::try_from(length).ok()?
    };
    str::from_utf8(&text[..length]).ok()?.split_ascii_whitespace().nth(position)?.parse().ok()
}

/// Ends the process, for a failed allocation that has no way to return a fault.
#[cold]
pub(crate) fn out_of_memory() -> ! {
    crate::output::abandon(b"error: out of memory\n", crate::session::RUN_TIME_ERROR)
}
