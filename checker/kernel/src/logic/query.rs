//! Turns the facts at a point and one more claim into a formula for the solver.
//!
//! Any fact or definition may be left out: that can hide a contradiction, and never make one.

use crate::certificate::{Formula, Linear, Part};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Context, Facts, Form, Lemmas, Logic, Prop, Range, Symbol};

/// How many of the latest facts, and of the first ones, are looked at.
const HORIZON: usize = 300;
const MAX_FACTS: usize = 120;
const MAX_DEFINITIONS: usize = 200;
/// How many links of shared symbols may lie between the claim and a related fact.
const MAX_LINKS: usize = 6;

/// Which facts a query takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// Those that share symbols with the claim, or with one another.
    Related,
    /// The same, and that each loop is in its first round. No invariant can prove what does not follow from that.
    FirstRound,
    All,
    /// All, with ten times the room.
    Far,
    /// All, and that nothing wraps.
    AllWithoutWrapping,
}

impl Reach {
    fn room(self) -> usize {
        if self == Reach::Far { 10 } else { 1 }
    }
}

pub struct Query {
    /// The symbol of each of the formula's variables, in rising order.
    pub symbols: Vec<Symbol>,
    /// No fact was left out for being unrelated.
    pub is_complete: bool,
}

/// The propositions that a query has taken so far.
struct Selection<'a> {
    logic: &'a mut Logic,
    reach: Reach,
    props: Vec<Prop>,
    symbols: FxHashSet<Symbol>,
    visited: FxHashSet<usize>,
    definitions: usize,
}

impl Selection<'_> {
    fn take(&mut self, prop: Prop) {
        self.props.push(prop);
        let mut pending = std::collections::VecDeque::from([prop]);
        while let Some(prop) = pending.pop_front() {
            if !self.visited.insert(prop.position()) {
                continue;
            }
            let term = match &self.logic.forms[prop.position()] {
                Form::NotNegative(term) => *term,
                Form::All(operands) => {
                    pending.extend(operands);
                    continue;
                }
            };
            for position in 0..self.logic.linear(term).terms.len() {
                let symbol = self.logic.linear(term).terms[position].0;
                if self.symbols.insert(symbol) && self.definitions < MAX_DEFINITIONS * self.reach.room() {
                    let definition = self.definition(symbol);
                    if definition != Prop::TRUE {
                        self.definitions += 1;
                        self.props.push(definition);
                        pending.push_back(definition);
                    }
                }
            }
        }
    }

    fn symbols(&self) -> Vec<Symbol> {
        let mut symbols: Vec<Symbol> = self.symbols.iter().copied().collect();
        symbols.sort_unstable();
        symbols
    }

    fn take_lemmas(&mut self, kind: Lemmas) {
        if self.logic.has_lemmas(kind) {
            self.logic.lemmas(&self.symbols()).into_iter().for_each(|lemma| self.take(lemma));
        }
    }

    fn definition(&mut self, symbol: Symbol) -> Prop {
        let meaning = &self.logic.symbols[symbol as usize];
        match meaning.unwrapped {
            None if self.reach == Reach::FirstRound => meaning.first_round.unwrap_or(meaning.definition),
            Some(exact) if self.reach == Reach::AllWithoutWrapping => {
                let result = self.logic.variable(symbol);
                self.logic.equal(result, exact)
            }
            Some(exact) if meaning.definition == Prop::TRUE => {
                let definition = self.logic.wrapping(symbol, exact);
                self.logic.redefine(symbol, definition);
                definition
            }
            _ => meaning.definition,
        }
    }

    fn is_related(&self, prop: Prop) -> bool {
        match &self.logic.forms[prop.position()] {
            Form::All(operands) => operands.iter().any(|operand| self.is_related(*operand)),
            Form::NotNegative(term) => self.logic.linear(*term).terms.iter().any(|(symbol, _)| {
                let sources = &self.logic.symbols[*symbol as usize].sources;
                self.symbols.contains(symbol) || sources.iter().any(|source| self.symbols.contains(source))
            }),
        }
    }
}

