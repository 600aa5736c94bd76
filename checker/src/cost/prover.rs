//! Proves small inequalities, by cases and elimination. What it cannot prove at once counts as false.
//!
//! The solver of contracts needs a whole formula. Here a definition holds only in the cases that mention its atom, so
//! it is brought in when one of them is tried.

use std::collections::VecDeque;
use std::mem::take;

use super::form::{Atom, Fact, Form, gcd};
use super::shared::Shared;
use super::sizes::Sizes;

/// How many of the innermost facts are used.
const MAX_FACTS: usize = 32;
const MAX_ATOMS: usize = 15;
const MAX_ROWS: usize = 64;
const MAX_CASES: u32 = 40;
/// A prime, since the atoms of parameters come in fours.
const BUCKETS: usize = 31;

/// That a sum is at least 0: a factor for each atom of a case, and then the constant.
type Row = [i64; MAX_ATOMS + 1];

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
    /// The rows that an elimination has left, and those that bound its current atom from below and from above.
    selections: [Vec<usize>; 3],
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
                    form.atoms().for_each(|atom| self.meet(atom, case));
                    case.rows.extend(row(&form, &case.atoms));
                }
            }
        }
        *fuel = fuel.saturating_sub(1);
        let is_refuted = contradict(case)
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
    fn meet(&mut self, atom: Atom, case: &mut Case) {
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
        self.first_parameter(atom).into_iter().for_each(|first| self.meet(first, case));
    }
}

fn row(form: &Form, atoms: &[Atom]) -> Option<Row> {
    let mut row = [0; MAX_ATOMS + 1];
    for &(atom, factor) in form.terms.iter() {
        row[atoms.iter().position(|it| *it == atom)?] = factor.try_into().ok()?;
    }
    row[MAX_ATOMS] = form.constant.try_into().ok()?;
    Some(row)
}

/// Fourier and Motzkin's elimination, which may leave rows out. The rows of the case stay as they were.
fn contradict(Case { rows, atoms, selections: [left, lows, highs], .. }: &mut Case) -> bool {
    let given = rows.len();
    left.clear();
    left.extend(0..given);
    for column in (0..atoms.len()).rev() {
        lows.clear();
        highs.clear();
        let mut kept = 0;
        for at in 0..left.len() {
            match rows[left[at]][column] {
                0 => (left[kept], kept) = (left[at], kept + 1),
                1.. => lows.push(left[at]),
                _ => highs.push(left[at]),
            }
        }
        left.truncate(kept.min(MAX_ROWS));
        for &low in lows.iter() {
            for &high in highs.iter() {
                if left.len() < MAX_ROWS
                    && let Some(sum) = combine(&rows[low], &rows[high], column)
                {
                    left.push(rows.len());
                    rows.push(sum);
                }
            }
        }
    }
    let is_contradiction = left.iter().any(|row| rows[*row][MAX_ATOMS] < 0);
    rows.truncate(given);
    is_contradiction
}

/// A sum of two rows without `column`, their last, with the least factors that the same integers satisfy.
fn combine(low: &Row, high: &Row, column: usize) -> Option<Row> {
    let (mut sum, mut common) = ([0; MAX_ATOMS + 1], 0);
    let part = |at: usize| high[at].checked_mul(low[column])?.checked_sub(low[at].checked_mul(high[column])?);
    for at in (0..column).filter(|at| low[*at] | high[*at] != 0) {
        sum[at] = part(at)?;
        let magnitude = sum[at].checked_abs()?;
        common = if common == 1 { 1 } else { gcd(magnitude, common) };
    }
    sum[MAX_ATOMS] = part(MAX_ATOMS)?;
    if common > 1 {
        sum.iter_mut().for_each(|number| *number = number.div_euclid(common));
    }
    Some(sum)
}
