//! The rules by which one operation becomes a simpler one. None of them reorders float arithmetic.

use irisc_runtime::layout::{Class, immediate, kind};
use irisc_runtime::native::Helper;

use super::simplify::Simplifier;
use crate::ir::*;

const BOOL_WORD: i64 = immediate::BOOL as i64;

fn float(bits: i64) -> f64 {
    f64::from_bits(bits as u64)
}

fn float_bits(value: f64) -> i64 {
    value.to_bits() as i64
}

fn fold_int(op: Binary, a: i64, b: i64) -> Option<i64> {
    Some(match op {
        Binary::Add => a.wrapping_add(b),
        Binary::Sub => a.wrapping_sub(b),
        Binary::Mul => a.wrapping_mul(b),
        Binary::Div | Binary::Rem | Binary::UnsignedDiv | Binary::UnsignedRem if b == 0 => return None,
        Binary::Div | Binary::UnsignedDiv => a.wrapping_div(b),
        Binary::Rem | Binary::UnsignedRem => a.wrapping_rem(b),
        Binary::And => a & b,
        Binary::Or => a | b,
        Binary::Xor => a ^ b,
        Binary::Shl => a.wrapping_shl(b as u32),
        Binary::Shr => a.wrapping_shr(b as u32),
        Binary::Rotl => a.rotate_left(b as u32 % 64),
        Binary::Rotr => a.rotate_right(b as u32 % 64),
    })
}

fn fold_float(op: Binary, a: f64, b: f64) -> Option<i64> {
    let result = match op {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a * b,
        Binary::Div => a / b,
        _ => return None,
    };
    Some(float_bits(result))
}

fn holds<T: PartialOrd>(relation: Relation, a: T, b: T) -> bool {
    match relation {
        Relation::Eq => a == b,
        Relation::Ne => a != b,
        Relation::Lt | Relation::Below => a < b,
        Relation::Le => a <= b,
    }
}

fn is_power_of_two(value: i64) -> bool {
    value > 0 && value.count_ones() == 1
}

impl Simplifier {
    pub(super) fn rewrite(&mut self, op: &Op, args: &[Var], ty: Ty) -> Option<Var> {
        match (op, args) {
            (Op::Binary(op), &[a, b]) if ty == Ty::Float => self.float_binary(*op, a, b),
            (Op::Binary(op), &[a, b]) => self.int_binary(*op, a, b, ty),
            (Op::Unary(op), &[operand]) => self.unary(*op, operand, ty),
            (Op::Compare(relation), &[a, b]) => self.comparison(*relation, a, b),
            (Op::Select, &[_, then, otherwise]) if then == otherwise => Some(then),
            (Op::Select, &[condition, then, otherwise]) => match self.definition(condition)? {
                (Op::Const(bits), _) => Some(if *bits != 0 { then } else { otherwise }),
                (Op::Binary(Binary::Xor), &[negated, one]) if self.as_const(one) == Some(1) => {
                    Some(self.value(Op::Select, &[negated, otherwise, then], ty))
                }
                // Whatever is not above zero, without a sign, is zero.
                (Op::Compare(Relation::Below), tested) if tested == [otherwise, then] => {
                    (self.as_const(otherwise) == Some(0)).then_some(then)
                }
                _ => None,
            },
            (_, &[operand, ..]) => self.inspection(op, operand, ty),
            _ => None,
        }
    }

    /// Sees the update of one element in the elements before it, a new one and those after it, joined.
    pub(super) fn as_splice(&mut self, inst: &Inst) -> Option<(Op, Vars)> {
        let (Op::Helper(Helper::Concat), &[first, second]) = (&inst.op, &inst.args[..]) else { return None };
        let (before, after, added) = match (self.definition(first)?, self.definition(second)?) {
            ((op, &[before, ..]), _) if op.is_push() => (before, second, first),
            (_, (Op::Helper(Helper::Prepend), &[after, _])) => (first, after, second),
            _ => return None,
        };
        let (Op::Take(_), &[list, index]) = self.definition(before)? else { return None };
        let (Op::Helper(Helper::Skip), &[same, next]) = self.definition(after)? else { return None };
        if list != same || self.with_constant(Binary::Add, index, 1) != next {
            return None;
        }
        let element = match self.definition(added)? {
            (&Op::FlatPush(form), args) => self.tuple(form.kind(), &Vars::from_slice(&args[1..])),
            (_, args) => args[1],
        };
        Some((Op::Helper(Helper::Splice), [list, index, self.converted(element, Ty::Dyn)?][..].into()))
    }

    /// Sees `[x, ..xs]` in a list of one element that is joined to another.
    pub(super) fn as_prepend(&mut self, inst: &Inst) -> Option<(Op, Vars)> {
        let (Op::Helper(Helper::Concat), &[single, rest]) = (&inst.op, &inst.args[..]) else { return None };
        let (Op::Tuple(_), &[element]) = self.definition(single)? else { return None };
        Some((Op::Helper(Helper::Prepend), [rest, self.converted(element, Ty::Dyn)?][..].into()))
    }

