//! Makes one update of two, where a comparison of elements chooses what a loop appends or stores, as in a merge.
//!
//! The processor cannot predict such a branch. Both arms are worked out, and conditional moves choose between them.
//! The branch stays, for the rounds in which an arm would fail a check or read past a list.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::ir::flow::{Dominators, Flow, loops};
use crate::ir::*;

/// The most instructions in both arms together, each chosen value counted once.
const MAX_COST: usize = 18;
/// How many operations may lie between the comparison and the element that it depends on.
const MAX_DISTANCE: usize = 3;

/// A block with one update, which then jumps on.
struct Arm<'a> {
    block: &'a Block,
    update: &'a Inst,
    meeting: BlockId,
    passed: &'a [Var],
}

struct Choice<'a> {
    id: BlockId,
    block: &'a Block,
    condition: Var,
    arms: [Arm<'a>; 2],
}

pub(super) fn blend_updates(function: &mut Function) -> bool {
    if function.ops().filter(|(op, _)| matches!(op, Op::Push | Op::Store(..))).count() < 2 {
        return false;
    }
    let (flow, makers) = (Flow::new(function), function.makers());
    let mut is_repeated = function.per_block(false);
    for id in loops(&flow, &Dominators::new(function, &flow)).into_iter().flat_map(|found| found.blocks) {
        is_repeated[id] = !function.blocks[id].cold;
    }
    let repeated = flow.order.iter().filter(|id| is_repeated[**id]);
    let choices: Vec<Choice> = repeated.filter_map(|id| Choice::of(function, *id, &makers)).collect();
    if choices.is_empty() {
        return false;
    }
    let mut b = Builder::resume(function.clone());
    choices.iter().for_each(|choice| choice.blend(&mut b));
    *function = b.function;
    true
}

fn is_number(ty: Ty) -> bool {
    matches!(ty, Ty::Int | Ty::Float)
}

/// Such a value tells nothing about types, so both arms may read their lists whatever it is.
fn comes_from_element(function: &Function, makers: &IndexVec<Var, Option<&Inst>>, var: Var, distance: usize) -> bool {
    makers[var].is_some_and(|inst| match inst.op {
        Op::Element | Op::Byte => is_number(function.types[var]),
        Op::Compare(_) | Op::Binary(_) | Op::Unary(_) if distance > 0 => {
            inst.args.iter().any(|arg| comes_from_element(function, makers, *arg, distance - 1))
        }
        _ => false,
    })
}

impl<'a> Arm<'a> {
    fn of(function: &'a Function, id: BlockId) -> Option<Arm<'a>> {
        let block = &function.blocks[id];
        let Exit::Jump(meeting, passed) = &block.exit else { return None };
        let update = block.insts.iter().find(|inst| matches!(inst.op, Op::Push | Op::Store(..)))?;
        let is_harmless = |inst: &Inst| match inst.op {
            _ if inst.args.contains(&update.results[0]) => false,
            Op::Check(..) => true,
            Op::Element | Op::Byte => is_number(function.types[inst.results[0]]),
            _ => inst.op.is_speculable() || inst.results == update.results,
        };
        (!block.cold && block.insts.iter().all(is_harmless)).then_some(Arm { block, update, meeting: *meeting, passed })
    }

    /// The operands of the update, and then those of the jump.
    fn outputs(&self) -> impl Iterator<Item = Var> {
        self.update.args.iter().chain(self.passed).copied()
    }
}

impl<'a> Choice<'a> {
    fn of(function: &'a Function, id: BlockId, makers: &IndexVec<Var, Option<&Inst>>) -> Option<Choice<'a>> {
        let block = &function.blocks[id];
        let Exit::Branch(condition, [then, otherwise]) = block.exit else { return None };
        (then != otherwise).then_some(())?;
        let [then, otherwise] = [Arm::of(function, then)?, Arm::of(function, otherwise)?];
        let updated = (then.update.results[0], otherwise.update.results[0]);
        let chosen = || then.outputs().zip(otherwise.outputs()).filter(|pair| pair.0 != pair.1 && *pair != updated);
        let can_choose = |(a, b): (Var, Var)| function.types[a] == function.types[b] && !function.types[a].is_counted();
        let is_fit = then.meeting == otherwise.meeting
            && (&then.update.op, then.update.args.len()) == (&otherwise.update.op, otherwise.update.args.len())
            && chosen().all(can_choose)
            && then.block.insts.len() + otherwise.block.insts.len() + chosen().count() <= MAX_COST
            && comes_from_element(function, makers, condition, MAX_DISTANCE);
        is_fit.then_some(Choice { id, block, condition, arms: [then, otherwise] })
    }

    fn blend(&self, b: &mut Builder) {
        let branch = b.cold_block();
        b.function.blocks[branch].exit = self.block.exit.clone();
        b.block = self.id;
        let [then, otherwise] = self.arms.each_ref().map(|arm| self.work_out(b, arm, branch));
        let Arm { update, meeting, .. } = self.arms[0];
        let mut pairs = then.into_iter().zip(otherwise);
        let args: Vars = pairs.by_ref().take(update.args.len()).map(|pair| self.choose(b, pair)).collect();
        let list = b.value(update.op.clone(), &args, Ty::Object);
        let passed: Vars =
            pairs.map(|pair| if pair.0 == update.results[0] { list } else { self.choose(b, pair) }).collect();
        b.jump(meeting, &passed);
    }

    /// Copies all of an arm but its update, and gives its outputs. Goes to `branch` where that is not safe.
    fn work_out(&self, b: &mut Builder, arm: &Arm, branch: BlockId) -> Vec<Var> {
        let mut copies: FxHashMap<Var, Var> = FxHashMap::default();
        for inst in arm.block.insts.iter().filter(|inst| inst.results != arm.update.results) {
            let args: Vars = inst.args.iter().map(|arg| *copies.get(arg).unwrap_or(arg)).collect();
            let earlier = self.block.insts.iter().find(|earlier| earlier.op == inst.op && earlier.args == args);
            match (&inst.op, earlier) {
                (Op::Check(..), _) => b.continue_if(args[0], branch),
                (_, Some(earlier)) if b.ty(earlier.results[0]) == b.ty(inst.results[0]) => {
                    copies.insert(inst.results[0], earlier.results[0]);
                }
                (op, _) => {
                    if matches!(op, Op::Element | Op::Byte) {
                        require_in_range(b, args[0], args[2], branch);
                    }
                    copies.insert(inst.results[0], b.value(op.clone(), &args, b.ty(inst.results[0])));
                }
            }
        }
        arm.outputs().map(|var| *copies.get(&var).unwrap_or(&var)).collect()
    }

    fn choose(&self, b: &mut Builder, (then, otherwise): (Var, Var)) -> Var {
        match b.ty(then) {
            _ if then == otherwise => then,
            // x86-64 has no conditional move for floats.
            Ty::Float => {
                let [then, otherwise] = [then, otherwise].map(|var| b.unary(Unary::Reinterpret, var, Ty::Int));
                let bits = b.select(self.condition, then, otherwise);
                b.unary(Unary::Reinterpret, bits, Ty::Float)
            }
            _ => b.select(self.condition, then, otherwise),
        }
    }
}

fn require_in_range(b: &mut Builder, list: Var, index: Var, otherwise: BlockId) {
    let length = b.value(Op::Length, &[list], Ty::Int);
    let is_in_range = b.compare(Relation::Below, index, length);
    b.continue_if(is_in_range, otherwise);
}
