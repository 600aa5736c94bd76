//! How values and faults cross between machine code and its helpers.

use std::mem::ManuallyDrop;
use std::sync::atomic::Ordering::Relaxed;

use irisc_graph::Place;

use super::escape;
use super::statics::UNWINDS;
use super::trace::{Origin, traces_exception};
use crate::layout::{Class, FAILING};
use crate::{Fault, Outcome, RawValue, Value, fault, heap, sequence};

/// The bits of a value that is a pointer.
pub(super) type Object = u64;

pub(super) fn word(bits: Object) -> RawValue {
    RawValue { class: Class::Word as u64, bits }
}

/// # Safety
/// The value is live, and stays so while the result is used.
pub(super) unsafe fn lent(value: RawValue) -> ManuallyDrop<Value> {
    // SAFETY: the caller's promise.
    ManuallyDrop::new(unsafe { Value::from_raw(value) })
}

/// The result of an operation that can only run out of memory.
pub(super) fn object(outcome: Outcome) -> Object {
    outcome.unwrap_or_else(|_| heap::out_of_memory()).into_raw().bits
}

/// The same for an operation after which a library's machine code tests for failure at once.
pub(super) fn tested_object(outcome: Outcome) -> Object {
    outcome.inspect_err(|_| heap::run_short()).unwrap_or_else(|_| Value::unit()).into_raw().bits
}

/// Stores at an index that is in range, or else appends.
///
/// # Safety
/// Machine code has handed over a sequence and an element.
#[inline(always)]
pub(super) unsafe fn put(list: Object, index: Option<usize>, element: RawValue) -> Object {
    #[inline(never)]
    fn in_general(list: Value, index: Option<usize>, element: Value) -> Object {
        match index {
            Some(index) => object(sequence::set(list, index as i64, element)),
            None => tested_object(sequence::push(list, element)),
        }
    }
    // SAFETY: the caller's promise.
    unsafe {
        match sequence::copy_with(list as heap::Object, index, element) {
            Some(copy) => copy as Object,
            None => in_general(Value::from_raw(word(list)), index, Value::from_raw(element)),
        }
    }
}

/// Live values on the stack of machine code, and their number.
#[repr(C)]
pub(super) struct Array(*const RawValue, usize);

impl Array {
    pub(super) fn lent<'a>(self) -> &'a [Value] {
        // SAFETY: only machine code makes an `Array`, and the values outlive the helper.
        unsafe { std::slice::from_raw_parts(self.0.cast(), self.1) }
    }

    /// # Safety
    /// Machine code has handed over its references.
    pub(super) unsafe fn owned(self) -> impl ExactSizeIterator<Item = Value> + DoubleEndedIterator {
        // SAFETY: the caller's promise.
        self.lent().iter().map(|value| unsafe { Value::from_raw(value.as_raw()) })
    }

    /// Stores the last value into the first, at the indices between them.
    ///
    /// # Safety
    /// As for [`Array::owned`].
    pub(super) unsafe fn update(self) -> Outcome {
        let [list, indices @ .., element] = self.lent() else { return Ok(Value::unit()) };
        // SAFETY: the caller's promise.
        let take = |value: &Value| unsafe { Value::from_raw(value.as_raw()) };
        // Only an index that is refused can hold a reference.
        sequence::update(take(list), indices, take(element)).inspect_err(|_| indices.iter().map(take).for_each(drop))
    }
}

/// Takes the exception that machine code has raised, if there is one.
#[inline]
pub(super) fn raised() -> Option<(Value, Place)> {
    // SAFETY: the context is this thread's, and owns the value that it holds.
    unsafe {
        let [class, bits, place] = std::mem::take(&mut (*heap::context()).exception);
        (class != 0).then(|| (Value::from_raw(RawValue { class, bits }), Place::from_bits(place)))
    }
}

/// The fault that a built-in or machine code has left with the thread.
pub(super) fn pending() -> Fault {
    let raised = raised().map(|(exception, place)| Fault::raise(exception).at(place));
    let shortage = || heap::is_short().then(Fault::out_of_memory);
    raised
        .or_else(fault::take_pending)
        .or_else(shortage)
        .unwrap_or_else(|| Fault::error("machine code failed without a cause"))
}

/// Runs `work`, and leaves its fault, with its place and calls, with the thread. The error says if it is an exception.
///
/// # Safety
/// The caller is a helper, and machine code noted its frame for it.
#[inline(always)]
unsafe fn attempt<T>(place: u64, work: impl FnOnce() -> Outcome<T>) -> Result<T, bool> {
    let origin = Origin::current();
    work().map_err(|fault| {
        let mut fault = fault.at(Place::from_bits(place));
        let is_exception = fault.exception().is_some();
        if !is_exception || fault.place().is_some_and(|place| traces_exception(place.to_bits())) {
            // SAFETY: the caller's promise.
            unsafe { origin.add_calls(&mut fault) };
        }
        fault::set_pending(fault);
        is_exception
    })
}

/// What a helper gives after a fault. Machine code only releases it.
pub(super) trait Filler {
    fn filler() -> Self;
}

macro_rules! fillers {
    ($($type:ty = $filler:expr),+) => { $(impl Filler for $type { fn filler() -> Self { $filler } })+ };
}

fillers!(() = (), bool = false, usize = 0, Value = Value::unit());

/// Has the machine code pass on the fault that is left with the thread, or abandons it if it cannot.
///
/// # Safety
/// Here and below, the caller is a helper that holds nothing to drop, and machine code noted its frame for it.
#[cold]
unsafe fn give_up<T: Filler>() -> T {
    // SAFETY: the caller's promise, and the context is this thread's.
    unsafe {
        if !UNWINDS.load(Relaxed) {
            escape::abandon(heap::context());
        }
        (*heap::context()).raising = FAILING;
    }
    T::filler()
}

/// Runs `work`, and gives up if it fails.
#[inline(always)]
pub(super) unsafe fn settle<T: Filler>(place: u64, work: impl FnOnce() -> Outcome<T>) -> T {
    // SAFETY: the caller's promise.
    unsafe { attempt(place, work).unwrap_or_else(|_| give_up()) }
}

/// Like [`settle`], but an exception only sets the flag, and the result is then a filler.
#[inline(always)]
pub(super) unsafe fn raise_or_settle(place: u64, work: impl FnOnce() -> Outcome) -> RawValue {
    // SAFETY: the caller's promise, and the context is this thread's.
    unsafe {
        match attempt(place, work) {
            Ok(value) => return value.into_raw(),
            Err(true) => (*heap::context()).raising = 1,
            Err(false) => give_up(),
        }
    }
    Value::int(0).into_raw()
}

/// Raises an exception of machine code as a fault, which lists its calls.
#[cold]
#[inline(never)]
pub(super) unsafe fn raise_traced(exception: RawValue, place: u64) {
    // SAFETY: the caller's promise, and it hands over the exception.
    unsafe {
        let mut fault = Fault::raise(Value::from_raw(exception)).at(Place::from_bits(place));
        Origin::current().add_calls(&mut fault);
        fault::set_pending(fault);
        (*heap::context()).raising = 1;
    }
}

pub(super) unsafe fn fail(place: u64, fault: impl FnOnce() -> Fault) {
    // SAFETY: the caller's promise.
    unsafe { settle(place, || Err(fault())) }
}
