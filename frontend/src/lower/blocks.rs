//! Lowers statements, and the declarations of `var`s.

use irisc_graph::*;
use rustc_hash::FxHashMap;

use super::Lowerer;
use super::flow::{Destination, Frame};
use super::locals::Meaning;
use super::nodes::arm;
use crate::codes;
use crate::syntax::tree::{self as ast, Binding, Expr, Ident, Statement, StatementKind};

/// The most nodes that the zero of a type may take. Aliases of pairs can double it with each declaration.
const LARGEST_ZERO: usize = 10_000;

impl<'a> Lowerer<'a> {
    pub(super) fn statement(&mut self, statement: &'a Statement<'a>) {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Let(group) => self.let_group(group, true),
            StatementKind::LetElse(group, otherwise) => self.let_else(&group.bindings[0], otherwise, span),
            StatementKind::Var(names, ty, value) => self.declare_vars(names, ty.as_deref(), value.as_ref(), span),
            StatementKind::Assign(target, value) => self.assign(target, value, span),
            StatementKind::Loop(repeated) => self.repeat(repeated, span),
            StatementKind::Break => self.jump_in_loop(|labels| labels.exit, span),
            StatementKind::Return(value) => {
                let result = match value {
                    Some(value) => self.tail(value, Destination::Return),
                    None => self.deliver_unit(Destination::Return, span),
                };
                self.push(Frame::End(result));
            }
            StatementKind::Expr(value) => {
                let value = self.evaluate(value, false);
                self.discard(value);
            }
        }
    }

    fn let_else(&mut self, binding: &'a Binding<'a>, otherwise: &'a Expr<'a>, span: Span) {
        binding.target.names().into_iter().for_each(|name| self.forbid_shadowing(name));
        self.forbid_clauses(binding);
        let declared = binding.ty.as_ref().map(|ty| self.annotation(ty));
        let value = self.value(&binding.value);
        let value = declared.map_or(value, |ty| self.prim(Op::Annotate(ty), vec![value], binding.value.span));
        let outer = std::mem::replace(&mut self.body.must_leave, true);
        let body = self.tail(otherwise, Destination::Nowhere);
        self.body.must_leave = outer;
        let otherwise = arm(Pattern { kind: PatternKind::Wildcard, span: otherwise.span }, body);
        self.destructure_or(&binding.target, value, Some(otherwise), span);
    }

    fn declare_vars(
        &mut self,
        names: &'a ast::Pattern<'a>,
        ty: Option<&'a ast::Type<'a>>,
        value: Option<&'a Expr<'a>>,
        span: Span,
    ) {
        names.names().into_iter().for_each(|name| self.forbid_shadowing(name));
        let errors = self.diagnostics.len();
        let declared = ty.map(|ty| self.ty(ty));
        let value = match (value, declared) {
            (Some(value), _) => Some(self.value(value)),
            (None, ty) => ty.and_then(|ty| self.zero(ty, self.program.nodes.len() + LARGEST_ZERO, span)),
        };
        if value.is_none() && errors == self.diagnostics.len() {
            let hint = format!("Give it a first value: `var {} : … = …;`.", self.program.sources.text(names.span));
            self.error(codes::NO_ZERO, ty.map_or(span, |ty| ty.span), "this type has no zero to start from", hint);
        }
        let value = value.unwrap_or_else(|| self.faulty(span));
        if let ast::PatternKind::Name(name) = names.kind {
            return self.declare_var(name, declared, value, span);
        }
        let value = declared.map_or(value, |ty| self.prim(Op::Annotate(ty), vec![value], self.program[value].span));
        self.destructure(names, value, span);
        let mut types = FxHashMap::default();
        self.types_of_parts(names, declared, &mut types);
        for name in names.names() {
            let first = self.local_value(name).map(|found| found.0).unwrap_or_else(|| self.faulty(span));
            self.declare_var(name, types.get(name.text).copied(), first, span);
        }
    }

    /// The types that are written for the names of a pattern.
    fn types_of_parts(
        &mut self,
        pattern: &'a ast::Pattern<'a>,
        ty: Option<TypeId>,
        types: &mut FxHashMap<&'a str, TypeId>,
    ) {
        let (pattern, own) = pattern.untyped();
        let ty = own.map(|own| self.ty(own)).or(ty);
        let form = ty.map(|ty| self.program.tables.types[ty].clone());
        for (position, part) in pattern.parts().into_iter().enumerate() {
            let ty = match (&pattern.kind, &form) {
                (ast::PatternKind::Tuple(_), Some(form @ (Type::Tuple(_) | Type::Record(_)))) => {
                    form.parts().get(position).copied()
                }
                (ast::PatternKind::Record(fields), Some(Type::Record(declared))) => {
                    declared.iter().find(|field| *field.0 == *fields[position].0.text).map(|field| field.1)
                }
                _ => None,
            };
            self.types_of_parts(part, ty, types);
        }
        if let (ast::PatternKind::Name(name), Some(ty)) = (&pattern.kind, ty) {
            types.insert(name.text, ty);
        }
    }

    fn declare_var(&mut self, name: Ident<'a>, declared: Option<TypeId>, value: NodeId, span: Span) {
        let variable = self.variable(name.text, name.span);
        self.program[variable].declared = declared;
        self.push(Frame::Let(variable, value, span));
        let slot = self.scope.locals.new_slot(variable);
        self.scope.locals.bind(name, Meaning::Mutable(slot));
    }

    fn zero(&mut self, ty: TypeId, node_limit: usize, span: Span) -> Option<NodeId> {
        if self.program.nodes.len() > node_limit {
            return None;
        }
        let kind = match self.program.tables.types[ty].clone() {
            Type::Int | Type::Nat | Type::Any => NodeKind::Lit(Literal::Int(0)),
            Type::Exactly(value) => NodeKind::Lit(Literal::Int(value)),
            Type::Int32 => NodeKind::Lit(Literal::Int32(0)),
            Type::Float64 => NodeKind::Lit(Literal::Float64(0.0)),
            Type::Float32 => NodeKind::Lit(Literal::Float32(0.0)),
            Type::Bool => NodeKind::Lit(Literal::Bool(false)),
            Type::String => NodeKind::Lit(Literal::String("".into())),
            Type::List(_) | Type::Collection => NodeKind::prim(Op::List, Vec::new()),
            Type::Map(_) => NodeKind::prim(Op::Builtin(Builtin::StateEmpty), Vec::new()),
            Type::Array(element, length) => {
                NodeKind::prim(Op::Repeat, vec![self.zero(element, node_limit, span)?, self.copy(length)?])
            }
            Type::Tuple(elements) => {
                NodeKind::Tuple(elements.into_iter().map(|ty| self.zero(ty, node_limit, span)).collect::<Option<_>>()?)
            }
            Type::Record(fields) => {
                let values = fields.iter().map(|(_, ty)| self.zero(*ty, node_limit, span)).collect::<Option<_>>()?;
                NodeKind::prim(Op::Record(fields.into_iter().map(|(name, _)| name).collect()), values)
            }
            Type::Refined { base, .. } => return self.zero(base, node_limit, span),
            _ => return None,
        };
        Some(self.node(kind, span))
    }
}
