//! Comparisons over mathematical integers, for the run-time checks of contracts.

use irisc_graph::{Builtin, ComparisonId, ExactTerm};
use num_bigint::{BigInt, Sign};

use crate::{Fault, Image, Outcome, Value, compare, number};

/// Evaluates a comparison without wrapping. If an operand is not an integer, the arithmetic is the usual one.
pub fn exact(comparison: ComparisonId, operands: &[Value]) -> Outcome<bool> {
    Image::with_current(|image| {
        let comparison = &image.tables().comparisons[comparison];
        let (relation, sides) = (comparison.relation, [&comparison.left, &comparison.right]);
        if let Some([left, right]) = both::<i128>(sides, operands)? {
            Ok(compare::satisfies(relation, Some(left.cmp(&right))))
        } else if let Some([left, right]) = both::<BigInt>(sides, operands)? {
            Ok(compare::satisfies(relation, Some(left.cmp(&right))))
        } else {
            let [left, right] = both::<Value>(sides, operands)?.ok_or_else(|| Fault::error("malformed contract"))?;
            compare::relation(relation, &left, &right)
        }
    })
}

/// Numbers to compute in. An operation gives `None` if its result is not one of them.
trait Domain: Sized {
    fn operand(value: &Value) -> Option<Self>;
    fn unary(self, operation: Builtin) -> Outcome<Option<Self>>;
    fn binary(self, operation: Builtin, other: Self) -> Outcome<Option<Self>>;
}

fn both<D: Domain>([left, right]: [&ExactTerm; 2], operands: &[Value]) -> Outcome<Option<[D; 2]>> {
    let Some(left) = evaluate(left, operands)? else { return Ok(None) };
    Ok(evaluate(right, operands)?.map(|right| [left, right]))
}

fn evaluate<D: Domain>(term: &ExactTerm, operands: &[Value]) -> Outcome<Option<D>> {
    match term {
        ExactTerm::Operand(position) => Ok(operands.get(*position as usize).and_then(D::operand)),
        ExactTerm::Arithmetic(operation, terms) => match &terms[..] {
            [a] => evaluate::<D>(a, operands)?.map_or(Ok(None), |a| a.unary(*operation)),
            [a, b] => both::<D>([a, b], operands)?.map_or(Ok(None), |[a, b]| a.binary(*operation, b)),
            _ => Ok(None),
        },
    }
}

impl Domain for i128 {
    fn operand(value: &Value) -> Option<i128> {
        value.as_integer().map(i128::from)
    }

    fn unary(self, operation: Builtin) -> Outcome<Option<i128>> {
        Ok(if operation == Builtin::Abs { self.checked_abs() } else { self.checked_neg() })
    }

    fn binary(self, operation: Builtin, other: i128) -> Outcome<Option<i128>> {
        Ok(match operation {
            Builtin::Add => self.checked_add(other),
            Builtin::Sub => self.checked_sub(other),
            Builtin::Mul => self.checked_mul(other),
            Builtin::Div | Builtin::Mod if other == 0 => return Err(Fault::zero_divisor()),
            Builtin::Div => self.checked_div(other),
            Builtin::Mod => self.checked_rem(other),
            Builtin::Min => Some(self.min(other)),
            Builtin::Max => Some(self.max(other)),
            _ => None,
        })
    }
}

impl Domain for BigInt {
    fn operand(value: &Value) -> Option<BigInt> {
        value.as_integer().map(BigInt::from)
    }

    fn unary(self, operation: Builtin) -> Outcome<Option<BigInt>> {
        Ok(Some(if operation == Builtin::Abs && self.sign() != Sign::Minus { self } else { -self }))
    }

    fn binary(self, operation: Builtin, other: BigInt) -> Outcome<Option<BigInt>> {
        Ok(Some(match operation {
            Builtin::Add => self + other,
            Builtin::Sub => self - other,
            Builtin::Mul => self * other,
            Builtin::Div | Builtin::Mod if other.sign() == Sign::NoSign => return Err(Fault::zero_divisor()),
            Builtin::Div => self / other,
            Builtin::Mod => self % other,
            Builtin::Min => self.min(other),
            Builtin::Max => self.max(other),
            _ => return Ok(None),
        }))
    }
}

impl Domain for Value {
    fn operand(value: &Value) -> Option<Value> {
        Some(value.clone())
    }

    fn unary(self, operation: Builtin) -> Outcome<Option<Value>> {
        number::unary(operation, &self).map(Some)
    }

    fn binary(self, operation: Builtin, other: Value) -> Outcome<Option<Value>> {
        number::arithmetic(operation, &self, &other).map(Some)
    }
}
