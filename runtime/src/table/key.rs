//! Keys, and how an entry holds one.
//!
//! An Int, a short string and a tuple of up to three small Ints lie in the entry, so most lookups compare two words and follow
//! no pointer. Any other key is *boxed*: the entry has its value and its hash.

use std::marker::PhantomData;

use irisc_graph::RecordId;

use crate::heap::{Object, WORD};
use crate::layout::Class;
use crate::string::word_of;
use crate::{Lent, Value, compare, hashing};

const MAX_SHORT: usize = 14;
/// How many bits of a hash count. They are the top eight and the lowest, which are what a flat table goes by.
const HASH_BITS: u32 = 48;
const HASH_TURN: u32 = 8;

/// In `Key::rest`, above its payload: the length of a short string, or one of the forms below.
const FORM_SHIFT: u32 = HASH_BITS;
const PAYLOAD: u64 = (1 << FORM_SHIFT) - 1;
const INT: u64 = 0x10;
/// The last Int is the low half of `rest`. The others are `first`, or its halves.
const PAIR: u64 = 0x11;
const TRIPLE: u64 = 0x12;
/// A tuple of one Int, which is `first`. Only a map has such keys.
const SINGLE: u64 = 0x13;
/// It may equal a key with other bits. Together with `PAIR` or `TRIPLE` it is a record, whose number is above the Int.
const LOOSE: u64 = 0x40 << FORM_SHIFT;
const RECORD_SHIFT: u32 = 32;
/// The lowest bits of the form are the class of `first`, and the payload is the hash.
const BOXED: u64 = 0x80 << FORM_SHIFT;
/// In `Entry::rest`, above the key's part.
const CLASS_SHIFT: u32 = 56;

#[derive(Clone, Copy)]
pub(crate) struct Key<'a> {
    first: u64,
    rest: u64,
    owner: PhantomData<&'a Value>,
}

/// A key and a value. Whatever holds the entry owns them.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Entry {
    first: u64,
    rest: u64,
    bits: u64,
}

/// # Safety
/// The two lowest bits are not both zero.
#[inline(always)]
unsafe fn class_from(bits: u64) -> Class {
    // SAFETY: the classes are numbered 1 to 3.
    unsafe { std::mem::transmute(bits & 3) }
}

impl<'a> Key<'a> {
    #[inline(always)]
    fn new(first: u64, form: u64, payload: u64) -> Key<'a> {
        Key { first, rest: form << FORM_SHIFT | payload, owner: PhantomData }
    }

    #[inline(always)]
    pub fn int(number: i64) -> Key<'a> {
        Key::new(number as u64, INT, 0)
    }

    #[inline(always)]
    pub fn single(number: i64) -> Key<'a> {
        Key::new(number as u64, SINGLE, 0)
    }

    /// A string that fits an entry, given as a little-endian number.
    #[inline(always)]
    pub fn short(bytes: u128, length: usize) -> Key<'a> {
        debug_assert!(length <= MAX_SHORT);
        Key::new(bytes as u64, length as u64, (bytes >> 64) as u64)
    }

    /// `bytes` are those of `string`.
    #[inline(always)]
    pub fn string(string: &'a Value, bytes: &[u8]) -> Key<'a> {
        let length = bytes.len();
        match (bytes.first_chunk(), bytes.last_chunk()) {
            _ if length <= WORD => Key::new(word_of(bytes), length as u64, 0),
            (Some(first), Some(last)) if length <= MAX_SHORT => {
                let rest = u64::from_le_bytes(*last) >> (8 * (2 * WORD - length));
                Key::new(u64::from_le_bytes(*first), length as u64, rest)
            }
            _ => Key::boxed(string, hashing::of_bytes(bytes)),
        }
    }

    /// A sequence of Ints, or a record of them, if it fits an entry.
    #[inline(always)]
    pub fn ints(numbers: &[i64], record: Option<RecordId>) -> Option<Key<'a>> {
        let half = |number| i32::try_from(number).ok().map(|half| u64::from(half as u32));
        let mut key = match *numbers {
            [a, b] => Key::new(a as u64, PAIR, half(b)?),
            [a, b, c] => Key::new(half(a)? << 32 | half(b)?, TRIPLE, half(c)?),
            _ => return None,
        };
        if let Some(record) = record {
            key.rest |= LOOSE | u64::from(u16::try_from(record.raw()).ok()?) << RECORD_SHIFT;
        }
        Some(key)
    }

    /// Any other value. `hash` is that of every key that it equals.
    #[inline(always)]
    pub fn boxed(value: &'a Value, hash: u64) -> Key<'a> {
        Key::new(value.bits(), value.class() as u64, BOXED | LOOSE | hash.rotate_left(HASH_TURN) & PAYLOAD)
    }

    #[inline(always)]
    fn form(self) -> u64 {
        (self.rest & !LOOSE) >> FORM_SHIFT
    }

    #[inline(always)]
    pub fn in_box(self) -> Option<Lent<'a>> {
        // SAFETY: `boxed` put the class there, and the value lives for `'a`.
        (self.rest & BOXED != 0).then(|| unsafe { Lent::new(class_from(self.form()), self.first) })
    }

    #[inline(always)]
    pub fn hash(self) -> u64 {
        let rest = match self.rest {
            rest if rest & LOOSE == 0 => rest,
            rest if rest & BOXED != 0 => return (rest & PAYLOAD).rotate_right(HASH_TURN),
            rest => self.form() << FORM_SHIFT | u64::from(rest as u32),
        };
        hashing::of_words(self.first, rest) & PAYLOAD.rotate_right(HASH_TURN)
    }

    /// The bits of the hash that count, as the lowest of a word.
    #[inline(always)]
    pub(super) fn digits(hash: u64) -> u64 {
        hash.rotate_left(HASH_TURN)
    }

    /// Whether the two have the same bits, and so are the same in every way.
    #[inline(always)]
    pub(super) fn is(self, other: Key) -> bool {
        (self.first ^ other.first) | (self.rest ^ other.rest) == 0
    }

    /// Two keys that are not loose are equal only if they have the same bits.
    #[inline(always)]
    pub(super) fn is_loose(self) -> bool {
        self.rest & LOOSE != 0
    }

    #[inline(always)]
    pub(super) fn equals(self, other: Key) -> bool {
        self.is(other) || (self.is_loose() || other.is_loose()) && self.equals_loosely(other)
    }

    /// A comparison fails only on cells that hold functions, and those are one key only if they are one cell.
    #[inline(never)]
    fn equals_loosely(self, other: Key) -> bool {
        hashing::prepare();
        self.hash() == other.hash()
            && match self.in_box().zip(other.in_box()) {
                Some((a, b)) => compare::equal(&a, &b),
                None => compare::equal(&self.value(), &other.value()),
            }
            .unwrap_or(false)
    }

    #[inline(always)]
    pub fn as_int(self) -> Option<i64> {
        (self.form() == INT).then_some(self.first as i64)
    }

    /// The Ints of a tuple that lies in the entry, and how many they are.
    #[inline(always)]
    pub fn as_ints(self) -> Option<([i64; 3], usize)> {
        let half = |bits: u64| i64::from(bits as i32);
        match self.form() {
            SINGLE => Some(([self.first as i64, 0, 0], 1)),
            PAIR => Some(([self.first as i64, half(self.rest), 0], 2)),
            TRIPLE => Some(([self.first >> 32, self.first, self.rest].map(half), 3)),
            _ => None,
        }
    }

    /// The bytes of a key that is a string. A short one is written into `buffer`.
    #[inline(always)]
    pub fn bytes<'b>(self, buffer: &'b mut [u8; 2 * WORD]) -> &'b [u8]
    where
        'a: 'b,
    {
        match self.in_box().map(Lent::view) {
            Some(crate::View::String(bytes)) => bytes,
            _ => {
                *buffer = (u128::from(self.rest) << 64 | u128::from(self.first)).to_le_bytes();
                buffer.get(..self.form() as usize).unwrap_or_default()
            }
        }
    }

    pub fn value(self) -> Value {
        let record = self.is_loose().then(|| RecordId::new(usize::from((self.rest >> RECORD_SHIFT) as u16)));
        match self.as_ints() {
            Some(([a, _, _], 1)) => Value::tuple([Value::int(a)]),
            Some(([a, b, _], 2)) => Value::record(record, [a, b].map(Value::int)),
            Some((numbers, _)) => Value::record(record, numbers.map(Value::int)),
            None if let Some(value) = self.in_box() => value.owned(),
            None => self.as_int().map_or_else(|| Value::string(self.bytes(&mut [0; _])), Value::int),
        }
    }
}

