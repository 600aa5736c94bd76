//! The state that all threads of one run share.

use std::any::Any;
use std::cell::RefCell;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use irisc_graph::{PolicyId, Tables};
use rustc_hash::FxHashMap;

use super::coordination::Coordinator;

use super::rules::Rules;
use crate::hashing::KeyedMap;
use crate::{Image, Shared};

#[derive(Default)]
pub(super) struct World {
    /// By `PolicyId`.
    pub policies: Vec<Arc<Rules>>,
    /// By handle.
    pub opened: Mutex<FxHashMap<i64, Opened>>,
    last_handle: AtomicI64,
    pub coordinator: Coordinator,
    pub atomics: Mutex<KeyedMap<String, Shared>>,
    /// By `ExternId`, from the first call on: the C function's address, and whether it may print.
    pub externs: Vec<OnceLock<(usize, bool)>>,
    /// The pool of the `par_*` built-ins, behind `Any` so that other programs do not link it.
    pub pool: Mutex<Option<Box<dyn Any + Send>>>,
}

/// What a handle stands for.
pub(super) struct Opened {
    /// With its article, as in "a file".
    pub kind: &'static str,
    pub resource: Arc<dyn Any + Send + Sync>,
}

thread_local! {
    /// That of the run which this thread is part of.
    pub(super) static WORLD: RefCell<Option<Arc<World>>> = const { RefCell::new(None) };
}

pub(super) fn with_world<T>(work: impl FnOnce(&World) -> T) -> T {
    WORLD.with_borrow_mut(|world| work(world.get_or_insert_default()))
}

pub(super) fn current() -> Arc<World> {
    WORLD.with_borrow_mut(|world| world.get_or_insert_default().clone())
}

impl World {
    pub fn new(tables: &Tables) -> World {
        World {
            policies: tables.policies.iter().map(|policy| Arc::new(Rules::new(policy))).collect(),
            ..World::with_room_for(tables.externs.len())
        }
    }

    pub fn with_room_for(externs: usize) -> World {
        World { externs: vec![OnceLock::new(); externs], ..World::default() }
    }

    /// Threads and channels take their numbers from here too.
    pub fn new_handle(&self) -> i64 {
        self.last_handle.fetch_add(1, Relaxed) + 1
    }

    pub fn has_given_handle(&self, handle: i64) -> bool {
        (1..=self.last_handle.load(Relaxed)).contains(&handle)
    }

    /// The policy of an entry in the REPL is younger than the run.
    pub fn rules(&self, id: PolicyId) -> Arc<Rules> {
        let late = || Arc::new(Rules::new(&Image::current().tables().policies[id]));
        self.policies.get(id.index()).cloned().unwrap_or_else(late)
    }
}
