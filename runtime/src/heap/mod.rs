//! Memory: each thread's free lists for small blocks, `malloc` for the rest, and reference counts.

mod allocator;
mod capacity;
mod count;
mod destroy;
mod limit;
mod order;
mod pool;
#[cfg(feature = "recycling")]
mod recycling;
mod shortage;
mod trim;

use std::cell::UnsafeCell;
use std::ffi::CStr;
use std::ptr::null_mut;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub(crate) use allocator::fallibly;
pub(crate) use capacity::machine_memory;
pub(crate) use count::{Object, count, drop_object, retain, retain_many, share, unit};
pub(crate) use count::{release, retain_shared};
pub(crate) use destroy::for_each_child;
pub use limit::{allocated_bytes, limit_requests};
pub(crate) use limit::{check_room, page_size};
pub(crate) use pool::retire_thread;
#[cfg(test)]
pub(crate) use pool::words_in_use;
pub(crate) use pool::{checks_leaks, leaked_bytes};
pub(crate) use shortage::{end_shortage, hold_reserve, is_short, out_of_memory, run_short};
pub(crate) use trim::trim;

use crate::layout::{Context, MAX_SMALL_WORDS, kind};
use crate::{Fault, Outcome};

pub(crate) const WORD: usize = size_of::<u64>();
/// The elements behind views.
pub(crate) const STORAGE: u16 = kind::FIRST_PRIVATE;
/// The bytes behind long strings.
pub(crate) const BUFFER: u16 = kind::FIRST_PRIVATE + 1;

/// How many words a free list is stocked with at a time: few in a thread that has needed few, and then more.
const BATCH_WORDS: (usize, usize) = (2 * MAX_SMALL_WORDS, 512);

#[repr(C)]
struct Thread {
    context: Context,
    /// By size in words.
    parked: [order::Parked; MAX_SMALL_WORDS + 1],
    /// The part of the latest chunk that no free list has had yet.
    chunk: pool::Chunk,
    /// All words that its free lists have had from chunks.
    stocked: usize,
    /// The words that this thread took from the system or the pool, less those that it gave back.
    balance: isize,
    /// All bytes that this thread ever took from the system.
    allocated: usize,
    /// How many shared objects it has freed since it last gave its free lists to the pool.
    shared_frees: usize,
    /// How many calls that free an object are under way.
    depth: usize,
    /// Dead objects that were found too deep down to be freed there.
    deferred: *mut Vec<Object>,
}

thread_local! {
    // SAFETY: all fields are integers or raw pointers.
    static THREAD: UnsafeCell<Thread> = const { UnsafeCell::new(unsafe { std::mem::zeroed() }) };
}

#[inline(always)]
fn thread() -> *mut Thread {
    THREAD.with(UnsafeCell::get)
}

/// The state of the calling thread. It stays at this address until the thread ends.
#[inline(always)]
pub(crate) fn context() -> *mut Context {
    thread().cast()
}

/// Set before the first block is handed out, so freeing may read it without asking the environment.
static SYSTEM_ALLOCATOR: AtomicBool = AtomicBool::new(false);

/// False if `IRISC_SYSTEM_ALLOCATOR=1` asks for every block to come from `malloc`.
pub fn uses_free_lists() -> bool {
    static USES: OnceLock<bool> = OnceLock::new();
    *USES.get_or_init(|| {
        let system = is_switched_on(c"IRISC_SYSTEM_ALLOCATOR");
        SYSTEM_ALLOCATOR.store(system, Relaxed);
        !system
    })
}

/// The allocator asks this, so it must not allocate.
fn is_switched_on(variable: &CStr) -> bool {
    // SAFETY: the name ends in a zero, as a value does, and nothing changes the environment.
    unsafe {
        let value = libc::getenv(variable.as_ptr());
        !value.is_null() && CStr::from_ptr(value) == c"1"
    }
}

/// Whether the stack has grown past the thread's limit.
#[inline(always)]
pub fn stack_is_exhausted() -> bool {
    let marker = 0u8;
    // SAFETY: the context is this thread's own.
    (&raw const marker as usize) < unsafe { (*context()).stack_limit }
}

/// Starts to fetch the memory at an address, which need not be valid. It does nothing on other processors than x86-64.
#[inline(always)]
pub(crate) fn prefetch(_address: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch(std::ptr::without_provenance(_address), std::arch::x86_64::_MM_HINT_T0)
    }
}

