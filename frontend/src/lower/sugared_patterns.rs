//! Lowers the patterns that the graph does not have: lists with a rest, alternatives, `as` and types.
//!
//! A variable takes the place of such a pattern. The arm's guard tests that variable, and its body takes it apart. So
//! later stages see plain matches and list operations, and only the check of coverage needs the patterns as written.

use irisc_graph::*;

use super::Lowerer;
use super::flow::Frame;
use super::locals::Meaning;
use super::matches::always_matches;
use super::nodes::{arm, tuple_pattern};
use super::patterns::{Fields, Leftover, Site};
use crate::codes;
use crate::syntax::tree::{self as ast, Ident, PatternKind as Written};

fn is_rest(kind: &Written) -> bool {
    matches!(kind, Written::Rest(_))
}

fn is_sugar(kind: &Written) -> bool {
    matches!(kind, Written::Rest(_) | Written::Either(_) | Written::Alias(..) | Written::Typed(..))
}

/// Whether nothing is left to do once it has matched.
fn is_ignored(pattern: &ast::Pattern) -> bool {
    pattern.names().is_empty() && !pattern.has(|kind| matches!(kind, Written::Typed(..)))
}

impl<'a> Lowerer<'a> {
    /// Records the match at `span` if it has sugar, and says how to lower its patterns. Each comes with whether it follows
    /// `case`, and whether it has a guard. `rest` is the place of a last arm that takes all.
    pub(super) fn note_sugar(
        &mut self,
        arms: impl IntoIterator<Item = (&'a ast::Pattern<'a>, bool, bool), IntoIter: Clone>,
        rest: Option<Span>,
        span: Span,
    ) -> Site {
        let arms = arms.into_iter();
        if !arms.clone().any(|(pattern, ..)| pattern.has(is_sugar)) {
            return Site::default();
        }
        let asks_for_lists = arms.clone().any(|(pattern, ..)| pattern.has(is_rest));
        let arms = arms.map(|(it, by_tag, is_guarded)| WrittenArm {
            cases: self.cases(it, by_tag),
            is_guarded,
            span: it.span,
        });
        let arms = arms.chain(rest.map(|span| WrittenArm { cases: Cases::All, is_guarded: false, span })).collect();
        self.program.sugar.matches.insert(span, SugaredMatch::Written(arms));
        Site { asks_for_lists, ..Site::default() }
    }

