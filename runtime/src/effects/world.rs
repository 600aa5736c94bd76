//! The state that all threads of one run share.

use std::any::Any;
use std::sync::{Arc, Mutex, OnceLock};

use irisc_graph::{PolicyId, Tables};

use super::coordination::Coordinator;
use super::handles::Handles;
use super::rules::Rules;
use crate::hashing::KeyedMap;
use crate::{Image, Shared};

#[derive(Default)]
pub(super) struct World {
    /// By `PolicyId`.
    pub policies: Vec<Arc<Rules>>,
    pub handles: Handles,
    pub coordinator: Coordinator,
    pub atomics: Mutex<KeyedMap<String, Shared>>,
    /// By `ExternId`, from the first call on: the C function's address, and whether it may print.
    pub externs: Vec<OnceLock<(usize, bool)>>,
    /// The pool of the `par_*` built-ins, behind `Any` so that other programs do not link it.
    pub pool: Mutex<Option<Box<dyn Any + Send>>>,
}

impl World {
    pub fn new(tables: &Tables) -> World {
        World {
            policies: tables.policies.iter().map(|policy| Arc::new(Rules::new(policy))).collect(),
            externs: tables.externs.iter().map(|_| OnceLock::new()).collect(),
            ..World::default()
        }
    }

    /// The policy of an entry in the REPL is younger than the run.
    pub fn rules(&self, id: PolicyId) -> Arc<Rules> {
        let late = || Arc::new(Rules::new(&Image::current().tables().policies[id]));
        self.policies.get(id.index()).cloned().unwrap_or_else(late)
    }
}
