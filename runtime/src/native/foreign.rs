//! The way from machine code into a C function, which may be variadic.

use std::arch::naked_asm;
use std::mem::offset_of;

use crate::layout::Context;

/// The address of [`call_foreign`].
pub fn foreign_call_address() -> *const u8 {
    call_foreign as *const u8
}

/// Jumps to the function whose address is in the context's first spill slot, with the arguments as they are. On x86-64
/// a variadic function wants a bound on the number of float registers in `al`, which Cranelift cannot set.
///
/// # Safety
/// The caller is machine code, and calls this as it would call that function.
#[unsafe(naked)]
#[unsafe(export_name = "iris_call_foreign")]
unsafe extern "C" fn call_foreign() {
    #[cfg(target_arch = "x86_64")]
    naked_asm!("mov eax, 8", "jmp qword ptr [r15 + {spill}]", spill = const offset_of!(Context, spill));
    #[cfg(target_arch = "aarch64")]
    naked_asm!("ldr x16, [x21, #{spill}]", "br x16", spill = const offset_of!(Context, spill));
}
