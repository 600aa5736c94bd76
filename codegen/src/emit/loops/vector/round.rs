//! Turns the blocks of a loop into a graph: both ways of a branch are computed, and selects choose where they meet.
//!
//! A check, or a branch out of the loop or to a cold block, must be decided before the loop for a number of rounds.

use cranelift_codegen::ir::condcodes::IntCC;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Access, Graph, Lanewise, Node, NodeId};
use crate::emit::loops::limit::{Demands, Limit};
use crate::emit::loops::linear::Linear;
use crate::emit::loops::survey::{Place, Slot, Survey};
use crate::ir::*;

/// The bits of 1.5 * 2^52. To add a small Int to them is to add it to that float.
const FLOAT_BIAS: i64 = 0x4338 << 48;
const MAX_BIASED: i64 = 1 << 51;

pub(super) struct Round {
    pub graph: Graph,
    pub demands: Demands,
    /// For each carried list, the slot that a round writes.
    pub writes: FxHashMap<Var, Access>,
    /// For each parameter of the head, its value in the next round. That of a list is what its slot then holds.
    pub next: Vec<Option<NodeId>>,
}

struct Flattener<'s> {
    survey: &'s Survey<'s, 's>,
    round: Round,
    /// A variable that is missing has no form in vectors, which matters only if it is needed.
    values: FxHashMap<Var, NodeId>,
    /// The blocks that batches go through.
    usual: FxHashSet<BlockId>,
}

/// What the paths from a block give a parameter.
#[derive(Clone, Copy)]
enum Given {
    /// None of them leads to it.
    Nothing,
    Value(NodeId),
}

pub(super) fn flatten(survey: &Survey) -> Option<Round> {
    let body = survey.body;
    let (graph, demands) = (Graph::default(), Demands::default());
    let round = Round { graph, demands, writes: FxHashMap::default(), next: Vec::new() };
    let mut this = Flattener { survey, round, values: FxHashMap::default(), usual: usual_blocks(survey) };
    (body.params().len() <= u64::BITS as usize && this.usual.contains(&body.head())).then_some(())?;
    for list in &survey.lists {
        let (slot, ty) = survey.written(list)?;
        let access = this.access(slot, list.element.is_none())?;
        this.values.insert(list.names[0], this.round.graph.add(Node::Load(access.clone()), ty));
        this.round.writes.insert(list.names[0], access);
    }
    for (position, &param) in body.params().iter().enumerate() {
        if !body.ty(param).is_counted() {
            let state =
                this.counter(param).unwrap_or_else(|| this.round.graph.add(Node::State(position), body.ty(param)));
            this.values.insert(param, state);
        }
    }
    for &id in body.blocks {
        if this.usual.contains(&id) {
            this.block(id)?;
        }
    }
    this.round.next = (0..body.params().len()).map(|position| this.merged(body.head(), position)).collect();
    Some(this.round)
}

/// The blocks that lie on a path round the loop on which none is cold.
fn usual_blocks(survey: &Survey) -> FxHashSet<BlockId> {
    let (body, mut returning) = (survey.body, FxHashSet::default());
    let targets = |id: BlockId| body.function.blocks[id].exit.targets();
    for &id in body.blocks.iter().rev().filter(|id| !body.function.blocks[**id].cold) {
        if targets(id).iter().any(|target| *target == body.head() || returning.contains(target)) {
            returning.insert(id);
        }
    }
    let mut usual = FxHashSet::default();
    for &id in body.blocks.iter().filter(|id| returning.contains(id)) {
        if id == body.head() || body.flow.predecessors[id].iter().any(|from| usual.contains(from)) {
            usual.insert(id);
        }
    }
    usual
}

