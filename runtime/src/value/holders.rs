//! Two other ways to hold a value: lent by an object, and shared between threads.

use std::marker::PhantomData;
use std::ops::Deref;

use super::variant::Variant;
use super::{Value, View};
use crate::heap::Object;
use crate::layout::{Class, immediate, kind};
use crate::map::Map;
use crate::{Sequence, hosted, string};

/// A value inside another, which keeps it alive. It stands for a `&Value`, since a slot does not hold its class.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Lent<'a> {
    class: Class,
    bits: u64,
    owner: PhantomData<&'a Value>,
}

impl<'a> Lent<'a> {
    /// # Safety
    /// The value is valid, and something keeps it alive for `'a`.
    #[inline(always)]
    pub(crate) unsafe fn new(class: Class, bits: u64) -> Lent<'a> {
        Lent { class, bits, owner: PhantomData }
    }

    #[inline(always)]
    pub fn owned(self) -> Value {
        Value::clone(&self)
    }

    #[inline]
    pub fn view(self) -> View<'a> {
        let payload = (self.bits >> immediate::PAYLOAD_SHIFT) as u32;
        match self.class {
            Class::Int => View::Int(self.bits as i64),
            Class::Float => View::Float(f64::from_bits(self.bits)),
            Class::Word if self.bits & 1 == 1 => match self.bits & 0xFFFF {
                immediate::BOOL => View::Bool(payload != 0),
                immediate::INT32 => View::Int32(payload as i32),
                immediate::FLOAT32 => View::Float32(f32::from_bits(payload)),
                _ => View::Variant(Variant::without_fields(payload as u16)),
            },
            // SAFETY: the object lives for `'a`, and each module gets the kind that it defines.
            Class::Word => unsafe {
                let object = self.bits as Object;
                match (*object).kind {
                    ..=kind::VIEW => View::Sequence(Sequence::of(object)),
                    kind::STRING => View::String(string::bytes(object)),
                    kind::MAP => View::Map(Map::of(object)),
                    kind::CLOSURE | kind::HOST_FUNCTION => View::Function,
                    kind::CELL => View::Cell,
                    kind::OPAQUE => View::Opaque(hosted::opaque(object)),
                    _ => View::Variant(Variant::of(object)),
                }
            },
        }
    }

    #[inline(always)]
    pub fn as_sequence(self) -> Option<Sequence<'a>> {
        // SAFETY: the object is a sequence, and lives for `'a`.
        (self.kind()? <= kind::VIEW).then(|| unsafe { Sequence::of(self.bits as Object) })
    }
}

impl Deref for Lent<'_> {
    type Target = Value;

    #[inline(always)]
    fn deref(&self) -> &Value {
        // SAFETY: the two types have one layout, and a shared reference cannot drop the value.
        unsafe { &*std::ptr::from_ref(self).cast() }
    }
}

/// A value that any thread may use.
#[derive(Clone, Debug)]
pub struct Shared(Value);

// SAFETY: all that the value reaches is counted atomically, and is immutable or locked.
unsafe impl Send for Shared {}
// SAFETY: as for `Send`.
unsafe impl Sync for Shared {}

impl Shared {
    pub fn new(value: Value) -> Shared {
        value.share();
        Shared(value)
    }

    #[inline]
    pub fn get(&self) -> &Value {
        &self.0
    }

    pub(crate) fn into_inner(self) -> Value {
        self.0
    }
}
