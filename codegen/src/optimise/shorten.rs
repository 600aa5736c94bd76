//! Takes the checks out of a counted loop, by ending it before the first round in which one of them would fail.
//!
//! That round is worked out once, before the loop. If there is one, a copy of it follows the loop with all its checks,
//! so the run does all that it would have done, and fails with the same error. The loop itself stays a counted loop.

use index_vec::IndexVec;
use irisc_runtime::native::Helper;
use rustc_hash::FxHashMap;

use super::counted::{Counted, counted_loops};
use super::progress::Progress;
use crate::ir::flow::{Dominators, Flow};
use crate::ir::*;

/// What a check asks of the rounds.
enum Demand {
    /// A condition that is the same in all of them.
    Steady(Var),
    /// An index that moves by `step`, below a length that stays.
    Index { index: Var, step: i64, length: Var },
    /// An index below a length that grows with it.
    Abreast { index: Var, length: Var },
}

/// A check that every round makes, unless it fails before.
struct Guard {
    block: BlockId,
    position: usize,
    demand: Demand,
}

struct Plan<'a> {
    counted: Counted<'a>,
    progress: Progress<'a>,
    /// In order, and at least one.
    guards: Vec<Guard>,
    /// The counter starts at a constant to which any length can be added.
    starts_low: bool,
}

pub(super) fn shorten_loops(function: &mut Function) -> bool {
    let flow = Flow::new(function);
    if !flow.has_loops() || !function.ops().any(|(op, _)| matches!(op, Op::Check(..))) {
        return false;
    }
    let plans = plans(function, &flow);
    if plans.is_empty() {
        return false;
    }
    let mut b = Builder::resume(function.clone());
    plans.iter().for_each(|plan| plan.carry_out(&mut b));
    *function = b.function;
    true
}

fn plans<'a>(function: &'a Function, flow: &'a Flow) -> Vec<Plan<'a>> {
    let (dominators, makers) = (Dominators::new(function, flow), function.makers());
    let mut uses = function.per_var(0);
    function.blocks.iter().flat_map(Block::uses).for_each(|var| uses[var] += 1);
    let plan = |counted: Counted<'a>| {
        (counted.is_innermost() && uses[counted.test] == 1 && flow.predecessors[counted.body].len() == 1)
            .then_some(())?;
        let (progress, mut guards) = (Progress::of(&counted, &makers), Vec::new());
        for (block, position, inst) in counted.certain_start(&dominators) {
            guards.extend(demand(inst, &progress, &makers).map(|demand| Guard { block, position, demand }));
        }
        let starts_low = makers[counted.start()].is_some_and(|start| matches!(start.op, Op::Const(..=0xFFFF_FFFF)));
        (!guards.is_empty()).then_some(Plan { counted, progress, guards, starts_low })
    };
    counted_loops(function, flow, &dominators).into_iter().filter_map(plan).collect()
}

fn demand(check: &Inst, progress: &Progress, makers: &IndexVec<Var, Option<&Inst>>) -> Option<Demand> {
    match (&check.op, &check.args[..]) {
        (Op::Check(..), &[holds, ..]) if progress.step(holds) == Some(0) => Some(Demand::Steady(holds)),
        (Op::Check(Helper::FailIndex, _), &[holds, index, length]) => {
            let is_plain = |test: &Inst| test.op == Op::Compare(Relation::Below) && test.args[..] == [index, length];
            let step = progress.step(index).filter(|step| *step != 0 && makers[holds].is_some_and(is_plain))?;
            match progress.step(length)? {
                0 => Some(Demand::Index { index, step, length }),
                1 if step == 1 => Some(Demand::Abreast { index, length }),
                _ => None,
            }
        }
        _ => None,
    }
}

