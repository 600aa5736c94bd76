//! What each operation and each test tells about Ints.

use index_vec::IndexVec;

use super::interval::Range;
use super::known::Known;
use crate::ir::*;

pub(super) struct Deducer<'a> {
    pub known: Known,
    types: &'a IndexVec<Var, Ty>,
    makers: IndexVec<Var, Option<&'a Inst>>,
}

impl<'a> Deducer<'a> {
    pub fn new(function: &'a Function) -> Deducer<'a> {
        Deducer { known: Known::new(function), types: &function.types, makers: function.makers() }
    }

    fn made(&self, var: Var) -> Option<(&'a Op, &'a [Var])> {
        self.makers[var].map(|inst| (&inst.op, &inst.args[..]))
    }

    /// A condition as a comparison of Ints, and whether it holds when the comparison does.
    fn comparison(&self, condition: Var) -> Option<(Relation, Var, Var, bool)> {
        match self.made(condition)? {
            (Op::Compare(relation), &[a, b]) if self.types[a] == Ty::Int => Some((*relation, a, b, true)),
            (Op::Binary(Binary::Xor), &[negated, one]) if self.known.constant(one) == Some(1) => {
                self.comparison(negated).map(|(relation, a, b, agrees)| (relation, a, b, !agrees))
            }
            _ => None,
        }
    }

    pub fn decide(&self, condition: Var) -> Option<bool> {
        let (relation, a, b, agrees) = self.comparison(condition)?;
        let (above, below) = (self.known.excess(a, b), self.known.excess(b, a));
        let holds = match relation {
            Relation::Eq | Relation::Ne if above < 0 || below < 0 => relation == Relation::Ne,
            Relation::Lt if above < 0 || below <= 0 => above < 0,
            Relation::Below if above < 0 && self.known.range(a).low >= 0 => true,
            _ => return None,
        };
        Some(holds == agrees)
    }

    pub fn learn(&mut self, condition: Var, holds: bool) {
        let Some((relation, a, b, agrees)) = self.comparison(condition) else { return };
        let known = &mut self.known;
        match (relation, holds == agrees) {
            (Relation::Lt, true) => known.relate(a, b, -1),
            (Relation::Lt, false) => known.relate(b, a, 0),
            (Relation::Below, true) if known.range(b).low >= 0 => {
                known.narrow(a, 0, i128::MAX);
                known.relate(a, b, -1);
            }
            (Relation::Eq, true) => [(a, b), (b, a)].into_iter().for_each(|(a, b)| known.relate(a, b, 0)),
            (Relation::Eq, false) if known.excess(a, b) <= 0 => known.relate(a, b, -1),
            (Relation::Eq, false) if known.excess(b, a) <= 0 => known.relate(b, a, -1),
            _ => {}
        }
    }

    /// Learns what holds once `inst` has run.
    pub fn step(&mut self, inst: &Inst) {
        match (&inst.op, &inst.args[..], &inst.results[..]) {
            (Op::Check(..), &[condition, ..], _) => self.learn(condition, true),
            (op, &[_, count, ..], _) if op.is_repeat() => {
                let count = if let Some((Op::Widen, &[narrow])) = self.made(count) { narrow } else { count };
                if self.types[count] == Ty::Int {
                    self.known.narrow(count, 0, MAX_LENGTH.into());
                }
            }
            (op, args, &[result]) if self.types[result] == Ty::Int => {
                self.known.define(result, self.range_of(op, args));
                match (op, args) {
                    (Op::Binary(op), &[a, b]) => self.relate_binary(*op, a, b, result),
                    (Op::Select, &[condition, then, otherwise]) => {
                        self.relate_choice(condition, [then, otherwise], result)
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }

    fn range_of(&self, op: &Op, args: &[Var]) -> Range {
        let (range, up_to) = (|var| self.known.range(var), |high| Range { low: 0, high });
        match (op, args) {
            (Op::Const(bits), _) => Range { low: *bits, high: *bits },
            (Op::Binary(op), &[a, b]) => Range::of_binary(*op, range(a), range(b)),
            (Op::Select, &[_, a, b]) => range(a).join(range(b)),
            (Op::Length, _) => up_to(MAX_LENGTH),
            (Op::Byte, _) => up_to(255),
            (Op::Unary(Unary::BoolToInt), _) => up_to(1),
            (Op::Unary(Unary::Popcount | Unary::Clz), _) => up_to(64),
            _ => Range::ALL,
        }
    }

    /// The operands of a sum or a difference that does not wrap.
    fn exact(&self, wanted: Binary, var: Var) -> Option<[Var; 2]> {
        let (Op::Binary(op), &[a, b]) = self.made(var)? else { return None };
        (*op == wanted && Range::of_binary(*op, self.known.range(a), self.known.range(b)) != Range::ALL)
            .then_some([a, b])
    }

    fn relate_binary(&mut self, op: Binary, a: Var, b: Var, result: Var) {
        let (left, right) = (self.known.range(a), self.known.range(b));
        match op {
            Binary::Add if self.exact(op, result).is_some() => {
                self.relate_summand(a, b, result);
                self.relate_summand(b, a, result);
            }
            Binary::Sub if self.exact(op, result).is_some() => {
                self.known.narrow(result, -self.known.excess(b, a), self.known.excess(a, b));
                self.known.relate(result, a, -i128::from(right.low));
                self.known.relate(a, result, right.high.into());
            }
            Binary::Div | Binary::UnsignedDiv if left.low >= 0 && right.low >= 1 => {
                self.relate_part(a, right.low > 1, result)
            }
            Binary::Shr if left.low >= 0 => self.relate_part(a, right.low >= 1 && right.high < 64, result),
            // A divisor of zero has been checked for.
            Binary::Rem | Binary::UnsignedRem if right.low >= 0 => self.known.relate(result, b, -1),
            Binary::And if right.low >= 0 => self.known.relate(result, b, 0),
            Binary::And if left.low >= 0 => self.known.relate(result, a, 0),
            _ => {}
        }
    }

    fn relate_summand(&mut self, summand: Var, other: Var, sum: Var) {
        let range = self.known.range(other);
        self.known.relate(sum, summand, range.high.into());
        self.known.relate(summand, sum, -i128::from(range.low));
        // What is at most `end - summand` does not carry the summand past `end`.
        for bound in self.known.bounds(other) {
            if let Some([end, _]) = self.exact(Binary::Sub, bound.var).filter(|operands| operands[1] == summand) {
                self.known.relate(sum, end, bound.offset.into());
            }
        }
    }

    /// `part` is `whole`, which is not negative, divided by something positive.
    fn relate_part(&mut self, whole: Var, is_at_most_half: bool, part: Var) {
        self.known.relate(part, whole, -i128::from(is_at_most_half && self.known.range(whole).low > 0));
        if let Some([a, b]) = self.exact(Binary::Add, whole).filter(|_| is_at_most_half) {
            for (low, high) in [(a, b), (b, a)] {
                let excess = self.known.excess(low, high);
                if excess <= 0 {
                    self.known.relate(part, high, excess.max(-1));
                }
            }
        }
    }

    /// The lesser of two Ints is at most either, and the greater at least either.
    fn relate_choice(&mut self, condition: Var, arms: [Var; 2], result: Var) {
        match self.comparison(condition) {
            Some((Relation::Lt, a, b, true)) if arms == [a, b] => {
                arms.into_iter().for_each(|arm| self.known.relate(result, arm, 0))
            }
            Some((Relation::Lt, a, b, true)) if arms == [b, a] => {
                arms.into_iter().for_each(|arm| self.known.relate(arm, result, 0))
            }
            _ => {}
        }
    }
}
