//! What a model of a query says: which values are the same in it, and which applications it speaks of.

use std::collections::BTreeSet;

use irisc_kernel::certificate::{Formula, Linear, Part};
use irisc_kernel::logic::{Function, Logic, Prop, Symbol, Term};
use rustc_hash::FxHashMap;

use crate::solver::{Classes, Model, Query};

/// A claim on one symbol with a constant this large is only the range of a machine integer.
const RANGE_CONSTANT: u128 = 1 << 62;

/// Equal keys mean equal values. The solver gives most codes the same number by accident, so a symbol that is only ever
/// compared with others is equal just to those that it is compared with.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Number(i128),
    Class(Symbol),
    Unknown(Term),
}

pub(super) struct Application {
    pub symbol: Symbol,
    pub function: Function,
    pub operands: Vec<Term>,
}

pub(super) struct Valuation<'a> {
    pub logic: &'a Logic,
    query: &'a Query,
    model: &'a Model,
    keys: FxHashMap<Symbol, Key>,
    /// Those of the query, and those that their operands are made of, oldest first.
    pub applications: Vec<Application>,
    /// The symbols that are compared with each other, and differ.
    pub unequal: BTreeSet<[Symbol; 2]>,
}

impl<'a> Valuation<'a> {
    pub fn new(logic: &'a Logic, query: &'a Query, formula: &Formula, model: &'a Model) -> Valuation<'a> {
        let count = query.symbols.len();
        let (mut classes, mut computed, mut unequal) = (Classes::new(count), Vec::new(), BTreeSet::new());
        for part in &formula.parts {
            let Part::Holds(Linear { terms, constant }) = part else { continue };
            match (&terms[..], constant) {
                (&[(a, x), (b, y)], 0 | -1) if x == -y && model.get(a) != model.get(b) => {
                    unequal.insert([a, b].map(|it| query.symbols[it as usize]));
                }
                (&[(a, x), (b, y)], 0 | -1) if x == -y => classes.join(a as usize, b as usize),
                ([_], constant) if constant.unsigned_abs() >= RANGE_CONSTANT => {}
                _ => computed.extend(terms.iter().map(|term| term.0 as usize)),
            }
        }
        let mut is_number = vec![false; count];
        computed.into_iter().for_each(|at| is_number[classes.root(at)] = true);
        let key = |(at, symbol): (usize, &Symbol)| match classes.root(at) {
            class if is_number[class] => (*symbol, Key::Number(model.get(at as u32))),
            class => (*symbol, Key::Class(query.symbols[class])),
        };
        let keys = query.symbols.iter().enumerate().map(key).collect();

        let (mut pending, mut applications): (BTreeSet<Symbol>, _) =
            (query.symbols.iter().copied().collect(), Vec::new());
        while let Some(symbol) = pending.pop_last() {
            if let Some((function, operands)) = logic.application(symbol) {
                pending.extend(operands.iter().flat_map(|it| &logic.linear(*it).terms).map(|term| term.0));
                applications.push(Application { symbol, function: function.clone(), operands });
            }
        }
        applications.reverse();
        Valuation { logic, query, model, keys, applications, unequal }
    }

    pub fn value(&self, sum: &Linear) -> Option<i128> {
        self.model.of_sum(self.query, sum)
    }

    pub fn value_of(&self, symbol: Symbol) -> Option<i128> {
        self.model.of_symbol(self.query, symbol)
    }

    /// The truth of a flag, if the query has it.
    pub fn truth(&self, flag: Prop) -> Option<bool> {
        Some(self.value(&self.logic.as_claim(flag)?)? >= 0)
    }

    pub fn key_of(&self, symbol: Symbol) -> Key {
        self.keys.get(&symbol).copied().unwrap_or(Key::Class(symbol))
    }

    pub fn key(&self, term: Term) -> Key {
        match self.logic.linear(term) {
            Linear { terms, constant: 0 } if let [(symbol, 1)] = terms[..] => self.key_of(symbol),
            sum => self.value(sum).map_or(Key::Unknown(term), Key::Number),
        }
    }

    /// Goes on as if `symbol` had the value of `other`, as an instance is about to say.
    pub fn merge(&mut self, symbol: Symbol, other: Symbol) {
        self.keys.insert(symbol, self.key_of(other));
    }
}
