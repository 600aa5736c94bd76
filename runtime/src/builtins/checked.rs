//! Remembers the long lists and maps that have passed the check of a refined type, so that a loop checks each once.
//!
//! One is known by its address. That says nothing unless it is held here, and so can neither change nor be freed. But
//! to hold it costs a copy at its next update, so it is held only once it seems to have passed twice.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::mem::ManuallyDrop;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::{Outcome, Value};

/// How many collections each check remembers.
const MAX_REMEMBERED: usize = 4;

struct Passed {
    address: u64,
    /// The values of the variables that the predicate mentions. None is an object.
    numbers: Value,
    held: Option<Value>,
}

impl Passed {
    fn is(&self, collection: &Value, numbers: &Value) -> bool {
        let same = |(own, other): (crate::Lent, crate::Lent)| own.as_raw() == other.as_raw();
        let both = self.numbers.as_sequence().zip(numbers.as_sequence());
        self.address == collection.bits() && both.is_some_and(|(own, other)| own.iter().zip(other.iter()).all(same))
    }
}

thread_local! {
    /// By the number of the check, the latest first. It is emptied before the thread gives up its heap.
    static PASSED: RefCell<ManuallyDrop<FxHashMap<i64, VecDeque<Passed>>>> =
        const { RefCell::new(ManuallyDrop::new(FxHashMap::with_hasher(FxBuildHasher))) };
}

pub(super) fn has_passed(check: &Value, collection: &Value, numbers: &Value) -> Outcome<bool> {
    let check = check.to_int()?;
    let is_known = |passed: &Passed| passed.held.is_some() && passed.is(collection, numbers);
    Ok(PASSED.with_borrow(|all| all.get(&check).is_some_and(|passed| passed.iter().any(is_known))))
}

pub(super) fn note_passed(check: &Value, collection: &Value, numbers: &Value) -> Outcome<()> {
    let check = check.to_int()?;
    if collection.object().is_none() || numbers.to_sequence()?.iter().any(|number| number.object().is_some()) {
        return Ok(());
    }
    PASSED.with_borrow_mut(|all| {
        let passed = all.entry(check).or_default();
        passed.retain(|earlier| !earlier.held.as_ref().is_some_and(Value::is_unique));
        match passed.iter_mut().find(|earlier| earlier.is(collection, numbers)) {
            Some(earlier) => earlier.held = Some(collection.clone()),
            None => passed.push_front(Passed { address: collection.bits(), numbers: numbers.clone(), held: None }),
        }
        passed.truncate(MAX_REMEMBERED);
    });
    Ok(())
}

/// For a thread that ends, or turns to another program, whose checks have the same numbers.
pub(crate) fn forget_passed() {
    drop(PASSED.with_borrow_mut(|all| std::mem::take(&mut **all)));
}
