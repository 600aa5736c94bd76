//! Reference counts: taking and dropping references, and sharing between threads.
//!
//! All that a shared object reaches is shared too, and a shared object never changes, except for a cell.

use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};

use super::destroy::{DONATION_INTERVAL, destroy, for_each_child};
use super::{pool, thread};
use crate::layout::{Header, kind};
use crate::{Fault, Outcome, sequence, string};

pub(crate) type Object = *mut Header;

/// Far enough from zero that increments by machine code, which does not test for it, do not get there.
const UNIT_COUNT: i32 = -(1 << 30);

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
        let object = word as Object;
        if dies(object) && !string::destroy_if_short(object) && !sequence::destroy_if_flat(object) {
            destroy(object);
        }
    }
}

/// Drops one reference, and says whether it was the last.
#[inline(always)]
pub(super) unsafe fn dies(object: Object) -> bool {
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

/// Marks an object and all that it reaches as shared.
pub(crate) unsafe fn share(object: Object) {
    let mut pending = smallvec::SmallVec::<[Object; 16]>::new();
    pending.push(object);
    while let Some(object) = pending.pop() {
        // SAFETY: an object with a positive count belongs to this thread alone.
        unsafe {
            let count = count(object);
            if count > 0 {
                sequence::flat::box_if_flat(object);
                (*object).count = -count;
                if (*object).kind == kind::STRING {
                    string::prepare_to_share(object);
                }
                for_each_child(object, &mut |child| pending.push(child));
            }
        }
    }
}
