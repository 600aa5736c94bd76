//! What the walk knows about a value. It is true on the path on which the value was made.

use super::*;

#[derive(Clone)]
pub(super) enum Value {
    /// An Int, or a Bool that counts as one.
    Int(Term),
    Int32(Term),
    Bool(Prop),
    /// A value of any kind. What is learnt about it as an Int holds only if it is one.
    Unknown(Symbol),
    /// The same, but hardly an Int or a sequence, so nothing is recorded about it as one.
    Opaque(Symbol),
    Sequence(Rc<Sequence>),
    Variant(Symbol, ConstructorId, Rc<[Value]>),
    /// A map or a stream.
    Holder(Symbol, Rc<Elements>),
    /// A cell that was just made, to which nothing else refers.
    Cell(Symbol, Rc<Value>),
    /// A function, a variant or a cell that has this type.
    Typed(Symbol, Spec),
    /// The one of these whose condition holds.
    Choice(Symbol, Rc<[(Prop, Value)]>),
}

#[derive(Clone)]
pub(super) struct Sequence {
    pub id: Symbol,
    pub length: Term,
    /// The elements one by one.
    pub items: Option<Rc<[Value]>>,
    pub elements: Rc<Elements>,
    /// The program states the length, so an index can be refuted.
    pub sized: bool,
}

/// What is true of every element of a container.
pub(super) enum Elements {
    Like(Outline),
    Among(Rc<[Value]>),
    /// Ints from the first up to but without the second.
    Between(Term, Term),
    Either(Rc<Elements>, Rc<Elements>),
    Typed(Rc<Elements>, Spec),
    Through(Rc<Elements>, Stage),
}

/// The lambda of a `map` or a `filter`, which is walked again for each element that is looked at.
pub(super) struct Stage {
    pub lambda: NodeId,
    pub captured: Vec<(VarId, Value)>,
    pub filters: bool,
}

impl Elements {
    /// About how much work it is to look at one.
    pub fn weight(&self) -> usize {
        match self {
            Elements::Like(_) | Elements::Between(..) => 1,
            Elements::Among(values) => values.len().max(1),
            Elements::Either(left, right) => left.weight() + right.weight(),
            Elements::Typed(inner, _) => inner.weight() + 1,
            Elements::Through(inner, _) => inner.weight() + 3,
        }
    }
}

/// A declared type, with the values of the variables that it mentions.
#[derive(Clone)]
pub(super) struct Spec {
    pub ty: TypeId,
    pub scope: Option<Rc<Scope>>,
    /// Its refinements are to be ignored.
    pub bare: bool,
}

pub(super) struct Scope {
    pub values: Vec<(VarId, Value)>,
    pub types: Vec<(TypeVarId, Spec)>,
}

impl Spec {
    pub fn bare(ty: TypeId) -> Spec {
        Spec { ty, scope: None, bare: true }
    }

    pub fn part(&self, ty: TypeId) -> Spec {
        Spec { ty, ..self.clone() }
    }

    pub fn values(&self) -> &[(VarId, Value)] {
        self.scope.as_ref().map_or(&[], |scope| &scope.values)
    }

    /// Its values, and that of its binder.
    pub fn with(&self, binder: VarId, value: &Value) -> Vec<(VarId, Value)> {
        [self.values(), &[(binder, value.clone())]].concat()
    }

    pub fn types(&self) -> &[(TypeVarId, Spec)] {
        self.scope.as_ref().map_or(&[], |scope| &scope.types)
    }
}

impl Value {
    /// The symbol that stands for a value that is no number.
    pub fn id(&self) -> Option<Symbol> {
        use Value::*;
        match self {
            Int(_) | Int32(_) | Bool(_) => None,
            Sequence(sequence) => Some(sequence.id),
            Unknown(id) | Opaque(id) | Variant(id, ..) | Holder(id, _) | Cell(id, _) | Typed(id, _) | Choice(id, _) => {
                Some(*id)
            }
        }
    }

    /// The value once something else may refer to it.
    pub fn shared(self) -> Value {
        if let Value::Cell(id, _) = self { Value::Opaque(id) } else { self }
    }

    pub fn with_sized(self, sized: bool) -> Value {
        match &self {
            Value::Sequence(sequence) if sequence.sized != sized => {
                Value::Sequence(Rc::new(Sequence { sized, ..Sequence::clone(sequence) }))
            }
            _ => self,
        }
    }

