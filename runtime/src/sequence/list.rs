//! The object behind lists, views and their storage, and how a list grows and shrinks.

use std::mem::offset_of;
use std::ptr::null_mut;

use super::Sequence;
use super::named::WIDE_WORDS;
use crate::heap::{self, Object, WORD};
use crate::layout::{self, Class, FLAT, Header, MIXED, kind};
use crate::{Fault, Outcome, RawValue, Value};

/// A list or a storage owns the elements `data[..length]`. A view owns only a reference to its owner.
#[repr(C)]
pub(super) struct List {
    pub header: Header,
    pub length: usize,
    pub data: *mut u64,
    pub capacity: usize,
    pub behind: Behind,
    /// If the header says [`MIXED`], the class of each element. It has as much room on both sides as `data`.
    /// If it says [`FLAT`], no pointer but the form of the elements.
    pub classes: *mut u8,
}

#[derive(Clone, Copy)]
pub(super) union Behind {
    /// In a list or a storage: how many unused slots come before `data`.
    pub front: usize,
    /// In a view: a storage, or a list that is shared between threads. A flat view has an owner of its own kind.
    pub owner: *mut List,
}

pub(super) const LIST_WORDS: usize = size_of::<List>() / WORD;

const _: () = assert!(
    offset_of!(List, length) == layout::LENGTH_OFFSET as usize
        && offset_of!(List, data) == layout::DATA_OFFSET as usize
        && offset_of!(List, capacity) == layout::CAPACITY_OFFSET as usize
        && offset_of!(List, classes) == layout::MIXED_CLASSES_OFFSET as usize
);

/// The methods that take `&mut self` are for lists and storages, which own their elements.
impl List {
    /// An empty list with `front` unused slots before its `capacity`.
    #[inline(always)]
    pub fn allocate<'a>(front: usize, capacity: usize, class: Class) -> Outcome<&'a mut List> {
        let capacity = capacity.max(1);
        let data = heap::allocate(front.saturating_add(capacity))?.cast::<u64>().wrapping_add(front);
        let header = Header { count: 1, kind: kind::LIST, classes: class as u16 };
        Ok(List { header, length: 0, data, capacity, behind: Behind { front }, classes: null_mut() }.boxed())
    }

    #[inline]
    pub fn boxed<'a>(self) -> &'a mut List {
        let list = heap::allocate_small(LIST_WORDS).cast::<List>();
        // SAFETY: the block is new, and of the right size.
        unsafe {
            list.write(self);
            &mut *list
        }
    }

    #[inline(always)]
    pub fn front(&self) -> usize {
        // SAFETY: both fields of the union are plain words.
        unsafe { self.behind.front }
    }

    #[inline(always)]
    pub fn elements<'a>(&self) -> Sequence<'a> {
        // SAFETY: callers read the elements before they change the list.
        unsafe { Sequence::of(std::ptr::from_ref(self).cast_mut().cast()) }
    }

    fn class_words(&self) -> usize {
        (self.front() + self.capacity).div_ceil(WORD)
    }

    /// Makes room for `extra` more elements.
    #[inline(always)]
    pub fn reserve(&mut self, extra: usize) -> Outcome<()> {
        if self.capacity - self.length >= extra { Ok(()) } else { self.grow(extra) }
    }

    #[inline(never)]
    fn grow(&mut self, extra: usize) -> Outcome<()> {
        let needed = self.length.checked_add(extra).ok_or_else(Fault::out_of_memory)?;
        let capacity = needed.max(2 * self.length).max(4);
        let (front, class_words) = (self.front(), self.class_words());
        // SAFETY: the blocks start `front` elements before their pointers, and have the sizes given.
        unsafe {
            if front == 0 {
                self.data = heap::grow(self.data.cast(), self.capacity, capacity)?.cast();
            } else {
                let data = heap::allocate(capacity)?.cast::<u64>();
                data.copy_from_nonoverlapping(self.data, self.length);
                heap::free(self.data.sub(front).cast(), front + self.capacity);
                self.data = data;
            }
            (self.capacity, self.behind.front) = (capacity, 0);
            if self.header.classes == MIXED {
                let classes = heap::allocate(self.class_words()).unwrap_or_else(|_| heap::out_of_memory());
                classes.copy_from_nonoverlapping(self.classes, self.length);
                heap::free(self.classes.sub(front), class_words);
                self.classes = classes;
            }
        }
        Ok(())
    }

