//! The case analysis. It solves the inequalities that are asserted so far, and splits only on a disjunction that
//! the solution makes false. A case whose refutation does not use it refutes its siblings too.

use irisc_kernel::certificate::{Formula, Linear, Part, Premise, Step};

use super::eliminate::{Outcome, System};
use super::{Budget, Model};

const MAX_LEVEL: u32 = 255;

/// The steps of a certificate, or else a model if one was found.
pub(super) fn refute(formula: &Formula, budget: &mut Budget) -> Result<Vec<Step>, Option<Model>> {
    let highest = |part: &Part| match part {
        Part::Holds(claim) => claim.terms.last().map(|term| term.0 as usize + 1),
        _ => None,
    };
    let mut search = Search {
        formula,
        budget,
        system: System::default(),
        variables: formula.parts.iter().filter_map(highest).max().unwrap_or(0),
        levels: vec![None; formula.parts.len()],
        trail: Vec::new(),
        splits: Vec::new(),
    };
    search.assert(formula.parts.len().checked_sub(1).ok_or(None)? as u32, 0);
    search.refute(0).map(|refutation| refutation.steps)
}

#[derive(Default)]
struct Refutation {
    steps: Vec<Step>,
    /// A bit for each level whose case it uses.
    uses: [u64; 4],
}

impl Refutation {
    fn note_use(&mut self, level: u32) {
        self.uses[level as usize / 64] |= 1 << (level % 64);
    }

    /// Forgets the use of `level`, and says whether there was one.
    fn take_use(&mut self, level: u32) -> bool {
        let (word, bit) = (&mut self.uses[level as usize / 64], 1 << (level % 64));
        std::mem::replace(word, *word & !bit) & bit != 0
    }
}

type Found = Result<Refutation, Option<Model>>;

enum Case {
    Part(u32),
    Side(Linear),
}

struct Search<'a> {
    formula: &'a Formula,
    budget: &'a mut Budget,
    system: System,
    variables: usize,
    /// For each asserted part, how many cases enclosed it when it was asserted.
    levels: Vec<Option<u32>>,
    trail: Vec<u32>,
    /// The level of a split is also its label.
    splits: Vec<(u32, Linear)>,
}

impl Search<'_> {
    fn assert(&mut self, part: u32, level: u32) {
        if self.levels[part as usize].is_none() {
            self.levels[part as usize] = Some(level);
            self.trail.push(part);
            if let Part::All(operands) = &self.formula.parts[part as usize] {
                operands.iter().for_each(|operand| self.assert(*operand, level));
            }
        }
    }

    fn refute(&mut self, level: u32) -> Found {
        let formula = self.formula;
        if level >= MAX_LEVEL || !self.budget.spend(1 + formula.parts.len() / 8) {
            return Err(None);
        }
        let asserted = self.trail.iter().filter_map(|part| match &formula.parts[*part as usize] {
            Part::Holds(claim) => Some((Premise::Part(*part), claim)),
            _ => None,
        });
        let claims = asserted.chain(self.splits.iter().map(|(label, claim)| (Premise::Split(*label), claim)));
        match self.system.solve(claims, self.variables, self.budget).ok_or(None)? {
            Outcome::Absurd(steps) => Ok(self.leaf(steps)),
            Outcome::Split(claim) => {
                let sides = [claim.clone(), claim.negated().ok_or(None)?].map(Case::Side);
                self.branch(Refutation { steps: vec![Step::Split(level + 1, claim)], uses: [0; 4] }, sides, level + 1)
            }
            Outcome::Solved(model) => {
                let truths = model.truths(formula).ok_or(None)?;
                let broken = self.trail.iter().filter_map(|part| match &formula.parts[*part as usize] {
                    Part::Any(cases) if !truths[*part as usize] => Some((*part, cases)),
                    _ => None,
                });
                let Some((part, cases)) = broken.min_by_key(|(part, cases)| (cases.len() > 1, *part)) else {
                    return Err(truths.last().is_some_and(|whole| *whole).then_some(model));
                };
                let mut head = Refutation { steps: vec![Step::Cases(part)], uses: [0; 4] };
                head.note_use(self.levels[part as usize].unwrap_or(0));
                self.branch(head, cases.iter().map(|case| Case::Part(*case)), level + 1)
            }
        }
    }

    fn leaf(&self, steps: Vec<Step>) -> Refutation {
        let mut leaf = Refutation::default();
        let mut note = |premise: &Premise| match premise {
            Premise::Part(part) => leaf.note_use(self.levels[*part as usize].unwrap_or(0)),
            Premise::Split(level) => leaf.note_use(*level),
            Premise::Sum(_) => {}
        };
        for step in &steps {
            match step {
                Step::Add(operands) => operands.iter().for_each(|operand| note(&operand.0)),
                Step::Absurd(premise) => note(premise),
                Step::Cases(_) | Step::Split(..) => {}
            }
        }
        Refutation { steps, ..leaf }
    }

    fn branch(&mut self, mut whole: Refutation, cases: impl IntoIterator<Item = Case>, level: u32) -> Found {
        let mut complete = true;
        for case in cases {
            let (trail, splits) = (self.trail.len(), self.splits.len());
            match case {
                Case::Part(part) => self.assert(part, level),
                Case::Side(claim) => self.splits.push((level, claim)),
            }
            let found = self.refute(level);
            self.splits.truncate(splits);
            for part in self.trail.drain(trail..) {
                self.levels[part as usize] = None;
            }
            match found {
                Ok(mut refutation) => {
                    if !refutation.take_use(level) {
                        return Ok(refutation);
                    }
                    whole.steps.append(&mut refutation.steps);
                    whole.uses = std::array::from_fn(|word| whole.uses[word] | refutation.uses[word]);
                }
                Err(None) => complete = false,
                Err(model) => return Err(model),
            }
        }
        if complete { Ok(whole) } else { Err(None) }
    }
}
