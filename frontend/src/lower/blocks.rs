//! Lowers statements, and the declarations of `var`s.

use irisc_graph::*;

use super::Lowerer;
use super::flow::{Destination, Frame};
use super::locals::Meaning;
use crate::codes;
use crate::syntax::tree::{self as ast, Expr, Ident, Statement, StatementKind};

/// The most nodes that the zero of a type may take. Aliases of pairs can double it with each declaration.
const LARGEST_ZERO: usize = 10_000;

impl<'a> Lowerer<'a> {
    pub(super) fn statement(&mut self, statement: &'a Statement<'a>) {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Let(group) => self.let_group(group, true),
            StatementKind::Var(name, ty, value) => self.declare_var(*name, ty.as_deref(), value.as_ref(), span),
            StatementKind::Assign(target, value) => self.assign(target, value, span),
            StatementKind::Loop(repeated) => self.repeat(repeated, span),
            StatementKind::Break => {
                // The parser has checked that there is a loop.
                let to = self.body.loop_exit.map_or(Destination::Value, Destination::Label);
                let jump = self.deliver_unit(to, span);
                self.push(Frame::End(jump));
            }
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

    fn declare_var(&mut self, name: Ident<'a>, ty: Option<&'a ast::Type<'a>>, value: Option<&'a Expr<'a>>, span: Span) {
        self.forbid_shadowing(name);
        let errors = self.diagnostics.len();
        let declared = ty.map(|ty| self.ty(ty));
        let value = match (value, declared) {
            (Some(value), _) => Some(self.value(value)),
            (None, ty) => ty.and_then(|ty| self.zero(ty, self.program.nodes.len() + LARGEST_ZERO, span)),
        };
        if value.is_none() && errors == self.diagnostics.len() {
            let hint = format!("Give it a first value: `var {} : … = …;`.", name.text);
            self.error(codes::NO_ZERO, ty.map_or(span, |ty| ty.span), "this type has no zero to start from", hint);
        }
        let (variable, value) = (self.variable(name.text, name.span), value.unwrap_or_else(|| self.faulty(span)));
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
