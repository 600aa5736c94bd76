//! Puts the conditions of one definition to the solver.

mod contents;
mod deep;
mod instances;
mod invariants;
mod products;
mod prover;
mod selection;
mod sums;
mod valuation;

use indexmap::IndexMap;
use irisc_graph::Builtin;
use irisc_kernel::certificate::Formula;
use irisc_kernel::logic::{Function, Point, Prop, Symbol};
use irisc_kernel::obligations::{Check, Claim, Condition, Goals, Instance, Question};
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(super) use self::deep::Diagnosis;
use self::instances::Depths;
use self::invariants::Level;
pub(super) use self::prover::{Evidence, Prover};
use self::selection::{Links, Reach, Selected, Selector};
use crate::solver::{Answer, Budget, Model, Query};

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
const FOR_MEASURES: Allowance = Allowance { question: 10_000, base: 40_000, per_condition: 4000, level: Level::Bounds };
const FOR_COUNTEREXAMPLES: Allowance =
    Allowance { question: 30_000, base: 120_000, per_condition: 0, level: Level::Nothing };

/// The conditions of each check that stay open.
pub(super) type Outcomes = IndexMap<Check, Vec<Condition>, FxBuildHasher>;

pub(super) struct Session<'a> {
    pub goals: Goals<'a>,
    prover: &'a Prover,
    allowance: Allowance,
    left: u64,
    links: Links,
    /// Whether the definition has products, and whether the present questions get lemmas about them.
    has_products: bool,
    wants_products: bool,
    /// The outermost loop around the one that changes each measure, and how hard its invariants have been looked for.
    nests: FxHashMap<Symbol, usize>,
    levels: Vec<Level>,

    /// The mark up to which the propositions are the program's own.
    last_prop: usize,
    depths: Depths,
    /// An open index depends on an element or a call, of which a deep walk may know more.
    pub has_deep_index: bool,
}

