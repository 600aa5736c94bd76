//! Keeps free lists in the order of their addresses.
//!
//! A program that builds and frees a large tree again and again shuffles its free list a little each time, until
//! neighbours in the tree lie far apart and each step through it misses the cache.

use rustc_hash::FxHashMap;

use super::{WORD, thread};
use crate::layout::MAX_SMALL_WORDS;

/// Fewer objects than this fit in the cache in any order.
const MIN_FREED: usize = 1 << 13;
/// How many links are looked at, and how many of those may lead far away.
const SAMPLE: usize = 256;
const MAX_FAR: usize = SAMPLE / 4;
const FAR_BYTES: usize = 1 << 10;

/// Called when one structure of `objects` objects has been freed.
#[inline(always)]
pub(super) fn after_freeing(objects: usize) {
    // Sorting takes memory.
    if objects >= MIN_FREED && !super::is_short() {
        (1..=MAX_SMALL_WORDS).for_each(|words| sort_if_scattered(words, objects));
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
        let (mut sorted, mut rest) = (Addresses::default(), *head);
        for block in blocks().take(count) {
            sorted.insert(block.expose_provenance());
            rest = next(block);
        }
        sorted.for_each_downwards(|address| {
            let block = std::ptr::with_exposed_provenance_mut::<*mut u8>(address);
            *block = std::mem::replace(&mut rest, block.cast());
        });
        *head = rest;
    }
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
