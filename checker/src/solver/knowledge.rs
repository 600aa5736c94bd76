//! What follows from the asserted parts without any arithmetic: by the bounds on one sum, and by earlier refutations.

use std::rc::Rc;

use irisc_kernel::certificate::{Formula, Part, Premise, Step};
use rustc_hash::FxHashMap;

use super::refutation::Refutation;

/// A refutation that needs more parts than this is seldom of use again.
const MAX_LESSON: usize = 24;

/// An inequality as a bound: on which side of which sum, and its constant.
#[derive(Clone, Copy)]
struct Bound {
    side: usize,
    constant: i128,
}

pub(super) struct Knowledge<'a> {
    formula: &'a Formula,
    bounds: Vec<Option<Bound>>,
    /// For each side of each sum, the asserted parts that have tightened it. Opposite sides differ in the lowest bit.
    tightest: Vec<Vec<u32>>,
    pub is_asserted: Vec<bool>,
    pub trail: Vec<u32>,
    /// Each earlier refutation, with how many of its parts are not asserted, and for each part those that use it.
    lessons: Vec<(Rc<Refutation>, usize)>,
    uses: Vec<Vec<usize>>,
}

impl<'a> Knowledge<'a> {
    pub fn new(formula: &'a Formula) -> Knowledge<'a> {
        let (mut sums, count) = (FxHashMap::default(), formula.parts.len());
        let bound = |part: &Part| {
            let Part::Holds(claim) = part else { return None };
            let is_upper = claim.terms.first()?.1 < 0;
            let upright = claim
                .terms
                .iter()
                .map(|&(at, factor)| Some((at, if is_upper { factor.checked_neg()? } else { factor })));
            let (next, upright) = (sums.len(), upright.collect::<Option<Vec<_>>>()?);
            Some(Bound {
                side: 2 * *sums.entry(upright).or_insert(next) + usize::from(is_upper),
                constant: claim.constant,
            })
        };
        let bounds = formula.parts.iter().map(bound).collect();
        let (tightest, is_asserted, uses) =
            (vec![Vec::new(); 2 * sums.len()], vec![false; count], vec![Vec::new(); count]);
        Knowledge { formula, bounds, tightest, is_asserted, trail: Vec::new(), lessons: Vec::new(), uses }
    }

    /// The tightest asserted bound on a side, and its part.
    fn tightest(&self, side: usize) -> Option<(i128, u32)> {
        let part = *self.tightest[side].last()?;
        Some((self.bounds[part as usize]?.constant, part))
    }

    fn opponent(&self, part: u32) -> Option<u32> {
        let own = self.bounds[part as usize]?;
        let (constant, other) = self.tightest(own.side ^ 1)?;
        (constant.checked_add(own.constant)? < 0).then_some(other)
    }

    /// Gives a refutation if that is at once absurd. The part may then be asserted only in part.
    pub fn assert(&mut self, part: u32) -> Option<Rc<Refutation>> {
        if std::mem::replace(&mut self.is_asserted[part as usize], true) {
            return None;
        }
        self.trail.push(part);
        let mut found = None;
        for lesson in &self.uses[part as usize] {
            let (refutation, missing) = &mut self.lessons[*lesson];
            *missing -= 1;
            found = found.or_else(|| (*missing == 0).then(|| refutation.clone()));
        }
        if let Some(own) = self.bounds[part as usize]
            && self.tightest(own.side).is_none_or(|(constant, _)| own.constant < constant)
        {
            self.tightest[own.side].push(part);
        }
        if let Some(other) = self.opponent(part) {
            let sum = Step::Add([(Premise::Part(part), 1), (Premise::Part(other), 1)]);
            return Some(Refutation::leaf(vec![sum, Step::Absurd(Premise::Sum(0))]));
        }
        let Part::All(operands) = &self.formula.parts[part as usize] else { return found };
        found.or_else(|| operands.iter().find_map(|operand| self.assert(*operand)))
    }

    pub fn retract(&mut self, length: usize) {
        for part in self.trail.drain(length..).rev() {
            self.is_asserted[part as usize] = false;
            self.uses[part as usize].iter().for_each(|lesson| self.lessons[*lesson].1 += 1);
            if let Some(own) = self.bounds[part as usize] {
                self.tightest[own.side].pop_if(|last| *last == part);
            }
        }
    }

    /// Keeps a refutation, all of whose parts are asserted. One that `is_given` always is.
    pub fn learn(&mut self, refutation: &Rc<Refutation>, is_given: impl Fn(u32) -> bool) {
        let parts: Vec<u32> = refutation.parts.iter().copied().filter(|part| !is_given(*part)).collect();
        if refutation.splits.is_empty() && (1..=MAX_LESSON).contains(&parts.len()) {
            parts.into_iter().for_each(|part| self.uses[part as usize].push(self.lessons.len()));
            self.lessons.push((refutation.clone(), 0));
        }
    }

    /// Whether each part plainly follows or is plainly refuted. An asserted disjunction goes by its cases alone.
    pub fn verdicts(&self, verdicts: &mut Vec<Option<bool>>) {
        verdicts.clear();
        for (part, form) in (0..).zip(&self.formula.parts) {
            let of = |operands: &[u32], decisive: bool| {
                let mut each = operands.iter().map(|operand| verdicts[*operand as usize]);
                each.try_fold(Some(!decisive), |all, it| if it == Some(decisive) { None } else { Some(all.and(it)) })
                    .unwrap_or(Some(decisive))
            };
            let is_asserted = self.is_asserted[part as usize];
            let verdict = match form {
                _ if !is_asserted && self.uses[part as usize].iter().any(|it| self.lessons[*it].1 == 1) => Some(false),
                Part::Holds(_) if is_asserted => Some(true),
                Part::Holds(_) if self.opponent(part).is_some() => Some(false),
                Part::Holds(_) => {
                    let own = self.bounds[part as usize];
                    own.and_then(|own| self.tightest(own.side).filter(|it| it.0 <= own.constant)).map(|_| true)
                }
                Part::All(operands) => of(operands, false),
                Part::Any(operands) => of(operands, true),
            };
            verdicts.push(verdict);
        }
    }
}
