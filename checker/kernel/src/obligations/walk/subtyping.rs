//! Declared types as conditions on a value.

use super::*;

impl Walker<'_> {
    /// Makes it an obligation that `value` has a type, and from then on a fact.
    pub(super) fn oblige(&mut self, value: Value, spec: &Spec, check: Check) -> Value {
        if self.is_demanding(spec) {
            self.record(check, Prop::TRUE, true);
            self.scoped(|walker| walker.demand(value.clone(), spec, check));
        }
        self.assume_type(value, spec)
    }

    pub(super) fn demand(&mut self, value: Value, spec: &Spec, check: Check) {
        let spec = self.resolved(spec);
        match &value {
            _ if !self.is_demanding(&spec) => {}
            Value::Typed(_, known) if self.is_same(known, &spec) => {}
            Value::Choice(_, alternatives) => {
                for (chosen, value) in alternatives.iter() {
                    self.supposing(|walker| {
                        walker.assume(*chosen);
                        walker.demand(value.clone(), &spec, check);
                    });
                }
            }
            _ => match self.deeper(|walker| walker.demand_parts(value, &spec, check)).flatten() {
                Some(goal) => self.record(check, goal, true),
                None => self.leave_open(check),
            },
        }
    }

    /// Records the conditions on the parts of `value`, and gives the one on the whole if it can be told.
    fn demand_parts(&mut self, value: Value, spec: &Spec, check: Check) -> Option<Prop> {
        let ty = &self.program.tables.types[spec.ty];
        let value = match ty {
            // Their parts are given their erased types as they are looked at.
            Type::List(_) | Type::Array(..) | Type::Refined { .. } if matches!(value, Value::Sequence(_)) => value,
            _ => self.assume_type(value, &Spec { bare: true, ..spec.clone() }),
        };
        match (ty, &value) {
            (Type::Nat | Type::Exactly(_), Value::Int(term)) => return Some(self.integer_refinement(ty, *term)),
            (Type::Refined { binder, base, predicate }, _) => {
                self.demand(value.clone(), &spec.part(*base), check);
                let value = self.assume_type(value, &spec.part(*base));
                self.within_type(&spec.with(*binder, &value), |walker| walker.oblige_clause(*predicate, check));
            }
            (Type::List(element), Value::Sequence(sequence)) => {
                self.demand_elements(sequence, &spec.part(*element), check)
            }
            (Type::Array(element, length), Value::Sequence(sequence)) => {
                self.demand_elements(sequence, &spec.part(*element), check);
                let length = self.length_in_type(spec, *length, Mode::Proving(check));
                return Some(self.logic.equal(sequence.length, length));
            }
            (Type::Tuple(_) | Type::Record(_), Value::Sequence(sequence)) => {
                for (position, part) in ty.parts().into_iter().enumerate() {
                    let item = self.item(sequence, position);
                    self.demand(item, &spec.part(part), check);
                }
            }
            (Type::Map(element) | Type::Stream(element), _) => self.supposing(|walker| {
                let id = walker.fresh();
                let value = walker.element(&elements_of(&value), id);
                walker.demand(value, &spec.part(*element), check);
            }),
            (Type::Ref(content), Value::Cell(_, value)) => {
                self.demand(Value::clone(value), &spec.part(*content), check)
            }
            // It is an error unless both say the same.
            (Type::Ref(_), Value::Typed(_, known)) if self.declared_contents(known, spec).is_some() => {}
            (Type::Arrow(..) | Type::Thunk(_), _) => {
                self.supposing(|walker| walker.demand_function(&value, spec, check))
            }
            (Type::Data(data, _), Value::Variant(_, constructor, fields))
                if self.is_constructor_of(*constructor, *data) =>
            {
                let specs = self.field_specs(spec, *constructor);
                fields.iter().zip(specs).for_each(|(field, spec)| self.demand(field.clone(), &spec, check));
            }
            (Type::Data(..), _) => return self.demand_arguments(&value, spec, check),
            _ => return None,
        }
        Some(Prop::TRUE)
    }

    fn demand_elements(&mut self, sequence: &Sequence, element: &Spec, check: Check) {
        match (&sequence.items, &*sequence.elements) {
            _ if !self.is_demanding(element) => {}
            (_, Elements::Typed(_, known)) if self.is_same(known, element) => {}
            (Some(items), _) if items.len() <= MAX_ITEMS => {
                items.iter().for_each(|item| self.demand(item.clone(), element, check))
            }
            _ => {
                let demand = |walker: &mut Self| {
                    let item = walker.some_element(sequence);
                    walker.demand(item, element, check);
                };
                if self.logic.range(sequence.length).0 > 0 { self.scoped(demand) } else { self.supposing(demand) }
            }
        }
    }

    fn demand_function(&mut self, function: &Value, spec: &Spec, check: Check) {
        let Some((parameter, result)) = self.program.tables.types.arrow(spec.ty) else { return };
        let (argument, mut outcome) = (self.any_of(&spec.part(parameter)), self.unknown());
        if let Value::Typed(_, known) = function
            && let Some((own_parameter, own_result)) = self.program.tables.types.arrow(known.ty)
        {
            // If this stays open the result is checked too, as both are conditions of one check.
            self.demand(argument, &known.part(own_parameter), check);
            outcome = self.assume_type(outcome, &known.part(own_result));
        }
        self.demand(outcome, &spec.part(result), check);
    }

    /// A sum that only holds values has a type if all that it may hold does.
    fn demand_arguments(&mut self, value: &Value, spec: &Spec, check: Check) -> Option<Prop> {
        let types = &self.program.tables.types;
        let Type::Data(data, arguments) = &types[spec.ty] else { return None };
        let is_this_sum = |known: &Spec| !known.bare && matches!(types[known.ty], Type::Data(own, _) if own == *data);
        let known = if let Value::Typed(_, known) = value { Some(known).filter(|it| is_this_sum(it)) } else { None };
        let traits = self.catalog.traits.of_sum(*data);
        if traits.latent || traits.refined && known.is_none() {
            return None;
        }
        for (position, argument) in arguments.iter().enumerate() {
            self.supposing(|walker| {
                let held =
                    walker.any_of(&known.map_or(Spec::bare(TypeId::ANY), |it| it.part(types[it.ty].parts()[position])));
                walker.demand(held, &spec.part(*argument), check);
            });
        }
        Some(Prop::TRUE)
    }
}
