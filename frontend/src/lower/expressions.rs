//! Lowers expressions.

use irisc_graph::*;

use super::Lowerer;
use super::callees::Operation;
use super::flow::Destination;
use crate::codes;
use crate::syntax::negated;
use crate::syntax::tree::{Expr, ExprKind, Ident, Operator};

impl<'a> Lowerer<'a> {
    /// The node for an expression's value. It must be used, or settled, before the next frame is pushed.
    pub(super) fn value(&mut self, expr: &'a Expr<'a>) -> NodeId {
        self.evaluate(expr, true)
    }

    /// Gives `()` instead of a value that is not wanted, where that is simpler.
    pub(super) fn evaluate(&mut self, expr: &'a Expr<'a>, wants_value: bool) -> NodeId {
        if !self.has_flow(expr.span) {
            let node = self.self_contained(expr);
            return self.noting_raises(node);
        }
        match &expr.kind {
            ExprKind::Parenthesized(inner) | ExprKind::Do(inner) => self.evaluate(inner, wants_value),
            ExprKind::Name(path) if path.name.text == "continue" => {
                self.jump_in_loop(|labels| labels.again, expr.span);
                self.unit(expr.span)
            }
            ExprKind::Let(..) | ExprKind::Block(..) | ExprKind::Statement(_) => {
                let depth = self.scope.locals.depth();
                let value = match self.leading_parts(expr) {
                    Some(last) => self.evaluate(last, wants_value),
                    None => self.unit(expr.span),
                };
                self.scope.locals.unbind_to(depth);
                value
            }
            ExprKind::If(..)
            | ExprKind::Match(..)
            | ExprKind::Binary(_, Operator::And | Operator::Or | Operator::Implies, ..) => {
                self.join(expr.span, wants_value, |this, to| this.last_node(expr, to))
            }
            ExprKind::Try(body, arms) => {
                self.join(expr.span, wants_value, |this, to| this.try_with_flow(body, arms, to, expr.span))
            }
            ExprKind::Inject(handlers, body) => {
                self.join(expr.span, wants_value, |this, to| this.inject_with_flow(handlers, body, to, expr.span))
            }
            _ => {
                let node = self.operation(expr);
                self.noting_raises(node)
            }
        }
    }

    fn self_contained(&mut self, expr: &'a Expr<'a>) -> NodeId {
        let catcher = self.body.catcher.take();
        let node = self.tail(expr, Destination::Value);
        self.body.catcher = catcher;
        node
    }

    /// An expression that only gives a value: a guard, a contract, an invariant, a quantified condition, or part
    /// of a type.
    pub(super) fn predicate(&mut self, expr: &'a Expr<'a>) -> NodeId {
        if !self.has_flow(expr.span) {
            return self.self_contained(expr);
        }
        let message = "a guard, a contract, a quantifier or a type cannot assign, `break` or `return`";
        self.error(codes::MISPLACED, expr.span, message, "Do that in a statement of its own.");
        self.faulty(expr.span)
    }

    /// A node that evaluates the expression, in a scope of its own, and sends the value to its destination.
    pub(super) fn tail(&mut self, expr: &'a Expr<'a>, to: Destination) -> NodeId {
        let mark = self.mark();
        let last = self.last_node(expr, to);
        self.close(mark, last)
    }

