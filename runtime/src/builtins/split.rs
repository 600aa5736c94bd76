//! The built-ins that cut a string into a list of parts.

use std::ops::Range;

use memchr::memmem;
use smallvec::SmallVec;

use crate::heap::WORD;
use crate::layout::{Class, MAX_SLOTS};
use crate::{Outcome, Value, sequence, string};

/// Visits the ranges between the occurrences of a separator that is not empty.
#[inline(always)]
pub(super) fn for_each_piece(
    text: &[u8],
    separator: &[u8],
    mut visit: impl FnMut(Range<usize>) -> Outcome<()>,
) -> Outcome<()> {
    let (mut start, mut finder) = (0, None);
    loop {
        let found = match *separator {
            [byte] => find_byte(&text[start..], byte),
            _ => finder.get_or_insert_with(|| memmem::Finder::new(separator)).find(&text[start..]),
        };
        visit(start..found.map_or(text.len(), |offset| start + offset))?;
        let Some(offset) = found else { return Ok(()) };
        start += offset + separator.len();
    }
}

/// Most fields end within a few words, before a call of `memchr` has paid.
#[inline(always)]
fn find_byte(text: &[u8], byte: u8) -> Option<usize> {
    const ONES: u64 = u64::MAX / 0xFF;
    let mut skipped = 0;
    for word in text.as_chunks::<WORD>().0.iter().take(2) {
        let word = u64::from_le_bytes(*word) ^ (ONES * u64::from(byte));
        // Its lowest set bit is in the first byte that is zero.
        let zeros = word.wrapping_sub(ONES) & !word & ONES << 7;
        if zeros != 0 {
            return Some(skipped + zeros.trailing_zeros() as usize / 8);
        }
        skipped += WORD;
    }
    let rest = &text[skipped..];
    let found = if rest.len() < WORD { rest.iter().position(|it| *it == byte) } else { memchr::memchr(byte, rest) };
    found.map(|offset| skipped + offset)
}

/// Collects parts of a text. Most lines have few enough for a tuple, which is a single block.
struct Parts<'a> {
    text: &'a Value,
    earlier: Value,
    latest: SmallVec<[Value; MAX_SLOTS]>,
}

impl<'a> Parts<'a> {
    #[inline(always)]
    fn of(text: &'a Value) -> Parts<'a> {
        Parts { text, earlier: Value::unit(), latest: SmallVec::new() }
    }

    #[inline(always)]
    fn add(&mut self, range: Range<usize>) -> Outcome<()> {
        if self.latest.len() == MAX_SLOTS {
            self.move_to_list()?;
        }
        self.latest.push(string::part(self.text, range)?);
        Ok(())
    }

    #[inline(never)]
    fn move_to_list(&mut self) -> Outcome<()> {
        self.earlier = self.latest.drain(..).try_fold(std::mem::take(&mut self.earlier), sequence::push)?;
        Ok(())
    }

    #[inline(always)]
    fn finish(&mut self) -> Outcome {
        if self.earlier.is_unit() {
            return Ok(Value::tuple(self.latest.drain(..)));
        }
        self.move_to_list().map(|()| std::mem::take(&mut self.earlier))
    }
}

pub(super) fn chars(text: &Value) -> Outcome {
    let mut list = sequence::with_capacity(string::char_count(text)?, Class::Word)?;
    for character in string::characters(text.to_bytes()?) {
        list = sequence::push(list, string::new(character)?)?;
    }
    Ok(list)
}

pub(super) fn split(text: &Value, separator: &Value) -> Outcome {
    let (bytes, separator) = (text.to_bytes()?, separator.to_bytes()?);
    if separator.is_empty() {
        return chars(text);
    }
    let mut parts = Parts::of(text);
    for_each_piece(bytes, separator, |range| parts.add(range))?;
    parts.finish()
}

pub(super) fn lines(text: &Value) -> Outcome {
    let (bytes, mut parts) = (text.to_bytes()?, Parts::of(text));
    if !bytes.is_empty() {
        for_each_piece(bytes.strip_suffix(b"\n").unwrap_or(bytes), b"\n", |line| {
            parts.add(line.start..line.end - usize::from(bytes[line].ends_with(b"\r")))
        })?;
    }
    parts.finish()
}

pub(super) fn words(text: &Value) -> Outcome {
    let (bytes, mut parts, mut end) = (text.to_bytes()?, Parts::of(text), 0);
    while let Some(skipped) = bytes[end..].iter().position(|byte| !string::is_space(*byte)) {
        let start = end + skipped;
        end = bytes[start..].iter().position(|byte| string::is_space(*byte)).map_or(bytes.len(), |it| start + it);
        parts.add(start..end)?;
    }
    parts.finish()
}
