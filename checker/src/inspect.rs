//! Tells each `inspect` the type of its operand, since a list and a tuple are one kind of value.

use irisc_graph::{Builtin, Literal, NodeKind, Op, Program, TypeId};

pub(crate) fn pass_types(program: &mut Program) {
    for node in program.nodes.indices() {
        let NodeKind::Prim { op: Op::Builtin(Builtin::Inspect), args, .. } = &program[node].kind else { continue };
        let (operand, span) = (args[0], program[node].span);
        let ty = program.add_node(NodeKind::Lit(Literal::Int(program[operand].ty.raw().into())), span, TypeId::INT);
        program[node].kind = NodeKind::prim(Op::Builtin(Builtin::InspectAs), vec![operand, ty]);
    }
}
