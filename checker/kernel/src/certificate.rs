//! Checks certificates of linear integer arithmetic, so that the solver need not be trusted.
//!
//! A certificate shows that a formula has no solution in the integers. It is a tree of case splits, and each
//! leaf is a cutting-planes proof: inequalities are added up and rounded until one is plainly false.

use serde::{Deserialize, Serialize};

/// How deeply the case splits of a certificate may nest.
pub const MAX_DEPTH: usize = 400;

/// The sum of `constant` and of each coefficient times its integer variable. As a claim: the sum is not negative.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Linear {
    pub terms: Vec<(u32, i128)>,
    pub constant: i128,
}

/// A part of a formula. Its operands are the positions of other parts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Part {
    Holds(Linear),
    All(Vec<u32>),
    Any(Vec<u32>),
}

/// A formula without negation, whose last part is the whole.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Formula {
    pub parts: Vec<Part>,
}

/// An inequality that is known at some point of a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Premise {
    /// A `Part::Holds` that the formula and the cases taken so far assert.
    Part(u32),
    /// The side that was taken of the enclosing `Split` with this label.
    Split(u32),
    /// The result of an earlier `Add` of this leaf, by its position among them.
    Sum(u32),
}

/// A certificate lists its tree's steps in prefix order.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    /// A `Part::Any` that is asserted. A refutation of each of its cases follows.
    Cases(u32),
    /// A label and a claim. A refutation of the claim follows, and then one of its negation.
    Split(u32, Linear),
    /// Adds multiples of two inequalities, and rounds. More of the same leaf follows.
    Add([(Premise, i128); 2]),
    /// Ends a leaf with an inequality that has no variables and is false.
    Absurd(Premise),
    /// Only at the start: a refutation of these parts together follows, and then the rest of the certificate.
    Lesson(Vec<u32>),
    /// Ends a leaf with an earlier lesson, by its position among them, all of whose parts are asserted.
    Recall(u32),
}

/// Whether `steps` refute `formula`.
pub fn check(formula: &Formula, steps: &[Step]) -> bool {
    let (asserted, (trail, splits, lessons)) = (vec![false; formula.parts.len()], Default::default());
    let mut checker = Checker { formula, steps: steps.iter(), asserted, trail, splits, lessons };
    let whole = formula.parts.len().checked_sub(1).and_then(|last| u32::try_from(last).ok());
    whole.and_then(|whole| checker.assert(whole)).and_then(|()| checker.refute_with_lessons()).is_some()
        && checker.steps.next().is_none()
}

struct Checker<'a> {
    formula: &'a Formula,
    steps: std::slice::Iter<'a, Step>,
    asserted: Vec<bool>,
    /// The asserted parts, in order.
    trail: Vec<u32>,
    splits: Vec<(u32, Linear)>,
    lessons: Vec<&'a [u32]>,
}

