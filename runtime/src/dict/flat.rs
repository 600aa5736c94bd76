//! The hash table of a dictionary.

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
        let class = [Class::Int, Class::Int, Class::Float, Class::Word][class as usize & 3];
        // SAFETY: the entry keeps its key and its value alive, and a packed pair is lent as an Int.
        unsafe { Lent::new(class, bits) }
    }

    fn key(&self) -> Value {
        match self.tag & 3 {
            PAIR => Value::tuple([self.key >> 32, self.key].map(|half| Value::int((half as i32).into()))),
            class => self.lend(class, self.key).owned(),
        }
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
pub(super) struct Flat(HashTable<Entry>);

impl Flat {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn position(&self, key: Key) -> Outcome<Option<usize>> {
        let ((class, bits), mut fault) = (packed(key.value), None);
        let mut equals = |entry: &Entry| compare::equal(&entry.key(), key.value).map_err(|it| fault = Some(it));
        let position = self.0.find_bucket_index(spread(key.hash), |entry| {
            entry.tag & !SPARE == key.hash
                && (entry.tag & 3 == class && entry.key == bits || equals(entry) != Ok(false))
        });
        fault.map_or(Ok(position), Err)
    }

    #[inline(always)]
    pub fn find(&self, key: Key) -> Outcome<Option<Lent<'_>>> {
        Ok(self.position(key)?.and_then(|position| self.0.get_bucket(position)).map(Entry::value))
    }

    #[inline(always)]
    pub fn insert(&mut self, key: Key, value: &Value) -> Outcome<()> {
        if let Some(entry) = self.position(key)?.and_then(|position| self.0.get_bucket_mut(position)) {
            *entry = Entry::new(key, value);
            return Ok(());
        }
        if self.0.len() == self.0.capacity() {
            heap::check_room(2 * self.0.allocation_size())?;
        }
        self.0.insert_unique(spread(key.hash), Entry::new(key, value), |entry| spread(entry.tag));
        Ok(())
    }

    #[inline]
    pub fn remove(&mut self, key: Key) -> Outcome<()> {
        if let Some(Ok(entry)) = self.position(key)?.map(|position| self.0.get_bucket_entry(position)) {
            entry.remove();
            // Listing and copying take time by the capacity.
            if self.0.len() + 8 < self.0.capacity() / 16 {
                self.0.shrink_to(2 * self.0.len(), |entry| spread(entry.tag));
            }
        }
        Ok(())
    }

    pub fn for_each(&self, mut visit: impl FnMut(Key, &Value) -> Outcome<()>) -> Outcome<()> {
        self.0.iter().try_for_each(|entry| visit(Key { value: &entry.key(), hash: entry.tag & !SPARE }, &entry.value()))
    }

    pub fn held(&self) -> impl Iterator<Item = Lent<'_>> {
        self.0.iter().flat_map(Entry::held)
    }
}
