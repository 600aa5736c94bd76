//! What the growth analysis knows of a value.

use std::rc::Rc;

use irisc_graph::{Target, VarId};

use super::class::Symbol;
use super::estimate::Estimate;
use super::work::Work;

/// The ways in which a value may differ from the parameter that it comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Change(u8);

impl Change {
    pub const SAME: Change = Change(1);
    /// By a constant.
    pub const LESS: Change = Change(2);
    pub const MORE: Change = Change(4);
    pub const HALF: Change = Change(8);
    /// Divided by more than two.
    pub const FRACTION: Change = Change(16);
    pub const MULTIPLE: Change = Change(32);
    /// A field of a variant, of the variant's own type.
    pub const PART: Change = Change(64);
    pub const DIVIDED: Change = Change::HALF.or(Change::FRACTION);
    pub const DOWN: Change = Change::LESS.or(Change::DIVIDED).or(Change::PART);
    pub const UP: Change = Change::MORE.or(Change::MULTIPLE);

    pub const fn or(self, other: Change) -> Change {
        Change(self.0 | other.0)
    }

    pub fn within(self, other: Change) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn may_be(self, other: Change) -> bool {
        self.0 & other.0 != 0
    }

    /// This change and then the next, if together they are one that has a name.
    pub(super) fn then(self, next: Change) -> Option<Change> {
        let nudge = Change::SAME.or(Change::LESS).or(Change::MORE);
        match (self, next) {
            (Change::SAME, only) | (only, Change::SAME) => Some(only),
            (Change::HALF, Change::HALF) => Some(Change::FRACTION),
            (scale, other) | (other, scale) if scale.within(Change::DIVIDED) && other.within(nudge) => Some(scale),
            _ if self.or(next).within(Change::DOWN.or(Change::SAME)) => Some(self.or(next)),
            _ if self.or(next).within(Change::UP.or(Change::SAME)) => Some(self.or(next)),
            _ => None,
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Value {
    pub size: Estimate,
    /// The size of what it holds.
    pub element: Estimate,
    pub literal: Option<i64>,
    pub origin: Option<(VarId, Change)>,
    /// The variable of a pattern that it was bound to.
    pub part: Option<VarId>,
    /// It is worked out from a half of something, as the middle of a range is.
    pub is_middle: bool,
    /// A known function, and the arguments that it has been given.
    pub function: Option<(Callee, Vec<Value>)>,
}

#[derive(Clone)]
pub(super) enum Callee {
    Known(Rc<Summary>),
    /// A function whose own body is being analysed.
    Pending(Target),
}

/// What a call of a function does, in terms of its parameters.
pub(super) struct Summary {
    pub parameters: Vec<VarId>,
    pub work: Work,
    pub result: Value,
    /// It mentions no variable of an enclosing function.
    pub is_closed: bool,
}

impl Value {
    pub fn unknown() -> Value {
        Value::holding(Estimate::UNKNOWN, Estimate::UNKNOWN)
    }

    pub fn sized(size: Estimate) -> Value {
        Value { size, ..Value::default() }
    }

    pub fn holding(size: Estimate, element: Estimate) -> Value {
        Value { size, element, ..Value::default() }
    }

    pub fn parameter(variable: VarId) -> Value {
        let element = Estimate::of(Symbol::Element).at_most();
        Value {
            origin: Some((variable, Change::SAME)),
            ..Value::holding(Estimate::of(Symbol::Size(variable)), element)
        }
    }

    /// A bound on the sizes of the value and of all in it.
    pub fn extent(&self) -> Estimate {
        self.size.clone().plus(self.element.clone()).at_most()
    }

    pub fn an_element(&self) -> Value {
        Value::holding(self.element.clone(), self.element.at_most())
    }

    /// A field of a tuple or a variant.
    pub fn a_field(&self) -> Value {
        Value::holding(self.extent(), self.element.at_most())
    }

    /// A value of the same class, which differs by `change`.
    pub fn changed(&self, change: Change) -> Value {
        let origin = self.origin.and_then(|(parameter, so_far)| Some((parameter, so_far.then(change)?)));
        Value { origin, literal: None, function: None, ..self.clone() }
    }

    /// One or the other.
    pub fn either(self, other: Value) -> Value {
        let origins = self.origin.zip(other.origin).filter(|(left, right)| left.0 == right.0);
        let origin = origins.map(|(left, right)| (left.0, left.1.or(right.1)));
        Value { origin, ..Value::holding(self.size.plus(other.size), self.element.plus(other.element)) }
    }

    pub fn substitute(&self, by: &impl Fn(Symbol) -> Option<Estimate>) -> Value {
        Value { size: self.size.substitute(by), element: self.element.substitute(by), ..self.clone() }
    }
}
