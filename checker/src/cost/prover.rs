//! Proves small inequalities, by cases and elimination. What it cannot prove at once counts as false.
//!
//! The solver of contracts needs a whole formula. Here a definition holds only in the cases that mention its atom, so
//! it is brought in when one of them is tried.

use std::collections::VecDeque;
use std::rc::Rc;

use super::form::{Atom, Fact, Form};
use super::sizes::Sizes;

/// How many of the innermost facts are used.
const MAX_FACTS: usize = 32;
const MAX_ATOMS: usize = 24;
const MAX_ROWS: usize = 96;
const MAX_CASES: u32 = 48;
const MAX_NUMBER: i128 = 1 << 56;

#[derive(Clone, Default)]
struct Case {
    rows: Vec<Form>,
    choices: VecDeque<Rc<[Fact]>>,
    atoms: Vec<Atom>,
    /// A bit for each fact that has been brought in.
    used: u32,
}

impl Sizes {
    /// Whether the facts in force make `goal` at least 0.
    pub fn proves(&mut self, goal: &Form) -> bool {
        if goal.terms.is_empty() || self.is_natural(goal) {
            return goal.constant >= 0;
        }
        self.refutes(Case::default(), Fact::Holds(goal.times(-1).offset(-1)), &mut { MAX_CASES })
    }

    fn refutes(&mut self, mut case: Case, fact: Fact, fuel: &mut u32) -> bool {
        let mut pending = VecDeque::from([fact]);
        while let Some(fact) = pending.pop_front() {
            match fact {
                Fact::All(parts) => pending.extend(parts.iter().cloned()),
                Fact::Any(cases) => case.choices.push_back(cases),
                Fact::Holds(form) => {
                    form.atoms().for_each(|atom| self.meet(atom, &mut case, &mut pending));
                    case.rows.push(form);
                }
            }
        }
        *fuel = fuel.saturating_sub(1);
        contradict(case.rows.clone())
            || case.choices.pop_front().is_some_and(|cases| {
                cases.iter().all(|fact| *fuel > 0 && self.refutes(case.clone(), fact.clone(), fuel))
            })
    }

    /// Brings in what is known of an atom.
    fn meet(&mut self, atom: Atom, case: &mut Case, pending: &mut VecDeque<Fact>) {
        if case.atoms.contains(&atom) || case.atoms.len() == MAX_ATOMS {
            return;
        }
        case.atoms.push(atom);
        for (bit, fact) in self.facts.iter().rev().take(MAX_FACTS).enumerate() {
            if case.used >> bit & 1 == 0 && fact.has(&mut |form| form.factor(atom) != 0) {
                case.used |= 1 << bit;
                pending.push_back(fact.clone());
            }
        }
        pending.extend(self.definition(atom));
        self.first_parameter(atom).into_iter().for_each(|first| self.meet(first, case, pending));
    }
}

/// Fourier and Motzkin's elimination, which may leave rows out.
fn contradict(mut rows: Vec<Form>) -> bool {
    loop {
        rows = rows.into_iter().filter(|row| row.is_within(MAX_NUMBER)).take(MAX_ROWS).map(Form::reduced).collect();
        if rows.iter().any(|row| row.as_number().is_some_and(|number| number < 0)) {
            return true;
        }
        // The latest atom is defined by the earlier ones, so taking it first keeps the rounding of the rest.
        let Some(atom) = rows.iter().filter_map(|row| row.atoms().last()).max() else { return false };
        let (mentioning, others): (Vec<Form>, _) = rows.into_iter().partition(|row| row.factor(atom) != 0);
        let (lower, upper): (Vec<Form>, Vec<Form>) = mentioning.into_iter().partition(|row| row.factor(atom) > 0);
        rows = others;
        for low in &lower {
            rows.extend(upper.iter().map(|high| low.times(-high.factor(atom)).add(low.factor(atom), high)));
        }
    }
}
