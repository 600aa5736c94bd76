//! The case analysis. It takes the cases that are forced, solves the inequalities that are asserted so far, and splits only
//! on a disjunction that the solution makes false. A case whose refutation does not use it refutes its siblings too, and each
//! refutation is kept for wherever its parts come together again.

use std::rc::Rc;

use irisc_kernel::certificate::{Formula, Linear, Part, Premise, Step};

use super::eliminate::{Outcome, System};
use super::knowledge::Knowledge;
use super::refutation::Refutation;
use super::{Budget, Classes, Model};

/// How many cases may enclose one another, and how many of them may be splits of a sum.
const MAX_LEVEL: u32 = 4000;
const MAX_SPLITS: usize = 190;

/// A refutation, or else a model if one was found.
type Found = Result<Rc<Refutation>, Option<Model>>;

/// The steps of a certificate, or else a model if one was found.
pub(super) fn refute(formula: &Formula, budget: &mut Budget) -> Result<Vec<Step>, Option<Model>> {
    let highest = |part: &Part| match part {
        Part::Holds(claim) => claim.terms.last().map(|term| term.0 as usize + 1),
        _ => None,
    };
    let mut known = Knowledge::new(formula);
    let at_once = known.assert(formula.parts.len().checked_sub(1).ok_or(None)? as u32);
    let mut search = Search {
        formula,
        budget,
        system: System::default(),
        variables: formula.parts.iter().filter_map(highest).max().unwrap_or(0),
        levels: vec![0; formula.parts.len()],
        activity: vec![0; formula.parts.len()],
        known,
        verdicts: Vec::new(),
        splits: Vec::new(),
        count: 0,
    };
    Ok(at_once.map_or_else(|| search.refute(0, &[], &Model::default()), Ok)?.certificate())
}

struct Search<'a> {
    formula: &'a Formula,
    budget: &'a mut Budget,
    system: System,
    variables: usize,
    known: Knowledge<'a>,
    verdicts: Vec<Option<bool>>,
    /// For each asserted part, how many cases enclosed it when it was asserted.
    levels: Vec<u32>,
    /// For each disjunction, when a refutation last needed its cases.
    activity: Vec<u32>,
    splits: Vec<(u32, Linear)>,
    /// It counts the splits and the refutations, so no two splits have one label.
    count: u32,
}

