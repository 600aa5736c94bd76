//! A definition's tier by the kinds of its nodes.

use irisc_graph::*;

pub(super) fn by_node_kinds(program: &Program, definition: DefId, recursive: bool) -> u8 {
    let types = &program.tables.types;
    // Polymorphism that only inference sees is in nearly every function, and is no part of what was written.
    let written =
        |variables: &[TypeVarId]| variables.iter().any(|variable| !types.variables[*variable].name.is_empty());
    let is_join =
        |value: NodeId| program.as_lambda(value).is_some_and(|lambda| matches!(lambda.role, LambdaRole::Join));
    let mut tier = u8::from(recursive);
    program.for_each_node(program[definition].body, |node| {
        tier = tier.max(match &program[node].kind {
            NodeKind::Effect { .. } | NodeKind::Extern { .. } => 2,
            NodeKind::Fold { .. } | NodeKind::Unfold { .. } => 1,
            NodeKind::LetRec { bindings, .. } => u8::from(!bindings.iter().all(|binding| is_join(binding.1))),
            NodeKind::TypeAbst { variables, .. } => u8::from(written(variables)),
            NodeKind::TypeApp { body, args } if !args.is_empty() => {
                u8::from(matches!(&types[program[*body].ty], Type::Forall(variables, _) if written(variables)))
            }
            _ => 0,
        });
    });
    tier
}
