//! Builds the arms of a match, whose columns say which match they belong to.

use std::collections::VecDeque;
use std::mem::take;

use super::builder::Builder;
use super::parts::Parts;
use super::tree::*;
use super::{Pair, Parsed, Rule};

impl<'s> Builder<'s> {
    /// The arms of a match. The parser gives the innermost match all the arms that follow, so those from the first
    /// one in an outer match's column are handed back.
    pub(super) fn arms(&mut self, mut parts: Parts<'s>) -> Parsed<Vec<Arm<'s>>> {
        let mut pending: VecDeque<Pair> = std::iter::from_fn(|| parts.next()).collect();
        let outer = self.arm_columns.len();
        let mut arms = Vec::new();
        while let Some(pair) = pending.pop_front() {
            let start = self.span(&pair);
            if let Some(column) = self.column(start.start as usize, arms.is_empty())
                && !self.arm_columns[outer..].contains(&column)
            {
                if !arms.is_empty() && self.arm_columns[..outer].contains(&column) {
                    pending.push_front(pair);
                    self.outer_arms = pending;
                    break;
                }
                self.arm_columns.push(column);
            }
            let by_tag = pair.as_rule() == Rule::case_arm;
            let mut parts = Parts::of(pair);
            parts.skip_if(Rule::bar);
            let pattern = self.full_pattern(&mut parts)?;
            let guard = parts.take(Rule::guard).map(|guard| self.expr(Parts::of(guard).pop())).transpose()?;
            let body = self.arm_body(parts)?;
            arms.push(Arm { by_tag, pattern, guard, span: start.to(body.span), body });
            if !self.outer_arms.is_empty() {
                self.outer_arms.append(&mut pending);
                pending = take(&mut self.outer_arms);
            }
        }
        self.arm_columns.truncate(outer);
        Ok(arms)
    }

    /// The column of `offset`, if it starts a line or `anywhere` is set. No arm is indented beyond a few screens.
    fn column(&self, offset: usize, anywhere: bool) -> Option<usize> {
        const WIDEST: usize = 50_000;
        let limit = if anywhere { 200 } else { WIDEST };
        let mut before = self.text[..offset].chars().rev().take(limit).enumerate();
        let stop = before.find(|(_, c)| *c == '\n' || !anywhere && !c.is_whitespace());
        match stop {
            Some((column, '\n')) => Some(column),
            None if anywhere => self.column(offset, false),
            _ => None,
        }
    }
}
