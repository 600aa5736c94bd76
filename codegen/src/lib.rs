//! Machine code for a checked program: specialise, optimise, count references, and hand over to Cranelift.
//!
//! This crate is internal to irisc and has no stable API.

mod count;
mod emit;
mod ir;
mod optimise;
mod options;
mod parallel;
mod specialise;
mod unwind;

use std::fmt;
use std::sync::Arc;

use irisc_graph::{DefId, Program};
use irisc_runtime::native::Argument;

pub use emit::jit::{Jit, Root};
pub use emit::library::{Exported, library};
pub use emit::object::object;
pub use options::Options;

/// The host cannot run generated code, or Cranelift refused a function.
#[derive(Debug)]
pub struct Error(String);

impl Error {
    fn new(cause: impl ToString) -> Error {
        Error(cause.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "cannot generate machine code: {}", self.0)
    }
}

impl std::error::Error for Error {}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    Ir,
    Clif,
    Asm,
}

fn lower(program: &Program, roots: &[(DefId, Vec<Argument>)], options: &Options) -> ir::Module {
    let mut module = specialise::specialise(program, roots, options);
    ir::verify::verify(&module, "specialising");
    optimise::optimise(&mut module, options);
    unwind::add_unwinding(&mut module, options.host);
    count::count_references(&mut module, options);
    module
}

/// The code of the entry at one stage, for the arguments that it most likely gets.
pub fn emit(program: &Arc<Program>, stage: Stage, options: &Options) -> Result<String, Error> {
    let roots: Vec<_> = program.entry.map(|entry| (entry, emit::likely_arguments(program))).into_iter().collect();
    let module = lower(program, &roots, &options.for_one_run());
    match stage {
        Stage::Ir => Ok(module.to_string()),
        Stage::Clif | Stage::Asm => emit::listing(&module, stage, options),
    }
}
