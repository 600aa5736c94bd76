//! Equality, order and hashing by structure, at any depth.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};

use irisc_graph::Builtin;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::hashing::Keyed;
use crate::number::{Number, Pair};
use crate::{Fault, Image, Lent, Outcome, Sequence, Value, View, cell, show};

/// Pairs of sequences whose elements have yet to be compared, the next on top.
#[derive(Default)]
struct Agenda<'a>(SmallVec<[(Sequence<'a>, Sequence<'a>); 4]>);

fn order_numbers(a: View, b: View) -> Option<Option<Ordering>> {
    Some(match Number::seen_in(a)?.with(Number::seen_in(b)?) {
        Pair::Int(a, b) => a.partial_cmp(&b),
        Pair::Int32(a, b) => a.partial_cmp(&b),
        Pair::Float(a, b) => a.partial_cmp(&b),
        Pair::Float32(a, b) => a.partial_cmp(&b),
    })
}

pub(crate) fn order_opaque(a: View, b: View) -> Option<Ordering> {
    match (a, b) {
        (View::Opaque(a), b) => a.order(b),
        (a, View::Opaque(b)) => b.order(a).map(Ordering::reverse),
        _ => None,
    }
}

/// `a == b`. It fails if it comes to compare two functions or two streams.
#[inline]
pub fn equal(a: &Value, b: &Value) -> Outcome<bool> {
    if let (Some(a), Some(b)) = (a.as_int(), b.as_int()) {
        Ok(a == b)
    } else if let (Some(a), Some(b)) = (a.as_bytes(), b.as_bytes()) {
        Ok(a.len() == b.len() && a.first() == b.first() && (a.len() <= 1 || a == b))
    } else {
        equal_structures(a, b)
    }
}

/// The state of a comparison that has left the two values' own immutable parts.
#[derive(Default)]
struct Detours {
    /// The contents of cells, and the values of maps, that have yet to be compared.
    pending: Vec<(Value, Value)>,
    /// The pairs of cells that are taken to be equal, so that cycles end.
    cells: FxHashSet<(u64, u64)>,
}

fn equal_structures(a: &Value, b: &Value) -> Outcome<bool> {
    if let Some(same) = crate::sequence::flat::equal(a, b) {
        return Ok(same);
    }
    let mut detours = None;
    if !equal_parts(a.lend(), b.lend(), &mut detours)? {
        return Ok(false);
    }
    // The values of a map come in any order, which must not decide between a difference and a failure.
    let mut failures = Vec::new();
    while let Some((a, b)) = detours.as_mut().and_then(|detours| detours.pending.pop()) {
        match equal_parts(a.lend(), b.lend(), &mut detours) {
            Ok(true) => {}
            Ok(false) => return Ok(false),
            Err(fault) => failures.push(fault),
        }
    }
    failures.into_iter().min_by_key(Fault::to_string).map_or(Ok(true), Err)
}

fn equal_parts<'a>(mut a: Lent<'a>, mut b: Lent<'a>, detours: &mut Option<Box<Detours>>) -> Outcome<bool> {
    let mut agenda = Agenda::default();
    loop {
        let same = match (a.view(), b.view()) {
            (View::Int(a), View::Int(b)) => a == b,
            (View::String(a), View::String(b)) => a == b,
            (View::Sequence(a), View::Sequence(b)) => agenda.add_if_alike(a, b),
            (View::Variant(a), View::Variant(b)) => {
                a.constructor == b.constructor && agenda.add_if_alike(a.slots, b.slots)
            }
            (View::Sequence(unit), other) | (other, View::Sequence(unit)) => {
                let is_empty_map = matches!(other, View::Map(map) if map.is_empty());
                unit.is_empty() && (is_empty_map || matches!(other, View::Int(0) | View::Int32(0)))
            }
            (View::Map(a), View::Map(b)) => {
                let pending = &mut detours.get_or_insert_default().pending;
                let mut add = |(a, b): (Lent, Option<Lent>)| b.map(|b| pending.push((a.owned(), b.owned()))).is_some();
                a.len() == b.len() && a.paired(b).all(&mut add)
            }
            (View::Cell, View::Cell) => {
                let detours = detours.get_or_insert_default();
                if detours.cells.insert((a.bits(), b.bits())) {
                    detours.pending.push((cell::get(&a)?, cell::get(&b)?));
                }
                true
            }
            (View::Function, View::Function) => return Err(Fault::error("functions cannot be compared")),
            (View::Opaque(a), View::Opaque(b)) if let Some((a, b)) = a.as_table().zip(b.as_table()) => {
                a.pair_with(b, &mut detours.get_or_insert_default().pending)?
            }
            (View::Opaque(a), View::Opaque(b)) => {
                a.equals(b).ok_or_else(|| Fault::error("streams cannot be compared, since they hold functions"))?
            }
            (a, b) => order_numbers(a, b) == Some(Some(Ordering::Equal)),
        };
        match agenda.next() {
            Step::Elements(x, y) if same => (a, b) = (x, y),
            _ => return Ok(same),
        }
    }
}

enum Step<'a> {
    Elements(Lent<'a>, Lent<'a>),
    /// One sequence has ended before the other, or nothing is left to compare.
    Decided(Ordering),
}

impl<'a> Agenda<'a> {
    /// Says whether the two could be equal.
    #[inline]
    fn add_if_alike(&mut self, a: Sequence<'a>, b: Sequence<'a>) -> bool {
        if let (Some(a), Some(b)) = (a.as_ints(), b.as_ints()) {
            return a == b;
        }
        self.add(a, b);
        a.len() == b.len()
    }

