//! What the growth analysis knows of a value.

use std::rc::Rc;

use irisc_graph::Target;

use super::form::{Atom, Fact, Form};
use super::sizes::{CallId, Kind, ROLES, Sizes};
use super::work::Work;

/// `size` is exact, and the other forms are upper bounds up to a constant factor.
#[derive(Clone, Default)]
pub(super) struct Value {
    /// The value of a number, and otherwise the length or the number of constructors.
    pub size: Form,
    /// The greatest size of anything in it.
    pub inner: Form,
    /// The greatest bulk of an element.
    pub element_bulk: Form,
    /// How much there is to read, as for `==` and `show`.
    pub bulk: Form,
    /// The `inner` of what it was taken from, which putting it back does not change.
    pub within: Option<Form>,
    /// The number of bytes of a string, whose size counts characters.
    pub bytes: Option<Form>,
    /// What holds if it is true, and if it is false.
    pub test: Option<Rc<[Fact; 2]>>,
    /// A known function, and the arguments that it has been given.
    pub function: Option<(Callee, Vec<Value>)>,
}

#[derive(Clone)]
pub(super) enum Callee {
    /// With the call that gave it, if one did.
    Known(Rc<Summary>, Option<CallId>),
    /// A function whose own body is being analysed, and how many facts hold outside it.
    Pending { name: Target, arity: usize, outer_facts: usize },
}

/// What a call of a function does, in terms of the atoms of its parameters, which start at `first`.
pub(super) struct Summary {
    pub first: Atom,
    pub arity: usize,
    pub work: Work,
    pub result: Value,
    /// For a label, whether each of those atoms ends up at most what the jump gave it, and at least.
    pub trends: Option<Vec<[bool; 2]>>,
}

impl Callee {
    pub fn arity(&self) -> usize {
        match self {
            Callee::Known(summary, _) => summary.arity,
            Callee::Pending { arity, .. } => *arity,
        }
    }
}

impl Value {
    pub fn of([size, inner, element_bulk, bulk]: [Form; ROLES]) -> Value {
        Value { size, inner, element_bulk, bulk, ..Value::default() }
    }

    pub fn number(size: Form) -> Value {
        Value { size, ..Value::default() }
    }

    pub fn function(callee: Callee, given: Vec<Value>) -> Value {
        Value { function: Some((callee, given)), ..Value::default() }
    }

    pub fn forms(&self) -> [&Form; ROLES] {
        [&self.size, &self.inner, &self.element_bulk, &self.bulk]
    }

    pub fn fact(&self, is_true: bool) -> Fact {
        self.test.as_ref().map_or(Fact::truth(true), |test| test[usize::from(!is_true)].clone())
    }
}

impl Sizes {
    /// A bound on both of two bounds.
    pub fn wider(&mut self, a: &Form, b: &Form) -> Form {
        match (a.terms.is_empty(), b.terms.is_empty()) {
            (_, true) => a.clone(),
            (true, _) => b.clone(),
            _ => self.extreme(a, b, true),
        }
    }

    /// A bound on the product of two bounds.
    pub fn times(&mut self, a: &Form, b: &Form) -> Form {
        if a.terms.is_empty() || b.terms.is_empty() {
            a.add(1, b)
        } else {
            self.fresh(Kind::Product([a.clone(), b.clone()]))
        }
    }

    /// A sequence of this size, of elements like those of `like`.
    pub fn sequence(&mut self, size: Form, like: &Value) -> Value {
        let bulk = self.times(&size, &like.element_bulk);
        Value::of([size, like.inner.clone(), like.element_bulk.clone(), bulk])
    }

    /// What a sequence holds that has the elements of both. Its size is left out.
    pub fn merged(&mut self, a: &Value, b: &Value) -> Value {
        Value {
            inner: self.wider(&a.inner, &b.inner),
            element_bulk: self.wider(&a.element_bulk, &b.element_bulk),
            ..Value::default()
        }
    }

    /// Likewise for the elements of `whole`, and `item`. If it is tight, all elements may be like `item`.
    pub fn with(&mut self, whole: &Value, item: &Value, is_tight: bool) -> Value {
        let inner = item.within.clone().unwrap_or_else(|| {
            let magnitude = self.magnitude(&item.size);
            self.wider(&magnitude, &item.inner)
        });
        let mut add = |old: &Form, new: &Form, is_tight| {
            let new = if new == old || new.terms.is_empty() { new.clone() } else { self.like(new, is_tight) };
            self.wider(old, &new)
        };
        Value {
            inner: add(&whole.inner, &inner, is_tight),
            element_bulk: add(&whole.element_bulk, &item.bulk, false),
            ..Value::default()
        }
    }

    pub fn tuple(&mut self, items: &[Value]) -> Value {
        let contents = items.iter().fold(Value::default(), |all, item| self.with(&all, item, false));
        self.sequence(Form::number(items.len() as i128), &contents)
    }

    pub fn element(&mut self, whole: &Value) -> Value {
        let forms = [
            self.like(&whole.inner, true),
            whole.inner.clone(),
            whole.element_bulk.clone(),
            whole.element_bulk.clone(),
        ];
        Value { within: Some(whole.inner.clone()), ..Value::of(forms) }
    }

    /// A field of a tuple or a variant. The size of a parameter of that kind covers its fields.
    pub fn field(&mut self, whole: &Value) -> Value {
        let most = self.wider(&whole.size, &whole.inner);
        Value::of([self.like(&most, false), whole.inner.clone(), whole.element_bulk.clone(), whole.bulk.clone()])
    }

    /// One of the values, each with what holds in its case.
    pub fn either(&mut self, mut cases: Vec<(Fact, Value)>) -> Value {
        let Some((_, first)) = cases.first() else { return Value::default() };
        let mut value = Value::of(first.forms().map(Form::clone));
        for (_, case) in &cases[1..] {
            value = Value {
                size: value.size.clone(),
                bulk: self.wider(&value.bulk, &case.bulk),
                ..self.merged(&value, case)
            };
        }
        if cases.iter().any(|case| case.1.test.is_some()) {
            let when =
                |truth| Fact::any(cases.iter().map(|(fact, value)| Fact::all([fact.clone(), value.fact(truth)])));
            value.test = Some(Rc::new([when(true), when(false)]));
        }
        if cases.iter().any(|case| case.1.size != value.size) {
            value.size = self.fresh(Kind::Cases(cases.drain(..).map(|(fact, value)| (fact, value.size)).collect()));
        }
        value
    }
}
