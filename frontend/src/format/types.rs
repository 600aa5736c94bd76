//! Prints types and patterns.

use irisc_graph::Span;
use pretty::DocAllocator;

use super::{Brackets, Doc, Printer};
use crate::syntax::tree::*;

impl<'a> Printer<'a> {
    pub(super) fn ty(&mut self, ty: &'a Type<'a>) -> Doc<'a> {
        match &ty.kind {
            TypeKind::Named(path, arguments, ArgumentStyle::Spaced) => {
                arguments.iter().fold(self.path(path), |printed, argument| printed + " " + self.ty(argument))
            }
            TypeKind::Named(path, arguments, style) => {
                let brackets = if *style == ArgumentStyle::Angled { Brackets::ANGLES } else { Brackets::PARENTHESES };
                self.path(path) + self.types(brackets, arguments, ty.span)
            }
            TypeKind::Exactly(value) => self.arena.text(format!("Int({value})")),
            TypeKind::Parenthesized(inner) => self.ty(inner).parens(),
            TypeKind::Tuple(elements) => self.types(Brackets::TUPLE, elements, ty.span),
            TypeKind::Record(fields) => self.field_types(fields, ": ", ty.span),
            TypeKind::Composed(parts) => {
                let parts: Vec<Doc> = parts.iter().map(|part| self.ty(part)).collect();
                self.arena.intersperse(parts, " / ")
            }
            TypeKind::List(element) => self.ty(element).brackets(),
            TypeKind::Array(element, length) => (self.ty(element) + "; " + self.expr(length)).brackets(),
            TypeKind::Refined(binder, base, predicate) => {
                (self.text(binder.text) + ": " + self.ty(base) + " | " + self.expr(predicate)).braces()
            }
            TypeKind::Arrow(first, rest) => {
                let (mut printed, mut rest) = (self.ty(first), &**rest);
                while let TypeKind::Arrow(parameter, result) = &rest.kind {
                    printed += self.gap(parameter.span.start) + "-> " + self.ty(parameter);
                    rest = result;
                }
                (printed + self.gap(rest.span.start) + "-> " + self.ty(rest)).group()
            }
            TypeKind::Bounded(function, effects) => (self.ty(function) + " " + self.effects(effects)).parens(),
            TypeKind::Forall(variables, body) => {
                self.text("forall ") + self.names(variables, " ") + ". " + self.ty(body)
            }
            TypeKind::Marked(sigil, inner) => {
                let sigil = match sigil {
                    Sigil::Linear => "%",
                    Sigil::Borrow => "&",
                    Sigil::Mutable => "&mut ",
                    Sigil::Thunk => "@",
                };
                self.text(sigil) + self.ty(inner)
            }
        }
    }

    fn types(&mut self, brackets: Brackets, types: &'a [Type<'a>], span: Span) -> Doc<'a> {
        self.bracketed(brackets, types, span, |ty| ty.span, Self::ty)
    }

    pub(super) fn field_types(
        &mut self,
        fields: &'a [(Ident<'a>, Type<'a>)],
        colon: &'static str,
        span: Span,
    ) -> Doc<'a> {
        let print = |this: &mut Self, (name, ty): &'a (Ident<'a>, Type<'a>)| this.text(name.text) + colon + this.ty(ty);
        self.bracketed(Brackets::BRACES, fields, span, |field| field.0.span, print)
    }

    pub(super) fn pattern(&mut self, pattern: &'a Pattern<'a>) -> Doc<'a> {
        let span = pattern.span;
        match &pattern.kind {
            PatternKind::Name(name) => self.text(name.text),
            PatternKind::Linear(name) => self.text("%") + name.text,
            PatternKind::Thunk(name) => self.text("@") + name.text,
            PatternKind::Literal(_) => match self.source(span).strip_prefix('-') {
                Some(magnitude) => self.text("-") + magnitude.split_whitespace().next_back(),
                None => self.text(self.source(span)),
            },
            PatternKind::Rest(name) => self.text("..") + name.as_ref().map(|name| self.pattern(name)),
            PatternKind::Alias(inner, name) => self.pattern(inner) + " as " + self.pattern(name),
            PatternKind::Typed(inner, ty) => self.pattern(inner) + " : " + self.ty(ty),
            PatternKind::Either(alternatives) => {
                let first = self.pattern(&alternatives[0]);
                alternatives[1..].iter().fold(first, |printed, next| {
                    printed + self.gap(next.span.start).group() + "| " + self.pattern(next)
                })
            }
            PatternKind::Parenthesized(inner) => self.pattern(inner).parens(),
            PatternKind::Tuple(elements) => self.patterns(Brackets::TUPLE, elements, span),
            PatternKind::List(elements) => self.patterns(Brackets::SQUARE, elements, span),
            PatternKind::Record(fields) => {
                let print = |this: &mut Self, (name, field): &'a (Ident<'a>, Pattern<'a>)| {
                    this.text(name.text) + " = " + this.pattern(field)
                };
                self.bracketed(Brackets::BRACES, fields, span, |field| field.0.span, print)
            }
            PatternKind::Constructor(path, fields, ArgumentStyle::Parenthesized) => {
                self.path(path) + self.patterns(Brackets::PARENTHESES, fields, span)
            }
            PatternKind::Constructor(path, fields, _) => {
                fields.iter().fold(self.path(path), |printed, field| printed + " " + self.pattern(field))
            }
        }
    }

    fn patterns(&mut self, brackets: Brackets, patterns: &'a [Pattern<'a>], span: Span) -> Doc<'a> {
        self.bracketed(brackets, patterns, span, |pattern| pattern.span, Self::pattern)
    }
}
