//! Writes the checks of open obligations into the graph, so that every engine makes them.
//!
//! A precondition is checked by the caller. A postcondition is checked where the result is made, unless that is a
//! tail call: then it is *deferred*, and checked after the call that led into the chain of tail calls.

mod builder;
mod entries;
mod predicates;
mod repeats;
mod types;

pub(super) use builder::{Blame, Builder};
use builder::{Fault, Renaming, Steps};
use entries::Outsider;
use indexmap::{IndexMap, IndexSet};
use irisc_graph::*;
use rustc_hash::{FxBuildHasher, FxHashSet};
use types::Extent;

use super::analysis::deferring_function;
use super::messages::Wording;
use irisc_kernel::obligations::Found;
use irisc_kernel::obligations::{Callee, Check, Claim};

/// The start of the message of a check that is made although it was proved needless.
const PROVED_FAULT: &str = "a proved claim is false";

/// Which checks are made.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scrutiny {
    Open,
    /// All that cost no tail call, since the code may not be what was proved.
    Editable,
    /// All, and the failure of a proved one blames irisc.
    Distrusted,
    /// All, since the kernel refused a type.
    Unproved,
}

/// A check that is to be made.
struct Test {
    check: Check,
    fault: Fault,
    extent: Extent,
}

impl Builder<'_> {
    /// `owner` is the definition whose obligation the check is.
    fn test(&self, check: Check, owner: Option<DefId>) -> Test {
        let wording = Wording::of(self.program, self.catalog, check);
        let culprit = match (check.claim, owner) {
            (Claim::Returns(callee) | Claim::Ensures(callee, _), _) => {
                format!("the function `{}`", self.program.name_of(callee))
            }
            (_, Some(owner)) if !wording.blames_caller => format!("the function `{}`", self.program[owner].name),
            _ => "the caller".to_string(),
        };
        let message = format!("contract broken by {culprit}: {}", wording.breach).into();
        let blame = owner.map_or(Blame::Nobody, |_| Blame::Check(check));
        Test { check, fault: Fault { message, span: wording.span, blame }, extent: Extent::Refinements }
    }

    fn proved_test(&self, check: Check) -> Test {
        let wording = Wording::of(self.program, self.catalog, check);
        let message = format!("{PROVED_FAULT}: {}", wording.breach).into();
        Test { check, fault: Fault { message, span: wording.span, blame: Blame::Nobody }, extent: Extent::Refinements }
    }

    /// Adds the checks of a definition, or of a predicate if there is no `owner`. Each says whether it is open.
    pub fn place_checks(&mut self, owner: Option<DefId>, checks: &[(Check, bool)], found: &Found, scrutiny: Scrutiny) {
        let mut guards: FxHashSet<Check> = found.guards.iter().copied().collect();
        let mut tests = Vec::new();
        for &(check, is_open) in checks {
            let needs_guard = guards.remove(&check);
            match check.claim {
                Claim::InRange | Claim::Count if is_open => _ = self.blames.insert(check.place, Blame::Check(check)),
                Claim::InRange | Claim::Count if scrutiny != Scrutiny::Distrusted => {}
                claim if !claim.has_test() => {}
                _ if scrutiny < Scrutiny::Distrusted
                    && deferring_function(self.program, self.catalog, check).is_some() => {}
                _ if !is_open && scrutiny == Scrutiny::Distrusted => tests.push(self.proved_test(check)),
                Claim::Ensures(Callee::Global(edited), _) if !is_open && scrutiny == Scrutiny::Editable => {
                    tests.push(self.reworded(self.test(check, owner), edited, Outsider::Program))
                }
                _ if is_open || scrutiny > Scrutiny::Open => tests.push(self.test(check, owner)),
                _ if needs_guard => tests.push(Test { extent: Extent::Arguments, ..self.test(check, None) }),
                _ => {}
            }
        }
        let precautions: IndexSet<Check, FxBuildHasher> = found.precautions.iter().copied().collect();
        tests.splice(..0, precautions.into_iter().map(|check| self.test(check, owner)));
        let mut calls: IndexMap<NodeId, (Callee, [Vec<Test>; 2]), FxBuildHasher> = IndexMap::default();
        for (place, callee) in found.checked_calls.iter().chain(&found.chained_calls) {
            if self.deferred.contains_key(callee) {
                calls.insert(*place, (*callee, [Vec::new(), self.deferred_tests(*callee, *place)]));
            }
        }
        let mut values = Vec::new();
        for test in tests {
            match test.check.claim {
                Claim::Argument(callee, _) | Claim::Requires(callee, _) | Claim::Decreases(_, callee) => {
                    calls.entry(test.check.place).or_insert((callee, [Vec::new(), Vec::new()])).1[0].push(test);
                }
                Claim::InRange | Claim::Count => self.check_operation(&test),
                Claim::Matched(variable) => self.check_matched(variable, &test),
                _ => values.push(test),
            }
        }
        // These take the place of their node, so they come before the checks that wrap it.
        let chained: FxHashSet<NodeId> = found.chained_calls.iter().map(|call| call.0).collect();
        for (place, (callee, [before, after])) in calls {
            self.check_call(place, callee, [&before, &after], chained.contains(&place));
        }
        values.iter().for_each(|test| self.check_value(test));
    }

    fn deferred_tests(&self, callee: Callee, place: NodeId) -> Vec<Test> {
        let is_deferred = |claim: &Claim| self.deferred.get(&callee).is_some_and(|claims| claims.contains(claim));
        self.catalog
            .postconditions(callee)
            .into_iter()
            .filter(is_deferred)
            .map(|claim| self.result_test(claim, place))
            .collect()
    }

    /// The test of a postcondition by the call at `place`.
    fn result_test(&self, claim: Claim, place: NodeId) -> Test {
        let (check, test) = (Check { claim, place }, self.test(Check { claim, place }, None));
        Test { fault: Fault { blame: Blame::Check(check), ..test.fault }, ..test }
    }

    /// Adds the steps of a test of `value`, and gives the variable to use in its place.
    fn add_test(&mut self, steps: &mut Steps, value: VarId, test: &Test, renaming: &Renaming) -> VarId {
        self.span = test.fault.span;
        let ty = match test.check.claim {
            Claim::Typed(ty, _) => Some(ty),
            Claim::Matched(variable) => self.program[variable].declared,
            Claim::Returns(callee) => self.catalog.interface(callee).result,
            Claim::Argument(callee, position) => Some(self.parameter_type(callee, position)),
            Claim::Requires(callee, clause) | Claim::Ensures(callee, clause) => {
                let mut renaming = renaming.clone();
                renaming.extend(self.catalog.interface(callee).result_variable.map(|result| (result, value)));
                let condition = self.copy_predicate(clause, &mut renaming);
                self.require(steps, condition, &test.fault);
                None
            }
            Claim::Decreases(from, to) => {
                let condition = self.falls([from, to], renaming);
                self.require(steps, condition, &test.fault);
                None
            }
            Claim::InRange | Claim::Count => None,
        };
        ty.map_or(value, |ty| self.check_type(steps, value, ty, renaming, &test.fault, test.extent))
    }

    /// The declared type of a parameter, or else the inferred one.
    fn parameter_type(&self, callee: Callee, position: usize) -> TypeId {
        let interface = self.catalog.interface(callee);
        Some(interface.types[position])
            .filter(|ty| *ty != TypeId::ANY)
            .unwrap_or(self.program[interface.parameters[position]].ty)
    }

    fn check_value(&mut self, test: &Test) {
        let (mut steps, original) = (Steps::new(), self.take(test.check.place));
        let value = self.step(&mut steps, original);
        let value = self.add_test(&mut steps, value, test, &Renaming::default());
        let last = self.local(value);
        self.replace(test.check.place, steps, last);
    }

    /// Adds the tests of what `callee` asks of the variables `arguments`, and changes those that get wrapped.
    fn add_preconditions(
        &mut self,
        steps: &mut Steps,
        callee: Callee,
        arguments: &mut [VarId],
        tests: &[Test],
    ) -> Renaming {
        let parameters = &self.catalog.interface(callee).parameters;
        let mut renaming: Renaming = parameters.iter().copied().zip(arguments.iter().copied()).collect();
        let position =
            |test: &Test| if let Claim::Argument(_, position) = test.check.claim { Some(position) } else { None };
        // A predicate may call a function among the arguments, which must be guarded by then.
        let is_function = |test: &&Test| {
            position(test).is_some_and(|at| self.catalog.traits.of(self.parameter_type(callee, at)).latent)
        };
        let (functions, others): (Vec<&Test>, Vec<&Test>) = tests.iter().partition(is_function);
        for test in functions.into_iter().chain(others) {
            let at = position(test).unwrap_or(0);
            arguments[at] = self.add_test(steps, arguments[at], test, &renaming);
            renaming.insert(parameters[at], arguments[at]);
        }
        renaming
    }

    /// A call that `is_chained` must stay a tail call, so the runtime keeps its result's check until there is a result.
    fn check_call(&mut self, place: NodeId, callee: Callee, [before, after]: [&[Test]; 2], is_chained: bool) {
        let NodeKind::Apply { function, mut args } = self.program[place].kind.clone() else { return };
        let (mut steps, span) = (Steps::new(), self.program[place].span);
        self.span = span;
        let rest = args.split_off(self.catalog.interface(callee).parameters.len());
        let mut arguments: Vec<VarId> = args.into_iter().map(|argument| self.step(&mut steps, argument)).collect();
        let renaming = self.add_preconditions(&mut steps, callee, &mut arguments, before);
        self.span = span;
        let args = arguments.into_iter().map(|argument| self.local(argument)).collect();
        let mut last = self.node(NodeKind::Apply { function, args });
        if !after.is_empty() {
            let (mut checks, given) = (Steps::new(), self.variable());
            let result = after.iter().fold(given, |result, test| self.add_test(&mut checks, result, test, &renaming));
            let result = self.local(result);
            let checked = self.after(checks, result);
            self.span = span;
            last = match is_chained {
                true => self.pending(callee, last, (given, checked)),
                false => self.after(vec![(given, last)], checked),
            };
        }
        if !rest.is_empty() {
            last = self.program.add_node(NodeKind::Apply { function: last, args: rest }, span, TypeId::ANY);
        }
        self.replace(place, steps, last);
    }

    /// A tail call of `call`, whose result goes through `check` unless one for the same function waits for it already.
    fn pending(&mut self, callee: Callee, call: NodeId, (result, check): (VarId, NodeId)) -> NodeId {
        let number = match callee {
            Callee::Global(definition) => definition.index() as i64,
            Callee::Local(variable) => -1 - variable.index() as i64,
        };
        let unit = self.variable();
        let operands = [self.int(number), self.lambda(vec![result], check), self.lambda(vec![unit], call)];
        let (function, args) = (self.builtin(Builtin::CheckLater, operands), vec![self.int(0)]);
        self.node(NodeKind::Apply { function, args })
    }

    fn check_matched(&mut self, variable: VarId, test: &Test) {
        let NodeKind::Match { scrutinee, mut arms } = self.program[test.check.place].kind.clone() else { return };
        for arm in &mut arms {
            let (unchecked, mut is_here) = (self.variable(), false);
            arm.pattern.for_each_binder_mut(&mut |bound| {
                if *bound == variable {
                    (*bound, is_here) = (unchecked, true);
                }
            });
            if is_here {
                let mut steps = Steps::new();
                let checked = self.add_test(&mut steps, unchecked, test, &Renaming::default());
                steps.push((variable, self.local(checked)));
                arm.body = self.after(steps, arm.body);
            }
        }
        self.program[test.check.place].kind = NodeKind::Match { scrutinee, arms };
    }

    /// Tests what an operation tests itself, to tell a failure of something proved from any other.
    fn check_operation(&mut self, test: &Test) {
        let Node { kind: NodeKind::Prim { op, args, .. }, span, .. } = self.program[test.check.place].clone() else {
            return;
        };
        let mut steps = Steps::new();
        self.span = span;
        let operands: Vec<VarId> = args.into_iter().map(|argument| self.step(&mut steps, argument)).collect();
        let require = |builder: &mut Self, steps: &mut Steps, relation: Builtin, left: VarId, right: NodeId| {
            let left = builder.local(left);
            let condition = builder.builtin(relation, [left, right]);
            builder.require(steps, condition, &test.fault);
        };
        let zero = self.int(0);
        match op {
            Op::Repeat => require(self, &mut steps, Builtin::Ge, operands[1], zero),
            Op::Builtin(Builtin::CheckSlice) => {
                let (whole, to) = (self.local(operands[0]), self.local(operands[2]));
                let length = self.builtin(Builtin::ListLen, [whole]);
                require(self, &mut steps, Builtin::Ge, operands[1], zero);
                require(self, &mut steps, Builtin::Le, operands[1], to);
                require(self, &mut steps, Builtin::Le, operands[2], length);
            }
            _ => {
                let mut list = operands[0];
                for index in &operands[1..(operands.len() - 1).max(2)] {
                    // An operand of the wrong kind fails as it would have, since that is not what was proved.
                    let (whole, none, position) = (self.local(list), self.int(0), self.local(*index));
                    let (sequence, position) = (
                        self.builtin(Builtin::ListDrop, [whole, none]),
                        self.prim(Op::Cast(TypeId::INT), vec![position]),
                    );
                    let (sequence, index) = (self.step(&mut steps, sequence), self.step(&mut steps, position));
                    let (zero, whole) = (self.int(0), self.local(sequence));
                    let length = self.builtin(Builtin::ListLen, [whole]);
                    require(self, &mut steps, Builtin::Ge, index, zero);
                    require(self, &mut steps, Builtin::Lt, index, length);
                    let args = vec![self.local(sequence), self.local(index)];
                    let row = self.prim(Op::Index, args);
                    list = self.step(&mut steps, row);
                }
            }
        }
        let args = operands.into_iter().map(|operand| self.local(operand)).collect();
        let last = self.prim(op, args);
        self.replace(test.check.place, steps, last);
    }
}
