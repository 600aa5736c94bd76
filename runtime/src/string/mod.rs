//! Strings: bytes that are usually UTF-8. A short one holds them itself, and a long one points into a buffer.
//!
//! Several strings may point into one buffer, which grows at both ends without disturbing them. So adding to
//! either end takes amortised constant time for each byte even while the old string is in use, and long slices are free.

mod chars;
mod join;

use std::cell::Cell;
use std::mem::{ManuallyDrop, offset_of};
use std::ptr::null_mut;

pub use chars::{char_at, char_count, slice};
pub(crate) use chars::{characters, position_of, prepare_to_share, trim};
pub use join::concat;
pub(crate) use join::{append, append_known};

use crate::heap::{self, BUFFER, Object, WORD};
use crate::layout::{self, ASCII, Header, MAX_SMALL_WORDS, kind};
use crate::{Fault, Outcome, Value};

#[repr(C)]
struct Text {
    header: Header,
    length: usize,
    data: *mut u8,
    /// In a short string, whose bytes follow, its size in words. In a long one, the address of its buffer.
    storage: usize,
}

#[repr(C)]
struct LongText {
    text: Text,
    guide: chars::Guide,
}

/// Its bytes follow it.
#[repr(C)]
struct Buffer {
    header: Header,
    /// No string sees the bytes before `start`, or from `end` on.
    start: usize,
    end: usize,
    capacity: usize,
}

/// Bytes on either side of a string, into which it may grow.
#[derive(Clone, Copy)]
struct Room {
    in_front: usize,
    behind: usize,
}

impl Room {
    const NONE: Room = Room::behind(0);

    const fn behind(bytes: usize) -> Room {
        Room { in_front: 0, behind: bytes }
    }
}

const TEXT_WORDS: usize = size_of::<Text>() / WORD;
const LONG_WORDS: usize = size_of::<LongText>() / WORD;
const BUFFER_WORDS: usize = size_of::<Buffer>() / WORD;
const MAX_SHORT: usize = (MAX_SMALL_WORDS - TEXT_WORDS) * WORD;
/// The rest of a string from some position on is never copied if it has this many bytes.
const LONG_REST: usize = 1024;

const _: () = assert!(
    offset_of!(Text, length) == layout::LENGTH_OFFSET as usize
        && offset_of!(Text, data) == layout::DATA_OFFSET as usize
);

/// # Safety
/// Here and below, the object is a live string. It stays so, unchanged, for `'a`.
#[inline(always)]
pub(crate) unsafe fn bytes<'a>(object: Object) -> &'a [u8] {
    let text = object.cast::<Text>();
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts((*text).data, (*text).length) }
}

#[inline(always)]
pub(crate) unsafe fn buffer_of(object: Object) -> Option<Object> {
    // SAFETY: the caller's promise.
    let storage = unsafe { (*object.cast::<Text>()).storage };
    (storage > MAX_SMALL_WORDS).then_some(storage as Object)
}

#[inline(always)]
fn text_of(string: &Value) -> Outcome<*mut Text> {
    string.object_of(kind::STRING).map(Object::cast).ok_or_else(|| Fault::mismatch("a String", string))
}

/// Whether the value is a string that is known to be ASCII.
#[inline(always)]
pub(crate) fn is_ascii(string: &Value) -> bool {
    // SAFETY: the value keeps its object alive.
    string.object_of(kind::STRING).is_some_and(|object| unsafe { (*object).classes } & ASCII != 0)
}

#[inline(always)]
fn header(ascii: bool) -> Header {
    Header { count: 1, kind: kind::STRING, classes: if ascii { ASCII } else { 0 } }
}

/// ASCII white space.
#[inline(always)]
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// Up to eight bytes as a little-endian word.
#[inline(always)]
pub(crate) fn word_of(bytes: &[u8]) -> u64 {
    let length = bytes.len();
    match (bytes.first_chunk(), bytes.last_chunk()) {
        (Some(low), Some(high)) => {
            u64::from(u32::from_le_bytes(*low)) | u64::from(u32::from_le_bytes(*high)) << (8 * (length - 4))
        }
        _ if length == 0 => 0,
        _ => {
            let byte = |at: usize| u64::from(bytes[at]) << (8 * at);
            byte(0) | byte(length / 2) | byte(length - 1)
        }
    }
}

