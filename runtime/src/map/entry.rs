//! Keys, and how an entry holds one.
//!
//! An Int and its decimal text are one key, which is kept as the Int. A short string lies in its entry, so most
//! lookups compare two words and follow no pointer.

use crate::heap::{Object, WORD};
use crate::layout::Class;
use crate::{Fault, Lent, Outcome, Value, hashing, show, string};

const MAX_SHORT: usize = 14;
/// In `Key::rest`, above the last six bytes of a short string: its length, or one of the two forms below.
const FORM_SHIFT: u32 = 48;
const INT: u64 = 0x40;
const LONG: u64 = 0x80;
/// In `Entry::rest`, above the key's part.
const CLASS_SHIFT: u32 = 56;

/// An Int; the bytes of a short string; or the address of a long string, and a part of its hash.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Key {
    first: u64,
    rest: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    first: u64,
    rest: u64,
    bits: u64,
}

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
pub(super) fn word_of(bytes: &[u8]) -> u64 {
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
    pub(super) fn of(key: &Value) -> Outcome<Key> {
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
            let hash = hashing::of_bytes(bytes);
            Key { first: key.bits(), rest: hash >> (u64::BITS - FORM_SHIFT) | LONG << FORM_SHIFT }
        })
    }

    #[inline(always)]
    pub(super) fn string(self) -> Option<Object> {
        (self.rest >> FORM_SHIFT == LONG).then_some(self.first as Object)
    }

    #[inline(always)]
    pub(super) fn hash(self) -> u64 {
        hashing::of_words(if self.string().is_some() { 0 } else { self.first }, self.rest)
    }

    #[inline(always)]
    pub(super) fn finds(self, entry: &Entry) -> bool {
        let other = entry.key();
        // SAFETY: both keys are long, and so point to live strings.
        let same_text = |string| unsafe { string::bytes(string) == string::bytes(other.first as Object) };
        self.rest == other.rest && (self.first == other.first || self.string().is_some_and(same_text))
    }

    pub(super) fn text(self) -> Value {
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
    pub(super) fn new(key: Key, value: Value) -> Entry {
        let raw = value.into_raw();
        Entry { first: key.first, rest: key.rest | raw.class << CLASS_SHIFT, bits: raw.bits }
    }

    #[inline(always)]
    pub(super) fn key(&self) -> Key {
        Key { first: self.first, rest: self.rest & ((1 << CLASS_SHIFT) - 1) }
    }

    #[inline(always)]
    pub(super) fn value(&self) -> Lent<'_> {
        // SAFETY: `new` put the value's class there, and the entry owns the value.
        unsafe { Lent::new(std::mem::transmute::<u64, Class>(self.rest >> CLASS_SHIFT), self.bits) }
    }

    /// What tells its key from all others, without an address or a hash.
    pub(super) fn rank(&self) -> Result<(u64, u64), &[u8]> {
        let key = self.key();
        // SAFETY: the entry keeps a long key's string alive.
        key.string().map_or(Ok((key.first, key.rest)), |string| Err(unsafe { string::bytes(string) }))
    }

    #[inline(always)]
    pub(super) fn objects(&self) -> impl Iterator<Item = Object> {
        self.key().string().into_iter().chain(self.value().object())
    }
}
