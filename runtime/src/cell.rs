//! Cells: the only values that change. One that is shared between threads is locked for each use.

use std::mem::offset_of;
use std::sync::{Mutex, MutexGuard};

use crate::cast::{self, Template};
use crate::heap::{self, Object, WORD};
use crate::layout::{CELL_TYPE_OFFSET, CELL_VALUE_OFFSET, Class, Header, kind};
use crate::sync::lock;
use crate::{Fault, Lent, Outcome, RawValue, Value};

#[repr(C)]
struct Cell {
    header: Header,
    bits: u64,
    /// The type that casts have given to the content. Every write is checked against it.
    template: Option<Template>,
    lock: Mutex<()>,
}

const CELL_WORDS: usize = size_of::<Cell>().div_ceil(WORD);

const _: () = assert!(
    offset_of!(Cell, bits) == CELL_VALUE_OFFSET as usize
        && offset_of!(Cell, template) == CELL_TYPE_OFFSET as usize
        && size_of::<Option<Template>>() == WORD
);

/// The right to use a cell. No code of the program runs while it is held.
struct Access<'a> {
    cell: *mut Cell,
    lock: Option<MutexGuard<'a, ()>>,
}

impl Access<'_> {
    #[inline]
    fn to(cell: &Value) -> Outcome<Access<'_>> {
        let cell = cell.object_of(kind::CELL).ok_or_else(|| Fault::mismatch("a Ref", cell))?.cast::<Cell>();
        // SAFETY: the value keeps the cell alive.
        let lock = unsafe { (heap::count(cell.cast()) < 0).then(|| lock(&(*cell).lock)) };
        Ok(Access { cell, lock })
    }

    #[inline]
    fn content(&self) -> Lent<'_> {
        // SAFETY: no other thread uses the cell now.
        unsafe { content(self.cell.cast()) }
    }

    #[inline]
    fn template(&mut self) -> &mut Option<Template> {
        // SAFETY: no other thread uses the cell now.
        unsafe { &mut (*self.cell).template }
    }

    /// Stores a value, and drops the old one after the lock.
    #[inline]
    fn store(self, value: Value) {
        if self.lock.is_some() {
            value.share();
        }
        let (old, new) = (self.content().as_raw(), value.into_raw());
        // SAFETY: no other thread uses the cell now, and its reference moves out as another moves in.
        let old = unsafe {
            (*self.cell).bits = new.bits;
            (*self.cell).header.classes = new.class as u16;
            Value::from_raw(old)
        };
        drop(self);
        drop(old);
    }
}

pub(crate) fn new(value: Value) -> Value {
    let RawValue { class, bits } = value.into_raw();
    let header = Header { count: 1, kind: kind::CELL, classes: class as u16 };
    let cell = heap::allocate_small(CELL_WORDS).cast::<Cell>();
    // SAFETY: the block is new, and of the right size.
    unsafe {
        cell.write(Cell { header, bits, template: None, lock: Mutex::new(()) });
        Value::from_object(cell)
    }
}

#[inline]
pub(crate) fn get(cell: &Value) -> Outcome {
    Ok(Access::to(cell)?.content().owned())
}

#[inline]
pub(crate) fn set(cell: &Value, mut value: Value) -> Outcome<()> {
    let mut checked = None;
    loop {
        let mut access = Access::to(cell)?;
        let Some(template) = access.template().filter(|template| Some(*template) != checked) else {
            access.store(value);
            return Ok(());
        };
        // The check may visit other cells, or this one.
        drop(access);
        value = cast::write(value, template)?;
        checked = Some(template);
    }
}

/// The type that casts have given to the content.
pub(crate) fn constraint(cell: &Value) -> Outcome<Option<Template>> {
    Ok(*Access::to(cell)?.template())
}

/// What [`constrain`] found.
pub(crate) enum Constrained {
    Already,
    /// The cell has this narrower type now, and this content has yet to be checked against it.
    Now {
        before: Option<Template>,
        narrowed: Template,
        held: Value,
    },
    /// The cell has this type, which contradicts the new one.
    Never(Template),
}

/// Narrows the type of a cell's content.
pub(crate) fn constrain(cell: &Value, wanted: Template) -> Outcome<Constrained> {
    let mut access = Access::to(cell)?;
    let old = *access.template();
    let Some(new) = old.map_or(Some(wanted), |old| old.meet(wanted)) else {
        return Ok(Constrained::Never(old.unwrap_or(wanted)));
    };
    *access.template() = Some(new);
    Ok(if old == Some(new) {
        Constrained::Already
    } else {
        Constrained::Now { before: old, narrowed: new, held: access.content().owned() }
    })
}

/// Takes back what [`constrain`] did.
pub(crate) fn restore(cell: &Value, template: Option<Template>) {
    Access::to(cell).into_iter().for_each(|mut access| *access.template() = template);
}

/// Replaces the content by its converted form, unless another thread has written since.
pub(crate) fn convert(cell: &Value, old: &Value, new: Value) -> Outcome<()> {
    let access = Access::to(cell)?;
    if access.content().as_raw() == old.as_raw() {
        access.store(new);
    }
    Ok(())
}

/// # Safety
/// The object is a cell that nothing writes to during `'a`.
#[inline]
pub(crate) unsafe fn content<'a>(object: Object) -> Lent<'a> {
    // SAFETY: the header holds the class of the content, which the cell owns.
    unsafe {
        let class = std::mem::transmute::<u64, Class>((*object).classes.into());
        Lent::new(class, (*object.cast::<Cell>()).bits)
    }
}

/// # Safety
/// The object is a dead cell.
pub(crate) unsafe fn destroy(object: Object) {
    // SAFETY: nothing else refers to the cell, which owns its content.
    unsafe {
        drop(Value::from_raw(content(object).as_raw()));
        object.cast::<Cell>().drop_in_place();
        heap::free_small(object.cast(), CELL_WORDS);
    }
}
