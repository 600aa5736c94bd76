//! The changes to a shared table: a persistent hash trie, made of tuples.
//!
//! A node is [`EMPTY`], a branch of [`WIDTH`] nodes, or a leaf: a hash, the next leaf with that hash, a key, and its
//! value unless the key was removed.

use super::key::{Key, SPARE_BITS};
use crate::{Lent, Outcome, Sequence, Value, compare};

pub(super) const EMPTY: Value = Value::int(0);

const DIGIT_BITS: u32 = 3;
const WIDTH: usize = 1 << DIGIT_BITS;

#[derive(Clone, Copy)]
pub(super) enum Change<'a> {
    Set(Lent<'a>),
    Removed,
}

#[derive(Clone, Copy)]
struct Leaf<'a> {
    hash: u64,
    next: Lent<'a>,
    key: Lent<'a>,
    change: Change<'a>,
}

impl<'a> Leaf<'a> {
    #[inline(always)]
    fn of(node: Lent<'a>) -> Option<Leaf<'a>> {
        let parts = node.as_sequence()?;
        let change = parts.get(3).map_or(Change::Removed, Change::Set);
        Some(Leaf { hash: parts.get(0)?.bits(), next: parts.get(1)?, key: parts.get(2)?, change })
    }

    fn chain(node: Lent<'a>) -> impl Iterator<Item = Leaf<'a>> {
        std::iter::successors(Leaf::of(node), |leaf| Leaf::of(leaf.next))
    }

    fn key(&self) -> Key<'_> {
        Key { value: &self.key, hash: self.hash }
    }
}

fn leaf(key: Key, change: Change, next: Value) -> Value {
    let hash = Value::int(key.hash as i64);
    match change {
        Change::Set(value) => Value::tuple([hash, next, key.value.clone(), value.owned()]),
        Change::Removed => Value::tuple([hash, next, key.value.clone()]),
    }
}

#[inline(always)]
fn as_branch(node: Lent<'_>) -> Option<Sequence<'_>> {
    node.as_sequence().filter(|parts| parts.len() == WIDTH)
}

#[inline(always)]
fn digit(hash: u64, depth: u32) -> usize {
    (hash >> (SPARE_BITS + DIGIT_BITS * depth)) as usize % WIDTH
}

#[inline]
pub(super) fn find<'a>(root: &'a Value, key: Key) -> Outcome<Option<Change<'a>>> {
    let (mut node, mut depth) = (root.lend(), 0);
    while let Some(child) = as_branch(node).and_then(|children| children.get(digit(key.hash, depth))) {
        (node, depth) = (child, depth + 1);
    }
    for leaf in Leaf::chain(node) {
        if leaf.hash == key.hash && is_same(&leaf.key, key.value)? {
            return Ok(Some(leaf.change));
        }
    }
    Ok(None)
}

/// As a table tells keys apart, which does not look into the very same object.
#[inline]
fn is_same(a: &Value, b: &Value) -> Outcome<bool> {
    if a.as_raw() == b.as_raw() { Ok(true) } else { compare::equal(a, b) }
}

/// A trie that has this change for the key, or none. It shares all but one path with the old one.
pub(super) fn with(node: Lent, depth: u32, key: Key, change: Option<Change>) -> Outcome {
    if let Some(children) = as_branch(node) {
        let at = digit(key.hash, depth);
        let mut child = with(children.at(at as i64)?, depth + 1, key, change)?;
        let is_empty = |node: &Value| node.as_int().is_some();
        if is_empty(&child) && children.iter().enumerate().all(|(other, it)| other == at || is_empty(&it)) {
            return Ok(EMPTY);
        }
        let copy = |(other, it): (usize, Lent)| if other == at { std::mem::take(&mut child) } else { it.owned() };
        return Ok(Value::tuple(children.iter().enumerate().map(copy)));
    }
    if let Some(other) = Leaf::of(node).filter(|other| other.hash != key.hash) {
        let at = digit(other.hash, depth);
        let branch = Value::tuple((0..WIDTH).map(|place| if place == at { node.owned() } else { EMPTY }));
        return with(branch.lend(), depth, key, change);
    }
    let mut others = EMPTY;
    for other in Leaf::chain(node) {
        if !is_same(&other.key, key.value)? {
            others = leaf(other.key(), other.change, others);
        }
    }
    Ok(match change {
        Some(change) => leaf(key, change, others),
        None => others,
    })
}

pub(super) fn for_each(node: Lent, visit: &mut dyn FnMut(Key, Change) -> Outcome<()>) -> Outcome<()> {
    match as_branch(node) {
        Some(children) => children.iter().try_for_each(|child| for_each(child, visit)),
        None => Leaf::chain(node).try_for_each(|leaf| visit(leaf.key(), leaf.change)),
    }
}
