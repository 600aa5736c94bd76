//! Expands the checks that end a run.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use irisc_graph::Place;
use irisc_runtime::layout::Context;
use irisc_runtime::native::Helper;

use super::function::Translator;
use super::writer::TRUSTED;
use crate::ir::{Block, Inst, Op, Var};

impl Translator<'_> {
    pub fn check(&mut self, helper: Helper, args: &[Var], place: Place) {
        let condition = self.value(args[0]);
        self.fail_unless(condition, helper, &args[1..], place);
    }

    pub fn check_stack(&mut self, place: Place) {
        let (context, top) = (self.w.context(), self.w.ins().get_frame_pointer(I64));
        let limit = self.w.load_word(context, offset_of!(Context, stack_limit) as i32);
        let has_room = self.w.ins().icmp(IntCC::UnsignedGreaterThan, top, limit);
        self.fail_unless(has_room, Helper::FailStack, &[], place);
    }

    /// Another thread may change the limit on the stack, so no earlier read may stand for this one.
    pub fn context_word(&mut self, offset: i32) -> Value {
        let context = self.w.context();
        if offset != offset_of!(Context, stack_limit) as i32 {
            return self.w.load_word(context, offset);
        }
        let address = self.w.ins().iadd_imm_s(context, i64::from(offset));
        self.w.ins().atomic_load(I64, TRUSTED, address)
    }

    /// The end of a block that control never leaves. Should the compiler be wrong about that, the run fails in words.
    pub fn dead_end(&mut self, block: &Block) {
        let always_fails = |inst: &Inst| matches!(inst.op, Op::Check(..)) && self.as_const(inst.args[0]) == Some(0);
        if !block.insts.iter().any(always_fails) {
            self.note_trail();
            self.call_saving(Helper::FailImpossible, &[]);
        }
        self.trap();
    }

    fn fail_unless(&mut self, condition: Value, helper: Helper, details: &[Var], place: Place) {
        let (failed, passed) = (self.cold_block(), self.block_like_current());
        self.w.ins().brif(condition, passed, &[], failed, &[]);
        self.w.seal_block(failed);
        self.w.seal_block(passed);
        self.w.switch_to_block(failed);
        self.note_trail();
        let mut words = self.all_words(details);
        words.push(self.place(place));
        self.call_saving(helper, &words);
        self.trap();
        self.w.switch_to_block(passed);
    }
}
