//! A hash table that is updated in place.

use std::cell::Cell;
use std::ptr;

use hashbrown::HashTable;

use super::key::{Entry, Key};
use crate::heap::{self, Object};
use crate::{Lent, Outcome, Value, hashing};

/// Fewer entries than this stay in the cache.
const MIN_PREFETCHED: usize = 1 << 13;

/// Owns its entries.
pub(super) struct Flat {
    entries: HashTable<Entry>,
    /// A guess at the position of the next key to be set, which spares an update its second search.
    remembered: Cell<u32>,
    /// Until a loose key has been put in, a search for one that is not loose just compares bits.
    has_loose_keys: bool,
    /// In a table too large for the cache, the address of position 0, and else 0. It is only a hint for `prefetch`.
    origin: usize,
}

fn rehash(entry: &Entry) -> u64 {
    entry.key().hash()
}

impl Flat {
    pub fn with_capacity(capacity: usize) -> Flat {
        // Every hash table starts here.
        hashing::prepare();
        Flat { entries: HashTable::with_capacity(capacity), remembered: Cell::new(0), has_loose_keys: false, origin: 0 }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// A search reads a control byte and then an entry. This lets it wait for both at once, as most entries lie at
    /// or near their first choice. Positions count downwards in memory.
    #[inline(always)]
    fn prefetch(&self, hash: u64) {
        if self.origin != 0 {
            let first_choice = hash as usize & (self.entries.num_buckets() - 1);
            heap::prefetch(self.origin.wrapping_sub(first_choice * size_of::<Entry>()));
        }
    }

    /// For after the entries have moved.
    fn find_origin(&mut self) {
        let origin =
            |position| Some(ptr::from_ref(self.entries.get_bucket(position)?).addr() + position * size_of::<Entry>());
        self.origin =
            (self.len() >= MIN_PREFETCHED).then(|| origin(self.entries.iter_buckets().next()?)).flatten().unwrap_or(0);
    }

    #[inline(always)]
    fn position(&self, key: Key, hash: u64) -> Option<usize> {
        #[inline(never)]
        fn loosely(entries: &HashTable<Entry>, key: Key, hash: u64) -> Option<usize> {
            entries.find_bucket_index(hash, |entry| key.equals(entry.key()))
        }
        self.prefetch(hash);
        if self.has_loose_keys || key.is_loose() {
            return loosely(&self.entries, key, hash);
        }
        self.entries.find_bucket_index(hash, |entry| key.is(entry.key()))
    }

    #[inline(always)]
    pub fn find(&self, key: Key, hash: u64) -> Option<Lent<'_>> {
        // SAFETY: the position has just been found.
        self.position(key, hash).map(|position| unsafe { self.entries.get_bucket_unchecked(position) }.value())
    }

    /// Only for a table that no other thread can see.
    #[inline(always)]
    pub fn find_and_remember(&self, key: Key) -> Option<Lent<'_>> {
        let position = self.position(key, key.hash())?;
        self.remembered.set(position as u32);
        // SAFETY: the position has just been found.
        Some(unsafe { self.entries.get_bucket_unchecked(position) }.value())
    }

    #[inline(always)]
    pub fn set(&mut self, key: Key, value: Value) -> Outcome<()> {
        match self.entries.get_bucket_mut(self.remembered.get() as usize).filter(|entry| key.is(entry.key())) {
            // SAFETY: the table owns its entries.
            Some(entry) => unsafe { entry.replace_value(value) },
            None => return self.search_and_set(key, value),
        }
        Ok(())
    }

    #[inline(never)]
    fn search_and_set(&mut self, key: Key, value: Value) -> Outcome<()> {
        let hash = key.hash();
        self.has_loose_keys |= key.is_loose();
        if let Some(entry) = self.position(key, hash).and_then(|position| self.entries.get_bucket_mut(position)) {
            // SAFETY: the table owns its entries.
            unsafe { entry.replace(key, value) };
            return Ok(());
        }
        if self.entries.len() == self.entries.capacity() {
            self.grow()?;
        }
        self.entries.insert_unique(hash, Entry::new(key, value), rehash);
        Ok(())
    }

    #[inline(never)]
    fn grow(&mut self) -> Outcome<()> {
        heap::check_room(2 * self.entries.allocation_size())?;
        self.entries.reserve(1, rehash);
        self.find_origin();
        Ok(())
    }

    #[inline]
    pub fn remove(&mut self, key: Key) {
        if let Some(Ok(found)) = self.position(key, key.hash()).map(|position| self.entries.get_bucket_entry(position))
        {
            // SAFETY: the table owned the entry.
            unsafe { found.remove().0.release() };
            // Listing and copying take time by the capacity.
            if self.entries.len() + 8 < self.entries.capacity() / 16 {
                self.entries.shrink_to(2 * self.entries.len(), rehash);
                self.find_origin();
            }
        }
    }

    #[inline]
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter()
    }

    #[inline]
    pub fn for_each_object(&self, mut visit: impl FnMut(Object)) {
        for entry in &self.entries {
            entry.for_each_object(&mut visit);
        }
    }
}

impl Clone for Flat {
    fn clone(&self) -> Flat {
        // SAFETY: the entries keep their objects alive, and the copy takes references of its own.
        self.for_each_object(|object| unsafe { heap::retain(object) });
        let mut copy = Flat { entries: self.entries.clone(), remembered: Cell::new(0), ..*self };
        copy.find_origin();
        copy
    }
}

impl Drop for Flat {
    fn drop(&mut self) {
        // SAFETY: the table owns its entries.
        self.for_each_object(|object| unsafe { heap::drop_object(object) });
    }
}
