//! Writes the object file of a shared library.

use std::sync::Arc;

use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::types::{F32, F64, I8, I32, I64};
use irisc_graph::{DefId, Program};
use irisc_runtime::Image;
use irisc_runtime::native::{Cpu, Export, LibraryManifest, Passed, Scalar};

use super::glue;
use super::object::ObjectFile;
use crate::options::Host;
use crate::{Error, Options};

/// A definition as a C function.
pub struct Exported {
    pub definition: DefId,
    pub symbol: String,
    pub export: Export,
}

/// An object file that defines `functions`, and as `free` the one that frees their results.
pub fn library(
    program: &Arc<Program>,
    functions: &[Exported],
    free: &str,
    cpu: Cpu,
    options: &Options,
) -> Result<Vec<u8>, Error> {
    let options = options.hosted_by(Host::Library);
    let mut file = ObjectFile::new(program, &cpu, &options)?;
    let root = |it: &Exported| (it.definition, it.export.parameters.iter().map(|passed| passed.argument()).collect());
    let statics = file.add_module(&functions.iter().map(root).collect::<Vec<_>>(), "")?;
    let exports = functions.iter().map(|function| function.export.clone()).collect();
    let manifest = LibraryManifest { cpu, image: Image::new(program).to_bytes(), statics, exports };
    let names: Vec<&str> = functions.iter().map(|function| &*function.symbol).chain([free]).collect();
    file.finish(&postcard::to_allocvec(&manifest).map_err(Error::new)?, &names, |writer, position| {
        match functions.get(position) {
            Some(function) => glue::export(writer, position, &c_parameters(&function.export)),
            None => glue::free(writer),
        }
    })
}

fn c_parameters(export: &Export) -> Vec<Type> {
    let types = |passed: &Passed| match passed {
        Passed::Scalar(Scalar::Int32) => vec![I32],
        Passed::Scalar(Scalar::Float64) => vec![F64],
        Passed::Scalar(Scalar::Float32) => vec![F32],
        Passed::Scalar(Scalar::Bool) => vec![I8],
        _ => vec![I64; passed.width()],
    };
    export.parameters.iter().flat_map(types).chain(vec![I64; export.result.width()]).collect()
}
