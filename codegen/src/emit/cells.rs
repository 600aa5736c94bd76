//! Expands the uses of cells, in programs without threads.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use irisc_graph::Place;
use irisc_runtime::layout::{CELL_TYPE_OFFSET, CELL_VALUE_OFFSET, CLASSES_OFFSET, Class, immediate};
use irisc_runtime::native::Helper;

use super::function::Translator;
use super::signatures::machine_types;
use super::writer::TRUSTED;
use crate::ir::{Ty, Var};

impl Translator<'_> {
    pub fn read_cell(&mut self, cell: Var, ty: Ty) -> Vec<Value> {
        let cell = self.value(cell);
        let content = self.content(cell, ty);
        if ty.is_counted() {
            self.retain(&content, ty);
        }
        content
    }

    pub fn write_cell(&mut self, cell: Var, value: Var, old: Ty, place: Place) {
        let (typed, done, cell) = (self.cold_block(), self.meeting(&[]), self.value(cell));
        let new = [self.class(value), self.value(value)];
        self.replace_content(cell, new, old, typed);
        self.jump(done, &[]);
        self.w.switch_to_block(typed);
        self.note_trail();
        let args = [cell, new[0], self.bits(value), self.place(place)];
        self.call_saving(Helper::SetCell, &args);
        self.meet(done, &[]);
    }

    pub fn clear_cell(&mut self, cell: Var, old: Ty) {
        let (done, cell) = (self.meeting(&[]), self.value(cell));
        let nothing = [self.w.word(Class::Word as i64), self.w.word(immediate::BOOL as i64)];
        self.replace_content(cell, nothing, old, done);
        self.meet(done, &[]);
    }

    fn content(&mut self, cell: Value, ty: Ty) -> Vec<Value> {
        let bits = self.w.ins().load(machine_types(ty)[0], TRUSTED, cell, CELL_VALUE_OFFSET);
        if ty == Ty::Dyn { vec![self.load_classes(cell), bits] } else { vec![bits] }
    }

    /// Goes to `typed` instead if a cast has given the cell a type.
    fn replace_content(&mut self, cell: Value, [class, bits]: [Value; 2], old: Ty, typed: clif::Block) {
        let ty = self.w.load_word(cell, CELL_TYPE_OFFSET);
        self.continue_if_imm(ty, IntCC::Equal, 0, typed, &[]);
        let replaced = old.is_counted().then(|| self.content(cell, old));
        self.w.store(bits, cell, CELL_VALUE_OFFSET);
        self.w.ins().istore16(TRUSTED, class, cell, CLASSES_OFFSET);
        replaced.into_iter().for_each(|content| self.release(&content, old));
    }
}
