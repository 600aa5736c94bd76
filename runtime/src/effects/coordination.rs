//! Where threads wait for one another: channels, locks and joins, under one lock so that a deadlock can be seen.

use std::cell::Cell;
use std::collections::{BTreeSet, VecDeque};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::{self, JoinHandle, Thread, ThreadId};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::hashing::KeyedMap;
use crate::sync::lock;
use crate::{Fault, Image, Outcome, Shared, SharedFault, output};

/// How many waits of other threads the error for a deadlock names.
const MAX_LISTED: usize = 4;

/// What a thread can wait for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Event {
    Message(String),
    /// A value on a typed channel, or its end.
    Delivery(i64),
    Release(String),
    End(i64),
    /// The end of another thread's work on a top-level value.
    Value,
}

#[derive(Default)]
pub(super) struct Lock {
    pub value: Option<Shared>,
    /// Once for each time that a thread took it.
    pub readers: Vec<ThreadId>,
    pub writer: Option<ThreadId>,
}

/// A thread that has not been joined.
#[derive(Default)]
pub(super) struct Spawned {
    pub thread: Option<JoinHandle<()>>,
    pub outcome: Option<Result<Shared, SharedFault>>,
}

struct Waiter {
    thread: Thread,
    woken: Arc<AtomicBool>,
    counted: bool,
}

#[derive(Default)]
pub(super) struct State {
    pub channels: KeyedMap<String, VecDeque<Shared>>,
    pub locks: KeyedMap<String, Lock>,
    pub threads: FxHashMap<i64, Spawned>,
    /// The spawned threads that have not ended.
    pub alive: usize,
    /// Threads that have their outcome. Each keeps its stack until it is collected.
    ended: Vec<JoinHandle<()>>,
    /// The calls from a host or the REPL that are under way. Each is as the first thread of a program.
    visits: usize,
    blocked: usize,
    waiters: KeyedMap<Event, VecDeque<Waiter>>,
}

#[derive(Default)]
pub(super) struct Coordinator(Mutex<State>);

thread_local! {
    static IS_UNCOUNTED: Cell<bool> = const { Cell::new(false) };
}

/// Does work whose waits are no part of a deadlock: a share of a `par_*` call, whose caller counts as running, or a
/// host's call without effects.
pub(crate) fn uncounted<T>(work: impl FnOnce() -> T) -> T {
    let before = IS_UNCOUNTED.replace(true);
    let result = work();
    IS_UNCOUNTED.set(before);
    result
}

impl Coordinator {
    pub fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.0)
    }

    /// Repeats `attempt` after each `event` until it gives a value, or until no thread is left to cause one.
    pub fn wait<T>(
        &self,
        event: impl Fn() -> Event,
        mut attempt: impl FnMut(&mut State) -> Outcome<Option<T>>,
    ) -> Outcome<T> {
        let mut flushed = false;
        loop {
            let mut state = self.state();
            if let Some(value) = attempt(&mut state)? {
                return Ok(value);
            }
            if !std::mem::replace(&mut flushed, true) {
                drop(state);
                output::flush()?;
                continue;
            }
            let counted = !IS_UNCOUNTED.get();
            if counted && state.blocked == state.all_but_one() && !state.wake_first_thread() {
                return Err(state.deadlock(&event()));
            }
            let woken = Arc::new(AtomicBool::new(false));
            state.blocked += usize::from(counted);
            let waiter = Waiter { thread: thread::current(), woken: woken.clone(), counted };
            state.waiters.entry(event()).or_default().push_back(waiter);
            drop(state);
            while !woken.load(Ordering::Acquire) {
                thread::park();
            }
        }
    }

    /// While the result lasts, this thread counts as one that may cause what others wait for.
    pub fn visit(&self) -> impl Drop {
        struct Visit<'a>(&'a Coordinator);

        impl Drop for Visit<'_> {
            fn drop(&mut self) {
                let mut state = self.0.state();
                state.visits -= 1;
                state.wake_if_all_wait();
            }
        }
        self.state().visits += 1;
        Visit(self)
    }

    /// Frees the stacks of the threads that have ended, joined or not, and says whether those are all.
    pub fn collect_ended(&self) -> bool {
        let mut state = self.state();
        let (ended, alive) = (std::mem::take(&mut state.ended), state.alive);
        drop(state);
        ended.into_iter().for_each(|thread| drop(thread.join()));
        alive == 0
    }
}

