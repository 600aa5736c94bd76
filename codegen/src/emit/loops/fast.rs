//! The fast version of a loop: the tests that let a run into it, and the operations that then need none.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use cranelift_frontend::Variable;
use irisc_runtime::layout::{CAPACITY_OFFSET, Class, DATA_OFFSET, LENGTH_OFFSET, kind};
use irisc_runtime::native::Helper;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Versioned;
use super::carried::Carried;
use super::recall::Recall;
use super::steady::Hoisted;
use super::survey::Place;
use crate::emit::function::Translator;
use crate::emit::signatures::machine_types;
use crate::ir::*;

#[derive(Default)]
pub(in crate::emit) struct Fast {
    /// By each name of a list that is known to be unique.
    owned: FxHashMap<Var, Owned>,
    /// The data of the rows that are known to be unique, by the table's parameter and the index.
    rows: FxHashMap<(Var, Var), Value>,
    /// By each name of a list that is known to be flat, its data.
    pub flat: FxHashMap<Var, Value>,
    /// One of the loop's lists of tuples was not flat at its start.
    pub expects_boxed: bool,
    /// The results that were worked out before the loop.
    hoisted: FxHashSet<Var>,
    /// By its parameter, what was last stored into a list.
    last_stored: FxHashMap<Var, Variable>,
    /// The same, by each read that gives it.
    recalled: FxHashMap<Var, Variable>,
    /// In an unrolled batch, the conditions whose truth is known, and the parameters of the lists that have room.
    pub(super) decided: FxHashMap<Var, bool>,
    pub(super) with_room: Vec<Var>,
}

#[derive(Clone, Copy)]
struct Owned {
    param: Var,
    elements: Elements,
}

#[derive(Clone, Copy)]
enum Elements {
    Fixed {
        data: Value,
    },
    /// The object is kept up to date too, so no way out of the loop needs to write them back.
    Growing {
        data: Variable,
        length: Variable,
    },
}

impl Fast {
    pub fn owns(&self, list: Var) -> bool {
        self.owned.contains_key(&list)
    }

    pub fn truth_of(&self, condition: Var) -> Option<bool> {
        self.decided.get(&condition).copied()
    }

    /// Whether an instruction has been dealt with before the loop.
    pub fn leaves_out(&self, inst: &Inst) -> bool {
        match inst.op {
            Op::Check(..) => self.truth_of(inst.args[0]) == Some(true),
            _ => inst.results.first().is_some_and(|result| self.hoisted.contains(result)),
        }
    }
}

impl<'a> Translator<'a> {
    /// Goes on if the loop may run in its fast version from this round on, and sets up `self.fast`.
    pub(super) fn require_fast(&mut self, plan: &Versioned<'a>, slow: clif::Block) {
        plan.lists.iter().for_each(|list| self.own_list(list, slow));
        plan.hoisted.iter().for_each(|hoisted| self.hoist(*hoisted, slow));
        plan.recalls.iter().for_each(|recall| self.recall(recall, slow));
    }

    fn own_list(&mut self, list: &Carried, slow: clif::Block) {
        let (param, object) = (list.names[0], self.value(list.names[0]));
        if list.holds_tuples() {
            list.names.iter().for_each(|name| self.bind_all(&[*name], &[object]));
            if let Some(&data) = self.fast.flat.get(&param) {
                self.require_own_flat(object, slow);
                self.fast.flat.extend(list.names.iter().map(|name| (*name, data)));
            }
            return;
        }
        match list.element {
            Some(element) => self.require_own_list(object, element, slow),
            None => self.require_own_bytes(object, slow),
        }
        let data = self.w.load_word(object, DATA_OFFSET);
        let elements = if list.grows() {
            let length = self.w.load_word(object, LENGTH_OFFSET);
            Elements::Growing { data: self.variable_with(data), length: self.variable_with(length) }
        } else {
            Elements::Fixed { data }
        };
        for &name in &list.names {
            self.bind_all(&[name], &[object]);
            self.fast.owned.insert(name, Owned { param, elements });
        }
        for update in list.updates.iter().filter(|_| list.keeps_rows) {
            let index = self.value(update.args[1]);
            self.require_in_range(object, index, slow);
            let row = self.element_at(object, data, index, Ty::Object)[0];
            self.require_pointer(row, slow);
            self.require_own_list(row, update.args[3], slow);
            self.fast.rows.insert((param, update.args[1]), self.w.load_word(row, DATA_OFFSET));
        }
    }

    fn hoist(&mut self, Hoisted { inst, is_typed }: Hoisted<'a>, slow: clif::Block) {
        if let (Op::Element | Op::Byte, &[list, data, index]) = (&inst.op, &inst.args[..]) {
            let [list, data, index] = [list, data, index].map(|var| self.value(var));
            if !is_typed {
                self.require_elements(list, inst.op == Op::Byte, slow);
            }
            self.require_in_range(list, index, slow);
            if !is_typed && self.ty(inst.results[0]) == Ty::Object {
                let element = self.element_at(list, data, index, Ty::Dyn);
                self.continue_if_imm(element[0], IntCC::Equal, Class::Word as i64, slow, &[]);
                self.require_pointer(element[1], slow);
            }
        }
        self.run(inst);
        self.fast.hoisted.insert(inst.results[0]);
    }

