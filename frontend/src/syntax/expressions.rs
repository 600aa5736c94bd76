//! Builds expressions, with their precedence and the brackets that touch.

use std::mem::take;

use irisc_graph::{Diagnostic, Span};

use super::builder::Builder;
use super::parts::Parts;
use super::tree::*;
use super::{Pair, Parsed, Rule};
use crate::codes;

impl<'s> Builder<'s> {
    /// An expression that something other than a match arm must follow.
    pub(super) fn expr(&mut self, pair: Pair<'s>) -> Parsed<Expr<'s>> {
        self.enclosed(|this| this.trailing_expr(pair))
    }

    fn boxed(&mut self, pair: Pair<'s>) -> Parsed<Box<Expr<'s>>> {
        self.expr(pair).map(Box::new)
    }

    /// Builds a phrase that no arm of an enclosing match can be part of.
    pub(super) fn enclosed<T>(&mut self, build: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let columns = take(&mut self.arm_columns);
        let built = build(self);
        self.arm_columns = columns;
        built
    }

    /// The expression at the end of a phrase.
    pub(super) fn trailing_expr(&mut self, pair: Pair<'s>) -> Parsed<Expr<'s>> {
        let expr = self.scoped(|this| this.binary(&mut this.own_parts(pair), 0))?;
        if let (ExprKind::Name(path), Some(owner)) = (&expr.kind, self.enclosure.loop_start)
            && path.bare().is_some_and(|name| name.text == "continue" && !self.binds_continue)
        {
            self.tree.jumps.push(Jump { kind: JumpKind::Continue, at: expr.span.start, owner });
        }
        Ok(expr)
    }

    pub(super) fn binary(&mut self, parts: &mut Parts<'s>, loosest: u8) -> Parsed<Expr<'s>> {
        let mut left = self.operand(parts)?;
        let mut compared = false;
        while let Some(operator) = parts.peek().map(operator).filter(|next| next.precedence() >= loosest) {
            let at = self.span(&parts.pop());
            self.lengthen_chain(at)?;
            if operator.precedence() == Operator::COMPARISON && std::mem::replace(&mut compared, true) {
                let error = Diagnostic::error(codes::CHAINED_COMPARISON, at, "comparisons cannot be chained");
                return Err(error.with_hint("Join two comparisons with `&&`, as in `a < b && b < c`."));
            }
            let earlier = self.placeholders.len();
            let mut right = self.binary(parts, operator.precedence() + u8::from(operator != Operator::Implies))?;
            if operator == Operator::Pipe {
                right = stage(right, &self.placeholders.split_off(earlier))?;
            }
            let span = left.span.to(right.span);
            left = Expr { kind: ExprKind::Binary(Box::new(left), operator, at, Box::new(right)), span };
        }
        Ok(left)
    }

    fn operand(&mut self, parts: &mut Parts<'s>) -> Parsed<Expr<'s>> {
        // The grammar takes the minus at the start of a measure for a subtraction.
        if let Some(prefix) = parts.take(Rule::prefix).or_else(|| parts.take(Rule::operator)) {
            let (start, operator) = (self.span(&prefix), operator(&prefix));
            self.lengthen_chain(start)?;
            let operand = match parts.take(Rule::number) {
                Some(number) => {
                    let kind = ExprKind::Literal(self.literal(&number, operator == Operator::Sub)?);
                    self.application(Expr { kind, span: self.span(&number) }, parts)?
                }
                None => self.operand(parts)?,
            };
            return Ok(Expr { span: start.to(operand.span), kind: ExprKind::Prefix(operator, Box::new(operand)) });
        }
        let head = self.next_atom(parts)?;
        self.application(head, parts)
    }

    fn next_atom(&mut self, parts: &mut Parts<'s>) -> Parsed<Expr<'s>> {
        let first = parts.pop();
        if !self.is_old(&first, parts.rule()) {
            return self.atom(first);
        }
        let inner = self.atom(parts.pop())?;
        Ok(Expr { span: self.span(&first).to(inner.span), kind: ExprKind::Old(Box::new(inner)) })
    }

    fn application(&mut self, head: Expr<'s>, parts: &mut Parts<'s>) -> Parsed<Expr<'s>> {
        let head = self.suffixes(head, parts)?;
        let mut arguments = Vec::new();
        while parts.rule().is_some_and(|rule| rule != Rule::operator) {
            let argument = self.next_atom(parts)?;
            self.lengthen_chain(argument.span)?;
            arguments.push(self.suffixes(argument, parts)?);
        }
        let Some(last) = arguments.last() else { return Ok(head) };
        if let ExprKind::Name(callee) = &head.unparenthesized().kind
            && arguments.iter().any(lends)
        {
            let (caller, inside_try) = (self.enclosure.function_name, self.enclosure.inside_try);
            self.tree.loans.push(Loan { caller, callee: callee.name.text, inside_try });
        }
        Ok(Expr { span: head.span.to(last.span), kind: ExprKind::Apply(Box::new(head), arguments) })
    }

    fn suffixes(&mut self, mut base: Expr<'s>, parts: &mut Parts<'s>) -> Parsed<Expr<'s>> {
        while let Some(next) = parts.peek() {
            let (rule, at) = (next.as_rule(), self.span(next));
            let (touches, span) = (at.start == base.span.end, base.span.to(at));
            let kind = match (rule, base.kind) {
                (Rule::projection, kind) => {
                    let field = Ident { text: &parts.pop().as_str()[1..], span: Span { start: at.start + 1, ..at } };
                    ExprKind::Project(Box::new(Expr { kind, ..base }), field)
                }
                (Rule::list, kind) if touches => self.subscript(Expr { kind, ..base }, parts.pop())?,
                (Rule::parentheses | Rule::section, ExprKind::Name(path)) if touches && path.name.is_capitalized() => {
                    let fields = self.atom(parts.pop())?;
                    let fields = match fields.kind {
                        ExprKind::Tuple(fields) => fields,
                        ExprKind::Parenthesized(field) => vec![*field],
                        _ => vec![fields],
                    };
                    ExprKind::Construct(Box::new(path), fields)
                }
                (_, kind) => return Ok(Expr { kind, ..base }),
            };
            self.lengthen_chain(at)?;
            base = Expr { kind, span };
        }
        Ok(base)
    }

    /// An index or a slice.
    fn subscript(&mut self, list: Expr<'s>, brackets: Pair<'s>) -> Parsed<ExprKind<'s>> {
        let (list, at, mut parts) = (Box::new(list), self.span(&brackets), Parts::of(brackets));
        let from = parts.take(Rule::expr).map(|from| self.boxed(from)).transpose()?;
        let to = parts.take(if from.is_some() { Rule::upper_end } else { Rule::spread });
        match (from, to, parts.next()) {
            (Some(index), None, None) => Ok(ExprKind::Index(list, index)),
            (from, Some(to), None) => {
                Ok(ExprKind::Slice(list, from, Parts::of(to).next().map(|to| self.boxed(to)).transpose()?))
            }
            _ => {
                let message = "a `[` that touches a value indexes it, and holds one index";
                let hint = "To pass a list as an argument, put a space before the `[`.";
                Err(Diagnostic::error(codes::SYNTAX, at, message).with_hint(hint))
            }
        }
    }

    fn list(&mut self, mut parts: Parts<'s>) -> Parsed<ExprKind<'s>> {
        let mut elements = Vec::new();
        while let Some(pair) = parts.next() {
            let span = self.span(&pair);
            let error = |message, hint| Err(Diagnostic::error(codes::SYNTAX, span, message).with_hint(hint));
            elements.push(match pair.as_rule() {
                Rule::expr => self.expr(pair)?,
                Rule::semicolon => return Ok(ExprKind::Repeat(Box::new(elements.remove(0)), self.boxed(parts.pop())?)),
                Rule::upper_end => {
                    let hint =
                        "The Ints from `a` up to `b` are `list_range a b`. A slice touches its list: `xs[a..b]`.";
                    return error("a range is not a list", hint);
                }
                _ => {
                    let Some(list) = Parts::of(pair).next() else {
                        return error(
                            "expected a list after this `..`",
                            "A list is spread into another as in `[x, ..xs]`.",
                        );
                    };
                    self.lengthen_chain(span)?;
                    let list = self.boxed(list)?;
                    Expr { span: span.to(list.span), kind: ExprKind::Spread(list) }
                }
            });
        }
        Ok(ExprKind::List(elements))
    }

    pub(super) fn atom(&mut self, pair: Pair<'s>) -> Parsed<Expr<'s>> {
        let span = self.span(&pair);
        let kind = match pair.as_rule() {
            Rule::variable | Rule::name => {
                self.placeholders.extend((pair.as_str() == "_").then_some(span));
                ExprKind::Name(Path { qualifiers: Vec::new(), name: self.name(&pair)? })
            }
            Rule::template => {
                ExprKind::Template(self.scoped(|this| pair.into_inner().map(|piece| this.piece(piece)).collect())?)
            }
            Rule::path => ExprKind::Name(self.path(&pair)),
            Rule::number | Rule::string | Rule::character | Rule::boolean => {
                ExprKind::Literal(self.literal(&pair, false)?)
            }
            Rule::RAISE => ExprKind::Raise,
            Rule::block => return self.block(pair),
            Rule::let_in | Rule::if_else | Rule::lambda | Rule::match_with | Rule::try_catch | Rule::inject => {
                return self.scoped(|this| this.open_ended(pair));
            }
            rule => self.bracketed(rule, Parts::of(pair))?,
        };
        Ok(Expr { kind, span })
    }

    /// An atom whose last token is its own.
    fn bracketed(&mut self, rule: Rule, mut parts: Parts<'s>) -> Parsed<ExprKind<'s>> {
        Ok(match rule {
            Rule::section => ExprKind::Section(operator(&parts.pop())),
            Rule::parentheses => {
                let mut elements = parts.each(Rule::expr, |element| self.expr(element))?;
                match parts.take(Rule::ty) {
                    Some(ty) => ExprKind::Annotated(Box::new(elements.remove(0)), Box::new(self.ty(ty)?)),
                    None if elements.len() != 1 || parts.skip_if(Rule::comma) => ExprKind::Tuple(elements),
                    None => ExprKind::Parenthesized(Box::new(elements.remove(0))),
                }
            }
            Rule::list => self.scoped(|this| this.list(parts))?,
            Rule::record => {
                let base = parts.take(Rule::expr).map(|base| self.boxed(base)).transpose()?;
                ExprKind::Record(base, self.labelled(Rule::field, parts)?)
            }
            Rule::named_arguments => ExprKind::NamedArguments(self.labelled(Rule::named_argument, parts)?),
            Rule::handler => {
                let port = Box::new(self.path(&parts.pop()));
                ExprKind::Handler(port, parts.each(Rule::binding, |method| self.binding(method, false))?)
            }
            Rule::quantifier => {
                let (is_existential, element) = (parts.skip_if(Rule::EXISTS), self.pattern(parts.pop())?);
                let (first, second) = (self.expr(parts.pop())?, self.expr(parts.pop())?);
                let (high, predicate) = match parts.next() {
                    Some(third) => (Some(second), self.expr(third)?),
                    None => (None, second),
                };
                ExprKind::Quantifier(Box::new(Quantifier { is_existential, element, first, high, predicate }))
            }
            Rule::lend => {
                let name = self.name(&parts.pop())?;
                self.note_write(name);
                ExprKind::Lend(name)
            }
            Rule::borrow => ExprKind::Borrow(Box::new(self.atom(parts.pop())?)),
            Rule::force => ExprKind::Force(Box::new(self.atom(parts.pop())?)),
            _ => ExprKind::Do(Box::new(self.block(parts.pop())?)),
        })
    }

    fn labelled(&mut self, rule: Rule, mut parts: Parts<'s>) -> Parsed<Vec<(Ident<'s>, Expr<'s>)>> {
        parts.each(rule, |field| {
            let mut parts = Parts::of(field);
            Ok((self.ident(&parts.pop()), self.expr(parts.pop())?))
        })
    }

    /// A phrase that starts with a keyword and reaches as far to the right as it can.
    fn open_ended(&mut self, pair: Pair<'s>) -> Parsed<Expr<'s>> {
        let (rule, start) = (pair.as_rule(), self.span(&pair));
        let mut parts = Parts::of(pair);
        let (last, kind) = match rule {
            Rule::lambda => {
                let parameters = self.pattern_atoms(parts.pop())?;
                self.enter_function("", start.start + 1);
                let body = self.trailing_expr(parts.pop())?;
                (body.span, ExprKind::Lambda(parameters, Box::new(body)))
            }
            Rule::let_in => {
                let groups = parts.each(Rule::let_group, |group| {
                    self.lengthen_chain(self.span(&group))?;
                    self.let_group(group, false)
                })?;
                let body = self.trailing_expr(parts.pop())?;
                (body.span, ExprKind::Let(groups, Box::new(body)))
            }
            Rule::inject => {
                let (mut handlers, mut next) = (Vec::new(), parts.pop());
                while let Some(following) = parts.next() {
                    self.lengthen_chain(self.span(&next))?;
                    handlers.push(self.expr(std::mem::replace(&mut next, following))?);
                }
                let body = self.trailing_expr(next)?;
                (body.span, ExprKind::Inject(handlers, Box::new(body)))
            }
            Rule::if_else => self.conditional(parts)?,
            _ => {
                let subject = self.scoped(|this| {
                    this.enclosure.inside_try |= rule == Rule::try_catch;
                    this.boxed(parts.pop())
                })?;
                let arms = self.arms(parts)?;
                let last = arms.last().map_or(start, |arm| arm.span);
                (
                    last,
                    if rule == Rule::try_catch { ExprKind::Try(subject, arms) } else { ExprKind::Match(subject, arms) },
                )
            }
        };
        Ok(Expr { kind, span: start.to(last) })
    }

    fn conditional(&mut self, mut parts: Parts<'s>) -> Parsed<(Span, ExprKind<'s>)> {
        let mut branches: Vec<(Expr, Expr)> = Vec::new();
        while let Some(first) = parts.next() {
            self.lengthen_chain(self.span(&first))?;
            let Some(branch) = parts.next() else {
                let last = if first.as_rule() == Rule::block { self.block(first) } else { self.trailing_expr(first) }?;
                return Ok((last.span, ExprKind::If(branches, Some(Box::new(last)))));
            };
            let condition = self.expr(first)?;
            branches.push((
                condition,
                if branch.as_rule() == Rule::block { self.block(branch) } else { self.expr(branch) }?,
            ));
        }
        Ok((branches[branches.len() - 1].1.span, ExprKind::If(branches, None)))
    }
}

fn operator(pair: &Pair) -> Operator {
    Operator::from_text(pair.as_str()).expect("the grammar admits only operators here")
}

/// The right side of a `|>`, given the `_`s in it.
fn stage<'s>(right: Expr<'s>, placeholders: &[Span]) -> Parsed<Expr<'s>> {
    match *placeholders {
        [] => Ok(right),
        [_] => Ok(Expr { span: right.span, kind: ExprKind::Stage(Box::new(right)) }),
        [first, second, ..] => {
            Err(Diagnostic::error(codes::MISPLACED, second, "a stage of a pipeline has only one `_`")
                .with_label(first, "the first one")
                .with_hint("To use the value twice, name it: `|> \\x -> f x x`."))
        }
    }
}

fn lends(argument: &Expr) -> bool {
    match &argument.unparenthesized().kind {
        ExprKind::NamedArguments(arguments) => arguments.iter().any(|(_, argument)| lends(argument)),
        kind => matches!(kind, ExprKind::Lend(_)),
    }
}
