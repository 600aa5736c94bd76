//! A refined cell, a refined `var` and a function with a refined parameter ask something of whoever is given them.

use super::*;

impl Walker<'_> {
    /// Makes it an obligation that code which knows `value` only as `target` cannot misuse it.
    pub(super) fn release(&mut self, value: &Value, target: &Spec, place: NodeId) {
        let traits = &self.catalog.traits;
        // Most values are plain data, and looking at their elements would cost a walk.
        if self.mode == Mode::Code && traits.has_guarded && traits.of(self.program[place].ty).active {
            let target = self.resolved(target);
            self.supposing(|walker| walker.deeper(|walker| walker.release_parts(value, &target, place)).unwrap_or(()));
        }
    }

    fn release_parts(&mut self, value: &Value, target: &Spec, place: NodeId) {
        let ty = &self.program.tables.types[target.ty];
        let part = |position: usize| match ty {
            Type::List(element) | Type::Array(element, _) | Type::Map(element) | Type::Stream(element) => {
                target.part(*element)
            }
            _ => target.part(ty.parts().get(position).copied().unwrap_or(TypeId::ANY)),
        };
        match value {
            _ if let Type::Refined { base, .. } = ty => self.release(value, &target.part(*base), place),
            Value::Sequence(sequence) if let Some(items) = &sequence.items => {
                items.iter().enumerate().for_each(|(position, item)| self.release(item, &part(position), place))
            }
            Value::Sequence(_) | Value::Holder(..) => {
                let id = self.fresh();
                let element = self.element(&elements_of(value), id);
                self.release(&element, &part(0), place);
            }
            Value::Variant(_, constructor, fields) => {
                let Constructor { family, tag, .. } = self.program[*constructor];
                let Some(data) = self.program.tables.data.iter().find(|data| data.family == family) else { return };
                let mut specs = self.field_specs(target, *constructor).into_iter();
                for (field, declared) in fields.iter().zip(&data.fields[tag as usize]) {
                    let spec = specs.next().unwrap_or(Spec::bare(TypeId::ANY));
                    // A match gives any other field its declared type again.
                    if self.catalog.traits.of(*declared).variable {
                        self.release(field, &spec, place);
                    }
                }
            }
            Value::Choice(_, alternatives) => alternatives.iter().for_each(|one| self.release(&one.1, target, place)),
            Value::Typed(_, known) if self.is_same(known, target) => {}
            Value::Typed(_, known) if let Type::Data(data, arguments) = &self.program.tables.types[known.ty] => {
                self.release_fields(known, target, *data, place);
                for (position, argument) in arguments.iter().enumerate() {
                    let held = self.any_of(&known.part(*argument));
                    self.release(&held, &part(position), place);
                }
            }
            Value::Typed(_, known) => self.release_cell_or_function(known, target, place),
            _ => {}
        }
    }

    /// The cells and functions of a generic sum take values of its arguments' types.
    fn release_fields(&mut self, known: &Spec, target: &Spec, data: DataId, place: NodeId) {
        let (program, traits) = (self.program, &self.catalog.traits);
        let takes_values = |field: &Spec| {
            let is_itself = matches!(program.tables.types[field.ty], Type::Data(own, _) if own == data);
            traits.of(field.ty).latent && traits.of(field.ty).variable && !is_itself
        };
        for constructor in program.tables.families[program[data].family].constructors.iter() {
            let mut targets = self.field_specs(target, *constructor).into_iter();
            for field in self.field_specs(known, *constructor) {
                let target = targets.next().unwrap_or(Spec::bare(TypeId::ANY));
                if takes_values(&field) && self.is_demanding(&field) {
                    let held = self.any_of(&field);
                    self.release(&held, &target, place);
                }
            }
        }
    }

    fn release_cell_or_function(&mut self, known: &Spec, target: &Spec, place: NodeId) {
        let check = |ty: TypeId, purpose| Check { claim: Claim::Typed(ty, purpose), place };
        if let Some([own, other]) = self.declared_contents(known, target) {
            let invariant = check(known.ty, Purpose::SharedAs(target.ty));
            self.implies_type(&other, &own, invariant);
            self.implies_type(&own, &other, invariant);
        } else if let Type::Ref(content) = self.program.tables.types[known.ty] {
            self.implies_type(&Spec::bare(TypeId::ANY), &known.part(content), check(known.ty, Purpose::Escape));
        } else if let Some((parameter, result)) = self.program.tables.types.arrow(known.ty) {
            let (given, expected) = self.program.tables.types.arrow(target.ty).unwrap_or((TypeId::ANY, TypeId::ANY));
            // Against a refined arrow, the function's own obligation covers its argument.
            if !self.is_demanding(target) {
                self.implies_type(&target.part(given), &known.part(parameter), check(known.ty, Purpose::Escape));
            }
            let outcome = self.any_of(&known.part(result));
            self.release(&outcome, &target.part(expected), place);
        }
    }

    /// The contents of two cell types, if both say all that there is to say about them.
    pub(super) fn declared_contents(&self, first: &Spec, second: &Spec) -> Option<[Spec; 2]> {
        let content = |cell: &Spec| {
            let Type::Ref(content) = self.program.tables.types[cell.ty] else { return None };
            let traits = self.catalog.traits.of(content);
            (content != TypeId::ANY && !traits.variable && !(cell.bare && traits.refined)).then(|| cell.part(content))
        };
        Some([content(first)?, content(second)?])
    }

    /// A `var` that is lent as `&mut T` gets back any `T`.
    pub(super) fn lend(&mut self, argument: NodeId, parameter: &Spec) {
        let declared =
            self.program.as_local(argument).and_then(|variable| self.catalog.refined_variables.get(&variable));
        let is_known = parameter.ty != TypeId::ANY && !self.catalog.traits.of(parameter.ty).variable;
        if let Some(&ty) = declared.filter(|_| is_known) {
            let (own, claim) = (self.spec(ty), Claim::Typed(ty, Purpose::LentAs(parameter.ty)));
            self.implies_type(parameter, &own, Check { claim, place: argument });
        }
    }

    fn implies_type(&mut self, premise: &Spec, conclusion: &Spec, check: Check) {
        if !self.is_same(premise, conclusion) {
            self.supposing(|walker| {
                let value = walker.any_of(premise);
                walker.demand(value, conclusion, check);
            });
        }
    }

    pub(super) fn any_of(&mut self, spec: &Spec) -> Value {
        let value = self.unknown();
        self.assume_type(value, spec)
    }
}
