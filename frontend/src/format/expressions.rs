//! Prints expressions.

use irisc_graph::Span;
use pretty::DocAllocator;

use super::{Brackets, Doc, INDENT, Printer};
use crate::syntax::tree::*;

impl Expr<'_> {
    /// Whether it starts with a bracket that can stay on the line before it.
    pub(super) fn opens_bracket(&self) -> bool {
        match &self.kind {
            ExprKind::Tuple(elements) | ExprKind::List(elements) => !elements.is_empty(),
            kind => matches!(kind, ExprKind::Do(_) | ExprKind::Record(..) | ExprKind::Handler(..)),
        }
    }

    fn is_word(&self) -> bool {
        match &self.kind {
            ExprKind::Prefix(_, inner) => matches!(inner.kind, ExprKind::Literal(_)),
            ExprKind::Tuple(elements) | ExprKind::List(elements) => elements.is_empty(),
            kind => matches!(kind, ExprKind::Literal(_) | ExprKind::Name(_) | ExprKind::Section(_) | ExprKind::Raise),
        }
    }
}

impl<'a> Printer<'a> {
    /// What follows `=`, `->`, `then` or `else`: on that line if the enclosing group fits, and else indented below it.
    pub(super) fn body(&mut self, expr: &'a Expr<'a>) -> Doc<'a> {
        let holds_comment =
            matches!(&expr.kind, ExprKind::Tuple(_) | ExprKind::List(_)) && self.has_comment_in(expr.span);
        let stays = expr.opens_bracket() || holds_comment || matches!(expr.kind, ExprKind::Lambda(..));
        if stays && !self.has_comment_before(expr.span.start) {
            return self.text(" ") + self.expr(expr);
        }
        (self.gap(expr.span.start) + self.expr(expr)).nest(INDENT)
    }

    pub(super) fn expr(&mut self, expr: &'a Expr<'a>) -> Doc<'a> {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Literal(_) | ExprKind::Template(_) | ExprKind::Name(_) | ExprKind::Raise => {
                self.text(self.source(span))
            }
            ExprKind::Spread(list) => self.text("..") + self.expr(list),
            ExprKind::Slice(list, from, to) => {
                let (list, [from, to]) =
                    (self.expr(list), [from, to].map(|end| end.as_ref().map(|end| self.expr(end))));
                list + "[" + from + ".." + to + "]"
            }
            ExprKind::Stage(stage) => self.expr(stage),
            ExprKind::Statement(statement) => self.bare_statement(statement),
            ExprKind::Section(operator) => self.text(operator.text()).parens(),
            ExprKind::Parenthesized(inner) if matches!(inner.kind, ExprKind::Lambda(..) | ExprKind::Do(_)) => {
                self.expr(inner).parens()
            }
            ExprKind::Parenthesized(inner) => self.expr(inner).nest(1).parens(),
            ExprKind::Annotated(value, ty) => (self.expr(value) + " : " + self.ty(ty)).nest(1).parens(),
            ExprKind::Tuple(elements) => self.elements(Brackets::TUPLE, elements, span),
            ExprKind::List(elements) => self.elements(Brackets::SQUARE, elements, span),
            ExprKind::Repeat(value, count) => (self.expr(value) + "; " + self.expr(count)).nest(1).brackets(),
            ExprKind::Record(base, fields) => {
                let open = self.text("{") + base.as_ref().map(|base| self.text(" ") + self.expr(base) + " with");
                let print = |this: &mut Self, field| this.labelled(field, " =");
                (open + self.items(Brackets::BRACES, fields, span, |field| field.0.span, print)).group()
            }
            ExprKind::NamedArguments(arguments) => {
                let print = |this: &mut Self, argument| this.labelled(argument, ":");
                self.bracketed(Brackets::PARENTHESES, arguments, span, |argument| argument.0.span, print)
            }
            ExprKind::Construct(path, fields) => self.path(path) + self.elements(Brackets::PARENTHESES, fields, span),
            ExprKind::Apply(function, arguments) => self.application(function, arguments),
            ExprKind::Project(base, field) => {
                // `5 .0` is no float, and `None .x` no qualified name.
                let would_merge = match &base.kind {
                    ExprKind::Name(path) => path.name.is_capitalized(),
                    _ => matches!(base.kind, ExprKind::Literal(_)) && !self.source(base.span).ends_with('"'),
                };
                self.expr(base) + if would_merge { " ." } else { "." } + field.text
            }
            ExprKind::Index(list, index) => self.expr(list) + self.expr(index).brackets(),
            ExprKind::Prefix(operator, operand) => {
                let would_be_comment = *operator == Operator::Sub && self.source(operand.span).starts_with('-');
                self.text(operator.text()) + would_be_comment.then_some(" ") + self.expr(operand)
            }
            ExprKind::Binary(_, operator, ..) => self.chain(expr, operator.precedence()),
            ExprKind::Borrow(name) => self.text("&") + self.expr(name),
            ExprKind::Lend(name) => self.text("&mut ") + name.text,
            ExprKind::Force(name) => self.text("@") + self.expr(name),
            ExprKind::Old(inner) => self.text("old") + self.expr(inner),
            ExprKind::Quantifier(quantifier) => self.quantifier(quantifier, span),
            ExprKind::Lambda(parameters, body) => {
                let parameters: Vec<Doc> = parameters.iter().map(|parameter| self.pattern(parameter)).collect();
                self.text("\\") + self.arena.intersperse(parameters, " ") + " ->" + self.body(body).group()
            }
            ExprKind::Let(groups, body) => self.let_in(groups, body),
            ExprKind::If(branches, otherwise) if expr.is_if_statement() => {
                self.if_statement(branches, otherwise.as_deref())
            }
            ExprKind::If(branches, otherwise) => self.conditional(branches, otherwise.as_deref()),
            ExprKind::Match(scrutinee, arms) => {
                let with = arms.first().is_some_and(|arm| !arm.by_tag).then_some(" with");
                (self.text("match ") + self.expr(scrutinee).nest(INDENT) + with + self.arms(arms)).group()
            }
            ExprKind::Try(body, arms) => {
                let body = self.text("try")
                    + self.body(body)
                    + if body.opens_bracket() { self.text(" ") } else { self.arena.line() };
                ((body + "catch").group() + self.arms(arms)).group()
            }
            ExprKind::Inject(handlers, body) => {
                let handlers: Vec<Doc> = handlers.iter().map(|handler| self.expr(handler)).collect();
                self.text("inject ") + self.arena.intersperse(handlers, ", ") + " in" + self.body(body).group()
            }
            ExprKind::Handler(port, methods) => {
                let print = |this: &mut Self, method| this.binding(method, this.arena.nil());
                self.text("handler ")
                    + self.path(port)
                    + " "
                    + self.bracketed(Brackets::BRACES, methods, span, Binding::span, print)
            }
            ExprKind::Do(block) => self.text("do ") + self.expr(block),
            ExprKind::Block(..) => self.block(expr).group(),
        }
    }

    fn quantifier(&mut self, written: &'a Quantifier<'a>, span: Span) -> Doc<'a> {
        let Quantifier { is_existential, element, first, high, predicate } = written;
        let head = self.text(if *is_existential { "exists " } else { "forall " }) + self.pattern(element) + " in ";
        let range = self.expr(first) + high.as_ref().map(|high| self.text("..") + self.expr(high));
        let inside = self.gap(predicate.span.start) + self.expr(predicate) + self.comments_before(span.end, false);
        head + range + (self.text(" {") + inside.nest(INDENT) + self.arena.line() + "}").group()
    }

    fn elements(&mut self, brackets: Brackets, elements: &'a [Expr<'a>], span: Span) -> Doc<'a> {
        let brackets = Brackets { is_filled: elements.iter().all(Expr::is_word), ..brackets };
        self.bracketed(brackets, elements, span, |element| element.span, Self::expr)
    }

    fn labelled(&mut self, (label, value): &'a (Ident<'a>, Expr<'a>), sign: &'static str) -> Doc<'a> {
        self.text(label.text) + sign + self.body(value).group()
    }

    fn application(&mut self, function: &'a Expr<'a>, arguments: &'a [Expr<'a>]) -> Doc<'a> {
        // One large argument among single words breaks inside itself, and leaves the words where they are.
        let breaks_inside = |argument: &Expr| match &argument.unparenthesized().kind {
            ExprKind::Lambda(..) | ExprKind::NamedArguments(_) => true,
            _ => argument.unparenthesized().opens_bracket(),
        };
        let mut large = arguments.iter().filter(|argument| !argument.is_word());
        let is_in_line = large.next().is_some_and(breaks_inside) && large.next().is_none();
        let (function, mut printed) = (self.expr(function), self.arena.nil());
        for argument in arguments {
            printed += if is_in_line { self.text(" ") } else { self.gap(argument.span.start) };
            printed += self.expr(argument);
        }
        function + if is_in_line { printed } else { printed.nest(INDENT).group() }
    }

    /// A run of operators of one precedence.
    fn chain(&mut self, mut first: &'a Expr<'a>, precedence: u8) -> Doc<'a> {
        let mut links = Vec::new();
        while let ExprKind::Binary(left, operator, _, right) = &first.kind
            && operator.precedence() == precedence
        {
            links.push((operator, &**right));
            first = left;
        }
        links.reverse();
        // `==>` groups to the right.
        while let Some((_, last)) = links.last_mut()
            && let ExprKind::Binary(left, operator @ Operator::Implies, _, right) = &last.kind
        {
            *last = left;
            links.push((operator, right));
        }
        let (first, mut rest) = (self.expr(first), self.arena.nil());
        for (operator, operand) in links {
            rest += self.gap(operand.span.start) + operator.text() + " " + self.expr(operand);
        }
        (first + if precedence == Operator::Pipe.precedence() { rest } else { rest.nest(INDENT) }).group()
    }

    fn let_in(&mut self, groups: &'a [LetGroup<'a>], body: &'a Expr<'a>) -> Doc<'a> {
        let mut printed = self.arena.nil();
        for (position, group) in groups.iter().enumerate() {
            let is_closed = group.bindings.last().is_some_and(|last| last.value.opens_bracket());
            printed += self.let_group(group, if is_closed { self.text(" ") } else { self.arena.line() } + "in");
            let next = groups.get(position + 1).map_or(body.span, |next| next.span).start;
            let is_chain = groups.len() > 1 || matches!(body.kind, ExprKind::Let(..));
            printed += if is_chain { self.next_line(next) } else { self.gap(next) };
        }
        (printed + self.expr(body)).group()
    }

    fn conditional(&mut self, branches: &'a [(Expr<'a>, Expr<'a>)], otherwise: Option<&'a Expr<'a>>) -> Doc<'a> {
        let mut printed = self.arena.nil();
        for (position, (condition, then)) in branches.iter().enumerate() {
            printed += self.text("if ") + self.expr(condition).nest(INDENT) + " then" + self.body(then).group();
            printed += match branches.get(position + 1) {
                Some((next, _)) => self.gap(next.span.start) + "else ",
                None => self.gap(self.word_after(then.span.end)) + "else",
            };
        }
        (printed + otherwise.map(|otherwise| self.body(otherwise).group())).group()
    }

    /// The start of the first lexeme at or after an offset.
    fn word_after(&self, offset: u32) -> u32 {
        let mut rest = self.text[offset as usize..].trim_start();
        while rest.starts_with("--") {
            rest = rest.split_once('\n').map_or("", |(_, next)| next.trim_start());
        }
        (self.text.len() - rest.len()) as u32
    }

    /// Several arms each start a line, and their bodies are indented, so the column tells whose arm each is.
    fn arms(&mut self, arms: &'a [Arm<'a>]) -> Doc<'a> {
        let mut printed = self.arena.nil();
        for arm in arms {
            let start = arm.pattern.span.start;
            printed += if arms.len() > 1 {
                self.comments_before(start, false) + self.arena.hardline()
            } else {
                self.gap(start)
            };
            printed += self.text(if arm.by_tag { "case " } else { "| " }) + self.pattern(&arm.pattern).nest(INDENT);
            printed += arm.guard.as_ref().map(|guard| self.text(" when ") + self.expr(guard).nest(INDENT));
            let body = self.body(&arm.body);
            printed += self.text(" ->") + if arm.body.opens_bracket() { body.nest(INDENT) } else { body }.group();
        }
        printed
    }
}
