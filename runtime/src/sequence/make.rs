//! Makes new lists.

use super::edit::{as_unique, unique};
use super::list::List;
use super::view;
use crate::layout::Class;
use crate::{Fault, Outcome, Value, heap};

/// An empty list with room for `capacity` elements, which are expected to be of `class`.
#[inline]
pub fn with_capacity(capacity: usize, class: Class) -> Outcome {
    // SAFETY: the list is new.
    Ok(unsafe { Value::from_object(List::allocate(0, capacity, class)?) })
}

/// The same sequence, with room for `extra` appends if that costs no more than the first of them would.
pub fn expecting(mut sequence: Value, extra: usize, class: Class) -> Outcome {
    let length = sequence.to_sequence()?.len();
    if extra > 0 && length == 0 && as_unique(&mut sequence).is_none() {
        return with_capacity(extra.max(4), class);
    }
    if extra > 0 && (length < view::LONG || as_unique(&mut sequence).is_some()) {
        unique(&mut sequence, extra)?.reserve(extra)?;
    }
    Ok(sequence)
}

/// The list of the values, or the first fault among them.
#[inline]
pub fn collect(values: impl Iterator<Item = Outcome>) -> Outcome {
    let mut result = with_capacity(values.size_hint().0, Class::Int)?;
    let list = unique(&mut result, 0)?;
    for value in values {
        list.push(value?)?;
    }
    Ok(result)
}

/// `[value; count]`.
pub fn repeat(value: Value, count: i64) -> Outcome {
    let length = usize::try_from(count).map_err(|_| Fault::negative_length(count))?;
    let mut result = with_capacity(length, value.class())?;
    let list = unique(&mut result, 0)?;
    // SAFETY: the list has room for `length` elements of this class, and takes a reference for each.
    unsafe {
        if let Some(object) = value.object() {
            heap::retain_many(object, length)?;
        }
        std::slice::from_raw_parts_mut(list.data.cast(), length).fill(std::mem::MaybeUninit::new(value.bits()));
    }
    list.length = length;
    Ok(result)
}

/// The Ints from `low` up to but without `high`.
pub fn range(low: i64, high: i64) -> Outcome {
    let length = if high > low { high.abs_diff(low) as usize } else { 0 };
    let mut result = with_capacity(length, Class::Int)?;
    let list = unique(&mut result, 0)?;
    for index in 0..length {
        // SAFETY: the list has room for `length` Ints.
        unsafe { list.data.add(index).write(low.wrapping_add(index as i64) as u64) };
    }
    list.length = length;
    Ok(result)
}
