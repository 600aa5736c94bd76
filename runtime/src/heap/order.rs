//! Keeps free lists in the order of their addresses.
//!
//! A program that builds and frees a large tree again and again shuffles its free list a little each time, until
//! neighbours in the tree lie far apart and each step through it misses the cache.

use std::ptr::null_mut;

use rustc_hash::FxHashMap;

use super::{WORD, thread};
use crate::layout::MAX_SMALL_WORDS;

/// Fewer objects than this fit in the cache in any order.
const MIN_FREED: usize = 1 << 13;
/// How many links are looked at, and how many of those may lead far away.
const SAMPLE: usize = 256;
const MAX_FAR: usize = SAMPLE / 4;
const FAR_BYTES: usize = 1 << 10;

/// A scattered free list. It is sorted only once its blocks are needed, which at the end of a run they never are.
#[derive(Clone, Copy)]
pub(super) struct Parked {
    /// Null for none.
    head: *mut u8,
    /// How many of its first blocks are to be sorted.
    scattered: usize,
}

/// Called when one structure of `objects` objects has been freed.
#[inline(always)]
pub(super) fn after_freeing(objects: usize) {
    if objects >= MIN_FREED {
        (1..=MAX_SMALL_WORDS).for_each(|words| park_if_scattered(words, objects));
    }
}

/// # Safety
/// Here and below, the block is null or heads a free list, and each free block starts with the link to the next.
unsafe fn blocks(head: *mut u8) -> impl Iterator<Item = *mut u8> {
    let present = |block: *mut u8| Some(block).filter(|block| !block.is_null());
    // SAFETY: the caller's promise.
    std::iter::successors(present(head), move |block| present(unsafe { *block.cast() }))
}

#[cold]
fn park_if_scattered(words: usize, scattered: usize) {
    // SAFETY: the lists are this thread's own.
    unsafe {
        let head = (*thread()).context.free[words];
        let leads_far = |block: &*mut u8| block.addr().abs_diff((*block.cast::<*mut u8>()).addr()) > FAR_BYTES;
        if blocks(head).take(SAMPLE).filter(leads_far).count() > MAX_FAR {
            (*thread()).context.free[words] = unpark(words).unwrap_or(null_mut());
            (*thread()).parked[words] = Parked { head, scattered };
        }
    }
}

/// Takes the parked list for a size, sorted.
#[inline]
pub(super) fn unpark(words: usize) -> Option<*mut u8> {
    // SAFETY: the list is this thread's own.
    unsafe {
        let Parked { head, scattered } = (*thread()).parked[words];
        (*thread()).parked[words].head = null_mut();
        // Sorting takes memory.
        (!head.is_null()).then(|| if super::is_short() { head } else { sorted(head, scattered) })
    }
}

/// Puts each parked list at the end of the free list for its size, for code that must see all free blocks.
pub(super) fn rejoin_parked() {
    for words in 1..=MAX_SMALL_WORDS {
        // SAFETY: the lists are this thread's own.
        unsafe {
            let parked = std::mem::take(&mut (*thread()).parked[words].head);
            if !parked.is_null() {
                let list = &raw mut (*thread()).context.free[words];
                *blocks(*list).last().map_or(list, <*mut u8>::cast) = parked;
            }
        }
    }
}

/// Sorts the first `count` blocks of a list, and gives its new head.
#[cold]
unsafe fn sorted(head: *mut u8, count: usize) -> *mut u8 {
    let (mut addresses, mut rest) = (Addresses::default(), head);
    // SAFETY: the caller's promise.
    unsafe {
        for block in blocks(head).take(count) {
            addresses.insert(block.expose_provenance());
            rest = *block.cast();
        }
        addresses.for_each_downwards(|address| {
            let block = std::ptr::with_exposed_provenance_mut::<*mut u8>(address);
            *block = std::mem::replace(&mut rest, block.cast());
        });
    }
    rest
}

const REGION_WORDS: usize = 1 << 13;

/// A set of aligned addresses, with a bit for each word of the regions that have any. So it sorts in linear time.
#[derive(Default)]
struct Addresses(FxHashMap<usize, Box<[u64; REGION_WORDS / 64]>>);

impl Addresses {
    fn insert(&mut self, address: usize) {
        let (region, word) = (address / WORD / REGION_WORDS, address / WORD % REGION_WORDS);
        self.0.entry(region).or_insert_with(|| Box::new([0; _]))[word / 64] |= 1 << (word % 64);
    }

    fn for_each_downwards(self, mut visit: impl FnMut(usize)) {
        let mut regions: Vec<_> = self.0.into_iter().collect();
        regions.sort_unstable_by_key(|(region, _)| std::cmp::Reverse(*region));
        for (region, marks) in regions {
            for (position, mut bits) in marks.iter().copied().enumerate().rev() {
                while let Some(highest) = bits.checked_ilog2() {
                    visit((region * REGION_WORDS + position * 64 + highest as usize) * WORD);
                    bits ^= 1 << highest;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::heap;

    /// Frees new blocks in a random order, as one structure.
    fn scatter(mut blocks: Vec<*mut u8>) {
        fastrand::Rng::with_seed(1).shuffle(&mut blocks);
        // SAFETY: each block came from `allocate_small`, and is not used again.
        blocks.iter().for_each(|block| unsafe { heap::free_small(*block, 3) });
        after_freeing(blocks.len());
    }

    fn allocated() -> Vec<*mut u8> {
        (0..MIN_FREED).map(|_| heap::allocate_small(3)).collect()
    }

    #[test]
    fn scattered_blocks_are_used_again_in_order_and_none_is_lost() {
        let before = heap::words_in_use();
        let (mut first, second) = (allocated(), allocated());
        scatter(first.clone());
        first.sort_unstable();
        assert_eq!(allocated(), first);
        scatter(first);
        scatter(second);
        assert_eq!(heap::words_in_use(), before);
    }

    #[test]
    fn addresses_come_back_in_order() {
        let mut random = fastrand::Rng::with_seed(1);
        let near_and_far = |_| (random.usize(..3 * REGION_WORDS) + (random.usize(..3) << 40)) * WORD;
        let given: std::collections::BTreeSet<usize> = (0..20_000).map(near_and_far).collect();
        let (mut set, mut found) = (Addresses::default(), Vec::new());
        given.iter().for_each(|address| set.insert(*address));
        set.for_each_downwards(|address| found.push(address));
        assert!(found.iter().eq(given.iter().rev()));
    }
}
