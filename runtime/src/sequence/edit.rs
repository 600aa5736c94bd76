//! Operations on sequences. Those that take one by value update it in place if nothing else refers to it.

use std::ops::Range;

use super::front::tuple_of;
use super::list::List;
use super::named::{plain, replace_field};
use super::{Sequence, flat, view};
use crate::layout::{Class, MAX_SLOTS, kind};
use crate::{Fault, Outcome, Value};

#[inline]
pub fn get(sequence: &Value, index: i64) -> Outcome {
    Ok(sequence.to_sequence()?.at(index)?.owned())
}

/// The list behind a value, if it may be changed in place. It is not flat.
#[inline(always)]
pub(super) fn as_unique(sequence: &mut Value) -> Option<&mut List> {
    let list = sequence.object().filter(|_| sequence.is_unique())?.cast::<List>();
    // SAFETY: the value holds the only reference, and the kind is tested.
    unsafe {
        flat::box_if_flat(list.cast());
        let kind = (*list.cast::<crate::layout::Header>()).kind;
        (kind == kind::LIST || kind == kind::VIEW && view::reclaim(list)).then(|| &mut *list)
    }
}

/// Makes a value a unique list, by a copy with room for `extra` more if need be.
#[inline(always)]
pub(super) fn unique(sequence: &mut Value, extra: usize) -> Outcome<&mut List> {
    if as_unique(sequence).is_none() {
        *sequence = copy_of(sequence, extra)?;
    }
    // SAFETY: either way the value now holds the only reference to a list.
    Ok(unsafe { &mut *(sequence.bits() as *mut List) })
}

#[inline(always)]
fn copy(elements: Sequence, extra: usize) -> Outcome {
    let class = elements.common_class();
    let list = List::allocate(0, elements.len().saturating_add(extra), class.unwrap_or(Class::Int))?;
    // SAFETY: the list is new, has room for the elements, and admits their classes before they are written.
    unsafe {
        let (result, list) = (Value::from_object(&raw mut *list), list);
        if class.is_none() && !elements.is_empty() {
            list.admit(None)?;
        }
        list.write_all(0, elements);
        list.length = elements.len();
        Ok(result)
    }
}

#[inline(never)]
pub(super) fn copy_of(sequence: &Value, extra: usize) -> Outcome {
    copy(sequence.to_sequence()?, extra)
}

/// Swaps the element at an index that is in range for another. A record keeps its names.
#[inline(always)]
pub(super) fn replace(sequence: &mut Value, index: usize, element: Value) -> Outcome {
    match sequence.record_id() {
        Some(record) => replace_field(sequence, record, index, element),
        None => unique(sequence, 0)?.replace(index, element),
    }
}

#[inline]
pub fn set(mut sequence: Value, index: i64, element: Value) -> Outcome {
    sequence.to_sequence()?.at(index)?;
    replace(&mut sequence, index as usize, element)?;
    Ok(sequence)
}

/// The elements before `index`, then `element`, and then those after it. Out of range, the two parts clamp.
#[inline]
pub fn splice(sequence: Value, index: i64, element: Value) -> Outcome {
    if (index as usize) < sequence.to_sequence()?.len() {
        return set(plain(sequence)?, index, element);
    }
    let rest = skip(sequence.clone(), index.wrapping_add(1))?;
    concat(push(take(sequence, index)?, element)?, &rest)
}

/// The same sequence made unique, in which the short sequence at `index` is a unique tuple of a kind.
pub fn with_unique_tuple(sequence: Value, index: i64, kind: u16) -> Outcome {
    let tuple = Value::short_sequence(kind, sequence.to_sequence()?.at(index)?.to_sequence()?.values());
    set(sequence, index, tuple)
}

/// The sequence after `sequence[i][j]… := element`. Rows that are unique are not copied.
pub fn update(mut sequence: Value, indices: &[Value], element: Value) -> Outcome {
    let Some((index, inner)) = indices.split_first() else { return Ok(element) };
    sequence.to_sequence()?;
    let index = index.to_int()?;
    if inner.is_empty() {
        return set(sequence, index, element);
    }
    sequence.to_sequence()?.at(index)?.to_sequence()?;
    let row = replace(&mut sequence, index as usize, Value::bool(false))?;
    replace(&mut sequence, index as usize, update(row, inner, element)?)?;
    Ok(sequence)
}

#[inline]
pub fn push(mut sequence: Value, element: Value) -> Outcome {
    if let Some(list) = as_unique(&mut sequence) {
        list.push(element)?;
        return Ok(sequence);
    }
    let elements = sequence.to_sequence()?;
    if elements.len() < view::LONG {
        let mut result = copy(elements, (elements.len() + 1).next_multiple_of(4) - elements.len())?;
        unique(&mut result, 0)?.push(element)?;
        return Ok(result);
    }
    let bits = element.bits();
    // SAFETY: `element` keeps the one slot's value alive.
    joined(sequence, unsafe { Sequence::packed(&raw const bits, element.class() as u16) })
}

/// Whether the first of two sequences is so much the shorter that it is better added to the second.
#[inline(always)]
pub(super) fn is_put_in_front(head: usize, tail: usize) -> bool {
    tail >= 4 * view::LONG && head <= tail / 16
}

