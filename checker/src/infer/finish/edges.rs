//! What is said and what is claimed where a value is given for a type.

use irisc_graph::{NodeId, NodeKind, Op, Target, Type, TypeId};

use super::Finisher;
use crate::infer::solve::{Head, Ty};
use crate::infer::walk::{Goal, Mode, Why};
use crate::rewrite::{self, Edit};

impl Finisher<'_> {
    pub(super) fn edge(&mut self, node: NodeId, actual: Ty, goal: Goal) {
        let fit = self.solver.fit(actual, goal.ty);
        if matches!(goal.why, Why::Use { .. }) && self.may_serve(actual, goal.ty) {
            return;
        }
        if let Some(clash) = fit.clash.or_else(|| self.misplaced_number(node, actual, goal.ty)) {
            return self.report_mismatch(node, actual, goal, clash);
        }
        if goal.mode == Mode::Claim {
            return;
        }
        if self.options.strict {
            self.report_loose_edge(node, actual, goal, fit);
        }
        self.folded_argument(node, actual, goal);
        self.adapt(node, actual, goal, fit.needs_guard);
    }

    /// Whether a use may succeed on a value that the rules for known types would refuse.
    fn may_serve(&self, actual: Ty, wanted: Ty) -> bool {
        let Some((from, to)) = self.solver.head(actual).zip(self.solver.head(wanted)) else { return true };
        match from {
            // `thread_spawn` runs a Program too.
            Head::Arrow | Head::Program if to == Head::Arrow => true,
            Head::Int | Head::Int32 if to == Head::Condition => true,
            Head::Int32 | Head::Float32 => to.is_numeric() || to.is_demand(),
            _ => false,
        }
    }

    /// Arithmetic on dynamic values has no static type, but it is sure to give a number.
    fn misplaced_number(&mut self, node: NodeId, actual: Ty, wanted: Ty) -> Option<(Ty, Ty)> {
        let NodeKind::Prim { op: Op::Builtin(builtin), .. } = self.program[node].kind else { return None };
        let is_number = builtin.info().result.is_arithmetic();
        let numbers = [Ty::BIT, Ty::INT32, Ty::FLOAT32, Ty::FLOAT64];
        (is_number
            && self.solver.head(actual) == Some(Head::Any)
            && numbers.into_iter().all(|number| self.solver.fit(number, wanted).clash.is_some()))
        .then_some((Ty::INT, wanted))
    }

    /// Says which type `node` is used at, if that is not its own. An operation checks its operands itself, but not what
    /// it hands to them.
    fn adapt(&mut self, node: NodeId, actual: Ty, goal: Goal, needs_guard: bool) {
        if let Some(names) = self.solver.as_term(goal.ty).and_then(|term| self.solver.names(term.head)) {
            self.name_tuple(node, &names);
        }
        let wanted = match goal.mode {
            Mode::Bind => self.solver.export(goal.ty),
            _ if needs_guard => self.as_used(actual, goal.ty),
            _ => return,
        };
        if !self.fits(self.program[node].ty, wanted) {
            self.retype(node, wanted);
        }
    }

    /// Gives a function two parameters if its type has them, even if it is written to take them one at a time.
    pub(super) fn one_or_two(&mut self, node: NodeId) {
        let (program, types, ty) = (&*self.program, &self.solver.tables.types, self.program[node].ty);
        let Type::Arrow(first, rest) = types[ty] else { return };
        let Type::Arrow(second, result) = types[rest] else { return };
        let written = match *program.bare_kind(node) {
            NodeKind::Ref(Target::Global(id)) => program[id].body,
            _ => node,
        };
        if program.as_lambda(written).is_some_and(|lambda| lambda.parameters.len() == 2) {
            return;
        }
        self.wrap(Edit::Expand { node, parameters: 2 }, ty);
        rewrite::type_expansion(self.program, node, &[first, second], result);
    }

    /// The type of a guarded value: it takes what it is offered, and gives what it always gave.
    fn as_used(&mut self, actual: Ty, wanted: Ty) -> TypeId {
        match self.solver.view(actual).zip(self.solver.view(wanted)) {
            Some((own, used)) if own.head == Head::Arrow && used.head == Head::Arrow => {
                let form = Type::Arrow(self.solver.export(used.parts[0]), self.as_used(own.parts[1], used.parts[1]));
                self.intern(form)
            }
            _ if self.solver.fit(actual, wanted).needs_guard => self.solver.export(wanted),
            _ => self.solver.export(actual),
        }
    }
}