/// Gives one block of `words` words and stocks their free list, which is empty.
#[cold]
pub(crate) fn refill(words: usize) -> *mut u8 {
    assert!((1..=MAX_SMALL_WORDS).contains(&words));
    if !uses_free_lists() {
        return allocate_large(words).unwrap_or_else(|_| out_of_memory());
    }
    // SAFETY: the state is this thread's own, and the blocks that are linked lie inside its chunk or came
    // from a free list for the same size.
    unsafe {
        let thread = thread();
        if let Some(block) = order::unpark(words).or_else(|| pool::adopt(words)) {
            (*thread).context.free[words] = *block.cast();
            return block;
        }
        if (*thread).chunk.words < words {
            // A gap would keep its page from ever being trimmed.
            let rest = (*thread).chunk.split_off(words);
            if rest.words > 0 {
                (*thread).balance += rest.words as isize;
                free_small(rest.start.cast(), rest.words);
            }
            (*thread).chunk = pool::new_chunk((*thread).stocked);
        }
        let batch = ((*thread).stocked / 4).clamp(BATCH_WORDS.0, BATCH_WORDS.1);
        let blocks = batch.min((*thread).chunk.words) / words;
        let first = (*thread).chunk.split_off(blocks * words).start;
        (*thread).stocked += blocks * words;
        (*thread).balance += (blocks * words) as isize;
        let mut next = (*thread).context.free[words];
        for index in (1..blocks).rev() {
            let block = first.add(index * words);
            *block.cast() = next;
            next = block.cast();
        }
        (*thread).context.free[words] = next;
        first.cast()
    }
}

/// A block of 1 to [`MAX_SMALL_WORDS`] words. The process ends with an error if there is no memory.
#[inline(always)]
pub(crate) fn allocate_small(words: usize) -> *mut u8 {
    // SAFETY: the list is this thread's own, and each free block starts with the link to the next.
    unsafe {
        let list = &raw mut (*thread()).context.free[words];
        let block = *list;
        if block.is_null() {
            return refill(words);
        }
        *list = *block.cast();
        block
    }
}

/// # Safety
/// `block` came from [`allocate_small`] or [`refill`] with this size, and is not used again.
#[inline(always)]
pub(crate) unsafe fn free_small(block: *mut u8, words: usize) {
    // SAFETY: the block is dead and `words` is a small size, as the caller promises.
    unsafe {
        if SYSTEM_ALLOCATOR.load(Relaxed) {
            return free_large(block, words);
        }
        let list = (&raw mut (*thread()).context.free).cast::<*mut u8>().add(words);
        *block.cast() = *list;
        *list = block;
    }
}

/// A block of any size but zero.
#[inline]
pub(crate) fn allocate(words: usize) -> Outcome<*mut u8> {
    if words <= MAX_SMALL_WORDS { Ok(allocate_small(words)) } else { allocate_large(words) }
}

/// # Safety
/// `block` came from [`allocate`] with this size, and is not used again.
#[inline]
pub(crate) unsafe fn free(block: *mut u8, words: usize) {
    // SAFETY: the size tells where the block came from.
    unsafe { if words <= MAX_SMALL_WORDS { free_small(block, words) } else { free_large(block, words) } }
}

/// Moves a block to a larger size. On failure it stays as it was.
///
/// # Safety
/// `block` came from [`allocate`] with the size `old`, which is less than `new`.
pub(crate) unsafe fn grow(block: *mut u8, old: usize, new: usize) -> Outcome<*mut u8> {
    // SAFETY: both blocks have at least `old` words, and a large one came from `malloc`.
    unsafe {
        if old <= MAX_SMALL_WORDS {
            let larger = allocate(new)?;
            larger.copy_from_nonoverlapping(block, old * WORD);
            free_small(block, old);
            return Ok(larger);
        }
        resize_large(block, old, new)
    }
}

fn allocate_large(words: usize) -> Outcome<*mut u8> {
    // SAFETY: `realloc` of null allocates.
    unsafe { resize_large(null_mut(), 0, words) }
}

unsafe fn resize_large(block: *mut u8, old: usize, new: usize) -> Outcome<*mut u8> {
    limit::charge((new - old).saturating_mul(WORD))?;
    // SAFETY: the block is null or came from `malloc`, and `charge` refuses a size that would overflow.
    unsafe {
        let block = if block.is_null() { libc::malloc(new * WORD) } else { libc::realloc(block.cast(), new * WORD) };
        if block.is_null() {
            return Err(Fault::out_of_memory());
        }
        (*thread()).balance += (new - old) as isize;
        pool::prefer_huge_pages(block.cast(), new * WORD);
        Ok(block.cast())
    }
}

#[inline(never)]
unsafe fn free_large(block: *mut u8, words: usize) {
    // SAFETY: the block came from `malloc`, and the state is this thread's own.
    unsafe {
        (*thread()).balance -= words as isize;
        libc::free(block.cast());
    }
}

/// Keeps `malloc` from returning memory to the system that a program is about to ask for again.
pub(crate) fn tune_malloc() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these only set thresholds.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 16 << 20);
        libc::mallopt(libc::M_TOP_PAD, 1 << 20);
    }
}
