//! The types that a contract gives to a function without a signature.

use irisc_graph::builtins::Sig;
use irisc_graph::{Builtin, Literal, NodeId, NodeKind, Op, Program, Target, TypeId, VarId};

use crate::rewrite::Edit;

/// Declares as Int each parameter and result that a predicate does arithmetic on.
pub(super) fn implied_ints(program: &Program) -> Vec<Edit> {
    let mut edits = Vec::new();
    for definition in program.definitions.iter().filter(|definition| definition.signature.is_none()) {
        let Some(contract) = &definition.contract else { continue };
        let (mut counted, mut measured) = (Vec::new(), Vec::new());
        for predicate in definition.predicates() {
            program.for_each_node(predicate, |node| {
                if let Some((operands, has_float)) = numeric_comparison(program, node) {
                    if has_float { &mut measured } else { &mut counted }.extend(operands);
                }
            });
        }
        let is_int = |variable: &&VarId| counted.contains(*variable) && !measured.contains(*variable);
        let variables = definition.parameters.iter().chain([&contract.result]).filter(is_int);
        let undeclared = variables.filter(|variable| program[**variable].declared.is_none());
        edits.extend(undeclared.map(|variable| Edit::Declare { owner: Target::Local(*variable), ty: TypeId::INT }));
    }
    edits
}

/// The variables in a comparison of numbers, and whether there is a float in it.
fn numeric_comparison(program: &Program, node: NodeId) -> Option<(Vec<VarId>, bool)> {
    use Builtin::*;
    let NodeKind::Prim { op: Op::Builtin(relation @ (Eq | Ne | Lt | Gt | Le | Ge)), args, .. } = &program[node].kind
    else {
        return None;
    };
    let (mut pending, mut variables) = (args.clone(), Vec::new());
    let (mut is_numeric, mut has_float) = (!matches!(relation, Eq | Ne), false);
    while let Some(term) = pending.pop() {
        match &program[term].kind {
            NodeKind::Ref(Target::Local(variable)) => variables.push(*variable),
            NodeKind::Lit(Literal::Int(_)) => is_numeric = true,
            NodeKind::Lit(Literal::Float64(_)) => has_float = true,
            NodeKind::Lit(Literal::String(_)) | NodeKind::Tuple(_) | NodeKind::Inject { .. } => return None,
            NodeKind::Prim { op: Op::Builtin(builtin), args, .. } => match builtin.info().result {
                Sig::Number | Sig::Integer => {
                    is_numeric = true;
                    pending.extend(args);
                }
                Sig::Int => is_numeric = true,
                Sig::Float | Sig::Float32 | Sig::Real => has_float = true,
                _ => {}
            },
            _ => {}
        }
    }
    (is_numeric || has_float).then_some((variables, has_float))
}
