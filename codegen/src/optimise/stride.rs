//! Strength reduction: a product or a remainder of a loop's counter goes on from the round before.
//!
//! Constant factors and divisors are left alone, since they cost no more than the register would.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::counted::{Counted, counted_loops};
use super::progress::Progress;
use crate::ir::flow::{Dominators, Flow};
use crate::ir::*;

/// Each takes up to two registers all through the loop.
const MAX_STRIDES: usize = 3;

enum Advance {
    /// The value grows by `factor * step`.
    Product { step: i64, factor: Var },
    /// The value grows by one, and starts again at the divisor.
    Cycle { divisor: Var },
}

struct Stride<'a> {
    inst: &'a Inst,
    advance: Advance,
}

pub(super) fn reduce_strength(function: &mut Function) -> bool {
    let flow = Flow::new(function);
    if !flow.has_loops() {
        return false;
    }
    let (dominators, makers) = (Dominators::new(function, &flow), function.makers());
    let (mut rewritten, mut same) = (None, FxHashMap::default());
    for counted in counted_loops(function, &flow, &dominators).into_iter().filter(Counted::is_innermost) {
        let progress = Progress::of(&counted, &makers);
        let insts = counted.certain_start(&dominators).into_iter().map(|(_, _, inst)| inst);
        let mut entry = counted.entry;
        for stride in insts.filter_map(|inst| Stride::of(inst, &progress, &makers)).take(MAX_STRIDES) {
            let b = rewritten.get_or_insert_with(|| Builder::resume(function.clone()));
            same.insert(stride.inst.results[0], stride.add_param(b, &mut entry, &counted, &progress));
        }
    }
    let Some(b) = rewritten else { return false };
    *function = b.function;
    function.replace_uses(|var| *same.get(&var).unwrap_or(&var));
    true
}

impl<'a> Stride<'a> {
    fn of(inst: &'a Inst, progress: &Progress, makers: &IndexVec<Var, Option<&Inst>>) -> Option<Stride<'a>> {
        let (&Op::Binary(op), &[a, b]) = (&inst.op, &inst.args[..]) else { return None };
        let is_variable = |var: Var| makers[var].is_none_or(|maker| !maker.op.is_constant());
        let advance = match (op, progress.step(a)?, progress.step(b)?) {
            (_, 0, 0) => return None,
            (Binary::Mul, step, 0) if is_variable(b) => Advance::Product { step, factor: b },
            (Binary::Mul, 0, step) if is_variable(a) => Advance::Product { step, factor: a },
            (Binary::UnsignedRem, 1, 0) if is_variable(b) => Advance::Cycle { divisor: b },
            _ => return None,
        };
        Some(Stride { inst, advance })
    }

    /// Gives the head a parameter that has the instruction's result in each round. That may add blocks before the
    /// loop, so `entry` follows the jump into it.
    fn add_param(&self, b: &mut Builder, entry: &mut BlockId, counted: &Counted, progress: &Progress) -> Var {
        b.block = *entry;
        let (jump, made) = (std::mem::take(&mut b.function.blocks[b.block].exit), &mut FxHashMap::default());
        let left = progress.first(b, self.inst.args[0], made);
        let (first, change) = match self.advance {
            Advance::Product { step, factor } => {
                let (right, factor) = (progress.first(b, self.inst.args[1], made), progress.first(b, factor, made));
                (b.binary(Binary::Mul, left, right), b.binary_with(Binary::Mul, factor, step))
            }
            Advance::Cycle { divisor } => {
                // The loop may end, or fail, before it divides by something that is not positive.
                let (divisor, one) = (progress.first(b, divisor, made), b.int(1));
                let is_small = b.compare(Relation::Lt, divisor, one);
                let divisor = b.select(is_small, one, divisor);
                (b.binary(Binary::Rem, left, divisor), divisor)
            }
        };
        b.end(jump);
        pass_on(b, first);
        *entry = b.block;

        let param = b.add_param(counted.found.head, Ty::Int);
        for latch in counted.latches() {
            b.block = latch;
            let next = match self.advance {
                Advance::Product { .. } => b.binary(Binary::Add, param, change),
                Advance::Cycle { .. } => {
                    let (more, zero) = (b.binary_with(Binary::Add, param, 1), b.int(0));
                    let is_round = b.compare(Relation::Eq, more, change);
                    b.select(is_round, zero, more)
                }
            };
            pass_on(b, next);
        }
        param
    }
}

fn pass_on(b: &mut Builder, var: Var) {
    if let Exit::Jump(_, args) = &mut b.function.blocks[b.block].exit {
        args.push(var);
    }
}
