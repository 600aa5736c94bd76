//! Values of declared sum types.

use irisc_graph::ConstructorId;

use crate::heap::{self, Object};
use crate::layout::{Header, MAX_SLOTS, immediate, kind};
use crate::sequence::fill_slots;
use crate::{Sequence, Value};

#[derive(Clone, Copy)]
pub struct Variant<'a> {
    pub constructor: ConstructorId,
    /// The fields, or for a constructor with more than fit inline, one sequence of them.
    pub(crate) slots: Sequence<'a>,
}

impl<'a> Variant<'a> {
    #[inline]
    pub(super) fn without_fields(kind: u16) -> Variant<'a> {
        Variant { constructor: constructor_of(kind), slots: Sequence::EMPTY }
    }

    /// # Safety
    /// The object is a variant that lives for `'a`.
    #[inline]
    pub(super) unsafe fn of(object: Object) -> Variant<'a> {
        // SAFETY: the slots follow the header, which describes them.
        unsafe {
            let slots = Sequence::packed(object.add(1).cast(), (*object).classes);
            Variant { constructor: constructor_of((*object).kind), slots }
        }
    }

    /// The fields, given how many the constructor has.
    #[inline]
    pub fn fields(self, arity: usize) -> Sequence<'a> {
        let spilled = (arity > MAX_SLOTS).then(|| self.slots.get(0)?.as_sequence());
        spilled.flatten().unwrap_or(self.slots)
    }
}

#[inline]
fn constructor_of(kind: u16) -> ConstructorId {
    ConstructorId::from_raw_unchecked(u32::from(kind - kind::FIRST_CONSTRUCTOR))
}

impl Value {
    #[inline(always)]
    pub fn variant(
        constructor: ConstructorId,
        fields: impl IntoIterator<Item = Value, IntoIter: ExactSizeIterator>,
    ) -> Value {
        assert!(constructor.index() < ConstructorId::LIMIT);
        let kind = kind::FIRST_CONSTRUCTOR + constructor.raw() as u16;
        let fields = fields.into_iter();
        match fields.len() {
            0 => Value::immediate(immediate::CONSTRUCTOR, kind.into()),
            1..=MAX_SLOTS => with_slots(kind, fields),
            _ => with_slots(kind, [Value::list(fields)].into_iter()),
        }
    }
}

#[inline(always)]
fn with_slots(kind: u16, slots: impl ExactSizeIterator<Item = Value>) -> Value {
    let length = slots.len();
    let object = heap::allocate_small(1 + length).cast::<Header>();
    // SAFETY: the new block has room for the header and the slots.
    unsafe {
        let classes = fill_slots(object.add(1).cast(), length, slots);
        object.write(Header { count: 1, kind, classes });
        Value::from_object(object)
    }
}
