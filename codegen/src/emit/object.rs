//! Writes the object file of an executable, and what that of a library has in common with it.
//!
//! The kinds of an executable's arguments are not known yet. Code for any kind would be slow, so the file holds the
//! program twice: for the likely kinds, and for all others.

use std::sync::Arc;

use cranelift_module::{DataDescription, FuncId, Linkage, Module, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};
use irisc_graph::{DefId, Program};
use irisc_runtime::Image;
use irisc_runtime::native::{Argument, Cpu, Manifest, Statics, Version};

use super::arguments::arguments;
use super::compile::{Scratch, compile_all};
use super::lines::Description;
use super::link::{Linked, Linker};
use super::writer::{Legend, Writer};
use super::{Symbol, Target, dwarf, glue};
use crate::{Error, Options, ir};

/// An object file that defines `main`, and that needs only the runtime's library.
pub fn object(program: &Arc<Program>, image: &Image, cpu: Cpu, options: &Options) -> Result<Vec<u8>, Error> {
    let entry = program.entry.ok_or_else(|| Error::new("the program defines nothing to run"))?;
    let options = options.for_one_run();
    let mut file = ObjectFile::new(program, &cpu, &options)?;
    let mut signatures = vec![arguments(program, true), arguments(program, false)];
    signatures.dedup();
    let mut manifest = Manifest { cpu, image: image.to_bytes(), versions: Vec::new() };
    for (arguments, suffix) in signatures.into_iter().zip(["", ".general"]) {
        let statics = file.add_module(&[(entry, arguments.clone())], suffix)?;
        manifest.versions.push(Version { arguments, statics });
    }
    file.finish(&postcard::to_allocvec(&manifest).map_err(Error::new)?, &["main"], |writer, _| glue::main(writer))
}

pub(super) struct ObjectFile<'a> {
    program: &'a Program,
    options: &'a Options,
    target: Target,
    output: ObjectModule,
    /// What the runtime starts from: the manifest and its length, and then the state and the entries of each module.
    table: DataDescription,
    table_words: u32,
    described: Vec<(FuncId, Description)>,
}

/// The runtime reads an executable's table as if it had two modules.
const MIN_TABLE_WORDS: u32 = 6;

impl<'a> ObjectFile<'a> {
    pub fn new(program: &'a Program, cpu: &Cpu, options: &'a Options) -> Result<ObjectFile<'a>, Error> {
        let target = Target::executable(cpu.clone(), options)?;
        let builder = ObjectBuilder::new(target.isa.clone(), "iris", default_libcall_names()).map_err(Error::new)?;
        let (output, table) = (ObjectModule::new(builder), DataDescription::new());
        Ok(ObjectFile { program, options, target, output, table, table_words: 2, described: Vec::new() })
    }

    pub fn add_module(&mut self, roots: &[(DefId, Vec<Argument>)], suffix: &str) -> Result<Arc<Statics>, Error> {
        let module = crate::lower(self.program, roots, self.options);
        let mut linker = Linker::new(&mut self.output, &module, suffix);
        let Linked { state, entries, maps } = linker.link(compile_all(&module, &self.target)?)?;
        self.described.append(&mut linker.described);
        let state = self.output.declare_data_in_data(state, &mut self.table);
        self.table.write_data_addr(8 * self.table_words, state, 0);
        self.table_words += 1;
        for entry in entries {
            let entry = self.output.declare_func_in_data(entry, &mut self.table);
            self.table.write_function_addr(8 * self.table_words, entry);
            self.table_words += 1;
        }
        Ok(module.into_statics(maps).into())
    }

    /// Adds the C functions with these names, each of which `write` writes by its position. They are a module of their
    /// own, whose state is the table.
    pub fn finish(
        self,
        manifest: &[u8],
        names: &[&str],
        write: impl Fn(Writer, usize) -> Legend,
    ) -> Result<Vec<u8>, Error> {
        let ObjectFile { mut output, mut table, mut described, .. } = self;
        let mut words = vec![0; 8 * self.table_words.max(MIN_TABLE_WORDS) as usize];
        words[8..16].copy_from_slice(&(manifest.len() as u64).to_le_bytes());
        table.define(words.into());
        let mut data = DataDescription::new();
        data.define(manifest.into());
        let manifest = output.declare_data("iris.manifest", Linkage::Local, false, false).map_err(Error::new)?;
        output.define_data(manifest, &data).map_err(Error::new)?;
        let manifest = output.declare_data_in_data(manifest, &mut table);
        table.write_data_addr(0, manifest, 0);

        // They run before the runtime has looked at the processor.
        let (target, empty) = (Target::executable(Cpu::baseline(), self.options)?, ir::Module::default());
        let mut linker = Linker::new(&mut output, &empty, ".main");
        linker.define_data(Symbol::State, table)?;
        for (position, name) in names.iter().enumerate() {
            if linker.output.get_name(name).is_some() {
                return Err(Error::new(format!("the runtime has a function `{name}` of its own; choose another name")));
            }
            let mut scratch = Scratch::new();
            let legend = write(Writer::new(&mut scratch.context.func, &mut scratch.builder, &target), position);
            let id = linker.output.declare_function(name, Linkage::Export, &scratch.context.func.signature);
            linker.define_function(id.map_err(Error::new)?, scratch.finish(&target, legend)?)?;
        }
        described.append(&mut linker.described);
        let mut product = output.finish();
        if target.options.has_lines {
            dwarf::describe(&mut product, &described, &self.program.sources, &*target.isa)?;
        }
        product.emit().map_err(Error::new)
    }
}
