//! Decides linear integer arithmetic with Boolean structure.
//!
//! The search is not trusted: `Unsatisfiable` holds a certificate for the kernel to check, and `Satisfiable` a model
//! under which the formula has been evaluated.

mod eliminate;
mod knowledge;
mod refutation;
mod rows;
mod search;
mod smt_lib;
#[cfg(test)]
mod tests;

use irisc_kernel::certificate::{Formula, Linear, Part, Step};
use irisc_kernel::logic::Symbol;

pub(crate) use self::smt_lib::{SMT_LIB_HEADER, write_smt_lib};

#[derive(Debug)]
pub(crate) enum Answer {
    Unsatisfiable(Vec<Step>),
    Satisfiable(Model),
    /// The budget ran out, or a number outgrew 128 bits.
    Unknown,
}

/// What a formula was made from.
pub(crate) struct Query {
    /// The symbol of each of its variables, in rising order.
    pub symbols: Vec<Symbol>,
    /// No fact was left out for being unrelated.
    pub is_complete: bool,
}

/// A value for each variable. Those past its end are 0.
#[derive(Clone, Debug, Default)]
pub(crate) struct Model(pub Vec<i128>);

impl Model {
    pub fn get(&self, variable: u32) -> i128 {
        self.0.get(variable as usize).copied().unwrap_or(0)
    }

    /// The value of a symbol in the formula of `query`.
    pub fn of_symbol(&self, query: &Query, symbol: Symbol) -> Option<i128> {
        Some(self.get(query.symbols.binary_search(&symbol).ok()? as u32))
    }

    pub fn of_sum(&self, query: &Query, sum: &Linear) -> Option<i128> {
        sum.terms.iter().try_fold(sum.constant, |total, &(symbol, factor)| {
            total.checked_add(factor.checked_mul(self.of_symbol(query, symbol)?)?)
        })
    }

    fn value(&self, terms: &rows::Terms, constant: i128) -> Option<i128> {
        terms.iter().try_fold(constant, |total, &(variable, factor)| match factor {
            1 => total.checked_add(self.get(variable)),
            -1 => total.checked_sub(self.get(variable)),
            _ => total.checked_add(factor.checked_mul(self.get(variable))?),
        })
    }

    /// Whether each part of `formula` is true.
    fn truths(&self, formula: &Formula) -> Option<Vec<bool>> {
        let mut truths: Vec<bool> = Vec::with_capacity(formula.parts.len());
        for part in &formula.parts {
            truths.push(match part {
                Part::Holds(claim) => self.value(&claim.terms, claim.constant)? >= 0,
                Part::All(operands) => operands.iter().all(|operand| truths[*operand as usize]),
                Part::Any(operands) => operands.iter().any(|operand| truths[*operand as usize]),
            });
        }
        Some(truths)
    }
}

/// A partition of some numbers, each class of which is known by its least member.
pub(crate) struct Classes(Vec<usize>);

impl Classes {
    pub fn new(count: usize) -> Classes {
        Classes((0..count).collect())
    }

    pub fn root(&mut self, mut at: usize) -> usize {
        while self.0[at] != at {
            self.0[at] = self.0[self.0[at]];
            at = self.0[at];
        }
        at
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
    }
}

/// How much work is left. A unit is about the handling of one inequality, so answers do not depend on the machine.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget(pub u64);

impl Budget {
    /// Says whether there was enough.
    fn spend(&mut self, work: usize) -> bool {
        self.0 = self.0.saturating_sub(work as u64);
        self.0 > 0
    }
}

/// Each part of `formula` must follow its operands, and each claim must list its variables in rising order.
pub(crate) fn solve(formula: &Formula, budget: &mut Budget) -> Answer {
    match search::refute(formula, budget) {
        Ok(steps) => Answer::Unsatisfiable(steps),
        Err(Some(model)) => Answer::Satisfiable(model),
        Err(None) => Answer::Unknown,
    }
}
