//! Builds patterns and parameters.

use irisc_graph::{Diagnostic, Literal};

use super::builder::{Builder, Parts};
use super::tree::*;
use super::{Pair, Parsed, Rule};
use crate::codes;

impl<'s> Builder<'s> {
    pub(super) fn pattern(&mut self, pair: Pair<'s>) -> Parsed<Pattern<'s>> {
        let mut atoms = self.pattern_atoms(pair)?;
        apply(atoms.remove(0), atoms)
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
            let (mut parts, mut atoms) = (Parts::of(pair), Vec::new());
            while let Some(pair) = parts.next() {
                let mut atom = this.pattern_atom(pair)?;
                this.lengthen_chain(atom.span)?;
                if let PatternKind::Constructor(_, fields, style) = &mut atom.kind
                    && parts.peek().is_some_and(|next| this.span(next).start == atom.span.end)
                    && let Some(tuple) = parts.take(Rule::tuple_pattern)
                {
                    atom.span = atom.span.to(this.span(&tuple));
                    *fields = Parts::of(tuple).each(Rule::pattern, |field| this.pattern(field))?;
                    *style = ArgumentStyle::Parenthesized;
                }
                atoms.push(atom);
            }
            Ok(atoms)
        })
    }

    fn pattern_atom(&mut self, pair: Pair<'s>) -> Parsed<Pattern<'s>> {
        let span = self.span(&pair);
        let kind = match pair.as_rule() {
            Rule::name => PatternKind::Name(self.name(&pair)?),
            Rule::path => PatternKind::Constructor(self.path(&pair), Vec::new(), ArgumentStyle::Spaced),
            Rule::linear_name => PatternKind::Linear(self.name(&Parts::of(pair).pop())?),
            Rule::thunk_name => PatternKind::Thunk(self.name(&Parts::of(pair).pop())?),
            Rule::negative => {
                let mut parts = Parts::of(pair);
                parts.skip_if(Rule::minus);
                let magnitude = self.literal(&parts.pop(), true)?;
                PatternKind::Literal(negated(&magnitude).unwrap_or(magnitude))
            }
            Rule::tuple_pattern => {
                let mut parts = Parts::of(pair);
                let mut elements = parts.each(Rule::pattern, |element| self.pattern(element))?;
                if elements.len() == 1 && !parts.skip_if(Rule::comma) {
                    PatternKind::Parenthesized(Box::new(elements.remove(0)))
                } else {
                    PatternKind::Tuple(elements)
                }
            }
            Rule::list_pattern => PatternKind::List(Parts::of(pair).each(Rule::pattern, |item| self.pattern(item))?),
            Rule::record_pattern => PatternKind::Record(Parts::of(pair).each(Rule::field_pattern, |field| {
                let mut parts = Parts::of(field);
                Ok((self.ident(&parts.pop()), self.pattern(parts.pop())?))
            })?),
            _ => PatternKind::Literal(self.literal(&pair, false)?),
        };
        Ok(Pattern { kind, span })
    }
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