impl Logic {
    /// The formula that has a solution if `claim` can be true at `context`. `truths` hold on every path.
    pub(crate) fn query(
        &mut self,
        facts: &Facts,
        context: Context,
        (claim, truths): (Prop, &[Prop]),
        reach: Reach,
        lemmas: Lemmas,
    ) -> (Query, Formula) {
        let (root, horizon, most) = (Context::default(), HORIZON * reach.room(), MAX_FACTS * reach.room());
        let entry = facts.fork_with_entry(context);
        let mut unused: Vec<Prop> = facts.since(entry, context).take(horizon).collect();
        unused.extend(facts.since(root, entry).take(horizon));

        let (symbols, visited) = Default::default();
        let mut selection = Selection { logic: self, reach, props: Vec::new(), symbols, visited, definitions: 0 };
        [claim].iter().chain(truths).for_each(|prop| selection.take(*prop));
        let (mut taken, wants_all) =
            (0, matches!(reach, Reach::All | Reach::Far | Reach::AllWithoutWrapping) || claim == Prop::TRUE);
        for link in 0..=MAX_LINKS {
            let before = taken;
            selection.take_lemmas(lemmas);
            let takes_all = wants_all && link == MAX_LINKS;
            unused.retain(|fact| {
                let take = taken < most && (takes_all || selection.is_related(*fact));
                if take {
                    selection.take(*fact);
                    taken += 1;
                }
                !take
            });
            if taken == before && !wants_all {
                break;
            }
        }

        let (symbols, props) = (selection.symbols(), selection.props);
        let formula = Translation::formula(self, &symbols, props);
        (Query { symbols, is_complete: unused.is_empty() || taken == most }, formula)
    }
}

struct Translation<'a> {
    logic: &'a Logic,
    symbols: &'a [Symbol],
    /// The comparisons that the whole asserts. Inside a disjunction they are replaced by their truth.
    asserted: FxHashSet<Prop>,
    done: FxHashMap<Prop, Translated>,
    parts: Vec<Part>,
}

#[derive(Clone, Copy)]
enum Translated {
    Constant(bool),
    Part(u32),
}

impl Translation<'_> {
    fn formula(logic: &Logic, symbols: &[Symbol], mut pending: Vec<Prop>) -> Formula {
        let (mut seen, mut props) = (FxHashSet::default(), Vec::new());
        while let Some(prop) = pending.pop() {
            match logic.conjuncts(prop) {
                _ if !seen.insert(prop) => {}
                Some(conjuncts) => pending.extend(conjuncts),
                None => props.push(prop),
            }
        }
        // The solver splits earlier parts first, and an earlier operation is the easier one to settle.
        props.sort_unstable();
        let is_comparison = |prop: &Prop| matches!(logic.forms[prop.position()], Form::NotNegative(_));
        let asserted = props.iter().copied().filter(is_comparison).collect();
        let mut translation = Translation { logic, symbols, asserted, done: FxHashMap::default(), parts: Vec::new() };

        let mut whole = Vec::new();
        for (variable, symbol) in symbols.iter().enumerate() {
            let range = logic.symbols[*symbol as usize].range;
            if range != Range::UNBOUNDED {
                for (factor, constant) in [(1, -range.0), (-1, range.1)] {
                    whole.push(
                        translation.add(Part::Holds(Linear { terms: vec![(variable as u32, factor)], constant })),
                    );
                }
            }
        }
        for prop in props {
            match translation.expand(prop) {
                Translated::Constant(true) => {}
                Translated::Constant(false) => return Formula { parts: vec![Part::Any(Vec::new())] },
                Translated::Part(part) => whole.push(part),
            }
        }
        translation.add(Part::All(whole));
        Formula { parts: translation.parts }
    }

    fn add(&mut self, part: Part) -> u32 {
        self.parts.push(part);
        self.parts.len() as u32 - 1
    }

    fn operand(&mut self, prop: Prop) -> Translated {
        if self.asserted.contains(&prop) || self.asserted.contains(&!prop) {
            return Translated::Constant(self.asserted.contains(&prop));
        }
        if let Some(known) = self.done.get(&prop) {
            return *known;
        }
        let translated = self.expand(prop);
        self.done.insert(prop, translated);
        translated
    }

    fn expand(&mut self, prop: Prop) -> Translated {
        let negated = prop.is_negated();
        match &self.logic.forms[prop.position()] {
            Form::NotNegative(term) => {
                let sum = self.logic.linear(*term);
                let variable = |symbol: Symbol| self.symbols.partition_point(|other| *other < symbol) as u32;
                let terms = sum.terms.iter().map(|term| (variable(term.0), term.1)).collect();
                let claim = Linear { terms, constant: sum.constant };
                let claim = if negated { claim.negated() } else { Some(claim) };
                claim.map_or(Translated::Constant(true), |claim| Translated::Part(self.add(Part::Holds(claim))))
            }
            Form::All(operands) => {
                let mut parts = Vec::new();
                for operand in operands {
                    match self.operand(if negated { !*operand } else { *operand }) {
                        Translated::Constant(truth) if truth == negated => return Translated::Constant(truth),
                        Translated::Constant(_) => {}
                        Translated::Part(part) => parts.push(part),
                    }
                }
                match parts[..] {
                    [] => Translated::Constant(!negated),
                    [only] => Translated::Part(only),
                    _ => Translated::Part(self.add(if negated { Part::Any(parts) } else { Part::All(parts) })),
                }
            }
        }
    }
}
