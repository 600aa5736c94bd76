//! Puts the conditions of one definition to the solver.

mod invariants;
mod prover;

use indexmap::IndexMap;
use invariants::Level;
use irisc_kernel::certificate::Valid;
pub(super) use prover::{Evidence, Prover};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::claim::{Check, Claim, Condition};
use super::logic::{Context, Facts, Lemmas, Logic, Prop, Query, Reach, Symbol};
use super::walk::Loop;
use crate::solver::{Answer, Budget, Model};

/// The work that one question may take, and what a definition may spend in all: a base, and more for each condition.
#[derive(Clone, Copy)]
struct Allowance {
    question: u64,
    base: u64,
    per_condition: u64,
    level: Level,
}

const FOR_OBLIGATIONS: Allowance =
    Allowance { question: 200_000, base: 1_500_000, per_condition: 4000, level: Level::Relations };
/// Code without contracts pays for these, and only runs a little faster for them.
const FOR_SPEED: Allowance = Allowance { question: 2000, base: 8000, per_condition: 400, level: Level::Bounds };
const FOR_DOUBTS: Allowance = Allowance { question: 30_000, base: 120_000, per_condition: 0, level: Level::Nothing };

/// What became of the conditions of one check.
#[derive(Default)]
pub(super) struct Outcome {
    pub proofs: Vec<Valid>,
    pub open: Vec<Condition>,
}

pub(super) type Outcomes = IndexMap<Check, Outcome, FxBuildHasher>;

pub(super) struct Session<'a> {
    pub logic: Logic,
    facts: &'a Facts,
    loops: &'a [Loop],
    prover: &'a mut Prover,
    allowance: Allowance,
    left: u64,
    lemmas: Lemmas,
    /// The outermost loop around the one that changes each measure, and how hard its invariants have been looked for.
    nests: FxHashMap<Symbol, usize>,
    levels: Vec<Level>,
    /// What has been shown to hold at the head of each loop.
    invariants: Vec<Prop>,
    /// The mark up to which the propositions are the program's own.
    last_prop: usize,
}

impl<'a> Session<'a> {
    pub fn new(logic: Logic, facts: &'a Facts, loops: &'a [Loop], prover: &'a mut Prover) -> Session<'a> {
        let (levels, invariants) = (vec![Level::Nothing; loops.len()], vec![Prop::TRUE; loops.len()]);
        let (nests, last_prop) = (FxHashMap::default(), logic.mark());
        let mut session = Session {
            logic,
            facts,
            loops,
            prover,
            allowance: FOR_DOUBTS,
            left: 0,
            lemmas: Lemmas::None,
            nests,
            levels,
            invariants,
            last_prop,
        };
        session.note_first_rounds();
        session
    }

    fn allow(&mut self, allowance: Allowance, conditions: usize) {
        (self.allowance, self.left) = (allowance, allowance.base + allowance.per_condition * conditions as u64);
    }

    /// Decides the obligations first, so that their verdicts do not depend on the rest.
    pub fn decide(&mut self, conditions: &[Condition]) -> Outcomes {
        let mut outcomes = Outcomes::default();
        let (optional, required): (Vec<&Condition>, Vec<&Condition>) =
            conditions.iter().partition(|condition| condition.check.claim == Claim::Harmless);
        self.allow(FOR_OBLIGATIONS, required.len());
        required.into_iter().for_each(|condition| self.settle(condition, &mut outcomes));
        if self.prover.is_thorough() {
            self.allow(FOR_SPEED, optional.len());
            optional.into_iter().for_each(|condition| self.settle(condition, &mut outcomes));
        }
        self.allow(FOR_DOUBTS, 0);
        self.lemmas = Lemmas::None;
        outcomes
    }

    fn settle(&mut self, condition: &Condition, outcomes: &mut Outcomes) {
        let outcome = outcomes.entry(condition.check).or_default();
        if condition.goal == Prop::TRUE {
            return;
        }

        let is_lost =
            condition.check.claim == Claim::Harmless && (condition.goal == Prop::FALSE || !outcome.open.is_empty());
        match if is_lost { None } else { self.prove(condition) } {
            Some(valid) => outcome.proofs.push(valid),
            None => outcome.open.push(*condition),
        }
    }

    fn prove(&mut self, condition: &Condition) -> Option<Valid> {
        let (context, claim) = (condition.context, !condition.goal);
        // In a written claim a product is opaque, so that users can tell what will be proved.
        let is_operation = matches!(condition.check.claim, Claim::InRange | Claim::Count | Claim::Harmless);
        self.lemmas = if is_operation { Lemmas::Products } else { Lemmas::None };
        let mut nests = None;
        let query = loop {
            let (query, answer) = self.ask(context, claim, Reach::Related, false)?;
            if let Answer::Unsatisfiable(valid) = answer {
                return Some(valid);
            }
            if nests.is_none() && query.symbols.iter().any(|symbol| self.nests.contains_key(symbol)) {
                nests = Some(self.promising_nests(context, claim));
            }
            if !self.look_harder(nests.as_deref().unwrap_or(&[])) {
                break query;
            }
        };
        self.lemmas = if is_operation { Lemmas::None } else { Lemmas::Elements };
        if query.is_complete && !self.logic.has_lemmas(self.lemmas) || condition.check.claim == Claim::Harmless {
            return None;
        }
        // The facts that have nothing to do with the goal may contradict one another.
        match self.ask(context, claim, Reach::All, false)?.1 {
            Answer::Unsatisfiable(valid) => Some(valid),
            _ => None,
        }
    }

    /// Whether `claim` can be true at `context`, unless the allowance is used up.
    fn ask(&mut self, context: Context, claim: Prop, reach: Reach, needs_model: bool) -> Option<(Query, Answer)> {
        if self.left == 0 {
            return None;
        }
        let (query, formula) = self.logic.query(self.facts, context, claim, reach, self.lemmas);
        let (size, granted) = (formula.parts.len() as u64, self.allowance.question.min(self.left));
        let mut budget = Budget(granted);
        let answer = self.prover.ask(formula, &mut budget, needs_model);
        self.left = self.left.saturating_sub(granted - budget.0 + size);
        Some((query, answer))
    }

    /// Whether no run that gets to the condition meets it.
    pub fn always_fails(&mut self, condition: &Condition) -> bool {
        condition.goal == Prop::FALSE
            || matches!(
                self.ask(condition.context, condition.goal, Reach::Related, false),
                Some((_, Answer::Unsatisfiable(_)))
            )
    }

    /// Looks for values that break a condition: first without wrapping. Also says whether there are none of those.
    pub fn counterexample(&mut self, condition: &Condition) -> (Option<(Query, Model)>, bool) {
        let mut needs_wrapping = false;
        for reach in [Reach::AllWithoutWrapping, Reach::All] {
            match self.ask(condition.context, !condition.goal, reach, false) {
                Some((query, Answer::Satisfiable(model))) => return (Some((query, model)), needs_wrapping),
                Some((_, Answer::Unsatisfiable(_))) => needs_wrapping = true,
                _ => {}
            }
        }
        (None, false)
    }
}
