//! Integers of any size. One that fits an Int is an Int, so each number has one form.

use std::any::Any;
use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::BuildHasher;

use num_bigint::{BigInt, Sign};

use crate::builtins::option;
use crate::hashing::Keyed;
use crate::hosted::Opaque;
use crate::{Fault, Outcome, Value, View, heap};

/// Up to this many digits, reading them one by one is the quickest.
const FEW_DIGITS: usize = 2000;

struct Large(BigInt);

impl Opaque for Large {
    fn type_name(&self) -> &'static str {
        "BigInt"
    }

    fn show(&self) -> String {
        self.0.to_string()
    }

    fn equals(&self, other: &dyn Opaque) -> Option<bool> {
        Some(self.order(View::Opaque(other)) == Some(Ordering::Equal))
    }

    fn order(&self, other: View) -> Option<Ordering> {
        match other {
            View::Int(_) => Some(self.0.sign().cmp(&Sign::NoSign)),
            View::Opaque(other) => (other as &dyn Any).downcast_ref::<Large>().map(|other| self.0.cmp(&other.0)),
            _ => None,
        }
    }

    fn hash(&self) -> u64 {
        Keyed.hash_one(&self.0)
    }

    fn size(&self) -> usize {
        self.0.iter_u64_digits().len()
    }
}

fn of(number: &Value) -> Outcome<Cow<'_, BigInt>> {
    match (number.as_int(), number.downcast::<Large>()) {
        (Some(small), _) => Ok(Cow::Owned(small.into())),
        (_, Some((large, _))) => Ok(Cow::Borrowed(&large.0)),
        _ => Err(Fault::mismatch("a BigInt", number)),
    }
}

fn value(number: BigInt) -> Value {
    i64::try_from(&number).map_or_else(|_| Value::opaque(Large(number), Value::default()), Value::int)
}

/// Fails unless there is room to work out a number of this size.
fn check_room(bits: u64) -> Outcome<()> {
    heap::check_room((bits / 2) as usize)
}

#[inline]
fn binary(a: &Value, b: &Value, small: fn(i64, i64) -> Option<i64>, large: fn(&BigInt, &BigInt) -> BigInt) -> Outcome {
    if let Some(result) = a.as_int().zip(b.as_int()).and_then(|(a, b)| small(a, b)) {
        return Ok(Value::int(result));
    }
    let (a, b) = (of(a)?, of(b)?);
    check_room(a.bits() + b.bits())?;
    Ok(value(large(&a, &b)))
}

pub(super) fn add(a: &Value, b: &Value) -> Outcome {
    binary(a, b, i64::checked_add, |a, b| a + b)
}

pub(super) fn subtract(a: &Value, b: &Value) -> Outcome {
    binary(a, b, i64::checked_sub, |a, b| a - b)
}

pub(super) fn multiply(a: &Value, b: &Value) -> Outcome {
    binary(a, b, i64::checked_mul, |a, b| a * b)
}

pub(super) fn divide(a: &Value, b: &Value) -> Outcome {
    binary(a, divisor(b)?, i64::checked_div, |a, b| a / b)
}

pub(super) fn remainder(a: &Value, b: &Value) -> Outcome {
    binary(a, divisor(b)?, i64::checked_rem, |a, b| a % b)
}

fn divisor(number: &Value) -> Outcome<&Value> {
    if number.as_int() == Some(0) { Err(Fault::zero_divisor()) } else { Ok(number) }
}

pub(super) fn power(base: &Value, exponent: &Value) -> Outcome {
    let (base, exponent) = (of(base)?, exponent.to_int()?);
    if exponent < 0 {
        return Err(Fault::error(format!("a BigInt cannot be raised to the negative power {exponent}")));
    } else if base.bits() <= 1 && exponent > 0 {
        return Ok(value(base.pow(2 - exponent as u32 % 2)));
    }
    check_room(base.bits().saturating_mul(exponent as u64))?;
    Ok(value(base.pow(exponent.try_into().map_err(|_| Fault::out_of_memory())?)))
}

pub(super) fn parse(text: &Value) -> Outcome {
    let text = text.to_bytes()?;
    let digits = text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text);
    check_room(4 * digits.len() as u64)?;
    let magnitude = digits.iter().all(u8::is_ascii_digit).then(|| of_digits(digits)).flatten();
    Ok(option(magnitude.map(|magnitude| value(if text[0] == b'-' { -magnitude } else { magnitude }))))
}

/// By halves, which takes less than quadratic time.
fn of_digits(digits: &[u8]) -> Option<BigInt> {
    if digits.len() <= FEW_DIGITS {
        return BigInt::parse_bytes(digits, 10);
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    Some(of_digits(high)? * BigInt::from(10).pow(low.len().try_into().ok()?) + of_digits(low)?)
}
