//! Recursion and loops end if each call or round makes a measure smaller. All measures are bounded below.

use irisc_graph::{NodeId, Type, VarId};

use super::value::Value;
use super::{Mode, Walker};
use crate::logic::{Function, Prop, Range, Term};
use crate::obligations::Exact;
use crate::obligations::claim::{Callee, Check, Claim};

impl Walker<'_> {
    /// Makes it an obligation that a call which may lead back to its caller has the smaller measure.
    pub(super) fn descend(&mut self, place: NodeId, callee: Callee, bindings: &[(VarId, Value)]) {
        let caller = match (callee, self.definition) {
            (Callee::Local(variable), _) if self.enclosing.contains(&variable) => callee,
            (Callee::Global(other), Some(own)) if self.catalog.has_measures || self.weights.is_some() => {
                let true = self.catalog.are_mutually_recursive(self.program, own, other) else { return };
                Callee::Global(own)
            }
            _ => return,
        };
        let is_written = !self.catalog.interface(caller).measures.is_empty();
        let both_written = is_written && !self.catalog.interface(callee).measures.is_empty();
        if !both_written && (self.weights.is_none() || matches!(callee, Callee::Local(_))) {
            return;
        }
        let check = Check { claim: Claim::Decreases(caller, callee), place };
        let (before, after) = (self.measures(caller, check), self.with(bindings, |it| it.measures(callee, check)));
        let mut is_smaller = Prop::FALSE;
        for (before, after) in before.into_iter().zip(after).rev() {
            let is_bounded = if is_written { self.logic.not_negative(before) } else { Prop::TRUE };
            let (falls, stays) =
                ([self.logic.less(after, before), is_bounded], [self.logic.equal(after, before), is_smaller]);
            let cases = [self.logic.all(falls), self.logic.all(stays)];
            is_smaller = self.logic.any(cases);
        }
        self.record(check, is_smaller, true);
        self.assume(is_smaller);
    }

    /// Those that are written, or else the sum of the parameters' sizes by the weights that the search has named.
    fn measures(&mut self, function: Callee, check: Check) -> Vec<Term> {
        let (program, interface) = (self.program, self.catalog.interface(function));
        let Some(weights) = self.weights.filter(|_| interface.measures.is_empty()) else {
            let written = interface.measures.iter().map(|clause| {
                self.in_mode(Mode::Proving(check), |walker| {
                    let measure = Exact::of(program, walker.catalog, program.bare_kind(*clause).children()[0]);
                    let value = walker.evaluate_exactly(&measure);
                    walker.int_operand(&value)
                })
            });
            return written.collect();
        };
        let mut sum = self.logic.constant(0);
        for (parameter, weight) in interface.parameters.iter().zip(weights) {
            let value = self.variable(*parameter);
            let size = match program.tables.types[program[*parameter].ty] {
                Type::Int => self.number(&value).0,
                Type::List(_) => self.length(&value),
                Type::Data(..) => self.height(&value),
                _ => continue,
            };
            sum = self.logic.sum(sum, 1, size, (*weight).into());
        }
        vec![sum]
    }

    /// The depth of the constructors in a value.
    pub(super) fn height(&mut self, value: &Value) -> Term {
        self.property(Function::Height, value, Range::LENGTH)
    }
}
