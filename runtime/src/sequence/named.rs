//! Sequences that carry the number of their field names: in their kind if they can, and else after a list's object.

use irisc_graph::RecordId;

use super::edit::{copy_of, unique};
use super::list::{LIST_WORDS, List};
use super::{Prefix, Sequence};
use crate::heap;
use crate::layout::{Header, kind, record_kind};
use crate::{Outcome, Value};

/// An object of the kind [`kind::RECORD`].
#[repr(C)]
struct Wide {
    list: List,
    record: RecordId,
}

pub(super) const WIDE_WORDS: usize = size_of::<Wide>() / heap::WORD;

impl Value {
    /// A record, or without a number a plain tuple.
    #[inline]
    pub fn record(
        record: Option<RecordId>,
        fields: impl IntoIterator<Item = Value, IntoIter: ExactSizeIterator>,
    ) -> Value {
        let fields = fields.into_iter();
        let Some(record) = record.filter(|_| fields.len() > 0) else { return Value::tuple(fields) };
        match record_kind(record, fields.len()) {
            Some(own) => Value::short_sequence(own, fields),
            None => wide_record(Value::list(fields), record).unwrap_or_else(|_| heap::out_of_memory()),
        }
    }

    #[inline]
    pub fn record_id(&self) -> Option<RecordId> {
        match self.kind()? {
            own if (1..kind::LIST).contains(&own) => Some(RecordId::from_raw_unchecked(u32::from(own) - 1)),
            // SAFETY: the kind says that the object is a `Wide`.
            kind::RECORD => Some(unsafe { (*(self.bits() as *const Wide)).record }),
            _ => None,
        }
    }
}

/// The elements of a sequence as a record that has no kind of its own.
pub fn wide_record(mut sequence: Value, record: RecordId) -> Outcome {
    if sequence.kind() == Some(kind::RECORD) && sequence.record_id() == Some(record) {
        return Ok(sequence);
    }
    let list: *mut List = unique(&mut sequence, 0)?;
    std::mem::forget(sequence);
    let wide = heap::allocate_small(WIDE_WORDS).cast::<Wide>();
    // SAFETY: nothing else refers to the list, so its content may move to the new block.
    unsafe {
        let header = Header { kind: kind::RECORD, ..(*list).header };
        wide.write(Wide { list: List { header, ..list.read() }, record });
        heap::free_small(list.cast(), LIST_WORDS);
        Ok(Value::from_object(wide))
    }
}

/// What is cut from a record, or joined to one, has no names.
#[inline(always)]
pub(super) fn plain(sequence: Value) -> Outcome {
    if sequence.record_id().is_some() { copy_of(&sequence, 0) } else { Ok(sequence) }
}

/// Swaps the field at a position that is in range for another, in a copy unless the value is unique.
#[inline(never)]
pub(super) fn replace_field(value: &mut Value, record: RecordId, position: usize, field: Value) -> Outcome {
    if !value.is_unique() {
        *value = Value::record(Some(record), value.to_sequence()?.values());
    }
    let object = value.bits() as heap::Object;
    // SAFETY: nothing else refers to the record, whose kind tells its layout. The slot's reference moves to the result.
    unsafe {
        if (*object).kind == kind::RECORD {
            return (*object.cast::<List>()).replace(position, field);
        }
        let (old, new) = (Sequence::of(object).at(position as i64)?.as_raw(), field.into_raw());
        (*object.cast::<Prefix>()).data.add(position).write(new.bits);
        (*object).classes = (*object).classes & !(3 << (2 * position)) | (new.class as u16) << (2 * position);
        Ok(Value::from_raw(old))
    }
}
