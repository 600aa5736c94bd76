//! Counts and finds characters. A byte that is not part of valid UTF-8 is one character, with its own value.

use std::ptr::null_mut;
use std::sync::atomic::Ordering::{AcqRel, Acquire};

use super::{LongText, buffer_of, bytes, is_ascii, part};
use crate::heap::Object;
use crate::{Outcome, Value};

/// How many characters lie between two marks of an index.
const STRIDE: usize = 16;
const LONGEST_CHARACTER: usize = 4;

/// Where the characters of a long string start.
#[derive(Default)]
pub(super) struct Index {
    /// The offset of every [`STRIDE`]th character.
    marks: Vec<usize>,
    characters: usize,
    /// The length of the string when it was indexed. It may have grown since.
    bytes: usize,
}

/// The code point and the width of the first character of bytes that are not empty.
#[inline(always)]
fn decode(bytes: &[u8]) -> (u32, usize) {
    let bits = |byte: u8| u32::from(byte & 0x3F);
    match *bytes {
        [a @ 0..0x80, ..] => (a.into(), 1),
        [a @ 0xC2..=0xDF, b @ 0x80..=0xBF, ..] => (u32::from(a & 0x1F) << 6 | bits(b), 2),
        [a @ 0xE0, b @ 0xA0..=0xBF, c @ 0x80..=0xBF, ..]
        | [a @ 0xED, b @ 0x80..=0x9F, c @ 0x80..=0xBF, ..]
        | [a @ (0xE1..=0xEC | 0xEE | 0xEF), b @ 0x80..=0xBF, c @ 0x80..=0xBF, ..] => {
            (u32::from(a & 0x0F) << 12 | bits(b) << 6 | bits(c), 3)
        }
        [a @ 0xF0, b @ 0x90..=0xBF, c @ 0x80..=0xBF, d @ 0x80..=0xBF, ..]
        | [a @ 0xF1..=0xF3, b @ 0x80..=0xBF, c @ 0x80..=0xBF, d @ 0x80..=0xBF, ..]
        | [a @ 0xF4, b @ 0x80..=0x8F, c @ 0x80..=0xBF, d @ 0x80..=0xBF, ..] => {
            (u32::from(a & 0x07) << 18 | bits(b) << 12 | bits(c) << 6 | bits(d), 4)
        }
        _ => (bytes[0].into(), 1),
    }
}

/// The bytes of each character.
#[inline]
pub(crate) fn characters(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || if bytes.is_empty() { None } else { bytes.split_off(..decode(bytes).1) })
}

fn count_in(bytes: &[u8]) -> usize {
    if bytes.is_ascii() { bytes.len() } else { characters(bytes).count() }
}

/// The position of the character that holds the byte at `offset`.
pub(crate) fn position_of(bytes: &[u8], offset: usize) -> usize {
    let reaches_past = |start: &usize| start + decode(&bytes[*start..]).1 > offset;
    let start = (offset.saturating_sub(LONGEST_CHARACTER - 1)..offset).find(reaches_past);
    count_in(&bytes[..start.unwrap_or(offset)])
}

impl Index {
    fn catch_up(&mut self, bytes: &[u8]) {
        // Stray bytes at the old end may have become the start of a character.
        while self.marks.pop_if(|mark| *mark + LONGEST_CHARACTER > self.bytes).is_some() {}
        let mut offset = self.marks.pop().unwrap_or(0);
        self.characters = self.marks.len() * STRIDE;
        for character in characters(&bytes[offset..]) {
            if self.characters.is_multiple_of(STRIDE) {
                self.marks.push(offset);
            }
            self.characters += 1;
            offset += character.len();
        }
        self.bytes = bytes.len();
    }
}

/// The index of a value that is a string, if it is long.
fn index(string: &Value) -> Option<&Index> {
    let object = string.object()?;
    // SAFETY: a string with a buffer is a `LongText`. Its index is published whole, and lives as long as it does.
    // The index is behind only after an append in place, so only in a string that is not shared.
    unsafe {
        buffer_of(object)?;
        let slot = &(*object.cast::<LongText>()).index;
        let mut index = slot.load(Acquire);
        if index.is_null() {
            let mut new = Box::<Index>::default();
            new.catch_up(bytes(object));
            index = Box::into_raw(new);
            if let Err(earlier) = slot.compare_exchange(null_mut(), index, AcqRel, Acquire) {
                drop(Box::from_raw(index));
                index = earlier;
            }
        } else if (*index).bytes != bytes(object).len() {
            (*index).catch_up(bytes(object));
        }
        Some(&*index)
    }
}

/// # Safety
/// The caller alone uses the string.
pub(super) unsafe fn drop_index(string: *mut LongText) {
    // SAFETY: the index is null or a box that the string owns.
    unsafe {
        let index = std::mem::take((*string).index.get_mut());
        if !index.is_null() {
            drop(Box::from_raw(index));
        }
    }
}

/// Drops the index, which may be behind, since threads could not bring it up to date together.
///
/// # Safety
/// The object is a string that no other thread has seen.
pub(crate) unsafe fn prepare_to_share(object: Object) {
    // SAFETY: a string with a buffer is a `LongText`.
    unsafe {
        if buffer_of(object).is_some() {
            drop_index(object.cast());
        }
    }
}

#[inline]
pub fn char_count(string: &Value) -> Outcome<usize> {
    let bytes = string.to_bytes()?;
    if is_ascii(string) {
        return Ok(bytes.len());
    }
    Ok(index(string).map_or_else(|| count_in(bytes), |index| index.characters))
}

/// Where the character at `position` starts, or the length in bytes if there is none.
#[inline]
fn offset(string: &Value, bytes: &[u8], position: usize) -> usize {
    #[inline(never)]
    fn search(string: &Value, bytes: &[u8], position: usize) -> usize {
        let (start, rest) = match index(string) {
            Some(index) if index.characters == bytes.len() => return position.min(bytes.len()),
            Some(index) => (index.marks.get(position / STRIDE).copied().unwrap_or(bytes.len()), position % STRIDE),
            None => (0, position),
        };
        start + characters(&bytes[start..]).take(rest).map(<[u8]>::len).sum::<usize>()
    }
    if is_ascii(string) { position.min(bytes.len()) } else { search(string, bytes, position) }
}

/// The code point at a position, or -1.
#[inline]
pub fn char_at(string: &Value, position: i64) -> Outcome<i64> {
    let bytes = string.to_bytes()?;
    let rest = &bytes[offset(string, bytes, position as usize)..];
    Ok(if rest.is_empty() { -1 } else { decode(rest).0.into() })
}

/// The characters from `from` up to but without `to`, clamped. A negative `to` counts from the end.
#[inline]
pub fn slice(string: &Value, from: i64, to: i64) -> Outcome {
    let bytes = string.to_bytes()?;
    let to = if to < 0 { to + char_count(string)? as i64 } else { to };
    let start = offset(string, bytes, from.max(0) as usize);
    let end = offset(string, bytes, to.max(0) as usize).max(start);
    part(string, start..end)
}
