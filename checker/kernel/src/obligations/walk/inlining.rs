//! Small local functions without a signature are walked at each call, where their arguments are known.

use irisc_graph::{Builtin, NodeId, NodeKind, Op, Program, Target, VarId};
use rustc_hash::FxHashMap;

use super::Walker;

/// The most nodes that all the calls of one function may come to.
const MAX_INLINED: usize = 400;

#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    all: usize,
    /// The calls, and their number of arguments if they agree on it.
    calls: usize,
    arity: Option<usize>,
}

fn count_uses(program: &Program, root: NodeId) -> FxHashMap<VarId, Uses> {
    let mut uses: FxHashMap<VarId, Uses> = FxHashMap::default();
    program.for_each_node(root, |node| {
        let (function, arity) = match &program[node].kind {
            NodeKind::Ref(Target::Local(variable)) => return uses.entry(*variable).or_default().all += 1,
            NodeKind::Apply { function, args } => (*function, args.len()),
            NodeKind::Fold { step, .. } => (*step, 2),
            NodeKind::Prim { op: Op::Builtin(Builtin::MapList | Builtin::Filter), args, .. } => (args[0], 1),
            _ => return,
        };
        if let Some(variable) = program.as_local(function) {
            let uses = uses.entry(variable).or_default();
            uses.arity = Some(arity).filter(|_| uses.calls == 0 || uses.arity == Some(arity));
            uses.calls += 1;
        }
    });
    uses
}

impl Walker<'_> {
    /// Whether `variable`, which holds the lambda `value`, is only ever called, and cheap to walk each time.
    pub(super) fn is_inlinable(&mut self, variable: VarId, value: NodeId) -> bool {
        let (program, body) = (self.program, self.root);
        let uses =
            self.uses.get_or_insert_with(|| count_uses(program, body)).get(&variable).copied().unwrap_or_default();
        uses.calls == uses.all
            && uses.arity.is_some_and(|arity| self.code(value, arity).is_some())
            && !self.catalog.mentioned.contains(&variable)
            && self.catalog.find(Target::Local(variable)).is_none_or(|interface| interface.is_block)
            && self.cost(value, MAX_INLINED / uses.calls).is_some()
    }

    /// How many nodes the walk of `root` visits, unless that is more than `limit`.
    pub(super) fn cost(&self, root: NodeId, limit: usize) -> Option<usize> {
        let (mut pending, mut cost) = (vec![root], 0);
        while let Some(node) = pending.pop() {
            cost += 1;
            if cost > limit {
                return None;
            }
            match &self.program[node].kind {
                NodeKind::Ref(Target::Local(variable)) => pending.extend(self.inlined.get(variable)),
                kind => kind.for_each_child(|child| pending.push(child)),
            }
        }
        Some(cost)
    }
}
