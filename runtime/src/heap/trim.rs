//! Gives the memory of free small blocks back to the system, after a call has taken all that its host may have.

use rustc_hash::FxHashMap;

use super::pool::{self, HUGE_PAGE};
use super::{WORD, thread};
use crate::layout::MAX_SMALL_WORDS;

/// Unmaps each huge page that this thread's free lists hold all of.
#[cold]
pub(crate) fn trim() {
    super::order::rejoin_parked();
    // SAFETY: the lists are this thread's own, and each free block starts with the link to the next. Nothing refers to
    // a page that is all free blocks once those are unlinked.
    unsafe {
        let lists = (&raw mut (*thread()).context.free).cast::<*mut u8>();
        let mut free_bytes = FxHashMap::<usize, usize>::default();
        for words in 1..=MAX_SMALL_WORDS {
            let mut block = *lists.add(words);
            while !block.is_null() {
                parts(block, words).for_each(|(page, bytes)| *free_bytes.entry(page).or_default() += bytes);
                block = *block.cast();
            }
        }
        free_bytes.retain(|_, bytes| *bytes == HUGE_PAGE);
        for words in 1..=MAX_SMALL_WORDS {
            let mut link = lists.add(words);
            while !(*link).is_null() {
                if parts(*link, words).any(|(page, _)| free_bytes.contains_key(&page)) {
                    *link = *(*link).cast();
                    (*thread()).balance -= words as isize;
                } else {
                    link = (*link).cast();
                }
            }
        }
        free_bytes.into_keys().for_each(|page| pool::unmap((page * HUGE_PAGE) as *mut u8, HUGE_PAGE));
    }
}

/// The number of each page that a block lies in, and how many of its bytes do.
fn parts(block: *mut u8, words: usize) -> impl Iterator<Item = (usize, usize)> {
    let (page, bytes) = (block.addr() / HUGE_PAGE, words * WORD);
    let first = bytes.min(HUGE_PAGE - block.addr() % HUGE_PAGE);
    [(page, first), (page + 1, bytes - first)].into_iter().filter(|part| part.1 > 0)
}
