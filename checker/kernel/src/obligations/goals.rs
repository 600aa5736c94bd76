//! The conditions of one definition, and which of them certificates have shown so far.
//!
//! The search says what to ask and which invariants to try. The formula is always stated here.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::totals::is_function_of_codes;
use super::walk::Walker;
use super::*;
use crate::certificate::{self, Formula, Linear, Step};
use crate::logic::{Factor, Facts, Function, Logic, Point, Prop, Range, Symbol, Term};

/// That a claim holds at its place on every run. Only [`Goals::proposition`] makes one.
#[derive(Clone, Debug)]
pub struct Proposition {
    pub(crate) subject: (u64, DefId),
    checks: Vec<Check>,
    formulas: Vec<Arc<Formula>>,
}

impl Proposition {
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// What would have a solution if the claim could fail. A certificate has refuted each.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.formulas.iter().map(|formula| &**formula)
    }
}

/// Whether `claim` can be true at `point`, given what the search has selected.
pub struct Question<'q> {
    pub point: Point,
    pub claim: Prop,
    /// The places of facts on the way to `point`, and the symbols whose definitions are taken.
    pub facts: &'q [Point],
    pub defined: &'q [Symbol],
    pub instances: &'q [Instance],
    pub symbols: &'q [Symbol],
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
    /// The product of factors that are not negative is not negative, when it is multiplied out.
    Sign([Factor; 2]),
    Expansion([Factor; 2]),
}

/// What must hold for a way to the head of a loop to keep its supposed invariants.
pub struct Kept {
    pub point: Point,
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
    refuted: FxHashMap<(Point, Prop), Arc<Formula>>,
    for_now: FxHashSet<(Point, Prop)>,
}

