//! The instructions for one operation on vectors. Each is in the baseline of both architectures, or Cranelift
//! expands it there without a call. A Bool is a lane of all ones or all zeros.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64X2, I8, I8X16, I16X8, I32X4, I64, I64X2};
use cranelift_codegen::ir::{ConstantData, Endianness, InstBuilder, MemFlagsData, Type, Value};

use super::folds::Combine;
use super::graph::Lanewise;
use crate::emit::function::Translator;
use crate::ir::{Relation, Ty};

pub(super) fn word_vector(ty: Ty) -> Type {
    if ty == Ty::Float { F64X2 } else { I64X2 }
}

impl Translator<'_> {
    fn type_of(&self, value: Value) -> Type {
        self.w.func.dfg.value_type(value)
    }

    fn recast(&mut self, vector: Value, ty: Type) -> Value {
        let flags = MemFlagsData::new().with_endianness(Endianness::Little);
        if self.type_of(vector) == ty { vector } else { self.w.ins().bitcast(ty, flags, vector) }
    }

    /// A vector with the low bits of a number in each lane.
    pub(super) fn all_lanes(&mut self, bits: i64, ty: Type) -> Value {
        let bytes: Vec<u8> = bits.to_le_bytes()[..ty.lane_type().bytes() as usize].repeat(ty.lane_count() as usize);
        let constant = self.w.func.dfg.constants.insert(ConstantData::from(bytes));
        self.w.ins().vconst(ty, constant)
    }

    pub(super) fn spread(&mut self, mut scalar: Value, from: Ty, ty: Type) -> Value {
        if from == Ty::Bool {
            let one = self.w.ins().uextend(I64, scalar);
            scalar = self.w.ins().ineg(one);
        }
        if ty == I8X16 {
            scalar = self.w.ins().ireduce(I8, scalar);
        }
        self.w.ins().splat(ty, scalar)
    }

    /// The opposite of `spread`.
    pub(super) fn last_lane(&mut self, vector: Value, ty: Ty) -> Value {
        let words = self.recast(vector, word_vector(ty));
        let mut scalar = self.w.ins().extractlane(words, 1);
        if self.type_of(vector) == I8X16 {
            scalar = self.w.ins().ushr_imm_s(scalar, 56);
        }
        if ty == Ty::Bool { self.w.ins().icmp_imm_s(IntCC::NotEqual, scalar, 0) } else { scalar }
    }

    /// The pair of bytes with this number, as words.
    pub(super) fn widened(&mut self, bytes: Value, pair: usize, ty: Ty) -> Value {
        [4, 2, 1].into_iter().fold(bytes, |vector, bit| match (ty == Ty::Bool, pair & bit == 0) {
            (true, true) => self.w.ins().swiden_low(vector),
            (true, false) => self.w.ins().swiden_high(vector),
            (false, true) => self.w.ins().uwiden_low(vector),
            (false, false) => self.w.ins().uwiden_high(vector),
        })
    }

    /// The sums of each eight bytes, as words.
    pub(super) fn byte_sums(&mut self, bytes: Value) -> Value {
        [I16X8, I32X4, I64X2].into_iter().fold(bytes, |vector, ty| {
            let (vector, half) = (self.recast(vector, ty), i64::from(ty.lane_bits() / 2));
            let mask = self.all_lanes((1 << half) - 1, ty);
            let (low, high) = (self.w.ins().band(vector, mask), self.w.ins().ushr_imm_s(vector, half));
            self.w.ins().iadd(low, high)
        })
    }

    /// Two of the four words of two vectors.
    fn picked(&mut self, first: Value, second: Value, words: [u8; 2]) -> Value {
        let bytes: Vec<u8> = words.into_iter().flat_map(|word| 8 * word..8 * word + 8).collect();
        let (ty, mask) = (self.type_of(first), self.w.func.dfg.immediates.push(ConstantData::from(bytes)));
        let [first, second] = [first, second].map(|vector| self.recast(vector, I8X16));
        let picked = self.w.ins().shuffle(first, second, mask);
        self.recast(picked, ty)
    }

    pub(super) fn reversed(&mut self, words: Value) -> Value {
        self.picked(words, words, [1, 0])
    }

    /// The last lane of `before`, and then all of `vector` but its last.
    pub(super) fn delayed(&mut self, before: Value, vector: Value) -> Value {
        let by_a_word = self.picked(before, vector, [1, 2]);
        if self.type_of(vector) != I8X16 {
            return by_a_word;
        }
        let [earlier, later] = [by_a_word, vector].map(|bytes| self.recast(bytes, I64X2));
        let (low, high) = (self.w.ins().ushr_imm_s(earlier, 56), self.w.ins().ishl_imm_s(later, 8));
        let joined = self.w.ins().bor(low, high);
        self.recast(joined, I8X16)
    }

    /// The count of a shift is a scalar. The others are also right for scalars, but for comparisons and selects.
    pub(super) fn lanewise(&mut self, op: Lanewise, operands: &[Value], result: Type) -> Value {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let (is_float, ins) = (result.lane_type().is_float(), self.w.ins());
        match op {
            Lanewise::Add if is_float => ins.fadd(a, b),
            Lanewise::Sub if is_float => ins.fsub(a, b),
            Lanewise::Mul if is_float => ins.fmul(a, b),
            Lanewise::Neg if is_float => ins.fneg(a),
            Lanewise::Abs if is_float => ins.fabs(a),
            Lanewise::Div => ins.fdiv(a, b),
            Lanewise::Sqrt => ins.sqrt(a),
            Lanewise::Add => ins.iadd(a, b),
            Lanewise::Sub => ins.isub(a, b),
            Lanewise::Mul => ins.imul(a, b),
            Lanewise::Neg => ins.ineg(a),
            Lanewise::Abs => ins.iabs(a),
            Lanewise::And => ins.band(a, b),
            Lanewise::Or => ins.bor(a, b),
            Lanewise::Xor => ins.bxor(a, b),
            Lanewise::Shl => ins.ishl(a, b),
            Lanewise::Shr => ins.sshr(a, b),
            Lanewise::UnsignedShr => ins.ushr(a, b),
            Lanewise::IntToFloat => ins.fcvt_from_sint(result, a),
            Lanewise::RoundFloat32 => {
                let narrow = ins.fvdemote(a);
                self.w.ins().fvpromote_low(narrow)
            }
            Lanewise::Reinterpret => self.recast(a, result),
            Lanewise::Compare(relation) => self.compare_lanes(relation, a, b),
            Lanewise::Select => {
                let mask = self.recast(a, result);
                self.w.ins().bitselect(mask, operands[1], b)
            }
        }
    }

    /// The lanes of a vector for which a mask has the wanted truth, and zero in the others.
    pub(super) fn masked(&mut self, vector: Value, mask: Value, wanted: bool) -> Value {
        let (ty, bits) = (self.type_of(vector), self.recast(vector, self.type_of(mask)));
        let mask = if wanted { mask } else { self.w.ins().bnot(mask) };
        let kept = self.w.ins().band(bits, mask);
        self.recast(kept, ty)
    }

    fn compare_lanes(&mut self, relation: Relation, mut a: Value, mut b: Value) -> Value {
        let ty = self.type_of(a);
        let (for_ints, for_floats) = match relation {
            Relation::Eq => (IntCC::Equal, FloatCC::Equal),
            Relation::Ne => (IntCC::NotEqual, FloatCC::NotEqual),
            Relation::Lt | Relation::Below => (IntCC::SignedLessThan, FloatCC::LessThan),
            Relation::Le => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        };
        if ty == F64X2 {
            return self.w.ins().fcmp(for_floats, a, b);
        }
        // x86-64 orders lanes only with a sign, and bytes have none.
        if relation == Relation::Below || ty == I8X16 && matches!(relation, Relation::Lt | Relation::Le) {
            let signs = self.all_lanes(1 << (ty.lane_bits() - 1), ty);
            (a, b) = (self.w.ins().bxor(a, signs), self.w.ins().bxor(b, signs));
        }
        self.w.ins().icmp(for_ints, a, b)
    }

    /// Folds a term into what came earlier. Both are vectors of Ints, or both are scalars.
    pub(super) fn combined(&mut self, combine: Combine, earlier: Value, term: Value) -> Value {
        let ty = self.type_of(earlier);
        let (low, high) = match combine {
            Combine::With(op) => return self.lanewise(op, &[earlier, term], ty),
            Combine::Least => (term, earlier),
            Combine::Greatest => (earlier, term),
        };
        let takes_term = if ty.is_float() {
            self.w.ins().fcmp(FloatCC::LessThan, low, high)
        } else {
            self.w.ins().icmp(IntCC::SignedLessThan, low, high)
        };
        if ty.is_vector() {
            self.w.ins().bitselect(takes_term, term, earlier)
        } else {
            self.w.ins().select(takes_term, term, earlier)
        }
    }
}
