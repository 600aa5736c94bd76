//! Expands arithmetic and comparisons.

use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, MemFlagsData, Value};

use super::function::Translator;
use crate::ir::{Binary, Relation, Ty, Unary, Var};

impl Translator<'_> {
    pub fn binary(&mut self, op: Binary, left: Var, right: Var) -> Value {
        let (a, b) = (self.value(left), self.value(right));
        match (op, self.ty(left), self.as_const(right)) {
            (Binary::Xor, Ty::Bool, Some(1)) => return self.negation(a),
            (Binary::Div, Ty::Int, None | Some(-1)) => return self.wrapping_division(a, b),
            (Binary::UnsignedDiv | Binary::UnsignedRem, _, Some(divisor @ 1..)) if divisor.count_ones() > 1 => {
                let quotient = self.natural_quotient(a, divisor as u64);
                if op == Binary::UnsignedDiv {
                    return quotient;
                }
                let whole = self.w.ins().imul(quotient, b);
                return self.w.ins().isub(a, whole);
            }
            _ => {}
        }
        let is_float = self.ty(left) == Ty::Float;
        let ins = self.w.ins();
        match op {
            Binary::Add if is_float => ins.fadd(a, b),
            Binary::Sub if is_float => ins.fsub(a, b),
            Binary::Mul if is_float => ins.fmul(a, b),
            Binary::Div if is_float => ins.fdiv(a, b),
            Binary::Add => ins.iadd(a, b),
            Binary::Sub => ins.isub(a, b),
            Binary::Mul => ins.imul(a, b),
            Binary::Div => ins.sdiv(a, b),
            Binary::Rem => ins.srem(a, b),
            Binary::UnsignedDiv => ins.udiv(a, b),
            Binary::UnsignedRem => ins.urem(a, b),
            Binary::And => ins.band(a, b),
            Binary::Or => ins.bor(a, b),
            Binary::Xor => ins.bxor(a, b),
            Binary::Shl => ins.ishl(a, b),
            Binary::Shr => ins.sshr(a, b),
            Binary::Rotl => ins.rotl(a, b),
            Binary::Rotr => ins.rotr(a, b),
        }
    }

    /// The opposite comparison, where there is one, can still fuse with its branch.
    fn negation(&mut self, truth: Value) -> Value {
        let dfg = &self.w.func.dfg;
        match dfg.value_def(truth).inst().map(|inst| dfg.insts[inst]) {
            Some(InstructionData::IntCompare { cond, args: [a, b], .. }) => self.w.ins().icmp(cond.complement(), a, b),
            _ => self.w.ins().icmp_imm_s(IntCC::Equal, truth, 0),
        }
    }

    /// A dividend of 63 bits always has a reciprocal that fits a word (Granlund and Montgomery, 1994). Cranelift
    /// allows for 64, which often takes three more steps.
    fn natural_quotient(&mut self, dividend: Value, divisor: u64) -> Value {
        let shift = divisor.ilog2();
        let reciprocal = self.w.word(((1u128 << (64 + shift)) / u128::from(divisor) + 1) as i64);
        let high = self.w.ins().umulhi(dividend, reciprocal);
        self.w.ins().ushr_imm_s(high, i64::from(shift))
    }

    /// The processor traps on `MIN / -1`.
    fn wrapping_division(&mut self, a: Value, b: Value) -> Value {
        let (negate, done) = (self.cold_block(), self.meeting(&[I64]));
        self.continue_if_imm(b, IntCC::NotEqual, -1, negate, &[]);
        let quotient = self.w.ins().sdiv(a, b);
        self.jump(done, &[quotient]);
        self.w.switch_to_block(negate);
        let negated = self.w.ins().ineg(a);
        self.meet(done, &[negated])[0]
    }

    pub fn unary(&mut self, op: Unary, operand: Var, result: Ty) -> Value {
        let value = self.value(operand);
        let value = match op {
            Unary::WrapInt32 | Unary::BitsToFloat32 => self.w.ins().ireduce(I32, value),
            Unary::RoundFloat32 | Unary::Float32ToBits => self.w.ins().fdemote(F32, value),
            Unary::IntToFloat32 => self.w.ins().fcvt_from_sint(F32, value),
            Unary::Reinterpret => self.bits(operand),
            _ => value,
        };
        let value = match op {
            Unary::BitsToFloat32 => self.w.ins().bitcast(F32, MemFlagsData::new(), value),
            Unary::Float32ToBits => self.w.ins().bitcast(I32, MemFlagsData::new(), value),
            Unary::Reinterpret => return self.bits_as(value, result),
            _ => value,
        };
        let ins = self.w.ins();
        match op {
            Unary::Neg if result == Ty::Float => ins.fneg(value),
            Unary::Abs if result == Ty::Float => ins.fabs(value),
            Unary::Neg => ins.ineg(value),
            Unary::Abs => ins.iabs(value),
            Unary::Popcount => ins.popcnt(value),
            Unary::Clz => ins.clz(value),
            Unary::Sqrt => ins.sqrt(value),
            Unary::Floor => ins.floor(value),
            Unary::Ceil => ins.ceil(value),
            Unary::WrapInt32 => ins.sextend(I64, value),
            Unary::RoundFloat32 | Unary::IntToFloat32 | Unary::BitsToFloat32 => ins.fpromote(F64, value),
            Unary::IntToFloat => ins.fcvt_from_sint(F64, value),
            Unary::FloatToInt => ins.fcvt_to_sint_sat(I64, value),
            Unary::BoolToInt | Unary::Float32ToBits | Unary::Reinterpret => ins.uextend(I64, value),
        }
    }

    pub fn comparison(&mut self, relation: Relation, left: Var, right: Var) -> Value {
        let (a, b) = (self.value(left), self.value(right));
        let (for_ints, for_floats) = match relation {
            Relation::Eq => (IntCC::Equal, FloatCC::Equal),
            Relation::Ne => (IntCC::NotEqual, FloatCC::NotEqual),
            Relation::Lt => (IntCC::SignedLessThan, FloatCC::LessThan),
            Relation::Le => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
            Relation::Below => (IntCC::UnsignedLessThan, FloatCC::LessThan),
        };
        if self.ty(left) == Ty::Float { self.w.ins().fcmp(for_floats, a, b) } else { self.w.ins().icmp(for_ints, a, b) }
    }
}
