//! Selects what a question is given, among the facts at a point and the definitions of their symbols.
//!
//! Anything may be left out: that can hide a contradiction, and never make one.

use std::collections::VecDeque;

use irisc_kernel::logic::{Form, Function, Logic, Operand, Point, Prop, Symbol};
use irisc_kernel::obligations::{Goals, Instance};
use rustc_hash::{FxHashMap, FxHashSet};

use super::products;

/// How many of the latest facts, and of the first ones, are looked at.
const HORIZON: usize = 300;
const MAX_FACTS: usize = 120;
const MAX_DEFINITIONS: usize = 200;
/// How many links of shared symbols may lie between the claim and a related fact.
const MAX_LINKS: usize = 6;
const MAX_SOURCES: usize = 6;

/// Which facts a question takes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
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

    /// Whether it assumes more than is known, and so only guides the search.
    pub fn supposes(self) -> bool {
        matches!(self, Reach::FirstRound | Reach::AllWithoutWrapping)
    }
}

/// What the selection knows of each symbol, beside its definition.
#[derive(Default)]
pub(super) struct Links {
    /// A few of the symbols that it is computed from.
    sources: Vec<Vec<Symbol>>,
    /// For a measure of a loop, what is true of it in the first round.
    first_rounds: FxHashMap<Symbol, Prop>,
}

impl Links {
    pub fn new(goals: &mut Goals) -> Links {
        let mut links = Links::default();
        links.catch_up(goals.logic());
        let firsts = goals.found().loops.iter().flat_map(|repeated| {
            repeated
                .measures
                .iter()
                .zip(&repeated.entry.values)
                .map(|(measure, first)| (repeated.is_reached, *measure, *first))
        });
        for (is_reached, measure, first) in firsts.collect::<Vec<_>>() {
            links.first_rounds.insert(measure, goals.equation(is_reached, measure, first));
        }
        links
    }

    fn catch_up(&mut self, logic: &Logic) {
        let known = self.sources.len();
        self.sources.resize(logic.symbols.len(), Vec::new());
        let added = logic.applications.iter().rev().take_while(|(_, symbol)| **symbol as usize >= known);
        let mut added: Vec<_> = added.collect();
        added.sort_unstable_by_key(|(_, symbol)| **symbol);
        for ((function, operands), &symbol) in added {
            if logic.symbols[symbol as usize].definition != Prop::TRUE || matches!(function, Function::Wrap(_)) {
                let terms =
                    operands.iter().filter_map(|it| if let Operand::Term(term) = it { Some(*term) } else { None });
                let direct = terms.flat_map(|term| &logic.linear(term).terms).map(|term| term.0);
                let all =
                    direct.flat_map(|source| [source].into_iter().chain(self.sources[source as usize].iter().copied()));
                self.sources[symbol as usize] = all.take(MAX_SOURCES).collect();
            }
        }
    }
}

/// What a question has been given.
#[derive(Default)]
pub(super) struct Selected {
    pub facts: Vec<Point>,
    pub defined: Vec<Symbol>,
    pub instances: Vec<Instance>,
    /// The propositions of all these, and the claim.
    pub props: Vec<Prop>,
    symbols: FxHashSet<Symbol>,
    visited: FxHashSet<usize>,
    pub is_complete: bool,
}

impl Selected {
    pub fn symbols(&self) -> Vec<Symbol> {
        let mut symbols: Vec<Symbol> = self.symbols.iter().copied().collect();
        symbols.sort_unstable();
        symbols
    }
}

pub(super) struct Selector<'s, 'a> {
    pub goals: &'s mut Goals<'a>,
    pub links: &'s mut Links,
    pub reach: Reach,
    pub wants_products: bool,
    pub selected: Selected,
}

impl Selector<'_, '_> {
    pub fn select(mut self, point: Point, claim: Prop, instances: &[Instance]) -> Selected {
        let (horizon, most) = (HORIZON * self.reach.room(), MAX_FACTS * self.reach.room());
        // Every point after the one at which the parameters have been described is below it.
        let (facts, entry) = (self.goals.facts(), self.goals.found().entry.min(point));
        let mut unused: Vec<(Point, Prop)> = facts.since(entry, point).take(horizon).collect();
        unused.extend(facts.since(Point::default(), entry).take(horizon));
        self.take(claim);
        instances.iter().for_each(|instance| self.take_instance(instance.clone()));
        let wants_all =
            matches!(self.reach, Reach::All | Reach::Far | Reach::AllWithoutWrapping) || claim == Prop::TRUE;
        for link in 0..=MAX_LINKS {
            let before = self.selected.facts.len();
            if self.wants_products {
                let mut lemmas = products::lemmas(self.goals.logic(), &self.selected.symbols());
                lemmas.retain(|lemma| !self.selected.instances.contains(lemma));
                lemmas.into_iter().for_each(|lemma| self.take_instance(lemma));
            }
            self.links.catch_up(self.goals.logic());
            let takes_all = wants_all && link == MAX_LINKS;
            unused.retain(|&(place, fact)| {
                let take = self.selected.facts.len() < most && (takes_all || self.is_related(fact));
                if take {
                    self.take(fact);
                    self.selected.facts.push(place);
                }
                !take
            });
            if self.selected.facts.len() == before && !wants_all {
                break;
            }
        }
        Selected { is_complete: unused.is_empty() || self.selected.facts.len() == most, ..self.selected }
    }

    fn take_instance(&mut self, instance: Instance) {
        let truth = self.goals.state(&instance);
        self.take(truth);
        self.selected.instances.push(instance);
    }

    fn take(&mut self, prop: Prop) {
        self.selected.props.push(prop);
        let mut pending = VecDeque::from([prop]);
        while let Some(prop) = pending.pop_front() {
            if !self.selected.visited.insert(prop.position()) {
                continue;
            }
            let term = match &self.goals.logic().forms[prop.position()] {
                Form::NotNegative(term) => *term,
                Form::All(operands) => {
                    pending.extend(operands);
                    continue;
                }
            };
            for position in 0..self.goals.logic().linear(term).terms.len() {
                let symbol = self.goals.logic().linear(term).terms[position].0;
                let has_room = self.selected.defined.len() < MAX_DEFINITIONS * self.reach.room();
                if self.selected.symbols.insert(symbol) && has_room {
                    let definition = self.definition(symbol);
                    if definition != Prop::TRUE {
                        self.selected.defined.push(symbol);
                        self.selected.props.push(definition);
                        pending.push_back(definition);
                    }
                }
            }
        }
    }

    fn definition(&mut self, symbol: Symbol) -> Prop {
        match (self.reach, self.goals.logic().symbols[symbol as usize].unwrapped) {
            (Reach::FirstRound, None) if let Some(first) = self.links.first_rounds.get(&symbol) => *first,
            (Reach::AllWithoutWrapping, Some(exact)) => self.goals.equation(Prop::TRUE, symbol, exact),
            _ => self.goals.definition(symbol),
        }
    }

    fn is_related(&self, prop: Prop) -> bool {
        let (logic, symbols) = (self.goals.logic(), &self.selected.symbols);
        match &logic.forms[prop.position()] {
            Form::All(operands) => operands.iter().any(|operand| self.is_related(*operand)),
            Form::NotNegative(term) => logic.linear(*term).terms.iter().any(|(symbol, _)| {
                symbols.contains(symbol) || self.links.sources[*symbol as usize].iter().any(|it| symbols.contains(it))
            }),
        }
    }
}
