//! The integer operations, as terms.

use super::*;

impl Logic {
    pub(super) fn defined_term(
        &mut self,
        key: (Function, Vec<Operand>),
        range: Range,
        define: impl FnOnce(&mut Logic, Term) -> Prop,
    ) -> Term {
        let symbol = self.defined(key, range, |logic, symbol| {
            let result = logic.variable(symbol);
            define(logic, result)
        });
        self.variable(symbol)
    }

    pub(crate) fn choose(&mut self, condition: Prop, then: Term, otherwise: Term) -> Term {
        self.choose_within(condition, then, otherwise, self.range(then).union(self.range(otherwise)))
    }

    fn choose_within(&mut self, condition: Prop, then: Term, otherwise: Term, range: Range) -> Term {
        match condition {
            Prop::FALSE => otherwise,
            _ if condition == Prop::TRUE || then == otherwise => then,
            _ => {
                let operands = vec![Operand::Prop(condition), Operand::Term(then), Operand::Term(otherwise)];
                self.defined_term((Function::Choice, operands), range, |logic, result| {
                    let (then, otherwise) = (logic.equal(result, then), logic.equal(result, otherwise));
                    logic.either(condition, then, otherwise)
                })
            }
        }
    }

    /// 1 or 0.
    pub(crate) fn indicator(&mut self, prop: Prop) -> Term {
        let (one, zero) = (self.constant(1), self.constant(0));
        self.choose(prop, one, zero)
    }

    pub(crate) fn minimum(&mut self, left: Term, right: Term) -> Term {
        let (condition, a, b) = (self.less(right, left), self.range(left), self.range(right));
        self.choose_within(condition, right, left, Range::modest(Some(a.0.min(b.0)), Some(a.1.min(b.1))))
    }

    pub(crate) fn maximum(&mut self, left: Term, right: Term) -> Term {
        let (condition, a, b) = (self.less(left, right), self.range(left), self.range(right));
        self.choose_within(condition, right, left, Range::modest(Some(a.0.max(b.0)), Some(a.1.max(b.1))))
    }

    /// `exact` as a machine integer, of which `width` holds all.
    pub(crate) fn wrap(&mut self, exact: Term, width: Range) -> Term {
        let (range, modulus) = (self.range(exact), width.1 - width.0 + 1);
        if width.contains(range) {
            return exact;
        }
        if let Some(constant) = self.as_constant(exact) {
            return self.constant((constant.rem_euclid(modulus) - width.0) % modulus + width.0);
        }
        let symbol = self.opaque(Function::Wrap(width), &[exact], width);
        self.symbols[symbol as usize].unwrapped = Some(exact);
        self.variable(symbol)
    }

    /// The definition of a symbol that `wrap` made.
    pub(super) fn wrapping(&mut self, symbol: Symbol, exact: Term) -> Prop {
        let (range, width) = (self.range(exact), self.symbols[symbol as usize].range);
        let (result, modulus) = (self.variable(symbol), width.1 - width.0 + 1);
        let excess = self.sum(exact, 1, result, -1);
        let mut cases = vec![self.is(excess, 0)];
        if Range(width.0 - modulus, width.1 + modulus).contains(range) {
            cases.extend((range.1 > width.1).then(|| self.is(excess, modulus)));
            cases.extend((range.0 < width.0).then(|| self.is(excess, -modulus)));
        } else {
            let turns = self.opaque(Function::Turns, &[result], Range::UNBOUNDED);
            let multiple = self.term(Linear { terms: vec![(turns, modulus)], constant: 0 });
            let wrapped = [!self.within(exact, width), self.equal(excess, multiple)];
            cases.push(self.all(wrapped));
        }
        self.any(cases)
    }

    /// The mathematical result of one of the operations that a predicate does without wrapping.
    /// It is unspecified where a divisor is zero.
    pub(crate) fn exact(&mut self, operation: Builtin, operands: &[Term]) -> Option<Term> {
        use Builtin::*;
        Some(match (operation, operands) {
            (Add, &[a, b]) => self.add(a, b),
            (Sub, &[a, b]) => self.subtract(a, b),
            (Mul, &[a, b]) => self.multiply(a, b),
            (Div, &[a, b]) => self.quotient(a, b),
            (Mod, &[a, b]) => self.remainder(a, b),
            (Min, &[a, b]) => self.minimum(a, b),
            (Max, &[a, b]) => self.maximum(a, b),
            (Neg, &[a]) => self.scale(a, -1),
            (Abs, &[a]) => {
                let negated = self.scale(a, -1);
                self.maximum(a, negated)
            }
            _ => return None,
        })
    }

