//! Sequences: tuples with inline slots, growable lists, and views of a part of one.

mod edit;
pub(crate) mod flat;
mod front;
mod input;
mod list;
mod make;
mod named;
mod view;

use std::marker::PhantomData;
use std::ops::Range;

pub(crate) use edit::*;
pub use edit::{for_each_owned_part, get, update};
pub(crate) use front::prepend;
pub use input::Input;
use list::List;
pub(crate) use list::{copy_with, destroy, destroy_if_flat, for_each_child};
pub use make::repeat;
pub(crate) use make::*;
pub(crate) use named::wide_record;

use crate::heap::{self, Object};
use crate::layout::{Class, FLAT, Header, MAX_SLOTS, MIXED, kind};
use crate::{Fault, Lent, Outcome, Value};

/// What all kinds of sequence start with.
#[repr(C)]
struct Prefix {
    header: Header,
    length: usize,
    data: *mut u64,
}

#[derive(Clone, Copy)]
enum Classes {
    /// Two bits for each slot.
    Packed(u16),
    Same(Class),
    /// A byte for each element.
    Each(*const u8),
}

/// The elements of a sequence, or the fields of a variant.
#[derive(Clone, Copy)]
pub struct Sequence<'a> {
    data: *const u64,
    length: usize,
    classes: Classes,
    owner: PhantomData<&'a Value>,
}

/// # Safety
/// The two lowest bits are not both zero.
#[inline(always)]
unsafe fn class_from(bits: u16) -> Class {
    // SAFETY: the classes are numbered 1 to 3.
    unsafe { std::mem::transmute(u64::from(bits & 3)) }
}

impl<'a> Sequence<'a> {
    pub const EMPTY: Sequence<'a> =
        Sequence { data: std::ptr::dangling(), length: 0, classes: Classes::Packed(0), owner: PhantomData };

    /// A flat list is boxed first, so no reader of a `Sequence` meets one.
    ///
    /// # Safety
    /// The object is a sequence that lives, unchanged, for `'a`.
    #[inline(always)]
    pub(crate) unsafe fn of(object: Object) -> Sequence<'a> {
        // SAFETY: all sequences have the prefix, and those that are not tuples are laid out as lists.
        unsafe {
            let classes = match ((*object).kind, (*object).classes) {
                (..kind::LIST, packed) => Classes::Packed(packed),
                (_, MIXED) => Classes::Each((*object.cast::<List>()).classes),
                (_, FLAT) => {
                    flat::box_elements(object.cast());
                    Classes::Same(Class::Word)
                }
                (_, class) => Classes::Same(class_from(class)),
            };
            let prefix = object.cast::<Prefix>();
            Sequence { data: (*prefix).data, length: (*prefix).length, classes, owner: PhantomData }
        }
    }

    /// # Safety
    /// `classes` describes the slots at `data`, which live for `'a`.
    #[inline(always)]
    pub(crate) unsafe fn packed(data: *const u64, classes: u16) -> Sequence<'a> {
        let length = (u16::BITS - classes.leading_zeros()).div_ceil(2) as usize;
        Sequence { data, length, classes: Classes::Packed(classes), owner: PhantomData }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.length
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.length == 0
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Option<Lent<'a>> {
        // SAFETY: the index is in range.
        (index < self.length).then(|| unsafe { self.get_unchecked(index) })
    }

    /// The element at an index that the program gave.
    #[inline(always)]
    pub fn at(self, index: i64) -> Outcome<Lent<'a>> {
        self.get(index as usize).ok_or_else(|| Fault::out_of_range(index, self.length))
    }

    #[inline(always)]
    unsafe fn get_unchecked(self, index: usize) -> Lent<'a> {
        // SAFETY: the caller's index is in range, and each element has a class.
        unsafe {
            let class = match self.classes {
                Classes::Packed(packed) => class_from(packed >> (2 * index)),
                Classes::Same(class) => class,
                Classes::Each(classes) => class_from((*classes.add(index)).into()),
            };
            Lent::new(class, *self.data.add(index))
        }
    }

    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Lent<'a>> + ExactSizeIterator + Clone {
        // SAFETY: each index is in range.
        (0..self.length).map(move |index| unsafe { self.get_unchecked(index) })
    }

    /// A new reference to each element.
    #[inline]
    pub fn values(self) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator + use<'a> {
        self.iter().map(Lent::owned)
    }

    #[inline]
    pub fn slice(self, range: Range<usize>) -> Sequence<'a> {
        assert!(range.start <= range.end && range.end <= self.length);
        let classes = match self.classes {
            Classes::Packed(packed) => Classes::Packed((u32::from(packed) >> (2 * range.start)) as u16),
            Classes::Each(classes) => Classes::Each(classes.wrapping_add(range.start)),
            same => same,
        };
        Sequence { data: self.data.wrapping_add(range.start), length: range.len(), classes, owner: PhantomData }
    }

    /// The class of all elements, where that is known without a walk through a list.
    #[inline]
    pub fn common_class(self) -> Option<Class> {
        match self.classes {
            Classes::Same(class) => Some(class),
            Classes::Packed(packed) => {
                let first = self.get(0)?.class();
                let mask = (1u32 << (2 * self.length)) - 1;
                ((u32::from(packed) ^ (first as u32 * 0x5555)) & mask == 0).then_some(first)
            }
            Classes::Each(_) => None,
        }
    }

    /// The elements, if they are known to be all Ints.
    #[inline]
    pub(crate) fn as_ints(self) -> Option<&'a [i64]> {
        // SAFETY: the elements live for `'a`, and any bits are an Int.
        (self.common_class()? == Class::Int)
            .then(|| unsafe { std::slice::from_raw_parts(self.data.cast(), self.length) })
    }

    /// Visits the elements that are objects.
    #[inline(always)]
    fn for_each_object(self, mut visit: impl FnMut(Object)) {
        if !matches!(self.classes, Classes::Same(Class::Int | Class::Float)) {
            self.iter().filter_map(|element| element.object()).for_each(&mut visit);
        }
    }
}