    fn recall(&mut self, Recall { slot, ty, reads }: &Recall, slow: clif::Block) {
        let Place::Carried(param, _) = slot.place else { return };
        let (list, index) = (self.list_at(slot.place), self.linear(&slot.index));
        self.require_in_range(list, index, slow);
        if let Elements::Growing { length, .. } = self.fast.owned[&param].elements {
            let length = self.w.use_var(length);
            let after = self.w.ins().isub(length, index);
            self.continue_if_imm(after, IntCC::Equal, 1, slow, &[]);
        }
        let data = self.w.load_word(list, DATA_OFFSET);
        let (value, last) = (self.element_at(list, data, index, *ty)[0], self.w.declare_var(machine_types(*ty)[0]));
        self.w.def_var(last, value);
        self.fast.last_stored.insert(param, last);
        self.fast.recalled.extend(reads.iter().map(|read| (*read, last)));
    }

    pub(super) fn variable_with(&mut self, value: Value) -> Variable {
        let ty = self.w.func.dfg.value_type(value);
        let variable = self.w.declare_var(ty);
        self.w.def_var(variable, value);
        variable
    }

    /// The object at a place. A row has been tested to be there.
    pub(super) fn list_at(&mut self, place: Place) -> Value {
        match place {
            Place::Steady(list) | Place::Carried(list, None) => self.value(list),
            Place::Carried(table, Some(index)) => {
                let (table, index) = (self.value(table), self.value(index));
                let data = self.w.load_word(table, DATA_OFFSET);
                self.element_at(table, data, index, Ty::Object)[0]
            }
        }
    }

    /// Goes on if an object has as many words or bytes as its length says.
    pub(super) fn require_elements(&mut self, object: Value, are_bytes: bool, otherwise: clif::Block) {
        let (found, last) = (self.load_kind(object), if are_bytes { kind::STRING } else { kind::VIEW });
        self.continue_if_imm(found, IntCC::UnsignedLessThanOrEqual, last.into(), otherwise, &[]);
    }

    fn require_in_range(&mut self, list: Value, index: Value, otherwise: clif::Block) {
        let length = self.w.load_word(list, LENGTH_OFFSET);
        let is_in_range = self.w.ins().icmp(IntCC::UnsignedLessThan, index, length);
        self.continue_if(is_in_range, otherwise, &[]);
    }

    fn require_pointer(&mut self, word: Value, otherwise: clif::Block) {
        let low_bit = self.w.ins().band_imm_s(word, 1);
        self.continue_if_imm(low_bit, IntCC::Equal, 0, otherwise, &[]);
    }

    pub(in crate::emit) fn owned_data(&mut self, list: Var) -> Option<Value> {
        Some(match self.fast.owned.get(&list)?.elements {
            Elements::Fixed { data } => data,
            Elements::Growing { data, .. } => self.w.use_var(data),
        })
    }

    /// The result of an instruction that has a shorter form in the fast version.
    pub(in crate::emit) fn fast_inst(&mut self, inst: &Inst) -> Option<Value> {
        if let Some(last) = self.fast.recalled.get(inst.results.first()?) {
            return Some(self.w.use_var(*last));
        }
        let (&list, &last_operand) = inst.args.first().zip(inst.args.last())?;
        let Owned { param, elements } = *self.fast.owned.get(&list)?;
        if let Some(&last) = self.fast.last_stored.get(&param).filter(|_| inst.op.is_update()) {
            let stored = self.value(last_operand);
            self.w.def_var(last, stored);
        }
        match (&inst.op, &inst.args[..], elements) {
            (Op::Length, _, Elements::Growing { length, .. }) => return Some(self.w.use_var(length)),
            (Op::Push, _, Elements::Growing { data, length }) => self.push_owned(list, last_operand, data, length),
            (Op::Store(..), &[_, row, index, element], _) => {
                let (data, index) = (*self.fast.rows.get(&(param, row))?, self.value(index));
                let (address, element) = (self.element_address(data, index), self.value(element));
                self.w.store(element, address, 0);
            }
            _ => return None,
        }
        Some(self.value(list))
    }

    fn push_owned(&mut self, list: Var, element: Var, data: Variable, length: Variable) {
        let index = self.w.use_var(length);
        if !self.fast.with_room.contains(&self.fast.owned[&list].param) {
            let (full, done, object) = (self.cold_block(), self.meeting(&[]), self.value(list));
            let capacity = self.w.load_word(object, CAPACITY_OFFSET);
            let has_room = self.w.ins().icmp(IntCC::UnsignedLessThan, index, capacity);
            self.continue_if(has_room, full, &[]);
            self.jump(done, &[]);

            self.w.switch_to_block(full);
            // A unique list stays the same object.
            let (one, class) = (self.w.word(1), self.class(element));
            self.call_saving(Helper::Reserve, &[object, one, class]);
            let moved = self.w.load_word(object, DATA_OFFSET);
            self.w.def_var(data, moved);
            self.meet(done, &[]);
        }
        let (data, value, one) = (self.w.use_var(data), self.value(element), self.w.word(1));
        let address = self.element_address(data, index);
        self.w.store(value, address, 0);
        self.lengthen(list, one);
    }

    /// Adds to the length of a list that grows in the loop, once the new elements are there.
    pub(super) fn lengthen(&mut self, list: Var, added: Value) {
        if let Elements::Growing { length, .. } = self.fast.owned[&list].elements {
            let (object, before) = (self.value(list), self.w.use_var(length));
            let after = self.w.ins().iadd(before, added);
            self.w.def_var(length, after);
            self.w.store(after, object, LENGTH_OFFSET);
        }
    }
}
