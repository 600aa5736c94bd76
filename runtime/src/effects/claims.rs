//! Lets one thread alone compute a top-level value.

use std::cell::Cell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread::{self, ThreadId};

use super::coordination::Event;
use super::world;
use crate::sync::lock;
use crate::{Fault, Outcome, SharedFault};

/// Orders the claims and the starts of `par_*` calls.
static CLOCK: AtomicU64 = AtomicU64::new(0);

/// A thread at some time. The values that it was computing then wait for what it went on to do.
#[derive(Clone, Copy)]
pub(super) struct Caller {
    thread: ThreadId,
    time: u64,
}

thread_local! {
    /// The caller of the `par_*` call that this thread helps with.
    static HELPED: Cell<Option<Caller>> = const { Cell::new(None) };
}

impl Caller {
    pub fn of_this_thread() -> Caller {
        Caller { thread: thread::current().id(), time: CLOCK.fetch_add(1, Relaxed) }
    }

    pub fn helped_by(self, work: impl FnOnce()) {
        HELPED.set(Some(self));
        work();
        HELPED.set(None);
    }

    fn waits_for(self, later: Caller) -> bool {
        self.thread == later.thread && self.time < later.time
    }
}

/// A thread that computes a value, or asks for it.
#[derive(Clone, Copy)]
struct Claim {
    key: usize,
    by: Caller,
    helped: Option<Caller>,
}

#[derive(Default)]
struct State {
    held: Vec<Claim>,
    waiting: Vec<Claim>,
    failed: Vec<(usize, SharedFault)>,
}

impl State {
    fn holder(&self, key: usize) -> Option<Caller> {
        self.held.iter().find(|claim| claim.key == key).map(|claim| claim.by)
    }

    /// Whether the value under `key` cannot be finished before `asking` is answered. No wait closes a cycle, so this ends.
    fn needs(&self, key: usize, asking: Claim) -> bool {
        let holder = self.holder(key);
        let holds_up = |claim: &Claim| {
            holder.is_some_and(|holder| [claim.by].into_iter().chain(claim.helped).any(|later| holder.waits_for(later)))
        };
        holds_up(&asking) || self.waiting.iter().any(|other| holds_up(other) && self.needs(other.key, asking))
    }
}

/// The values that are being computed, and by whom, and those that could not be.
#[derive(Default)]
pub struct Claims(Mutex<State>);

impl Claims {
    pub const fn new() -> Claims {
        Claims(Mutex::new(State { held: Vec::new(), waiting: Vec::new(), failed: Vec::new() }))
    }

    /// Runs `work` once no other thread holds `key`. Gives `None` if the value needs itself.
    ///
    /// A fault of `work` is offered to `keep`. If that keeps it, it is the outcome for `key` from then on.
    pub fn holding<T>(
        &self,
        key: usize,
        work: impl FnOnce() -> Outcome<T>,
        keep: impl FnOnce(Fault) -> Option<SharedFault>,
    ) -> Option<Outcome<T>> {
        let (mut state, claim) = (lock(&self.0), Claim { key, by: Caller::of_this_thread(), helped: HELPED.get() });
        while state.holder(key).is_some() {
            if state.needs(key, claim) {
                return None;
            }
            state.waiting.push(claim);
            drop(state);
            let is_free = |_: &mut _| Ok(lock(&self.0).holder(key).is_none().then_some(()));
            let waited = world::current().coordinator.wait(|| Event::Value, is_free);
            state = lock(&self.0);
            state.waiting.retain(|other| other.by.thread != claim.by.thread);
            if let Err(deadlock) = waited {
                return Some(Err(deadlock));
            }
        }
        if let Some((_, fault)) = state.failed.iter().find(|failed| failed.0 == key) {
            return Some(Err(fault.clone().into_fault()));
        }
        state.held.push(claim);
        drop(state);
        let outcome = work();
        // Another use may have more stack or memory.
        let kept = outcome.as_ref().err().filter(|fault| !fault.is_exhaustion()).cloned().and_then(keep);
        let mut state = lock(&self.0);
        state.failed.extend(kept.map(|fault| (key, fault)));
        state.held.retain(|other| other.key != key);
        if !state.waiting.is_empty() {
            drop(state);
            world::current().coordinator.state().wake(|| Event::Value, usize::MAX);
        }
        Some(outcome)
    }

    pub(crate) fn forget_failure(&self, key: usize) {
        lock(&self.0).failed.retain(|failed| failed.0 != key);
    }
}
