//! Lets a shared library outlive a lack of memory in the places that cannot return a fault.
//!
//! A small request is then granted from a reserve, and the thread is marked as failing. A library's machine code tests
//! that mark after each allocation, and frees what it holds on its way out.

use std::cell::Cell;
use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::Relaxed};

use super::context;
use crate::layout::FAILING;
use crate::{native, output, session};

const RESERVE_BYTES: usize = 16 << 20;
/// The rest of the reserve is for the allocator's own needs, and for other threads.
const MAX_OVERDRAFT: usize = RESERVE_BYTES / 4;

/// Address space that is held back, and never touched.
static RESERVE: AtomicPtr<c_void> = AtomicPtr::new(null_mut());
static IS_SURVIVED: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// The bytes that this thread has been granted since it ran short, if it has.
    static OVERDRAFT: Cell<Option<usize>> = const { Cell::new(None) };
}

/// Makes a lack of memory fail the running code, and not the process. Each call renews the reserve if it is spent.
#[inline]
pub(crate) fn hold_reserve() {
    if RESERVE.load(Relaxed).is_null() {
        IS_SURVIVED.store(true, Relaxed);
        let (protection, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        // SAFETY: a new anonymous mapping, to which nothing refers if another thread was first.
        unsafe {
            let fresh = libc::mmap(null_mut(), RESERVE_BYTES, protection, flags, -1, 0);
            if fresh != libc::MAP_FAILED && RESERVE.compare_exchange(null_mut(), fresh, Relaxed, Relaxed).is_err() {
                libc::munmap(fresh, RESERVE_BYTES);
            }
        }
    }
}

/// Marks this thread as failing, and frees the reserve. Does not return in a process that is the program's own.
#[cold]
pub(crate) fn run_short() {
    if !IS_SURVIVED.load(Relaxed) {
        end_process();
    }
    OVERDRAFT.set(OVERDRAFT.get().or(Some(0)));
    let reserve = RESERVE.swap(null_mut(), Relaxed);
    // SAFETY: only this thread has the reserve now, and the context is its own.
    unsafe {
        if !reserve.is_null() {
            libc::munmap(reserve, RESERVE_BYTES);
        }
        (*context()).raising = FAILING;
    }
}

pub(crate) fn is_short() -> bool {
    OVERDRAFT.get().is_some()
}

/// Says whether this thread has run short, and forgets that.
#[inline]
pub(crate) fn end_shortage() -> bool {
    // SAFETY: the context is this thread's own.
    OVERDRAFT.take().inspect(|_| unsafe { (*context()).raising = 0 }).is_some()
}

/// False if this is a library, and neither the system nor the reserve would grant such a block now. To find that out
/// only inside the allocator would cost all that the running code holds.
#[inline]
pub(super) fn is_obtainable(bytes: usize) -> bool {
    bytes < MAX_OVERDRAFT / 4 || !IS_SURVIVED.load(Relaxed) || {
        // SAFETY: the block is freed unused, and `free` also takes null.
        unsafe {
            let block = std::hint::black_box(libc::malloc(bytes));
            libc::free(block);
            !block.is_null()
        }
    }
}

/// A block of `bytes` that has been refused, if the reserve allows it.
#[cold]
pub(super) fn overdraw(bytes: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    run_short();
    let drawn = OVERDRAFT.get().unwrap_or(0).saturating_add(bytes);
    OVERDRAFT.set(Some(drawn));
    Some(drawn)
        .filter(|drawn| *drawn <= MAX_OVERDRAFT)
        .map(|_| allocate())
        .filter(|block| !block.is_null())
        .unwrap_or_else(|| out_of_memory())
}

/// For a failed allocation that has no way to return. A library leaves the running code, with all that it holds.
#[cold]
pub(crate) fn out_of_memory() -> ! {
    run_short();
    OVERDRAFT.set(Some(0));
    // SAFETY: what the frames that are left hold is never freed or unlocked, and nothing else refers to them.
    unsafe { native::abandon_if_entered() };
    end_process()
}

fn end_process() -> ! {
    output::abandon(b"error: out of memory\n", session::RUN_TIME_ERROR)
}
