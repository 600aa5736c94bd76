//! Lambdas, and what they capture.

use irisc_graph::{Lambda, LambdaRole, NodeId, TypeId, VarId};

use super::holdings::Holds;
use super::ledger::Barrier;
use super::usage::UsageId;
use super::{Checker, MAX_ROUNDS, Outcome, Want};

impl Checker<'_> {
    /// A lambda as a value. It is linear if it captures something linear.
    pub(super) fn closure(&mut self, lambda: &Lambda, want: Option<Want>) -> UsageId {
        let before = self.ledger.live.clone();
        let barrier = Barrier::Closure { moved: Vec::new(), lent: Vec::new() };
        let ((parameters, result), barrier) = self.behind(barrier, |checker| checker.function(lambda, want));
        let Some(Barrier::Closure { mut moved, lent }) = barrier else { unreachable!("the same barrier comes back") };
        self.ledger.live = before;
        moved.sort_unstable();
        moved.iter().for_each(|serial| _ = self.ledger.remove_live(*serial));
        for (serial, at) in lent.into_iter().filter(|loan| moved.binary_search(&loan.0).is_err()) {
            self.report_captured_loan(serial, at);
        }
        let is_linear = !moved.is_empty() || matches!(lambda.role, LambdaRole::Thunk);
        let usage = self.usages.lambda(&parameters, result, if is_linear { Holds::LINEAR } else { Holds::default() });
        if is_linear { self.usages.linear(usage, false) } else { usage }
    }

    /// The usages of a lambda's parameters, and of its result.
    fn function(&mut self, lambda: &Lambda, mut want: Option<Want>) -> (Vec<UsageId>, UsageId) {
        let (mark, program) = (self.ledger.mark(), self.program);
        let mut parameters = Vec::new();
        for &parameter in &lambda.parameters {
            let split = want.map(|want| self.split_arrow(want));
            let given = split.map(|split| split.0.usage).filter(|usage| *usage != UsageId::PLAIN);
            let own = program[parameter].declared.unwrap_or(program[parameter].ty);
            let usage = match given {
                Some(given) if program[parameter].declared.is_none() => given,
                _ => self.usages.of_type(own),
            };
            self.bind(parameter, usage);
            parameters.push(self.bindings.get(&parameter).map_or(UsageId::PLAIN, |binding| binding.usage));
            want = split.map(|split| split.1);
        }
        let end = self.last_span(lambda.body);
        let found = self.value(lambda.body, want).map(|result| {
            self.close_scope(mark, end);
            self.keep(result, end, "returned")
        });
        (parameters, want.map(|want| want.usage).or(found).unwrap_or(UsageId::PLAIN))
    }

    /// The usage of a name for `value` that has the type `ty`.
    pub(super) fn named(&mut self, ty: TypeId, value: NodeId) -> UsageId {
        let program = self.program;
        let lambdas = std::iter::successors(program.as_lambda(value), |lambda| program.as_lambda(lambda.body));
        self.usages.curried(ty, &[], Holds::default(), lambdas.map(|lambda| lambda.parameters.len()).sum())
    }

    /// A lambda that is called where it is written binds its arguments as `let` does.
    pub(super) fn run_in_place(&mut self, lambda: &Lambda, args: &[NodeId]) -> Outcome {
        let program = self.program;
        let argument = |(parameter, arg): (&VarId, &NodeId)| {
            let want = program[*parameter].declared.map(|ty| self.declared(ty, program[*parameter].span));
            self.value(*arg, want)
        };
        let usages: Vec<UsageId> = lambda.parameters.iter().zip(args).map(argument).collect::<Option<_>>()?;
        let (mark, end) = (self.ledger.mark(), self.last_span(lambda.body));
        lambda.parameters.iter().zip(usages).for_each(|(parameter, usage)| self.bind(*parameter, usage));
        let result = match lambda.parameters[args.len()..].to_vec() {
            parameters if parameters.is_empty() => self.value(lambda.body, None)?,
            parameters => self.closure(&Lambda { parameters, ..lambda.clone() }, None),
        };
        self.close_scope(mark, end);
        Some(self.keep(result, end, "returned"))
    }

    /// A local `let rec`. Its functions may run any number of times, so they capture nothing linear.
    pub(super) fn recursive_functions(&mut self, bindings: &[(VarId, NodeId)]) {
        let (program, earlier, live) = (self.program, self.diagnostics.len(), self.ledger.live.clone());
        let reported: Vec<bool> = live.iter().map(|serial| self.ledger.accounts[*serial].reported).collect();
        let lost = self.ledger.lost.len();
        for _ in 0..MAX_ROUNDS {
            self.ledger.lost.truncate(lost);
            self.diagnostics.truncate(earlier);
            live.iter().zip(&reported).for_each(|(serial, was)| self.ledger.accounts[*serial].reported = *was);
            for &(name, value) in bindings {
                let assumed = self.named(program[name].declared.unwrap_or(program[name].ty), value);
                let assumed = *self.recursive.entry(name).or_insert(assumed);
                self.bind(name, assumed);
            }
            let mut changed = false;
            for &(name, value) in bindings {
                let Some(lambda) = program.as_lambda(value) else { continue };
                let want = program[name].declared.map(|ty| self.declared(ty, program[name].span));
                let ((parameters, result), _) = self.behind(Barrier::Recursion, |it| it.function(lambda, want));
                let found = self.usages.lambda(&parameters, result, Holds::default());
                self.settle(value, found, want);
                let usage = program[name].declared.map_or(found, |ty| self.named(ty, value));
                changed |= self.recursive.insert(name, usage) != Some(usage);
                self.ledger.live.clone_from(&live);
            }
            if !changed {
                return;
            }
        }
        bindings.iter().for_each(|(name, _)| self.report_unsettled(&program[*name].name, program[*name].span));
    }
}