impl Entry {
    /// It has a new reference to the key, and takes over the value.
    #[inline(always)]
    pub fn new(key: Key, value: Value) -> Entry {
        std::mem::forget(key.in_box().map(Lent::owned));
        let raw = value.into_raw();
        Entry { first: key.first, rest: key.rest | raw.class << CLASS_SHIFT, bits: raw.bits }
    }

    #[inline(always)]
    pub fn key(&self) -> Key<'_> {
        Key { first: self.first, rest: self.rest & ((1 << CLASS_SHIFT) - 1), owner: PhantomData }
    }

    #[inline(always)]
    pub fn value(&self) -> Lent<'_> {
        // SAFETY: `new` put the value's class there, and the entry's holder keeps the value alive.
        unsafe { Lent::new(class_from(self.rest >> CLASS_SHIFT), self.bits) }
    }

    /// Takes a key that equals its own, and a value.
    ///
    /// # Safety
    /// Here and below, the entry owns its references.
    #[inline(always)]
    pub unsafe fn replace(&mut self, key: Key, value: Value) {
        // SAFETY: the caller's promise.
        unsafe { std::mem::replace(self, Entry::new(key, value)).release() }
    }

    #[inline(always)]
    pub unsafe fn replace_value(&mut self, value: Value) {
        let (old, new) = (self.value().as_raw(), value.into_raw());
        (self.rest, self.bits) = (self.key().rest | new.class << CLASS_SHIFT, new.bits);
        // SAFETY: the caller's promise.
        drop(unsafe { Value::from_raw(old) });
    }

    #[inline(always)]
    pub unsafe fn release(self) {
        // SAFETY: the caller's promise.
        self.for_each_object(|object| unsafe { crate::heap::drop_object(object) });
    }

    /// The classes of its three words, packed as those of slots are.
    #[inline(always)]
    pub fn classes(&self) -> u16 {
        let key = self.key().in_box().map_or(Class::Int, |key| key.class());
        key as u16 | (Class::Int as u16) << 2 | (self.value().class() as u16) << 4
    }

    #[inline(always)]
    pub fn for_each_object(&self, mut visit: impl FnMut(Object)) {
        if let Some(object) = self.key().in_box().and_then(|key| key.object()) {
            visit(object);
        }
        if let Some(object) = self.value().object() {
            visit(object);
        }
    }
}
