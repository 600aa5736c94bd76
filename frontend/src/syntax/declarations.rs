//! Builds declarations and bindings.

use irisc_graph::{Diagnostic, Span};

use super::builder::Builder;
use super::parts::Parts;
use super::tree::*;
use super::{Pair, Parsed, Rule};
use crate::codes;

impl<'s> Builder<'s> {
    /// Gives nothing at the end of the file.
    pub(super) fn declaration(&mut self, pair: Pair<'s>) -> Parsed<Option<Declaration<'s>>> {
        let mut parts = Parts::of(pair);
        let modifier = parts.take(Rule::modifier).map(|modifier| self.ident(&modifier));
        let Some(pair) = parts.next() else { return Ok(None) };
        let (kind, span) = self.declaration_kind(pair)?;
        let visibility = match (modifier, &kind) {
            (None, _) => Visibility::Public,
            (Some(Ident { text: "private", .. }), _) => Visibility::Private,
            (_, DeclarationKind::Type(_)) => Visibility::Opaque,
            (Some(modifier), _) => {
                let error = Diagnostic::error(codes::MISPLACED, modifier.span, "only a type can be `opaque`");
                return Err(error.with_hint("To keep this from importers, write `private`."));
            }
        };
        Ok(Some(Declaration { kind, visibility, span: modifier.map_or(span, |modifier| modifier.span.to(span)) }))
    }

    fn declaration_kind(&mut self, pair: Pair<'s>) -> Parsed<(DeclarationKind<'s>, Span)> {
        let (rule, whole) = (pair.as_rule(), self.span(&pair));
        if matches!(rule, Rule::let_group | Rule::plain_group) {
            let group = self.let_group(pair, true)?;
            group.bindings.iter().try_for_each(require_plain_name)?;
            let span = group.span;
            return Ok((DeclarationKind::Let(group), span));
        }
        let mut parts = Parts::of(pair);
        let (kind, last) = match rule {
            Rule::import => {
                let path = self.string(&parts.pop())?;
                let alias = parts.next().map(|alias| self.ident(&alias));
                let last = alias.map_or(path.span, |alias| alias.span);
                (DeclarationKind::Import { path, alias }, last)
            }
            Rule::policy => {
                let allows = parts.skip_if(Rule::ALLOW);
                let permissions = parts.each(Rule::permission, |permission| {
                    let mut parts = Parts::of(permission);
                    Ok((self.ident(&parts.pop()), parts.next().map(|glob| self.string(&glob)).transpose()?))
                })?;
                (DeclarationKind::Policy { allows, permissions }, whole)
            }
            Rule::exception => {
                let variant = variant(self.ty(parts.pop())?)?;
                let last = variant.written.span;
                (DeclarationKind::Exception(variant), last)
            }
            Rule::extern_function => {
                let (library, name, ty) = (self.string(&parts.pop())?, self.ident(&parts.pop()), self.ty(parts.pop())?);
                let last = ty.span;
                (DeclarationKind::Extern { library, name, ty }, last)
            }
            Rule::port => {
                let name = self.ident(&parts.pop());
                (DeclarationKind::Port { name, methods: self.field_types(&mut parts)? }, whole)
            }
            _ => self.type_definition(parts)?,
        };
        Ok((kind, whole.to(last)))
    }

    /// Also gives the span of its last part.
    fn type_definition(&mut self, mut parts: Parts<'s>) -> Parsed<(DeclarationKind<'s>, Span)> {
        let name = self.ident(&parts.pop());
        let parameters = parts.take(Rule::type_parameters).into_iter().flat_map(Pair::into_inner);
        let parameters = parameters.map(|parameter| self.ident(&parameter)).collect();
        let starts_with_bar = parts.skip_if(Rule::bar);
        let first = self.ty(parts.pop())?;
        let mut last = first.span;
        let body = if starts_with_bar || parts.peek().is_some() {
            let mut variants = vec![variant(first)?];
            while parts.skip_if(Rule::bar) {
                let written = self.ty(parts.pop())?;
                last = written.span;
                variants.push(variant(written)?);
            }
            TypeBody::Sum(variants)
        } else {
            TypeBody::Single(first)
        };
        Ok((DeclarationKind::Type(TypeDefinition { name, parameters, body }), last))
    }

    pub(super) fn let_group(&mut self, pair: Pair<'s>, top_level: bool) -> Parsed<LetGroup<'s>> {
        let start = self.span(&pair);
        let mut parts = Parts::of(pair);
        let recursive = parts.skip_if(Rule::REC);
        let bindings = parts.each(Rule::binding, |binding| self.binding(binding, top_level))?;
        if let Some(second) = bindings.get(1).filter(|_| !recursive && !top_level) {
            let error = Diagnostic::error(codes::MISPLACED, second.target.span, "`and` continues only a `let rec`");
            return Err(error.with_hint("Write `let rec`, or give this binding a `let` of its own."));
        }
        let span = bindings.last().map_or(start, |last| start.to(last.value.span));
        Ok(LetGroup { recursive, bindings, span })
    }

    pub(super) fn binding(&mut self, pair: Pair<'s>, top_level: bool) -> Parsed<Binding<'s>> {
        if top_level {
            self.unsearched = Some(pair.clone());
        }
        let mut parts = Parts::of(pair);
        let ((target, parameters), measure) =
            self.before_measure(parts.pop(), Self::measure_in_head, Self::binding_head)?;
        self.scoped(|this| {
            match target.kind {
                PatternKind::Thunk(name) => this.enter_function(name.text, name.span.start),
                PatternKind::Name(name) | PatternKind::Linear(name) if top_level || !parameters.is_empty() => {
                    this.enter_function(name.text, name.span.start)
                }
                _ => {}
            }
            let (mut ty, mut clauses) = (None, Vec::from_iter(measure));
            if let Some(signature) = parts.take(Rule::ty) {
                let (signature, measure) = this.before_measure(signature, Self::measure_in_type, Self::ty)?;
                ty = Some(signature);
                clauses.extend(measure);
            }
            while parts.rule() != Some(Rule::expr) {
                let (clause, measure) = this.scoped(|this| this.clause(parts.pop()))?;
                clauses.extend([clause].into_iter().chain(measure));
            }
            let first_loan = this.tree.loans.len();
            let value = this.expr(parts.pop())?;
            if let (PatternKind::Name(name), ExprKind::Lambda(..)) = (&target.kind, &value.unparenthesized().kind) {
                let anonymous = this.tree.loans[first_loan..].iter_mut().filter(|loan| loan.caller.is_empty());
                anonymous.for_each(|loan| loan.caller = name.text);
            }
            Ok(Binding { target, parameters, ty, clauses, value })
        })
    }

    /// Also gives the `decreases` at its end, if there is one.
    fn clause(&mut self, pair: Pair<'s>) -> Parsed<(Clause<'s>, Option<Clause<'s>>)> {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let mut parts = Parts::of(pair);
        let kind = match rule {
            Rule::effects => ClauseKind::Effects(parts.each(Rule::path, |path| Ok(self.path(&path)))?),
            Rule::cost => ClauseKind::Cost(self.expr(parts.pop())?),
            _ => {
                self.enclosure.inside_ensures |= rule == Rule::ensures;
                let (value, measure) = self.before_measure(parts.pop(), Self::measure_in_expr, Self::expr)?;
                let span = span.to(value.span);
                let kind = match rule {
                    Rule::requires => ClauseKind::Requires(value),
                    Rule::ensures => ClauseKind::Ensures(value),
                    _ => ClauseKind::Decreases(value),
                };
                return Ok((Clause { kind, span }, measure));
            }
        };
        Ok((Clause { kind, span }, None))
    }
}

fn variant(written: Type) -> Parsed<Variant> {
    match written.as_constructor() {
        Some((name, _)) => Ok(Variant { name, written }),
        None => Err(Diagnostic::error(codes::SYNTAX, written.span, "expected a constructor, but found a type")
            .with_hint("A constructor is a name with a capital, and its fields in parentheses: `Node(Int, String)`.")),
    }
}

fn require_plain_name(binding: &Binding) -> Parsed<()> {
    let hint = match binding.target.kind {
        PatternKind::Name(_) => return Ok(()),
        PatternKind::Constructor(..) => "The name of a value or a function starts with a small letter.",
        _ => "Patterns, `%` and `@` belong in a local `let … in`.",
    };
    Err(Diagnostic::error(codes::MISPLACED, binding.target.span, "a top-level `let` defines a name").with_hint(hint))
}
