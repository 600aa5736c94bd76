//! The large values that a thread has last given names to. A list of tuples that is handed on as a list of records again
//! and again is so converted once.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::mem::{ManuallyDrop, take};

use super::Template;
use crate::Value;

const MOST: usize = 8;

struct Conversion {
    template: Template,
    /// Kept, so that its address stays its own and nothing updates it in place.
    original: Value,
    converted: Value,
}

thread_local! {
    /// The latest first. It has no destructor, since that of a host's thread empties it.
    static RECENT: RefCell<ManuallyDrop<VecDeque<Conversion>>> = const { RefCell::new(ManuallyDrop::new(VecDeque::new())) };
}

pub(super) fn find(value: &Value, template: Template) -> Option<Value> {
    RECENT.with_borrow_mut(|recent| {
        let at = recent.iter().position(|it| it.template == template && it.original.as_raw() == value.as_raw())?;
        let found = recent.remove(at)?;
        let converted = found.converted.clone();
        recent.push_front(found);
        Some(converted)
    })
}

pub(super) fn note(original: &Value, template: Template, converted: &Value) {
    // Nothing can bring a value again that only the cast holds.
    if !original.is_unique() {
        let mut recent = take_all();
        recent.retain(|it| !it.original.is_unique());
        recent.truncate(MOST - 1);
        recent.push_front(Conversion { template, original: original.clone(), converted: converted.clone() });
        RECENT.set(ManuallyDrop::new(recent));
    }
}

fn take_all() -> VecDeque<Conversion> {
    RECENT.with_borrow_mut(|recent| take(&mut **recent))
}

pub(crate) fn forget_conversions() {
    drop(take_all());
}
