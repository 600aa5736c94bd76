//! What threads have in common: chunks from the system, free lists that were handed in, and the leak count.

use std::ptr::null_mut;
use std::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock};

use super::{WORD, is_switched_on, limit, shortage, thread};
use crate::layout::MAX_SMALL_WORDS;
use crate::sync::lock;

pub(super) const HUGE_PAGE: usize = 2 << 20;
const FIRST_REGIONS: usize = 256 << 10;
/// A thread's chunks grow with what it has taken before, between these sizes in words. So an idle thread stays small.
const CHUNK_WORDS: (usize, usize) = (256, 32 << 10);

#[derive(Clone, Copy)]
pub(super) struct Chunk {
    pub start: *mut u64,
    pub words: usize,
}

impl Chunk {
    pub const EMPTY: Chunk = Chunk { start: null_mut(), words: 0 };

    /// Takes at most `words` words from the start.
    pub fn split_off(&mut self, words: usize) -> Chunk {
        let front = Chunk { start: self.start, words: words.min(self.words) };
        *self = Chunk { start: self.start.wrapping_add(front.words), words: self.words - front.words };
        front
    }
}

struct Pool {
    /// What is left of the latest mapping.
    region: Chunk,
    /// What threads had left of their chunks when they ended.
    chunks: Vec<Chunk>,
    /// By size in words, the heads of whole free lists.
    lists: [Vec<*mut u8>; MAX_SMALL_WORDS + 1],
    mapped: usize,
}

// SAFETY: no thread refers to the memory in the pool.
unsafe impl Send for Pool {}

static POOL: Mutex<Pool> = Mutex::new(Pool {
    region: Chunk::EMPTY,
    chunks: Vec::new(),
    lists: [const { Vec::new() }; MAX_SMALL_WORDS + 1],
    mapped: 0,
});
/// A bit for each size of which the pool has a list.
static STOCKED: AtomicUsize = AtomicUsize::new(0);
/// The sum of the balances that threads have reported.
static LIVE_WORDS: AtomicIsize = AtomicIsize::new(0);

fn pool() -> MutexGuard<'static, Pool> {
    lock(&POOL)
}

/// A chunk with room for at least one block, for a thread that has stocked its free lists with `stocked` words so far.
pub(super) fn new_chunk(stocked: usize) -> Chunk {
    let words = stocked.next_multiple_of(CHUNK_WORDS.0).clamp(CHUNK_WORDS.0, CHUNK_WORDS.1);
    let mut pool = pool();
    if let Some(chunk) = pool.chunks.pop() {
        return chunk;
    }
    if pool.region.words == 0 {
        pool.region = map_region(pool.mapped);
        pool.mapped += pool.region.words * WORD;
    }
    let chunk = pool.region.split_off(words);
    drop(pool);
    if chunk.words == 0 {
        let bytes = CHUNK_WORDS.0 * WORD;
        // SAFETY: `malloc` has no preconditions.
        let start = shortage::overdraw(bytes, || unsafe { libc::malloc(bytes) }.cast());
        return Chunk { start: start.cast(), words: CHUNK_WORDS.0 };
    }
    if limit::charge_machine(chunk.words * WORD).is_err() {
        shortage::overdraw(chunk.words * WORD, || chunk.start.cast());
    }
    chunk
}

