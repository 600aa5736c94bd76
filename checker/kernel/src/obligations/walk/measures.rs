//! Recursion and loops end if each call or round makes a measure smaller. All measures are bounded below.

use super::*;

/// A recursive call whose measure is not written: for its caller and its callee, the size of each parameter.
pub struct Descent {
    /// Its goal depends on the weights.
    pub condition: Condition,
    pub sides: [(Callee, Vec<Term>); 2],
}

impl Walker<'_> {
    /// Whether a call of `callee` may lead back to where the walk is.
    pub(super) fn leads_back(&self, callee: Callee) -> bool {
        match callee {
            Callee::Local(variable) => self.enclosing.contains(&variable),
            Callee::Global(it) => {
                self.definition.is_some_and(|own| self.catalog.are_mutually_recursive(self.program, own, it))
            }
        }
    }

    /// The obligation that the measure falls on the way to `callee`, if that leads back and measures matter.
    pub(super) fn descent(&self, place: NodeId, callee: Callee) -> Option<(Callee, Check)> {
        let caller = if let Callee::Local(_) = callee { callee } else { Callee::Global(self.definition?) };
        let matters = (self.catalog.has_measures || self.ending.is_some()) && self.leads_back(callee);
        matters.then_some((caller, Check { claim: Claim::Decreases(caller, callee), place }))
    }

    pub(super) fn descend(&mut self, place: NodeId, callee: Callee, bindings: &[(VarId, Value)]) {
        let Some((caller, check)) = self.descent(place, callee) else { return };
        let is_written = [caller, callee].iter().all(|it| !self.catalog.interface(*it).measures.is_empty());
        if !is_written && (self.ending.is_none() || self.catalog.interface(callee).is_block) {
            return;
        }
        let (before, after) = (self.measures(caller, check), self.with(bindings, |it| it.measures(callee, check)));
        if !is_written {
            let (point, goal) = (self.facts.current(), Prop::FALSE);
            let condition = Condition { check, point, goal, refutable: false, is_certain: false };
            return self.found.descents.push(Descent { condition, sides: [(caller, before), (callee, after)] });
        }
        let mut is_smaller = Prop::FALSE;
        for (before, after) in before.into_iter().zip(after).rev() {
            let falls = [self.logic.less(after, before), self.logic.not_negative(before)];
            let stays = [self.logic.equal(after, before), is_smaller];
            let cases = [self.logic.all(falls), self.logic.all(stays)];
            is_smaller = self.logic.any(cases);
        }
        self.record(check, is_smaller, true);
        self.assume(is_smaller);
    }

    /// Those that are written, or else the sizes of the parameters.
    fn measures(&mut self, function: Callee, check: Check) -> Vec<Term> {
        let (program, interface) = (self.program, self.catalog.interface(function));
        if interface.measures.is_empty() {
            return interface.parameters.iter().map(|parameter| self.size_of(*parameter)).collect();
        }
        let written = |walker: &mut Self, clause: NodeId| {
            let measure = Exact::of(program, walker.catalog, program.bare_kind(clause).children()[0]);
            let value = walker.evaluate_exactly(&measure);
            walker.int_operand(&value)
        };
        interface.measures.iter().map(|it| self.in_mode(Mode::Proving(check), |walker| written(walker, *it))).collect()
    }

    fn size_of(&mut self, parameter: VarId) -> Term {
        let value = self.variable(parameter);
        match self.program.tables.types[self.program[parameter].ty] {
            Type::Int => self.number(&value).0,
            Type::List(_) => self.length(&value),
            Type::Data(..) => self.property(Function::Height, &value, Range::LENGTH),
            _ => self.logic.constant(0),
        }
    }

    /// Notes that a field or an element is nested less deeply than the whole.
    pub(super) fn note_lower(&mut self, part: &Value, whole: &Value) {
        if self.ending.is_some() && part.id().is_some() {
            let [part, whole] = [part, whole].map(|it| self.property(Function::Height, it, Range::LENGTH));
            self.note(|logic| logic.less(part, whole));
        }
    }
}
