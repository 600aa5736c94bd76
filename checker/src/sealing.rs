//! Keeps dynamic code out of another file's opaque type: from edits of `Program` values, and from `case`.

use irisc_graph::*;
use rustc_hash::FxHashSet;

pub(crate) fn seal_opaque_code(program: &mut Program) {
    let foreign = program.nodes.iter().filter_map(|node| match node.kind {
        NodeKind::Prim { op: Op::Reflect(id), .. } if program[id].span.file != node.span.file => Some(id),
        _ => None,
    });
    program.sealed = foreign.filter(|id| reaches_inside(program, *id)).collect();
    if !program.sugar.opaque_families.is_empty() {
        program.nodes.indices().for_each(|node| refuse_hidden_tags(program, node));
    }
}

/// Gives a `case` on a value of unknown type a first arm for each hidden constructor, which fails.
fn refuse_hidden_tags(program: &mut Program, node: NodeId) {
    let Node { kind: NodeKind::Match { scrutinee, arms }, span, ty } = &program[node] else { return };
    let is_unknown = matches!(program.tables.types[program[*scrutinee].ty], Type::Any | Type::Var(_));
    if !is_unknown || !arms.iter().any(|arm| matches!(arm.pattern.kind, PatternKind::Tag(_))) {
        return;
    }
    let (span, ty, mut refusals) = (*span, *ty, Vec::new());
    for (data, declaration) in program.tables.data.clone().into_iter_enumerated() {
        if program.sugar.opaque_families.get(&declaration.family).is_none_or(|file| *file == span.file) {
            continue;
        }
        for (tag, fields) in (0..).zip(&declaration.fields) {
            let cause = format!("`{}` is opaque, so only its own module can match on it", declaration.name);
            let cause = program.add_node(NodeKind::Lit(Literal::String(cause.into())), span, TypeId::STRING);
            let body = program.add_node(NodeKind::prim(Op::Builtin(Builtin::Fail), vec![cause]), span, ty);
            let fields = vec![Pattern { kind: PatternKind::Wildcard, span }; fields.len()];
            refusals.push(Arm {
                pattern: Pattern { kind: PatternKind::Constructor { data, tag, fields }, span },
                guard: None,
                body,
            });
        }
    }
    if let NodeKind::Match { arms, .. } = &mut program[node].kind {
        arms.splice(..0, refusals);
    }
}

/// Whether a definition uses a hidden constructor, itself or through others of its file.
fn reaches_inside(program: &Program, start: DefId) -> bool {
    let file = program[start].span.file;
    let is_hidden = |data: DataId| program.sugar.opaque_families.get(&program[data].family) == Some(&file);
    let (mut pending, mut seen, mut found) = (vec![start], FxHashSet::default(), false);
    while let Some(id) = pending.pop().filter(|_| !found) {
        if program[id].span.file == file && seen.insert(id) {
            program.for_each_node(program[id].body, |node| match &program[node].kind {
                NodeKind::Inject { data, .. } => found |= is_hidden(*data),
                NodeKind::Match { arms, .. } => found |= arms.iter().any(|arm| opens(&arm.pattern, &is_hidden)),
                _ => {}
            });
            pending.extend(program.mentions([program[id].body]));
        }
    }
    found
}

fn opens(pattern: &Pattern, is_hidden: &impl Fn(DataId) -> bool) -> bool {
    match &pattern.kind {
        PatternKind::Constructor { data, .. } if is_hidden(*data) => true,
        PatternKind::Tuple(fields) | PatternKind::Constructor { fields, .. } | PatternKind::Lookup { fields, .. } => {
            fields.iter().any(|field| opens(field, is_hidden))
        }
        _ => false,
    }
}
