//! Shortens Cranelift's epilogue on x86-64.
//!
//! After it has popped the frame, Cranelift still copies the frame pointer to the stack pointer. That makes each
//! return wait for the load in the one before it, which costs recursive code up to a fifth of its time.

use cranelift_codegen::ir::SourceLoc;

/// The source location that marks a return.
pub(super) fn mark() -> SourceLoc {
    SourceLoc::new(u32::MAX - 1)
}

/// `mov rsp, rbp; pop rbp; ret`.
const LONG: [u8; 5] = [0x48, 0x89, 0xEC, 0x5D, 0xC3];
/// `pop rbp; ret`, and padding.
const SHORT: [u8; 5] = [0x5D, 0xC3, 0xCC, 0xCC, 0xCC];

/// `code` is that of one marked return.
pub(super) fn shorten(code: &mut [u8]) {
    if let Some(end) = code.last_chunk_mut().filter(|end| cfg!(target_arch = "x86_64") && **end == LONG) {
        *end = SHORT;
    }
}
