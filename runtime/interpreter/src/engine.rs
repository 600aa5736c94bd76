//! The state of one program: its definitions, prepared on demand, and its top-level values.

use std::sync::{Arc, OnceLock, Weak};

use index_vec::IndexVec;
use irisc_graph::{DefId, Program};
use irisc_runtime::{Claims, Fault, Outcome, Shared, Value, function, heap};

use super::closure::Closure;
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
    claims: Claims,
}

impl Engine {
    pub fn new(program: Arc<Program>, meter: Option<Meter>) -> Arc<Engine> {
        Arc::new_cyclic(|this| Engine {
            units: program.definitions.iter().map(|_| OnceLock::new()).collect(),
            values: program.definitions.iter().map(|_| OnceLock::new()).collect(),
            program,
            this: this.clone(),
            meter,
            claims: Claims::new(),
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
        let compute = || match self.values[definition].get() {
            Some(value) => Ok(value),
            None => self.evaluate(unit).map(|value| self.values[definition].get_or_init(|| Shared::new(value))),
        };
        // Each call in a sandbox has fuel of its own, and must find for itself what fails.
        let outcome =
            self.claims.holding(definition.index(), compute, |fault| self.meter.is_none().then(|| fault.share()));
        let value = outcome.ok_or_else(|| Fault::cyclic_value(&self.program[definition].name))??;
        Ok(value.get().clone())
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
}
