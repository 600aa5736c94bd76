//! Chooses the instances that may rule a model out: of equality, of universals, of calls and of products.
//!
//! Only what the model takes to be reached is looked at. An index comes from the applications that are in play, by matching
//! them against those in the body of the universal. Each symbol has a depth, and shallow instances go first.

use irisc_graph::{Builtin, ConstructorId, Program};
use irisc_kernel::certificate::Linear;
use irisc_kernel::logic::{Function, Prop, Range, Symbol, Term};
use irisc_kernel::obligations::{Goals, Instance, Universal};
use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::Contents;
use super::products;
use super::sums::{constant, variable, without_wrapping};
use super::valuation::{Application, Key, Valuation};

const MAX_INDEX_DEPTH: u32 = 6;
const MAX_UNFOLDING_DEPTH: u32 = 3;
/// A range with constant bounds and no more indices than this is tried at each.
const MAX_SHORT_RANGE: i128 = 16;
/// The rank of what is tried only when all else is in.
const LAST_RESORT: u32 = 100;

/// An instance, how soon it is tried, and the depth of the symbols that it makes.
pub(super) struct Candidate {
    pub instance: Instance,
    pub rank: u32,
    pub depth: u32,
}

/// The first symbol that each instance made, and its depth.
#[derive(Default)]
pub(super) struct Depths(pub Vec<(Symbol, u32)>);

impl Depths {
    fn of(&self, symbol: Symbol) -> u32 {
        self.0[..self.0.partition_point(|it| it.0 <= symbol)].last().map_or(0, |it| it.1)
    }
}

pub(super) struct Chooser<'a> {
    pub program: &'a Program,
    pub goals: &'a Goals<'a>,
    pub valuation: Valuation<'a>,
    pub depths: &'a Depths,
    pub taken: &'a [Instance],
    pub found: Vec<Candidate>,
}

