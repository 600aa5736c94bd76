//! Where answers come from: the solver, or the evidence that an earlier run left.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use irisc_kernel::certificate::{Formula, Step};
use serde::{Deserialize, Serialize};

use crate::solver::{self, Answer, Budget, Model};

const EVIDENCE_VERSION: u8 = 1;

/// The answers that proofs rest on, by the digest of their formula.
///
/// As bytes it is the version and then this map in the postcard format.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(in crate::refine) struct Evidence(BTreeMap<[u8; 32], Recorded>);

#[derive(Debug, Serialize, Deserialize)]
enum Recorded {
    Certificate(Vec<Step>),
    /// It only tells the search for invariants which candidates to drop, so it need not be right.
    Model(Vec<i128>),
}

impl Evidence {
    pub fn to_bytes(&self) -> Vec<u8> {
        postcard::to_extend(self, vec![EVIDENCE_VERSION]).unwrap_or_default()
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Evidence> {
        let (evidence, rest) = postcard::take_from_bytes(bytes.strip_prefix(&[EVIDENCE_VERSION])?).ok()?;
        rest.is_empty().then_some(evidence)
    }
}

pub(in crate::refine) enum Prover {
    Solver,
    Recording(Mutex<Evidence>),
    Replaying(Evidence),
    /// Writes each question down in SMT-LIB.
    Printing(Mutex<String>),
}

fn held<T>(record: &Mutex<T>) -> MutexGuard<'_, T> {
    record.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Prover {
    pub fn into_evidence(self) -> Evidence {
        if let Prover::Recording(evidence) = &self { std::mem::take(&mut held(evidence)) } else { Evidence::default() }
    }

    pub fn into_script(self) -> String {
        if let Prover::Printing(script) = &self { std::mem::take(&mut held(script)) } else { String::new() }
    }

    /// Whether counterexamples are wanted beside the verdicts.
    pub fn wants_counterexamples(&self) -> bool {
        matches!(self, Prover::Solver | Prover::Recording(_))
    }

    pub fn comment(&self, text: impl FnOnce() -> String) {
        if let Prover::Printing(script) = self {
            held(script).push_str(&format!("; {}\n", text()));
        }
    }

    pub(super) fn ask(&self, formula: &Formula, budget: &mut Budget, needs_model: bool) -> Answer {
        match self {
            Prover::Solver => solver::solve(formula, budget),
            Prover::Printing(script) => {
                let (answer, script) = (solver::solve(formula, budget), &mut *held(script));
                script.push_str(match answer {
                    Answer::Unsatisfiable(_) => "; irisc: unsat\n",
                    Answer::Satisfiable(_) => "; irisc: sat\n",
                    Answer::Unknown => "; irisc: unknown\n",
                });
                solver::write_smt_lib(formula, script);
                answer
            }
            Prover::Recording(evidence) => {
                let (digest, answer) = (formula.digest(), solver::solve(formula, budget));
                let recorded = match &answer {
                    Answer::Unsatisfiable(steps) => Some(Recorded::Certificate(steps.clone())),
                    Answer::Satisfiable(model) if needs_model => Some(Recorded::Model(model.0.clone())),
                    _ => None,
                };
                held(evidence).0.extend(recorded.map(|recorded| (digest, recorded)));
                answer
            }
            Prover::Replaying(evidence) => match evidence.0.get(&formula.digest()) {
                Some(Recorded::Certificate(steps)) => Answer::Unsatisfiable(steps.clone()),
                Some(Recorded::Model(values)) => Answer::Satisfiable(Model(values.clone())),
                None => Answer::Unknown,
            },
        }
    }
}