    /// Sees one store into a table in a store into its row, which is then put back.
    pub(super) fn as_nested_store(&self, inst: &Inst) -> Option<(Op, Vars)> {
        let (Op::Store(..), &[table, index, new_row]) = (&inst.op, &inst.args[..]) else { return None };
        let (op @ (Op::Store(..) | Op::FlatStore(..)), [row, rest @ ..]) = self.definition(new_row)? else {
            return None;
        };
        let (Op::Element, &[same_table, _, same_index]) = self.definition(*row)? else { return None };
        ((table, index) == (same_table, same_index)).then(|| (op.clone(), [&[table, index], rest].concat().into()))
    }

    fn with_constant(&mut self, op: Binary, left: Var, right: i64) -> Var {
        let ty = self.types[left];
        let right = self.constant(right, ty);
        self.value(Op::Binary(op), &[left, right], ty)
    }

    fn float_binary(&mut self, op: Binary, a: Var, b: Var) -> Option<Var> {
        let right = float(self.as_const(b)?);
        if let Some(left) = self.as_const(a) {
            return Some(self.constant(fold_float(op, float(left), right)?, Ty::Float));
        }
        // The reciprocal of a power of two is exact.
        let is_exact = right.is_normal() && right.to_bits().trailing_zeros() >= 52 && right.recip().is_normal();
        (op == Binary::Div && is_exact).then(|| self.with_constant(Binary::Mul, a, float_bits(right.recip())))
    }

    fn int_binary(&mut self, op: Binary, a: Var, b: Var, ty: Ty) -> Option<Var> {
        use Binary::*;
        let right = match (self.as_const(a), self.as_const(b)) {
            (Some(left), Some(right)) => return Some(self.constant(fold_int(op, left, right)?, ty)),
            (Some(_), None) if matches!(op, Add | Mul | And | Or | Xor) => {
                return Some(self.value(Op::Binary(op), &[b, a], ty));
            }
            (_, right) => right?,
        };
        Some(match (op, right) {
            (Add | Sub | Or | Xor | Shl | Shr, 0) | (Mul | Div | UnsignedDiv, 1) => a,
            (Mul | And, 0) => b,
            (Sub, _) => self.with_constant(Add, a, right.wrapping_neg()),
            (UnsignedDiv, _) if is_power_of_two(right) => self.with_constant(Shr, a, right.trailing_zeros().into()),
            (UnsignedRem, _) if is_power_of_two(right) => self.with_constant(And, a, right - 1),
            (Add | Xor, _) => match self.definition(a)? {
                (Op::Binary(inner), &[rest, first]) if *inner == op => {
                    self.with_constant(op, rest, fold_int(op, self.as_const(first)?, right)?)
                }
                _ => return None,
            },
            _ => return None,
        })
    }

    fn unary(&mut self, op: Unary, operand: Var, ty: Ty) -> Option<Var> {
        let bits = self.as_const(operand)?;
        let result = match op {
            Unary::Neg if ty == Ty::Float => float_bits(-float(bits)),
            Unary::Neg => bits.wrapping_neg(),
            Unary::IntToFloat => float_bits(bits as f64),
            Unary::RoundFloat32 => float_bits((float(bits) as f32).into()),
            Unary::WrapInt32 => (bits as i32).into(),
            Unary::BoolToInt | Unary::Reinterpret => bits,
            _ => return None,
        };
        Some(self.constant(result, ty))
    }

    fn comparison(&mut self, relation: Relation, a: Var, b: Var) -> Option<Var> {
        let is_float = self.types[a] == Ty::Float;
        if let (Some(left), Some(right)) = (self.as_const(a), self.as_const(b)) {
            let result = match relation {
                _ if is_float => holds(relation, float(left), float(right)),
                Relation::Below => holds(relation, left as u64, right as u64),
                _ => holds(relation, left, right),
            };
            return Some(self.constant(result.into(), Ty::Bool));
        }
        // With fewer forms of one test, more tests are seen to be the same.
        let opposite = match relation {
            Relation::Ne => self.value(Op::Compare(Relation::Eq), &[a, b], Ty::Bool),
            _ if is_float => return None,
            Relation::Le => self.value(Op::Compare(Relation::Lt), &[b, a], Ty::Bool),
            _ if a == b => return Some(self.constant((relation == Relation::Eq).into(), Ty::Bool)),
            Relation::Eq if self.as_const(a).is_some() => {
                return Some(self.value(Op::Compare(relation), &[b, a], Ty::Bool));
            }
            Relation::Eq => return self.equality(a, self.as_const(b)?),
            _ => return None,
        };
        Some(self.with_constant(Binary::Xor, opposite, 1))
    }

