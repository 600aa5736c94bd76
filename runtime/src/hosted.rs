//! Objects whose behaviour is written in Rust: host functions, streams, Programs and the values of standard modules.
//!
//! Each is some thread-safe Rust data and one value, its state, which holds all other values that it needs.
//! Only a [`Table`] holds values in its data. The rest of the runtime reaches that code through these traits alone,
//! so an executable has it only if it can make such an object.

use std::any::Any;
use std::cmp::Ordering;

use crate::heap::{self, Object, WORD};
use crate::layout::{Header, MAX_SMALL_WORDS, kind};
use crate::{Fault, Lent, Outcome, Sequence, Value, View};

pub trait HostFunction: Any + Send + Sync {
    /// How many more arguments make the function run. At least 1.
    fn arity(&self) -> usize;

    /// Runs `this`, the value that holds `self`, on just that many arguments, which it may take.
    fn call(&self, this: &Value, arguments: &mut [Value]) -> Outcome;
}

pub trait Opaque: Any + Send + Sync {
    /// Such as `Stream` or `Program`.
    fn type_name(&self) -> &'static str;

    fn show(&self) -> String;

    /// `None` if the two cannot be compared.
    fn equals(&self, other: &dyn Opaque) -> Option<bool>;

    /// How it compares with another value by `<`, if it does.
    fn order(&self, _other: View) -> Option<Ordering> {
        None
    }

    /// The same for all that it equals.
    fn hash(&self) -> u64 {
        0
    }

    /// How many steps a visit to all of it takes.
    fn size(&self) -> usize {
        0
    }

    fn as_table(&self) -> Option<&dyn Table> {
        None
    }

    /// Runs a Program as `graph_eval` does.
    fn run(&self, _arguments: &Value) -> Outcome {
        Err(Fault::error(format!("expected a Program, but found a {}", self.type_name())))
    }
}

/// The entries of a `Dict`, of which there is at least one.
#[allow(clippy::len_without_is_empty)]
pub trait Table {
    fn len(&self) -> usize;

    fn find(&self, key: &Value) -> Outcome<Option<Lent<'_>>>;

    /// Visits each key with its value, in an order that differs from run to run and so must not show.
    fn for_each(&self, visit: &mut dyn FnMut(&Value, &Value) -> Outcome<()>) -> Outcome<()>;

    /// Visits each value, and each key that may be large, likewise.
    fn for_each_held<'a>(&'a self, visit: &mut dyn FnMut(Lent<'a>));

    /// Visits each object to which it owns a reference.
    fn for_each_child(&self, visit: &mut dyn FnMut(Object));

    /// Says whether the two have the same keys, and if so adds the two values of each.
    fn pair_with(&self, other: &dyn Table, pairs: &mut Vec<(Value, Value)>) -> Outcome<bool>;

    /// The entries in the order of their keys.
    fn sorted(&self) -> Outcome<Vec<(Value, Value)>>;

    /// The same as a list of pairs.
    fn pairs(&self) -> Outcome;

    /// A new table, of such a list.
    fn with_pairs(&self, pairs: Sequence) -> Outcome;
}

/// The data that `behaviour` points to follows it in the same block.
#[repr(C)]
struct Hosted<B: ?Sized> {
    header: Header,
    state: Value,
    behaviour: *mut B,
}

const HOSTED_WORDS: usize = size_of::<Hosted<dyn Opaque>>() / WORD;

fn new<T, B: ?Sized>(kind: u16, data: T, state: Value, widen: impl FnOnce(*mut T) -> *mut B) -> Value {
    const { assert!(align_of::<T>() <= WORD && HOSTED_WORDS + size_of::<T>().div_ceil(WORD) <= MAX_SMALL_WORDS) };
    let object = heap::allocate_small(HOSTED_WORDS + size_of::<T>().div_ceil(WORD)).cast::<Hosted<B>>();
    // SAFETY: the new block has room for the fields and the data.
    unsafe {
        let place = object.add(1).cast::<T>();
        place.write(data);
        object.write(Hosted { header: Header { count: 1, kind, classes: 0 }, state, behaviour: widen(place) });
        Value::from_object(object)
    }
}

impl Value {
    pub fn host_function(function: impl HostFunction, state: Value) -> Value {
        new(kind::HOST_FUNCTION, function, state, |data| data as *mut dyn HostFunction)
    }

