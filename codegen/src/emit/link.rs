//! Places the compiled functions of a module, with their data, in a JIT or an object file.

use std::mem::offset_of;

use cranelift_codegen::ir::Signature;
use cranelift_module::{self as module, DataDescription, DataId, Linkage, ModuleRelocTarget};
use irisc_runtime::layout;
use irisc_runtime::native::CodeMap;
use rustc_hash::FxHashMap;

use super::Symbol;
use super::compile::Compiled;
use super::lines::Description;
use crate::Error;
use crate::ir::{self, FuncId};

/// The name that a symbol is linked by, and that a profiler shows. `suffix` keeps two modules in one file apart.
pub(super) fn name(source: &ir::Module, symbol: Symbol, suffix: &str) -> String {
    match symbol {
        Symbol::Function(id) => format!("{}{suffix}", source.label(id)),
        Symbol::Thunk(id) => format!("{}.thunk{suffix}", source.label(id)),
        Symbol::Helper(helper, shim) => format!("{}{}", shim.prefix(), helper.name()),
        Symbol::Door(name) => name.into(),
        Symbol::Builtin(builtin) => format!("iris_builtin_{builtin:?}"),
        Symbol::Foreign => "iris_call_foreign".into(),
        Symbol::State => format!("iris.state{suffix}"),
        Symbol::Codes => format!("iris.codes{suffix}"),
        Symbol::Unit => "iris_unit".into(),
    }
}

/// The words of the state that hold constants and top-level values.
fn value_slots(source: &ir::Module) -> usize {
    source.constants.len() + 2 * source.globals.len()
}

/// The most bytes that the code and the data of a module take, with the gaps between functions.
pub(super) fn size(source: &ir::Module, compiled: &[(Symbol, Compiled)]) -> usize {
    // A call that is out of reach on aarch64 gets a stub after its function.
    const STUB_BYTES: usize = 32;
    let code =
        compiled.iter().map(|(_, it)| it.bytes.len() + 2 * it.alignment as usize + STUB_BYTES * it.relocations.len());
    code.sum::<usize>() + 8 * (value_slots(source) + compiled.len()) + size_of::<layout::Code>() * source.codes.len()
}

/// What the runtime needs to run a module.
pub(super) struct Linked {
    pub state: DataId,
    /// The thunk of each root.
    pub entries: Vec<module::FuncId>,
    pub maps: Vec<CodeMap>,
}

pub(super) struct Linker<'a> {
    pub output: &'a mut dyn module::Module,
    source: &'a ir::Module,
    suffix: &'a str,
    declared: FxHashMap<Symbol, ModuleRelocTarget>,
    /// For a debugger, each function that has been defined.
    pub described: Vec<(module::FuncId, Description)>,
}

