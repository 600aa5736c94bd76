//! Expands the updates of lists. Each works in place if the list is unique, and else leaves it to the runtime.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use irisc_runtime::layout::{self, kind};
use irisc_runtime::native::Helper;

use super::function::Translator;
use crate::ir::{Cell, Op, Ty, Var};

impl Translator<'_> {
    /// Goes on if nothing else refers to the list, and all its elements have the class of `element`.
    pub fn require_own_list(&mut self, list: Value, element: Var, otherwise: clif::Block) {
        let (found, wanted) = (self.w.load_word(list, 0), self.header(kind::LIST.into(), &[element]));
        let is_own = self.w.ins().icmp(IntCC::Equal, found, wanted);
        self.continue_if(is_own, otherwise, &[]);
    }

    pub fn push(&mut self, list: Var, element: Var) -> Value {
        let (slow, done, list) = (self.cold_block(), self.meeting(&[I64]), self.value(list));
        self.require_own_list(list, element, slow);
        let (length, capacity) =
            (self.w.load_word(list, layout::LENGTH_OFFSET), self.w.load_word(list, layout::CAPACITY_OFFSET));
        let has_room = self.w.ins().icmp(IntCC::UnsignedLessThan, length, capacity);
        self.continue_if(has_room, slow, &[]);
        let (data, value) = (self.w.load_word(list, layout::DATA_OFFSET), self.value(element));
        let (address, longer) = (self.element_address(data, length), self.w.ins().iadd_imm_s(length, 1));
        self.w.store(value, address, 0);
        self.w.store(longer, list, layout::LENGTH_OFFSET);
        self.jump(done, &[list]);

        self.w.switch_to_block(slow);
        let args = [list, self.class(element), self.bits(element)];
        let list = self.saving_result(Helper::Push, &args);
        self.meet(done, &[list])[0]
    }

    pub fn store(&mut self, args: &[Var], old: Ty, cell: Option<&Cell>) -> Value {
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
        match (replaced, cell) {
            (Some([_, tuple]), Some(cell)) => self.unpack(tuple, cell, &[], &[]),
            (Some(replaced), None) => self.release(&replaced, old),
            (None, _) => {}
        }
        self.jump(done, &[outer]);

        self.w.switch_to_block(slow);
        let updated = if path.is_empty() {
            let args = [outer, self.value(last), self.class(element), self.bits(element)];
            self.saving_result(Helper::Store, &args)
        } else {
            let args = [self.pack(args), self.w.word(args.len() as i64)];
            self.saving_result(Helper::StoreNested, &args)
        };
        self.meet(done, &[self.same_if_owned(outermost, outer, updated)])[0]
    }

    pub fn store_fields(&mut self, sequence: Var, index: Var, fields: &[Var]) -> Value {
        let (slow, done, list) = (self.cold_block(), self.meeting(&[I64]), self.value(sequence));
        let (data, index) = (self.own_data(sequence, sequence, slow), self.value(index));
        let tuple = self.element_at(list, data, index, Ty::Object)[0];
        let (found, wanted) = (self.w.load_word(tuple, 0), self.header(kind::TUPLE.into(), fields));
        let is_own = self.w.ins().icmp(IntCC::Equal, found, wanted);
        self.continue_if(is_own, slow, &[]);
        for (position, field) in fields.iter().enumerate() {
            let value = self.value(*field);
            self.w.store(value, tuple, layout::TUPLE_SLOTS_OFFSET + 8 * position as i32);
        }
        self.jump(done, &[list]);

        self.w.switch_to_block(slow);
        let args = [list, index, self.class(sequence), self.new_object(&Op::Tuple, fields)];
        let updated = self.saving_result(Helper::Store, &args);
        self.meet(done, &[self.same_if_owned(sequence, list, updated)])[0]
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
        if self.owned_data(sequence).is_some() { list } else { updated }
    }
}
