//! Takes the index checks out of a counted loop, by ending it at the first round in which one of them would fail.
//!
//! The checks are then made once, after a loop that ended early. Only those move that come before all else that can
//! be seen of a round, so the run fails with the same error at the same point.

use irisc_runtime::native::Helper;

use super::counted::{Counted, counted_loops};
use crate::ir::flow::Flow;
use crate::ir::*;

/// A check of `counter + offset` against a length that the loop does not change.
struct Guard {
    check: Inst,
    offset: i64,
    length: Var,
}

struct Plan {
    entry: BlockId,
    head: BlockId,
    body: BlockId,
    start: Var,
    counter: Var,
    limit: Var,
    test: Var,
    /// The first checks of the body.
    guards: Vec<Guard>,
}

pub(super) fn shorten_loops(function: &mut Function) -> bool {
    let flow = Flow::new(function);
    if !flow.has_loops() || !function.ops().any(|(op, _)| matches!(op, Op::Check(Helper::FailIndex, _))) {
        return false;
    }
    let plans = plans(function, &flow);
    let mut b = Builder::resume(std::mem::take(function));
    plans.iter().for_each(|plan| plan.carry_out(&mut b));
    *function = b.function;
    !plans.is_empty()
}

fn plans(function: &Function, flow: &Flow) -> Vec<Plan> {
    let (makers, homes, constants) = (function.makers(), function.homes(), function.constants());
    let mut uses = function.per_var(0);
    function.blocks.iter().flat_map(Block::uses).for_each(|var| uses[var] += 1);
    let made = |var: Var| makers[var].map(|inst| (&inst.op, &inst.args[..]));
    let plan = |counted: Counted| {
        let Counted { entry, body, limit, test, ref found, .. } = counted;
        let is_innermost = !found.blocks[1..].iter().any(|block| flow.is_loop_head(*block));
        (is_innermost && uses[test] == 1 && flow.predecessors[body].len() == 1).then_some(())?;
        let counter = function.blocks[found.head].params[counted.counter];
        let guard = |check: &Inst| {
            let (Op::Check(Helper::FailIndex, _), &[holds, index, length]) = (&check.op, &check.args[..]) else {
                return None;
            };
            // An offset of 32 bits cannot make `length - offset` wrap.
            let offset = match made(index) {
                _ if index == counter => 0,
                Some((Op::Binary(Binary::Add), &[base, offset])) if base == counter => {
                    i32::try_from(constants[offset]?).ok()?.into()
                }
                _ => return None,
            };
            let is_plain = made(holds) == Some((&Op::Compare(Relation::Below), &[index, length]));
            (is_plain && !found.blocks.contains(&homes[length])).then(|| Guard { check: check.clone(), offset, length })
        };
        let seen = function.blocks[body].insts.iter().filter(|inst| !inst.op.is_removable());
        let guards: Vec<Guard> = seen.map_while(guard).collect();
        let (head, start) = (found.head, counted.start());
        (!guards.is_empty()).then_some(Plan { entry, head, body, start, counter, limit, test, guards })
    };
    counted_loops(function, flow).into_iter().filter_map(plan).collect()
}

impl Plan {
    fn carry_out(&self, b: &mut Builder) {
        b.block = self.entry;
        let safe_limit = self.guards.iter().fold(self.limit, |limit, guard| {
            let end = b.binary_with(Binary::Sub, guard.length, guard.offset);
            let starts_below = b.compare_with(Relation::Lt, self.start, -guard.offset);
            let end = b.select(starts_below, self.start, end);
            let is_earlier = b.compare(Relation::Lt, end, limit);
            b.select(is_earlier, end, limit)
        });
        let (ended, early) = (b.new_block(), b.cold_block());
        let head = &mut b.function.blocks[self.head];
        head.insts.iter_mut().filter(|inst| inst.results[..] == [self.test]).for_each(|test| test.args[1] = safe_limit);
        let after = std::mem::replace(&mut head.exit.targets_mut()[1], ended);
        let mut moved = 0..self.guards.len();
        b.function.blocks[self.body].insts.retain(|inst| inst.op.is_removable() || moved.next().is_none());

        b.block = ended;
        let is_early = b.compare(Relation::Lt, self.counter, self.limit);
        b.end(Exit::Branch(is_early, [early, after]));
        // One of these fails, so the block has no way out.
        b.block = early;
        for Guard { check, offset, length } in &self.guards {
            let index = b.binary_with(Binary::Add, self.counter, *offset);
            let holds = b.compare(Relation::Below, index, *length);
            b.function.blocks[early].insts.push(Inst { args: [holds, index, *length][..].into(), ..check.clone() });
        }
    }
}
