//! The allocator of all Rust code in the process, which counts against the same limit as the program's objects.

#[cfg(not(feature = "recycling"))]
use std::alloc::System as Source;
use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::collections::TryReserveError;

use super::limit::charge_machine;
#[cfg(feature = "recycling")]
use super::recycling::Recycling as Source;
use super::shortage::overdraw;
use crate::{Fault, Outcome};

/// Takes its blocks from `Source`, except that a failure is an error message and not an abort.
struct Reporting;

#[global_allocator]
static ALLOCATOR: Reporting = Reporting;

thread_local! {
    static MAY_REFUSE: Cell<bool> = const { Cell::new(false) };
}

/// Runs a collection's `try_reserve`, which the allocator otherwise never refuses. It is for one that grows under a lock.
pub(crate) fn fallibly(reserve: impl FnOnce() -> Result<(), TryReserveError>) -> Outcome<()> {
    MAY_REFUSE.set(true);
    let reserved = reserve();
    MAY_REFUSE.set(false);
    reserved.map_err(|_| Fault::out_of_memory())
}

#[inline]
fn reported(added: usize, bytes: usize, allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let block = if charge_machine(added).is_ok() { allocate() } else { std::ptr::null_mut() };
    if block.is_null() {
        return if MAY_REFUSE.get() { block } else { overdraw(added, allocate) };
    }
    super::pool::prefer_huge_pages(block, bytes);
    block
}

// SAFETY: each method passes its arguments on to `Source`, under the same contract.
unsafe impl GlobalAlloc for Reporting {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        reported(layout.size(), layout.size(), || unsafe { Source.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        reported(layout.size(), layout.size(), || unsafe { Source.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        reported(size.saturating_sub(layout.size()), size, || unsafe { Source.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { Source.dealloc(block, layout) }
    }
}