    fn last_node(&mut self, expr: &'a Expr<'a>, to: Destination) -> NodeId {
        let (span, has_flow) = (expr.span, to == Destination::Nowhere || self.has_flow(expr.span));
        let value = match &expr.kind {
            _ if !has_flow && to != Destination::Value => self.value(expr),
            ExprKind::Parenthesized(inner) | ExprKind::Do(inner) => return self.last_node(inner, to),
            ExprKind::Let(..) | ExprKind::Block(..) | ExprKind::Statement(_) => match self.leading_parts(expr) {
                Some(last) => return self.last_node(last, to),
                None => self.unit(Span { start: span.end - 1, ..span }),
            },
            ExprKind::If(branches, otherwise) => return self.conditional(branches, otherwise.as_deref(), to, span),
            ExprKind::Match(scrutinee, arms) => {
                let scrutinee = self.value(scrutinee);
                let (scrutinee, arms) = self.match_on(scrutinee, arms, false, to, span);
                return self.node(NodeKind::Match { scrutinee, arms }, span);
            }
            ExprKind::Binary(left, operator @ (Operator::And | Operator::Or | Operator::Implies), at, right) => {
                let (condition, right, mark) = (self.value(left), self.tail(right, to), self.mark());
                let decided = self.literal(Literal::Bool(*operator != Operator::And), *at);
                let decided = self.deliver(decided, to);
                let decided = self.close(mark, decided);
                let (then, otherwise) = if *operator == Operator::Or { (decided, right) } else { (right, decided) };
                return self.guard(condition, then, otherwise, span);
            }
            ExprKind::Apply(function, arguments)
                if to == Destination::Return && self.hands_on_exits(function, arguments) =>
            {
                return self.in_out_tail_call(function, arguments, span);
            }
            _ if has_flow => self.value(expr),
            _ => self.operation(expr),
        };
        self.deliver(value, to)
    }

    /// Lowers the bindings of a `let` or the statements of a block, and gives the expression that follows them.
    fn leading_parts(&mut self, expr: &'a Expr<'a>) -> Option<&'a Expr<'a>> {
        let depth = self.scope.locals.depth();
        match &expr.kind {
            ExprKind::Let(groups, body) => {
                groups.iter().for_each(|group| self.let_group(group, false));
                self.note_named_borrows(depth, expr.span);
                Some(body)
            }
            ExprKind::Block(statements, last) => {
                statements.iter().for_each(|statement| self.statement(statement));
                self.note_named_borrows(depth, expr.span);
                last.as_deref()
            }
            ExprKind::Statement(statement) => {
                self.statement(statement);
                None
            }
            _ => Some(expr),
        }
    }

    fn conditional(
        &mut self,
        branches: &'a [(Expr<'a>, Expr<'a>)],
        otherwise: Option<&'a Expr<'a>>,
        to: Destination,
        span: Span,
    ) -> NodeId {
        let mut open = Vec::with_capacity(branches.len());
        for (written, then) in branches {
            let span = if open.is_empty() { span } else { written.span.to(span) };
            open.push((self.mark(), self.value(written), self.tail(then, to), span));
        }
        let mark = self.mark();
        let last = match otherwise {
            Some(otherwise) => self.last_node(otherwise, to),
            None => self.deliver_unit(to, span),
        };
        let last = self.close(mark, last);
        open.into_iter().rfold(last, |otherwise, (mark, condition, then, span)| {
            let guard = self.guard(condition, then, otherwise, span);
            self.close(mark, guard)
        })
    }

    /// Lowers operands so that they are evaluated from left to right, whatever frames they push.
    pub(super) fn operands(
        &mut self,
        operands: impl IntoIterator<Item = &'a Expr<'a>, IntoIter: Clone>,
    ) -> Vec<NodeId> {
        let operands = operands.into_iter();
        let has_flow = operands.clone().any(|operand| self.has_flow(operand.span));
        let lowered = operands.map(|operand| match self.value(operand) {
            node if has_flow => self.settle(node),
            node => node,
        });
        lowered.collect()
    }

