//! Finds the top-level values that depend on themselves.
//!
//! A value needs each value that it names outside a lambda. It also needs what a function needs whenever it is called,
//! if it always calls that function. The engines catch the cycles that depend on a condition, at run time.

use std::collections::VecDeque;

use irisc_graph::components::{is_cycle, strongly_connected};
use irisc_graph::*;
use rustc_hash::FxHashMap;

use crate::codes;

pub(super) fn check(program: &Program, diagnostics: &mut Vec<Diagnostic>) {
    let needed = |id| needs(program, id).into_iter().map(|(other, _)| other.index()).collect();
    let edges: Vec<Vec<usize>> = program.definitions.indices().map(needed).collect();
    for component in strongly_connected(&edges) {
        let is_cycle = is_cycle(&component, &edges);
        let first_value = component.into_iter().map(DefId::new).filter(|id| is_cycle && program.is_value(*id)).min();
        diagnostics.extend(first_value.map(|value| report(program, value)));
    }
}

/// What evaluating a value, or calling a function, needs, and where it says so.
fn needs(program: &Program, id: DefId) -> Vec<(DefId, Span)> {
    let (body, counts_branches) = (program[id].body, program.is_value(id));
    let (mut needed, mut pending) =
        (Vec::new(), vec![(program.as_lambda(body).map_or(body, |lambda| lambda.body), true)]);
    while let Some((node, is_certain)) = pending.pop() {
        let Node { kind, span, .. } = &program[node];
        match kind {
            NodeKind::Lambda(_) => continue,
            NodeKind::Ref(Target::Global(other)) if program.is_value(*other) && (is_certain || counts_branches) => {
                needed.push((*other, *span))
            }
            NodeKind::Apply { function, args } if is_certain => {
                if let NodeKind::Ref(Target::Global(callee)) = program[*function].kind
                    && program
                        .as_lambda(program[callee].body)
                        .is_some_and(|lambda| lambda.parameters.len() <= args.len())
                {
                    needed.push((callee, *span));
                }
            }
            _ => {}
        }
        kind.for_each_child(|child| {
            let always_runs = match kind {
                NodeKind::Guard { condition, .. } => child == *condition,
                NodeKind::Match { scrutinee, arms } => child == *scrutinee || arms.len() == 1,
                _ => true,
            };
            pending.push((child, is_certain && always_runs));
        });
    }
    needed
}

/// Shows the shortest way from a value back to itself.
fn report(program: &Program, value: DefId) -> Diagnostic {
    const LONGEST_SHOWN: usize = 8;
    let (mut came_from, mut queue) = (FxHashMap::default(), VecDeque::from([value]));
    while let Some(id) = queue.pop_front().filter(|_| !came_from.contains_key(&value)) {
        for (other, span) in needs(program, id) {
            came_from.entry(other).or_insert_with(|| {
                queue.push_back(other);
                (id, span)
            });
        }
    }
    let steps = std::iter::successors(came_from.get(&value), |(id, _)| came_from.get(id).filter(|_| *id != value));
    let mut steps: Vec<&(DefId, Span)> = steps.collect();
    steps.reverse();
    let name = &*program[value].name;
    let shown = steps.iter().take(LONGEST_SHOWN).map(|(id, _)| &*program[*id].name);
    let cycle: Vec<&str> = shown.chain((steps.len() > LONGEST_SHOWN).then_some("…")).chain([name]).collect();
    let message = format!("the value `{name}` depends on itself, in the cycle {}", cycle.join(" -> "));
    let mut error = Diagnostic::error(codes::CIRCULAR, program[value].span, message);
    error.labels.extend(steps.last().map(|(_, span)| (*span, format!("`{name}` is needed here"))));
    error.with_hint("A `let` without parameters is evaluated once. Break the cycle, or make it a function.")
}
