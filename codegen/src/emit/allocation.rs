//! Expands the making of small objects, from the free lists of the thread.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use irisc_runtime::layout::{self, Context, kind};
use irisc_runtime::native::Helper;

use super::Symbol;
use super::function::Translator;
use super::memory::slots_offset;
use crate::ir::{Container, Op, Ty, Var, constructor_kind};

pub(super) const KIND_SHIFT: i64 = 8 * layout::KIND_OFFSET as i64;
pub(super) const CLASSES_SHIFT: i64 = 8 * layout::CLASSES_OFFSET as i64;

pub(super) fn size_in_words(container: Container, slots: usize) -> usize {
    slots_offset(container) as usize / 8 + slots
}

pub(super) fn free_list_offset(words: usize) -> i32 {
    (offset_of!(Context, free) + 8 * words) as i32
}

impl Translator<'_> {
    /// The header of a unique object of a kind, with the classes of `slots`.
    pub fn header(&mut self, object_kind: i64, slots: &[Var]) -> Value {
        let shifts = (0..).map(|position| CLASSES_SHIFT + 2 * position);
        let known =
            slots.iter().zip(shifts.clone()).filter_map(|(var, shift)| Some((self.ty(*var).class()? as i64) << shift));
        let known = known.fold(1 | object_kind << KIND_SHIFT, |header, class| header | class);
        let mut header = self.w.word(known);
        for (var, shift) in slots.iter().zip(shifts) {
            if self.ty(*var) == Ty::Dyn {
                let class = self.class(*var);
                let class = self.w.ins().ishl_imm_s(class, shift);
                header = self.w.ins().bor(header, class);
            }
        }
        header
    }

    pub fn new_object(&mut self, op: &Op, slots: &[Var]) -> Value {
        let (container, object_kind) = match op {
            Op::Variant(constructor) => (Container::Variant, constructor_kind(*constructor)),
            Op::Closure(_) => (Container::Closure, kind::CLOSURE.into()),
            Op::Tuple(own) => (Container::Tuple, (*own).into()),
            _ => unreachable!("{op:?} makes no object"),
        };
        let object = self.allocate(size_in_words(container, slots.len()));
        let header = self.header(object_kind, slots);
        self.w.store(header, object, 0);
        if let Op::Closure(code) = op {
            let code = self.w.address(Symbol::Codes, code.index() * size_of::<layout::Code>());
            self.w.store(code, object, layout::CLOSURE_CODE_OFFSET);
        } else if container == Container::Tuple {
            let (length, data) = (
                self.w.word(slots.len() as i64),
                self.w.ins().iadd_imm_s(object, i64::from(layout::TUPLE_SLOTS_OFFSET)),
            );
            self.w.store(length, object, layout::LENGTH_OFFSET);
            self.w.store(data, object, layout::DATA_OFFSET);
        }
        for (position, slot) in slots.iter().enumerate() {
            let value = self.value(*slot);
            self.w.store(value, object, slots_offset(container) + 8 * position as i32);
        }
        object
    }

    fn allocate(&mut self, words: usize) -> Value {
        let (refill, done) = (self.cold_block(), self.meeting(&[I64]));
        let context = self.w.context();
        let block = self.w.load_word(context, free_list_offset(words));
        self.continue_if(block, refill, &[]);
        let (next, context) = (self.w.load_word(block, 0), self.w.context());
        self.w.store(next, context, free_list_offset(words));
        self.jump(done, &[block]);
        self.w.switch_to_block(refill);
        let words = self.w.word(words as i64);
        let block = self.saving_result(Helper::Refill, &[words]);
        self.meet(done, &[block])[0]
    }
}
