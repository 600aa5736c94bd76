//! Free lists for the small blocks of Rust code, of which the compiler takes millions.
//!
//! They are apart from the lists of the program's objects, whose blocks are aligned to one word, and counted for leaks.
//! A block goes to the list of the thread that frees it, and a list that grows long goes to a store that all share.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::Mutex;

use super::pool::{Chunk, map_region};
use super::{WORD, uses_free_lists};
use crate::sync::lock;

/// Sizes go up by this much until `FINE`, and from there in four steps for each doubling.
const ALIGNMENT: usize = 16;
const FINE: usize = 256;
const LARGEST: usize = 2048;
const CLASSES: usize = class(LARGEST) + 1;

/// By how many blocks a thread's list may grow before it is handed in.
const SURPLUS: usize = 1024;
/// How many bytes a list is stocked with at a time: few in a thread that has needed few, and then more.
const BATCH: (usize, usize) = (512, 16 << 10);

/// The class of a size that is not zero.
const fn class(size: usize) -> usize {
    if size <= FINE {
        return (size - 1) / ALIGNMENT;
    }
    let power = (size - 1).ilog2();
    FINE / ALIGNMENT + 4 * (power - FINE.ilog2()) as usize + ((size - 1) >> (power - 2)) % 4
}

const fn block_size(class: usize) -> usize {
    match class.checked_sub(FINE / ALIGNMENT) {
        None => (class + 1) * ALIGNMENT,
        Some(step) => (FINE / 4 * (5 + step % 4)) << (step / 4),
    }
}

#[inline]
fn class_of(layout: Layout) -> Option<usize> {
    (layout.size() <= LARGEST && layout.align() <= ALIGNMENT).then(|| class(layout.size()))
}

struct FreeBlock {
    next: *mut FreeBlock,
    /// In the store, the first block of a list leads to the next list.
    next_list: *mut FreeBlock,
}

struct List {
    first: Cell<*mut FreeBlock>,
    /// How many more blocks it takes. It is 0 while nothing would hand the list in at the thread's end.
    room: Cell<usize>,
}

struct Store {
    lists: [*mut FreeBlock; CLASSES],
    /// What is left of the latest mapping.
    region: Chunk,
    mapped: usize,
}

// SAFETY: no thread refers to the memory in the store.
unsafe impl Send for Store {}

static STORE: Mutex<Store> = Mutex::new(Store { lists: [null_mut(); CLASSES], region: Chunk::EMPTY, mapped: 0 });

/// Hands in the lists of a thread that ends.
struct Keeper;

impl Drop for Keeper {
    fn drop(&mut self) {
        (0..CLASSES).for_each(hand_in);
    }
}

thread_local! {
    static LISTS: [List; CLASSES] = const { [const { List { first: Cell::new(null_mut()), room: Cell::new(0) } }; CLASSES] };
    /// All bytes that this thread's lists have had from regions.
    static STOCKED: Cell<usize> = const { Cell::new(0) };
    static KEEPER: Keeper = const { Keeper };
}

/// Free lists for small blocks, and the system's allocator for the rest.
pub(super) struct Recycling;

// SAFETY: a block's layout tells where it came from. One of a class is aligned, has the size of the class, and is on
// one list or in use.
unsafe impl GlobalAlloc for Recycling {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on.
        class_of(layout).map_or_else(|| unsafe { System.alloc(layout) }, take)
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on, and a block of the class has at least the layout's size.
        unsafe {
            let Some(block) = class_of(layout).map(take) else { return System.alloc_zeroed(layout) };
            if !block.is_null() {
                block.write_bytes(0, layout.size());
            }
            block
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the block has this layout, and that the new one is valid.
        unsafe {
            let wanted = Layout::from_size_align_unchecked(size, layout.align());
            match (class_of(layout), class_of(wanted)) {
                (None, None) => System.realloc(block, layout, size),
                (old, new) if old == new => block,
                _ => {
                    let moved = self.alloc(wanted);
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                        self.dealloc(block, layout);
                    }
                    moved
                }
            }
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller promises that the block is dead, and has this layout.
        unsafe {
            match class_of(layout) {
                Some(class) => give(block.cast(), class),
                None => System.dealloc(block, layout),
            }
        }
    }
}

#[inline]
fn take(class: usize) -> *mut u8 {
    LISTS.with(|lists| {
        let (list, block) = (&lists[class], lists[class].first.get());
        if block.is_null() {
            return refill(class);
        }
        // SAFETY: the block is on this thread's list.
        list.first.set(unsafe { (*block).next });
        list.room.set(list.room.get() + 1);
        block.cast()
    })
}

/// # Safety
/// `block` came from [`take`] with this class, and is not used again.
#[inline]
unsafe fn give(block: *mut FreeBlock, class: usize) {
    // SAFETY: as the caller promises.
    LISTS.with(|lists| unsafe {
        let list = &lists[class];
        let Some(room) = list.room.get().checked_sub(1) else { return overflow(block, class) };
        (*block).next = list.first.replace(block);
        list.room.set(room);
    })
}

