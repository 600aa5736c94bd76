//! Expands the operations on reference counts.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use irisc_runtime::layout::{COUNT_OFFSET, Class, kind};
use irisc_runtime::native::Helper;

use super::allocation::{free_list_offset, size_in_words};
use super::function::Translator;
use super::writer::TRUSTED;
use crate::ir::{Container, Op, Slots, Ty, Var};

impl Translator<'_> {
    pub fn count(&mut self, op: &Op, var: Var) {
        let words = self.words(var);
        if *op == Op::Retain { self.retain(&words, self.ty(var)) } else { self.release(&words, self.ty(var)) }
    }

    /// Goes on with the pointer in a value, and to `otherwise` if it has none.
    fn pointer(&mut self, words: &[Value], ty: Ty, otherwise: clif::Block) -> Value {
        let bits = words[words.len() - 1];
        if ty == Ty::Dyn {
            self.continue_if_imm(words[0], IntCC::Equal, Class::Word as i64, otherwise, &[]);
        }
        if ty != Ty::Object {
            let low_bit = self.w.ins().band_imm_s(bits, 1);
            self.continue_if_imm(low_bit, IntCC::Equal, 0, otherwise, &[]);
        }
        bits
    }

    pub fn load_count(&mut self, object: Value) -> Value {
        self.w.ins().load(I32, TRUSTED, object, COUNT_OFFSET)
    }

    /// Adds to a count that is above `floor`, and leaves any other to the helper.
    fn adjust(&mut self, object: Value, change: i64, guard: Option<(i64, Helper)>, done: clif::Block) {
        let count = self.load_count(object);
        let slow = guard.map(|(floor, helper)| {
            let slow = self.cold_block();
            self.continue_if_imm(count, IntCC::SignedGreaterThan, floor, slow, &[]);
            (slow, helper)
        });
        let count = self.w.ins().iadd_imm_s(count, change);
        self.w.store(count, object, COUNT_OFFSET);
        if let Some((slow, helper)) = slow {
            self.jump(done, &[]);
            self.w.switch_to_block(slow);
            self.call_saving(helper, &[object]);
        }
        self.meet(done, &[]);
    }

    pub fn retain(&mut self, words: &[Value], ty: Ty) {
        let done = self.meeting(&[]);
        let object = self.pointer(words, ty, done);
        self.adjust(object, 1, self.module.threaded.then_some((0, Helper::RetainShared)), done);
    }

    pub fn release(&mut self, words: &[Value], ty: Ty) {
        let done = self.meeting(&[]);
        let object = self.pointer(words, ty, done);
        self.adjust(object, -1, Some((1, Helper::Release)), done);
    }

    pub fn unpack(&mut self, object: Value, slots: &Slots, fields: &[Var], kept: &[u32]) {
        let (shared, done) = (self.w.create_block(), self.meeting(&[]));
        if irisc_runtime::heap::uses_free_lists() {
            let count = self.load_count(object);
            self.continue_if_imm(count, IntCC::Equal, 1, shared, &[]);
            if slots.container == Container::Tuple {
                let found = self.load_kind(object);
                self.continue_if_imm(found, IntCC::UnsignedLessThan, kind::LIST.into(), shared, &[]);
            }
            for (position, &ty) in (0..).zip(slots.types.iter()) {
                if ty.is_counted() && !kept.contains(&position) {
                    let slot = self.inline_slot(object, position, slots.container, ty);
                    self.release(&slot, ty);
                }
            }
            let (context, list) =
                (self.w.context(), free_list_offset(size_in_words(slots.container, slots.types.len())));
            let next = self.w.ins().load(I64, TRUSTED, context, list);
            self.w.store(next, object, 0);
            self.w.store(object, context, list);
            self.jump(done, &[]);
        } else {
            self.jump(shared, &[]);
        }

        self.w.switch_to_block(shared);
        fields.iter().for_each(|field| self.count(&Op::Retain, *field));
        self.adjust(object, -1, Some((1, Helper::Release)), done);
    }
}