impl State {
    /// Wakes at most `count` of the threads that wait for `event`, those that came first.
    pub fn wake(&mut self, event: impl FnOnce() -> Event, count: usize) {
        if self.waiters.is_empty() {
            return;
        }
        let event = event();
        let Some(waiters) = self.waiters.get_mut(&event) else { return };
        for waiter in waiters.drain(..count.min(waiters.len())) {
            self.blocked -= usize::from(waiter.counted);
            waiter.woken.store(true, Ordering::Release);
            waiter.thread.unpark();
        }
        if waiters.is_empty() {
            self.waiters.remove(&event);
        }
    }

    /// Records the end of the current thread, and gives back its locks.
    pub fn end_thread(&mut self, handle: i64, outcome: Result<Shared, SharedFault>) {
        let spawned = self.threads.entry(handle).or_default();
        spawned.outcome = Some(outcome);
        self.ended.extend(spawned.thread.take());
        self.alive -= 1;
        let me = thread::current().id();
        let mut events = vec![Event::End(handle)];
        for (key, lock) in
            self.locks.iter_mut().filter(|(_, lock)| lock.writer == Some(me) || lock.readers.contains(&me))
        {
            lock.writer = None;
            lock.readers.retain(|reader| *reader != me);
            events.push(Event::Release(key.clone()));
        }
        events.into_iter().for_each(|event| self.wake(|| event, usize::MAX));
        self.wake_if_all_wait();
    }

    /// The threads are the spawned ones and the first, or those of the visits.
    fn all_but_one(&self) -> usize {
        self.alive + self.visits.saturating_sub(1)
    }

    fn wake_if_all_wait(&mut self) {
        if self.blocked > self.all_but_one() {
            // Each looks again, and the last to find nothing reports the deadlock.
            let events: Vec<Event> = self.waiters.keys().cloned().collect();
            events.into_iter().for_each(|event| self.wake(|| event, usize::MAX));
        }
    }

    /// Leaves a deadlock to the program's first thread, if that is waiting, so that the error is always the same.
    fn wake_first_thread(&mut self) -> bool {
        let spawned = self.threads.values().filter_map(|spawned| spawned.thread.as_ref());
        let spawned: FxHashSet<ThreadId> = spawned.map(|handle| handle.thread().id()).collect();
        if !spawned.contains(&thread::current().id()) {
            return false;
        }
        let is_first = |waiter: &Waiter| waiter.counted && !spawned.contains(&waiter.thread.id());
        let event = self.waiters.iter_mut().find_map(|(event, waiters)| {
            waiters.swap(0, waiters.iter().position(is_first)?);
            Some(event.clone())
        });
        event.map(|event| self.wake(|| event, 1)).is_some()
    }

    fn deadlock(&self, event: &Event) -> Fault {
        let wanted = |event: &Event| match event {
            Event::Message(channel) => format!("send a message on `{channel}`"),
            Event::Delivery(_) => "send on a channel or close it".to_owned(),
            Event::Release(key) => format!("release the lock `{key}`"),
            Event::End(handle) => format!("let thread {handle} end"),
            Event::Value => "finish a top-level value".to_owned(),
        };
        let others: BTreeSet<String> = self.waiters.keys().filter(|other| *other != event).map(wanted).collect();
        let wanted = others.iter().take(MAX_LISTED).fold(wanted(event), |text, other| format!("{text}, or {other}"));
        let failures = self
            .threads
            .iter()
            .filter_map(|(handle, spawned)| Some((handle, spawned.outcome.as_ref()?.as_ref().err()?)));
        let cause = failures.min_by_key(|failure| failure.0).map(|(handle, fault)| {
            format!("\nthread {handle} had failed: {}", fault.clone().into_fault().render(&Image::current()).trim_end())
        });
        Fault::error(format!("deadlock: no thread is running that could {wanted}{}", cause.unwrap_or_default()))
    }
}
