//! The hash table of a dictionary.

use std::cell::Cell;

use hashbrown::HashTable;

use super::key::{Key, SPARE_BITS};
use crate::layout::Class;
use crate::{Lent, Outcome, Value, compare, heap};

const SPARE: u64 = (1 << SPARE_BITS) - 1;
/// In place of a key's class: two Ints of 32 bits, such as a place on a grid, which need no object.
const PAIR: u64 = 0;

/// Owns its key and its value.
struct Entry {
    /// The key's hash, with the class of the key in bits 0 and 1, and that of the value in bits 2 and 3.
    tag: u64,
    key: u64,
    value: u64,
}

/// The class and the bits that an entry has for a key.
#[inline(always)]
fn packed(key: &Value) -> (u64, u64) {
    match key.as_sequence().and_then(|parts| parts.as_ints()) {
        Some(&[a, b]) if i32::try_from(a).is_ok() && i32::try_from(b).is_ok() => {
            (PAIR, (a as u64) << 32 | u64::from(b as u32))
        }
        _ => (key.class() as u64, key.bits()),
    }
}

/// The table goes by the low bits of a hash, too.
#[inline(always)]
fn spread(tag: u64) -> u64 {
    tag & !SPARE ^ tag >> 32
}

impl Entry {
    #[inline(always)]
    fn new(key: Key, value: &Value) -> Entry {
        let ((class, bits), value) = (packed(key.value), value.clone().into_raw());
        if class != PAIR {
            std::mem::forget(key.value.clone());
        }
        Entry { tag: key.hash | class | value.class << 2, key: bits, value: value.bits }
    }

    #[inline(always)]
    fn lend(&self, class: u64, bits: u64) -> Lent<'_> {
        let class = match class & 3 {
            3 => Class::Word,
            2 => Class::Float,
            _ => Class::Int,
        };
        // SAFETY: the entry keeps its key and its value alive, and a packed pair is lent as an Int.
        unsafe { Lent::new(class, bits) }
    }

    fn key(&self) -> Value {
        match self.tag & 3 {
            PAIR => Value::tuple([self.key >> 32, self.key].map(|half| Value::int((half as i32).into()))),
            class => self.lend(class, self.key).owned(),
        }
    }

    #[inline(never)]
    fn has_key(&self, key: &Value) -> Outcome<bool> {
        compare::equal(&self.key(), key)
    }

    #[inline(always)]
    fn value(&self) -> Lent<'_> {
        self.lend(self.tag >> 2, self.value)
    }

    #[inline(always)]
    fn held(&self) -> [Lent<'_>; 2] {
        [self.lend(self.tag, self.key), self.value()]
    }
}

impl Clone for Entry {
    fn clone(&self) -> Entry {
        std::mem::forget(self.held().map(Lent::owned));
        Entry { ..*self }
    }
}

impl Drop for Entry {
    #[inline(always)]
    fn drop(&mut self) {
        for held in self.held() {
            // SAFETY: the entry owns this reference.
            drop(unsafe { Value::from_raw(held.as_raw()) });
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Flat {
    entries: HashTable<Entry>,
    /// A guess at the position of the next key to be set, which spares an update its second search.
    remembered: Cell<usize>,
}

impl Flat {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    fn position(&self, key: Key) -> Outcome<Option<usize>> {
        let ((class, bits), mut fault) = (packed(key.value), None);
        let mut equals = |entry: &Entry| entry.has_key(key.value).map_err(|it| fault = Some(it));
        let position = self.entries.find_bucket_index(spread(key.hash), |entry| {
            entry.tag & !SPARE == key.hash
                && (entry.tag & 3 == class && entry.key == bits || equals(entry) != Ok(false))
        });
        fault.map_or(Ok(position), Err)
    }

    #[inline(always)]
    pub fn find(&self, key: Key) -> Outcome<Option<Lent<'_>>> {
        Ok(self.position(key)?.and_then(|position| self.entries.get_bucket(position)).map(Entry::value))
    }

    /// Only for a table that no other thread can see.
    #[inline(always)]
    pub fn find_and_remember(&self, key: Key) -> Outcome<Option<Lent<'_>>> {
        let position = self.position(key)?.inspect(|position| self.remembered.set(*position));
        Ok(position.and_then(|position| self.entries.get_bucket(position)).map(Entry::value))
    }

    /// Sets the value and says so, if the remembered entry has the very same key.
    #[inline(always)]
    pub fn replace_if_remembered(&mut self, key: &Value, value: &Value) -> bool {
        let (class, bits) = packed(key);
        // An object may hold a NaN, and then equals nothing.
        let has_key = |entry: &&mut Entry| entry.key == bits && entry.tag & 3 == class && class <= Class::Int as u64;
        let Some(entry) = self.entries.get_bucket_mut(self.remembered.get()).filter(has_key) else { return false };
        *entry = Entry::new(Key { value: key, hash: entry.tag & !SPARE }, value);
        true
    }

    #[inline(always)]
    pub fn insert(&mut self, key: Key, value: &Value) -> Outcome<()> {
        if let Some(entry) = self.position(key)?.and_then(|position| self.entries.get_bucket_mut(position)) {
            *entry = Entry::new(key, value);
            return Ok(());
        }
        if self.entries.len() == self.entries.capacity() {
            heap::check_room(2 * self.entries.allocation_size())?;
        }
        self.entries.insert_unique(spread(key.hash), Entry::new(key, value), |entry| spread(entry.tag));
        Ok(())
    }

    #[inline]
    pub fn remove(&mut self, key: Key) -> Outcome<()> {
        if let Some(Ok(entry)) = self.position(key)?.map(|position| self.entries.get_bucket_entry(position)) {
            entry.remove();
            // Listing and copying take time by the capacity.
            if self.entries.len() + 8 < self.entries.capacity() / 16 {
                self.entries.shrink_to(2 * self.entries.len(), |entry| spread(entry.tag));
            }
        }
        Ok(())
    }

    pub fn for_each(&self, mut visit: impl FnMut(Key, &Value) -> Outcome<()>) -> Outcome<()> {
        self.entries
            .iter()
            .try_for_each(|entry| visit(Key { value: &entry.key(), hash: entry.tag & !SPARE }, &entry.value()))
    }

    pub fn held(&self) -> impl Iterator<Item = Lent<'_>> {
        self.entries.iter().flat_map(Entry::held)
    }
}
