//! What compiled code comes with besides its instructions: constants, top-level values, and the tables of its calls.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use irisc_graph::{ConstructorId, Place, RecordId};
use serde::{Deserialize, Serialize};

use super::slot::Slot;
use crate::layout::Class;
use crate::sync::lock;
use crate::{RawValue, Value};

/// An object that is made once, before the code runs.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Constant {
    String(Arc<str>),
    Sequence(Option<RecordId>, Vec<Part>),
    Variant(ConstructorId, Vec<Part>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Part {
    /// The class and the bits of a value that is no object.
    Plain(u64, u64),
    Unit,
    /// The constant at this position.
    Earlier(u32),
}

impl fmt::Display for Constant {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Constant::String(text) => write!(out, "{text:?}"),
            Constant::Sequence(_, parts) => write!(out, "sequence of {}", parts.len()),
            Constant::Variant(constructor, _) => write!(out, "variant.{}", constructor.index()),
        }
    }
}

/// A position in `Statics::trails`.
pub type Trail = Option<u32>;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Call {
    /// The default for a call that the source does not show, such as that of the entry.
    pub place: Place,
    /// The call that this one was inlined at.
    pub outer: Trail,
}

/// The calls of one function, each with the range of its machine code.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CodeMap {
    pub calls: Vec<(u32, u32, Call)>,
}

/// What a module's state holds: a word for each constant, two for each top-level value, and the address of each
/// of `functions`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Statics {
    pub constants: Vec<Constant>,
    pub globals: usize,
    pub is_threaded: bool,
    /// The code passes a run-time error up to its callers, and is not abandoned.
    pub unwinds: bool,
    pub trails: Vec<Call>,
    pub functions: Vec<CodeMap>,
}

/// The module that was loaded last, with the address of each of its functions. Only that one runs.
pub(super) static CURRENT: Mutex<Option<(Arc<Statics>, Vec<u64>)>> = Mutex::new(None);

/// Whether the module that runs tests for run-time errors, and frees what it holds on its way out.
pub(super) static UNWINDS: AtomicBool = AtomicBool::new(false);

/// A state that has been filled. Dropping it frees what it holds.
pub struct Loaded {
    state: usize,
    statics: Arc<Statics>,
}

impl Loaded {
    /// # Safety
    /// `state` is the unused, writable state of a module that was compiled with `statics`.
    pub unsafe fn new(state: *mut u64, statics: &Arc<Statics>) -> Loaded {
        let mut made: Vec<Value> = Vec::with_capacity(statics.constants.len());
        for constant in &statics.constants {
            let part = |part: &Part| match *part {
                // SAFETY: the compiler gives only numbers and immediates in this way.
                Part::Plain(class, bits) => unsafe { Value::from_raw(RawValue { class, bits }) },
                Part::Unit => Value::unit(),
                Part::Earlier(position) => made[position as usize].clone(),
            };
            let value = match constant {
                Constant::String(text) => Value::string(text.as_bytes()),
                Constant::Sequence(record, parts) => Value::record(*record, parts.iter().map(part)),
                Constant::Variant(constructor, parts) => Value::variant(*constructor, parts.iter().map(part)),
            };
            made.push(value);
        }
        for (position, value) in made.into_iter().enumerate() {
            if statics.is_threaded {
                value.share();
            }
            // SAFETY: the state has a word for each constant.
            unsafe { state.add(position).write(value.into_raw().bits) };
        }
        // SAFETY: the addresses follow the top-level values.
        let addresses = unsafe {
            std::slice::from_raw_parts(
                state.add(statics.constants.len() + 2 * statics.globals),
                statics.functions.len(),
            )
        };
        UNWINDS.store(statics.unwinds, Relaxed);
        *lock(&CURRENT) = Some((statics.clone(), addresses.to_vec()));
        Loaded { state: state as usize, statics: statics.clone() }
    }
}

impl Drop for Loaded {
    fn drop(&mut self) {
        // A thread that nobody joined may still be reading them.
        if self.statics.is_threaded && crate::session::has_other_threads() {
            return;
        }
        // SAFETY: `new` was given a state of this size.
        let words = unsafe {
            std::slice::from_raw_parts(
                self.state as *const u64,
                self.statics.constants.len() + 2 * self.statics.globals,
            )
        };
        let (constants, globals) = words.split_at(self.statics.constants.len());
        let constants = constants.iter().map(|bits| RawValue { class: Class::Word as u64, bits: *bits });
        globals.chunks(2).filter(|slot| slot[0] == 0).for_each(|slot| Slot::forget_failure(slot.as_ptr()));
        let globals = globals.chunks(2).map(|slot| RawValue { class: slot[0], bits: slot[1] });
        for value in constants.chain(globals).filter(|value| value.class != 0) {
            // SAFETY: each filled slot owns one reference, and no code runs any more.
            drop(unsafe { Value::from_raw(value) });
        }
    }
}
