//! Loops: the join groups that blocks and `let rec go` make.
//!
//! A loop's body is walked for one round, from variables of which only the outline is known. If a round changes an
//! outline, the walk is taken back and done again with a wider one. What else holds in every round is found later.

use super::*;

/// After this many widenings nothing is kept about the loop's variables.
const MAX_ROUNDS: u32 = 5;

/// A way to the head of a loop, and the values that its measures get.
pub struct Edge {
    pub point: Point,
    pub values: Vec<Term>,
}

pub struct Loop {
    /// The position of the outermost loop around it, or its own.
    pub nest: usize,
    /// A fact at its head, which is to imply the inferred invariants.
    pub is_reached: Prop,
    /// The Ints and lengths that it changes.
    pub measures: Vec<Symbol>,
    pub entry: Edge,
    pub rounds: Vec<Edge>,
    /// The symbols and the propositions from here on were made in or after it.
    pub first_symbol: Symbol,
    pub first_prop: usize,
}

impl Walker<'_> {
    pub(super) fn jump(&mut self, node: NodeId, target: VarId, args: &[NodeId]) -> Value {
        let (callee, interface) = (Callee::Local(target), self.catalog.interface(Callee::Local(target)));
        let bindings = if interface.is_implicit {
            let bindings: Vec<_> =
                interface.parameters.iter().zip(args).map(|it| (*it.0, self.evaluate(*it.1))).collect();
            self.descend(node, callee, &bindings);
            bindings
        } else {
            self.arguments(node, callee, args)
        };
        let values = bindings.into_iter().map(|binding| binding.1).collect();
        self.jumps.push((target, self.branch(values)));
        self.never()
    }

    fn take_jumps(&mut self, target: VarId, mark: usize) -> Vec<Branch> {
        self.jumps.extract_if(mark.., |jump| jump.0 == target).map(|jump| jump.1).collect()
    }

    pub(super) fn join_group(&mut self, bindings: &[(VarId, NodeId)], body: NodeId, tail: Tail) -> Value {
        let (program, start, mark) = (self.program, self.facts.current(), self.jumps.len());
        self.targets.extend(bindings.iter().map(|binding| binding.0));
        let value = self.walk(body, tail);
        let mut exits = vec![self.branch(vec![value])];
        let depth = self.enclosing.len();
        self.enclosing.extend(bindings.iter().map(|binding| binding.0));
        for (target, lambda) in bindings.iter().filter_map(|it| Some((it.0, program.as_lambda(it.1)?))) {
            let value = if bindings.len() == 1 {
                let entries = self.take_jumps(target, mark);
                let values = self.merge(entries, lambda.parameters.len());
                self.single_join(target, lambda, values, tail)
            } else {
                self.facts.go_to(start);
                let values = lambda.parameters.iter().map(|_| self.unknown()).collect();
                self.join_body(target, lambda, values, tail)
            };
            exits.push(self.branch(vec![value]));
        }
        self.enclosing.truncate(depth);
        bindings.iter().for_each(|binding| drop(self.take_jumps(binding.0, mark)));
        self.conclude(exits, tail)
    }

    fn single_join(&mut self, target: VarId, lambda: &Lambda, values: Vec<Value>, tail: Tail) -> Value {
        if matches!(lambda.role, LambdaRole::Join) {
            return self.join_body(target, lambda, values, tail);
        }
        self.iterate(values, |walker, values| {
            let mark = walker.jumps.len();

            let value = walker.join_body(target, lambda, values, tail);

            (value, walker.take_jumps(target, mark))
        })
    }

    fn join_body(&mut self, target: VarId, lambda: &Lambda, values: Vec<Value>, tail: Tail) -> Value {
        let interface = self.catalog.interface(Callee::Local(target));
        self.describe(interface, values);
        if let LambdaRole::Loop { counter: Some(counter), .. } = lambda.role {
            self.bound_counter(counter);
        }
        let Some(result) = interface.result.filter(|ty| self.catalog.is_refined(*ty)) else {
            return self.walk(lambda.body, tail);
        };
        let own = Want::new(Claim::Typed(result, Purpose::Variable(target)), self.spec(result));
        let wants: Vec<Want> = [own].into_iter().chain(tail.wants.iter().cloned()).collect();
        self.walk(lambda.body, Tail { wants: &wants, ..tail })
    }

    /// The variable of a `for` counts up from `low`, and stops at `high`.
    fn bound_counter(&mut self, counter: Counter) {
        let values = [counter.variable, counter.low, counter.high].map(|variable| self.variable(variable));
        if let [Value::Int(variable), Value::Int(low), Value::Int(high)] = values {
            let cases = [self.logic.at_most(variable, high), self.logic.at_most(variable, low)];
            let bounds = [self.logic.at_most(low, variable), self.logic.any(cases)];
            bounds.into_iter().for_each(|bound| self.assume(bound));
        }
    }

    /// Walks a loop. `round` gives its outcome and the ways back to its head.
    pub(super) fn iterate<T>(
        &mut self,
        entry: Vec<Value>,
        mut round: impl FnMut(&mut Self, Vec<Value>) -> (T, Vec<Branch>),
    ) -> T {
        let (start, first_symbol) = (self.facts.current(), self.logic.now());
        let mut outlines: Vec<Outline> =
            entry.iter().map(|value| self.outline(value, first_symbol).loosened()).collect();
        let mut rounds = 0;
        loop {
            if rounds >= MAX_ROUNDS || self.is_overworked() {
                outlines.fill(Outline::Any);
            }
            let (marks, position, first_prop) = (self.marks(), self.found.loops.len(), self.logic.forms.len());
            let entry = self.edge(&outlines, &Branch { point: start, values: entry.clone() });
            let values: Vec<Value> = outlines.iter().map(|outline| self.fresh_instance(outline)).collect();
            let head = self.edge(&outlines, &self.branch(values.clone()));
            let measures = head.values.iter().map(|measure| self.logic.linear(*measure).terms[0].0).collect();
            let (is_reached, outer) = (self.reach(), self.nest);
            let nest = *self.nest.get_or_insert(position);
            let repeated = Loop { nest, is_reached, measures, entry, rounds: Vec::new(), first_symbol, first_prop };
            self.found.loops.push(repeated);
            let (outcome, mut returns) = round(self, values);
            self.nest = outer;

            let end = self.facts.current();
            returns.retain(|branch| !self.facts.is_dead(branch.point));
            let mut widened = outlines.clone();
            for branch in &returns {
                self.facts.go_to(branch.point);
                for (outline, value) in widened.iter_mut().zip(&branch.values).filter(|it| *it.0 != Outline::Any) {
                    *outline = outline.join(&self.outline(value, first_symbol).loosened());
                }
            }
            if widened == outlines {
                self.found.loops[position].rounds = returns.iter().map(|branch| self.edge(&outlines, branch)).collect();
                self.facts.go_to(end);
                return outcome;
            }
            self.take_back(marks);
            (outlines, rounds) = (widened, rounds + 1);
        }
    }

    fn edge(&mut self, outlines: &[Outline], branch: &Branch) -> Edge {
        self.facts.go_to(branch.point);
        let mut values = Vec::new();
        outlines.iter().zip(&branch.values).for_each(|(outline, value)| self.measure(outline, value, &mut values));
        Edge { point: branch.point, values }
    }
}
