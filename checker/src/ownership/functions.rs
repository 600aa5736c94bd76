//! Lambdas, and what they capture.

use irisc_graph::{Lambda, LambdaRole, NodeId, VarId};

use super::ledger::Fence;
use super::shape::{Shape, ShapeId};
use super::{Checker, MAX_ROUNDS, Outcome, Want};

impl Checker<'_> {
    /// A lambda as a value. It is linear if it captures something linear.
    pub(super) fn closure(&mut self, lambda: &Lambda, want: Option<Want>) -> ShapeId {
        let before = self.ledger.live.clone();
        let fence = Fence::Closure { moved: Vec::new(), lent: Vec::new() };
        let (shape, fence) = self.behind(fence, |checker| checker.function(lambda, want));
        let Some(Fence::Closure { mut moved, lent }) = fence else { return shape };
        self.ledger.live = before;
        moved.sort_unstable();
        moved.iter().for_each(|serial| _ = self.ledger.strike(*serial));
        for (serial, at) in lent.into_iter().filter(|loan| moved.binary_search(&loan.0).is_err()) {
            self.report_captured_loan(serial, at);
        }
        let is_linear = !moved.is_empty() || matches!(lambda.role, LambdaRole::Thunk);
        if is_linear { self.shapes.linear(shape, false) } else { shape }
    }

    fn function(&mut self, lambda: &Lambda, mut want: Option<Want>) -> ShapeId {
        let (mark, program) = (self.ledger.mark(), self.program);
        let mut holds_linear = want.is_some_and(|want| self.shapes.holds(want.shape).linear);
        let mut parameters = Vec::new();
        for &parameter in &lambda.parameters {
            let split = want.map(|want| self.split_arrow(want));
            let given = split.map(|split| split.0.shape).filter(|shape| *shape != ShapeId::PLAIN);
            let own = program[parameter].declared.unwrap_or(program[parameter].ty);
            let shape = match given {
                Some(given) if program[parameter].declared.is_none() => given,
                _ => self.shapes.of_type(own),
            };
            self.bind(parameter, shape);
            parameters.push(self.bindings.get(&parameter).map_or(ShapeId::PLAIN, |binding| binding.shape));
            holds_linear |= split.is_some_and(|split| self.shapes.holds(split.0.shape).linear);
            want = split.map(|split| split.1);
        }
        // Callers take a function that waits for more arguments as linear, once it has a linear one.
        let owed = want.map(|want| want.shape);
        if let Some(want) = want.as_mut().filter(|_| holds_linear && self.is_function(program[lambda.body].ty)) {
            want.shape = self.shapes.linear(want.shape, false);
        }
        let end = self.last_span(lambda.body);
        let found = self.value(lambda.body, want).map(|result| {
            self.close_scope(mark, end);
            self.keep(result, end, "returned")
        });
        let result = owed.or(found).unwrap_or(ShapeId::PLAIN);
        parameters.into_iter().rfold(result, |result, parameter| self.shapes.intern(Shape::Arrow(parameter, result)))
    }

    /// A lambda that is called where it is written binds its arguments as `let` does.
    pub(super) fn run_in_place(&mut self, lambda: &Lambda, args: &[NodeId]) -> Outcome {
        let program = self.program;
        let argument = |(parameter, arg): (&VarId, &NodeId)| {
            let want = program[*parameter].declared.map(|ty| self.declared(ty, program[*parameter].span));
            self.value(*arg, want)
        };
        let shapes: Vec<ShapeId> = lambda.parameters.iter().zip(args).map(argument).collect::<Option<_>>()?;
        let (mark, end) = (self.ledger.mark(), self.last_span(lambda.body));
        lambda.parameters.iter().zip(shapes).for_each(|(parameter, shape)| self.bind(*parameter, shape));
        let result = match lambda.parameters[args.len()..].to_vec() {
            parameters if parameters.is_empty() => self.value(lambda.body, None)?,
            parameters => self.closure(&Lambda { parameters, ..lambda.clone() }, None),
        };
        self.close_scope(mark, end);
        Some(self.keep(result, end, "returned"))
    }

    /// A local `let rec`. Its functions may run any number of times, so they capture nothing linear.
    pub(super) fn recursive_functions(&mut self, bindings: &[(VarId, NodeId)]) {
        let (program, earlier, live) = (self.program, self.findings.len(), self.ledger.live.clone());
        let reported: Vec<bool> = live.iter().map(|serial| self.ledger.accounts[*serial].reported).collect();
        let lost = self.ledger.lost.len();
        for _ in 0..MAX_ROUNDS {
            self.ledger.lost.truncate(lost);
            self.findings.truncate(earlier);
            live.iter().zip(&reported).for_each(|(serial, was)| self.ledger.accounts[*serial].reported = *was);
            for &(name, _) in bindings {
                let assumed = self.shapes.of_type(program[name].declared.unwrap_or(program[name].ty));
                let assumed = *self.recursive.entry(name).or_insert(assumed);
                self.bind(name, assumed);
            }
            let mut changed = false;
            for &(name, value) in bindings {
                let Some(lambda) = program.as_lambda(value) else { continue };
                let want = program[name].declared.map(|ty| self.declared(ty, program[name].span));
                let (found, _) = self.behind(Fence::Recursion, |checker| checker.function(lambda, want));
                let shape = want.map_or(found, |want| want.shape);
                changed |= self.recursive.insert(name, shape) != Some(shape);
                self.ledger.live.clone_from(&live);
            }
            if !changed {
                return;
            }
        }
        bindings.iter().for_each(|(name, _)| self.report_unsettled(&program[*name].name, program[*name].span));
    }
}
