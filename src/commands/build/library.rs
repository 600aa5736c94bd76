//! `irisc build --lib`: a shared library and its header.

use std::path::Path;

use irisc_codegen::{Exported, Options};
use irisc_graph::DefId;
use irisc_runtime::native::Cpu;

use super::{exports, header};
use crate::commands::options::Source;
use crate::link::{self, Product};
use crate::pipeline::{self, Checking, NO_ENTRY};
use crate::status::{Failure, Outcome};
use crate::{files, terminal};

pub fn build(source: &Source, output: &Path, cpu: Cpu, options: &Options) -> Outcome {
    let name = output.file_name().unwrap_or_default();
    let stem = name.to_str().and_then(|name| name.split('.').next()).unwrap_or_default();
    let header_path = output.with_file_name(format!("{stem}.h"));
    let prefix = stem.strip_prefix("lib").filter(|rest| !rest.is_empty()).unwrap_or(stem).replace(['-', '+'], "_");
    if !exports::is_c_name(&prefix) || header_path == output {
        let hint = "Its functions are named after it, so call it libNAME.so, with a NAME that C allows.";
        return Err(Failure::Usage.with_hint(format!("a library cannot be called {}", output.display()), hint));
    }

    let checking = Checking { exports: Some(exports::choose), ..source.checking_to_run() };
    let program = checking.compile(&source.file, Some(NO_ENTRY))?;
    [output, &header_path].into_iter().try_for_each(|path| files::refuse_source(path, pipeline::paths(&program)))?;
    for (id, reason) in exports::left_out(&program) {
        let place = program.sources.place_text(program[id].span);
        terminal::note(format!("note: {place}: `{}` is not exported, since {reason}\n", program[id].name));
    }
    if program.exports.is_empty() {
        let hint = "Give a definition a signature of numbers, Bools, Strings and lists of numbers.";
        return Err(Failure::Rejected.with_hint(format!("{} has nothing to export", source.file.display()), hint));
    }

    let exported = |&definition: &DefId| {
        let symbol = format!("{prefix}_{}", program[definition].name);
        Some(Exported { definition, symbol, export: exports::export(&program, definition).ok()? })
    };
    let functions: Vec<Exported> = program.exports.iter().filter_map(exported).collect();
    let free = format!("{prefix}_{}", exports::FREE);
    let object = irisc_codegen::library(&program, &functions, &free, cpu, options);
    let library =
        link::link(&object.map_err(|error| Failure::Rejected.because(error))?, &Product::Library(name), options)?;
    files::write(&header_path, header::header(&program, &prefix, &functions).as_bytes(), files::PLAIN)?;
    files::write(output, &library, files::EXECUTABLE)
}
