//! Maps: hash tables that are sorted only when they are listed.
//!
//! An Int and its decimal text are one key, which is kept as the Int. A short string lies in its entry, so most
//! lookups compare two words and follow no pointer.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry as Slot;

use crate::heap::{self, Object, WORD};
use crate::layout::{Class, Header, kind};
use crate::{Fault, Lent, Outcome, Value, show, string};

const MAX_SHORT: usize = 14;
/// In `Key::rest`, above the last six bytes of a short string: its length, or one of the two forms below.
const FORM_SHIFT: u32 = 48;
const INT: u64 = 0x40;
const LONG: u64 = 0x80;
/// In `Entry::rest`, above the key's part.
const CLASS_SHIFT: u32 = 56;

/// An Int; the bytes of a short string; or the address of a long string, and a part of its hash.
#[derive(Clone, Copy, PartialEq)]
struct Key {
    first: u64,
    rest: u64,
}

#[derive(Clone, Copy)]
struct Entry {
    first: u64,
    rest: u64,
    bits: u64,
}

/// Owns the values and the long keys of its entries.
#[derive(Default)]
pub struct Map {
    entries: HashTable<Entry>,
}

#[repr(C)]
struct MapObject {
    header: Header,
    map: Map,
}

const MAP_WORDS: usize = size_of::<MapObject>() / WORD;

/// The Int whose decimal text is exactly these bytes.
#[inline]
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

/// Up to eight bytes as a little-endian word.
#[inline(always)]
fn word_of(bytes: &[u8]) -> u64 {
    let length = bytes.len();
    match (bytes.first_chunk(), bytes.last_chunk()) {
        (Some(low), Some(high)) => {
            u64::from(u32::from_le_bytes(*low)) | u64::from(u32::from_le_bytes(*high)) << (8 * (length - 4))
        }
        _ if length == 0 => 0,
        _ => [0, length / 2, length - 1].iter().fold(0, |word, at| word | u64::from(bytes[*at]) << (8 * at)),
    }
}

impl Key {
    #[inline(always)]
    fn int(number: i64) -> Key {
        Key { first: number as u64, rest: INT << FORM_SHIFT }
    }

    /// The key of a value, which must outlive it.
    #[inline(always)]
    fn of(key: &Value) -> Outcome<Key> {
        if let Some(number) = key.as_int() {
            return Ok(Key::int(number));
        }
        let Some(bytes) = key.as_bytes() else {
            return key.as_integer().map(Key::int).ok_or_else(|| Fault::not_a_key(key));
        };
        Ok(if let Some(number) = canonical_int(bytes) {
            Key::int(number)
        } else if bytes.len() <= MAX_SHORT {
            let (first, rest) = bytes.split_at(bytes.len().min(WORD));
            Key { first: word_of(first), rest: word_of(rest) | (bytes.len() as u64) << FORM_SHIFT }
        } else {
            let hash = std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, bytes);
            Key { first: key.bits(), rest: hash >> (u64::BITS - FORM_SHIFT) | LONG << FORM_SHIFT }
        })
    }

    #[inline(always)]
    fn string(self) -> Option<Object> {
        (self.rest >> FORM_SHIFT == LONG).then_some(self.first as Object)
    }

    #[inline(always)]
    fn hash(self) -> u64 {
        let first = if self.string().is_some() { 0 } else { self.first };
        let product = u128::from(first ^ 0x243F_6A88_85A3_08D3) * u128::from(self.rest ^ 0x9E37_79B9_7F4A_7C15);
        // The second round spreads keys that differ only in their high bits, or step by a power of two.
        let mixed = (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xD6E8_FEB8_6659_FD93);
        mixed ^ mixed >> 32
    }

    #[inline(always)]
    fn finds(self, entry: &Entry) -> bool {
        let other = entry.key();
        // SAFETY: both keys are long, and so point to live strings.
        let same_text = |string| unsafe { string::bytes(string) == string::bytes(other.first as Object) };
        self.rest == other.rest && (self.first == other.first || self.string().is_some_and(same_text))
    }

    fn text(self) -> Value {
        let mut bytes = [0; 2 * WORD];
        match self.rest >> FORM_SHIFT {
            INT => Value::string(show::decimal(self.first as i64, &mut [0; _])),
            // SAFETY: a long key points to a live string.
            LONG => unsafe { Lent::new(Class::Word, self.first).owned() },
            length => {
                bytes[..WORD].copy_from_slice(&self.first.to_le_bytes());
                bytes[WORD..].copy_from_slice(&self.rest.to_le_bytes());
                Value::string(&bytes[..length as usize])
            }
        }
    }
}

impl Entry {
    #[inline(always)]
    fn new(key: Key, value: Value) -> Entry {
        let raw = value.into_raw();
        Entry { first: key.first, rest: key.rest | raw.class << CLASS_SHIFT, bits: raw.bits }
    }

    #[inline(always)]
    fn key(&self) -> Key {
        Key { first: self.first, rest: self.rest & ((1 << CLASS_SHIFT) - 1) }
    }

    #[inline(always)]
    fn value(&self) -> Lent<'_> {
        // SAFETY: `new` put the value's class there, and the entry owns the value.
        unsafe { Lent::new(std::mem::transmute::<u64, Class>(self.rest >> CLASS_SHIFT), self.bits) }
    }

    #[inline(always)]
    fn objects(&self) -> impl Iterator<Item = Object> {
        self.key().string().into_iter().chain(self.value().object())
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
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    #[inline(always)]
    fn find(&self, key: Key) -> Option<Lent<'_>> {
        self.entries.find(key.hash(), |entry| key.finds(entry)).map(Entry::value)
    }

    /// The values, in no particular order.
    pub fn values(&self) -> impl Iterator<Item = Lent<'_>> {
        self.entries.iter().map(Entry::value)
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

/// A copy of a map with new values, given in the order of [`Map::values`].
pub(crate) fn with_values(map: &Map, values: impl Iterator<Item = Value>) -> Value {
    let mut entries = HashTable::with_capacity(map.len());
    for (key, value) in map.entries.iter().map(Entry::key).zip(values) {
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
