//! From the intermediate form to machine code, through Cranelift.

mod allocation;
mod arguments;
mod arithmetic;
mod branches;
mod calls;
mod cells;
mod checks;
mod compile;
mod counts;
mod dwarf;
mod epilogue;
mod flat;
mod function;
mod glue;
pub(crate) mod jit;
pub(crate) mod library;
mod lines;
mod link;
mod listing;
mod loops;
mod memory;
pub(crate) mod object;
mod operations;
mod placement;
mod runtime;
mod scopes;
mod signatures;
mod target;
mod updates;
mod writer;

use irisc_graph::Builtin;
use irisc_runtime::native::{Helper, Shim};

pub(crate) use self::arguments::likely_arguments;
pub(crate) use self::listing::listing;
use self::target::Target;
use crate::ir::FuncId;

/// What machine code refers to. Each becomes an address when the code is linked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Symbol {
    Function(FuncId),
    /// The C function through which the runtime calls an entry function.
    Thunk(FuncId),
    Helper(Helper, Shim),
    /// A function of the runtime that an executable or a library hands over to, by its name.
    Door(&'static str),
    Builtin(Builtin),
    /// Passes a call on to the C function whose address is in the context.
    Foreign,
    /// The constants, the top-level values and the addresses of the functions, as `native::Statics` lays them out.
    State,
    Codes,
    Unit,
}

impl Symbol {
    fn is_in_runtime(self) -> bool {
        matches!(self, Symbol::Helper(..) | Symbol::Door(_) | Symbol::Builtin(_) | Symbol::Foreign | Symbol::Unit)
    }
}