impl<'a> Search<'a> {
    fn cases(&self, part: u32) -> Option<&'a [u32]> {
        if let Part::Any(cases) = &self.formula.parts[part as usize] { Some(cases) } else { None }
    }

    fn open_cases(&self, part: u32) -> usize {
        self.cases(part).into_iter().flatten().filter(|case| self.verdicts[**case as usize] != Some(false)).count()
    }

    /// `forced` are disjunctions with one open case. `guess` solves the inequalities that were asserted before the last cases.
    fn refute(&mut self, level: u32, forced: &[u32], guess: &Model) -> Found {
        let formula = self.formula;
        if level >= MAX_LEVEL || self.splits.len() >= MAX_SPLITS || !self.budget.spend(1) {
            return Err(None);
        } else if let Some((first, rest)) = forced.split_first() {
            return self.branch(*first, level + 1, rest, guess);
        }
        self.budget.spend(formula.parts.len() / 6);
        self.known.verdicts(&mut self.verdicts);
        let is_taken =
            |case: &u32| self.known.is_asserted[*case as usize] || self.verdicts[*case as usize] == Some(true);
        let is_undecided = |part: &u32| self.cases(*part).is_some_and(|cases| !cases.iter().any(is_taken));
        let undecided: Vec<u32> = self.known.trail.iter().copied().filter(is_undecided).collect();
        let mut forced: Vec<u32> = undecided.iter().copied().filter(|part| self.open_cases(*part) <= 1).collect();
        if !forced.is_empty() {
            forced.sort_by_key(|part| self.open_cases(*part));
            return self.refute(level, &forced, guess);
        }
        let model = match self.mend(guess).ok_or(None)? {
            Outcome::Absurd(steps) => return Ok(self.learnt(Refutation::leaf(steps))),
            Outcome::Split(claim) => return self.split(claim, level + 1, guess),
            Outcome::Solved(model) => model,
        };
        let truths = model.truths(formula).ok_or(None)?;
        let broken = undecided.into_iter().filter(|part| !truths[*part as usize]);
        match broken.min_by_key(|part| (u32::MAX - self.activity[*part as usize], *part)) {
            Some(part) => self.branch(part, level + 1, &[], &model),
            None => Err(truths.last().is_some_and(|whole| *whole).then_some(model)),
        }
    }

    /// Solves anew just those asserted inequalities that variables link to one which `guess` breaks.
    fn mend(&mut self, guess: &Model) -> Option<Outcome> {
        let asserted = self.known.trail.iter().filter_map(|part| match &self.formula.parts[*part as usize] {
            Part::Holds(claim) => Some((Premise::Part(*part), claim)),
            _ => None,
        });
        let splits = self.splits.iter().map(|(label, claim)| (Premise::Split(*label), claim));
        let mut claims: Vec<(Premise, &Linear)> = asserted.chain(splits).collect();
        let (mut links, mut broken) = (Classes::new(self.variables + 1), Vec::new());
        let first = |claim: &Linear| claim.terms.first().map_or(self.variables, |term| term.0 as usize);
        for (_, claim) in &claims {
            claim.terms.iter().skip(1).for_each(|term| links.join(first(claim), term.0 as usize));
            broken.extend(guess.value(&claim.terms, claim.constant).is_none_or(|it| it < 0).then(|| first(claim)));
        }
        let mut is_broken = vec![false; self.variables + 1];
        broken.into_iter().for_each(|variable| is_broken[links.root(variable)] = true);
        claims.retain(|(_, claim)| is_broken[links.root(first(claim))]);
        let mut outcome = self.system.solve(claims.into_iter(), self.variables, self.budget)?;
        if let Outcome::Solved(Model(values)) = &mut outcome {
            let kept = values.iter_mut().enumerate().filter(|(variable, _)| !is_broken[links.root(*variable)]);
            kept.for_each(|(variable, value)| *value = guess.get(variable as u32));
        }
        Some(outcome)
    }

    fn learnt(&mut self, refutation: Rc<Refutation>) -> Rc<Refutation> {
        self.known.learn(&refutation, |part| self.levels[part as usize] == 0);
        refutation
    }

    fn branch(&mut self, part: u32, level: u32, forced: &[u32], guess: &Model) -> Found {
        let cases = self.cases(part).unwrap_or_default();
        // The cases that are plainly false go first. Each is refuted on its own, and needs none of the other forced ones.
        let mut order: Vec<(bool, usize)> =
            (0..cases.len()).map(|at| (self.verdicts[cases[at] as usize] != Some(false), at)).collect();
        order.sort_unstable();
        let (mut refutations, mut parts, mut splits) = (vec![None; cases.len()], vec![part], Vec::new());
        for (is_open, at) in order {
            let mark = self.known.trail.len();
            let at_once = self.known.assert(cases[at]);
            self.known.trail[mark..].iter().for_each(|part| self.levels[*part as usize] = level);
            let found = at_once.map_or_else(|| self.refute(level, if is_open { forced } else { &[] }, guess), Ok);
            self.known.retract(mark);
            match found {
                Ok(found) if found.parts.iter().all(|part| self.known.is_asserted[*part as usize]) => return Ok(found),
                Ok(found) => {
                    self.budget.spend(found.parts.len() / 16);
                    parts.extend(found.parts.iter().filter(|part| self.known.is_asserted[**part as usize]));
                    splits.extend(&found.splits);
                    refutations[at] = Some(found);
                }
                Err(None) => {}
                Err(model) => return Err(model),
            }
        }
        self.count += 1;
        self.activity[part as usize] = self.count;
        let refutations = refutations.into_iter().collect::<Option<_>>().ok_or(None)?;
        Ok(self.learnt(Refutation::branch(Step::Cases(part), refutations, parts, splits)))
    }

    fn split(&mut self, claim: Linear, level: u32, guess: &Model) -> Found {
        self.count += 1;
        let (label, mut sides) = (self.count, Vec::new());
        for side in [claim.clone(), claim.negated().ok_or(None)?] {
            self.splits.push((label, side));
            let found = self.refute(level, &[], guess);
            self.splits.pop();
            match found {
                Ok(found) if !found.splits.contains(&label) => return Ok(found),
                Err(Some(model)) => return Err(Some(model)),
                found => sides.push(found.ok()),
            }
        }
        let sides: Vec<Rc<Refutation>> = sides.into_iter().collect::<Option<_>>().ok_or(None)?;
        let parts = sides.iter().flat_map(|side| side.parts.iter().copied()).collect();
        let splits = sides.iter().flat_map(|side| side.splits.iter().copied()).filter(|it| *it != label).collect();
        Ok(self.learnt(Refutation::branch(Step::Split(label, claim), sides, parts, splits)))
    }
}
