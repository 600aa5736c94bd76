//! The nodes of a definition as a program sees them: those that were written, without what the checker added.

use irisc_graph::{Builtin, CHECK_VARIABLE, DefId, EffectOp, NodeId, NodeKind, Op, Program, Target, VarId};
use rustc_hash::FxHashMap;

/// A node's number is its position here. The root comes first, and each node before its children.
pub(super) struct Outline(pub Vec<Visible>);

pub(super) struct Visible {
    pub node: NodeId,
    pub children: Vec<usize>,
}

impl Outline {
    pub fn of(program: &Program, definition: DefId) -> Outline {
        let body = program[definition].body;
        let (mut nodes, mut held) = (Vec::<Visible>::new(), FxHashMap::default());
        let mut pending = vec![(None::<usize>, program.as_lambda(body).map_or(body, |lambda| lambda.body))];
        while let Some((parent, node)) = pending.pop() {
            let (number, node, first) = (nodes.len(), written(program, node, &mut held), pending.len());
            parent.inspect(|parent| nodes[*parent].children.push(number));
            nodes.push(Visible { node, children: Vec::new() });
            match &program[node].kind {
                NodeKind::Prim { op: Op::Builtin(Builtin::InspectAs), args, .. } => {
                    pending.push((Some(number), args[0]))
                }
                kind => kind.for_each_child(|child| pending.push((Some(number), child))),
            }
            pending[first..].reverse();
        }
        Outline(nodes)
    }
}

/// Looks through the type nodes, casts, limits and contract checks around a node. `held` is what the checks' variables hold.
fn written(program: &Program, mut node: NodeId, held: &mut FxHashMap<VarId, NodeId>) -> NodeId {
    loop {
        node = program.without_type_nodes(node);
        node = match &program[node].kind {
            NodeKind::Prim { op: Op::Cast(_) | Op::Borrow, args, .. } if args.len() == 1 => args[0],
            NodeKind::Prim { op: Op::Builtin(Builtin::LazyLimit), args, .. } => args[0],
            NodeKind::Apply { function, .. }
                if let NodeKind::Prim { op: Op::Builtin(Builtin::CheckLater), args, .. } = &program[*function].kind
                    && let Some(call) = program.as_lambda(args[2]) =>
            {
                call.body
            }
            NodeKind::Effect { op: EffectOp::Limit(_), args } if let Some(lambda) = program.as_lambda(args[0]) => {
                lambda.body
            }
            NodeKind::Let { variable, value, body } if &*program[*variable].name == CHECK_VARIABLE => {
                held.insert(*variable, *value);
                *body
            }
            NodeKind::Ref(Target::Local(variable)) if let Some(value) = held.get(variable) => *value,
            _ => return node,
        };
    }
}

pub(super) fn kind_number(kind: &NodeKind) -> i64 {
    match kind {
        NodeKind::Prim { .. } => 0,
        NodeKind::Apply { .. } => 1,
        NodeKind::Lambda(_) => 2,
        NodeKind::Let { .. } => 3,
        NodeKind::Match { .. } => 4,
        NodeKind::Lit(_) => 5,
        NodeKind::Ref(_) => 6,
        NodeKind::Fold { .. } => 8,
        NodeKind::Unfold { .. } => 9,
        NodeKind::Effect { .. } => 10,
        NodeKind::Tuple(_) => 11,
        NodeKind::Inject { .. } => 12,
        NodeKind::Project { .. } => 13,
        NodeKind::TypeAbst { .. } => 14,
        NodeKind::TypeApp { .. } => 15,
        NodeKind::LetRec { .. } => 16,
        NodeKind::Guard { .. } => 17,
        NodeKind::Extern { .. } => 19,
    }
}

/// The operations that have an opcode, each with it.
pub(super) fn opcodes() -> impl Iterator<Item = (i64, Builtin)> {
    use Builtin::*;
    let arithmetic = (0..).zip([Add, Sub, Mul, Div, Mod, Neg, Abs, Min, Max, Pow]);
    arithmetic.chain((16..).zip([BitAnd, BitOr, BitXor, BitNot, Shl, Shr])).chain((32..).zip([Eq, Ne, Lt, Gt, Le, Ge]))
}
