//! Bounds every Int, by numbers and by other Ints, to decide comparisons, drop checks and divide without a sign.
//!
//! A block parameter starts with all that holds of its first argument, and keeps what every jump bears out.

use index_vec::IndexVec;

use super::deduce::Deducer;
use super::interval::Range;
use super::known::Bound;
use crate::ir::flow::{Dominators, Flow};
use crate::ir::*;

/// A function whose bounds have not settled by then is left alone.
const MAX_ROUNDS: usize = 16;
/// How many other Ints may bound one parameter.
const MAX_BOUNDS: usize = 6;

/// What holds of all that the jumps so far have passed to a parameter.
#[derive(Clone, PartialEq)]
struct Passed {
    range: Range,
    bounds: Vec<Bound>,
}

enum Improvement {
    Replace(Op),
    /// A check that cannot fail.
    Remove,
}

struct Analysis<'a> {
    function: &'a Function,
    flow: Flow,
    dominators: Dominators,
    homes: IndexVec<Var, BlockId>,
    deducer: Deducer<'a>,
    passed: IndexVec<Var, Option<Passed>>,
    /// What each variable is tested to be equal to. A loop that ends there may well stay below it.
    goals: IndexVec<Var, Option<Var>>,
    /// Only an index profits from bounds that go round a loop.
    has_indices: bool,
    has_grown: bool,
}

pub(super) fn use_ranges(function: &mut Function) -> bool {
    let profits =
        |op: &Op| matches!(op, Op::Check(..) | Op::Binary(Binary::Div | Binary::Rem) | Op::Compare(Relation::Below));
    if !function.ops().any(|(op, _)| profits(op)) {
        return false;
    }
    let improvements = Analysis::new(function).settle();
    let changed = !improvements.is_empty();
    for (block, position, improvement) in improvements.into_iter().rev() {
        let insts = &mut function.blocks[block].insts;
        match improvement {
            Improvement::Replace(op) => {
                insts[position].args.truncate(if op.is_constant() { 0 } else { 2 });
                insts[position].op = op;
            }
            Improvement::Remove => drop(insts.remove(position)),
        }
    }
    changed
}

impl<'a> Analysis<'a> {
    fn new(function: &'a Function) -> Analysis<'a> {
        let (flow, mut goals) = (Flow::new(function), function.per_var(None));
        for inst in function.insts() {
            if let (Op::Compare(Relation::Eq), &[a, b]) = (&inst.op, &inst.args[..]) {
                (goals[a], goals[b]) = (Some(b), Some(a));
            }
        }
        Analysis {
            function,
            dominators: Dominators::new(function, &flow),
            flow,
            homes: function.homes(),
            deducer: Deducer::new(function),
            passed: function.per_var(None),
            goals,
            has_indices: function.ops().any(|(op, _)| *op == Op::Compare(Relation::Below)),
            has_grown: false,
        }
    }

    fn settle(mut self) -> Vec<(BlockId, usize, Improvement)> {
        for _ in 0..MAX_ROUNDS {
            let improvements = self.walk();
            if !std::mem::take(&mut self.has_grown) {
                return improvements;
            }
        }
        Vec::new()
    }

    /// Gives what the bounds allow, in order. That holds if no bound has grown on the way.
    fn walk(&mut self) -> Vec<(BlockId, usize, Improvement)> {
        let (function, mut improvements, mut scopes) = (self.function, Vec::new(), Vec::new());
        self.deducer.known.forget_since(0);
        for (id, depth) in self.dominators.preorder.clone() {
            if let Some(&mark) = scopes.get(depth as usize) {
                self.deducer.known.forget_since(mark);
                scopes.truncate(depth as usize);
            }
            scopes.push(self.deducer.known.mark());
            self.enter(id);
            for (position, inst) in function.blocks[id].insts.iter().enumerate() {
                improvements.extend(self.improve(inst).map(|improvement| (id, position, improvement)));
                self.deducer.step(inst);
            }
            for (arg, param) in function.passed(id).filter(|pair| function.types[pair.1] == Ty::Int) {
                self.pass(arg, param, self.flow.is_back_edge(id, self.homes[param]));
            }
        }
        improvements
    }

    fn enter(&mut self, id: BlockId) {
        for &param in &self.function.blocks[id].params {
            let known = &mut self.deducer.known;
            if let Some(Passed { range, bounds }) = &self.passed[param] {
                known.define(param, *range);
                bounds.iter().rev().for_each(|bound| known.relate(param, bound.var, bound.offset.into()));
            }
        }
        if let [from] = self.flow.predecessors[id][..]
            && let Exit::Branch(condition, [then, _]) = self.function.blocks[from].exit
        {
            self.deducer.learn(condition, then == id);
        }
    }

    fn pass(&mut self, arg: Var, param: Var, goes_back: bool) {
        let (known, range) = (&self.deducer.known, self.deducer.known.range(arg));
        let grown = match &self.passed[param] {
            None => Passed { range, bounds: self.first_bounds(arg, param) },
            Some(before) => {
                // A bound that a loop loosens is given up, so that the loop settles.
                let kept = |bound: &Bound| match known.excess(arg, bound.var) {
                    excess if excess <= bound.offset.into() => Some(*bound),
                    excess => Bound::new(bound.var, excess).filter(|_| !goes_back),
                };
                let range = if goes_back { before.range.widen(range) } else { before.range.join(range) };
                Passed { range, bounds: before.bounds.iter().filter_map(kept).collect() }
            }
        };
        // The walk is in reverse postorder, so only a jump that goes back comes too late.
        self.has_grown |= goes_back && self.passed[param].as_ref() != Some(&grown);
        self.passed[param] = Some(grown);
    }

    /// The bounds of `arg` by Ints that are the same on every way to the parameter's block.
    fn first_bounds(&self, arg: Var, param: Var) -> Vec<Bound> {
        if !self.has_indices {
            return Vec::new();
        }
        let (known, target) = (&self.deducer.known, self.homes[param]);
        let is_fixed = |var: Var| {
            known.constant(var).is_none()
                && self.homes[var] != target
                && self.dominators.dominates(self.homes[var], target)
        };
        let goal = self.goals[param].filter(|goal| is_fixed(*goal) && known.excess(arg, *goal) <= 0);
        let bounds = known.bounds(arg).into_iter().filter(|bound| is_fixed(bound.var));
        goal.map(|var| Bound { var, offset: 0 }).into_iter().chain(bounds).take(MAX_BOUNDS).collect()
    }

    fn improve(&self, inst: &Inst) -> Option<Improvement> {
        let is_natural = |var: &Var| self.function.types[*var] == Ty::Int && self.deducer.known.range(*var).low >= 0;
        Some(Improvement::Replace(match inst.op {
            Op::Check(..) => return self.deducer.decide(inst.args[0])?.then_some(Improvement::Remove),
            Op::Compare(_) => Op::Const(self.deducer.decide(inst.results[0])?.into()),
            Op::Binary(Binary::Div) if inst.args.iter().all(is_natural) => Op::Binary(Binary::UnsignedDiv),
            Op::Binary(Binary::Rem) if inst.args.iter().all(is_natural) => Op::Binary(Binary::UnsignedRem),
            _ => return None,
        }))
    }
}