impl Plan<'_> {
    fn carry_out(&self, b: &mut Builder) {
        let Counted { entry, limit, test, ref found, counter, .. } = self.counted;
        b.block = entry;
        let jump = std::mem::take(&mut b.function.blocks[entry].exit);
        let safe_limit = self.safe_limit(b);
        b.end(jump);

        let (ended, failing) = (b.new_block(), self.copy_failing_round(b));
        let head = &mut b.function.blocks[found.head];
        head.insts.iter_mut().filter(|inst| inst.results[..] == [test]).for_each(|test| test.args[1] = safe_limit);
        let (after, counter) = (std::mem::replace(&mut head.exit.targets_mut()[1], ended), head.params[counter]);
        b.block = ended;
        let is_early = b.compare(Relation::Lt, counter, limit);
        b.end(Exit::Branch(is_early, [failing, after]));
        for guard in self.guards.iter().rev() {
            b.function.blocks[guard.block].insts.remove(guard.position);
        }
    }

    /// A limit that ends the loop just before the first round that fails a guard, or else where it would have ended.
    fn safe_limit(&self, b: &mut Builder) -> Var {
        let (start, mut limit, made) = (self.counted.start(), self.counted.limit, &mut FxHashMap::default());
        let (mut conditions, mut rounds) = (Vec::new(), Vec::new());
        for guard in &self.guards {
            match guard.demand {
                Demand::Steady(holds) => conditions.push(self.progress.first(b, holds, made)),
                Demand::Abreast { index, length } => {
                    let [index, length] = [index, length].map(|var| self.progress.first(b, var, made));
                    conditions.push(b.compare(Relation::Below, index, length));
                }
                Demand::Index { index, step, length } => {
                    let [index, length] = [index, length].map(|var| self.progress.first(b, var, made));
                    rounds.push(rounds_in_range(b, index, step, length));
                }
            }
        }
        if let Some(rounds) = rounds.into_iter().reduce(|fewest, other| least(b, fewest, other)) {
            let end = b.binary(Binary::Add, start, rounds);
            let earlier = least(b, end, limit);
            limit = if self.starts_low {
                earlier
            } else {
                // The sum can wrap only upwards, and then the loop's own limit comes first.
                let has_wrapped = b.compare(Relation::Lt, end, start);
                b.select(has_wrapped, limit, earlier)
            };
        }
        conditions.into_iter().fold(limit, |limit, holds| b.select(holds, limit, start))
    }

    /// Copies a round up to its last guard. One of the guards fails there, so the copy has no way out.
    fn copy_failing_round(&self, b: &mut Builder) -> BlockId {
        let (Counted { function, found, body, .. }, last) = (&self.counted, &self.guards[self.guards.len() - 1]);
        let before = || found.blocks[1..].iter().take_while(|id| **id != last.block);
        let mut blocks = FxHashMap::default();
        for &id in [body].into_iter().chain(before().flat_map(|id| function.blocks[*id].exit.targets())) {
            blocks.entry(id).or_insert_with(|| b.cold_block());
        }
        let defined = blocks.keys().flat_map(|id| function.blocks[*id].definitions());
        let vars: FxHashMap<Var, Var> = defined.map(|var| (var, b.function.types.push(function.types[var]))).collect();
        for (&id, &copy) in &blocks {
            let mut block = Block { cold: true, ..function.blocks[id].clone() };
            if id == last.block {
                block.insts.truncate(last.position + 1);
                block.exit = Exit::Unreachable;
            }
            block.rename(|var| vars.get(&var).copied().unwrap_or(var), |target| blocks[&target]);
            b.function.blocks[copy] = block;
        }
        blocks[body]
    }
}

/// For how many rounds an index that starts at `first` stays below `length`.
fn rounds_in_range(b: &mut Builder, first: Var, step: i64, length: Var) -> Var {
    let room = if step > 0 { b.binary(Binary::Sub, length, first) } else { b.binary_with(Binary::Add, first, 1) };
    let rounded_up = b.binary_with(Binary::Add, room, step.abs() - 1);
    let (rounds, none) = (b.binary_with(Binary::UnsignedDiv, rounded_up, step.abs()), b.int(0));
    let starts_in_range = b.compare(Relation::Below, first, length);
    b.select(starts_in_range, rounds, none)
}

fn least(b: &mut Builder, first: Var, second: Var) -> Var {
    let is_first = b.compare(Relation::Lt, first, second);
    b.select(is_first, first, second)
}
