//! Passes values to a C function, by the machine's calling convention.

use std::ffi::{CStr, CString, c_char};

use irisc_graph::{Type, TypeId, Types};

use crate::{Fault, Outcome, Value, View};

const INTEGER_REGISTERS: usize = if cfg!(target_arch = "aarch64") { 8 } else { 6 };
const FLOAT_REGISTERS: usize = 8;
const STACK_SLOTS: usize = 16;

/// A string as C takes it, which lives as long as this does.
pub(crate) struct CText(CString);

impl CText {
    pub fn new(string: &Value) -> Outcome<CText> {
        let text = CString::new(string.to_bytes()?).map(CText);
        text.map_err(|error| {
            Fault::io(format!("a C string cannot hold the zero byte at offset {}", error.nul_position()))
        })
    }

    pub fn as_ptr(&self) -> *const c_char {
        self.0.as_ptr()
    }
}

/// A copy of the string that a C function returned, which stays the function's own.
///
/// # Safety
/// `text` is null, or points to bytes that end with a zero.
pub(crate) unsafe fn string_from_c(text: *const c_char) -> Outcome {
    if text.is_null() {
        return Err(Fault::io("the C function gave a null pointer in place of a string"));
    }
    // SAFETY: the caller's promise.
    Ok(Value::string(unsafe { CStr::from_ptr(text) }.to_bytes()))
}

/// How a value crosses into C.
#[derive(Clone, Copy)]
pub(super) enum CType {
    Void,
    Bool,
    Int32,
    Int,
    Float32,
    Float64,
    String,
}

impl CType {
    /// `None` for a type that leaves the choice to the value.
    pub(super) fn of(types: &Types, ty: TypeId) -> Option<CType> {
        Some(match &types[ty] {
            Type::Tuple(parts) if parts.is_empty() => CType::Void,
            Type::Bool => CType::Bool,
            Type::Int32 => CType::Int32,
            Type::Int | Type::Nat | Type::Exactly(_) => CType::Int,
            Type::Float32 => CType::Float32,
            Type::Float64 => CType::Float64,
            Type::String => CType::String,
            Type::Refined { base, .. } | Type::Linear(base) | Type::Borrow(base) => return CType::of(types, *base),
            _ => return None,
        })
    }

    fn of_value(value: &Value) -> Outcome<CType> {
        Ok(match value.view() {
            View::Int(_) | View::Bool(_) => CType::Int,
            View::Int32(_) => CType::Int32,
            View::Float(_) => CType::Float64,
            View::Float32(_) => CType::Float32,
            View::String(_) => CType::String,
            _ if value.is_unit() => CType::Void,
            _ => return Err(Fault::mismatch("a number or a string for C", value)),
        })
    }
}

/// Whether a text has a conversion that takes a `double`, in the notation of `printf` or of `strfmon`.
fn formats_a_float(mut text: &[u8]) -> bool {
    while let Some(start) = text.iter().position(|byte| *byte == b'%') {
        let Some(end) = text[start + 1..].iter().position(|byte| !b"0123456789$*.-+ #'^!(=l".contains(byte)) else {
            break;
        };
        if b"aAeEfFgGin".contains(&text[start + 1 + end]) {
            return true;
        }
        text = &text[start + end + 2..];
    }
    false
}

/// Arguments where the C calling conventions of Linux want them: in registers by class, and then on the stack in order.
#[derive(Default)]
pub(super) struct Arguments {
    integers: Vec<u64>,
    floats: Vec<u64>,
    stack: Vec<u64>,
    texts: Vec<CText>,
}

impl Arguments {
    /// The elements of a sequence, or a lone value. What follows a format is a variadic function's to take, so a Float32
    /// is there a `double`, unless the function is known to take floats.
    pub(super) fn spread(arguments: &Value, takes_floats: impl Fn() -> bool) -> Outcome<Arguments> {
        let (mut placed, mut follows_format) = (Arguments::default(), false);
        let mut push = |value: &Value| {
            follows_format |= value.as_bytes().is_some_and(formats_a_float);
            let is_promoted = follows_format && matches!(value.view(), View::Float32(_)) && !takes_floats();
            placed.push(value, is_promoted.then_some(CType::Float64))
        };
        match arguments.view() {
            View::Sequence(elements) => elements.iter().try_for_each(|element| push(&element))?,
            _ => push(arguments)?,
        }
        Ok(placed)
    }

    pub(super) fn push(&mut self, value: &Value, declared: Option<CType>) -> Outcome<()> {
        let (bits, is_float) = match declared.map_or_else(|| CType::of_value(value), Ok)? {
            CType::Void => return Ok(()),
            CType::Bool | CType::Int32 | CType::Int => (value.to_integer()? as u64, false),
            CType::Float32 => (u64::from((value.to_float()? as f32).to_bits()), true),
            CType::Float64 => (value.to_float()?.to_bits(), true),
            CType::String => (self.texts.push_mut(CText::new(value)?).as_ptr() as u64, false),
        };
        let (registers, room) =
            if is_float { (&mut self.floats, FLOAT_REGISTERS) } else { (&mut self.integers, INTEGER_REGISTERS) };
        if registers.len() < room {
            registers.push(bits);
        } else if self.stack.len() < STACK_SLOTS {
            self.stack.push(bits);
        } else {
            return Err(Fault::io(format!("a C call has room for {STACK_SLOTS} arguments beyond the registers")));
        }
        Ok(())
    }

    /// Fills every register and slot: a function ignores those that it does not take. The pointer's type is variadic,
    /// as `printf` needs on x86-64, and on Linux that passes arguments as any other call does.
    fn invoke<R>(&self, code: *const u8) -> R {
        let mut words = [0; 8 + STACK_SLOTS];
        words[..self.integers.len()].copy_from_slice(&self.integers);
        words[INTEGER_REGISTERS..][..self.stack.len()].copy_from_slice(&self.stack);
        let f: [f64; FLOAT_REGISTERS] = std::array::from_fn(|at| f64::from_bits(*self.floats.get(at).unwrap_or(&0)));
        let w = words;
        // SAFETY: the program promises that `code` is a C function that takes these arguments and gives an `R`.
        unsafe {
            std::mem::transmute::<*const u8, unsafe extern "C" fn(u64, ...) -> R>(code)(
                w[0], f[0], f[1], f[2], f[3], f[4], f[5], f[6], f[7], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8],
                w[9], w[10], w[11], w[12], w[13], w[14], w[15], w[16], w[17], w[18], w[19], w[20], w[21], w[22], w[23],
            )
        }
    }

    pub(super) fn call(&self, code: *const u8, result: Option<CType>) -> Outcome {
        Ok(match result.unwrap_or(CType::Int) {
            CType::Void => {
                self.invoke::<u64>(code);
                Value::unit()
            }
            CType::Bool => Value::bool(self.invoke::<i32>(code) != 0),
            CType::Int32 => Value::int32(self.invoke(code)),
            CType::Int => Value::int(self.invoke(code)),
            CType::Float32 => Value::float32(self.invoke(code)),
            CType::Float64 => Value::float(self.invoke(code)),
            // SAFETY: the program promises a C string. It may lie in an argument, and those are still alive.
            CType::String => unsafe { string_from_c(self.invoke(code)) }?,
        })
    }
}
