//! Flat views, which share the fields of one flat list.
//!
//! Their owner is a pair: the fields as a list of Ints, and `false` or else a boxed copy of all the elements. Views that
//! are boxed become views of that copy, so the tuples are made once however many views there are.

use std::ops::Range;

use super::tuples;
use crate::Value;
use crate::heap;
use crate::layout::{Class, Header, kind};
use crate::sequence::list::{Behind, LIST_WORDS, List};
use crate::sequence::{Prefix, view};

#[repr(C)]
struct Owner {
    prefix: Prefix,
    fields: *mut List,
    boxed: u64,
}

/// # Safety
/// Here and below, `list` is a live flat list or view, and so belongs to this thread.
unsafe fn owner<'a>(list: *mut List) -> Option<&'a mut Owner> {
    // SAFETY: a view keeps its owner alive.
    unsafe { ((*list).header.kind == kind::VIEW).then(|| &mut *(*list).behind.owner.cast()) }
}

impl Owner {
    fn boxed(&self) -> Option<*mut List> {
        (self.boxed & 1 == 0).then_some(self.boxed as *mut List)
    }
}

/// Whether the tuples of a view's elements have been made already.
pub(super) unsafe fn has_boxed_copy(list: *mut List) -> bool {
    // SAFETY: the caller's promise.
    unsafe { owner(list) }.is_some_and(|owner| owner.boxed().is_some())
}

/// A view of the elements in a range that lies inside the list, which becomes a view too.
pub(super) unsafe fn part(list: *mut List, range: Range<usize>) -> Value {
    // SAFETY: the block of fields moves to the new owner, and each view has a reference to that.
    unsafe {
        if (*list).header.kind == kind::LIST {
            let header = Header { count: 1, kind: kind::LIST, classes: Class::Int as u16 };
            let fields = Value::from_object(List { header, length: (*list).fields().len(), ..*list }.boxed());
            (*list).behind.owner = Value::tuple([fields, Value::bool(false)]).into_raw().bits as *mut List;
            ((*list).header.kind, (*list).capacity) = (kind::VIEW, 0);
        }
        heap::retain((*list).behind.owner.cast());
        let (header, data) =
            (Header { count: 1, ..(*list).header }, (*list).data.add(range.start * (*list).form().width()));
        Value::from_object(List { header, length: range.len(), data, ..*list }.boxed())
    }
}

/// Turns a view into a list if it has its owner to itself, and says whether it is a list then.
#[inline(always)]
pub(super) unsafe fn reclaim(list: *mut List) -> bool {
    // SAFETY: the view holds the only reference to the owner, whose block of fields it takes over.
    unsafe {
        let Some(owner) = owner(list) else { return true };
        if owner.prefix.header.count != 1 || owner.boxed().is_some() {
            return false;
        }
        let (fields, start) = (owner.fields.read(), (*list).data.offset_from_unsigned((*owner.fields).data));
        heap::free_small(owner.fields.cast(), LIST_WORDS);
        heap::free_small((&raw mut *owner).cast(), size_of::<Owner>() / heap::WORD);
        ((*list).header.kind, (*list).capacity) = (kind::LIST, fields.capacity - start);
        (*list).behind = Behind { front: fields.front() + start };
        true
    }
}

/// The same elements as a new view of the owner's boxed copy, unless they are better boxed by themselves.
pub(super) unsafe fn boxed_part(list: *mut List) -> Option<Value> {
    // SAFETY: the view lies inside the owner's fields, and the owner takes over the reference to the copy.
    unsafe {
        let is_alone = reclaim(list) || (*list).length < view::LONG && !has_boxed_copy(list);
        let (owner, form) = (owner(list).filter(|_| !is_alone)?, (*list).form());
        let fields = std::slice::from_raw_parts((*owner.fields).data, (*owner.fields).length);
        if owner.boxed().is_none() {
            owner.boxed = tuples(form, fields).into_raw().bits;
        }
        let start = (*list).data.offset_from_unsigned(fields.as_ptr()) / form.width();
        Some(view::part(owner.boxed()?, start, (*list).length))
    }
}
