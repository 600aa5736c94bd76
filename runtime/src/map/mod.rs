//! Maps: hash tables that are sorted only when they are listed.

mod entry;

use entry::{Entry, Key, word_of};
use hashbrown::HashTable;
use hashbrown::hash_table::Entry as Slot;

use crate::heap::{self, Object, WORD};
use crate::layout::{Header, kind};
use crate::{Fault, Lent, Outcome, Value, hashing};

/// Owns the values and the long keys of its entries.
pub struct Map {
    entries: HashTable<Entry>,
}

#[repr(C)]
struct MapObject {
    header: Header,
    map: Map,
}

const MAP_WORDS: usize = size_of::<MapObject>() / WORD;

impl Map {
    /// # Safety
    /// The object is a map that lives, unchanged, for `'a`.
    #[inline(always)]
    pub(crate) unsafe fn of<'a>(object: Object) -> &'a Map {
        // SAFETY: the caller's promise.
        unsafe { &(*object.cast::<MapObject>()).map }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    #[inline(always)]
    fn find(&self, key: Key) -> Option<Lent<'_>> {
        self.entries.find(key.hash(), |entry| key.finds(entry)).map(Entry::value)
    }

    /// The values, in an order that differs from run to run and so must not show.
    pub fn values(&self) -> impl Iterator<Item = Lent<'_>> {
        self.entries.iter().map(Entry::value)
    }

    /// The values in an order that depends on the keys alone, and is quicker to find than theirs.
    pub(crate) fn values_in_fixed_order(&self) -> impl ExactSizeIterator<Item = Lent<'_>> {
        self.in_fixed_order().map(Entry::value)
    }

    fn in_fixed_order(&self) -> impl ExactSizeIterator<Item = &Entry> {
        // To sort bare pointers would put an unrolled sorting network into every executable.
        let mut entries: Vec<_> = self.entries.iter().map(|entry| (entry.rank(), entry)).collect();
        entries.sort_unstable_by_key(|(rank, _)| *rank);
        entries.into_iter().map(|(_, entry)| entry)
    }

    /// Each value with that of the same key in `other`, in no particular order.
    pub(crate) fn paired<'a>(&'a self, other: &'a Map) -> impl Iterator<Item = (Lent<'a>, Option<Lent<'a>>)> {
        self.entries.iter().map(|entry| (entry.value(), other.find(entry.key())))
    }

    /// A hash of the keys that does not depend on their order.
    pub(crate) fn hash_of_keys(&self) -> u64 {
        self.entries.iter().fold(0, |sum, entry| sum.wrapping_add(entry.key().hash()))
    }

    /// The keys as strings, each with its value, in the order of the keys.
    pub fn sorted(&self) -> impl DoubleEndedIterator<Item = (Value, Lent<'_>)> + ExactSizeIterator {
        let with_prefix = |entry| {
            let text = Entry::key(entry).text();
            let bytes = text.as_bytes().unwrap_or_default();
            (word_of(&bytes[..bytes.len().min(WORD)]).swap_bytes(), text, entry)
        };
        // The first eight bytes decide most comparisons without a visit to the string.
        let mut entries: Vec<_> = self.entries.iter().map(with_prefix).collect();
        entries.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.as_bytes().cmp(&b.1.as_bytes())));
        entries.into_iter().map(|(_, text, entry)| (text, entry.value()))
    }

    fn objects(&self) -> impl Iterator<Item = Object> {
        self.entries.iter().flat_map(Entry::objects)
    }

    fn into_value(self) -> Value {
        let object = heap::allocate_small(MAP_WORDS).cast::<MapObject>();
        // SAFETY: the block is new, and of the right size.
        unsafe {
            object.write(MapObject { header: Header { count: 1, kind: kind::MAP, classes: 0 }, map: self });
            Value::from_object(object)
        }
    }
}

impl Default for Map {
    fn default() -> Map {
        // Every map descends from an empty one.
        hashing::prepare();
        Map { entries: HashTable::new() }
    }
}

impl Clone for Map {
    fn clone(&self) -> Map {
        // SAFETY: the entries keep their objects alive, and the copy takes references of its own.
        self.objects().for_each(|object| unsafe { heap::retain(object) });
        Map { entries: self.entries.clone() }
    }
}

