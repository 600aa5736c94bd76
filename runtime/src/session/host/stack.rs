//! The stack that a call runs on. The host's may be tiny, or a coroutine's, whose end nobody can tell.

use std::arch::naked_asm;
use std::ffi::c_void;
use std::ptr::null_mut;

use crate::heap;
use crate::session::thread::{RESERVE, SMALLEST_STACK};

const LARGEST_STACK: usize = 64 << 20;

/// Only the part that has been used takes memory.
pub(super) struct Stack {
    start: *mut c_void,
    bytes: usize,
}

impl Stack {
    /// The largest that the system grants.
    pub fn new() -> Option<Stack> {
        let sizes = std::iter::successors(Some(LARGEST_STACK), |bytes| Some(bytes / 4));
        sizes.take_while(|bytes| *bytes >= SMALLEST_STACK).find_map(Stack::of)
    }

    fn of(bytes: usize) -> Option<Stack> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE | libc::MAP_STACK;
        // SAFETY: a new anonymous mapping, whose lowest page is made a guard.
        unsafe {
            let start = libc::mmap(null_mut(), bytes, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0);
            (start != libc::MAP_FAILED).then(|| {
                libc::mprotect(start, heap::page_size(), libc::PROT_NONE);
                libc::madvise(start, bytes, libc::MADV_NOHUGEPAGE);
                Stack { start, bytes }
            })
        }
    }

    /// How many bytes of it the program may use.
    pub fn room(&self) -> usize {
        self.bytes - RESERVE
    }

    pub fn run(&mut self, mut work: &mut dyn FnMut()) {
        extern "C" fn start(work: *mut c_void) {
            // SAFETY: `run` passes this, and waits.
            unsafe { (*work.cast::<&mut dyn FnMut()>())() }
        }
        // SAFETY: nothing else runs on the stack, whose end is aligned.
        unsafe { call_on((&raw mut work).cast(), start, self.start.byte_add(self.bytes)) }
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        // SAFETY: the mapping is this value's own, and nothing runs on it.
        unsafe { libc::munmap(self.start, self.bytes) };
    }
}

/// Calls `function(argument)` with the stack pointer at `top`. A debugger finds the way back through the frame pointer.
#[unsafe(naked)]
unsafe extern "C" fn call_on(argument: *mut c_void, function: extern "C" fn(*mut c_void), top: *mut c_void) {
    #[cfg(target_arch = "x86_64")]
    naked_asm!(
        ".cfi_startproc",
        "push rbp",
        ".cfi_def_cfa_offset 16",
        ".cfi_offset rbp, -16",
        "mov rbp, rsp",
        ".cfi_def_cfa_register rbp",
        "mov rsp, rdx",
        "call rsi",
        "leave",
        ".cfi_def_cfa rsp, 8",
        "ret",
        ".cfi_endproc",
    );
    #[cfg(target_arch = "aarch64")]
    naked_asm!(
        ".cfi_startproc",
        "stp x29, x30, [sp, #-16]!",
        "mov x29, sp",
        ".cfi_def_cfa x29, 16",
        ".cfi_offset x29, -16",
        ".cfi_offset x30, -8",
        "mov sp, x2",
        "blr x1",
        "mov sp, x29",
        "ldp x29, x30, [sp], #16",
        ".cfi_def_cfa sp, 0",
        ".cfi_restore x29",
        ".cfi_restore x30",
        "ret",
        ".cfi_endproc",
    );
}
