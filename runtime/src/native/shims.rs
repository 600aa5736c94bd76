//! The few instructions between machine code and a helper.
//!
//! Every shim notes the caller's frame pointer, from which a fault lists its calls. A *saving* shim is for paths that
//! are seldom taken: its arguments and its result go through the thread's context, and it keeps every register. Such
//! a call then costs the usual path nothing, since no value has to move or be spilled for it.

#[cfg(target_arch = "x86_64")]
macro_rules! plain_shim {
    ($helper:path) => {
        std::arch::naked_asm!(
            "mov [r15 + {frame}], rbp",
            "jmp {helper}",
            frame = const std::mem::offset_of!($crate::layout::Context, frame),
            helper = sym $helper,
        )
    };
}

#[cfg(target_arch = "aarch64")]
macro_rules! plain_shim {
    ($helper:path) => {
        std::arch::naked_asm!(
            "str x29, [x21, #{frame}]",
            "b {helper}",
            frame = const std::mem::offset_of!($crate::layout::Context, frame),
            helper = sym $helper,
        )
    };
}

#[cfg(target_arch = "x86_64")]
macro_rules! saving_shim {
    ($helper:path, $keeps_floats:literal) => {
        std::arch::naked_asm!(
            ".cfi_startproc",
            "mov [r15 + {frame}], rbp",
            ".irp register, rax, rcx, rdx, rsi, rdi, r8, r9, r10, r11",
            r"push \register",
            ".cfi_adjust_cfa_offset 8",
            ".endr",
            ".if {floats}",
            "sub rsp, 256",
            ".cfi_adjust_cfa_offset 256",
            ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
            r"movaps [rsp + 16 * \n], xmm\n",
            ".endr",
            ".endif",
            "mov rdi, [r15 + {spill}]",
            "mov rsi, [r15 + {spill} + 8]",
            "mov rdx, [r15 + {spill} + 16]",
            "mov rcx, [r15 + {spill} + 24]",
            "mov r8, [r15 + {spill} + 32]",
            "mov r9, [r15 + {spill} + 40]",
            "call {helper}",
            "mov [r15 + {spill}], rax",
            ".if {floats}",
            ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
            r"movaps xmm\n, [rsp + 16 * \n]",
            ".endr",
            "add rsp, 256",
            ".cfi_adjust_cfa_offset -256",
            ".endif",
            ".irp register, r11, r10, r9, r8, rdi, rsi, rdx, rcx, rax",
            r"pop \register",
            ".cfi_adjust_cfa_offset -8",
            ".endr",
            "ret",
            ".cfi_endproc",
            floats = const $keeps_floats as u8,
            frame = const std::mem::offset_of!($crate::layout::Context, frame),
            spill = const std::mem::offset_of!($crate::layout::Context, spill),
            helper = sym $helper,
        )
    };
}

#[cfg(target_arch = "aarch64")]
macro_rules! saving_shim {
    ($helper:path, $keeps_floats:literal) => {
        std::arch::naked_asm!(
            ".cfi_startproc",
            "str x29, [x21, #{frame}]",
            "sub sp, sp, #672",
            ".cfi_def_cfa_offset 672",
            ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18",
            r"str x\n, [sp, #8 * \n]",
            ".endr",
            "str x30, [sp, #152]",
            ".cfi_offset x30, -520",
            ".if {floats}",
            ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31",
            r"str q\n, [sp, #160 + 16 * \n]",
            ".endr",
            ".endif",
            ".irp n, 0, 1, 2, 3, 4, 5",
            r"ldr x\n, [x21, #{spill} + 8 * \n]",
            ".endr",
            "bl {helper}",
            "str x0, [x21, #{spill}]",
            ".if {floats}",
            ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31",
            r"ldr q\n, [sp, #160 + 16 * \n]",
            ".endr",
            ".endif",
            ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18",
            r"ldr x\n, [sp, #8 * \n]",
            ".endr",
            "ldr x30, [sp, #152]",
            "add sp, sp, #672",
            ".cfi_def_cfa_offset 0",
            ".cfi_restore x30",
            "ret",
            ".cfi_endproc",
            floats = const $keeps_floats as u8,
            frame = const std::mem::offset_of!($crate::layout::Context, frame),
            spill = const std::mem::offset_of!($crate::layout::Context, spill),
            helper = sym $helper,
        )
    };
}

pub(super) use {plain_shim, saving_shim};

/// How machine code calls a helper.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shim {
    /// As a C function.
    Plain,
    /// For a caller that has no float in a register.
    SavingIntegers,
    SavingAll,
}

impl Shim {
    /// A helper's symbol is this and its name.
    pub fn prefix(self) -> &'static str {
        match self {
            Shim::Plain => "iris_",
            Shim::SavingIntegers => "iris_saving_",
            Shim::SavingAll => "iris_saving_all_",
        }
    }
}