    fn cases(&mut self, pattern: &'a ast::Pattern<'a>, by_tag: bool) -> Cases {
        let each =
            |this: &mut Self, parts: &'a [ast::Pattern<'a>]| parts.iter().map(|it| this.cases(it, false)).collect();
        match &pattern.kind {
            Written::Name(_) | Written::Linear(_) | Written::Thunk(_) | Written::Rest(_) => Cases::All,
            Written::Literal(Literal::Int(tag)) if by_tag => Cases::Tag(*tag),
            Written::Literal(literal) => Cases::Literal(literal.clone()),
            Written::Parenthesized(inner) | Written::Alias(inner, _) | Written::Typed(inner, _) => {
                self.cases(inner, by_tag)
            }
            Written::Tuple(parts) | Written::List(parts) => match parts.iter().position(|part| is_rest(&part.kind)) {
                Some(rest) => Cases::Ends(each(self, &parts[..rest]), each(self, &parts[rest + 1..])),
                None => Cases::Sequence(each(self, parts)),
            },
            Written::Record(fields) => {
                Cases::Record(fields.iter().map(|(name, field)| (name.text.into(), self.cases(field, false))).collect())
            }
            Written::Either(alternatives) => {
                alternatives[1..].iter().for_each(|other| self.require_same_names(&alternatives[0], other));
                Cases::Either(alternatives.iter().map(|alternative| self.cases(alternative, by_tag)).collect())
            }
            Written::Constructor(..) => {
                let Some((constructor, fields)) = self.constructor_fields(pattern) else { return Cases::All };
                let fields = match fields {
                    Fields::Each(fields) => each(self, fields),
                    Fields::Elements(parts) => vec![Cases::Sequence(each(self, parts))],
                    Fields::Bundle(_, arity) => vec![Cases::All; arity],
                };
                Cases::Constructor { data: constructor.data, tag: constructor.tag, fields }
            }
        }
    }

    fn require_same_names(&mut self, first: &ast::Pattern<'a>, other: &ast::Pattern<'a>) {
        self.note_alternative(first, other);
        self.require_distinct_names("name", &[other]);
        let only_in = |one: &ast::Pattern<'a>, another: &ast::Pattern<'a>| {
            let known: Vec<&str> = another.names().iter().map(|name| name.text).collect();
            one.names().into_iter().find(|name| !known.contains(&name.text)).map(|name| (name, another.span))
        };
        if let Some((name, lacking)) = only_in(first, other).or_else(|| only_in(other, first)) {
            let message = format!("this alternative does not bind `{}`", name.text);
            let error =
                Diagnostic::error(codes::ALTERNATIVES, lacking, message).with_label(name.span, "but this one does");
            self.diagnostics
                .push(error.with_hint("All alternatives bind the same names. Write `_` for what is not needed."));
        }
    }

    /// The conjunction of the conditions, if there are any.
    pub(super) fn all(&mut self, conditions: Vec<NodeId>) -> Option<NodeId> {
        conditions.into_iter().rev().reduce(|then, condition| {
            let span = self.program[condition].span;
            let otherwise = self.literal(Literal::Bool(false), span);
            self.guard(condition, then, otherwise, span)
        })
    }

    /// The condition that is left to test, if there is one.
    pub(super) fn leftovers_match(&mut self, left: &[Leftover<'a>]) -> Option<NodeId> {
        let conditions = left.iter().filter_map(|leftover| match *leftover {
            Leftover::Sugar(pattern, value, site) => self.matches(pattern, value, site),
            Leftover::Bundle(..) | Leftover::Alias(..) => None,
        });
        let conditions = conditions.collect();
        self.all(conditions)
    }

    /// Whether the value of a variable matches a pattern, unless it always does.
    fn matches(&mut self, pattern: &'a ast::Pattern<'a>, value: VarId, site: Site) -> Option<NodeId> {
        let (pattern, site) = (pattern.untyped().0, Site { whole: Some(value), only_tests: true, ..site });
        let span = pattern.span;
        let alternatives = match &pattern.kind {
            _ if always_matches(pattern) => return None,
            Written::List(parts) => return self.list_matches(parts, value, site, span),
            Written::Alias(inner, _) => return self.matches(inner, value, site),
            Written::Either(alternatives) => alternatives,
            _ => std::slice::from_ref(pattern),
        };
        let truth = |value| move |this: &mut Self| this.literal(Literal::Bool(value), span);
        let mut arms: Vec<Arm> = alternatives.iter().map(|it| self.plain_arm(it, site, truth(true))).collect();
        arms.push(arm(Pattern { kind: PatternKind::Wildcard, span }, truth(false)(self)));
        let (scrutinee, span) = (self.borrow(value, span), self.part_of_sugar(span));
        Some(self.node(NodeKind::Match { scrutinee, arms }, span))
    }

    /// A span for a match that only serves a pattern at `span`.
    fn part_of_sugar(&mut self, span: Span) -> Span {
        let start = Span { end: span.start, ..span };
        self.program.sugar.matches.insert(start, SugaredMatch::Part);
        start
    }

    fn list_matches(&mut self, parts: &'a [ast::Pattern<'a>], list: VarId, site: Site, span: Span) -> Option<NodeId> {
        let (whole, count) = (self.borrow(list, span), parts.iter().filter(|part| !is_rest(&part.kind)).count());
        let mut conditions = vec![self.builtin(Builtin::IsList, vec![whole], span)];
        let operands = vec![self.length(list, span), self.int(count, span)];
        conditions.push(self.builtin(if count == parts.len() { Builtin::Eq } else { Builtin::Ge }, operands, span));
        let rest = parts.iter().position(|part| is_rest(&part.kind));
        for (position, part) in parts.iter().enumerate().filter(|(_, part)| !always_matches(part)) {
            let (mark, element) = (self.mark(), self.element(list, parts, position, rest));
            let element = self.store(element);
            let matches = self.matches(part, element, Site { by_tag: false, ..site });
            let matches = matches.unwrap_or_else(|| self.literal(Literal::Bool(true), span));
            conditions.push(self.close(mark, matches));
        }
        self.all(conditions)
    }

    /// The element for the pattern at a position. Those after the rest count from the end.
    fn element(&mut self, list: VarId, parts: &[ast::Pattern], position: usize, rest: Option<usize>) -> NodeId {
        let span = parts[position].span;
        let index = match rest {
            Some(rest) if rest < position => self.length_less(list, parts.len() - position, span),
            _ => self.int(position, span),
        };
        let list = self.borrow(list, span);
        self.builtin(Builtin::ListNth, vec![list, index], span)
    }

    fn length_less(&mut self, list: VarId, count: usize, span: Span) -> NodeId {
        let operands = vec![self.length(list, span), self.int(count, span)];
        self.builtin(Builtin::Sub, operands, span)
    }

    /// Binds the names that are left, where all is known to match. A guard only borrows the values.
    pub(super) fn bind_leftovers(&mut self, left: &[Leftover<'a>], in_guard: bool) {
        let value = if in_guard { Self::borrow } else { Self::local };
        for leftover in left {
            match *leftover {
                Leftover::Bundle(name, ref fields) => {
                    let fields = self.locals(fields, name.span);
                    let tuple = self.node(NodeKind::Tuple(fields), name.span);
                    self.take_apart(name, tuple, Site::default());
                }
                Leftover::Alias(name, whole) => {
                    let value = value(self, whole, name.span);
                    self.take_apart(name, value, Site::default());
                }
                Leftover::Sugar(pattern, whole, site) => {
                    let value = value(self, whole, pattern.span);
                    self.take_apart(pattern, value, site);
                }
            }
        }
    }

    /// Binds the names of a pattern that `value` is known to match.
    fn take_apart(&mut self, pattern: &'a ast::Pattern<'a>, value: NodeId, site: Site) {
        let (span, names) = (pattern.span, pattern.names());
        match &pattern.kind {
            Written::Parenthesized(inner) => self.take_apart(inner, value, site),
            Written::Typed(inner, ty) => {
                let ty = self.annotation(ty);
                let value = self.prim(Op::Annotate(ty), vec![value], span);
                let value = self.settle(value);
                self.take_apart(inner, value, site)
            }
            Written::List(parts) => self.take_list_apart(parts, value, Site { by_tag: false, ..site }, span),
            _ if is_ignored(pattern) => {}
            Written::Alias(inner, name) => {
                let whole = self.store(value);
                for part in [inner, name] {
                    let value = self.local(whole, span);
                    self.take_apart(part, value, site);
                }
            }
            Written::Either(alternatives) => {
                let whole = self.store(value);
                self.take_alternative(alternatives, &names, site, whole, span)
            }
            _ => {
                let mut left = Vec::new();
                let pattern = self.pattern(pattern, Site { whole: None, ..site }, &mut left);
                let frame = match pattern.kind {
                    PatternKind::Bind(variable) => Frame::Let(variable, value, span),
                    _ => self.sure_match(value, pattern),
                };
                self.push(frame);
                self.bind_leftovers(&left, false);
            }
        }
    }

    fn sure_match(&mut self, scrutinee: NodeId, pattern: Pattern) -> Frame {
        Frame::Match { scrutinee, span: self.part_of_sugar(pattern.span), pattern, guard: None, others: Vec::new() }
    }

    /// The rest comes last, so that it can take the list over.
    fn take_list_apart(&mut self, parts: &'a [ast::Pattern<'a>], value: NodeId, site: Site, span: Span) {
        let (list, ignored) = (self.variable("_", span), parts.iter().find(|part| is_ignored(part)));
        self.program.sugar.opened_lists.insert(list, ignored.map(|part| part.span));
        self.push(Frame::Let(list, value, span));
        let rest = parts.iter().position(|part| is_rest(&part.kind));
        for (position, part) in parts.iter().enumerate().filter(|(at, part)| Some(*at) != rest && !is_ignored(part)) {
            let element = self.element(list, parts, position, rest);
            self.take_apart(part, element, site);
        }
        let Some((front, Written::Rest(Some(name)))) = rest.map(|rest| (rest, &parts[rest].kind)) else { return };
        let (span, back) = (name.span, parts.len() - 1 - front);
        let mut view = self.local(list, span);
        if back > 0 {
            let operands = vec![view, self.length_less(list, back, span)];
            view = self.builtin(Builtin::ListTake, operands, span);
        }
        if front > 0 {
            let operands = vec![view, self.int(front, span)];
            view = self.builtin(Builtin::ListDrop, operands, span);
        }
        self.take_apart(name, view, site);
    }

    /// Binds the names as the first alternative that matches does.
    fn take_alternative(
        &mut self,
        alternatives: &'a [ast::Pattern<'a>],
        names: &[Ident<'a>],
        site: Site,
        whole: VarId,
        span: Span,
    ) {
        let values = |this: &mut Self| match this.values_of(names) {
            values if values.len() == 1 => values[0],
            values => this.node(NodeKind::Tuple(values), span),
        };
        let arms =
            alternatives.iter().map(|it| self.plain_arm(it, Site { whole: Some(whole), ..site }, values)).collect();
        let (scrutinee, start) = (self.local(whole, span), self.part_of_sugar(span));
        let values = self.node(NodeKind::Match { scrutinee, arms }, start);
        let variables: Vec<VarId> = names.iter().map(|name| self.variable(name.text, name.span)).collect();
        let frame = match variables[..] {
            [only] => Frame::Let(only, values, span),
            _ => self.sure_match(values, tuple_pattern(&variables, span)),
        };
        self.push(frame);
        names.iter().zip(variables).for_each(|(name, it)| self.scope.locals.bind(*name, Meaning::Constant(it)));
    }

    /// The values of names that an alternative has bound. It is an error already if it lacks one.
    pub(super) fn values_of(&mut self, names: &[Ident]) -> Vec<NodeId> {
        let value = |name: &Ident| match self
            .scope
            .locals
            .find(name.text)
            .map(|(_, local)| (local.name.span, &local.meaning))
        {
            Some((span, &Meaning::Constant(variable))) => self.local(variable, span),
            _ => self.faulty(name.span),
        };
        names.iter().map(value).collect()
    }
}
