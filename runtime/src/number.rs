//! Arithmetic on values of any number type.

use irisc_graph::Builtin;

use crate::{Fault, Outcome, Value, View};

#[derive(Clone, Copy)]
pub(crate) enum Number {
    Int(i64),
    Int32(i32),
    Float(f64),
    Float32(f32),
}

/// Two numbers of one type.
pub(crate) enum Pair {
    Int(i64, i64),
    Int32(i32, i32),
    Float(f64, f64),
    Float32(f32, f32),
}

impl Number {
    /// A Bool counts as 0 or 1.
    #[inline]
    pub(crate) fn seen_in(view: View) -> Option<Number> {
        match view {
            View::Int(number) => Some(Number::Int(number)),
            View::Bool(truth) => Some(Number::Int(truth.into())),
            View::Int32(number) => Some(Number::Int32(number)),
            View::Float(number) => Some(Number::Float(number)),
            View::Float32(number) => Some(Number::Float32(number)),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn of(value: &Value) -> Outcome<Number> {
        Number::seen_in(value.view()).ok_or_else(|| Fault::mismatch("a number", value))
    }

    /// An integer that meets a float is converted, and the wider of two integers or two floats is narrowed.
    #[inline]
    pub(crate) fn with(self, other: Number) -> Pair {
        match (self, other) {
            (Number::Int(a), Number::Int(b)) => Pair::Int(a, b),
            (Number::Float32(_), _) | (_, Number::Float32(_)) => Pair::Float32(self.to_f32(), other.to_f32()),
            (Number::Float(_), _) | (_, Number::Float(_)) => Pair::Float(self.to_f64(), other.to_f64()),
            _ => Pair::Int32(self.to_i32(), other.to_i32()),
        }
    }
}

macro_rules! conversions {
    ($($name:ident -> $type:ty),+) => {
        impl Number {$(
            #[inline]
            #[allow(clippy::unnecessary_cast)]
            pub(crate) fn $name(self) -> $type {
                match self {
                    Number::Int(number) => number as $type,
                    Number::Int32(number) => number as $type,
                    Number::Float(number) => number as $type,
                    Number::Float32(number) => number as $type,
                }
            }
        )+}
    };
}

conversions!(to_i64 -> i64, to_i32 -> i32, to_f64 -> f64, to_f32 -> f32);

macro_rules! integer_operations {
    ($binary:ident, $unary:ident, $type:ty) => {
        #[inline(always)]
        fn $binary(operation: Builtin, a: $type, b: $type) -> Outcome<$type> {
            Ok(match operation {
                Builtin::Add => a.wrapping_add(b),
                Builtin::Sub => a.wrapping_sub(b),
                Builtin::Mul => a.wrapping_mul(b),
                Builtin::Div | Builtin::Mod if b == 0 => return Err(Fault::zero_divisor()),
                Builtin::Div => a.wrapping_div(b),
                Builtin::Mod => a.wrapping_rem(b),
                Builtin::Min => a.min(b),
                Builtin::Max => a.max(b),
                Builtin::Pow => power(a.into(), b.into()) as $type,
                Builtin::BitAnd => a & b,
                Builtin::BitOr => a | b,
                Builtin::BitXor => a ^ b,
                Builtin::Shl => a.wrapping_shl(b as u32),
                Builtin::Shr => a.wrapping_shr(b as u32),
                Builtin::Rotl => a.rotate_left(b as u32),
                Builtin::Rotr => a.rotate_right(b as u32),
                _ => return Err(not_arithmetic(operation)),
            })
        }

        #[inline(always)]
        fn $unary(operation: Builtin, a: $type) -> Outcome<$type> {
            Ok(match operation {
                Builtin::Neg => a.wrapping_neg(),
                Builtin::Abs => a.wrapping_abs(),
                Builtin::BitNot => !a,
                Builtin::Popcount => a.count_ones() as $type,
                Builtin::Clz => a.leading_zeros() as $type,
                _ => return Err(not_arithmetic(operation)),
            })
        }
    };
}

integer_operations!(on_ints, on_int, i64);
integer_operations!(on_int32s, on_int32, i32);

macro_rules! float_operations {
    ($binary:ident, $unary:ident, $type:ty) => {
        #[inline(always)]
        fn $binary(operation: Builtin, a: $type, b: $type) -> Option<$type> {
            Some(match operation {
                Builtin::Add => a + b,
                Builtin::Sub => a - b,
                Builtin::Mul => a * b,
                Builtin::Div => a / b,
                Builtin::Mod => a % b,
                Builtin::Min if b < a => b,
                Builtin::Max if b > a => b,
                Builtin::Min | Builtin::Max => a,
                Builtin::Pow => a.powf(b),
                _ => return None,
            })
        }

        #[inline(always)]
        fn $unary(operation: Builtin, a: $type) -> Option<$type> {
            Some(match operation {
                Builtin::Neg => -a,
                Builtin::Abs => a.abs(),
                Builtin::MathSqrt => a.sqrt(),
                Builtin::MathLog => a.ln(),
                Builtin::MathExp => a.exp(),
                Builtin::MathSin => a.sin(),
                Builtin::MathCos => a.cos(),
                _ => return None,
            })
        }
    };
}

float_operations!(on_floats, on_float, f64);
float_operations!(on_float32s, on_float32, f32);

/// `pow` on Ints: it wraps, and is 0 for a negative exponent.
pub(crate) fn power(mut base: i64, mut exponent: i64) -> i64 {
    let mut result = i64::from(exponent >= 0);
    while exponent > 0 {
        if exponent & 1 == 1 {
            result = result.wrapping_mul(base);
        }
        base = base.wrapping_mul(base);
        exponent >>= 1;
    }
    result
}

#[cold]
fn not_arithmetic(operation: Builtin) -> Fault {
    Fault::error(format!("`{operation:?}` is not an arithmetic operation"))
}

/// `add` to `pow` and the operations on bits, where they take two operands.
#[inline(always)]
pub(crate) fn arithmetic(operation: Builtin, a: &Value, b: &Value) -> Outcome {
    match (a.as_int(), b.as_int()) {
        (Some(a), Some(b)) => on_ints(operation, a, b).map(Value::int),
        _ => mixed_arithmetic(operation, a, b),
    }
}

#[inline(never)]
fn mixed_arithmetic(operation: Builtin, a: &Value, b: &Value) -> Outcome {
    let result = match Number::of(a)?.with(Number::of(b)?) {
        Pair::Int(a, b) => return on_ints(operation, a, b).map(Value::int),
        Pair::Int32(a, b) => return on_int32s(operation, a, b).map(Value::int32),
        Pair::Float(a, b) => on_floats(operation, a, b).map(Value::float),
        Pair::Float32(a, b) => on_float32s(operation, a, b).map(Value::float32),
    };
    result.ok_or_else(|| Fault::mismatch("an Int", if a.as_integer().is_some() { b } else { a }))
}

/// `neg`, `abs`, `bitnot`, `popcount`, `clz`, and `math_sqrt` to `math_cos`.
#[inline]
pub(crate) fn unary(operation: Builtin, a: &Value) -> Outcome {
    use Builtin::{MathCos, MathExp, MathLog, MathSin, MathSqrt};
    let needs_float = matches!(operation, MathSqrt | MathLog | MathExp | MathSin | MathCos);
    let result = match Number::of(a)? {
        Number::Int(a) if !needs_float => return on_int(operation, a).map(Value::int),
        Number::Int32(a) if !needs_float => return on_int32(operation, a).map(Value::int32),
        Number::Float32(a) => on_float32(operation, a).map(Value::float32),
        number => on_float(operation, number.to_f64()).map(Value::float),
    };
    result.ok_or_else(|| Fault::mismatch("an Int", a))
}
