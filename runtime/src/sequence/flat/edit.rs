//! Builds and changes flat lists. Each operation copies only where that on an ordinary list would, and else leaves
//! the work to that one. A copy of an ordinary list is not flat: whatever had it boxed would box each copy again.

use std::ops::Range;

use super::{allocate, contents, fields_of, form_of_elements, is_flat, length_of, views};
use crate::layout::{Class, MAX_SLOTS, TupleForm, kind};
use crate::sequence::edit::{self, is_put_in_front};
use crate::sequence::list::{List, copy_words};
use crate::sequence::make;
use crate::sequence::named::plain;
use crate::sequence::view::LONG;
use crate::{Fault, Outcome, Value};

/// The flat list of a form behind a value, if it may be changed in place.
#[inline(always)]
fn as_unique(sequence: &mut Value, form: TupleForm) -> Option<&mut List> {
    let list = sequence.bits() as *mut List;
    // SAFETY: the value holds the only reference to a flat list or view.
    (form_of_elements(sequence) == Some(form) && sequence.is_unique() && unsafe { views::reclaim(list) })
        .then(|| unsafe { &mut *list })
}

/// Whether all elements of a sequence have a form.
#[inline]
fn all_have(sequence: &Value, form: TupleForm) -> bool {
    let fits = |element: &Value| fields_of(element).is_some_and(|(own, _)| own == form);
    match form_of_elements(sequence) {
        Some(own) => own == form || length_of(sequence) == Some(0),
        None => sequence.as_sequence().is_some_and(|elements| elements.iter().all(|element| fits(&element))),
    }
}

/// Whether a copy of the sequence should be flat: it is flat itself, or empty, or a short literal.
#[inline]
fn is_copied_flat(sequence: &Value, form: TupleForm) -> bool {
    // SAFETY: the value is a flat list or view.
    let stays_flat = is_flat(sequence) && !unsafe { views::has_boxed_copy(sequence.bits() as *mut List) };
    (stays_flat || sequence.kind() == Some(kind::TUPLE) || length_of(sequence) == Some(0)) && all_have(sequence, form)
}

/// Writes the fields of a sequence's elements.
///
/// # Safety
/// They all have one form, and there is room for them at `to`, apart from the sequence.
#[inline]
unsafe fn write_elements(sequence: &Value, mut to: *mut u64) {
    // SAFETY: the caller's promise.
    unsafe {
        if let Some((_, fields)) = contents(sequence) {
            return copy_words(fields.as_ptr(), to, fields.len());
        }
        for element in sequence.as_sequence().into_iter().flat_map(|elements| elements.iter()) {
            let fields = fields_of(&element).map_or(&[][..], |(_, fields)| fields);
            copy_words(fields.as_ptr(), to, fields.len());
            to = to.add(fields.len());
        }
    }
}

/// Replaces a sequence by a flat copy, with room for this many elements before it and after it.
///
/// # Safety
/// All its elements have the form.
unsafe fn copy(sequence: &mut Value, form: TupleForm, front: usize, behind: usize) -> Outcome<&mut List> {
    let length = length_of(sequence).unwrap_or(0);
    let (result, list) = allocate(form, front, length.saturating_add(behind))?;
    // SAFETY: the new list has room for the elements.
    unsafe { write_elements(sequence, list.data) };
    (list.length, *sequence) = (length, result);
    Ok(list)
}

/// Makes the sequence a unique flat list with room for `extra` more elements, unless it is better left boxed.
#[inline]
fn with_room(sequence: &mut Value, form: TupleForm, extra: usize) -> Outcome<Option<&mut List>> {
    let length = length_of(sequence).unwrap_or(0);
    if let Some(list) = as_unique(sequence, form).map(std::ptr::from_mut) {
        // SAFETY: the list is unique. For the moment it is one of fields, which its capacity counts.
        let list = unsafe { &mut *list };
        list.length *= form.width();
        let grown = list.reserve(extra.saturating_mul(form.width()));
        list.length = length;
        return grown.map(|()| Some(list));
    }
    if length >= LONG.max(extra.saturating_mul(4)) || !is_copied_flat(sequence, form) {
        return Ok(None);
    }
    // SAFETY: the elements have the form.
    unsafe { copy(sequence, form, 0, extra.max(4 - length % 4)) }.map(Some)
}

/// Puts `count` unwritten elements in front of a flat list and gives their address, unless it is better boxed.
fn open_in_front(sequence: &mut Value, form: TupleForm, count: usize) -> Outcome<Option<*mut u64>> {
    let (length, words) = (length_of(sequence).unwrap_or(0), count * form.width());
    let room = as_unique(sequence, form).map(|list| (list.front(), list.capacity / form.width() - length));
    // SAFETY: the elements have the form, and the list is unique and has room in front before it grows into that.
    unsafe {
        let list = match room {
            Some((front, _)) if front >= words => &mut *(sequence.bits() as *mut List),
            // It will likely get more, and may grow at both ends.
            Some((_, behind)) => copy(sequence, form, count + length / 2, behind.min(length / 2))?,
            None if length < 4 * LONG && is_copied_flat(sequence, form) => copy(sequence, form, count, 0)?,
            None => return Ok(None),
        };
        list.behind.front = list.front() - words;
        (list.data, list.capacity, list.length) = (list.data.sub(words), list.capacity + words, length + count);
        Ok(Some(list.data))
    }
}

/// The flat list of these fields, which are numbers and immediates of the form's classes.
pub(crate) fn literal(form: TupleForm, fields: &[Value]) -> Outcome {
    let length = fields.len() / form.width();
    let (result, list) = allocate(form, 0, length)?;
    for (position, field) in fields[..length * form.width()].iter().enumerate() {
        // SAFETY: the list has room for `length` elements.
        unsafe { list.data.add(position).write(field.bits()) };
    }
    list.length = length;
    Ok(result)
}