    /// An expression that evaluates all its parts, and then acts once.
    fn operation(&mut self, expr: &'a Expr<'a>) -> NodeId {
        let span = expr.span;
        let (op, args) = match &expr.kind {
            ExprKind::Literal(literal) => return self.literal(literal.clone(), span),
            ExprKind::Name(_) | ExprKind::Section(_) | ExprKind::Raise | ExprKind::Apply(..) => {
                return self.call(expr, None, span);
            }
            ExprKind::Binary(argument, Operator::Pipe, _, function) => {
                return self.call(function, Some(argument), function.span);
            }
            ExprKind::Binary(left, operator, _, right) => {
                let operands = self.operands([&**left, right]);
                return self.saturated(Operation::of(*operator), operands, span);
            }
            ExprKind::Prefix(operator, operand) => return self.prefixed(*operator, operand, span),
            ExprKind::Construct(path, fields) => return self.construct(path, fields, span),
            ExprKind::Tuple(elements) => {
                let elements = self.operands(elements);
                return self.node(NodeKind::Tuple(elements), span);
            }
            ExprKind::Project(base, field) => {
                let base = self.value(base);
                self.note_field(*field, base);
                return self.node(NodeKind::Project { base, field: field_of(*field) }, span);
            }
            ExprKind::Force(thunk) => {
                let (thunk, unit) = (self.value(thunk), self.unit(span));
                return self.apply(thunk, vec![unit], span);
            }
            ExprKind::Lambda(parameters, body) => return self.function(parameters, body, None, span).node,
            ExprKind::Quantifier(quantifier) => return self.quantifier(quantifier, span),
            ExprKind::Old(inner) => return self.at_entry(inner),
            ExprKind::Try(body, arms) => return self.plain_try(body, arms, span),
            ExprKind::Inject(handlers, body) => return self.plain_inject(handlers, body, span),
            ExprKind::Handler(port, methods) => return self.handler(port, methods, span),
            ExprKind::Annotated(value, ty) => (Op::Annotate(self.annotation(ty)), vec![self.value(value)]),
            ExprKind::Template(pieces) => return self.template(pieces, span),
            ExprKind::List(elements) => return self.list(elements, span),
            ExprKind::Slice(list, from, to) => return self.slice(list, [from.as_deref(), to.as_deref()], span),
            ExprKind::Spread(inner) | ExprKind::Stage(inner) => return self.value(inner),
            ExprKind::Repeat(value, count) => (Op::Repeat, self.operands([&**value, count])),
            ExprKind::Index(list, index) => (Op::Index, self.operands([&**list, index])),
            ExprKind::Borrow(value) => (Op::Borrow, vec![self.value(value)]),
            ExprKind::Record(base, fields) => {
                let operands = self.operands(base.as_deref().into_iter().chain(fields.iter().map(|field| &field.1)));
                self.note_record(fields, base.as_ref().map(|_| operands[0]));
                if !self.require_distinct("field", fields.iter().map(|field| field.0)) {
                    return self.faulty(span);
                }
                let names = fields.iter().map(|field| field.0.text.into()).collect();
                (if base.is_some() { Op::With(names) } else { Op::Record(names) }, operands)
            }
            ExprKind::NamedArguments(_) => {
                let message = "arguments by name need a function that is defined with these parameters";
                let hint = "They directly follow the name of a `let` function. A record is written `{ x = 1, y = 2 }`.";
                self.error(codes::NAMED_ARGUMENTS, span, message, hint);
                return self.faulty(span);
            }
            ExprKind::Lend(name) => {
                let message = "`&mut` passes a whole `var` to a parameter that is declared `&mut`, and this is not one";
                self.error(codes::MISUSED_MUT, span, message, format!("To use its value, write just `{}`.", name.text));
                return self.faulty(span);
            }
            ExprKind::Parenthesized(_)
            | ExprKind::Let(..)
            | ExprKind::If(..)
            | ExprKind::Match(..)
            | ExprKind::Do(_)
            | ExprKind::Statement(_)
            | ExprKind::Block(..) => return self.value(expr),
        };
        self.prim(op, args, span)
    }

    fn prefixed(&mut self, operator: Operator, operand: &'a Expr<'a>, span: Span) -> NodeId {
        if let (Operator::Sub, ExprKind::Literal(literal)) = (operator, &operand.kind)
            && let Some(negative) = negated(literal)
        {
            return self.literal(negative, span);
        }
        let operand = self.value(operand);
        let operation =
            if operator == Operator::Sub { Operation::Builtin(Builtin::Neg) } else { Operation::of(operator) };
        self.saturated(operation, vec![operand], span)
    }
}

pub(super) fn field_of(written: Ident) -> Field {
    if written.text.starts_with(|first: char| first.is_ascii_digit()) {
        // No sequence is so long, so the error that follows is the right one.
        Field::Position(written.text.parse().unwrap_or(u32::MAX))
    } else {
        Field::Named(written.text.into())
    }
}
