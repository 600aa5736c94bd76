//! The quick ways of list code by head and tail: one more element in front, and the rest of a short sequence.

use super::edit::{as_unique, concat};
use super::list::{List, copy_words};
use super::{Classes, Prefix, Sequence, flat, view};
use crate::heap::{self, WORD};
use crate::layout::{Header, MAX_SLOTS, kind};
use crate::{Outcome, Value};

/// `[element, ..sequence]`.
#[inline]
pub fn prepend(mut sequence: Value, element: Value) -> Outcome {
    if flat::is_flat(&sequence) && flat::prepend(&mut sequence, &element)? {
        return Ok(sequence);
    }
    if let Some(list) = as_unique(&mut sequence)
        && list.front() > 0
        && list.admits(Some(element.class()))
    {
        (list.behind.front, list.classes) = (list.front() - 1, list.classes.wrapping_sub(1));
        (list.data, list.capacity, list.length) = (list.data.wrapping_sub(1), list.capacity + 1, list.length + 1);
        // SAFETY: the slot was unused room of the list, which admits the class.
        unsafe { list.write(0, element) };
        return Ok(sequence);
    }
    let rest = sequence.to_sequence()?;
    if rest.len() < MAX_SLOTS { Ok(tuple_of(Some(element), rest)) } else { prepend_to_long(sequence, element) }
}

#[inline(never)]
fn prepend_to_long(sequence: Value, element: Value) -> Outcome {
    if sequence.is_unique() && sequence.kind() != Some(kind::VIEW) {
        let rest = sequence.to_sequence()?;
        let list = (rest.len() > view::LONG).then_some(sequence.bits() as *mut List);
        // SAFETY: a sequence that is longer than a tuple is laid out as a list.
        let behind = list.map_or(0, |list| unsafe { view::room_behind(list) });
        return with_room_in_front(rest, element, behind);
    }
    concat(Value::tuple([element]), &sequence)
}

/// A list that has had one element put in front will likely get more.
fn with_room_in_front(rest: Sequence, first: Value, behind: usize) -> Outcome {
    let list = List::allocate(rest.len() / 2, rest.len() + 1 + behind, first.class())?;
    // SAFETY: the list is new.
    let result = unsafe { Value::from_object(&raw mut *list) };
    list.push(first)?;
    list.extend(rest)?;
    Ok(result)
}

/// The tuple of `first`, if there is one, and then `rest`. Together they are 1 to [`MAX_SLOTS`] elements.
#[inline(always)]
pub(super) fn tuple_of(first: Option<Value>, rest: Sequence) -> Value {
    let start = usize::from(first.is_some());
    let length = start + rest.len();
    assert!((1..=MAX_SLOTS).contains(&length));
    let packed = match rest.classes {
        Classes::Packed(packed) => u32::from(packed),
        Classes::Same(class) => class as u32 * 0x5555,
        Classes::Each(_) => rest.iter().rfold(0, |packed, element| packed << 2 | element.class() as u32),
    } & ((1 << (2 * rest.len())) - 1);
    let tuple = heap::allocate_small(size_of::<Prefix>() / WORD + length).cast::<Prefix>();
    // SAFETY: the new block has room for the prefix and the slots, and takes a reference to each object in them.
    unsafe {
        let (data, mut classes) = (tuple.add(1).cast::<u64>(), packed);
        if let Some(first) = first.map(Value::into_raw) {
            data.write(first.bits);
            classes = packed << 2 | first.class as u32;
        }
        copy_words(rest.data, data.add(start), rest.len());
        // Only the class of words has both its bits set.
        if packed & packed >> 1 & 0x5555 != 0 {
            rest.for_each_object(|object| heap::retain(object));
        }
        tuple.write(Prefix { header: Header { count: 1, kind: kind::TUPLE, classes: classes as u16 }, length, data });
        Value::from_object(tuple)
    }
}
