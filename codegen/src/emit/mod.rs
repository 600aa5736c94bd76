//! From the intermediate form to machine code, through Cranelift.

mod arithmetic;
mod calls;
mod cells;
mod counts;
mod epilogue;
mod function;
mod glue;
pub(crate) mod jit;
mod link;
mod loops;
mod memory;
pub(crate) mod object;
mod updates;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, ir as clif};
use cranelift_frontend::FunctionBuilderContext;
use irisc_graph::Builtin;
use irisc_runtime::native::{Helper, Shim};

use self::glue::Legend;
use crate::ir::{self, FuncId};
use crate::options::Pass;
use crate::{Error, Options, Stage};

/// Cranelift's optimiser and verifier take more than linear time, so a function with more instructions skips them.
const MAX_OPTIMISED: usize = 30_000;

/// What machine code refers to. Each becomes an address when the code is linked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Symbol {
    Function(FuncId),
    /// The C function through which the runtime calls an entry function.
    Thunk(FuncId),
    Helper(Helper, Shim),
    /// The start of an executable.
    Main,
    Builtin(Builtin),
    /// The constants, the top-level values and the addresses of the functions, as `native::Statics` lays them out.
    State,
    Codes,
    Unit,
}

impl Symbol {
    fn is_in_runtime(self) -> bool {
        matches!(self, Symbol::Helper(..) | Symbol::Main | Symbol::Builtin(_) | Symbol::Unit)
    }
}

struct Target {
    isa: OwnedTargetIsa,
    /// The runtime is linked next to the code, so a call to it can be relative.
    is_static: bool,
    rotates_loops: bool,
    versions_loops: bool,
}

impl Target {
    fn host(options: &Options, is_static: bool) -> Result<Target, Error> {
        Ok(Target {
            isa: host_isa(options.runs(Pass::Cranelift), cfg!(debug_assertions), is_static)?,
            is_static,
            rotates_loops: options.runs(Pass::Rotate),
            versions_loops: options.runs(Pass::Version),
        })
    }
}

fn host_isa(optimises: bool, verifies: bool, is_static: bool) -> Result<OwnedTargetIsa, Error> {
    let mut flags = settings::builder();
    let on = |is_on: bool| if is_on { "true" } else { "false" };
    for (name, value) in [
        ("opt_level", if optimises { "speed" } else { "none" }),
        ("is_pic", on(is_static)),
        ("enable_verifier", on(verifies)),
        ("enable_pinned_reg", "true"),
        ("preserve_frame_pointers", "true"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
        ("log2_min_function_alignment", "5"),
    ] {
        flags.set(name, value).map_err(Error::new)?;
    }
    cranelift_native::builder().map_err(Error::new)?.finish(settings::Flags::new(flags)).map_err(Error::new)
}

/// What one thread reuses from function to function.
struct Scratch {
    context: Context,
    builder: FunctionBuilderContext,
}

impl Scratch {
    fn new() -> Scratch {
        Scratch { context: Context::new(), builder: FunctionBuilderContext::new() }
    }

    /// Leaves the Cranelift function for `symbol` in the context.
    fn translate(&mut self, module: &ir::Module, target: &Target, symbol: Symbol) -> Legend {
        self.context.clear();
        let writer = glue::Writer::new(&mut self.context.func, &mut self.builder, target);
        match symbol {
            Symbol::Function(id) => function::translate(writer, module, &module.functions[id]),
            Symbol::Thunk(id) => glue::thunk(writer, id, &module.functions[id]),
            _ => Legend::default(),
        }
    }

    fn compile(&mut self, target: &Target) -> Result<&cranelift_codegen::CompiledCode, Error> {
        let is_huge = self.context.func.dfg.num_insts() > MAX_OPTIMISED;
        let isa = if is_huge { host_isa(false, false, target.is_static)? } else { target.isa.clone() };
        self.context
            .compile(&*isa, &mut ControlPlane::default())
            .map_err(|error| Error::new(format!("{:?}", error.inner)))
    }
}

/// Cranelift's own form of each function, or its assembly.
pub(crate) fn listing(module: &ir::Module, stage: Stage, options: &Options) -> Result<String, Error> {
    let target = Target::host(options, false)?;
    let (mut scratch, mut text) = (Scratch::new(), String::new());
    for (id, _) in module.defined() {
        let symbols = scratch.translate(module, &target, Symbol::Function(id)).symbols;
        text += &format!("; {}\n", module.label(id));
        for (index, symbol) in symbols.iter().enumerate() {
            text += &format!(
                ";   {} is {}\n",
                clif::UserExternalName::new(0, index as u32),
                link::name(module, *symbol, "")
            );
        }
        if stage == Stage::Asm {
            scratch.context.set_disasm(true);
            text += scratch.compile(&target)?.vcode.as_deref().unwrap_or_default();
        } else {
            text += &scratch.context.func.display().to_string();
        }
        text.push('\n');
    }
    Ok(text)
}
