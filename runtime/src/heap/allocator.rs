//! The allocator of all Rust code in the process, which counts against the same limit as the program's objects.

#[cfg(not(feature = "recycling"))]
use std::alloc::System as Source;
use std::alloc::{GlobalAlloc, Layout};

use super::limit::charge_machine;
#[cfg(feature = "recycling")]
use super::recycling::Recycling as Source;
use super::shortage::overdraw;

/// Takes its blocks from `Source`, except that a failure is an error message and not an abort.
struct Reporting;

#[global_allocator]
static ALLOCATOR: Reporting = Reporting;

#[inline]
fn reported(added: usize, bytes: usize, allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let block = if charge_machine(added).is_ok() { allocate() } else { std::ptr::null_mut() };
    if block.is_null() {
        return overdraw(added, allocate);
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
