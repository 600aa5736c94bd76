//! Arithmetic on unboxed numbers. An Int32 is held as an Int and a Float32 as a Float64, rounded after each step.

use irisc_graph::{Builtin, Place};
use irisc_runtime::native::Helper;

use super::branches::{Detour, Ends};
use super::lowering::{Lowering, Val};
use super::shape::{ShapeId, kinds};
use super::values::Want;
use crate::ir::*;

/// Once a function has this many blocks, the runtime does its arithmetic on values of uncertain kind.
const MAX_BLOCKS: usize = 5000;

/// Where two numbers meet, the result has the later shape.
pub(super) const NUMBERS: [ShapeId; 5] =
    [ShapeId::BOOL, ShapeId::INT, ShapeId::INT32, ShapeId::FLOAT, ShapeId::FLOAT32];

pub(super) fn common_number(shapes: impl IntoIterator<Item = ShapeId>) -> ShapeId {
    let rank = |shape: &ShapeId| NUMBERS.iter().position(|number| number == shape);
    shapes.into_iter().chain([ShapeId::INT]).max_by_key(rank).unwrap_or(ShapeId::INT)
}

/// Lowers an operation on operands that are each one kind of number.
type Case<'c, L> = &'c dyn Fn(&mut L, &[Val], &mut Detour) -> Option<Val>;

impl Lowering<'_, '_> {
    /// The kinds of number that are worth code of their own for a value.
    fn likely_numbers(&self, val: &Val) -> Vec<ShapeId> {
        if NUMBERS.contains(&val.shape) {
            return vec![val.shape];
        }
        let candidates = [(kinds::INT, ShapeId::INT), (kinds::FLOAT, ShapeId::FLOAT)];
        candidates.into_iter().filter(|candidate| self.may_be(val, candidate.0)).map(|candidate| candidate.1).collect()
    }

    /// Runs `case` for each likely way in which the operands are numbers. Other operands take the detour.
    pub fn for_numbers(&mut self, args: &[Val], rest: &mut Detour, case: Case<Self>) -> Option<Val> {
        if self.b.function.blocks.len() > MAX_BLOCKS && args.iter().any(|arg| !NUMBERS.contains(&arg.shape)) {
            return self.give_up(rest);
        }
        let mut ends = Ends::default();
        self.split_numbers(&mut args.to_vec(), 0, rest, &mut ends, case);
        self.merge(ends)
    }

    fn split_numbers(
        &mut self,
        args: &mut [Val],
        position: usize,
        rest: &mut Detour,
        ends: &mut Ends,
        case: Case<Self>,
    ) -> Option<()> {
        let Some(arg) = args.get(position).cloned() else {
            let result = case(self, args, rest);
            self.end_with(result, ends);
            return Some(());
        };
        let mut likely = self.likely_numbers(&arg);
        // Of two values that may be anything, an Int seldom meets a float.
        if position > 0
            && arg.shape == ShapeId::ANY
            && self.b.as_const(args[0].var()).is_none()
            && likely.contains(&args[0].shape)
        {
            likely = vec![args[0].shape];
        }
        for shape in likely {
            let mut other = Detour::default();
            if let Some(number) = self.assume(&arg, Want::Just(shape), &mut other) {
                args[position] = number;
                self.split_numbers(args, position + 1, rest, ends, case);
                args[position] = arg.clone();
            }
            self.resume_at(other)?;
        }
        self.give_up(rest)
    }

    /// A number as one of the same or a later shape.
    pub fn convert(&mut self, number: &Val, to: ShapeId) -> Var {
        let mut var = number.var();
        if number.shape == to {
            return var;
        }
        if number.shape == ShapeId::BOOL {
            var = self.b.unary(Unary::BoolToInt, var, Ty::Int);
        }
        if self.b.ty(var) == Ty::Int && matches!(to, ShapeId::FLOAT | ShapeId::FLOAT32) {
            return self.b.unary(
                if to == ShapeId::FLOAT { Unary::IntToFloat } else { Unary::IntToFloat32 },
                var,
                Ty::Float,
            );
        }
        self.narrowed(var, to).var()
    }

    fn narrowed(&mut self, var: Var, shape: ShapeId) -> Val {
        Val::new(
            shape,
            match shape {
                ShapeId::INT32 => self.b.unary(Unary::WrapInt32, var, Ty::Int),
                ShapeId::FLOAT32 => self.b.unary(Unary::RoundFloat32, var, Ty::Float),
                _ => var,
            },
        )
    }

    /// A built-in on operands that are each one kind of number. What has no expansion takes the detour.
    pub fn on_numbers(&mut self, builtin: Builtin, args: &[Val], place: Place, rest: &mut Detour) -> Option<Val> {
        let shape = common_number(args.iter().map(|arg| arg.shape));
        let vars: Vec<Var> = args.iter().map(|arg| self.convert(arg, shape)).collect();
        let result = match vars[..] {
            [a, b] => self.binary_number(builtin, shape, [a, b], place).map(|var| self.narrowed(var, shape)),
            [operand] => self.unary_number(builtin, &Val::new(shape, operand)),
            _ => None,
        };
        if result.is_none() {
            self.take_detour(rest);
        }
        result
    }

