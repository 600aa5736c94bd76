//! Prints blocks.

use pretty::DocAllocator;

use super::{Doc, INDENT, Printer};
use crate::syntax::tree::*;

impl<'a> Printer<'a> {
    /// Not yet a group. A block with one simple statement may stay on one line.
    pub(super) fn block(&mut self, block: &'a Expr<'a>) -> Doc<'a> {
        let ExprKind::Block(statements, value) = &block.kind else { return self.expr(block) };
        let mut inside = self.arena.nil();
        for (position, statement) in statements.iter().enumerate() {
            inside += self.before_statement(position, statement.span.start);
            inside += self.statement(statement, position + 1 == statements.len() && value.is_none());
        }
        if let Some(value) = value {
            inside += self.before_statement(statements.len(), value.span.start) + self.expr(value);
        }
        let holds_block = |statement: &Statement| match &statement.kind {
            StatementKind::Expr(expr) => expr.is_if_statement(),
            kind => matches!(kind, StatementKind::Loop(_)),
        };
        let is_nested =
            statements.iter().any(holds_block) || value.as_ref().is_some_and(|value| value.is_if_statement());
        let end = match statements.is_empty() && value.is_none() {
            true => self.arena.line_(),
            false if is_nested => self.arena.hardline(),
            false => self.arena.line(),
        };
        self.text("{") + (inside + self.comments_before(block.span.end, false)).nest(INDENT) + end + "}"
    }

    fn before_statement(&mut self, position: usize, start: u32) -> Doc<'a> {
        if position == 0 { self.gap(start) } else { self.next_line(start) }
    }

    fn statement(&mut self, statement: &'a Statement<'a>, ends_block: bool) -> Doc<'a> {
        let needs_end = match &statement.kind {
            StatementKind::Loop(_) => false,
            // At the end of a block, only the `;` keeps an `if` with an `else` from being its value.
            StatementKind::Expr(expr) if expr.is_if_statement() => {
                ends_block && !matches!(expr.kind, ExprKind::If(_, None))
            }
            _ => true,
        };
        self.bare_statement(statement) + needs_end.then_some(";")
    }

    /// Without its `;`.
    pub(super) fn bare_statement(&mut self, statement: &'a Statement<'a>) -> Doc<'a> {
        match &statement.kind {
            StatementKind::Let(group) => self.let_group(group, self.arena.nil()),
            StatementKind::LetElse(group, otherwise) => {
                self.let_group(group, self.arena.nil()) + " else " + self.expr(otherwise)
            }
            StatementKind::Var(names, ty, value) => {
                let names = self.pattern(names);
                let ty = ty.as_ref().map(|ty| self.text(" : ") + self.ty(ty).nest(INDENT));
                self.text("var ") + names + ty + value.as_ref().map(|value| self.text(" =") + self.body(value).group())
            }
            StatementKind::Assign(target, value) => self.expr(target) + " :=" + self.body(value).group(),
            StatementKind::Loop(repeated) => self.repetition(repeated),
            StatementKind::Break => self.text("break"),
            StatementKind::Return(value) => {
                self.text("return") + value.as_ref().map(|value| self.text(" ") + self.expr(value))
            }
            StatementKind::Expr(expr) => self.expr(expr),
        }
    }

    fn repetition(&mut self, repeated: &'a Loop<'a>) -> Doc<'a> {
        let mut head = match &repeated.head {
            LoopHead::While(condition) => self.text("while ") + self.expr(condition),
            LoopHead::Each(element, list) => self.text("for ") + self.pattern(element) + " in " + self.expr(list),
            LoopHead::Range(counter, low, high) => {
                self.text("for ") + self.pattern(counter) + " in " + self.expr(low) + ".." + self.expr(high)
            }
        };
        let invariants = repeated.invariants.iter().map(|invariant| ("invariant ", invariant));
        for (keyword, clause) in invariants.chain(repeated.measure.iter().map(|measure| ("decreases ", measure))) {
            head += (self.gap(clause.span.start) + keyword + self.expr(clause)).nest(INDENT);
        }
        (head + self.arena.line()).group() + self.expr(&repeated.body)
    }

    /// All branches are on one line, or none is.
    pub(super) fn if_statement(
        &mut self,
        branches: &'a [(Expr<'a>, Expr<'a>)],
        otherwise: Option<&'a Expr<'a>>,
    ) -> Doc<'a> {
        let mut printed = self.arena.nil();
        for (position, (condition, block)) in branches.iter().enumerate() {
            printed += self.text(if position == 0 { "if " } else { " else if " })
                + self.expr(condition)
                + " "
                + self.block(block);
        }
        (printed + otherwise.map(|block| self.text(" else ") + self.block(block))).group()
    }
}
