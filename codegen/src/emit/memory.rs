//! Expands reads of objects, by the layout that the runtime defines.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Value};
use irisc_runtime::layout::{self, Class, immediate, kind};

use super::Symbol;
use super::function::Translator;
use super::signatures::machine_types;
use super::writer::TRUSTED;
use crate::ir::{Container, Op, Slots, Ty, Var, pseudo_kind};

pub(super) fn slots_offset(container: Container) -> i32 {
    match container {
        Container::Tuple => layout::TUPLE_SLOTS_OFFSET,
        Container::Variant => layout::VARIANT_SLOTS_OFFSET,
        Container::Closure => layout::CLOSURE_SLOTS_OFFSET,
    }
}

impl Translator<'_> {
    pub fn load_kind(&mut self, object: Value) -> Value {
        self.w.ins().uload16(I64, TRUSTED, object, layout::KIND_OFFSET)
    }

    pub fn load_classes(&mut self, object: Value) -> Value {
        self.w.ins().uload16(I64, TRUSTED, object, layout::CLASSES_OFFSET)
    }

    pub fn kind(&mut self, var: Var) -> Value {
        let (ty, bits) = (self.ty(var), self.bits(var));
        if ty == Ty::Object {
            return self.load_kind(bits);
        }
        let done = self.meeting(&[I64]);
        if ty.class() != Some(Class::Word) {
            let class = self.class(var);
            let unboxed = self.w.ins().iadd_imm_s(class, pseudo_kind::UNBOXED);
            self.continue_if_imm(class, IntCC::Equal, Class::Word as i64, done, &[unboxed]);
        }
        if ty != Ty::Tag {
            let (not_object, low_bit) = (self.w.create_block(), self.w.ins().band_imm_s(bits, 1));
            self.continue_if_imm(low_bit, IntCC::Equal, 0, not_object, &[]);
            let found = self.load_kind(bits);
            self.jump(done, &[found]);
            self.w.switch_to_block(not_object);
        }
        let tag = self.w.ins().band_imm_s(bits, i64::from(u16::MAX));
        let is_constructor = self.w.ins().icmp_imm_s(IntCC::Equal, tag, immediate::CONSTRUCTOR as i64);
        let payload = self.w.ins().ushr_imm_s(bits, i64::from(immediate::PAYLOAD_SHIFT));
        let other = self.w.ins().iadd_imm_s(tag, pseudo_kind::IMMEDIATE);
        let found = self.w.ins().select(is_constructor, payload, other);
        self.meet(done, &[found])[0]
    }

    pub fn read(&mut self, op: &Op, args: &[Var]) -> Value {
        let words = self.all_words(args);
        match op {
            Op::Length => self.w.load_word(words[0], layout::LENGTH_OFFSET),
            Op::Data => self.w.load_word(words[0], layout::DATA_OFFSET),
            Op::Member => {
                let code = self.w.load_word(words[0], layout::CLOSURE_CODE_OFFSET);
                let first = self.w.address(Symbol::Codes, 0);
                let offset = self.w.ins().isub(code, first);
                self.w.ins().ushr_imm_s(offset, i64::from(size_of::<layout::Code>().ilog2()))
            }
            Op::IsAscii => {
                let classes = self.load_classes(words[0]);
                let flag = self.w.ins().band_imm_s(classes, i64::from(layout::ASCII));
                self.w.ins().icmp_imm_s(IntCC::NotEqual, flag, 0)
            }
            _ => {
                let address = self.w.ins().iadd(words[1], words[2]);
                let unaligned = cranelift_codegen::ir::MemFlagsData::new().with_notrap();
                match op {
                    Op::Bytes(8) => self.w.ins().load(I64, unaligned, address, 0),
                    Op::Bytes(4) => self.w.ins().uload32(unaligned, address, 0),
                    Op::Bytes(_) => self.w.ins().uload16(I64, unaligned, address, 0),
                    _ => self.w.ins().uload8(I64, TRUSTED, address, 0),
                }
            }
        }
    }

    /// A constant part of the index goes last, where it costs no instruction and no register.
    pub fn element_address(&mut self, data: Value, mut index: Value) -> Value {
        let mut displacement = 0i64;
        while let Some((rest, constant)) = self.as_sum_with_constant(index) {
            (index, displacement) = (rest, displacement + 8 * i64::from(constant));
        }
        let offset = self.w.ins().ishl_imm_s(index, 3);
        let address = self.w.ins().iadd(data, offset);
        if displacement == 0 { address } else { self.w.ins().iadd_imm_s(address, displacement) }
    }

    fn as_sum_with_constant(&self, sum: Value) -> Option<(Value, i8)> {
        let dfg = &self.w.func.dfg;
        let made = |value: Value| dfg.value_def(value).inst().map(|inst| dfg.insts[inst]);
        let InstructionData::Binary { opcode: Opcode::Iadd, args: [rest, last] } = made(sum)? else { return None };
        let InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } = made(last)? else { return None };
        Some((rest, imm.bits().try_into().ok()?))
    }

    pub fn element(&mut self, args: &[Var], ty: Ty) -> Vec<Value> {
        let words = self.all_words(args);
        self.element_at(words[0], words[1], words[2], ty)
    }

    pub fn element_at(&mut self, sequence: Value, data: Value, index: Value, ty: Ty) -> Vec<Value> {
        let address = self.element_address(data, index);
        let value = self.w.ins().load(machine_types(ty)[0], TRUSTED, address, 0);
        if ty == Ty::Dyn { vec![self.element_class(sequence, index), value] } else { vec![value] }
    }

    fn element_class(&mut self, sequence: Value, index: Value) -> Value {
        let (list, done) = (self.w.create_block(), self.meeting(&[I64]));
        let (found, classes) = (self.load_kind(sequence), self.load_classes(sequence));
        self.continue_if_imm(found, IntCC::UnsignedLessThan, kind::LIST.into(), list, &[]);
        let shift = self.w.ins().iadd(index, index);
        let shifted = self.w.ins().ushr(classes, shift);
        let class = self.w.ins().band_imm_s(shifted, 3);
        self.jump(done, &[class]);
        self.w.switch_to_block(list);
        self.continue_if_imm(classes, IntCC::Equal, layout::MIXED.into(), done, &[classes]);
        let bytes = self.w.load_word(sequence, layout::MIXED_CLASSES_OFFSET);
        let address = self.w.ins().iadd(bytes, index);
        let class = self.w.ins().uload8(I64, TRUSTED, address, 0);
        self.meet(done, &[class])[0]
    }

    pub fn peek(&mut self, sequence: Var, position: u32, ty: Ty) -> Vec<Value> {
        let (sequence, done) = (self.value(sequence), self.meeting(machine_types(ty)));
        let filler = match ty {
            Ty::Float => vec![self.w.ins().f64const(0.0)],
            Ty::Object => vec![self.w.address(Symbol::Unit, 0)],
            _ => vec![self.w.word(immediate::BOOL as i64); ty.words()],
        };
        let length = self.w.load_word(sequence, layout::LENGTH_OFFSET);
        self.continue_if_imm(length, IntCC::UnsignedGreaterThan, position.into(), done, &filler);
        let (data, index) = (self.pointers(sequence), self.w.word(position.into()));
        let element = self.element_at(sequence, data, index, ty);
        self.meet(done, &element)
    }

    pub fn field(&mut self, object: Value, position: u32, slots: &Slots, ty: Ty) -> Vec<Value> {
        if slots.container == Container::Tuple {
            // Any sequence of the right length may stand for a tuple.
            let data =
                if slots.may_be_flat() { self.pointers(object) } else { self.w.load_word(object, layout::DATA_OFFSET) };
            let index = self.w.word(position.into());
            return self.element_at(object, data, index, ty);
        }
        self.inline_slot(object, position, slots.container, ty)
    }

    pub fn inline_slot(&mut self, object: Value, position: u32, container: Container, ty: Ty) -> Vec<Value> {
        let value =
            self.w.ins().load(machine_types(ty)[0], TRUSTED, object, slots_offset(container) + 8 * position as i32);
        if ty != Ty::Dyn {
            return vec![value];
        }
        let classes = self.load_classes(object);
        let shifted = self.w.ins().ushr_imm_s(classes, 2 * i64::from(position));
        vec![self.w.ins().band_imm_s(shifted, 3), value]
    }
}