    pub(super) fn multiply(&mut self, left: Term, right: Term) -> Term {
        match (self.as_constant(left), self.as_constant(right)) {
            (Some(factor), _) => self.scale(right, factor),
            (_, Some(factor)) => self.scale(left, factor),
            _ => {
                let (a, b) = (self.range(left), self.range(right));
                let corners = [(a.0, b.0), (a.0, b.1), (a.1, b.0), (a.1, b.1)].map(|(a, b)| a.saturating_mul(b));
                let range = Range::modest(corners.into_iter().min(), corners.into_iter().max());
                self.of(Function::Exact(Builtin::Mul), &[left.min(right), left.max(right)], range)
            }
        }
    }

    /// Whether `remainder` has the sign of `dividend`, and is nearer to zero than `size`.
    fn is_remainder(&mut self, remainder: Term, dividend: Term, size: Term) -> Prop {
        let (zero, negated) = (self.constant(0), self.scale(remainder, -1));
        let (upward, downward) = (self.between(zero, remainder, size), self.between(zero, negated, size));
        let sign = self.not_negative(dividend);
        self.either(sign, upward, downward)
    }

    fn quotient(&mut self, dividend: Term, divisor: Term) -> Term {
        let (function, range) = (Function::Exact(Builtin::Div), self.range(dividend));
        let operands = vec![Operand::Term(dividend), Operand::Term(divisor)];
        match (self.as_constant(dividend), self.as_constant(divisor).filter(|divisor| *divisor != i128::MIN)) {
            (_, Some(sign @ (1 | -1))) => self.scale(dividend, sign),
            (Some(a), Some(b)) if b != 0 => self.constant(a / b),
            (_, Some(negative @ ..=-1)) => {
                let size = self.constant(-negative);
                let quotient = self.quotient(dividend, size);
                self.scale(quotient, -1)
            }
            (_, Some(size @ 1..)) => {
                let range = if range == Range::UNBOUNDED { range } else { Range(range.0 / size, range.1 / size) };
                self.defined_term((function, operands), range, |logic, quotient| {
                    let remainder = logic.sum(dividend, 1, quotient, -size);
                    logic.is_remainder(remainder, dividend, divisor)
                })
            }
            _ => self.defined_term((function, operands), symmetric(range), |logic, quotient| {
                let zero = logic.constant(0);
                let shrinks = [logic.not_negative(quotient), logic.at_most(quotient, dividend)];
                let cases = [!logic.not_negative(dividend), logic.at_most(divisor, zero), logic.all(shrinks)];
                logic.any(cases)
            }),
        }
    }

    fn remainder(&mut self, dividend: Term, divisor: Term) -> Term {
        let (function, range) = (Function::Exact(Builtin::Mod), self.range(dividend));
        let operands = vec![Operand::Term(dividend), Operand::Term(divisor)];
        match (self.as_constant(dividend), self.as_constant(divisor).and_then(i128::checked_abs)) {
            (Some(a), Some(size @ 1..)) => self.constant(a % size),
            (_, Some(size @ 1..)) => {
                let range = Range(range.0.clamp(1 - size, 0), range.1.clamp(0, size - 1));
                self.defined_term((function, operands), range, |logic, remainder| {
                    let size_term = logic.constant(size);
                    let quotient = logic.quotient(dividend, size_term);
                    let rest = logic.sum(dividend, 1, quotient, -size);
                    logic.equal(remainder, rest)
                })
            }
            _ => self.defined_term((function, operands), range.union(Range(0, 0)), |logic, remainder| {
                let zero = logic.constant(0);
                let cases = [logic.at_most(divisor, zero), logic.is_remainder(remainder, dividend, divisor)];
                logic.any(cases)
            }),
        }
    }

