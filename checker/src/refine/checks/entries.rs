//! Checks for calls that are not in the program: from the command line, a test run, a `Program` value or a trial.

use irisc_graph::*;

use super::Test;
use super::builder::{Blame, Builder, Fault, Steps};
use super::types::Extent;
use crate::refine::claim::{Callee, Check, Claim};
use crate::refine::messages::Wording;
use crate::refine::walk::Deferred;

impl Builder<'_> {
    fn outside_tests(&self, definition: DefId, opening: &str) -> Vec<Test> {
        let callee = Callee::Global(definition);
        let mut claims = self.catalog.preconditions(callee);
        let is_sealed = |position: &usize| self.catalog.traits.of(self.parameter_type(callee, *position)).sealed;
        let sealed = (0..self.catalog.interface(callee).parameters.len())
            .filter(is_sealed)
            .map(|position| Claim::Argument(callee, position));
        let sealed: Vec<Claim> = sealed.filter(|claim| !claims.contains(claim)).collect();
        claims.splice(..0, sealed);
        let tests = claims.into_iter().map(|claim| {
            let check = Check { claim, place: self.program[definition].body };
            let wording = Wording::of(self.program, self.catalog, check);
            let (message, span) = (format!("{opening}: {}", wording.breach).into(), wording.origin());
            Test { check, fault: Fault { message, span, blame: Blame::Inputs }, extent: Extent::Fields }
        });
        tests.collect()
    }

    /// A definition that calls `definition` and checks all that a caller has to, if there is anything.
    pub fn checking_caller(&mut self, definition: DefId, deferred: &Deferred) -> DefId {
        let before = self.outside_tests(definition, "the inputs are ruled out");
        self.caller(definition, &before, deferred, |_| true)
    }

    /// Only the parameters that are `used` are passed on.
    fn caller(
        &mut self,
        definition: DefId,
        before: &[Test],
        deferred: &Deferred,
        used: impl Fn(VarId) -> bool,
    ) -> DefId {
        let (callee, original) = (Callee::Global(definition), self.program[definition].clone());
        let own = &self.catalog.interface(callee).parameters;
        if own.is_empty() || before.is_empty() && !deferred.contains_key(&callee) {
            return definition;
        }
        self.span = original.span;
        let parameters: Vec<VarId> =
            own.iter().map(|parameter| self.program.variables.push(self.program[*parameter].clone())).collect();
        let args = own
            .iter()
            .zip(&parameters)
            .map(|(own, copy)| if used(*own) { self.local(*copy) } else { self.int(0) })
            .collect();
        let function = self.node(NodeKind::Ref(Target::Global(definition)));
        let call = self.node(NodeKind::Apply { function, args });
        let after = self.deferred_tests(callee, call, deferred);
        self.check_call(call, callee, before, &after);
        let body = self.lambda(parameters.clone(), call);
        self.program.definitions.push(Definition { parameters, body, contract: None, ..original })
    }

    /// Makes the definitions that can be called from outside check their own preconditions.
    /// A call in the program has been checked before it gets there.
    pub fn guard_entries(&mut self, deferred: &Deferred) {
        for definition in self.program.definitions.indices() {
            if self.program.entry == Some(definition) {
                self.guard(definition, ARGUMENT_FAULT);
            } else if self.catalog.reflected.contains(&definition) || self.program[definition].name.starts_with("test_")
            {
                self.guard(definition, "contract broken by the caller");
            }
        }
        if let Some(entry) = self.program.entry.filter(|entry| deferred.contains_key(&Callee::Global(*entry))) {
            // An argument that is never used may be left out.
            let mut used = self.catalog.mentioned.clone();
            used.extend(
                self.program.free_variables(self.program.as_lambda(self.program[entry].body).map(|lambda| lambda.body)),
            );
            self.program.entry = Some(self.caller(entry, &[], deferred, |parameter| used.contains(&parameter)));
        }
    }

    fn guard(&mut self, definition: DefId, opening: &str) {
        let (callee, tests) = (Callee::Global(definition), self.outside_tests(definition, opening));
        let node = self.program.without_type_nodes(self.program[definition].body);
        let Some(mut lambda) = self.program.as_lambda(node).filter(|_| !tests.is_empty()).cloned() else { return };
        let (mut steps, own) = (Steps::new(), lambda.parameters.clone());
        if own.iter().any(|parameter| self.catalog.traits.of(self.program[*parameter].ty).latent) {
            // A function is wrapped to check it, and the body must get the wrapper.
            lambda.parameters =
                own.iter().map(|parameter| self.program.variables.push(self.program[*parameter].clone())).collect();
            let written = self.program[definition].parameters.len();
            self.program[definition].parameters = lambda.parameters[..written].to_vec();
        }
        let mut arguments = lambda.parameters.clone();
        self.add_preconditions(&mut steps, callee, &mut arguments, &tests);
        for (parameter, argument) in
            own.into_iter().zip(arguments).filter(|(parameter, _)| !lambda.parameters.contains(parameter))
        {
            steps.push((parameter, self.local(argument)));
        }
        lambda.body = self.after(steps, lambda.body);
        self.program[node].kind = NodeKind::Lambda(lambda);
    }
}
