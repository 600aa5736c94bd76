//! Builds blocks.

use irisc_graph::{Diagnostic, Span};

use super::builder::Builder;
use super::parts::Parts;
use super::tree::*;
use super::{Pair, Parsed, Rule};
use crate::codes;

impl<'s> Builder<'s> {
    pub(super) fn block(&mut self, pair: Pair<'s>) -> Parsed<Expr<'s>> {
        let span = self.span(&pair);
        self.scoped(|this| {
            this.enclosure.inside_block = true;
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
        let mut parts = Parts::of(pair);
        let (last, kind) = match rule {
            Rule::let_statement => {
                let group = self.let_group(parts.pop(), false)?;
                match self.optional_expr(&mut parts)? {
                    Some(body) => {
                        let span = start.to(body.span);
                        (span, StatementKind::Expr(Expr { kind: ExprKind::Let(vec![group], Box::new(body)), span }))
                    }
                    None => match parts.take(Rule::block) {
                        Some(otherwise) => self.let_else(group, otherwise)?,
                        None => (group.span, StatementKind::Let(group)),
                    },
                }
            }
            Rule::var => {
                let names = Box::new(self.pattern_atom(parts.pop())?);
                let ty = parts.take(Rule::ty).map(|ty| self.ty(ty).map(Box::new)).transpose()?;
                let value = self.optional_expr(&mut parts)?;
                let last = value.as_ref().map(|value| value.span).or(ty.as_ref().map(|ty| ty.span));
                (last.unwrap_or(names.span), StatementKind::Var(names, ty, value))
            }
            Rule::while_loop | Rule::for_loop => {
                let repeated = self.repetition(start, &mut parts)?;
                (repeated.body.span, StatementKind::Loop(Box::new(repeated)))
            }
            Rule::break_loop => self.break_loop(start)?,
            Rule::return_value => {
                let value = self.optional_expr(&mut parts)?;
                self.return_value(start, value)
            }
            Rule::if_statement => {
                let conditional = self.atom(parts.pop())?;
                (conditional.span, StatementKind::Expr(conditional))
            }
            _ => {
                let first = self.expr(parts.pop())?;
                match self.optional_expr(&mut parts)? {
                    Some(value) => {
                        self.note_writes(&first)?;
                        (value.span, StatementKind::Assign(first, value))
                    }
                    None => (first.span, StatementKind::Expr(first)),
                }
            }
        };
        Ok((Statement { kind, span: start.to(last) }, parts.skip_if(Rule::semicolon)))
    }

    /// The body of an arm, which in a block may be a statement.
    pub(super) fn arm_body(&mut self, mut parts: Parts<'s>) -> Parsed<Expr<'s>> {
        let first = parts.pop();
        let start = self.span(&first);
        let (last, kind) = match (first.as_rule(), parts.next()) {
            (Rule::break_arm, _) => self.break_loop(start)?,
            (Rule::return_arm, _) => {
                let value = Parts::of(first).next().map(|value| self.trailing_expr(value)).transpose()?;
                self.return_value(start, value)
            }
            (_, Some(assigned)) => {
                let target = self.expr(first)?;
                self.note_writes(&target)?;
                let value = self.trailing_expr(Parts::of(assigned).pop())?;
                (value.span, StatementKind::Assign(target, value))
            }
            (_, None) => return self.trailing_expr(first),
        };
        let span = start.to(last);
        Ok(Expr { kind: ExprKind::Statement(Box::new(Statement { kind, span })), span })
    }

    /// Like the next two, it also gives the span of the statement's last part.
    fn break_loop(&mut self, start: Span) -> Parsed<(Span, StatementKind<'s>)> {
        let keyword = Span { end: start.start + "break".len() as u32, ..start };
        let Some(owner) = self.enclosure.loop_start else {
            let error = Diagnostic::error(codes::MISPLACED, keyword, "this `break` is not in a loop");
            let hint = "`break` leaves a `while` or a `for` of the same function. `return` leaves the function.";
            return Err(error.with_hint(hint));
        };
        self.tree.jumps.push(Jump { kind: JumpKind::Leave, at: start.start, owner });
        Ok((keyword, StatementKind::Break))
    }

    fn return_value(&mut self, start: Span, value: Option<Expr<'s>>) -> (Span, StatementKind<'s>) {
        let keyword = Span { end: start.start + "return".len() as u32, ..start };
        self.tree.jumps.push(Jump { kind: JumpKind::Leave, at: start.start, owner: self.enclosure.function_start });
        (value.as_ref().map_or(keyword, |value| value.span), StatementKind::Return(value))
    }

    fn let_else(&mut self, group: LetGroup<'s>, otherwise: Pair<'s>) -> Parsed<(Span, StatementKind<'s>)> {
        if group.recursive || group.bindings.iter().any(|binding| binding.name().is_some()) {
            let message = "`else` follows only a `let` with a pattern that can fail";
            let error = Diagnostic::error(codes::MISPLACED, group.bindings[0].target.span, message);
            return Err(error.with_hint("It looks like `let Some(x) = value else { return 0; };`."));
        }
        let otherwise = self.block(otherwise)?;
        Ok((otherwise.span, StatementKind::LetElse(group, otherwise)))
    }

    /// Takes note of the variables that the left side of `:=` changes.
    fn note_writes(&mut self, target: &Expr<'s>) -> Parsed<()> {
        match &target.unparenthesized().kind {
            ExprKind::Tuple(targets) if !targets.is_empty() => targets.iter().try_for_each(|target| {
                if target.is_placeholder() {
                    self.placeholders.retain(|placeholder| *placeholder != target.unparenthesized().span);
                    return Ok(());
                }
                self.note_writes(target)
            }),
            _ => assigned_name(target).map(|name| self.note_write(name)),
        }
    }

    fn optional_expr(&mut self, parts: &mut Parts<'s>) -> Parsed<Option<Expr<'s>>> {
        parts.take(Rule::expr).map(|value| self.expr(value)).transpose()
    }

    fn repetition(&mut self, start: Span, parts: &mut Parts<'s>) -> Parsed<Loop<'s>> {
        let element = parts.take(Rule::pattern).map(|element| self.pattern(element)).transpose()?;
        let (mut head, mut invariants, mut measure) = (Vec::new(), Vec::new(), None);
        while let Some(pair) = parts.take(Rule::expr).or_else(|| parts.take(Rule::invariant)) {
            let (pair, phrases) =
                if pair.as_rule() == Rule::expr { (pair, &mut head) } else { (Parts::of(pair).pop(), &mut invariants) };
            let (phrase, last) = match parts.rule() {
                Some(Rule::block) => self.before_measure(pair, Self::measure_in_expr, Self::expr)?,
                _ => (self.expr(pair)?, None),
            };
            phrases.push(phrase);
            if let Some(Clause { kind: ClauseKind::Decreases(last), .. }) = last {
                measure = Some(last);
            }
        }
        if let Some(clause) = parts.take(Rule::decreases) {
            measure = Some(self.expr(Parts::of(clause).pop())?);
        }
        let first = head.remove(0);
        let head = match (element, head.pop()) {
            (None, _) => LoopHead::While(first),
            (Some(element), None) => LoopHead::Each(element, first),
            (Some(counter), Some(high)) => LoopHead::Range(counter, first, high),
        };
        self.scoped(|this| {
            this.enclosure.loop_start = Some(start.start + 1);
            Ok(Loop { head, invariants, measure, body: this.block(parts.pop())? })
        })
    }
}

/// The variable at the root of a place.
fn assigned_name<'s>(target: &Expr<'s>) -> Parsed<Ident<'s>> {
    match &target.unparenthesized().kind {
        ExprKind::Index(base, _) | ExprKind::Project(base, _) => assigned_name(base),
        _ => target.as_bare_name().ok_or_else(|| {
            let message = "only a `var`, or an element or a field of one, can be assigned";
            let hint =
                "The left side of `:=` looks like `x`, `a[i]` or `p.x`. Or does the statement before lack its `;`?";
            Diagnostic::error(codes::NOT_ASSIGNABLE, target.span, message).with_hint(hint)
        }),
    }
}
