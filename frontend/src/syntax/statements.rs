//! Builds blocks.

use irisc_graph::{Diagnostic, Span};

use super::builder::{Builder, Parts};
use super::tree::*;
use super::{Pair, Parsed, Rule};
use crate::codes;

impl<'s> Builder<'s> {
    pub(super) fn block(&mut self, pair: Pair<'s>) -> Parsed<Expr<'s>> {
        let span = self.span(&pair);
        self.scoped(|this| {
            this.context.inside_block = true;
            let (mut statements, mut terminated) = (Vec::new(), true);
            for pair in pair.into_inner() {
                this.lengthen_chain(this.span(&pair))?;
                let statement;
                (statement, terminated) = this.enclosed(|this| this.statement(pair))?;
                statements.push(statement);
            }
            let gives_value = |last: &mut Statement| match &last.kind {
                StatementKind::Expr(value) => !terminated && !matches!(value.kind, ExprKind::If(_, None)),
                _ => false,
            };
            let value = match statements.pop_if(gives_value) {
                Some(Statement { kind: StatementKind::Expr(value), .. }) => Some(Box::new(value)),
                _ => None,
            };
            Ok(Expr { kind: ExprKind::Block(statements, value), span })
        })
    }

    /// Also says whether a `;` ends it.
    fn statement(&mut self, pair: Pair<'s>) -> Parsed<(Statement<'s>, bool)> {
        let (rule, start) = (pair.as_rule(), self.span(&pair));
        let keyword = |word: &str| Span { end: start.start + word.len() as u32, ..start };
        let mut parts = Parts::of(pair);
        let (last, kind) = match rule {
            Rule::let_statement => {
                let group = self.let_group(parts.pop(), false)?;
                match self.optional_expr(&mut parts)? {
                    Some(body) => {
                        let span = start.to(body.span);
                        (span, StatementKind::Expr(Expr { kind: ExprKind::Let(vec![group], Box::new(body)), span }))
                    }
                    None => (group.span, StatementKind::Let(group)),
                }
            }
            Rule::var => {
                let name = self.name(&parts.pop())?;
                let ty = parts.take(Rule::ty).map(|ty| self.ty(ty).map(Box::new)).transpose()?;
                let value = self.optional_expr(&mut parts)?;
                let last = value.as_ref().map(|value| value.span).or(ty.as_ref().map(|ty| ty.span));
                (last.unwrap_or(name.span), StatementKind::Var(name, ty, value))
            }
            Rule::while_loop | Rule::for_loop => {
                let repeated = self.repetition(start, &mut parts)?;
                (repeated.body.span, StatementKind::Loop(Box::new(repeated)))
            }
            Rule::break_loop => {
                let Some(owner) = self.context.loop_start else {
                    let error = Diagnostic::error(codes::MISPLACED, keyword("break"), "this `break` is not in a loop");
                    let hint =
                        "`break` leaves a `while` or a `for` of the same function. `return` leaves the function.";
                    return Err(error.with_hint(hint));
                };
                self.tree.jumps.push(Jump { kind: JumpKind::Leave, at: start.start, owner });
                (keyword("break"), StatementKind::Break)
            }
            Rule::return_value => {
                let owner = self.context.function_start;
                self.tree.jumps.push(Jump { kind: JumpKind::Leave, at: start.start, owner });
                let value = self.optional_expr(&mut parts)?;
                (value.as_ref().map_or(keyword("return"), |value| value.span), StatementKind::Return(value))
            }
            Rule::if_statement => {
                let conditional = self.atom(parts.pop())?;
                (conditional.span, StatementKind::Expr(conditional))
            }
            _ => {
                let first = self.expr(parts.pop())?;
                match self.optional_expr(&mut parts)? {
                    Some(value) => {
                        self.note_write(assigned_name(&first)?);
                        (value.span, StatementKind::Assign(first, value))
                    }
                    None => (first.span, StatementKind::Expr(first)),
                }
            }
        };
        Ok((Statement { kind, span: start.to(last) }, parts.skip_if(Rule::semicolon)))
    }

    fn optional_expr(&mut self, parts: &mut Parts<'s>) -> Parsed<Option<Expr<'s>>> {
        parts.take(Rule::expr).map(|value| self.expr(value)).transpose()
    }

    fn repetition(&mut self, start: Span, parts: &mut Parts<'s>) -> Parsed<Loop<'s>> {
        let element = parts.take(Rule::pattern).map(|element| self.pattern(element)).transpose()?;
        let first = self.expr(parts.pop())?;
        let head = match (element, self.optional_expr(parts)?) {
            (None, _) => LoopHead::While(first),
            (Some(element), None) => LoopHead::Each(element, first),
            (Some(counter), Some(high)) => LoopHead::Range(counter, first, high),
        };
        let invariants = parts.each(Rule::invariant, |invariant| self.expr(Parts::of(invariant).pop()))?;
        self.scoped(|this| {
            this.context.loop_start = Some(start.start + 1);
            Ok(Loop { head, invariants, body: this.block(parts.pop())? })
        })
    }
}

/// The variable at the root of the left side of `:=`.
fn assigned_name<'s>(target: &Expr<'s>) -> Parsed<Ident<'s>> {
    match &target.unparenthesized().kind {
        ExprKind::Index(base, _) | ExprKind::Project(base, _) => assigned_name(base),
        _ => target.as_bare_name().ok_or_else(|| {
            let message = "only a `var`, or an element or a field of one, can be assigned";
            let hint = match target.kind {
                ExprKind::Tuple(_) => "Assign one variable at a time.",
                _ => {
                    "The left side of `:=` looks like `x`, `a[i]` or `p.x`. Or does the statement before lack its `;`?"
                }
            };
            Diagnostic::error(codes::NOT_ASSIGNABLE, target.span, message).with_hint(hint)
        }),
    }
}
