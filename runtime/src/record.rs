//! Finds the fields of a record by their names. In all else a record is the sequence of its fields.

use std::sync::Arc;

use irisc_graph::{Name, RecordId};

use crate::{Fault, Image, Outcome, Value, show};

/// The names of the fields in their order, unless the value is no record.
pub(crate) fn field_names(value: &Value) -> Option<Arc<[Name]>> {
    let record = value.record_id()?;
    Some(Image::with_current(|image| image.records()[record].clone()))
}

/// Where a sequence has the field `name`. One without names has it at `plain`, if it is long enough.
#[inline]
pub fn find(value: &Value, name: &[u8], plain: usize) -> Option<usize> {
    let named =
        |record| Image::with_current(|image| image.records()[record].iter().position(|it| it.as_bytes() == name));
    value.record_id().map_or(Some(plain), named).filter(|at| value.as_sequence().is_some_and(|all| *at < all.len()))
}

/// The same, where it is an error if there is no such field.
#[inline]
pub fn position(value: &Value, name: &str, plain: usize) -> Outcome<i64> {
    find(value, name.as_bytes(), plain).map(|position| position as i64).ok_or_else(|| missing(value, name))
}

#[cold]
pub(crate) fn missing(value: &Value, name: &str) -> Fault {
    Fault::error(format!("expected a record with a field `{name}`, but found {}", described(value)))
}

/// A value in a message that is about names.
pub(crate) fn described(value: &Value) -> String {
    match field_names(value) {
        Some(names) if names.len() == 1 => format!("a record with the one field `{}`", names[0]),
        Some(names) => format!("a record with the fields `{}`", names.join("`, `")),
        None => show::described(value),
    }
}

/// A sequence as the record `wanted`: a plain tuple in its order, and a record field by field. It must have just as many.
pub(crate) fn arranged(value: &Value, wanted: RecordId, names: &[Name]) -> Option<Value> {
    let parts = value.as_sequence().filter(|parts| parts.len() == names.len())?;
    if value.record_id() == Some(wanted) {
        return Some(value.clone());
    }
    let field = |(plain, name): (usize, &Name)| Some(parts.get(find(value, name.as_bytes(), plain)?)?.owned());
    let fields: smallvec::SmallVec<[Value; 8]> = names.iter().enumerate().map(field).collect::<Option<_>>()?;
    Some(Value::record(Some(wanted), fields))
}
