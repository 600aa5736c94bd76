//! The conditions of one definition, and which of them certificates have shown so far.
//!
//! The search says what to ask and which invariants to try. The formula is always stated here.

use std::collections::BTreeMap;
use std::sync::Arc;

use irisc_graph::DefId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Check, Condition, Found};
use crate::certificate::{self, Formula, Linear, Step};
use crate::logic::{Context, Facts, Lemmas, Logic, Prop, Query, Reach, Symbol, Term};

/// That a claim holds at its place on every run. Only [`Goals::proposition`] makes one.
#[derive(Clone, Debug)]
pub struct Proposition {
    subject: (u64, DefId),
    checks: Vec<Check>,
    formulas: Vec<Arc<Formula>>,
}

impl Proposition {
    pub(crate) fn subject(&self) -> (u64, DefId) {
        self.subject
    }

    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// What would have a solution if the claim could fail. A certificate has refuted each.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.formulas.iter().map(|formula| &**formula)
    }
}

/// Whether `claim` can be true at `context`.
#[derive(Clone, Copy)]
pub struct Question {
    pub context: Context,
    pub claim: Prop,
    pub reach: Reach,
    pub lemmas: Lemmas,
}

/// What must hold for a way to the head of a loop to keep its supposed invariants.
pub struct Kept {
    pub context: Context,
    /// For each invariant, its sum afterwards, and that this is not negative.
    pub each: Vec<(Term, Prop)>,
    pub all: Prop,
}

pub struct Goals {
    subject: (u64, DefId),
    logic: Logic,
    facts: Facts,
    found: Found,
    conditions: FxHashMap<Check, Vec<usize>>,
    /// What holds at the head of each loop, and what is supposed to for now.
    invariants: Vec<Prop>,
    supposed: BTreeMap<usize, Vec<Linear>>,
    /// The claims that are refuted outright, and those that are under the present suppositions.
    refuted: FxHashMap<(Context, Prop), Arc<Formula>>,
    refuted_for_now: FxHashSet<(Context, Prop)>,
}

impl Goals {
    pub(super) fn new(subject: (u64, DefId), mut logic: Logic, facts: Facts, found: Found) -> Goals {
        for repeated in &found.loops {
            for (measure, first) in repeated.measures.iter().zip(&repeated.entry.values) {
                logic.set_first_round(*measure, *first, repeated.is_reached);
            }
        }
        let (mut conditions, supposed, refuted, refuted_for_now): (FxHashMap<_, Vec<_>>, _, _, _) = Default::default();
        found.conditions.iter().enumerate().for_each(|(at, it)| conditions.entry(it.check).or_default().push(at));
        let invariants = vec![Prop::TRUE; found.loops.len()];
        Goals { subject, logic, facts, found, conditions, invariants, supposed, refuted, refuted_for_now }
    }

    pub fn logic(&self) -> &Logic {
        &self.logic
    }

    pub fn found(&self) -> &Found {
        &self.found
    }

    pub fn into_found(self) -> Found {
        self.found
    }

    /// States the question, and says whether `search` gives a certificate that the answer is no.
    pub fn ask(&mut self, question: Question, search: impl FnOnce(&Formula) -> Option<Vec<Step>>) -> (Query, bool) {
        let Question { context, claim, reach, lemmas } = question;
        let (query, formula) = self.logic.query(&self.facts, context, claim, reach, lemmas);
        let is_refuted = search(&formula).is_some_and(|steps| certificate::check(&formula, &steps));
        match reach {
            // These assume more than is known, and so only guide the search.
            Reach::FirstRound | Reach::AllWithoutWrapping => {}
            _ if !is_refuted => {}
            _ if self.supposed.is_empty() => _ = self.refuted.insert((context, claim), Arc::new(formula)),
            _ => _ = self.refuted_for_now.insert((context, claim)),
        }
        (query, is_refuted)
    }

