//! The inequalities of an elimination, and where each came from. Their terms share one buffer, which is used again.

use irisc_kernel::certificate::{Linear, Premise, Step, gcd};

pub(super) type Terms = [(u32, i128)];

/// The claim that its terms and its constant add up to zero or more.
#[derive(Clone, Copy)]
pub(super) struct Row {
    start: u32,
    end: u32,
    pub origin: u32,
    pub constant: i128,
}

pub(super) enum Origin {
    Given(Premise),
    Sum([(u32, i128); 2]),
}

#[derive(Default)]
pub(super) struct Rows {
    terms: Vec<(u32, i128)>,
    origins: Vec<Origin>,
}

impl Rows {
    pub fn clear(&mut self) {
        self.terms.clear();
        self.origins.clear();
    }

    /// How many inequalities have been given or derived.
    pub fn count(&self) -> usize {
        self.origins.len()
    }

    pub fn terms(&self, row: Row) -> &Terms {
        &self.terms[row.start as usize..row.end as usize]
    }

    pub fn coefficient(&self, row: Row, variable: u32) -> i128 {
        self.terms(row).iter().find(|term| term.0 == variable).map_or(0, |term| term.1)
    }

    pub fn linear(&self, row: Row) -> Linear {
        Linear { terms: self.terms(row).to_vec(), constant: row.constant }
    }

    pub fn record(&mut self, origin: Origin) -> u32 {
        self.origins.push(origin);
        self.origins.len() as u32 - 1
    }

    pub fn add(&mut self, claim: &Linear, origin: u32) -> Row {
        let start = self.terms.len() as u32;
        self.terms.extend_from_slice(&claim.terms);
        Row { start, end: self.terms.len() as u32, origin, constant: claim.constant }
    }

    /// A premise, rounded.
    pub fn given(&mut self, premise: Premise, claim: &Linear) -> Row {
        let origin = self.record(Origin::Given(premise));
        let mut row = self.add(claim, origin);
        if self.round(&mut row) {
            row.origin = self.record(Origin::Sum([(origin, 1), (origin, 0)]));
        }
        row
    }

    /// The rounded sum of multiples of two rows, or nothing if a number gets too large.
    pub fn sum(&mut self, [left, right]: [Row; 2], [left_factor, right_factor]: [i128; 2]) -> Option<Row> {
        let times = |number: i128, factor: i128| if factor == 1 { Some(number) } else { number.checked_mul(factor) };
        let combine = |a: i128, b: i128| times(a, left_factor)?.checked_add(times(b, right_factor)?);
        let (start, constant) = (self.terms.len() as u32, combine(left.constant, right.constant)?);
        let (mut at_left, mut at_right) = (left.start, right.start);
        while at_left < left.end || at_right < right.end {
            let next = |at: u32, end: u32| if at < end { self.terms[at as usize] } else { (u32::MAX, 0) };
            let (a, b) = (next(at_left, left.end), next(at_right, right.end));
            let variable = a.0.min(b.0);
            let (in_left, in_right) = (a.0 == variable, b.0 == variable);
            (at_left, at_right) = (at_left + u32::from(in_left), at_right + u32::from(in_right));
            match combine(if in_left { a.1 } else { 0 }, if in_right { b.1 } else { 0 })? {
                0 => {}
                coefficient => self.terms.push((variable, coefficient)),
            }
        }
        let origin = self.record(Origin::Sum([(left.origin, left_factor), (right.origin, right_factor)]));
        let mut row = Row { start, end: self.terms.len() as u32, origin, constant };
        self.round(&mut row);
        Some(row)
    }

    /// Divides a new row by the common factor of its coefficients, and says whether they have one.
    fn round(&mut self, row: &mut Row) -> bool {
        let terms = &mut self.terms[row.start as usize..row.end as usize];
        if terms.iter().any(|term| term.1.unsigned_abs() == 1) {
            return false;
        }
        let common = terms.iter().fold(0, |common, term| gcd(common, term.1.unsigned_abs()));
        let Ok(factor @ 2..) = i128::try_from(common) else { return false };
        terms.iter_mut().for_each(|term| term.1 /= factor);
        row.constant = row.constant.div_euclid(factor);
        true
    }

    /// The sums that the false inequality with the origin `last` comes from.
    pub fn leaf(&self, last: u32) -> Vec<Step> {
        let last = last as usize;
        let mut needed = vec![false; last + 1];
        needed[last] = true;
        for position in (0..=last).rev() {
            if let (true, Origin::Sum(operands)) = (needed[position], &self.origins[position]) {
                operands.iter().for_each(|operand| needed[operand.0 as usize] = true);
            }
        }
        let (mut steps, mut names) = (Vec::new(), vec![Premise::Sum(0); last + 1]);
        for position in (0..=last).filter(|position| needed[*position]) {
            names[position] = match &self.origins[position] {
                Origin::Given(premise) => *premise,
                Origin::Sum(operands) => {
                    steps.push(Step::Add(operands.map(|(operand, factor)| (names[operand as usize], factor))));
                    Premise::Sum(steps.len() as u32 - 1)
                }
            };
        }
        steps.push(Step::Absurd(names[last]));
        steps
    }
}