impl<'a> Session<'a> {
    pub fn new(mut goals: Goals<'a>, prover: &'a Prover) -> Session<'a> {
        let (links, loops) = (Links::new(&mut goals), &goals.found().loops);
        Session {
            nests: loops.iter().flat_map(|it| it.measures.iter().map(|measure| (*measure, it.nest))).collect(),
            levels: vec![Level::Nothing; loops.len()],
            last_prop: goals.logic().forms.len(),
            has_products: goals.logic().applications.keys().any(|it| it.0 == Function::Exact(Builtin::Mul)),
            goals,
            prover,
            allowance: FOR_COUNTEREXAMPLES,
            left: 0,
            links,
            wants_products: false,
            depths: Depths::default(),
            has_deep_index: false,
        }
    }

    /// For the goals of a deep walk.
    pub fn deep(goals: Goals<'a>, prover: &'a Prover) -> Session<'a> {
        let (conditions, mut session) = (goals.found().conditions.len(), Session::new(goals, prover));
        session.allow(deep::FOR_DEEP_PROOFS, conditions);
        session
    }

    /// For questions that only the report needs.
    pub fn brief(goals: Goals<'a>, prover: &'a Prover) -> Session<'a> {
        let (calls, mut session) = (goals.found().descents.len(), Session::new(goals, prover));
        session.allow(FOR_MEASURES, calls);
        session
    }

    fn allow(&mut self, allowance: Allowance, conditions: usize) {
        (self.allowance, self.left) = (allowance, allowance.base + allowance.per_condition * conditions as u64);
    }

    pub fn decide(&mut self) -> Outcomes {
        let (mut outcomes, conditions) = (Outcomes::default(), self.goals.found().conditions.clone());
        self.allow(FOR_OBLIGATIONS, conditions.len());
        for condition in conditions {
            let open = outcomes.entry(condition.check).or_default();
            open.extend(self.prove(&condition).is_none().then_some(condition));
        }
        self.allow(FOR_COUNTEREXAMPLES, 0);
        self.wants_products = false;
        outcomes
    }

    fn turn_to(&mut self, condition: &Condition) {
        self.wants_products = self.has_products && matches!(condition.check.claim, Claim::InRange | Claim::Count);
    }

    /// Without instances.
    pub fn prove(&mut self, condition: &Condition) -> Option<()> {
        if self.goals.is_shown(condition) {
            return Some(());
        }
        let (point, claim) = (condition.point, !condition.goal);

        self.turn_to(condition);
        let mut nests = None;
        let query = loop {
            let (query, answer) = self.ask(point, claim, Reach::Related, false)?;
            if let Answer::Unsatisfiable(_) = answer {
                return Some(());
            }
            if nests.is_none() && query.symbols.iter().any(|symbol| self.nests.contains_key(symbol)) {
                nests = Some(self.promising_nests(point, claim));
            }
            if !self.look_harder(nests.as_deref().unwrap_or(&[])) {
                break query;
            }
        };
        let applied = query.symbols.iter().filter_map(|symbol| self.goals.logic().application(*symbol));
        self.has_deep_index |= applied.into_iter().any(|it| matches!(it.0, Function::Element | Function::Call(_)));
        self.wants_products = false;
        if query.is_complete {
            return None;
        }
        // The facts that have nothing to do with the goal may contradict one another.
        matches!(self.ask(point, claim, Reach::All, false)?.1, Answer::Unsatisfiable(_)).then_some(())
    }

    /// Whether `claim` can be true at `point`, unless the allowance is used up.
    fn ask(&mut self, point: Point, claim: Prop, reach: Reach, needs_model: bool) -> Option<(Query, Answer)> {
        if self.left == 0 {
            return None;
        }
        let (query, _, answer) = self.put((point, claim, reach), &[], FOR_OBLIGATIONS.question, needs_model);
        Some((query, answer))
    }

    /// Asks with no more than `work`. The formula is empty unless there is a model of it.
    fn put(
        &mut self,
        (point, claim, reach): (Point, Prop, Reach),
        instances: &[Instance],
        work: u64,
        needs_model: bool,
    ) -> (Query, Formula, Answer) {
        let granted = self.allowance.question.min(self.left).min(work);
        let (mut budget, mut size, mut answer, mut kept) = (Budget(granted), 0, Answer::Unknown, Formula::default());
        let (goals, links, wants_products) = (&mut self.goals, &mut self.links, self.wants_products);
        let selector = Selector { goals, links, reach, wants_products, selected: Selected::default() };
        let selected = selector.select(point, claim, instances);
        let query = Query { symbols: selected.symbols(), is_complete: selected.is_complete };
        let mut search = |formula: &Formula| {
            size = formula.parts.len() as u64;
            answer = self.prover.ask(formula, &mut budget, needs_model);
            match &mut answer {
                Answer::Unsatisfiable(steps) => return Some(std::mem::take(steps)),
                Answer::Satisfiable(_) if reach == Reach::Far => kept = formula.clone(),
                _ => {}
            }
            None
        };
        let Selected { facts, defined, instances, props, .. } = selected;
        let is_refuted = if reach.supposes() {
            search(&self.goals.logic().formula(&query.symbols, props)).is_some()
        } else {
            let (facts, defined, instances, symbols) = (&facts[..], &defined[..], &instances[..], &query.symbols[..]);
            self.goals.ask(Question { point, claim, facts, defined, instances, symbols }, search)
        };
        self.left = self.left.saturating_sub(granted - budget.0 + size);
        (query, kept, if matches!(answer, Answer::Unsatisfiable(_)) && !is_refuted { Answer::Unknown } else { answer })
    }

    /// Whether no run that gets to the condition meets it.
    pub fn always_fails(&mut self, condition: &Condition) -> bool {
        condition.goal == Prop::FALSE
            || matches!(
                self.ask(condition.point, condition.goal, Reach::Related, false),
                Some((_, Answer::Unsatisfiable(_)))
            )
    }

    /// Looks for values that break a condition: first without wrapping. Also says whether there are none of those.
    pub fn counterexample(&mut self, condition: &Condition) -> (Option<(Query, Model)>, bool) {
        let mut needs_wrapping = false;
        for reach in [Reach::AllWithoutWrapping, Reach::All] {
            match self.ask(condition.point, !condition.goal, reach, false) {
                Some((query, Answer::Satisfiable(model))) => return (Some((query, model)), needs_wrapping),
                Some((_, Answer::Unsatisfiable(_))) => needs_wrapping = true,
                _ => {}
            }
        }
        (None, false)
    }
}
