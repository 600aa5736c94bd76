//! Writes the object file of an executable.
//!
//! The kinds of its arguments are not known yet. Code for any kind would be slow, so the file holds the program
//! twice: for the likely kinds, and for all others.

use std::sync::Arc;

use cranelift_module::{DataDescription, Linkage, Module, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};
use irisc_graph::Program;
use irisc_runtime::Image;
use irisc_runtime::native::{Cpu, Manifest, Version};

use super::arguments::arguments;
use super::compile::{Scratch, compile_all};
use super::link::{Linked, Linker};
use super::writer::Writer;
use super::{Symbol, Target, glue};
use crate::{Error, Options, ir};

/// An object file that defines `main`, and that needs only the runtime's library.
pub fn object(program: &Arc<Program>, image: &Image, cpu: Cpu, options: &Options) -> Result<Vec<u8>, Error> {
    let entry = program.entry.ok_or_else(|| Error::new("the program defines nothing to run"))?;
    let target = Target::executable(cpu.clone(), options)?;
    let builder = ObjectBuilder::new(target.isa.clone(), "iris", default_libcall_names()).map_err(Error::new)?;
    let mut output = ObjectModule::new(builder);

    let mut signatures = vec![arguments(program, true), arguments(program, false)];
    signatures.dedup();
    // As `native::Executable` lays it out: the manifest and its length, then a state and an entry for each version.
    let mut table = DataDescription::new();
    let mut manifest = Manifest { cpu, image: image.to_bytes(), versions: Vec::new() };
    for (arguments, suffix) in signatures.into_iter().zip(["", ".general"]) {
        let module = crate::lower(program, &[(entry, arguments.clone())], options);
        let compiled = compile_all(&module, &target)?;
        let Linked { state, entries, maps } = Linker::new(&mut output, &module, suffix).link(compiled)?;
        let (state, entry) =
            (output.declare_data_in_data(state, &mut table), output.declare_func_in_data(entries[0], &mut table));
        let offset = 16 + 16 * manifest.versions.len() as u32;
        table.write_data_addr(offset, state, 0);
        table.write_function_addr(offset + 8, entry);
        manifest.versions.push(Version { arguments, statics: module.into_statics(maps).into() });
    }

    let bytes = postcard::to_allocvec(&manifest).map_err(Error::new)?;
    let mut words = vec![0; 6 * 8];
    words[8..16].copy_from_slice(&(bytes.len() as u64).to_le_bytes());
    table.define(words.into());
    let mut data = DataDescription::new();
    data.define(bytes.into());
    let manifest = output.declare_data("iris.manifest", Linkage::Local, false, false).map_err(Error::new)?;
    output.define_data(manifest, &data).map_err(Error::new)?;
    let manifest = output.declare_data_in_data(manifest, &mut table);
    table.write_data_addr(0, manifest, 0);

    // It runs before the runtime has looked at the processor.
    define_main(&mut output, table, &Target::executable(Cpu::baseline(), options)?)?;
    output.finish().emit().map_err(Error::new)
}

/// `main` is a module of its own, whose state is the table.
fn define_main(output: &mut ObjectModule, table: DataDescription, target: &Target) -> Result<(), Error> {
    let mut scratch = Scratch::new();
    let legend = glue::main(Writer::new(&mut scratch.context.func, &mut scratch.builder, target));
    let main = output.declare_function("main", Linkage::Export, &scratch.context.func.signature).map_err(Error::new)?;
    let empty = ir::Module::default();
    let mut linker = Linker::new(output, &empty, ".main");
    linker.define_data(Symbol::State, table)?;
    linker.define_function(main, scratch.finish(target, legend)?)
}