/// `list_concat`: a second argument that is no sequence is appended.
pub fn concat(mut first: Value, second: &Value) -> Outcome {
    if (flat::is_flat(&first) || flat::is_flat(second))
        && let Some(both) = flat::concat(&mut first, &mut second.clone())?
    {
        return Ok(both);
    }
    let Some(tail) = second.as_sequence() else { return push(first, second.clone()) };
    let head = first.to_sequence()?;
    if tail.is_empty() {
        return plain(first);
    } else if head.is_empty() {
        return plain(second.clone());
    } else if is_put_in_front(head.len(), tail.len()) && second.record_id().is_none() {
        // SAFETY: a plain sequence that long is a list or a view.
        return unsafe { view::prepended(head, second.bits() as *mut List) };
    }
    match as_unique(&mut first) {
        Some(list) => list.extend(tail).map(|()| first),
        None => joined(first, tail),
    }
}

/// [`concat`] of two sequences. If both are unique, the elements move without a change to their counts.
pub fn absorb(mut first: Value, mut second: Value) -> Outcome {
    if (flat::is_flat(&first) || flat::is_flat(&second))
        && let Some(both) = flat::concat(&mut first, &mut second)?
    {
        return Ok(both);
    }
    if let Some(head) = as_unique(&mut first)
        && let Some(tail) = as_unique(&mut second)
        && (head.length > MAX_SLOTS || head.length >= tail.length)
        && !is_put_in_front(head.length, tail.length)
        && head.header.classes == Class::Word as u16
        && tail.header.classes == Class::Word as u16
    {
        head.reserve(tail.length)?;
        // SAFETY: there is room, and the references move from one list to the other.
        unsafe { head.data.add(head.length).copy_from_nonoverlapping(tail.data, tail.length) };
        head.length += std::mem::take(&mut tail.length);
        return Ok(first);
    }
    concat(first, &second)
}

/// Adds to a sequence that cannot be changed in place.
#[inline(never)]
fn joined(first: Value, tail: Sequence) -> Outcome {
    let head = first.to_sequence()?;
    let length = head.len() + tail.len();
    let mut capacity = if length <= MAX_SLOTS { length.next_multiple_of(4) } else { length };
    if head.len() >= view::LONG && first.record_id().is_none() {
        let list = first.bits() as *mut List;
        // SAFETY: a plain sequence that long is a list or a view.
        let reach = unsafe {
            if let Some(result) = view::extended(list, tail) {
                return Ok(result);
            }
            if first.kind() == Some(kind::VIEW) { view::reach(list) } else { head.len() }
        };
        // A list that has filled its storage will likely grow on, and a prefix be followed by the rest.
        capacity = if reach == head.len() { length + head.len() / 2 } else { reach.clamp(length, 4 * length) };
    }
    let mut result = copy(head, capacity - head.len())?;
    unique(&mut result, 0)?.extend(tail)?;
    Ok(result)
}

/// The first `count` elements, or as many as there are.
pub fn take(sequence: Value, count: i64) -> Outcome {
    let length = flat::length_of(&sequence).ok_or_else(|| Fault::not_a_sequence(&sequence))?;
    part(sequence, 0..count.clamp(0, length as i64) as usize)
}

/// All but the first `count` elements.
pub fn skip(sequence: Value, count: i64) -> Outcome {
    let length = flat::length_of(&sequence).ok_or_else(|| Fault::not_a_sequence(&sequence))?;
    part(sequence, count.clamp(0, length as i64) as usize..length)
}

#[inline]
fn part(sequence: Value, range: Range<usize>) -> Outcome {
    if let Some(form) = flat::form_of_elements(&sequence) {
        return flat::part(sequence, form, range);
    }
    let mut sequence = plain(sequence)?;
    if range.len() == sequence.to_sequence()?.len() {
        return Ok(sequence);
    }
    // A short part does not keep a large block alive.
    let is_worth_keeping = |list: &&mut List| range.len() > MAX_SLOTS || list.capacity <= 4 * view::LONG;
    if let Some(list) = as_unique(&mut sequence).filter(is_worth_keeping) {
        list.keep(range.start, range.len());
        Ok(sequence)
    } else if range.is_empty() {
        Ok(Value::unit())
    } else if range.len() <= MAX_SLOTS {
        Ok(tuple_of(None, sequence.to_sequence()?.slice(range)))
    } else {
        // SAFETY: a plain sequence that long is a list or a view, and the range lies inside it.
        Ok(unsafe { view::part(sequence.bits() as *mut List, range.start, range.len()) })
    }
}

/// Sorts a sequence whose elements are known to be all Ints.
pub(crate) fn sort_ints(mut sequence: Value) -> Outcome {
    let list = unique(&mut sequence, 0)?;
    if list.header.classes == Class::Int as u16 {
        // SAFETY: the list is unique, and holds Ints.
        unsafe { std::slice::from_raw_parts_mut(list.data.cast::<i64>(), list.length) }.sort_unstable();
    }
    Ok(sequence)
}

/// If the sequence is short and nothing else refers to it, offers each object in it to `visit` to take or to
/// change. This lets an engine give up the parts of a tuple that it will not read again.
pub fn for_each_owned_part(sequence: &mut Value, mut visit: impl FnMut(usize, &mut Value)) {
    let is_owner = matches!(sequence.kind(), Some(..kind::VIEW)) && sequence.is_unique();
    let Some(elements) = sequence.as_sequence().filter(|elements| is_owner && elements.len() <= view::LONG) else {
        return;
    };
    for (index, element) in elements.iter().enumerate().filter(|(_, element)| element.object().is_some()) {
        // SAFETY: the sequence is unique. The slot's reference moves out, and a value of its class moves in.
        unsafe {
            let slot = elements.data.add(index).cast_mut();
            let mut part = Value::from_raw(element.as_raw());
            *slot = Value::bool(false).bits();
            visit(index, &mut part);
            if part.class() == Class::Word {
                *slot = part.into_raw().bits;
            }
        }
    }
}
