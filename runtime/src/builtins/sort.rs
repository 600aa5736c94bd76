//! Stable sorting. The standard library's sorts may panic on an inconsistent order and cannot stop at a fault,
//! and a program's comparator can give either.

use std::cmp::Ordering;

use crate::{Fault, Lent, Outcome, Sequence, Value, View, compare, function, heap, sequence};

pub(super) fn sort(list: Value) -> Outcome {
    if let Some(sorted) = sequence::flat::sorted(&list)? {
        return Ok(sorted);
    }
    let elements = list.to_sequence()?;
    if elements.as_ints().is_some() {
        return sequence::sort_ints(list);
    }
    let is_less = |a: &Value, b: &Value| Ok(compare::compare(a, b)? == Some(Ordering::Less));
    heap::check_room(elements.len() * size_of::<(u64, Lent)>() * 2)?;
    let kind = elements.get(0).and_then(rank).map(|(kind, _)| kind);
    let ranked = |element| rank(element).filter(|rank| Some(rank.0) == kind).map(|rank| (rank.1, element));
    let Some(ranked) = elements.iter().map(ranked).collect::<Option<Vec<_>>>() else {
        return sorted(elements, is_less);
    };
    let order = merge_sort(ranked, |a, b| if a.0 == b.0 { is_less(&a.1, &b.1) } else { Ok(a.0 < b.0) })?;
    sequence::collect(order.into_iter().map(|(_, element)| Ok(element.owned())))
}

/// What a value starts with, and whether a sequence lies around that.
type Start = (std::mem::Discriminant<View<'static>>, bool);

/// A number that orders values which start alike, unless it is the same for both. It saves a visit to each.
fn rank(value: Lent) -> Option<(Start, u64)> {
    const SIGN: u64 = 1 << 63;
    let first = value.as_sequence().map(|elements| elements.get(0));
    let (kind, rank) = match first.unwrap_or(Some(value))?.view() {
        View::Int(number) => (View::Int(0), number as u64 ^ SIGN),
        View::Float(number) if !number.is_nan() => {
            let bits = (number + 0.0).to_bits();
            (View::Float(0.0), if bits & SIGN == 0 { bits | SIGN } else { !bits })
        }
        View::String(bytes) => {
            (View::String(&[]), u64::from_be_bytes(std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0))))
        }
        _ => return None,
    };
    Some(((std::mem::discriminant(&kind), first.is_some()), rank))
}

pub(super) fn sort_by(comparator: &Value, list: &Value) -> Outcome {
    let mut takes_pair = function::arity(comparator) == Some(1);
    sorted(list.to_sequence()?, |a, b| {
        if takes_pair {
            let verdict = function::call(comparator, &mut [Value::tuple([a.clone(), b.clone()])])?;
            if !verdict.is_function() {
                return is_before(&verdict);
            }
            // It was written as `\a -> \b -> …`.
            takes_pair = false;
        }
        is_before(&function::call(comparator, &mut [a.clone(), b.clone()])?)
    })
}

#[inline]
pub(crate) fn is_before(verdict: &Value) -> Outcome<bool> {
    match verdict.view() {
        View::Bool(truth) => Ok(truth),
        View::Int(number) => Ok(number < 0),
        View::Int32(number) => Ok(number < 0),
        View::Float(number) => Ok(number < 0.0),
        View::Float32(number) => Ok(number < 0.0),
        _ => Err(Fault::mismatch("an Int or a Bool from the comparator", verdict)),
    }
}

fn sorted(elements: Sequence, mut is_less: impl FnMut(&Value, &Value) -> Outcome<bool>) -> Outcome {
    heap::check_room(elements.len() * size_of::<Lent>() * 2)?;
    let order = merge_sort(elements.iter().collect(), |a: &Lent, b| is_less(a, b))?;
    sequence::collect(order.into_iter().map(|element| Ok(element.owned())))
}

/// Merges runs of 1, then of 2, and so on. Machine code has its own copy, which must compare in the same order.
pub(crate) fn merge_sort<T: Copy>(
    mut items: Vec<T>,
    mut is_less: impl FnMut(&T, &T) -> Outcome<bool>,
) -> Outcome<Vec<T>> {
    let (mut merged, mut width) = (Vec::with_capacity(items.len()), 1);
    while width < items.len() {
        for runs in items.chunks(2 * width) {
            let middle = width.min(runs.len());
            let (mut left, mut right) = (0, middle);
            while left < middle && right < runs.len() {
                let from_right = is_less(&runs[right], &runs[left])?;
                merged.push(runs[std::hint::select_unpredictable(from_right, right, left)]);
                right += usize::from(from_right);
                left += usize::from(!from_right);
            }
            merged.extend_from_slice(if left < middle { &runs[left..middle] } else { &runs[right..] });
        }
        std::mem::swap(&mut items, &mut merged);
        merged.clear();
        width *= 2;
    }
    Ok(items)
}
