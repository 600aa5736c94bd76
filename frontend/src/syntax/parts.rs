//! Takes a pair apart, child by child.

use pest::iterators::Pairs;

use super::{Pair, Parsed, Rule};

/// The children of a pair, without the keywords that say nothing more than their rule does.
pub(super) struct Parts<'s> {
    next: Option<Pair<'s>>,
    rest: Pairs<'s, Rule>,
    /// Those that start here or later are left out.
    end: Option<usize>,
}

impl<'s> Parts<'s> {
    pub fn of(pair: Pair<'s>) -> Parts<'s> {
        let mut parts = Parts { next: None, rest: pair.into_inner(), end: None };
        parts.next();
        parts
    }

    /// Without the children that start at `end` or later.
    pub fn until(self, end: Option<usize>) -> Parts<'s> {
        Parts { end, ..self }
    }

    pub fn peek(&self) -> Option<&Pair<'s>> {
        self.next.as_ref()
    }

    pub fn rule(&self) -> Option<Rule> {
        self.peek().map(Pair::as_rule)
    }

    pub fn take(&mut self, rule: Rule) -> Option<Pair<'s>> {
        if self.rule() == Some(rule) { self.next() } else { None }
    }

    pub fn skip_if(&mut self, rule: Rule) -> bool {
        Parts::take(self, rule).is_some()
    }

    /// A child that the grammar guarantees.
    pub fn pop(&mut self) -> Pair<'s> {
        self.next().expect("the grammar requires another part")
    }

    pub fn next(&mut self) -> Option<Pair<'s>> {
        use Rule::*;
        let is_noise = |pair: &Pair| {
            matches!(
                pair.as_rule(),
                AND | AS | BREAK | CASE | CATCH | DENY | DO | ELSE | ENSURES | EXCEPTION | EXTERN | FOR | FORALL
            ) || matches!(
                pair.as_rule(),
                HANDLER | IF | IMPORT | IN | INJECT | INVARIANT | LET | MATCH | MUT | PORT | REQUIRES | RETURN | THEN
            ) || matches!(pair.as_rule(), DECREASES | TRY | TYPE | VAR | WHEN | WHILE | WITH | EOI)
        };
        let is_own = |pair: &Pair| self.end.is_none_or(|limit| pair.as_span().start() < limit);
        std::mem::replace(&mut self.next, self.rest.find(|pair| !is_noise(pair)).filter(is_own))
    }

    /// Builds each of the next children that has this rule.
    pub fn each<T>(&mut self, rule: Rule, mut build: impl FnMut(Pair<'s>) -> Parsed<T>) -> Parsed<Vec<T>> {
        std::iter::from_fn(|| self.take(rule)).map(&mut build).collect()
    }
}
