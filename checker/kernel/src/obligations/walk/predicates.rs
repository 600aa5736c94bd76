//! Predicates, as facts and as goals.
//!
//! A predicate is walked like code, with three differences. Its comparisons do not wrap. Whatever may not end is
//! opaque, since a predicate that is proved never runs. And to prove it is also to prove that it does not fail,
//! but for what happens inside the functions that it calls.

use irisc_graph::{Builtin, Literal, NodeId, NodeKind, Op, TypeId};

use super::value::{Spec, Value};
use super::{Mode, Part, Walker};
use crate::logic::{Function, Prop, Range, Symbol, Term};
use crate::obligations::claim::{Callee, Check, Claim, Purpose};

impl Walker<'_> {
    /// A predicate inside another is assumed or proved as a part of that one.
    pub(super) fn in_mode<T>(&mut self, mode: Mode, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.mode, self.is_hypothetical);
        self.mode = match (self.mode, mode) {
            (Mode::Unfolding | Mode::Assuming, Mode::Proving(_)) => Mode::Assuming,
            (outer @ Mode::Proving(_), Mode::Proving(_)) => outer,
            _ => mode,
        };
        let result = work(self);
        self.mode = outer.0;
        self.is_hypothetical &= outer.1 || outer.0 != Mode::Code;
        result
    }

    /// Evaluates a node of a predicate that must have a type.
    pub(super) fn part_of_predicate(&mut self, place: NodeId, ty: TypeId) -> Value {
        let (value, spec) = (self.evaluate(place), self.spec(ty));
        let check = Check { claim: Claim::Typed(ty, Purpose::Part), place };
        if self.is_demanding(&spec) { self.oblige(value, &spec, check) } else { value }
    }

    /// The check to which it belongs that nothing fails here.
    fn survival(&self) -> Option<Check> {
        match (self.mode, self.weights.and(self.definition)) {
            (Mode::Proving(check), _) => Some(check),
            (Mode::Code, Some(own)) => Some(Check { claim: Claim::Returns(Callee::Global(own)), place: self.root }),
            _ => None,
        }
    }

    /// Goes on past an operation of which the walk cannot tell when it fails.
    pub(super) fn survives_unknown(&mut self) {
        if let Some(check) = self.survival() {
            self.doubt(check);
        }
    }

    pub(super) fn assume_clause(&mut self, clause: NodeId) {
        let value = self.in_mode(Mode::Assuming, |walker| walker.evaluate(clause));
        let holds = self.truth(&value);
        self.assume(holds);
    }

    /// Makes a predicate an obligation, and from then on a fact.
    pub(super) fn oblige_clause(&mut self, clause: NodeId, check: Check) {
        self.in_mode(Mode::Proving(check), |walker| walker.oblige_conjuncts(clause, check));
    }

    fn oblige_conjuncts(&mut self, clause: NodeId, check: Check) {
        let (program, node) = (self.program, self.after_bindings(clause));
        if let NodeKind::Guard { condition, then, otherwise } = *program.bare_kind(node)
            && matches!(program.bare_kind(otherwise), NodeKind::Lit(Literal::Bool(false)))
            && self.is_deep
        {
            return [condition, then].into_iter().for_each(|part| self.oblige_conjuncts(part, check));
        }
        let value = self.evaluate(node);
        let holds = self.truth(&value);
        self.record(check, holds, true);
        if self.is_deep {
            let state = program.free_variables([node]).into_iter().filter_map(|it| match self.variables.get(&it)? {
                Value::Int(term) => Some((it, *term, false)),
                Value::Sequence(sequence) if sequence.items.is_none() => Some((it, sequence.length, true)),
                _ => None,
            });
            self.found.parts.insert((self.facts.current(), holds), Part { node, state: state.collect() });
        }
        self.assume(holds);
    }

    /// Goes on past an operation that fails unless `condition` holds.
    pub(super) fn survives(&mut self, condition: Prop) {
        if let Some(check) = self.survival() {
            self.supposing(|walker| walker.record(check, condition, true));
        }
        self.assume(condition);
    }

    /// A proved predicate is not run, so no lack of memory keeps what it makes short. It may make a small multiple of
    /// what is in memory. Anything else must be shown to be short, also what `is_counted` by an Int that is no length.
    pub(super) fn makes(&mut self, length: Term, is_counted: bool) {
        const SHORT: i128 = 1 << 32;
        let is_length =
            |term: &(Symbol, i128)| self.logic.application(term.0).is_some_and(|it| *it.0 == Function::Length);
        let (Range(low, high), sum) = (self.logic.range(length), self.logic.linear(length));
        let is_modest =
            low <= SHORT && high <= Range::LENGTH.1 << 8 && (!is_counted || sum.terms.iter().all(is_length));
        if !is_modest && let Mode::Proving(check) = self.mode {
            let most = self.logic.constant(SHORT);
            let is_short = self.logic.at_most(length, most);
            self.supposing(|walker| walker.record(check, is_short, true));
        }
    }

    /// Like `survives`, where `condition` may be an obligation of its own.
    pub(super) fn operation_needs(&mut self, check: Option<Check>, condition: Prop, refutable: bool) {
        if let (Some(check), Mode::Code) = (check, self.mode) {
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
                    && (self.is_total(definition) || !args.iter().any(|it| catalog.may_change(program[*it].ty)))
                {
                    let values: Vec<Value> = args.iter().map(|argument| self.evaluate(*argument)).collect();
                    let result = Value::Unknown(self.result_of(definition, args, &values));
                    let result = self.assume_type(result, &Spec::bare(interface.result.unwrap_or(TypeId::ANY)));
                    return Some(self.note_call(node, definition, (args, &values), result));
                }
            }
            NodeKind::Prim { op: Op::Builtin(Builtin::ForAll), .. } => return None,
            NodeKind::Prim { op: Op::Builtin(builtin), .. } if builtin.runs_code() => {}
            NodeKind::Effect { .. } | NodeKind::Extern { .. } => {}
            NodeKind::Lambda(_) | NodeKind::LetRec { .. } | NodeKind::Fold { .. } | NodeKind::Unfold { .. } => {}
            _ => return None,
        }
        self.is_hypothetical = true;
        let free = program.free_variables([node]);
        let is_effect = matches!(program[node].kind, NodeKind::Effect { .. } | NodeKind::Extern { .. });
        if is_effect || free.iter().any(|variable| catalog.may_change(program[*variable].ty)) {
            return Some(self.unknown());
        }
        let value = |variable| {
            let value = self.variable(variable);
            self.identity(value, program[variable].ty)
        };
        let values: Vec<Value> = free.into_iter().map(value).collect();
        Some(Value::Unknown(self.applied(Function::Expression(node), &values, Range::INT)))
    }
}
