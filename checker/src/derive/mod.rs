//! Takes each definition's theorem further, by induction, a declared cost and its proved obligations. Nothing here is trusted.

mod duplicates;
mod tier;

use irisc_graph::components::DefinitionGroup;
use irisc_graph::*;
use irisc_kernel::{Core, Derived, Fault, Misfit, Refusal, Theorem};

pub(crate) use self::duplicates::duplicates;
use crate::refine::Verdicts;

const KERNEL_REFUSES: u16 = 932;

/// A definition with its theorem.
pub(crate) struct Proved {
    pub definition: DefId,
    pub theorem: Theorem,
    recursive: bool,
    /// Before it is weakened to the declared cost.
    pub derived_cost: Cost,
    pub meets_declared_cost: bool,
}

impl Proved {
    /// By the kinds of its nodes, so at most 2.
    pub fn tier(&self, program: &Program) -> u8 {
        tier::by_node_kinds(program, self.definition, self.recursive)
    }
}

/// The theorem of each definition that has a type, callees first.
pub(crate) fn theorems(core: &Core, verdicts: &Verdicts) -> Vec<Proved> {
    let groups = core.definition_groups();
    let members = groups.iter().flat_map(|group| group.members.iter().map(move |id| (*id, group)));
    members.filter_map(|(id, group)| prove(core, id, group, verdicts).ok()).collect()
}

fn prove(core: &Core, definition: DefId, group: &DefinitionGroup, verdicts: &Verdicts) -> Derived<Proved> {
    let mut theorem = core.theorem(definition).ok_or(Refusal("the definition has no type"))?.clone();
    if let Some(step) = verdicts.ends.get(definition).and_then(|ends| ends.step.as_ref()) {
        theorem = core.structural_ind(&theorem, step).or_else(|_| core.nat_ind(&theorem, step)).unwrap_or(theorem);
    }
    let derived_cost = theorem.defined()?.cost.clone();
    let declared = core[definition].cost.as_ref().map(|declared| declared.value.clone());
    let order = declared.and_then(|declared| core.cost_leq_rule(derived_cost.clone(), declared).ok());
    if let Some(order) = &order {
        theorem = core.cost_subsume(&theorem, order)?;
    }
    let propositions: Vec<_> = verdicts.of(definition).iter().filter_map(|it| it.proposition.clone()).collect();
    if !propositions.is_empty() {
        theorem = core.refine_intro(&theorem, propositions)?;
    }
    Ok(Proved { definition, theorem, recursive: group.recursive, derived_cost, meets_declared_cost: order.is_some() })
}

/// Says that the kernel does not accept what inference made of a program.
pub(crate) fn refusal(program: &Program, Fault { node, misfit }: Fault) -> Diagnostic {
    let reason = match misfit {
        Misfit::Child(child, _) => format!("a `{}` does not fit here", program.type_text(program[child].ty)),
        Misfit::Claim(_) | Misfit::Operands => "the type does not follow from those of the operands".into(),
        Misfit::Binder(variable, _) => format!("`{}` cannot hold its value", program[variable].name),
        Misfit::Instance => "a type variable does not admit its instance".into(),
        Misfit::Generalisation => "this cannot be polymorphic".into(),
        Misfit::Malformed(reason) => reason.into(),
    };
    let message = format!("the proof kernel refuses this, so nothing is proved and every check is on: {reason}");
    Diagnostic::warning(KERNEL_REFUSES, program[node].span, message)
        .with_hint("This is a fault in irisc; please report it, with this program.")
}
