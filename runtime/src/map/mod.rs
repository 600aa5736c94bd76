//! Maps: tables whose keys are text, and which are sorted only when they are listed.

mod key;

use self::key::with_text;
use crate::heap::{self, Object, WORD};
use crate::layout::{Header, kind};
use crate::string::word_of;
use crate::table::{Key, Table};
use crate::{Fault, Lent, Outcome, Value, hashing};

pub struct Map {
    table: Table,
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
        self.table.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The values, in an order that differs from run to run and so must not show.
    pub fn values(&self) -> impl Iterator<Item = Lent<'_>> {
        self.table.entries().map(|(_, value)| value)
    }

    /// Each value with that of the same key in `other`, in no particular order.
    pub(crate) fn paired<'a>(&'a self, other: &'a Map) -> impl Iterator<Item = (Lent<'a>, Option<Lent<'a>>)> {
        self.table.entries().map(|(key, value)| (value, other.table.find(key)))
    }

    /// A hash of the keys that does not depend on their order.
    pub(crate) fn hash_of_keys(&self) -> u64 {
        hashing::prepare();
        self.table.entries().fold(0, |sum, (key, _)| sum.wrapping_add(key.hash()))
    }

    /// The entries in the order of their keys, each after the first sixteen bytes of its key.
    fn in_order(&self) -> Vec<([u64; 2], Key<'_>, Lent<'_>)> {
        let word_at =
            |text: &[u8], at: usize| word_of(&text[at.min(text.len())..text.len().min(at + WORD)]).swap_bytes();
        let start = |key| with_text(key, |text| [word_at(text, 0), word_at(text, WORD)]);
        let mut entries = Vec::with_capacity(self.len());
        self.table.entries().for_each(|(key, value)| entries.push((start(key), key, value)));
        #[inline(never)]
        fn order(a: Key, b: Key) -> std::cmp::Ordering {
            with_text(a, |a| with_text(b, |b| a.cmp(b)))
        }
        entries.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| order(a.1, b.1)));
        entries
    }

    /// The keys as strings, each with its value, in the order of the keys.
    pub fn sorted(&self) -> impl DoubleEndedIterator<Item = (Value, Lent<'_>)> + ExactSizeIterator {
        let text = |key: Key| key.in_box().map_or_else(|| with_text(key, |it| Value::string(it)), Lent::owned);
        self.in_order().into_iter().map(move |(_, key, value)| (text(key), value))
    }

    /// The values in the order of their keys.
    pub(crate) fn sorted_values(&self) -> impl ExactSizeIterator<Item = Lent<'_>> {
        self.in_order().into_iter().map(|(_, _, value)| value)
    }
}

#[inline(always)]
fn holding(table: Table) -> Value {
    let object = heap::allocate_small(MAP_WORDS).cast::<MapObject>();
    // SAFETY: the block is new, and of the right size.
    unsafe {
        object.write(MapObject { header: Header { count: 1, kind: kind::MAP, classes: 0 }, map: Map { table } });
        Value::from_object(object)
    }
}

pub fn empty() -> Value {
    holding(Table::new())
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

/// # Safety
/// The value is a map.
#[inline(always)]
unsafe fn table_of(map: &Value) -> *mut Table {
    // SAFETY: the caller's promise.
    unsafe { &raw mut (*(map.bits() as *mut MapObject)).map.table }
}

#[inline(always)]
fn unique(map: &mut Value) -> Outcome<&mut Table> {
    #[inline(never)]
    fn successor(map: &Value) -> Outcome {
        // SAFETY: the value is a map, and a map changes only while it is unique.
        Ok(of(map)?.map_or_else(empty, |_| holding(unsafe { Table::successor(table_of(map), map) })))
    }
    if map.kind() != Some(kind::MAP) || !map.is_unique() {
        *map = successor(map)?;
    }
    // SAFETY: either way the value now holds the only reference to a map.
    Ok(unsafe { &mut *table_of(map) })
}

#[inline(always)]
pub fn find<'a>(map: &'a Value, key: &Value) -> Outcome<Option<Lent<'a>>> {
    let (Some(found), key) = (of(map)?, key::of(key)?) else { return Ok(None) };
    Ok(found.table.find_to_update(key, map))
}

/// The value for a key, or `()`.
#[inline(always)]
pub fn get(map: &Value, key: &Value) -> Outcome {
    Ok(find(map, key)?.map_or_else(Value::unit, Lent::owned))
}

#[inline]
pub fn contains(map: &Value, key: &Value) -> Outcome<bool> {
    Ok(find(map, key)?.is_some())
}

#[inline(always)]
pub fn insert(mut map: Value, key: &Value, value: Value) -> Outcome {
    unique(&mut map)?.set(key::of(key)?, value)?;
    Ok(map)
}

pub fn remove(mut map: Value, key: &Value) -> Outcome {
    if map.kind() != Some(kind::MAP) || map.is_unique() || contains(&map, key)? {
        unique(&mut map)?.remove(key::of(key)?)?;
    }
    Ok(map)
}

/// Here and below, the key is `show (member,)`.
#[inline(always)]
pub(crate) fn contains_member(map: &Value, member: &Value) -> Outcome<bool> {
    let Some(found) = of(map)? else { return Ok(false) };
    Ok(found.table.find_to_update(key::of_member(member, &mut None)?, map).is_some())
}

#[inline(always)]
pub(crate) fn insert_member(mut map: Value, member: &Value, value: &Value) -> Outcome {
    unique(&mut map)?.set(key::of_member(member, &mut None)?, value.clone())?;
    Ok(map)
}

pub(crate) fn remove_member(mut map: Value, member: &Value) -> Outcome {
    if map.kind() != Some(kind::MAP) || map.is_unique() || contains_member(&map, member)? {
        unique(&mut map)?.remove(key::of_member(member, &mut None)?)?;
    }
    Ok(map)
}

/// A map with the same keys and new values, given in the order of the keys.
pub(crate) fn with_values(map: &Map, values: impl Iterator<Item = Value>) -> Outcome {
    let mut table = Table::new();
    map.in_order().into_iter().zip(values).try_for_each(|((_, key, _), value)| table.set(key, value))?;
    Ok(holding(table))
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
    unsafe { Map::of(object) }.table.for_each_child(visit);
}
