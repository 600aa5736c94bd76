//! Counts and finds characters. A byte that is not part of valid UTF-8 is one character, with its own value.

use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::{AcqRel, Acquire};

use super::{LongText, buffer_of, is_ascii, is_space, part};
use crate::heap::Object;
use crate::{Outcome, Value};

/// How many characters lie between two marks of an index.
const STRIDE: usize = 16;
const LONGEST_CHARACTER: usize = 4;

/// What has been found out about the characters of a long string that is not ASCII. The cells change only while no
/// other thread can see it.
#[derive(Default)]
pub(super) struct Guide {
    /// How many there are, or 0 if that is not known. A string hands this on to those that are cut or grown from it.
    count: Cell<usize>,
    /// The character that was last looked for.
    cursor: Cell<Spot>,
    /// How far it has been searched for want of an index.
    walked: Cell<usize>,
    index: AtomicPtr<Index>,
}

/// The start of a character, or the end of the string.
#[derive(Clone, Copy, Default)]
struct Spot {
    position: usize,
    offset: usize,
}

/// Where the characters of a long string start.
#[derive(Default)]
struct Index {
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
    match str::from_utf8(bytes) {
        Ok(text) => text.chars().count(),
        Err(_) => characters(bytes).count(),
    }
}

/// Whether the byte may go on with the character before it.
#[inline(always)]
fn may_continue(byte: u8) -> bool {
    byte >> 6 == 2
}

/// Where the character starts that holds the byte at `offset`.
#[inline]
fn start_of(bytes: &[u8], offset: usize) -> usize {
    let reaches_past = |start: &usize| start + decode(&bytes[*start..]).1 > offset;
    let earlier = offset.saturating_sub(LONGEST_CHARACTER - 1)..offset;
    bytes
        .get(offset)
        .filter(|byte| may_continue(**byte))
        .and_then(|_| earlier.rev().find(reaches_past))
        .unwrap_or(offset)
}

/// The position of the character that holds the byte at `offset`.
pub(crate) fn position_of(bytes: &[u8], offset: usize) -> usize {
    count_in(&bytes[..start_of(bytes, offset)])
}

impl Spot {
    /// Goes to a position, or as far as the end.
    #[inline]
    fn walk(mut self, bytes: &[u8], position: usize) -> Spot {
        while self.position < position && self.offset < bytes.len() {
            self = Spot { position: self.position + 1, offset: self.offset + decode(&bytes[self.offset..]).1 };
        }
        while self.position > position {
            self = Spot { position: self.position - 1, offset: start_of(bytes, self.offset - 1) };
        }
        self
    }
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

    /// The last mark at or before a position, or the end.
    fn near(&self, position: usize) -> Spot {
        let end = Spot { position: self.characters, offset: self.bytes };
        self.marks.get(position / STRIDE).map_or(end, |&offset| Spot { position: position / STRIDE * STRIDE, offset })
    }
}

impl Guide {
    /// That of a string, if it is long and not known to be ASCII.
    #[inline]
    fn of(string: &Value) -> Option<&Guide> {
        let object = string.object().filter(|_| !is_ascii(string))?;
        // SAFETY: a string with a buffer is a `LongText`, which the value keeps alive.
        unsafe { buffer_of(object).map(|_| &(*object.cast::<LongText>()).guide) }
    }

    fn count(&self) -> Option<usize> {
        Some(self.count.get()).filter(|count| *count > 0)
    }

    /// The index, unless a walk of this distance without it still leaves the searches so far cheaper than making it.
    fn index_instead_of(&self, distance: usize, string: &Value, bytes: &[u8]) -> Option<&Index> {
        let mut index = self.index.load(Acquire);
        if index.is_null() && string.is_on_one_thread() {
            self.walked.set(self.walked.get() + distance);
            if self.walked.get() <= 2 * bytes.len() {
                return None;
            }
        }
        // SAFETY: the index is published whole, and lives as long as the string does. It is behind only after an
        // append in place, so only in a string that is not shared.
        unsafe {
            if index.is_null() {
                let mut new = Box::<Index>::default();
                new.catch_up(bytes);
                index = Box::into_raw(new);
                if let Err(earlier) = self.index.compare_exchange(null_mut(), index, AcqRel, Acquire) {
                    drop(Box::from_raw(index));
                    index = earlier;
                }
            } else if (*index).bytes != bytes.len() {
                (*index).catch_up(bytes);
            }
            Some(&*index)
        }
    }

    pub(super) fn drop_index(&mut self) {
        let index = std::mem::take(self.index.get_mut());
        if !index.is_null() {
            // SAFETY: the index is a box that the guide owned.
            drop(unsafe { Box::from_raw(index) });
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
            (*object.cast::<LongText>()).guide.drop_index();
        }
    }
}

/// How many characters `head` and `tail` have together, where `string` is the long one of them and `added` the other.
/// A string that `stays` is counted now, since it may be measured only after it has had its chance to hand that on.
pub(super) fn count_joined(string: &Value, stays: bool, added: &[u8], [head, tail]: [&[u8]; 2]) -> Option<usize> {
    let guide = Guide::of(string)?;
    let apart = if stays { char_count(string).ok()? } else { guide.count()? } + count_in(added);
    if !may_continue(tail[0]) {
        return Some(apart);
    }
    // Stray bytes on both sides of the seam may become one character.
    let reach = LONGEST_CHARACTER - 1;
    let (before, after) = (&head[start_of(head, head.len().saturating_sub(reach))..], &tail[..tail.len().min(reach)]);
    Some(apart + count_in(&[before, after].concat()) - count_in(before) - count_in(after))
}

