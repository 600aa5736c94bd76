//! Reads a value as what an operation needs, with the conversions that the language allows there.

use std::borrow::Cow;

use crate::layout::{Class, immediate, kind};
use crate::{Fault, Outcome, Sequence, Value, View, string};

impl Value {
    /// The number, if the value is an Int and nothing that only converts to one.
    #[inline(always)]
    pub fn as_int(&self) -> Option<i64> {
        (self.class == Class::Int).then_some(self.bits as i64)
    }

    /// An Int, an Int32 or a Bool.
    pub fn as_integer(&self) -> Option<i64> {
        match self.view() {
            View::Int(number) => Some(number),
            View::Int32(number) => Some(number.into()),
            View::Bool(truth) => Some(truth.into()),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn as_bytes(&self) -> Option<&[u8]> {
        // SAFETY: the object is a string, and `self` keeps it alive.
        self.object_of(kind::STRING).map(|object| unsafe { string::bytes(object) })
    }

    #[inline(always)]
    pub fn as_sequence(&self) -> Option<Sequence<'_>> {
        self.lend().as_sequence()
    }

    #[inline]
    pub(crate) fn is_unit(&self) -> bool {
        self.as_sequence().is_some_and(|sequence| sequence.is_empty())
    }

    #[inline]
    pub fn is_function(&self) -> bool {
        matches!(self.kind(), Some(kind::CLOSURE | kind::HOST_FUNCTION))
    }

    #[inline(always)]
    pub(crate) fn as_bool(&self) -> Option<bool> {
        let is_bool = self.class == Class::Word && self.bits & 0xFFFF == immediate::BOOL;
        is_bool.then_some(self.bits >> immediate::PAYLOAD_SHIFT != 0)
    }

    /// An Int, or a Bool as 0 or 1.
    #[inline(always)]
    pub fn to_int(&self) -> Outcome<i64> {
        self.as_int().or_else(|| self.as_bool().map(i64::from)).ok_or_else(|| Fault::mismatch("an Int", self))
    }

    /// The same, or an Int32.
    pub(crate) fn to_integer(&self) -> Outcome<i64> {
        self.as_integer().map_or_else(|| self.to_int(), Ok)
    }

    /// Any number, as a Float64.
    #[inline]
    pub fn to_float(&self) -> Outcome<f64> {
        match self.view() {
            View::Float(number) => Ok(number),
            View::Float32(number) => Ok(number.into()),
            _ => self.as_integer().map(|number| number as f64).ok_or_else(|| Fault::mismatch("a number", self)),
        }
    }

    /// The value as a condition: a Bool, or an integer that is true unless it is zero.
    #[inline]
    pub fn to_bool(&self) -> Outcome<bool> {
        let truth = self.as_bool().or_else(|| self.as_integer().map(|number| number != 0));
        truth.ok_or_else(|| Fault::mismatch("a Bool", self))
    }

    #[inline(always)]
    pub fn to_bytes(&self) -> Outcome<&[u8]> {
        self.as_bytes().ok_or_else(|| Fault::mismatch("a String", self))
    }

    /// A string, with each stray byte replaced by U+FFFD.
    pub(crate) fn to_text(&self) -> Outcome<Cow<'_, str>> {
        self.to_bytes().map(String::from_utf8_lossy)
    }

    /// A string, or the decimal text of an Int.
    pub(crate) fn to_key_text(&self) -> Outcome<Cow<'_, str>> {
        match (self.as_bytes(), self.as_integer()) {
            (Some(bytes), _) => Ok(String::from_utf8_lossy(bytes)),
            (_, Some(number)) => Ok(number.to_string().into()),
            _ => Err(Fault::not_a_key(self)),
        }
    }

    #[inline(always)]
    pub fn to_sequence(&self) -> Outcome<Sequence<'_>> {
        self.as_sequence().ok_or_else(|| Fault::not_a_sequence(self))
    }
}
