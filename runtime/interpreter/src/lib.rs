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
use irisc_runtime::{Outcome, Value, effects, library};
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
    builtins::lookup(builtin)
        .or_else(|| effects::lookup(builtin))
        .or_else(|| library::lookup(builtin))
        .or_else(|| reflect::lookup(builtin))
}

/// The address of the C function through which machine code calls a built-in.
pub fn builtin_address(builtin: Builtin) -> Option<*const u8> {
    builtins::address(builtin)
        .or_else(|| effects::address(builtin))
        .or_else(|| library::address(builtin))
        .or_else(|| reflect::address(builtin))
}

// A row without its function stops the build.
const _: () = {
    use Builtin::*;
    let lowered_to_others = &[SelfGraph, Fst, Snd, TupleLen, MaxInt, MinInt];
    let modules =
        [builtins::IMPLEMENTED, effects::IMPLEMENTED, library::IMPLEMENTED, reflect::IMPLEMENTED, lowered_to_others];
    let (mut is_implemented, mut module, mut position) = ([false; Builtin::ALL.len()], 0, 0);
    while module < modules.len() {
        is_implemented[modules[module][position] as usize] = true;
        (module, position) =
            if position + 1 < modules[module].len() { (module, position + 1) } else { (module + 1, 0) };
    }
    while position < is_implemented.len() {
        assert!(is_implemented[position], "{}", Builtin::ALL[position].info().name);
        position += 1;
    }
};
