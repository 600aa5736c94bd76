//! Predicates, as facts and as goals.
//!
//! A predicate is walked like code, with three differences. Its comparisons do not wrap. Whatever may not end is
//! opaque, since a predicate that is proved never runs. And to prove it is also to prove that it does not fail.

use irisc_graph::{NodeId, NodeKind, Op, TypeId};

use super::value::{Spec, Value};
use super::{Mode, Walker};
use crate::refine::claim::{Callee, Check};
use crate::refine::logic::{Function, Prop, Range};

impl Walker<'_> {
    pub(super) fn in_mode<T>(&mut self, mode: Mode, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.mode, mode);
        let result = work(self);
        self.mode = outer;
        result
    }

    pub(super) fn assume_clause(&mut self, clause: NodeId) {
        let value = self.in_mode(Mode::Assuming, |walker| walker.evaluate(clause));
        let holds = self.truth(&value);
        self.assume(holds);
    }

    /// Makes a predicate an obligation, and from then on a fact.
    pub(super) fn oblige_clause(&mut self, clause: NodeId, check: Check) {
        let value = self.in_mode(Mode::Proving(check), |walker| walker.evaluate(clause));
        let holds = self.truth(&value);
        self.record(check, holds, true);
        self.assume(holds);
    }

    /// Goes on past an operation that fails unless `condition` holds.
    pub(super) fn survives(&mut self, condition: Prop) {
        if let Mode::Proving(check) = self.mode {
            self.supposing(|walker| walker.record(check, condition, true));
        }
        self.assume(condition);
    }

    /// The same for an operation whose own test a proof would save.
    pub(super) fn operation_needs(&mut self, check: Check, condition: Prop, refutable: bool) {
        if self.mode == Mode::Code {
            self.record(check, condition, refutable);
        }
        self.survives(condition);
    }

    /// The value of a part of a predicate that is not looked into.
    pub(super) fn opaque_part(&mut self, node: NodeId) -> Option<Value> {
        let (program, catalog) = (self.program, self.catalog);
        match &program[node].kind {
            NodeKind::Apply { function, args } => {
                if let Some((Callee::Global(definition), interface)) = catalog.callee(program, *function)
                    && interface.parameters.len() == args.len()
                    && !catalog.has_effects(program, definition)
                    && !args.iter().any(|argument| catalog.may_change(program[*argument].ty))
                {
                    let values: Vec<Value> = args.iter().map(|argument| self.evaluate(*argument)).collect();
                    let result = Value::Unknown(self.result_of(definition, args, &values));
                    return Some(self.assume_type(result, &Spec::bare(interface.result.unwrap_or(TypeId::ANY))));
                }
            }
            NodeKind::Prim { op: Op::Builtin(builtin), .. } if builtin.runs_code() => {}
            NodeKind::Effect { .. } | NodeKind::Extern { .. } => return Some(self.unknown()),
            NodeKind::Lambda(_) | NodeKind::LetRec { .. } | NodeKind::Fold { .. } | NodeKind::Unfold { .. } => {}
            _ => return None,
        }
        let free = program.free_variables([node]);
        if free.iter().any(|variable| catalog.may_change(program[*variable].ty)) {
            return Some(self.unknown());
        }
        let values: Vec<Value> = free.into_iter().map(|variable| self.variable(variable)).collect();
        Some(Value::Unknown(self.applied(Function::Expression(node), &values, Range::INT)))
    }
}
