//! Declared types as facts about a value.

use super::*;

/// How deeply a type is looked into. Below that it gives no facts, and its obligations stay open.
const MAX_TYPE_DEPTH: u32 = 8;

impl Walker<'_> {
    /// `ty` with the present values of the variables that it mentions.
    pub(super) fn spec(&mut self, ty: TypeId) -> Spec {
        if !self.catalog.is_refined(ty) {
            return Spec::bare(ty);
        }
        let mentioned = self.catalog.traits.mentions(self.program, ty);
        let values = self.values_of(mentioned.iter().copied());
        Spec { ty, scope: (!values.is_empty()).then(|| Rc::new(Scope { values, types: Vec::new() })), bare: false }
    }

    /// Looks through quantifiers, modes and the parameters of a sum.
    pub(super) fn resolved(&self, spec: &Spec) -> Spec {
        let ty = self.program.tables.types.plain(spec.ty);
        let Type::Var(variable) = self.program.tables.types[ty] else { return spec.part(ty) };
        match spec.types().iter().find(|argument| argument.0 == variable) {
            Some((_, argument)) => self.resolved(&Spec { bare: spec.bare || argument.bare, ..argument.clone() }),
            None => Spec::bare(TypeId::ANY),
        }
    }

    /// Whether a value of the erased type may fail to have this one.
    pub(super) fn is_demanding(&self, spec: &Spec) -> bool {
        let traits = self.catalog.traits.of(spec.ty);
        !spec.bare && (traits.refined || traits.variable && spec.types().iter().any(|argument| !argument.1.bare))
    }

    /// The types of the fields of a constructor of the sum `spec`.
    pub(super) fn field_specs(&self, spec: &Spec, constructor: ConstructorId) -> Vec<Spec> {
        let Type::Data(data, arguments) = &self.program.tables.types[spec.ty] else { return Vec::new() };
        let argument =
            |ty: &TypeId| self.resolved(&Spec { bare: !self.is_demanding(&spec.part(*ty)), ..spec.part(*ty) });
        let types = self.program[*data].parameters.iter().copied().zip(arguments.iter().map(argument)).collect();
        let scope = Some(Rc::new(Scope { values: Vec::new(), types }));
        let fields = self.program[*data].fields.get(self.program[constructor].tag as usize);
        fields.into_iter().flatten().map(|ty| Spec { ty: *ty, scope: scope.clone(), bare: spec.bare }).collect()
    }

    pub(super) fn is_constructor_of(&self, constructor: ConstructorId, data: DataId) -> bool {
        self.program[constructor].family == self.program[data].family
    }

    pub(super) fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        (self.type_depth < MAX_TYPE_DEPTH).then(|| {
            self.type_depth += 1;
            let result = work(self);
            self.type_depth -= 1;
            result
        })
    }

    /// Takes it as a fact that `value` has a type, and gives what is then known about it.
    pub(super) fn assume_type(&mut self, value: Value, spec: &Spec) -> Value {
        if spec.ty == TypeId::ANY {
            return value;
        }
        let spec = self.resolved(spec);
        self.deeper(|walker| walker.assume_resolved(value.clone(), &spec)).unwrap_or(value)
    }

    fn assume_resolved(&mut self, value: Value, spec: &Spec) -> Value {
        let program = self.program;
        let is_open = matches!(value, Value::Unknown(_) | Value::Opaque(_));
        match &program.tables.types[spec.ty] {
            ty @ (Type::Int | Type::Nat | Type::Exactly(_))
                if is_open || matches!(value, Value::Int(_) | Value::Bool(_)) =>
            {
                let (term, is_int) = self.number(&value);
                self.assume(is_int);
                if spec.bare {
                    return Value::Int(term);
                }
                let refinement = self.integer_refinement(ty, term);
                self.assume(refinement);
                Value::Int(if let Type::Exactly(number) = ty { self.logic.constant(*number) } else { term })
            }
            Type::Bool if is_open || matches!(value, Value::Int(_)) => {
                let truth = Value::Bool(self.truth(&value));
                if self.is_deep && is_open {
                    self.equate(&value, &truth);
                }
                truth
            }
            Type::Int32 if is_open => Value::Int32(self.property(Function::FromInt32, &value, Range::INT32)),
            // An Int may have been converted on the way.
            Type::Int32 => self.as_int32(&value).map_or_else(|| self.opaque(), Value::Int32),
            Type::Float64 | Type::Float32 | Type::String => value.id().map_or_else(|| self.opaque(), Value::Opaque),
            Type::Refined { binder, base, predicate } => {
                let value = self.assume_type(value, &spec.part(*base));
                if !spec.bare {
                    self.within_type(&spec.with(*binder, &value), |walker| walker.assume_clause(*predicate));
                }
                value
            }
            Type::List(_) | Type::Array(..) | Type::Tuple(_) | Type::Record(_)
                if is_open || matches!(value, Value::Sequence(_)) =>
            {
                let is_sequence = self.is_sequence(&value);
                self.assume(is_sequence);
                let sequence = self.as_sequence(&value);
                self.assume_sequence(Sequence::clone(&sequence), spec)
            }
            Type::Map(element) | Type::Stream(element) if self.is_demanding(spec) => {
                let id = value.id().unwrap_or_else(|| self.fresh());
                Value::Holder(id, Rc::new(Elements::Typed(self.lightened(elements_of(&value)), spec.part(*element))))
            }
            Type::Data(data, _) => self.assume_variant(value, spec, *data),
            Type::Arrow(..) | Type::Thunk(_) | Type::Ref(_) if is_open || self.is_demanding(spec) => {
                Value::Typed(value.id().unwrap_or_else(|| self.fresh()), spec.clone())
            }
            _ => value,
        }
    }

    pub(super) fn integer_refinement(&mut self, ty: &Type, term: Term) -> Prop {
        match ty {
            Type::Nat => self.logic.not_negative(term),
            Type::Exactly(number) => self.logic.is(term, *number),
            _ => Prop::TRUE,
        }
    }

    fn assume_sequence(&mut self, mut sequence: Sequence, spec: &Spec) -> Value {
        let ty = &self.program.tables.types[spec.ty];
        let (Type::List(element) | Type::Array(element, _)) = ty else {
            let parts = ty.parts();
            self.note(|logic| logic.is(sequence.length, parts.len() as i128));
            let items = parts.into_iter().enumerate().map(|(position, ty)| {
                let item = self.item(&sequence, position);
                self.assume_type(item, &spec.part(ty))
            });
            let items = items.collect();
            return self.tuple_named(sequence.id, items);
        };
        let element = self.resolved(&spec.part(*element));
        let is_known = match &*sequence.elements {
            Elements::Typed(_, known) if self.is_demanding(&element) => self.is_same(known, &element),
            Elements::Typed(_, known) => known.ty == element.ty,
            _ => false,
        };
        if !is_known && element.ty != TypeId::ANY {
            if let Some(items) = sequence.items.take().filter(|items| items.len() <= MAX_ITEMS) {
                sequence.items = Some(items.iter().map(|item| self.assume_type(item.clone(), &element)).collect());
            }
            sequence.elements = Rc::new(Elements::Typed(self.lightened(sequence.elements), element));
        }
        match ty {
            Type::Array(_, length) if !spec.bare => {
                let length = self.length_in_type(spec, *length, Mode::Assuming);
                let as_long = [self.logic.equal(sequence.length, length), self.logic.within(length, Range::LENGTH)];
                as_long.into_iter().for_each(|fact| self.assume(fact));
                (sequence.length, sequence.sized) = (length, true);
            }
            Type::List(_) => sequence.sized = false,
            _ => {}
        }
        Value::Sequence(Rc::new(sequence))
    }

    pub(super) fn length_in_type(&mut self, spec: &Spec, length: NodeId, mode: Mode) -> Term {
        let evaluate = |walker: &mut Self| {
            let length = walker.evaluate_exactly(&Exact::of(walker.program, walker.catalog, length));
            walker.int_operand(&length)
        };
        self.within_type(spec.values(), |walker| walker.in_mode(mode, evaluate))
    }

    fn assume_variant(&mut self, value: Value, spec: &Spec, data: DataId) -> Value {
        match &value {
            Value::Variant(id, constructor, fields)
                if self.is_demanding(spec) && self.is_constructor_of(*constructor, data) =>
            {
                let specs = self.field_specs(spec, *constructor);
                let fields = fields.iter().zip(specs).map(|(field, spec)| self.assume_type(field.clone(), &spec));
                Value::Variant(*id, *constructor, fields.collect())
            }
            Value::Typed(id, _) | Value::Choice(id, _) if self.is_demanding(spec) => Value::Typed(*id, spec.clone()),
            Value::Unknown(id) | Value::Opaque(id) => {
                let constructors = &self.program.tables.families[self.program[data].family].constructors;
                if let (Some(first), Some(last)) = (constructors.first(), constructors.last()) {
                    let own = self.constructor(&value);
                    self.note(|logic| logic.within(own, Range(first.raw().into(), last.raw().into())));
                }
                Value::Typed(*id, spec.clone())
            }
            _ => value,
        }
    }

    /// Whether a value that has the type `known` has the type `wanted`, because they say the same.
    pub(super) fn is_same(&self, known: &Spec, wanted: &Spec) -> bool {
        let (known, wanted) = (self.resolved(known), self.resolved(wanted));
        let value = |spec: &Spec, name: VarId| spec.values().iter().find(|it| it.0 == name).map(|it| it.1.clone());
        let agree = |variable: &VarId| match (value(&known, *variable), value(&wanted, *variable)) {
            (Some(a), Some(b)) => a.is_identical(&b) || a.id().is_some() && a.id() == b.id(),
            _ => false,
        };
        let same_arguments = || {
            let mut pairs = known.types().iter().zip(wanted.types());
            known.types().len() == wanted.types().len() && pairs.all(|(a, b)| a.0 == b.0 && self.is_same(&a.1, &b.1))
        };
        match (self.is_demanding(&known), self.is_demanding(&wanted)) {
            (true, true) if known.ty == wanted.ty => {
                self.catalog.traits.mentions(self.program, known.ty).iter().all(agree)
                    && (!self.catalog.traits.of(known.ty).variable || same_arguments())
            }
            (known, wanted) => !known && !wanted,
        }
    }

    /// Evaluates a part of a type, in the scope in which the type was written.
    pub(super) fn within_type<T>(&mut self, scope: &[(VarId, Value)], work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.variables, scope.iter().cloned().collect());
        let result = work(self);
        self.variables = outer;
        result
    }

    /// What a cast to `ty` makes of a value of the type `from`. It may be another value, so it gets another name.
    pub(super) fn converted(&mut self, value: Value, from: TypeId, ty: TypeId) -> Value {
        let (types, traits) = (&self.program.tables.types, self.catalog.traits.of(ty));
        let result = match (&types[ty], &value) {
            (Type::Any | Type::Var(_) | Type::String | Type::Collection, _) => value,
            _ if from == ty && !traits.latent => value,
            (Type::List(_) | Type::Tuple(_) | Type::Record(_), _) if traits.reorders => self.unknown(),
            (Type::Int, _) => {
                let term = self.int_operand(&value);
                if !self.catalog.has_contracts || self.logic.as_constant(term).is_some() {
                    return Value::Int(term);
                }
                return Value::Int(self.logic.alias(Function::AsInt, term));
            }
            (Type::Bool, Value::Bool(_) | Value::Int(_)) | (Type::Int32, Value::Int32(_) | Value::Int(_)) => value,
            (form @ (Type::List(_) | Type::Tuple(_) | Type::Record(_)), Value::Sequence(_) | Value::Unknown(_)) => {
                let (sequence, parts, own) = (self.sequence_operand(&value), form.parts(), types[from].parts());
                let is_list = matches!(form, Type::List(_));
                if !is_list {
                    self.note(|logic| logic.is(sequence.length, parts.len() as i128));
                    let items = parts.iter().enumerate().map(|(at, part)| {
                        let item = self.item(&sequence, at);
                        self.converted(item, own.get(at).or(own.first()).copied().unwrap_or(TypeId::ANY), *part)
                    });
                    let items = items.collect();
                    self.tuple(items)
                } else if traits.float || traits.latent {
                    self.list(sequence.length, any_elements(), sequence.sized)
                } else {
                    let outline = self.elements_outline(&sequence.elements);
                    self.list(sequence.length, Rc::new(Elements::Like(outline)), sequence.sized)
                }
            }
            (Type::Data(..), _) => {
                let result = self.opaque();
                let (old, new) = (self.constructor(&value), self.constructor(&result));
                self.note(|logic| logic.equal(old, new));
                result
            }
            _ => self.unknown(),
        };
        self.assume_type(result, &Spec::bare(ty))
    }
}
