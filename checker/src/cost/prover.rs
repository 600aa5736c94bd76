//! Proves small inequalities, by cases and elimination. What it cannot prove at once counts as false.
//!
//! The solver of contracts needs a whole formula. Here a definition holds only in the cases that mention its atom, so
//! it is brought in when one of them is tried.

use std::collections::VecDeque;
use std::rc::Rc;

use super::form::{Atom, Fact, Form, gcd};
use super::sizes::Sizes;

/// How many of the innermost facts are used.
const MAX_FACTS: usize = 32;
const MAX_ATOMS: usize = 15;
const MAX_ROWS: usize = 64;
const MAX_CASES: u32 = 40;

/// That a sum is at least 0: a factor for each atom of a case, and then the constant.
type Row = [i64; MAX_ATOMS + 1];

#[derive(Clone, Default)]
struct Case {
    rows: Vec<Row>,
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
        let (allowed, mut fuel) = (self.fuel.min(MAX_CASES), self.fuel.min(MAX_CASES));
        let is_proved = fuel > 0 && self.refutes(Case::default(), Fact::Holds(goal.times(-1).offset(-1)), &mut fuel);
        self.fuel -= allowed - fuel;
        is_proved
    }

    fn refutes(&mut self, mut case: Case, fact: Fact, fuel: &mut u32) -> bool {
        let mut pending = VecDeque::from([fact]);
        while let Some(fact) = pending.pop_front() {
            match fact {
                Fact::All(parts) => pending.extend(parts.iter().cloned()),
                Fact::Any(cases) => case.choices.push_back(cases),
                Fact::Holds(form) => {
                    form.atoms().for_each(|atom| self.meet(atom, &mut case, &mut pending));
                    case.rows.extend(row(&form, &case.atoms));
                }
            }
        }
        *fuel = fuel.saturating_sub(1);
        contradict(case.rows.clone(), case.atoms.len())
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

fn row(form: &Form, atoms: &[Atom]) -> Option<Row> {
    let mut row = [0; MAX_ATOMS + 1];
    for &(atom, factor) in &form.terms {
        row[atoms.iter().position(|it| *it == atom)?] = factor.try_into().ok()?;
    }
    row[MAX_ATOMS] = form.constant.try_into().ok()?;
    Some(row)
}

/// Fourier and Motzkin's elimination, which may leave rows out.
fn contradict(mut rows: Vec<Row>, atoms: usize) -> bool {
    for column in (0..atoms).rev() {
        let bounds: Vec<Row> = rows.extract_if(.., |row| row[column] != 0).collect();
        for low in bounds.iter().filter(|row| row[column] > 0) {
            rows.extend(bounds.iter().filter(|row| row[column] < 0).filter_map(|high| combine(low, high, column)));
        }
        rows.truncate(MAX_ROWS);
    }
    rows.iter().any(|row| row[MAX_ATOMS] < 0)
}

/// A sum of two rows without `column`, their last, with the least factors that the same integers satisfy.
fn combine(low: &Row, high: &Row, column: usize) -> Option<Row> {
    let (mut sum, mut common) = ([0; MAX_ATOMS + 1], 0);
    let part = |at: usize| high[at].checked_mul(low[column])?.checked_sub(low[at].checked_mul(high[column])?);
    for (at, factor) in sum[..column].iter_mut().enumerate() {
        *factor = part(at)?;
        common = gcd(factor.checked_abs()?.into(), common);
    }
    let common = i64::try_from(common).ok()?.max(1);
    sum[..column].iter_mut().for_each(|factor| *factor /= common);
    sum[MAX_ATOMS] = part(MAX_ATOMS)?.div_euclid(common);
    Some(sum)
}
