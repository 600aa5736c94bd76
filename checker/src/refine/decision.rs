//! What has been decided about the obligations of one definition.

use indexmap::IndexMap;
use irisc_graph::{DefId, NodeId};
use irisc_kernel::obligations::{Catalog, Check, Claim, Found, Proposition, Purpose};
use rustc_hash::FxBuildHasher;

use super::decide::Diagnosis;
use crate::Sample;

/// An obligation: one claim, at one place or at all places where it is made.
pub(super) type Subject = (Claim, Option<NodeId>);

pub(super) fn subject(catalog: &Catalog, check: Check) -> Subject {
    let is_spread = match check.claim {
        Claim::Returns(_) | Claim::Ensures(..) | Claim::Typed(_, Purpose::Variable(_)) => true,
        Claim::Requires(callee, _) | Claim::Decreases(callee, _) => catalog.interface(callee).is_block,
        _ => false,
    };
    (check.claim, (!is_spread).then_some(check.place))
}

/// What is known about an obligation.
pub(super) struct Verdict {
    /// Its first check that is open, or else its first.
    pub check: Check,
    pub is_open: bool,
    pub proposition: Option<Proposition>,
    /// A run that breaks it would refute it.
    pub refutable: bool,
    pub always_fails: bool,
    /// The solver found that only wrapping breaks it.
    pub needs_wrapping: bool,
    pub diagnosis: Diagnosis,
}

/// For each obligation that a deep walk has tried: its proposition, or the first check that stays open and why.
pub(super) type DeepOutcomes = Vec<(Subject, Result<Proposition, (Check, Diagnosis)>)>;

/// What was decided about one definition.
#[derive(Default)]
pub(super) struct Decision {
    pub verdicts: IndexMap<Subject, Verdict, FxBuildHasher>,
    /// Each check, in the order of the walk, and whether it is open.
    pub checks: Vec<(Check, bool)>,
    pub found: Found,
    /// Inputs that break open conditions, if the facts were the whole truth.
    pub witnesses: Vec<Vec<Sample>>,
    /// A deep walk might prove more.
    pub wants_depth: bool,
    /// The calls that need not run if their functions are total.
    pub unused_calls: Vec<(NodeId, DefId)>,
}

impl Decision {
    pub fn improve(&mut self, catalog: &Catalog, deeper: DeepOutcomes) {
        for (own, outcome) in deeper {
            let Some(verdict) = self.verdicts.get_mut(&own).filter(|verdict| verdict.is_open) else { continue };
            match outcome {
                Ok(proposition) => {
                    let checks: Vec<_> = self.checks.iter_mut().filter(|it| subject(catalog, it.0) == own).collect();
                    if !checks.iter().all(|it| proposition.checks().contains(&it.0)) {
                        continue;
                    }
                    checks.into_iter().for_each(|it| it.1 = false);
                    (verdict.is_open, verdict.proposition) = (false, Some(proposition));
                }
                Err((check, diagnosis)) if self.checks.contains(&(check, true)) => {
                    (verdict.check, verdict.diagnosis) = (check, diagnosis)
                }
                Err(_) => {}
            }
        }
    }

    /// Whether a run might refute an obligation.
    pub fn may_be_refuted(&self) -> bool {
        self.verdicts.values().any(|verdict| verdict.is_open && verdict.refutable)
    }
}
