//! Values that are bound and never read: to a name, or by a statement.

use irisc_frontend::is_name_letter;
use irisc_graph::{DataId, Diagnostic, LambdaRole, NodeId, NodeKind, Program, Span, Target, Type, VarId};
use rustc_hash::FxHashSet;

use super::{DROPPED_FUNCTION, DROPPED_RESULT, UNUSED_LOCAL};

pub(super) fn unused(program: &Program, nodes: &[NodeId]) -> Vec<Diagnostic> {
    // Types and invariants mention variables too, so all nodes count, and not only those that run.
    let read = program.nodes.iter().filter_map(|node| match node.kind {
        NodeKind::Ref(Target::Local(variable)) => Some(variable),
        _ => None,
    });
    let read: FxHashSet<VarId> = read.collect();
    // The versions of a `var`, and the copies of a binding, are one name.
    let name_span = |variable: VarId| program[program[variable].version_of.unwrap_or(variable)].span;
    let read_names: FxHashSet<Span> = read.iter().map(|variable| name_span(*variable)).collect();
    let lint = |variable: VarId, value: NodeId| match &*program[variable].name {
        "_" if !read.contains(&variable) => dropped(program, variable, value),
        name if name.starts_with('_') || read_names.contains(&name_span(variable)) => None,
        name => is_declared(program, variable).then(|| {
            Diagnostic::warning(UNUSED_LOCAL, program[variable].span, format!("`{name}` is never read"))
                .with_hint(format!("Remove it, or call it `_{name}` to keep it."))
        }),
    };
    let mut lints = Vec::new();
    for node in nodes {
        match &program[*node].kind {
            NodeKind::Let { variable, value, .. } => lints.extend(lint(*variable, *value)),
            NodeKind::LetRec { bindings, .. } => lints.extend(bindings.iter().filter_map(|it| lint(it.0, it.1))),
            _ => {}
        }
    }
    lints
}

/// Whether the source says `let name` or `var name`. The compiler binds names of its own, and those of patterns.
fn is_declared(program: &Program, variable: VarId) -> bool {
    let span = program[variable].span;
    let before = program.sources.files[span.file].text[..span.start as usize].trim_end();
    let keyword = &before[before.trim_end_matches(is_name_letter).len()..];
    program.sources.text(span) == &*program[variable].name && ["let", "rec", "and", "var"].contains(&keyword)
}

fn dropped(program: &Program, variable: VarId, value: NodeId) -> Option<Diagnostic> {
    let (tables, span) = (&program.tables, program[value].span);
    let is_statement = program[variable].span == span;
    let ty = match tables.types[program[value].ty] {
        Type::Forall(_, body) => body,
        _ => program[value].ty,
    };
    match tables.types[ty] {
        Type::Arrow(..) if is_statement || (is_declared(program, variable) && is_call(program, value)) => Some(
            Diagnostic::warning(DROPPED_FUNCTION, span, "this gives a function, which is dropped and never runs")
                .with_hint(format!("It has the type `{}`, so an argument may be missing.", program.type_text(ty))),
        ),
        Type::Data(data, _) if is_statement && program[data].family == program[DataId::RESULT].family => Some(
            Diagnostic::warning(DROPPED_RESULT, span, "this `Result` is dropped, so an `Err` goes unnoticed")
                .with_hint("Take it apart with `match`, or write `let _ = …;` to ignore it."),
        ),
        _ => None,
    }
}

/// A built-in that lacks arguments is a wrapper, under `Let`s of those that it has.
fn is_call(program: &Program, value: NodeId) -> bool {
    match program.bare_kind(value) {
        NodeKind::Ref(_) => false,
        NodeKind::Lambda(lambda) => matches!(lambda.role, LambdaRole::Wrapper),
        _ => true,
    }
}
