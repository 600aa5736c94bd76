//! Matches: what each arm knows about the value, and about the arms before it.

use super::*;

impl Walker<'_> {
    pub(super) fn match_arms(&mut self, node: NodeId, scrutinee: NodeId, arms: &[Arm], tail: Tail) -> Value {
        let scrutinee = self.evaluate(scrutinee);
        let mut branches = Vec::new();
        for arm in arms {
            let (matches, start) = (self.test(&arm.pattern, &scrutinee), self.facts.current());
            self.assume(matches);
            self.bind_pattern(&arm.pattern, scrutinee.clone());
            let mut passed = Vec::new();
            if let Some(guard) = arm.guard {
                let guard = self.evaluate(guard);
                let accepted = self.truth(&guard);
                passed.push(self.scoped(|walker| {
                    walker.assume(!accepted);
                    walker.branch(Vec::new())
                }));
                self.assume(accepted);
            } else if self.mode == Mode::Code {
                self.check_binders(node, &arm.pattern);
            }
            let value = self.walk(arm.body, tail);
            branches.push(self.branch(vec![value]));

            self.facts.go_to(start);
            self.assume(!matches);
            passed.push(self.branch(Vec::new()));
            self.merge(passed, 0);
        }
        self.survives(Prop::FALSE);
        self.conclude(branches, tail)
    }

    /// A pattern binds the next version of a `var` after a call that changes it.
    fn check_binders(&mut self, place: NodeId, pattern: &Pattern) {
        pattern.for_each_binder(&mut |variable| {
            if let Some(declared) = self.program[variable].declared {
                let (value, spec) = (self.variable(variable), self.spec(declared));
                let value = self.oblige(value, &spec, Check { claim: Claim::Matched(variable), place });
                self.bind(variable, value);
            }
        });
    }

    /// The condition under which `value` matches.
    fn test(&mut self, pattern: &Pattern, value: &Value) -> Prop {
        let (mut conditions, patterns, parts) = match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Bind(_) => return Prop::TRUE,
            PatternKind::Literal(literal) => return self.is_literal(value, literal),
            PatternKind::Tag(tag) if matches!(value, Value::Int(_) | Value::Bool(_)) => {
                return self.is_literal(value, &Literal::Int(*tag));
            }
            PatternKind::Tag(_) | PatternKind::Lookup { .. } | PatternKind::Record(_) => {
                return self.logic.fresh_flag();
            }
            PatternKind::Tuple(patterns) => {
                let length = self.length(value);
                let conditions = vec![self.is_sequence(value), self.logic.is(length, patterns.len() as i128)];
                let known = if let Value::Sequence(sequence) = value { sequence.items.clone() } else { None };
                let named = |walker: &mut Self| {
                    (0..patterns.len()).map(|at| Value::Unknown(walker.item_id(value, at))).collect()
                };
                (conditions, patterns, known.unwrap_or_else(|| named(self)))
            }
            PatternKind::Constructor { data, tag, fields } => {
                let own = self.constructor(value);
                let is_this = self.logic.is(own, self.program.tables.constructor(*data, *tag).raw());
                (vec![is_this], fields, self.named_fields(value, *data, *tag))
            }
        };
        conditions.extend(patterns.iter().zip(parts.iter()).map(|(pattern, part)| self.test(pattern, part)));
        self.logic.all(conditions)
    }

    fn is_literal(&mut self, value: &Value, literal: &Literal) -> Prop {
        let literal = self.literal(literal);
        self.equals(value, &literal)
    }

    /// Binds the variables of a pattern that the facts say `value` matches.
    fn bind_pattern(&mut self, pattern: &Pattern, value: Value) {
        let (patterns, parts) = match &pattern.kind {
            PatternKind::Bind(variable) => return self.bind(*variable, value),
            PatternKind::Tuple(patterns) => {
                let sequence = self.as_sequence(&value);
                (patterns, (0..patterns.len()).map(|position| self.item(&sequence, position)).collect())
            }
            PatternKind::Constructor { data, tag, fields } => (fields, self.fields(&value, *data, *tag)),
            PatternKind::Lookup { fields, .. } => (fields, fields.iter().map(|_| self.unknown()).collect()),
            _ => return,
        };
        for (pattern, part) in patterns.iter().zip(parts) {
            if matches!(pattern.kind, PatternKind::Literal(_) | PatternKind::Constructor { .. }) {
                let matches = self.test(pattern, &part);
                self.assume(matches);
            }
            self.bind_pattern(pattern, part);
        }
    }

    pub(super) fn field(&mut self, value: &Value, constructor: ConstructorId, at: usize) -> Value {
        Value::Unknown(self.applied(Function::Field(constructor, at), std::slice::from_ref(value), Range::INT))
    }

    fn named_fields(&mut self, value: &Value, data: DataId, tag: u32) -> Rc<[Value]> {
        let constructor = self.program.tables.constructor(data, tag);
        match value {
            Value::Variant(_, own, fields) if *own == constructor => fields.clone(),
            _ => (0..self.program[constructor].arity as usize).map(|at| self.field(value, constructor, at)).collect(),
        }
    }

    /// The fields of a variant that the facts give this constructor.
    fn fields(&mut self, value: &Value, data: DataId, tag: u32) -> Vec<Value> {
        let program = self.program;
        let (types, constructor) = (&program[data].fields[tag as usize], program.tables.constructor(data, tag));
        if let Value::Choice(_, alternatives) = value {
            let start = self.facts.current();
            let branches = alternatives.iter().map(|(chosen, value)| {
                self.facts.go_to(start);
                let own = self.constructor(value);
                let taken = [*chosen, self.logic.is(own, constructor.raw())];
                taken.into_iter().for_each(|fact| self.assume(fact));
                let fields = self.fields(value, data, tag);
                self.branch(fields)
            });
            let branches = branches.collect();
            return self.merge(branches, types.len());
        }
        let mut fields = self.named_fields(value, data, tag).to_vec();
        if let Value::Typed(_, spec) = value
            && matches!(program.tables.types[spec.ty], Type::Data(own, _) if program[own].family == program[data].family)
        {
            let specs = self.field_specs(spec, constructor);
            fields = fields.into_iter().zip(specs).map(|(field, spec)| self.assume_type(field, &spec)).collect();
        }
        for (field, ty) in fields.iter_mut().zip(types) {
            self.note_lower(field, value);
            if self.catalog.traits.always_holds(data, *ty) {
                let spec = if self.is_hypothetical { Spec::bare(*ty) } else { self.spec(*ty) };
                *field = self.assume_type(field.clone(), &spec);
            }
        }
        fields
    }
}