impl Drop for Map {
    fn drop(&mut self) {
        // SAFETY: the entries own these references.
        self.objects().for_each(|object| unsafe { heap::drop_object(object) });
    }
}

pub fn empty() -> Value {
    Map::default().into_value()
}

/// The map that a value is, or `None` for the `()` that serves as an empty one.
#[inline(always)]
pub fn of(map: &Value) -> Outcome<Option<&Map>> {
    match map.object_of(kind::MAP) {
        // SAFETY: the value keeps the map alive.
        Some(object) => Ok(Some(unsafe { Map::of(object) })),
        None if map.is_unit() => Ok(None),
        None => Err(Fault::mismatch("a Map", map)),
    }
}

#[inline(always)]
fn unique(map: &mut Value) -> Outcome<&mut Map> {
    if map.kind() != Some(kind::MAP) || !map.is_unique() {
        *map = of(map)?.cloned().unwrap_or_default().into_value();
    }
    // SAFETY: either way the value now holds the only reference to a map.
    Ok(unsafe { &mut (*(map.bits() as *mut MapObject)).map })
}

#[inline]
pub fn find<'a>(map: &'a Value, key: &Value) -> Outcome<Option<Lent<'a>>> {
    let (map, key) = (of(map)?, Key::of(key)?);
    Ok(map.and_then(|map| map.find(key)))
}

/// The value for a key, or `()`.
#[inline]
pub fn get(map: &Value, key: &Value) -> Outcome {
    Ok(find(map, key)?.map_or_else(Value::unit, Lent::owned))
}

#[inline]
pub fn contains(map: &Value, key: &Value) -> Outcome<bool> {
    Ok(find(map, key)?.is_some())
}

#[inline]
pub fn insert(mut map: Value, key: &Value, value: Value) -> Outcome {
    let (entries, key) = (&mut unique(&mut map)?.entries, Key::of(key)?);
    if entries.len() == entries.capacity() {
        heap::check_room(2 * entries.allocation_size())?;
    }
    match entries.entry(key.hash(), |entry| key.finds(entry), |entry| entry.key().hash()) {
        Slot::Occupied(slot) => {
            let entry = slot.into_mut();
            let old = std::mem::replace(entry, Entry::new(entry.key(), value));
            // SAFETY: the entry owned the value.
            drop(unsafe { Value::from_raw(old.value().as_raw()) });
        }
        Slot::Vacant(slot) => {
            // SAFETY: the caller's key keeps the string alive.
            key.string().inspect(|string| unsafe { heap::retain(*string) });
            slot.insert(Entry::new(key, value));
        }
    }
    Ok(map)
}

pub fn remove(mut map: Value, key: &Value) -> Outcome {
    if map.kind() == Some(kind::MAP) && !contains(&map, key)? {
        return Ok(map);
    }
    let (entries, key) = (&mut unique(&mut map)?.entries, Key::of(key)?);
    if let Ok(slot) = entries.find_entry(key.hash(), |entry| key.finds(entry)) {
        // SAFETY: the entry owned these references.
        slot.remove().0.objects().for_each(|object| unsafe { heap::drop_object(object) });
    }
    Ok(map)
}

/// A copy of a map with new values, given in the order of [`Map::values_in_fixed_order`].
pub(crate) fn with_values(map: &Map, values: impl Iterator<Item = Value>) -> Value {
    let mut entries = HashTable::with_capacity(map.len());
    for (key, value) in map.in_fixed_order().map(Entry::key).zip(values) {
        // SAFETY: the old map keeps the string alive.
        key.string().inspect(|string| unsafe { heap::retain(*string) });
        entries.insert_unique(key.hash(), Entry::new(key, value), |entry| entry.key().hash());
    }
    Map { entries }.into_value()
}

/// # Safety
/// The object is a dead map.
pub(crate) unsafe fn destroy(object: Object) {
    // SAFETY: nothing else refers to the map.
    unsafe {
        object.cast::<MapObject>().drop_in_place();
        heap::free_small(object.cast(), MAP_WORDS);
    }
}

/// # Safety
/// The object is a live map.
pub(crate) unsafe fn for_each_child(object: Object, visit: &mut impl FnMut(Object)) {
    // SAFETY: the caller's promise.
    unsafe { Map::of(object) }.objects().for_each(visit);
}