    /// Whether both are the same value, and the same is known about them.
    pub fn is_identical(&self, other: &Value) -> bool {
        use Value::*;
        match (self, other) {
            (Int(a), Int(b)) | (Int32(a), Int32(b)) => a == b,
            (Bool(a), Bool(b)) => a == b,
            (Unknown(a), Unknown(b)) | (Opaque(a), Opaque(b)) => a == b,
            (Sequence(a), Sequence(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }
}

impl Walker<'_> {
    pub(super) fn fresh(&mut self) -> Symbol {
        self.logic.fresh(Range::INT)
    }

    pub(super) fn unknown(&mut self) -> Value {
        Value::Unknown(self.fresh())
    }

    pub(super) fn opaque(&mut self) -> Value {
        Value::Opaque(self.fresh())
    }

    /// The value of something that does not give one. No run gets past it.
    pub(super) fn never(&mut self) -> Value {
        self.assume(Prop::FALSE);
        self.opaque()
    }

    /// The term that stands for `value` as the operand of an opaque function.
    pub(super) fn key(&mut self, value: &Value) -> Term {
        let symbol = match *value {
            Value::Int(term) => return term,
            Value::Bool(prop) => return self.logic.indicator(prop),
            Value::Int32(term) => self.logic.opaque(Function::AsInt32, &[term], Range::INT),
            _ => value.id().unwrap_or_default(),
        };
        self.logic.variable(symbol)
    }

    pub(super) fn applied(&mut self, function: Function, operands: &[Value], range: Range) -> Symbol {
        let keys: Vec<Term> = operands.iter().map(|operand| self.key(operand)).collect();
        self.logic.opaque(function, &keys, range)
    }

    pub(super) fn property(&mut self, function: Function, value: &Value, range: Range) -> Term {
        let symbol = self.applied(function, std::slice::from_ref(value), range);
        self.logic.variable(symbol)
    }

    pub(super) fn predicate_of(&mut self, function: Function, value: &Value) -> Prop {
        let symbol = self.applied(function, std::slice::from_ref(value), Range::UNBOUNDED);
        self.logic.flag(symbol)
    }

    /// The value as an Int, and the condition under which it is an Int or a Bool.
    pub(super) fn number(&mut self, value: &Value) -> (Term, Prop) {
        match value {
            Value::Int(_) | Value::Bool(_) => (self.key(value), Prop::TRUE),
            _ => match value.id().and_then(|id| self.numbers.get(&id)) {
                Some(known) => *known,
                None => (self.key(value), self.predicate_of(Function::IsInt, value)),
            },
        }
    }

    /// The operand of an operation that fails on anything but an Int or a Bool.
    pub(super) fn int_operand(&mut self, value: &Value) -> Term {
        let (term, is_int) = self.number(value);
        self.survives(is_int);
        term
    }

    /// `value`, as an Int if the facts say that it is one.
    pub(super) fn sharpened(&mut self, value: Value) -> Value {
        let number = matches!(value, Value::Unknown(_)).then(|| self.number(&value));
        number.filter(|(_, is_int)| self.knows(*is_int)).map_or(value, |(term, _)| Value::Int(term))
    }

    /// The value as a condition.
    pub(super) fn truth(&mut self, value: &Value) -> Prop {
        match *value {
            Value::Bool(prop) => prop,
            Value::Int(term) | Value::Int32(term) => !self.logic.is(term, 0),
            _ => self.predicate_of(Function::IsTrue, value),
        }
    }

    pub(super) fn is_sequence(&mut self, value: &Value) -> Prop {
        match value {
            Value::Sequence(_) => Prop::TRUE,
            _ => self.predicate_of(Function::IsSequence, value),
        }
    }

    /// What `list_len` gives, if it does not fail.
    pub(super) fn length(&mut self, value: &Value) -> Term {
        match (value, value.id().and_then(|id| self.lengths.get(&id))) {
            (Value::Sequence(sequence), _) => sequence.length,
            (_, Some(length)) => *length,
            _ => self.property(Function::Length, value, Range::LENGTH),
        }
    }

    /// The number of the constructor, which means nothing if the value is no variant.
    pub(super) fn constructor(&mut self, value: &Value) -> Term {
        match value {
            Value::Variant(_, constructor, _) => self.logic.constant(constructor.raw()),
            _ => self.property(Function::Constructor, value, Range::UNBOUNDED),
        }
    }
}