    fn equality(&mut self, left: Var, right: i64) -> Option<Var> {
        match (self.definition(left)?, right) {
            ((Op::Unary(Unary::BoolToInt), &[truth]), 0 | 1) => Some(self.with_constant(Binary::Xor, truth, right ^ 1)),
            // A Bool that went into a slot and straight out again.
            ((Op::Binary(Binary::Or), &[shifted, tag]), BOOL_WORD) if self.as_const(tag) == Some(BOOL_WORD) => {
                let (Op::Binary(Binary::Shl), &[payload, count]) = self.definition(shifted)? else { return None };
                let is_small = matches!(self.definition(payload)?.0, Op::Byte | Op::Unary(Unary::BoolToInt));
                (is_small && self.as_const(count) == Some(immediate::PAYLOAD_SHIFT.into())).then_some(())?;
                let zero = self.constant(0, Ty::Int);
                Some(self.value(Op::Compare(Relation::Eq), &[payload, zero], Ty::Bool))
            }
            // Whether a remainder is zero does not depend on the sign, and a positive one needs a positive dividend.
            ((Op::Binary(Binary::Rem), &[dividend, divisor]), 0..) => {
                let divisor = self.as_const(divisor).filter(|divisor| is_power_of_two(*divisor))?;
                let mask = if right == 0 { divisor - 1 } else { (divisor - 1) | i64::MIN };
                let (bits, right) = (self.with_constant(Binary::And, dividend, mask), self.constant(right, Ty::Int));
                Some(self.value(Op::Compare(Relation::Eq), &[bits, right], Ty::Bool))
            }
            _ => None,
        }
    }

    /// Answers a question about a value from how it was made.
    fn inspection(&mut self, op: &Op, operand: Var, ty: Ty) -> Option<Var> {
        let (made_by, parts) = self.definition(operand)?;
        let known = match (op, made_by) {
            (Op::Widen | Op::Narrow | Op::Class | Op::Bits | Op::Kind, Op::Widen) => {
                return self.unwidened(op, parts[0], ty);
            }
            (Op::Narrow, Op::Tuple(_) | Op::Variant(_) | Op::Closure(_) | Op::Narrow) if self.types[operand] == ty => {
                return Some(operand);
            }
            (Op::Bits, Op::Const(bits)) => *bits,
            (Op::Bits, Op::Unary(Unary::Reinterpret)) => return Some(parts[0]),
            (Op::Kind, Op::Const(bits)) => pseudo_kind::of_immediate(*bits),
            (Op::Kind, Op::Tuple(own)) => (*own).into(),
            (Op::Kind, Op::Unit) => kind::TUPLE.into(),
            (Op::Kind, Op::Variant(constructor)) => constructor_kind(*constructor),
            (Op::Member, Op::Closure(code)) => code.index() as i64,
            (Op::Length, _) if made_by.is_repeat() => {
                let count = match self.definition(parts[1]) {
                    Some((Op::Widen, &[narrow])) => narrow,
                    _ => parts[1],
                };
                return Some(count).filter(|count| self.types[*count] == Ty::Int);
            }
            (Op::Length, Op::Unit) => 0,
            (Op::Length, Op::Tuple(_)) => parts.len() as i64,
            (Op::Field(position, _) | Op::Peek(position), Op::Tuple(_) | Op::Variant(_) | Op::Closure(_)) => {
                return self.converted(*parts.get(*position as usize)?, ty);
            }
            _ => return None,
        };
        Some(self.constant(known, ty))
    }

    fn unwidened(&mut self, op: &Op, narrow: Var, ty: Ty) -> Option<Var> {
        let class = self.types[narrow].class()?;
        Some(match (op, class) {
            (Op::Class, _) => self.constant(class as i64, ty),
            (Op::Kind, Class::Int | Class::Float) => self.constant(pseudo_kind::UNBOXED + class as i64, ty),
            (Op::Narrow, Class::Word) if ty == Ty::Object && self.types[narrow].is_counted() => {
                self.value(Op::Narrow, &[narrow], ty)
            }
            (Op::Widen | Op::Narrow, _) => self.converted(narrow, ty)?,
            (_, Class::Word) => self.value(op.clone(), &[narrow], ty),
            _ => return None,
        })
    }

    /// The same value as `ty`, unless the two types exclude each other, as they can in code that never runs.
    fn converted(&mut self, var: Var, ty: Ty) -> Option<Var> {
        match self.types[var] {
            from if from == ty => Some(var),
            from if ty.is_wider_than(from) => Some(self.value(Op::Widen, &[var], ty)),
            from if from.is_wider_than(ty) => Some(self.value(Op::Narrow, &[var], ty)),
            _ => None,
        }
    }
}
