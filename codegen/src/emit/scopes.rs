//! Expands the search for the handler of a port.

use std::mem::offset_of;

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use irisc_runtime::layout::{Answer, Answers, Context};

use super::Symbol;
use super::function::Translator;
use crate::ir::{Op, Var};

const SCOPE_OFFSET: i32 = offset_of!(Context, scope) as i32;

impl Translator<'_> {
    pub fn read_scope(&mut self, op: &Op, args: &[Var]) -> Value {
        let (port, offset, missing) = match op {
            Op::Handler(port) => (port, offset_of!(Answer, methods), self.w.address(Symbol::Unit, 0)),
            Op::OuterScope(port) => (port, offset_of!(Answer, outer), self.w.word(0)),
            _ => {
                let context = self.w.context();
                return self.w.load_word(context, SCOPE_OFFSET);
            }
        };
        let (scope, none, done) = (self.value(args[0]), self.cold_block(), self.meeting(&[I64]));
        self.continue_if(scope, none, &[]);
        let ports = self.w.load_word(scope, offset_of!(Answers, ports) as i32);
        self.continue_if_imm(ports, IntCC::UnsignedGreaterThan, port.index() as i64, none, &[]);
        let table = self.w.load_word(scope, offset_of!(Answers, by_port) as i32);
        let found = self.w.load_word(table, (port.index() * size_of::<Answer>() + offset) as i32);
        self.jump(done, &[found]);
        self.w.switch_to_block(none);
        self.meet(done, &[missing])[0]
    }

    pub fn set_scope(&mut self, scope: Var) {
        let (scope, context) = (self.value(scope), self.w.context());
        self.w.store(scope, context, SCOPE_OFFSET);
    }
}
