//! A table of a few entries, which lie side by side in one small block and need no hashes.

use std::ptr::dangling_mut;

use super::key::{Entry, Key};
use crate::heap::{self, WORD};
use crate::layout::MAX_SMALL_WORDS;
use crate::{Lent, Value};

const ENTRY_WORDS: usize = size_of::<Entry>() / WORD;

/// Owns its entries. Their block has just the size for them.
pub(super) struct Small {
    entries: *mut Entry,
    len: usize,
}

impl Small {
    pub const CAPACITY: usize = MAX_SMALL_WORDS / ENTRY_WORDS;

    #[inline(always)]
    pub fn new() -> Small {
        Small { entries: dangling_mut(), len: 0 }
    }

    #[inline(always)]
    pub fn entries(&self) -> &[Entry] {
        // SAFETY: the block has this many.
        unsafe { std::slice::from_raw_parts(self.entries, self.len) }
    }

    #[inline(always)]
    fn position(&self, key: Key) -> Option<usize> {
        #[inline(never)]
        fn loosely(entries: &[Entry], key: Key) -> Option<usize> {
            entries.iter().position(|entry| key.equals(entry.key()))
        }
        // A look at all of them has no branch that depends on the key.
        let (mut found, mut is_loose) = (usize::MAX, key.is_loose());
        for (position, entry) in self.entries().iter().enumerate() {
            found = std::hint::select_unpredictable(key.is(entry.key()), position, found);
            is_loose |= entry.key().is_loose();
        }
        if found < self.len { Some(found) } else { is_loose.then(|| loosely(self.entries(), key))? }
    }

    #[inline(always)]
    pub fn find(&self, key: Key) -> Option<Lent<'_>> {
        Some(self.entries().get(self.position(key)?)?.value())
    }

    /// Gives the value back if there is no room for it.
    #[inline(always)]
    pub fn set(&mut self, key: Key, value: Value) -> Result<(), Value> {
        // SAFETY: the table owns its entries, and the last place of a block that has grown is unused.
        unsafe {
            match self.position(key) {
                Some(position) => (*self.entries.add(position)).replace(key, value),
                None if self.len == Small::CAPACITY => return Err(value),
                None => {
                    self.resize(self.len + 1);
                    self.entries.add(self.len - 1).write(Entry::new(key, value));
                }
            }
        }
        Ok(())
    }

    pub fn remove(&mut self, key: Key) {
        if let Some(position) = self.position(key) {
            // SAFETY: the last entry takes the place of the one that goes, which the table owned.
            unsafe {
                let removed = self.entries.add(position).replace(self.entries.add(self.len - 1).read());
                self.resize(self.len - 1);
                removed.release();
            }
        }
    }

    /// Moves the entries that fit to a block for `len`.
    ///
    /// # Safety
    /// The caller sees to the entries that are cut off, and fills the places that are added.
    #[inline(always)]
    unsafe fn resize(&mut self, len: usize) {
        let entries = block_with(&self.entries()[..len.min(self.len)], len);
        if self.len > 0 {
            // SAFETY: the block has this size, and is not used again.
            unsafe { heap::free_small(self.entries.cast(), self.len * ENTRY_WORDS) };
        }
        (self.entries, self.len) = (entries, len);
    }
}

/// A block for `len` entries, which starts with the bits of these.
#[inline(always)]
fn block_with(entries: &[Entry], len: usize) -> *mut Entry {
    let block: *mut Entry = if len == 0 { dangling_mut() } else { heap::allocate_small(len * ENTRY_WORDS).cast() };
    for position in 0..Small::CAPACITY {
        // SAFETY: the block has room for the position.
        entries.get(position).filter(|_| position < len).inspect(|entry| unsafe { block.add(position).write(**entry) });
    }
    block
}

impl Clone for Small {
    #[inline(always)]
    fn clone(&self) -> Small {
        for entry in self.entries() {
            // SAFETY: the entry keeps its objects alive, and the copy takes references of its own.
            entry.for_each_object(|object| unsafe { heap::retain(object) });
        }
        Small { entries: block_with(self.entries(), self.len), len: self.len }
    }
}

impl Drop for Small {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the table owns its entries.
        unsafe {
            self.entries().iter().for_each(|entry| entry.release());
            self.resize(0);
        }
    }
}
