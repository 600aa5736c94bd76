//! Conditionals, and how paths come together again.

use super::*;

/// How many of the latest facts of a branch outlive it.
const MAX_BRANCH_FACTS: usize = 200;
/// How many values a `Choice` tells apart.
const MAX_CHOICES: usize = 12;
const MAX_JOIN_DEPTH: u32 = 3;

/// The end of a path, and the values that it carries on.
pub(super) struct Branch {
    pub point: Point,
    pub values: Vec<Value>,
}

impl Walker<'_> {
    pub(super) fn branch(&self, values: Vec<Value>) -> Branch {
        Branch { point: self.facts.current(), values }
    }

    /// Goes on from the end of whichever branch was taken.
    pub(super) fn merge(&mut self, mut branches: Vec<Branch>, width: usize) -> Vec<Value> {
        branches.retain(|branch| !self.facts.is_dead(branch.point));
        let Some(fork) = branches.iter().map(|branch| branch.point).reduce(|a, b| self.facts.fork(a, b)) else {
            self.assume(Prop::FALSE);
            return (0..width).map(|_| self.opaque()).collect();
        };
        self.facts.go_to(fork);
        if branches.len() == 1 {
            return branches.swap_remove(0).values;
        }
        let since =
            |branch: &Branch| self.facts.since(fork, branch.point).map(|it| it.1).take(MAX_BRANCH_FACTS).collect();
        let mut facts: Vec<Vec<Prop>> = branches.iter().map(since).collect();
        let values = (0..width).map(|position| {
            let column: Vec<Value> = branches.iter().map(|branch| branch.values[position].clone()).collect();
            self.join(&column, &mut facts, MAX_JOIN_DEPTH)
        });
        let values = values.collect();
        let cases: Vec<Prop> = facts.into_iter().map(|facts| self.logic.all(facts)).collect();
        self.note(|logic| logic.any(cases));
        values
    }

    pub(super) fn conclude(&mut self, branches: Vec<Branch>, tail: Tail) -> Value {
        if tail.wanted { self.merge(branches, 1).swap_remove(0) } else { self.opaque() }
    }

    /// One of several ways on, of which at least one is taken.
    pub(super) fn cases(&mut self, count: usize, mut case: impl FnMut(&mut Self, usize) -> Value) -> Value {
        let start = self.facts.current();
        let branches = (0..count).map(|position| {
            self.facts.go_to(start);
            let value = case(self, position);
            self.branch(vec![value])
        });
        let branches = branches.collect();
        self.conclude(branches, Tail::OPERAND)
    }

    /// A value that is `values[i]` wherever `facts[i]` hold, to which it adds.
    fn join(&mut self, values: &[Value], facts: &mut [Vec<Prop>], depth: u32) -> Value {
        let joined = self.join_kinds(values, facts, depth);
        let is_new = self.is_deep && joined.id().is_some() && !joined.is_identical(&values[0]);
        for (value, facts) in values.iter().zip(facts).filter(|_| is_new) {
            facts.push(self.same(&joined, value));
            if let (Value::Sequence(list), Value::Sequence(source)) = (&joined, value)
                && list.items.is_none()
            {
                let (is_taken, zero) = (self.logic.fresh_flag(), self.logic.constant(0));
                facts.push(is_taken);
                self.note_copy(is_taken, (list.id, [zero, source.length]), (source.clone(), zero), None);
            }
        }
        joined
    }

    fn join_kinds(&mut self, values: &[Value], facts: &mut [Vec<Prop>], depth: u32) -> Value {
        use Value::{Bool, Choice, Holder, Int, Int32, Opaque, Typed, Unknown, Variant};
        let all = |test: fn(&Value) -> bool| values.iter().all(test);
        if values.iter().all(|value| value.is_identical(&values[0])) {
            values[0].clone()
        } else if all(|value| matches!(value, Bool(_))) {
            Bool(self.join_props(values, facts, Walker::truth))
        } else if all(|value| matches!(value, Int(_) | Bool(_))) {
            Int(self.join_terms(values, facts, Walker::key))
        } else if all(|value| matches!(value, Int32(_))) {
            Int32(self.join_terms(values, facts, |walker, it| walker.as_int32(it).unwrap_or_else(|| walker.key(it))))
        } else if all(|value| matches!(value, Value::Sequence(_))) {
            self.join_sequences(values, facts, depth)
        } else if all(|value| matches!(value, Int(_) | Bool(_) | Unknown(_) | Value::Sequence(_))) {
            self.join_unknown(values, facts)
        } else if self.catalog.has_contracts
            && values.iter().any(|value| matches!(value, Variant(..) | Typed(..) | Holder(..) | Choice(..)))
            && values.iter().map(choices).sum::<usize>() <= MAX_CHOICES
        {
            self.join_as_choice(values, facts)
        } else {
            Opaque(self.fresh())
        }
    }

    fn join_props(&mut self, values: &[Value], facts: &mut [Vec<Prop>], of: fn(&mut Self, &Value) -> Prop) -> Prop {
        let flag = self.logic.fresh_flag();
        for (value, facts) in values.iter().zip(facts) {
            let prop = of(self, value);
            facts.push(self.logic.same(prop, flag));
        }
        flag
    }

    fn join_terms(&mut self, values: &[Value], facts: &mut [Vec<Prop>], of: fn(&mut Self, &Value) -> Term) -> Term {
        let terms: Vec<Term> = values.iter().map(|value| of(self, value)).collect();
        if terms.iter().all(|term| *term == terms[0]) {
            return terms[0];
        }
        let range = terms.iter().map(|term| self.logic.range(*term)).reduce(Range::union);
        let joined = self.logic.fresh_term(range.unwrap_or(Range::UNBOUNDED));
        terms.into_iter().zip(facts).for_each(|(term, facts)| facts.push(self.logic.equal(joined, term)));
        joined
    }

    fn join_sequences(&mut self, values: &[Value], facts: &mut [Vec<Prop>], depth: u32) -> Value {
        let sequences: Vec<Rc<Sequence>> = values.iter().map(|value| self.as_sequence(value)).collect();
        let sized = sequences.iter().all(|sequence| sequence.sized);
        let rows: Option<Vec<&Rc<[Value]>>> = sequences.iter().map(|sequence| sequence.items.as_ref()).collect();
        let is_tuple =
            |rows: &Vec<&Rc<[Value]>>| rows.iter().all(|row| row.len() == rows[0].len() && row.len() <= MAX_WIDTH);
        if let Some(rows) = rows.filter(|rows| depth > 0 && is_tuple(rows)) {
            let items = (0..rows[0].len()).map(|position| {
                let column: Vec<Value> = rows.iter().map(|row| row[position].clone()).collect();
                self.join(&column, facts, depth - 1)
            });
            let items = items.collect();
            return self.tuple(items).with_sized(sized);
        }
        let length = self.join_terms(values, facts, Walker::length);
        let mut elements = sequences[0].elements.clone();
        for sequence in &sequences[1..] {
            elements = self.either(elements, sequence.elements.clone());
        }
        self.list(length, elements, sized && sequences.iter().all(|sequence| sequence.length == length))
    }

    fn join_unknown(&mut self, values: &[Value], facts: &mut [Vec<Prop>]) -> Value {
        let id = self.fresh();
        if !values.iter().any(|value| matches!(value, Value::Sequence(_))) {
            let term = self.join_terms(values, facts, |walker, value| walker.number(value).0);
            let is_int = self.join_props(values, facts, |walker, value| walker.number(value).1);
            self.numbers.insert(id, (term, is_int));
        } else if values.iter().all(|value| value.id().is_some()) {
            let length = self.join_terms(values, facts, Walker::length);
            self.lengths.insert(id, length);
        }
        Value::Unknown(id)
    }

    fn join_as_choice(&mut self, values: &[Value], facts: &mut [Vec<Prop>]) -> Value {
        let (id, which) = (self.fresh(), self.logic.fresh_term(Range::UNBOUNDED));
        let constructor = self.constructor(&Value::Opaque(id));
        let alternatives = values.iter().zip(facts).enumerate().map(|(position, (value, facts))| {
            let (chosen, own) = (self.logic.is(which, position as i128), self.constructor(value));
            facts.extend([chosen, self.logic.equal(constructor, own)]);
            (chosen, value.clone().shared())
        });
        Value::Choice(id, alternatives.collect())
    }

    /// `arm` walks the branch 0 if the condition holds, and otherwise the branch 1.
    pub(super) fn guard(&mut self, condition: NodeId, tail: Tail, arm: impl Fn(&mut Self, usize) -> Value) -> Value {
        let condition = self.evaluate(condition);
        let (condition, start) = (self.truth(&condition), self.facts.current());
        let mut learnt = false;
        let [then, otherwise] = [(condition, 0), (!condition, 1)].map(|(taken, side)| {
            self.facts.go_to(start);
            self.assume(taken);
            let before = self.facts.current();
            let value = arm(self, side);
            learnt |= self.facts.current() != before || self.is_dead();
            self.branch(vec![value])
        });
        // A value that is a function of the condition needs no fact, and is the same each time that it is computed.
        let value = match (&then.values[0], &otherwise.values[0]) {
            (Value::Bool(a), Value::Bool(b)) if tail.wanted => Value::Bool(self.logic.either(condition, *a, *b)),
            (Value::Int(a), Value::Int(b)) if tail.wanted && !learnt => {
                Value::Int(self.logic.choose(condition, *a, *b))
            }
            _ => return self.conclude(vec![then, otherwise], tail),
        };
        if learnt {
            self.merge(vec![then, otherwise], 0);
        } else {
            self.facts.go_to(start);
        }
        value
    }
}

fn choices(value: &Value) -> usize {
    match value {
        Value::Choice(_, alternatives) => alternatives.iter().map(|alternative| choices(&alternative.1)).sum(),
        _ => 1,
    }
}
