//! The top-level values that the REPL keeps from one entry to the next.

use std::sync::Mutex;

use crate::sync::lock;
use crate::{Fault, Outcome, Shared, Value};

static VALUES: Mutex<Vec<Option<Shared>>> = Mutex::new(Vec::new());

/// The place for one value, which lasts as long as the process.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kept(usize);

impl Kept {
    pub fn empty() -> Kept {
        let mut values = lock(&VALUES);
        values.push(None);
        Kept(values.len() - 1)
    }

    /// The first operand of `Builtin::Keep`.
    pub fn number(self) -> i64 {
        self.0 as i64
    }

    pub fn is_filled(self) -> bool {
        lock(&VALUES)[self.0].is_some()
    }
}

/// The value at a place, which is `value` if it had none.
pub(crate) fn keep(number: &Value, value: &Value) -> Outcome {
    let mut values = lock(&VALUES);
    let place = values.get_mut(number.to_int()? as usize).ok_or_else(|| Fault::mismatch("a kept value", number))?;
    Ok(place.get_or_insert_with(|| Shared::new(value.clone())).get().clone())
}
