//! Checks that each match covers every value, and that each arm can be reached.

mod arms;
mod instances;
mod lengths;
mod matrix;
mod messages;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::cell::LazyCell;
use std::ops::Deref;

use irisc_graph::*;

use self::arms::Arms;
use self::instances::{Instance, Instances};
use self::lengths::Lengths;
use self::matrix::Question;
use self::messages::{MATCH_TOO_COMPLEX, Match};
use crate::infer::Inference;

pub(crate) fn check(program: &Program, inference: &Inference, strict: bool, diagnostics: &mut Vec<Diagnostic>) {
    // What has an error, or is dynamic, has been told so already.
    let strict = strict && !diagnostics.iter().any(Diagnostic::is_error);
    let mut roots: Vec<(NodeId, Option<&Definition>)> = Vec::new();
    let (mut lengths, instances) = (Lengths::new(program), LazyCell::new(|| Instances::new(program)));
    for (_, definition) in program.definitions.iter_enumerated().filter(|(id, _)| !inference.rejected.contains(id)) {
        lengths.note_parameters(definition.written_type(), definition.body);
        roots.extend(definition.predicates().chain([definition.body]).map(|root| (root, Some(definition))));
    }
    if strict {
        roots.extend(program.embedded_predicates().into_iter().map(|root| (root, None)));
    }
    for (root, definition) in roots {
        let is_annotated = definition.is_none_or(|definition| definition.signature.is_some());
        program.for_each_node(root, |node| {
            lengths.note(node);
            let NodeKind::Match { scrutinee, .. } = program[node].kind else { return };
            let Some(arms) = &written_arms(program, node) else { return };
            let (span, ty) = (program[node].span, program[scrutinee].ty);
            let is_binding = arms.len() == 1 && arms[0].span.start <= program[scrutinee].span.start;
            let on = |ty| Match {
                span,
                arms,
                lowered: Arms::new(program, ty, Some((scrutinee, &lengths)), arms),
                is_binding,
            };
            let subject = on(ty);
            let fault = subject.coverage(Question::Coverage, is_annotated && lengths.is_written(scrutinee));
            if fault.as_ref().is_none_or(|fault| fault.number != MATCH_TOO_COMPLEX) {
                diagnostics.extend(subject.unreachable_arms());
            }
            let must_be_certain = strict && !program.sources.files[span.file].is_standard;
            let is_numbered_parameter = !is_annotated
                && arms.iter().all(|arm| arm.cases.is_numbered())
                && definition.zip(program.as_local(scrutinee)).is_some_and(|(it, name)| it.parameters.contains(&name));
            if fault.is_some() || !(must_be_certain || is_numbered_parameter) {
                return diagnostics.extend(fault);
            }
            let question = if must_be_certain { Question::Certainty } else { Question::Coverage };
            let is_sum = |ty: TypeId| matches!(program.tables.types[ty], Type::Data(..));
            let fault_of = |instance: &Instance| {
                let label = format!("this uses it on `{}`", program.tables.type_text(instance.ty));
                Some(on(instance.ty).coverage(question, true)?.with_label(instance.span, label))
            };
            diagnostics.extend(match &instances.of(ty)[..] {
                [] => subject.coverage(question, true),
                all => all.iter().filter(|it| must_be_certain || it.is_call && is_sum(it.ty)).find_map(fault_of),
            });
        });
    }
}

/// Patterns for the values that the match at `span` leaves out, in a graph that has its types.
pub fn missing_arms(program: &Program, span: Span) -> Vec<String> {
    let missing = |(id, node): (NodeId, &Node)| match node.kind {
        NodeKind::Match { scrutinee, .. } if node.span == span => {
            Some(Arms::new(program, program[scrutinee].ty, None, &written_arms(program, id)?).completion())
        }
        _ => None,
    };
    program.nodes.iter_enumerated().filter_map(missing).find(|patterns| !patterns.is_empty()).unwrap_or_default()
}

/// The arms of a match as they were written. There are none if it only serves a pattern of another.
fn written_arms(program: &Program, node: NodeId) -> Option<Cow<'_, [WrittenArm]>> {
    let NodeKind::Match { arms, .. } = &program[node].kind else { return None };
    let plain = |arm: &Arm| WrittenArm {
        cases: (&arm.pattern).into(),
        is_guarded: arm.guard.is_some(),
        span: arm.pattern.span,
    };
    match program.sugar.matches.get(&program[node].span) {
        Some(SugaredMatch::Part) => None,
        Some(SugaredMatch::Written(arms)) => Some(Cow::Borrowed(arms)),
        None => Some(arms.iter().map(plain).collect()),
    }
}

/// Whether rows of patterns for fields of these types cover all their values.
pub(crate) fn exhaustive(program: &Program, fields: &[TypeId], rows: &[&[Pattern]]) -> bool {
    let records = LazyCell::new(|| Records::of(&program.tables.types));
    let mut rows = rows.to_vec();
    rows.retain(|row| row.iter().all(|pattern| goes_by_positions(pattern, &records)));
    matches!(Arms::of_fields(program, fields, &rows).uncovered(Question::Certainty), Ok(None))
}

/// Whether a pattern matches all that its positions say. One that finds fields by name as it runs does so only if it tests
/// none of them, and each record of its length has them all.
fn goes_by_positions(pattern: &Pattern, records: &impl Deref<Target = Records>) -> bool {
    match &pattern.kind {
        PatternKind::Tuple(fields) | PatternKind::Constructor { fields, .. } => {
            fields.iter().all(|field| goes_by_positions(field, records))
        }
        PatternKind::Lookup { names, fields } => {
            let has_all = |own: &[Name]| names.iter().flatten().all(|name| own.contains(name));
            fields.iter().all(|field| matches!(field.kind, PatternKind::Wildcard | PatternKind::Bind(_)))
                && records.iter().all(|(_, own)| own.len() != names.len() || has_all(own))
        }
        _ => true,
    }
}
