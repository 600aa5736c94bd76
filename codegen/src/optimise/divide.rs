//! Tests `x % k == r` with one multiplication, where `k` and `r` are constants and nothing else needs the remainder.
//!
//! The Ints that pass are `low + k * t`, for each `t` up to some count. To multiply `x - low` by the inverse of the odd
//! part of `k`, and rotate the other part away, is a one-to-one map of all Ints that takes those to their `t`.

use rustc_hash::FxHashMap;

use crate::ir::*;

#[derive(Clone, Copy)]
struct Remainder {
    dividend: Var,
    /// Its size, which is no power of two.
    divisor: i64,
    is_signed: bool,
}

pub(super) fn test_remainders(function: &mut Function) -> bool {
    if !function.ops().any(|(op, _)| matches!(op, Op::Binary(Binary::Rem | Binary::UnsignedRem))) {
        return false;
    }
    let constants = function.constants();
    let remainder = |inst: &Inst| {
        let Op::Binary(op @ (Binary::Rem | Binary::UnsignedRem)) = inst.op else { return None };
        let divisor = constants[inst.args[1]]?.checked_abs().filter(|divisor| divisor.count_ones() > 1)?;
        Some((inst.results[0], Remainder { dividend: inst.args[0], divisor, is_signed: op == Binary::Rem }))
    };
    let tested_for = |inst: &Inst| constants[*inst.args.get(1).filter(|_| inst.op == Op::Compare(Relation::Eq))?];
    let mut remainders: FxHashMap<Var, Remainder> = function.insts().filter_map(remainder).collect();
    let operands = function.insts().filter(|inst| tested_for(inst).is_none()).flat_map(|inst| &inst.args);
    for needed in operands.chain(function.blocks.iter().flat_map(|block| block.exit.args())) {
        remainders.remove(needed);
    }
    if remainders.is_empty() {
        return false;
    }

    let mut b = Builder::resume(std::mem::take(function));
    for id in b.function.blocks.indices() {
        b.block = id;
        for mut inst in std::mem::take(&mut b.function.blocks[id].insts) {
            if let Some(wanted) = tested_for(&inst)
                && let Some(remainder) = remainders.get(&inst.args[0])
            {
                (inst.op, inst.args) = remainder.test(&mut b, wanted);
            }
            b.function.blocks[id].insts.push(inst);
        }
    }
    *function = b.function;
    true
}

impl Remainder {
    fn test(self, b: &mut Builder, wanted: i64) -> (Op, Vars) {
        let Some((low, count)) = self.solutions(wanted) else { return (Op::Const(0), Vars::new()) };
        let twos = self.divisor.trailing_zeros();
        let above = b.binary_with(Binary::Sub, self.dividend, low);
        let mut position = b.binary_with(Binary::Mul, above, inverse(self.divisor >> twos));
        if twos > 0 {
            position = b.binary_with(Binary::Rotr, position, twos.into());
        }
        (Op::Compare(Relation::Below), [position, b.int(count)][..].into())
    }

    /// The least dividend that leaves this remainder, and how many do. A remainder has the sign of its dividend.
    fn solutions(self, wanted: i64) -> Option<(i64, i64)> {
        let (wanted, divisor) = (i128::from(wanted), i128::from(self.divisor));
        let low = if wanted > 0 || !self.is_signed { 0 } else { i128::from(i64::MIN) };
        let high = if wanted < 0 { 0 } else { i128::from(i64::MAX) };
        let first = low + (wanted - low).rem_euclid(divisor);
        (wanted.abs() < divisor && first <= high).then(|| (first as i64, ((high - first) / divisor + 1) as i64))
    }
}

/// The Int whose wrapping product with an odd one is 1. Each of Newton's steps doubles the bits that are right.
fn inverse(odd: i64) -> i64 {
    (0..5).fold(odd, |guess, _| guess.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(guess))))
}
