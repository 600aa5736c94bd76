//! Derives each definition's theorem by calling the kernel's rules. Nothing here is trusted.

mod body;
mod duplicates;
mod tier;

use body::Body;
pub(crate) use duplicates::duplicates;
use irisc_graph::*;
use irisc_kernel::{Derived, Kernel, Refusal, Theorem};
use rustc_hash::FxHashSet;

use crate::infer::Inference;
use crate::refine::{Obligation, Verdicts};

const NO_THEOREM: u16 = 932;

/// A definition with its theorem.
pub(crate) struct Proved {
    pub definition: DefId,
    pub theorem: Theorem,
    recursive: bool,
    /// Before it is weakened to the declared cost.
    pub derived_cost: Cost,
    pub meets_declared_cost: bool,
    /// Where each `trust` step is, and why.
    pub trusts: Vec<(Span, &'static str)>,
}

impl Proved {
    /// By the kinds of its nodes, so at most 2.
    pub fn tier(&self, program: &Program) -> u8 {
        tier::by_node_kinds(program, self.definition, self.recursive)
    }
}

/// The theorem of each definition that has a type, callees first.
pub(crate) fn theorems(
    program: &Program,
    kernel: &mut Kernel,
    inference: &Inference,
    verdicts: &Verdicts,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Proved> {
    let mut theorems = Vec::new();
    for group in program.definition_groups() {
        for &definition in group.members.iter().filter(|member| !inference.rejected.contains(member)) {
            let body = Body::new(program, kernel, &inference.trusted);
            match prove(program, body, definition, verdicts.of(definition), &group) {
                Ok(proved) => theorems.push(proved),
                Err(Refusal(reason)) => {
                    let Definition { name, span, .. } = &program[definition];
                    let message = format!("the proof kernel gives `{name}` no theorem: {reason}");
                    let hint = "this is a fault in irisc; please report it, with this program";
                    diagnostics.push(Diagnostic::error(NO_THEOREM, *span, message).with_hint(hint));
                }
            }
        }
    }
    theorems
}

fn prove<'a>(
    program: &Program,
    mut body: Body<'a, '_>,
    definition: DefId,
    obligations: &'a [Obligation],
    group: &components::DefinitionGroup,
) -> Derived<Proved> {
    let mut theorem = body.define(definition, obligations)?;
    let Body { kernel, cases, trusts, .. } = body;
    // Only a report shows the induction, so a kernel that makes none is spared it.
    if group.recursive && group.members.len() == 1 && kernel.hashes().is_some() {
        let positions = 0..program.as_lambda(program[definition].body).map_or(0, |lambda| lambda.parameters.len());
        let induction =
            |at| kernel.structural_ind(&theorem, at, &cases).or_else(|_| kernel.nat_ind(&theorem, at, &cases));
        theorem = positions.map(induction).find_map(Result::ok).unwrap_or(theorem);
    }
    let derived_cost = theorem.defined()?.cost.clone();
    let declared = program[definition].cost.as_ref().map(|declared| declared.value.clone());
    let order = declared.and_then(|declared| kernel.cost_leq_rule(derived_cost.clone(), declared).ok());
    if let Some(order) = &order {
        theorem = kernel.cost_subsume(&theorem, order)?;
    }
    let recursive = group.recursive;
    Ok(Proved { definition, theorem, recursive, derived_cost, meets_declared_cost: order.is_some(), trusts })
}

/// Whether the kernel confirms every type but those of placeholders. The facts of all proofs rest on the types.
pub(crate) fn confirms_types(theorems: &[Proved]) -> bool {
    theorems.iter().flat_map(|proved| &proved.trusts).all(|(_, reason)| *reason == body::PLACEHOLDER.0)
}

/// Refuses the `trust` steps of a program that has no other error.
pub(crate) fn forbid_trust(theorems: &[Proved], diagnostics: &mut Vec<Diagnostic>) {
    if !diagnostics.iter().any(Diagnostic::is_error) {
        diagnostics.extend(theorems.iter().filter_map(|proved| proved.trusts.first()).map(|(span, reason)| {
            let message = format!("`--strict` forbids `trust`, and the proof kernel has no rule for this: {reason}");
            Diagnostic::error(NO_THEOREM, *span, message).with_hint("write the types of the functions around it")
        }));
    }
}

/// How many `trust` steps the types inside predicates need. Conditions are stated by those types.
pub(crate) fn trust_in_predicates(program: &Program, kernel: &mut Kernel, predicates: &[NodeId]) -> usize {
    let placeholders = FxHashSet::default();
    let mut body = Body::new(program, kernel, &placeholders);
    predicates.iter().map(|root| body.open_term(*root).map_or(1, |theorem| theorem.counts().trusted)).sum()
}