/// `[tuple; count]`.
pub(crate) fn repeat(tuple: Value, count: i64) -> Outcome {
    let Some((form, fields)) = fields_of(&tuple) else { return make::repeat(tuple, count) };
    let length = usize::try_from(count).map_err(|_| Fault::negative_length(count))?;
    let (result, list) = allocate(form, 0, length)?;
    for index in 0..length {
        // SAFETY: the list has room for `length` elements.
        unsafe { copy_words(fields.as_ptr(), list.data.add(index * fields.len()), fields.len()) };
    }
    list.length = length;
    Ok(result)
}

/// The same sequence, with room for `extra` tuples of a form if that costs no more than appending them would.
pub(crate) fn expecting(mut sequence: Value, extra: usize, form: TupleForm) -> Outcome {
    if extra == 0 || with_room(&mut sequence, form, extra)?.is_some() || is_flat(&sequence) {
        return Ok(sequence);
    }
    make::expecting(sequence, extra, Class::Word)
}

pub(crate) fn push(mut sequence: Value, tuple: Value) -> Outcome {
    if let Some((form, fields)) = fields_of(&tuple)
        && let Some(list) = with_room(&mut sequence, form, 1)?
    {
        // SAFETY: the list has this form, and room for one more element.
        unsafe { copy_words(fields.as_ptr(), list.data.add(list.length * fields.len()), fields.len()) };
        list.length += 1;
        return Ok(sequence);
    }
    edit::push(sequence, tuple)
}

/// Puts a tuple in front of a flat list, if it stays flat, and says whether it did.
#[inline(never)]
pub(crate) fn prepend(sequence: &mut Value, tuple: &Value) -> Outcome<bool> {
    let Some((form, fields)) = fields_of(tuple) else { return Ok(false) };
    // SAFETY: the room is for one element of this form.
    let write = |to| unsafe { copy_words(fields.as_ptr(), to, fields.len()) };
    Ok(open_in_front(sequence, form, 1)?.map(write).is_some())
}

/// Joins two values of which one is a flat list, and takes them, unless the result is better boxed.
#[inline(never)]
pub(crate) fn concat(first: &mut Value, second: &mut Value) -> Outcome<Option<Value>> {
    let form = form_of_elements(first).or(form_of_elements(second));
    let (Some(form), Some(head), Some(tail)) = (form, length_of(first), length_of(second)) else { return Ok(None) };
    let result = if head == 0 || tail == 0 {
        if tail == 0 { first } else { second }
    } else if is_put_in_front(head, tail) {
        let room = if all_have(first, form) { open_in_front(second, form, head)? } else { None };
        let Some(to) = room else { return Ok(None) };
        // SAFETY: the room is for these elements, and lies in a list that was unique.
        unsafe { write_elements(first, to) };
        second
    } else {
        let list = if all_have(second, form) { with_room(first, form, tail)? } else { None };
        let Some(list) = list else { return Ok(None) };
        // SAFETY: as above.
        unsafe { write_elements(second, list.data.add(head * form.width())) };
        list.length += tail;
        first
    };
    plain(std::mem::take(result)).map(Some)
}

/// The elements in a range that lies inside a flat list of a form.
#[inline(never)]
pub(in crate::sequence) fn part(mut sequence: Value, form: TupleForm, range: Range<usize>) -> Outcome {
    let (length, width) = (length_of(&sequence).unwrap_or(0), form.width());
    // A short part does not keep a large block alive.
    let is_worth_keeping = |list: &&mut List| range.len() > MAX_SLOTS || list.capacity <= 4 * LONG * width;
    if range.len() == length {
        Ok(sequence)
    } else if let Some(list) = as_unique(&mut sequence, form).filter(is_worth_keeping) {
        let skipped = range.start * width;
        list.behind.front = list.front() + skipped;
        (list.data, list.capacity, list.length) =
            (list.data.wrapping_add(skipped), list.capacity - skipped, range.len());
        Ok(sequence)
    } else if range.is_empty() {
        Ok(Value::unit())
    } else if range.len() <= MAX_SLOTS {
        let (result, list) = allocate(form, 0, range.len())?;
        // SAFETY: the range lies inside the flat sequence, and the new list has room for it.
        unsafe {
            copy_words(
                (*(sequence.bits() as *const List)).data.add(range.start * width),
                list.data,
                range.len() * width,
            )
        };
        list.length = range.len();
        Ok(result)
    } else {
        // SAFETY: the sequence is flat, and the range lies inside it.
        Ok(unsafe { views::part(sequence.bits() as *mut List, range) })
    }
}

/// The same sequence, in which the fields of the tuple at the end of the indices may be written: all sequences on the way
/// are unique, and the last is flat, or else holds a unique tuple of the form there.
pub(crate) fn with_own_tuple(mut sequence: Value, indices: &[Value], form: TupleForm) -> Outcome {
    let Some((index, inner)) = indices.split_first() else { return Ok(sequence) };
    let index = index.to_int()?;
    if !inner.is_empty() {
        let row = edit::replace(&mut sequence, index as usize, Value::bool(false))?;
        return edit::set(sequence, index, with_own_tuple(row, inner, form)?);
    }
    if as_unique(&mut sequence, form).is_none() {
        if !is_copied_flat(&sequence, form) {
            return edit::with_unique_tuple(sequence, index, form.kind());
        }
        // SAFETY: the elements have the form.
        unsafe { copy(&mut sequence, form, 0, 0) }?;
    }
    Ok(sequence)
}