    /// Whether the list can hold elements of a class, or of any if there is none, as it is.
    #[inline(always)]
    pub fn admits(&self, class: Option<Class>) -> bool {
        self.header.classes == MIXED || class.is_some_and(|class| class as u16 == self.header.classes)
    }

    /// Prepares the list to hold elements of a class, or of any if there is none.
    #[inline(always)]
    pub fn admit(&mut self, class: Option<Class>) -> Outcome<()> {
        if self.admits(class) {
            return Ok(());
        }
        match class {
            Some(class) if self.length == 0 => self.header.classes = class as u16,
            _ => self.mix()?,
        }
        Ok(())
    }

    #[inline(never)]
    fn mix(&mut self) -> Outcome<()> {
        // SAFETY: the new block has a byte for each slot.
        unsafe {
            self.classes = heap::allocate(self.class_words())?.add(self.front());
            self.classes.write_bytes(self.header.classes as u8, self.length);
        }
        self.header.classes = MIXED;
        Ok(())
    }

    /// Fills a slot without dropping what it held.
    ///
    /// # Safety
    /// The index is below the capacity, and the list admits the value's class.
    #[inline(always)]
    pub unsafe fn write(&mut self, index: usize, value: Value) {
        let raw = value.into_raw();
        // SAFETY: the caller's promise.
        unsafe {
            self.data.add(index).write(raw.bits);
            if self.header.classes == MIXED {
                self.classes.add(index).write(raw.class as u8);
            }
        }
    }

    /// Fills slots from `start` on with new references to `elements`.
    ///
    /// # Safety
    /// The slots are unused and below the capacity, and the list admits the classes.
    #[inline(always)]
    pub unsafe fn write_all(&mut self, start: usize, elements: Sequence) {
        // SAFETY: the caller's promise.
        unsafe {
            copy_words(elements.data, self.data.add(start), elements.len());
            if self.header.classes == MIXED {
                for (index, element) in elements.iter().enumerate() {
                    self.classes.add(start + index).write(element.class() as u8);
                }
            }
            elements.for_each_object(|object| heap::retain(object));
        }
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value) -> Outcome<()> {
        self.reserve(1)?;
        self.admit(Some(value.class()))?;
        // SAFETY: there is room, and the class is admitted.
        unsafe { self.write(self.length, value) };
        self.length += 1;
        Ok(())
    }

    #[inline]
    pub fn extend(&mut self, elements: Sequence) -> Outcome<()> {
        if !elements.is_empty() {
            self.reserve(elements.len())?;
            self.admit(elements.common_class())?;
            // SAFETY: there is room, and the classes are admitted.
            unsafe { self.write_all(self.length, elements) };
            self.length += elements.len();
        }
        Ok(())
    }

    /// Swaps the element at an index that is in range for another.
    #[inline(always)]
    pub fn replace(&mut self, index: usize, value: Value) -> Outcome<Value> {
        let old = self.elements().at(index as i64)?.as_raw();
        self.admit(Some(value.class()))?;
        // SAFETY: the index is in range and the class admitted, and the slot's reference moves to the result.
        unsafe {
            self.write(index, value);
            Ok(Value::from_raw(old))
        }
    }

    /// Drops all elements but `length` of them from `start` on.
    pub fn keep(&mut self, start: usize, length: usize) {
        let elements = self.elements();
        // SAFETY: the list owns the elements that it drops, and forgets them.
        unsafe {
            elements.slice(0..start).for_each_object(|object| heap::drop_object(object));
            elements.slice(start + length..self.length).for_each_object(|object| heap::drop_object(object));
        }
        self.data = self.data.wrapping_add(start);
        self.classes = self.classes.wrapping_add(start);
        self.behind.front = self.front() + start;
        self.capacity -= start;
        self.length = length;
    }
}

