//! Patterns against the final type of what they match.

use irisc_graph::{Diagnostic, Literal, NodeId, NodeKind, Pattern, PatternKind, Span, TypeId};

use super::Finisher;
use crate::infer::codes;
use crate::infer::solve::{Head, Term, Ty};
use crate::infer::walk::TypedPattern;
use crate::rewrite::{Edit, Layout};

/// What checking the patterns of one match gathers.
#[derive(Default)]
struct Gathered {
    layouts: Vec<Layout>,
    /// The first part of the current arm's pattern that no value of its type can match.
    impossible: Option<(Span, Ty)>,
}

impl Finisher<'_> {
    pub(super) fn matching(&mut self, node: NodeId, patterns: &[TypedPattern]) {
        let NodeKind::Match { arms, .. } = self.program[node].kind.clone() else { return };
        let (mut gathered, mut impossible) = (Gathered::default(), Vec::new());
        for (arm, typed) in arms.iter().zip(patterns) {
            self.pattern(&arm.pattern, typed, false, &mut gathered);
            impossible.extend(gathered.impossible.take());
        }
        // In code without a signature, one arm may be meant for other values than those that were seen.
        let is_annotated = self.current.is_none_or(|id| self.program[id].signature.is_some());
        let is_hopeless = impossible.len() == arms.len();
        let is_certain = |term: Term| is_annotated || matches!(term.head, Head::Data(_));
        let is_wrong = |(_, ty): &(Span, Ty)| is_hopeless || self.solver.as_term(*ty).is_some_and(is_certain);
        if let Some((span, ty)) = impossible.into_iter().find(is_wrong) {
            let message = format!("this pattern can never match {}", self.describe(ty));
            let NodeKind::Match { scrutinee, .. } = self.program[node].kind else { return };
            let diagnostic = Diagnostic::error(codes::IMPOSSIBLE_PATTERN, span, message)
                .with_label(self.program[scrutinee].span, format!("this is {}", self.describe(patterns[0].ty)))
                .with_hint("Use a pattern for that type, or match on another value.");
            self.report(diagnostic);
        }
        if !gathered.layouts.is_empty() {
            self.edit(Edit::Patterns { node, layouts: gathered.layouts });
        }
    }

    /// `is_dynamic` says that the pattern lies inside a value whose type does not tell its parts.
    fn pattern(&mut self, pattern: &Pattern, typed: &TypedPattern, is_dynamic: bool, gathered: &mut Gathered) {
        let term = self.solver.view(typed.ty);
        if let (PatternKind::Tag(_), Some(Head::Data(data))) = (&pattern.kind, term.as_ref().map(|term| term.head))
            && self
                .program
                .sugar
                .opaque_families
                .get(&self.program[data].family)
                .is_some_and(|it| *it != pattern.span.file)
        {
            let message = format!("`{}` is opaque, so only its own module can match on it", self.program[data].name);
            let diagnostic = Diagnostic::error(codes::IMPOSSIBLE_PATTERN, pattern.span, message);
            self.report(diagnostic.with_hint("Use the functions that its module offers."));
        }
        let is_possible = term.as_ref().is_none_or(|term| self.can_match(&pattern.kind, term));
        if !is_possible {
            gathered.impossible.get_or_insert((pattern.span, typed.ty));
        }
        let mut by_name = false;
        let parts: Vec<&Pattern> = match &pattern.kind {
            PatternKind::Bind(variable) if self.program[*variable].declared.is_some() => return,
            PatternKind::Bind(variable) => {
                self.program[*variable].ty = if is_dynamic { TypeId::ANY } else { self.solver.export(typed.ty) };
                return;
            }
            PatternKind::Tuple(parts)
            | PatternKind::Constructor { fields: parts, .. }
            | PatternKind::Lookup { fields: parts, .. } => parts.iter().collect(),
            PatternKind::Record(fields) => {
                by_name = is_dynamic || !self.has_fixed_positions(typed.ty, &typed.fields);
                gathered.layouts.push(self.layout(pattern.span, typed, by_name));
                fields.iter().map(|field| &field.1).collect()
            }
            PatternKind::Wildcard | PatternKind::Literal(_) | PatternKind::Tag(_) => return,
        };
        // Only its own constructors make the values of a sum that is declared once, so they have the declared fields.
        let is_declared =
            matches!(pattern.kind, PatternKind::Constructor { data, .. } if !self.solver.is_redeclared(data));
        let is_dynamic =
            !is_possible || by_name || !is_declared && (is_dynamic || term.is_some_and(|term| term.head.is_dynamic()));
        for (part, typed) in parts.into_iter().zip(&typed.parts) {
            self.pattern(part, typed, is_dynamic, gathered);
        }
    }

    fn can_match(&self, pattern: &PatternKind, term: &Term) -> bool {
        let is_unit = |parts: usize| term.head == Head::List || (term.head == Head::Tuple && term.parts.len() == parts);
        match (pattern, term.head) {
            (PatternKind::Wildcard | PatternKind::Bind(_) | PatternKind::Record(_) | PatternKind::Lookup { .. }, _)
            | (_, Head::Any) => true,
            (PatternKind::Literal(Literal::String(_)), head) => head == Head::String,
            // `()` equals 0.
            (PatternKind::Literal(Literal::Int(0)), head) => {
                head.is_numeric() || is_unit(0) || head == Head::Collection
            }
            (PatternKind::Literal(_), head) => head.is_numeric(),
            (PatternKind::Tag(_), head) => head.is_numeric() || matches!(head, Head::Data(_)),
            (PatternKind::Tuple(parts), head) if head.is_product() => parts.len() == term.parts.len(),
            (PatternKind::Tuple(parts), Head::Map) => parts.is_empty(),
            (PatternKind::Tuple(_), head) => matches!(head, Head::List | Head::Collection),
            (PatternKind::Constructor { data, .. }, Head::Data(other)) => {
                self.program[*data].family == self.program[other].family
            }
            (PatternKind::Constructor { .. }, _) => false,
        }
    }

    fn layout(&mut self, span: Span, typed: &TypedPattern, by_name: bool) -> Layout {
        let positions: Option<Vec<u32>> =
            typed.fields.iter().map(|field| self.field_position(span, typed.ty, *field)).collect();
        let Some(positions) = positions else {
            let length = typed.fields.len() as u32;
            return Layout { length, by_name, positions: (0..length).collect() };
        };
        let own = self.solver.view(typed.ty).filter(|term| term.head.is_product());
        let model = typed.fields.first().and_then(|field| self.solver.fields[*field].record);
        let length = own.or_else(|| self.solver.view(model?)).map_or(0, |term| term.parts.len() as u32);
        Layout {
            length: positions.iter().fold(length, |length, position| length.max(position + 1)),
            by_name,
            positions,
        }
    }
}
