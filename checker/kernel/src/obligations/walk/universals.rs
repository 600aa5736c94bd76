//! What holds at each index of a range: the body of a quantifier, or that one list has the elements of another.
//!
//! It becomes a fact only at the indices that the search names.

use super::*;

#[derive(Clone)]
pub struct Universal {
    /// The run gets to it, and it is true.
    pub holds: Prop,
    pub bounds: [Term; 2],
    /// The first is an index at which it is false if there is one, and the others were made to speak of that index.
    pub symbols: std::ops::Range<Symbol>,
    /// The run gets to it.
    pub is_reached: Prop,
    pub(in crate::obligations) counterexample: Prop,
    point: Point,
    body: Body,
}

#[derive(Clone)]
enum Body {
    Lambda {
        lambda: NodeId,
        captured: Vec<(VarId, Value)>,
        mode: Mode,
        is_hypothetical: bool,
    },
    /// The list `id` has at each index but `except` what `source` has `offset` further on.
    Copy {
        id: Symbol,
        source: Rc<Sequence>,
        offset: Term,
        except: Option<Term>,
    },
}

impl Walker<'_> {
    /// A proposition that is true just on the paths that come by here.
    pub(super) fn reach(&mut self) -> Prop {
        let is_reached = self.logic.fresh_flag();
        self.assume(is_reached);
        is_reached
    }

    /// All that has been learnt since `start`.
    pub(super) fn learnt(&mut self, start: Point, end: Point) -> Prop {
        let facts: Vec<Prop> = self.facts.since(start, end).map(|fact| fact.1).collect();
        self.logic.all(facts)
    }

    pub(super) fn for_all(&mut self, bounds: [NodeId; 2], lambda: NodeId) -> Value {
        let bounds @ [low, high] = bounds.map(|bound| self.evaluate(bound)).map(|bound| self.int_operand(&bound));
        let captured = self.values_of(self.program.free_variables([lambda]));
        let mode = if self.has_run() { Mode::Unfolding } else { Mode::Assuming };
        let body = Body::Lambda { lambda, captured, mode, is_hypothetical: self.is_hypothetical };
        let (is_reached, point, witness) = (self.reach(), self.facts.current(), self.fresh());
        let mut is_false = Prop::TRUE;
        self.supposing(|walker| {
            let index = walker.logic.variable(witness);
            walker.note(|logic| logic.between(low, index, high));
            let value = walker.run(lambda, vec![Value::Int(index)]);
            let truth = walker.truth(&value);
            walker.assume(!truth);
            is_false = walker.learnt(point, walker.facts.current());
        });
        let (symbols, holds) = (witness..self.logic.now(), self.logic.fresh_flag());
        let counterexample = self.logic.any([!is_reached, holds, is_false]);
        self.universals.push(Universal { holds, bounds, symbols, is_reached, counterexample, point, body });
        Value::Bool(holds)
    }

    /// Records that, where `holds`, the indices of `list` from `low` up to `high` have elements of `source`.
    pub(super) fn note_copy(
        &mut self,
        holds: Prop,
        (list, bounds): (Symbol, [Term; 2]),
        (source, offset): (Rc<Sequence>, Term),
        except: Option<Term>,
    ) {
        let (point, witness) = (self.facts.current(), self.fresh());
        self.applied(Function::Element, &[list, witness].map(Value::Unknown), Range::INT);
        let (symbols, body) = (witness..self.logic.now(), Body::Copy { id: list, source, offset, except });
        let (is_reached, counterexample) = (Prop::FALSE, Prop::TRUE);
        self.universals.push(Universal { holds, bounds, symbols, is_reached, counterexample, point, body });
    }

    /// What a universal says at `index`, as a proposition that is true on every path.
    pub(in crate::obligations) fn instance_at(&mut self, position: usize, index: Term) -> Option<Prop> {
        let Universal { holds, bounds: [low, high], point, body, .. } = self.universals.get(position)?.clone();
        let mut premises = vec![holds, self.logic.between(low, index, high)];
        if let Body::Copy { except: Some(except), .. } = body {
            premises.push(!self.logic.equal(index, except));
        }
        let premise = self.logic.all(premises);
        self.facts.go_to(point);
        self.assume(premise);
        let start = self.facts.current();
        let fact = match body {
            Body::Lambda { lambda, captured, mode, is_hypothetical } => {
                (self.variables, self.mode, self.is_hypothetical) =
                    (captured.into_iter().collect(), mode, is_hypothetical);
                let value = self.run(lambda, vec![Value::Int(index)]);
                self.truth(&value)
            }
            Body::Copy { id, source, offset, .. } => {
                (self.mode, self.is_hypothetical) = (Mode::Assuming, true);
                let own = self.applied(Function::Element, &[Value::Unknown(id), Value::Int(index)], Range::INT);
                let from = self.logic.add(index, offset);
                let element = self.read(&source, from);
                self.same(&Value::Unknown(own), &element)
            }
        };
        self.assume(fact);
        let conclusion = self.learnt(start, self.facts.current());
        Some(self.logic.implies(premise, conclusion))
    }
}
