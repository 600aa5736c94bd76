//! The edge between machine code and the runtime.

mod argument;
mod cpu;
mod crossing;
mod escape;
mod executable;
mod exports;
mod foreign;
mod helpers;
mod shims;
mod slot;
mod statics;
mod trace;
mod trampoline;

use std::mem::MaybeUninit;

pub use argument::{Argument, Scalar};
pub use cpu::Cpu;
pub(crate) use escape::{abandon_if_entered, may_abandon};
pub use executable::{Manifest, Version};
pub use exports::{Export, LibraryManifest, Passed, Status};
pub use foreign::foreign_call_address;
pub use helpers::Helper;
pub use shims::Shim;
pub use statics::{Call, CodeMap, Constant, Loaded, Part, Statics, Trail};

use self::trampoline::Ending;
use crate::layout::{CLOSURE_CODE_OFFSET, Code};
use crate::{Fault, RawValue, Value, heap};

/// The address of the one `()`.
pub fn unit_address() -> *const u8 {
    Value::unit().into_raw().bits as *const u8
}

/// Calls a closure of machine code with as many arguments as its code asks for, and takes them.
#[inline]
pub(crate) fn call_closure(closure: &Value, args: &mut [Value]) -> Result<Value, Fault> {
    enter_closure(closure, args)?.finish()
}

#[inline]
fn enter_closure(closure: &Value, args: &mut [Value]) -> Result<Ending, Fault> {
    let object = closure.as_raw().bits;
    // SAFETY: a closure points to its code, whose entry, if it has one, takes such arguments.
    unsafe {
        let code = &**((object + CLOSURE_CODE_OFFSET as u64) as *const *const Code);
        if code.call.is_null() {
            return Err(Fault::error("a function that a program gave as its result cannot be called"));
        }
        run(code.call, object, args)
    }
}

/// Runs a root or the code of a top-level value, and takes the arguments.
///
/// # Safety
/// `entry` is the thunk of a function that was compiled for such arguments, and its module is [`Loaded`].
pub unsafe fn call_entry(entry: *const u8, args: &mut [Value]) -> Result<Value, Fault> {
    // A chain of top-level values is a recursion that no machine code tests.
    if heap::stack_is_exhausted() {
        return Err(Fault::stack_overflow());
    }
    // SAFETY: the caller's promise. Such a function ignores its closure.
    unsafe { run(entry, unit_address() as u64, args) }?.finish()
}

/// # Safety
/// `thunk` belongs to a loaded module, and takes this closure and such arguments.
#[inline]
unsafe fn run(thunk: *const u8, closure: u64, args: &mut [Value]) -> Result<Ending, Fault> {
    let context = heap::context();
    let mut result = MaybeUninit::<RawValue>::uninit();
    // SAFETY: the context is this thread's. The code takes over the arguments, so they are overwritten and not
    // dropped, and it writes the result unless it is abandoned.
    unsafe {
        let scope = (*context).scope;
        let has_returned = escape::enter(closure, args.as_mut_ptr() as u64, result.as_mut_ptr() as u64, thunk, context);
        // A method that fails leaves its own scope in force.
        (*context).scope = scope;
        args.iter_mut().for_each(|arg| std::ptr::write(arg, Value::int(0)));
        if std::mem::take(&mut (*context).raising) == 0 && has_returned {
            return Ok(Ending::of(result.assume_init()));
        }
    }
    Err(crossing::pending())
}