/// Copies words, without a call for the few that many lists have.
#[inline(always)]
pub(super) unsafe fn copy_words(from: *const u64, to: *mut u64, count: usize) {
    if count > layout::MAX_SMALL_WORDS {
        // SAFETY: the caller has room at `to`, apart from the source.
        return unsafe { to.copy_from_nonoverlapping(from, count) };
    }
    for index in 0..count {
        // SAFETY: as above. Volatile keeps the loop from becoming wide loads, which stall on recent stores.
        unsafe { to.add(index).write(from.add(index).read_volatile()) };
    }
}

/// The quick way to `list_set` and `list_append` on a short list of numbers that something else refers to: a copy
/// with `element` at `index`, or else at the end. It takes over the caller's reference.
///
/// # Safety
/// The object is a live sequence, and the index is in range.
#[inline(always)]
pub(crate) unsafe fn copy_with(object: Object, index: Option<usize>, element: RawValue) -> Option<Object> {
    // SAFETY: the kind is tested before the object is read as a list, and the new block has room for the index.
    unsafe {
        let Header { count, kind, classes } = *object;
        if count < 2 || kind != kind::LIST || u64::from(classes) != element.class || classes == Class::Word as u16 {
            return None;
        }
        let old = &mut *object.cast::<List>();
        let length = old.length + usize::from(index.is_none());
        if length > layout::MAX_SMALL_WORDS {
            return None;
        }
        let capacity = length.next_multiple_of(4);
        let data = heap::allocate_small(capacity).cast::<u64>();
        copy_words(old.data, data, old.length);
        data.add(index.unwrap_or(old.length)).write(element.bits);
        old.header.count -= 1;
        let (header, behind) = (Header { count: 1, kind, classes }, Behind { front: 0 });
        Some((&raw mut *List { header, length, data, capacity, behind, classes: null_mut() }.boxed()).cast())
    }
}

/// Frees a dead object if it is a list of numbers or a flat one, and says whether it was.
///
/// # Safety
/// The object is dead.
#[inline(always)]
pub(crate) unsafe fn destroy_if_flat(object: Object) -> bool {
    // SAFETY: the kind is tested before the object is read as a list, whose block starts `front` before its data.
    unsafe {
        let is_flat =
            (*object).kind == kind::LIST && (*object).classes != MIXED && (*object).classes != Class::Word as u16;
        if is_flat {
            let list = &*object.cast::<List>();
            heap::free(list.data.sub(list.front()).cast(), list.front() + list.capacity);
            heap::free_small(object.cast(), LIST_WORDS);
        }
        is_flat
    }
}

/// # Safety
/// The object is a dead list, wide record, view or storage.
pub(crate) unsafe fn destroy(object: Object) {
    // SAFETY: nothing else refers to the object, and its blocks start `front` elements before their pointers.
    unsafe {
        for_each_child(object, &mut |child| heap::drop_object(child));
        let list = &*object.cast::<List>();
        if list.header.kind != kind::VIEW {
            heap::free(list.data.sub(list.front()).cast(), list.front() + list.capacity);
            if list.header.classes == MIXED {
                heap::free(list.classes.sub(list.front()), list.class_words());
            }
        }
        heap::free_small(object.cast(), if list.header.kind == kind::RECORD { WIDE_WORDS } else { LIST_WORDS });
    }
}

/// # Safety
/// The object is a list, a wide record, a view or a storage.
#[inline]
pub(crate) unsafe fn for_each_child(object: Object, visit: &mut impl FnMut(Object)) {
    // SAFETY: the kind tells what the object owns.
    unsafe {
        match (*object).kind {
            kind::VIEW => visit((*object.cast::<List>()).behind.owner.cast()),
            _ if (*object).classes == FLAT => {}
            _ => Sequence::of(object).for_each_object(visit),
        }
    }
}