    pub fn opaque(data: impl Opaque, state: Value) -> Value {
        new(kind::OPAQUE, data, state, |data| data as *mut dyn Opaque)
    }

    #[inline]
    pub(crate) fn as_host_function(&self) -> Option<&dyn HostFunction> {
        let object = self.object_of(kind::HOST_FUNCTION)?;
        // SAFETY: the kind tells the behaviour's type, and `self` keeps the object alive.
        Some(unsafe { &*(*object.cast::<Hosted<dyn HostFunction>>()).behaviour })
    }

    /// The data and the state of a host function or an opaque value that was made from a `T`.
    #[inline]
    pub fn downcast<T: Any>(&self) -> Option<(&T, &Value)> {
        // SAFETY: the kind is tested, and `self` keeps the object alive.
        unsafe {
            let data: &dyn Any = match self.as_host_function() {
                Some(function) => function,
                None => opaque(self.object_of(kind::OPAQUE)?),
            };
            Some((data.downcast_ref()?, state(self.object()?)))
        }
    }

    pub fn as_table(&self) -> Option<&dyn Table> {
        // SAFETY: the kind is tested, and `self` keeps the object alive.
        unsafe { opaque(self.object_of(kind::OPAQUE)?) }.as_table()
    }

    /// The state of a host function or an opaque value, and any other value itself.
    #[inline]
    pub fn state(&self) -> &Value {
        match self.object_of(kind::HOST_FUNCTION).or_else(|| self.object_of(kind::OPAQUE)) {
            // SAFETY: the kind is tested, and `self` keeps the object alive.
            Some(object) => unsafe { state(object) },
            None => self,
        }
    }
}

/// # Safety
/// The object is opaque, and lives for `'a`.
pub(crate) unsafe fn opaque<'a>(object: Object) -> &'a dyn Opaque {
    // SAFETY: the caller's promise.
    unsafe { &*(*object.cast::<Hosted<dyn Opaque>>()).behaviour }
}

/// Where the data of such an object lies.
#[inline(always)]
pub(crate) fn data<T>(object: Object) -> *mut T {
    object.cast::<Hosted<dyn Opaque>>().wrapping_add(1).cast()
}

/// # Safety
/// The object is opaque or a host function, and lives for `'a`.
#[inline]
pub(crate) unsafe fn state<'a>(object: Object) -> &'a Value {
    // SAFETY: the state lies at the same offset in both kinds.
    unsafe { &(*object.cast::<Hosted<dyn Opaque>>()).state }
}

/// # Safety
/// The object is opaque or a host function, and live.
pub(crate) unsafe fn for_each_child(object: Object, visit: &mut dyn FnMut(Object)) {
    // SAFETY: the caller's promise, and the kind is tested.
    unsafe {
        state(object).object().into_iter().for_each(&mut *visit);
        if (*object).kind == kind::OPAQUE
            && let Some(table) = opaque(object).as_table()
        {
            table.for_each_child(visit);
        }
    }
}

/// # Safety
/// The object is opaque or a host function, and dead.
pub(crate) unsafe fn destroy(object: Object) {
    unsafe fn destroy_as<B: ?Sized>(object: *mut Hosted<B>) {
        // SAFETY: nothing else refers to the object, which `new` made.
        unsafe {
            let words = HOSTED_WORDS + size_of_val(&*(*object).behaviour).div_ceil(WORD);
            (*object).behaviour.drop_in_place();
            object.drop_in_place();
            heap::free_small(object.cast(), words);
        }
    }
    // SAFETY: the kind tells the behaviour's type.
    unsafe {
        match (*object).kind {
            kind::HOST_FUNCTION => destroy_as::<dyn HostFunction>(object.cast()),
            _ => destroy_as::<dyn Opaque>(object.cast()),
        }
    }
}