impl Flattener<'_> {
    fn block(&mut self, id: BlockId) -> Option<()> {
        let body = self.survey.body;
        let block = &body.function.blocks[id];
        for (position, &param) in block.params.iter().enumerate().filter(|_| id != body.head()) {
            let value = self.counter(param).or_else(|| self.merged(id, position));
            self.values.extend(value.map(|value| (param, value)));
        }
        for inst in &block.insts {
            let value = match inst.op {
                Op::Check(..) => self.round.demands.add(self.survey, inst.args[0], true).map(|()| None)?,
                // The survey has seen that all updates of a carried list write one slot.
                _ if inst.op.is_update() && self.survey.lists.iter().any(|list| list.names.contains(&inst.args[0])) => {
                    self.value(*inst.args.last()?)
                }
                _ if inst.op.is_repeatable() && inst.op.is_removable() => self.operation(inst),
                _ => return None,
            };
            self.values.extend(value.map(|value| (inst.results[0], value)));
        }
        match block.exit {
            Exit::Jump(..) => Some(()),
            Exit::Branch(condition, targets) => match targets.map(|target| self.usual.contains(&target)) {
                [true, true] => Some(()),
                [stays_if_true, _] => self.round.demands.add(self.survey, condition, stays_if_true),
            },
            _ => None,
        }
    }

    fn value(&mut self, var: Var) -> Option<NodeId> {
        let (body, graph) = (self.survey.body, &mut self.round.graph);
        match body.constant(var) {
            Some(bits) => Some(graph.constant(bits, body.ty(var))),
            None if self.survey.is_steady(var) && !body.ty(var).is_counted() => {
                Some(graph.add(Node::Steady(var), body.ty(var)))
            }
            None => self.values.get(&var).copied(),
        }
    }

    fn counter(&mut self, var: Var) -> Option<NodeId> {
        let value = self.survey.form(var)?;
        let step = self.survey.step(&value)?;
        Some(self.round.graph.add(Node::Counter { value, step }, Ty::Int))
    }

    fn access(&self, slot: Slot, is_byte: bool) -> Option<Access> {
        let step = self.survey.step(&slot.index)?.as_constant()?;
        (step == 1 || step == -1 && !is_byte).then_some(Access { slot, step, is_byte })
    }

    fn operation(&mut self, inst: &Inst) -> Option<NodeId> {
        let (body, &result) = (self.survey.body, inst.results.first()?);
        let ty = Some(body.ty(result)).filter(|ty| !ty.is_counted())?;
        if let Some(known) = self.value(result).or_else(|| self.counter(result)) {
            return Some(known);
        }
        if matches!(inst.op, Op::Element | Op::Byte) {
            return self.load(inst, ty);
        }
        inst.args.iter().all(|arg| !body.ty(*arg).is_counted()).then_some(())?;
        if inst.op == Op::Unary(Unary::IntToFloat)
            && let Some(float) = self.counter_as_float(inst.args[0])
        {
            return Some(float);
        }
        let operands = inst.args.iter().map(|arg| self.value(*arg)).collect::<Option<Vec<NodeId>>>()?;
        let graph = &mut self.round.graph;
        match (&inst.op, &operands[..]) {
            (Op::Binary(op), &[a, b]) => graph.binary(*op, a, b),
            (Op::Unary(op), &[operand]) => graph.unary(*op, operand, ty),
            (Op::Bits, &[operand]) => graph.unary(Unary::Reinterpret, operand, ty),
            // A true Bool is all ones in its lane, so Bools have no order there.
            (Op::Compare(Relation::Lt | Relation::Le | Relation::Below), &[a, _]) if graph.ty(a) == Ty::Bool => None,
            (Op::Compare(relation), _) => Some(graph.apply(Lanewise::Compare(*relation), &operands, ty)),
            (Op::Select, &[condition, then, otherwise]) => Some(graph.select(condition, then, otherwise)),
            _ => None,
        }
    }

    fn load(&mut self, inst: &Inst, ty: Ty) -> Option<NodeId> {
        let (slot, state) = self.survey.read(inst)?;
        let access = self.access(slot, inst.op == Op::Byte)?;
        if let Place::Carried(list, _) = access.slot.place {
            if self.round.writes[&list] == access {
                return self.value(state).filter(|content| self.round.graph.ty(*content) == ty);
            }
            // A batch reads before it writes.
            (state == list).then_some(())?;
        }
        Some(self.round.graph.add(Node::Load(access), ty))
    }

    /// Without AVX-512, x86-64 converts one lane at a time. A small Int needs only a subtraction.
    fn counter_as_float(&mut self, var: Var) -> Option<NodeId> {
        let form = self.survey.form(var)?;
        let raised = form.plus(MAX_BIASED, &Linear::constant(1));
        let limit = Limit::new(self.survey, raised, IntCC::UnsignedLessThan, Linear::constant(2 * MAX_BIASED))?;
        let (value, step) = (form.plus(FLOAT_BIAS, &Linear::constant(1)), Linear::constant(limit.step));
        self.round.demands.limits.push(limit);
        let graph = &mut self.round.graph;
        let bits = graph.add(Node::Counter { value, step }, Ty::Int);
        let operands = [graph.apply(Lanewise::Reinterpret, &[bits], Ty::Float), graph.constant(FLOAT_BIAS, Ty::Float)];
        Some(graph.apply(Lanewise::Sub, &operands, Ty::Float))
    }

    /// The value of a block's parameter: a select for each branch at which the paths to it give different ones.
    fn merged(&mut self, meeting: BlockId, position: usize) -> Option<NodeId> {
        let (body, mut given) = (self.survey.body, FxHashMap::default());
        let before = body.blocks.iter().take_while(|id| **id != meeting || meeting == body.head());
        let before: Vec<BlockId> = before.copied().filter(|id| self.usual.contains(id)).collect();
        for &id in before.iter().rev() {
            let from = |target: &BlockId| given.get(target).copied().unwrap_or(Given::Nothing);
            let value = match &body.function.blocks[id].exit {
                Exit::Jump(target, args) if *target == meeting => Given::Value(self.value(args[position])?),
                Exit::Jump(target, _) => from(target),
                Exit::Branch(condition, targets) => match targets.each_ref().map(from) {
                    [Given::Value(then), Given::Value(otherwise)] if then != otherwise => {
                        let condition = self.value(*condition)?;
                        Given::Value(self.round.graph.select(condition, then, otherwise))
                    }
                    [Given::Nothing, only] | [only, _] => only,
                },
                _ => return None,
            };
            given.insert(id, value);
        }
        if let Given::Value(value) = given[&body.head()] { Some(value) } else { None }
    }
}
