//! Builds types.

use irisc_graph::{Diagnostic, Literal};

use super::builder::Builder;
use super::parts::Parts;
use super::tree::*;
use super::{Pair, Parsed, Rule};
use crate::codes;

impl<'s> Builder<'s> {
    pub(super) fn ty(&mut self, pair: Pair<'s>) -> Parsed<Type<'s>> {
        self.scoped(|this| {
            let mut parts = this.own_parts(pair);
            let mut parameters = Vec::new();
            let mut result = this.composed_type(&mut parts)?;
            while parts.skip_if(Rule::type_operator) {
                this.lengthen_chain(result.span)?;
                parameters.push(std::mem::replace(&mut result, this.composed_type(&mut parts)?));
            }
            Ok(parameters.into_iter().rfold(result, |result, parameter| Type {
                span: parameter.span.to(result.span),
                kind: TypeKind::Arrow(Box::new(parameter), Box::new(result)),
            }))
        })
    }

    pub(super) fn field_types(&mut self, parts: &mut Parts<'s>) -> Parsed<Vec<(Ident<'s>, Type<'s>)>> {
        parts.each(Rule::field_type, |field| {
            let mut parts = Parts::of(field);
            Ok((self.ident(&parts.pop()), self.ty(parts.pop())?))
        })
    }

    fn composed_type(&mut self, parts: &mut Parts<'s>) -> Parsed<Type<'s>> {
        let mut records = vec![self.type_operand(parts)?];
        while parts.peek().is_some_and(|next| next.as_str() == "/") {
            parts.next();
            records.push(self.type_operand(parts)?);
        }
        let span = records[0].span.to(records[records.len() - 1].span);
        Ok(if records.len() == 1 { records.remove(0) } else { Type { kind: TypeKind::Composed(records), span } })
    }

    fn type_operand(&mut self, parts: &mut Parts<'s>) -> Parsed<Type<'s>> {
        let first = parts.pop();
        if first.as_rule() == Rule::sigil {
            let start = self.span(&first);
            self.lengthen_chain(start)?;
            let sigil = match first.as_str() {
                "%" => Sigil::Linear,
                "@" => Sigil::Thunk,
                "&" => Sigil::Borrow,
                _ => Sigil::Mutable,
            };
            let inner = self.type_operand(parts)?;
            return Ok(Type { span: start.to(inner.span), kind: TypeKind::Marked(sigil, Box::new(inner)) });
        }
        let mut head = self.type_atom(first)?;
        while parts.rule().is_some_and(|rule| rule != Rule::type_operator) {
            let argument = self.type_atom(parts.pop())?;
            let is_only = parts.rule().is_none_or(|rule| rule == Rule::type_operator);
            let TypeKind::Named(_, arguments, style @ ArgumentStyle::Spaced) = &mut head.kind else {
                let message = "expected the type to end here, but found another type";
                let error = Diagnostic::error(codes::SYNTAX, argument.span, message);
                return Err(error.with_hint("Is a `->`, a `,` or a `|` missing?"));
            };
            head.span = head.span.to(argument.span);
            match argument.kind {
                TypeKind::Parenthesized(only) if is_only && arguments.is_empty() => {
                    (*arguments, *style) = (vec![*only], ArgumentStyle::Parenthesized)
                }
                TypeKind::Tuple(all) if is_only && arguments.is_empty() => {
                    (*arguments, *style) = (all, ArgumentStyle::Parenthesized)
                }
                _ => arguments.push(argument),
            }
        }
        Ok(head)
    }

    fn type_atom(&mut self, pair: Pair<'s>) -> Parsed<Type<'s>> {
        let (rule, mut span) = (pair.as_rule(), self.span(&pair));
        let mut parts = Parts::of(pair);
        let kind = match rule {
            Rule::forall => {
                let mut variables = Vec::new();
                while parts.rule() != Some(Rule::ty) {
                    variables.push(self.ident(&parts.pop()));
                }
                let body = self.ty(parts.pop())?;
                span = span.to(body.span);
                TypeKind::Forall(variables, Box::new(body))
            }
            Rule::singleton => {
                let negated = parts.skip_if(Rule::minus);
                let Literal::Int(value) = self.literal(&parts.pop(), negated)? else {
                    let error = Diagnostic::error(codes::BAD_NUMBER, span, "expected an Int here, but found a float");
                    return Err(error.with_hint("`Int(5)` is the type of just that Int."));
                };
                TypeKind::Exactly(if negated { value.wrapping_neg() } else { value })
            }
            Rule::named_type => {
                let path = self.path(&parts.pop());
                match parts.next() {
                    Some(arguments) => {
                        let arguments = Parts::of(arguments).each(Rule::ty, |argument| self.ty(argument))?;
                        TypeKind::Named(path, arguments, ArgumentStyle::Angled)
                    }
                    None => {
                        span = path.span();
                        TypeKind::Named(path, Vec::new(), ArgumentStyle::Spaced)
                    }
                }
            }
            Rule::tuple_type => {
                let mut elements = parts.each(Rule::ty, |element| self.ty(element))?;
                if let Some(bound) = parts.take(Rule::effects) {
                    let effects = Parts::of(bound).each(Rule::path, |path| Ok(self.path(&path)))?;
                    TypeKind::Bounded(Box::new(elements.remove(0)), effects)
                } else if elements.len() == 1 && !parts.skip_if(Rule::comma) {
                    TypeKind::Parenthesized(Box::new(elements.remove(0)))
                } else {
                    TypeKind::Tuple(elements)
                }
            }
            Rule::list_type => {
                let element = Box::new(self.ty(parts.pop())?);
                match parts.next() {
                    Some(length) => TypeKind::Array(element, Box::new(self.expr(length)?)),
                    None => TypeKind::List(element),
                }
            }
            _ => {
                let mut fields = self.field_types(&mut parts)?;
                match parts.next() {
                    Some(predicate) => {
                        let (binder, base) = fields.remove(0);
                        TypeKind::Refined(binder, Box::new(base), Box::new(self.expr(predicate)?))
                    }
                    None => TypeKind::Record(fields),
                }
            }
        };
        Ok(Type { kind, span })
    }
}
