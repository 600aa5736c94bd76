//! Checks that each match covers every value, and that each arm can be reached.

mod arms;
mod lengths;
mod matrix;
mod messages;
#[cfg(test)]
mod tests;

use arms::Arms;
use irisc_graph::*;
use lengths::Lengths;
use matrix::Question;
use messages::{MATCH_TOO_COMPLEX, Match};
use rustc_hash::FxHashMap;

use crate::infer::Inference;

pub(crate) fn check(program: &Program, inference: &Inference, diagnostics: &mut Vec<Diagnostic>) {
    let mut numbered = Numbered::default();
    for (id, definition) in program.definitions.iter_enumerated().filter(|(id, _)| !inference.rejected.contains(id)) {
        let mut lengths = Lengths::new(program);
        lengths.note_parameters(definition.written_type(), definition.body);
        for root in definition.predicates().chain([definition.body]) {
            program.for_each_node(root, |node| {
                lengths.note(node);
                let NodeKind::Match { scrutinee, arms } = &program[node].kind else { return };
                let subject = Match {
                    span: program[node].span,
                    arms,
                    lowered: Arms::new(program, program[*scrutinee].ty, Some((*scrutinee, &lengths)), arms),
                    is_binding: arms.len() == 1 && arms[0].pattern.span.start <= program[*scrutinee].span.start,
                };
                let coverage = subject.coverage(definition.signature.is_some() && lengths.is_written(*scrutinee));
                if let Some(parameter) = numbered_parameter(program, definition, *scrutinee, arms) {
                    numbered.entry(id).or_default().push((parameter, node));
                }
                if coverage.as_ref().is_none_or(|problem| problem.number != MATCH_TOO_COMPLEX) {
                    diagnostics.extend(subject.unreachable_arms());
                }
                diagnostics.extend(coverage);
            });
        }
    }
    check_numbered_calls(program, numbered, diagnostics);
}

/// For each function, the matches by number on a parameter of unknown type, with the index of that parameter.
type Numbered = FxHashMap<DefId, Vec<(usize, NodeId)>>;

fn numbered_parameter(program: &Program, definition: &Definition, scrutinee: NodeId, arms: &[Arm]) -> Option<usize> {
    let variable = program.as_local(scrutinee)?;
    let is_unknown = definition.signature.is_none()
        && matches!(program.tables.types[program[scrutinee].ty], Type::Var(_) | Type::Any);
    let is_numbered = arms.iter().all(|arm| matches!(arm.pattern.kind, PatternKind::Tag(_)));
    definition.parameters.iter().position(|parameter| is_unknown && is_numbered && *parameter == variable)
}

/// Numbers do not tell which sum they are for, so such a match is checked against the sums that calls pass.
fn check_numbered_calls(program: &Program, mut numbered: Numbered, diagnostics: &mut Vec<Diagnostic>) {
    for call in &program.nodes {
        let NodeKind::Apply { function, args } = &call.kind else { continue };
        let NodeKind::Ref(Target::Global(callee)) = *program.bare_kind(*function) else {
            continue;
        };
        let Some(matches) = numbered.get_mut(&callee) else { continue };
        matches.retain(|&(index, node)| {
            let (Some(&argument), NodeKind::Match { arms, .. }) = (args.get(index), &program[node].kind) else {
                return true;
            };
            let Node { ty, span, .. } = program[argument];
            if !matches!(program.tables.types[ty], Type::Data(..)) {
                return true;
            }
            let lowered = Arms::new(program, ty, None, arms);
            let fault = Match { span: program[node].span, arms, lowered, is_binding: false }.coverage(true);
            let label = format!("this gives it a `{}`", program.tables.type_text(ty));
            fault.map(|fault| diagnostics.push(fault.with_label(span, label))).is_none()
        });
    }
}

/// Whether rows of patterns for fields of these types cover all their values.
pub(crate) fn exhaustive(program: &Program, fields: &[TypeId], rows: &[&[Pattern]]) -> bool {
    matches!(Arms::of_fields(program, fields, rows).uncovered(Question::Coverage), Ok(None))
}
