//! Refutations as trees that share their parts, and what each relies on.

use std::rc::Rc;

use irisc_kernel::certificate::{MAX_DEPTH, Premise, Step};
use rustc_hash::FxHashMap;

/// Cases that nest deeper than this become a lesson, so that the kernel's limit is kept.
const MAX_NESTING: usize = MAX_DEPTH / 2;

pub(super) struct Refutation {
    /// The steps of a leaf, or the one step whose cases follow.
    steps: Vec<Step>,
    cases: Vec<Rc<Refutation>>,
    /// The asserted parts and the enclosing splits that it uses, each in rising order.
    pub parts: Vec<u32>,
    pub splits: Vec<u32>,
}

fn sorted(mut numbers: Vec<u32>) -> Vec<u32> {
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

impl Refutation {
    pub fn leaf(steps: Vec<Step>) -> Rc<Refutation> {
        let (mut parts, mut splits) = (Vec::new(), Vec::new());
        let mut note = |premise: &Premise| match premise {
            Premise::Part(part) => parts.push(*part),
            Premise::Split(label) => splits.push(*label),
            Premise::Sum(_) => {}
        };
        for step in &steps {
            match step {
                Step::Add(operands) => operands.iter().for_each(|operand| note(&operand.0)),
                Step::Absurd(premise) => note(premise),
                _ => {}
            }
        }
        Rc::new(Refutation { steps, cases: Vec::new(), parts: sorted(parts), splits: sorted(splits) })
    }

    pub fn branch(step: Step, cases: Vec<Rc<Refutation>>, parts: Vec<u32>, splits: Vec<u32>) -> Rc<Refutation> {
        Rc::new(Refutation { steps: vec![step], cases, parts: sorted(parts), splits: sorted(splits) })
    }

    /// The steps in prefix order, after a lesson for each part that is shared.
    pub fn certificate(&self) -> Vec<Step> {
        let (mut writer, mut pending, mut last) = (Writer::default(), vec![self], Vec::new());
        while let Some(next) = pending.pop() {
            let uses = writer.uses.entry(next).or_default();
            *uses += 1;
            pending.extend(next.cases.iter().filter(|_| *uses == 1).map(|case| &**case));
        }
        writer.write(self, 0, &mut last);
        writer.front.append(&mut last);
        writer.front
    }
}

#[derive(Default)]
struct Writer {
    uses: FxHashMap<*const Refutation, usize>,
    lessons: FxHashMap<*const Refutation, u32>,
    front: Vec<Step>,
}

impl Writer {
    fn write(&mut self, refutation: &Refutation, nesting: usize, steps: &mut Vec<Step>) {
        steps.extend_from_slice(&refutation.steps);
        for case in &refutation.cases {
            let address = Rc::as_ptr(case);
            if !case.splits.is_empty() || self.uses[&address] == 1 && nesting < MAX_NESTING {
                self.write(case, nesting + 1, steps);
                continue;
            }
            if !self.lessons.contains_key(&address) {
                let mut own = vec![Step::Lesson(case.parts.clone())];
                self.write(case, 0, &mut own);
                self.front.append(&mut own);
                self.lessons.insert(address, self.lessons.len() as u32);
            }
            steps.push(Step::Recall(self.lessons[&address]));
        }
    }
}
