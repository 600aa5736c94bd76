//! Makes a Rust function the implementation of a built-in, for the interpreter and for machine code.

use std::mem::take;

use crate::{Fault, Outcome, RawValue, Value, fault};

/// Takes as many arguments as the built-in has parameters. It borrows them, except that a built-in which
/// updates its first argument takes that one.
pub type BuiltinFn = fn(&mut [Value]) -> Outcome;

/// What an implementation may give.
pub trait IntoValue {
    fn into_value(self) -> Value;
}

macro_rules! into_value {
    ($($type:ty => $convert:expr;)+) => {$(
        impl IntoValue for $type {
            #[inline(always)]
            fn into_value(self) -> Value {
                $convert(self)
            }
        }
    )+};
}

into_value! {
    Value => std::convert::identity;
    i64 => Value::int;
    usize => |count| Value::int(count as i64);
    f64 => Value::float;
    bool => Value::bool;
    () => |()| Value::unit();
}

/// A function of one `&Value` for each parameter, or of `Value` for a first that it updates.
/// `Form` only tells the implementations of this trait apart.
pub trait Implementation<Form> {
    const ARITY: usize;

    fn run(&self, arguments: &mut [Value]) -> Outcome;
}

macro_rules! implementations {
    ($($arity:literal: ($($name:ident: $type:ty = $passed:expr),*);)+) => {$(
        impl<F: Fn($($type),*) -> Outcome<R>, R: IntoValue> Implementation<fn($($type),*) -> R> for F {
            const ARITY: usize = $arity;

            #[inline(always)]
            fn run(&self, arguments: &mut [Value]) -> Outcome {
                let [$($name),*] = arguments else { return Err(wrong_count()) };
                self($($passed),*).map(R::into_value)
            }
        }
    )+};
}

implementations! {
    0: ();
    1: (a: &Value = a);
    2: (a: &Value = a, b: &Value = b);
    3: (a: &Value = a, b: &Value = b, c: &Value = c);
    4: (a: &Value = a, b: &Value = b, c: &Value = c, d: &Value = d);
    1: (a: Value = take(a));
    2: (a: Value = take(a), b: &Value = b);
    3: (a: Value = take(a), b: &Value = b, c: &Value = c);
    4: (a: Value = take(a), b: &Value = b, c: &Value = c, d: &Value = d);
}

#[cold]
fn wrong_count() -> Fault {
    Fault::error("a built-in was given the wrong number of arguments")
}

/// The body of an exported built-in. On a fault it leaves the fault with the thread.
///
/// # Safety
/// `arguments` points to a live value for each parameter.
#[doc(hidden)]
#[inline(always)]
pub unsafe fn run_for_machine_code<Form, I: Implementation<Form>>(
    implementation: I,
    arguments: *mut RawValue,
    place: u64,
) -> RawValue {
    let arguments = match I::ARITY {
        0 => &mut [],
        // SAFETY: the caller's promise. The two types have one layout, and the slice drops nothing.
        arity => unsafe { std::slice::from_raw_parts_mut(arguments.cast(), arity) },
    };
    fault::deliver(implementation.run(arguments), place)
}

/// Lists `Builtin => implementation`, and defines `lookup` and `address` over the list.
///
/// Each built-in is also exported as `iris_builtin_<Builtin>(arguments, place)`. Only the two lookups refer to
/// them all, so an executable holds just those that it calls.
#[macro_export]
macro_rules! register {
    ($($builtin:ident => $implementation:expr),+ $(,)?) => {
        /// The built-ins that this module implements.
        pub const IMPLEMENTED: &[$crate::Builtin] = &[$($crate::Builtin::$builtin),+];

        /// The implementation of a built-in, if it is one of this module's.
        pub fn lookup(builtin: $crate::Builtin) -> Option<$crate::builtins::BuiltinFn> {
            use $crate::builtins::Implementation;
            match builtin {
                $($crate::Builtin::$builtin => Some(|arguments| Implementation::run(&$implementation, arguments)),)+
                _ => None,
            }
        }

        /// The address of the C function for a built-in, if it is one of this module's.
        #[allow(unsafe_code)]
        pub fn address(builtin: $crate::Builtin) -> Option<*const u8> {
            match builtin {
                $($crate::Builtin::$builtin => {
                    #[unsafe(export_name = concat!("iris_builtin_", stringify!($builtin)))]
                    unsafe extern "C" fn exported(arguments: *mut $crate::RawValue, place: u64) -> $crate::RawValue {
                        let implementation = $implementation;
                        // SAFETY: machine code passes a live value for each parameter.
                        unsafe { $crate::builtins::run_for_machine_code(implementation, arguments, place) }
                    }
                    Some(exported as *const u8)
                })+
                _ => None,
            }
        }
    };
}