impl<'a> Linker<'a> {
    pub fn new(output: &'a mut dyn module::Module, source: &'a ir::Module, suffix: &'a str) -> Linker<'a> {
        Linker { output, source, suffix, declared: FxHashMap::default(), described: Vec::new() }
    }

    /// Defines all that the roots need.
    pub fn link(&mut self, compiled: Vec<(Symbol, Compiled)>) -> Result<Linked, Error> {
        let source = self.source;
        let roots: Result<Vec<_>, _> = source.roots.iter().map(|root| self.function(Symbol::Thunk(*root))).collect();
        let (mut state, mut maps) = (DataDescription::new(), Vec::new());
        let slots = value_slots(source);
        let codes = self.codes()?;
        self.define_data(Symbol::Codes, codes)?;

        for (symbol, mut code) in compiled {
            let id = self.function(symbol)?;
            if !code.map.calls.is_empty() {
                let function = state.import_function(id.into());
                state.write_function_addr(8 * (slots + maps.len()) as u32, function);
                maps.push(std::mem::take(&mut code.map));
            }
            self.define_function(id, code)?;
        }
        state.define(vec![0; 8 * (slots + maps.len() + 1)].into());
        Ok(Linked { state: self.define_data(Symbol::State, state)?, entries: roots?, maps })
    }

    /// The symbols that the runtime must provide.
    pub fn imports(&self) -> impl Iterator<Item = Symbol> {
        self.declared.keys().copied().filter(|symbol| symbol.is_in_runtime())
    }

    pub fn define_function(&mut self, id: module::FuncId, mut code: Compiled) -> Result<(), Error> {
        for relocation in &mut code.relocations {
            match &mut relocation.name {
                ModuleRelocTarget::User { index, .. } => {
                    relocation.name = self.declare(code.symbols[*index as usize])?
                }
                ModuleRelocTarget::FunctionOffset(function, _) => *function = id,
                _ => {}
            }
        }
        self.described.extend(code.description.take().map(|description| (id, description)));
        if code.offset > 0 {
            let signature = Signature::new(self.output.isa().default_call_conv());
            let padding = self.output.declare_anonymous_function(&signature).map_err(Error::new)?;
            self.output
                .define_function_bytes(padding, code.alignment, &vec![0; code.offset], &[])
                .map_err(Error::new)?;
            code.alignment = 1 << code.offset.trailing_zeros();
        }
        self.output.define_function_bytes(id, code.alignment, &code.bytes, &code.relocations).map_err(Error::new)
    }

    pub fn define_data(&mut self, symbol: Symbol, mut data: DataDescription) -> Result<DataId, Error> {
        let id = DataId::from_name(&self.declare(symbol)?);
        data.set_align(align_of::<layout::Code>() as u64);
        self.output.define_data(id, &data).map_err(Error::new)?;
        Ok(id)
    }

    fn function(&mut self, symbol: Symbol) -> Result<module::FuncId, Error> {
        Ok(module::FuncId::from_name(&self.declare(symbol)?))
    }

    fn declare(&mut self, symbol: Symbol) -> Result<ModuleRelocTarget, Error> {
        if let Some(known) = self.declared.get(&symbol) {
            return Ok(known.clone());
        }
        let name = name(self.source, symbol, self.suffix);
        // The calls are already compiled, so linking needs no true signatures.
        let signature = Signature::new(self.output.isa().default_call_conv());
        let declared = match symbol {
            Symbol::Function(_) | Symbol::Thunk(_) => {
                self.output.declare_function(&name, Linkage::Local, &signature).map(Into::into)
            }
            Symbol::Helper(..) | Symbol::Door(_) | Symbol::Builtin(_) | Symbol::Foreign => {
                self.output.declare_function(&name, Linkage::Import, &signature).map(Into::into)
            }
            Symbol::State | Symbol::Codes => {
                self.output.declare_data(&name, Linkage::Local, true, false).map(Into::into)
            }
            Symbol::Unit => self.output.declare_data(&name, Linkage::Import, true, false).map(Into::into),
        };
        let declared: ModuleRelocTarget = declared.map_err(Error::new)?;
        self.declared.insert(symbol, declared.clone());
        Ok(declared)
    }

    /// An array of `layout::Code`.
    fn codes(&mut self) -> Result<DataDescription, Error> {
        let mut data = DataDescription::new();
        let mut bytes = vec![0; size_of::<layout::Code>() * self.source.codes.len().max(1)];
        for (id, code) in self.source.codes.iter_enumerated() {
            let start = id.index() * size_of::<layout::Code>();
            bytes[start + offset_of!(layout::Code, arity)..][..8].copy_from_slice(&(code.arity as u64).to_le_bytes());
            let used = |entry: Option<FuncId>| entry.filter(|entry| self.source.functions[*entry].is_defined());
            let entries = [
                (offset_of!(layout::Code, apply), used(code.apply).map(Symbol::Function)),
                (offset_of!(layout::Code, call), used(code.call).map(Symbol::Thunk)),
            ];
            for (offset, symbol) in entries {
                if let Some(symbol) = symbol {
                    let function = data.import_function(self.declare(symbol)?);
                    data.write_function_addr((start + offset) as u32, function);
                }
            }
        }
        data.define(bytes.into());
        Ok(data)
    }
}
