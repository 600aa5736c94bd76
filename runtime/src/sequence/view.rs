//! Views: sequences that share the elements of a storage.
//!
//! A list that something else refers to cannot change, but it can hand its elements to a storage and become a
//! view of them, which no program can tell. A storage grows at either end without disturbing its views. So
//! adding to a list takes constant time even while the old list is in use, as long as it happens once to each.

use smallvec::SmallVec;

use super::list::{Behind, LIST_WORDS, List};
use super::{Sequence, flat};
use crate::heap::{self, Object, STORAGE};
use crate::layout::{Class, Header, kind};
use crate::{Outcome, Value};

/// Shorter sequences are copied when they grow.
pub(super) const LONG: usize = 32;

/// What holds the elements of a list or a view. An unshared list becomes a view of a new storage.
///
/// # Safety
/// Here and below, `list` is a live list or view.
unsafe fn owner(list: *mut List) -> *mut List {
    // SAFETY: only this thread sees an unshared list, and its data pointer, length and classes stay as they are.
    unsafe {
        if (*list).header.kind == kind::LIST {
            if heap::count(list.cast()) < 0 {
                return list;
            }
            let header = Header { count: 1, kind: STORAGE, classes: (*list).header.classes };
            (*list).behind.owner = List { header, ..*list }.boxed();
            (*list).header.kind = kind::VIEW;
            (*list).capacity = 0;
        }
        (*list).behind.owner
    }
}

/// Where a view starts in its owner.
unsafe fn offset(view: *mut List, owner: *mut List) -> usize {
    // SAFETY: the view points into the owner's elements.
    unsafe { (*view).data.offset_from_unsigned((*owner).data) }
}

/// A new view of the owner's elements from `start` on.
unsafe fn view_of(owner: *mut List, start: usize, length: usize) -> Value {
    // SAFETY: the caller's range lies inside the owner, which the view keeps alive.
    unsafe {
        heap::retain(owner.cast());
        let header = Header { count: 1, kind: kind::VIEW, classes: (*owner).header.classes };
        let (data, classes) = ((*owner).data.add(start), (*owner).classes.wrapping_add(start));
        Value::from_object(List { header, length, data, capacity: 0, behind: Behind { owner }, classes }.boxed())
    }
}

/// A view of a part of a list or a view.
pub(super) unsafe fn part(list: *mut List, start: usize, length: usize) -> Value {
    // SAFETY: the caller's range lies inside the list.
    unsafe {
        let owner = owner(list);
        view_of(owner, offset(list, owner) + start, length)
    }
}

/// Turns a unique view into a list, if no other view has the same storage.
pub(super) unsafe fn reclaim(view: *mut List) -> bool {
    // SAFETY: the view holds the only reference to the storage, whose elements and blocks it takes over.
    unsafe {
        let storage = (*view).behind.owner;
        if heap::count(storage.cast()) != 1 {
            return false;
        }
        let start = offset(view, storage);
        (*storage).keep(start, (*view).length);
        view.write(List { header: Header { count: 1, kind: kind::LIST, ..(*storage).header }, ..*storage });
        heap::free_small(storage.cast(), LIST_WORDS);
        true
    }
}

/// How many elements the owner of a view has from the view's start on.
pub(super) unsafe fn reach(view: *mut List) -> usize {
    // SAFETY: a view keeps its owner alive.
    unsafe {
        let owner = (*view).behind.owner;
        (*owner).length - offset(view, owner)
    }
}

/// How much of the room after the elements a copy should keep, in case the list grows at both ends.
pub(super) unsafe fn room_behind(list: *mut List) -> usize {
    // SAFETY: a view keeps its owner alive.
    unsafe {
        let holder = if (*list).header.kind == kind::VIEW { (*list).behind.owner } else { list };
        ((*holder).capacity - (*holder).length).min((*list).length / 2)
    }
}

/// `list` and then `tail`, if the storage ends with the list and has room.
pub(super) unsafe fn extended(list: *mut List, tail: Sequence) -> Option<Value> {
    // SAFETY: an unshared storage belongs to this thread, and no view sees the slots past its length.
    unsafe {
        let is_full = (*list).header.kind == kind::LIST && (*list).capacity - (*list).length < tail.len();
        if is_full || heap::count(list.cast()) < 0 {
            return None;
        }
        let storage = owner(list);
        let fits = reach(list) == (*list).length && (*storage).capacity - (*storage).length >= tail.len();
        if !fits || !can_hold(storage, tail) {
            return None;
        }
        let end = (*storage).length;
        (*storage).write_all(end, tail);
        (*storage).length += tail.len();
        Some(view_of(storage, offset(list, storage), (*list).length + tail.len()))
    }
}

/// `head` and then `list`, as a view of a storage that has room for more in front.
pub(super) unsafe fn prepended(head: Sequence, list: *mut List) -> Outcome {
    // SAFETY: an unshared storage belongs to this thread, and no view sees the slots before its data.
    unsafe {
        let length = head.len() + (*list).length;
        if (*list).header.kind == kind::VIEW || (*list).front() >= head.len() {
            let storage = owner(list);
            if offset(list, storage) == 0 && (*storage).front() >= head.len() && can_hold(storage, head) {
                let storage = &mut *storage;
                storage.behind.front -= head.len();
                storage.data = storage.data.sub(head.len());
                storage.classes = storage.classes.wrapping_sub(head.len());
                storage.capacity += head.len();
                storage.length += head.len();
                storage.write_all(0, head);
                return Ok(view_of(storage, 0, length));
            }
        }
        let copy: *mut List = List::allocate(length / 2, length + room_behind(list), Class::Int)?;
        let result = Value::from_object(copy);
        (*copy).extend(head)?;
        (*copy).extend(Sequence::of(list.cast()))?;
        owner(copy);
        Ok(result)
    }
}

/// Whether a storage may take these elements although views of it exist.
unsafe fn can_hold(storage: *mut List, elements: Sequence) -> bool {
    // SAFETY: the storage is live, and so is all that the elements reach.
    unsafe {
        heap::count(storage.cast()) > 0
            && elements.iter().all(|element| (*storage).admits(Some(element.class())))
            && !may_reach(elements, storage.cast(), (*storage).length / 2)
    }
}

/// Whether the elements could refer to the storage, now or later, which would make a cycle that is never freed.
/// The search gives up after `budget` steps, so that it costs less than the copy that it would save.
unsafe fn may_reach(elements: Sequence, storage: Object, mut budget: usize) -> bool {
    let mut pending = SmallVec::<[Object; 16]>::new();
    elements.for_each_object(|object| pending.push(object));
    while let Some(object) = pending.pop() {
        // SAFETY: the elements keep alive all that they reach, and cells are not entered.
        unsafe {
            let steps = match (*object).kind {
                _ if object == storage => return true,
                kind::STRING => continue,
                kind::CELL => return true,
                kind::MAP => 1 + crate::map::Map::of(object).len(),
                kind::OPAQUE => 1 + crate::hosted::opaque(object).size(),
                kind::LIST if flat::is_flat_object(object) => continue,
                kind::LIST | STORAGE => match Sequence::of(object).common_class() {
                    Some(Class::Int | Class::Float) => 1,
                    _ => 1 + Sequence::of(object).len(),
                },
                _ => 1,
            };
            let Some(rest) = budget.checked_sub(steps) else { return true };
            budget = rest;
            heap::for_each_child(object, &mut |child| pending.push(child));
        }
    }
    false
}
