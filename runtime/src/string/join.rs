//! Joins two strings, where it can without a copy of the longer one.

use super::{
    BUFFER_WORDS, Buffer, MAX_SHORT, Room, TEXT_WORDS, Text, buffer_of, bytes, chars, copy, header, is_ascii, joined,
    long, text_of,
};
use crate::heap::{self, Object, WORD};
use crate::{Outcome, Value};

/// The `classes` of a buffer whose text was made by putting a little in front of much.
const GROWS_IN_FRONT: u16 = 1;

#[inline(always)]
pub fn concat(first: Value, second: &Value) -> Outcome {
    let (head, tail) = (first.to_bytes()?, second.to_bytes()?);
    if tail.len() > MAX_SHORT && tail.len() / 2 > head.len() {
        return prepend(&first, second);
    }
    append_known(first, tail, is_ascii(second))
}

pub(crate) fn append(string: Value, tail: &[u8]) -> Outcome {
    append_known(string, tail, tail.is_ascii())
}

/// `tail_is_ascii` may be false where that is not known.
#[inline(always)]
pub(crate) fn append_known(string: Value, tail: &[u8], tail_is_ascii: bool) -> Outcome {
    let text = text_of(&string)?;
    if tail.is_empty() {
        return Ok(string);
    }
    let (unique, ascii) = (string.is_unique(), tail_is_ascii && is_ascii(&string));
    let is_plain = || ascii || chars::needs_no_note(&string, tail);
    // SAFETY: bytes are written only where no other string sees them, and inside the block.
    unsafe {
        let (old, new) = ((*text).length, (*text).length + tail.len());
        match buffer_of(text.cast()).map(Object::cast::<Buffer>) {
            None if unique && new <= ((*text).storage - TEXT_WORDS) * WORD => {}
            None => {
                let room = Room::behind(if unique { new } else { 0 });
                return joined(bytes(text.cast()), tail, room, ascii);
            }
            Some(buffer) if unique && is_plain() && room(text, buffer).behind >= tail.len() => {
                (*buffer).end = start(text, buffer) + new;
            }
            Some(buffer) => return append_to_long(string, buffer, tail, ascii),
        }
        copy(tail, (*text).data.add(old));
        (*text).length = new;
        (*text).header.classes = header(ascii).classes;
    }
    Ok(string)
}

/// # Safety
/// Here and below, the buffer is that of the string, which is live.
#[inline(always)]
unsafe fn start(text: *mut Text, buffer: *mut Buffer) -> usize {
    // SAFETY: the caller's promise.
    unsafe { (*text).data.offset_from_unsigned(buffer.add(1).cast()) }
}

/// How many bytes on each side of the string may be written, since no string sees them.
#[inline(always)]
unsafe fn room(text: *mut Text, buffer: *mut Buffer) -> Room {
    // SAFETY: the caller's promise. The bounds of a buffer that threads share do not change.
    unsafe {
        let (start, count) = (start(text, buffer), heap::count(buffer.cast()));
        let end = start + (*text).length;
        let is_free = |is_at_edge| count == 1 || count > 0 && is_at_edge;
        Room {
            in_front: if is_free(start == (*buffer).start) { start } else { 0 },
            behind: if is_free(end == (*buffer).end) { (*buffer).capacity - end } else { 0 },
        }
    }
}

#[inline(never)]
unsafe fn append_to_long(string: Value, mut buffer: *mut Buffer, tail: &[u8], ascii: bool) -> Outcome {
    let text = text_of(&string)?;
    // SAFETY: bytes are written only into the room. A buffer moves only if this string alone refers to it, and then
    // the tail lies elsewhere.
    unsafe {
        let (start, old, room) = (start(text, buffer), (*text).length, room(text, buffer));
        let (new, is_alone) = (old + tail.len(), string.is_unique() && heap::count(buffer.cast()) == 1);
        if room.behind < tail.len() && is_alone && start == 0 {
            buffer = grow(buffer, new.max(2 * old))?;
            ((*text).storage, (*text).data) = (buffer as usize, buffer.add(1).cast());
        } else if room.behind < tail.len() {
            // A string that has filled its buffer will likely grow on.
            let behind = if start + new > (*buffer).capacity { old / 2 } else { 0 };
            let grows_in_front = (*buffer).header.classes;
            let in_front = if grows_in_front == GROWS_IN_FRONT { room.in_front.min(old / 2) } else { 0 };
            return moved(bytes(text.cast()), tail, Room { in_front, behind }, ascii, grows_in_front);
        }
        (*buffer).end = start + new;
        copy(tail, (*text).data.add(old));
        let count = chars::count_joined(&string, !string.is_unique(), tail, [bytes(text.cast()), tail]);
        let string = if string.is_unique() {
            ((*text).length, (*text).header.classes) = (new, header(ascii).classes);
            string
        } else {
            heap::retain(buffer.cast());
            long(buffer, (*text).data, new, ascii)
        };
        chars::note_growth(&string, count, tail);
        Ok(string)
    }
}

#[inline(never)]
fn prepend(first: &Value, second: &Value) -> Outcome {
    let (head, tail, text) = (first.to_bytes()?, second.to_bytes()?, text_of(second)?);
    if head.is_empty() {
        return Ok(second.clone());
    }
    let ascii = is_ascii(first) && is_ascii(second);
    // SAFETY: a string that long has a buffer, and bytes are written only into the room.
    unsafe {
        let buffer = (*text).storage as *mut Buffer;
        let (start, room) = (start(text, buffer), room(text, buffer));
        if room.in_front < head.len() {
            // Most strings get something put in front just once.
            let will_grow = (*buffer).header.classes == GROWS_IN_FRONT && start < head.len();
            let (half, behind) = (tail.len() / 2, room.behind.min(tail.len() / 2));
            return moved(
                head,
                tail,
                Room { in_front: if will_grow { half } else { 0 }, behind },
                ascii,
                GROWS_IN_FRONT,
            );
        }
        (*buffer).start = start - head.len();
        let data = (*text).data.sub(head.len());
        copy(head, data);
        heap::retain(buffer.cast());
        let string = long(buffer, data, head.len() + tail.len(), ascii);
        chars::note_growth(&string, chars::count_joined(second, true, head, [head, tail]), tail);
        Ok(string)
    }
}

/// Copies two parts of a string to a new buffer, which gets these `classes`.
fn moved(head: &[u8], tail: &[u8], room: Room, ascii: bool, classes: u16) -> Outcome {
    let string = joined(head, tail, room, ascii)?;
    // SAFETY: the string is new, and so is its buffer.
    unsafe { buffer_of(text_of(&string)?.cast()).inspect(|buffer| (**buffer).classes = classes) };
    Ok(string)
}

#[cold]
unsafe fn grow(buffer: *mut Buffer, capacity: usize) -> Outcome<*mut Buffer> {
    let words = capacity.div_ceil(WORD);
    // SAFETY: the caller alone refers to the buffer, and asks for more than its capacity.
    unsafe {
        let old = BUFFER_WORDS + (*buffer).capacity / WORD;
        let buffer = heap::grow(buffer.cast(), old, BUFFER_WORDS + words)?.cast::<Buffer>();
        (*buffer).capacity = words * WORD;
        Ok(buffer)
    }
}
