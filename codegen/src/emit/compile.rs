//! Compiles functions, each by itself.

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::{self as module, ModuleReloc};
use irisc_runtime::native::CodeMap;
use rustc_hash::FxHashSet;

use super::lines::Description;
use super::writer::{Legend, Writer};
use super::{Symbol, Target, epilogue, function, glue, placement};
use crate::{Error, ir, parallel};

/// Cranelift's optimiser and verifier take more than linear time, so a function with more instructions skips them.
const MAX_OPTIMISED: usize = 30_000;

const MIN_ALIGNMENT: usize = 32;

/// What one thread reuses from function to function.
pub(super) struct Scratch {
    pub context: Context,
    pub builder: FunctionBuilderContext,
}

/// Machine code whose relocations number into `symbols`.
pub(super) struct Compiled {
    pub bytes: Vec<u8>,
    pub alignment: u64,
    /// It starts this far past an aligned address.
    pub offset: usize,
    pub relocations: Vec<ModuleReloc>,
    pub symbols: Vec<Symbol>,
    pub map: CodeMap,
    pub description: Option<Description>,
}

/// The code of all functions of a module, and of the thunks that the runtime enters them through.
pub(super) fn compile_all(module: &ir::Module, target: &Target) -> Result<Vec<(Symbol, Compiled)>, Error> {
    let globals = module.defined().flat_map(|(_, function)| function.ops()).filter_map(|(op, _)| match op {
        ir::Op::Global { global, .. } => Some(module.globals[*global]),
        _ => None,
    });
    let closures = module.codes.iter().filter_map(|code| code.call).filter(|id| module.functions[*id].is_defined());
    let entered: FxHashSet<ir::FuncId> = module.roots.iter().copied().chain(closures).chain(globals).collect();
    let functions = || module.defined().map(|(id, _)| id);
    let thunks = functions().filter(|id| entered.contains(id)).map(Symbol::Thunk);
    let symbols: Vec<Symbol> = functions().map(Symbol::Function).chain(thunks).collect();
    let compiled = parallel::map(&symbols, Scratch::new, |scratch, symbol| {
        let legend = scratch.translate(module, target, *symbol);
        Ok((*symbol, scratch.finish(target, legend)?))
    });
    compiled.into_iter().collect()
}

impl Scratch {
    pub(super) fn new() -> Scratch {
        Scratch { context: Context::new(), builder: FunctionBuilderContext::new() }
    }

    /// Leaves the Cranelift function for `symbol` in the context.
    pub(super) fn translate(&mut self, module: &ir::Module, target: &Target, symbol: Symbol) -> Legend {
        self.context.clear();
        let writer = Writer::new(&mut self.context.func, &mut self.builder, target);
        match symbol {
            Symbol::Function(id) => function::translate(writer, module, &module.functions[id]),
            Symbol::Thunk(id) => glue::thunk(writer, id, &module.functions[id]),
            _ => Legend::default(),
        }
    }

    pub(super) fn compile(&mut self, target: &Target) -> Result<&cranelift_codegen::CompiledCode, Error> {
        let is_huge = self.context.func.dfg.num_insts() > MAX_OPTIMISED;
        let isa = if is_huge { target.hasty_isa()? } else { target.isa.clone() };
        self.context
            .compile(&*isa, &mut ControlPlane::default())
            .map_err(|error| Error::new(format!("{:?}", error.inner)))
    }

    /// Compiles the function in the context.
    pub fn finish(&mut self, target: &Target, Legend { symbols, calls, lines }: Legend) -> Result<Compiled, Error> {
        self.compile(target)?;
        let code = self.context.compiled_code().ok_or_else(|| Error::new("no code was made"))?;
        let relocation = |found| ModuleReloc::from_mach_reloc(found, &self.context.func, module::FuncId::from_u32(0));
        let relocations = code.buffer.relocs().iter().map(relocation).collect();
        let marked = code.buffer.get_srclocs_sorted().iter().filter(|range| !range.loc.is_default());
        let (mut bytes, mut map, mut rounds) = (code.code_buffer().to_vec(), CodeMap { calls: Vec::new() }, Vec::new());
        for mark in marked {
            let range = mark.start as usize..mark.end as usize;
            if mark.loc == epilogue::mark() {
                epilogue::shorten(&mut bytes[range]);
            } else if let Some(depth) = placement::depth_of(mark.loc) {
                rounds.push((range, depth));
            } else if let Some(call) = calls.get(mark.loc.bits() as usize) {
                map.calls.push((mark.start, mark.end, *call));
            }
        }
        let description = target.options.has_lines.then(|| lines.describe(code, &calls, &*target.isa)).transpose()?;
        let needed = code.buffer.alignment as usize;
        let (alignment, offset) = match placement::best_offset(&bytes, &rounds, needed) {
            Some(offset) => (placement::LINE_BYTES, offset),
            None => (needed.max(MIN_ALIGNMENT), 0),
        };
        Ok(Compiled { map, bytes, alignment: alignment as u64, offset, relocations, symbols, description })
    }
}
