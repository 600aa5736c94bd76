//! The conditions of one definition, and which of them certificates have shown so far.
//!
//! The search says what to ask and which invariants to try. The formula is always stated here.

use std::collections::BTreeMap;
use std::sync::Arc;

use irisc_graph::{ConstructorId, DefId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::totals::is_function_of_codes;
use super::walk::Walker;
use super::{Call, Check, Condition, Ending, Found, Universal};
use crate::certificate::{self, Formula, Linear, Step};
use crate::logic::{Context, Function, Lemmas, Logic, Prop, Query, Range, Reach, Symbol, Term};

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

/// A truth that the search names and the kernel states.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Instance {
    /// What the universal at this position says at an index, and what holds if it is false.
    At(usize, Linear),
    Witness(usize),
    Unfolding(usize),
    Congruence(Symbol, Symbol),
    SameVariants([Term; 2], ConstructorId),
    SameSequences([Term; 2]),
    Tangent(Symbol, [i64; 2]),
}

/// What must hold for a way to the head of a loop to keep its supposed invariants.
pub struct Kept {
    pub context: Context,
    /// For each invariant, its sum afterwards, and that this is not negative.
    pub each: Vec<(Term, Prop)>,
    pub all: Prop,
}

pub struct Goals<'a> {
    subject: (u64, DefId),
    walker: Walker<'a>,
    instances: FxHashMap<Instance, Prop>,
    conditions: FxHashMap<Check, Vec<usize>>,
    /// What holds at the head of each loop, and what is supposed to for now.
    invariants: Vec<Prop>,
    supposed: BTreeMap<usize, Vec<Linear>>,
    /// The claims that are refuted outright, and those that are under the present suppositions.
    refuted: FxHashMap<(Context, Prop), Arc<Formula>>,
    refuted_for_now: FxHashSet<(Context, Prop)>,
}

