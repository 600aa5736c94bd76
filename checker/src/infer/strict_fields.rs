//! Under `--strict` no field may be missing. One that is found by name as the program runs can be, since a tuple type
//! may hold any record that has been handed on as a tuple.

use irisc_graph::*;

use super::{Inference, codes};

pub(crate) fn check(program: &Program, inference: &Inference, diagnostics: &mut Vec<Diagnostic>) {
    let types = &program.tables.types;
    let mut records = Vec::from_iter(inference.forgotten.iter().copied());
    records.sort();
    let length_of =
        |node: NodeId| if let Type::Tuple(parts) = &types[program[node].ty] { Some(parts.len()) } else { None };
    let mut report = |name: &Name, length: Option<usize>, span: Span| {
        let lacks = |record: &&TypeId| {
            matches!(&types[**record], Type::Record(fields)
                if length.is_none_or(|length| length == fields.len()) && fields.iter().all(|field| field.0 != *name))
        };
        if let Some(record) = records.iter().find(lacks) {
            let message = format!("this may be a `{}`, which has no field `{name}`", program.type_text(*record));
            let hint =
                "`--strict` forbids a field that can be missing: give the value a record type, or go by position.";
            diagnostics.push(Diagnostic::error(codes::NO_SUCH_FIELD, span, message).with_hint(hint));
        }
    };
    let is_own =
        |id: &DefId| !inference.rejected.contains(id) && !program.sources.files[program[*id].span.file].is_standard;
    for definition in program.definitions.indices().filter(is_own).map(|id| &program[id]) {
        let mut visit = |node: NodeId| match &program[node].kind {
            NodeKind::Project { base, field: Field::Lookup(name, _) } => {
                report(name, length_of(*base), program[node].span)
            }
            NodeKind::Prim { op: Op::FieldPosition(name), args, .. } => {
                report(name, length_of(args[0]), program[node].span)
            }
            NodeKind::Match { arms, .. } if !arms.iter().any(takes_all) => {
                let mut pending = Vec::from_iter(arms.iter().map(|arm| &arm.pattern));
                while let Some(pattern) = pending.pop() {
                    match &pattern.kind {
                        PatternKind::Tuple(fields) | PatternKind::Constructor { fields, .. } => pending.extend(fields),
                        PatternKind::Lookup { names, fields } => {
                            names.iter().flatten().for_each(|it| report(it, Some(names.len()), pattern.span));
                            pending.extend(fields);
                        }
                        _ => {}
                    }
                }
            }
            _ => {}
        };
        definition.predicates().chain([definition.body]).for_each(|root| program.for_each_node(root, &mut visit));
    }
}

fn takes_all(arm: &Arm) -> bool {
    arm.guard.is_none() && matches!(arm.pattern.kind, PatternKind::Wildcard | PatternKind::Bind(_))
}
