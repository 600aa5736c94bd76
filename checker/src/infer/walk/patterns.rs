//! `match` and its patterns.

use irisc_graph::{Arm, DataId, Name, NodeId, Pattern, PatternKind, Target};

use super::expressions::literal_type;
use super::{Goal, Step, TypedPattern, Walk};
use crate::infer::solve::{Head, Place, Ty};

impl Walk<'_> {
    pub(super) fn matching(&mut self, node: NodeId, scrutinee: NodeId, arms: &[Arm], goal: Option<Goal>) -> Ty {
        let ty = self.infer(scrutinee);
        // Where other lengths are provided for, a pattern in brackets asks for a list and not for a tuple.
        let takes_all =
            arms.last().is_some_and(|arm| matches!(arm.pattern.kind, PatternKind::Wildcard | PatternKind::Bind(_)));
        let is_open = takes_all && self.solver.is_class(ty);
        let patterns = arms.iter().map(|arm| self.pattern(node, &arm.pattern, ty, is_open)).collect();
        self.step(Step::Match { node, patterns });
        if let [Arm { guard: None, body, .. }] = arms {
            return self.infer_or_check(*body, goal);
        }
        self.conditionally(|walk| {
            arms.iter().filter_map(|arm| arm.guard).for_each(|guard| walk.condition(guard));
            walk.branches(&arms.iter().map(|arm| arm.body).collect::<Vec<_>>(), goal)
        })
    }

    fn pattern(&mut self, node: NodeId, pattern: &Pattern, ty: Ty, is_open: bool) -> TypedPattern {
        let mut fields = Vec::new();
        let (patterns, types): (Vec<&Pattern>, Vec<Ty>) = match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Tag(_) => Default::default(),
            PatternKind::Bind(variable) => {
                // Only a later version of a `var` is declared here, and what it gets comes from an earlier one.
                let declared = self.program[*variable].declared.map(|written| self.solver.import(written));
                declared.into_iter().for_each(|declared| self.solver.flow(ty, declared));
                self.bind(Target::Local(*variable), declared.unwrap_or(ty));
                Default::default()
            }
            PatternKind::Literal(literal) => {
                let likely = literal_type(literal);
                self.solver.prefer(ty, if likely == Ty::BIT { Ty::INT } else { likely });
                Default::default()
            }
            PatternKind::Tuple(parts) if is_open && self.program.sugar.list_patterns.contains(&pattern.span) => {
                (parts.iter().collect(), self.taken_apart(ty, Head::List, 1).repeat(parts.len()))
            }
            PatternKind::Tuple(parts) | PatternKind::Lookup { fields: parts, .. } => {
                (parts.iter().collect(), self.tuple_parts(ty, parts.len()))
            }
            PatternKind::Constructor { data, tag, fields } => (fields.iter().collect(), self.payload(ty, *data, *tag)),
            PatternKind::Record(parts) => {
                let names: Vec<Name> = parts.iter().map(|part| part.0.clone()).collect();
                fields = self.field_uses(node, ty, &names);
                let types = fields.iter().map(|field| self.solver.part(ty, Place::Field(*field))).collect();
                (parts.iter().map(|part| &part.1).collect(), types)
            }
        };
        let parts =
            patterns.into_iter().zip(types).map(|(pattern, ty)| self.pattern(node, pattern, ty, is_open)).collect();
        TypedPattern { ty, parts, fields }
    }

    fn tuple_parts(&mut self, ty: Ty, count: usize) -> Vec<Ty> {
        match self.solver.as_term(ty) {
            Some(term) if term.head.is_product() && term.parts.len() == count => term.parts.to_vec(),
            _ => self.taken_apart(ty, Head::Tuple, count),
        }
    }

    fn payload(&mut self, ty: Ty, data: DataId, tag: u32) -> Vec<Ty> {
        let declaration = &self.program[data];
        if let Some(term) = self.solver.as_term(ty)
            && let Head::Data(actual) = term.head
            && self.program[actual].family == declaration.family
        {
            return self.solver.constructor_fields(actual, &term.parts, tag);
        }
        if self.solver.is_redeclared(data) {
            return self.taken_apart(ty, Head::Variant(data, tag), declaration.fields[tag as usize].len());
        }
        // Only this declaration makes such values, so even a dynamic one has the fields that it declares.
        let arguments = self.taken_apart(ty, Head::Data(data), declaration.parameters.len());
        self.solver.constructor_fields(data, &arguments, tag)
    }

    fn taken_apart(&mut self, ty: Ty, head: Head, count: usize) -> Vec<Ty> {
        let parts = self.solver.fresh_parts(count);
        let wanted = self.solver.term(head, &parts);
        self.solver.flow(ty, wanted);
        parts
    }
}
