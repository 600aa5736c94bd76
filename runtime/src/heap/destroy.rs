//! Frees an object and what only it holds, in bounded stack.

use std::mem::MaybeUninit;
use std::sync::atomic::Ordering::Relaxed;

use super::count::{Object, dies};
use super::{BUFFER, STORAGE, SYSTEM_ALLOCATOR, free_small, order, thread};
use crate::layout::{Class, kind};
use crate::{cell, hosted, map, sequence, string};

/// How many calls that free an object may nest.
const MAX_DEPTH: usize = 16;
/// After freeing this many shared objects, which may have come from elsewhere, a thread hands in its free lists.
pub(super) const DONATION_INTERVAL: usize = 1 << 14;

/// The `classes` of an object with two slots, both words.
const TWO_SLOTS: u16 = (Class::Word as u16) << 2 | Class::Word as u16;
/// The size of such a variant, with its header.
const TWO_SLOT_WORDS: usize = 3;

/// For the kinds that have inline slots, how many words come before them.
#[inline(always)]
fn words_before_slots(kind: u16) -> Option<usize> {
    match kind {
        kind::FIRST_CONSTRUCTOR.. => Some(1),
        ..kind::LIST => Some(3),
        kind::CLOSURE => Some(2),
        _ => None,
    }
}

/// Frees a dead object. Trees of variants, tuples and closures never leave this loop.
#[inline(never)]
pub(super) unsafe fn destroy(mut object: Object) {
    let mut dead = [MaybeUninit::<Object>::uninit(); 64];
    let (mut waiting, mut freed) = (0, 0);
    let (thread, has_lists) = (thread(), !SYSTEM_ALLOCATOR.load(Relaxed));
    // SAFETY: nothing else refers to a dead object, whose header describes its slots and so its size.
    // The first `waiting` entries of `dead` are set.
    unsafe {
        loop {
            // A node of a binary tree needs few of the tests below, and takes a third less time without them.
            while (*object).classes == TWO_SLOTS
                && (*object).kind >= kind::FIRST_CONSTRUCTOR
                && waiting < dead.len()
                && has_lists
            {
                let [first, second] = *object.add(1).cast::<[Object; 2]>();
                let list = &raw mut (*thread).context.free[TWO_SLOT_WORDS];
                *object.cast() = std::mem::replace(&mut *list, object.cast());
                freed += 1;
                if first.addr() & 1 == 0 && dies(first) {
                    (dead[waiting], waiting) = (MaybeUninit::new(first), waiting + 1);
                }
                if second.addr() & 1 == 0 && dies(second) {
                    object = second;
                } else if waiting > 0 {
                    waiting -= 1;
                    object = dead.get_unchecked(waiting).assume_init();
                } else {
                    return order::after_freeing(freed);
                }
            }
            let mut next: Object = std::ptr::null_mut();
            if let Some(mut words) = words_before_slots((*object).kind) {
                let mut visit = |classes: u32, words: usize| {
                    let bits = *object.cast::<u64>().add(words);
                    if classes & 3 == Class::Word as u32 && bits & 1 == 0 && dies(bits as Object) {
                        match (std::mem::replace(&mut next, bits as Object), dead.get_mut(waiting)) {
                            (earlier, _) if earlier.is_null() => {}
                            (earlier, Some(entry)) => (*entry, waiting) = (MaybeUninit::new(earlier), waiting + 1),
                            (earlier, None) => destroy_nested(earlier),
                        }
                    }
                };
                let mut classes = u32::from((*object).classes);
                // Most objects have two or three slots, and a branch of its own for each slot is predicted better.
                if classes >> 2 != 0 {
                    visit(classes, words);
                    visit(classes >> 2, words + 1);
                    (classes, words) = (classes >> 4, words + 2);
                }
                while classes != 0 {
                    visit(classes, words);
                    (classes, words) = (classes >> 2, words + 1);
                }
                free_small(object.cast(), words);
                freed += 1;
            } else if (*object).kind == kind::STRING {
                string::destroy(object);
            } else if !sequence::destroy_if_flat(object) {
                destroy_nested(object);
            }
            if next.is_null() {
                if waiting == 0 {
                    return order::after_freeing(freed);
                }
                waiting -= 1;
                next = dead.get_unchecked(waiting).assume_init();
            }
            object = next;
        }
    }
}

/// Frees an object by code that may come back to [`release`]. Past a depth, leaves it to the outermost call.
#[inline(never)]
unsafe fn destroy_nested(object: Object) {
    // SAFETY: the state is this thread's own, and `deferred` is null or a box that only this function uses.
    unsafe {
        let thread = thread();
        if (*thread).depth == MAX_DEPTH {
            if (*thread).deferred.is_null() {
                (*thread).deferred = Box::into_raw(Box::default());
            }
            return (*(*thread).deferred).push(object);
        }
        (*thread).depth += 1;
        destroy_by_kind(object);
        if (*thread).depth == 1 && !(*thread).deferred.is_null() {
            while let Some(object) = (*(*thread).deferred).pop() {
                destroy_by_kind(object);
            }
            drop(Box::from_raw(std::mem::take(&mut (*thread).deferred)));
        }
        (*thread).depth -= 1;
    }
}

unsafe fn destroy_by_kind(object: Object) {
    // SAFETY: the object is dead, and each module gets the kind that it defines.
    unsafe {
        match (*object).kind {
            kind::LIST | kind::RECORD | kind::VIEW | STORAGE => sequence::destroy(object),
            BUFFER => string::destroy_buffer(object),
            kind::MAP => map::destroy(object),
            kind::CELL => cell::destroy(object),
            kind::HOST_FUNCTION | kind::OPAQUE => hosted::destroy(object),
            _ => destroy(object),
        }
    }
}

/// Visits the objects that an unshared object, or one that is not a cell, refers to.
pub(crate) unsafe fn for_each_child(object: Object, visit: &mut impl FnMut(Object)) {
    // SAFETY: the header describes the slots, and each module gets the kind that it defines.
    unsafe {
        match (*object).kind {
            kind::LIST | kind::RECORD | kind::VIEW | STORAGE => sequence::for_each_child(object, visit),
            kind::STRING => string::buffer_of(object).into_iter().for_each(visit),
            BUFFER => {}
            kind::MAP => map::for_each_child(object, visit),
            kind::CELL => cell::content(object).object().into_iter().for_each(visit),
            kind::HOST_FUNCTION | kind::OPAQUE => hosted::for_each_child(object, visit),
            kind => {
                let mut slot = object.cast::<u64>().add(words_before_slots(kind).unwrap_or(0));
                let mut classes = (*object).classes;
                while classes != 0 {
                    if classes & 3 == Class::Word as u16 && *slot & 1 == 0 {
                        visit(*slot as Object);
                    }
                    classes >>= 2;
                    slot = slot.add(1);
                }
            }
        }
    }
}
