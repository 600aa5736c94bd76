//! Expands the updates of lists. Each works in place if the list is unique, and else leaves it to the runtime.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use irisc_runtime::layout::{self, Class, kind};
use irisc_runtime::native::Helper;

use super::allocation::{CLASSES_SHIFT, KIND_SHIFT};
use super::function::Translator;
use super::writer::TRUSTED;
use crate::ir::{Slots, Ty, Var};

impl Translator<'_> {
    /// Goes on if nothing else refers to the list, and all its elements have the class of `element`.
    pub fn require_own_list(&mut self, list: Value, element: Var, otherwise: clif::Block) {
        let header = self.header(kind::LIST.into(), &[element]);
        let wanted = self.w.ins().ushr_imm_s(header, KIND_SHIFT);
        // One load of the whole header would have to wait for a recent store to the count.
        let (count, found) =
            (self.load_count(list), self.w.ins().load(clif::types::I32, TRUSTED, list, layout::KIND_OFFSET));
        self.continue_if_imm(count, IntCC::Equal, 1, otherwise, &[]);
        let wanted = self.w.ins().ireduce(clif::types::I32, wanted);
        let is_own = self.w.ins().icmp(IntCC::Equal, found, wanted);
        self.continue_if(is_own, otherwise, &[]);
    }

    pub fn push(&mut self, list: Var, element: Var) -> Value {
        let (slow, done, list) = (self.cold_block(), self.meeting(&[I64]), self.value(list));
        self.require_own_list(list, element, slow);
        let value = self.value(element);
        self.append_if_room(list, value, slow);
        self.jump(done, &[list]);

        self.w.switch_to_block(slow);
        let args = [list, self.class(element), self.bits(element)];
        let list = self.saving_result(Helper::Push, &args);
        self.meet(done, &[list])[0]
    }

    /// For a unique list whose elements have the class of `value`.
    pub fn append_if_room(&mut self, list: Value, value: Value, otherwise: clif::Block) {
        let (length, capacity) =
            (self.w.load_word(list, layout::LENGTH_OFFSET), self.w.load_word(list, layout::CAPACITY_OFFSET));
        let has_room = self.w.ins().icmp(IntCC::UnsignedLessThan, length, capacity);
        self.continue_if(has_room, otherwise, &[]);
        let data = self.w.load_word(list, layout::DATA_OFFSET);
        let (address, longer) = (self.element_address(data, length), self.w.ins().iadd_imm_s(length, 1));
        self.w.store(value, address, 0);
        self.w.store(longer, list, layout::LENGTH_OFFSET);
    }

    pub fn store(&mut self, args: &[Var], old: Ty, slots: Option<&Slots>) -> Value {
        let &[outermost, ref path @ .., last, element] = args else {
            unreachable!("a store has a list, an index and an element")
        };
        let (slow, done, outer) = (self.cold_block(), self.meeting(&[I64]), self.value(outermost));
        let mut data = self.own_data(outermost, if path.is_empty() { element } else { outermost }, slow);
        for (depth, index) in path.iter().enumerate() {
            let index = self.value(*index);
            let row = self.element_at(outer, data, index, Ty::Object)[0];
            self.require_own_list(row, if depth + 1 == path.len() { element } else { outermost }, slow);
            data = self.w.load_word(row, layout::DATA_OFFSET);
        }
        let (index, value) = (self.value(last), self.value(element));
        let address = self.element_address(data, index);
        // The old element has the class of the new one.
        let may_be_object = old.is_counted() && !matches!(self.ty(element), Ty::Int | Ty::Float);
        let replaced = may_be_object.then(|| [self.class(element), self.w.load_word(address, 0)]);
        self.w.store(value, address, 0);
        match (replaced, slots) {
            (Some([_, tuple]), Some(slots)) => self.unpack(tuple, slots, &[], &[]),
            (Some(replaced), None) => self.release(&replaced, old),
            (None, _) => {}
        }
        self.jump(done, &[outer]);

        self.w.switch_to_block(slow);
        let updated = if path.is_empty() {
            let args = [outer, self.value(last), self.class(element), self.bits(element)];
            self.saving_result(Helper::Store, &args)
        } else {
            let args = [self.value_array(args), self.w.word(args.len() as i64)];
            self.saving_result(Helper::StoreNested, &args)
        };
        self.meet(done, &[self.same_if_owned(outermost, outer, updated)])[0]
    }

    pub fn store_fields(&mut self, sequence: Var, index: Var, kind: u16, positions: &[u32], fields: &[Var]) -> Value {
        let (slow, write, list) = (self.cold_block(), self.meeting(&[I64, I64]), self.value(sequence));
        let (index, data) = (self.value(index), self.own_data(sequence, sequence, slow));
        let tuple = self.element_at(list, data, index, Ty::Object)[0];
        let header = self.w.load_word(tuple, 0);
        let count_and_kind = self.w.ins().ishl_imm_s(header, 64 - CLASSES_SHIFT);
        let wanted = (1 | i64::from(kind) << KIND_SHIFT) << (64 - CLASSES_SHIFT);
        self.continue_if_imm(count_and_kind, IntCC::Equal, wanted, slow, &[]);
        self.jump(write, &[list, tuple]);

        self.w.switch_to_block(slow);
        let kind = self.w.word(kind.into());
        let updated = self.saving_result(Helper::OwnTuple, &[list, index, kind]);
        let data = self.w.load_word(updated, layout::DATA_OFFSET);
        let tuple = self.element_at(updated, data, index, Ty::Object)[0];
        let owned = self.meet(write, &[self.same_if_owned(sequence, list, updated), tuple]);
        for (position, field) in positions.iter().zip(fields) {
            let value = self.value(*field);
            self.w.store(value, owned[1], layout::TUPLE_SLOTS_OFFSET + 8 * *position as i32);
        }
        owned[0]
    }

    pub fn require_own_bytes(&mut self, bytes: Value, otherwise: clif::Block) {
        let count = self.load_count(bytes);
        self.continue_if_imm(count, IntCC::Equal, 1, otherwise, &[]);
    }

    pub fn store_byte(&mut self, list: Var, index: Var, byte: Var) -> Value {
        let mut bytes = self.value(list);
        let data = self.owned_data(list).unwrap_or_else(|| {
            let (shared, unique) = (self.cold_block(), self.meeting(&[I64]));
            self.require_own_bytes(bytes, shared);
            self.jump(unique, &[bytes]);
            self.w.switch_to_block(shared);
            let copy = self.saving_result(Helper::CopyBytes, &[bytes]);
            bytes = self.meet(unique, &[copy])[0];
            self.w.load_word(bytes, layout::DATA_OFFSET)
        });
        let (index, byte) = (self.value(index), self.value(byte));
        let address = self.w.ins().iadd(data, index);
        self.w.ins().istore8(TRUSTED, byte, address, 0);
        bytes
    }

    /// Popping a few numbers off a unique list only shortens it.
    pub fn take(&mut self, list: Var, count: Var, class: Class) -> Value {
        let (slow, done, list, count) = (self.cold_block(), self.meeting(&[I64]), self.value(list), self.value(count));
        let (header, length) = (self.w.load_word(list, 0), self.w.load_word(list, layout::LENGTH_OFFSET));
        let wanted = 1 | i64::from(kind::LIST) << KIND_SHIFT | (class as i64) << CLASSES_SHIFT;
        self.continue_if_imm(header, IntCC::Equal, wanted, slow, &[]);
        self.continue_if_imm(count, IntCC::SignedGreaterThanOrEqual, 0, slow, &[]);
        let popped = self.w.ins().isub(length, count);
        self.continue_if_imm(popped, IntCC::UnsignedLessThanOrEqual, layout::MAX_SLOTS as i64, slow, &[]);
        self.w.store(count, list, layout::LENGTH_OFFSET);
        self.jump(done, &[list]);
        self.w.switch_to_block(slow);
        let part = self.saving_result(Helper::Take, &[list, count]);
        self.meet(done, &[part])[0]
    }

    /// The data of a list that may be written, with elements of the class of `element`.
    fn own_data(&mut self, sequence: Var, element: Var, otherwise: clif::Block) -> Value {
        self.owned_data(sequence).unwrap_or_else(|| {
            let list = self.value(sequence);
            self.require_own_list(list, element, otherwise);
            self.w.load_word(list, layout::DATA_OFFSET)
        })
    }

    fn same_if_owned(&self, sequence: Var, list: Value, updated: Value) -> Value {
        if self.fast.owns(sequence) { list } else { updated }
    }
}
