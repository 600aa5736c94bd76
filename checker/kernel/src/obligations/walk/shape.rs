//! The outline of a value: what stays true of it when the facts of its path are forgotten.
//!
//! A loop's variables, the elements of a long list and the top-level values are known by their shapes.

use super::*;

const MAX_DEPTH: u32 = 4;
/// A longer tuple is known as a list.
pub(super) const MAX_WIDTH: usize = 8;
/// No symbol is older than this horizon, so a shape within it means the same to the walk of any definition.
pub(super) const NO_SYMBOLS: Symbol = 0;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Shape {
    /// There is no such value: the elements of an empty list.
    Nothing,
    Int(Range),
    Int32,
    Bool,
    Tuple(Vec<Shape>),
    Sequence {
        length: Option<Linear>,
        elements: Box<Shape>,
        sized: bool,
    },
    /// Of any kind, but `list_len` gives this.
    Measured(Linear),
    Opaque,
    Any,
}

impl Shape {
    pub fn join(&self, other: &Shape) -> Shape {
        use Shape::*;
        match (self, other) {
            (Nothing, shape) | (shape, Nothing) => shape.clone(),
            _ if self == other => self.clone(),
            (Int(a), Int(b)) => Int(a.union(*b)),
            (Int(range), Bool) | (Bool, Int(range)) => Int(range.union(Range(0, 1))),
            (Tuple(a), Tuple(b)) if a.len() == b.len() => Tuple(a.iter().zip(b).map(|(a, b)| a.join(b)).collect()),
            (Tuple(items), shape) | (shape, Tuple(items)) => {
                let length = Some(Linear { terms: Vec::new(), constant: items.len() as i128 });
                let elements = Box::new(items.iter().fold(Nothing, |all, item| all.join(item)));
                Sequence { length, elements, sized: true }.join(shape)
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
    pub fn loosened(self) -> Shape {
        match self {
            Shape::Int(_) => Shape::Int(Range::INT),
            Shape::Tuple(items) => Shape::Tuple(items.into_iter().map(Shape::loosened).collect()),
            Shape::Sequence { length, elements, sized } => {
                Shape::Sequence { length, elements: Box::new(elements.loosened()), sized }
            }
            shape => shape,
        }
    }
}

impl Walker<'_> {
    /// The shape of `value`, in terms of the symbols that are older than `horizon`.
    pub(super) fn shape(&mut self, value: &Value, horizon: Symbol) -> Shape {
        self.shape_within(value, horizon, MAX_DEPTH)
    }

    fn shape_within(&mut self, value: &Value, horizon: Symbol, depth: u32) -> Shape {
        match &self.sharpened(value.clone()) {
            Value::Int(term) => {
                let range = self.logic.range(*term);
                Shape::Int(Range(range.0.max(Range::INT.0), range.1.min(Range::INT.1)))
            }
            Value::Int32(_) => Shape::Int32,
            Value::Bool(_) => Shape::Bool,
            Value::Sequence(sequence) if depth > 0 => match &sequence.items {
                Some(items) if items.len() <= MAX_WIDTH && sequence.sized => {
                    Shape::Tuple(items.iter().map(|item| self.shape_within(item, horizon, depth - 1)).collect())
                }
                _ => {
                    let length = self.older(sequence.length, horizon);
                    let elements = Box::new(self.elements_shape_within(&sequence.elements, horizon, depth - 1));
                    Shape::Sequence { sized: sequence.sized && length.is_some(), length, elements }
                }
            },
            Value::Unknown(id) if self.numbers.contains_key(id) => Shape::Any,
            Value::Sequence(_) | Value::Unknown(_) => {
                let length = self.length(value);
                self.older(length, horizon).map_or(Shape::Any, Shape::Measured)
            }
            _ => Shape::Opaque,
        }
    }

    fn older(&self, term: Term, horizon: Symbol) -> Option<Linear> {
        let linear = self.logic.linear(term);
        (linear.terms.is_empty() || self.logic.age(term) < horizon).then(|| linear.clone())
    }

    pub(super) fn elements_shape(&mut self, elements: &Elements) -> Shape {
        self.elements_shape_within(elements, self.logic.now(), MAX_DEPTH - 1)
    }

    fn elements_shape_within(&mut self, elements: &Elements, horizon: Symbol, depth: u32) -> Shape {
        match elements {
            Elements::Among(values) => {
                values.iter().fold(Shape::Nothing, |all, value| all.join(&self.shape_within(value, horizon, depth)))
            }
            Elements::Either(left, right) => self
                .elements_shape_within(left, horizon, depth)
                .join(&self.elements_shape_within(right, horizon, depth)),
            Elements::Like(shape @ (Shape::Nothing | Shape::Int(_) | Shape::Opaque | Shape::Any)) => shape.clone(),
            _ => self.scoped(|walker| {
                let id = walker.fresh();
                let element = walker.element(elements, id);
                if walker.is_dead() { Shape::Nothing } else { walker.shape_within(&element, horizon, depth) }
            }),
        }
    }

    /// The value `id`, of which only the shape is known.
    pub(super) fn instance(&mut self, shape: &Shape, id: Symbol) -> Value {
        let unknown = Value::Unknown(id);
        match shape {
            Shape::Nothing => self.never(),
            Shape::Int(Range::INT) => Value::Int(self.key(&unknown)),
            Shape::Int(range) if range.0 == range.1 => Value::Int(self.logic.constant(range.0)),
            // A symbol with these bounds keeps them for the next shape.
            Shape::Int(range) => Value::Int(self.property(Function::Bounded(*range), &unknown, *range)),
            Shape::Int32 => Value::Int32(self.property(Function::FromInt32, &unknown, Range::INT32)),
            Shape::Bool => Value::Bool(self.truth(&unknown)),
            Shape::Tuple(shapes) => {
                let items = shapes.iter().enumerate().map(|(position, shape)| {
                    let item = self.item_id(&unknown, position);
                    self.instance(shape, item)
                });
                let items = items.collect();
                self.tuple_named(id, items)
            }
            Shape::Sequence { length, elements, sized } => {
                let length = length.clone().map(|it| self.logic.term(it)).unwrap_or_else(|| self.length(&unknown));
                let elements = Rc::new(Elements::Like((**elements).clone()));
                Value::Sequence(Rc::new(Sequence { id, length, items: None, elements, sized: *sized }))
            }
            Shape::Measured(length) => {
                let (id, length) = (self.fresh(), self.logic.term(length.clone()));
                self.lengths.insert(id, length);
                Value::Unknown(id)
            }
            Shape::Opaque => Value::Opaque(id),
            Shape::Any => unknown,
        }
    }

    pub(super) fn fresh_instance(&mut self, shape: &Shape) -> Value {
        let id = self.fresh();
        self.instance(shape, id)
    }

    /// Adds the numbers of `value` that its shape leaves open: its Ints and its lengths.
    pub(super) fn measure(&mut self, shape: &Shape, value: &Value, measures: &mut Vec<Term>) {
        match (shape, value) {
            (Shape::Int(_), _) => measures.push(self.number(value).0),
            (Shape::Int32, Value::Int32(term)) => measures.push(*term),
            (Shape::Sequence { length: None, .. }, _) => measures.push(self.length(value)),
            (Shape::Tuple(shapes), Value::Sequence(sequence)) => {
                let items = sequence.items.iter().flat_map(|items| items.iter());
                shapes.iter().zip(items).for_each(|(shape, item)| self.measure(shape, item, measures));
            }
            _ => {}
        }
    }
}