/// Gives one block of a class whose list is empty, and stocks the list. Null if there is no memory.
#[cold]
fn refill(class: usize) -> *mut u8 {
    if !uses_free_lists() {
        // SAFETY: `malloc` has no preconditions.
        return unsafe { libc::malloc(block_size(class)).cast() };
    }
    let first = adopt(class).unwrap_or_else(|| cut(block_size(class)));
    if !first.is_null() {
        // SAFETY: the list is this thread's own now.
        install(unsafe { (*first).next }, class);
    }
    first.cast()
}

/// # Safety
/// As for [`give`].
#[cold]
unsafe fn overflow(block: *mut FreeBlock, class: usize) {
    // SAFETY: the block is dead, and came from `malloc` if there are no lists.
    unsafe {
        if !uses_free_lists() {
            return libc::free(block.cast());
        }
        (*block).next = null_mut();
    }
    hand_in(class);
    install(block, class);
}

/// Makes a list this thread's, in place of an empty one. A thread whose keeper has ended must keep nothing.
fn install(first: *mut FreeBlock, class: usize) {
    LISTS.with(|lists| {
        lists[class].first.set(first);
        lists[class].room.set(SURPLUS);
    });
    if KEEPER.try_with(|_| ()).is_err() {
        hand_in(class);
    }
}

fn hand_in(class: usize) {
    let first = LISTS.with(|lists| {
        lists[class].room.set(0);
        lists[class].first.replace(null_mut())
    });
    if !first.is_null() {
        let mut store = lock(&STORE);
        // SAFETY: the block is free, and nothing else refers to it.
        unsafe { (*first).next_list = std::mem::replace(&mut store.lists[class], first) };
    }
}

fn adopt(class: usize) -> Option<*mut FreeBlock> {
    let mut store = lock(&STORE);
    let first = Some(store.lists[class]).filter(|first| !first.is_null())?;
    // SAFETY: `hand_in` has set the link.
    store.lists[class] = unsafe { (*first).next_list };
    Some(first)
}

/// A list of new blocks in the order of their addresses, which is empty if the system has no memory.
fn cut(size: usize) -> *mut FreeBlock {
    let (words, wanted) = (size / WORD, (STOCKED.get() / 64).clamp(BATCH.0, BATCH.1).div_ceil(size));
    let mut store = lock(&STORE);
    if store.region.words < words {
        store.region = map_region(store.mapped);
        store.mapped += store.region.words * WORD;
    }
    let blocks = wanted.min(store.region.words / words);
    let start = store.region.split_off(blocks * words).start;
    drop(store);
    STOCKED.set(STOCKED.get() + blocks * size);
    (0..blocks).rev().fold(null_mut(), |next, index| {
        // SAFETY: the block lies in what was split off, which is aligned as all sizes are.
        unsafe {
            let block = start.add(index * words).cast::<FreeBlock>();
            (*block).next = next;
            block
        }
    })
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::sync::mpsc::sync_channel;
    use std::thread;

    use super::*;

    /// A size that other tests hardly use.
    type Block = Box<[u8; 1700]>;

    fn address(block: Block) -> usize {
        Box::as_ref(std::hint::black_box(&block)).as_ptr().addr()
    }

    #[test]
    fn each_size_gets_the_least_class_that_holds_it() {
        for size in 1..=LARGEST {
            let own = class(size);
            assert!(block_size(own) >= size && block_size(own).is_multiple_of(ALIGNMENT), "{size}");
            assert!(own == 0 || block_size(own - 1) < size, "{size}");
        }
    }

    #[test]
    fn a_block_keeps_its_bytes_through_every_size() {
        let (mut bytes, expected) = (Vec::new(), |at: usize| (at % 251) as u8);
        for at in 0..2 * LARGEST {
            bytes.reserve_exact(1);
            bytes.push(expected(at));
        }
        while let Some(last) = bytes.pop() {
            assert_eq!(last, expected(bytes.len()));
            bytes.shrink_to_fit();
        }
        assert!((1..LARGEST).all(|size| vec![0u8; size].iter().all(|byte| *byte == 0)));
    }

    #[test]
    fn a_thread_that_only_frees_hands_its_blocks_back() {
        let (sender, receiver) = sync_channel::<Block>(64);
        let consumer = thread::spawn(|| receiver.into_iter().map(address).collect::<HashSet<_>>());
        (0..20 * SURPLUS).for_each(|_| sender.send(Box::new([1; _])).unwrap());
        drop(sender);
        assert!(consumer.join().unwrap().len() < 10 * SURPLUS || !uses_free_lists());
    }

    #[test]
    fn a_thread_that_ends_hands_its_blocks_back() {
        let work = || address(Box::new([1; _]));
        let addresses: HashSet<usize> = (0..200).map(|_| thread::spawn(work).join().unwrap()).collect();
        assert!(addresses.len() < 200);
    }
}
