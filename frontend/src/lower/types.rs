//! Lowers types.

use std::mem::replace;

use irisc_graph::*;

use super::Lowerer;
use super::locals::Meaning;
use super::namespaces::{Predefined, TypeName};
use crate::codes;
use crate::syntax::tree::{self as ast, ArgumentStyle, Ident, Path, Sigil, TypeKind};

#[derive(Default)]
pub(super) struct TypeScope<'a> {
    variables: Vec<(Ident<'a>, TypeId)>,
    /// In an annotation, the variables that no `forall` binds.
    implicit: Option<Vec<(Ident<'a>, TypeVarId)>>,
    /// How many types enclose the current one.
    pub depth: usize,
    /// A record type here counts as declared.
    pub declares_records: bool,
    /// The current expression is a length or a refinement.
    pub is_in_type: bool,
}

impl<'a> TypeScope<'a> {
    pub fn bind_all(&mut self, names: &[Ident<'a>], types: &[TypeId]) {
        self.variables.extend(names.iter().copied().zip(types.iter().copied()));
    }

    pub fn bound(&self) -> usize {
        self.variables.len()
    }

    pub fn unbind_to(&mut self, count: usize) {
        self.variables.truncate(count);
    }
}

impl<'a> Lowerer<'a> {
    /// A type whose free variables are implicitly generic.
    pub(super) fn annotation(&mut self, ty: &'a ast::Type<'a>) -> TypeId {
        let bound = self.scope.types.bound();
        let ty = self.generalized(ty, Self::ty);
        self.scope.types.unbind_to(bound);
        ty
    }

    /// Lowers what is under the outer `forall` with `lower`. The variables, written or implicit, stay in scope.
    pub(super) fn generalized(
        &mut self,
        mut ty: &'a ast::Type<'a>,
        lower: impl FnOnce(&mut Self, &'a ast::Type<'a>) -> TypeId,
    ) -> TypeId {
        let mut variables = Vec::new();
        while let TypeKind::Forall(names, body) = &ty.unparenthesized().kind {
            variables.extend(self.bind_type_variables(names));
            ty = body;
        }
        let body = self.with_implicit_variables(&mut variables, |this| lower(this, ty));
        if variables.is_empty() { body } else { self.intern(Type::Forall(variables, body)) }
    }

    /// Lets `lower` mention new type variables. They are added to `variables`, and stay in scope.
    pub(super) fn with_implicit_variables(
        &mut self,
        variables: &mut Vec<TypeVarId>,
        lower: impl FnOnce(&mut Self) -> TypeId,
    ) -> TypeId {
        let outer = self.scope.types.implicit.replace(Vec::new());
        let lowered = lower(self);
        for (name, variable) in replace(&mut self.scope.types.implicit, outer).unwrap_or_default() {
            let ty = self.intern(Type::Var(variable));
            self.scope.types.variables.push((name, ty));
            variables.push(variable);
        }
        lowered
    }

    fn bind_type_variables(&mut self, names: &[Ident<'a>]) -> Vec<TypeVarId> {
        self.require_distinct("type variable", names.iter().copied());
        let variables: Vec<_> =
            names.iter().map(|name| self.program.tables.types.fresh_variable(name.text.into())).collect();
        for (name, variable) in names.iter().zip(&variables) {
            self.program.tables.types.variables[*variable].bound = self.namespace().provenance.bound_of(name.text);
        }
        let types = self.as_types(&variables);
        self.scope.types.bind_all(names, &types);
        variables
    }

    pub(super) fn as_types(&mut self, variables: &[TypeVarId]) -> Vec<TypeId> {
        variables.iter().map(|variable| self.intern(Type::Var(*variable))).collect()
    }

    pub(super) fn types(&mut self, types: &'a [ast::Type<'a>]) -> Vec<TypeId> {
        types.iter().map(|ty| self.inner_type(ty)).collect()
    }

    fn inner_type(&mut self, ty: &'a ast::Type<'a>) -> TypeId {
        self.scope.types.depth += 1;
        let ty = self.ty(ty);
        self.scope.types.depth -= 1;
        ty
    }

    pub(super) fn ty(&mut self, ty: &'a ast::Type<'a>) -> TypeId {
        let lowered = match &ty.kind {
            TypeKind::Named(path, arguments, style) => return self.named_type(path, arguments, *style, ty.span),
            TypeKind::Parenthesized(inner) => return self.ty(inner),
            TypeKind::Record(_) | TypeKind::Composed(_) => return self.record_type(ty),
            TypeKind::Exactly(value) => Type::Exactly(*value),
            TypeKind::Tuple(elements) => Type::Tuple(self.types(elements)),
            TypeKind::List(element) => Type::List(self.inner_type(element)),
            TypeKind::Array(element, length) => Type::Array(self.inner_type(element), self.type_expression(length)),
            TypeKind::Arrow(parameter, result) => Type::Arrow(self.inner_type(parameter), self.inner_type(result)),
            TypeKind::Bounded(arrow, effects) => return self.bounded_arrow(arrow, effects, ty.span),
            TypeKind::Refined(name, base, predicate) => {
                let (base, binder, depth) =
                    (self.ty(base), self.variable(name.text, name.span), self.scope.locals.depth());
                self.scope.locals.bind(*name, Meaning::Constant(binder));
                let predicate = self.type_expression(predicate);
                self.scope.locals.unbind_to(depth);
                Type::Refined { binder, base, predicate }
            }
            TypeKind::Forall(names, body) => {
                let bound = self.scope.types.bound();
                let forall = Type::Forall(self.bind_type_variables(names), self.ty(body));
                self.scope.types.unbind_to(bound);
                forall
            }
            TypeKind::Marked(Sigil::Linear, inner) => Type::Linear(self.ty(inner)),
            TypeKind::Marked(Sigil::Borrow, inner) => Type::Borrow(self.ty(inner)),
            TypeKind::Marked(Sigil::Thunk, inner) => Type::Thunk(self.inner_type(inner)),
            TypeKind::Marked(Sigil::Mutable, inner) => {
                let message = "`&mut` is only for the type of a named function's own parameter";
                self.error(codes::MISUSED_MUT, ty.span, message, "To store or return a shared variable, use `Ref<T>`.");
                return self.ty(inner);
            }
        };
        self.intern(lowered)
    }

    fn type_expression(&mut self, expression: &'a ast::Expr<'a>) -> NodeId {
        let outer = replace(&mut self.scope.types.is_in_type, true);
        let node = self.predicate(expression);
        self.scope.types.is_in_type = outer;
        node
    }

    fn record_type(&mut self, ty: &'a ast::Type<'a>) -> TypeId {
        let mut fields = Vec::new();
        self.collect_fields(ty, &mut fields);
        self.note_record_type(ty, &fields);
        let names = fields.iter().map(|(name, span, _)| Ident { text: name, span: *span });
        if !self.require_distinct("field", names) {
            return TypeId::ANY;
        }
        let record = self.intern(Type::Record(fields.into_iter().map(|(name, _, ty)| (name, ty)).collect()));
        if self.scope.types.declares_records {
            self.records.push((ty.span, record));
        }
        record
    }

    fn collect_fields(&mut self, ty: &'a ast::Type<'a>, fields: &mut Vec<(Name, Span, TypeId)>) {
        match &ty.unparenthesized().kind {
            TypeKind::Record(own) => {
                fields.extend(own.iter().map(|(name, ty)| (name.text.into(), name.span, self.inner_type(ty))))
            }
            TypeKind::Composed(parts) => parts.iter().for_each(|part| self.collect_fields(part, fields)),
            _ => {
                let errors = self.diagnostics.len();
                let part = self.ty(ty);
                match &self.program.tables.types[part] {
                    Type::Record(own) => fields.extend(own.iter().map(|(name, field)| (name.clone(), ty.span, *field))),
                    _ if errors < self.diagnostics.len() => {}
                    _ => {
                        let hint = "`/` joins the fields of record types, as in `{ name: String } / Address`.";
                        self.error(codes::NOT_A_RECORD, ty.span, "expected a record type here", hint)
                    }
                }
            }
        }
    }

    pub(super) fn type_arity(&self, meaning: TypeName) -> usize {
        match meaning {
            TypeName::Data(data) => self.program[data].parameters.len(),
            TypeName::Alias(alias) => self.aliases[alias].parameters.len(),
            TypeName::Predefined(Predefined::Container(_)) => 1,
            TypeName::Predefined(Predefined::Plain(_)) | TypeName::Port(_) => 0,
        }
    }

    fn named_type(
        &mut self,
        path: &Path<'a>,
        written: &'a [ast::Type<'a>],
        style: ArgumentStyle,
        span: Span,
    ) -> TypeId {
        if let Some(variable) = path.bare().and_then(|name| self.type_variable(name)) {
            if !written.is_empty() {
                let message = format!("the type variable `{}` takes no arguments", path.name.text);
                self.error(codes::TYPE_ARGUMENTS, span, message, "The name of a type starts with a capital.");
            }
            return variable;
        }
        let Some(meaning) = self.type_name(path) else { return TypeId::ANY };
        let (mut arguments, arity) = (self.types(written), self.type_arity(meaning));
        if arity == 1 && style == ArgumentStyle::Parenthesized && arguments.len() != 1 {
            // `List (A, B)`.
            arguments = vec![self.intern(Type::Tuple(arguments))];
        }
        if arguments.len() != arity && !arguments.is_empty() {
            let (name, wanted) = (path.name.text, wording::count(arity, "type argument"));
            let hint = match name {
                "Map" => "The keys of a map are always strings, so write just `Map<V>`.",
                _ if arity == 0 => "Is a `->` or a `,` missing?",
                _ => "Give all of its arguments, or none to have `Any` for each.",
            };
            self.error(
                codes::TYPE_ARGUMENTS,
                span,
                format!("`{name}` takes {wanted}, but has {}", arguments.len()),
                hint,
            );
            return TypeId::ANY;
        }
        arguments.resize(arity, TypeId::ANY);
        match meaning {
            TypeName::Data(data) => self.intern(Type::Data(data, arguments)),
            TypeName::Alias(alias) => self.expand(alias, arguments, span),
            TypeName::Port(port) => self.intern(Type::Handler(port)),
            TypeName::Predefined(Predefined::Plain(make)) => self.intern(make()),
            TypeName::Predefined(Predefined::Container(make)) => self.intern(make(arguments[0])),
        }
    }

    fn type_variable(&mut self, name: Ident<'a>) -> Option<TypeId> {
        if let Some(&(first, ty)) = self.scope.types.variables.iter().rfind(|(known, _)| known.text == name.text) {
            self.note_use(name, first.span);
            return Some(ty);
        }
        if name.text == "_" {
            return Some(TypeId::ANY);
        }
        // `int` is a slip, and not a variable.
        let is_slip = matches!(name.text, "int" | "bool" | "string" | "float" | "unit");
        let implicit = self.scope.types.implicit.as_mut().filter(|_| !name.is_capitalized() && !is_slip)?;
        let known = implicit.iter().find(|(known, _)| known.text == name.text).copied();
        let (first, variable) = known.unwrap_or_else(|| {
            let variable = self.program.tables.types.fresh_variable(name.text.into());
            implicit.push((name, variable));
            (name, variable)
        });
        self.note_use(name, first.span);
        Some(self.intern(Type::Var(variable)))
    }

    /// Splits a type at its arrows.
    pub(super) fn parameters_and_result(&self, mut ty: TypeId) -> (Vec<TypeId>, TypeId) {
        let mut parameters = Vec::new();
        loop {
            ty = match self.program.tables.types[ty] {
                Type::Forall(_, body) if parameters.is_empty() => body,
                ref form if let Some((_, arrow)) = self.program.sugar.as_bounded(form) => arrow,
                Type::Arrow(parameter, result) => {
                    parameters.push(parameter);
                    result
                }
                _ => return (parameters, ty),
            }
        }
    }
}