/// Whether what is known of a string stays true if `tail` is appended.
#[inline(always)]
pub(super) fn needs_no_note(string: &Value, tail: &[u8]) -> bool {
    Guide::of(string).is_none_or(|guide| guide.count().is_none() && !may_continue(tail[0]))
}

/// Tells a unique string, which has just been joined in front of `second`, how many characters it has.
pub(super) fn note_growth(string: &Value, count: Option<usize>, second: &[u8]) {
    if let Some(guide) = Guide::of(string) {
        guide.count.set(count.unwrap_or(0));
        if may_continue(second[0]) {
            guide.cursor.take();
        }
    }
}

/// A part of a string, which has this many characters.
fn counted_part(string: &Value, bytes: std::ops::Range<usize>, count: Option<usize>) -> Outcome {
    let part = part(string, bytes)?;
    Guide::of(&part).inspect(|guide| guide.count.set(count.unwrap_or(0)));
    Ok(part)
}

#[inline]
pub fn char_count(string: &Value) -> Outcome<usize> {
    #[inline(never)]
    fn count(string: &Value, bytes: &[u8]) -> usize {
        let Some(guide) = Guide::of(string) else { return count_in(bytes) };
        guide.count().unwrap_or_else(|| {
            let index = guide.index_instead_of(bytes.len(), string, bytes);
            let count = index.map_or_else(|| count_in(bytes), |index| index.characters);
            if string.is_on_one_thread() {
                guide.count.set(count);
            }
            count
        })
    }
    let bytes = string.to_bytes()?;
    Ok(if is_ascii(string) { bytes.len() } else { count(string, bytes) })
}

/// The character at a position, or the end. It is found from the nearest place that is known, which may be `from`.
#[inline(never)]
fn locate(string: &Value, bytes: &[u8], from: Spot, position: usize) -> Spot {
    let Some(guide) = Guide::of(string) else { return from.walk(bytes, position) };
    let position = position.min(guide.count().unwrap_or(bytes.len()));
    if guide.count() == Some(bytes.len()) {
        return Spot { position, offset: position };
    }
    let distance = |spot: &Spot| spot.position.abs_diff(position);
    let end = guide.count().map_or(from, |position| Spot { position, offset: bytes.len() });
    let mut nearest = [guide.cursor.get(), from, end].into_iter().min_by_key(distance).unwrap_or(from);
    if distance(&nearest) > STRIDE
        && let Some(index) = guide.index_instead_of(distance(&nearest), string, bytes)
    {
        nearest = index.near(position);
    }
    let spot = nearest.walk(bytes, position);
    if string.is_on_one_thread() {
        guide.cursor.set(spot);
        if spot.offset == bytes.len() {
            guide.count.set(spot.position);
        }
    }
    spot
}

/// The code point at a position, or -1.
#[inline]
pub fn char_at(string: &Value, position: i64) -> Outcome<i64> {
    let (bytes, position) = (string.to_bytes()?, position as usize);
    let is_direct = is_ascii(string) || position >= bytes.len();
    let offset = if is_direct { position } else { locate(string, bytes, Spot::default(), position).offset };
    Ok(if offset < bytes.len() { decode(&bytes[offset..]).0.into() } else { -1 })
}

/// The characters from `from` up to but without `to`, clamped. A negative `to` counts from the end.
#[inline(always)]
pub fn slice(string: &Value, from: i64, to: i64) -> Outcome {
    #[inline(never)]
    fn search(string: &Value, bytes: &[u8], from: usize, to: usize) -> Outcome {
        let start = locate(string, bytes, Spot::default(), from);
        let end = locate(string, bytes, start, to);
        counted_part(string, start.offset..end.offset, Some(end.position - start.position))
    }
    let bytes = string.to_bytes()?;
    let to = if to < 0 { to + char_count(string)? as i64 } else { to };
    let to = to.clamp(0, bytes.len() as i64);
    let (from, to) = (from.clamp(0, to) as usize, to as usize);
    if is_ascii(string) { part(string, from..to) } else { search(string, bytes, from, to) }
}

/// Without Unicode's white space at both ends.
pub(crate) fn trim(string: &Value) -> Outcome {
    let bytes = string.to_bytes()?;
    let space_at = |offset: usize| match decode(&bytes[offset..]) {
        (byte, 1) => is_space(byte as u8).then_some(1),
        (code, width) => char::from_u32(code).filter(|it| it.is_whitespace()).map(|_| width),
    };
    let (mut start, mut end, mut removed) = (0, bytes.len(), 0);
    while let Some(width) = (start < end).then(|| space_at(start)).flatten() {
        (start, removed) = (start + width, removed + 1);
    }
    while let Some(width) = (start < end).then(|| space_at(start_of(bytes, end - 1))).flatten() {
        (end, removed) = (end - width, removed + 1);
    }
    if removed == 0 {
        return Ok(string.clone());
    }
    counted_part(string, start..end, Guide::of(string).and_then(Guide::count).map(|count| count - removed))
}
