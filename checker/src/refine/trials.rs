//! Tries to refute open obligations by running their definition, with its checks in place.

use irisc_graph::{DefId, Literal, NodeId, NodeKind, Program, TEST_PREFIX};
use irisc_kernel::obligations::{Callee, Catalog, Check, Claim};
use rustc_hash::{FxHashMap, FxHashSet};

use super::checks::Blame;
use super::decision::{Decision, Subject, Verdict, subject};
use super::messages::Wording;
use super::samples::{Inputs, Sampler, simplest, smaller};
use crate::{ContractTest, Remark, Sample, Trial, Trials};

/// How many of the random inputs come first and are small, and how many may be drawn for each that is wanted.
const TIMID_INPUTS: usize = 20;
const DRAWS_PER_INPUT: usize = 5;
/// The steps that a run may take on the first input from the solver, or on none.
const AIMED_FUEL: u64 = 200_000;

/// How hard a search tries.
struct Effort {
    /// How many random inputs that meet the preconditions are tried.
    inputs: usize,
    /// The steps that a run on one of them may take.
    fuel: u64,
    /// The steps that all those runs may take: for a written claim, and for indices and lengths.
    total_fuel: [u64; 2],
    /// After this many runs without a result only small numbers are drawn, and after twice as many none.
    inconclusive: usize,
    shrinking_runs: usize,
    /// It is a test: it draws from more values, and its failures leave the verdicts as they are.
    is_test: bool,
}

/// Every start of the program pays for this, and indices and lengths are in code that asks for no proof.
const CHECKING: Effort = Effort {
    inputs: 1000,
    fuel: 10_000,
    total_fuel: [300_000, 50_000],
    inconclusive: 12,
    shrinking_runs: 600,
    is_test: false,
};
const TESTING: Effort = Effort {
    inputs: 10_000,
    fuel: 200_000,
    total_fuel: [20_000_000; 2],
    inconclusive: 24,
    shrinking_runs: 10_000,
    is_test: true,
};

/// A run that breaks an obligation.
pub(super) struct Counterexample {
    pub check: Check,
    pub wrapped: bool,
    /// As in `a = -1, b = 1`.
    pub inputs: String,
}

/// What the trials of all definitions share.
pub(super) struct Runner<'a> {
    /// The program as it was written. `trials` runs the one with the checks.
    pub program: &'a Program,
    pub catalog: &'a Catalog,
    pub blames: &'a FxHashMap<NodeId, Blame>,
    pub trials: Box<dyn Trials + 'a>,
}

#[derive(PartialEq)]
enum Run {
    RuledOut,
    Inconclusive,
    Returned,
    /// In a way that refutes nothing.
    Failed,
    Broke {
        check: Check,
        wrapped: bool,
    },
}

struct Failure {
    check: Check,
    wrapped: bool,
    samples: Vec<Sample>,
}

struct Search<'a, 'b> {
    runner: &'b mut Runner<'a>,
    inputs: Inputs<'a>,
    decision: &'b Decision,
    /// The definition that is run, which checks the inputs first.
    caller: DefId,
    file: irisc_graph::FileId,
    effort: &'static Effort,
    /// The obligations that a run can break.
    targets: Vec<Subject>,
    failures: FxHashMap<Subject, Failure>,
    /// In a test, the inputs that have led to a result.
    returned: FxHashSet<String>,
}

/// Whether a run of `definition` may show an obligation to be false. A test holds a signature to be all that a function
/// asks of its inputs, so it also counts an index into a list of any length.
fn is_target(program: &Program, definition: DefId, verdict: &Verdict, effort: &Effort) -> bool {
    let is_signed = program[definition].signature.is_some() && verdict.check.claim.has_test();
    verdict.is_open && (verdict.refutable || effort.is_test && is_signed)
}

pub(super) fn is_testable(program: &Program, definition: DefId, decision: &Decision) -> bool {
    let is_own = program[definition].module == program.root() && !program[definition].synthetic;
    is_own
        && !program[definition].name.starts_with(TEST_PREFIX)
        && decision.verdicts.values().any(|verdict| is_target(program, definition, verdict, &TESTING))
}

