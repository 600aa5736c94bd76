//! Places machine code in this process, and runs it.

#![allow(unsafe_code)]

use std::sync::{Arc, OnceLock};

use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::default_libcall_names;
use irisc_graph::{DefId, Program};
use irisc_runtime::native::{self, Argument, Loaded, Statics};
use irisc_runtime::{Fault, Value};

use super::compile::compile_all;
use super::link::{self, Linked, Linker, name};
use super::{Symbol, Target};
use crate::options::Host;
use crate::{Error, Options};

/// Code and data each start on a page of their own.
const ARENA_SLACK: usize = 1 << 20;

/// A definition to call, and arguments of the kinds that it will get.
pub struct Root<'a> {
    pub definition: DefId,
    pub arguments: &'a [Value],
}

/// Compiled roots. The code stays in memory for good, since a thread or a closure may outlive this value.
pub struct Jit {
    /// The address of each root, and the arguments that it is compiled for.
    roots: Vec<(usize, Vec<Argument>)>,
    state: usize,
    statics: Arc<Statics>,
    loaded: OnceLock<Loaded>,
}

impl Jit {
    pub fn compile(program: &Arc<Program>, roots: &[Root], options: &Options) -> Result<Jit, Error> {
        let roots: Vec<_> =
            roots.iter().map(|root| (root.definition, root.arguments.iter().map(Argument::of).collect())).collect();
        let module = crate::lower(program, &roots, options);
        let target = Target::jit(options)?;
        let compiled = compile_all(&module, &target)?;

        // One reservation keeps all code and data within reach of relative addresses.
        let bytes = link::size(&module, &compiled) + ARENA_SLACK;
        let mut builder = JITBuilder::with_isa(target.isa.clone(), default_libcall_names());
        builder.memory_provider(Box::new(ArenaMemoryProvider::new_with_size(bytes).map_err(Error::new)?));
        let addresses = Arc::new(OnceLock::<Vec<(String, usize)>>::new());
        let known = addresses.clone();
        builder.symbol_lookup_fn(Box::new(move |name| {
            Some(known.get()?.iter().find(|entry| entry.0 == name)?.1 as *const u8)
        }));

        let mut output = std::mem::ManuallyDrop::new(JITModule::new(builder));
        let mut linker = Linker::new(&mut *output, &module, "");
        let Linked { state, entries, maps } = linker.link(compiled)?;
        let imports = linker.imports().map(|symbol| Ok((name(&module, symbol, ""), address(symbol)? as usize)));
        let imports = imports.collect::<Result<_, Error>>()?;
        addresses.get_or_init(|| imports);
        output.finalize_definitions().map_err(Error::new)?;

        let entries = entries.into_iter().map(|entry| output.get_finalized_function(entry) as usize);
        Ok(Jit {
            roots: entries.zip(roots).map(|(entry, root)| (entry, root.1)).collect(),
            state: output.get_finalized_data(state).0 as usize,
            statics: module.into_statics(maps).into(),
            loaded: OnceLock::new(),
        })
    }

    /// Runs a root on the program's thread.
    pub fn call(&self, root: usize, mut arguments: Vec<Value>) -> Result<Value, Fault> {
        let Some((entry, _)) = self.roots.get(root).filter(|root| Argument::accept(&root.1, &arguments)) else {
            return Err(Fault::error("the code was not compiled for these arguments"));
        };
        // SAFETY: `state` is the data that was made for these statics, and only this `Loaded` fills it.
        self.loaded.get_or_init(|| unsafe { Loaded::new(self.state as *mut u64, &self.statics) });
        // SAFETY: `entry` is the thunk of a root for just such arguments, and its module is loaded.
        unsafe { native::call_entry(*entry as *const u8, &mut arguments) }
    }
}

impl Options {
    /// For the entry of a REPL that follows the one with the code `earlier`.
    pub fn for_entry_after(earlier: Option<&Jit>) -> Options {
        Options::default().hosted_by(Host::Session { trails: earlier.map_or(0, |jit| jit.statics.trails.len()) })
    }
}

fn address(symbol: Symbol) -> Result<*const u8, Error> {
    match symbol {
        Symbol::Helper(helper, shim) => Ok(helper.address(shim)),
        Symbol::Builtin(builtin) => irisc_interpreter::builtin_address(builtin)
            .ok_or_else(|| Error::new(format!("the runtime lacks `{}`", builtin.name()))),
        Symbol::Foreign => Ok(native::foreign_call_address()),
        _ => Ok(native::unit_address()),
    }
}
