//! Expands the calls that leave machine code: into the runtime, and to C functions.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use cranelift_codegen::isa::CallConv;
use irisc_graph::{Builtin, DefId, Place};
use irisc_runtime::layout::{self, Class, Context};
use irisc_runtime::native::{Helper, Shim};

use super::Symbol;
use super::function::Translator;
use super::signatures::{SPILL_OFFSET, machine_types, signature};
use super::writer::TRUSTED;
use crate::ir::{GlobalId, Ty, Var};

impl Translator<'_> {
    /// Before a helper that may fail, tells it the inlined calls that led here.
    pub fn note_trail(&mut self) {
        let (context, trail) = (self.w.context(), self.w.word(self.trail.map_or(-1, i64::from)));
        self.w.store(trail, context, offset_of!(Context, trail) as i32);
    }

    pub fn place(&mut self, place: Place) -> Value {
        self.w.word(place.to_bits() as i64)
    }

    pub(super) fn global(&mut self, global: GlobalId, definition: DefId, raises: bool, place: Place) -> Vec<Value> {
        let (force, done) = (self.cold_block(), self.meeting(&[I64, I64]));
        let slot = self.w.address(Symbol::State, 8 * (self.module.constants.len() + 2 * global.index()));
        let class =
            if self.module.threaded { self.w.ins().atomic_load(I64, TRUSTED, slot) } else { self.w.load_word(slot, 0) };
        self.continue_if(class, force, &[]);
        let bits = self.w.load_word(slot, 8);
        self.jump(done, &[class, bits]);

        self.w.switch_to_block(force);
        self.note_trail();
        let convention = self.w.c_convention();
        let thunk = self.w.callee(Symbol::Thunk(self.module.globals[global]), || signature(convention, [I64; 3], &[]));
        let code = self.w.ins().func_addr(I64, thunk);
        let flags =
            [definition.index() as i64, raises.into(), self.module.threaded.into()].map(|flag| self.w.word(flag));
        let args = [slot, code, flags[0], flags[1], flags[2], self.place(place)];
        let value = self.saving_result(Helper::Force, &args);
        let words = [self.w.load_word(value, 0), self.w.load_word(value, 8)];
        self.meet(done, &words)
    }

    /// Calls a helper, on a path that is seldom taken, in a way that leaves all registers as they are.
    pub fn call_saving(&mut self, helper: Helper, args: &[Value]) {
        let context = self.w.context();
        for (position, arg) in args.iter().enumerate() {
            self.w.store(*arg, context, SPILL_OFFSET + 8 * position as i32);
        }
        let shim = if self.has_floats { Shim::SavingAll } else { Shim::SavingIntegers };
        let callee = self.w.callee(Symbol::Helper(helper, shim), || signature(CallConv::PreserveAll, [], &[]));
        self.w.ins().call(callee, &[]);
    }

    pub fn saving_result(&mut self, helper: Helper, args: &[Value]) -> Value {
        self.call_saving(helper, args);
        let context = self.w.context();
        self.w.load_word(context, SPILL_OFFSET)
    }

    /// The address of an array of values on the stack.
    pub fn value_array(&mut self, vars: &[Var]) -> Value {
        let size = 16 * vars.len().max(1) as u32;
        let slot = *self.argument_slot.get_or_insert_with(|| self.w.stack_slot(size));
        let known = &mut self.w.func.sized_stack_slots[slot].size;
        *known = size.max(*known);
        let array = self.w.ins().stack_addr(I64, slot, 0);
        for (position, var) in vars.iter().enumerate() {
            let (class, value) = (self.class(*var), self.value(*var));
            self.w.store(class, array, 16 * position as i32);
            self.w.store(value, array, 16 * position as i32 + 8);
        }
        array
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, args: &[Var], place: Place, catchable: bool) -> Vec<Value> {
        let args = [self.value_array(args), self.place(place)];
        let result = self.w.call_c(Symbol::Builtin(builtin), &args, &[I64, I64]);
        let (failed, done) = (self.cold_block(), self.meeting(&[I64, I64]));
        self.continue_if_imm(result[0], IntCC::NotEqual, layout::FAILED as i64, failed, &[]);
        self.jump(done, &result);
        self.w.switch_to_block(failed);
        self.note_trail();
        if catchable {
            self.call_saving(Helper::RaisePending, &[]);
            let filler = self.w.word(Class::Int as i64);
            return self.meet(done, &[filler, filler]);
        }
        self.call_saving(Helper::FailPending, &[]);
        self.trap();
        self.w.switch_to_block(done);
        self.w.block_params(done).to_vec()
    }

    pub(super) fn helper(&mut self, helper: Helper, args: &[Var], results: &[Ty]) -> Vec<Value> {
        if !helper.is_pure() {
            self.note_trail();
        }
        let packed =
            if helper.takes_array() { args.iter().take_while(|var| self.ty(**var) == Ty::Dyn).count() } else { 0 };
        let mut words = if helper.takes_array() {
            vec![self.value_array(&args[..packed]), self.w.word(packed as i64)]
        } else {
            Vec::new()
        };
        words.extend(self.all_words(&args[packed..]));
        let results: Vec<Type> = results.iter().flat_map(|ty| machine_types(*ty)).copied().collect();
        self.w.call_c(Symbol::Helper(helper, Shim::Plain), &words, &results)
    }

    pub(super) fn foreign(&mut self, narrow: u64, args: &[Var], results: &[Ty]) -> Vec<Value> {
        let is_narrow = |position: usize| narrow.checked_shr(position as u32).is_some_and(|bits| bits & 1 != 0);
        let mut words = Vec::new();
        for (position, &arg) in args.iter().enumerate().skip(1) {
            let value = self.value(arg);
            words.push(match (self.ty(arg), is_narrow(position)) {
                (Ty::Object, _) => self.w.load_word(value, layout::DATA_OFFSET),
                (Ty::Float, true) => self.w.ins().fdemote(F32, value),
                (_, true) => self.w.ins().ireduce(I32, value),
                (_, false) => value,
            });
        }
        let result = results.first().map(|ty| match (ty, is_narrow(0)) {
            (Ty::Float, true) => F32,
            (_, true) => I32,
            (_, false) => machine_types(*ty)[0],
        });
        let params: Vec<Type> = words.iter().map(|word| self.w.func.dfg.value_type(*word)).collect();
        let signature = signature(self.w.c_convention(), params, result.as_slice());
        let (context, address) = (self.w.context(), self.value(args[0]));
        self.w.store(address, context, SPILL_OFFSET);
        let callee = self.w.import_callee(Symbol::Foreign, signature);
        let call = self.w.ins().call(callee, &words);
        let values = self.w.inst_results(call).to_vec();
        let widen = |value: Value| match result {
            Some(F32) => self.w.ins().fpromote(F64, value),
            Some(I32) => self.w.ins().sextend(I64, value),
            _ => value,
        };
        values.into_iter().map(widen).collect()
    }
}
