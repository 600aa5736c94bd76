//! Spares the walk for a definition that claims nothing.

use irisc_graph::*;

use super::catalog::Catalog;
use super::claim::Callee;

/// If there is nothing else to prove about the definition, its divisions by literals that cannot be or become zero.
pub(super) fn plain_divisions(program: &Program, catalog: &Catalog, definition: DefId) -> Option<Vec<NodeId>> {
    let has_contract = |callee| catalog.find(callee).is_some_and(|interface| interface.asks || interface.promises);
    let has_refined_fields =
        |data: DataId| program[data].fields.iter().flatten().any(|field| catalog.is_refined(*field));
    let (mut divisions, mut is_plain) = (Vec::new(), !has_contract(Callee::Global(definition)));
    program.for_each_node(program[definition].body, |node| {
        let kind = &program[node].kind;
        is_plain &= match kind {
            NodeKind::Prim { op: Op::Builtin(Builtin::Div | Builtin::Mod), args, .. } => {
                match *program.bare_kind(args[1]) {
                    NodeKind::Lit(Literal::Int(divisor)) if divisor as i32 != 0 => divisions.push(node),
                    _ if [TypeId::FLOAT64, TypeId::FLOAT32].contains(&program[node].ty) => {}
                    _ => return is_plain = false,
                }
                true
            }
            NodeKind::Prim {
                op: Op::Index | Op::Update | Op::Repeat | Op::Builtin(Builtin::ListNth | Builtin::ListSet),
                ..
            } => false,
            _ if !catalog.has_contracts => true,
            NodeKind::Prim { op: Op::Handler(_), .. }
            | NodeKind::Effect { op: EffectOp::Call { .. }, .. }
            | NodeKind::Extern { .. } => false,
            NodeKind::Ref(Target::Global(other)) => !has_contract(Callee::Global(*other)),
            NodeKind::Inject { data, .. } => !has_refined_fields(*data),
            NodeKind::Match { arms, .. }
                if arms.iter().any(
                    |arm| matches!(arm.pattern.kind, PatternKind::Constructor { data, .. } if has_refined_fields(data)),
                ) =>
            {
                false
            }
            _ => {
                let mut is_plain = true;
                kind.for_each_binder(|variable| {
                    is_plain &=
                        !catalog.refined_variables.contains_key(&variable) && !has_contract(Callee::Local(variable));
                });
                is_plain
            }
        };
    });
    is_plain.then_some(divisions)
}
