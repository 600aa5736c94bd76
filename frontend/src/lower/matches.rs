//! Lowers the arms of a match, and the patterns of `let`s and parameters.

use irisc_graph::*;

use super::Lowerer;
use super::flow::{Destination, Frame};
use super::locals::Meaning;
use super::nodes::arm;
use super::patterns::{Site, combinations};
use crate::syntax::tree::{self as ast, PatternKind as Written};

/// An arm becomes one for each combination of its alternatives, if those are at most this many more than it has patterns.
const EXTRA_ARMS: usize = 16;

impl<'a> Lowerer<'a> {
    /// Matches a value against a pattern that must not fail, and binds its names for the rest of the scope.
    pub(super) fn destructure(&mut self, written: &'a ast::Pattern<'a>, value: NodeId, span: Span) {
        self.destructure_or(written, value, None, span)
    }

    /// The same, with an arm for the values on which the pattern fails.
    pub(super) fn destructure_or(
        &mut self,
        written: &'a ast::Pattern<'a>,
        value: NodeId,
        otherwise: Option<Arm>,
        span: Span,
    ) {
        self.require_distinct_names("name", &[written]);
        let rest = otherwise.as_ref().map(|arm| arm.pattern.span);
        let (site, mut left) = (self.note_sugar([(written, false, false)], rest, span), Vec::new());
        let pattern = self.pattern(written, site, &mut left);
        let guard = self.leftovers_match(&left);
        self.push(match pattern.kind {
            PatternKind::Bind(variable) if guard.is_none() && rest.is_none() => Frame::Let(variable, value, span),
            _ => Frame::Match { scrutinee: value, pattern, guard, others: Vec::from_iter(otherwise), span },
        });
        self.bind_leftovers(&left, false);
    }

    /// The scrutinee and the arms of a match, which must be the last node of the scope.
    /// It `is_open` if the caller adds an arm for the rest.
    pub(super) fn match_on(
        &mut self,
        mut scrutinee: NodeId,
        arms: &'a [ast::Arm<'a>],
        is_open: bool,
        to: Destination,
        span: Span,
    ) -> (NodeId, Vec<Arm>) {
        let is_open = is_open && !arms.iter().any(takes_all);
        let written = arms.iter().map(|arm| (&arm.pattern, arm.by_tag, arm.guard.is_some()));
        let mut site = self.note_sugar(written, is_open.then_some(span), span);
        if arms.iter().any(|arm| matches!(arm.pattern.unparenthesized().kind, Written::Alias(..))) {
            let whole = self.store(scrutinee);
            (site.whole, scrutinee) = (Some(whole), self.local(whole, self.program[scrutinee].span));
        }
        if !self.must_note_raises() || arms.iter().all(|arm| arm.guard.is_none()) {
            let arms = arms.iter().flat_map(|arm| self.arms(arm, site, None, |this| this.tail(&arm.body, to)));
            return (scrutinee, arms.collect());
        }
        // A guard that raises cannot jump to the handler. So a first match only chooses the arm, as a whole.
        let (subject, mark) = (self.store(scrutinee), self.mark());
        let mut choices: Vec<Arm> =
            (0..arms.len()).flat_map(|at| self.arms(&arms[at], site, None, |this| this.int(at, span))).collect();
        if is_open {
            choices.push(arm(Pattern { kind: PatternKind::Wildcard, span }, self.int(arms.len(), span)));
        }
        scrutinee = self.local(subject, span);
        let choice = self.node(NodeKind::Match { scrutinee, arms: choices }, span);
        let choice = self.close(mark, choice);
        let choice = self.noting_raises(choice);
        let choice = self.store(choice);
        let arms = arms.iter().enumerate().flat_map(|(at, arm)| {
            let operands = vec![self.local(choice, span), self.int(at, span)];
            let is_chosen = self.builtin(Builtin::Eq, operands, span);
            self.arms(arm, site, Some(is_chosen), |this| this.tail(&arm.body, to))
        });
        let arms = arms.collect();
        (self.local(subject, span), arms)
    }

    /// The arms for a written one. Where there are several, they jump to its body.
    fn arms(
        &mut self,
        written: &'a ast::Arm<'a>,
        site: Site,
        instead_of_guard: Option<NodeId>,
        body: impl FnOnce(&mut Self) -> NodeId,
    ) -> Vec<Arm> {
        let (pattern, site, span) = (&written.pattern, Site { by_tag: written.by_tag, ..site }, written.span);
        self.require_distinct_names("name", &[pattern]);
        let count = combinations(pattern, site);
        if let Some(guard) = &written.guard {
            let guard = |this: &mut Self| instead_of_guard.unwrap_or_else(|| this.predicate(guard));
            return vec![self.arm(pattern, site, Some(guard), body)];
        }
        if count == 1 || count > EXTRA_ARMS + size(pattern) {
            return vec![self.plain_arm(pattern, site, body)];
        }
        let (names, mark, function) = (pattern.names(), self.mark(), self.variable("join", span));
        let mut parameters: Vec<VarId> = names.iter().map(|name| self.variable(name.text, name.span)).collect();
        names.iter().zip(&parameters).for_each(|(name, it)| self.scope.locals.bind(*name, Meaning::Constant(*it)));
        parameters.extend(names.is_empty().then(|| self.variable("_", span)));
        let body = body(self);
        let body = self.close(mark, body);
        let lambda = self.lambda(parameters, body, LambdaRole::Join, span);
        self.push(Frame::LetRec(vec![(function, lambda)], span));
        let jump = |this: &mut Self| {
            let mut arguments = this.values_of(&names);
            arguments.extend(names.is_empty().then(|| this.unit(span)));
            let function = this.local(function, span);
            this.apply(function, arguments, span)
        };
        (0..count).map(|choice| self.plain_arm(pattern, Site { choice: Some(choice), ..site }, jump)).collect()
    }

    pub(super) fn plain_arm(
        &mut self,
        written: &'a ast::Pattern<'a>,
        site: Site,
        body: impl FnOnce(&mut Self) -> NodeId,
    ) -> Arm {
        self.arm(written, site, None::<fn(&mut Self) -> NodeId>, body)
    }

    fn arm(
        &mut self,
        written: &'a ast::Pattern<'a>,
        site: Site,
        guard: Option<impl FnOnce(&mut Self) -> NodeId>,
        body: impl FnOnce(&mut Self) -> NodeId,
    ) -> Arm {
        let (whole, mut left) = (self.mark(), Vec::new());
        let pattern = self.pattern(written, site, &mut left);
        let matches = self.leftovers_match(&left);
        let guard = guard.map(|guard| {
            let mark = self.mark();
            self.bind_leftovers(&left, true);
            let guard = guard(self);
            self.close(mark, guard)
        });
        let guard = self.all(matches.into_iter().chain(guard).collect());
        if !site.only_tests {
            self.bind_leftovers(&left, false);
        }
        let body = body(self);
        Arm { pattern, guard, body: self.close(whole, body) }
    }
}

fn size(pattern: &ast::Pattern) -> usize {
    1 + pattern.parts().into_iter().map(size).sum::<usize>()
}

/// Whether the arm matches whatever it is given.
pub(super) fn takes_all(arm: &ast::Arm) -> bool {
    arm.guard.is_none() && always_matches(&arm.pattern)
}

pub(super) fn always_matches(pattern: &ast::Pattern) -> bool {
    match &pattern.untyped().0.kind {
        Written::Name(_) | Written::Linear(_) | Written::Rest(_) => true,
        Written::Alias(inner, _) => always_matches(inner),
        Written::Either(alternatives) => alternatives.iter().any(always_matches),
        _ => false,
    }
}