/// Copies bytes, without a call for the few that most strings have.
#[inline(always)]
unsafe fn copy(bytes: &[u8], to: *mut u8) {
    #[inline(always)]
    unsafe fn both_ends<T>(from: *const u8, to: *mut u8, length: usize) {
        let last = length - size_of::<T>();
        // SAFETY: the length is from one to two times the size of `T`.
        unsafe {
            to.cast::<T>().write_unaligned(from.cast::<T>().read_unaligned());
            to.add(last).cast::<T>().write_unaligned(from.add(last).cast::<T>().read_unaligned());
        }
    }
    // SAFETY: the caller has room for the bytes at `to`, apart from where they are.
    unsafe {
        match bytes.len() {
            1 => *to = bytes[0],
            length @ 2..4 => both_ends::<u16>(bytes.as_ptr(), to, length),
            length @ 4..8 => both_ends::<u32>(bytes.as_ptr(), to, length),
            length @ 8..=16 => both_ends::<u64>(bytes.as_ptr(), to, length),
            length => to.copy_from_nonoverlapping(bytes.as_ptr(), length),
        }
    }
}

/// A string of `head` and `tail`, with about this much room.
#[inline(always)]
fn joined(head: &[u8], tail: &[u8], room: Room, ascii: bool) -> Outcome {
    let length = head.len() + tail.len();
    // SAFETY: the new blocks have room for their fields and for `length` bytes.
    unsafe {
        let (string, data) = if length <= MAX_SHORT {
            let words = TEXT_WORDS + (length + room.behind).min(MAX_SHORT).div_ceil(WORD);
            let text = heap::allocate_small(words).cast::<Text>();
            let data = text.add(1).cast();
            text.write(Text { header: header(ascii), length, data, storage: words });
            (Value::from_object(text), data)
        } else {
            let words = (room.in_front + length).saturating_add(room.behind).div_ceil(WORD);
            let buffer = heap::allocate(BUFFER_WORDS + words)?.cast::<Buffer>();
            let header = Header { count: 1, kind: BUFFER, classes: 0 };
            buffer.write(Buffer { header, start: room.in_front, end: room.in_front + length, capacity: words * WORD });
            let data = buffer.add(1).cast::<u8>().add(room.in_front);
            (long(buffer, data, length, ascii), data)
        };
        copy(head, data);
        if !tail.is_empty() {
            copy(tail, data.add(head.len()));
        }
        Ok(string)
    }
}

/// A string that takes over a reference to the buffer in which its bytes lie.
unsafe fn long(buffer: *mut Buffer, data: *mut u8, length: usize, ascii: bool) -> Value {
    let string = heap::allocate_small(LONG_WORDS).cast::<LongText>();
    let text = Text { header: header(ascii), length, data, storage: buffer as usize };
    // SAFETY: the block is new, and of the right size.
    unsafe {
        string.write(LongText { text, guide: chars::Guide::default() });
        Value::from_object(string)
    }
}

thread_local! {
    /// The strings of one ASCII character, made on demand. Each entry is null or owns a reference.
    static CHARACTERS: [Cell<Object>; 128] = const { [const { Cell::new(null_mut()) }; 128] };
    /// The buffer of [`written`], while it is not in use.
    static SCRATCH: Cell<ManuallyDrop<Vec<u8>>> = const { Cell::new(ManuallyDrop::new(Vec::new())) };
}

#[inline]
fn character(byte: u8) -> Outcome {
    CHARACTERS.with(|characters| {
        let entry = &characters[usize::from(byte & 0x7F)];
        // SAFETY: the entry owns a reference. One that has been shared is replaced, to keep the counting plain.
        unsafe {
            if entry.get().is_null() || heap::count(entry.get()) < 0 {
                forget(entry);
                entry.set(joined(&[byte], &[], Room::NONE, true)?.into_raw().bits as Object);
            }
            heap::retain(entry.get());
            Ok(Value::from_object(entry.get()))
        }
    })
}

fn forget(entry: &Cell<Object>) {
    let object = entry.replace(null_mut());
    if !object.is_null() {
        // SAFETY: the entry owned a reference.
        unsafe { heap::drop_object(object) }
    }
}

/// Frees what this thread keeps for later strings.
pub(crate) fn forget_kept() {
    drop(ManuallyDrop::into_inner(SCRATCH.take()));
    CHARACTERS.with(|characters| characters.iter().for_each(forget));
}

/// A string of these bytes.
#[inline]
pub fn new(bytes: &[u8]) -> Outcome {
    with_bytes(bytes, false)
}

/// `ascii` may be false where that is not known.
#[inline(always)]
fn with_bytes(bytes: &[u8], ascii: bool) -> Outcome {
    match bytes {
        [byte @ ..0x80] => character(*byte),
        _ if bytes.len() <= WORD => Ok(of_word(word_of(bytes), bytes.len())),
        _ => joined(bytes, &[], Room::NONE, ascii || bytes.is_ascii()),
    }
}