impl Runner<'_> {
    pub fn refute(
        &mut self,
        definition: DefId,
        caller: DefId,
        decision: &Decision,
    ) -> FxHashMap<Subject, Counterexample> {
        self.search(definition, caller, decision, &CHECKING).0
    }

    /// `checked` is the program that runs, which alone has all the nodes that checks are at.
    pub fn test(&mut self, checked: &Program, definition: DefId, caller: DefId, decision: &Decision) -> ContractTest {
        let (found, passed) = self.search(definition, caller, decision, &TESTING);
        let remark = |found: &Counterexample| {
            let wording = Wording::of(checked, self.catalog, found.check);
            let cause = if found.wrapped { "through overflow, " } else { "" };
            Remark { span: wording.span, description: format!("{cause}{}", wording.on(&found.inputs)) }
        };
        let failures = decision.verdicts.keys().filter_map(|subject| found.get(subject)).map(remark).collect();
        ContractTest {
            name: self.program[definition].name.clone(),
            span: self.program[definition].span,
            passed,
            failures,
        }
    }

    /// Gives the counterexamples, and how many inputs led to a result.
    fn search(
        &mut self,
        definition: DefId,
        caller: DefId,
        decision: &Decision,
        effort: &'static Effort,
    ) -> (FxHashMap<Subject, Counterexample>, usize) {
        let targets =
            decision.verdicts.iter().filter(|(_, verdict)| is_target(self.program, definition, verdict, effort));
        let (targets, failures) = (targets.map(|(subject, _)| *subject).collect(), FxHashMap::default());
        let (inputs, constants) = (Inputs::of(self.program, self.catalog, definition), self.constants(definition));
        let file = self.program[definition].span.file;
        let mut search = Search {
            runner: self,
            inputs,
            decision,
            caller,
            file,
            effort,
            targets,
            failures,
            returned: FxHashSet::default(),
        };
        if search.inputs.parameters.is_empty() {
            search.attempt(Vec::new(), AIMED_FUEL);
        } else {
            let valid = search.try_witnesses();
            search.try_random(valid, constants);
        }
        let failures = std::mem::take(&mut search.failures).into_iter().map(|(subject, failure)| {
            let Failure { check, wrapped, samples } = search.shrink(failure);
            (subject, Counterexample { check, wrapped, inputs: search.inputs.show(&samples) })
        });
        (failures.collect(), search.returned.len())
    }

    fn constants(&self, definition: DefId) -> Vec<i64> {
        let (program, interface) = (self.program, self.catalog.interface(Callee::Global(definition)));
        let mut constants = Vec::new();
        for root in interface.requires.iter().chain(&interface.ensures).chain([&program[definition].body]) {
            program.for_each_node(*root, |node| {
                if let NodeKind::Lit(Literal::Int(number)) = program[node].kind {
                    constants.push(number);
                }
            });
        }
        constants
    }
}

impl Search<'_, '_> {
    fn run(&mut self, samples: &[Sample], fuel: u64) -> Run {
        if samples.iter().any(|sample| self.is_forged(sample)) {
            return Run::Inconclusive;
        }
        let arguments: Vec<Sample> = samples.iter().map(runnable).collect();
        let blame = match self.runner.trials.call(self.caller, &arguments, fuel) {
            Trial::Returned => return Run::Returned,
            Trial::Inconclusive => return Run::Inconclusive,
            Trial::Failed(node) => self.runner.blames.get(&node),
        };
        match blame {
            Some(Blame::Inputs) => Run::RuledOut,
            Some(Blame::Check(check)) if self.can_break(self.subject(*check)) => {
                Run::Broke { check: *check, wrapped: self.runner.trials.wrapped() }
            }
            _ => Run::Failed,
        }
    }

    fn can_break(&self, subject: Subject) -> bool {
        self.targets.contains(&subject) || self.decision.verdicts.get(&subject).is_some_and(|verdict| verdict.refutable)
    }

    /// Whether it has a value of another file's opaque type, which that file may never make.
    fn is_forged(&self, sample: &Sample) -> bool {
        let program = self.runner.program;
        match sample {
            Sample::Scalar(_) | Sample::Opaque => false,
            Sample::Variant(constructor, _)
                if program
                    .sugar
                    .opaque_families
                    .get(&program[*constructor].family)
                    .is_some_and(|it| *it != self.file) =>
            {
                true
            }
            Sample::Sequence(parts) | Sample::Variant(_, parts) | Sample::Function(parts) => {
                parts.iter().any(|part| self.is_forged(part))
            }
            Sample::Map(entries) => entries.values().any(|value| self.is_forged(value)),
        }
    }

    fn subject(&self, check: Check) -> Subject {
        subject(self.runner.catalog, check)
    }

    fn attempt(&mut self, samples: Vec<Sample>, fuel: u64) -> Run {
        let run = self.run(&samples, fuel);
        self.returned.extend((self.effort.is_test && run == Run::Returned).then(|| format!("{samples:?}")));
        if let Run::Broke { check, wrapped } = run
            && self.failures.get(&self.subject(check)).is_none_or(|known| known.wrapped && !wrapped)
        {
            self.failures.insert(self.subject(check), Failure { check, wrapped, samples });
        }
        run
    }

    /// Tries the solver's inputs, and gives those that meet the preconditions.
    fn try_witnesses(&mut self) -> Vec<Vec<Sample>> {
        let (mut valid, mut fuel) = (Vec::new(), AIMED_FUEL);
        for witness in &self.decision.witnesses {
            if !valid.contains(witness) && self.attempt(witness.clone(), fuel) != Run::RuledOut {
                valid.push(witness.clone());
                fuel = self.runner.trials.fuel_left().max(self.effort.fuel);
            }
        }
        valid
    }

