//! The reference interpreter: it runs the checked graph as it stands, with no optimiser, and checks everything.
//!
//! `prepare` gives each variable of a definition a slot and finds its last uses, and `machine` evaluates the
//! result. `reflect` builds Program values on the two, and `sandbox` bounds them for the checker.
//!
//! This crate is internal to irisc and has no stable API.

mod closure;
mod engine;
mod machine;
mod prepare;
mod reflect;
mod sandbox;
mod term;

use std::sync::Arc;

use irisc_graph::{Builtin, DefId, Program};
use irisc_runtime::builtins::{self, BuiltinFn};
use irisc_runtime::{Outcome, Value, effects};
pub use sandbox::{Sandbox, Stopped};

use crate::engine::Engine;

/// Runs one program, on threads that have entered its `Image`. Top-level values last as long as it does.
pub struct Interpreter(Arc<Engine>);

impl Interpreter {
    pub fn new(program: Arc<Program>) -> Interpreter {
        Interpreter(Engine::new(program, None))
    }

    /// Applies a definition to any number of arguments.
    pub fn call(&self, definition: DefId, arguments: Vec<Value>) -> Outcome {
        self.0.call(definition, arguments)
    }
}

fn implementation(builtin: Builtin) -> Option<BuiltinFn> {
    builtins::lookup(builtin).or_else(|| effects::lookup(builtin)).or_else(|| reflect::lookup(builtin))
}

/// The address of the C function through which machine code calls a built-in.
pub fn builtin_address(builtin: Builtin) -> Option<*const u8> {
    builtins::address(builtin).or_else(|| effects::address(builtin)).or_else(|| reflect::address(builtin))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_builtin_is_implemented_for_all_engines() {
        // `self_graph` is `graph_of` by the time that a program runs.
        for builtin in Builtin::ALL.iter().filter(|builtin| **builtin != Builtin::SelfGraph) {
            assert!(implementation(*builtin).is_some() && builtin_address(*builtin).is_some(), "{builtin:?}");
        }
    }
}
