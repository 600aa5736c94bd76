//! What a built-in runs over: a sequence, or the Ints below a count.

use super::Sequence;
use crate::{Fault, Outcome, Value};

/// What `fold`, `map` and `filter` run over.
#[derive(Clone, Copy)]
pub enum Input<'a> {
    /// The Ints from 0 up to but without this one.
    Below(usize),
    Elements(Sequence<'a>),
}

impl<'a> Input<'a> {
    #[inline]
    pub fn of(value: &'a Value) -> Outcome<Input<'a>> {
        let count = || value.as_int().or(value.as_bool().map(i64::from));
        let input = value.as_sequence().map(Input::Elements).or_else(|| Some(Input::Below(count()?.max(0) as usize)));
        input.ok_or_else(|| Fault::mismatch("a tuple, a list or an Int", value))
    }

    #[inline]
    pub fn get(self, index: usize) -> Option<Value> {
        match self {
            Input::Below(count) => (index < count).then(|| Value::int(index as i64)),
            Input::Elements(elements) => elements.get(index).map(|element| element.owned()),
        }
    }

    #[inline]
    pub fn values(self) -> impl ExactSizeIterator<Item = Value> {
        let count = match self {
            Input::Below(count) => count,
            Input::Elements(elements) => elements.len(),
        };
        (0..count).map(move |index| self.get(index).unwrap_or_default())
    }
}