impl Checker<'_> {
    fn assert(&mut self, part: u32) -> Option<()> {
        let mut pending = vec![part];
        while let Some(part) = pending.pop() {
            if !std::mem::replace(self.asserted.get_mut(part as usize)?, true) {
                self.trail.push(part);
                if let Part::All(operands) = &self.formula.parts[part as usize] {
                    pending.extend(operands);
                }
            }
        }
        Some(())
    }

    fn asserted(&self, part: u32) -> Option<&Part> {
        self.asserted.get(part as usize)?.then(|| &self.formula.parts[part as usize])
    }

    fn refute_with_lessons(&mut self) -> Option<()> {
        while let Some(Step::Lesson(parts)) = self.steps.as_slice().first() {
            self.steps.next();
            self.refute_case(parts, 0)?;
            self.lessons.push(parts);
        }
        self.refute(0)
    }

    fn refute(&mut self, depth: usize) -> Option<()> {
        if depth > MAX_DEPTH {
            return None;
        }
        let mut sums = Vec::new();
        loop {
            match self.steps.next()? {
                Step::Cases(part) => {
                    let Part::Any(cases) = self.asserted(*part)?.clone() else { return None };
                    return cases.into_iter().try_for_each(|case| self.refute_case(&[case], depth));
                }
                Step::Split(label, claim) => {
                    return [claim.clone(), claim.negated()?].into_iter().try_for_each(|side| {
                        self.splits.push((*label, side));
                        self.refute(depth + 1)?;
                        self.splits.pop().map(drop)
                    });
                }
                Step::Add([(left, left_factor), (right, right_factor)]) => {
                    if *left_factor < 0 || *right_factor < 0 {
                        return None;
                    }
                    let (left, right) = (self.premise(*left, &sums)?, self.premise(*right, &sums)?);
                    sums.push(Linear::sum(left, *left_factor, right, *right_factor)?.rounded());
                }
                Step::Lesson(_) => return None,
                Step::Recall(lesson) => {
                    return self.lessons.get(*lesson as usize)?.iter().try_for_each(|it| self.asserted(*it).map(drop));
                }
                Step::Absurd(premise) => {
                    let claim = self.premise(*premise, &sums)?;
                    return (claim.terms.is_empty() && claim.constant < 0).then_some(());
                }
            }
        }
    }

    fn refute_case(&mut self, parts: &[u32], depth: usize) -> Option<()> {
        let mark = self.trail.len();
        parts.iter().try_for_each(|part| self.assert(*part))?;
        self.refute(depth + 1)?;
        for part in self.trail.drain(mark..) {
            self.asserted[part as usize] = false;
        }
        Some(())
    }

    fn premise<'a>(&'a self, premise: Premise, sums: &'a [Linear]) -> Option<&'a Linear> {
        match premise {
            Premise::Part(part) => match self.asserted(part)? {
                Part::Holds(claim) => Some(claim),
                _ => None,
            },
            Premise::Split(label) => self.splits.iter().find(|split| split.0 == label).map(|split| &split.1),
            Premise::Sum(position) => sums.get(position as usize),
        }
    }
}

impl Linear {
    /// `left * left_factor + right * right_factor`, or nothing if a number gets too large.
    /// If both list their variables in rising order, so does the sum.
    pub fn sum(left: &Linear, left_factor: i128, right: &Linear, right_factor: i128) -> Option<Linear> {
        let combine = |a: i128, b: i128| a.checked_mul(left_factor)?.checked_add(b.checked_mul(right_factor)?);
        let mut terms = Vec::with_capacity(left.terms.len() + right.terms.len());
        let (mut lefts, mut rights) = (left.terms.iter().peekable(), right.terms.iter().peekable());
        while let Some(variable) = lefts.peek().into_iter().chain(rights.peek()).map(|term| term.0).min() {
            let a = lefts.next_if(|term| term.0 == variable).map_or(0, |term| term.1);
            let b = rights.next_if(|term| term.0 == variable).map_or(0, |term| term.1);
            match combine(a, b)? {
                0 => {}
                coefficient => terms.push((variable, coefficient)),
            }
        }
        Some(Linear { terms, constant: combine(left.constant, right.constant)? })
    }

    /// The claim that holds of just the integers of which this one does not.
    pub fn negated(&self) -> Option<Linear> {
        Linear::sum(self, -1, &Linear { terms: Vec::new(), constant: -1 }, 1)
    }

    /// The same claim over the integers, divided by the common factor of its coefficients.
    pub fn rounded(mut self) -> Linear {
        let factor = self.terms.iter().fold(0, |factor, term| gcd(factor, term.1.unsigned_abs()));
        if let Ok(factor @ 2..) = i128::try_from(factor) {
            self.terms.iter_mut().for_each(|term| term.1 /= factor);
            self.constant = self.constant.div_euclid(factor);
        }
        self
    }
}

pub fn gcd(mut a: u128, mut b: u128) -> u128 {
    while b > 1 {
        (a, b) = (b, a % b);
    }
    if b == 1 { 1 } else { a }
}

impl Formula {
    pub fn digest(&self) -> [u8; 32] {
        blake3::hash(&postcard::to_allocvec(self).unwrap_or_default()).into()
    }
}