impl Chooser<'_> {
    /// Those of the lowest rank, with all that make no new terms. `bounds` are those of the factors of each product.
    pub fn choose(mut self, bounds: &FxHashMap<Term, Range>) -> Vec<Candidate> {
        self.congruences();
        self.equal_structures();
        self.universals();
        self.calls();
        self.products(bounds);
        let mut seen: FxHashSet<&Instance> = self.taken.iter().collect();
        let is_new: Vec<bool> = self.found.iter().map(|it| seen.insert(&it.instance)).collect();
        let mut found: Vec<Candidate> = self.found.into_iter().zip(is_new).filter(|it| it.1).map(|it| it.0).collect();
        let has_free = found.iter().any(|it| it.rank == 0);
        let least = found.iter().map(|it| it.rank).filter(|rank| *rank > 0).min().unwrap_or(0);
        found.retain(|it| it.rank == 0 || it.rank == least && !(has_free && least >= LAST_RESORT));
        found
    }

    fn offer(&mut self, instance: Instance, rank: u32, depth: u32) {
        self.found.push(Candidate { instance, rank, depth });
    }

    fn signature(&self, application: &Application) -> (Function, Vec<Key>) {
        (application.function.clone(), application.operands.iter().map(|it| self.valuation.key(*it)).collect())
    }

    fn congruences(&mut self) {
        let (mut first, mut texts) = (FxHashMap::default(), FxHashMap::default());
        for at in 0..self.valuation.applications.len() {
            let application = &self.valuation.applications[at];
            let symbol = application.symbol;
            if let Function::Text(_) = application.function {
                let other = *texts.entry(self.valuation.key_of(symbol)).or_insert(symbol);
                if other != symbol {
                    self.offer(Instance::Congruence(other, symbol), 0, 0);
                }
            } else if self.goals.is_congruent(&application.function) {
                let other = *first.entry(self.signature(application)).or_insert(symbol);
                if self.valuation.key_of(other) != self.valuation.key_of(symbol) {
                    self.valuation.merge(symbol, other);
                    self.offer(Instance::Congruence(other, symbol), 0, 0);
                }
            }
        }
    }

    /// Values whose parts are equal are equal.
    fn equal_structures(&mut self) {
        let valuation = &self.valuation;
        let results: FxHashMap<_, Symbol> =
            valuation.applications.iter().map(|it| (self.signature(it), it.symbol)).collect();
        let property = |function: Function, of: Key| results.get(&(function, vec![of])).copied();
        let tag = |of: Key| {
            let number = usize::try_from(valuation.value_of(property(Function::Constructor, of)?)?).ok()?;
            (number < self.program.tables.constructors.len()).then(|| ConstructorId::new(number))
        };
        let (mut first, mut found, mut terms) = (FxHashMap::default(), Vec::new(), FxHashMap::default());
        for application in &valuation.applications {
            let (Function::Constructor | Function::IsSequence, &[value]) =
                (&application.function, &application.operands[..])
            else {
                continue;
            };
            let key = valuation.key(value);
            terms.entry(key).or_insert(value);
            let Some(constructor) = tag(key) else { continue };
            let field = |at| property(Function::Field(constructor, at), key).map(|field| valuation.key_of(field));
            let Some(fields) = (0..self.program[constructor].arity as usize).map(field).collect::<Option<Vec<Key>>>()
            else {
                continue;
            };
            let other = *first.entry((constructor, fields)).or_insert(value);
            found.extend(
                (valuation.key(other) != key).then_some((Instance::SameVariants([other, value], constructor), 0)),
            );
        }
        for pair in &valuation.unequal {
            let keys = pair.map(|it| valuation.key_of(it));
            let [Some(&a), Some(&b)] = keys.map(|key| terms.get(&key)) else { continue };
            let lengths = keys.map(|key| property(Function::Length, key).and_then(|it| valuation.value_of(it)));
            match keys.map(tag) {
                [Some(own), Some(other)] if own == other => {
                    found.push((Instance::SameVariants([a, b], own), LAST_RESORT))
                }
                [None, None] if lengths[0] == lengths[1] => found.push((Instance::SameSequences([a, b]), 1)),
                _ => {}
            }
        }
        let calls = valuation.applications.iter().filter(|it| matches!(it.function, Function::Call(_)));
        let compared = valuation.unequal.iter().flatten().filter_map(|it| terms.get(&valuation.key_of(*it)));
        let alike = Contents::of(valuation).alike(calls.flat_map(|it| &it.operands).chain(compared).copied());
        found.extend(alike.into_iter().map(|both| (Instance::SameSequences(both), 1)));
        found.into_iter().for_each(|(instance, rank)| self.offer(instance, rank, 1));
    }

    fn universals(&mut self) {
        let (goals, mut witnesses) = (self.goals, Vec::new());
        for (position, universal) in goals.universals().iter().enumerate() {
            if self.valuation.truth(universal.holds) == Some(false)
                && self.valuation.truth(universal.is_reached) == Some(true)
            {
                witnesses.push(variable(universal.symbols.start));
                self.offer(Instance::Witness(position), 0, 0);
            }
        }
        for (position, universal) in goals.universals().iter().enumerate() {
            if self.valuation.truth(universal.holds) != Some(true) {
                continue;
            }
            let (own, is_copy) = (self.depths.of(universal.symbols.start), universal.is_reached == Prop::FALSE);
            let [low, high] = universal.bounds.map(|it| self.valuation.logic.linear(it));
            let (has_patterns, matches) = self.matches(universal);
            let mut indices: Vec<(Linear, u32, u32)> = (matches.into_iter())
                .map(|(index, depth)| (index, depth.max(own) + u32::from(!is_copy)))
                .map(|(index, depth)| (index, if is_copy { 0 } else { depth }, depth))
                .collect();
            let mut spare = Vec::new();
            if !is_copy
                && low.terms.is_empty()
                && high.terms.is_empty()
                && high.constant - low.constant <= MAX_SHORT_RANGE
            {
                spare.extend((low.constant..high.constant).map(constant));
            } else if !is_copy && own == 0 {
                spare.extend([Some(low.clone()), Linear::sum(high, 1, &constant(1), -1)].into_iter().flatten());
                spare.extend(witnesses.iter().filter(|_| !has_patterns).cloned());
            }
            indices.extend(spare.into_iter().map(|index| (index, LAST_RESORT, own + 1)));
            for (index, rank, depth) in indices.into_iter().filter(|it| it.2 <= MAX_INDEX_DEPTH) {
                let [low, value, high] = [low, &index, high].map(|it| self.valuation.value(it));
                if low.zip(value).is_none_or(|(a, b)| a <= b) && value.zip(high).is_none_or(|(a, b)| a < b) {
                    self.offer(Instance::At(position, index), rank, depth);
                }
            }
        }
    }

    /// Whether the body applies anything to its index, and the indices at which that is something in play, with its depth.
    fn matches(&self, universal: &Universal) -> (bool, Vec<(Linear, u32)>) {
        let (logic, witness, mut found) = (self.valuation.logic, universal.symbols.start, Vec::new());
        let (is_fixed, mut has_patterns) = (|symbol: Symbol| logic.symbols[symbol as usize].age < witness, false);
        for (function, pattern) in universal.symbols.clone().filter_map(|symbol| logic.application(symbol)) {
            let (Function::Element | Function::Call(_) | Function::Builtin(_) | Function::Exact(_)) = function else {
                continue;
            };
            for (position, operand) in pattern.iter().enumerate() {
                let Some(mut rest) = without_wrapping(logic, logic.linear(*operand)) else { continue };
                let sign = rest.terms.extract_if(.., |term| term.0 == witness).map(|term| term.1).sum::<i128>();
                if sign.abs() != 1 || !rest.terms.iter().all(|term| is_fixed(term.0)) {
                    continue;
                }
                has_patterns = true;
                let agrees = |(own, other): (&Term, &Term)| {
                    logic.age(*own) >= witness || self.valuation.key(*own) == self.valuation.key(*other)
                };
                for it in self.valuation.applications.iter().filter(|it| it.function == *function) {
                    if it.operands.len() == pattern.len() && pattern.iter().zip(&it.operands).all(agrees) {
                        let index = Linear::sum(logic.linear(it.operands[position]), sign, &rest, -sign);
                        found.extend(index.map(|index| (index, self.depths.of(it.symbol))));
                    }
                }
            }
        }
        (has_patterns, found)
    }

    fn calls(&mut self) {
        let signatures: FxHashMap<Symbol, _> =
            self.valuation.applications.iter().map(|it| (it.symbol, self.signature(it))).collect();
        let reached = self
            .goals
            .calls()
            .iter()
            .enumerate()
            .filter(|(_, call)| self.valuation.truth(call.is_reached) == Some(true));
        let (done, others): (Vec<_>, Vec<_>) =
            reached.partition(|(at, _)| self.taken.contains(&Instance::Unfolding(*at)));
        let mut unfolded: FxHashSet<_> = done.iter().filter_map(|(_, call)| signatures.get(&call.symbol)).collect();
        for (position, call) in others {
            let flag = self.valuation.logic.as_claim(call.is_reached).map_or(0, |claim| claim.terms[0].0);
            let depth = self.depths.of(flag) + u32::from(!call.is_concrete);
            let is_wanted = signatures.get(&call.symbol).is_none_or(|signature| unfolded.insert(signature));
            if depth <= MAX_UNFOLDING_DEPTH && is_wanted {
                self.offer(Instance::Unfolding(position), depth.max(1), depth);
            }
        }
    }

    fn products(&mut self, bounds: &FxHashMap<Term, Range>) {
        let (valuation, mut found) = (&self.valuation, Vec::new());
        for Application { symbol, operands, .. } in
            valuation.applications.iter().filter(|it| it.function == Function::Exact(Builtin::Mul))
        {
            let [a, b] = [0, 1].map(|at| valuation.value(valuation.logic.linear(operands[at])));
            found.extend(products::expansion(valuation.logic, [operands[0], operands[1]]));
            if a.zip(b).is_some_and(|(a, b)| a.checked_mul(b) == valuation.value_of(*symbol)) {
                continue;
            }
            let [xs, ys] = [0, 1].map(|at| {
                let range = bounds.get(&operands[at]).copied().unwrap_or(Range::UNBOUNDED);
                [range.0, range.1].into_iter().filter(|it| it.unsigned_abs() < 1 << 48).map(|it| it as i64)
            });
            let corners = xs.flat_map(|x| ys.clone().map(move |y| [x, y]));
            let factors = [operands[0], operands[1]];
            found.extend(
                corners.chain([[0, 0], [1, 1]]).flat_map(|point| products::tangents(valuation.logic, factors, point)),
            );
        }
        found.into_iter().for_each(|instance| self.offer(instance, 1, 0));
    }
}