impl<'a> Goals<'a> {
    pub(super) fn new(subject: (u64, DefId), mut walker: Walker<'a>) -> Goals<'a> {
        let Walker { logic, found, .. } = &mut walker;
        for repeated in &found.loops {
            for (measure, first) in repeated.measures.iter().zip(&repeated.entry.values) {
                logic.set_first_round(*measure, *first, repeated.is_reached);
            }
        }
        let (mut conditions, supposed, refuted, refuted_for_now): (FxHashMap<_, Vec<_>>, _, _, _) = Default::default();
        found.conditions.iter().enumerate().for_each(|(at, it)| conditions.entry(it.check).or_default().push(at));
        let invariants = vec![Prop::TRUE; found.loops.len()];
        Goals {
            subject,
            walker,
            instances: FxHashMap::default(),
            conditions,
            invariants,
            supposed,
            refuted,
            refuted_for_now,
        }
    }

    pub fn logic(&self) -> &Logic {
        &self.walker.logic
    }

    pub fn found(&self) -> &Found {
        &self.walker.found
    }

    pub fn into_found(self) -> Found {
        self.walker.found
    }

    pub fn universals(&self) -> &[Universal] {
        &self.walker.universals
    }

    pub fn calls(&self) -> &[Call] {
        &self.walker.calls
    }

    /// Bounds that hold at `context`.
    pub fn range(&mut self, context: Context, term: Term) -> Range {
        self.walker.facts.go_to(context);
        self.walker.facts.range(&self.walker.logic, term)
    }

    /// Whether equal operands give equal results, also where they are written differently.
    pub fn is_congruent(&self, function: &Function) -> bool {
        use Function::*;
        match function {
            Call(definition) => self.walker.is_total(*definition),
            Builtin(builtin) => is_function_of_codes(*builtin),
            Exact(_) | Wrap(_) | IsInt | IsSequence | IsTrue | FromInt32 | AsInt32 => true,
            Length | Element | Constructor | Height | Field(..) | Text(_) => true,
            _ => false,
        }
    }

    /// The proposition of an instance, which may bring further universals and calls. A malformed one says nothing.
    pub fn state(&mut self, instance: &Instance) -> Prop {
        if let Some(known) = self.instances.get(instance) {
            return *known;
        }
        let is_congruent = |symbol| self.logic().application(symbol).is_some_and(|it| self.is_congruent(it.0));
        let stated = match *instance {
            Instance::At(position, ref index) if index.terms.iter().all(|term| term.0 < self.logic().now()) => {
                let logic = &mut self.walker.logic;
                let index = index.terms.iter().fold(logic.constant(index.constant), |sum, &(symbol, factor)| {
                    let part = logic.variable(symbol);
                    logic.sum(sum, 1, part, factor)
                });
                self.walker.instance_at(position, index)
            }
            Instance::Witness(position) => self.universals().get(position).map(|it| it.counterexample),
            Instance::Unfolding(position) => self.walker.unfold(position),
            Instance::Congruence(a, b) if is_congruent(a) && is_congruent(b) => self.walker.logic.congruence(a, b),
            Instance::SameVariants(both, constructor) => {
                let arity = self.walker.program[constructor].arity as usize;
                Some(self.walker.logic.same_variants(both, constructor, arity))
            }
            Instance::SameSequences(both) => Some(self.walker.logic.same_sequences(both)),
            Instance::Tangent(product, point) => self.walker.logic.tangent(product, point),
            Instance::At(..) | Instance::Congruence(..) => None,
        };
        *self.instances.entry(instance.clone()).or_insert(stated.unwrap_or(Prop::TRUE))
    }

    /// States the question, and says whether `search` gives a certificate that the answer is no.
    pub fn ask(
        &mut self,
        question: Question,
        instances: &[Instance],
        search: impl FnOnce(&Formula) -> Option<Vec<Step>>,
    ) -> (Query, bool) {
        let Question { context, claim, reach, lemmas } = question;
        let truths: Vec<Prop> = instances.iter().map(|instance| self.state(instance)).collect();
        let (query, formula) = self.walker.logic.query(&self.walker.facts, context, (claim, &truths), reach, lemmas);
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
        let repeated = &self.walker.found.loops[position];
        let is_fixed = |symbol: Symbol| {
            symbol < self.walker.logic.now() && self.walker.logic.symbol_age(symbol) < repeated.first_symbol
        };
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
        let terms: Vec<Term> = self.supposed[&position].iter().map(|sum| self.walker.logic.term(sum.clone())).collect();
        let claims: Vec<Prop> = terms.into_iter().map(|term| self.walker.logic.not_negative(term)).collect();
        self.walker.logic.all(claims.into_iter().chain([self.invariants[position]]))
    }

    fn assume_at_head(&mut self, position: usize, invariant: Prop) {
        let repeated = &self.walker.found.loops[position];
        let definition = self.walker.logic.implies(repeated.is_reached, invariant);
        repeated.measures.iter().for_each(|measure| self.walker.logic.redefine(*measure, definition));
    }

    /// For the entry of a loop, which is its way 0, or for a later way, which ends a round.
    pub fn kept(&mut self, position: usize, way: usize) -> Kept {
        let (repeated, logic) = (&self.walker.found.loops[position], &mut self.walker.logic);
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
            (0..=self.walker.found.loops[position].rounds.len()).all(|way| {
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

    pub fn is_shown(&self, condition: &Condition) -> bool {
        condition.goal == Prop::TRUE || self.refuted.contains_key(&(condition.context, !condition.goal))
    }

    /// For the goals of [`Generator::ending`](super::Generator::ending), once all are shown.
    pub fn ending(&self) -> Option<Ending> {
        let weights = self.walker.weights.filter(|_| self.found().conditions.iter().all(|it| self.is_shown(it)))?;
        Some(Ending { subject: self.subject, weights: weights.to_vec() })
    }

    /// That `checks` are needless, if each of their conditions is shown.
    pub fn proposition(&self, checks: Vec<Check>) -> Option<Proposition> {
        let mut formulas = Vec::new();
        for check in &checks {
            for Condition { context, goal, .. } in
                self.conditions.get(check)?.iter().map(|at| self.walker.found.conditions[*at])
            {
                if goal != Prop::TRUE {
                    formulas.push(self.refuted.get(&(context, !goal))?.clone());
                }
            }
        }
        Some(Proposition { subject: self.subject, checks, formulas })
    }
}
