//! Enters machine code, and leaves it at once on a fault.
//!
//! In a program without `recover`, a run-time error does not unwind: it resets the stack to the innermost entry, whose caller
//! passes it on as a `Result`. Only machine code and the helper that found the fault lie between the two.

use std::arch::naked_asm;
use std::mem::offset_of;

use crate::heap;
use crate::layout::Context;

/// Calls `code(first, second, third)` with `context` in the pinned register. Gives false if the code was abandoned.
///
/// # Safety
/// `code` must be a C function from the compiler that takes these arguments, and `context` this thread's.
#[unsafe(naked)]
pub(super) unsafe extern "C" fn enter(
    first: u64,
    second: u64,
    third: u64,
    code: *const u8,
    context: *mut Context,
) -> bool {
    #[cfg(target_arch = "x86_64")]
    naked_asm!(
        "push rbp",
        "mov rbp, rsp",
        "push rbx",
        "push r12",
        "push r13",
        "push r14",
        "push r15",
        "push qword ptr [r8 + {escape}]",
        "mov [r8 + {escape}], rsp",
        "mov r15, r8",
        "call rcx",
        "mov eax, 1",
        "jmp {leave}",
        escape = const offset_of!(Context, escape),
        leave = sym leave,
    );
    #[cfg(target_arch = "aarch64")]
    naked_asm!(
        "stp x29, x30, [sp, #-176]!",
        "mov x29, sp",
        "stp x19, x20, [sp, #16]",
        "stp x21, x22, [sp, #32]",
        "stp x23, x24, [sp, #48]",
        "stp x25, x26, [sp, #64]",
        "stp x27, x28, [sp, #80]",
        "stp d8, d9, [sp, #96]",
        "stp d10, d11, [sp, #112]",
        "stp d12, d13, [sp, #128]",
        "stp d14, d15, [sp, #144]",
        "ldr x9, [x4, #{escape}]",
        "str x9, [sp, #160]",
        "str x29, [x4, #{escape}]",
        "mov x21, x4",
        "blr x3",
        "mov w0, #1",
        "b {leave}",
        escape = const offset_of!(Context, escape),
        leave = sym leave,
    );
}

/// Whether the machine code that called the current helper returns straight to the thunk that [`enter`] called.
///
/// # Safety
/// The caller is a helper, and `context` is this thread's.
pub(super) unsafe fn returns_to_runtime(context: *mut Context) -> bool {
    /// How far above its saved stack pointer the frame of `enter` lies.
    const FRAME: usize = if cfg!(target_arch = "x86_64") { 48 } else { 0 };
    // SAFETY: each frame starts with the frame pointer of its caller, and at least a thunk lies above this one.
    unsafe { **((*context).frame as *const *const usize) == (*context).escape + FRAME }
}

/// Makes the innermost [`enter`] of this thread give false.
///
/// # Safety
/// There must be one, and no frame since it may have a destructor left to run.
#[unsafe(naked)]
pub(super) unsafe extern "C" fn abandon(context: *mut Context) -> ! {
    #[cfg(target_arch = "x86_64")]
    naked_asm!(
        "mov r15, rdi",
        "mov rsp, [rdi + {escape}]",
        "xor eax, eax",
        "jmp {leave}",
        escape = const offset_of!(Context, escape),
        leave = sym leave,
    );
    #[cfg(target_arch = "aarch64")]
    naked_asm!(
        "mov x21, x0",
        "ldr x9, [x0, #{escape}]",
        "mov sp, x9",
        "mov w0, #0",
        "b {leave}",
        escape = const offset_of!(Context, escape),
        leave = sym leave,
    );
}

/// Does `work` as [`enter`] runs machine code. Gives false if it was abandoned.
pub(crate) fn may_abandon(mut work: &mut dyn FnMut()) -> bool {
    extern "C" fn start(work: &mut &mut dyn FnMut()) {
        work();
    }
    // SAFETY: `start` takes this argument, and keeps the pinned register as any C function does.
    unsafe { enter(&raw mut work as u64, 0, 0, start as *const u8, heap::context()) }
}

/// Returns only if this thread is inside no [`enter`].
///
/// # Safety
/// The frames since the innermost one may be left without running their destructors.
pub(crate) unsafe fn abandon_if_entered() {
    // SAFETY: the context is this thread's, and the rest is the caller's promise.
    unsafe {
        if (*heap::context()).escape != 0 {
            abandon(heap::context());
        }
    }
}

/// The shared end of [`enter`]: pops its frame.
///
/// # Safety
/// It is only jumped to, with the stack pointer that `enter` saved and the context in the pinned register.
#[unsafe(naked)]
unsafe extern "C" fn leave() {
    #[cfg(target_arch = "x86_64")]
    naked_asm!(
        "pop qword ptr [r15 + {escape}]",
        "pop r15",
        "pop r14",
        "pop r13",
        "pop r12",
        "pop rbx",
        "pop rbp",
        "ret",
        escape = const offset_of!(Context, escape),
    );
    #[cfg(target_arch = "aarch64")]
    naked_asm!(
        "ldr x9, [sp, #160]",
        "str x9, [x21, #{escape}]",
        "ldp x19, x20, [sp, #16]",
        "ldp x21, x22, [sp, #32]",
        "ldp x23, x24, [sp, #48]",
        "ldp x25, x26, [sp, #64]",
        "ldp x27, x28, [sp, #80]",
        "ldp d8, d9, [sp, #96]",
        "ldp d10, d11, [sp, #112]",
        "ldp d12, d13, [sp, #128]",
        "ldp d14, d15, [sp, #144]",
        "ldp x29, x30, [sp], #176",
        "ret",
        escape = const offset_of!(Context, escape),
    );
}
