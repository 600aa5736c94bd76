//! Builds patterns and parameters.

use irisc_graph::{Diagnostic, Literal, Span};

use super::builder::Builder;
use super::parts::Parts;
use super::tree::*;
use super::{Pair, Parsed, Rule};
use crate::codes;

impl<'s> Builder<'s> {
    pub(super) fn pattern(&mut self, pair: Pair<'s>) -> Parsed<Pattern<'s>> {
        let mut atoms = self.pattern_atoms(pair)?;
        apply(atoms.remove(0), atoms)
    }

    /// The next pattern, with its alternatives, its `as` and its type.
    pub(super) fn full_pattern(&mut self, parts: &mut Parts<'s>) -> Parsed<Pattern<'s>> {
        let mut last = self.pattern(parts.pop())?;
        let mut earlier: Vec<Pattern> = Vec::new();
        while matches!(parts.rule(), Some(Rule::alternative | Rule::alias)) {
            let mut inner = Parts::of(parts.pop());
            if inner.skip_if(Rule::bar) {
                earlier.push(std::mem::replace(&mut last, self.pattern(inner.pop())?));
                continue;
            }
            // `A | B as x` names the whole, and `A as x | B as x` each alternative.
            if earlier.last().is_some_and(|it| !matches!(it.kind, PatternKind::Alias(..))) {
                last = either(std::mem::take(&mut earlier), last);
            }
            let name = self.pattern_atom(inner.pop())?;
            if matches!(last.kind, PatternKind::Alias(..)) {
                let error = Diagnostic::error(codes::SYNTAX, name.span, "this pattern has a name already");
                return Err(error.with_hint("Keep one `as`."));
            }
            last = Pattern { span: last.span.to(name.span), kind: PatternKind::Alias(Box::new(last), Box::new(name)) };
        }
        let pattern = either(earlier, last);
        let Some(ty) = parts.take(Rule::ty) else { return Ok(pattern) };
        let ty = Box::new(self.ty(ty)?);
        Ok(Pattern { span: pattern.span.to(ty.span), kind: PatternKind::Typed(Box::new(pattern), ty) })
    }

    /// The patterns between a pair of brackets.
    fn elements(&mut self, parts: &mut Parts<'s>) -> Parsed<Vec<Pattern<'s>>> {
        let (mut elements, mut first_rest) = (Vec::new(), None);
        while matches!(parts.rule(), Some(Rule::pattern | Rule::rest_pattern)) {
            let Some(rest) = parts.take(Rule::rest_pattern) else {
                elements.push(self.full_pattern(parts)?);
                continue;
            };
            let start = self.span(&rest);
            let name = Parts::of(rest).next().map(|name| self.pattern_atom(name).map(Box::new)).transpose()?;
            let span = name.as_ref().map_or(Span { end: start.start + 2, ..start }, |name| start.to(name.span));
            if let Some(first) = first_rest.replace(span) {
                let error = Diagnostic::error(codes::MISPLACED, span, "a list pattern has only one `..`");
                return Err(error
                    .with_label(first, "the first one")
                    .with_hint("Match the rest again, in its own `match`."));
            }
            elements.push(Pattern { kind: PatternKind::Rest(name), span });
        }
        Ok(elements)
    }

    /// What a `let` binds, and its parameters.
    pub(super) fn binding_head(&mut self, pair: Pair<'s>) -> Parsed<(Pattern<'s>, Vec<Pattern<'s>>)> {
        let mut atoms = self.pattern_atoms(pair)?;
        let first = atoms.remove(0);
        match first.kind {
            PatternKind::Name(_) | PatternKind::Linear(_) => Ok((first, atoms)),
            _ => Ok((apply(first, atoms)?, Vec::new())),
        }
    }

    /// Never empty.
    pub(super) fn pattern_atoms(&mut self, pair: Pair<'s>) -> Parsed<Vec<Pattern<'s>>> {
        self.scoped(|this| {
            let (mut parts, mut atoms) = (this.own_parts(pair), Vec::new());
            while let Some(pair) = parts.next() {
                let mut atom = this.pattern_atom(pair)?;
                this.lengthen_chain(atom.span)?;
                if let PatternKind::Constructor(_, fields, style) = &mut atom.kind
                    && parts.peek().is_some_and(|next| this.span(next).start == atom.span.end)
                    && let Some(tuple) = parts.take(Rule::tuple_pattern)
                {
                    atom.span = atom.span.to(this.span(&tuple));
                    *fields = this.elements(&mut Parts::of(tuple))?;
                    *style = ArgumentStyle::Parenthesized;
                }
                atoms.push(atom);
            }
            Ok(atoms)
        })
    }

    pub(super) fn pattern_atom(&mut self, pair: Pair<'s>) -> Parsed<Pattern<'s>> {
        let span = self.span(&pair);
        let kind = match pair.as_rule() {
            Rule::name => PatternKind::Name(self.binder(&pair)?),
            Rule::path => PatternKind::Constructor(self.path(&pair), Vec::new(), ArgumentStyle::Spaced),
            Rule::linear_name => PatternKind::Linear(self.binder(&Parts::of(pair).pop())?),
            Rule::thunk_name => PatternKind::Thunk(self.binder(&Parts::of(pair).pop())?),
            Rule::negative => {
                let mut parts = Parts::of(pair);
                parts.skip_if(Rule::minus);
                let magnitude = self.literal(&parts.pop(), true)?;
                PatternKind::Literal(negated(&magnitude).unwrap_or(magnitude))
            }
            Rule::tuple_pattern => {
                let mut parts = Parts::of(pair);
                let mut elements = self.elements(&mut parts)?;
                if elements.len() == 1 && !parts.skip_if(Rule::comma) {
                    PatternKind::Parenthesized(Box::new(elements.remove(0)))
                } else {
                    PatternKind::Tuple(elements)
                }
            }
            Rule::list_pattern => PatternKind::List(self.elements(&mut Parts::of(pair))?),
            Rule::record_pattern => PatternKind::Record(Parts::of(pair).each(Rule::field_pattern, |field| {
                let mut parts = Parts::of(field);
                Ok((self.ident(&parts.pop()), self.full_pattern(&mut parts)?))
            })?),
            _ => PatternKind::Literal(self.literal(&pair, false)?),
        };
        Ok(Pattern { kind, span })
    }

    fn binder(&mut self, pair: &Pair<'s>) -> Parsed<Ident<'s>> {
        self.binds_continue |= pair.as_str() == "continue";
        self.name(pair)
    }
}

fn either<'s>(mut earlier: Vec<Pattern<'s>>, last: Pattern<'s>) -> Pattern<'s> {
    let Some(span) = earlier.first().map(|first| first.span.to(last.span)) else { return last };
    earlier.push(last);
    Pattern { kind: PatternKind::Either(earlier), span }
}

/// The literal with a minus before it, if it is a number.
pub(crate) fn negated(literal: &Literal) -> Option<Literal> {
    match literal {
        Literal::Int(value) => Some(Literal::Int(value.wrapping_neg())),
        Literal::Float64(value) => Some(Literal::Float64(-value)),
        _ => None,
    }
}

/// Gives a constructor the fields that follow it.
fn apply<'s>(mut head: Pattern<'s>, fields: Vec<Pattern<'s>>) -> Parsed<Pattern<'s>> {
    let Some(last) = fields.last() else { return Ok(head) };
    let PatternKind::Constructor(_, own, ArgumentStyle::Spaced) = &mut head.kind else {
        let message = "expected the pattern to end here, but found another pattern";
        let hint = "Only a constructor, which starts with a capital, takes fields. Is a `,` or a `->` missing?";
        return Err(Diagnostic::error(codes::SYNTAX, fields[0].span, message).with_hint(hint));
    };
    head.span = head.span.to(last.span);
    *own = fields;
    Ok(head)
}
