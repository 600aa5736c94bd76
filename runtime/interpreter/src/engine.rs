//! The state of one program: its definitions, prepared on demand, and its top-level values.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError, Weak};
use std::thread::{self, ThreadId};

use index_vec::IndexVec;
use irisc_graph::{DefId, Program};
use irisc_runtime::hosted::HostFunction;
use irisc_runtime::{Fault, Outcome, Shared, Value, function, heap};

use crate::machine::Machine;
use crate::prepare::{self, Edits};
use crate::sandbox::Meter;
use crate::term::{MAIN, Unit};

pub(crate) struct Engine {
    pub program: Arc<Program>,
    pub this: Weak<Engine>,
    /// Present in a sandbox.
    pub meter: Option<Meter>,
    units: IndexVec<DefId, OnceLock<Arc<Unit>>>,
    values: IndexVec<DefId, OnceLock<Shared>>,
    /// The top-level values that are being computed, and by whom.
    claims: Mutex<Vec<(DefId, ThreadId)>>,
    claim_ended: Condvar,
}

impl Engine {
    pub fn new(program: Arc<Program>, meter: Option<Meter>) -> Arc<Engine> {
        Arc::new_cyclic(|this| Engine {
            units: program.definitions.iter().map(|_| OnceLock::new()).collect(),
            values: program.definitions.iter().map(|_| OnceLock::new()).collect(),
            program,
            this: this.clone(),
            meter,
            claims: Mutex::default(),
            claim_ended: Condvar::new(),
        })
    }

    #[inline]
    pub fn unit(&self, definition: DefId) -> Outcome<&Arc<Unit>> {
        if let Some(unit) = self.units[definition].get() {
            return Ok(unit);
        }
        let unit = prepare::definition(self, definition, &Edits::new())?;
        Ok(self.units[definition].get_or_init(|| unit))
    }

    /// The engine's own reference to a unit, if it has one.
    #[inline]
    pub fn own(&self, unit: &Arc<Unit>) -> Option<&Arc<Unit>> {
        self.units.get(unit.definition)?.get().filter(|own| Arc::ptr_eq(own, unit))
    }

    pub fn call(&self, definition: DefId, mut arguments: Vec<Value>) -> Outcome {
        function::call(&self.global(definition)?, &mut arguments)
    }

    /// What the name of a definition stands for.
    pub fn global(&self, definition: DefId) -> Outcome {
        if let Some(value) = self.values[definition].get() {
            return Ok(value.get().clone());
        }
        let unit = self.unit(definition)?;
        if unit.is_function() {
            return Ok(Closure::make(unit, MAIN, Value::unit()));
        }
        self.claim(definition)?;
        let outcome = match self.values[definition].get() {
            Some(value) => Ok(value),
            None => self.evaluate(unit).map(|value| self.values[definition].get_or_init(|| Shared::new(value))),
        };
        self.claims().retain(|(claimed, _)| *claimed != definition);
        self.claim_ended.notify_all();
        outcome.map(|value| value.get().clone())
    }

    /// The value of a unit's main function, which is run if it has no parameters.
    pub fn evaluate(&self, unit: &Arc<Unit>) -> Outcome {
        if unit.is_function() {
            Ok(Closure::make(unit, MAIN, Value::unit()))
        } else if heap::stack_is_exhausted() {
            Err(Fault::stack_overflow())
        } else {
            Machine::run(self, unit, MAIN, &Value::unit(), &mut [])
        }
    }

    fn claims(&self) -> MutexGuard<'_, Vec<(DefId, ThreadId)>> {
        self.claims.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until no other thread is computing the value.
    fn claim(&self, definition: DefId) -> Outcome<()> {
        let (mut claims, this_thread) = (self.claims(), thread::current().id());
        while let Some((_, holder)) = claims.iter().find(|(claimed, _)| *claimed == definition) {
            if *holder == this_thread {
                return Err(Fault::cyclic_value(&self.program[definition].name));
            }
            claims = self.claim_ended.wait(claims).unwrap_or_else(PoisonError::into_inner);
        }
        claims.push((definition, this_thread));
        Ok(())
    }
}

/// A function of the interpreter as a value. Its state is the tuple of what it captured.
pub(crate) struct Closure {
    pub unit: Arc<Unit>,
    pub function: usize,
}

impl Closure {
    pub fn make(unit: &Arc<Unit>, function: usize, captures: Value) -> Value {
        Value::host_function(Closure { unit: unit.clone(), function }, captures)
    }
}

impl HostFunction for Closure {
    fn arity(&self) -> usize {
        self.unit.functions[self.function].arity
    }

    fn call(&self, this: &Value, arguments: &mut [Value]) -> Outcome {
        let engine = self.unit.engine.upgrade().ok_or_else(|| Fault::error("the program has ended"))?;
        Machine::run(&engine, &self.unit, self.function, this.state(), arguments)
    }
}
