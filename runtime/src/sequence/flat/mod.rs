//! Flat lists, which hold the fields of their tuples side by side in place of a pointer to each.
//!
//! Only machine code starts one. The rest of the runtime never sees one: [`Sequence::of`] first *boxes* it, which
//! makes it an ordinary list in place and for good. That costs what making the tuples at the start would have, once,
//! so no loop can grow faster for it. The operations here are shortcuts that leave a list flat. A list is also boxed
//! before another thread may see it.

mod edit;
mod order;
mod views;

pub(super) use edit::{concat, part, prepend};
pub(crate) use edit::{expecting, literal, push, repeat, with_own_tuple};
pub(crate) use order::{equal, sorted};

use super::list::List;
use super::{Prefix, Sequence};
use crate::heap::{self, Object, WORD};
use crate::layout::{Class, FLAT, Header, TupleForm, kind};
use crate::{Outcome, Value};

/// # Safety
/// The object is live.
#[inline(always)]
pub(super) unsafe fn is_flat_object(object: Object) -> bool {
    // SAFETY: every object has a header.
    unsafe { (*object).classes == FLAT && matches!((*object).kind, kind::LIST | kind::VIEW) }
}

#[inline(always)]
pub(crate) fn is_flat(value: &Value) -> bool {
    // SAFETY: the value keeps its object alive.
    value.object().is_some_and(|object| unsafe { is_flat_object(object) })
}

/// The form of all elements, if the value is a flat list.
#[inline(always)]
pub(crate) fn form_of_elements(value: &Value) -> Option<TupleForm> {
    // SAFETY: a flat list is laid out as a list.
    is_flat(value).then(|| unsafe { &*(value.bits() as *const List) }.form())
}

/// The length of a sequence, which stays flat if it is.
#[inline(always)]
pub(super) fn length_of(value: &Value) -> Option<usize> {
    // SAFETY: the kind says that the object is a sequence.
    (value.kind()? <= kind::VIEW).then(|| unsafe { (*(value.bits() as *const Prefix)).length })
}

/// The form and the fields of a value that a flat list could hold.
#[inline(always)]
fn fields_of(tuple: &Value) -> Option<(TupleForm, &[u64])> {
    let object = tuple.object().filter(|_| tuple.kind() < Some(kind::LIST))?;
    // SAFETY: the kind says that the object is laid out as a tuple, and the value keeps it alive.
    unsafe {
        let (fields, form) = (Sequence::of(object), TupleForm::new((*object).kind, (*object).classes));
        let is_plain = !fields.is_empty() && fields.iter().all(|field| field.object().is_none());
        is_plain.then(|| (form, std::slice::from_raw_parts(fields.data, fields.len())))
    }
}

/// The form and all the fields of a flat list.
///
/// # Safety
/// Nothing reads the list as a [`Sequence`] while the fields are in use.
#[inline(always)]
unsafe fn contents(value: &Value) -> Option<(TupleForm, &[u64])> {
    let form = form_of_elements(value)?;
    // SAFETY: the value is a flat list, and keeps its fields alive.
    Some((form, unsafe { (*(value.bits() as *const List)).fields() }))
}

/// These are for flat lists and views.
impl List {
    #[inline(always)]
    fn form(&self) -> TupleForm {
        TupleForm(self.classes.addr() as u32)
    }

    #[inline(always)]
    fn fields(&self) -> &[u64] {
        // SAFETY: each element has as many fields as the form says.
        unsafe { std::slice::from_raw_parts(self.data, self.length * self.form().width()) }
    }
}

/// An empty flat list, with room for this many elements before its start and from there on.
#[inline(always)]
fn allocate<'a>(form: TupleForm, front: usize, capacity: usize) -> Outcome<(Value, &'a mut List)> {
    let words = |elements: usize| elements.saturating_mul(form.width());
    let list = List::allocate(words(front), words(capacity), Class::Int)?;
    (list.header.classes, list.classes) = (FLAT, std::ptr::without_provenance_mut(form.0 as usize));
    // SAFETY: the list is new.
    Ok((unsafe { Value::from_object(&raw mut *list) }, list))
}

/// An ordinary list with a new tuple for each run of fields.
fn tuples(form: TupleForm, fields: &[u64]) -> Value {
    let (length, header) = (form.width(), Header { count: 1, kind: form.kind(), classes: form.classes() });
    let list = List::allocate(0, fields.len() / length, Class::Word).unwrap_or_else(|_| heap::out_of_memory());
    // SAFETY: the list is new and has room for all tuples, each of which has room for its fields. None is an object.
    unsafe {
        for element in fields.chunks_exact(length) {
            let tuple = heap::allocate_small(size_of::<Prefix>() / WORD + length).cast::<Prefix>();
            let data = tuple.add(1).cast();
            super::list::copy_words(element.as_ptr(), data, length);
            tuple.write(Prefix { header: Header { ..header }, length, data });
            list.data.add(list.length).write(tuple as u64);
            list.length += 1;
        }
        Value::from_object(list)
    }
}

/// Makes the object an ordinary list or view of words, if it is flat. Its address and its count stay.
///
/// # Safety
/// The object is live.
#[inline(always)]
pub(crate) unsafe fn box_if_flat(object: Object) {
    // SAFETY: the caller's promise.
    unsafe {
        if is_flat_object(object) {
            box_elements(object.cast());
        }
    }
}

/// # Safety
/// The list is live and flat.
#[cold]
#[inline(never)]
pub(super) unsafe fn box_elements(list: *mut List) {
    // SAFETY: only this thread sees a flat list. It changes places with a new one, whose end then frees the fields.
    unsafe {
        let boxed = views::boxed_part(list).unwrap_or_else(|| tuples((*list).form(), (*list).fields()));
        let other = boxed.bits() as *mut List;
        std::ptr::swap(list, other);
        std::mem::swap(&mut (*list).header.count, &mut (*other).header.count);
    }
}