    #[inline]
    fn add(&mut self, a: Sequence<'a>, b: Sequence<'a>) {
        if !(a.is_empty() && b.is_empty()) {
            self.0.push((a, b));
        }
    }

    #[inline]
    fn next(&mut self) -> Step<'a> {
        let Some((a, b)) = self.0.pop() else { return Step::Decided(Ordering::Equal) };
        let (Some(x), Some(y)) = (a.get(0), b.get(0)) else { return Step::Decided(a.len().cmp(&b.len())) };
        self.add(a.slice(1..a.len()), b.slice(1..b.len()));
        Step::Elements(x, y)
    }
}

/// The order of two values, or `None` if a NaN decides it. It fails on values that have no order.
#[inline]
pub(crate) fn compare(a: &Value, b: &Value) -> Outcome<Option<Ordering>> {
    if let (Some(a), Some(b)) = (a.as_int(), b.as_int()) {
        Ok(Some(a.cmp(&b)))
    } else if let (Some(a), Some(b)) = (a.as_bytes(), b.as_bytes()) {
        Ok(Some(a.cmp(b)))
    } else {
        compare_structures(a.lend(), b.lend())
    }
}

fn compare_structures<'a>(mut a: Lent<'a>, mut b: Lent<'a>) -> Outcome<Option<Ordering>> {
    let mut agenda = Agenda::default();
    loop {
        let mut descend = |a: Sequence<'a>, b: Sequence<'a>| match (a.as_ints(), b.as_ints()) {
            (Some(a), Some(b)) => Some(a.cmp(b)),
            _ => {
                agenda.add(a, b);
                Some(Ordering::Equal)
            }
        };
        let order = match (a.view(), b.view()) {
            (View::Int(a), View::Int(b)) => Some(a.cmp(&b)),
            (View::String(a), View::String(b)) => Some(a.cmp(b)),
            (View::Sequence(a), View::Sequence(b)) => descend(a, b),
            (View::Variant(x), View::Variant(y)) if x.constructor == y.constructor => descend(x.slots, y.slots),
            (View::Variant(x), View::Variant(y)) => {
                let [x, y] = Image::with_current(|image| {
                    [x, y].map(|variant| &image.tables().constructors[variant.constructor]).map(|c| (c.family, c.tag))
                });
                if x.0 != y.0 {
                    return Err(unordered(&a, &b));
                }
                Some(x.1.cmp(&y.1))
            }
            (x, y) => order_numbers(x, y).or_else(|| order_opaque(x, y).map(Some)).ok_or_else(|| unordered(&a, &b))?,
        };
        if order != Some(Ordering::Equal) {
            return Ok(order);
        }
        match agenda.next() {
            Step::Elements(x, y) => (a, b) = (x, y),
            Step::Decided(order) => return Ok(Some(order)),
        }
    }
}

#[cold]
fn unordered(a: &Value, b: &Value) -> Fault {
    Fault::error(format!("there is no order between {} and {}", show::described(a), show::described(b)))
}

/// Whether two values in this order are in the relation, which is one of `Eq` to `Ge`.
#[inline(always)]
pub(crate) fn satisfies(relation: Builtin, order: Option<Ordering>) -> bool {
    match relation {
        Builtin::Lt => order.is_some_and(Ordering::is_lt),
        Builtin::Gt => order.is_some_and(Ordering::is_gt),
        Builtin::Le => order.is_some_and(Ordering::is_le),
        Builtin::Ge => order.is_some_and(Ordering::is_ge),
        Builtin::Ne => order.is_none_or(Ordering::is_ne),
        _ => order.is_some_and(Ordering::is_eq),
    }
}

/// One of `Eq`, `Ne`, `Lt`, `Gt`, `Le` and `Ge`.
#[inline(always)]
pub(crate) fn relation(relation: Builtin, a: &Value, b: &Value) -> Outcome<bool> {
    match relation {
        Builtin::Eq => equal(a, b),
        Builtin::Ne => equal(a, b).map(|same| !same),
        _ => compare(a, b).map(|order| satisfies(relation, order)),
    }
}

/// A hash that equal values share, unless they are equal only once a number has been narrowed.
pub(crate) fn hash(value: &Value) -> u64 {
    let mut hasher = Keyed.build_hasher();
    let mut pending = SmallVec::<[Lent; 8]>::new();
    pending.push(value.lend());
    while let Some(value) = pending.pop() {
        match value.view() {
            View::String(bytes) => bytes.hash(&mut hasher),
            // An empty sequence and an empty map hash as 0 does, which they equal.
            View::Sequence(elements) => {
                hasher.write_usize(elements.len());
                pending.extend(elements.iter());
            }
            View::Map(map) => {
                let shallow = |value: Lent| match value.view() {
                    View::Sequence(_) | View::Map(_) | View::Variant(_) if !value.is_unit() => 0,
                    _ => hash(&value).wrapping_sub(hash(&Value::int(0))),
                };
                hasher.write_u64(map.values().map(shallow).fold(map.hash_of_keys(), u64::wrapping_add));
            }
            View::Variant(variant) => {
                hasher.write_u64(variant.constructor.raw().into());
                pending.extend(variant.slots.iter());
            }
            View::Opaque(opaque) => hasher.write_u64(opaque.hash()),
            other => {
                let number = Number::seen_in(other).map_or(0.0, Number::to_f64) + 0.0;
                hasher.write_u64(number.to_bits() ^ number.to_bits() >> 32);
            }
        }
    }
    hasher.finish()
}
