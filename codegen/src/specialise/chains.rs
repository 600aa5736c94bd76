//! Checks the postconditions in a cycle of tail calls without the runtime.
//!
//! Of each function, only the first call in a chain of tail calls is checked. So the functions of a cycle take one
//! more parameter, with a bit for each of them whose check is waiting. A call whose bit is set is a tail call, and any
//! other sets it, returns and is checked. A function that the shapes do not name would lose the bits. If a chain turns
//! out to call one, the program is specialised again with a lesser [`Reach`], and the rest is left to `__check_later`.

use irisc_graph::components::strongly_connected;
use irisc_graph::{self as graph, Builtin, EffectOp, NodeId, NodeKind, Place, Program, Target, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::branches::{Detour, Ends, Waiting};
use super::functions::FunctionId;
use super::lowering::{Lowering, Val};
use super::shape::ShapeId;
use crate::ir::*;

/// Through which tail calls the bits are passed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    FunctionValues,
    NamedFunctions,
    Nothing,
}

#[derive(Default)]
pub(super) struct Chains {
    /// The cycle of each lambda that takes the bits.
    cycles: FxHashMap<NodeId, usize>,
    /// For each checked call, the cycle and the bit of its callee.
    calls: FxHashMap<NodeId, (usize, u32)>,
}

/// The check and the call, if `node` applies `__check_later`.
fn checked_call(program: &Program, node: NodeId) -> Option<(NodeId, NodeId)> {
    let NodeKind::Apply { function, .. } = &program[node].kind else { return None };
    match program.bare_kind(*function) {
        NodeKind::Prim { op: graph::Op::Builtin(Builtin::CheckLater), args, .. } => {
            Some((args[1], program.as_lambda(args[2])?.body))
        }
        _ => None,
    }
}

/// The graph of tail calls. Its vertices are the lambdas, and after them one for any function value.
struct TailCalls<'a> {
    program: &'a Program,
    lambdas: indexmap::IndexSet<NodeId, rustc_hash::FxBuildHasher>,
    values: FxHashMap<VarId, NodeId>,
}

impl<'a> TailCalls<'a> {
    fn of(program: &'a Program) -> TailCalls<'a> {
        let mut this = TailCalls { program, lambdas: Default::default(), values: FxHashMap::default() };
        for (id, node) in program.nodes.iter_enumerated() {
            match &node.kind {
                NodeKind::Lambda(_) => _ = this.lambdas.insert(id),
                NodeKind::Let { variable, value, .. } => _ = this.values.insert(*variable, *value),
                NodeKind::LetRec { bindings, .. } => this.values.extend(bindings.iter().copied()),
                _ => {}
            }
        }
        this
    }

    /// The lambda that a call is sure to run, with just its own arguments.
    fn callee(&self, call: NodeId) -> Option<usize> {
        let program = self.program;
        let NodeKind::Apply { function, args } = program.bare_kind(call) else { return None };
        let value = match program.bare_kind(*function) {
            NodeKind::Ref(Target::Global(definition)) => program[*definition].body,
            NodeKind::Ref(Target::Local(variable)) => *self.values.get(variable)?,
            _ => return None,
        };
        (program.as_lambda(value)?.parameters.len() == args.len()).then_some(())?;
        self.lambdas.get_index_of(&program.without_type_nodes(value))
    }

    fn successors(&self, lambda: NodeId) -> Vec<usize> {
        let (program, unknown, mut found) = (self.program, self.lambdas.len(), Vec::new());
        let mut pending = Vec::from_iter(program.as_lambda(lambda).map(|lambda| lambda.body));
        while let Some(node) = pending.pop() {
            match &program[node].kind {
                NodeKind::Apply { .. } => {
                    let call = checked_call(program, node).map_or(node, |checked| checked.1);
                    found.push(self.callee(call).unwrap_or(unknown));
                }
                NodeKind::Effect { op: EffectOp::Limit(_), .. } => found.push(unknown),
                kind => kind.for_each_child(|child| pending.extend(kind.is_tail_child(child).then_some(child))),
            }
        }
        found
    }
}

impl Chains {
    pub fn of(program: &Program, reach: Reach) -> Chains {
        let graph = TailCalls::of(program);
        let (unknown, follows_values) = (graph.lambdas.len(), reach == Reach::FunctionValues);
        let values = (0..unknown).filter(|_| follows_values).collect();
        let successors: Vec<Vec<usize>> =
            graph.lambdas.iter().map(|lambda| graph.successors(*lambda)).chain([values]).collect();
        let mut checked: FxHashMap<usize, Vec<NodeId>> = FxHashMap::default();
        for node in program.nodes.indices() {
            if let Some(callee) = checked_call(program, node).and_then(|(_, call)| graph.callee(call)) {
                checked.entry(callee).or_default().push(node);
            }
        }
        let (mut chains, mut lost) = (Chains::default(), FxHashSet::from_iter((!follows_values).then_some(unknown)));
        for (cycle, members) in strongly_connected(&successors).into_iter().enumerate() {
            let calls: Vec<&Vec<NodeId>> = members.iter().filter_map(|member| checked.get(member)).collect();
            let leads_out = members.iter().flat_map(|member| &successors[*member]).any(|next| lost.contains(next));
            if leads_out || calls.len() > i64::BITS as usize {
                lost.extend(members);
            } else if !calls.is_empty() {
                chains
                    .cycles
                    .extend(members.iter().filter_map(|member| Some((*graph.lambdas.get_index(*member)?, cycle))));
                for (bit, calls) in (0..).zip(calls) {
                    chains.calls.extend(calls.iter().map(|call| (*call, (cycle, bit))));
                }
            }
        }
        chains
    }

    /// What the last of a lambda's parameters says, if it takes the bits.
    pub fn waiting_in(&self, lambda: NodeId, parameters: &[Val]) -> Option<Waiting> {
        Some(Waiting { cycle: *self.cycles.get(&lambda)?, bits: parameters.last()?.var() })
    }

    pub fn has_call(&self, node: NodeId) -> bool {
        self.calls.contains_key(&node)
    }
}

impl Lowering<'_, '_> {
    fn waiting_bits(&mut self, cycle: usize, ends: &Ends) -> Var {
        ends.waiting.filter(|waiting| waiting.cycle == cycle).map_or_else(|| self.b.int(0), |waiting| waiting.bits)
    }

    /// The last argument for a function that takes the bits.
    pub fn waiting_for(&mut self, function: FunctionId, ends: &Ends) -> Option<Val> {
        let cycle = *self.world.chains.cycles.get(&self.world.functions.all[function].node)?;
        Some(Val::new(ShapeId::INT, self.waiting_bits(cycle, ends)))
    }

    pub fn chained_call(&mut self, node: NodeId, place: Place, ends: &mut Ends) -> Option<()> {
        let ((check, call), (cycle, bit)) = (checked_call(self.program, node)?, self.world.chains.calls[&node]);
        let (bits, mut first) = (self.waiting_bits(cycle, ends), Detour::default());
        let own = self.b.binary_with(Binary::And, bits, 1 << bit);
        let is_waiting = self.b.compare_with(Relation::Ne, own, 0);
        self.continue_if(is_waiting, &mut first).and_then(|()| self.lower_into(call, ends));

        self.resume_cold_at(first)?;
        let bits = self.b.binary_with(Binary::Or, bits, 1 << bit);
        let mut chain = Ends { waiting: Some(Waiting { cycle, bits }), ..Ends::default() };
        self.lower_into(call, &mut chain);
        let result = self.merge(chain).and_then(|result| self.apply_in_place(check, result, place));
        self.end_with(result, ends);
        Some(())
    }
}