    /// `dividend / size`, rounded down.
    fn floor(&mut self, dividend: Term, size: i128) -> Term {
        let (range, size_term) = (self.range(dividend), self.constant(size));
        let range =
            if range == Range::UNBOUNDED { range } else { Range(range.0.div_euclid(size), range.1.div_euclid(size)) };
        let operands = vec![Operand::Term(dividend), Operand::Term(size_term)];
        self.defined_term((Function::Exact(Builtin::Shr), operands), range, |logic, quotient| {
            let remainder = logic.sum(dividend, 1, quotient, -size);
            logic.within(remainder, Range(0, size - 1))
        })
    }

    /// The result of a built-in on Ints that has no `exact` one, as the machine gives it.
    pub(crate) fn machine(&mut self, operation: Builtin, operands: &[Term]) -> Term {
        use Builtin::*;
        let constant = |position: usize| i64::try_from(self.as_constant(*operands.get(position)?)?).ok();
        match (operation, constant(0), constant(1)) {
            (BitAnd, Some(a), Some(b)) => self.constant(a & b),
            (BitOr, Some(a), Some(b)) => self.constant(a | b),
            (BitXor, Some(a), Some(b)) => self.constant(a ^ b),
            (Shr, Some(a), Some(b)) => self.constant(a >> (b & 63)),
            (Pow, Some(a), Some(b @ 0..=64)) => self.constant(a.wrapping_pow(b as u32)),
            (BitNot, ..) => {
                let negated = self.scale(operands[0], -1);
                self.offset(negated, -1)
            }
            (Shl, _, Some(count)) => {
                let exact = self.scale(operands[0], 1 << (count & 63));
                self.wrap(exact, Range::INT)
            }
            (Shr, _, Some(count)) => self.floor(operands[0], 1 << (count & 63)),
            (BitAnd, Some(_), None) => self.machine(BitAnd, &[operands[1], operands[0]]),
            _ => self.bits(operation, operands),
        }
    }

    /// An operation of which only some bounds are known.
    fn bits(&mut self, operation: Builtin, operands: &[Term]) -> Term {
        use Builtin::*;
        let ranges: Vec<Range> = operands.iter().map(|operand| self.range(*operand)).collect();
        let tops = || ranges.iter().filter(|range| range.0 >= 0).map(|range| range.1.min(Range::INT.1));
        let range = match operation {
            BitAnd => tops().min().map_or(Range::INT, |top| Range(0, top)),
            BitOr | BitXor if tops().count() == 2 => {
                Range(0, (1 << (128 - tops().max().unwrap_or(0).leading_zeros())) - 1)
            }
            Popcount | Clz => Range(0, 64),
            _ => Range::INT,
        };
        let key = operands.iter().copied().map(Operand::Term).collect();
        self.defined_term((Function::Exact(operation), key), range, |logic, result| {
            let signs: Vec<Prop> = operands.iter().map(|operand| logic.not_negative(*operand)).collect();
            let mut below = |position: usize| {
                let bounds = [logic.not_negative(result), logic.at_most(result, operands[position])];
                let bounds = logic.all(bounds);
                logic.implies(signs[position], bounds)
            };
            match operation {
                Shr => below(0),
                BitAnd => {
                    let bounds = [below(0), below(1)];
                    match logic.as_constant(operands[1]).filter(|mask| *mask > 0 && (mask + 1).count_ones() == 1) {
                        Some(mask) => {
                            let quotient = logic.floor(operands[0], mask + 1);
                            let rest = logic.sum(operands[0], 1, quotient, -mask - 1);
                            logic.equal(result, rest)
                        }
                        None => logic.all(bounds),
                    }
                }
                BitOr | BitXor => {
                    let total = logic.add(operands[0], operands[1]);
                    let bounds = [logic.not_negative(result), logic.at_most(result, total)];
                    let (premise, bounds) = (logic.all(signs), logic.all(bounds));
                    logic.implies(premise, bounds)
                }
                _ => Prop::TRUE,
            }
        })
    }
}

/// The range that holds `range` and its negation.
fn symmetric(range: Range) -> Range {
    if range == Range::UNBOUNDED { range } else { range.union(Range(-range.1, -range.0)) }
}
