//! Expands the operations on lists of small tuples. Each tests whether the list is flat or holds pointers.
//!
//! Any call may box a flat list, which moves its fields. So their address outlives one operation only in a loop that
//! cannot box the list.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use irisc_runtime::layout::{self, FLAT, TupleForm, immediate, kind};
use irisc_runtime::native::Helper;

use super::allocation::KIND_SHIFT;
use super::function::Translator;
use super::signatures::machine_types;
use super::writer::TRUSTED;
use crate::ir::{Inst, Op, Ty, Var};

/// Whether two neighbours read fields of one element.
pub(super) fn read_one_tuple(first: &Inst, second: &Inst) -> bool {
    matches!((&first.op, &second.op), (Op::FlatField(a, _), Op::FlatField(b, _)) if a == b) && first.args == second.args
}

impl Translator<'_> {
    fn is_flat(&mut self, sequence: Value) -> Value {
        let classes = self.load_classes(sequence);
        self.w.ins().icmp_imm_s(IntCC::Equal, classes, i64::from(FLAT))
    }

    /// Ends the block, and gives the two that follow: for a flat sequence and for an ordinary one.
    fn fork(&mut self, sequence: Value, expects_boxed: bool) -> [clif::Block; 2] {
        let (is_flat, usual, rare) = (self.is_flat(sequence), self.block_like_current(), self.cold_block());
        let [flat, boxed] = if expects_boxed { [rare, usual] } else { [usual, rare] };
        self.w.ins().brif(is_flat, flat, &[], boxed, &[]);
        self.w.seal_block(flat);
        self.w.seal_block(boxed);
        [flat, boxed]
    }

    /// Goes on if a list is flat, and notes that for the fast version of a loop that does not box it.
    pub fn require_flat(&mut self, list: Var, otherwise: clif::Block) {
        let object = self.value(list);
        let is_flat = self.is_flat(object);
        self.continue_if(is_flat, otherwise, &[]);
        self.fast.flat.insert(list, self.w.load_word(object, layout::DATA_OFFSET));
    }

    /// The address of a sequence's elements, a word each.
    pub fn pointers(&mut self, sequence: Value) -> Value {
        if self.module.has_flat_lists {
            let (done, [flat, boxed]) = (self.meeting(&[]), self.fork(sequence, true));
            self.w.switch_to_block(boxed);
            self.jump(done, &[]);
            self.w.switch_to_block(flat);
            self.call_saving(Helper::BoxElements, &[sequence]);
            self.meet(done, &[]);
        }
        self.w.load_word(sequence, layout::DATA_OFFSET)
    }

    fn address_in(&mut self, data: Value, index: Value, form: TupleForm) -> Value {
        let offset = self.w.ins().imul_imm_s(index, 8 * form.width() as i64);
        self.w.ins().iadd(data, offset)
    }

    fn flat_address(&mut self, list: Value, index: Value, form: TupleForm) -> Value {
        let data = self.w.load_word(list, layout::DATA_OFFSET);
        self.address_in(data, index, form)
    }

    /// The element of a sequence that is not flat, and holds objects.
    fn pointer_at(&mut self, sequence: Value, index: Value) -> Value {
        let data = self.w.load_word(sequence, layout::DATA_OFFSET);
        self.element_at(sequence, data, index, Ty::Object)[0]
    }

    /// What `flat` gives if the sequence is flat, and what `boxed` gives for the element if it is not.
    fn by_layout(
        &mut self,
        [sequence, index]: [Value; 2],
        flat: impl FnOnce(&mut Self) -> Value,
        boxed: impl FnOnce(&mut Self, Value) -> Value,
    ) -> Value {
        let done = self.meeting(&[I64]);
        if self.module.has_flat_lists {
            let [first, second] = self.fork(sequence, self.fast.expects_boxed);
            self.w.switch_to_block(first);
            let result = flat(self);
            self.jump(done, &[result]);
            self.w.switch_to_block(second);
        }
        let tuple = self.pointer_at(sequence, index);
        let result = boxed(self, tuple);
        self.meet(done, &[result])[0]
    }

    fn fields_address(&mut self, sequence: Value, index: Value, form: TupleForm) -> Value {
        self.by_layout(
            [sequence, index],
            |this| this.flat_address(sequence, index, form),
            |this, tuple| this.w.load_word(tuple, layout::DATA_OFFSET),
        )
    }

    /// The results of some `Op::FlatField`s on one element.
    pub fn flat_fields(&mut self, reads: &[Inst]) -> Vec<Value> {
        let (words, mut address) = (self.all_words(&reads[0].args), None);
        let load = |read: &Inst| {
            let Op::FlatField(form, position) = read.op else { unreachable!("{:?} reads no field", read.op) };
            let address = *address.get_or_insert_with(|| match self.fast.flat.get(&read.args[0]) {
                Some(&data) => self.address_in(data, words[1], form),
                None => self.fields_address(words[0], words[1], form),
            });
            let ty = machine_types(self.ty(read.results[0]))[0];
            self.w.ins().load(ty, TRUSTED, address, 8 * position as i32)
        };
        reads.iter().map(load).collect()
    }

    pub fn boxed_element(&mut self, sequence: Var, index: Var) -> Value {
        let operands = [self.value(sequence), self.value(index)];
        self.by_layout(operands, |this| this.w.word(immediate::BOOL as i64), |_, tuple| tuple)
    }

    pub fn tuple_unless_boxed(&mut self, boxed: Var, own: u16, fields: &[Var]) -> Value {
        let (boxed, done) = (self.value(boxed), self.meeting(&[I64]));
        let low_bit = self.w.ins().band_imm_s(boxed, 1);
        self.continue_if(low_bit, done, &[boxed]);
        let tuple = self.new_object(&Op::Tuple(own), fields);
        self.meet(done, &[tuple])[0]
    }

    /// Goes on if nothing else refers to the list, and it is flat and no view.
    pub fn require_own_flat(&mut self, list: Value, otherwise: clif::Block) {
        let (count, found) = (self.load_count(list), self.w.ins().load(I32, TRUSTED, list, layout::KIND_OFFSET));
        self.continue_if_imm(count, IntCC::Equal, 1, otherwise, &[]);
        self.continue_if_imm(found, IntCC::Equal, i64::from(kind::LIST) | i64::from(FLAT) << u16::BITS, otherwise, &[]);
    }

    fn write_fields(&mut self, address: Value, positions: impl IntoIterator<Item = u32>, fields: &[Var]) {
        for (position, field) in positions.into_iter().zip(fields) {
            let value = self.value(*field);
            self.w.store(value, address, 8 * position as i32);
        }
    }

    pub fn flat_push(&mut self, sequence: Var, form: TupleForm, fields: &[Var]) -> Value {
        let (other, done, list) = (self.cold_block(), self.meeting(&[I64]), self.value(sequence));
        self.require_own_flat(list, other);
        // An empty list has every shape, and may have had other elements.
        let found = self.w.load_word(list, layout::FORM_OFFSET);
        self.continue_if_imm(found, IntCC::Equal, form.0.into(), other, &[]);
        let length = self.w.load_word(list, layout::LENGTH_OFFSET);
        let (longer, capacity) = (self.w.ins().iadd_imm_s(length, 1), self.w.load_word(list, layout::CAPACITY_OFFSET));
        let needed = self.w.ins().imul_imm_s(longer, form.width() as i64);
        let has_room = self.w.ins().icmp(IntCC::UnsignedLessThanOrEqual, needed, capacity);
        self.continue_if(has_room, other, &[]);
        let address = self.flat_address(list, length, form);
        self.write_fields(address, 0.., fields);
        self.w.store(longer, list, layout::LENGTH_OFFSET);
        self.jump(done, &[list]);

        self.w.switch_to_block(other);
        let (slow, tuple) = (self.cold_block(), self.new_object(&Op::Tuple(form.kind()), fields));
        self.require_own_list(list, sequence, slow);
        self.append_if_room(list, tuple, slow);
        self.jump(done, &[list]);
        self.w.switch_to_block(slow);
        let list = self.saving_result(Helper::PushFlat, &[list, tuple]);
        self.meet(done, &[list])[0]
    }

    /// The shape says that all elements have the form, so a flat list needs no test for it.
    pub fn flat_store(&mut self, args: &[Var], form: TupleForm, positions: &[u32]) -> Value {
        let (place, fields) = args.split_at(args.len() - positions.len());
        let &[outermost, ref path @ .., index] = place else { unreachable!("a store has a list and an index") };
        let (outer, index, path) = (self.value(outermost), self.value(index), self.all_words(path));
        // A loop that stores into a list knows it to be flat only if it also knows it to be unique.
        if let Some(&data) = self.fast.flat.get(&outermost) {
            let address = self.address_in(data, index, form);
            self.write_fields(address, positions.iter().copied(), fields);
            return outer;
        }
        let (slow, write) = (self.cold_block(), self.meeting(&[I64, I64]));
        let list = path.iter().fold(outer, |table, row| {
            self.require_own_list(table, outermost, slow);
            self.pointer_at(table, *row)
        });
        let [flat, ordinary] = self.fork(list, self.fast.expects_boxed);
        self.w.switch_to_block(flat);
        self.require_own_flat(list, slow);
        let address = self.flat_address(list, index, form);
        self.jump(write, &[outer, address]);

        self.w.switch_to_block(ordinary);
        self.require_own_list(list, outermost, slow);
        let tuple = self.pointer_at(list, index);
        let header = self.w.load_word(tuple, 0);
        self.continue_if_imm(header, IntCC::Equal, 1 | i64::from(form.0) << KIND_SHIFT, slow, &[]);
        let address = self.w.ins().iadd_imm_s(tuple, i64::from(layout::TUPLE_SLOTS_OFFSET));
        self.jump(write, &[outer, address]);

        self.w.switch_to_block(slow);
        let operands = [self.value_array(place), self.w.word(place.len() as i64), self.w.word(form.0.into())];
        let updated = self.saving_result(Helper::OwnFields, &operands);
        let list = path.iter().fold(updated, |table, row| self.pointer_at(table, *row));
        let address = self.fields_address(list, index, form);
        let owned = self.meet(write, &[updated, address]);
        self.write_fields(owned[1], positions.iter().copied(), fields);
        owned[0]
    }
}
