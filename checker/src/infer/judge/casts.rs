//! The casts, guards and retypings at an edge.

use irisc_graph::{Lambda, NodeId, NodeKind, Op, Target, Type, TypeId};

use super::Judge;
use crate::infer::rewrite::{self, Edit};
use crate::infer::solve::{Head, Ty};
use crate::infer::walk::{Goal, Mode, Why};

impl Judge<'_> {
    pub(super) fn edge(&mut self, node: NodeId, actual: Ty, goal: Goal) {
        let fit = self.fit(actual, goal.ty);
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
        self.adapt(node, actual, goal);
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
            && numbers.into_iter().all(|number| self.fit(number, wanted).clash.is_some()))
        .then_some((Ty::INT, wanted))
    }

    /// Wraps `node`, whose type does not contradict the goal, until it fits.
    fn adapt(&mut self, node: NodeId, actual: Ty, goal: Goal) {
        let fit = self.fit(actual, goal.ty);
        let mut needs_cast = fit.needs_cast || self.may_be_argument(node, actual, goal);
        if fit.needs_guard {
            match self.missing_arguments(node) {
                Some(count) if self.expand(node, actual, goal, count) => needs_cast = false,
                _ => {
                    let (own, used) = (self.solver.export(actual), self.as_used(actual, goal.ty));
                    self.cast(node, own);
                    self.retype(node, used);
                }
            }
        }
        if goal.mode != Mode::Bind {
            return;
        }
        if needs_cast && !self.tails.defer(node) {
            let unproved = self.unproved_part(actual, goal.ty);
            let unproved = self.solver.export(unproved);
            self.cast(node, unproved);
        }
        let (own, wanted) = (self.program[node].ty, self.solver.export(goal.ty));
        if !self.solver.relation.fits(&mut self.solver.tables, own, wanted) {
            self.retype(node, wanted);
        }
    }

    pub(super) fn cast(&mut self, node: NodeId, ty: TypeId) {
        match &self.program[node].kind {
            _ if matches!(self.solver.tables.types[ty], Type::Any | Type::Var(_)) => {}
            NodeKind::Lit(literal) if rewrite::converted(literal, ty).is_some() => {
                self.edit(Edit::Literal { node, ty });
                self.program[node].ty = ty;
            }
            _ => self.wrap(Edit::Cast { node, ty }, ty),
        }
    }

    /// The part of the written type `wanted` that a value of `actual` is not known to have.
    fn unproved_part(&mut self, actual: Ty, wanted: Ty) -> Ty {
        let products = self.solver.view(actual).zip(self.solver.as_term(wanted));
        let Some((from, to)) = products.filter(|(from, to)| from.head.is_product() && to.head.is_product()) else {
            return self.solver.written_part(wanted);
        };
        let mut parts = Vec::new();
        for (from, to) in from.parts.iter().zip(to.parts.iter()) {
            let is_cheap = self.solver.as_term(*to).is_some_and(|term| term.parts.is_empty() && is_scalar(term.head));
            let is_checked = is_cheap || self.fit(*from, *to).needs_cast;
            parts.push(if is_checked { self.solver.written_part(*to) } else { Ty::ANY });
        }
        self.solver.term(to.head, &parts)
    }

    /// An ARG may be of any kind, whatever was inferred for its parameter. So a scalar from code without a signature
    /// is checked even if its type fits, which costs nothing where the engine can see that it does.
    fn may_be_argument(&self, node: NodeId, actual: Ty, goal: Goal) -> bool {
        let program = &*self.program;
        let Some((entry, current)) = program.entry.zip(self.current) else { return false };
        let Some(wanted) = self.solver.as_term(goal.ty) else { return false };
        let is_result = matches!(goal.why, Why::Declared(_) | Why::Annotation(_));
        let is_exposed = match program[node].kind {
            NodeKind::Ref(Target::Local(variable)) if program[entry].parameters.contains(&variable) => true,
            NodeKind::Apply { .. } if is_result => false,
            _ => is_scalar(wanted.head),
        };
        is_exposed
            && self.solver.is_class(actual)
            && program[current].signature.is_none()
            && program[entry].signature.is_none()
            && !program.is_value(entry)
    }

    /// How many more arguments the annotated function `node` takes before it runs, if that is known.
    fn missing_arguments(&self, node: NodeId) -> Option<usize> {
        match self.program.bare_kind(node) {
            NodeKind::Ref(target) => self.arities.get(target).copied(),
            NodeKind::Apply { function, args } => {
                self.missing_arguments(*function)?.checked_sub(args.len()).filter(|count| *count > 0)
            }
            _ => None,
        }
    }

    /// Guards a known function by a lambda that casts its arguments, which an engine can inline.
    fn expand(&mut self, node: NodeId, actual: Ty, goal: Goal, count: usize) -> bool {
        let (mut gives, mut wanted, mut arguments) = (actual, goal.ty, Vec::new());
        for _ in 0..count {
            let Some(own) = self.solver.parts_of(gives, Head::Arrow) else { return false };
            let offered = match self.solver.view(wanted) {
                Some(term) if term.head == Head::Arrow => [term.parts[0], term.parts[1]],
                Some(term) if term.head == Head::Any => [Ty::ANY, Ty::ANY],
                _ => return false,
            };
            arguments.push((offered[0], own[0]));
            (gives, wanted) = (own[1], offered[1]);
        }
        let is_handed_on = self.tails.inside.contains(&self.program.without_type_nodes(node));
        let Some((outer, lambda, args)) = self.as_lambda_of(node, count) else { return false };
        for ((variable, arg), (offered, own)) in lambda.parameters.iter().zip(args).zip(arguments) {
            let ty = self.solver.export(offered);
            (self.program[*variable].ty, self.program[arg].ty) = (ty, ty);
            self.adapt(arg, offered, Goal::new(own, goal.why));
        }
        self.tails.inside.extend(is_handed_on.then_some(lambda.body));
        self.program[lambda.body].ty = self.solver.export(gives);
        self.adapt(lambda.body, gives, goal.part(wanted));
        let mut ty = self.program[lambda.body].ty;
        for variable in lambda.parameters.iter().rev() {
            ty = self.intern(Type::Arrow(self.program[*variable].ty, ty));
        }
        (self.program[node].ty, self.program[outer].ty) = (ty, ty);
        true
    }

    /// Makes `\x… -> f x…` of a function, still without types. Gives the new lambda's node, itself and the arguments.
    fn as_lambda_of(&mut self, node: NodeId, count: usize) -> Option<(NodeId, Lambda, Vec<NodeId>)> {
        let moved = self.program.nodes.next_idx();
        self.edit(Edit::Expand { node, parameters: count as u32 });
        self.follow(node, moved);
        let outer = if let NodeKind::Let { body, .. } = self.program[node].kind { body } else { node };
        let lambda = self.program.as_lambda(outer)?.clone();
        let NodeKind::Apply { args, .. } = self.program[lambda.body].kind.clone() else { return None };
        Some((outer, lambda, args))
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
        let Some((_, lambda, args)) = self.as_lambda_of(node, 2) else { return };
        for ((variable, arg), ty) in lambda.parameters.iter().zip(args).zip([first, second]) {
            (self.program[*variable].ty, self.program[arg].ty) = (ty, ty);
        }
        self.program[lambda.body].ty = result;
    }

    /// The type of a guarded value: it takes what it is offered, and gives what it always gave.
    fn as_used(&mut self, actual: Ty, wanted: Ty) -> TypeId {
        match self.solver.view(actual).zip(self.solver.view(wanted)) {
            Some((own, used)) if own.head == Head::Arrow && used.head == Head::Arrow => {
                let form = Type::Arrow(self.solver.export(used.parts[0]), self.as_used(own.parts[1], used.parts[1]));
                self.intern(form)
            }
            _ if self.fit(actual, wanted).needs_guard => self.solver.export(wanted),
            _ => self.solver.export(actual),
        }
    }
}

fn is_scalar(head: Head) -> bool {
    head.is_numeric() || head == Head::String
}