/// Moves `length` values into slots, and gives their packed classes.
///
/// # Safety
/// There is room for `length` slots, which is at most [`MAX_SLOTS`].
#[inline(always)]
pub(crate) unsafe fn fill_slots(slots: *mut u64, length: usize, mut values: impl Iterator<Item = Value>) -> u16 {
    let mut classes = 0;
    for index in 0..length {
        let raw = values.next().unwrap_or_default().into_raw();
        // SAFETY: the caller's promise.
        unsafe { slots.add(index).write(raw.bits) };
        classes |= (raw.class as u16) << (2 * index);
    }
    classes
}

impl Value {
    /// A sequence that is not expected to grow.
    #[inline]
    pub fn tuple(elements: impl IntoIterator<Item = Value, IntoIter: ExactSizeIterator>) -> Value {
        let elements = elements.into_iter();
        let length = elements.len();
        if length == 0 {
            return Value::unit();
        } else if length > MAX_SLOTS {
            return Value::list(elements);
        }
        Value::short_sequence(kind::TUPLE, elements)
    }

    /// A tuple or a record of at most [`MAX_SLOTS`] elements.
    #[inline(always)]
    fn short_sequence(kind: u16, elements: impl ExactSizeIterator<Item = Value>) -> Value {
        let length = elements.len();
        assert!(length <= MAX_SLOTS);
        let tuple = heap::allocate_small(size_of::<Prefix>() / heap::WORD + length).cast::<Prefix>();
        // SAFETY: the new block has room for the prefix and the slots.
        unsafe {
            let data = tuple.add(1).cast();
            let classes = fill_slots(data, length, elements);
            tuple.write(Prefix { header: Header { count: 1, kind, classes }, length, data });
            Value::from_object(tuple)
        }
    }

    /// A growable sequence. The process ends with an error if there is no memory for it.
    pub fn list(elements: impl IntoIterator<Item = Value>) -> Value {
        collect(elements.into_iter().map(Ok)).unwrap_or_else(|_| heap::out_of_memory())
    }
}
