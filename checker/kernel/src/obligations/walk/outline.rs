//! The outline of a value: what stays true of it when the facts of its path are forgotten.
//!
//! A loop's variables, the elements of a long list and the top-level values are known by their outlines.

use super::*;

const MAX_DEPTH: u32 = 4;
/// A longer tuple is known as a list.
pub(super) const MAX_WIDTH: usize = 8;
/// No symbol is older than this horizon, so an outline within it means the same to the walk of any definition.
pub(super) const NO_SYMBOLS: Symbol = 0;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Outline {
    /// There is no such value: the elements of an empty list.
    Nothing,
    Int(Range),
    Int32,
    Bool,
    Tuple(Vec<Outline>),
    Sequence {
        length: Option<Linear>,
        elements: Box<Outline>,
        sized: bool,
    },
    /// Of any kind, but `list_len` gives this.
    Measured(Linear),
    Opaque,
    Any,
}

impl Outline {
    pub fn join(&self, other: &Outline) -> Outline {
        use Outline::*;
        match (self, other) {
            (Nothing, outline) | (outline, Nothing) => outline.clone(),
            _ if self == other => self.clone(),
            (Int(a), Int(b)) => Int(a.union(*b)),
            (Int(range), Bool) | (Bool, Int(range)) => Int(range.union(Range(0, 1))),
            (Tuple(a), Tuple(b)) if a.len() == b.len() => Tuple(a.iter().zip(b).map(|(a, b)| a.join(b)).collect()),
            (Tuple(items), outline) | (outline, Tuple(items)) => {
                let length = Some(Linear { terms: Vec::new(), constant: items.len() as i128 });
                let elements = Box::new(items.iter().fold(Nothing, |all, item| all.join(item)));
                Sequence { length, elements, sized: true }.join(outline)
            }
            (Sequence { length, elements, sized }, Sequence { length: other, elements: others, sized: also }) => {
                let (length, elements) = (length.clone().filter(|_| length == other), Box::new(elements.join(others)));
                Sequence { sized: *sized && *also && length.is_some(), length, elements }
            }
            (Measured(a), Sequence { length: Some(b), .. }) | (Sequence { length: Some(b), .. }, Measured(a))
                if a == b =>
            {
                Measured(a.clone())
            }
            (Opaque, _) | (_, Opaque) => Opaque,
            _ => Any,
        }
    }

    /// Without the bounds on its Ints, which a loop would only widen step by step.
    pub fn loosened(self) -> Outline {
        match self {
            Outline::Int(_) => Outline::Int(Range::INT),
            Outline::Tuple(items) => Outline::Tuple(items.into_iter().map(Outline::loosened).collect()),
            Outline::Sequence { length, elements, sized } => {
                Outline::Sequence { length, elements: Box::new(elements.loosened()), sized }
            }
            outline => outline,
        }
    }
}

