//! Calls of total functions. The search may have one unfolded: its result is then the value of the body, and has what
//! the function promises, provided that the arguments have what it asks.

use irisc_graph::{DefId, NodeId, TypeId};

use super::value::Value;
use super::{Mode, Walker};
use crate::logic::{Context, Function, Prop, Range, Symbol};
use crate::obligations::claim::{Callee, Check, Claim};

#[derive(Clone)]
pub struct Call {
    /// The application of the function to the codes of its arguments.
    pub symbol: Symbol,
    pub is_reached: Prop,
    /// An argument is a constructor, or all are constants, so that unfolding gets somewhere.
    pub is_concrete: bool,
    definition: DefId,
    arguments: Vec<Value>,
    result: Value,
    context: Context,
    /// Code made the call, so its preconditions hold.
    has_run: bool,
}

impl Walker<'_> {
    pub(in crate::obligations) fn is_total(&self, definition: DefId) -> bool {
        self.is_deep && self.generator.totals.contains(definition)
    }

    /// Gives `result` as it is known afterwards.
    pub(super) fn note_call(
        &mut self,
        node: NodeId,
        definition: DefId,
        given: (&[NodeId], &[Value]),
        result: Value,
    ) -> Value {
        let (program, catalog, (args, values)) = (self.program, self.catalog, given);
        let has_run = matches!(self.mode, Mode::Code | Mode::Unfolding);
        // That the function ends may rest on a refined field, which a value that does not exist need not have.
        let is_doubtful = self.is_hypothetical && args.iter().any(|arg| catalog.traits.of(program[*arg].ty).sealed);
        if !self.is_total(definition) || is_doubtful {
            self.is_hypothetical |= self.mode != Mode::Code;
            return result;
        }
        self.is_hypothetical |= !has_run && catalog.interface(Callee::Global(definition)).asks;
        let argument = |(arg, value): (&NodeId, &Value)| match value {
            Value::Int(_) if program[*arg].ty == TypeId::ANY => self.identity(value.clone(), TypeId::ANY),
            _ => value.clone(),
        };
        let arguments: Vec<Value> = args.iter().zip(values).map(argument).collect();
        let result = self.typed(result, program[node].ty);
        self.note_result(Function::Call(definition), &arguments, &result);
        let symbol = self.applied(Function::Call(definition), &arguments, Range::INT);
        let is_constant = |it: &Value| matches!(it, Value::Int(term) if self.logic.as_constant(*term).is_some());
        let is_concrete =
            arguments.iter().any(|it| matches!(it, Value::Variant(..))) || arguments.iter().all(is_constant);
        let (is_reached, context) = (self.reach(), self.facts.current());
        self.calls.push(Call {
            symbol,
            is_reached,
            is_concrete,
            definition,
            arguments,
            result: result.clone(),
            context,
            has_run,
        });
        result
    }

    /// What unfolding a call says, as a proposition that is true on every path.
    pub(in crate::obligations) fn unfold(&mut self, position: usize) -> Option<Prop> {
        let Call { is_reached, definition, arguments, result, context, has_run, .. } =
            self.calls.get(position)?.clone();
        let (callee, body) = (Callee::Global(definition), self.program.as_lambda(self.program[definition].body)?.body);
        let (interface, mark) = (self.catalog.interface(callee), self.found.conditions.len());
        self.facts.go_to(context);
        self.variables = interface.parameters.iter().copied().zip(arguments.iter().cloned()).collect();
        (self.mode, self.is_hypothetical) = (Mode::Code, false);
        for claim in self.catalog.preconditions(callee).into_iter().filter(|_| !has_run) {
            let check = Check { claim, place: body };
            if let Claim::Argument(_, at) = claim {
                let spec = self.spec(interface.types[at]);
                self.oblige(arguments[at].clone(), &spec, check);
            } else if let Claim::Requires(_, clause) = claim {
                self.oblige_clause(clause, check);
            }
        }
        let mut premises = vec![is_reached];
        for condition in self.found.conditions.split_off(mark) {
            let known = self.learnt(context, condition.context);
            premises.push(self.logic.implies(known, condition.goal));
        }
        self.describe(interface, arguments);
        self.mode = Mode::Unfolding;
        let value = self.evaluate(body);
        let is_same = self.same(&result, &value);
        self.assume(is_same);
        (self.mode, self.is_hypothetical) = (Mode::Code, false);
        self.assume_promises(interface, result);
        let (premise, conclusion) = (self.logic.all(premises), self.learnt(context, self.facts.current()));
        Some(self.logic.implies(premise, conclusion))
    }
}
