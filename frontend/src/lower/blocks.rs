//! Lowers statements and loops.

use irisc_graph::*;

use super::Lowerer;
use super::expressions::field_of;
use super::flow::{Destination, Frame, LabelId};
use super::locals::Meaning;
use super::patterns::names_in;
use crate::codes;
use crate::syntax::tree::{self as ast, Expr, ExprKind, Ident, Loop, LoopHead, Statement, StatementKind};

/// The most nodes that the zero of a type may take. Aliases of pairs can double it with each declaration.
const LARGEST_ZERO: usize = 10_000;

/// What a `for` runs over.
struct Range<'a> {
    low: VarId,
    high: VarId,
    /// The list of `for x in xs`.
    list: Option<VarId>,
    element: &'a ast::Pattern<'a>,
}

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

    /// A second node for an expression that binds no variable.
    fn copy(&mut self, node: NodeId) -> Option<NodeId> {
        use NodeKind::{Apply, Guard, Lit, Prim, Project, Ref, Tuple};
        let Node { mut kind, span, .. } = self.program[node].clone();
        if !matches!(kind, Lit(_) | Ref(_) | Prim { .. } | Tuple(_) | Apply { .. } | Guard { .. } | Project { .. }) {
            return None;
        }
        for child in kind.children_mut() {
            *child = self.copy(*child)?;
        }
        Some(self.node(kind, span))
    }

    fn assign(&mut self, target: &'a Expr<'a>, value: &'a Expr<'a>, span: Span) {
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
        let mut value = self.value(value);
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
                    Field::Named(name) => {
                        let record = self.read_path(whole, span, &steps[..taken], indices);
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

    fn repeat(&mut self, repeated: &'a Loop<'a>, span: Span) {
        let range = self.range(&repeated.head);
        let slots = self.assigned(if range.is_some() { repeated.body.span } else { span });
        let (exit, again) = (self.new_label(slots.clone(), false), self.new_label(slots.clone(), false));
        let head = Span { end: repeated.body.span.start, ..span };
        let mut arguments = self.locals(&self.scope.locals.versions(&slots), head);

        let (mark, function) = (self.mark(), self.variable("loop", head));
        let mut parameters = self.next_versions(&slots, head);
        let counter = range.as_ref().map(|range| self.counter(range));
        if let Some(counter) = counter {
            parameters.insert(0, counter.variable);
            arguments.insert(0, self.local(counter.low, head));
        } else if slots.is_empty() {
            parameters.push(self.variable("_", head));
            arguments.push(self.unit(head));
        }
        let invariants = repeated.invariants.iter().map(|invariant| self.predicate(invariant)).collect();
        let condition = match (&repeated.head, counter) {
            (LoopHead::While(condition), _) => match condition.unparenthesized().kind {
                ExprKind::Literal(Literal::Bool(true)) => None,
                _ => Some(self.value(condition)),
            },
            (_, counter) => counter.map(|counter| {
                let operands = self.locals(&[counter.variable, counter.high], head);
                self.prim(Op::Builtin(Builtin::Lt), operands, head)
            }),
        };
        let mut step = self.iteration(repeated, range.as_ref().zip(counter), exit, again);
        if let Some(condition) = condition {
            let leave = self.deliver_unit(Destination::Label(exit), head);
            step = self.guard(condition, step, leave, head);
        }
        let step = self.close(mark, step);
        self.call_label(again, function, |this, span| {
            let operands = vec![this.local(counter?.variable, span), this.literal(Literal::Int(1), span)];
            Some(this.prim(Op::Builtin(Builtin::Add), operands, span))
        });

        let lambda = self.lambda(parameters, step, LambdaRole::Loop { invariants, counter }, span);
        let start = self.local(function, head);
        let start = self.apply(start, arguments, head);
        let whole = self.node(NodeKind::LetRec { bindings: vec![(function, lambda)], body: start }, span);
        self.continue_at(exit, whole, false, span);
    }

    /// Evaluates the bounds of a `for`, once.
    fn range(&mut self, head: &'a LoopHead<'a>) -> Option<Range<'a>> {
        let (element, low, high, list) = match head {
            LoopHead::While(_) => return None,
            LoopHead::Range(counter, low, high) => {
                let low = self.value(low);
                (counter, self.bound(low), self.value(high), None)
            }
            LoopHead::Each(element, written) => {
                let list = self.value(written);
                let list = self.store(list);
                let (low, whole) = (self.literal(Literal::Int(0), written.span), self.local(list, written.span));
                (
                    element,
                    self.bound(low),
                    self.prim(Op::Builtin(Builtin::ListLen), vec![whole], written.span),
                    Some(list),
                )
            }
        };
        let mut names = Vec::new();
        names_in(element, &mut names);
        names.into_iter().for_each(|name| self.forbid_shadowing(name));
        Some(Range { low, high: self.bound(high), list, element })
    }

    fn bound(&mut self, value: NodeId) -> VarId {
        let span = self.program[value].span;
        let variable = self.variable("_", span);
        self.program[variable].declared = Some(TypeId::INT);
        self.push(Frame::Let(variable, value, span));
        variable
    }

    fn counter(&mut self, range: &Range<'a>) -> Counter {
        let name = match range.element.unparenthesized().kind {
            _ if range.list.is_some() => Ident { text: "_", span: range.element.span },
            ast::PatternKind::Name(name) => name,
            _ => {
                let span = range.element.span;
                self.error(codes::MISPLACED, span, "the counter of a `for` is a name", "Write `for i in 0..n { … }`.");
                Ident { text: "_", span }
            }
        };
        let variable = self.variable(name.text, name.span);
        self.scope.locals.bind(name, Meaning::Constant(variable));
        Counter { variable, low: range.low, high: range.high }
    }

    /// One pass through the body of a loop.
    fn iteration(
        &mut self,
        repeated: &'a Loop<'a>,
        counted: Option<(&Range<'a>, Counter)>,
        exit: LabelId,
        again: LabelId,
    ) -> NodeId {
        let mark = self.mark();
        if let Some((&Range { list: Some(list), element, .. }, counter)) = counted {
            let operands = self.locals(&[list, counter.variable], element.span);
            let value = self.prim(Op::Builtin(Builtin::ListNth), operands, element.span);
            self.destructure(element, value, element.span);
        }
        let outer = self.body.loop_exit.replace(exit);
        let body = self.tail(&repeated.body, Destination::Label(again));
        self.body.loop_exit = outer;
        self.close(mark, body)
    }
}