impl Walker<'_> {
    /// The outline of `value`, in terms of the symbols that are older than `horizon`.
    pub(super) fn outline(&mut self, value: &Value, horizon: Symbol) -> Outline {
        self.outline_within(value, horizon, MAX_DEPTH)
    }

    fn outline_within(&mut self, value: &Value, horizon: Symbol, depth: u32) -> Outline {
        match &self.sharpened(value.clone()) {
            Value::Int(term) => {
                let range = self.logic.range(*term);
                Outline::Int(Range(range.0.max(Range::INT.0), range.1.min(Range::INT.1)))
            }
            Value::Int32(_) => Outline::Int32,
            Value::Bool(_) => Outline::Bool,
            Value::Sequence(sequence) if depth > 0 => match &sequence.items {
                Some(items) if items.len() <= MAX_WIDTH && sequence.sized => {
                    Outline::Tuple(items.iter().map(|item| self.outline_within(item, horizon, depth - 1)).collect())
                }
                _ => {
                    let length = self.older(sequence.length, horizon);
                    let elements = Box::new(self.elements_outline_within(&sequence.elements, horizon, depth - 1));
                    Outline::Sequence { sized: sequence.sized && length.is_some(), length, elements }
                }
            },
            Value::Unknown(id) if self.numbers.contains_key(id) => Outline::Any,
            Value::Sequence(_) | Value::Unknown(_) => {
                let length = self.length(value);
                self.older(length, horizon).map_or(Outline::Any, Outline::Measured)
            }
            _ => Outline::Opaque,
        }
    }

    fn older(&self, term: Term, horizon: Symbol) -> Option<Linear> {
        let linear = self.logic.linear(term);
        (linear.terms.is_empty() || self.logic.age(term) < horizon).then(|| linear.clone())
    }

    pub(super) fn elements_outline(&mut self, elements: &Elements) -> Outline {
        self.elements_outline_within(elements, self.logic.now(), MAX_DEPTH - 1)
    }

    fn elements_outline_within(&mut self, elements: &Elements, horizon: Symbol, depth: u32) -> Outline {
        match elements {
            Elements::Among(values) => {
                values.iter().fold(Outline::Nothing, |all, value| all.join(&self.outline_within(value, horizon, depth)))
            }
            Elements::Either(left, right) => self
                .elements_outline_within(left, horizon, depth)
                .join(&self.elements_outline_within(right, horizon, depth)),
            Elements::Like(outline @ (Outline::Nothing | Outline::Int(_) | Outline::Opaque | Outline::Any)) => {
                outline.clone()
            }
            _ => self.scoped(|walker| {
                let id = walker.fresh();
                let element = walker.element(elements, id);
                if walker.is_dead() { Outline::Nothing } else { walker.outline_within(&element, horizon, depth) }
            }),
        }
    }

    /// The value `id`, of which only the outline is known.
    pub(super) fn instance(&mut self, outline: &Outline, id: Symbol) -> Value {
        let unknown = Value::Unknown(id);
        match outline {
            Outline::Nothing => self.never(),
            Outline::Int(Range::INT) => Value::Int(self.key(&unknown)),
            Outline::Int(range) if range.0 == range.1 => Value::Int(self.logic.constant(range.0)),
            // A symbol with these bounds keeps them for the next outline.
            Outline::Int(range) => Value::Int(self.property(Function::Bounded(*range), &unknown, *range)),
            Outline::Int32 => Value::Int32(self.property(Function::FromInt32, &unknown, Range::INT32)),
            Outline::Bool => Value::Bool(self.truth(&unknown)),
            Outline::Tuple(outlines) => {
                let items = outlines.iter().enumerate().map(|(position, outline)| {
                    let item = self.item_id(&unknown, position);
                    self.instance(outline, item)
                });
                let items = items.collect();
                self.tuple_named(id, items)
            }
            Outline::Sequence { length, elements, sized } => {
                let length = length.clone().map(|it| self.logic.term(it)).unwrap_or_else(|| self.length(&unknown));
                let elements = Rc::new(Elements::Like((**elements).clone()));
                Value::Sequence(Rc::new(Sequence { id, length, items: None, elements, sized: *sized }))
            }
            Outline::Measured(length) => {
                let (id, length) = (self.fresh(), self.logic.term(length.clone()));
                self.lengths.insert(id, length);
                Value::Unknown(id)
            }
            Outline::Opaque => Value::Opaque(id),
            Outline::Any => unknown,
        }
    }

    pub(super) fn fresh_instance(&mut self, outline: &Outline) -> Value {
        let id = self.fresh();
        self.instance(outline, id)
    }

    /// Adds the numbers of `value` that its outline leaves open: its Ints and its lengths.
    pub(super) fn measure(&mut self, outline: &Outline, value: &Value, measures: &mut Vec<Term>) {
        match (outline, value) {
            (Outline::Int(_), _) => measures.push(self.number(value).0),
            (Outline::Int32, Value::Int32(term)) => measures.push(*term),
            (Outline::Sequence { length: None, .. }, _) => measures.push(self.length(value)),
            (Outline::Tuple(outlines), Value::Sequence(sequence)) => {
                let items = sequence.items.iter().flat_map(|items| items.iter());
                outlines.iter().zip(items).for_each(|(outline, item)| self.measure(outline, item, measures));
            }
            _ => {}
        }
    }
}
