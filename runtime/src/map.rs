//! Maps: tables whose keys are text, and which are sorted only when they are listed.
//!
//! An Int and its decimal text are one key, which is kept as the Int.

use crate::heap::{self, Object, WORD};
use crate::layout::{Header, kind};
use crate::string::word_of;
use crate::table::{Key, Table};
use crate::{Fault, Lent, Outcome, Value, digits, hashing};

pub struct Map {
    table: Table,
}

#[repr(C)]
struct MapObject {
    header: Header,
    map: Map,
}

const MAP_WORDS: usize = size_of::<MapObject>() / WORD;

/// The Int whose decimal text is exactly these bytes.
#[inline(never)]
fn canonical_int(bytes: &[u8]) -> Option<i64> {
    match bytes {
        [b'0'] => Some(0),
        [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] if bytes.len() <= 20 => {
            let (negative, digits) = if bytes[0] == b'-' { (true, &bytes[1..]) } else { (false, bytes) };
            let add = |sum: u64, byte: &u8| sum.checked_mul(10)?.checked_add(char::from(*byte).to_digit(10)?.into());
            let magnitude = digits.iter().try_fold(0, add)?;
            if negative { 0i64.checked_sub_unsigned(magnitude) } else { magnitude.try_into().ok() }
        }
        _ => None,
    }
}

#[inline(always)]
fn key_of(key: &Value) -> Outcome<Key<'_>> {
    if let Some(number) = key.as_int() {
        return Ok(Key::int(number));
    }
    let Some(bytes) = key.as_bytes() else {
        return key.as_integer().map(Key::int).ok_or_else(|| Fault::not_a_key(key));
    };
    if bytes.first().is_some_and(|first| *first <= b'9')
        && let Some(number) = canonical_int(bytes)
    {
        return Ok(Key::int(number));
    }
    Ok(Key::string(key, bytes))
}

#[inline(always)]
fn with_text<T>(key: Key, work: impl FnOnce(&[u8]) -> T) -> T {
    match key.as_int() {
        Some(number) => work(digits::decimal(number, &mut [0; _])),
        None => work(key.bytes(&mut [0; _])),
    }
}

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

    /// The entries in the order of their keys, each after the first eight bytes of its key.
    fn in_order(&self) -> Vec<(u64, Key<'_>, Lent<'_>)> {
        let start = |key| with_text(key, |text| word_of(&text[..text.len().min(WORD)]).swap_bytes());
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
        let text = |key: Key| if key.as_int().is_some() { with_text(key, |it| Value::string(it)) } else { key.value() };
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
    let (Some(found), key) = (of(map)?, key_of(key)?) else { return Ok(None) };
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
    unique(&mut map)?.set(key_of(key)?, value)?;
    Ok(map)
}

pub fn remove(mut map: Value, key: &Value) -> Outcome {
    if map.kind() != Some(kind::MAP) || map.is_unique() || contains(&map, key)? {
        unique(&mut map)?.remove(key_of(key)?)?;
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
