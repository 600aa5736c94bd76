//! Making sequences, and looking into them.

use super::*;

/// Elements that take more work to look at are known by their outline.
const MAX_WEIGHT: usize = 12;

/// A longer literal is not followed element by element.
pub(super) const MAX_ITEMS: usize = 64;

pub(super) fn any_elements() -> Rc<Elements> {
    Rc::new(Elements::Like(Outline::Any))
}

pub(super) fn one(value: Value) -> Rc<Elements> {
    Rc::new(Elements::Among(Rc::new([value.shared()])))
}

/// The elements of a sequence, a map or a stream.
pub(super) fn elements_of(value: &Value) -> Rc<Elements> {
    match value {
        Value::Sequence(sequence) => sequence.elements.clone(),
        Value::Holder(_, elements) => elements.clone(),
        _ => any_elements(),
    }
}

impl Walker<'_> {
    pub(super) fn tuple(&mut self, items: Vec<Value>) -> Value {
        let id = self.fresh();
        self.tuple_named(id, items)
    }

    pub(super) fn tuple_named(&mut self, id: Symbol, items: Vec<Value>) -> Value {
        let (length, items) = (self.logic.constant(items.len() as i128), Rc::<[Value]>::from(items));
        let elements = self.lightened(Rc::new(Elements::Among(items.clone())));
        Value::Sequence(Rc::new(Sequence { id, length, items: Some(items), elements, sized: true }))
    }

    pub(super) fn list(&mut self, length: Term, elements: Rc<Elements>, sized: bool) -> Value {
        Value::Sequence(Rc::new(Sequence { id: self.fresh(), length, items: None, elements, sized }))
    }

    /// A list of which only an upper bound on the length is known.
    pub(super) fn list_up_to(&mut self, most: Term, elements: Rc<Elements>) -> Value {
        let length = self.logic.fresh_term(Range::LENGTH);
        self.note(|logic| logic.at_most(length, most));
        self.list(length, elements, false)
    }

    pub(super) fn lightened(&mut self, elements: Rc<Elements>) -> Rc<Elements> {
        if elements.weight() <= MAX_WEIGHT {
            elements
        } else {
            Rc::new(Elements::Like(self.elements_outline(&elements)))
        }
    }

    pub(super) fn either(&mut self, left: Rc<Elements>, right: Rc<Elements>) -> Rc<Elements> {
        match (&*left, &*right) {
            (Elements::Like(Outline::Any), _) => left,
            (_, Elements::Like(Outline::Any)) => right,
            _ if Rc::ptr_eq(&left, &right) => left,
            _ if self.catalog.has_contracts => self.lightened(Rc::new(Elements::Either(left, right))),
            // Without contracts it is the lengths of rows that matter.
            _ => Rc::new(Elements::Like(self.elements_outline(&Elements::Either(left, right)))),
        }
    }

    /// `value` as a sequence, where the facts say that it is one.
    pub(super) fn as_sequence(&mut self, value: &Value) -> Rc<Sequence> {
        if let Value::Sequence(sequence) = value {
            return sequence.clone();
        }
        let id = value.id().unwrap_or_else(|| self.fresh());
        Rc::new(Sequence { id, length: self.length(value), items: None, elements: any_elements(), sized: false })
    }

    /// The operand of an operation that fails on anything but a sequence.
    pub(super) fn sequence_operand(&mut self, value: &Value) -> Rc<Sequence> {
        let is_sequence = self.is_sequence(value);
        self.survives(is_sequence);
        self.as_sequence(value)
    }

    pub(super) fn item_id(&mut self, sequence: &Value, position: usize) -> Symbol {
        let position = Value::Int(self.logic.constant(position as i128));
        self.applied(Function::Element, &[sequence.clone(), position], Range::INT)
    }

    pub(super) fn item(&mut self, sequence: &Sequence, position: usize) -> Value {
        let index = self.logic.constant(position as i128);
        self.read(sequence, index)
    }

    /// The element at an index that the facts put in range.
    pub(super) fn read(&mut self, sequence: &Sequence, index: Term) -> Value {
        let position = self.logic.as_constant(index).and_then(|position| usize::try_from(position).ok());
        match (&sequence.items, position) {
            (Some(items), Some(position)) => items.get(position).cloned().unwrap_or_else(|| self.never()),
            (Some(items), None) if items.len() <= MAX_WIDTH => self.cases(items.len(), |walker, position| {
                walker.note(|logic| logic.is(index, position as i128));
                items[position].clone()
            }),
            _ => {
                let list = self.logic.variable(sequence.id);
                let id = self.logic.opaque(Function::Element, &[list, index], Range::INT);
                let element = self.element(&sequence.elements, id);
                self.identify(&element, id);
                self.note_lower(&Value::Unknown(id), &Value::Unknown(sequence.id));
                if self.is_deep {
                    self.equate(&Value::Unknown(id), &element);
                }
                element
            }
        }
    }

    /// Records where the elements of a list that a built-in gives come from.
    pub(super) fn note_sources(&mut self, builtin: Builtin, operands: &[Value], result: &Value) {
        use Builtin::{ListAppend, ListConcat, ListDrop, ListTake};
        let (Value::Sequence(list), [first, second]) = (result, operands) else { return };
        let (ListTake | ListDrop | ListAppend | ListConcat) = builtin else { return };
        let (first, zero, is_reached) = (self.as_sequence(first), self.logic.constant(0), self.reach());
        let (end, offset) = match builtin {
            ListTake => (list.length, zero),
            ListDrop => (list.length, self.logic.subtract(first.length, list.length)),
            _ => (first.length, zero),
        };
        self.note_copy(is_reached, (list.id, [zero, end]), (first, offset), None);
        match (builtin, second) {
            (ListAppend, _) => self.note_result(Function::Element, &[result.clone(), Value::Int(end)], second),
            (ListConcat, Value::Sequence(second)) => {
                let offset = self.logic.scale(end, -1);
                self.note_copy(is_reached, (list.id, [end, list.length]), (second.clone(), offset), None);
            }
            _ => {}
        }
    }

    /// Any one element. If there is none, the facts become contradictory.
    pub(super) fn some_element(&mut self, sequence: &Sequence) -> Value {
        let (zero, index) = (self.logic.constant(0), self.logic.fresh_term(Range::NAT));
        self.note(|logic| logic.between(zero, index, sequence.length));
        self.read(sequence, index)
    }

    /// Records that `value` is `id`, so that two looks at one element agree.
    fn identify(&mut self, value: &Value, id: Symbol) {
        let (known, named) = match value {
            Value::Int(term) => (*term, self.logic.variable(id)),
            Value::Sequence(sequence) => (sequence.length, self.length(&Value::Unknown(id))),
            _ => return,
        };
        if self.logic.age(known) > self.logic.symbols[id as usize].age {
            self.note(|logic| logic.equal(known, named));
        }
    }

    /// The value `id`, which is one of `elements`.
    pub(super) fn element(&mut self, elements: &Elements, id: Symbol) -> Value {
        match elements {
            Elements::Like(outline) => self.instance(outline, id),
            Elements::Among(values) => self.cases(values.len(), |_, position| values[position].clone()),
            Elements::Between(low, high) => {
                let range = Range(self.logic.range(*low).0.max(Range::INT.0), Range::INT.1);
                let element = self.instance(&Outline::Int(range), id);
                let term = self.key(&element);
                self.note(|logic| logic.between(*low, term, *high));
                element
            }
            Elements::Either(left, right) => self.cases(2, |walker, side| walker.element([left, right][side], id)),
            Elements::Typed(inner, spec) => {
                let element = self.element(inner, id);
                self.assume_type(element, spec)
            }
            Elements::Through(inner, stage) => {
                let source = if stage.filters { id } else { self.fresh() };
                let source = self.element(inner, source);
                self.recall(stage, source)
            }
        }
    }

    /// Walks a lambda that has already run, and whose obligations have been recorded, for what it says about an element.
    fn recall(&mut self, stage: &Stage, source: Value) -> Value {
        let result = self.again(stage.captured.clone(), |walker| walker.run(stage.lambda, vec![source.clone()]));
        if !stage.filters {
            return result;
        }
        let accepted = self.truth(&result);
        self.assume(accepted);
        source
    }

    /// Gives an index. That it is in range is an obligation if there is a `place`.
    pub(super) fn index_operand(&mut self, place: Option<NodeId>, sequence: &Sequence, index: &Value) -> Term {
        let (zero, index) = (self.logic.constant(0), self.int_operand(index));
        let in_range = self.logic.between(zero, index, sequence.length);
        self.operation_needs(place.map(|place| Check { claim: Claim::InRange, place }), in_range, sequence.sized);
        index
    }

    pub(super) fn index(&mut self, place: Option<NodeId>, list: &Value, index: &Value) -> Value {
        let sequence = self.sequence_operand(list);
        let index = self.index_operand(place, &sequence, index);
        self.read(&sequence, index)
    }

    pub(super) fn check_slice(&mut self, place: NodeId, list: &Value, from: &Value, to: &Value) -> Value {
        let (list, from, to) = (self.sequence_operand(list), self.int_operand(from), self.int_operand(to));
        let bounds = [self.logic.not_negative(from), self.logic.at_most(from, to), self.logic.at_most(to, list.length)];
        let in_range = self.logic.all(bounds);
        self.operation_needs(Some(Check { claim: Claim::InRange, place }), in_range, list.sized);
        self.tuple(Vec::new())
    }

    pub(super) fn update(&mut self, place: Option<NodeId>, list: &Value, indices: &[Value], value: Value) -> Value {
        let Some((first, rest)) = indices.split_first() else { return value };
        let sequence = self.sequence_operand(list);
        let index = self.index_operand(place, &sequence, first);
        let mut item = value.shared();
        if !rest.is_empty() {
            let row = self.read(&sequence, index);
            item = self.update(place, &row, rest, item);
        }
        let position = self.logic.as_constant(index).and_then(|position| usize::try_from(position).ok());
        match (&sequence.items, position) {
            (Some(items), Some(position)) if position < items.len() && items.len() <= MAX_ITEMS => {
                let mut items = items.to_vec();
                items[position] = item;
                self.tuple(items).with_sized(sequence.sized)
            }
            _ => {
                let (id, elements) = (self.fresh(), self.either(sequence.elements.clone(), one(item.clone())));
                let updated =
                    Value::Sequence(Rc::new(Sequence { id, items: None, elements, ..Sequence::clone(&sequence) }));
                if self.is_deep {
                    let (zero, is_reached, at) = (self.logic.constant(0), self.reach(), Value::Int(index));
                    self.note_copy(is_reached, (id, [zero, sequence.length]), (sequence, zero), Some(index));
                    self.note_result(Function::Element, &[updated.clone(), at.clone()], &item);
                    self.note_result(Function::Builtin(Builtin::ListSet), &[list.clone(), at, item], &updated);
                }
                updated
            }
        }
    }

    pub(super) fn repeat(&mut self, place: NodeId, value: Value, count: &Value) -> Value {
        let count = self.int_operand(count);
        let goal = self.logic.not_negative(count);
        self.operation_needs(Some(Check { claim: Claim::Count, place }), goal, true);
        self.makes(count, true);
        self.list(count, one(value), true)
    }

    /// A predicate that holds tells whoever knows `base` as a sequence that it has the position. So that must be proved
    /// also where nothing is known of `base`, unless its type says so.
    pub(super) fn project(&mut self, base: &Value, position: usize, is_product: bool) -> Value {
        let Value::Sequence(sequence) = base else {
            let (id, is_proving) = (self.item_id(base, position), matches!(self.mode, Mode::Proving(_)));
            if self.catalog.called.contains(&Function::Element) && !(is_product && is_proving) {
                self.comes_back(id);
            }
            return Value::Unknown(id);
        };
        let index = self.logic.constant(position as i128);
        let exists = self.logic.less(index, sequence.length);
        self.survives(exists);
        self.read(sequence, index)
    }

    /// Where `record` has the field `name`, or else, if it is a plain tuple, `plain`. Equal values may differ in that.
    pub(super) fn position(&mut self, record: &Value, name: &Name, plain: Value) -> Value {
        let position = self.applied(Function::Position(name.clone()), &[record.clone(), plain], Range::INT);
        let (position, sequence) = (Value::Int(self.logic.variable(position)), self.sequence_operand(record));
        self.index_operand(None, &sequence, &position);
        position
    }

    /// A list that is held in memory is short enough.
    pub(super) fn note_stored(&mut self, value: &Value) {
        if let Value::Sequence(sequence) = value {
            let most = self.logic.constant(Range::LENGTH.1);
            self.note(|logic| logic.at_most(sequence.length, most));
        }
    }
}
