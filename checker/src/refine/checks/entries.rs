//! Checks for calls that are not in the program: from the command line, a host, a test run, a `Program` value or a trial.

use irisc_graph::*;
use rustc_hash::FxHashSet;

use super::Test;
use super::builder::{Blame, Builder, Fault};
use super::types::Extent;
use crate::refine::messages::Wording;
use irisc_kernel::obligations::{Callee, Check, Claim};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outsider {
    /// The command line, or the host of a shared library.
    Arguments,
    Test,
    Program,
    Trial,
}

impl Builder<'_> {
    /// What `outsider` is told when `test` of a call of `definition` fails.
    pub(super) fn reworded(&self, test: Test, definition: DefId, outsider: Outsider) -> Test {
        let (name, breach) =
            (&self.program[definition].name, Wording::of(self.program, self.catalog, test.check).breach);
        let of_program = |keyword: &str, clause: NodeId| {
            let text = self.program.sources.text(self.program[clause].span);
            format!("the contract of the Program `{name}` is broken: {keyword} {text}")
        };
        let message = match (outsider, test.check.claim) {
            (Outsider::Program, Claim::Requires(_, clause)) => of_program("requires", clause),
            (Outsider::Program, Claim::Ensures(_, clause)) => of_program("ensures", clause),
            (_, Claim::Ensures(..) | Claim::Returns(_)) => return test,
            (Outsider::Arguments, _) => format!("{ARGUMENT_FAULT}: {breach}"),
            (Outsider::Trial, _) => format!("the inputs are ruled out: {breach}"),
            (Outsider::Test | Outsider::Program, _) => format!("contract broken by the caller: {breach}"),
        };
        Test { fault: Fault { message: message.into(), ..test.fault }, ..test }
    }

    fn outside_tests(&self, definition: DefId, outsider: Outsider) -> Vec<Test> {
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
            let span = Wording::of(self.program, self.catalog, check).origin();
            let fault = Fault { message: "".into(), span, blame: Blame::Inputs };
            self.reworded(Test { check, fault, extent: Extent::Fields }, definition, outsider)
        });
        tests.collect()
    }

    /// A definition that calls `definition` and checks all that a caller has to, if there is anything.
    pub fn checking_caller(&mut self, definition: DefId) -> DefId {
        self.caller(definition, Outsider::Trial, |_| true).unwrap_or(definition)
    }

    /// Only the parameters that are `used` are passed on.
    fn caller(&mut self, definition: DefId, outsider: Outsider, used: impl Fn(VarId) -> bool) -> Option<DefId> {
        self.span = self.program[definition].span;
        let (function, claims) = (self.node(NodeKind::Ref(Target::Global(definition))), self.deferred);
        let is_deferred = |claim: &Claim| claims.get(&Callee::Global(definition)).is_some_and(|it| it.contains(claim));
        let (parameters, call) = self.checked_call(definition, function, outsider, is_deferred, used)?;
        let body = self.lambda(parameters.clone(), call);
        Some(self.program.definitions.push(Definition {
            parameters,
            body,
            contract: None,
            ..self.program[definition].clone()
        }))
    }

    /// New parameters, and a call of `function` on them that checks the preconditions and the `wanted` postconditions.
    fn checked_call(
        &mut self,
        definition: DefId,
        function: NodeId,
        outsider: Outsider,
        wanted: impl Fn(&Claim) -> bool,
        used: impl Fn(VarId) -> bool,
    ) -> Option<(Vec<VarId>, NodeId)> {
        let (callee, before) = (Callee::Global(definition), self.outside_tests(definition, outsider));
        let (own, after) = (&self.catalog.interface(callee).parameters, self.catalog.postconditions(callee));
        if own.is_empty() || before.is_empty() && !after.iter().any(&wanted) {
            return None;
        }
        let parameters: Vec<VarId> =
            own.iter().map(|it| self.program.variables.push(self.program[*it].clone())).collect();
        let argument = |(own, copy): (&VarId, &VarId)| if used(*own) { self.local(*copy) } else { self.int(0) };
        let args = own.iter().zip(&parameters).map(argument).collect();
        let call = self.node(NodeKind::Apply { function, args });
        let after: Vec<Test> = after
            .into_iter()
            .filter(wanted)
            .map(|claim| self.reworded(self.result_test(claim, call), definition, outsider))
            .collect();
        self.check_call(call, callee, [&before, &after], false);
        Some((parameters, call))
    }

    /// Puts a checking caller before each definition that is called from outside.
    pub fn guard_entries(&mut self) {
        let (reflected, is_edited): (FxHashSet<DefId>, _) =
            (self.program.reflected().collect(), self.program.edits_programs());
        for (id, outside) in self.program.outside.clone() {
            if reflected.contains(&id) {
                let contract = self.contract_of_program(id, is_edited);
                self.program.outside.insert(id, Outside { contract, ..outside });
            }
            let is_entry = self.program.entry == Some(id);
            let export = self.program.exports.iter().position(|export| *export == id);
            if !is_entry && export.is_none() && !self.program[id].name.starts_with(TEST_PREFIX) {
                continue;
            }
            // An argument that is never used may be left out.
            let mut used = self.catalog.mentioned.clone();
            used.extend(self.program.free_variables(self.program.as_lambda(self.program[id].body).map(|it| it.body)));
            let outsider = if is_entry || export.is_some() { Outsider::Arguments } else { Outsider::Test };
            used.extend(
                self.program[id].parameters.iter().filter(|it| self.catalog.refined_variables.contains_key(it)),
            );
            if let Some(caller) = self.caller(id, outsider, |parameter| used.contains(&parameter)) {
                self.program[id].synthetic = true;
                self.program.outside.insert(caller, outside);
                self.program.entry = self.program.entry.map(|entry| if is_entry { caller } else { entry });
                export.into_iter().for_each(|position| self.program.exports[position] = caller);
            }
        }
    }

    /// Of a Program that `is_edited`, nothing is proved.
    fn contract_of_program(&mut self, id: DefId, is_edited: bool) -> Option<DefId> {
        let (original, deferred) = (self.program[id].clone(), self.deferred.get(&Callee::Global(id)));
        self.span = original.span;
        let given = self.variable();
        let function = self.local(given);
        let wanted = |claim: &Claim| is_edited || deferred.is_some_and(|claims| claims.contains(claim));
        let (parameters, call) = self.checked_call(id, function, Outsider::Program, wanted, |_| true)?;
        let checked = self.lambda(parameters, call);
        let (parameters, body) = (vec![given], self.lambda(vec![given], checked));
        let plain = Definition { parameters, body, signature: None, contract: None, synthetic: true, ..original };
        Some(self.program.definitions.push(plain))
    }
}
