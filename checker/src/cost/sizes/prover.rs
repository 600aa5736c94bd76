//! Proves small inequalities, by cases and elimination. What it cannot prove at once counts as false.
//!
//! The solver of contracts needs a whole formula. Here a definition holds only in the cases that mention its atom, so
//! it is brought in when one of them is tried.

use std::collections::VecDeque;
use std::mem::take;

use super::Sizes;
use super::elimination::{MAX_ATOMS, Row, Selections, contradict, row};
use crate::cost::form::{Atom, Fact, Form};
use crate::cost::shared::Shared;

/// How many of the innermost facts are used.
const MAX_FACTS: usize = 32;
const MAX_CASES: u32 = 40;
/// A prime, since the atoms of parameters come in fours.
const BUCKETS: usize = 31;

#[derive(Default)]
pub(super) struct Case {
    rows: Vec<Row>,
    /// The first few have been made, one at each level of the search.
    choices: Vec<Shared<Fact>>,
    atoms: Vec<Atom>,
    /// A bit for each fact that has been brought in.
    used: u32,
    /// The facts that have not been read yet.
    pending: VecDeque<Fact>,
    /// A bit for each fact that may mention an atom, by the atom's remainder.
    mentions: [u32; BUCKETS],
    selections: Selections,
}

impl Sizes {
    /// Whether the facts in force make `goal` at least 0.
    pub fn proves(&mut self, goal: &Form) -> bool {
        if goal.terms.is_empty() || self.is_natural(goal) {
            return goal.constant >= 0;
        }
        if self.fuel == 0 {
            return false;
        }
        let (allowed, mut fuel, mut case) = (self.fuel.min(MAX_CASES), self.fuel.min(MAX_CASES), take(&mut self.case));
        case.mentions.fill(0);
        for (bit, fact) in self.facts.iter().rev().take(MAX_FACTS).enumerate() {
            fact.has(&mut |form| {
                form.atoms().for_each(|atom| case.mentions[atom.index() % BUCKETS] |= 1 << bit);
                false
            });
        }
        let is_proved = self.refutes(&mut case, Fact::Holds(goal.times(-1).offset(-1)), 0, &mut fuel);
        (self.fuel, self.case) = (self.fuel - (allowed - fuel), case);
        is_proved
    }

    /// Whether `fact` cannot hold in a case that has made `depth` choices. The case is left as it was.
    fn refutes(&mut self, case: &mut Case, fact: Fact, depth: usize, fuel: &mut u32) -> bool {
        let (rows, choices, atoms, used) = (case.rows.len(), case.choices.len(), case.atoms.len(), case.used);
        case.pending.push_back(fact);
        while let Some(fact) = case.pending.pop_front() {
            match fact {
                Fact::All(parts) => parts.iter().for_each(|part| case.pending.push_back(part.clone())),
                Fact::Any(cases) => case.choices.push(cases),
                Fact::Holds(form) => {
                    form.atoms().for_each(|atom| self.bring_in(atom, case));
                    case.rows.extend(row(&form, &case.atoms));
                }
            }
        }
        *fuel = fuel.saturating_sub(1);
        let is_refuted = contradict(&mut case.rows, case.atoms.len(), &mut case.selections)
            || case.choices.get(depth).cloned().is_some_and(|cases| {
                cases.iter().all(|fact| *fuel > 0 && self.refutes(case, fact.clone(), depth + 1, fuel))
            });
        case.rows.truncate(rows);
        case.choices.truncate(choices);
        case.atoms.truncate(atoms);
        case.used = used;
        is_refuted
    }

    /// Brings in what is known of an atom.
    fn bring_in(&mut self, atom: Atom, case: &mut Case) {
        if case.atoms.contains(&atom) || case.atoms.len() == MAX_ATOMS {
            return;
        }
        case.atoms.push(atom);
        let mut candidates = case.mentions[atom.index() % BUCKETS] & !case.used;
        while candidates != 0 {
            let bit = candidates.trailing_zeros() as usize;
            let fact = &self.facts[self.facts.len() - 1 - bit];
            if fact.has(&mut |form| form.atoms().any(|own| own == atom)) {
                case.used |= 1 << bit;
                case.pending.push_back(fact.clone());
            }
            candidates &= candidates - 1;
        }
        self.definition(atom).for_each(|fact| case.pending.push_back(fact));
        self.first_parameter(atom).into_iter().for_each(|first| self.bring_in(first, case));
    }
}
