//! Lowers `:=`, which binds the next version of a `var`.

use irisc_graph::*;

use super::Lowerer;
use super::expressions::field_of;
use super::flow::Frame;
use crate::syntax::tree::{Expr, ExprKind};

impl<'a> Lowerer<'a> {
    pub(super) fn assign(&mut self, target: &'a Expr<'a>, value: &'a Expr<'a>, span: Span) {
        if !matches!(target.unparenthesized().kind, ExprKind::Tuple(_)) {
            return self.assign_place(target, span, |this| this.value(value));
        }
        let mut places = Vec::new();
        self.evaluate_for(target, value, &mut places);
        self.require_distinct("variable", places.iter().filter_map(|(place, _)| place.as_bare_name()));
        for (place, value) in places {
            self.assign_place(place, span, |_| value);
        }
    }

    /// Evaluates the right side of `(a, b) := …`, and lists each place with its new value.
    fn evaluate_for(&mut self, target: &'a Expr<'a>, value: &'a Expr<'a>, places: &mut Vec<(&'a Expr<'a>, NodeId)>) {
        if let (ExprKind::Tuple(targets), ExprKind::Tuple(values)) =
            (&target.unparenthesized().kind, &value.unparenthesized().kind)
            && targets.len() == values.len()
        {
            return targets.iter().zip(values).for_each(|(target, value)| self.evaluate_for(target, value, places));
        }
        let scrutinee = self.value(value);
        if target.is_placeholder() {
            self.discard(scrutinee);
        } else if let ExprKind::Tuple(_) = target.unparenthesized().kind {
            let pattern = self.pattern_for(target, places);
            self.push(Frame::Match { scrutinee, pattern, guard: None, others: Vec::new(), span: target.span });
        } else {
            places.push((target, self.settle(scrutinee)));
        }
    }

    fn pattern_for(&mut self, target: &'a Expr<'a>, places: &mut Vec<(&'a Expr<'a>, NodeId)>) -> Pattern {
        let kind = match &target.unparenthesized().kind {
            ExprKind::Tuple(targets) => {
                PatternKind::Tuple(targets.iter().map(|it| self.pattern_for(it, places)).collect())
            }
            _ if target.is_placeholder() => PatternKind::Wildcard,
            _ => {
                let variable = self.variable("_", target.span);
                places.push((target, self.local(variable, target.span)));
                PatternKind::Bind(variable)
            }
        };
        Pattern { kind, span: target.span }
    }

    fn assign_place(&mut self, target: &'a Expr<'a>, span: Span, value: impl FnOnce(&mut Self) -> NodeId) {
        let (mut root, mut steps) = (target.unparenthesized(), Vec::new());
        while let ExprKind::Index(base, _) | ExprKind::Project(base, _) = &root.kind {
            steps.push(root);
            root = base.unparenthesized();
        }
        steps.reverse();
        let slot = root.as_bare_name().and_then(|name| self.slot(name));

        // The position of a named field depends on what the steps before it lead to, so they are read again.
        let is_named = |step: &Expr| matches!(step.kind, ExprKind::Project(_, field) if matches!(field_of(field), Field::Named(_)));
        let is_simple = !self.must_note_raises()
            && !steps.iter().skip(1).any(|step| is_named(step))
            && !self.has_flow(Span { start: root.span.end, ..span });
        let mut indices = Vec::new();
        for step in &steps {
            let ExprKind::Index(_, index) = &step.kind else { continue };
            let index = self.value(index);
            indices.push(if is_simple { index } else { self.settle(index) });
        }
        let mut value = value(self);
        let Some(slot) = slot else { return };
        if !steps.is_empty() {
            let mut operands = self.path_operands(self.scope.locals.version(slot), root.span, &steps, &indices);
            operands.push(value);
            value = self.prim(Op::Update, operands, target.span);
        }
        let version = self.next_version(slot, root.span);
        self.push(Frame::Let(version, value, span));
    }

    /// The operands of an update, but for the new value.
    fn path_operands(&mut self, whole: VarId, span: Span, steps: &[&Expr], indices: &[NodeId]) -> Vec<NodeId> {
        let (mut operands, mut unused) = (vec![self.local(whole, span)], indices.iter().copied());
        for (taken, step) in steps.iter().enumerate() {
            let operand = match step.kind {
                ExprKind::Project(_, field) => Some(match field_of(field) {
                    Field::Position(position) => self.literal(Literal::Int(position.into()), field.span),
                    Field::Named(name) | Field::Lookup(name, _) => {
                        let record = self.read_path(whole, span, &steps[..taken], indices);
                        self.note_field(field, record);
                        self.prim(Op::FieldPosition(name), vec![record], step.span)
                    }
                }),
                _ => unused.next(),
            };
            operands.extend(operand);
        }
        operands
    }

    /// Reads the part of a variable that the steps lead to. The indices are settled.
    fn read_path(&mut self, whole: VarId, span: Span, steps: &[&Expr], indices: &[NodeId]) -> NodeId {
        let (whole, mut unused) = (self.local(whole, span), indices.iter());
        steps.iter().fold(whole, |base, step| match step.kind {
            ExprKind::Project(_, field) => self.node(NodeKind::Project { base, field: field_of(field) }, step.span),
            _ => {
                let index = unused.next().and_then(|index| self.copy(*index)).unwrap_or_else(|| self.faulty(step.span));
                self.prim(Op::Index, vec![base, index], step.span)
            }
        })
    }
}
