//! Finds out which open obligations a run can refute, and on which inputs to try.

use irisc_graph::*;
use irisc_kernel::obligations::{Catalog, Claim, Purpose};

use super::decide::{Outcomes, Session};
use super::decision::{Decision, subject};
use super::samples::{Inputs, witness};

/// How many of a definition's open conditions the solver is asked to break.
const MAX_WITNESSES: usize = 8;

pub(super) fn look_for_counterexamples(
    program: &Program,
    catalog: &Catalog,
    definition: DefId,

    outcomes: &Outcomes,
    session: &mut Session,
    decision: &mut Decision,
) {
    let symbols = session.goals.found().inputs.clone();
    let open = || {
        outcomes
            .iter()
            .flat_map(|(check, open)| open.iter().map(move |condition| (subject(catalog, *check), condition)))
    };
    for (subject, condition) in open().filter(|(_, condition)| condition.is_certain) {
        if let Some(verdict) = decision.verdicts.get_mut(&subject).filter(|verdict| verdict.refutable) {
            verdict.always_fails = verdict.always_fails || session.always_fails(condition);
        }
    }
    if program[definition].signature.is_none() {
        let excused = decision.verdicts.iter_mut().filter(|(subject, _)| is_excused(program, subject.0, catalog));
        excused.for_each(|(_, verdict)| verdict.refutable &= verdict.always_fails);
    }
    for (subject, condition) in open() {
        let Some(verdict) = decision.verdicts.get_mut(&subject).filter(|verdict| verdict.refutable) else { continue };
        let is_wanted = decision.witnesses.len() < MAX_WITNESSES && !symbols.is_empty();
        let (found, needs_wrapping) = if is_wanted { session.counterexample(condition) } else { (None, false) };
        verdict.needs_wrapping &= needs_wrapping;
        if let Some((query, model)) = found {
            let inputs = Inputs::of(program, catalog, definition);
            decision.witnesses.extend(witness(&inputs, session.goals.logic(), &query, &model, &symbols));
        }
    }
}

/// Whether a function without a signature may leave it to its callers to give it inputs that meet the claim.
fn is_excused(program: &Program, claim: Claim, catalog: &Catalog) -> bool {
    match claim {
        Claim::Ensures(..) | Claim::Returns(_) | Claim::Matched(_) | Claim::Decreases(..) => false,
        Claim::Requires(callee, _) => !catalog.interface(callee).is_block,
        Claim::Typed(ty, Purpose::Variable(_)) => matches!(program.tables.types[ty], Type::Array(..)),
        _ => true,
    }
}