impl<'a> Goals<'a> {
    pub(super) fn new(subject: (u64, DefId), walker: Walker<'a>) -> Goals<'a> {
        let (mut conditions, found): (FxHashMap<_, Vec<_>>, _) = (FxHashMap::default(), &walker.found);
        found.conditions.iter().enumerate().for_each(|(at, it)| conditions.entry(it.check).or_default().push(at));
        let (invariants, (instances, supposed, refuted, for_now)) =
            (vec![Prop::TRUE; found.loops.len()], Default::default());
        Goals { subject, walker, instances, conditions, invariants, supposed, refuted, for_now }
    }

    pub fn facts(&self) -> &Facts {
        &self.walker.facts
    }

    pub fn definition(&mut self, symbol: Symbol) -> Prop {
        self.walker.logic.definition(symbol)
    }

    /// That `symbol` is `value` if `premise` holds. It may guide the search, and is no fact.
    pub fn equation(&mut self, premise: Prop, symbol: Symbol, value: Term) -> Prop {
        let symbol = self.walker.logic.variable(symbol);
        let is_equal = self.walker.logic.equal(symbol, value);
        self.walker.logic.implies(premise, is_equal)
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

    /// Bounds that hold at `point`.
    pub fn range(&mut self, point: Point, term: Term) -> Range {
        self.walker.facts.go_to(point);
        self.walker.facts.range(&self.walker.logic, term)
    }

    /// Whether equal operands give equal results, also where they are written differently.
    pub fn is_congruent(&self, function: &Function) -> bool {
        use Function::*;
        match function {
            Call(definition) => self.walker.is_total(*definition),
            Builtin(builtin) => is_function_of_codes(*builtin),
            Returns(function) => self.is_congruent(function),
            Exact(_) | Wrap(_) | IsInt | IsSequence | IsTrue | FromInt32 | AsInt32 => true,
            Length | Element | Items | Constructor | Height | Field(..) | Text(_) => true,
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
            Instance::At(position, ref index) => {
                self.walker.logic.given(index).and_then(|index| self.walker.instance_at(position, index))
            }
            Instance::Witness(position) => self.universals().get(position).map(|it| it.counterexample),
            Instance::Unfolding(position) => self.walker.unfold(position),
            Instance::Congruence(a, b) if is_congruent(a) && is_congruent(b) => self.walker.logic.congruence(a, b),
            Instance::SameVariants(both, constructor) => {
                let arity = self.walker.program[constructor].arity as usize;
                Some(self.walker.logic.same_variants(both, constructor, arity))
            }
            Instance::SameSequences(both) => Some(self.walker.logic.same_sequences(both)),
            Instance::Sign(ref factors) => self.walker.logic.expansion(factors, true),
            Instance::Expansion(ref factors) => self.walker.logic.expansion(factors, false),
            Instance::Congruence(..) => None,
        };
        *self.instances.entry(instance.clone()).or_insert(stated.unwrap_or(Prop::TRUE))
    }

    /// States the question, and says whether `search` gives a certificate that the answer is no.
    pub fn ask(&mut self, question: Question, search: impl FnOnce(&Formula) -> Option<Vec<Step>>) -> bool {
        let Question { point, claim, facts, defined, instances, symbols } = question;
        let mut props: Vec<Prop> = instances.iter().map(|instance| self.state(instance)).chain([claim]).collect();
        self.walker.facts.go_to(point);
        props.extend(facts.iter().filter_map(|place| self.walker.facts.known_from(*place)));
        props.extend(defined.iter().map(|symbol| self.walker.logic.definition(*symbol)));
        let formula = self.walker.logic.formula(symbols, props);
        let is_refuted = search(&formula).is_some_and(|steps| certificate::check(&formula, &steps));
        if is_refuted && self.supposed.is_empty() {
            self.refuted.insert((point, claim), Arc::new(formula));
        } else if is_refuted {
            self.for_now.insert((point, claim));
        }
        is_refuted
    }

    /// Whether a sum can be an invariant of the loop: all its symbols are measures, or are older than the loop.
    pub fn is_about(&self, position: usize, sum: &Linear) -> bool {
        let repeated = &self.walker.found.loops[position];
        let is_fixed =
            |symbol| self.logic().symbols.get(symbol as usize).is_some_and(|it| it.age < repeated.first_symbol);
        sum.terms.is_sorted_by(|a, b| a.0 < b.0)
            && sum.terms.iter().all(|term| repeated.measures.contains(&term.0) || is_fixed(term.0))
    }

    /// Supposes, until `confirm`, that none of `sums` is negative at the head of a loop.
    pub fn suppose(&mut self, position: usize, sums: &[Linear]) {
        let sums: Vec<Linear> = sums.iter().filter(|sum| self.is_about(position, sum)).cloned().collect();
        self.supposed.insert(position, sums);
        self.for_now.clear();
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
        repeated.measures.iter().for_each(|it| self.walker.logic.symbols[*it as usize].definition = definition);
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
        Kept { point: edge.point, all: logic.all(each.iter().map(|it| it.1)), each }
    }

    /// Induction: what is supposed becomes known if every way to each head is shown to keep it, and else is dropped.
    pub fn confirm(&mut self) {
        let positions: Vec<usize> = self.supposed.keys().copied().collect();
        let is_inductive = positions.iter().all(|&position| {
            (0..=self.walker.found.loops[position].rounds.len()).all(|way| {
                let Kept { point, each, all } = self.kept(position, way);
                let is_shown = |goal: Prop| goal == Prop::TRUE || self.for_now.contains(&(point, !goal));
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
        condition.goal == Prop::TRUE || self.refuted.contains_key(&(condition.point, !condition.goal))
    }

    /// That the measure by these weights falls at a recursive call.
    pub fn falls(&mut self, descent: usize, weights: &Weights) -> Condition {
        let Descent { condition, sides } = &self.walker.found.descents[descent];
        let [before, after] = sides.each_ref().map(|(function, sizes)| {
            let own = weights.get(function).filter(|_| self.walker.catalog.interface(*function).measures.is_empty());
            let own = own.map_or(&[1][..], Vec::as_slice).iter().map(|weight| i128::from(*weight));
            self.walker.logic.total(sizes.iter().copied().zip(own))
        });
        Condition { goal: self.walker.logic.less(after, before), ..*condition }
    }

    /// For the goals of [`Generator::ending`], once each call within the function's group is shown to descend.
    pub fn ending(&mut self, weights: &Weights) -> Option<Ending> {
        let descents: Vec<_> = (0..self.found().descents.len()).map(|at| self.falls(at, weights)).collect();
        let (conditions, own) = (|| descents.iter().chain(&self.found().conditions), Callee::Global(self.subject.1));
        let calls = || conditions().filter(|it| matches!(it.check.claim, Claim::Decreases(from, _) if from == own));
        let (growth, interface) = (self.walker.ending?, self.walker.catalog.interface(own));
        let weighted = interface.parameters.iter().zip(weights.get(&own).into_iter().flatten()).filter(|it| *it.1 != 0);
        let is_alone = interface.measures.is_empty() && calls().all(|it| it.check.claim == Claim::Decreases(own, own));
        let measured = weighted.filter(|_| is_alone).map(|it| *it.0).collect();
        let (subject, is_total) = (self.subject, conditions().all(|it| self.is_shown(it)));
        calls().all(|it| self.is_shown(it)).then(|| Ending {
            subject,
            weights: weights.clone(),
            growth,
            measured,
            is_total,
        })
    }

    /// That `checks` are needless, if each of their conditions is shown.
    pub fn proposition(&self, checks: Vec<Check>) -> Option<Proposition> {
        let mut formulas = Vec::new();
        for check in &checks {
            let conditions = self.conditions.get(check)?.iter().map(|at| self.found().conditions[*at]);
            for Condition { point, goal, .. } in conditions.filter(|it| it.goal != Prop::TRUE) {
                formulas.push(self.refuted.get(&(point, !goal))?.clone());
            }
        }
        Some(Proposition { subject: self.subject, checks, formulas })
    }
}