    fn binary_number(&mut self, builtin: Builtin, shape: ShapeId, [a, b]: [Var; 2], place: Place) -> Option<Var> {
        let is_integer = self.b.ty(a) == Ty::Int;
        let op = match builtin {
            Builtin::Add => Binary::Add,
            Builtin::Sub => Binary::Sub,
            Builtin::Mul => Binary::Mul,
            Builtin::Div if !is_integer => Binary::Div,
            Builtin::Min | Builtin::Max => {
                let (low, high) = if builtin == Builtin::Min { (b, a) } else { (a, b) };
                let is_second = self.b.compare(Relation::Lt, low, high);
                return Some(self.b.select(is_second, b, a));
            }
            Builtin::Pow if matches!(shape, ShapeId::INT | ShapeId::FLOAT) => {
                let helper = if is_integer { Helper::Power } else { Helper::FloatPower };
                return Some(self.b.value(Op::Helper(helper), &[a, b], self.b.ty(a)));
            }
            _ if !is_integer => return None,
            Builtin::Div | Builtin::Mod => {
                if self.b.as_const(b).is_none_or(|divisor| divisor == 0) {
                    let is_divisor = self.b.compare_with(Relation::Ne, b, 0);
                    self.check(is_divisor, Helper::FailDivisor, &[], place);
                }
                if builtin == Builtin::Div { Binary::Div } else { Binary::Rem }
            }
            Builtin::BitAnd => Binary::And,
            Builtin::BitOr => Binary::Or,
            Builtin::BitXor => Binary::Xor,
            Builtin::Shl | Builtin::Shr => {
                let count = if shape == ShapeId::INT32 { self.b.binary_with(Binary::And, b, 31) } else { b };
                return Some(self.b.binary(if builtin == Builtin::Shl { Binary::Shl } else { Binary::Shr }, a, count));
            }
            Builtin::Rotl if shape == ShapeId::INT => Binary::Rotl,
            Builtin::Rotr if shape == ShapeId::INT => Binary::Rotr,
            _ => return None,
        };
        Some(self.b.binary(op, a, b))
    }

    fn unary_number(&mut self, builtin: Builtin, number: &Val) -> Option<Val> {
        use Builtin::*;
        let (shape, var, ty) = (number.shape, number.var(), self.b.ty(number.var()));
        let real = if shape == ShapeId::FLOAT32 { shape } else { ShapeId::FLOAT };
        let (var, shape) = match (builtin, shape) {
            (Neg, _) => (self.b.unary(Unary::Neg, var, ty), shape),
            (Abs, _) => (self.b.unary(Unary::Abs, var, ty), shape),
            (BitNot, ShapeId::INT | ShapeId::INT32) => (self.b.binary_with(Binary::Xor, var, -1), shape),
            (Popcount, ShapeId::INT) => (self.b.unary(Unary::Popcount, var, ty), shape),
            (Clz, ShapeId::INT) => (self.b.unary(Unary::Clz, var, ty), shape),
            (IntToFloat, ShapeId::INT) | (ToFloat, ShapeId::INT | ShapeId::INT32) => (self.convert(number, real), real),
            (ToFloat, _) => (var, ShapeId::FLOAT),
            (ToFloat32, ShapeId::FLOAT | ShapeId::FLOAT32) => (var, ShapeId::FLOAT32),
            (ToInt32, ShapeId::INT | ShapeId::INT32) => (var, ShapeId::INT32),
            (ToInt, ShapeId::INT | ShapeId::INT32) => (var, ShapeId::INT),
            (FloatToBits, ShapeId::FLOAT) => {
                // The sign of a NaN depends on the processor, so it is left out.
                let (bits, is_number) =
                    (self.b.unary(Unary::Reinterpret, var, Ty::Int), self.b.compare(Relation::Eq, var, var));
                let unsigned = self.b.binary_with(Binary::And, bits, i64::MAX);
                (self.b.select(is_number, bits, unsigned), ShapeId::INT)
            }
            (BitsToFloat, ShapeId::INT) => (self.b.unary(Unary::Reinterpret, var, Ty::Float), ShapeId::FLOAT),
            (MathSqrt, _) => {
                let float = self.convert(number, real);
                (self.b.unary(Unary::Sqrt, float, Ty::Float), real)
            }
            (MathLog | MathExp | MathSin | MathCos, _) if real == ShapeId::FLOAT => {
                let helper = match builtin {
                    MathLog => Helper::Log,
                    MathExp => Helper::Exp,
                    MathSin => Helper::Sin,
                    _ => Helper::Cos,
                };
                let float = self.convert(number, real);
                (self.b.value(Op::Helper(helper), &[float], Ty::Float), real)
            }
            (ToInt | FloatToInt | MathFloor | MathCeil, ShapeId::FLOAT | ShapeId::FLOAT32) => {
                let whole = match builtin {
                    MathFloor => self.b.unary(Unary::Floor, var, ty),
                    MathCeil => self.b.unary(Unary::Ceil, var, ty),
                    _ => var,
                };
                (self.b.unary(Unary::FloatToInt, whole, Ty::Int), ShapeId::INT)
            }
            _ => return None,
        };
        Some(self.narrowed(var, shape))
    }
}
