//! Reference counts: taking and dropping references, freeing in bounded stack, and sharing between threads.
//!
//! All that a shared object reaches is shared too, and a shared object never changes, except for a cell.

use std::mem::MaybeUninit;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};

use super::{BUFFER, STORAGE, free_small, order, pool, thread};
use crate::layout::{Class, Header, kind};
use crate::{Fault, Outcome, cell, hosted, map, sequence, string};

pub(crate) type Object = *mut Header;

/// Far enough from zero that increments by machine code, which does not test for it, do not get there.
const UNIT_COUNT: i32 = -(1 << 30);
/// How many calls that free an object may nest.
const MAX_DEPTH: usize = 16;
/// After freeing this many shared objects, which may have come from elsewhere, a thread hands in its free lists.
const DONATION_INTERVAL: usize = 1 << 14;

#[repr(C, align(8))]
struct StaticTuple {
    count: AtomicI32,
    kind: u16,
    classes: u16,
    length: usize,
    data: &'static [u64; 0],
}

#[unsafe(export_name = "iris_unit")]
static UNIT: StaticTuple =
    StaticTuple { count: AtomicI32::new(UNIT_COUNT), kind: kind::TUPLE, classes: 0, length: 0, data: &[] };

#[inline(always)]
pub(crate) fn unit() -> Object {
    (&raw const UNIT).cast_mut().cast()
}

#[inline(always)]
unsafe fn counter<'a>(object: Object) -> &'a AtomicI32 {
    // SAFETY: a live object starts with its count.
    unsafe { AtomicI32::from_ptr(object.cast()) }
}

/// # Safety
/// Here and below, `object` is live, and is shared or belongs to this thread.
#[inline(always)]
pub(crate) unsafe fn count(object: Object) -> i32 {
    // SAFETY: the caller's promise.
    unsafe { counter(object).load(Relaxed) }
}

#[inline(always)]
pub(crate) unsafe fn retain(object: Object) {
    // SAFETY: a positive count belongs to this thread alone.
    unsafe {
        match count(object) {
            count @ 1.. => (*object).count = count.wrapping_add(1),
            _ => retain_shared(object as u64),
        }
    }
}

/// Takes a reference to an object whose count is negative.
///
/// # Safety
/// `word` points to a live object.
#[inline]
pub unsafe fn retain_shared(word: u64) {
    if word as Object != unit() {
        // SAFETY: the caller's promise.
        unsafe { counter(word as Object).fetch_sub(1, Relaxed) };
    }
}

/// Takes many references at once, unless the count would come close to overflowing.
pub(crate) unsafe fn retain_many(object: Object, references: usize) -> Outcome<()> {
    if object == unit() {
        return Ok(());
    }
    // SAFETY: a positive count belongs to this thread alone, and a negative one changes atomically.
    unsafe {
        let count = count(object);
        if references.saturating_add(count.unsigned_abs() as usize) > 1 << 30 {
            return Err(Fault::out_of_memory());
        }
        if count > 0 {
            (*object).count += references as i32;
        } else {
            counter(object).fetch_sub(references as i32, Relaxed);
        }
    }
    Ok(())
}

/// Drops one reference.
#[inline(always)]
pub(crate) unsafe fn drop_object(object: Object) {
    // SAFETY: a positive count belongs to this thread alone.
    unsafe {
        match count(object) {
            count @ 2.. => (*object).count = count - 1,
            _ => release(object as u64),
        }
    }
}

/// Drops one reference, and frees the object and all that it owns if that was the last.
///
/// # Safety
/// `word` points to a live object, and the caller gives up a reference to it.
#[inline(never)]
pub unsafe fn release(word: u64) {
    // SAFETY: the caller's promise.
    unsafe {
        if dies(word as Object) && !sequence::destroy_if_flat(word as Object) {
            destroy(word as Object);
        }
    }
}

/// Drops one reference, and says whether it was the last.
#[inline(always)]
unsafe fn dies(object: Object) -> bool {
    // SAFETY: a positive count belongs to this thread alone.
    unsafe {
        match count(object) {
            1 => true,
            count @ 2.. => {
                (*object).count = count - 1;
                false
            }
            count if object == unit() => {
                if count.abs_diff(UNIT_COUNT) > 1 << 20 {
                    UNIT.count.store(UNIT_COUNT, Relaxed);
                }
                false
            }
            _ => shared_dies(object),
        }
    }
}

#[inline(never)]
unsafe fn shared_dies(object: Object) -> bool {
    // SAFETY: the count changes atomically, and the other state is this thread's own.
    unsafe {
        if counter(object).fetch_add(1, AcqRel) != -1 {
            return false;
        }
        (*thread()).shared_frees += 1;
        if (*thread()).shared_frees.is_multiple_of(DONATION_INTERVAL) {
            pool::donate();
        }
        true
    }
}

/// For the kinds that have inline slots, how many words come before them.
#[inline(always)]
fn words_before_slots(kind: u16) -> Option<usize> {
    match kind {
        kind::FIRST_CONSTRUCTOR.. => Some(1),
        kind::TUPLE => Some(3),
        kind::CLOSURE => Some(2),
        _ => None,
    }
}

/// Frees a dead object. Trees of variants, tuples and closures never leave this loop.
#[inline(never)]
unsafe fn destroy(mut object: Object) {
    let mut dead = [MaybeUninit::<Object>::uninit(); 64];
    let (mut waiting, mut freed) = (0, 0);
    // SAFETY: nothing else refers to a dead object, whose header describes its slots and so its size.
    // The first `waiting` entries of `dead` are set.
    unsafe {
        loop {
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
            kind::LIST | kind::VIEW | STORAGE => sequence::destroy(object),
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
            kind::LIST | kind::VIEW | STORAGE => sequence::for_each_child(object, visit),
            kind::STRING => string::buffer_of(object).into_iter().for_each(visit),
            BUFFER => {}
            kind::MAP => map::for_each_child(object, visit),
            kind::CELL => cell::content(object).object().into_iter().for_each(visit),
            kind::HOST_FUNCTION | kind::OPAQUE => hosted::state(object).object().into_iter().for_each(visit),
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

/// Marks an object and all that it reaches as shared.
pub(crate) unsafe fn share(object: Object) {
    let mut pending = smallvec::SmallVec::<[Object; 16]>::new();
    pending.push(object);
    while let Some(object) = pending.pop() {
        // SAFETY: an object with a positive count belongs to this thread alone.
        unsafe {
            let count = count(object);
            if count > 0 {
                (*object).count = -count;
                if (*object).kind == kind::STRING {
                    string::prepare_to_share(object);
                }
                for_each_child(object, &mut |child| pending.push(child));
            }
        }
    }
}
