//! Values: a class and 64 bits, which own a reference if they point to an object.

mod convert;
mod holders;
mod variant;

use std::marker::PhantomData;
use std::mem::ManuallyDrop;

pub use holders::{Lent, Shared};
use irisc_graph::Literal;
use variant::Variant;

use crate::Sequence;
use crate::heap::{self, Object};
use crate::hosted::Opaque;
use crate::layout::{Class, FAILED, immediate};
use crate::map::Map;

/// A value of a running program. It stays on its thread unless it is wrapped in [`Shared`].
#[repr(C)]
pub struct Value {
    class: Class,
    bits: u64,
    on_one_thread: PhantomData<*mut ()>,
}

/// A value as machine code passes it. Copying it does no counting.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RawValue {
    pub class: u64,
    pub bits: u64,
}

impl RawValue {
    /// What a function gives to machine code after it has left a fault with the thread.
    pub(crate) const FAILED: RawValue = RawValue { class: FAILED, bits: 0 };
}

/// What a value is.
#[derive(Clone, Copy)]
pub enum View<'a> {
    Int(i64),
    Int32(i32),
    Float(f64),
    Float32(f32),
    Bool(bool),
    String(&'a [u8]),
    Sequence(Sequence<'a>),
    Map(&'a Map),
    Variant(Variant<'a>),
    Function,
    Cell,
    /// A stream, a Program, or a value of a standard module, such as a `Dict`.
    Opaque(&'a dyn Opaque),
}

impl Value {
    /// # Safety
    /// The value takes over a reference to the object.
    #[inline(always)]
    pub(crate) unsafe fn from_object<T>(object: *mut T) -> Value {
        Value { class: Class::Word, bits: object as u64, on_one_thread: PhantomData }
    }

    /// # Safety
    /// `raw` is a valid value and not [`RawValue::FAILED`], and the result takes over its reference.
    #[inline(always)]
    pub(crate) unsafe fn from_raw(raw: RawValue) -> Value {
        // SAFETY: the two types have one layout.
        unsafe { std::mem::transmute(raw) }
    }

    #[inline(always)]
    pub(crate) fn into_raw(self) -> RawValue {
        ManuallyDrop::new(self).as_raw()
    }

    #[inline(always)]
    pub(crate) fn as_raw(&self) -> RawValue {
        RawValue { class: self.class as u64, bits: self.bits }
    }

    #[inline(always)]
    pub const fn int(number: i64) -> Value {
        Value { class: Class::Int, bits: number as u64, on_one_thread: PhantomData }
    }

    #[inline(always)]
    pub const fn float(number: f64) -> Value {
        Value { class: Class::Float, bits: number.to_bits(), on_one_thread: PhantomData }
    }

    #[inline(always)]
    const fn immediate(tag: u64, payload: u32) -> Value {
        let bits = (payload as u64) << immediate::PAYLOAD_SHIFT | tag;
        Value { class: Class::Word, bits, on_one_thread: PhantomData }
    }

    #[inline(always)]
    pub const fn bool(truth: bool) -> Value {
        Value::immediate(immediate::BOOL, truth as u32)
    }

    #[inline(always)]
    pub const fn int32(number: i32) -> Value {
        Value::immediate(immediate::INT32, number as u32)
    }

    #[inline(always)]
    pub const fn float32(number: f32) -> Value {
        Value::immediate(immediate::FLOAT32, number.to_bits())
    }

    #[inline(always)]
    pub fn unit() -> Value {
        // SAFETY: references to the static `()` are not counted.
        unsafe { Value::from_object(heap::unit()) }
    }

    pub fn literal(literal: &Literal) -> Value {
        match *literal {
            Literal::Int(number) => Value::int(number),
            Literal::Int32(number) => Value::int32(number),
            Literal::Float64(number) => Value::float(number),
            Literal::Float32(number) => Value::float32(number),
            Literal::Bool(truth) => Value::bool(truth),
            Literal::String(ref text) => Value::string(text.as_bytes()),
        }
    }

    #[inline(always)]
    pub fn class(&self) -> Class {
        self.class
    }

    #[inline(always)]
    pub(crate) fn bits(&self) -> u64 {
        self.bits
    }

    #[inline(always)]
    pub(crate) fn object(&self) -> Option<Object> {
        (self.class == Class::Word && self.bits & 1 == 0).then_some(self.bits as Object)
    }

    #[inline(always)]
    pub(crate) fn kind(&self) -> Option<u16> {
        // SAFETY: the value keeps its object alive.
        self.object().map(|object| unsafe { (*object).kind })
    }

    #[inline(always)]
    pub(crate) fn object_of(&self, kind: u16) -> Option<Object> {
        (self.kind() == Some(kind)).then_some(self.bits as Object)
    }

    /// Whether this is the only reference to an object, which may therefore be updated in place.
    #[inline(always)]
    pub(crate) fn is_unique(&self) -> bool {
        // SAFETY: the value keeps its object alive.
        self.object().is_some_and(|object| unsafe { heap::count(object) } == 1)
    }

    /// Whether the value is an object that no other thread can see.
    #[inline(always)]
    pub(crate) fn is_on_one_thread(&self) -> bool {
        // SAFETY: the value keeps its object alive.
        self.object().is_some_and(|object| unsafe { heap::count(object) } > 0)
    }

    /// How many references the object has, or 0 if the value is no object.
    pub(crate) fn references(&self) -> u32 {
        // SAFETY: the value keeps its object alive.
        self.object().map_or(0, |object| unsafe { heap::count(object) }.unsigned_abs())
    }

    /// Marks the value and all that it reaches as shared between threads.
    pub(crate) fn share(&self) {
        if let Some(object) = self.object() {
            // SAFETY: the value keeps its object alive.
            unsafe { heap::share(object) }
        }
    }

    #[inline(always)]
    pub fn lend(&self) -> Lent<'_> {
        // SAFETY: `self` keeps the value alive.
        unsafe { Lent::new(self.class, self.bits) }
    }

    #[inline]
    pub fn view(&self) -> View<'_> {
        self.lend().view()
    }
}

impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Value {
        if let Some(object) = self.object() {
            // SAFETY: the value keeps its object alive.
            unsafe { heap::retain(object) }
        }
        Value { ..*self }
    }
}

impl Drop for Value {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(object) = self.object() {
            // SAFETY: the value owns a reference.
            unsafe { heap::drop_object(object) }
        }
    }
}

impl Default for Value {
    /// The Int 0, which costs nothing to drop.
    #[inline(always)]
    fn default() -> Value {
        Value::int(0)
    }
}

impl std::fmt::Debug for Value {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&crate::show::excerpt(self, 1000))
    }
}
