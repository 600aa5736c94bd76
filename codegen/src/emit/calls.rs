//! Expands calls and returns between IRIS functions.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, Type, Value};
use irisc_graph::Place;
use irisc_runtime::layout::{self, Context, kind};
use irisc_runtime::native::{Call, Helper, Shim};

use super::Symbol;
use super::function::Translator;
use super::signatures::{SPILL_OFFSET, own_signature, result_words, signature_of};
use super::writer::TRUSTED;
use crate::ir::{FuncId, Op, Ty, Var};

impl Translator<'_> {
    pub fn call(&mut self, op: &Op, args: &[Var], results: &[Ty]) -> Vec<Value> {
        match *op {
            Op::Call(callee, place) => {
                let (callee, words) = (self.function_ref(callee), self.all_words(args));
                let call = self.w.traced(Call { place, outer: self.trail }, |w| w.ins().call(callee, &words));
                self.collect_results(call, results)
            }
            Op::Apply(place) => {
                let (host, done) = (self.w.create_block(), self.meeting(&[I64, I64]));
                let (signature, code, words) = self.closure_entry(args, host);
                let call = self
                    .w
                    .traced(Call { place, outer: self.trail }, |w| w.ins().call_indirect(signature, code, &words));
                let result = self.w.inst_results(call).to_vec();
                self.jump(done, &result);
                let result = self.apply_in_runtime(Helper::Apply, args, place, host);
                self.meet(done, &result)
            }
            Op::Global { global, definition, raises, place } => self.global(global, definition, raises, place),
            Op::Builtin { builtin, place, catchable, .. } => self.builtin(builtin, args, place, catchable),
            Op::Helper(helper) => self.helper(helper, args, results),
            Op::Foreign { narrow } => self.foreign(narrow, args, results),
            _ => unreachable!("{op:?} is no call"),
        }
    }

    pub fn tail_call(&mut self, op: &Op, args: &[Var]) {
        match *op {
            Op::Call(callee, _) => {
                let (callee, words) = (self.function_ref(callee), self.all_words(args));
                self.w.ins().return_call(callee, &words);
            }
            Op::Apply(place) => {
                let host = self.w.create_block();
                let (signature, code, words) = self.closure_entry(args, host);
                self.w.ins().return_call_indirect(signature, code, &words);
                let result = self.apply_in_runtime(Helper::TailApply, args, place, host);
                self.w.ins().return_(&result);
            }
            _ => unreachable!("{op:?} is no tail call"),
        }
    }

    fn function_ref(&mut self, callee: FuncId) -> clif::FuncRef {
        self.w.callee(Symbol::Function(callee), || signature_of(&self.module.functions[callee]))
    }

    pub fn return_results(&mut self, results: &[Var]) {
        let (mut in_registers, mut offset) = (Vec::new(), SPILL_OFFSET);
        for (word, (_, is_in_register)) in self.all_words(results).into_iter().zip(result_words(&self.function.results))
        {
            if is_in_register {
                in_registers.push(word);
            } else {
                let context = self.w.context();
                self.w.store(word, context, offset);
                offset += 8;
            }
        }
        self.w.set_srcloc(super::epilogue::mark());
        self.w.ins().return_(&in_registers);
        self.w.set_srcloc(clif::SourceLoc::default());
    }

    fn collect_results(&mut self, call: clif::Inst, results: &[Ty]) -> Vec<Value> {
        let (mut in_registers, mut offset) = (self.w.inst_results(call).to_vec().into_iter(), SPILL_OFFSET - 8);
        let fetch = |(ty, is_in_register): (Type, bool)| {
            is_in_register.then(|| in_registers.next()).flatten().unwrap_or_else(|| {
                let context = self.w.context();
                offset += 8;
                self.w.ins().load(ty, TRUSTED, context, offset)
            })
        };
        result_words(results).into_iter().map(fetch).collect()
    }

    /// Goes on with what a call of a closure needs, and to `host` if the function is not one.
    fn closure_entry(&mut self, args: &[Var], host: clif::Block) -> (clif::SigRef, Value, Vec<Value>) {
        let found = self.kind(args[0]);
        self.continue_if_imm(found, IntCC::Equal, kind::CLOSURE.into(), host, &[]);
        let words = self.all_words(args).split_off(1);
        let code = self.w.load_word(words[0], layout::CLOSURE_CODE_OFFSET);
        let entry = self.w.load_word(code, offset_of!(layout::Code, apply) as i32);
        (self.w.import_signature(own_signature([Ty::Object, Ty::Dyn], &[Ty::Dyn])), entry, words)
    }

    fn apply_in_runtime(&mut self, helper: Helper, args: &[Var], place: Place, host: clif::Block) -> Vec<Value> {
        self.w.switch_to_block(host);
        self.note_trail();
        let mut words = self.all_words(args);
        words.extend([self.place(place), self.w.word(self.module.catches.into())]);
        self.w.call_c(Symbol::Helper(helper, Shim::Plain), &words, &[I64, I64])
    }

    pub fn anchor(&mut self) -> Value {
        let slot = self.w.stack_slot(8);
        self.w.ins().stack_addr(I64, slot, 0)
    }

    pub fn raising(&mut self) -> Value {
        let context = self.w.context();
        let flag = self.w.load_word(context, offset_of!(Context, raising) as i32);
        self.w.ins().icmp_imm_s(IntCC::NotEqual, flag, 0)
    }
}
