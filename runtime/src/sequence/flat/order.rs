//! Compares and sorts flat lists of Ints and floats, as `compare.rs` would their tuples.

use std::cmp::Ordering;

use super::{allocate, contents, is_flat, length_of};
use crate::builtins::sort::merge_sort;
use crate::layout::{Class, TupleForm};
use crate::sequence::list::copy_words;
use crate::{Outcome, Value, heap};

/// The form and the fields of a flat list that holds no immediates, which have orders of their own.
///
/// # Safety
/// As for [`contents`].
unsafe fn numbers(list: &Value) -> Option<(TupleForm, &[u64])> {
    // SAFETY: the caller's promise.
    unsafe { contents(list) }.filter(|(form, _)| (0..form.width()).all(|at| !form.has(at, Class::Word)))
}

#[inline(always)]
fn order_fields(form: TupleForm, position: usize, a: u64, b: u64) -> Option<Ordering> {
    if form.has(position, Class::Int) {
        Some((a as i64).cmp(&(b as i64)))
    } else {
        f64::from_bits(a).partial_cmp(&f64::from_bits(b))
    }
}

fn order_tuples(form: TupleForm, a: &[u64], b: &[u64]) -> Option<Ordering> {
    let mut orders = a.iter().zip(b).enumerate().map(|(position, (a, b))| order_fields(form, position, *a, *b));
    orders.find(|order| *order != Some(Ordering::Equal)).unwrap_or(Some(Ordering::Equal))
}

/// `a == b`, if one of them is flat and that shows without boxing it.
#[inline]
pub(crate) fn equal(a: &Value, b: &Value) -> Option<bool> {
    (is_flat(a) || is_flat(b)).then_some(())?;
    if length_of(a)? != length_of(b)? {
        return Some(false);
    }
    // SAFETY: only the fields are read.
    let ((form, a), (other, b)) = unsafe { (numbers(a)?, numbers(b)?) };
    let mut pairs = a.chunks(form.width()).zip(b.chunks(form.width()));
    (form.classes() == other.classes()).then(|| pairs.all(|(a, b)| order_tuples(form, a, b) == Some(Ordering::Equal)))
}

/// `list_sort`, if the list is flat and can stay so.
pub(crate) fn sorted(list: &Value) -> Outcome<Option<Value>> {
    // SAFETY: only the fields are read.
    let Some((form, fields)) = (unsafe { numbers(list) }) else { return Ok(None) };
    let (width, length) = (form.width(), fields.len() / form.width());
    heap::check_room(length * size_of::<(u64, usize)>() * 2)?;
    // With the first field at hand, most comparisons need no visit to the list.
    let starts = (0..fields.len()).step_by(width).map(|start| (fields[start], start)).collect();
    let order = merge_sort(starts, |a: &(u64, usize), b| {
        let order = match order_fields(form, 0, a.0, b.0) {
            Some(Ordering::Equal) => order_tuples(form, &fields[a.1..][..width], &fields[b.1..][..width]),
            decided => decided,
        };
        Ok(order == Some(Ordering::Less))
    })?;
    let (result, list) = allocate(form, 0, length)?;
    for (index, (_, start)) in order.into_iter().enumerate() {
        // SAFETY: the new list has room for as many elements as the old one has.
        unsafe { copy_words(fields[start..].as_ptr(), list.data.add(index * width), width) };
    }
    list.length = length;
    Ok(Some(result))
}