/// Maps more memory after `mapped` bytes, or none if that is refused. It takes none of the machine's until it is used.
pub(super) fn map_region(mapped: usize) -> Chunk {
    // A small program stays small, and a large one takes few page faults.
    let (bytes, slack) = if mapped < HUGE_PAGE { (FIRST_REGIONS, 0) } else { (HUGE_PAGE, HUGE_PAGE) };
    let bytes = bytes.max((mapped / 8).next_multiple_of(bytes));
    let (protection, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: a new anonymous mapping, of which the slack leaves room to align the start.
    unsafe {
        let mapping = libc::mmap(null_mut(), bytes + slack, protection, flags, -1, 0).cast::<u8>();
        if mapping == libc::MAP_FAILED.cast() {
            return Chunk::EMPTY;
        }
        let start = mapping.add(mapping.align_offset(slack.max(1)));
        if slack > 0 {
            advise_huge_pages(start, bytes);
            let before = start.offset_from_unsigned(mapping);
            libc::munmap(mapping.cast(), before);
            libc::munmap(start.add(bytes).cast(), slack - before);
        }
        Chunk { start: start.cast(), words: bytes / WORD }
    }
}

/// # Safety
/// The pages are part of a region, and nothing refers to them.
pub(super) unsafe fn unmap(start: *mut u8, bytes: usize) {
    pool().mapped -= bytes;
    // SAFETY: the caller's promise.
    unsafe { libc::munmap(start.cast(), bytes) };
}

/// Asks for huge pages behind a block from `malloc`, if it is large enough to gain from them.
#[inline]
pub(super) fn prefer_huge_pages(block: *mut u8, bytes: usize) {
    if bytes >= 2 * HUGE_PAGE {
        // Whole pages, so that a mapping of its own is not split and `realloc` can still move it cheaply.
        let offset = block as usize % limit::page_size();
        advise_huge_pages(block.wrapping_sub(offset), bytes + offset + WORD);
    }
}

fn advise_huge_pages(start: *mut u8, bytes: usize) {
    // SAFETY: the advice changes no contents, and its failure does not matter.
    unsafe { libc::madvise(start.cast(), bytes, libc::MADV_HUGEPAGE) };
}

/// Takes a whole free list from the pool.
pub(super) fn adopt(words: usize) -> Option<*mut u8> {
    if STOCKED.load(Relaxed) & (1 << words) == 0 {
        return None;
    }
    let mut pool = pool();
    let list = pool.lists[words].pop()?;
    if pool.lists[words].is_empty() {
        STOCKED.fetch_and(!(1 << words), Relaxed);
    }
    drop(pool);
    // SAFETY: the state is this thread's own, and so is the list now.
    unsafe { (*thread()).balance += counted_words(list, words) };
    Some(list)
}

/// Hands this thread's free lists to the pool, so that a thread which only frees does not hoard them.
pub(super) fn donate() {
    super::order::rejoin_parked();
    for words in 1..=MAX_SMALL_WORDS {
        // SAFETY: the state is this thread's own.
        unsafe {
            let list = std::mem::replace(&mut (*thread()).context.free[words], null_mut());
            if !list.is_null() {
                (*thread()).balance -= counted_words(list, words);
                let mut pool = pool();
                pool.lists[words].push(list);
                STOCKED.fetch_or(1 << words, Relaxed);
            }
        }
    }
}

/// The words on a free list. Only the leak check needs them, so only it pays for the walk.
unsafe fn counted_words(mut block: *mut u8, words: usize) -> isize {
    let mut total = 0;
    if checks_leaks() {
        while !block.is_null() {
            total += words as isize;
            // SAFETY: each free block starts with the link to the next.
            block = unsafe { *block.cast() };
        }
    }
    total
}

/// Gives up all that this thread keeps for later, and reports its balance. The thread may go on afterwards.
pub fn retire_thread() {
    crate::cast::forget_conversions();
    crate::builtins::checked::forget_passed();
    crate::string::forget_kept();
    donate();
    // SAFETY: the state is this thread's own.
    let thread = unsafe { &mut *thread() };
    let chunk = std::mem::replace(&mut thread.chunk, Chunk::EMPTY);
    LIVE_WORDS.fetch_add(std::mem::take(&mut thread.balance), Relaxed);
    if chunk.words >= MAX_SMALL_WORDS {
        pool().chunks.push(chunk);
    }
}

pub(crate) fn checks_leaks() -> bool {
    static CHECKS: OnceLock<bool> = OnceLock::new();
    *CHECKS.get_or_init(|| cfg!(test) || is_switched_on(c"IRISC_CHECK_LEAKS"))
}

/// What is still in use, once every thread has retired. A negative number means that something was freed twice.
pub(crate) fn leaked_bytes() -> isize {
    LIVE_WORDS.load(Relaxed) * WORD as isize
}

/// The words that this thread has allocated, less those that it has freed.
#[cfg(test)]
pub(crate) fn words_in_use() -> isize {
    crate::string::forget_kept();
    donate();
    // SAFETY: the state is this thread's own.
    unsafe { (*thread()).balance }
}
