//! Keeps free lists in the order of their addresses.
//!
//! A program that builds and frees a large tree again and again shuffles its free list a little each time, until
//! neighbours in the tree lie far apart and each step through it misses the cache.

use super::thread;
use crate::layout::MAX_SMALL_WORDS;

/// Fewer objects than this fit in the cache in any order.
const MIN_FREED: usize = 1 << 13;
/// Bounds the memory that sorting takes.
const MAX_SORTED: usize = 1 << 21;
/// How many links are looked at, and how many of those may lead far away.
const SAMPLE: usize = 256;
const MAX_FAR: usize = SAMPLE / 4;
const FAR_BYTES: usize = 1 << 10;

/// Called when one structure of `objects` objects has been freed.
#[inline(always)]
pub(super) fn after_freeing(objects: usize) {
    if objects >= MIN_FREED {
        (1..=MAX_SMALL_WORDS).for_each(|words| sort_if_scattered(words, objects.min(MAX_SORTED)));
    }
}

/// Sorts the first `count` blocks of a free list.
#[cold]
fn sort_if_scattered(words: usize, count: usize) {
    // SAFETY: the list is this thread's own, and each free block starts with the link to the next.
    unsafe {
        let head = &raw mut (*thread()).context.free[words];
        let next = |block: *mut u8| *block.cast::<*mut u8>();
        let present = |block: *mut u8| Some(block).filter(|block| !block.is_null());
        let blocks = || std::iter::successors(present(*head), |block| present(next(*block)));
        let leads_far = |block: &*mut u8| block.addr().abs_diff(next(*block).addr()) > FAR_BYTES;
        if blocks().take(SAMPLE).filter(leads_far).count() <= MAX_FAR {
            return;
        }
        let mut sorted: Vec<*mut u8> = blocks().take(count).collect();
        let mut rest = next(sorted[sorted.len() - 1]);
        sorted.sort_unstable();
        for block in sorted.into_iter().rev() {
            *block.cast() = std::mem::replace(&mut rest, block);
        }
        *head = rest;
    }
}
