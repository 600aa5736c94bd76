//! Any value as a key: its hash, and an order over all values.

use std::cmp::Ordering;

use crate::hashing::{self, of_bytes, of_words};
use crate::table::Key;
use crate::{Fault, Outcome, Sequence, Value, View, compare, heap, show};

/// What stands for a key: a value, or the two Ints of a pair.
pub(crate) trait Given: Copy {
    /// It fails on what `==` cannot compare.
    fn with_key<T>(self, work: impl FnOnce(Key) -> Outcome<T>) -> Outcome<T>;
}

impl Given for &Value {
    #[inline(always)]
    fn with_key<T>(self, work: impl FnOnce(Key) -> Outcome<T>) -> Outcome<T> {
        work(self.as_int().map_or_else(|| of(self), |number| Ok(Key::int(number)))?)
    }
}

impl Given for [&Value; 2] {
    #[inline(always)]
    fn with_key<T>(self, work: impl FnOnce(Key) -> Outcome<T>) -> Outcome<T> {
        #[cold]
        fn boxed<T>(parts: [&Value; 2], work: impl FnOnce(Key) -> Outcome<T>) -> Outcome<T> {
            Value::tuple(parts.map(Value::clone)).with_key(work)
        }
        match self[0].as_int().zip(self[1].as_int()).and_then(|(a, b)| Key::ints(&[a, b], None)) {
            Some(key) => work(key),
            None => boxed(self, work),
        }
    }
}

/// The key of anything but an Int.
#[inline(never)]
fn of(value: &Value) -> Outcome<Key<'_>> {
    if let Some(numbers) = value.as_sequence().and_then(Sequence::as_ints)
        && let Some(key) = Key::ints(numbers, value.record_id())
    {
        return Ok(key);
    }
    match value.as_bytes() {
        Some(bytes) => Ok(Key::string(value, bytes)),
        None => Ok(Key::boxed(value, hash(value)?)),
    }
}

/// The hash of a boxed key. It may equal one that lies in its entry, as `(1.0, 2)` does.
#[inline(never)]
fn hash(value: &Value) -> Outcome<u64> {
    hashing::prepare();
    let Some(parts) = value.as_sequence().filter(|parts| (2..=3).contains(&parts.len())) else {
        return Ok(Key::int(word(value)? as i64).hash());
    };
    let mut words = [0; 3];
    for (place, part) in words.iter_mut().zip(parts.iter()) {
        *place = word(&part)? as i64;
    }
    let mixed = || of_words(of_words(words[0] as u64, words[1] as u64), words[2] as u64);
    Ok(Key::ints(&words[..parts.len()], None).map_or_else(mixed, Key::hash))
}

/// Keeps apart the digests of values of different kinds.
enum Domain {
    Sequence = 1,
    Variant,
    Fraction,
}

/// 64 bits that equal values share: an Int itself, and for anything else a digest that differs from run to run.
#[inline(always)]
fn word(value: &Value) -> Outcome<u64> {
    value.as_int().map_or_else(|| digest(value), |number| Ok(number as u64))
}

fn digest(value: &Value) -> Outcome<u64> {
    let chain = |start: u64, parts: Sequence| match parts.as_ints() {
        Some(numbers) => Ok(numbers.iter().fold(start, |sum, number| of_words(sum, *number as u64))),
        None => {
            check_stack()?;
            parts.iter().try_fold(start, |sum, part| Ok(of_words(sum, word(&part)?)))
        }
    };
    match value.view() {
        // `()` and the empty map equal 0.
        View::Sequence(parts) if parts.is_empty() => Ok(0),
        View::Sequence(parts) => chain(of_words(parts.len() as u64, Domain::Sequence as u64), parts),
        View::String(bytes) => Ok(of_bytes(bytes)),
        View::Variant(it) => chain(of_words(it.constructor.raw().into(), Domain::Variant as u64), it.slots),
        _ => rare_digest(value),
    }
}

#[inline(never)]
fn rare_digest(value: &Value) -> Outcome<u64> {
    check_stack()?;
    let mut sum = 0u64;
    let mut add = |key: &Value, value: &Value| {
        sum = sum.wrapping_add(of_words(of_words(word(key)?, 0), word(value)?));
        Ok(())
    };
    match value.view() {
        View::Map(map) => map.sorted().try_for_each(|(key, value)| add(&key, &value))?,
        View::Opaque(opaque) if let Some(table) = opaque.as_table() => table.for_each(&mut add)?,
        View::Opaque(opaque) => return compare::equal(value, value).map(|_| opaque.hash()),
        View::Function => return compare::equal(value, value).map(u64::from),
        // What a cell holds may change.
        View::Cell => {}
        _ => return value.as_integer().map_or_else(|| value.to_float().map(of_float), |number| Ok(number as u64)),
    }
    Ok(sum)
}

fn of_float(number: f64) -> u64 {
    if number.is_nan() {
        // It equals nothing, so any number of them can be keys, and they must not pile up in one place.
        fastrand::u64(..)
    } else if number as i64 as f64 == number && number < -(i64::MIN as f64) {
        number as i64 as u64
    } else {
        of_words(number.to_bits(), Domain::Fraction as u64)
    }
}

pub(super) fn check_stack() -> Outcome<()> {
    if heap::stack_is_exhausted() { Err(Fault::stack_overflow()) } else { Ok(()) }
}

/// The order of `<`, made total: a NaN follows all numbers, and values without an order go by kind and then by text.
#[inline]
pub(super) fn order(a: &Value, b: &Value) -> Outcome<Ordering> {
    Ok(match (a.view(), b.view()) {
        (View::Int(a), View::Int(b)) => a.cmp(&b),
        (View::String(a), View::String(b)) => a.cmp(b),
        (View::Sequence(a), View::Sequence(b)) => order_parts(a, b)?,
        (View::Variant(a), View::Variant(b)) if a.constructor == b.constructor => order_parts(a.slots, b.slots)?,
        // The constructors of a type are numbered in the order of their tags.
        (View::Variant(a), View::Variant(b)) => a.constructor.cmp(&b.constructor),
        (x, y) if let Some(order) = compare::order_opaque(x, y) => order,
        _ => rank(a)?.partial_cmp(&rank(b)?).unwrap_or(Ordering::Equal),
    })
}

fn order_parts(a: Sequence, b: Sequence) -> Outcome<Ordering> {
    if let (Some(a), Some(b)) = (a.as_ints(), b.as_ints()) {
        return Ok(a.cmp(b));
    }
    check_stack()?;
    let difference = a.iter().zip(b.iter()).map(|(a, b)| order(&a, &b)).find(|it| !matches!(it, Ok(Ordering::Equal)));
    difference.unwrap_or(Ok(a.len().cmp(&b.len())))
}

#[derive(PartialEq, PartialOrd)]
enum Rank {
    /// The Int tells apart those that round to one float.
    Number(f64, i64),
    NotANumber,
    String,
    Sequence,
    Variant,
    Other(Vec<u8>),
}

fn rank(value: &Value) -> Outcome<Rank> {
    Ok(match value.view() {
        View::String(_) => Rank::String,
        View::Sequence(_) => Rank::Sequence,
        View::Variant(_) => Rank::Variant,
        View::Map(_) | View::Function | View::Cell | View::Opaque(_) => {
            let mut text = Vec::new();
            check_stack().and_then(|()| show::write(value, &mut text))?;
            Rank::Other(text)
        }
        _ => match value.to_float()? {
            number if number.is_nan() => Rank::NotANumber,
            number => Rank::Number(number, value.as_integer().unwrap_or(number as i64)),
        },
    })
}