/// Its bytes are written all at once, which lets the processor hand them straight to the next read.
#[inline(always)]
fn of_word(word: u64, length: usize) -> Value {
    const HIGH_BITS: u64 = u64::MAX / 0xFF * 0x80;
    let (text, header) = (heap::allocate_small(TEXT_WORDS + 1).cast::<Text>(), header(word & HIGH_BITS == 0));
    // SAFETY: the new block has room for the fields and a word.
    unsafe {
        let data = text.add(1).cast::<u64>();
        data.write(word.to_le());
        text.write(Text { header, length, data: data.cast(), storage: TEXT_WORDS + 1 });
        Value::from_object(text)
    }
}

/// The string of what `write` adds to an empty buffer.
#[inline]
pub(crate) fn written(write: impl FnOnce(&mut Vec<u8>) -> Outcome<()>) -> Outcome {
    const MOST_KEPT: usize = 1024;
    let mut buffer = ManuallyDrop::into_inner(SCRATCH.take());
    let string = write(&mut buffer).and_then(|()| new(&buffer));
    if buffer.capacity() <= MOST_KEPT {
        buffer.clear();
        drop(ManuallyDrop::into_inner(SCRATCH.replace(ManuallyDrop::new(buffer))));
    }
    string
}

/// An empty string that can take `capacity` bytes without moving.
pub(crate) fn with_capacity(capacity: usize) -> Outcome {
    if capacity <= MAX_SHORT {
        return joined(&[], &[], Room::behind(capacity), true);
    }
    let string = joined(&[0; MAX_SHORT + 1], &[], Room::behind(capacity - MAX_SHORT - 1), true)?;
    // SAFETY: the string is new.
    unsafe { (*text_of(&string)?).length = 0 };
    Ok(string)
}

/// A string of one byte repeated, whose bytes no other string shares. Machine code uses it as a list of bytes.
pub(crate) fn filled(byte: u8, length: usize) -> Outcome {
    let string = with_capacity(length)?;
    let text = text_of(&string)?;
    // SAFETY: the string is new, and has room for the bytes.
    unsafe {
        (*text).data.write_bytes(byte, length);
        ((*text).length, (*text).header) = (length, header(false));
    }
    Ok(string)
}

/// A copy whose bytes no other string shares.
pub(crate) fn copied(string: &Value) -> Outcome {
    joined(string.to_bytes()?, &[], Room::NONE, false)
}

impl Value {
    /// The process ends with an error if there is no memory for the string.
    pub fn string(bytes: impl AsRef<[u8]>) -> Value {
        new(bytes.as_ref()).unwrap_or_else(|_| heap::out_of_memory())
    }
}

/// The bytes of a string in a range.
#[inline(always)]
pub(crate) fn part(string: &Value, range: std::ops::Range<usize>) -> Outcome {
    let text = text_of(string)?;
    // SAFETY: the value keeps the string alive, and a part of its bytes lies in the same buffer.
    unsafe {
        let is_long_rest = range.end == (*text).length && range.len() >= LONG_REST;
        let part = &bytes(text.cast())[range];
        if part.len() > MAX_SHORT
            && let Some(buffer) = buffer_of(text.cast())
            // A small part does not keep a large buffer alive, but a loop may take the rest at each position.
            && (is_long_rest || part.len() >= (*buffer.cast::<Buffer>()).capacity / 4)
        {
            heap::retain(buffer);
            return Ok(long(buffer.cast(), part.as_ptr().cast_mut(), part.len(), is_ascii(string)));
        }
        with_bytes(part, is_ascii(string))
    }
}

/// Frees a dead object if it is a short string, and says whether it was.
///
/// # Safety
/// The object is dead.
#[inline(always)]
pub(crate) unsafe fn destroy_if_short(object: Object) -> bool {
    // SAFETY: the kind is tested before the object is read as a string, whose `storage` tells its size.
    unsafe {
        let is_short = (*object).kind == kind::STRING && buffer_of(object).is_none();
        if is_short {
            heap::free_small(object.cast(), (*object.cast::<Text>()).storage);
        }
        is_short
    }
}

/// # Safety
/// The object is a dead string.
#[inline]
pub(crate) unsafe fn destroy(object: Object) {
    // SAFETY: nothing else refers to the string, and `storage` tells its size.
    unsafe {
        match buffer_of(object) {
            None => heap::free_small(object.cast(), (*object.cast::<Text>()).storage),
            Some(buffer) => {
                (*object.cast::<LongText>()).guide.drop_index();
                heap::free_small(object.cast(), LONG_WORDS);
                heap::drop_object(buffer);
            }
        }
    }
}

/// # Safety
/// The object is a dead buffer.
pub(crate) unsafe fn destroy_buffer(object: Object) {
    // SAFETY: nothing else refers to the buffer, and its capacity tells its size.
    unsafe { heap::free(object.cast(), BUFFER_WORDS + (*object.cast::<Buffer>()).capacity / WORD) }
}