    /// Whether a sum can be an invariant of the loop: all its symbols are measures, or are older than the loop.
    pub fn is_about(&self, position: usize, sum: &Linear) -> bool {
        let repeated = &self.found.loops[position];
        let is_fixed =
            |symbol: Symbol| symbol < self.logic.now() && self.logic.symbol_age(symbol) < repeated.first_symbol;
        sum.terms.is_sorted_by(|a, b| a.0 < b.0)
            && sum.terms.iter().all(|term| repeated.measures.contains(&term.0) || is_fixed(term.0))
    }

    /// Supposes, until `confirm`, that none of `sums` is negative at the head of a loop.
    pub fn suppose(&mut self, position: usize, sums: &[Linear]) {
        let sums: Vec<Linear> = sums.iter().filter(|sum| self.is_about(position, sum)).cloned().collect();
        self.supposed.insert(position, sums);
        self.refuted_for_now.clear();
        let hypothesis = self.hypothesis(position);
        self.assume_at_head(position, hypothesis);
    }

    fn hypothesis(&mut self, position: usize) -> Prop {
        let terms: Vec<Term> = self.supposed[&position].iter().map(|sum| self.logic.term(sum.clone())).collect();
        let claims: Vec<Prop> = terms.into_iter().map(|term| self.logic.not_negative(term)).collect();
        self.logic.all(claims.into_iter().chain([self.invariants[position]]))
    }

    fn assume_at_head(&mut self, position: usize, invariant: Prop) {
        let repeated = &self.found.loops[position];
        let definition = self.logic.implies(repeated.is_reached, invariant);
        repeated.measures.iter().for_each(|measure| self.logic.redefine(*measure, definition));
    }

    /// For the entry of a loop, which is its way 0, or for a later way, which ends a round.
    pub fn kept(&mut self, position: usize, way: usize) -> Kept {
        let (repeated, logic) = (&self.found.loops[position], &mut self.logic);
        let edge = way.checked_sub(1).map_or(&repeated.entry, |round| &repeated.rounds[round]);
        let afterwards = |sum: &Linear| {
            let constant = logic.constant(sum.constant);
            if edge.values.len() != repeated.measures.len() {
                return (constant, Prop::FALSE);
            }
            let term = sum.terms.iter().fold(constant, |total, &(symbol, factor)| {
                let measure = repeated.measures.iter().position(|measure| *measure == symbol);
                let value = measure.map_or_else(|| logic.variable(symbol), |measure| edge.values[measure]);
                logic.sum(total, 1, value, factor)
            });
            (term, logic.not_negative(term))
        };
        let each: Vec<(Term, Prop)> = self.supposed.get(&position).into_iter().flatten().map(afterwards).collect();
        Kept { context: edge.context, all: logic.all(each.iter().map(|it| it.1)), each }
    }

    /// Induction: what is supposed becomes known if every way to each head is shown to keep it, and else is dropped.
    pub fn confirm(&mut self) {
        let positions: Vec<usize> = self.supposed.keys().copied().collect();
        let is_inductive = positions.iter().all(|&position| {
            (0..=self.found.loops[position].rounds.len()).all(|way| {
                let Kept { context, each, all } = self.kept(position, way);
                let is_shown = |goal: Prop| goal == Prop::TRUE || self.refuted_for_now.contains(&(context, !goal));
                is_shown(all) || each.iter().all(|it| is_shown(it.1))
            })
        });
        for position in positions {
            if is_inductive {
                self.invariants[position] = self.hypothesis(position);
            }
            self.assume_at_head(position, self.invariants[position]);
        }
        self.supposed.clear();
    }

    /// That `checks` are needless, if each of their conditions is shown.
    pub fn proposition(&self, checks: Vec<Check>) -> Option<Proposition> {
        let mut formulas = Vec::new();
        for check in &checks {
            for Condition { context, goal, .. } in
                self.conditions.get(check)?.iter().map(|at| self.found.conditions[*at])
            {
                if goal != Prop::TRUE {
                    formulas.push(self.refuted.get(&(context, !goal))?.clone());
                }
            }
        }
        Some(Proposition { subject: self.subject, checks, formulas })
    }
}
