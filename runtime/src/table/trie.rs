//! The changes to a shared table: a persistent hash trie.
//!
//! Its nodes are laid out as variants, so the heap frees and shares them as it does any other tree.

use super::key::{Entry, Key};
use crate::heap::{self, Object, WORD};
use crate::layout::{Class, Header, immediate, kind};
use crate::{Lent, Value};

const DIGIT_BITS: u32 = 3;
const WIDTH: usize = 1 << DIGIT_BITS;

const BRANCH: u16 = kind::FIRST_CONSTRUCTOR;
/// The kinds of a leaf, by what has happened to its key.
const SET: u16 = BRANCH + 1;
const REMOVED: u16 = BRANCH + 2;

/// Owns a reference to a branch or a leaf, unless it is empty.
#[repr(transparent)]
pub(super) struct Node(u64);

#[repr(C)]
struct Branch {
    header: Header,
    children: [Node; WIDTH],
}

#[repr(C)]
pub(super) struct Leaf {
    header: Header,
    /// The next leaf with the same hash.
    next: Node,
    pub entry: Entry,
}

pub(super) enum Change {
    Set(Value),
    Removed,
}

impl Leaf {
    /// `None` if the key was removed.
    #[inline(always)]
    pub fn value(&self) -> Option<Lent<'_>> {
        (self.header.kind == SET).then(|| self.entry.value())
    }

    pub fn change(&self) -> Change {
        self.value().map_or(Change::Removed, |value| Change::Set(value.owned()))
    }
}

#[inline(always)]
fn digit(hash: u64, depth: u32) -> usize {
    (Key::digits(hash) >> (DIGIT_BITS * depth)) as usize % WIDTH
}

impl Node {
    pub const EMPTY: Node = Node(immediate::BOOL);

    #[inline(always)]
    fn new<T>(node: T) -> Node {
        let block = heap::allocate_small(size_of::<T>() / WORD).cast::<T>();
        // SAFETY: the block is new, and of the right size.
        unsafe { block.write(node) };
        Node(block as u64)
    }

    #[inline(always)]
    fn branch(children: [Node; WIDTH]) -> Node {
        Node::new(Branch { header: Header { count: 1, kind: BRANCH, classes: u16::MAX }, children })
    }

    #[inline(always)]
    fn leaf(key: Key, change: Change, next: Node) -> Node {
        let (kind, entry) = match change {
            Change::Set(value) => (SET, Entry::new(key, value)),
            Change::Removed => (REMOVED, Entry::new(key, Value::default())),
        };
        let classes = Class::Word as u16 | entry.classes() << 2;
        Node::new(Leaf { header: Header { count: 1, kind, classes }, next, entry })
    }

    #[inline(always)]
    pub fn object(&self) -> Option<Object> {
        (self.0 & 1 == 0).then_some(self.0 as Object)
    }

    #[inline(always)]
    fn children(&self) -> Option<&[Node; WIDTH]> {
        // SAFETY: the node keeps its object alive, whose kind tells its layout.
        unsafe { self.object().filter(|it| (**it).kind == BRANCH).map(|it| &(*it.cast::<Branch>()).children) }
    }

    /// The children of a branch, after a copy unless it is unique.
    #[inline(always)]
    fn children_mut(&mut self) -> Option<&mut [Node; WIDTH]> {
        let children = self.children()?;
        // SAFETY: the node is a live branch, to which it then holds the only reference. A copy has references of its own.
        unsafe {
            if heap::count(self.0 as Object) != 1 {
                children.iter().for_each(|child| std::mem::forget(child.clone()));
                *self = Node::branch(std::ptr::read(children));
            }
            Some(&mut (*(self.0 as *mut Branch)).children)
        }
    }

    #[inline(always)]
    fn leaves(&self) -> impl Iterator<Item = &Leaf> {
        fn first(node: &Node) -> Option<&Leaf> {
            // SAFETY: the node keeps its object alive, whose kind tells its layout.
            unsafe { node.object().filter(|it| (**it).kind != BRANCH).map(|it| &*it.cast::<Leaf>()) }
        }
        std::iter::successors(first(self), |leaf| first(&leaf.next))
    }

    #[inline(always)]
    pub fn find(&self, key: Key, hash: u64) -> Option<&Leaf> {
        let (mut node, mut depth) = (self, 0);
        while let Some(children) = node.children() {
            (node, depth) = (&children[digit(hash, depth)], depth + 1);
        }
        node.leaves().find(|leaf| key.equals(leaf.entry.key()))
    }

    /// Notes a change, and copies what is shared on the way. If the key had one before, says whether that set it.
    #[inline(always)]
    pub fn put(&mut self, key: Key, hash: u64, change: Change) -> Option<bool> {
        let (mut node, mut depth) = (self, 0);
        loop {
            let other = node.leaves().next().map(|leaf| leaf.entry.key().hash());
            if let Some(other) = other.filter(|other| *other != hash) {
                let mut children = [Node::EMPTY; WIDTH];
                std::mem::swap(&mut children[digit(other, depth)], node);
                *node = Node::branch(children);
            } else if node.children().is_none() {
                let (others, was_set) = node.without(key);
                *node = Node::leaf(key, change, others);
                return was_set;
            }
            (node, depth) = (&mut node.children_mut()?[digit(hash, depth)], depth + 1);
        }
    }

    /// The leaves of a chain but that of the key, and whether that one sets it.
    #[inline(always)]
    fn without(&self, key: Key) -> (Node, Option<bool>) {
        let (mut others, mut was_set) = (Node::EMPTY, None);
        for leaf in self.leaves() {
            if was_set.is_none() && key.equals(leaf.entry.key()) {
                was_set = Some(leaf.value().is_some());
            } else {
                others = Node::leaf(leaf.entry.key(), leaf.change(), others);
            }
        }
        (others, was_set)
    }

    /// Drops the change to a key.
    pub fn forget(&mut self, key: Key, hash: u64, depth: u32) {
        let Some(children) = self.children_mut() else { return *self = self.without(key).0 };
        children[digit(hash, depth)].forget(key, hash, depth + 1);
        if children.iter().all(|child| child.object().is_none()) {
            *self = Node::EMPTY;
        }
    }

    pub fn collect<'a>(&'a self, leaves: &mut Vec<&'a Leaf>) {
        match self.children() {
            Some(children) => children.iter().for_each(|child| child.collect(leaves)),
            None => leaves.extend(self.leaves()),
        }
    }
}

impl Clone for Node {
    #[inline(always)]
    fn clone(&self) -> Node {
        // SAFETY: the node keeps its object alive.
        self.object().inspect(|object| unsafe { heap::retain(*object) });
        Node(self.0)
    }
}

impl Drop for Node {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the node owns a reference.
        self.object().inspect(|object| unsafe { heap::drop_object(*object) });
    }
}