    fn total_fuel(&self) -> u64 {
        self.effort.total_fuel[usize::from(self.targets.iter().all(|it| matches!(it.0, Claim::InRange | Claim::Count)))]
    }

    /// Whether no more trials can change a verdict.
    fn is_settled(&self) -> bool {
        self.targets.iter().all(|subject| {
            let verdict = &self.decision.verdicts[subject];
            self.failures.get(subject).is_some_and(|failure| !failure.wrapped || verdict.needs_wrapping)
        })
    }

    /// Where few inputs meet the preconditions, changing one part of an input that does finds more of them.
    fn try_random(&mut self, mut valid: Vec<Vec<Sample>>, constants: Vec<i64>) {
        let mut sampler = Sampler::new(self.inputs.program, constants, self.effort.is_test);
        let forms: Vec<_> = self.inputs.forms().collect();
        let (mut tried, mut inconclusive, mut was_ruled_out) = (0, 0, false);
        let (total, mut spent) = (self.total_fuel(), 0);
        for draws in 0..DRAWS_PER_INPUT * self.effort.inputs {
            if tried == self.effort.inputs
                || spent >= total
                || inconclusive == 2 * self.effort.inconclusive
                || self.is_settled()
            {
                return;
            }
            let draw = |sampler: &mut Sampler, position: usize| match forms[position].ty {
                irisc_graph::Type::Int | irisc_graph::Type::Nat
                    if self.inputs.lengths.contains(&self.inputs.parameters[position].0) =>
                {
                    sampler.length()
                }
                _ if self.effort.is_test && self.inputs.is_plain_function(position) => {
                    sampler.function(&forms[position])
                }
                _ => sampler.sample(&forms[position]),
            };
            let mut samples: Vec<Sample>;
            if was_ruled_out && !valid.is_empty() {
                let position = sampler.below(forms.len());
                samples = valid[sampler.below(valid.len())].clone();
                samples[position] = draw(&mut sampler, position);
            } else {
                samples = (0..forms.len()).map(|position| draw(&mut sampler, position)).collect();
            }
            self.inputs.fit(&mut samples, &mut |form| sampler.sample(form));
            let run = self.attempt(samples.clone(), self.effort.fuel);
            was_ruled_out = run == Run::RuledOut;
            let used = self.effort.fuel.saturating_sub(self.runner.trials.fuel_left());
            spent += used;
            if run == Run::Inconclusive {
                // A test goes on past inputs that soon raise, or reach an effect.
                inconclusive += usize::from(!self.effort.is_test || used > self.effort.fuel / 2);
            } else if !was_ruled_out {
                tried += 1;
                valid.push(samples);
            }
            // Small numbers come first, and are kept to while the runs take more than their share of the fuel.
            let is_costly = spent > total / 2 + total * tried as u64 / self.effort.inputs as u64;
            sampler.is_timid = draws < TIMID_INPUTS || is_costly || inconclusive >= self.effort.inconclusive;
        }
    }

    fn shrink(&mut self, mut failure: Failure) -> Failure {
        let (program, mut runs) = (self.inputs.program, 0);
        let forms: Vec<_> = self.inputs.forms().collect();
        'again: loop {
            let samples = failure.samples.clone();
            for (position, form) in forms.iter().enumerate() {
                for simpler in smaller(program, &samples[position], form.clone()) {
                    let mut candidate = samples.clone();
                    candidate[position] = simpler;
                    self.inputs.fit(&mut candidate, &mut |form| simplest(program, form));
                    runs += 1;
                    if runs > self.effort.shrinking_runs {
                        return failure;
                    }
                    // An array that was cut may have been filled up again.
                    if candidate != samples
                        && let Run::Broke { check, wrapped } = self.run(&candidate, self.effort.fuel)
                        && self.subject(check) == self.subject(failure.check)
                        && (failure.wrapped || !wrapped)
                    {
                        failure = Failure { check, wrapped, samples: candidate };
                        continue 'again;
                    }
                }
            }
            return failure;
        }
    }
}

/// Puts `()` for each cell, stream and function that was not made up. A run that uses one fails there, and refutes nothing.
fn runnable(sample: &Sample) -> Sample {
    match sample {
        Sample::Scalar(_) | Sample::Function(_) => sample.clone(),
        Sample::Sequence(items) => Sample::Sequence(items.iter().map(runnable).collect()),
        Sample::Variant(constructor, fields) => Sample::Variant(*constructor, fields.iter().map(runnable).collect()),
        Sample::Map(entries) => {
            Sample::Map(entries.iter().map(|(key, value)| (key.clone(), runnable(value))).collect())
        }
        Sample::Opaque => Sample::Sequence(Vec::new()),
    }
}
