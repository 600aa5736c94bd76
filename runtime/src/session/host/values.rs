//! Copies arguments from the host's memory, and results into it.

use std::ffi::{c_char, c_void};
use std::slice;

use irisc_graph::ARGUMENT_FAULT;

use crate::native::{Passed, Scalar};
use crate::{Fault, Outcome, Value, sequence, string};

/// How C holds a [`Scalar`].
trait CScalar: Copy {
    fn to_value(self) -> Value;
    fn of(value: &Value) -> Outcome<Self>;
}

macro_rules! c_scalars {
    ($($scalar:ident: $type:ty, $to_value:expr, $of:expr;)+) => {
        $(impl CScalar for $type {
            fn to_value(self) -> Value {
                $to_value(self)
            }

            fn of(value: &Value) -> Outcome<$type> {
                $of(value)
            }
        })+

        /// Calls a generic function with the C type of a scalar.
        macro_rules! with_c_type {
            ($chosen:expr, $function:ident $arguments:tt) => {
                match $chosen { $(Scalar::$scalar => $function::<$type> $arguments,)+ }
            };
        }
    };
}

c_scalars! {
    Int: i64, Value::int, Value::to_integer;
    Int32: i32, Value::int32, |value: &Value| value.to_integer().map(|number| number as i32);
    Float64: f64, Value::float, Value::to_float;
    Float32: f32, Value::float32, |value: &Value| value.to_float().map(|number| number as f32);
    Bool: u8, |byte| Value::bool(byte != 0), |value: &Value| value.to_bool().map(u8::from);
}

/// The argument at `position`.
///
/// # Safety
/// Here and below, `words` starts with the C parameters for the type, and their pointers are null or valid.
pub(super) unsafe fn read(passed: Passed, words: *const u64, position: usize) -> Outcome {
    unsafe fn scalar<T: CScalar>(words: *const u64) -> Value {
        // SAFETY: the caller's promise.
        unsafe { words.cast::<T>().read() }.to_value()
    }
    unsafe fn list<T: CScalar>(words: *const u64, position: usize) -> Outcome {
        // SAFETY: the caller's promise.
        sequence::collect(unsafe { elements::<T>(words, position) }?.iter().map(|element| Ok(element.to_value())))
    }
    // SAFETY: the caller's promise.
    unsafe {
        match passed {
            Passed::Unit => Ok(Value::unit()),
            Passed::Scalar(kind) => Ok(with_c_type!(kind, scalar(words))),
            Passed::String => string::new(elements(words, position)?),
            Passed::List(kind) => with_c_type!(kind, list(words, position)),
        }
    }
}

unsafe fn elements<'a, T>(words: *const u64, position: usize) -> Outcome<&'a [T]> {
    // SAFETY: the caller's promise.
    let (start, length) = unsafe { (*words as *const T, *words.add(1) as usize) };
    let flaw = match length {
        0 => return Ok(&[]),
        _ if start.is_null() => "is a null pointer",
        _ if !start.is_aligned() => "is not aligned",
        _ if length > isize::MAX as usize / size_of::<T>() => "cannot be that long",
        // SAFETY: the caller's promise.
        _ => return Ok(unsafe { slice::from_raw_parts(start, length) }),
    };
    Err(Fault::error(format!("{ARGUMENT_FAULT}: argument {}, of length {length}, {flaw}", position + 1)))
}

/// The pointers for a result.
pub(super) unsafe fn places<'a>(passed: Passed, words: *const u64) -> Outcome<&'a [*mut c_void]> {
    // SAFETY: the caller's promise.
    let places = unsafe { slice::from_raw_parts(words.cast::<*mut c_void>(), passed.width()) };
    if places.iter().any(|place| place.is_null()) {
        return Err(Fault::error(format!("{ARGUMENT_FAULT}: a pointer for the result is null")));
    }
    Ok(places)
}

/// Writes all of a result or nothing. A string or a list goes into a block from `malloc`.
///
/// # Safety
/// The [`places`] are those for the type.
pub(super) unsafe fn write(passed: Passed, value: &Value, places: &[*mut c_void]) -> Outcome<()> {
    unsafe fn scalar<T: CScalar>(value: &Value, place: *mut c_void) -> Outcome<()> {
        // SAFETY: the caller's promise.
        T::of(value).map(|scalar| unsafe { place.cast::<T>().write_unaligned(scalar) })
    }
    // SAFETY: the caller's promise.
    unsafe {
        let (block, length) = match passed {
            Passed::Unit => return Ok(()),
            Passed::Scalar(kind) => return with_c_type!(kind, scalar(value, places[0])),
            Passed::String => value.to_bytes().map(|bytes| (c_string(bytes).cast(), bytes.len()))?,
            Passed::List(kind) => with_c_type!(kind, c_array(value))?,
        };
        if block.is_null() {
            return Err(Fault::out_of_memory());
        }
        places[0].cast::<*mut c_void>().write_unaligned(block);
        places[1].cast::<usize>().write_unaligned(length);
    }
    Ok(())
}

/// The block and the number of its elements. The block is null if there is no memory.
fn c_array<T: CScalar>(list: &Value) -> Outcome<(*mut c_void, usize)> {
    let elements = list.to_sequence()?;
    // SAFETY: the block has room for all the elements, and nothing else refers to it.
    unsafe {
        let block = libc::malloc(elements.len().max(1) * size_of::<T>());
        if !block.is_null() {
            let copy =
                |(at, element): (usize, crate::Lent)| T::of(&element).map(|it| block.cast::<T>().add(at).write(it));
            elements.iter().enumerate().try_for_each(copy).inspect_err(|_| libc::free(block))?;
        }
        Ok((block, elements.len()))
    }
}

/// The bytes and a zero, or null if there is no memory.
pub(super) fn c_string(bytes: &[u8]) -> *mut c_char {
    // SAFETY: the block has room for the bytes and the zero.
    unsafe {
        let block = libc::malloc(bytes.len() + 1).cast::<u8>();
        if !block.is_null() {
            block.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            block.add(bytes.len()).write(0);
        }
        block.cast()
    }
}
