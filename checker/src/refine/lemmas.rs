//! A call of a total function with a postcondition is a lemma where its result is unused. It is then not run.

use irisc_graph::*;
use irisc_kernel::obligations::{Callee, Catalog, Totals};
use rustc_hash::FxHashSet;

use super::decision::Decision;

/// The calls whose value is that of `node`.
fn final_calls(program: &Program, node: NodeId, found: &mut Vec<(NodeId, DefId)>) {
    match &program[node].kind {
        NodeKind::Apply { function, .. } if let Some(Target::Global(id)) = program.as_target(*function) => {
            found.push((node, id))
        }
        NodeKind::LetRec { .. } => {}
        kind => kind.for_each_child(|child| {
            if kind.is_tail_child(child) {
                final_calls(program, child, found);
            }
        }),
    }
}

/// The calls in a definition of functions with a postcondition, whose results are unused.
pub(super) fn unused_calls(program: &Program, catalog: &Catalog, definition: DefId) -> Vec<(NodeId, DefId)> {
    let (mut bound, mut used, mut found) = (Vec::new(), FxHashSet::default(), Vec::new());
    program.for_each_node(program[definition].body, |node| match &program[node].kind {
        NodeKind::Let { variable, value, .. } => bound.push((*variable, *value)),
        NodeKind::Ref(Target::Local(variable)) => _ = used.insert(*variable),
        NodeKind::Match { scrutinee, arms }
            if matches!(&arms[..], [Arm { pattern: Pattern { kind: PatternKind::Wildcard, .. }, .. }]) =>
        {
            final_calls(program, *scrutinee, &mut found)
        }
        _ => {}
    });
    bound.retain(|(it, _)| {
        !used.contains(it) && !catalog.mentioned.contains(it) && !catalog.refined_variables.contains_key(it)
    });
    bound.into_iter().for_each(|(_, value)| final_calls(program, value, &mut found));
    found.retain(|(_, callee)| !catalog.interface(Callee::Global(*callee)).ensures.is_empty());
    found
}

/// Leaves of each call only its arguments, unless it has an open check. So it goes on with the calls that those are.
pub(super) fn drop_calls(program: &mut Program, catalog: &Catalog, totals: &Totals, decision: &Decision) {
    let is_checked = |node| decision.checks.iter().any(|(check, is_open)| *is_open && check.place == node);
    let mut calls = decision.unused_calls.clone();
    while let Some((node, callee)) = calls.pop() {
        let mut args = program[node].kind.children();
        let is_ordered = catalog.is_ordered_instance(program, args.remove(0));
        let is_whole = args.len() == catalog.interface(Callee::Global(callee)).parameters.len();
        // A comparison in a generic function may fail on other values.
        let is_comparable = |arg: &NodeId| {
            let traits = catalog.traits.of(program[*arg].ty);
            traits.is_passive() && !traits.inexact
        };
        // What comes after takes a list that a call has given to be in memory.
        let has_length = matches!(program.tables.types[program[node].ty], Type::List(_) | Type::String);
        let is_spared = totals.growth(callee).is_some_and(|growth| growth.room.is_none() || !has_length);
        if is_whole && is_ordered && args.iter().all(is_comparable) && is_spared && !is_checked(node) {
            args.iter().for_each(|arg| final_calls(program, *arg, &mut calls));
            program[node].kind = NodeKind::Tuple(args);
        }
    }
}
