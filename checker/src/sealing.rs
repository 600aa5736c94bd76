//! Keeps edits of `Program` values out of the code that makes or opens another file's opaque type.

use irisc_graph::{DataId, DefId, NodeKind, Op, Pattern, PatternKind, Program};
use rustc_hash::FxHashSet;

pub(crate) fn seal_opaque_code(program: &mut Program) {
    let foreign = program.nodes.iter().filter_map(|node| match node.kind {
        NodeKind::Prim { op: Op::Reflect(id), .. } if program[id].span.file != node.span.file => Some(id),
        _ => None,
    });
    program.sealed = foreign.filter(|id| reaches_inside(program, *id)).collect();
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
