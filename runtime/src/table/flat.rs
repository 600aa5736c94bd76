//! A hash table that is updated in place.

use std::cell::Cell;

use hashbrown::HashTable;

use super::key::{Entry, Key};
use crate::heap::{self, Object};
use crate::{Lent, Outcome, Value, hashing};

/// Owns its entries.
pub(super) struct Flat {
    entries: HashTable<Entry>,
    /// A guess at the position of the next key to be set, which spares an update its second search.
    remembered: Cell<usize>,
    /// Until a loose key has been put in, a search for one that is not loose just compares bits.
    has_loose_keys: bool,
}

fn rehash(entry: &Entry) -> u64 {
    entry.key().hash()
}

impl Flat {
    pub fn with_capacity(capacity: usize) -> Flat {
        // Every hash table starts here.
        hashing::prepare();
        Flat { entries: HashTable::with_capacity(capacity), remembered: Cell::new(0), has_loose_keys: false }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    fn position(&self, key: Key, hash: u64) -> Option<usize> {
        #[inline(never)]
        fn loosely(entries: &HashTable<Entry>, key: Key, hash: u64) -> Option<usize> {
            entries.find_bucket_index(hash, |entry| key.equals(entry.key()))
        }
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
        self.remembered.set(position);
        // SAFETY: the position has just been found.
        Some(unsafe { self.entries.get_bucket_unchecked(position) }.value())
    }

    #[inline(always)]
    pub fn set(&mut self, key: Key, value: Value) -> Outcome<()> {
        match self.entries.get_bucket_mut(self.remembered.get()).filter(|entry| key.is(entry.key())) {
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
        Flat { entries: self.entries.clone(), remembered: Cell::new(0), ..*self }
    }
}

impl Drop for Flat {
    fn drop(&mut self) {
        // SAFETY: the table owns its entries.
        self.for_each_object(|object| unsafe { heap::drop_object(object) });
    }
}
